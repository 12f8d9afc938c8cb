//! An OpenID Connect provider on loopback, which can behave as a given vendor documents.

use std::{
    collections::BTreeMap,
    sync::{Arc, LazyLock, Mutex, MutexGuard},
};

use aws_lc_rs::{
    rand::SystemRandom,
    rsa::{KeyPair, KeySize},
    signature::{KeyPair as _, RSA_PKCS1_SHA256},
};
use base64::{
    Engine,
    prelude::{BASE64_STANDARD, BASE64_URL_SAFE_NO_PAD},
};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::mock_with_head;

static KEYS: LazyLock<[KeyPair; 2]> =
    LazyLock::new(|| [(); 2].map(|()| KeyPair::generate(KeySize::Rsa2048).unwrap()));

#[derive(Clone, Copy)]
pub struct Vendor {
    /// Its heading in `docs/operator/sign-on.md`.
    pub name: &'static str,
    pub issuer_path: &'static str,
    pub scopes: &'static [&'static str],
    pub prompts: &'static [&'static str],
    /// The endpoints that are at a second origin.
    pub elsewhere: &'static [&'static str],
}

#[derive(Default)]
pub struct State {
    pub issuer: String,
    pub other_origin: String,
    /// Added to the ID token's standard claims, or in their place. Null leaves one out.
    pub id_token: Value,
    /// Null: the endpoint fails.
    pub user_info: Value,
    /// What the token endpoint refuses with.
    pub token_error: Option<Value>,
    pub published_key: usize,
    pub signing_key: usize,
    /// The parameters of the last authorization request.
    pub asked: BTreeMap<String, String>,
    pub user_info_calls: usize,
}

pub struct MockProvider(Arc<Mutex<State>>);

fn encode(bytes: impl AsRef<[u8]>) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(bytes)
}

fn parameters(text: &[u8]) -> BTreeMap<String, String> {
    form_urlencoded::parse(text).into_owned().collect()
}

fn with(mut claims: Value, more: &Value) -> Value {
    let fields = claims.as_object_mut().unwrap();
    fields.extend(more.as_object().cloned().unwrap_or_default());
    fields.retain(|_, value| !value.is_null());
    claims
}

impl MockProvider {
    pub fn start(vendor: Vendor) -> Self {
        let state = Arc::new(Mutex::new(State { user_info: json!({}), ..State::default() }));
        let [first, second] = [(); 2].map(|()| {
            let state = Arc::clone(&state);
            mock_with_head(move |head, body| {
                let (status, body) = state.lock().unwrap().answer(vendor, head, body);
                (format!("{status}\r\nContent-Type: application/json"), body.to_string().into())
            })
        });
        let provider = Self(state);
        provider.state().issuer = format!("{first}{}", vendor.issuer_path);
        provider.state().other_origin = second;
        provider
    }

    pub fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap()
    }
}

impl State {
    fn answer(&mut self, vendor: Vendor, head: &[String], body: &[u8]) -> (String, Value) {
        let target = head[0].split(' ').nth(1).unwrap();
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let is_authorized = |value: &str| head.iter().any(|line| line.ends_with(&format!(": {value}")));
        let ok = |body| ("200 OK".into(), body);
        match path.strip_prefix(vendor.issuer_path.trim_end_matches('/')).unwrap_or(path) {
            "/.well-known/openid-configuration" => ok(self.metadata(vendor)),
            "/keys" => ok(self.keys()),
            "/authorize" => (format!("302 Found\r\nLocation: {}", self.authorize(vendor, query)), json!({})),
            "/token" => {
                let verifier = &parameters(body)["code_verifier"];
                assert_eq!(encode(Sha256::digest(verifier)), self.asked["code_challenge"]);
                assert!(is_authorized(&format!("Basic {}", BASE64_STANDARD.encode("recordkeep:s3cret"))));
                // Some give the lifetime as text.
                let tokens =
                    json!({ "access_token": "at", "expires_in": "3599", "id_token": self.id_token() });
                self.token_error.clone().map_or(ok(tokens), |error| ("401 Unauthorized".into(), error))
            }
            "/userinfo" if is_authorized("Bearer at") && !self.user_info.is_null() => {
                self.user_info_calls += 1;
                ok(with(json!({ "sub": "u-1" }), &self.user_info))
            }
            _ => ("500 Failed".into(), json!({})),
        }
    }

    fn metadata(&self, vendor: Vendor) -> Value {
        let endpoint = |name: &str| {
            let base = if vendor.elsewhere.contains(&name) { &self.other_origin } else { &self.issuer };
            format!("{}/{name}", base.trim_end_matches('/'))
        };
        json!({
            "issuer": self.issuer,
            "authorization_endpoint": endpoint("authorize"),
            "token_endpoint": endpoint("token"),
            "userinfo_endpoint": endpoint("userinfo"),
            "jwks_uri": endpoint("keys"),
            "id_token_signing_alg_values_supported": ["RS256"],
        })
    }

    /// Keycloak publishes a key for encryption too.
    fn keys(&self) -> Value {
        let key = |number: usize, usage: &str, algorithm: &str| {
            let public = KEYS[number].public_key();
            json!({
                "kty": "RSA", "kid": "k", "use": usage, "alg": algorithm,
                "n": encode(public.modulus().big_endian_without_leading_zero()),
                "e": encode(public.exponent().big_endian_without_leading_zero()),
            })
        };
        let keys = [
            key(1 - self.published_key, "enc", "RSA-OAEP"),
            json!({}),
            key(self.published_key, "sig", "RS256"),
        ];
        json!({ "keys": keys })
    }

    fn authorize(&mut self, vendor: Vendor, query: &str) -> String {
        self.asked = parameters(query.as_bytes());
        let unknown_scope =
            self.asked["scope"].split(' ').find(|scope| *scope != "openid" && !vendor.scopes.contains(scope));
        let unknown_prompt =
            self.asked.get("prompt").filter(|prompt| !vendor.prompts.contains(&prompt.as_str()));
        let mut back = form_urlencoded::Serializer::new(String::new());
        back.append_pair("state", &self.asked["state"]);
        match unknown_scope.or(unknown_prompt.map(String::as_str)) {
            Some(value) => back.append_pair("error", "invalid_client").append_pair(
                "error_description",
                &format!("{}\r\nThere is no <{value}>.", "Sorry. ".repeat(30)),
            ),
            None => back.append_pair("code", "c"),
        };
        format!("{}?{}", self.asked["redirect_uri"], back.finish())
    }

    fn id_token(&self) -> String {
        let now = chrono::Utc::now().timestamp();
        let standard = json!({
            "iss": self.issuer, "sub": "u-1", "aud": "recordkeep", "iat": now, "exp": now + 600,
            "nonce": self.asked["nonce"],
        });
        let header = json!({ "alg": "RS256", "kid": "k", "typ": "JWT" });
        let message = [header, with(standard, &self.id_token)].map(|part| encode(part.to_string())).join(".");
        let mut signature = [0; 256];
        KEYS[self.signing_key]
            .sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), message.as_bytes(), &mut signature)
            .unwrap();
        format!("{message}.{}", encode(signature))
    }
}
