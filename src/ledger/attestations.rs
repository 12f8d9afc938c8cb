//! The checkpoints that outside parties have seen. They are kept beside the log, and each is never changed.

use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::{Ledger, events::LogReader, resources::Resources};
use crate::{
    error::{Result, locked},
    model::Citation,
    proof::Attestation,
    state::{Head, State},
    storage::Store,
};

pub const ATTESTATIONS: &str = "attestations";
/// Points to the newest, so that they need not all be listed.
pub const NEWEST_ATTESTED: &str = "keys/attested";

#[derive(Serialize, Deserialize)]
pub struct StoredAttestation {
    pub attestation: Attestation,
    /// Whether every party that the operator requires has answered.
    pub is_complete: bool,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Newest {
    any: Citation,
    complete: Option<Citation>,
}

/// The names sort by size.
pub fn name_of(citation: Citation) -> String {
    format!("{ATTESTATIONS}/{:010}-{}", citation.size, citation.hash)
}

pub fn size_in(name: &str) -> Option<u64> {
    name.strip_prefix(ATTESTATIONS)?.strip_prefix('/')?.split_once('-')?.0.parse().ok()
}

impl StoredAttestation {
    /// None: it is not there, or is not what its name says. `verify` reports that.
    pub fn read(store: &dyn Store, name: &str) -> Result<Option<Self>> {
        Ok(store.get_json::<Self>(name)?.filter(|stored| name_of(stored.attestation.citation()) == name))
    }

    pub fn write(&self, store: &dyn Store) -> Result<()> {
        store.set_json(&name_of(self.attestation.citation()), self)
    }
}

pub struct Attestations {
    resources: Arc<Resources>,
    log: Arc<LogReader>,
    /// The newest that this process knows of.
    to_cite: Mutex<Option<Citation>>,
}

impl Attestations {
    pub fn new(resources: Arc<Resources>, log: Arc<LogReader>) -> Self {
        Self { resources, log, to_cite: Mutex::default() }
    }

    #[cfg(feature = "outside")]
    pub fn keep(&self, stored: &StoredAttestation) -> Result<()> {
        let any = stored.attestation.citation();
        stored.write(&*self.resources.store)?;
        let complete =
            if stored.is_complete { Some(any) } else { self.pointer()?.and_then(|newest| newest.complete) };
        self.resources.store.set_json(NEWEST_ATTESTED, &Newest { any, complete })?;
        self.refresh()
    }

    fn pointer(&self) -> Result<Option<Newest>> {
        self.resources.store.get_json(NEWEST_ATTESTED)
    }

    /// Rereads the pointer, so that the next event cites the newest attestation, whichever process got it.
    pub fn refresh(&self) -> Result<()> {
        self.pointer().map(|newest| *locked(&self.to_cite) = newest.map(|newest| newest.any))
    }

    /// What the event after `head` should cite, if anything.
    pub(super) fn citation_due(&self, head: &Head) -> Option<Citation> {
        let is_due = |citation: &Citation| {
            head.followed < citation.size && citation.size <= head.seq.get() && head.format(head.seq) > 1
        };
        locked(&self.to_cite).filter(is_due)
    }

    /// None too if it is of another history, as it may be after a loss of events.
    fn attestation_of(&self, state: &State, name: &str) -> Result<Option<StoredAttestation>> {
        let Some(stored) = StoredAttestation::read(&*self.resources.store, name)? else { return Ok(None) };
        Ok(self.log.begins_with(state, &stored.attestation.checkpoint)?.then_some(stored))
    }

    pub fn newest(&self, state: &State, must_be_complete: bool) -> Result<Option<StoredAttestation>> {
        let Some(Newest { any, complete }) = self.pointer()? else { return Ok(None) };
        let citation = if must_be_complete { complete } else { Some(any) };
        citation.map_or(Ok(None), |citation| self.attestation_of(state, &name_of(citation)))
    }

    /// The first that covers `size` events.
    pub fn first_covering(
        &self,
        state: &State,
        size: u64,
        must_be_complete: bool,
    ) -> Result<Option<Attestation>> {
        let newest = self.newest(state, must_be_complete)?;
        if newest.is_none_or(|newest| newest.attestation.checkpoint.size() < size) {
            return Ok(None);
        }
        let mut names = self.resources.store.names(ATTESTATIONS)?;
        names.sort_unstable();
        let mut found = Vec::<Attestation>::new();
        for name in names.iter().filter(|name| size_in(name) >= Some(size)) {
            let stored =
                self.attestation_of(state, name)?.filter(|stored| stored.is_complete || !must_be_complete);
            let Some(StoredAttestation { attestation, .. }) = stored else { continue };
            if found.iter().any(|first| first.checkpoint.size() < attestation.checkpoint.size()) {
                break;
            }
            found.push(attestation);
        }
        let first_seen =
            |found: &Attestation| found.times(None).first().map_or(i64::MAX, |seen| seen.time.unix_micros());
        Ok(found.into_iter().min_by_key(first_seen))
    }
}

impl Ledger {
    /// The first that covers `size` events and that every party has seen, or else that any has. It must also `fit`.
    pub(crate) fn best_attestation(
        &self,
        size: u64,
        fits: impl Fn(&Attestation) -> bool,
    ) -> Result<Option<Attestation>> {
        let first = |must_be_complete| {
            self.read_latest(|state| {
                Ok(self.0.attestations.first_covering(state, size, must_be_complete)?.filter(&fits))
            })
        };
        first(true)?.map_or_else(|| first(false), |found| Ok(Some(found)))
    }
}
