//! Calling a webhook, signed as the Standard Webhooks specification has it.

use std::path::PathBuf;

use aws_lc_rs::hmac;
use base64::{Engine, prelude::BASE64_STANDARD};
use ureq::http::Request;

use super::{
    http::{Http, Url, request_failed, unexpected_status},
    login::read_secret,
    mail_settings::WebhookSetting,
    settings::Settings,
};
use crate::{
    error::{Error, Result},
    model::Timestamp,
};

const KEY_BYTES_MIN: usize = 24;

#[derive(Clone)]
pub struct Endpoint {
    url: Url,
    secret_file: PathBuf,
    http: Http,
}

impl Settings {
    pub fn endpoint(&self, setting: &WebhookSetting) -> Result<Endpoint> {
        let endpoint = Endpoint {
            url: setting.url.clone(),
            secret_file: self.path(&setting.secret_file),
            http: self.http()?,
        };
        endpoint.keys().map(|_| endpoint)
    }
}

impl Endpoint {
    /// The file has two while the receiver changes over from one to the other.
    fn keys(&self) -> Result<Vec<hmac::Key>> {
        let key = |secret: &str| {
            let bytes = BASE64_STANDARD.decode(secret.strip_prefix("whsec_").unwrap_or(secret)).ok()?;
            (bytes.len() >= KEY_BYTES_MIN).then(|| hmac::Key::new(hmac::HMAC_SHA256, &bytes))
        };
        let keys = read_secret(&self.secret_file)?.split_whitespace().map(key).collect::<Option<Vec<_>>>();
        let expected = "expected at least 24 bytes in base64, such as from `openssl rand -base64 32`";
        keys.filter(|keys| !keys.is_empty()).ok_or_else(|| Error::unreadable(&self.secret_file, expected))
    }

    /// The error does not name the address, which may itself be a secret.
    pub fn call(&self, id: &str, body: String) -> Result<(), String> {
        let address = self.url.to_string();
        self.post(&address, id, body)
            .map_err(|cause| cause.to_string().replace(address.trim_end_matches('/'), "the webhook"))
    }

    fn post(&self, address: &str, id: &str, body: String) -> Result<()> {
        let now = Timestamp::now().unix_micros() / 1_000_000;
        let signed = format!("{id}.{now}.{body}");
        let signature =
            |key: &hmac::Key| format!("v1,{}", BASE64_STANDARD.encode(hmac::sign(key, signed.as_bytes())));
        let request = Request::post(address)
            .header("content-type", "application/json")
            .header("webhook-id", id)
            .header("webhook-timestamp", now)
            .header("webhook-signature", Vec::from_iter(self.keys()?.iter().map(signature)).join(" "))
            .body(body.into_bytes());
        let answer = self.http.send(request.map_err(|cause| request_failed(address, cause))?)?;
        if answer.status().is_success() { Ok(()) } else { Err(unexpected_status(address, &answer)) }
    }
}
