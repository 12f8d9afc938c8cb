//! Everything that a user can do to a ledger, written once for the library, the CLI, the API and the console.
//!
//! An operation starts from a [`Sender`]. It checks permission, builds the preview, ties the request to that preview
//! by a digest, logs a refused attempt, and asks the witnesses. Front ends only parse input and render the result.

mod access_review;
#[cfg(feature = "cli")]
mod access_terms;
mod bulk;
mod carrying_out;
#[cfg(feature = "cli")]
mod commands;
#[cfg(feature = "server")]
mod consequences;
#[cfg(feature = "cli")]
mod custody;
#[cfg(feature = "cli")]
mod damage;
mod filing;
#[cfg(feature = "cli")]
mod follow_ups;
#[cfg(feature = "cli")]
mod indexing;
#[cfg(feature = "cli")]
mod locking;
mod matches;
#[cfg(feature = "server")]
mod moving;
mod ordering;
mod proposal;
#[cfg(feature = "cli")]
mod refusals;
mod release;
mod saved_searches;
mod sender;
#[cfg(feature = "cli")]
pub mod witnesses;
mod work;

pub use access_review::AccessDecisions;
#[cfg(feature = "cli")]
pub use access_terms::AccessTerms;
pub use bulk::{Bulk, BulkItem};
#[cfg(feature = "cli")]
pub use commands::Step;
#[cfg(feature = "server")]
pub use custody::NewObject;
#[cfg(feature = "cli")]
pub use custody::{ItemOutcome, ItemResult, Scan, ScanTask, Scanning};
#[cfg(feature = "cli")]
pub use damage::Evidence;
#[cfg(feature = "cli")]
pub use filing::{Description, PeriodFolders, Periods};
#[cfg(feature = "cli")]
pub use follow_ups::NewTrigger;
#[cfg(feature = "server")]
pub use follow_ups::may_change_a_rule;
#[cfg(feature = "cli")]
pub use indexing::Indexed;
#[cfg(feature = "server")]
pub use indexing::Indexer;
#[cfg(feature = "cli")]
pub use refusals::Intent;
pub use release::Release;
pub use sender::Sender;
pub use work::{FolderScope, Work, WorkItem};
