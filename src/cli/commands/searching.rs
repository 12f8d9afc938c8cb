//! `index`, and saved searches.

use std::path::PathBuf;

use clap::Subcommand;
use serde_json::json;

use crate::{
    cli::{Context, Outcome, Status, output},
    error::{Error, Result},
    model::{
        Filter,
        name::{count, quote},
    },
};

#[derive(Subcommand)]
pub enum SearchCommand {
    /// Bring the search index up to date, and screen content against standing queries
    #[command(after_help = examples!("index", "index --rebuild"))]
    Index {
        /// Read everything again, such as after installing another language for OCR
        #[arg(long)]
        rebuild: bool,
    },
    /// Save a query under a name, for `find --saved`
    #[command(after_help = examples!("save-search bridge 'text:\"elm street\"' --share-with counsel --as ann"))]
    SaveSearch {
        /// Its name; a search of yours that has this name is replaced
        name: String,
        /// The query, written as for `find`
        query: Filter,
        /// A user or group that is to see it too, such as everyone
        #[arg(long, value_name = "TRUSTEE")]
        share_with: Option<String>,
    },
    /// List your saved searches, and those that are shared with you
    #[command(after_help = examples!("searches --as ann"))]
    Searches,
    /// Remove one of your saved searches
    #[command(after_help = examples!("forget-search bridge --as ann"))]
    ForgetSearch {
        /// Its name
        name: String,
    },
}

/// This binary, which extracts text when it is run as a child process.
pub fn this_program() -> Result<PathBuf> {
    // That path goes on working after an upgrade has replaced the file.
    let running = PathBuf::from(format!("/proc/{}/exe", std::process::id()));
    if running.exists() {
        return Ok(running);
    }
    std::env::current_exe().map_err(|cause| Error::storage("find this program", cause))
}

impl SearchCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        let ledger = context.ledger()?;
        match self {
            Self::Index { rebuild } => {
                if rebuild {
                    ledger.clear_index()?;
                }
                let indexed = ledger.index(this_program()?)?;
                context.print(&indexed, |out, indexed| {
                    out.line(format_args!("Read {}. The index is up to date.", count(indexed.read, "file")));
                    if indexed.holds > 0 {
                        out.line(format_args!("Standing queries placed {}.", count(indexed.holds, "hold")));
                    }
                });
                if indexed.unreadable > 0 {
                    let files = count(indexed.unreadable, "file");
                    output::warn(format_args!(
                        "{files} could not be read in full; `find is:unreadable` says why"
                    ));
                }
                if indexed.missing_program > 0 {
                    let files = count(indexed.missing_program, "file");
                    output::warn(format_args!(
                        "to read {files}, install poppler-utils and tesseract-ocr, and run this again"
                    ));
                }
            }
            Self::SaveSearch { name, query, share_with } => {
                let saved = ledger.save_search(&context.actor()?, &name, &query, share_with.as_deref())?;
                context.print_line(&saved, format_args!("Saved the search {}.", quote(&saved.name)));
            }
            Self::Searches => {
                let searches = ledger.now()?.saved_searches(&context.actor()?)?;
                context.print_items(json!({}), "searches", searches)?;
            }
            Self::ForgetSearch { name } => {
                ledger.forget_search(&context.actor()?, &name)?;
                context
                    .print_line(&json!({ "ok": true }), format_args!("Forgot the search {}.", quote(&name)));
            }
        }
        Ok(Status::Done)
    }
}
