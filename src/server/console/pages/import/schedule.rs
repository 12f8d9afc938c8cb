//! A retention schedule, with a form for each group of rows that need review.

use maud::{Markup, html};

use super::{
    Kind, Run, digest, is_confirmed,
    options::{field as control, fields_to_keep, kept_fields, listed, worded},
    sentences,
};
use crate::{
    exchange::{
        Control,
        schedule::{ColumnUse, ScheduleImport, ScheduleReport, ScheduleRow, Status},
        sheet::Hints,
    },
    server::{
        Problem,
        console::{
            context::{Answer, Context},
            forms::rule,
            ui::{
                field::{self, Field, Input, options},
                list::{Cell, Row, table_of},
                rows,
                widgets::SHOWN_MAX,
                words::{capitalised, counted, sentence},
            },
        },
    },
};

pub(super) const KIND: Kind = Kind {
    key: "schedule",
    label: "Retention schedule",
    about: "Each row becomes a series with its rule. A new edition updates the series that are there.",
    roles: &[
        ("id", "Number or code"),
        ("title", "Title"),
        ("description", "Description"),
        ("retention", "Retention, in words"),
        ("years", "Number of years"),
        ("months", "Number of months"),
        ("days", "Number of days"),
        ("unit", "Unit of the number"),
        ("trigger", "What it counts from"),
        ("disposition", "What happens then"),
        ("instruction", "The whole instruction"),
        ("office", "Time in the office"),
        ("storage", "Time in storage"),
        ("archival", "Mark for archival review"),
        ("permanent", "Mark for permanent"),
        ("authority", "Authority"),
        ("citation", "Legal citation"),
        ("notes", "Notes"),
    ],
    fields,
    run,
    next: ("/plan", "Open the file plan"),
};

const ROWS_MAX: usize = 2_000;

fn fields() -> Vec<Field> {
    let endings =
        options([("", "Ask me"), ("destroy", "Destroy"), ("review", "Review"), ("keep", "Keep for ever")]);
    vec![
        control(Control::Into, Input::Text)
            .current("/Schedule")
            .hint("A path in the file plan. It is created if needed."),
        control(Control::DefaultDisposition, Input::Choice(endings)).optional(),
        Field::text("seal_only", "Series to seal").optional().hint(
            "Their numbers, separated by commas, or * for all. Names and fields in them are then \
                erased with their records.",
        ),
        kept_fields(),
    ]
}

/// The rows for review that say the same, and are unclear for the same reason. The largest groups come first.
fn groups(report: &ScheduleReport) -> Vec<Vec<&ScheduleRow>> {
    let mut rows: Vec<_> =
        report.rows.iter().filter(|row| row.status == Status::NeedsReview && row.path.is_some()).collect();
    rows.sort_by_key(|row| (&row.source, &row.reason, row.row));
    let mut groups: Vec<_> =
        rows.chunk_by(|a, b| (&a.source, &a.reason) == (&b.source, &b.reason)).map(<[_]>::to_vec).collect();
    groups.sort_by_key(|group| (std::cmp::Reverse(group.len()), group.first().map(|row| row.row)));
    groups
}

fn about(group: &[&ScheduleRow]) -> Markup {
    let names = || group.iter().map(|row| format!("{} {}", row.id, row.title));
    html! {
        @if let Some(first) = group.first() {
            h3 {
                (counted(group.len(), "row"))
                ": "
                @if first.source.is_empty() { "no retention is given" } @else { "“" (first.source) "”" }
            }
            p.muted { (sentence(&first.in_words())) }
        }
        @if group.len() <= 3 { p { (names().collect::<Vec<_>>().join("; ")) } }
        @else { details { summary { "Which rows" } (sentences(&names().collect::<Vec<_>>())) } }
    }
}

fn run(context: &Context, bytes: &[u8], hints: Hints) -> Answer<Run> {
    let by = &context.sender();
    let into = context.text("into")?.trim();
    let mut import = worded(ScheduleImport::plan(by, bytes, &hints, into, context.parsed("default")?))?;
    import.skip_rows_with_manual_rules(|path| rows::rule(&context.view.show(path).ok()?));
    let mut sealed = listed(context, "seal_only");
    if let Some(keep) = fields_to_keep(context, !sealed.is_empty())? {
        sealed.retain(|id| id != "*");
        import.seal(by, &sealed, &keep).map_err(|cause| Problem::in_field("seal_only", cause))?;
    }
    let mut run = Run { digest: digest(&import.report), ..Run::default() };
    let mut answers = Vec::new();
    for group in groups(&import.report).iter().take(SHOWN_MAX) {
        let rows: Vec<_> = group.iter().map(|row| row.row).collect();
        let prefix = format!("row{}_", rows.first().unwrap_or(&0));
        let fields: Vec<_> =
            rule::fields(&prefix, "Leave for later").into_iter().map(Field::optional).collect();
        match field::values(&fields, context).and_then(|mut values| rule::read(&prefix, &mut values)) {
            Ok(rule) => answers.extend(rule.map(|rule| (rows, rule))),
            Err(problem) => run.problem = Some(problem),
        }
        run.questions.push((about(group), fields));
    }
    let mut known = context.view.definitions()?;
    answers.iter().for_each(|(rows, rule)| import.settle(rows, rule, &mut known));
    // An answer that changes a series that is there must be previewed. One for a new series need not be.
    let is_answered =
        |row: &&ScheduleRow| !row.is_new && answers.iter().any(|(rows, _)| rows.contains(&row.row));
    run.digest += &digest(&import.report.rows.iter().filter(is_answered).collect::<Vec<_>>());
    let is_confirmed_now = is_confirmed(context, &run.digest) && run.problem.is_none();
    match import.batch.run(by, !is_confirmed_now) {
        Ok(_) => run.is_done = is_confirmed_now,
        Err(refusal) => run.problem = Some(refusal.into()),
    }
    let report = &import.report;
    for column in &report.columns {
        let role = KIND
            .roles
            .iter()
            .find(|(role, _)| Some(*role) == column.role.as_deref())
            .map(|(_, label)| *label);
        let reading = match column.used {
            ColumnUse::Unsettled => "Unclear: choose…".into(),
            ColumnUse::Role => {
                format!("As found: {}", role.or(column.role.as_deref()).unwrap_or_default().to_lowercase())
            }
            _ => "As found: not about retention".into(),
        };
        run.columns.push((column.column.clone(), column.heading.clone(), reading));
        run.has_unsettled_columns |= column.used == ColumnUse::Unsettled;
    }
    Ok(Run { summary: report.summary(), has_work: import.batch.len() > 0, details: details(report), ..run })
}

fn details(report: &ScheduleReport) -> Markup {
    let mut rows: Vec<_> = report.rows.iter().collect();
    rows.sort_by_key(|row| row.effects().next().is_none());
    let rows = rows.into_iter().map(|row| {
        let notes = row.assumptions.iter().map(|assumed| format!("assumed: {assumed}")).chain(row.effects());
        let meaning = Cell::from(sentence(&row.in_words()))
            .with(notes.map(|note| sentence(&note)).collect::<Vec<_>>().join(" "));
        Row::of([
            row.row.into(),
            Cell::from(capitalised(&row.title)).with(&row.id),
            (&row.source).into(),
            Cell::state(row.status),
            meaning,
        ])
    });
    let absent = (!report.absent.is_empty())
        .then(|| format!("Not in the file, and left as they are: {}", report.absent.join(", ")));
    let notes = report.basis().into_iter().chain(report.notes.iter().map(ToString::to_string)).chain(absent);
    html! {
        h2 { "Each row" }
        (sentences(&notes.collect::<Vec<_>>()))
        (table_of(ROWS_MAX, &["#Row", "Series", "It says", "Status", "Meaning"], rows))
    }
}
