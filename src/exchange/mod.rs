//! Files in and out: spreadsheets, shared drives, CSV and BagIt.

pub mod bag;
mod bag_destination;
mod batch;
pub mod csv_out;
pub mod events;
mod file_names;
pub mod records;
pub mod schedule;
pub mod sheet;

pub use batch::Importer;
