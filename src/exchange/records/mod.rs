//! Records from an inventory spreadsheet, or from a tree of files.

pub mod dates;
mod ingest;
mod inventory;

pub use dates::DateOrder;
pub use ingest::ingest;
pub use inventory::{InventoryOptions, import_records};

use schemars::JsonSchema;
use serde::Serialize;

/// What an import of records did.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Filing {
    /// The records that it filed.
    pub filed: usize,
    /// The rows or files that an earlier run had filed.
    pub already_there: usize,
    /// The folders that it made.
    pub folders: usize,
    /// What was assumed, renamed or passed over.
    pub notes: Vec<String>,
    /// The files that could not be filed, each with the cause.
    pub problems: Vec<String>,
}

impl Filing {
    fn empty() -> Self {
        Self { filed: 0, already_there: 0, folders: 0, notes: Vec::new(), problems: Vec::new() }
    }
}
