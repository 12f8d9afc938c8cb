//! Boxes, shelves and external records: where they are, and what is ordered for them.

mod details;
mod labels;
mod objects;
mod orders;
mod pull_list;

pub use details::{Confirmation, Custody, CustodyDetails};
pub use labels::{Label, ShelfInfo};
pub use objects::ObjectCheck;
pub use orders::ObjectStatus;
#[cfg(feature = "cli")]
pub use orders::{Orders, is_a_uri};
pub use pull_list::{PullFilter, PullItem};
