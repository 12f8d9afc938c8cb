//! Who gains or loses which rights and privileges between two states of a ledger, grouped by cause. Dry runs, the
//! console's previews and `diff` all use this.
//!
//! `zones` finds the entries to compare for each user, `causes` says why a right differs on them, and `compare` adds
//! that up. `naming` puts it into words that the viewer may read.

mod answers;
mod causes;
mod compare;
mod moments;
mod naming;
mod what_if;
mod zones;

pub use answers::{AccessCause, AccessChanges, AffectedUser, Places, PrivilegeShift, RightsShift};
pub use compare::{Focus, compare_access};
pub use moments::{Moments, is_member, setting};
#[cfg(feature = "server")]
pub use what_if::may_change_access;
