//! What one row of a schedule says.

pub use crate::model::NEEDS_REVIEW;
use crate::{
    exchange::remedy::Note,
    model::{Cycle, Schedule, Stated},
};

/// The fields of a series that keep a row's own words.
pub const TEXT_FIELDS: [&str; 7] =
    ["title", "authority", "citation", "instruction", "retention", "description", "notes"];
/// The field that says how the import read the row, with its assumptions. It is set just after the rule is.
pub const READING: &str = "reading";
/// The field that says by what a withdrawn series is superseded.
pub const SUPERSEDED: &str = "superseded";
/// The field of an import's destination that remembers how the last edition was read.
pub const CHOICES: &str = "import_choices";

keywords! {
    /// The ending of rows that give a period and no disposition.
    DefaultDisposition, "disposition" {
        /// They are destroyed.
        Destroy = "destroy",
        /// A review decides.
        Review = "review",
        /// They are kept for ever.
        Keep = "keep",
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Item {
    pub row: usize,
    pub id: String,
    /// Its parent's path, relative to the import's destination.
    pub parent: String,
    /// In the order of [`TEXT_FIELDS`].
    pub texts: [String; 7],
    /// The cells that no field above keeps, each with the name of the field that it becomes.
    pub others: Vec<(String, String)>,
    /// Every cell that its rule was read from.
    pub source: String,
    /// The field `retention` as releases up to 0.2 wrote it: the bare cells, without units or headings.
    pub bare_wording: String,
    /// What its unread cells before the rule say, such as its department.
    pub classes: String,
    /// In our own file plan: why the series is marked for review, if it is.
    pub marked: String,
    /// The group that is to own it, if a column gives one.
    pub owner: String,
    pub meaning: Meaning,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Meaning {
    Rules(Box<Rules>),
    Unclear(Causes),
    /// The authority has been withdrawn.
    Superseded(String),
    /// A heading, or a repeat.
    NotASeries(String),
}

/// Definitions with a blank name take the series' own.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Rules {
    pub cutoff: Option<Stated>,
    pub schedule: Option<Schedule>,
    pub review: Option<String>,
    pub cycles: Vec<Cycle>,
    /// The choices that were made in reading the row.
    pub assumptions: Vec<String>,
}

/// Why a row needs review.
pub type Unclear = Note;

/// Every reason why a row needs review: at least one, and the chief one first.
#[derive(Debug, Clone, PartialEq)]
pub struct Causes(pub Vec<Unclear>);

impl<T: Into<Unclear>> From<T> for Causes {
    fn from(cause: T) -> Self {
        Self(vec![cause.into()])
    }
}

impl Item {
    pub fn text(&self, wanted: &str) -> &str {
        TEXT_FIELDS.iter().zip(&self.texts).find(|(field, _)| **field == wanted).map_or("", |(_, text)| text)
    }

    /// Makes this the chief reason why it needs review.
    pub fn send_to_review(&mut self, cause: Unclear) {
        match &mut self.meaning {
            Meaning::Unclear(causes) => causes.0.insert(0, cause),
            meaning => *meaning = Meaning::Unclear(cause.into()),
        }
    }
}

impl From<Result<Rules, Causes>> for Meaning {
    fn from(read: Result<Rules, Causes>) -> Self {
        read.map_or_else(Self::Unclear, |rules| Self::Rules(Box::new(rules)))
    }
}

impl Rules {
    pub fn in_words(&self) -> String {
        match (&self.cutoff, &self.schedule) {
            (_, Some(schedule)) if schedule.after.is_none() && schedule.alternate.is_none() => {
                "keep for ever".into()
            }
            (Some(cutoff), Some(schedule)) => {
                format!("cut off {}; {}", cutoff.in_words(), schedule.in_words())
            }
            (None, Some(schedule)) => schedule.in_words(),
            (_, None) => "no schedule of its own".into(),
        }
    }
}
