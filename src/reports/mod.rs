//! What is due, held or missing and why, and the previews that come before acting on it.

mod bulk;
mod carrying_out;
mod dates;
mod due;
mod exceptions;
#[cfg(feature = "server")]
mod forecast;
#[cfg(feature = "cli")]
mod hold_targets;
mod holds;
mod locking;
mod longest_due;
mod outdated;
mod plan;
mod preview;
mod proposal;
mod reads;
mod release;
mod report;
mod sealing;
mod standing_query;

pub use bulk::{Bulk, BulkItem};
pub use dates::{DateExplanation, DateLine, Wait, WaitKind};
pub use due::{Due, steps_due};
#[cfg(feature = "server")]
pub use forecast::Forecast;
#[cfg(feature = "cli")]
pub use hold_targets::HoldTarget;
pub use locking::{BoundRule, LockPreview};
pub use outdated::longer_rule;
pub use plan::{Reach, Work, WorkItem};
pub use preview::{Item, Kept, Preview};
pub use release::Release;
pub use report::{Report, ReportRow};
