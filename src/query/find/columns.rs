//! The columns that `find` can give and sort by.

use std::{cmp::Ordering, collections::BTreeMap};

use serde_json::{Value, json};

use super::in_parallel;
use crate::{
    model::{Right, name},
    query::Query,
    rules::{Courses, Standing},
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

/// Numbers come before texts.
#[derive(PartialEq, PartialOrd)]
enum Key {
    Number(f64),
    Text(String),
}

type Keyed = (Vec<Option<Key>>, EntryIx);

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

    /// The first `most` of the entries. Those that are alike stay oldest first.
    pub(super) fn sorted(&self, query: Query, mut entries: Vec<EntryIx>, most: usize) -> Vec<EntryIx> {
        if self.sort.is_empty() {
            entries.truncate(most);
            return entries;
        }
        let order = |(one, first): &Keyed, (other, second): &Keyed| {
            let by = |((one, other), column): ((&Option<Key>, &Option<Key>), &String)| match (one, other) {
                (Some(one), Some(other)) if column.starts_with('-') => other.partial_cmp(one),
                (Some(one), Some(other)) => one.partial_cmp(other),
                _ => Some(one.is_none().cmp(&other.is_none())),
            };
            let mut orders = one.iter().zip(other).zip(&self.sort).filter_map(by);
            orders.find(|order| *order != Ordering::Equal).unwrap_or(first.cmp(second))
        };
        let keep_the_first = |keyed: &mut Vec<_>| {
            if keyed.len() > most {
                keyed.select_nth_unstable_by(most, order);
                keyed.truncate(most);
            }
        };
        let parts = in_parallel(&entries, |part| {
            let mut columns = Columns::new(query);
            let mut keyed = Vec::new();
            for &entry in part {
                let key = |column: &String| key(columns.value(entry, column.trim_start_matches('-')));
                keyed.push((self.sort.iter().map(key).collect(), entry));
                if keyed.len() / 4 > most {
                    keep_the_first(&mut keyed);
                }
            }
            keyed
        });
        let mut keyed: Vec<_> = parts.into_iter().flatten().collect();
        keep_the_first(&mut keyed);
        keyed.sort_unstable_by(order);
        keyed.into_iter().map(|(_, entry)| entry).collect()
    }
}

fn key(value: Value) -> Option<Key> {
    let text = match value {
        Value::Null => return None,
        Value::Array(items) => return key(items.into_iter().next()?),
        Value::String(text) => text,
        other => other.to_string(),
    };
    let number = text.parse::<f64>().ok().filter(|number| number.is_finite());
    Some(number.map_or_else(|| Key::Text(name::plain(&text).into()), Key::Number))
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
                let wanted = field.strip_prefix("field:").unwrap_or(field);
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
