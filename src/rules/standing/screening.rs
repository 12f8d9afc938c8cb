//! What the log says of a document's text. The rules never read content, so what is not logged is unknown.

use crate::{
    model::{ReadFailure, Seq},
    rules::Facts,
    state::{AsOf, EntryIx},
};

/// Why a standing query can neither hold a document nor let it go.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Undecided {
    Unscreened,
    Unreadable(ReadFailure),
}

/// The screening of one wording of a standing query.
pub struct Screening<'a> {
    at: AsOf<'a>,
    hold: &'a str,
    /// The event that set the wording.
    query: Seq,
    pub through: Seq,
}

impl Undecided {
    pub fn failure(self) -> Option<ReadFailure> {
        if let Self::Unreadable(failure) = self { Some(failure) } else { None }
    }

    pub fn in_words(self) -> String {
        match self {
            Self::Unscreened => "its content has not been screened yet".into(),
            Self::Unreadable(failure) => {
                format!("its content could not be read in full: {}", failure.in_words())
            }
        }
    }
}

impl<'a> Screening<'a> {
    pub fn of(at: AsOf<'a>, hold: &'a str, query: Seq) -> Self {
        Self { at, hold, query, through: at.screened_through(query) }
    }

    /// Why a term that was not found in this version may be in it all the same.
    pub fn gap_in(&self, document: EntryIx, version: Seq) -> Option<Undecided> {
        if version > self.through {
            return Some(Undecided::Unscreened);
        }
        let results =
            || self.at.screening_results(document, self.query).filter(|result| result.version == version);
        let failure = results().next_back()?.unread?;
        let cleared = self.at.clearances_of(document, self.hold).next_back();
        let is_cleared = cleared.is_some_and(|cleared| results().any(|result| result.seq < cleared.seq));
        (!is_cleared).then_some(Undecided::Unreadable(failure))
    }
}

impl Facts for Screening<'_> {
    fn has_text(&self, document: EntryIx, version: Seq, term: usize) -> Option<bool> {
        let results =
            self.at.screening_results(document, self.query).filter(|result| result.version == version);
        let is_found = results.flat_map(|result| &result.terms).any(|found| usize::from(*found) == term);
        (is_found || self.gap_in(document, version).is_none()).then_some(is_found)
    }
}
