//! An OpenID Connect provider: the code flow with PKCE.

mod id_token;
mod person;
mod responses;

use std::{
    sync::{Arc, Mutex},
    time::{Duration, Instant},
};

use oauth2::{
    AccessToken, AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointNotSet, EndpointSet,
    PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, RequestTokenError, Scope, StandardRevocableToken,
    basic::{BasicRevocationErrorResponse, BasicTokenIntrospectionResponse},
    http::{Request, Response, header},
};
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

pub use person::Person;
pub use responses::ProviderError;

use super::{
    http::{Http, request_failed, unexpected_status},
    settings::{Settings, SignOn, read_small_text},
};
use crate::{
    error::{Error, Result, locked},
    model::{Account, name::quote},
};
use responses::{Discovery, KeySet, Metadata, Tokens};

/// Anyone may begin a sign-on, and must not be able to make the server ask the provider each time.
const DISCOVERY_TTL: Duration = Duration::from_secs(300);
/// It does not support `prompt=login`.
const GOOGLE: &str = "https://accounts.google.com";

type Client = oauth2::Client<
    ProviderError,
    Tokens,
    BasicTokenIntrospectionResponse,
    StandardRevocableToken,
    BasicRevocationErrorResponse,
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointSet,
>;

pub struct Provider {
    pub settings: SignOn,
    secret: Option<String>,
    http: Http,
    discovery: Mutex<Option<(Instant, Arc<Discovery>)>>,
}

/// The secrets of one sign-on. The browser keeps them, so any node can finish it.
pub struct Attempt {
    pub state: String,
    pub nonce: String,
    pub verifier: String,
}

#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The provider's own explanation, which the user may see.
    #[error("the provider did not sign you on: {0}")]
    Refused(ProviderError),
    /// For the server's log only.
    #[error(transparent)]
    Other(#[from] Error),
}

impl SignOn {
    pub fn groups_claim(&self) -> &str {
        self.groups_claim.as_deref().unwrap_or("groups")
    }

    fn prompt_after_sign_out(&self) -> &str {
        let default = if self.issuer.to_string() == GOOGLE { "select_account" } else { "login" };
        self.prompt_after_sign_out.as_deref().unwrap_or(default)
    }

    fn allows(&self, address: &str) -> bool {
        let mut origins = self.other_origins.iter().chain([&self.issuer]);
        address.parse().is_ok_and(|uri| origins.any(|origin| origin.has_same_origin(&uri)))
    }
}

impl Provider {
    pub fn of(settings: &Settings) -> Result<Option<Self>> {
        let Some(sign_on) = settings.sign_on.clone() else { return Ok(None) };
        let secret_file = sign_on.client_secret_file.as_deref().map(|file| settings.path(file));
        let secret = secret_file.as_deref().map(read_small_text).transpose()?.map(|text| text.trim().into());
        Ok(Some(Self { settings: sign_on, secret, http: settings.http()?, discovery: Mutex::default() }))
    }

    /// Where to send the browser. After a sign-out the provider is told to ask who is there: its own session is still
    /// open, and would sign the last user on again.
    pub fn begin(&self, has_signed_out: bool) -> Result<(String, Attempt), Failure> {
        let client = self.client(&self.discovery()?.metadata)?;
        let (challenge, verifier) = PkceCodeChallenge::new_random_sha256();
        let nonce = CsrfToken::new_random().into_secret();
        let other_scopes = self.settings.scopes.iter().filter(|scope| *scope != "openid");
        let mut request = client
            .authorize_url(CsrfToken::new_random)
            .add_scope(Scope::new("openid".into()))
            .add_scopes(other_scopes.cloned().map(Scope::new))
            .add_extra_param("nonce", nonce.clone())
            .set_pkce_challenge(challenge);
        if has_signed_out {
            request = request.add_extra_param("prompt", self.settings.prompt_after_sign_out());
        }
        let (address, state) = request.url();
        Ok((address.into(), Attempt { state: state.into_secret(), nonce, verifier: verifier.into_secret() }))
    }

    /// Redeems the code that the browser brought back.
    pub fn finish(&self, code: &str, attempt: Attempt) -> Result<Person, Failure> {
        let discovery = self.discovery()?;
        let tokens = self.redeem(&discovery.metadata, code, attempt.verifier)?;
        let verify = |discovery: &Discovery| {
            let secret = self.secret.as_deref();
            id_token::verify(&tokens.id_token, &attempt.nonce, &self.settings, secret, discovery)
                .map_err(|cause| self.failed(format_args!("its ID token is not accepted: {cause}")))
        };
        // The provider may have rotated its keys.
        let (subject, claims) = verify(&discovery).or_else(|_| verify(&*self.discover()?))?;
        let mut person = Person::new(Account { issuer: self.settings.issuer.to_string(), subject }, claims);
        if let Some(endpoint) = &discovery.metadata.userinfo_endpoint
            && self.needs_user_info(&person)
        {
            self.add_user_info(&mut person, endpoint, &tokens.access_token)?;
        }
        Ok(person)
    }

    fn redeem(&self, metadata: &Metadata, code: &str, verifier: String) -> Result<Tokens, Failure> {
        let outcome = self
            .client(metadata)?
            .exchange_code(AuthorizationCode::new(code.into()))
            .set_pkce_verifier(PkceCodeVerifier::new(verifier))
            .request(&|request| self.send(request));
        outcome.map_err(|cause| match cause {
            RequestTokenError::ServerResponse(error) => Failure::Refused(error),
            RequestTokenError::Request(cause) => cause.into(),
            RequestTokenError::Parse(cause, _) => {
                self.failed(format_args!("its token response cannot be read: {cause}")).into()
            }
            RequestTokenError::Other(cause) => self.failed(cause).into(),
        })
    }

    /// Okta, for one, keeps most claims out of the ID token.
    fn needs_user_info(&self, person: &Person) -> bool {
        let settings = &self.settings;
        let groups = settings.groups_claim();
        let lacks_groups = !settings.groups.is_empty() && !person.has(groups) && !person.is_withheld(groups);
        let mut others = settings.new_users_named_by.iter().chain(settings.required_claims.keys());
        lacks_groups || others.any(|claim| !person.has(claim))
    }

    fn add_user_info(&self, person: &mut Person, endpoint: &str, token: &AccessToken) -> Result<()> {
        // Entra ID's is part of Microsoft Graph, and has nothing that its ID token lacks.
        if !self.settings.allows(endpoint) {
            tracing::info!(
                endpoint,
                "the ID token lacks a claim; UserInfo is not in `other_origins`, so it is skipped"
            );
            return Ok(());
        }
        let claims: Map<String, Value> = self.get_json(endpoint, Some(token))?;
        if claims.get("sub").and_then(Value::as_str) != Some(&person.account.subject) {
            return Err(request_failed(endpoint, "it describes another person than the ID token does"));
        }
        person.add_claims(claims);
        Ok(())
    }

    fn client(&self, metadata: &Metadata) -> Result<Client> {
        self.check_address(metadata.authorization_endpoint.as_str())?;
        let back = RedirectUrl::new(self.settings.public_url.below("sign-on/done"))
            .map_err(|cause| self.failed(cause))?;
        let auth_type = if metadata.takes_basic_auth() { AuthType::BasicAuth } else { AuthType::RequestBody };
        let client = oauth2::Client::new(ClientId::new(self.settings.client_id.clone()))
            .set_auth_uri(metadata.authorization_endpoint.clone())
            .set_token_uri(metadata.token_endpoint.clone())
            .set_redirect_uri(back)
            .set_auth_type(auth_type);
        Ok(match &self.secret {
            Some(secret) => client.set_client_secret(ClientSecret::new(secret.clone())),
            None => client,
        })
    }

    fn discovery(&self) -> Result<Arc<Discovery>> {
        let kept = locked(&self.discovery).clone().filter(|(since, _)| since.elapsed() < DISCOVERY_TTL);
        kept.map_or_else(|| self.discover(), |(_, discovery)| Ok(discovery))
    }

    fn discover(&self) -> Result<Arc<Discovery>> {
        let issuer = &self.settings.issuer;
        let metadata: Metadata = self.get_json(&issuer.below(".well-known/openid-configuration"), None)?;
        if metadata.issuer != issuer.to_string() {
            let cause =
                format!("it calls itself {}, and `issuer` must be exactly that", quote(&metadata.issuer));
            return Err(self.failed(cause));
        }
        let key_set: KeySet = self.get_json(&metadata.jwks_uri, None)?;
        let discovery = Arc::new(Discovery { metadata, keys: key_set.readable() });
        *locked(&self.discovery) = Some((Instant::now(), Arc::clone(&discovery)));
        Ok(discovery)
    }

    fn get_json<T: DeserializeOwned>(&self, address: &str, token: Option<&AccessToken>) -> Result<T> {
        let mut request = Request::get(address).header(header::ACCEPT, "application/json");
        if let Some(token) = token {
            request = request.header(header::AUTHORIZATION, format!("Bearer {}", token.secret()));
        }
        let answer = self.send(request.body(Vec::new()).map_err(|cause| request_failed(address, cause))?)?;
        if answer.status() != 200 {
            return Err(unexpected_status(address, &answer));
        }
        serde_json::from_slice(answer.body()).map_err(|cause| request_failed(address, cause))
    }

    fn send(&self, request: Request<Vec<u8>>) -> Result<Response<Vec<u8>>> {
        self.check_address(&request.uri().to_string())?;
        self.http.send(request)
    }

    fn check_address(&self, address: &str) -> Result<()> {
        if !self.settings.allows(address) {
            let cause = "it is at neither the issuer nor any of `other_origins`, so it is not asked";
            return Err(request_failed(address, cause));
        }
        Ok(())
    }

    fn failed(&self, cause: impl std::fmt::Display) -> Error {
        request_failed(&self.settings.issuer, cause)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn google_gets_a_prompt_that_it_supports() {
        let prompt = |issuer: &str| {
            let text =
                format!("issuer = '{issuer}'\nclient_id = 'c'\npublic_url = 'https://records.example'");
            toml::from_str::<SignOn>(&text).unwrap().prompt_after_sign_out().to_owned()
        };
        assert_eq!(prompt("https://accounts.google.com"), "select_account");
        assert_eq!(prompt("https://login.example"), "login");
    }
}
