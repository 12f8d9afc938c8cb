//! What is still to be done in a bucket, as values in the ledger's own store. Each is written before the step that
//! could lose sight of an object, and removed once the bucket has confirmed that it is gone.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use uuid::Uuid;

use super::{Buckets, Place, pointer::Object};
use crate::{
    error::Result,
    model::{EntryId, Timestamp},
    storage::BlobKey,
};

const UPLOADS: &str = "bucket-uploads";
const ERASURES: &str = "bucket-erasures";
/// The objects of destroyed records, kept for ever. They show when a restored bucket has brought one back.
const ERASED: &str = "bucket-erased";
const UNDER_WAY_SECONDS: i64 = 3_600;

/// The objects of one staging area.
#[derive(Clone, Serialize, Deserialize)]
pub struct Upload {
    pub(super) id: Uuid,
    pub(super) bucket: String,
    /// Where its pointers are staged. None: it was given up, and none of them may be promoted any more.
    pub(super) area: Option<u32>,
    /// The entries whose content it copies. Nothing says which object is whose.
    pub(super) copies_of: Vec<EntryId>,
}

/// An object whose pointer has been erased or replaced, or was about to be.
#[derive(Clone, Serialize, Deserialize)]
pub struct Leftover {
    pub object: Object,
    /// None: it was never committed.
    pub key: Option<BlobKey>,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Erasure {
    pub id: Uuid,
    pub leftovers: Vec<Leftover>,
    /// Of the upload that it came from.
    pub copies_of: Vec<EntryId>,
    pub noted: Timestamp,
    /// Why the last attempt left them.
    pub failure: Option<String>,
}

impl Erasure {
    fn of(leftovers: Vec<Leftover>, copies_of: Vec<EntryId>) -> Self {
        Self { id: Uuid::new_v4(), leftovers, copies_of, noted: Timestamp::now(), failure: None }
    }

    /// The entries whose content it may have.
    pub fn entries(&self) -> impl Iterator<Item = EntryId> {
        self.leftovers
            .iter()
            .filter_map(|leftover| Some(leftover.key?.entry))
            .chain(self.copies_of.iter().copied())
    }

    /// Whether whoever noted it may well be deleting its objects now.
    pub fn is_under_way(&self) -> bool {
        self.failure.is_none() && Timestamp::now().seconds_since(self.noted).abs() < UNDER_WAY_SECONDS
    }

    /// Why its objects are still stored.
    pub fn reason(&self) -> &str {
        self.failure.as_deref().unwrap_or("the bucket has not yet confirmed that it is deleted")
    }
}

pub fn by_bucket<'a>(objects: impl Iterator<Item = &'a Object>) -> BTreeMap<&'a str, BTreeSet<Object>> {
    let mut buckets = BTreeMap::<_, BTreeSet<_>>::new();
    objects.for_each(|object| _ = buckets.entry(&*object.bucket).or_default().insert(object.clone()));
    buckets
}

impl Buckets {
    fn values<T: DeserializeOwned>(&self, folder: &str) -> Result<Vec<T>> {
        self.0.names(folder)?.iter().filter_map(|name| self.value(name).transpose()).collect()
    }

    pub(super) fn uploads(&self) -> Result<Vec<Upload>> {
        self.values(UPLOADS)
    }

    pub(super) fn upload(&self, id: Uuid) -> Result<Option<Upload>> {
        self.value(&format!("{UPLOADS}/{id}"))
    }

    pub(super) fn note_upload(&self, upload: &Upload) -> Result<()> {
        self.0.set_json(&format!("{UPLOADS}/{}", upload.id), upload)
    }

    pub(super) fn forget_upload(&self, id: Uuid) -> Result<()> {
        self.0.set(&format!("{UPLOADS}/{id}"), None)
    }

    pub(super) fn is_alive(&self, upload: &Upload) -> Result<bool> {
        upload.area.map_or(Ok(false), |area| self.0.is_staging(area))
    }

    /// The uploads whose owners are gone.
    pub fn dead_uploads(&self) -> Result<Vec<Upload>> {
        let mut dead = Vec::new();
        for upload in self.uploads()? {
            if !self.is_alive(&upload)? {
                // Read again, since an owner that ends in order removes the note first.
                dead.extend(self.upload(upload.id)?);
            }
        }
        Ok(dead)
    }

    /// The same, and sees to it that none gains a pointer: an owner may have lost only its lock. It needs the write
    /// lock.
    pub fn give_up_dead_uploads(&self) -> Result<Vec<Upload>> {
        let dead = self.dead_uploads()?;
        dead.iter().try_for_each(|upload| self.note_upload(&Upload { area: None, ..upload.clone() }))?;
        Ok(dead)
    }

    /// The objects of a dead upload, whether or not they were committed.
    pub fn objects_of(&self, upload: &Upload) -> Result<BTreeSet<Object>> {
        let remote = self.remote(&upload.bucket)?;
        remote.objects(&remote.prefix_of(upload.id))
    }

    /// Drops its unfinished pieces, and turns it into an erasure of these objects.
    pub fn close_upload(&self, upload: &Upload, orphans: BTreeSet<Object>) -> Result<Erasure> {
        let remote = self.owned_remote(&upload.bucket)?;
        let unfinished = remote.store.unfinished(&remote.prefix_of(upload.id))?;
        unfinished.iter().try_for_each(|(name, id)| remote.store.abort_multipart(name, id))?;
        let leftovers = orphans.into_iter().map(|object| Leftover { object, key: None }).collect();
        let erasure = Erasure::of(leftovers, upload.copies_of.clone());
        self.save(&erasure).and_then(|()| self.forget_upload(upload.id)).map(|()| erasure)
    }

    pub fn erasures(&self) -> Result<Vec<Erasure>> {
        self.values(ERASURES)
    }

    /// Every object that was erased because its record was.
    pub(super) fn erased(&self) -> Result<Vec<Leftover>> {
        Ok(self.values::<Vec<Leftover>>(ERASED)?.concat())
    }

    pub(super) fn note_erasure(&self, leftovers: Vec<Leftover>) -> Result<()> {
        if leftovers.is_empty() { Ok(()) } else { self.save(&Erasure::of(leftovers, Vec::new())) }
    }

    /// A name for each note that has work left.
    #[cfg(feature = "server")]
    pub fn waiting(&self) -> Result<Vec<String>> {
        let uploads = self.dead_uploads()?.into_iter().map(|upload| upload.id.to_string());
        Ok(self.0.names(ERASURES)?.into_iter().chain(uploads).collect())
    }

    /// Notes the objects that these blobs have now.
    pub(super) fn note_objects_of(&self, keys: impl IntoIterator<Item = BlobKey>) -> Result<()> {
        let mut leftovers = Vec::new();
        for key in keys {
            if let Place::In(object) = self.place(key)? {
                leftovers.push(Leftover { object, key: Some(key) });
            }
        }
        self.note_erasure(leftovers)
    }

    fn save(&self, erasure: &Erasure) -> Result<()> {
        let name = format!("{ERASURES}/{}", erasure.id);
        if erasure.leftovers.is_empty() { self.0.set(&name, None) } else { self.0.set_json(&name, erasure) }
    }

    /// Deletes every version of these objects. Gives those that are still there, each with the reason.
    pub fn erase_objects<'a>(
        &self,
        objects: impl Iterator<Item = &'a Object>,
    ) -> Result<BTreeMap<Object, String>> {
        let mut left = BTreeMap::new();
        for (bucket, objects) in by_bucket(objects) {
            left.extend(self.owned_remote(bucket)?.erase(&objects)?);
        }
        Ok(left)
    }

    /// Saves what is still to do of an erasure. `destroyed`: the objects of erased records that are now gone.
    pub fn update_erasure(&self, erasure: &Erasure, destroyed: &[Leftover]) -> Result<()> {
        if !destroyed.is_empty() {
            self.0.set_json(&format!("{ERASED}/{}", Uuid::new_v4()), &destroyed)?;
        }
        self.save(erasure)
    }
}
