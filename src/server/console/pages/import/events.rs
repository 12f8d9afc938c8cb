//! The dates of events, from another system.

use maud::html;

use super::{Kind, Run, options, preview_or_import, sentences};
use crate::{
    exchange::{
        Control, Mapping,
        events::{Dating, EventOptions, EventRow, import_events},
        sheet::Hints,
    },
    server::console::{
        context::{Answer, Context},
        ui::{
            field::{Field, Input},
            list::{Cell, Row, table_of},
            widgets::text,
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
    let fields = [
        options::field(Control::Field, Input::Text)
            .optional()
            .hint("Leave blank if it has the same name as the key column."),
        options::field(Control::Event, Input::Text).optional().hint("If the table has no column for it."),
        options::date_order(),
        Field::new("replace", "Replace or remove the dates that folders already have", Input::Switch),
    ];
    fields.into_iter().chain(options::mapping_fields()).collect()
}

fn run(context: &Context, bytes: &[u8], hints: Hints) -> Answer<Run> {
    let [event, field] = ["event", "field"].map(|name| context.get(name).map(|text| text.trim().into()));
    let mut options = EventOptions {
        mapping: Mapping { hints, order: context.parsed("order")?, event, field, treat_as: None },
        names: options::mapping_names(context),
        under: &"/".into(),
        accept_changes: context.get("replace").is_some(),
        dry_run: true,
    };
    let (mut report, run) = preview_or_import(context, |dry_run| {
        options.dry_run = dry_run;
        import_events(&context.sender(), bytes, &options)
    })?;
    // What needs a look comes first.
    report.rows.sort_by_key(|row| (row.outcome == Dating::Unchanged, row.outcome == Dating::Dated));
    let rows = report.rows.iter().map(|row| {
        let folder = Cell::from(text(row.path.as_ref())).with(row.note.to_string());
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
    let has_work = report.rows.iter().any(|row| matches!(row.outcome, Dating::Dated | Dating::Changed))
        || options.names.save.is_some();
    let every_row = [EventRow::COLUMNS.map(String::from).into()]
        .into_iter()
        .chain(report.rows.iter().map(EventRow::cells))
        .collect();
    Ok(Run { summary: report.summary(), has_work, details, every_row, ..run })
}
