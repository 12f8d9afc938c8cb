//! Checks the content store against the log: everything kept is there, and nothing destroyed is.

use std::collections::HashSet;

use super::{FindingKind as Kind, Findings};
use crate::{
    error::Result,
    ledger::{Ledger, Progress},
    model::{Remedy, Seq, name::count},
    rules::Viewpoint,
    state::{EntryIx, State},
    storage::{BlobKey, fault_of},
    threads,
};

#[derive(Default)]
pub struct ContentCheck {
    pub sound_parts: u64,
    unsound: Vec<(EntryIx, Seq, Kind)>,
    /// Erased entries of which something is still stored.
    remains: Vec<EntryIx>,
    unknown: Vec<BlobKey>,
}

impl ContentCheck {
    pub fn run(ledger: &Ledger, state: &State) -> Result<Self> {
        let has_content =
            |entry| state.node(entry).erased.is_none() && !state.now().open_parts(entry).is_empty();
        let kept: Vec<_> = state.all_entries().filter(|entry| has_content(*entry)).collect();
        let (first, second) = kept.split_at(kept.len() / 2);
        let (listed, first_half) = threads::both(
            || Self::read(ledger, state, second, &Progress::default())?.list(ledger, state),
            || Self::read(ledger, state, first, ledger.progress()),
        );
        let first_half = first_half?;
        let mut blobs = listed?;
        blobs.sound_parts += first_half.sound_parts;
        blobs.unsound.extend(first_half.unsound);
        Ok(blobs)
    }

    fn read(ledger: &Ledger, state: &State, entries: &[EntryIx], progress: &Progress) -> Result<Self> {
        // Each entry counts twice, since another thread reads as many.
        let mut task = progress.task("Verifying content", Some(entries.len() as u64 * 2));
        let (mut blobs, mut buffer) = (Self::default(), vec![0; 1 << 17]);
        for entry in entries {
            // A sealed hash that is missing is a finding of its own.
            for part in state.now().parts(*entry).iter().filter(|part| !state.lacks(part.seq)) {
                let key = BlobKey { entry: state.node(*entry).id, seq: part.seq };
                match fault_of(ledger.store(), key, part.blob, &mut buffer)? {
                    None => blobs.sound_parts += 1,
                    Some(kind) => blobs.unsound.push((*entry, part.seq, kind)),
                }
            }
            task.advance(2);
        }
        Ok(blobs)
    }

    fn list(mut self, ledger: &Ledger, state: &State) -> Result<Self> {
        for key in ledger.store().list()? {
            let parts = |entry| state.now().open_parts(entry);
            match state.find_id(key.entry) {
                Some(entry) if state.node(entry).erased.is_some() => self.remains.push(entry),
                Some(entry) if parts(entry).binary_search_by_key(&key.seq, |part| part.seq).is_ok() => {}
                _ => self.unknown.push(key),
            }
        }
        self.remains.sort_unstable();
        self.remains.dedup();
        Ok(self)
    }

    pub fn has_findings(&self) -> bool {
        !self.unsound.is_empty() || !self.remains.is_empty()
    }

    pub fn has_later_content(&self) -> bool {
        !self.unknown.is_empty()
    }

    /// `state` may be newer than the one that was checked.
    pub fn report(&self, ledger: &Ledger, state: &State, findings: &mut Findings) -> Result<()> {
        let viewpoint = Viewpoint::open(state.now());
        for &(entry, seq, kind) in
            self.unsound.iter().filter(|(entry, ..)| state.node(*entry).erased.is_none())
        {
            let fault = ledger.content_fault_in_words(kind);
            let path = viewpoint.path(entry);
            findings.add(kind, seq, format!("The content that event {seq} stored for {path} {fault}."));
        }
        // An erasure may have been under way, so what seemed to remain is looked for again.
        let stored: HashSet<_> = match self.remains.is_empty() {
            true => HashSet::new(),
            false => ledger.store().list()?.into_iter().map(|key| key.entry).collect(),
        };
        for (entry, node) in self.remains.iter().map(|entry| (*entry, state.node(*entry))) {
            if let Some(seq) = node.erased.filter(|_| stored.contains(&node.id)) {
                let path = viewpoint.path(entry);
                let message = format!("Event {seq} erased {path}, but content of it is still stored.");
                findings.add(Kind::NotErased, seq, message);
                findings.advise(Remedy::Recover);
            }
        }
        if let Some(example) = self.unknown.first() {
            findings.notes.push(format!(
                "No event accounts for {}, such as {example}: a write was under way or cut short, or the \
                 log has lost its end.",
                count(self.unknown.len(), "content file")
            ));
        }
        Ok(())
    }
}
