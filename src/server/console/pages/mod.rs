//! One function for each page. It gets its data first, and lays it out after.

pub mod audit;
pub mod confirm;
pub mod entry;
pub mod home;
pub mod import;
pub mod people;
pub mod plan;
pub mod queue;
pub mod schedules;
pub mod sign_in;
