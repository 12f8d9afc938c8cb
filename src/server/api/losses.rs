//! Routes for a ledger that has lost events or is damaged.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    route::{Plain, get, post},
    router::Api,
};
use crate::operations::Intent;

/// A decision to go on without the events that were lost.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Acceptance {
    /// What happened.
    reason: String,
}

pub fn declare(api: &mut Api) {
    let losses = get("/v1/losses", "The traces of events that the log has lost").paged().even_when_stopped();
    api.json(losses, |call, _: Plain| call.page(call.sender().evidence(Intent::DryRun)?.lost));
    let summary = "Accept the lost events and the damage, so that the ledger goes on";
    let accept = post("/v1/loss-acceptances", summary).takes_json::<Acceptance>().even_when_stopped();
    api.json(accept, |call, _: Plain| {
        Ok(call.sender().accept_damage(&call.json::<Acceptance>()?.reason, None)?)
    });
}

pub fn declare_damage(api: &mut Api) {
    let summary = "The damage that keeps the ledger from erasing and signing";
    api.json(get("/v1/damage", summary).paged().even_when_stopped(), |call, _: Plain| {
        call.page(call.sender().evidence(Intent::DryRun)?.damage)
    });
}
