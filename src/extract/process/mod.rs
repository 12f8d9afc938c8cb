//! Runs the parsers in a child process, so that no file can crash or stall the caller.

mod extractor;
mod protocol;
mod worker;

pub use extractor::{Extractor, WORKER_ARGUMENT};
pub use worker::run_worker;
