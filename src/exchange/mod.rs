//! Files in and out: spreadsheets, shared drives, CSV and BagIt.

#[cfg(feature = "server")]
mod archive;
pub mod bag;
mod batch;
mod destination;
pub mod events;
mod file_names;
pub mod records;
pub mod schedule;
mod seals;
pub mod sheet;

pub use batch::Importer;
pub use destination::Destination;
