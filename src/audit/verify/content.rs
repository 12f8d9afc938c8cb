//! Checks the content store against the log: everything kept is there, and nothing destroyed is.

use std::collections::HashSet;

use super::{FindingKind as Kind, Findings};
use crate::{
    error::Result,
    ledger::{Ledger, checkable_parts},
    model::{Remedy, Seq, name::count},
    rules::Viewpoint,
    state::{EntryIx, State},
    storage::BlobKey,
    threads,
};

/// Progress is reported after this many.
pub const PARTS_AT_ONCE: usize = 1_024;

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
        let (listed, read) =
            threads::both(|| Self::default().list(ledger, state), || Self::read(ledger, state));
        let Self { sound_parts, unsound, .. } = read?;
        Ok(Self { sound_parts, unsound, ..listed? })
    }

    fn read(ledger: &Ledger, state: &State) -> Result<Self> {
        let has_content =
            |entry| state.node(entry).erased.is_none() && !state.now().open_parts(entry).is_empty();
        let kept: Vec<_> = state.all_entries().filter(|entry| has_content(*entry)).collect();
        let mut task = ledger.progress().task("Verifying content", Some(kept.len() as u64));
        let mut check = Self::default();
        for entries in kept.chunks(PARTS_AT_ONCE) {
            let parts = Vec::from_iter(entries.iter().flat_map(|entry| checkable_parts(state, *entry)));
            let faults = ledger.faults_of(&parts)?;
            check.sound_parts += (parts.len() - faults.len()) as u64;
            let unsound = |(key, kind): (BlobKey, _)| Some((state.find_id(key.entry)?, key.seq, kind));
            check.unsound.extend(faults.into_iter().filter_map(unsound));
            task.advance(entries.len() as u64);
        }
        Ok(check)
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
        super::buckets::check(ledger, state, findings)
    }
}
