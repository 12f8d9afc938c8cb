//! What an import of a schedule tells its user.

use std::fmt;

use crate::{
    exchange::remedy::Note,
    model::{
        EntryId, Final, Formula, Period,
        name::{self, quote},
    },
};
use schemars::JsonSchema;
use serde::{Serialize, Serializer};

keywords! {
    /// What became of a row.
    #[derive(Default)]
    Status, "status" {
        /// It is a series, with its cutoff instruction and schedule.
        Imported = "imported",
        /// It is a series with no schedule.
        NeedsReview = "needs_review",
        /// It makes no series.
        #[default]
        Skipped = "skipped",
    }
}

/// One row of a schedule.
#[derive(Debug, Clone, Default, PartialEq, Serialize, JsonSchema)]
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
    #[schemars(with = "Option<String>")]
    pub reason: Option<Note>,
    /// Its series.
    pub path: Option<String>,
    /// Whether the import creates that series.
    pub is_new: bool,
    /// What it changes in a series that was already there.
    #[schemars(with = "Vec<String>")]
    pub changes: Vec<Change>,
    /// Where its rule changes: the record folders that would not take the new one by themselves.
    pub folders: Vec<FolderEffect>,
    /// Its title.
    pub title: String,
    /// The cells that give its rule, in their own words.
    pub source: String,
    /// How they were read, if it was imported.
    pub reading: Option<String>,
    /// Its cutoff as a formula. The event `superseded` stands for that kind of instruction too.
    pub when: Option<Formula>,
    /// The choices that were made where its words leave one.
    pub assumptions: Vec<String>,
    /// Every further reason why it needs review.
    #[schemars(with = "Vec<String>")]
    pub other_reasons: Vec<Note>,
    /// If it needs review: what its other cells say that bears on retention, each with its field's name.
    pub remarks: Vec<String>,
    /// The paths of the record folders that its new rule makes due at once for destruction, review or accession.
    pub falls_due: Vec<String>,
}

/// One change to a series. `was` names the setting or field, and gives its old value.
#[derive(Debug, Clone, PartialEq)]
pub enum Change {
    /// Of a field.
    Reworded {
        was: String,
        now: String,
    },
    /// Of a part of its rule.
    Replaced {
        was: String,
        now: String,
    },
    Removed {
        was: String,
    },
    NeedsReview(String),
    Reviewed,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Reworded { was, now } | Self::Replaced { was, now } => write!(f, "{was} → {now}"),
            Self::Removed { was } => write!(f, "{was} → none"),
            Self::NeedsReview(reason) => write!(f, "needs review: {reason}"),
            Self::Reviewed => f.write_str("no longer needs review"),
        }
    }
}

impl Serialize for Change {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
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
    #[schemars(with = "Vec<String>")]
    pub notes: Vec<Note>,
    /// Each column that has anything in it.
    pub columns: Vec<ScheduleColumn>,
    /// The rows that need review, by cause, the commonest first.
    pub causes: Vec<ReviewCause>,
    /// The month in which this ledger's fiscal year ends, 1–12.
    pub fiscal_year_end: u8,
    /// Whether rows count from the fiscal year, though its end is only the default.
    pub fiscal_year_is_assumed: bool,
}

keywords! {
    /// What became of a column.
    ColumnUse, "use of a column" {
        /// It is read.
        Role = "role",
        /// Neither its heading nor its cells bear on retention.
        Harmless = "harmless",
        /// The user said to ignore it.
        Ignored = "ignored",
        /// It may bear on retention, so rows in which it is filled need review.
        Unsettled = "unsettled",
    }
}

/// One column of a schedule.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ScheduleColumn {
    /// Its letters, as in a spreadsheet.
    pub column: String,
    /// Its heading.
    pub heading: String,
    /// What became of it.
    #[serde(rename = "use")]
    pub used: ColumnUse,
    /// What it is read as.
    pub role: Option<String>,
}

/// Rows that need review for one cause.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewCause {
    /// The cause, with which each row's reason begins.
    #[schemars(with = "String")]
    pub cause: Note,
    /// Their numbers in the file.
    pub rows: Vec<usize>,
}

impl ScheduleRow {
    /// Its changes and what they mean for folders, a line each.
    pub fn effects(&self) -> impl Iterator<Item = String> {
        let folders = self.folders.iter().map(|folder| format!("{} {}", folder.path, folder.note));
        let due = self.falls_due.iter().map(|path| format!("{path} falls due at once"));
        self.changes.iter().map(Change::to_string).chain(folders).chain(due)
    }

    /// Every reason why it was not imported.
    #[cfg(feature = "server")]
    pub fn reasons(&self) -> impl Iterator<Item = &Note> {
        self.reason.iter().chain(&self.other_reasons)
    }

    pub fn loses_its_rule(&self) -> bool {
        self.ending.is_none() && self.changes.iter().any(|change| matches!(change, Change::Removed { .. }))
    }

    fn changes_its_rule(&self) -> bool {
        let is_of_the_rule =
            |change: &Change| matches!(change, Change::Replaced { .. } | Change::Removed { .. });
        !self.loses_its_rule() && self.changes.iter().any(is_of_the_rule)
    }

    pub fn in_words(&self) -> String {
        self.reason.as_ref().map(Note::to_string).or(self.reading.clone()).unwrap_or_default()
    }
}

impl ScheduleReport {
    /// The rows of a cause, each with what its reason adds to that.
    pub fn rows_of<'a>(&'a self, cause: &'a ReviewCause) -> impl Iterator<Item = (&'a ScheduleRow, &'a str)> {
        cause.rows.iter().filter_map(|number| {
            let row = self.rows.get(self.rows.binary_search_by_key(number, |row| row.row).ok()?)?;
            Some((row, row.reason.as_ref()?.detail.as_str()))
        })
    }

    /// How the file as a whole was read, a sentence each.
    pub fn basis(&self) -> Vec<String> {
        let uses = [
            (ColumnUse::Role, "Columns read"),
            (ColumnUse::Harmless, "Columns that do not affect retention, kept as fields"),
            (ColumnUse::Ignored, "Columns ignored"),
            (ColumnUse::Unsettled, "Columns that may affect retention, but have no role"),
        ];
        let named = |column: &ScheduleColumn| {
            let name = if column.heading.is_empty() { column.column.clone() } else { quote(&column.heading) };
            column.role.as_ref().map_or(name.clone(), |role| format!("{name} as {role}"))
        };
        let lists = uses.into_iter().filter_map(|(used, lead)| {
            let names: Vec<_> = self.columns.iter().filter(|column| column.used == used).map(named).collect();
            (!names.is_empty()).then(|| format!("{lead}: {}.", names.join(", ")))
        });
        let month = month_name(self.fiscal_year_end);
        lists.chain([format!("This ledger's fiscal year ends in {month}.")]).collect()
    }

    /// What it does to the series that are there. None: nothing.
    pub fn headline(&self) -> Option<String> {
        let count = |holds: fn(&ScheduleRow) -> bool| self.rows.iter().filter(|row| holds(row)).count();
        let series = |number: usize, [one, many]: [&str; 2]| {
            format!("{number} series {}", if number == 1 { one } else { many })
        };
        let changed = count(ScheduleRow::changes_its_rule);
        let lost = count(ScheduleRow::loses_its_rule);
        let reworded = count(|row| !row.changes.is_empty()) - changed - lost;
        let due = self.rows.iter().map(|row| row.falls_due.len()).sum();
        let mut headline = format!(
            "{}, {}, and {} due at once.",
            series(changed, ["gets a new rule", "get a new rule"]),
            series(lost, ["loses its rule", "lose their rule"]),
            name::count(due, "record folder") + if due == 1 { " falls" } else { " fall" },
        );
        if reworded > 0 {
            headline += &format!(" {} only in wording.", series(reworded, ["changes", "change"]));
        }
        (changed + lost + reworded + due > 0).then_some(headline)
    }

    pub fn summary(&self) -> String {
        let [imported, unclear, skipped] = [Status::Imported, Status::NeedsReview, Status::Skipped]
            .map(|status| self.rows.iter().filter(|row| row.status == status).count());
        format!(
            "{}{}: {imported} imported, {unclear} for review, {skipped} skipped.",
            self.headline().map(|headline| headline + " ").unwrap_or_default(),
            name::count(self.rows.len(), "row")
        )
    }
}

pub fn month_name(month: u8) -> &'static str {
    chrono::Month::try_from(month).map_or("", |month| month.name())
}
