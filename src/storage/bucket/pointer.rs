//! A *pointer* stands in the ledger's own store for a blob that is in a bucket. It is two lines:
//!
//! ```text
//! recordkeep pointer <the ledger's folder in its buckets>
//! <bucket>/<upload>/<number>
//! ```
//!
//! A user's document may be a copy of one. So a blob that begins with that first line is stored after the same line and
//! an empty one. No document from before the first bucket can have it, since the folder's name is random.

use std::fmt;

use serde::{Deserialize, Serialize};
use uuid::Uuid;

const MAGIC: &str = "recordkeep pointer ";
/// No pointer is longer.
pub const POINTER_BYTES_MAX: usize = 192;

/// The name of an object, below the ledger's folder. It is never used twice.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Object {
    pub bucket: String,
    pub upload: Uuid,
    pub number: u32,
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}/{}/{}", self.bucket, self.upload, self.number)
    }
}

impl Object {
    pub fn parse(name: &str) -> Option<Self> {
        let (bucket, rest) = name.split_once('/')?;
        let (upload, number) = rest.split_once('/')?;
        let object =
            Self { bucket: bucket.into(), upload: upload.parse().ok()?, number: number.parse().ok()? };
        Some(object).filter(|object| is_bucket_name(bucket) && object.to_string() == name)
    }
}

pub fn is_bucket_name(name: &str) -> bool {
    (1..=40).contains(&name.len())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
}

/// What a stored blob is, by its first bytes.
#[derive(Debug, PartialEq)]
pub enum Stored {
    /// It begins after this many bytes.
    Content(usize),
    Pointer(Object),
    BrokenPointer,
}

pub fn may_be_pointer(start: &[u8]) -> bool {
    start.starts_with(MAGIC.as_bytes())
}

pub fn first_line(folder: Uuid) -> String {
    format!("{MAGIC}{folder}\n")
}

pub fn pointer(folder: Uuid, object: &Object) -> String {
    format!("{}{object}\n", first_line(folder))
}

/// What must be stored before content that begins so.
pub fn escape(folder: Uuid, start: &[u8]) -> String {
    let line = first_line(folder);
    if start.starts_with(line.as_bytes()) { line + "\n" } else { String::new() }
}

impl Stored {
    pub fn of(folder: Uuid, start: &[u8]) -> Self {
        let line = first_line(folder);
        match start.strip_prefix(line.as_bytes()) {
            None => Self::Content(0),
            Some([b'\n', ..]) => Self::Content(line.len() + 1),
            Some(rest) => {
                let name = str::from_utf8(rest).ok().and_then(|rest| rest.strip_suffix('\n'));
                name.and_then(Object::parse).map_or(Self::BrokenPointer, Self::Pointer)
            }
        }
    }
}
