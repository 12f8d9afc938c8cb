//! What is due, held or missing and why, and what a command would do. Nothing here writes.

mod access;
mod approvers;
mod authority;
#[cfg(feature = "server")]
mod consequences;
#[cfg(feature = "server")]
mod counts;
mod custody;
mod dates;
mod due;
mod exceptions;
#[cfg(feature = "server")]
mod forecast;
#[cfg(feature = "cli")]
mod hold_targets;
mod holdings;
mod holds;
mod locking;
mod longest_due;
mod outdated;
mod owners;
mod preview;
mod reads;
mod report;
mod sealing;
mod standing_query;
mod templates;

#[cfg(feature = "server")]
pub use access::may_change_access;
pub use access::{
    AccessCause, AccessChanges, AffectedUser, Focus, Moments, Places, PrivilegeShift, RightsShift,
    compare_access, is_member, setting,
};
#[cfg(feature = "server")]
pub use approvers::{TOO_FEW_APPROVERS, can_be_staffed, why_unapprovable};
#[cfg(feature = "server")]
pub use consequences::{Consequences, DateChanges, Documents, HoldChanges, may_have_consequences};
#[cfg(feature = "cli")]
pub use custody::loan_warning;
pub use dates::{DateExplanation, DateLine, Wait, WaitKind};
pub use due::{Due, steps_due};
#[cfg(feature = "server")]
pub use forecast::Forecast;
#[cfg(feature = "cli")]
pub use hold_targets::HoldTarget;
pub use holdings::Holding;
pub use locking::{BoundRule, LockPreview};
pub use outdated::longer_rule;
#[cfg(feature = "cli")]
pub use preview::may_warn;
pub use preview::{Item, Kept, Preview};
pub use report::{Report, ReportRow};
pub use sealing::{lasting_reason, warning as sealing_warning};
