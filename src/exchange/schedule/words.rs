//! A row's own words, as its series keeps them and as a person who must settle it sees them.

use super::{
    cells::Cells,
    item::{CHOICES, Item, Meaning, NEEDS_REVIEW, READING, SUPERSEDED, TEXT_FIELDS},
    layout::{Layout, generic, native},
    phrase::{self, sentences},
    reading::remarks::bears_on_retention,
};
use crate::{
    exchange::sheet::{Table, column_letters, is_blank},
    model::{
        limits,
        name::{self, single_spaced},
    },
};

/// For each column, the field that keeps its cells if no other does: its heading, made unique by its letters.
pub fn field_names(table: &Table) -> Vec<String> {
    let own = TEXT_FIELDS.into_iter().chain([NEEDS_REVIEW, READING, SUPERSEDED, CHOICES]);
    let mut taken: std::collections::HashSet<_> = own.map(String::from).collect();
    let named = |(column, heading): (usize, &String)| match single_spaced(heading) {
        heading if heading.is_empty() || heading.len() > limits::NAME_CHARS / 2 => {
            format!("column {}", column_letters(column))
        }
        heading if taken.insert(name::fold(&heading).into()) => heading,
        heading => format!("{heading} (column {})", column_letters(column)),
    };
    table.header.iter().enumerate().map(named).collect()
}

pub fn id_of<'a>(cells: &Cells<'a>) -> &'a str {
    cells.get(if cells.columns.of("id").is_some() { "id" } else { "title" })
}

/// `written` is the row as it stands in the file, and `cells` the row with its dittos filled in.
pub fn item(
    layout: &Layout,
    [written, cells]: [&Cells; 2],
    field_names: &[String],
    meaning: Meaning,
) -> Item {
    let joined = |cells: &Cells, roles: &[&str], shown: fn(&Cells, usize) -> String| {
        let columns = roles.iter().flat_map(|role| cells.columns.all(role));
        let filled = columns.filter(|column| !cells.row.cell(Some(*column)).is_empty());
        filled.map(|column| shown(cells, column)).collect::<Vec<_>>().join("; ")
    };
    let bare = |cells: &Cells, column| cells.row.cell(Some(column)).to_owned();
    let wording = joined(cells, layout.wording, with_its_heading);
    let text = |field| if field == "retention" { wording.clone() } else { joined(cells, &[field], bare) };
    let source = [wording.clone(), text("instruction")].into_iter().filter(|text| !text.is_empty());
    let is_kept = |role: &str| {
        role == "id"
            || TEXT_FIELDS.contains(&role)
            || layout.wording.contains(&role)
            || layout.is(&native::LAYOUT)
    };
    let others = cells.row.filled().filter(|(column, _)| !cells.columns.role(*column).is_some_and(is_kept));
    let name_of =
        |column| field_names.get(column).cloned().unwrap_or(format!("column {}", column_letters(column)));
    let rule = generic::TIMED.iter().chain(&["instruction"]).filter_map(|role| cells.columns.of(role)).min();
    let classes = cells.unread().filter(|(column, _)| rule.is_some_and(|rule| *column < rule));
    Item {
        row: cells.row.number,
        id: Some(id_of(cells)).filter(|id| !id.is_empty()).unwrap_or(cells.get("title")).into(),
        parent: cells.get("parent").into(),
        texts: TEXT_FIELDS.map(text),
        others: others.map(|(column, text)| (name_of(column), text.into())).collect(),
        source: source.collect::<Vec<_>>().join("; "),
        bare_wording: joined(written, layout.wording, bare),
        classes: classes.map(|(_, text)| text).collect::<Vec<_>>().join(", "),
        marked: cells.get(NEEDS_REVIEW).into(),
        owner: single_spaced(cells.stated(if layout.is(&native::LAYOUT) { native::OWNER } else { "owner" })),
        meaning,
    }
}

/// A cell, with as much of its heading as it needs to be understood by itself.
fn with_its_heading(cells: &Cells, column: usize) -> String {
    let text = cells.row.cell(Some(column));
    let heading = cells.heading(column);
    let role = cells.columns.role(column).unwrap_or_default();
    let says_more = generic::TIMED.contains(&role) && generic::heading_phrase(heading).is_some();
    if says_more || ["office", "storage", "archival", "permanent"].contains(&role) {
        return format!("{}: {text}", single_spaced(heading));
    }
    let of_the_heading = phrase::unit_named(heading).filter(|_| role == "retention");
    match generic::UNITS.iter().find(|(name, unit)| *name == role || Some(*unit) == of_the_heading) {
        Some((unit, _)) if text == "1" => format!("1 {}", unit.trim_end_matches('s')),
        Some((unit, _)) if phrase::is_a_number(text) => format!("{text} {unit}"),
        _ => text.into(),
    }
}

/// The row's notes, and whatever sentences of its other cells could change how long the records are kept.
pub fn remarks(item: &Item) -> Vec<String> {
    let texts = TEXT_FIELDS.into_iter().zip(&item.texts);
    let others = item.others.iter().map(|(field, text)| (field.as_str(), text));
    let of_field = |(field, text): (&str, &String)| {
        let words = match field {
            "retention" | "instruction" => return None,
            "notes" => text.clone(),
            _ => {
                Vec::from_iter(sentences(text).into_iter().filter(|part| bears_on_retention(part))).join(" ")
            }
        };
        (!is_blank(&words)).then(|| single_spaced(&format!("{field}: {words}")))
    };
    texts.chain(others).filter_map(of_field).collect()
}
