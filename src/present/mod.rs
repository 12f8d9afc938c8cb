//! Answers as rows and phrases, shared by the CLI and the console.

mod access;
mod assurance;
mod custody;
mod findings;
mod labels;
mod phrases;
mod register;
mod rows;
mod safeguards;
mod spells;

#[cfg(feature = "server")]
pub use access::{actors_of, end_of, entry_change_in_words, span_of, up_to, users_of};
pub use access::{effects_in_words, numbered, summary_in_words};
pub use assurance::{verified_in_part, verified_in_words, witnessed_in_words};
pub use custody::{custody_facts, items_in_words};
pub use labels::labels_page;
#[cfg(feature = "server")]
pub use phrases::{Described, described, seal_in_words};
pub use phrases::{
    badges, cautions, cited, details_verified, doubt_in_words, doubts_in_words, facts, field_text,
    imported_history, joined, matter_facts, size, text, why,
};
#[cfg(feature = "server")]
pub use rows::csv_of;
pub use rows::{Tabular, cells};
pub use safeguards::{list_facts, safeguard_facts};
