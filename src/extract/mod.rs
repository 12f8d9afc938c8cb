//! Extracts the text of a file, and reports each part of it that could not be read.
//!
//! `process` runs the parsers in a child process. There, `detect` picks a parser by the file's bytes. A parser hands
//! any file that it finds inside to the `context`, which applies the limits and calls `detect` again.
//!
//! `mailbox` uses the same child process to split mail sources into messages.

mod archive;
mod bytes;
mod context;
mod detect;
mod limits;
mod mail;
mod mailbox;
mod office;
mod outcome;
mod pdf;
mod picture;
mod process;
mod program;
mod storage;
#[cfg(test)]
mod tests;
mod text;
mod worker;

#[cfg(any(test, fuzzing))]
pub use detect::fuzz_document;
#[cfg(feature = "server")]
pub use mailbox::ShownMail;
#[cfg(any(test, fuzzing))]
pub use mailbox::fuzz_mail;
pub use mailbox::{Envelope, MailItem, MailReader, Person, has_extension};
pub use outcome::{Extracted, Gap};
pub use process::{Extractor, WORKER_ARGUMENT};
pub use worker::run_worker;
