//! Routes that find entries, act on all that is found, and deal with matters.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{
    call::{Answer, Call},
    import_wording::worded,
    queries::or_root,
    route::{Payload, Plain, get, post},
    router::Api,
};
use crate::{
    exchange::{
        DateOrder, Mapping, MappingNames,
        events::{EventOptions, EventReport, import_events},
        sheet::Hints,
    },
    ledger::Receipt,
    model::{Command, EntryRef, Filter, Hash, parse_object},
    operations::Bulk,
    query::Arrangement,
    reports::ReportRow,
    server::{
        Problem,
        download::{HTML, attachment},
    },
};

parameters! { Finding {
    /// The query.
    query: Filter,
    /// For each entry's `values`, with commas between: path, name, kind, id, state, filed, by, due, holds, tags, or
    /// a field.
    columns: Option<String>,
    /// The columns to sort by; a - before one reverses it. Unless given: oldest first, or by relevance with text:.
    sort: Option<String>,
} }
parameters! { Previewed {
    /// Only say what would happen.
    dry_run: Option<bool>,
    /// The digest of a dry run. Refused unless the commands are still those.
    digest: Option<Hash>,
} }
parameters! { OfMatter {
    /// The name of its hold.
    hold: String,
} }
parameters! { EventFeed {
    /// The field that holds a folder's key; the key column's heading unless given.
    field: Option<String>,
    /// The event, for a table with no column for it.
    event: Option<String>,
    /// Where to look for the folders; the root unless given.
    under: Option<EntryRef>,
    /// How to read 01/02/2020.
    date_order: Option<DateOrder>,
    /// Read the table as it was read when this mapping was saved, and stop if its headings have changed.
    mapping: Option<String>,
    /// Save how the table is read under this name.
    save_mapping: Option<String>,
    /// Replace the dates that folders already have.
    accept_changes: Option<bool>,
    /// Only say what would happen.
    dry_run: Option<bool>,
    /// Columns with unusual headings, as role=Heading;role=Heading.
    map: Option<String>,
    /// Columns that play no role, with semicolons between them.
    ignore: Option<String>,
    /// The sheet of a workbook.
    sheet: Option<String>,
    /// The encoding of a text file that has no byte-order mark.
    encoding: Option<String>,
} }

/// A command for all that a query finds.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ForMatches {
    /// The query.
    #[serde(rename = "where")]
    filter: Filter,
    /// A command without its `entry`: freeze, unfreeze, set_event, set_alternate_event, set_fields, add_tag,
    /// remove_tag, close, reopen, retain, unretain or clear_unreadable.
    command: Map<String, Value>,
}

/// The release of a whole matter.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Releasing {
    /// The name of its hold.
    hold: String,
    /// Why the hold is no longer needed.
    reason: String,
}

/// What commands that go together did, or would do.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct BulkOutcome {
    /// The commands.
    preview: Bulk,
    /// For a release: the cutoffs and steps that can then be taken.
    falls_due: Vec<ReportRow>,
    /// One for each command. None in a dry run.
    receipts: Vec<Receipt>,
}

pub fn declare(api: &mut Api) {
    let list = |path, summary| get(path, summary).dated().paged();
    api.json(list("/v1/find", "The entries that match a query"), |call, Finding { query, columns, sort }| {
        let arrangement = Arrangement::of(columns.as_deref(), sort.as_deref());
        Ok(call.view()?.find(&query, &arrangement, call.window()?)?)
    });
    let bulk = post("/v1/bulk", "Give a command to every entry that a query finds, all or none");
    api.json(bulk.takes_json::<ForMatches>().even_when_stopped(), for_matches);
    let feed = post("/v1/imports/events", "Date events from a table of key, event and date");
    api.json(feed.takes(Payload::Bytes("application/octet-stream")), events);

    api.json(list("/v1/matters", "Every named hold, open or closed"), |call, _: Plain| {
        call.page(call.view()?.matters()?)
    });
    api.json(get("/v1/matter", "One matter").dated(), |call, OfMatter { hold }| {
        Ok(call.view()?.matter(&hold)?)
    });
    api.json(
        list("/v1/matter/covered", "All that a matter covers, deleted records included"),
        |call, OfMatter { hold }| Ok(call.view()?.covered(&hold, call.window()?)?),
    );
    api.json(list("/v1/matter/history", "A matter's events"), |call, OfMatter { hold }| {
        call.page(call.view()?.matter_history(&hold)?)
    });
    let release = post("/v1/matter/release", "Release a hold everywhere, and close its matter");
    api.json(release.takes_json::<Releasing>(), |call, asked: Previewed| {
        let Releasing { hold, reason } = call.json()?;
        let release = call.sender().plan_release(&hold, &reason)?;
        Ok(BulkOutcome { falls_due: release.falls_due, ..carry_out(call, release.commands, &asked)? })
    });
    let statement = |path, summary| get(path, summary).reads_the_whole_log();
    api.json(
        statement("/v1/preservation", "A signed statement of what a matter has held"),
        |call, OfMatter { hold }| Ok(call.caller.view.preservation_statement(&hold)?),
    );
    let page = statement("/v1/preservation-page", "The same, as a page to save and print");
    api.file(page, "text/html", |call, OfMatter { hold }| {
        Ok(attachment("preservation.html", HTML, call.caller.view.preservation_statement(&hold)?.html))
    });
    let matches =
        post("/v1/held-matches", "Hold now every record that a standing query matches, however new");
    api.json(matches.even_when_stopped(), |call, _: Plain| {
        Ok(HeldMatches { holds: call.sender().hold_matches()?.len() })
    });
}

/// What standing queries have just held.
#[derive(Debug, Clone, Serialize, JsonSchema)]
struct HeldMatches {
    /// How many holds were placed.
    holds: usize,
}

fn for_matches(call: &mut Call, asked: Previewed) -> Answer<BulkOutcome> {
    let ForMatches { filter, mut command } = call.json()?;
    if command.insert("entry".into(), "/".into()).is_some() {
        return Err(Problem::unusable("the query says which entries, so the command names none"));
    }
    let command: Command = parse_object(&Value::Object(command).to_string())?;
    carry_out(call, call.sender().plan_where(&filter, &command)?, &asked)
}

pub(super) fn carry_out(call: &Call, bulk: Bulk, asked: &Previewed) -> Answer<BulkOutcome> {
    let preview = match asked.digest {
        Some(digest) => bulk.as_previewed(digest)?,
        None => bulk,
    };
    let receipts =
        if asked.dry_run == Some(true) { Vec::new() } else { call.app.ledger.carry_out(&preview)? };
    Ok(BulkOutcome { preview, falls_due: Vec::new(), receipts })
}

fn events(call: &mut Call, feed: EventFeed) -> Answer<EventReport> {
    let hints = Hints::from_text(feed.map.as_deref(), feed.ignore.as_deref())?;
    let hints = Hints { sheet: feed.sheet, encoding: feed.encoding, ..hints };
    let options = EventOptions {
        mapping: Mapping {
            hints,
            order: feed.date_order,
            event: feed.event,
            field: feed.field,
            treat_as: None,
        },
        names: MappingNames { load: feed.mapping.as_deref(), save: feed.save_mapping.as_deref() },
        under: &or_root(feed.under),
        accept_changes: feed.accept_changes == Some(true),
        dry_run: feed.dry_run == Some(true),
    };
    Ok(worded(import_events(&call.sender(), &call.body, &options))?)
}
