//! The dates of events, from another system.

use maud::html;

use super::{Kind, Run, digest, is_confirmed, options};
use crate::{
    exchange::{
        events::{Dating, EventOptions, import_events},
        sheet::Hints,
    },
    server::console::{
        context::{Answer, Context},
        ui::{
            field::{Field, Input},
            list::{Cell, Row, table_of},
            widgets::{sentences, text},
        },
    },
};

pub(super) const KIND: Kind = Kind {
    key: "events",
    label: "Event dates",
    about: "Each row dates an event, such as an employee's leaving, on the folders whose field has that row's key.",
    roles: &[("key", "Key"), ("event", "Name of the event"), ("date", "Date")],
    fields,
    run,
    next: ("/queue", "See what is due"),
};

const ROWS_MAX: usize = 500;

fn fields() -> Vec<Field> {
    vec![
        Field::text("field", "The folders' field that holds the key")
            .optional()
            .hint("If it is not named like the key's column."),
        Field::text("event", "Name of the event").optional().hint("If the table has no column for it."),
        options::date_order(),
        Field::new("replace", "Replace the dates that folders already have", Input::Switch),
    ]
}

fn run(context: &Context, bytes: &[u8], hints: Hints) -> Answer<Run> {
    let ([field, event], under) =
        (["field", "event"].map(|name| context.get(name).map(str::trim)), &"/".into());
    let (order, accept_changes) = (options::order(context)?, context.get("replace").is_some());
    let mut options = EventOptions { hints, field, event, under, order, accept_changes, dry_run: true };
    let mut report = import_events(context.importer(), bytes, &options)?;
    let digest = digest(&report);
    options.dry_run = !is_confirmed(context, &digest);
    if !options.dry_run {
        report = import_events(context.importer(), bytes, &options)?;
    }
    // What needs a look comes first.
    report.rows.sort_by_key(|row| (row.outcome == Dating::Unchanged, row.outcome == Dating::Dated));
    let rows = report.rows.iter().map(|row| {
        let folder = Cell::from(text(row.path.as_ref())).with(&row.note);
        Row::of([
            row.row.into(),
            (&row.key).into(),
            (&row.event).into(),
            text(row.date).into(),
            Cell::state(row.outcome),
            folder,
        ])
    });
    let details = html! {
        h2 { "Each row" }
        (sentences(&report.notes))
        (table_of(ROWS_MAX, &["#Row", "Key", "Event", "@Date", "Outcome", "Folder"], rows))
    };
    let has_work = report.rows.iter().any(|row| matches!(row.outcome, Dating::Dated | Dating::Changed));
    Ok(Run {
        summary: report.summary(),
        digest,
        has_work,
        is_done: !options.dry_run,
        details,
        ..Run::default()
    })
}
