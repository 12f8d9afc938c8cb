//! Screening content against the `text:` terms of standing queries.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::{EntryId, ReadFailure, Seq};

events! {
    /// What screening found in some content. Content that has none of the terms, and was read in full, is left out.
    ScreeningRecorded {
        hold: String,
        /// The event that set this wording of the standing query.
        query: Seq,
        results: Vec<ScreeningResult>,
    }
    /// All content up to an event has been screened against every standing query, in each of its wordings.
    ContentScreened { through: Seq }
    UnreadableCleared { entry: EntryId, hold: String, reason: String }
}

/// What was found in one version of a document.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ScreeningResult {
    pub entry: EntryId,
    /// The event that made the version.
    pub version: Seq,
    /// Which of the query's different `text:` terms it has, numbered from 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub terms: Vec<u16>,
    /// Present if it was not read in full.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unread: Option<ReadFailure>,
}
