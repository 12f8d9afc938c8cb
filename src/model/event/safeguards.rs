//! Safeguards, disposal lists and locks, and what a list's certificate needs to say.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::{CredentialKind, Day, DoubtKind, EntryId, Seq, Set, Timestamp};

events! {
    /// With no stages, it turns them off.
    SafeguardsSet {
        stages: Vec<String>,
        wait_days: u16,
        /// The first day on which they are in force, unless they are replaced before it.
        from: Day,
        /// Whether each list is approved by its records' owners first. They count as a stage. It needs format 3.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        owners: bool,
    }
    DisposalProposed {
        name: String,
        /// The event that set the safeguards which the list follows.
        safeguards: Seq,
        /// The record folders and deleted documents that were named.
        entries: Vec<EntryId>,
        records: Vec<Doubted>,
        /// The groups that approve it ahead of the safeguards' own stages. The last is the records' owner.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        owners: Vec<String>,
    }
    DisposalApproved {
        name: String,
        /// From 1.
        stage: u8,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        except: Vec<EntryId>,
        /// The records that `except` struck out.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        struck: Vec<EntryId>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reason: Option<String>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        despite: Option<String>,
    }
    DisposalWithdrawn { name: String, reason: String }
    ShreddingRecorded { name: String, by: String, method: String, on: Day }
    RetentionLocked { entry: EntryId }
    OrganisationNamed { name: String }
    /// Its actor made it, and is empty for an operator who named no user. The secret is never logged.
    CredentialMade {
        user: String,
        kind: CredentialKind,
        /// The id by which a token is revoked.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        token: Option<String>,
        /// It may be logged long after this, when safeguards are first set.
        made: Timestamp,
    }
}

/// The records of a list that had the same doubts on the day it was proposed.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Doubted {
    pub doubts: Set<DoubtKind>,
    pub records: Vec<EntryId>,
}
