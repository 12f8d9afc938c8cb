//! What is due, held or missing, and the previews that come before acting on it.

mod due;
mod holds;
mod outdated;
mod plan;
mod preview;
mod report;

pub use due::{Due, steps_due};
pub use outdated::longer_rule;
pub use plan::{Work, WorkItem};
pub use preview::{Item, Kept, Preview};
pub use report::{Report, ReportRow};
