//! Compares what the buckets have with what the ledger knows of.

use std::collections::{BTreeSet, HashSet};

use super::{
    Buckets, Place,
    notes::{Leftover, by_bucket},
    pointer::Object,
};
use crate::{
    error::Result,
    model::EntryId,
    storage::{BlobKey, Search},
};

pub const RETURNED: &str = "the bucket had deleted it, and has it again";

#[derive(Default)]
pub struct Survey {
    /// Objects of destroyed records that were erased, and are there again.
    pub returned: Vec<Leftover>,
    /// The names of objects that nothing accounts for.
    pub unknown: Vec<String>,
}

impl Buckets {
    /// Reads every pointer.
    pub fn places(&self) -> Result<Vec<(BlobKey, Place)>> {
        self.0.list()?.into_iter().map(|key| Ok((key, self.place(key)?))).collect()
    }

    /// Lists all the ledger's objects.
    pub fn survey(&self) -> Result<Survey> {
        let mut suspects = BTreeSet::new();
        for bucket in self.used()? {
            let remote = self.remote(&bucket)?;
            suspects.append(&mut remote.objects(&remote.prefix())?);
        }
        if suspects.is_empty() {
            return Ok(Survey::default());
        }
        // In the order of an object's life, so that one which moves on meanwhile is not missed.
        let uploads = HashSet::<_>::from_iter(self.uploads()?.into_iter().map(|upload| upload.id));
        suspects.retain(|object| !uploads.contains(&object.upload));
        for (_, place) in self.places()? {
            if let Place::In(object) = place {
                suspects.remove(&object);
            }
        }
        for leftover in self.erasures()?.iter().flat_map(|erasure| &erasure.leftovers) {
            suspects.remove(&leftover.object);
        }
        let mut suspects = self.still_stored(suspects.iter())?;
        let mut returned = if suspects.is_empty() { Vec::new() } else { self.erased()? };
        returned.retain(|leftover| suspects.remove(&leftover.object));
        let name = |object: &Object| Ok(self.remote(&object.bucket)?.name_of(object));
        Ok(Survey { returned, unknown: suspects.iter().map(name).collect::<Result<_>>()? })
    }

    fn still_stored<'a>(&self, objects: impl Iterator<Item = &'a Object>) -> Result<BTreeSet<Object>> {
        let mut stored = BTreeSet::new();
        for (bucket, objects) in by_bucket(objects) {
            stored.append(&mut self.remote(bucket)?.still_stored(&objects)?);
        }
        Ok(stored)
    }

    /// If an object of one of these erased entries is, or may be, in a bucket: why. Only a search everywhere asks the
    /// bucket whether it has one again.
    pub fn why_still_stored(&self, entries: &[EntryId], search: Search) -> Result<Option<String>> {
        let entries = HashSet::<_>::from_iter(entries);
        let is_theirs = |leftover: &Leftover| leftover.key.is_some_and(|key| entries.contains(&key.entry));
        let waiting = self.erasures()?.into_iter().find(|erasure| erasure.leftovers.iter().any(is_theirs));
        if waiting.is_some() || search == Search::Likely {
            return Ok(waiting.map(|erasure| erasure.reason().into()));
        }
        let used = self.used()?;
        let mut erased = self.erased()?;
        erased.retain(|leftover| is_theirs(leftover) && used.contains(&leftover.object.bucket));
        let returned = self.still_stored(erased.iter().map(|leftover| &leftover.object))?;
        Ok(returned.first().map(|_| RETURNED.into()))
    }
}
