//! Validates an ID token, as in section 3.1.3.7 of OpenID Connect Core.

use jsonwebtoken::{
    AlgorithmFamily, DecodingKey, Header, Validation,
    jwk::{Jwk, PublicKeyUse},
};
use serde_json::{Map, Value};

use super::responses::Discovery;
use crate::{model::name::quote, outside::settings::SignOn};

type Claims = Map<String, Value>;

/// Gives the subject and all the claims, or why the token is not accepted.
pub fn verify(
    token: &str,
    nonce: &str,
    settings: &SignOn,
    client_secret: Option<&str>,
    discovery: &Discovery,
) -> Result<(String, Claims), String> {
    // Otherwise the crate panics in a program that enables both of its back ends.
    let _ = jsonwebtoken::crypto::aws_lc::DEFAULT_PROVIDER.install_default();
    let header = jsonwebtoken::decode_header(token).map_err(|cause| cause.to_string())?;
    let algorithms = &discovery.metadata.id_token_signing_alg_values_supported;
    if !algorithms.iter().any(|name| name.parse().is_ok_and(|listed| header.alg == listed)) {
        return Err(format!("it is signed with {:?}, which the provider does not list", header.alg));
    }
    let issuer = discovery.metadata.issuer.as_str();
    let mut validation = Validation::new(header.alg);
    validation.leeway = 0;
    validation.set_required_spec_claims(&["iss", "aud", "exp"]);
    // Google documents that it may leave the scheme out.
    validation.set_issuer(&[issuer, issuer.split_once("://").map_or(issuer, |(_, rest)| rest)]);
    validation.set_audience(&[&settings.client_id]);
    let key = signing_key(&header, client_secret, &discovery.keys)?;
    let claims: Claims =
        jsonwebtoken::decode(token, &key, &validation).map_err(|cause| cause.to_string())?.claims;
    check_other_audiences(&claims, settings)?;
    if text(&claims, "nonce") != Some(nonce) {
        return Err("its nonce belongs to another sign-on".into());
    }
    let subject = text(&claims, "sub").filter(|subject| !subject.is_empty()).ok_or("it has no subject")?;
    Ok((subject.into(), claims))
}

fn text<'a>(claims: &'a Claims, name: &str) -> Option<&'a str> {
    claims.get(name)?.as_str()
}

fn signing_key(header: &Header, client_secret: Option<&str>, keys: &[Jwk]) -> Result<DecodingKey, String> {
    let family = header.alg.family();
    // Never a published key, with which anyone could sign.
    if family == AlgorithmFamily::Hmac {
        let secret = client_secret.ok_or("it is signed with a client secret, and none is set")?;
        return DecodingKey::from_secret(secret.as_bytes()).map_err(|cause| cause.to_string());
    }
    let signs = |key: &&Jwk| matches!(key.common.public_key_use, None | Some(PublicKeyUse::Signature));
    let named =
        keys.iter().filter(signs).filter(|key| header.kid.is_none() || header.kid == key.common.key_id);
    let mut candidates = named.filter_map(|key| DecodingKey::from_jwk(key).ok());
    candidates.find(|key| key.family() == family).ok_or("the provider does not publish its key".into())
}

/// Any other audience could replay the token, so the operator must trust each one.
fn check_other_audiences(claims: &Claims, settings: &SignOn) -> Result<(), String> {
    let audiences =
        claims.get("aud").and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str);
    for other in audiences.filter(|audience| *audience != settings.client_id) {
        if !settings.other_audiences.iter().any(|trusted| trusted == other) {
            let other = quote(other);
            return Err(format!("it is also meant for {other}; to trust that, add it to `other_audiences`"));
        }
        if let Some(party) = text(claims, "azp").filter(|party| *party != settings.client_id) {
            return Err(format!("it was issued to another client, {}", quote(party)));
        }
    }
    Ok(())
}
