//! Where a mail server is, and how to sign in to it.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use serde::Deserialize;
use ureq::http::Uri;

use super::{
    http::{Http, Url, is_loopback},
    proxy::has_valid_host,
};
use crate::error::Result;

#[derive(Clone, Copy, PartialEq)]
pub enum Protocol {
    Imap,
    Smtp,
}

#[derive(Clone, Deserialize)]
#[serde(try_from = "String")]
pub struct MailServer {
    text: String,
    pub protocol: Protocol,
    pub host: String,
    pub port: u16,
    /// False: the connection starts in the clear, and STARTTLS follows.
    pub starts_with_tls: bool,
}

impl TryFrom<String> for MailServer {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        // Not quoted, since it may hold a password.
        const INVALID: &str =
            "expected imaps://, imap://, smtps:// or smtp://, then a host and perhaps a port, and no more";
        let uri = text
            .parse::<Uri>()
            .ok()
            .filter(|uri| has_valid_host(uri) && uri.path() == "/" && !text.contains(['?', '#', '@']));
        let uri = uri.ok_or(INVALID)?;
        let (protocol, starts_with_tls, port) = match uri.scheme_str() {
            Some("imaps") => (Protocol::Imap, true, 993),
            Some("imap") => (Protocol::Imap, false, 143),
            Some("smtps") => (Protocol::Smtp, true, 465),
            Some("smtp") => (Protocol::Smtp, false, 587),
            _ => return Err(INVALID),
        };
        let host = uri.host().unwrap_or_default().trim_matches(['[', ']']).into();
        Ok(Self { protocol, host, port: uri.port_u16().unwrap_or(port), starts_with_tls, text })
    }
}

impl fmt::Display for MailServer {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl MailServer {
    /// Only a server on this machine may do without.
    pub fn needs_tls(&self) -> bool {
        !is_loopback(&self.host)
    }
}

/// How to get an access token: by a refresh token if there is one, or else as the client itself.
#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OAuth {
    token_url: Url,
    client_id: String,
    client_secret_file: Option<PathBuf>,
    refresh_token_file: Option<PathBuf>,
    scope: Option<String>,
}

/// Files are read at each sign-in, so a changed secret needs no restart.
#[derive(Clone)]
pub enum Login {
    PasswordFile(PathBuf),
    TokenFile(PathBuf),
    OAuth(Box<OAuth>, Http),
}

pub enum Secret {
    Password(String),
    /// For XOAUTH2.
    Token(String),
}

/// An editor adds a line break, which is never part of the secret.
pub fn read_secret(file: &Path) -> Result<String> {
    Ok(super::setting_values::read_small_text(file)?.trim_end_matches(['\r', '\n']).into())
}

impl Login {
    /// None: the settings give no way to sign in. Their paths are relative to `folder`.
    pub fn of(
        folder: &Path,
        http: Http,
        [password_file, token_file]: [&Option<PathBuf>; 2],
        oauth: Option<&OAuth>,
    ) -> Result<Option<Self>> {
        let found = |file: &Option<PathBuf>| file.as_deref().map(|file| folder.join(file));
        Ok(match (found(password_file), found(token_file), oauth) {
            (None, None, None) => None,
            (Some(file), None, None) => Some(Self::PasswordFile(file)),
            (None, Some(file), None) => Some(Self::TokenFile(file)),
            (None, None, Some(oauth)) if oauth.token_url.is_secure() => {
                let (client_secret_file, refresh_token_file) =
                    (found(&oauth.client_secret_file), found(&oauth.refresh_token_file));
                Some(Self::OAuth(
                    OAuth { client_secret_file, refresh_token_file, ..oauth.clone() }.into(),
                    http,
                ))
            }
            (None, None, Some(_)) => bad_input!("`token_url` must be https://, unless it is on this machine"),
            _ => bad_input!("a mail server takes only one of `password_file`, `token_file` and `oauth`"),
        })
    }

    #[cfg(feature = "server")]
    pub fn secret(&self) -> Result<Secret> {
        match self {
            Self::PasswordFile(file) => read_secret(file).map(Secret::Password),
            Self::TokenFile(file) => read_secret(file).map(Secret::Token),
            Self::OAuth(oauth, http) => oauth.access_token(http).map(Secret::Token),
        }
    }
}

#[cfg(feature = "server")]
impl OAuth {
    fn access_token(&self, http: &Http) -> Result<String> {
        #[derive(Deserialize)]
        struct Granted {
            access_token: String,
        }
        let read = |file: &Option<PathBuf>| file.as_deref().map(read_secret).transpose();
        let refresh_token = read(&self.refresh_token_file)?;
        let grant = if refresh_token.is_some() { "refresh_token" } else { "client_credentials" };
        let parameters = [
            ("grant_type", Some(grant.into())),
            ("client_id", Some(self.client_id.clone())),
            ("client_secret", read(&self.client_secret_file)?),
            ("refresh_token", refresh_token),
            ("scope", self.scope.clone()),
        ];
        let given = parameters.into_iter().filter_map(|(name, value)| Some((name, value?)));
        let form = form_urlencoded::Serializer::new(String::new()).extend_pairs(given).finish();
        let address = self.token_url.to_string();
        let answer = http.post(&address, "application/x-www-form-urlencoded", form.into())?;
        if !answer.status().is_success() {
            return Err(super::http::unexpected_status(address, &answer));
        }
        let granted = serde_json::from_slice::<Granted>(answer.body());
        granted
            .map(|granted| granted.access_token)
            .map_err(|_| super::http::request_failed(address, "its answer has no access token"))
    }
}
