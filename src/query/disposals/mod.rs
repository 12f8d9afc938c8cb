//! Disposal lists: how far each has come, and what is on it.

mod fate;
mod records;
mod strikes;
mod summary;

pub use fate::{Fate, Fates};
pub use records::{Contents, ListedRecord, ListedSeries};
pub use strikes::strikes;
pub use summary::{Approval, DisposalList, ListStatus, MadeCredential, Shredding, Stage, Withdrawal};
