//! Duties that must be kept apart, and reviews of compliance findings.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::{ConcernId, EntryId, Privilege, Right};

events! {
    DutiesSeparated { name: String, first: LoggedDuty, second: LoggedDuty }
    SeparationEnded { name: String, reason: String }
    FindingReviewed {
        finding: ConcernId,
        /// The instances of the finding that the reviewer saw.
        marks: Vec<ConcernId>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        note: Option<String>,
    }
}

/// A duty, with its entry by id.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum LoggedDuty {
    Privilege(Privilege),
    Group(String),
    Right { right: Right, under: EntryId },
}
