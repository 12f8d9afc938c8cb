//! How alike a row and a record are.

use super::{numbering::Placed, rows::Record};
use crate::{
    model::{EntryKind, name},
    query::Query,
    state::EntryIx,
};

/// In order of weight, so that the greater of two is the better match.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Likeness {
    pub series: bool,
    pub title: bool,
    pub folder: bool,
    pub date: bool,
    /// The titles differ by no more than a typing mistake.
    pub near_title: bool,
    pub fields: bool,
    /// The fields apart from dates and the key.
    pub other_fields: bool,
}

impl Likeness {
    pub fn of(query: Query, row: &Placed, entry: EntryIx, is_by_date: bool) -> Self {
        let (at, record) = (query.at, row.record);
        let folder = match record.folder_heading.as_deref() {
            // When filing by date, the box is a field.
            Some(heading) if is_by_date => {
                name::same(&at.field_text(entry, heading).unwrap_or_default(), &record.folder)
            }
            None if is_by_date => true,
            _ => at
                .enclosing(entry, EntryKind::RecordFolder)
                .is_some_and(|folder| name::same(at.name(folder), &row.folder)),
        };
        let given = record.fields.iter().map(|(field, value)| (field, Some(value)));
        let given = given.chain(record.blank.iter().map(|field| (field, None)));
        let changed =
            given.filter(|(field, value)| *field != "title" && at.field(entry, field).as_ref() != *value);
        let changed = Vec::from_iter(changed.map(|(field, _)| field));
        Self {
            series: at.is_within(entry, row.series),
            title: has_had_title(query, record, entry),
            folder,
            date: record.filed.is_none_or(|filed| filed == at.filed(entry)),
            near_title: is_a_typo(&title_of(query, entry), &record.title),
            fields: changed.is_empty(),
            other_fields: changed.iter().all(|field| record.dates_and_key.contains(field)),
        }
    }

    pub fn is_complete(self) -> bool {
        self.series && self.title && self.folder && self.date && self.fields
    }
}

pub fn title_of(query: Query, entry: EntryIx) -> String {
    query.at.field_text(entry, "title").unwrap_or_else(|| query.at.name(entry).into())
}

pub fn has_had_title(query: Query, record: &Record, entry: EntryIx) -> bool {
    query.at.names(entry).any(|name| name == record.title)
        || query.at.field_text(entry, "title").is_some_and(|title| title == record.title)
}

/// "Invoice 1001" and "Invoice 1002" are two records, and so are "Files A" and "Files B".
fn is_a_typo(one: &str, other: &str) -> bool {
    const EDITS_MAX: usize = 2;
    const WORD_CHARS_MIN: usize = 4;
    let [one, other] = [one, other].map(name::plain);
    let [words, others] = [&one, &other].map(|title| Vec::from_iter(title.split_whitespace()));
    let mut differing = words.iter().zip(&others).filter(|(word, other)| word != other);
    let is_misspelt = |(word, other): (&&str, &&str)| {
        let is_a_word =
            |word: &str| word.len() >= WORD_CHARS_MIN && !word.contains(|c: char| c.is_ascii_digit());
        is_a_word(word)
            && is_a_word(other)
            && strsim::damerau_levenshtein(word, other) <= EDITS_MAX.min(word.len() / 4)
    };
    words.len() == others.len() && differing.next().is_none_or(is_misspelt) && differing.next().is_none()
}
