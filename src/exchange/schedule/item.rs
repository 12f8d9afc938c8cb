//! What one row of a schedule says.

use crate::{
    exchange::remedy::Note,
    model::{Cycle, Schedule, Stated},
};

/// The fields of a series that keep a row's own words.
pub const TEXT_FIELDS: [&str; 7] =
    ["title", "authority", "citation", "instruction", "retention", "description", "notes"];
/// The field that marks a series whose row could not be understood.
pub use crate::model::NEEDS_REVIEW;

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
    /// Every cell that its rule was read from.
    pub source: String,
    /// In our own file plan: why the series is marked for review, if it is.
    pub marked: String,
    pub meaning: Meaning,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Meaning {
    Rules(Box<Rules>),
    Unclear(Unclear),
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

impl Item {
    pub fn text(&self, wanted: &str) -> &str {
        TEXT_FIELDS.iter().zip(&self.texts).find(|(field, _)| **field == wanted).map_or("", |(_, text)| text)
    }
}

impl From<Result<Rules, Unclear>> for Meaning {
    fn from(read: Result<Rules, Unclear>) -> Self {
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
