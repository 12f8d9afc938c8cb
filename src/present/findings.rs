//! Reviews of findings, and pairs of duties.

use super::rows::{Tabular, cells};
use crate::{audit::Concern, model::Zone, query::Separation};

impl Concern {
    /// A sentence for each review.
    pub(crate) fn reviews_in_words(&self) -> impl Iterator<Item = String> {
        self.reviews.iter().map(|review| {
            let note = review.note.as_ref().map_or(".".into(), |note| format!(": {note}"));
            format!(
                "Reviewed by {} on {} (event {}){note}",
                review.event.actor, review.event.day, review.event.seq
            )
        })
    }
}

impl Tabular for Separation {
    const COLUMNS: &[&str] = &["name", "first", "second", "declared", "by"];
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![cells(&[&self.name, &self.first, &self.second, &self.declared.day, &self.declared.actor])]
    }
}
