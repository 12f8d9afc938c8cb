//! An inventory of boxes and paper records.

use maud::html;

use super::{Kind, Run, options, preview_or_import, sentences};
use crate::{
    exchange::{
        Control, Mapping,
        records::{Filing, InventoryOptions, import_records},
        sheet::Hints,
    },
    operations::Periods,
    server::console::{
        context::{Answer, Context},
        ui::{
            field::{self, Field, Input},
            list::{Cell, Row, table_of},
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
        ("place", "Shelf or place"),
        ("barcode", "Barcode"),
        ("owner", "Owner (a group)"),
        ("hold", "Legal hold"),
        ("until", "Keep until"),
        ("permanent", "Mark for permanent"),
        ("cut_off", "Date it was cut off"),
        ("transferred", "Date it was transferred"),
        ("destroyed", "Date it was destroyed"),
    ],
    fields,
    run,
    next: ("/queue", "See what is due"),
};

/// The download has them all.
const ROWS_MAX: usize = 1_000;

fn fields() -> Vec<Field> {
    let treatments =
        [("", "Ask me"), ("corrections", "Correct those records"), ("new", "File them as new records")];
    let fields = [
        options::field(Control::Into, Input::Text)
            .optional()
            .hint("The path of a series, if the table has no column for it."),
        options::date_order(),
        options::field(Control::TreatAs, Input::Choice(field::options(treatments))).optional(),
        options::field(Control::ByDate, Input::Switch),
        Field::new(
            "seal",
            "Seal its series, so that names and fields are erased with their records",
            Input::Switch,
        ),
        options::kept_fields(),
    ];
    fields.into_iter().chain(options::mapping_fields()).collect()
}

fn run(context: &Context, bytes: &[u8], hints: Hints) -> Answer<Run> {
    let seal = options::fields_to_keep(context, context.get("seal").is_some())?;
    let mut options = InventoryOptions {
        mapping: Mapping {
            hints,
            order: context.parsed("order")?,
            treat_as: context.parsed("treat_as")?,
            ..Mapping::default()
        },
        names: options::mapping_names(context),
        into: context.get("into").map(str::trim),
        folder: None,
        by_date: context.get("by_date").map(|_| Periods { cycle: None }),
        seal: seal.as_deref(),
        dry_run: true,
    };
    let (filing, run) = preview_or_import(context, |dry_run| {
        options.dry_run = dry_run;
        import_records(&context.sender(), bytes, &options)
    })?;
    let new = counted(filing.filed, "new record");
    let folders = counted(filing.folders, "new folder");
    let summary = format!(
        "{new}, {folders}; {} updated, {} already there.",
        number(filing.updated.len()),
        number(filing.already_there)
    );
    let filed = filing.records.iter().map(|record| {
        let as_written = if record.read_from == record.filed.to_string() { "" } else { &record.read_from };
        Row::of([
            (&record.source).into(),
            Cell::from(&record.path).with(record.remarks.join("; ")),
            Cell::from(record.filed).with(as_written),
        ])
    });
    let updated = filing.updated.iter().map(|record| {
        Row::of([(&record.source).into(), (&record.path).into(), record.changes.join("; ").into()])
    });
    let details = html! {
        h2 { "Each row" }
        @if !filing.problems.is_empty() { div.alert { (sentences(&filing.problems)) } }
        (sentences(&filing.notes))
        (table_of(ROWS_MAX, &["@Row", "Record", "Changes"], updated))
        (table_of(ROWS_MAX, &["@Row", "New record", "Filed"], filed))
    };
    let has_work = filing.filed + filing.updated.len() > 0 || options.names.save.is_some();
    Ok(Run { summary, has_work, details, every_row: every_row(&filing), ..run })
}

fn every_row(filing: &Filing) -> Vec<Vec<String>> {
    let line = |cells: [&str; 6]| Vec::from(cells.map(String::from));
    let updated = filing
        .updated
        .iter()
        .map(|record| line([&record.source, "updated", &record.path, "", "", &record.changes.join("; ")]));
    let filed = filing.records.iter().map(|record| {
        line([
            &record.source,
            "new",
            &record.path,
            &record.filed.to_string(),
            &record.read_from,
            &record.remarks.join("; "),
        ])
    });
    let problems = filing.problems.iter().map(|problem| line(["", "not done", "", "", "", problem]));
    let headings = line(["from", "outcome", "path", "filed", "date given", "remarks"]);
    [headings].into_iter().chain(problems).chain(updated).chain(filed).collect()
}
