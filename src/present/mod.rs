//! Answers as rows and phrases, shared by the CLI and the console.

mod phrases;
mod rows;

#[cfg(feature = "server")]
pub use phrases::cited;
pub use phrases::{badges, doubts_in_words, facts, matter_facts, size, why};
pub use rows::Tabular;
