//! What an import of a schedule tells its user.

use crate::{
    error::Result,
    model::{
        EntryId, Final, Period,
        name::{self},
    },
};
use schemars::JsonSchema;
use serde::Serialize;

keywords! {
    /// What became of a row.
    Status, "status" {
        /// It is a series, with its cutoff instruction and schedule.
        Imported = "imported",
        /// It is a series with no schedule.
        NeedsReview = "needs_review",
        /// It makes no series.
        Skipped = "skipped",
    }
}

/// One row of a schedule.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ScheduleRow {
    /// Its number in the file.
    pub row: usize,
    /// Its id.
    pub id: String,
    /// What became of it.
    pub status: Status,
    /// The final step, if it was imported.
    #[serde(rename = "final")]
    pub ending: Option<Final>,
    /// When that is due.
    pub after: Option<Period>,
    /// When folders are cut off.
    pub cutoff: Option<String>,
    /// Why it was not imported.
    pub reason: Option<String>,
    /// Its series.
    pub path: Option<String>,
    /// Whether the import creates that series.
    pub is_new: bool,
    /// What it changes in a series that was already there.
    pub changes: Vec<String>,
    /// Where its rule changes: the record folders that would not take the new one by themselves.
    pub folders: Vec<FolderEffect>,
}

/// What a new edition means for a record folder that is cut off, has an event date, or has a setting of its own.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FolderEffect {
    /// The record folder.
    pub entry: EntryId,
    /// Its path.
    pub path: String,
    /// Whether the import puts it on the new schedule or instruction.
    pub updated: bool,
    /// What it gets, or what it keeps and why.
    pub note: String,
}

/// What importing a schedule does.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ScheduleReport {
    /// What kind of table the file is: nara, purview, recordkeep or table.
    pub layout: String,
    /// One for each row of the file.
    pub rows: Vec<ScheduleRow>,
    /// Series that are there but not in the file. They are left as they are.
    pub absent: Vec<String>,
    /// What had to be assumed about the file.
    pub notes: Vec<String>,
}

impl ScheduleRow {
    /// Its changes and what they mean for folders, a line each.
    pub fn effects(&self) -> impl Iterator<Item = String> {
        self.changes
            .iter()
            .cloned()
            .chain(self.folders.iter().map(|folder| format!("{} {}", folder.path, folder.note)))
    }

    pub fn in_words(&self) -> String {
        let cutoff = self.cutoff.as_deref().unwrap_or("never");
        match (&self.reason, self.ending, self.after) {
            (Some(reason), ..) => reason.clone(),
            (None, Some(ending), Some(after)) => {
                format!("cut off {cutoff}; {ending} {} later", after.in_words())
            }
            (None, Some(_), None) => "keep for ever".into(),
            (None, None, _) => "no schedule of its own".into(),
        }
    }
}

impl ScheduleReport {
    pub fn summary(&self) -> String {
        let [imported, unclear, skipped] = [Status::Imported, Status::NeedsReview, Status::Skipped]
            .map(|status| self.rows.iter().filter(|row| row.status == status).count());
        format!(
            "{}: {imported} imported, {unclear} for review, {skipped} skipped.",
            name::count(self.rows.len(), "row")
        )
    }
}
