//! The index of every name, field and tag that each entry has had. It has false positives only, at any moment up to its
//! cursor, so the caller checks each entry as a scan would.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::{
    Segments, SortKey,
    part::{column, each_document, terms},
    schema::{ENTRY_COLUMN, KEYS},
};
use crate::{
    error::Result,
    model::{
        filter::{Pattern, Word},
        name,
    },
    state::EntryIx,
};

/// Longer texts are told apart only by their beginning.
const KEY_CHARS: usize = 64;
// The first character of a key says what it is. Those of numbers sort before those of texts.
const NUMBER: char = 'n';
const VALUE: char = 'v';
const WORD: char = 'w';
const TAG: char = 't';
/// Sealed details are never indexed. An entry that has any gets this key, and every search checks it.
const SEALED: &str = "s";
/// For sorting, names are indexed as the values of this field.
const NAME_FIELD: &str = "";

pub struct Descriptions(pub Arc<Segments>);

/// A key, or all keys that begin with it.
pub struct Lookup {
    key: String,
    is_prefix: bool,
}

impl Lookup {
    pub fn word(word: &Word) -> Self {
        Self { key: format!("{WORD}{}", word.text), is_prefix: word.is_prefix }
    }

    /// None: the field's name has a wildcard.
    pub fn field(field: &Pattern, value: &Pattern) -> Option<Self> {
        Some(Self::beginning(field_prefix(VALUE, field.literal()?), value))
    }

    pub fn tag(tag: &Pattern) -> Self {
        Self::beginning(TAG.into(), tag)
    }

    pub fn sealed() -> Self {
        Self { key: SEALED.into(), is_prefix: false }
    }

    fn beginning(prefix: String, pattern: &Pattern) -> Self {
        let start = pattern.pieces().first().map_or("", |piece| clipped(piece));
        Self { key: prefix + start, is_prefix: pattern.literal().is_none() }
    }
}

/// Cutting texts short keeps their order. A NUL ends one too, since it separates a field from its value.
fn clipped(text: &str) -> &str {
    let mut ends =
        text.char_indices().enumerate().filter(|(count, (_, c))| *count == KEY_CHARS || *c == '\0');
    ends.next().and_then(|(_, (end, _))| text.get(..end)).unwrap_or(text)
}

/// `field` is in its plain form.
fn field_prefix(kind: char, field: &str) -> String {
    format!("{kind}{}\0", clipped(field))
}

/// The keys of one field sort as its values do.
fn sorting_key(field: &str, value: &SortKey) -> String {
    match value {
        SortKey::Number(number) => {
            field_prefix(NUMBER, field) + &format!("{:016x}", tantivy::f64_to_u64(*number))
        }
        SortKey::Text(text) => field_prefix(VALUE, field) + clipped(text),
    }
}

/// The document for what the entry was given after event `after`, up to `at`.
#[cfg(feature = "cli")]
pub fn description(
    at: crate::state::AsOf,
    entry: EntryIx,
    after: crate::model::Seq,
) -> tantivy::TantivyDocument {
    use crate::{model::filter::Words, rules::any_text};

    let mut document = tantivy::TantivyDocument::new();
    document.add_u64(super::schema::ENTRY, entry.row().into());
    let mut add = |key: &str| document.add_text(KEYS, key);
    if at.has_sealed_details(entry) {
        add(SEALED);
        return document;
    }
    let words = |text: &str| Vec::from_iter(Words::new(text).map(|word| format!("{WORD}{word}")));
    for (seq, _) in at.node(entry).place.until(at.seq).iter().filter(|(seq, _)| *seq > after) {
        let name = at.state.as_of(*seq).name(entry);
        add(&sorting_key(NAME_FIELD, &SortKey::of_text(name)));
        words(name).iter().for_each(|key| add(key));
    }
    let Some(metadata) = at.open_metadata(entry) else { return document };
    for (tag, _) in metadata.tags.histories() {
        add(&format!("{TAG}{}", clipped(&name::plain(tag))));
    }
    for (field, history) in metadata.fields.histories() {
        let plain_field = name::plain(field);
        let given = history.until(at.seq).iter().filter(|(seq, _)| *seq > after);
        for json in given.filter_map(|(_, json)| json.as_ref()) {
            if let Some(value) = SortKey::of(&serde_json::from_str(json).unwrap_or_default()) {
                add(&sorting_key(&plain_field, &value));
            }
            any_text(json, |text| {
                add(&(field_prefix(VALUE, &plain_field) + clipped(&name::plain(text))));
                if field == "title" {
                    words(text).iter().for_each(|key| add(key));
                }
                false
            });
        }
    }
    document
}

impl Descriptions {
    /// About how many entries it finds.
    pub fn count(&self, lookup: &Lookup) -> Result<usize> {
        let counts = self.0.gather(|segment, counts| {
            let terms = terms(&*segment.inverted_index(KEYS)?, &lookup.key, lookup.is_prefix)?;
            counts.push(terms.iter().map(|term| term.doc_freq as usize).sum::<usize>());
            Ok(())
        })?;
        Ok(counts.into_iter().sum())
    }

    /// In no order, and perhaps more than once.
    pub fn entries(&self, lookup: &Lookup) -> Result<Vec<EntryIx>> {
        self.0.gather(|segment, entries| {
            let index = segment.inverted_index(KEYS)?;
            let terms = terms(&index, &lookup.key, lookup.is_prefix)?;
            let Some(row) = (!terms.is_empty()).then(|| column(segment, ENTRY_COLUMN)).transpose()? else {
                return Ok(());
            };
            for term in &terms {
                each_document(segment, &index, term, |document, _| {
                    entries.push(EntryIx::in_row(row(document)))
                })?;
            }
            Ok(())
        })
    }

    /// Entries among which are the first `most`, in the order of a field or else of their names. `value` gives an
    /// entry's value, or None if it is not to be listed. There are fewer than `most` only if no more have a value.
    pub fn first_by(
        &self,
        field: Option<&str>,
        is_descending: bool,
        most: usize,
        mut value: impl FnMut(EntryIx) -> Option<SortKey>,
    ) -> Result<Vec<EntryIx>> {
        let field = name::plain(field.unwrap_or(NAME_FIELD));
        let kinds = if is_descending { [VALUE, NUMBER] } else { [NUMBER, VALUE] };
        self.0.gather(|segment, entries| {
            let index = segment.inverted_index(KEYS)?;
            let row = column(segment, ENTRY_COLUMN)?;
            let mut found = FxHashSet::default();
            for kind in kinds {
                let first = field_prefix(kind, &field);
                let range = index.terms().range().ge(&first).lt(first.replace('\0', "\u{1}"));
                let mut keys = if is_descending { range.backward() } else { range }.into_stream()?;
                while found.len() < most && keys.advance() {
                    each_document(segment, &index, keys.value(), |document, _| {
                        let entry = EntryIx::in_row(row(document));
                        // The key may be that of an earlier value, or of a later item in a list.
                        if value(entry)
                            .is_some_and(|value| sorting_key(&field, &value).as_bytes() == keys.key())
                        {
                            found.insert(entry);
                        }
                    })?;
                }
            }
            entries.extend(found);
            Ok(())
        })
    }
}
