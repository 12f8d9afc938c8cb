//! Work on many parts of content at once.

use std::collections::BTreeMap;

use super::Ledger;
use crate::{
    error::Result,
    model::{Blob, EntryId, FindingKind},
    state::{EntryIx, State},
    storage::{BlobKey, fault_of},
    threads,
};

/// A disk is kept busy by two readers. A bucket is mostly waited for.
const LOCAL_READERS: usize = 2;
const BUCKET_READERS: usize = 8;

/// An entry's parts with their hashes. One whose sealed hash is missing is left out, since that is a finding of its
/// own.
pub fn checkable_parts(state: &State, entry: EntryIx) -> impl Iterator<Item = (BlobKey, Blob)> {
    let parts = state.now().parts(entry).iter().filter(|part| !state.lacks(part.seq));
    parts.map(move |part| (BlobKey { entry: state.node(entry).id, seq: part.seq }, part.blob))
}

impl Ledger {
    /// Runs `read` on each item, on as many threads as suit the store. Gives the results in order.
    pub(crate) fn read_each<I: Sync, T: Send>(
        &self,
        items: &[I],
        read: impl Fn(&I) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        // One item needs no thread, so the store is not asked which kind it is.
        let readers =
            if items.len() < 2 || self.buckets().used()?.is_empty() { LOCAL_READERS } else { BUCKET_READERS };
        threads::try_each(items, readers, read)
    }

    /// Reads the parts, and gives those that are missing or altered.
    pub(crate) fn faults_of(&self, parts: &[(BlobKey, Blob)]) -> Result<Vec<(BlobKey, FindingKind)>> {
        let fault = |&(key, blob): &_| Ok(fault_of(self.store(), key, blob)?.map(|kind| (key, kind)));
        Ok(self.read_each(parts, fault)?.into_iter().flatten().collect())
    }

    /// Every part that the log keeps, with its hash; and whatever else is stored, which may be of events that were lost
    /// and are yet to be put back.
    pub(super) fn all_parts(&self) -> Result<BTreeMap<BlobKey, Option<Blob>>> {
        let mut parts = BTreeMap::from_iter(self.store().list()?.into_iter().map(|key| (key, None)));
        parts.extend(self.read_latest(|state| {
            let kept = state.all_entries().filter(|entry| state.node(*entry).erased.is_none());
            let parts = kept.flat_map(|entry| state.now().parts(entry).iter().map(move |part| (entry, part)));
            Ok(Vec::from_iter(parts.map(|(entry, part)| {
                (BlobKey { entry: state.node(entry).id, seq: part.seq }, Some(part.blob))
            })))
        })?);
        Ok(parts)
    }

    /// Whether the log has erased the document by now. Content that is gone is damage only if it has not.
    pub(crate) fn is_erased_now(&self, document: EntryId) -> Result<bool> {
        self.read_latest(|state| {
            Ok(state.find_id(document).is_some_and(|entry| state.now().is_erased(entry)))
        })
    }
}
