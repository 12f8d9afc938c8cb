//! One function for each page. It gets its data first, and lays it out after.

pub mod act;
pub mod changes;
pub mod compliance;
pub mod disposal;
pub mod disposition;
pub mod entry;
pub mod file;
pub mod find;
pub mod home;
pub mod import;
pub mod log;
pub mod matters;
mod objection;
pub mod people;
pub mod places;
pub mod register;
pub mod reports;
pub mod schedules;
pub mod searches;
pub mod settings;
pub mod sign_in;
pub mod sign_on;
pub mod tokens;
pub mod unreadable;
pub mod verify;
