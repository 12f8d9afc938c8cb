//! The settings of mailboxes, watched folders, outgoing mail and webhooks.

use std::{path::PathBuf, time::Duration};

use serde::{Deserialize, Deserializer};

use super::{
    http::Url,
    login::{MailServer, OAuth},
    setting_values::duration,
};

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mailbox {
    pub url: MailServer,
    /// One token can open many mailboxes.
    #[serde(alias = "user", deserialize_with = "one_or_many")]
    pub users: Vec<String>,
    /// The owner's address, where the user's name is not that.
    pub owner: Option<String>,
    pub password_file: Option<PathBuf>,
    pub token_file: Option<PathBuf>,
    pub oauth: Option<OAuth>,
    /// None means all.
    #[serde(default)]
    pub folders: Vec<String>,
    #[serde(default)]
    pub except: Vec<String>,
    pub acts_as: String,
    pub into: Option<String>,
    pub period: Option<String>,
    #[serde(default = "seconds::<60>", deserialize_with = "duration")]
    pub every: Duration,
    #[serde(default)]
    pub remove_when_filed: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WatchedFolder {
    pub path: PathBuf,
    pub owner: Option<String>,
    pub acts_as: String,
    pub into: Option<String>,
    pub period: Option<String>,
    #[serde(default = "seconds::<10>", deserialize_with = "duration")]
    pub every: Duration,
    /// How long a file must stay unchanged.
    #[serde(default = "seconds::<10>", deserialize_with = "duration")]
    pub settle: Duration,
    #[serde(default)]
    pub remove_when_filed: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OutgoingMail {
    pub url: MailServer,
    pub from: String,
    pub user: Option<String>,
    pub password_file: Option<PathBuf>,
    pub token_file: Option<PathBuf>,
    pub oauth: Option<OAuth>,
    /// Where users reach this server.
    pub public_url: Option<Url>,
    /// Addresses that get alarms, besides the administrators'.
    #[serde(default)]
    pub alarms: Vec<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WebhookSetting {
    pub name: String,
    pub url: Url,
    pub secret_file: PathBuf,
    pub owner: String,
    /// None means all.
    #[serde(default)]
    pub types: Vec<String>,
    pub under: Option<String>,
}

fn seconds<const N: u64>() -> Duration {
    Duration::from_secs(N)
}

fn one_or_many<'de, D: Deserializer<'de>>(field: D) -> Result<Vec<String>, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a name, or a list of names")]
    enum Names {
        One(String),
        Many(Vec<String>),
    }
    Ok(match Names::deserialize(field)? {
        Names::One(name) => vec![name],
        Names::Many(names) => names,
    })
}
