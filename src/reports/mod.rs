//! What is due, held or missing, and the previews that come before acting on it.

mod due;
mod preview;
mod report;

pub use due::{Due, steps_due};
pub use preview::{Item, Kept, Preview, Work, WorkItem};
pub use report::{Report, ReportRow};
