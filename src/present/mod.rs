//! Answers as rows and phrases, shared by the CLI and the console.

mod phrases;
mod rows;

pub use phrases::{badges, cited, doubts_in_words, facts, size, why};
pub use rows::Tabular;
