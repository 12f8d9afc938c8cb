//! Compares what the buckets have with what the ledger knows of.

use std::collections::{BTreeSet, HashSet};

use super::{
    Buckets, Place,
    notes::{Leftover, by_bucket},
    pointer::Object,
};
use crate::{error::Result, model::EntryId};

pub const RETURNED: &str = "the bucket had deleted it, and has it again";
const COPIED: &str = "an upload that is unfinished may have copied it";

pub struct Remains {
    pub entries: Vec<EntryId>,
    pub reason: String,
    /// Whether a process is probably dealing with them now.
    pub is_under_way: bool,
}

#[derive(Default)]
pub struct Survey {
    /// Objects of destroyed records that were erased, and are there again.
    pub returned: Vec<Leftover>,
    /// Objects that nothing accounts for.
    pub unknown: Vec<Object>,
}

impl Buckets {
    /// Reads every pointer.
    pub fn places(&self) -> Result<Vec<Place>> {
        self.0.list()?.into_iter().map(|key| self.place(key)).collect()
    }

    /// Its name in the bucket, below any prefix.
    pub fn name_of(&self, object: &Object) -> Result<String> {
        Ok(self.remote(&object.bucket)?.name_of(object))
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
        for place in self.places()? {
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
        Ok(Survey { returned, unknown: suspects.into_iter().collect() })
    }

    fn still_stored<'a>(&self, objects: impl Iterator<Item = &'a Object>) -> Result<BTreeSet<Object>> {
        let mut stored = BTreeSet::new();
        for (bucket, objects) in by_bucket(objects) {
            stored.append(&mut self.remote(bucket)?.still_stored(&objects)?);
        }
        Ok(stored)
    }

    /// Puts what a restored bucket has brought back on the list to erase. Gives the objects that are unknown.
    pub fn note_returned(&self) -> Result<Vec<Object>> {
        let Survey { returned, unknown } = self.survey()?;
        self.note_erasure(returned).map(|()| unknown)
    }

    /// The entries of which the notes say that a bucket may have content that no pointer names.
    pub fn remains(&self) -> Result<Vec<Remains>> {
        let mut remains = Vec::new();
        for upload in self.uploads()? {
            let is_under_way = self.is_alive(&upload)?;
            remains.push(Remains { entries: upload.copies_of, reason: COPIED.into(), is_under_way });
        }
        remains.extend(self.erasures()?.iter().map(|erasure| Remains {
            entries: erasure.entries().collect(),
            reason: erasure.reason().into(),
            is_under_way: erasure.is_under_way(),
        }));
        Ok(remains)
    }

    /// If an object of one of these erased entries is, or may be, in a bucket: why.
    pub fn why_still_stored(&self, entries: &[EntryId]) -> Result<Option<String>> {
        let entries = HashSet::<_>::from_iter(entries);
        let is_theirs = |remains: &Remains| remains.entries.iter().any(|entry| entries.contains(entry));
        if let Some(remains) = self.remains()?.into_iter().find(is_theirs) {
            return Ok(Some(remains.reason));
        }
        let used = self.used()?;
        let mut erased = self.erased()?;
        erased.retain(|Leftover { object, key }| {
            key.is_some_and(|key| entries.contains(&key.entry)) && used.contains(&object.bucket)
        });
        let returned = self.still_stored(erased.iter().map(|leftover| &leftover.object))?;
        Ok(returned.first().map(|_| RETURNED.into()))
    }
}
