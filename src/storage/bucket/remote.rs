//! The ledger's folder in one bucket.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
    sync::Arc,
};

use uuid::Uuid;

use super::{
    object_store::{Deletion, ObjectStore, REQUESTS_AT_ONCE, Version},
    pointer::Object,
};
use crate::{
    error::{Error, Result},
    threads,
};

/// An object that is always there. It tells an object that is gone from a wrong bucket, and names the one copy of the
/// ledger that may delete.
const OWNER: &str = "owner";
const OWNED_BY: &str = "the recordkeep ledger at ";

#[derive(Clone)]
pub struct Remote {
    pub store: Arc<dyn ObjectStore>,
    pub folder: Uuid,
    pub bucket: String,
}

impl Remote {
    pub fn name_of(&self, object: &Object) -> String {
        format!("{}/{object}", self.folder)
    }

    /// What the name of each of its objects begins with.
    pub fn prefix(&self) -> String {
        format!("{}/{}/", self.folder, self.bucket)
    }

    pub fn prefix_of(&self, upload: Uuid) -> String {
        format!("{}{upload}/", self.prefix())
    }

    fn object_of(&self, version: &Version) -> Option<Object> {
        Object::parse(version.name.split_once('/')?.1)
    }

    pub fn failed(&self, cause: impl Into<String>) -> Error {
        Error::storage(format_args!("use {}", self.store), io::Error::other(cause.into()))
    }

    pub fn owner_if_any(&self) -> Result<Option<String>> {
        let owner = self.store.get(&(self.prefix() + OWNER), 0..1_024)?;
        Ok(owner.and_then(|owner| Some(str::from_utf8(&owner.bytes).ok()?.strip_prefix(OWNED_BY)?.into())))
    }

    /// Fails unless this is the bucket that the ledger's content went to.
    pub fn owner(&self) -> Result<String> {
        let wrong = || {
            self.failed(format!(
                "it has no object {}{OWNER}, so it is not where this ledger's content went. Check its `url` and \
                 `prefix`; if its objects are gone for good, run `recover --lost-bucket {} --from BACKUP`",
                self.prefix(),
                self.bucket
            ))
        };
        self.owner_if_any()?.ok_or_else(wrong)
    }

    /// Lists before and after, since an erasure could not be confirmed without that.
    pub fn set_owner(&self, instance: &str) -> Result<()> {
        let name = self.prefix() + OWNER;
        self.store.versions(&name)?;
        self.store.put(&name, format!("{OWNED_BY}{instance}").as_bytes())?;
        if self.store.versions(&name)?.is_empty() || self.owner()? != instance {
            return Err(self.failed("it does not show what was just stored in it"));
        }
        Ok(())
    }

    /// The objects whose names begin so, of which any version is stored.
    pub fn objects(&self, prefix: &str) -> Result<BTreeSet<Object>> {
        Ok(self.store.versions(prefix)?.iter().filter_map(|version| self.object_of(version)).collect())
    }

    /// Every version of these objects. Those of one upload are listed together.
    fn versions_of(&self, objects: &BTreeSet<Object>) -> Result<Vec<(Object, Version)>> {
        let mut prefixes = BTreeMap::new();
        for object in objects {
            let upload = prefixes.entry(object.upload);
            upload
                .and_modify(|prefix| *prefix = self.prefix_of(object.upload))
                .or_insert_with(|| self.name_of(object));
        }
        let list = |prefix: &String| -> Result<_> {
            let wanted = |version| {
                Some((self.object_of(&version).filter(|object| objects.contains(object))?, version))
            };
            Ok(Vec::from_iter(self.store.versions(prefix)?.into_iter().filter_map(wanted)))
        };
        Ok(threads::try_each(&Vec::from_iter(prefixes.into_values()), REQUESTS_AT_ONCE, list)?.concat())
    }

    pub fn still_stored(&self, objects: &BTreeSet<Object>) -> Result<BTreeSet<Object>> {
        Ok(self.versions_of(objects)?.into_iter().map(|(object, _)| object).collect())
    }

    /// Deletes every version, and looks again. Gives the objects that are still there, each with the reason.
    pub fn erase(&self, objects: &BTreeSet<Object>) -> Result<BTreeMap<Object, String>> {
        let versions = self.versions_of(objects)?;
        // Each on its own: not every store has the batch delete, and it hides refusals inside a success.
        let answers =
            threads::try_each(&versions, REQUESTS_AT_ONCE, |(_, version)| self.store.delete(version))?;
        let mut reasons = BTreeMap::new();
        for ((object, _), answer) in versions.iter().zip(answers) {
            if let Deletion::Refused(reason) = answer {
                reasons.insert(object, reason);
            }
        }
        let mut left = self.still_stored(objects)?;
        // A listing that never had an object is no proof that it is gone.
        let listed = BTreeSet::from_iter(versions.iter().map(|(object, _)| object));
        let unlisted = Vec::from_iter(objects.iter().filter(|object| !listed.contains(object)));
        let fetch = |object: &&Object| {
            Ok::<_, Error>(self.store.get(&self.name_of(object), 0..1)?.map(|_| (*object).clone()))
        };
        left.extend(threads::try_each(&unlisted, REQUESTS_AT_ONCE, fetch)?.into_iter().flatten());
        let with_reason = |object| {
            let reason = reasons.get(&object).map_or("it gave no reason", String::as_str);
            (object, format!("{} has not deleted it: {reason}", self.store))
        };
        Ok(left.into_iter().map(with_reason).collect())
    }
}
