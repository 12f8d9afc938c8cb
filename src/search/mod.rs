//! The search index, in tantivy. It is derived from the log and the content, may lag, and can be deleted at any time.
//!
//! It has two parts, each with its own cursor, so that slow OCR does not hold back names and fields.

mod descriptions;
mod files;
mod part;
mod schema;
mod sort_key;
mod texts;
mod writer;

use std::{path::Path, sync::atomic::AtomicU32};

#[cfg(feature = "cli")]
pub use descriptions::description;
pub use descriptions::{Descriptions, Lookup};
pub use part::{Cursor, KeySource, Part, Segments};
pub use sort_key::SortKey;
#[cfg(feature = "cli")]
pub use texts::VersionText;
pub use texts::{Hit, Texts, Unread};
pub use writer::{Locked, Wait};

pub struct SearchIndex {
    /// Names, fields and tags. It has only what the log has in the open, so there is nothing in it to erase.
    pub descriptions: Part,
    /// The text of each version of each document.
    pub texts: Part,
    /// This process knows that `texts` has nothing that was erased up to this event.
    pub erased_through: AtomicU32,
}

impl SearchIndex {
    pub fn new(folder: &Path, key: KeySource) -> Self {
        Self {
            descriptions: Part::new(folder.join("descriptions"), Box::new(|| Ok(None))),
            texts: Part::new(folder.join("texts"), key),
            erased_through: AtomicU32::new(0),
        }
    }
}
