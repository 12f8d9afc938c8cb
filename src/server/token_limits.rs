//! What a limited token may do. The API and the console both ask here, before they read a request's body.

use axum::http::Method;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    error::Result,
    model::{Moment, Timestamp},
    query::View,
};

/// A later date is taken for a mistyped year.
const YEARS_MAX: i32 = 10;
/// Routes that take a POST only because their question needs a body. Any other POST counts as a change.
const QUESTIONS: [&str; 8] = [
    "/v1/previews",
    "/v1/what-if",
    "/v1/verifications",
    "/v1/checkpoints",
    "/v1/consistency-proofs",
    "/v1/proof-checks",
    "/v1/object-checks",
    "/verify",
];
/// Routes that make a credential, which could outlive the token that asked for it.
const CREDENTIAL_ROUTES: [&str; 4] = ["/v1/tokens", "/v1/password", "/tokens", "/password"];

/// A token's limits. The default has none.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct TokenLimits {
    /// The last instant at which it works, if it expires.
    #[serde(default)]
    pub expires: Option<Timestamp>,
    /// Whether it can only read.
    #[serde(default)]
    pub read_only: bool,
}

impl TokenLimits {
    /// A date means the end of that day in the ledger's time zone.
    pub fn new(now: &View, expires: Option<Moment>, read_only: bool) -> Result<Self> {
        let Some(moment) = expires else { return Ok(Self { expires: None, read_only }) };
        if !matches!(moment, Moment::EndOf(_) | Moment::Time(_)) {
            refuse!(Invalid, field = "expires", "a token expires on a date or at a time, such as 2030-06-30");
        }
        let then = now.at(moment)?;
        if then.time()? <= now.time()? {
            refuse!(Invalid, field = "expires", "{moment} has passed, so the token would never work");
        }
        if then.day()?.year() > now.day()?.year() + YEARS_MAX {
            refuse!(
                Invalid,
                field = "expires",
                "{moment} is more than {YEARS_MAX} years away; check the year"
            );
        }
        Ok(Self { expires: Some(then.time()?), read_only })
    }

    pub fn have_expired(self, now: Timestamp) -> bool {
        self.expires.is_some_and(|expires| expires < now)
    }

    /// Why the token cannot make this request, if it cannot.
    pub fn obstacle(self, method: &Method, path: &str) -> Option<&'static str> {
        if method.is_safe() || QUESTIONS.contains(&path) {
            return None;
        }
        if self.read_only {
            return Some("this token is read-only");
        }
        let makes_a_credential = method != Method::DELETE && CREDENTIAL_ROUTES.contains(&path);
        (self.expires.is_some() && makes_a_credential)
            .then_some("a token that expires cannot make a token or set a password")
    }

    /// For a list of tokens: when it expires, and what it may do.
    pub fn in_words(self, now: Timestamp) -> [String; 2] {
        let expires = match self.expires {
            Some(time) if self.have_expired(now) => format!("{} (expired)", time.to_the_second()),
            Some(time) => time.to_the_second(),
            None => "never".into(),
        };
        [expires, if self.read_only { "read-only" } else { "full" }.into()]
    }
}
