//! What keeps one person from erasing a record: safeguards with their disposal lists, and locks.

mod certifier;
mod changes;
mod gate;
mod list;
mod lists;
mod lock;
mod owners;
mod terms;

pub use certifier::Certifier;
pub use gate::{Bar, Barred, Gate};
pub use list::{List, Obstacle, Phase};
pub use lists::Lists;
pub use lock::Lock;
pub use owners::{Owners, approving_owners};
pub use terms::{NOTICE_DAYS, terms_in_force, terms_to_come};
