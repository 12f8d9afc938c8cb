//! Questions about one moment: rights, entries, content, trustees and definitions.

mod content;
mod directory;
mod entry;
mod exceptions;
mod find;
mod holds;
mod listing;
mod matters;
mod rights;
mod view;

pub use content::{Annotation, Content};
pub use directory::{Defined, Definitions, TrusteeInfo};
pub use entry::{AccessEntry, Entry, HoldInfo, Link, Retention};
pub use exceptions::{OwnRetention, Review};
pub use find::{Arrangement, Found, FoundEntry};
pub use listing::{Page, Summary, Window};
pub use matters::{Matter, MatterEvent};
pub use rights::{Access, Explanation, GrantReason, RestrictionReason, RightReason};
pub use view::{Cited, Query, View};
