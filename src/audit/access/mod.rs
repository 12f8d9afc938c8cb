//! Who had access over a span of time, and why. It is worked out from the changes in the span.
//!
//! `classes` groups the entries that have the same rights, `spells` finds when each grant or privilege was of use to
//! each user on some class, and the other modules turn those spells into answers.

mod certificate;
mod classes;
mod describe;
mod points;
mod review;
mod spells;
mod usage;
mod who;

pub use certificate::{CertifiedAccess, ReviewCertificate, ReviewStatement};
pub use describe::AccessSpell;
pub use review::ReviewRow;
pub use spells::Source;
pub use who::{Tenure, WhoCould, WhoQuery};
