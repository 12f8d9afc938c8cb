//! The settings file. `docs/operator/operations.md` describes it.

use std::{
    collections::BTreeMap,
    path::{Path, PathBuf},
    sync::Arc,
    time::Duration,
};

use serde::Deserialize;

pub use super::setting_values::read_small_file;
pub(super) use super::setting_values::read_small_text;
use super::{
    Outside,
    authority::Authority,
    http::{Http, Url},
    mail_settings::{Mailbox, OutgoingMail, WatchedFolder, WebhookSetting},
    proxy::Proxy,
    s3::{BucketSetting, S3},
    setting_values::{duration, duration_or_never},
    witness::Witness,
};
use crate::{
    error::{Error, Result},
    ledger::Options,
    proof::{Roots, WitnessKey},
    storage::bucket::{ObjectStore, is_bucket_name},
};

/// Of each kind. A checkpoint has room for 100 signatures.
pub const PARTIES_MAX: usize = 32;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Settings {
    pub server: Serving,
    pub checkpoints: Checkpoints,
    witnesses: Vec<WitnessSetting>,
    authorities: Vec<AuthoritySetting>,
    pub verification: Verifying,
    pub sign_on: Option<SignOn>,
    pub mailboxes: Vec<Mailbox>,
    pub watched_folders: Vec<WatchedFolder>,
    pub mail: Option<OutgoingMail>,
    pub webhooks: Vec<WebhookSetting>,
    buckets: BTreeMap<String, BucketSetting>,
    network: Network,
    /// What its paths are relative to.
    #[serde(skip)]
    folder: PathBuf,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Serving {
    pub listen: Option<String>,
    pub tls_cert: Option<PathBuf>,
    pub tls_key: Option<PathBuf>,
    pub max_upload_mib: Option<u32>,
    pub trusted_proxies: Vec<String>,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Checkpoints {
    #[serde(deserialize_with = "duration")]
    pub every: Duration,
    quorum: Option<usize>,
    #[serde(deserialize_with = "duration")]
    clock_tolerance: Duration,
}

impl Default for Checkpoints {
    fn default() -> Self {
        Self { every: Duration::from_mins(5), quorum: None, clock_tolerance: Duration::from_mins(5) }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WitnessSetting {
    url: Url,
    key: WitnessKey,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AuthoritySetting {
    url: Url,
    roots: PathBuf,
}

#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Verifying {
    /// None: never.
    #[serde(deserialize_with = "duration_or_never")]
    pub every: Option<Duration>,
}

impl Default for Verifying {
    fn default() -> Self {
        Self { every: Some(Duration::from_hours(24)) }
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
#[cfg_attr(not(feature = "server"), expect(dead_code))]
pub struct SignOn {
    pub issuer: Url,
    pub client_id: String,
    pub client_secret_file: Option<PathBuf>,
    /// Where users reach this server.
    pub public_url: Url,
    #[serde(default)]
    pub other_origins: Vec<Url>,
    /// Who else an ID token may be meant for.
    #[serde(default)]
    pub other_audiences: Vec<String>,
    #[serde(default)]
    pub scopes: Vec<String>,
    /// The `prompt` parameter for a browser in which somebody signed out.
    pub prompt_after_sign_out: Option<String>,
    /// For each claim, a value without which nobody is signed on.
    #[serde(default)]
    pub required_claims: BTreeMap<String, String>,
    pub passwords: Option<bool>,
    /// The user as whom the server adds users and changes groups.
    pub acts_as: Option<String>,
    /// The claim that names a user who is added at their first sign-on. None: nobody is added.
    pub new_users_named_by: Option<String>,
    pub groups_claim: Option<String>,
    /// For each group of the ledger, the value of that claim which its members have.
    #[serde(default)]
    pub groups: BTreeMap<String, String>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Network {
    tls_roots: Option<PathBuf>,
    proxy: Option<Proxy>,
}

pub fn read_roots(path: &Path) -> Result<Roots> {
    Roots::parse(&read_small_file(path)?).map_err(|cause| Error::unreadable(path, cause))
}

impl Settings {
    pub fn read(path: &Path) -> Result<Self> {
        let text = read_small_text(path)?;
        // Only the place, since the line may hold a proxy's password.
        let malformed = |cause: toml::de::Error| {
            let before = cause.span().and_then(|span| text.get(..span.start)).unwrap_or_default();
            let line = before.matches('\n').count();
            Error::Input(format!("{}, line {}: {}", path.display(), line + 1, cause.message()))
        };
        let mut settings: Self = toml::from_str(&text).map_err(malformed)?;
        settings.folder = path.parent().unwrap_or(path).into();
        settings.check().map_err(|cause| Error::Input(format!("{}: {cause}", path.display())))?;
        Ok(settings)
    }

    fn check(&self) -> Result<(), &'static str> {
        if self.checkpoints.quorum.is_some() && self.witnesses.is_empty() {
            return Err("there is a `quorum`, but no [[witnesses]]");
        }
        if !self.buckets.keys().all(|name| is_bucket_name(name)) {
            return Err("the name in [buckets.NAME] must be at most 40 letters, digits, - and _");
        }
        self.buckets.values().try_for_each(BucketSetting::check)?;
        let Some(sign_on) = &self.sign_on else { return Ok(()) };
        if !sign_on.other_origins.iter().chain([&sign_on.issuer, &sign_on.public_url]).all(Url::is_secure) {
            return Err("the addresses in [sign_on] must be https://, unless they are on this machine");
        }
        if sign_on.acts_as.is_none() && (sign_on.new_users_named_by.is_some() || !sign_on.groups.is_empty()) {
            return Err(
                "[sign_on] needs `acts_as`, a user with manage_trustees, to add users or follow groups",
            );
        }
        Ok(())
    }

    pub fn path(&self, given: &Path) -> PathBuf {
        self.folder.join(given)
    }

    pub(super) fn tls_roots(&self) -> Option<PathBuf> {
        self.network.tls_roots.as_deref().map(|file| self.path(file))
    }

    #[cfg(feature = "server")]
    pub(super) fn login(
        &self,
        files: [&Option<PathBuf>; 2],
        oauth: Option<&super::login::OAuth>,
    ) -> Result<Option<super::login::Login>> {
        super::login::Login::of(&self.folder, self.http()?, files, oauth)
    }

    pub(super) fn http(&self) -> Result<Http> {
        Http::new(self.tls_roots().as_deref(), self.network.proxy.as_ref())
    }

    fn bucket(&self, name: &str) -> Result<S3> {
        let Some(mut setting) = self.buckets.get(name).cloned() else {
            bad_input!("the settings file has no [buckets.{name}]");
        };
        setting.secret_access_key_file = setting.secret_access_key_file.map(|file| self.path(&file));
        let proxy = self.network.proxy.as_ref().filter(|_| setting.use_proxy);
        if setting.use_proxy && proxy.is_none() {
            bad_input!("[buckets.{name}] has `use_proxy`, but [network] has no `proxy`");
        }
        let http = Http::for_transfers(&setting.url, self.tls_roots().as_deref(), proxy, setting.timeout)?;
        Ok(S3 { name: name.into(), setting, http })
    }

    /// None if the file names no witness and no authority.
    #[cfg(feature = "cli")]
    pub fn parties(&self) -> Result<Option<Outside>> {
        (!self.witnesses.is_empty() || !self.authorities.is_empty()).then(|| self.outside()).transpose()
    }

    pub fn outside(&self) -> Result<Outside> {
        let witness =
            |setting: &WitnessSetting| Witness { url: setting.url.clone(), key: setting.key.clone() };
        let authority = |setting: &AuthoritySetting| {
            Ok(Authority { url: setting.url.clone(), roots: read_roots(&self.path(&setting.roots))? })
        };
        let authorities = self.authorities.iter().map(authority).collect::<Result<_>>()?;
        self.outside_of(self.witnesses.iter().map(witness).collect(), authorities, self.checkpoints.quorum)
    }

    /// Uses the given parties with the file's network settings. Without a quorum, all must cosign.
    pub fn outside_of(
        &self,
        witnesses: Vec<Witness>,
        authorities: Vec<Authority>,
        quorum: Option<usize>,
    ) -> Result<Outside> {
        let keys: Vec<_> = witnesses.iter().map(|witness| witness.key.clone()).collect();
        if authorities.len() > PARTIES_MAX {
            bad_input!("at most {PARTIES_MAX} authorities can be asked");
        }
        let quorum = quorum_of(&keys, quorum)?;
        let clock_tolerance = self.checkpoints.clock_tolerance;
        Ok(Outside { witnesses, authorities, quorum, clock_tolerance, http: self.http()? })
    }
}

pub fn quorum_of(witnesses: &[WitnessKey], wanted: Option<usize>) -> Result<usize> {
    let all = witnesses.len();
    let is_repeated = |key| witnesses.iter().filter(|other| *other == key).count() > 1;
    let fault = match wanted.unwrap_or(all) {
        _ if all > PARTIES_MAX => format!("at most {PARTIES_MAX} witnesses can be named"),
        _ if witnesses.iter().any(is_repeated) => "a witness's key is given twice".into(),
        quorum if quorum > all || (quorum == 0 && all > 0) => {
            format!("the quorum is {quorum}, but must be from 1 to the number of witnesses, {all}")
        }
        quorum => return Ok(quorum),
    };
    Err(Error::Input(fault))
}

impl Outside {
    /// Reads a settings file, as `docs/operator/operations.md` describes it. It makes no network request.
    pub fn from_settings(file: impl AsRef<Path>) -> Result<Self> {
        Settings::read(file.as_ref())?.outside()
    }
}

impl Options {
    /// Finds the buckets that have the ledger's content in this settings file, as `docs/operator/buckets.md` describes
    /// it. The file is read when a bucket is first needed, so a fault in it never stops a hold.
    #[must_use]
    pub fn buckets_from(mut self, settings: impl Into<PathBuf>) -> Self {
        let file = settings.into();
        self.buckets = Some(Arc::new(move |name| {
            Ok(Arc::new(Settings::read(&file)?.bucket(name)?) as Arc<dyn ObjectStore>)
        }));
        self
    }
}
