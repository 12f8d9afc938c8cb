//! What the log records. Events state facts, by id and with their outcome.

#[macro_use]
mod macros;

mod access;
mod capture;
mod custody;
mod damage;
mod definitions;
mod disposition;
mod exceptions;
mod findings;
mod history;
mod holds;
mod ledger;
mod lifecycle;
mod metadata;
mod notices;
mod parse;
mod reading;
mod safeguards;
mod screening;
mod sealing;
mod tree;

use std::sync::Arc;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use access::*;
pub use capture::*;
pub use custody::*;
pub use damage::*;
pub use definitions::*;
pub use disposition::*;
pub use exceptions::*;
pub use findings::*;
pub use history::*;
pub use holds::*;
pub use ledger::*;
pub use lifecycle::*;
pub use metadata::*;
pub use notices::*;
pub use reading::*;
pub use safeguards::*;
pub use screening::*;
pub use sealing::*;
pub use tree::*;

use super::{Action, Auth, Blob, Day, EntryId, Hash, Offset, Seq, Timestamp, Zone};

/// The `event` value of one line of the log.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
pub struct Event {
    /// Its position in the log, from 1.
    pub seq: Seq,
    /// The hash of the previous line; zeros for the first.
    pub prev: Hash,
    /// When it happened. Never less than the previous event's time.
    pub time: Timestamp,
    /// With `time`, it gives the event's day. Present from format 2 on, unless the ledger's zone is UTC.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub offset: Option<Offset>,
    /// The user who did it.
    pub actor: String,
    /// Present from format 2 on, where the server authenticated them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub auth: Option<Arc<Auth>>,
    /// The newest attestation that the writer knew of, on the first event to follow it. Nobody could have known
    /// its hash sooner, so neither this event nor any later one is older than its time.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub follows: Option<Box<Citation>>,
    /// Present where `time` was given, to bring in history: when the line was really written.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub written: Option<Timestamp>,
    /// The next event is of the same atomic batch. A batch without its last event never happened.
    #[serde(default, skip_serializing_if = "is_false")]
    pub more: bool,
    /// Present where the sender asked that a retry not happen twice.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub request: Option<RequestKey>,
    /// Present where details are kept outside the log: their BLAKE3 hash, keyed by their salt.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sealed: Option<Hash>,
    #[serde(flatten)]
    pub change: Change,
}

fn is_false(value: &bool) -> bool {
    !value
}

/// Names an attestation: a checkpoint as outside parties cosigned and stamped it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Citation {
    /// How many events the checkpoint covers.
    pub size: u64,
    pub hash: Hash,
}

/// Identifies a request across retries.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RequestKey {
    /// The hash of the actor's name and the idempotency key.
    pub key: Hash,
    /// The hash of the command, which tells a retry from another use of the same key.
    pub command: Hash,
}

changes! {
    format 1 {
        LedgerCreated, UserAdded, GroupAdded, UserDisabled, UserEnabled, MemberAdded, MemberRemoved,
        PrivilegesSet, AccessSet, InheritSet, EntryCreated, Renamed, Moved, Deleted, Restored, Purged,
        ContentReplaced, ContentAppended, Annotated, FieldsSet, TagAdded, TagRemoved, LinkAdded, LinkRemoved,
        VersionAdded, VersionRemoved, CycleDefined, LocationDefined, CutoffDefined, ScheduleDefined,
        PropertiesSet, Rescheduled, Closed, Reopened, EventDateSet, AlternateDateSet, ReviewDateSet, Frozen,
        Unfrozen, CutOff, CutoffReversed, Transferred, Accessioned, Destroyed, Refused,
    }
    format 2 {
        Upgraded, TrusteeRenamed, FormulaDefined, ReviewConcluded, ReviewPostponed, Retained, Unretained, Recalled,
        MatterOpened, MatterUpdated, MatterClosed, StandingQuerySet, StandingQueryEnded, SafeguardsSet,
        DisposalProposed, DisposalApproved, DisposalWithdrawn, ShreddingRecorded, RetentionLocked, OrganisationNamed,
        CredentialMade, DetailsSealed, AccountBound, AccountUnbound, ReadLoggingBegun, ReadLoggingEnded, ContentRead,
    }
    format 3 {
        DamageAccepted, HistoryAttested,
        AccessEndSet, MembershipEndSet, AccessExplained, AccessReviewed,
        DutiesSeparated, SeparationEnded, FindingReviewed,
        FullNameSet,
        ScreeningRecorded, ContentScreened, UnreadableCleared,
        OwnerSet, PlaceSet, CheckedOut, ReportedMissing, CheckedIn, ChecksumSet, BarcodeSet, ShelfDefined,
        DestructionOrdered, PurgeOrdered, WrittenOff,
        TemplateSet, FilingRuleSet, FilingRuleRemoved, ContactSet, CustodiansAdded, CustodiansRemoved,
        NotificationsSet, NoticeIssued, NoticeMailed, NoticeAcknowledged, AccessReviewRequested, AccessReviewWithdrawn,
    }
}

impl Event {
    /// The day on which it happened, in a ledger that counts in `zone`.
    #[inline]
    pub fn day(&self, zone: Zone) -> Day {
        self.offset.unwrap_or_else(|| zone.unrecorded_offset(self.time)).day(self.time)
    }
}

impl Change {
    /// The oldest format that can carry it.
    #[inline]
    pub fn format_needed(&self) -> u32 {
        match self {
            Self::ScheduleDefined(ScheduleDefined { schedule }) if schedule.has_review() => 2,
            Self::StandingQuerySet(StandingQuerySet { query, .. }) if query.has_text() => 3,
            Self::SafeguardsSet(SafeguardsSet { owners: true, .. }) => 3,
            _ if self.confirmation().is_some() => 3,
            _ => self.format_of_its_type(),
        }
    }

    /// The format that the log has from this event on, if the event sets it.
    #[inline]
    pub fn format_begun(&self) -> Option<u32> {
        match self {
            Self::LedgerCreated(Genesis { format, .. }) | Self::Upgraded(Upgraded { format, .. }) => {
                Some(*format)
            }
            _ => None,
        }
    }

    /// The entry that this is about, if any.
    #[inline]
    pub fn entry(&self) -> Option<EntryId> {
        with_event!(self, event => event.entry())
    }

    #[inline]
    pub fn step(&self) -> Option<(Action, &Step)> {
        match self {
            Self::Transferred(Transferred(step)) => Some((Action::Transfer, step)),
            Self::Accessioned(Accessioned(step)) => Some((Action::Accession, step)),
            Self::Destroyed(Destroyed(step)) => Some((Action::Destroy, step)),
            _ => None,
        }
    }

    pub fn step_mut(&mut self) -> Option<&mut Step> {
        match self {
            Self::Transferred(Transferred(step))
            | Self::Accessioned(Accessioned(step))
            | Self::Destroyed(Destroyed(step)) => Some(step),
            _ => None,
        }
    }

    /// The bytes that go into the content store with this event, and whose they are.
    pub fn blob_mut(&mut self) -> Option<(EntryId, &mut Blob)> {
        match self {
            Self::EntryCreated(EntryCreated { entry, content, .. }) => {
                content.as_mut().map(|blob| (*entry, blob))
            }
            Self::ContentReplaced(ContentReplaced { entry, content })
            | Self::ContentAppended(ContentAppended { entry, content })
            | Self::Annotated(Annotated { entry, content }) => Some((*entry, content)),
            _ => None,
        }
    }

    /// The other end, if this adds or removes a link.
    pub fn linked(&self) -> Option<EntryId> {
        match self {
            Self::LinkAdded(LinkAdded { to, .. }) | Self::LinkRemoved(LinkRemoved { to, .. }) => Some(*to),
            _ => None,
        }
    }

    /// Whether it changes what some user may do, and so can be given a reason.
    #[inline]
    pub fn is_a_change_of_access(&self) -> bool {
        use Change as C;
        matches!(self, C::AccessSet(_) | C::InheritSet(_) | C::AccessEndSet(_) | C::PrivilegesSet(_))
            || matches!(self, C::MemberAdded(_) | C::MemberRemoved(_) | C::MembershipEndSet(_))
            || matches!(self, C::UserAdded(_) | C::UserDisabled(_) | C::UserEnabled(_))
    }

    /// Whether it may be appended while an erasure is unfinished. Nothing must delay these.
    #[inline]
    pub fn is_urgent(&self) -> bool {
        matches!(self, Self::Frozen(_) | Self::Refused(_) | Self::DamageAccepted(_))
    }

    /// The entries whose content this erases.
    #[inline]
    pub fn erased(&self) -> &[EntryId] {
        match self {
            Self::Destroyed(Destroyed(step)) => &step.records,
            Self::Purged(Purged { entry, .. }) => std::slice::from_ref(entry),
            Self::WrittenOff(WrittenOff { records, .. }) => records,
            _ => &[],
        }
    }

    /// Those, or the entries whose destruction this orders.
    #[inline]
    pub fn erased_or_ordered(&self) -> &[EntryId] {
        match self {
            Self::DestructionOrdered(DestructionOrdered { records, .. }) => records,
            Self::PurgeOrdered(PurgeOrdered { entry, .. }) => std::slice::from_ref(entry),
            _ => self.erased(),
        }
    }

    /// Whether the record folder that this is about is destroyed or written off by it.
    pub fn erases_its_folder(&self) -> bool {
        matches!(
            self,
            Self::Destroyed(Destroyed(Step { folder: true, .. }))
                | Self::WrittenOff(WrittenOff { folder: true, .. })
        )
    }

    /// Whether this is where a person decides to destroy a folder's records, and so must weigh the doubts.
    pub fn decides_to_destroy(&self) -> bool {
        matches!(self, Self::Destroyed(Destroyed(Step { confirmed: None, .. })) | Self::DestructionOrdered(_))
    }

    #[inline]
    pub fn confirmation(&self) -> Option<&Confirmed> {
        match self {
            Self::Purged(Purged { confirmed, .. }) => confirmed.as_deref(),
            _ => self.step()?.1.confirmed.as_deref(),
        }
    }
}

#[cfg(test)]
mod tests {
    /// With UPDATE_SCHEMA set this writes the file, for a change that is meant.
    #[test]
    fn the_published_schema_is_the_codes() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/events/format-3.schema.json");
        let mut schema = schemars::schema_for!(super::Event).to_value();
        schema["unevaluatedProperties"] = false.into();
        // A variant that refuses unknown fields must know the header's too.
        let header = schema["properties"].as_object().unwrap().clone();
        for variant in schema["oneOf"].as_array_mut().unwrap() {
            variant["properties"]
                .as_object_mut()
                .unwrap()
                .extend(header.keys().map(|field| (field.clone(), true.into())));
        }
        if std::env::var_os("UPDATE_SCHEMA").is_some() {
            std::fs::write(path, format!("{schema:#}\n")).unwrap();
        }
        assert_eq!(
            schema,
            serde_json::from_slice::<serde_json::Value>(&std::fs::read(path).unwrap()).unwrap()
        );
    }
}
