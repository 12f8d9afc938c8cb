//! What a person signs in with.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

keywords! {
    /// A way to show the server who one is.
    CredentialKind, "kind of credential" {
        /// A password for the console.
        Password = "password",
        /// A bearer token.
        Token = "token",
        /// An account at an OpenID Connect provider.
        Account = "account",
    }
}

keywords! {
    /// How the server knew who was acting.
    AuthMethod, "way to authenticate" {
        /// A session that began with a password.
        Password = "password",
        /// A bearer token.
        Token = "token",
        /// A session that began at an OpenID Connect provider.
        SignOn = "sign_on",
        /// Nobody acted: the server followed what that provider said of a user.
        Provider = "provider",
    }
}

/// How the actor of an event was authenticated.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Auth {
    /// The way.
    pub method: AuthMethod,
    /// The id of the token, if it was one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub token: Option<String>,
}

impl fmt::Display for Auth {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.method {
            AuthMethod::Password => f.write_str("by password"),
            AuthMethod::Token => write!(f, "by token {}", self.token.as_deref().unwrap_or_default()),
            AuthMethod::SignOn => f.write_str("by single sign-on"),
            AuthMethod::Provider => f.write_str("following the sign-on provider"),
        }
    }
}

/// An account at an OpenID Connect provider. Both parts are compared exactly.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Account {
    /// The provider's issuer URL.
    pub issuer: String,
    /// What the provider knows the person by, for good.
    pub subject: String,
}

impl fmt::Display for Account {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "the subject {} of {}", self.subject, self.issuer)
    }
}
