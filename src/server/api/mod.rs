//! The API under `/v1/`. Each route is declared once, and the OpenAPI document comes from that.

/// Declares a route's query parameters.
macro_rules! parameters {
    ($name:ident { $($(#[$doc:meta])* $field:ident: $type:ty,)* }) => {
        #[derive(serde::Deserialize, schemars::JsonSchema)]
        pub(super) struct $name { $($(#[$doc])* pub(super) $field: $type,)* }
    };
}

mod access;
mod account;
mod audit;
mod call;
mod capture;
mod commands;
mod custody;
mod disposals;
mod evidence;
mod import_wording;
mod losses;
mod matters;
mod notices;
mod openapi;
mod people;
mod queries;
mod receive;
mod route;
mod router;
mod searches;

use axum::{Router, http::header, routing::get};

use super::SharedApp;

pub fn routes() -> Router<SharedApp> {
    let mut api = router::Api::default();
    commands::declare(&mut api);
    queries::declare(&mut api);
    audit::declare(&mut api);
    account::declare(&mut api);
    people::declare(&mut api);
    losses::declare(&mut api);
    matters::declare(&mut api);
    disposals::declare(&mut api);
    // New lists go last: the document numbers its page schemas in order, and generated clients use those names.
    losses::declare_damage(&mut api);
    queries::declare_versions(&mut api);
    access::declare(&mut api);
    evidence::declare(&mut api);
    audit::declare_duties(&mut api);
    searches::declare(&mut api);
    custody::declare(&mut api);
    capture::declare(&mut api);
    notices::declare(&mut api);
    let document = axum::body::Bytes::from(api.document.finish().to_string());
    api.router
        .route("/openapi.json", get(async move || ([(header::CONTENT_TYPE, "application/json")], document)))
}
