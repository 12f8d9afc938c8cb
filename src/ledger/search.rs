//! Ties the search index to this ledger's log, and erases from it.

use std::sync::{Arc, atomic::Ordering};

use tantivy::TantivyDocument;

use super::Ledger;
use crate::{
    error::Result,
    model::{Hash, Seq},
    search::{Cursor, Descriptions, Locked, Part, Segments, Texts, Wait},
    state::{EntryIx, State},
};

impl Ledger {
    /// None: there is no usable index of them.
    pub(crate) fn indexed_descriptions(&self) -> Result<Option<Descriptions>> {
        let Some(index) = &self.0.search_index else { return Ok(None) };
        Ok(self.of_this_log(&index.descriptions)?.map(Descriptions))
    }

    pub(crate) fn indexed_texts(&self) -> Result<Option<Texts>> {
        let Some(index) = &self.0.search_index else { return Ok(None) };
        Ok(self.of_this_log(&index.texts)?.map(Texts))
    }

    /// A restored backup may have the index of a log that went on differently.
    fn of_this_log(&self, part: &Part) -> Result<Option<Arc<Segments>>> {
        let Some(segments) = part.latest() else { return Ok(None) };
        let (seq, hash) = segments.cursor.head;
        Ok(self.has_event(seq, hash)?.then_some(segments))
    }

    /// Removes from this machine's index every trace of what the log has erased. It does not take the write lock.
    pub(crate) fn erase_from_index(&self, wait: Wait) -> Result<()> {
        let Some(index) = &self.0.search_index else { return Ok(()) };
        let last_erasure = self.0.current.last_seen().head().last_erasure;
        if index.erased_through.load(Ordering::SeqCst) >= last_erasure.0 {
            return Ok(());
        }
        // Without its key the index cannot be told from a damaged one. Whoever destroys content has the key.
        if wait == Wait::No && self.encryption().check_keys().is_err() {
            return Ok(());
        }
        // An indexer makes the folder before it asks what is erased.
        if index.texts.exists() {
            let Some(locked) = index.texts.lock(wait)? else { return Ok(()) };
            match self.of_this_log(&index.texts)?.map(|segments| segments.cursor) {
                Some(cursor) if cursor.erased_through >= last_erasure => {}
                Some(cursor)
                    if self.write_texts(&locked, Some(cursor), Vec::new(), cursor.through).is_ok() => {}
                // What cannot be rewritten must go as a whole.
                _ => locked.clear()?,
            }
        }
        index.erased_through.fetch_max(last_erasure.0, Ordering::SeqCst);
        Ok(())
    }

    /// Removes an index that is in the clear, or under an earlier master key.
    pub(super) fn clear_stale_index(&self) -> Result<()> {
        let Some(index) = self.0.search_index.as_ref().filter(|index| index.texts.exists()) else {
            return Ok(());
        };
        index.texts.lock(Wait::Yes)?.map_or(Ok(()), |locked| locked.clear_if_stale())
    }

    /// Leaves out what was erased since it was read, and replaces what was indexed before.
    fn write_texts(
        &self,
        locked: &Locked,
        earlier: Option<Cursor>,
        mut added: Vec<((Seq, EntryIx), TantivyDocument)>,
        through: Seq,
    ) -> Result<()> {
        let (mut removed, erased, head) = self.read_latest(|state| {
            let at = state.now();
            let is_erased = |entry: &EntryIx| at.is_erased(*entry);
            let unerased = earlier.filter(|cursor| cursor.erased_through < state.journal.head.last_erasure);
            let changed = unerased.into_iter().flat_map(|cursor| at.changed_after(cursor.erased_through));
            let removed = Vec::from_iter(changed.filter(is_erased).flat_map(|entry| at.versions(entry)));
            let erased = Vec::from_iter(added.iter().map(|((_, entry), _)| *entry).filter(is_erased));
            Ok((removed, erased, head_of(state)))
        })?;
        added.retain(|((_, entry), _)| !erased.contains(entry));
        let is_indexed = |version: &Seq| earlier.is_some_and(|cursor| *version <= cursor.through);
        removed.extend(added.iter().map(|((version, _), _)| *version));
        removed.retain(is_indexed);
        locked.write(
            earlier,
            added.into_iter().map(|(_, document)| document).collect(),
            &removed,
            through,
            head,
        )
    }
}

/// Another indexer may be at work too. So each of these adds nothing, and gives false, unless the cursor
/// still stands at `events.start`.
#[cfg(feature = "cli")]
impl Ledger {
    pub(crate) fn add_descriptions(
        &self,
        events: std::ops::Range<Seq>,
        added: Vec<TantivyDocument>,
    ) -> Result<bool> {
        self.extend(&self.search_index()?.descriptions, events.start, |locked, earlier| {
            locked.write(earlier, added, &[], events.end, self.read_latest(|state| Ok(head_of(state)))?)
        })
    }

    pub(crate) fn add_texts(
        &self,
        events: std::ops::Range<Seq>,
        added: Vec<((Seq, EntryIx), TantivyDocument)>,
    ) -> Result<bool> {
        self.extend(&self.search_index()?.texts, events.start, |locked, earlier| {
            self.write_texts(locked, earlier, added, events.end)
        })
    }

    /// Empties each part of the index that `is_kept` does not accept.
    pub(crate) fn clear_index_unless(&self, is_kept: impl Fn(&Segments) -> bool) -> Result<()> {
        let index = self.search_index()?;
        let is_sound = |part: &Part| part.latest().is_some_and(|segments| is_kept(&segments));
        for part in [&index.descriptions, &index.texts] {
            // Checked again under the lock, since a merge can take a file away from the first check.
            if !is_sound(part)
                && let Some(locked) = part.lock(Wait::Yes)?
                && !is_sound(part)
            {
                locked.clear()?;
            }
        }
        Ok(())
    }

    fn extend(
        &self,
        part: &Part,
        from: Seq,
        write: impl FnOnce(&Locked, Option<Cursor>) -> Result<()>,
    ) -> Result<bool> {
        let Some(locked) = part.lock(Wait::Yes)? else { return Ok(false) };
        let earlier = self.of_this_log(part)?.map(|segments| segments.cursor);
        let is_next = earlier.map_or(Seq::ZERO, |cursor| cursor.through) == from;
        if is_next {
            write(&locked, earlier)?;
        }
        Ok(is_next)
    }

    fn search_index(&self) -> Result<&crate::search::SearchIndex> {
        self.store().check_has_content()?;
        let Some(index) = &self.0.search_index else {
            bad_input!("there is nowhere to keep the search index; set HOME or XDG_STATE_HOME");
        };
        Ok(index)
    }
}

fn head_of(state: &State) -> (Seq, Hash) {
    (state.seq(), state.journal.head.hash)
}
