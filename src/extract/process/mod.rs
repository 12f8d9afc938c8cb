//! Runs the parsers in a child process, so that no file can crash or stall the caller.

pub mod child;
mod extractor;
pub mod protocol;

pub use child::WORKER_ARGUMENT;
pub use extractor::Extractor;
