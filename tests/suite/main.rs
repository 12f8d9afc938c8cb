//! The product as its users meet it: through the library, the CLI, HTTP and a browser.
#![allow(
    clippy::unwrap_used,
    clippy::expect_used,
    clippy::panic,
    clippy::indexing_slicing,
    clippy::string_slice
)]

mod support;

mod audit;
mod cli;
mod compliance;
mod concurrency;
mod console;
mod docs;
mod export;
mod golden;
mod import_records;
mod import_schedule;
mod limits;
mod postgres;
mod proofs;
mod properties;
mod reports;
mod rules;
mod server;
mod snapshots;
mod storage;
mod tampering;
mod witnesses;
