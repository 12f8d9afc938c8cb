//! What the log records. Events state facts, by id and with their outcome.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use uuid::Uuid;

use super::{
    Action, Blob, Code, CutoffInstruction, Cycle, Day, EntryId, EntryKind, Fields, Hash, Privileges, Rights,
    Schedule, Scope, Seq, Settings, Timestamp, command::present,
};

/// The `event` value of one line of the log.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Event {
    /// Its position in the log, from 1.
    pub seq: Seq,
    /// The hash of the previous line; zeros for the first.
    pub prev: Hash,
    /// When it happened. Never less than the previous event's time.
    pub time: Timestamp,
    /// The user who did it.
    pub actor: String,
    /// Present where `time` was given, to bring in history: when the line was really written.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub written: Option<Timestamp>,
    /// The next event is of the same atomic batch. A batch without its last event never happened.
    #[serde(default, skip_serializing_if = "is_false")]
    pub more: bool,
    /// Present where the sender asked that a retry not happen twice.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub request: Option<RequestKey>,
    #[serde(flatten)]
    pub change: Change,
}

fn is_false(value: &bool) -> bool {
    !value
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

/// The first event. Its actor is the first user, who gets every privilege and every right.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Genesis {
    /// The version of the log format.
    pub format: u32,
    /// The version of the rules that the events were decided by.
    pub rules: u32,
    /// The identity of the ledger.
    pub ledger: Uuid,
    /// The id of the folder `/`.
    pub root: EntryId,
    pub settings: Settings,
}

/// One version of a definition.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Versioned {
    /// The definition's name.
    pub name: String,
    /// Counted from 1.
    pub version: u32,
}

/// The outcome of a transfer, accession or destruction.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Step {
    /// The record folder.
    pub entry: EntryId,
    /// The records that took the step.
    pub records: Vec<EntryId>,
    /// Whether the folder took it too.
    pub folder: bool,
}

/// An attempt that was denied or restricted. It changes no state.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Attempt {
    /// The command's `do`.
    pub command: String,
    /// The entry that it was aimed at; for a creation, the parent.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub entry: Option<EntryId>,
    pub code: Code,
    pub message: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(tag = "type", rename_all = "snake_case", deny_unknown_fields)]
pub enum Change {
    LedgerCreated(Genesis),
    UserAdded {
        name: String,
    },
    GroupAdded {
        name: String,
    },
    UserDisabled {
        name: String,
    },
    UserEnabled {
        name: String,
    },
    MemberAdded {
        group: String,
        member: String,
    },
    MemberRemoved {
        group: String,
        member: String,
    },
    PrivilegesSet {
        trustee: String,
        privileges: Privileges,
    },
    AccessSet {
        entry: EntryId,
        trustee: String,
        scope: Scope,
        allow: Rights,
        deny: Rights,
    },
    InheritSet {
        entry: EntryId,
        inherit: bool,
    },
    EntryCreated {
        entry: EntryId,
        parent: EntryId,
        kind: EntryKind,
        name: String,
        /// Absent: the day of the event.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        content: Option<Blob>,
    },
    Renamed {
        entry: EntryId,
        name: String,
    },
    Moved {
        entry: EntryId,
        to: EntryId,
    },
    Deleted {
        entry: EntryId,
    },
    Restored {
        entry: EntryId,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        reason: Option<String>,
    },
    Purged {
        entry: EntryId,
        reason: String,
    },
    ContentReplaced {
        entry: EntryId,
        content: Blob,
    },
    ContentAppended {
        entry: EntryId,
        content: Blob,
    },
    Annotated {
        entry: EntryId,
        content: Blob,
    },
    FieldsSet {
        entry: EntryId,
        fields: Fields,
    },
    TagAdded {
        entry: EntryId,
        tag: String,
    },
    TagRemoved {
        entry: EntryId,
        tag: String,
    },
    LinkAdded {
        entry: EntryId,
        to: EntryId,
        kind: String,
    },
    LinkRemoved {
        entry: EntryId,
        to: EntryId,
        kind: String,
    },
    VersionAdded {
        entry: EntryId,
        group: String,
    },
    VersionRemoved {
        entry: EntryId,
        group: String,
    },
    CycleDefined {
        cycle: Cycle,
    },
    LocationDefined {
        name: String,
    },
    CutoffDefined {
        instruction: CutoffInstruction,
    },
    ScheduleDefined {
        schedule: Schedule,
    },
    /// A property that is absent stays as it was, and a null unsets it.
    PropertiesSet {
        entry: EntryId,
        #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
        cutoff: Option<Option<String>>,
        #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
        schedule: Option<Option<String>>,
        #[serde(default, deserialize_with = "present", skip_serializing_if = "Option::is_none")]
        review: Option<Option<String>>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        filed: Option<Day>,
    },
    Rescheduled {
        entry: EntryId,
        schedule: Versioned,
    },
    Closed {
        entry: EntryId,
    },
    Reopened {
        entry: EntryId,
    },
    EventDateSet {
        entry: EntryId,
        event: String,
        date: Option<Day>,
        /// The version that the folder keeps while it has an event date.
        instruction: Versioned,
        /// Whether the folder's events are now complete, which closes it.
        complete: bool,
    },
    AlternateDateSet {
        entry: EntryId,
        date: Option<Day>,
    },
    ReviewDateSet {
        entry: EntryId,
        date: Option<Day>,
    },
    Frozen {
        entry: EntryId,
        hold: String,
        reason: String,
    },
    Unfrozen {
        entry: EntryId,
        hold: String,
    },
    CutOff {
        entry: EntryId,
        eligible: Day,
        instruction: Versioned,
        schedule: Versioned,
    },
    CutoffReversed {
        entry: EntryId,
    },
    Transferred(Step),
    Accessioned(Step),
    Destroyed(Step),
    Refused(Attempt),
}

impl Change {
    /// The entry that this is about, if any.
    pub fn entry(&self) -> Option<EntryId> {
        use Change::*;
        match self {
            AccessSet { entry, .. }
            | InheritSet { entry, .. }
            | EntryCreated { entry, .. }
            | Renamed { entry, .. }
            | Moved { entry, .. }
            | Deleted { entry }
            | Restored { entry, .. }
            | Purged { entry, .. }
            | ContentReplaced { entry, .. }
            | ContentAppended { entry, .. }
            | Annotated { entry, .. }
            | FieldsSet { entry, .. }
            | TagAdded { entry, .. }
            | TagRemoved { entry, .. }
            | LinkAdded { entry, .. }
            | LinkRemoved { entry, .. }
            | VersionAdded { entry, .. }
            | VersionRemoved { entry, .. }
            | PropertiesSet { entry, .. }
            | Rescheduled { entry, .. }
            | Closed { entry }
            | Reopened { entry }
            | EventDateSet { entry, .. }
            | AlternateDateSet { entry, .. }
            | ReviewDateSet { entry, .. }
            | Frozen { entry, .. }
            | Unfrozen { entry, .. }
            | CutOff { entry, .. }
            | CutoffReversed { entry } => Some(*entry),
            Transferred(step) | Accessioned(step) | Destroyed(step) => Some(step.entry),
            LedgerCreated(genesis) => Some(genesis.root),
            Refused(attempt) => attempt.entry,
            UserAdded { .. }
            | GroupAdded { .. }
            | UserDisabled { .. }
            | UserEnabled { .. }
            | MemberAdded { .. }
            | MemberRemoved { .. }
            | PrivilegesSet { .. }
            | CycleDefined { .. }
            | LocationDefined { .. }
            | CutoffDefined { .. }
            | ScheduleDefined { .. } => None,
        }
    }

    pub fn step(&self) -> Option<(Action, &Step)> {
        match self {
            Self::Transferred(step) => Some((Action::Transfer, step)),
            Self::Accessioned(step) => Some((Action::Accession, step)),
            Self::Destroyed(step) => Some((Action::Destroy, step)),
            _ => None,
        }
    }

    /// The bytes that go into the content store with this event, and whose they are.
    pub fn blob_mut(&mut self) -> Option<(EntryId, &mut Blob)> {
        match self {
            Self::EntryCreated { entry, content, .. } => content.as_mut().map(|blob| (*entry, blob)),
            Self::ContentReplaced { entry, content }
            | Self::ContentAppended { entry, content }
            | Self::Annotated { entry, content } => Some((*entry, content)),
            _ => None,
        }
    }

    /// The entries whose content this erases.
    pub fn erased(&self) -> &[EntryId] {
        match self {
            Self::Destroyed(step) => &step.records,
            Self::Purged { entry, .. } => std::slice::from_ref(entry),
            _ => &[],
        }
    }
}

#[cfg(test)]
mod tests {
    /// With UPDATE_SCHEMA set this writes the file, for a change that is meant.
    #[test]
    fn the_published_schema_is_the_codes() {
        let path = concat!(env!("CARGO_MANIFEST_DIR"), "/events/format-1.schema.json");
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
