//! How far content has been screened against standing queries, and what was found.

use super::{AsOf, Decided, EntryIx, PartKind, node::Screened};
use crate::model::{Seq, name};

impl<'a> AsOf<'a> {
    /// The events that made each version of the document's content, oldest first.
    pub fn versions(self, document: EntryIx) -> impl DoubleEndedIterator<Item = Seq> + 'a {
        self.open_parts(document).iter().filter(|part| part.kind != PartKind::Annotation).map(|part| part.seq)
    }

    /// The versions that were made after event `after`, and are not erased, oldest first.
    pub fn versions_after(self, after: Seq) -> Vec<(Seq, EntryIx)> {
        let documents =
            self.changed_after(after).into_iter().filter(|entry| self.node(*entry).erased.is_none());
        let newer = |entry| self.versions(entry).filter(move |seq| *seq > after).map(move |seq| (seq, entry));
        let mut versions = Vec::from_iter(documents.flat_map(newer));
        versions.sort_unstable();
        versions
    }

    /// The event up to which content has been screened against the wording that event `query` set.
    pub fn screened_through(self, query: Seq) -> Seq {
        let marks = &self.state.screenings;
        let last = marks.partition_point(0..marks.len(), |(seq, _)| *seq <= self.seq).checked_sub(1);
        last.map(|row| *marks.get(row))
            .filter(|(seq, _)| *seq > query)
            .map_or(Seq::ZERO, |(_, through)| through)
    }

    /// What has been found in the document's versions for that wording, oldest result first.
    pub fn screening_results(
        self,
        document: EntryIx,
        query: Seq,
    ) -> impl DoubleEndedIterator<Item = &'a Screened> {
        let screening = self.lifecycle(document).and_then(|life| life.screening.as_deref());
        let results = screening.into_iter().flat_map(|screening| &screening.results);
        results.filter(move |result| result.query == query && result.seq <= self.seq)
    }

    /// Each time that someone cleared the document's unreadable content for the matter, oldest first.
    pub fn clearances_of(
        self,
        document: EntryIx,
        hold: &str,
    ) -> impl DoubleEndedIterator<Item = &'a Decided<String>> {
        let screening = self.lifecycle(document).and_then(|life| life.screening.as_deref());
        let all = screening.into_iter().flat_map(|screening| &screening.clearances);
        all.filter(move |cleared| cleared.seq <= self.seq && name::same(&cleared.what, hold))
    }

    /// The same for every document.
    pub fn clearances(self, hold: &str) -> impl Iterator<Item = (EntryIx, &'a Decided<String>)> {
        let entries = self.state.all_entries().take_while(move |_| self.state.screenings.len() > 0);
        entries.flat_map(move |entry| self.clearances_of(entry, hold).map(move |cleared| (entry, cleared)))
    }
}
