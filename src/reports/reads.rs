//! Who read what.

use super::ReportRow;
use crate::{model::event::Reading, query::Query, state::EntryIx};

impl Query<'_> {
    /// Oldest first, of all that ever stood in or below `top`.
    pub(super) fn read_rows(self, top: EntryIx) -> Vec<ReportRow> {
        let (at, journal) = (self.at, &self.at.state.journal);
        let of = |entry| {
            let reads = at.lifecycle(entry).into_iter().flat_map(|life| &life.reads);
            reads.map(move |(seq, how)| (*seq, *how, entry))
        };
        let mut reads: Vec<_> =
            at.all_that_stood_in(top).flat_map(of).filter(|(seq, ..)| *seq <= at.seq).collect();
        reads.sort_unstable_by_key(|(seq, ..)| *seq);
        let rows = reads.into_iter().map(|(seq, how, entry)| {
            let time = journal.offset(seq).clock(journal.stamp(seq).time);
            let done = if how == Reading::Annotations { "annotations read" } else { how.in_words() };
            let note = format!("{done} by {} at {time} (event {seq})", at.actor_of(seq));
            ReportRow { date: Some(journal.day(seq)), ..self.row(entry, note) }
        });
        rows.collect()
    }
}
