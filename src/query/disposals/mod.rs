//! Disposal lists: how far each has come, and what is on it.

mod fate;
mod obstacles;
mod records;
mod strikes;
mod summary;

pub use fate::Fates;
pub use obstacles::{Fate, Obstacles};
pub use records::{Contents, ListedRecord, ListedSeries};
pub use strikes::strikes;
pub use summary::{Approval, DisposalList, ListStatus, MadeCredential, Shredding, Stage, Withdrawal};
