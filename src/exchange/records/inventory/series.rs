//! Which series a row means.

use crate::{
    error::Result,
    model::{
        Code, EntryKind,
        name::{self, quote},
    },
    query::Query,
    state::EntryIx,
};
use std::collections::HashMap;

/// Finds a series by its path, its name or its title.
pub struct SeriesFinder<'a> {
    query: Query<'a>,
    top: EntryIx,
    by_label: HashMap<String, Vec<EntryIx>>,
}

impl<'a> SeriesFinder<'a> {
    pub fn new(query: Query<'a>, into: Option<&str>) -> Result<Self> {
        let top = query.top(&into.unwrap_or("/").into())?;
        let mut by_label = HashMap::<_, Vec<_>>::new();
        for series in query.containers(top).filter(|entry| query.at.kind(*entry) == EntryKind::Series) {
            let name = Self::key(query.at.name(series));
            let title =
                query.summary(series).title.map(|title| Self::key(&title)).filter(|title| *title != name);
            for label in title.into_iter().chain([name]) {
                by_label.entry(label).or_default().push(series);
            }
        }
        Ok(Self { query, top, by_label })
    }

    fn key(label: &str) -> String {
        name::fold(label).replace('_', " ").replace('/', "-")
    }

    pub fn find(&self, wanted: &str) -> Result<EntryIx> {
        let query = self.query;
        let found = match self.by_label.get(&Self::key(wanted)).map(Vec::as_slice) {
            _ if wanted.is_empty() => self.top,
            _ if wanted.starts_with('/') => query.entry_at(wanted)?,
            Some([only]) => *only,
            Some([first, second, ..]) => refuse!(
                Invalid,
                "the series {} could be {} or {}; write its path",
                quote(wanted),
                query.path(*first),
                query.path(*second)
            ),
            _ => query.entry_at(&format!("{}/{wanted}", query.path(self.top))).map_err(|_| {
                let names = self.by_label.values().flatten().map(|series| query.at.name(*series));
                let hint =
                    name::suggest(wanted, names).unwrap_or("; import its schedule or create it first".into());
                Code::NotFound.because(format!("no series {}{hint}", quote(wanted)))
            })?,
        };
        if query.at.kind(found) != EntryKind::Series {
            refuse!(Invalid, "{} is not a series", query.path(found));
        }
        Ok(found)
    }
}
