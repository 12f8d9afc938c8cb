//! Routes for who had access over a span, and for access reviews. All need `view_audit`.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{
    call::{Answer, Call},
    import_wording::worded,
    matters::{BulkOutcome, Previewed, carry_out},
    route::{Payload, get, post},
    router::Api,
};
use crate::{
    audit::WhoQuery,
    exchange::{access_review, sheet::Hints},
    model::{Day, EntryRef, Hash, Moment, Right, RowDecision, Seq},
    operations::AccessDecisions,
    present::csv_of,
    server::download::{CSV, HTML, attachment},
};

parameters! { Could {
    /// The entry.
    entry: EntryRef,
    /// The right to ask about, such as read or delete.
    right: Option<Right>,
    /// In place of a right: the `do` of a command, such as destroy. Whether it was due does not count.
    can: Option<String>,
    /// Take in whatever stood below the entry at each moment.
    below: Option<bool>,
    /// Ignore holds, closing, cutoff and disposal.
    granted: Option<bool>,
    /// The start of a span that ends at `at`. A date counts from its start.
    since: Option<Moment>,
} }
parameters! { UnderReview {
    /// The entry, with all below it.
    entry: EntryRef,
    /// The start of the span, which ends at `at`. A date counts from its start.
    since: Moment,
} }
parameters! { ReturnedSheet {
    /// The entry that was reviewed.
    entry: EntryRef,
    /// The first day of the span.
    from: Day,
    /// Its last day; today unless given.
    to: Option<Day>,
    /// Keep every row that has no decision.
    keep_rest: Option<bool>,
    /// The sheet of a workbook.
    sheet: Option<String>,
    /// The encoding of a text file that has no byte-order mark.
    encoding: Option<String>,
    /// Only say what would happen.
    dry_run: Option<bool>,
    /// The digest of a dry run. Refused unless the commands are still those.
    digest: Option<Hash>,
} }
parameters! { OfReview {
    /// The event that signed the review off.
    seq: Seq,
} }

/// A reviewer's decisions.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct SigningOff {
    /// The entry that was reviewed.
    entry: EntryRef,
    /// The first day of the span.
    from: Day,
    /// Its last day; today unless given.
    to: Option<Day>,
    /// One for each row that is still in force.
    #[serde(default)]
    decisions: Vec<RowDecision>,
    /// Keep every row that has no decision.
    #[serde(default)]
    keep_rest: bool,
}

pub fn declare(api: &mut Api) {
    let could = get("/v1/who-could", "Who had a right or could give a command, when, and why");
    api.json(could.dated().paged(), |call, asked: Could| {
        let mut question = WhoQuery::about(asked.right, asked.can.as_deref())?;
        question.since = asked.since;
        [question.below, question.granted] = [asked.below, asked.granted].map(|flag| flag == Some(true));
        Ok(call.view()?.who_could(asked.entry, &question, call.window()?)?)
    });
    let review =
        get("/v1/access-review", "Each spell of access at or below an entry, and whether it was used");
    api.json(review.dated().paged(), |call, UnderReview { entry, since }| {
        call.page(call.view()?.access_review(entry, since)?)
    });
    let table = get("/v1/access-review/table", "The same, as CSV for a reviewer to fill in");
    api.file(table.dated(), "text/csv", |call, UnderReview { entry, since }| {
        let view = call.view()?;
        let csv = csv_of(&view.access_review(entry, since)?, view.settings().timezone);
        Ok(attachment("access-review.csv", CSV, csv))
    });
    let sign = post("/v1/access-reviews", "Sign off an access review, and revoke what it rejects");
    api.json(sign.takes_json::<SigningOff>(), |call, asked: Previewed| {
        let SigningOff { entry, from, to, decisions, keep_rest } = call.json()?;
        let review = AccessDecisions { entry, from, to, decisions, keep_rest };
        carry_out(call, call.sender().plan_access_review(&review)?, &asked)
    });
    let returned = post("/v1/imports/access-review", "The same, from the table that a reviewer filled in");
    api.json(returned.takes(Payload::Bytes("application/octet-stream")), from_sheet);
    let certificate = get("/v1/access-review/certificate", "The certificate of an access review");
    api.json(certificate, |call, OfReview { seq }| Ok(call.caller.view.access_review_certificate(seq)?));
    let page = get("/v1/access-review/certificate-page", "The same, as a page to save and print");
    api.file(page, "text/html", |call, OfReview { seq }| {
        let page = call.caller.view.access_review_certificate(seq)?.html;
        Ok(attachment(&format!("access-review-{seq}.html"), HTML, page))
    });
}

fn from_sheet(call: &mut Call, asked: ReturnedSheet) -> Answer<BulkOutcome> {
    let ReturnedSheet { entry, from, to, keep_rest, sheet, encoding, dry_run, digest } = asked;
    let returned = worded(access_review::read(&call.body, &Hints { sheet, encoding, ..Hints::default() }))?;
    let review = AccessDecisions {
        entry,
        from,
        to,
        decisions: returned.decisions,
        keep_rest: keep_rest == Some(true),
    };
    let mut bulk = call.sender().plan_access_review(&review)?;
    bulk.notes.extend(returned.notes.iter().map(ToString::to_string));
    carry_out(call, bulk, &Previewed { dry_run, digest })
}
