//! Routes for the caller's own identity and credentials.

use axum::http::Method;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    call::{Answer, Call},
    route::{Plain, get, post, route},
    router::Api,
};
use crate::{
    model::{Moment, Privileges, Settings},
    server::{Caller, Credentials, TokenLimits},
};

parameters! { OfToken {
    /// The token's id.
    id: String,
} }

/// A token to make.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TokenOrder {
    /// What it is for.
    #[serde(default)]
    label: String,
    /// The user that it authenticates, by default the caller. Naming another user needs manage_trustees.
    user: Option<String>,
    /// The last day, or the last instant, on which it works. It never expires unless this is given.
    expires: Option<Moment>,
    /// Whether it can only read.
    #[serde(default)]
    read_only: bool,
}

/// A password to set.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct PasswordOrder {
    /// The new password, of at least 10 characters.
    password: String,
    /// The user whose password it is, by default the caller. Naming another user needs manage_trustees.
    user: Option<String>,
    /// The caller's present password. Only a caller with manage_trustees may leave it out.
    current: Option<String>,
}

/// Who the caller is.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Identity {
    /// The user.
    pub user: String,
    /// Their privileges, their groups' included.
    pub privileges: Privileges,
    /// The ledger's settings.
    pub settings: Settings,
    /// With a session cookie: what to send as X-CSRF-Token when writing.
    pub csrf_token: Option<String>,
}

/// It was done.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Done {
    /// Always true.
    pub ok: bool,
}

pub fn declare(api: &mut Api) {
    api.json(get("/v1/me", "Who the caller is").in_memory().even_when_stopped(), |call, _: Plain| {
        let Caller { user, sender, view, secret, .. } = &call.caller;
        let csrf_token = secret.csrf_token().map(|token| token.to_string());
        Ok(Identity {
            user: user.clone(),
            privileges: sender.privileges,
            settings: view.settings(),
            csrf_token,
        })
    });
    let tokens = get("/v1/tokens", "The caller's tokens; with manage_trustees, everyone's");
    api.json(tokens.paged(), |call, _: Plain| call.page(call.caller.tokens()?));
    api.json(post("/v1/tokens", "Make a token").takes_json::<TokenOrder>(), |call, _: Plain| {
        let TokenOrder { label, user, expires, read_only } = call.json()?;
        let limits = TokenLimits::new(&call.caller.view, expires, read_only)?;
        let user = call.caller.on_behalf_of(user)?;
        Ok(Credentials(&call.app.ledger).create_token(&call.caller.sender.author, &user, &label, limits)?)
    });
    api.json(route(Method::DELETE, "/v1/tokens", "Revoke a token"), |call, OfToken { id }| {
        Credentials(&call.app.ledger).revoke_token(&id, call.caller.limited_to())?;
        Ok(Done { ok: true })
    });
    let password = route(Method::PUT, "/v1/password", "Set a password");
    api.waiting(password.takes_json::<PasswordOrder>(), set_password);
}

async fn set_password(call: Call, _: Plain) -> Answer<Done> {
    let PasswordOrder { password, user, current } = call.json()?;
    call.app.set_password(&call.caller, call.address, user, current, password).await?;
    Ok(Done { ok: true })
}
