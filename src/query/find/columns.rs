//! The columns that `find` can give and sort by.

use std::collections::BTreeMap;

use serde_json::{Value, json};

use crate::{
    model::{Day, Right, name},
    query::Query,
    rules::{Courses, Standing},
    search::SortKey,
    state::EntryIx,
};

/// What to give of the entries that are found, and in what order.
///
/// A column is `path`, `name`, `kind`, `id`, `state`, `filed`, `by`, `due`, `holds` or `tags`. Any other
/// word is the name of a field, as is whatever follows `field:`. `field:*` gives all fields, as an object.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Arrangement {
    /// The columns for each entry's `values`.
    pub columns: Vec<String>,
    /// The columns to sort by. A `-` before one reverses it. Entries with no value come last.
    pub sort: Vec<String>,
}

impl Arrangement {
    /// From lists with commas between the names.
    #[cfg(feature = "cli")]
    pub(crate) fn of(columns: Option<&str>, sort: Option<&str>) -> Self {
        let list = |text: Option<&str>| {
            let names = text.unwrap_or_default().split(',').map(str::trim);
            names.filter(|name| !name.is_empty()).map(Into::into).collect()
        };
        Self { columns: list(columns), sort: list(sort) }
    }

    pub(super) fn values(&self, entry: EntryIx, columns: &mut Columns) -> BTreeMap<String, Value> {
        self.columns.iter().map(|column| (column.clone(), columns.value(entry, column))).collect()
    }
}

const FIXED_COLUMNS: [&str; 11] =
    ["path", "name", "kind", "id", "state", "filed", "by", "due", "holds", "tags", "field:*"];

/// The field that a column stands for, if it stands for one.
pub(super) fn field_of(column: &str) -> Option<&str> {
    (!FIXED_COLUMNS.contains(&column)).then(|| column.strip_prefix("field:").unwrap_or(column))
}

/// Works out the columns' values, caching what entries share.
pub(super) struct Columns<'a> {
    query: Query<'a>,
    courses: Courses<'a>,
    pub standing: Standing<'a>,
}

impl<'a> Columns<'a> {
    pub fn new(query: Query<'a>) -> Self {
        Self { query, courses: Courses::default(), standing: Standing::of(query.at) }
    }

    pub fn sort_key(&mut self, entry: EntryIx, column: &str) -> Option<SortKey> {
        let at = self.query.at;
        let of_day = |day: Day| SortKey::Number(day.days_since(Day::FIRST).into());
        match column {
            "filed" => Some(of_day(at.filed(entry))),
            "due" => self.courses.next_step(at, entry).map(|step| of_day(step.due)),
            _ => SortKey::of(&self.value(entry, column)),
        }
    }

    fn value(&mut self, entry: EntryIx, column: &str) -> Value {
        let query = self.query;
        let at = query.at;
        let readable = || at.metadata(entry).filter(|_| query.may(Right::Read, entry));
        match column {
            "path" => query.path(entry).into(),
            "name" => at.name(entry).into(),
            "kind" => json!(at.kind(entry)),
            "id" => json!(at.id(entry)),
            "state" => json!(at.restrictions(entry)),
            "filed" => json!(at.filed(entry)),
            "by" => at.actor_of(at.node(entry).created()).into(),
            "due" => json!(self.courses.next_step(at, entry).map(|step| step.due)),
            "holds" => {
                let placed = query.known_holds(entry).map(|(_, hold)| hold.name.clone());
                placed.chain(query.known_claims(entry, &self.standing)).collect()
            }
            "tags" => json!(readable().map(|own| Vec::from_iter(own.tags.at(at.seq).map(|(tag, ..)| tag)))),
            "field:*" => json!(readable().map(|_| query.fields(entry))),
            field => {
                let wanted = field_of(field).unwrap_or(field);
                // The exact spelling comes first, since an entry can have both `client` and `Client`.
                let found = readable().and_then(|metadata| {
                    let alike = || metadata.fields.at(at.seq).find(|(name, ..)| name::same(name, wanted));
                    metadata.fields.get(at.seq, wanted).or_else(|| alike().map(|(_, json, _)| json))
                });
                found.and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default()
            }
        }
    }
}
