//! Routes for saved searches, and for what a matter has not screened.

use axum::http::Method;
use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    account::Done,
    matters::OfMatter,
    route::{Plain, get, route},
    router::Api,
};
use crate::model::Filter;

parameters! { OfSearch {
    /// The name of one of the caller's own searches.
    name: String,
} }

/// A search to save, in place of any that the caller has under this name.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SearchOrder {
    /// Its name.
    name: String,
    /// The query.
    query: Filter,
    /// A user or group that is to see it too, such as everyone.
    share_with: Option<String>,
}

pub fn declare(api: &mut Api) {
    let unscreened =
        get("/v1/matter/unscreened", "The documents that a matter's standing query could not judge");
    api.json(unscreened.dated().paged(), |call, OfMatter { hold }| {
        Ok(call.view()?.unscreened(&hold, call.window()?)?)
    });
    let searches = get("/v1/searches", "The caller's saved searches, and those that are shared with them");
    api.json(searches.paged(), |call, _: Plain| {
        call.page(call.caller.view.saved_searches(&call.caller.user)?)
    });
    let save = route(Method::PUT, "/v1/searches", "Save a search");
    api.json(save.takes_json::<SearchOrder>(), |call, _: Plain| {
        let SearchOrder { name, query, share_with } = call.json()?;
        Ok(call.app.ledger.save_search(&call.caller.user, &name, &query, share_with.as_deref())?)
    });
    api.json(route(Method::DELETE, "/v1/searches", "Forget a saved search"), |call, OfSearch { name }| {
        call.app.ledger.forget_search(&call.caller.user, &name)?;
        Ok(Done { ok: true })
    });
}
