//! Files in and out: spreadsheets, shared drives, CSV and BagIt.

pub mod access_review;
#[cfg(feature = "server")]
mod archive;
pub mod bag;
mod bag_history;
mod batch;
mod candidates;
pub mod capture;
pub mod dates;
mod destination;
mod error;
pub mod events;
mod file_names;
mod keys;
mod mapping;
pub mod package;
pub mod people;
mod question;
pub mod records;
mod remedy;
pub mod schedule;
mod seals;
pub mod sheet;
#[cfg(test)]
#[cfg(feature = "server")]
mod tests;

pub use dates::DateOrder;
pub use destination::Destination;
pub use error::ImportError;
pub use mapping::{Mapping, MappingNames, TreatAs};
pub use question::Question;
pub use remedy::{Control, Report};
