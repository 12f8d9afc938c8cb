//! What an import of a schedule tells its user.

use crate::{
    error::Result,
    model::{
        Final, Period,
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
