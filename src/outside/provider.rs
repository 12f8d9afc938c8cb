//! An OpenID Connect provider: the code flow with PKCE.

use std::{
    sync::Mutex,
    time::{Duration, Instant},
};

use base64::{Engine, prelude::BASE64_URL_SAFE_NO_PAD};
use openidconnect::{
    AdditionalClaims, AuthType, AuthorizationCode, ClientId, ClientSecret, CsrfToken, EndpointMaybeSet,
    EndpointNotSet, EndpointSet, HttpRequest, HttpResponse, IssuerUrl, Nonce, OAuth2TokenResponse,
    PkceCodeChallenge, PkceCodeVerifier, RedirectUrl, Scope, TokenResponse, UserInfoClaims,
    core::{CoreAuthenticationFlow, CoreClient, CoreClientAuthMethod, CoreGenderClaim, CoreProviderMetadata},
};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{
    http::{Http, unanswered},
    settings::{Settings, SignOn, read_small_file},
};
use crate::{
    error::{Error, Result, locked},
    model::Account,
};

/// Anyone may begin a sign-on, and must not be able to make the server ask the provider each time.
const METADATA_KEPT: Duration = Duration::from_secs(300);

type Client = CoreClient<
    EndpointSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointNotSet,
    EndpointMaybeSet,
    EndpointMaybeSet,
>;

pub struct Provider {
    pub settings: SignOn,
    secret: Option<String>,
    http: Http,
    metadata: Mutex<Option<(Instant, CoreProviderMetadata)>>,
}

/// The secrets of one sign-on. The browser keeps them, so any node can finish it.
pub struct Attempt {
    pub state: String,
    pub nonce: String,
    pub verifier: String,
}

/// What the provider vouches for.
pub struct Person {
    pub account: Account,
    claims: Value,
}

#[derive(Debug, Serialize, Deserialize)]
struct OtherClaims {
    #[serde(flatten)]
    all: Map<String, Value>,
}

impl AdditionalClaims for OtherClaims {}

impl Person {
    /// By its name, or by a path such as `realm_access.roles`.
    fn claim(&self, name: &str) -> Option<&Value> {
        self.claims
            .get(name)
            .or_else(|| name.split('.').try_fold(&self.claims, |outer, step| outer.get(step)))
    }

    /// A claim that is absent has none.
    pub fn values(&self, name: &str) -> Vec<&str> {
        let values =
            self.claim(name).map(|own| own.as_array().map_or(std::slice::from_ref(own), Vec::as_slice));
        values.into_iter().flatten().filter_map(Value::as_str).collect()
    }
}

impl SignOn {
    pub fn groups_claim(&self) -> &str {
        self.groups_claim.as_deref().unwrap_or("groups")
    }
}

impl Provider {
    pub fn of(settings: &Settings) -> Result<Option<Self>> {
        let Some(own) = settings.sign_on.clone() else { return Ok(None) };
        let secret = own
            .client_secret_file
            .as_deref()
            .map(|file| read_small_file(&settings.path(file)))
            .transpose()?;
        let secret =
            secret.map(|bytes| String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').trim().into());
        Ok(Some(Self { settings: own, secret, http: settings.http()?, metadata: Mutex::default() }))
    }

    fn check_address(&self, address: &str) -> Result<()> {
        let (uri, own) = (address.parse().map_err(|cause| unanswered(address, cause))?, &self.settings);
        match own.other_origins.iter().chain([&own.issuer]).any(|known| known.has_the_origin_of(&uri)) {
            true => Ok(()),
            false => Err(unanswered(
                address,
                "it is at neither the issuer nor any of `other_origins`, so it is not asked",
            )),
        }
    }

    fn send(&self, request: HttpRequest) -> Result<HttpResponse> {
        self.check_address(&request.uri().to_string())?;
        self.http.send(request)
    }

    fn failed(&self, cause: impl std::error::Error) -> Error {
        let causes = std::iter::successors(Some(&cause as &dyn std::error::Error), |own| own.source());
        unanswered(&self.settings.issuer, causes.map(ToString::to_string).collect::<Vec<_>>().join(": "))
    }

    fn client(&self, may_be_kept: bool) -> Result<Client> {
        let kept = locked(&self.metadata)
            .clone()
            .filter(|(since, _)| may_be_kept && since.elapsed() < METADATA_KEPT);
        let metadata = match kept {
            Some((_, metadata)) => metadata,
            None => {
                let issuer =
                    IssuerUrl::new(self.settings.issuer.to_string()).map_err(|cause| self.failed(cause))?;
                let found = CoreProviderMetadata::discover(&issuer, &|request| self.send(request));
                locked(&self.metadata)
                    .insert((Instant::now(), found.map_err(|cause| self.failed(cause))?))
                    .1
                    .clone()
            }
        };
        self.check_address(metadata.authorization_endpoint().as_str())?;
        let takes_basic = metadata
            .token_endpoint_auth_methods_supported()
            .is_none_or(|all| all.contains(&CoreClientAuthMethod::ClientSecretBasic));
        let back = RedirectUrl::new(self.settings.public_url.below("sign-on/done"))
            .map_err(|cause| self.failed(cause))?;
        let (id, secret) =
            (ClientId::new(self.settings.client_id.clone()), self.secret.clone().map(ClientSecret::new));
        let client = CoreClient::from_provider_metadata(metadata, id, secret).set_redirect_uri(back);
        Ok(client.set_auth_type(if takes_basic { AuthType::BasicAuth } else { AuthType::RequestBody }))
    }

    /// Where to send the browser.
    pub fn begin(&self) -> Result<(String, Attempt)> {
        let (client, (challenge, verifier)) = (self.client(true)?, PkceCodeChallenge::new_random_sha256());
        let (address, state, nonce) = client
            .authorize_url(
                CoreAuthenticationFlow::AuthorizationCode,
                CsrfToken::new_random,
                Nonce::new_random,
            )
            .add_scopes(self.settings.scopes.iter().cloned().map(Scope::new))
            .set_pkce_challenge(challenge)
            .url();
        let attempt = Attempt {
            state: state.into_secret(),
            nonce: nonce.secret().clone(),
            verifier: verifier.into_secret(),
        };
        Ok((address.into(), attempt))
    }

    /// Redeems the code that the browser brought back.
    pub fn finish(&self, code: &str, attempt: Attempt) -> Result<Person> {
        let (client, send) = (self.client(true)?, |request| self.send(request));
        let exchange =
            client.exchange_code(AuthorizationCode::new(code.into())).map_err(|cause| self.failed(cause))?;
        let tokens = exchange.set_pkce_verifier(PkceCodeVerifier::new(attempt.verifier)).request(&send);
        let tokens = tokens.map_err(|cause| self.failed(cause))?;
        let token =
            tokens.id_token().ok_or_else(|| unanswered(&self.settings.issuer, "it gave no ID token"))?;
        let nonce = Nonce::new(attempt.nonce);
        let verified = match token.claims(&client.id_token_verifier(), &nonce) {
            Ok(verified) => verified,
            // Its keys may have changed.
            Err(_) => token
                .claims(&self.client(false)?.id_token_verifier(), &nonce)
                .map_err(|cause| self.failed(cause))?,
        };
        let payload =
            token.to_string().split('.').nth(1).and_then(|own| BASE64_URL_SAFE_NO_PAD.decode(own).ok());
        let mut person = Person {
            account: Account {
                issuer: verified.issuer().to_string(),
                subject: verified.subject().to_string(),
            },
            claims: payload.and_then(|own| serde_json::from_slice(&own).ok()).unwrap_or_default(),
        };
        let groups = (!self.settings.groups.is_empty()).then(|| self.settings.groups_claim());
        let lacks_any = groups
            .into_iter()
            .chain(self.settings.new_users_named_by.as_deref())
            .any(|name| person.claim(name).is_none());
        let asking = client.user_info(tokens.access_token().clone(), Some(verified.subject().clone()));
        if let Some(asking) = asking.ok().filter(|_| lacks_any) {
            let more: UserInfoClaims<OtherClaims, CoreGenderClaim> =
                asking.request(&send).map_err(|cause| self.failed(cause))?;
            if let (Value::Object(mut more), Value::Object(own)) =
                (serde_json::json!(more), person.claims.take())
            {
                more.extend(own);
                person.claims = more.into();
            }
        }
        Ok(person)
    }
}
