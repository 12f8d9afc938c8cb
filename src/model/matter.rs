//! What a person says of a matter.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Day;

/// What describes a matter. What is None is left as it is.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct MatterFacts {
    /// What it is called, such as the name of the case.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// The order, notice or law that requires it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub authority: Option<String>,
    /// Who answers for it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub responsible: Option<String>,
    /// When to ask whether it is still needed.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub review: Option<Day>,
}

impl MatterFacts {
    /// These facts, over the `earlier` ones.
    pub(crate) fn over(&self, earlier: Self) -> Self {
        let Self { title, authority, responsible, review } = self.clone();
        Self {
            title: title.or(earlier.title),
            authority: authority.or(earlier.authority),
            responsible: responsible.or(earlier.responsible),
            review: review.or(earlier.review),
        }
    }

    /// Each that is given, with its label.
    pub(crate) fn given(&self) -> impl Iterator<Item = (&'static str, String)> {
        let Self { title, authority, responsible, review } = self.clone();
        let all = [
            ("title", title),
            ("authority", authority),
            ("responsible", responsible),
            ("review", review.map(|day| day.to_string())),
        ];
        all.into_iter().filter_map(|(label, text)| Some((label, text?)))
    }
}
