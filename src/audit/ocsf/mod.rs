//! Events in the form of the Open Cybersecurity Schema Framework, for a SIEM.
//!
//! A SIEM keeps its copy beyond the reach of an erasure, so these are made from a redacted state and never have
//! sealed details.

mod classes;

use std::collections::BTreeSet;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{LogFilter, history::type_of, narrate::sentence};
use crate::{
    error::Result,
    model::{Change, CredentialKind, EntryId, Event, Hash, Keyword, Seq, Set},
    query::{Query, View},
    state::TrusteeIx,
};
use classes::{ASSIGN, Class, Enumerated, HIGH, OTHER, PASSWORD_RESET, REVOKE};

const VERSION: &str = "1.3.0";
/// A destruction or a disposal list can name any number of records.
const PATHS_MAX: usize = 1_000;

/// An event in OCSF 1.3.0, with names and paths as they were then, and without sealed details.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct OcsfEvent {
    /// Its number in the log. In JSON that is `metadata.sequence`.
    #[serde(skip)]
    pub seq: Seq,
    /// Its OCSF attributes.
    #[serde(flatten)]
    pub attributes: Map<String, Value>,
}

impl View {
    /// As [`View::log`], in OCSF's form. Sealed details are left out, whoever asks.
    pub fn ocsf_log(&self, filter: &LogFilter) -> Result<Vec<OcsfEvent>> {
        self.filtered(filter, &|query, events| {
            Ok(query.redacted(|query| {
                events.iter().map(|(hash, event)| Subject { query, event }.in_ocsf(*hash)).collect()
            }))
        })
    }
}

/// An event, and the state that resolves its names.
#[derive(Clone, Copy)]
struct Subject<'a> {
    query: Query<'a>,
    event: &'a Event,
}

/// What a change of privileges or of an access entry gave and took.
#[derive(Default)]
struct Shift {
    gained: Vec<String>,
    lost: Vec<String>,
}

impl Shift {
    fn of<K: Keyword>(gained: Set<K>, lost: Set<K>) -> Self {
        let words = |set: Set<K>| set.iter().map(|keyword| keyword.word().into()).collect();
        Self { gained: words(gained), lost: words(lost) }
    }
}

impl Subject<'_> {
    fn in_ocsf(self, hash: Hash) -> OcsfEvent {
        let Self { query, event } = self;
        let (event_type, logged) = (type_of(event), json!(event));
        let (class, activity, mut attributes) = self.classified(&event_type, &logged);
        let attempt = match &event.change {
            Change::Refused(attempt) => Some(attempt),
            _ => None,
        };
        let (activity_id, activity_name) =
            activity.unwrap_or((OTHER, attempt.map_or(&event_type, |attempt| &attempt.command).as_str()));
        // An overruling is logged as a refusal, but it went through.
        let failure = attempt.filter(|_| !event.change.is_overruling());
        let (severity_id, severity) =
            if event.change.is_overruling() { HIGH } else { classes::severity(&event_type) };
        let common = json!({
            "category_uid": 3,
            "category_name": "Identity & Access Management",
            "class_uid": class as u32,
            "class_name": class.name(),
            "activity_id": activity_id,
            "activity_name": activity_name,
            "type_uid": class as u32 * 100 + activity_id,
            "severity_id": severity_id,
            "severity": severity,
            "status_id": if failure.is_some() { 2 } else { 1 },
            "status": if failure.is_some() { "Failure" } else { "Success" },
            "status_code": failure.map(|attempt| attempt.code),
            "status_detail": failure.map(|attempt| &attempt.message),
            "time": event.time.unix_micros().div_euclid(1000),
            "message": sentence(query.viewpoint, event),
            "actor": self.actor(),
            "metadata": self.metadata(hash, &event_type),
            "unmapped": self.unmapped(logged),
        });
        attributes.extend(members(common));
        OcsfEvent { seq: event.seq, attributes }
    }

    /// The class and activity, with the attributes that the class has for what was acted on.
    fn classified(self, event_type: &str, logged: &Value) -> (Class, Option<Enumerated>, Map<String, Value>) {
        let (class, mut activity) = classes::of(event_type);
        let at = self.query.at.state.as_of(self.event.seq);
        let named =
            |fields: &[&str]| fields.iter().find_map(|field| at.find_trustee(logged.get(field)?.as_str()?));
        let subject =
            named(&["group", "trustee", "user", "name"]).filter(|_| class != Class::EntityManagement);
        let Some(subject) = subject else {
            return (
                Class::EntityManagement,
                activity,
                members(json!({ "entity": self.entity(event_type, logged) })),
            );
        };
        let is_user = at.state.trustee(subject).is_user;
        let mut attributes = Map::new();
        attributes
            .insert(if is_user { "user" } else { "group" }.into(), self.trustee(subject, self.event.seq));
        attributes.extend(named(&["member"]).map(|member| ("user".into(), self.member(member))));
        if matches!(&self.event.change, Change::CredentialMade(made) if made.kind == CredentialKind::Password)
        {
            activity = Some(PASSWORD_RESET);
        }
        if class == Class::UserAccess {
            let Shift { gained, lost } = self.shift();
            activity = (!gained.is_empty()).then_some(ASSIGN).or((!lost.is_empty()).then_some(REVOKE));
            attributes.insert("privileges".into(), json!(if gained.is_empty() { lost } else { gained }));
            attributes.extend(self.entry().map(|entry| ("resource".into(), entry)));
        } else if !attributes.contains_key("user") {
            // Group Management needs a user or privileges.
            attributes.insert("privileges".into(), json!([]));
        }
        (if is_user { class } else { Class::GroupManagement }, activity, attributes)
    }

    /// Lifting a denial counts as a gain, and adding one as a loss.
    fn shift(self) -> Shift {
        let before = self.query.at.state.as_of(self.event.seq.previous());
        let shift = || match &self.event.change {
            Change::PrivilegesSet(set) => {
                let had = before.state.trustee(before.find_trustee(&set.trustee)?).own_privileges(before.seq);
                Some(Shift::of(set.privileges - had, had - set.privileges))
            }
            Change::AccessSet(set) => {
                let key = (before.find_trustee(&set.trustee)?, set.scope);
                let had = before.node(before.state.find_id(set.entry)?).access.entries.get(before.seq, &key);
                let (allow, deny) = had.map(|grant| (grant.allow, grant.deny)).unwrap_or_default();
                Some(Shift::of(
                    (set.allow - allow) | (deny - set.deny),
                    (allow - set.allow) | (set.deny - deny),
                ))
            }
            _ => None,
        };
        shift().unwrap_or_default()
    }

    /// Its `uid` is the name that it was added with, which survives a rename and is never reused.
    fn trustee(self, trustee: TrusteeIx, seq: Seq) -> Value {
        let trustee = self.query.at.state.trustee(trustee);
        without_nulls(
            json!({ "name": trustee.name(seq), "uid": trustee.name(Seq::ZERO), "full_name": trustee.full_name(seq) }),
        )
    }

    /// OCSF 1.3 has no attribute for a group in a group.
    fn member(self, member: TrusteeIx) -> Value {
        let mut user = members(self.trustee(member, self.event.seq));
        if !self.query.at.state.trustee(member).is_user {
            user.extend(members(json!({ "type_id": OTHER, "type": "Group" })));
        }
        user.into()
    }

    fn actor(self) -> Value {
        let state = self.query.at.state;
        let actor = state.journal.stamp(self.event.seq).actor;
        if !state.trustee(actor).is_user {
            return json!({ "app_name": "recordkeep" });
        }
        let token = self.event.auth.as_ref().and_then(|auth| auth.token.as_ref());
        let session = token.map(|id| json!({ "credential_uid": id }));
        without_nulls(json!({ "user": self.trustee(actor, self.event.seq.previous()), "session": session }))
    }

    fn path(self, id: EntryId, seq: Seq) -> Option<String> {
        let state = self.query.at.state;
        let entry = state.find_id(id).filter(|entry| state.as_of(seq).place(*entry).is_some())?;
        Some(self.query.viewpoint.as_of(seq).path(entry))
    }

    fn entry(self) -> Option<Value> {
        let (id, at) = (self.event.change.entry()?, self.query.at);
        let kind = at.kind(at.state.find_id(id)?);
        Some(json!({ "uid": id, "name": self.path(id, self.event.seq)?, "type": kind }))
    }

    /// The entry; or else the matter, disposal list or definition; or else the ledger.
    fn entity(self, event_type: &str, logged: &Value) -> Value {
        let named = || {
            let (kind, pointer) = match event_type.split('_').next()? {
                "matter" | "standing" => ("matter", "/hold"),
                "disposal" | "shredding" => ("disposal_list", "/name"),
                "cycle" => ("cycle", "/cycle/name"),
                "location" => ("location", "/name"),
                "cutoff" => ("cutoff_instruction", "/instruction/name"),
                "formula" => ("cutoff_instruction", "/formula/name"),
                "schedule" => ("schedule", "/schedule/name"),
                _ => return None,
            };
            Some(json!({ "name": logged.pointer(pointer)?, "type": kind }))
        };
        let ledger = || json!({ "name": self.query.at.state.journal.head.origin(), "type": "ledger" });
        self.entry().or_else(named).unwrap_or_else(ledger)
    }

    fn metadata(self, hash: Hash, event_type: &str) -> Value {
        json!({
            "version": VERSION,
            // It has the attribute `actor`.
            "profiles": ["host"],
            "product": { "name": "recordkeep", "vendor_name": "recordkeep" },
            "log_name": self.query.at.state.journal.head.origin(),
            "uid": hash,
            "sequence": self.event.seq,
            "event_code": event_type,
            "original_time": self.event.time,
            "logged_time": self.event.written.unwrap_or(self.event.time).unix_micros().div_euclid(1000),
        })
    }

    /// The event as the log has it, and the path of each entry that it names by id.
    fn unmapped(self, logged: Value) -> Value {
        let (seq, mut ids) = (self.event.seq, BTreeSet::new());
        collect_ids(&logged, &mut ids);
        let resolved = |id: &&str| Some(json!({ "uid": id, "path": self.path(id.parse().ok()?, seq)? }));
        let entries: Vec<_> = ids.iter().take(PATHS_MAX).filter_map(resolved).collect();
        let omitted = ids.len().checked_sub(PATHS_MAX).filter(|omitted| *omitted > 0);
        let has_moved = matches!(self.event.change, Change::Renamed(_) | Change::Moved(_));
        let former_path =
            self.event.change.entry().filter(|_| has_moved).and_then(|id| self.path(id, seq.previous()));
        let Shift { gained, lost } = self.shift();
        without_nulls(json!({
            "event": logged,
            "entries": entries,
            "entries_omitted": omitted,
            "former_path": former_path,
            "gained": (!gained.is_empty()).then_some(gained),
            "lost": (!lost.is_empty()).then_some(lost),
        }))
    }
}

fn collect_ids<'a>(value: &'a Value, ids: &mut BTreeSet<&'a str>) {
    match value {
        Value::String(text)
            if text.len() == uuid::fmt::Hyphenated::LENGTH && uuid::Uuid::try_parse(text).is_ok() =>
        {
            ids.insert(text);
        }
        Value::Array(items) => items.iter().for_each(|item| collect_ids(item, ids)),
        Value::Object(members) => members.values().for_each(|member| collect_ids(member, ids)),
        _ => {}
    }
}

/// An object's members, but for those that are null, which OCSF does not allow.
fn members(object: Value) -> Map<String, Value> {
    let Value::Object(mut members) = object else { return Map::new() };
    members.retain(|_, value| !value.is_null());
    members
}

fn without_nulls(object: Value) -> Value {
    members(object).into()
}
