//! What Find gives as CSV: each entry with its state, its tags, and a column for each field.

use std::collections::BTreeSet;

use axum::response::Response;

use super::{states, text};
use crate::{
    model::{Fields, csv_out, fields_in_words, name},
    present::field_text,
    query::{Found, FoundEntry},
    server::download::{CSV, attachment},
};

const FIELDS: &str = "field:*";
/// What to ask the ledger for, besides the page's own columns.
pub const VALUES: [&str; 3] = ["holds", "tags", FIELDS];
const COLUMNS: [&str; 9] = ["Name", "Filed", "By", "Next step due", "Kind", "State", "Holds", "Tags", "id"];
const OTHER_FIELDS: &str = "Other fields";
/// Further fields share one column, or the file could grow with the square of the number of entries.
const FIELD_COLUMNS_MAX: usize = 100;

fn fields(entry: &FoundEntry) -> impl Iterator<Item = (&String, &serde_json::Value)> {
    entry.values.get(FIELDS).and_then(|fields| fields.as_object()).into_iter().flatten()
}

/// A field with the name of a fixed column is spelled as `find --columns` spells it.
fn heading(field: &str) -> String {
    let is_taken = COLUMNS.iter().chain([&OTHER_FIELDS]).any(|column| name::same(column, field));
    if is_taken { format!("field:{field}") } else { field.into() }
}

pub fn download(title: &str, found: &Found) -> Response {
    let names: BTreeSet<_> = found.items.iter().flat_map(fields).map(|(name, _)| name).collect();
    let has_others = names.len() > FIELD_COLUMNS_MAX;
    let names: Vec<_> = names.into_iter().take(FIELD_COLUMNS_MAX).collect();
    let mut headings = Vec::from(COLUMNS.map(String::from));
    headings.extend(names.iter().map(|name| heading(name)));
    headings.extend(has_others.then(|| OTHER_FIELDS.into()));
    let mut csv = [csv_out::BYTE_ORDER_MARK, &csv_out::record(headings)].concat();
    for entry in &found.items {
        let summary = &entry.summary;
        let value = |key| text(entry.values.get(key).map(field_text));
        let field =
            |name: &&String| text(entry.values.get(FIELDS).and_then(|all| all.get(name)).map(field_text));
        let mut cells = vec![summary.path.clone(), value("filed"), value("by"), value("due")];
        cells.extend([summary.kind.noun().into(), states(summary).join(", "), value("holds"), value("tags")]);
        cells.push(summary.id.to_string());
        cells.extend(names.iter().map(field));
        if has_others {
            let others = fields(entry).filter(|(name, _)| names.binary_search(name).is_err());
            let others: Fields = others.map(|(name, value)| (name.clone(), value.clone())).collect();
            cells.push(fields_in_words(&others));
        }
        csv.extend(csv_out::record(cells));
    }
    attachment(&format!("{title}.csv"), CSV, csv)
}
