//! What a reviewer decides about a user's access.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{EntryId, Privilege, Rights, Seq};

keywords! {
    /// What a reviewer wants for one row of an access review.
    Decision, "decision" {
        /// The user should have this access.
        Keep = "keep",
        /// The user should not have it.
        Revoke = "revoke",
    }
}

/// One row of a signed-off access review, as the log keeps it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct ReviewedAccess {
    /// Who had the access.
    pub user: String,
    /// The user or group that it was given to.
    pub trustee: String,
    /// The event that gave it.
    pub granted: Seq,
    /// The entry that carries the grant. Absent for a privilege.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub on: Option<EntryId>,
    /// The rights, as they were given.
    #[serde(default)]
    pub rights: Rights,
    /// The privilege, if it was one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub privilege: Option<Privilege>,
    /// What the reviewer decided.
    pub decision: Decision,
    /// Why.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

/// A reviewer's answer for one row of [`crate::View::access_review`].
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RowDecision {
    /// The row's id.
    pub row: String,
    /// What the reviewer decided.
    pub decision: Decision,
    /// Why. It stays in the log for good.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

impl RowDecision {
    /// With no note.
    pub fn new(row: impl Into<String>, decision: Decision) -> Self {
        Self { row: row.into(), decision, note: None }
    }
}
