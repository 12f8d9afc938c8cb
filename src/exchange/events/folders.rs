//! Which record folders a feed's keys mean: by a folder's own field, or else by that field on its records.

use std::collections::{BTreeSet, HashMap, HashSet};

use crate::{
    exchange::{
        keys::{exact_key, loose_key},
        sheet::heading_key,
    },
    model::{Right, name},
    query::Query,
    rules::retention,
    state::{AsOf, EntryIx},
};

/// The record folders that the user may read.
pub struct Folders<'a> {
    query: Query<'a>,
    readable: Vec<EntryIx>,
    /// How many more they may browse.
    pub unreadable: usize,
}

pub struct KeyedFolder {
    pub entry: EntryIx,
    /// In their exact form.
    pub keys: BTreeSet<String>,
    /// Set if the keys are its records'.
    pub records: Option<RecordKeys>,
}

pub struct RecordKeys {
    /// How many of its records show no key.
    pub missing: usize,
}

/// What a key of the feed means in the ledger.
pub enum Meaning<'a> {
    Key(&'a str),
    /// Why it could mean more than one thing.
    Unclear(String),
    Nothing,
}

/// Both sides' keys, by their loose form.
pub struct Keys<'a> {
    in_ledger: HashMap<String, BTreeSet<&'a str>>,
    in_feed: HashMap<String, BTreeSet<String>>,
}

impl<'a> Folders<'a> {
    pub fn under(query: Query<'a>, top: EntryIx) -> Self {
        let seen = query
            .record_folders(top)
            .filter(|folder| query.can_see(*folder) && query.at.is_within(*folder, top));
        let (readable, unreadable): (Vec<_>, Vec<_>) =
            seen.partition(|folder| query.may(Right::Read, *folder));
        Self { query, readable, unreadable: unreadable.len() }
    }

    /// The records whose keys could date the folder: none, unless it has an event to date.
    fn records(&self, folder: EntryIx) -> impl Iterator<Item = EntryIx> {
        let at = self.query.at;
        let has_events = retention::instruction(at, folder).is_some_and(|(_, rule)| !rule.events.is_empty());
        has_events.then(|| at.records(folder)).into_iter().flatten()
    }

    /// The name of every field that a key could be in.
    pub fn fields(&self) -> BTreeSet<&'a str> {
        let mut fields = HashSet::new();
        for &folder in &self.readable {
            for entry in [folder].into_iter().chain(self.records(folder)) {
                let is_new = field_names(self.query.at, entry).any(|field| !fields.contains(field));
                if is_new && self.query.may(Right::Read, entry) {
                    fields.extend(field_names(self.query.at, entry));
                }
            }
        }
        fields.into_iter().collect()
    }

    /// `spellings` are the names of the field, which may differ in case and punctuation.
    pub fn keyed_by(&self, spellings: &[&str]) -> Vec<KeyedFolder> {
        let (query, at) = (self.query, self.query.at);
        let keys_of = |entry: EntryIx| {
            let values = spellings.iter().filter_map(|field| at.field(entry, field));
            let items = values.flat_map(|value| value.as_array().cloned().unwrap_or_else(|| vec![value]));
            let keys = items.map(|key| exact_key(&key.as_str().map_or_else(|| key.to_string(), Into::into)));
            BTreeSet::from_iter(keys.filter(|key| !key.is_empty()))
        };
        let keyed = |&entry: &EntryIx| {
            let mut keys = keys_of(entry);
            let records = keys.is_empty().then(|| {
                let mut missing = 0;
                for record in self.records(entry) {
                    let own = if query.may(Right::Read, record) { keys_of(record) } else { BTreeSet::new() };
                    missing += usize::from(own.is_empty());
                    keys.extend(own);
                }
                // A deleted record is cut off with its folder too.
                let deleted = (!keys.is_empty()).then(|| at.deleted_documents(entry)).into_iter().flatten();
                keys.extend(deleted.filter(|record| query.may(Right::Read, *record)).flat_map(keys_of));
                RecordKeys { missing }
            });
            (!keys.is_empty()).then_some(KeyedFolder { entry, keys, records })
        };
        self.readable.iter().filter_map(keyed).collect()
    }
}

fn field_names<'a>(at: AsOf<'a>, entry: EntryIx) -> impl Iterator<Item = &'a str> {
    at.metadata(entry)
        .into_iter()
        .flat_map(move |metadata| metadata.fields.at(at.seq))
        .map(|(field, ..)| field.as_str())
}

pub fn spellings<'a>(fields: &BTreeSet<&'a str>, wanted: &str) -> Vec<&'a str> {
    let wanted = heading_key(wanted);
    fields.iter().copied().filter(|field| heading_key(field) == wanted).collect()
}

impl<'a> Keys<'a> {
    pub fn new<'f>(folders: &'a [KeyedFolder], feed: impl Iterator<Item = &'f str>) -> Self {
        let mut keys = Self { in_ledger: HashMap::new(), in_feed: HashMap::new() };
        for key in folders.iter().flat_map(|folder| &folder.keys) {
            keys.in_ledger.entry(loose_key(key)).or_default().insert(key);
        }
        for key in feed {
            keys.in_feed.entry(loose_key(key)).or_default().insert(exact_key(key));
        }
        keys
    }

    /// 7 finds 007 only if nothing else on either side could be meant, since those may be two people.
    pub fn meaning(&self, key: &str) -> Meaning<'a> {
        let (exact, loose) = (exact_key(key), loose_key(key));
        let Some((known, given)) = self.in_ledger.get(&loose).zip(self.in_feed.get(&loose)) else {
            return Meaning::Nothing;
        };
        if let Some(same) = known.get(exact.as_str()) {
            return Meaning::Key(same);
        }
        let unclaimed = Vec::from_iter(known.iter().copied().filter(|known| !given.contains(*known)));
        let rivals = Vec::from_iter(given.iter().map(String::as_str).filter(|given| !known.contains(given)));
        let listed = |keys: &[&str]| Vec::from_iter(keys.iter().map(|key| name::quote(key))).join(" and ");
        match (unclaimed.as_slice(), rivals.as_slice()) {
            ([], _) => Meaning::Nothing,
            ([only], [_]) => Meaning::Key(only),
            ([only], _) => Meaning::Unclear(format!(
                "the table's keys {} could each mean {}",
                listed(&rivals),
                name::quote(only)
            )),
            _ => Meaning::Unclear(format!(
                "the ledger has the keys {}; write it as one of them",
                listed(&unclaimed)
            )),
        }
    }
}
