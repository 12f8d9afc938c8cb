//! An inventory of boxes and paper records.

use maud::html;

use super::{Kind, Run, digest, is_confirmed, options};
use crate::{
    exchange::{
        records::{InventoryOptions, Periods, import_records},
        sheet::Hints,
    },
    server::console::{
        context::{Answer, Context},
        ui::{
            field::{Field, Input},
            list::{Cell, Row, table},
            widgets::sentences,
            words::{counted, number},
        },
    },
};

pub(super) const KIND: Kind = Kind {
    key: "inventory",
    label: "Box inventory",
    about: "Each row becomes a paper record in its series and box. Other columns become fields. Rows that \
        were imported before are not filed twice.",
    roles: &[
        ("series", "Series"),
        ("folder", "Box or folder"),
        ("title", "Title"),
        ("date", "Date"),
        ("start", "First date"),
        ("end", "Last date"),
        ("key", "The record's own number"),
        ("hold", "Legal hold"),
        ("until", "Keep until"),
        ("permanent", "Mark for permanent"),
    ],
    fields,
    run,
    next: ("/queue", "See what is due"),
};

fn fields() -> Vec<Field> {
    vec![
        Field::text("into", "Into")
            .optional()
            .hint("The path of a series, if the table has no column for it."),
        options::date_order(),
        Field::new("by_date", "It has no boxes: file into a folder for each period", Input::Switch),
        Field::new(
            "seal",
            "Seal its series, so that names and fields are erased with their records",
            Input::Switch,
        ),
        options::kept_fields(),
    ]
}

fn run(context: &Context, bytes: &[u8], hints: Hints) -> Answer<Run> {
    let (into, by_date) =
        (context.get("into").map(str::trim), context.get("by_date").map(|_| Periods { cycle: None }));
    let seal = options::keeping(context, context.get("seal").is_some())?;
    let mut options = InventoryOptions {
        hints,
        into,
        order: options::order(context)?,
        folder: None,
        by_date,
        seal: seal.as_deref(),
        dry_run: true,
    };
    let mut filing = import_records(context.importer(), bytes, &options)?;
    let digest = digest(&filing);
    options.dry_run = !is_confirmed(context, &digest);
    if !options.dry_run {
        filing = import_records(context.importer(), bytes, &options)?;
    }
    let (new, folders) = (counted(filing.filed, "new record"), counted(filing.folders, "new folder"));
    let summary = format!(
        "{new}, {folders}; {} updated, {} already there.",
        number(filing.updated.len()),
        number(filing.already_there)
    );
    let filed = filing.records.iter().map(|own| {
        Row::of([
            (&own.source).into(),
            (&own.path).into(),
            Cell::from(own.filed).with(if own.read_from == own.filed.to_string() {
                ""
            } else {
                &own.read_from
            }),
        ])
    });
    let updated = filing
        .updated
        .iter()
        .map(|own| Row::of([(&own.source).into(), (&own.path).into(), own.changes.join("; ").into()]));
    let details = html! {
        h2 { "Each row" }
        @if !filing.problems.is_empty() { div.alert { (sentences(&filing.problems)) } }
        (sentences(&filing.notes))
        (table(&["@Row", "Record", "Changes"], updated))
        (table(&["@Row", "New record", "Filed"], filed))
    };
    Ok(Run {
        summary,
        digest,
        has_work: filing.filed + filing.updated.len() > 0,
        is_done: !options.dry_run,
        details,
        ..Run::default()
    })
}
