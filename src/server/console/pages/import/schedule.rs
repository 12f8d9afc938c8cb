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
        schedule::{
            ColumnUse, ScheduleImport, ScheduleOptions, ScheduleReport, ScheduleRow, Status, last_destination,
        },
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
        ("copies", "Retention of other copies"),
        ("authority", "Authority"),
        ("citation", "Legal citation"),
        ("notes", "Notes"),
        ("owner", "Owner (a group)"),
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
        control(Control::DefaultDisposition, Input::Choice(endings))
            .optional()
            .hint("With “Ask me”, a new edition takes what you chose for the last one."),
        control(Control::ForgetChoices, Input::Switch),
        Field::text("seal_only", "Series to seal").optional().hint(
            "Their numbers, separated by commas, or * for all. Names and fields in them are then \
                erased with their records.",
        ),
        kept_fields(),
    ]
}

/// A new edition belongs where the last one is. Anywhere else it would make a second file plan.
pub(super) fn suggest_last_destination(context: &Context, fields: &mut [Field]) -> Answer<()> {
    let into = fields.iter_mut().find(|field| field.name == "into");
    if let Some((into, last)) = into.zip(last_destination(&context.view)?) {
        *into = into
            .clone()
            .current(last)
            .hint("Where the last schedule went. For another schedule, give another path.");
    }
    Ok(())
}

/// The rows for review that agree in every word that bears on retention. The largest groups come first.
fn groups(report: &ScheduleReport) -> Vec<Vec<&ScheduleRow>> {
    fn words(row: &ScheduleRow) -> impl Ord {
        (&row.source, &row.remarks, &row.reason, &row.other_reasons)
    }
    let mut rows: Vec<_> =
        report.rows.iter().filter(|row| row.status == Status::NeedsReview && row.path.is_some()).collect();
    rows.sort_by_key(|row| (words(row), row.row));
    let mut groups: Vec<_> = rows.chunk_by(|a, b| words(a) == words(b)).map(<[_]>::to_vec).collect();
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
            @for remark in &first.remarks { p { (remark) } }
            @for reason in first.reasons() { p.muted { (sentence(&reason.to_string())) } }
        }
        @if group.len() <= 3 { p { (names().collect::<Vec<_>>().join("; ")) } }
        @else { details { summary { "Which rows" } ul { @for name in names() { li { (name) } } } } }
    }
}

fn fiscal_year_question() -> (Markup, Vec<Field>) {
    let months = [options([("", "Leave it as September for now")]), field::months()].concat();
    let about = html! {
        h3 { "When does your fiscal year end?" }
        p.muted { "Some rows count from the end of the fiscal year, and this ledger still has the default." }
    };
    (about, vec![control(Control::FiscalYearEnd, Input::Choice(months)).optional()])
}

/// Adds a question for each group to `run`, and the answers that have been given to `options`.
fn ask(context: &Context, report: &ScheduleReport, run: &mut Run, options: &mut ScheduleOptions) {
    let groups = groups(report);
    for group in groups.iter().take(SHOWN_MAX) {
        let prefix = format!("row{}_", group.first().map_or(0, |row| row.row));
        let fields: Vec<_> =
            rule::fields(&prefix, "Leave for later").into_iter().map(Field::optional).collect();
        match field::values(&fields, context).and_then(|mut values| rule::read(&prefix, &mut values)) {
            Ok(Some(rule)) => options.answers.extend(group.iter().map(|row| (row.row, rule.as_reading()))),
            Ok(None) => {}
            Err(problem) => run.problem = Some(problem),
        }
        run.questions.push((about(group), fields));
    }
    if let Some(more) = groups.len().checked_sub(SHOWN_MAX).filter(|more| *more > 0) {
        let rest = html! {
            p { (counted(more, "more group")) " will be left for review. Import the file again to answer the next." }
        };
        run.questions.push((rest, Vec::new()));
    }
}

fn run(context: &Context, bytes: &[u8], hints: Hints) -> Answer<Run> {
    let by = &context.sender();
    let month = context.get("fiscal_year_end").map(|month| month.trim().parse());
    let mut options = ScheduleOptions {
        hints,
        into: context.text("into")?.trim().into(),
        default_disposition: context.parsed("default")?,
        fiscal_year_end: month
            .transpose()
            .map_err(|_| Problem::in_field("fiscal_year_end", "choose a month"))?,
        forget_choices: context.get("forget_choices") == Some("true"),
        ..ScheduleOptions::default()
    };
    let mut sealed = listed(context, "seal_only");
    let keep = fields_to_keep(context, !sealed.is_empty())?;
    sealed.retain(|id| id != "*");
    let plan = |options: &ScheduleOptions| -> Answer<ScheduleImport> {
        let mut import = worded(ScheduleImport::plan(by, bytes, options))?;
        if let Some(keep) = &keep {
            import.seal(by, &sealed, keep).map_err(|cause| Problem::in_field("seal_only", cause))?;
        }
        Ok(import)
    };
    let mut import = plan(&options)?;
    let mut run = Run { digest: digest(&import.report), ..Run::default() };
    ask(context, &import.report, &mut run, &mut options);
    if !options.answers.is_empty() {
        import = plan(&options)?;
    }
    if import.report.fiscal_year_is_assumed || options.fiscal_year_end.is_some() {
        run.questions.insert(0, fiscal_year_question());
    }
    // An answer that changes a series that is there must be previewed. One for a new series need not be.
    let is_answered = |row: &&ScheduleRow| !row.is_new && options.answers.contains_key(&row.row);
    run.digest += &digest(&import.report.rows.iter().filter(is_answered).collect::<Vec<_>>());
    // So must one that brings up the question of the fiscal year.
    run.digest += &digest(&import.report.fiscal_year_is_assumed);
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
            ColumnUse::Ignored => "Ignored".into(),
            ColumnUse::Role => {
                format!("As found: {}", role.or(column.role.as_deref()).unwrap_or_default().to_lowercase())
            }
            _ => "As found: kept as a field".into(),
        };
        run.columns.push((column.column.clone(), column.heading.clone(), reading));
        run.has_unsettled_columns |= column.used == ColumnUse::Unsettled;
    }
    Ok(Run { summary: report.summary(), has_work: import.batch.len() > 0, details: details(report), ..run })
}

fn details(report: &ScheduleReport) -> Markup {
    let mut rows: Vec<_> = report.rows.iter().collect();
    rows.sort_by_key(|row| (row.falls_due.is_empty(), !row.loses_its_rule(), row.effects().next().is_none()));
    let rows = rows.into_iter().map(|row| {
        let assumed = row.assumptions.iter().map(|assumed| format!("assumed: {assumed}"));
        let notes = row.other_reasons.iter().map(ToString::to_string).chain(assumed).chain(row.effects());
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
