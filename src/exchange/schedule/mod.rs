//! Retention schedules from and to tables. A row that is not understood in every word gets no schedule.

mod cells;
mod choices;
mod columns;
mod ditto;
mod export;
mod item;
mod layout;
mod options;
pub mod phrase;
mod plan;
mod reading;
mod report;
#[cfg(feature = "server")]
mod settle;
mod source;
mod words;

pub use export::export_schedule;
pub use item::DefaultDisposition;
pub use options::ScheduleOptions;
pub use plan::ScheduleImport;
pub use report::{ScheduleReport, ScheduleRow, Status};
#[cfg(feature = "server")]
pub use {
    plan::last_destination,
    report::ColumnUse,
    settle::{CountedFrom, PlainRule},
};
