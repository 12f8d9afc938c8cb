//! Routes for safeguards and disposal lists. Approving, withdrawing and locking are ordinary commands.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    matters::{Previewed, carry_out},
    route::{Plain, get, post},
    router::Api,
};
use crate::{
    model::{EntryRef, Filter},
    operations::Intent,
    server::download::{CSV, HTML, attachment},
};

parameters! { OfList {
    /// The list's name.
    name: String,
} }
parameters! { WhichLists {
    /// Only those that wait for the caller's approval.
    waiting: Option<bool>,
} }
parameters! { OfSeries {
    /// The series.
    entry: EntryRef,
} }

/// A disposal list to propose.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Proposing {
    /// A name that no list has had.
    name: String,
    /// Record folders and deleted documents; or series and folders, for all that is due below them. The root
    /// unless given.
    entries: Option<Vec<EntryRef>>,
    /// Only the record folders that this query finds.
    #[serde(rename = "where")]
    filter: Option<Filter>,
}

/// A disposal list to carry out.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct CarryingOut {
    /// Its name.
    name: String,
}

pub fn declare(api: &mut Api) {
    api.json(get("/v1/safeguards", "The safeguards and the locks").dated(), |call, _: Plain| {
        Ok(call.view()?.safeguards()?)
    });
    api.json(get("/v1/lock-preview", "What locking a series would bind"), |call, OfSeries { entry }| {
        Ok(call.sender().preview_lock(&entry, Intent::DryRun)?.0)
    });
    declare_lists(api);
    declare_certificates(api);
}

fn declare_lists(api: &mut Api) {
    let list = |path, summary| get(path, summary).dated().paged();
    api.json(list("/v1/disposals", "The disposal lists, newest first"), |call, WhichLists { waiting }| {
        let view = call.view()?;
        let user = &call.caller.user;
        call.page(if waiting == Some(true) { view.disposals_waiting_for(user)? } else { view.disposals()? })
    });
    let propose = post(
        "/v1/disposals",
        "Propose a list of all that is due under some paths; one for each owner, if owners approve",
    );
    api.json(propose.takes_json::<Proposing>(), |call, asked: Previewed| {
        let Proposing { name, entries, filter } = call.json()?;
        let entries = entries.unwrap_or(vec!["/".into()]);
        carry_out(call, call.sender().plan_disposal(&name, &entries, filter.as_ref())?, &asked)
    });
    api.json(get("/v1/disposal", "One disposal list").dated(), |call, OfList { name }| {
        Ok(call.view()?.disposal(&name)?)
    });
    api.json(list("/v1/disposal/series", "What is on a list, by series"), |call, OfList { name }| {
        call.page(call.view()?.disposal_series(&name)?)
    });
    api.json(
        list("/v1/disposal/records", "The records on a list, doubtful ones first"),
        |call, OfList { name }| Ok(call.view()?.disposal_records(&name, call.window()?)?),
    );
    let csv = get("/v1/disposal/csv", "The same, all of them, as CSV");
    api.file(csv.dated(), "text/csv", |call, OfList { name }| {
        Ok(attachment(&format!("{name}.csv"), CSV, call.view()?.disposal_csv(&name)?))
    });
    let run =
        post("/v1/disposal/carry-out", "Destroy the records on an approved list; send it again to resume");
    api.json(run.takes_json::<CarryingOut>(), |call, asked: Previewed| {
        let CarryingOut { name } = call.json()?;
        carry_out(call, call.sender().plan_carrying_out(&name)?, &asked)
    });
}

fn declare_certificates(api: &mut Api) {
    let part = |path, summary| get(path, summary).reads_the_whole_log();
    api.json(part("/v1/disposal/certificate", "The certificate of a list"), |call, OfList { name }| {
        Ok(call.caller.view.list_certificate(&name)?)
    });
    let page = part("/v1/disposal/certificate-page", "The same, as a page to save and print");
    api.file(page, "text/html", |call, OfList { name }| {
        Ok(attachment("certificate.html", HTML, call.caller.view.list_certificate(&name)?.html))
    });
    let annex = part("/v1/disposal/annex", "The records that the certificate's signature covers");
    api.file(annex, "text/csv", |call, OfList { name }| {
        Ok(attachment("records.csv", CSV, call.caller.view.list_certificate(&name)?.annex))
    });
    let proofs = part("/v1/disposal/proofs", "A proof of each of the list's events, one a line");
    api.file(proofs, "application/jsonl", |call, OfList { name }| {
        let view = &call.caller.view;
        Ok(attachment("proofs.jsonl", "application/jsonl", view.list_proofs(&view.list_certificate(&name)?)?))
    });
}
