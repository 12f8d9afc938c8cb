//! Batches of boxes and objects, in which one bad item does not cost the rest.

mod audit;
mod confirming;
mod items;
#[cfg(feature = "server")]
mod objects;
mod scanning;
mod scans;
mod shelving;

pub use items::{ItemOutcome, ItemResult};
#[cfg(feature = "server")]
pub use objects::NewObject;
pub use scanning::{ScanTask, Scanning};
pub use scans::Scan;
