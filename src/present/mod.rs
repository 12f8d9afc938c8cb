//! Answers as rows and phrases, shared by the CLI and the console.

mod assurance;
mod findings;
mod phrases;
mod rows;
mod safeguards;

pub use assurance::{verified_in_words, witnessed_in_words};
#[cfg(feature = "server")]
pub use phrases::{Described, described, seal_in_words};
pub use phrases::{
    badges, cautions, cited, details_verified, doubt_in_words, doubts_in_words, facts, field_text,
    imported_history, joined, matter_facts, size, text, why,
};
pub use rows::{Tabular, cells};
pub use safeguards::{list_facts, safeguard_facts};
