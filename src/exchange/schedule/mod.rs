//! Retention schedules from and to tables. A row that is not understood in every word gets no schedule.

mod cells;
mod columns;
mod export;
mod item;
mod layout;
pub mod phrase;
mod plan;
mod reading;
mod report;
#[cfg(feature = "server")]
mod settle;
mod source;

pub use export::export_schedule;
pub use item::DefaultDisposition;
pub use plan::ScheduleImport;
pub use report::{ScheduleReport, ScheduleRow, Status};
#[cfg(feature = "server")]
pub use {
    report::ColumnUse,
    settle::{CountedFrom, PlainRule},
};
