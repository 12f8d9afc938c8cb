//! Answers as rows and phrases, shared by the CLI and the console.

mod phrases;
mod rows;
mod safeguards;

#[cfg(feature = "server")]
pub use phrases::cited;
pub use phrases::{badges, doubt_in_words, doubts_in_words, facts, matter_facts, size, why};
pub use rows::Tabular;
pub use safeguards::{list_facts, safeguard_facts};
