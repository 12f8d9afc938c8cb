//! Routes for what an auditor takes away. They need `view_audit`.

use super::{
    queries::or_root,
    route::{Plain, get, post},
    router::Api,
};
use crate::{
    model::{EntryRef, Moment},
    server::package,
};

parameters! { Register {
    /// The start of the span; a date counts from its start. The first event unless given.
    from: Option<Moment>,
    /// Its end; now unless given.
    to: Option<Moment>,
    /// Where to look; the root unless given.
    under: Option<EntryRef>,
} }

pub fn declare(api: &mut Api) {
    let register = get("/v1/destroyed", "The register of records that were destroyed or purged in a span");
    api.json(register.paged(), |call, Register { from, to, under }| {
        call.page(call.caller.view.at(to.unwrap_or_default())?.destroyed(from, or_root(under))?)
    });
    let make = post(
        "/v1/audit-packages",
        "Verify the ledger, sign a checkpoint, and download the log as a ZIP file",
    );
    api.file(make.reads_the_whole_log(), package::ZIP, |call, _: Plain| {
        Ok(package::download(&call.caller.sender)?)
    });
}
