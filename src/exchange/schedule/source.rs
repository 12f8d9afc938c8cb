//! A schedule's file, as items.

use super::{
    cells::{Cells, ReadOptions, quoted},
    choices::Choices,
    columns::{self, Survey},
    ditto,
    item::{Causes, Item, Meaning, Unclear},
    layout::{self, Layout, generic},
    options::ScheduleOptions,
    reading::remarks,
    report::ScheduleColumn,
    words::{self, id_of},
};
use crate::exchange::{
    error::{Cause, Fault},
    remedy::{Note, Remedy},
    sheet::{Hints, Row, Table},
};

/// The roles whose cells say what a series is, and not how long it is kept.
const NAMING: [&str; 7] = ["id", "title", "description", "authority", "citation", "parent", "owner"];
/// The most titles and footnotes that are cited on every row.
const NOTES_MAX: usize = 5;

pub struct Source {
    pub layout: &'static Layout,
    pub items: Vec<Item>,
    pub columns: Vec<ScheduleColumn>,
    /// Assumptions and warnings.
    pub notes: Vec<Note>,
    /// The choices that it was read with, whether given or remembered.
    pub choices: Choices,
    /// Whether any of them were remembered.
    pub uses_last_choices: bool,
}

/// `last` has the choices that were made for the last edition.
pub fn read(
    bytes: &[u8],
    options: &ScheduleOptions,
    last: &Choices,
    has_school_year: bool,
) -> Result<Source, Fault> {
    layout::check_roles(&options.hints)?;
    let mut last = last.not_overridden(options, bytes);
    let mut table = table(bytes, &options.hints, &mut last)?;
    let hints = &last.added_to(&options.hints, Some(&table));
    layout::check_roles(hints)?;
    let (layout, columns) =
        layout::of(&table.header, hints).unwrap_or_else(|| (&generic::LAYOUT, columns::infer(&table, hints)));
    if !(layout.is_enough)(&columns) || columns::lacks_a_header(&table, &columns) {
        let needed = "id (or title) and retention (or years), and usually disposition";
        return Err(table.missing_columns(needed, None).into());
    }
    hints.check_columns(&table.header)?;
    let used = last.in_words().map(|choices| format!("It is read as the last edition was: {choices}."));
    table.notes.extend(used.clone().map(|note| Note::from(note).with(Remedy::ForgetChoices)));
    let default_disposition = options.default_disposition.or(last.default_disposition);
    let survey = Survey::of(&table, &columns, layout);
    let options = ReadOptions { default_disposition, has_school_year };
    let cells_of = table.rows.iter().map(|row| Cells { table: &table, columns: &columns, row, options });
    Ok(Source {
        layout,
        items: items(layout, &table, cells_of, hints, &survey)?,
        columns: survey.report(),
        choices: Choices::made(&table, &columns, hints, default_disposition),
        uses_last_choices: used.is_some(),
        notes: table.notes,
    })
}

/// Reads the table, and leaves in `last` only the choices that apply to it.
fn table(bytes: &[u8], given: &Hints, last: &mut Choices) -> Result<Table, Fault> {
    let read = |hints: &Hints| {
        let fit = |header: &[String]| match layout::of(header, hints) {
            Some((_, columns)) => header.len() + columns.count(),
            None => columns::header_fit(header, hints),
        };
        Table::read(bytes, hints, &fit)
    };
    let (mut table, sheet) = match read(&last.added_to(given, None)) {
        Err(Fault { cause: Cause::NoSuchSheet { .. }, .. }) if last.sheet.is_some() => {
            let sheet = last.sheet.take();
            (read(&last.added_to(given, None))?, sheet)
        }
        table => (table?, None),
    };
    let mut unused = last.narrow_to(&table, given);
    unused.sheet = sheet;
    let note = |unused| {
        format!("These choices for the last edition do not fit this file, and are dropped: {unused}.")
    };
    table.notes.extend(unused.in_words().map(note).map(Note::from));
    Ok(table)
}

fn items<'a>(
    layout: &Layout,
    table: &Table,
    rows: impl Iterator<Item = Cells<'a>>,
    hints: &Hints,
    survey: &Survey,
) -> Result<Vec<Item>, Fault> {
    let field_names = words::field_names(table);
    let may_state_a_rule =
        |row: &&Row| !hints.ignores_row(row.number) && remarks::may_state_a_rule(&row.text());
    let mut items = Vec::<Item>::new();
    let mut section = None;
    let mut row_above = None::<Row>;
    for written in rows {
        let Cells { row, columns, .. } = written;
        let id = columns.of("id").or(columns.of("title"));
        let heading = id.and_then(|id| table.header.get(id));
        if heading.is_some_and(|heading| !heading.is_empty() && heading == row.cell(id)) {
            return Err(Cause::SecondHeader(row.number).into());
        }
        let filled_in = row_above.and_then(|above| ditto::filled_in(layout, columns, row, &above));
        let cells = Cells { row: filled_in.as_ref().unwrap_or(row), ..written };
        let mut meaning = meaning(layout, &cells, survey);
        if let Some(above) = items.last().filter(|_| filled_in.is_some()) {
            ditto::follow(above, &mut meaning);
        }
        let mut item = words::item(layout, [&written, &cells], &field_names, meaning);
        let above =
            items.last_mut().filter(|above| matches!(above.meaning, Meaning::Rules(_) | Meaning::Unclear(_)));
        match above.filter(|_| may_continue(&written) && !hints.ignores_row(row.number)) {
            Some(above) => {
                let cause = "the next row has no id, so it may continue this one";
                above.send_to_review(Unclear::new(cause, quoted(&row.text())));
            }
            None if matches!(item.meaning, Meaning::NotASeries(_)) => {
                section = Some(row).filter(may_state_a_rule)
            }
            None => section.into_iter().for_each(|heading| doubt_under(heading, &mut item)),
        }
        items.push(item);
        row_above = Some(filled_in.unwrap_or_else(|| row.clone()));
    }
    let footnotes =
        items.iter().rev().take_while(|item| matches!(item.meaning, Meaning::NotASeries(_))).count();
    for note in table
        .above
        .iter()
        .chain(table.rows.iter().rev().take(footnotes))
        .filter(may_state_a_rule)
        .take(NOTES_MAX)
    {
        items.iter_mut().for_each(|item| doubt_under(note, item));
    }
    Ok(items)
}

/// A title, a heading or a footnote can state a rule for many rows.
fn doubt_under(note: &Row, item: &mut Item) {
    let cause = Unclear::new(format!("row {} may state a rule for it", note.number), quoted(&note.text()))
        .with(Remedy::IgnoreRow(note.number));
    match &mut item.meaning {
        Meaning::Rules(rules) if rules.schedule.as_ref().is_some_and(|schedule| schedule.after.is_some()) => {
            item.send_to_review(cause);
        }
        Meaning::Unclear(causes) => causes.0.push(cause),
        _ => {}
    }
}

/// Tables that were made for print wrap a long cell into the row below.
fn may_continue(cells: &Cells) -> bool {
    let affects_rule = |(column, text): (usize, &str)| match cells.columns.role(column) {
        Some(role) if NAMING.contains(&role) => false,
        Some(_) => true,
        None => !cells.columns.is_ignored(column) && remarks::mentions_time(text),
    };
    id_of(cells).is_empty()
        && !cells.row.is_a_total(cells.table.header.len())
        && cells.row.filled().any(affects_rule)
}

fn meaning(layout: &Layout, cells: &Cells, survey: &Survey) -> Meaning {
    let row = cells.row;
    let id = id_of(cells);
    if row.is_a_total(cells.table.header.len()) && cells.stated("disposition").is_empty() && id.len() < 12 {
        return Meaning::NotASeries("a row of totals".into());
    }
    if row.filled().count() == 1 && (id.is_empty() || layout.is(&generic::LAYOUT)) {
        return Meaning::NotASeries("a heading or a note: it has only one cell".into());
    }
    if id.is_empty() && cells.get("title").is_empty() {
        return Meaning::NotASeries("it has neither id nor title".into());
    }
    if id.is_empty() {
        return Meaning::Unclear("it has no id, so it may continue the row above".into());
    }
    if cells.table.overflow(row).is_some() {
        return Meaning::Unclear("it has more cells than the header, so its columns may have shifted".into());
    }
    let read = row.filled().map(|(column, _)| column).filter(|column| !cells.columns.is_ignored(*column));
    let failures = read.filter_map(|column| Some(cells.fault(column, row.failure(column)?, "")));
    let causes: Vec<_> = failures.chain(survey.unsettled(cells)).collect();
    match (layout.meaning)(cells) {
        Meaning::Unclear(others) => Meaning::Unclear(Causes([causes, others.0].concat())),
        Meaning::Rules(_) if !causes.is_empty() => Meaning::Unclear(Causes(causes)),
        meaning => meaning,
    }
}
