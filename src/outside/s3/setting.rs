//! The settings of a bucket, and its credentials.

use std::{env, path::PathBuf, time::Duration};

use rusty_s3::Credentials;
use serde::Deserialize;

use crate::{
    error::{Error, Result},
    outside::{http::Url, login::read_secret, setting_values::duration},
};

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BucketSetting {
    /// Of the bucket itself, whether its name is in the host or in the path.
    pub url: Url,
    #[serde(default = "usual_region")]
    pub region: String,
    #[serde(default)]
    pub prefix: String,
    access_key_id: Option<String>,
    pub secret_access_key_file: Option<PathBuf>,
    #[serde(default)]
    allow_http: bool,
    #[serde(default)]
    pub use_proxy: bool,
    #[serde(default = "usual_piece_mib")]
    pub piece_mib: usize,
    #[serde(default = "usual_timeout", deserialize_with = "duration")]
    pub timeout: Duration,
}

fn usual_region() -> String {
    "us-east-1".into()
}

fn usual_piece_mib() -> usize {
    8
}

fn usual_timeout() -> Duration {
    Duration::from_secs(30)
}

fn variable(name: &str) -> Option<String> {
    env::var(name).ok().filter(|value| !value.is_empty())
}

impl BucketSetting {
    pub fn check(&self) -> Result<(), &'static str> {
        let is_plain = |step: &str| {
            !step.starts_with('.')
                && step.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_.".contains(&byte))
        };
        if !self.url.is_secure() && !self.allow_http {
            Err("a bucket's `url` must be https://, unless it is on this machine or has `allow_http = true`")
        } else if !self.prefix.split('/').all(is_plain) {
            Err(
                "a bucket's `prefix` is folder names of letters, digits, -, _ and dots, such as \"records/live\"",
            )
        } else if !(5..=1_024).contains(&self.piece_mib) {
            Err("a bucket's `piece_mib` must be from 5 to 1024")
        } else if self.access_key_id.is_some() != self.secret_access_key_file.is_some() {
            Err("a bucket needs both `access_key_id` and `secret_access_key_file`, or neither")
        } else {
            Ok(())
        }
    }

    /// The file is read each time, so a changed secret needs no restart. No metadata service is ever asked.
    pub fn credentials(&self) -> Result<Credentials> {
        if let (Some(id), Some(file)) = (&self.access_key_id, &self.secret_access_key_file) {
            return Ok(Credentials::new(id.trim(), read_secret(file)?.trim()));
        }
        let missing = "it has no credentials; give it `access_key_id` and `secret_access_key_file` in the settings, or \
                       set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY";
        let (id, secret) = variable("AWS_ACCESS_KEY_ID")
            .zip(variable("AWS_SECRET_ACCESS_KEY"))
            .ok_or_else(|| Error::Input(missing.into()))?;
        Ok(Credentials::new_with_token(id, secret, variable("AWS_SESSION_TOKEN").unwrap_or_default()))
    }
}
