//! Passwords, tokens and sessions. They are kept beside the log, never in it, and only as hashes.

use argon2::{Argon2, PasswordHash, PasswordHasher, PasswordVerifier};
use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::token_limits::TokenLimits;
use crate::{
    error::{Error, Result},
    ledger::{
        Ledger,
        revocations::{CREDENTIALS, SESSIONS},
    },
    model::{
        Account, Auth, AuthMethod, Author, CredentialKind, Hash, Privilege, Seq, Timestamp,
        event::CredentialMade, name,
    },
    operations::Sender,
    query::View,
};

const PASSWORD_CHARS: std::ops::RangeInclusive<usize> = 10..=1_000;
const LABEL_CHARS_MAX: usize = 200;
const TAG_DIGITS: usize = 16;
const TOKEN_ID_DIGITS: usize = 12;
/// Begins a token that has limits. It is stored under a name that releases without limits never look for, so they
/// reject it instead of taking it for a full token.
const LIMITED_PREFIX: &str = "rkl_";
pub const SESSION_SECONDS: i64 = 12 * 3600;

#[derive(Clone, Copy)]
pub struct Credentials<'a>(pub &'a Ledger);

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Secret {
    Token(String),
    Session(String),
}

/// An authenticated user.
#[derive(Clone)]
pub struct Caller {
    pub user: String,
    /// The ledger now, limited to what they may see.
    pub view: View,
    pub secret: Secret,
    pub sender: Sender,
    pub limits: TokenLimits,
}

/// A token or a session.
#[derive(Serialize, Deserialize)]
struct Stored {
    #[serde(flatten)]
    info: TokenInfo,
    /// For a session that began at a provider.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    account: Option<Account>,
    /// The last event when it was made.
    #[serde(default)]
    after: Seq,
}

/// A token, without its secret.
#[derive(Debug, Clone, Serialize, Deserialize, JsonSchema)]
pub struct TokenInfo {
    /// The id to revoke it by.
    pub id: String,
    /// The user that it authenticates.
    pub user: String,
    /// What it is for.
    pub label: String,
    /// When it was made.
    pub created: Timestamp,
    #[serde(flatten)]
    pub limits: TokenLimits,
}

/// A token that has just been made.
#[derive(Serialize, JsonSchema)]
pub struct NewToken {
    /// The secret. It is not kept, and cannot be shown again.
    pub token: String,
    #[serde(flatten)]
    pub info: TokenInfo,
}

pub fn random<const N: usize>() -> Result<[u8; N]> {
    let mut bytes = [0; N];
    getrandom::fill(&mut bytes)
        .map_err(|cause| Error::storage("make a secret", std::io::Error::other(cause)))?;
    Ok(bytes)
}

pub fn new_secret() -> Result<String> {
    Ok(BASE64_URL_SAFE_NO_PAD.encode(random::<32>()?))
}

impl Secret {
    fn stored_name(&self) -> String {
        match self {
            Self::Token(token) if token.starts_with(LIMITED_PREFIX) => {
                format!("credentials/token-limited-{}", Hash::of(token.as_bytes()))
            }
            Self::Token(token) => format!("credentials/token-{}", Hash::of(token.as_bytes())),
            Self::Session(session) => format!("sessions/{}", Hash::of(session.as_bytes())),
        }
    }

    fn id(&self) -> String {
        self.stored_name().chars().rev().take(TOKEN_ID_DIGITS).collect()
    }

    /// The token that a session's forms carry. Another site cannot know it.
    pub fn csrf_token(&self) -> Option<blake3::Hash> {
        let Self::Session(session) = self else { return None };
        Some(blake3::derive_key("recordkeep csrf token", session.as_bytes()).into())
    }

    /// A short keyed hash, which shows that a message in an address was made for this session or token.
    pub fn tag(&self, message: &str) -> String {
        let (Self::Token(secret) | Self::Session(secret)) = self;
        let key = blake3::derive_key("recordkeep address tag", secret.as_bytes());
        blake3::keyed_hash(&key, message.as_bytes()).to_hex().chars().take(TAG_DIGITS).collect()
    }

    /// Only a session needs one, since a browser never sends a bearer token by itself. Compares in constant time.
    pub fn accepts_csrf_token(&self, csrf: Option<&str>) -> bool {
        self.csrf_token()
            .is_none_or(|wanted| csrf.and_then(|given| blake3::Hash::from_hex(given).ok()) == Some(wanted))
    }
}

impl Caller {
    /// A node that lacks the private key gives a page that says it is unsigned.
    pub fn certificate_page(&self, seq: Seq) -> Result<String> {
        self.sender.require(Privilege::ViewAudit)?;
        match self.view.ledger.why_unsigned()? {
            Some(_) => Ok(self.view.unsigned_certificate(seq)?.html),
            None => Ok(self.view.certificate(seq)?.html),
        }
    }

    /// The only user whose tokens the caller may manage, or None if they may manage everyone's.
    pub fn limited_to(&self) -> Option<&str> {
        (!self.sender.has(Privilege::ManageTrustees)).then_some(&self.user)
    }

    /// The tokens that the caller may manage.
    pub fn tokens(&self) -> Result<Vec<TokenInfo>> {
        let mut tokens = Credentials(&self.sender.ledger).tokens()?;
        tokens.retain(|token| self.limited_to().is_none_or(|owner| owner == token.user));
        Ok(tokens)
    }

    /// Whose credentials to act on: the caller's own, or with `manage_trustees` anyone's.
    pub fn on_behalf_of(&self, user: Option<String>) -> Result<String> {
        match user.filter(|user| !name::same(user, &self.user)) {
            Some(other) => self.sender.require(Privilege::ManageTrustees).map(|()| other),
            None => Ok(self.user.clone()),
        }
    }
}

pub fn check_password(password: &str) -> Result<()> {
    if !PASSWORD_CHARS.contains(&password.chars().count()) {
        let (least, most) = PASSWORD_CHARS.into_inner();
        refuse!(Invalid, "a password must have {least} to {most} characters");
    }
    Ok(())
}

fn password_name(now: &View, user: &str) -> Result<String> {
    Ok(format!("credentials/password-{}", Hash::of(name::fold(&now.first_name(user)?).as_bytes())))
}

/// The same password may reach us in different Unicode forms from different keyboards.
fn normalized(password: &str) -> String {
    unicode_normalization::UnicodeNormalization::nfkc(password).collect()
}

fn hash_password(password: &str) -> Result<String> {
    let hash = Argon2::default().hash_password(normalized(password).as_bytes());
    let hash = hash.map_err(|cause| Error::storage("hash a password", std::io::Error::other(cause)))?;
    Ok(hash.to_string())
}

impl Credentials<'_> {
    pub fn current_name(self, user: &str) -> Result<String> {
        self.0.now()?.current_name(user)
    }

    fn stored(self, name: &str, now: &View) -> Result<Option<Stored>> {
        let Some(mut stored) = self.0.store().get_json::<Stored>(name)? else { return Ok(None) };
        // Its user may have been renamed since.
        stored.info.user = now.current_name(&stored.info.user).unwrap_or(stored.info.user);
        Ok(Some(stored))
    }

    fn issue(
        self,
        secret: &Secret,
        user: &str,
        label: &str,
        account: Option<Account>,
        limits: TokenLimits,
    ) -> Result<TokenInfo> {
        let user = self.current_name(user)?;
        let info =
            TokenInfo { id: secret.id(), user, label: label.into(), created: Timestamp::now(), limits };
        let stored = Stored { info, account, after: self.0.now()?.seq() };
        self.0.store().set_json(&secret.stored_name(), &stored).map(|()| stored.info)
    }

    /// None for a secret that is unknown, revoked or expired, or whose user is disabled or has lost that account.
    pub fn identify(self, secret: Secret, now: &View) -> Result<Option<Caller>> {
        let is_current = |stored: &Stored| matches!(secret, Secret::Token(_)) || !has_expired(&stored.info);
        let stored = self.stored(&secret.stored_name(), now)?.filter(is_current);
        let Some(Stored { info, account, after }) = stored else { return Ok(None) };
        if info.limits.expires.is_some() && info.limits.have_expired(now.time()?) {
            return Ok(None);
        }
        let user = info.user;
        let Ok(view) = now.seen_by(&user) else { return Ok(None) };
        // Enabling a user again does not bring back their sessions.
        if matches!(secret, Secret::Session(_)) && now.last_disabled(&user)?.is_some_and(|seq| seq > after) {
            return Ok(None);
        }
        let auth = match (&secret, &account) {
            (Secret::Token(_), _) => Auth { method: AuthMethod::Token, token: Some(info.id) },
            (_, None) => Auth { method: AuthMethod::Password, token: None },
            _ if now.account_of(&user)? == account => Auth { method: AuthMethod::SignOn, token: None },
            _ => return Ok(None),
        };
        let Some(privileges) = view.viewers_privileges()? else { return Ok(None) };
        let author = Author { auth: Some(auth.into()), ..Author::named(&user) };
        let view = view.with_reader(author.clone());
        let sender = Sender { ledger: self.0.clone(), author, confined: true, privileges };
        Ok(Some(Caller { user, view, secret, sender, limits: info.limits }))
    }

    /// Logs a credential made for another user. `maker` has an empty name if the operator gave none.
    fn log_credential(
        self,
        maker: &Author,
        user: &str,
        kind: CredentialKind,
        token: Option<String>,
    ) -> Result<()> {
        let user = self.current_name(user)?;
        let actor = self.current_name(&maker.actor).unwrap_or_default();
        if actor == user {
            return Ok(());
        }
        let made = CredentialMade { user, kind, token, made: Timestamp::now() };
        self.0.note_credential(Author { actor, ..maker.clone() }, made)
    }

    pub fn create_token(
        self,
        maker: &Author,
        user: &str,
        label: &str,
        limits: TokenLimits,
    ) -> Result<NewToken> {
        if label.chars().count() > LABEL_CHARS_MAX {
            refuse!(Invalid, "a token's label can have at most {LABEL_CHARS_MAX} characters");
        }
        let prefix = if limits == TokenLimits::default() { "rk_" } else { LIMITED_PREFIX };
        let token = format!("{prefix}{}", new_secret()?);
        let secret = Secret::Token(token.clone());
        self.log_credential(maker, user, CredentialKind::Token, Some(secret.id()))?;
        Ok(NewToken { info: self.issue(&secret, user, label, None, limits)?, token })
    }

    fn all(self, folder: &str) -> Result<Vec<(String, TokenInfo)>> {
        let now = self.0.now()?;
        let with_info = |name: String| Ok(self.stored(&name, &now)?.map(|stored| (name, stored.info)));
        self.0.store().names(folder)?.into_iter().map(with_info).filter_map(Result::transpose).collect()
    }

    pub fn tokens(self) -> Result<Vec<TokenInfo>> {
        let mut tokens: Vec<_> = self.all(CREDENTIALS)?.into_iter().map(|(_, info)| info).collect();
        tokens.sort_by_key(|token| token.created);
        Ok(tokens)
    }

    /// With `owner`, only that user's token.
    pub fn revoke_token(self, id: &str, owner: Option<&str>) -> Result<()> {
        let is_wanted = |info: &TokenInfo| info.id == id && owner.is_none_or(|owner| owner == info.user);
        match self.all(CREDENTIALS)?.iter().find(|(_, info)| is_wanted(info)) {
            Some((name, _)) => self.0.replace_credential(name, None),
            None => refuse!(NotFound, "no token has the id {}", name::quote(id)),
        }
    }

    /// This also signs the user out everywhere.
    pub fn set_password(self, maker: &Author, user: &str, password: &str) -> Result<()> {
        check_password(password)?;
        let user = self.current_name(user)?;
        self.log_credential(maker, &user, CredentialKind::Password, None)?;
        let name = password_name(&self.0.now()?, &user)?;
        let hash = hash_password(password)?;
        self.0.replace_credential(&name, Some(&hash))?;
        self.end_sessions(|session| session.user == user)
    }

    pub fn is_password(self, user: &str, password: &str) -> Result<bool> {
        let now = self.0.now()?;
        // Refuse former names, or each would get its own allowance of guesses.
        let is_named = now.current_name(user).is_ok_and(|present| name::same(&present, user));
        let stored = if is_named { self.0.store().get(&password_name(&now, user)?)? } else { None };
        match stored.as_deref().and_then(|stored| PasswordHash::new(stored).ok()) {
            Some(stored) => {
                Ok(Argon2::default().verify_password(normalized(password).as_bytes(), &stored).is_ok())
            }
            // The same work as for a known user, so that the time taken does not tell who exists.
            None => hash_password(password).map(|_| false),
        }
    }

    /// The secret of a new session, if the password is right and the user enabled.
    pub fn sign_in(self, user: &str, password: &str) -> Result<Option<String>> {
        if self.is_password(user, password)? { self.begin_session(user, None) } else { Ok(None) }
    }

    /// Returns the new session's secret, if the user is enabled.
    pub fn begin_session(self, user: &str, account: Option<Account>) -> Result<Option<String>> {
        self.end_sessions(has_expired)?;
        let session = new_secret()?;
        let secret = Secret::Session(session.clone());
        self.issue(&secret, user, "", account, TokenLimits::default())?;
        match self.identify(secret.clone(), &self.0.now()?)? {
            Some(_) => Ok(Some(session)),
            None => self.forget(&secret).map(|()| None),
        }
    }

    pub fn forget(self, secret: &Secret) -> Result<()> {
        self.0.store().set(&secret.stored_name(), None)
    }

    fn end_sessions(self, which: impl Fn(&TokenInfo) -> bool) -> Result<()> {
        let mut ended = self.all(SESSIONS)?.into_iter().filter(|(_, info)| which(info));
        ended.try_for_each(|(name, _)| self.0.store().set(&name, None))
    }
}

fn has_expired(session: &TokenInfo) -> bool {
    Timestamp::now().unix_micros().saturating_sub(session.created.unix_micros()) > SESSION_SECONDS * 1_000_000
}
