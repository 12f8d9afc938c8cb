//! Content in buckets, as a store that wraps the ledger's own.
//!
//! A bucket cannot rename, and a blob's key is not known until its commit. So an object has a random name, and the
//! ledger's own store has a pointer to it. The pointer is staged, promoted and erased as any blob is, so nothing that
//! a commit does waits for a bucket. Objects are deleted later, by notes that survive a crash.
//!
//! Every ledger has this wrapper, since another process may move the content at any time.

mod download;
mod notes;
mod object_store;
mod pointer;
mod remote;
mod staging;
mod store;
mod survey;
mod writer;

use std::{
    collections::{BTreeSet, HashMap},
    io,
    sync::{Mutex, OnceLock},
};

use serde::{Deserialize, Serialize, de::DeserializeOwned};
use uuid::Uuid;

pub use notes::{Erasure, Upload};
pub use object_store::Connect;
#[cfg(any(test, feature = "outside"))]
pub use object_store::{Deletion, Fetched, ObjectStore, Version};
#[cfg(feature = "outside")]
pub use pointer::is_bucket_name;
pub use staging::StagedObject;
pub use survey::{RETURNED, Remains};

use super::{BlobKey, Source, Store, streams::Peeked};
use crate::error::{Error, Result, locked};
use pointer::{Object, POINTER_BYTES_MAX, Stored};
use remote::Remote;

const STATE: &str = "buckets/state";
/// It tells a state that was lost from a ledger that never had a bucket.
const MARK: &str = "keys/bucket-folder";

#[derive(Clone, Serialize, Deserialize)]
pub struct BucketState {
    /// The ledger's folder in each bucket. It never changes, and a backup has its own.
    pub folder: Uuid,
    /// Where new content goes. None: to the ledger's own store.
    pub target: Option<String>,
    /// The buckets that may have any of its objects.
    pub used: BTreeSet<String>,
}

/// Where a blob's bytes are.
#[derive(Debug, Clone, PartialEq)]
pub enum Place {
    Local,
    In(Object),
    /// The ledger's own store has nothing for it, or nothing that can be read.
    Unknown,
}

impl Place {
    pub fn bucket(&self) -> Option<&str> {
        if let Self::In(object) = self { Some(&object.bucket) } else { None }
    }
}

pub struct Buckets(Box<dyn Store>, Connections);

#[derive(Default)]
struct Connections {
    /// None: there are no settings.
    connect: Option<Connect>,
    folder: OnceLock<Uuid>,
    remotes: Mutex<HashMap<String, Remote>>,
}

fn unusable(cause: String) -> Error {
    Error::storage("use the bucket", io::Error::other(cause))
}

impl Buckets {
    pub fn over(store: Box<dyn Store>, connect: Option<Connect>) -> Self {
        Self(store, Connections { connect, ..Connections::default() })
    }

    pub fn connect(&self) -> Option<Connect> {
        self.1.connect.clone()
    }

    /// A value that does not parse is an error, since to pass over it would forget objects.
    fn value<T: DeserializeOwned>(&self, name: &str) -> Result<Option<T>> {
        let damaged =
            |_| unusable(format!("{name} in {} is damaged; put it back from a copy of the ledger", self.0));
        self.0.get(name)?.map(|json| serde_json::from_str(&json).map_err(damaged)).transpose()
    }

    /// None: the ledger has never had a bucket.
    pub fn state(&self) -> Result<Option<BucketState>> {
        self.value(STATE)
    }

    pub fn used(&self) -> Result<BTreeSet<String>> {
        Ok(self.state()?.map(|state| state.used).unwrap_or_default())
    }

    fn folder(&self) -> Result<Option<Uuid>> {
        match self.1.folder.get() {
            Some(folder) => Ok(Some(*folder)),
            None => Ok(self.state()?.map(|state| *self.1.folder.get_or_init(|| state.folder))),
        }
    }

    /// Without the state a pointer would pass for altered content.
    fn folder_unless_lost(&self) -> Result<Option<Uuid>> {
        let folder = self.folder()?;
        if folder.is_none() && self.0.get(MARK)?.is_some() {
            return Err(unusable(format!(
                "{STATE} is missing from {}; put it back from a copy of the ledger",
                self.0
            )));
        }
        Ok(folder)
    }

    fn new_remote(&self, folder: Uuid, bucket: &str) -> Result<Remote> {
        let unnamed =
            || unusable(format!("give the settings file that has [buckets.{bucket}], with --settings"));
        // Bad input in the middle of a read would pass for damaged content.
        let store = self.1.connect.as_ref().ok_or_else(unnamed)?(bucket)
            .map_err(|cause| unusable(cause.to_string()))?;
        Ok(Remote { store, folder, bucket: bucket.into() })
    }

    /// The first call for a bucket checks that it is the right one.
    fn remote(&self, bucket: &str) -> Result<Remote> {
        if let Some(remote) = locked(&self.1.remotes).get(bucket) {
            return Ok(remote.clone());
        }
        let folder = self.folder()?.ok_or_else(|| unusable(format!("{STATE} is missing from {}", self.0)))?;
        let remote = self.new_remote(folder, bucket)?;
        remote.owner()?;
        Ok(locked(&self.1.remotes).entry(bucket.into()).or_insert(remote).clone())
    }

    /// A copy of the ledger's files points to the same objects, and must not delete what the original keeps.
    fn owned_remote(&self, bucket: &str) -> Result<Remote> {
        let remote = self.remote(bucket)?;
        if remote.owner()? != self.0.instance()? {
            return Err(remote.failed(format!(
                "its content belongs to another copy of this ledger, so nothing is deleted from it. If {} has taken \
                 that copy's place for good, run `recover --take-over-buckets`",
                self.0
            )));
        }
        Ok(remote)
    }

    /// Fails unless every bucket answers, and this copy of the ledger may delete from it.
    pub fn check_owned(&self) -> Result<()> {
        self.used()?.iter().try_for_each(|bucket| self.owned_remote(bucket).map(drop))
    }

    pub fn take_over(&self) -> Result<()> {
        let used = self.used()?;
        if used.is_empty() {
            refuse!(WrongState, "this ledger has no content in a bucket");
        }
        used.iter().try_for_each(|bucket| self.remote(bucket)?.set_owner(&self.0.instance()?))
    }

    /// Takes a bucket that has none of the ledger's objects for the right one.
    pub fn start_anew(&self, bucket: &str) -> Result<()> {
        let Some(state) = self.state()?.filter(|state| state.used.contains(bucket)) else {
            refuse!(NotFound, "this ledger has no content in a bucket of that name");
        };
        let remote = self.new_remote(state.folder, bucket)?;
        if remote.owner_if_any()?.is_some() {
            refuse!(WrongState, "{} is not lost: it has this ledger's mark", remote.store);
        }
        remote.set_owner(&self.0.instance()?)
    }

    /// Tries a bucket that the ledger may not have used yet, and gives the state in which new content goes there.
    pub fn prepare(&self, target: Option<&str>) -> Result<BucketState> {
        self.folder_unless_lost().and_then(|_| self.check_owned())?;
        let first = || BucketState { folder: Uuid::new_v4(), target: None, used: BTreeSet::new() };
        let mut state = self.state()?.unwrap_or_else(first);
        state.target = target.map(Into::into);
        if let Some(bucket) = target.filter(|bucket| state.used.insert((*bucket).into())) {
            self.new_remote(state.folder, bucket)?.set_owner(&self.0.instance()?)?;
        }
        Ok(state)
    }

    /// Takes up what [`Buckets::prepare`] gave. What is stored stays where it is. It needs the write lock.
    pub fn adopt(&self, mut state: BucketState) -> Result<()> {
        if let Some(present) = self.state()? {
            if present.folder != state.folder {
                refuse!(WrongState, "another run has just begun to move the content; try again");
            }
            state.used.extend(present.used);
        }
        self.0.set_json(STATE, &state).and_then(|()| self.0.set(MARK, Some(&state.folder.to_string())))
    }

    /// Once all content is in `target`, forgets the other buckets, unless they have notes or `unknown` objects. It
    /// needs the write lock.
    pub fn forget_emptied(&self, target: Option<&str>, unknown: Vec<Object>) -> Result<()> {
        let Some(state) = self.state()?.filter(|state| state.target.as_deref() == target) else {
            return Ok(());
        };
        let noted =
            self.erasures()?.into_iter().flat_map(|erasure| erasure.leftovers).map(|left| left.object.bucket);
        let uploads = self.uploads()?.into_iter().map(|upload| upload.bucket);
        let unknown = unknown.into_iter().map(|object| object.bucket);
        let used = noted.chain(uploads).chain(unknown).chain(state.target.clone()).collect();
        self.0.set_json(STATE, &BucketState { used, ..state })
    }

    /// Where the bytes are for which the ledger's own store has `stored`; with them, if they are local.
    fn locate(&self, stored: Option<Source>) -> Result<(Place, Option<Source>)> {
        let Some(Ok(stored)) = stored.map(|stored| Peeked::of(stored, POINTER_BYTES_MAX)) else {
            return Ok((Place::Unknown, None));
        };
        let folder = if pointer::may_be_pointer(stored.start()) { self.folder_unless_lost()? } else { None };
        Ok(match folder.map_or(Stored::Content(0), |folder| Stored::of(folder, stored.start())) {
            Stored::Content(offset) => (Place::Local, Some(Box::new(stored.after(offset)))),
            Stored::Pointer(object) => (Place::In(object), None),
            Stored::BrokenPointer => (Place::Unknown, None),
        })
    }

    pub fn place(&self, key: BlobKey) -> Result<Place> {
        Ok(self.locate(self.0.open(key)?)?.0)
    }

    /// Reads the blob for which `open` gives what the ledger's own store has.
    fn follow(&self, open: impl Fn() -> Result<Option<Source>>) -> Result<Option<Source>> {
        let mut gone = None;
        loop {
            let Some(stored) = open()? else { return Ok(None) };
            let object = match self.locate(Some(stored))? {
                (Place::In(object), _) => object,
                (_, Some(local)) => return Ok(Some(local)),
                // Its reader finds out what is wrong with it.
                (_, None) => return open(),
            };
            let remote = self.remote(&object.bucket)?;
            if gone.as_ref() == Some(&object) {
                return remote.owner().map(|_| None);
            }
            match download::open(&remote, &object)? {
                // It may just have been moved, so the pointer is read again.
                None => gone = Some(object),
                source => return Ok(source),
            }
        }
    }
}
