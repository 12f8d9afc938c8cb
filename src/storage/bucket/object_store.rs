//! What a bucket must do. `outside/s3` does it over HTTP.

use std::{fmt, ops::Range, sync::Arc};

use crate::error::Result;

/// Gives the bucket that the settings have under a name.
pub type Connect = Arc<dyn Fn(&str) -> Result<Arc<dyn ObjectStore>> + Send + Sync>;

/// How many requests one task has under way.
pub const REQUESTS_AT_ONCE: usize = 16;

/// Some of an object's bytes.
pub struct Fetched {
    pub bytes: Vec<u8>,
    /// Of the whole object.
    pub size: u64,
}

/// One version of an object, or the mark that a plain delete leaves.
#[derive(Clone)]
pub struct Version {
    pub name: String,
    /// None: the bucket keeps no versions.
    #[cfg_attr(not(any(test, feature = "outside")), expect(dead_code))]
    pub id: Option<String>,
}

#[cfg_attr(not(any(test, feature = "outside")), expect(dead_code))]
pub enum Deletion {
    Accepted,
    /// With the bucket's reason.
    Refused(String),
}

/// Each call has been retried where that could help. What it stores is durable on return.
pub trait ObjectStore: Send + Sync + fmt::Display {
    /// An object of this size or more is sent in pieces of this size, as a multipart upload.
    fn piece_bytes(&self) -> usize;
    fn put(&self, name: &str, bytes: &[u8]) -> Result<()>;
    /// Gives the id of the multipart upload.
    fn create_multipart(&self, name: &str) -> Result<String>;
    /// They are numbered from 1. Gives the piece's entity tag.
    fn put_piece(&self, name: &str, id: &str, number: usize, bytes: &[u8]) -> Result<String>;
    fn complete_multipart(&self, name: &str, id: &str, tags: &[String]) -> Result<()>;
    fn abort_multipart(&self, name: &str, id: &str) -> Result<()>;
    /// The name and id of each multipart upload that is unfinished, and whose name begins so.
    fn unfinished(&self, prefix: &str) -> Result<Vec<(String, String)>>;
    /// None: there is no such object.
    fn get(&self, name: &str, range: Range<u64>) -> Result<Option<Fetched>>;
    /// Every version of every object whose name begins so.
    fn versions(&self, prefix: &str) -> Result<Vec<Version>>;
    fn delete(&self, version: &Version) -> Result<Deletion>;
}
