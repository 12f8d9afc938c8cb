//! What a provider sends. Only the fields that are used are read, since providers often give others the wrong type.

use std::{fmt, time::Duration};

use jsonwebtoken::jwk::Jwk;
use oauth2::{AccessToken, AuthUrl, RefreshToken, Scope, TokenUrl, basic::BasicTokenType};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::model::name::single_spaced;

/// Entra ID explains an error in several sentences.
const ERROR_CHARS_MAX: usize = 1_000;

pub struct Discovery {
    pub metadata: Metadata,
    pub keys: Vec<Jwk>,
}

#[derive(Deserialize)]
pub struct Metadata {
    pub issuer: String,
    pub authorization_endpoint: AuthUrl,
    pub token_endpoint: TokenUrl,
    pub userinfo_endpoint: Option<String>,
    pub jwks_uri: String,
    pub id_token_signing_alg_values_supported: Vec<String>,
    token_endpoint_auth_methods_supported: Option<Vec<String>>,
}

impl Metadata {
    pub fn takes_basic_auth(&self) -> bool {
        let methods = self.token_endpoint_auth_methods_supported.as_ref();
        methods.is_none_or(|methods| methods.iter().any(|method| method == "client_secret_basic"))
    }
}

#[derive(Deserialize)]
pub struct KeySet {
    keys: Vec<Value>,
}

impl KeySet {
    /// A key of an unknown kind must not hide the others.
    pub fn readable(self) -> Vec<Jwk> {
        self.keys.into_iter().filter_map(|key| serde_json::from_value(key).ok()).collect()
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Tokens {
    pub access_token: AccessToken,
    pub id_token: String,
}

impl oauth2::TokenResponse for Tokens {
    type TokenType = BasicTokenType;

    fn access_token(&self) -> &AccessToken {
        &self.access_token
    }

    fn token_type(&self) -> &BasicTokenType {
        &BasicTokenType::Bearer
    }

    fn expires_in(&self) -> Option<Duration> {
        None
    }

    fn refresh_token(&self) -> Option<&RefreshToken> {
        None
    }

    fn scopes(&self) -> Option<&Vec<Scope>> {
        None
    }
}

/// An OAuth error, from the redirect or from the token endpoint. It is displayed as one line of limited length.
#[derive(Debug, Serialize, Deserialize)]
pub struct ProviderError {
    pub error: String,
    pub error_description: Option<String>,
}

impl oauth2::ErrorResponse for ProviderError {}

impl fmt::Display for ProviderError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let text = match &self.error_description {
            Some(description) => format!("{}: {description}", self.error),
            None => self.error.clone(),
        };
        write!(f, "it said \"{:.ERROR_CHARS_MAX$}\"", single_spaced(&text.replace(char::is_control, " ")))
    }
}
