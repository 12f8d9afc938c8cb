//! A schedule's file, as items.

use super::{
    cells::{Cells, ReadOptions, quoted},
    columns::{self, Survey},
    item::{Item, Meaning, NEEDS_REVIEW, TEXT_FIELDS, Unclear},
    layout::{self, Layout, generic},
    reading::remarks,
    report::ScheduleColumn,
};
use crate::exchange::{
    error::{Cause, Fault},
    remedy::{Note, Remedy},
    sheet::{Columns, Hints, Row, Table},
};

/// The roles whose cells say what a series is, and not how long it is kept.
const NAMING: [&str; 6] = ["id", "title", "description", "authority", "citation", "parent"];

pub struct Source {
    pub layout: &'static Layout,
    pub items: Vec<Item>,
    pub columns: Vec<ScheduleColumn>,
    /// Assumptions and warnings.
    pub notes: Vec<Note>,
}

pub fn read(bytes: &[u8], hints: &Hints, options: ReadOptions) -> Result<Source, Fault> {
    layout::check_roles(hints)?;
    let fit = |header: &[String]| layout::of(header, hints).map_or(0, |(_, columns)| columns.count());
    let table = Table::read(bytes, hints, &fit)?;
    let (layout, columns) = match layout::of(&table.header, hints) {
        Some((layout, columns)) if !layout.is(&generic::LAYOUT) => (layout, columns),
        _ => (&generic::LAYOUT, columns::infer(&table, hints)),
    };
    if !(layout.is_enough)(&columns) || columns::lacks_a_header(&table, &columns) {
        let needed = "id (or title) and retention (or years), and usually disposition";
        return Err(table.missing_columns(needed, None).into());
    }
    hints.check_columns(&table.header)?;
    let survey = Survey::of(&table, &columns, layout);
    let mut items = Vec::<Item>::new();
    let may_state_a_rule =
        |row: &&Row| !hints.ignores_row(row.number) && remarks::mentions_time(&row_text(row));
    let mut section = None;
    for row in &table.rows {
        let id = columns.of("id").or(columns.of("title"));
        let heading = id.and_then(|id| table.header.get(id));
        if heading.is_some_and(|heading| !heading.is_empty() && heading == row.cell(id)) {
            return Err(Cause::SecondHeader(row.number).into());
        }
        let cells = Cells { table: &table, columns: &columns, row, options };
        let mut item = item(layout, &cells, &survey);
        let above = items.iter_mut().rev().take(1).find(|above| matches!(above.meaning, Meaning::Rules(_)));
        match above.filter(|_| may_continue(&cells) && !hints.ignores_row(row.number)) {
            Some(above) => {
                let cause = "the next row has no id, so it may continue this one";
                above.meaning = Meaning::Unclear(Unclear::new(cause, quoted(&row_text(row))));
            }
            None if matches!(item.meaning, Meaning::NotASeries(_)) => {
                section = Some(row).filter(may_state_a_rule)
            }
            None => section.into_iter().for_each(|heading| send_to_review(heading, &mut item)),
        }
        items.push(item);
    }
    let footnotes =
        items.iter().rev().take_while(|item| matches!(item.meaning, Meaning::NotASeries(_))).count();
    if let Some(note) =
        table.above.iter().chain(table.rows.iter().rev().take(footnotes)).find(may_state_a_rule)
    {
        items.iter_mut().for_each(|item| send_to_review(note, item));
    }
    Ok(Source { layout, items, columns: survey.report(), notes: table.notes.clone() })
}

fn row_text(row: &Row) -> String {
    row.filled().map(|(_, cell)| cell).collect::<Vec<_>>().join("; ")
}

/// A title, a heading or a footnote can state a rule for many rows.
fn send_to_review(note: &Row, item: &mut Item) {
    let Meaning::Rules(rules) = &item.meaning else { return };
    if rules.schedule.as_ref().is_some_and(|schedule| schedule.after.is_some()) {
        let unclear =
            Unclear::new(format!("row {} may state a rule for it", note.number), quoted(&row_text(note)));
        item.meaning = Meaning::Unclear(unclear.with(Remedy::IgnoreRow(note.number)));
    }
}

fn id_of<'a>(cells: &Cells<'a>) -> &'a str {
    cells.get(if cells.columns.of("id").is_some() { "id" } else { "title" })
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

fn item(layout: &Layout, cells: &Cells, survey: &Survey) -> Item {
    let joined = |roles: &[&str]| {
        let texts =
            roles.iter().flat_map(|role| cells.columns.all(role)).map(|column| cells.row.cell(Some(column)));
        texts.filter(|text| !text.is_empty()).collect::<Vec<_>>().join("; ")
    };
    let wording = joined(layout.wording);
    let texts =
        TEXT_FIELDS.map(|field| if field == "retention" { wording.clone() } else { joined(&[field]) });
    let source = [wording.as_str(), cells.get("instruction")].into_iter().filter(|text| !text.is_empty());
    let id = Some(id_of(cells)).filter(|id| !id.is_empty()).unwrap_or(cells.get("title"));
    Item {
        row: cells.row.number,
        id: id.into(),
        parent: cells.get("parent").into(),
        source: source.collect::<Vec<_>>().join("; "),
        texts,
        marked: cells.get(NEEDS_REVIEW).into(),
        meaning: meaning(layout, cells, survey),
    }
}

fn meaning(layout: &Layout, cells: &Cells, survey: &Survey) -> Meaning {
    let row = cells.row;
    let id = id_of(cells);
    let failure = |columns: &Columns| {
        let mut read = row.filled().map(|(column, _)| column).filter(|column| !columns.is_ignored(*column));
        read.find_map(|column| Some(cells.fault(column, row.failure(column)?, "")))
    };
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
    match ((layout.meaning)(cells), failure(cells.columns).or_else(|| survey.unsettled(cells))) {
        (Meaning::Rules(_) | Meaning::Unclear(_), Some(unclear)) => Meaning::Unclear(unclear),
        (meaning, _) => meaning,
    }
}
