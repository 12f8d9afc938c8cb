//! Damage that was found, kept beside the log so that every process and node knows of it.
//!
//! Only kinds and event numbers are stored. A message could name a sealed record, and would outlive it.

use std::{
    collections::HashSet,
    fmt,
    sync::{Arc, Mutex},
};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::resources::Resources;
use crate::{
    error::{Error, Result, locked},
    model::{FindingKind, Hash, Seq, Timestamp},
    state::Head,
};

/// The folder that has a file for each incident.
pub const DAMAGE: &str = "damage";

/// Something that was found wrong with the ledger.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Damage {
    /// What kind of thing.
    pub kind: FindingKind,
    /// The first event in doubt.
    pub seq: Seq,
    /// When it was found.
    pub found: Timestamp,
    /// The id of all that was found with it. An acceptance quotes this.
    pub incident: String,
}

/// All that one check found, and that was not known before.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Incident {
    #[serde(skip)]
    id: String,
    found: Timestamp,
    findings: Vec<(FindingKind, Seq)>,
}

/// What this process knows of damage.
pub struct DamageRegister {
    resources: Arc<Resources>,
    /// What nobody had accepted at the last look.
    open: Mutex<Vec<Damage>>,
    /// What could not be stored, because the disk is full or read-only.
    unsaved: Mutex<Vec<Incident>>,
}

/// What a finding is about. Checks differ in which kind they report for the same damage.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    Log,
    Content,
    Details,
    Attestation,
    Snapshot,
    Keys,
    Credential,
}

impl Subject {
    fn of(kind: FindingKind) -> Self {
        use FindingKind as K;
        match kind {
            K::ContentMissing | K::ContentAltered | K::NotErased => Self::Content,
            K::DetailsMissing | K::DetailsAltered => Self::Details,
            K::Attestation => Self::Attestation,
            K::Snapshot => Self::Snapshot,
            K::Checkpoint => Self::Keys,
            K::CredentialRestored => Self::Credential,
            K::EmptyLog
            | K::Malformed
            | K::Altered
            | K::BrokenChain
            | K::Sequence
            | K::Time
            | K::NotPermitted
            | K::Truncated
            | K::RolledBack
            | K::Rewritten => Self::Log,
        }
    }

    /// Whether the log can prove a repair. Nothing in the ledger proves a repair of the log itself.
    fn can_be_repaired(self) -> bool {
        matches!(self, Self::Content | Self::Details | Self::Attestation | Self::Snapshot)
    }
}

fn key((kind, seq): &(FindingKind, Seq)) -> (Subject, Seq) {
    (Subject::of(*kind), *seq)
}

impl fmt::Display for Damage {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { seq, kind, .. } = *self;
        match Subject::of(kind) {
            Subject::Log => write!(f, "event {seq} failed verification ({kind})"),
            Subject::Content => write!(f, "the content that event {seq} stored is altered or missing"),
            Subject::Details => write!(f, "the sealed details of event {seq} are altered or missing"),
            Subject::Attestation => write!(f, "an attestation near event {seq} is altered or missing"),
            Subject::Snapshot => write!(f, "the snapshot at event {seq} does not agree with the log"),
            Subject::Keys => f.write_str("the ledger's checkpoint or verifier key is altered"),
            Subject::Credential => f.write_str(
                "a restore brought back a revoked token or an old password, which was removed again",
            ),
        }
    }
}

impl Incident {
    fn damage(&self) -> impl Iterator<Item = Damage> {
        let damage = |&(kind, seq)| Damage { kind, seq, found: self.found, incident: self.id.clone() };
        self.findings.iter().map(damage)
    }
}

fn is_accepted(id: &str, head: &Head) -> bool {
    head.damage_accepted.iter().any(|(_, account)| account.contains(id))
}

impl DamageRegister {
    pub fn new(resources: Arc<Resources>) -> Self {
        Self { resources, open: Mutex::default(), unsaved: Mutex::default() }
    }

    /// Every incident whose id is wanted. One that cannot be read counts as damage too.
    fn incidents(&self, is_wanted: impl Fn(&str) -> bool) -> Result<Vec<Incident>> {
        let mut incidents = locked(&self.unsaved).clone();
        incidents.retain(|incident| is_wanted(&incident.id));
        for name in self.resources.store.names(DAMAGE)? {
            let Some((_, id)) = name.split_once('/').filter(|(_, id)| is_wanted(id)) else { continue };
            let Some(json) = self.resources.store.get(&name)? else { continue };
            let unreadable =
                |_| Incident { findings: vec![(FindingKind::Malformed, Seq::FIRST)], ..Incident::default() };
            let incident = serde_json::from_str(&json).unwrap_or_else(unreadable);
            incidents.push(Incident { id: id.into(), ..incident });
        }
        Ok(incidents)
    }

    pub fn all_incidents(&self) -> Result<Vec<Incident>> {
        self.incidents(|_| true)
    }

    fn save_incident(&self, incident: &Incident) -> Result<()> {
        let json = (!incident.findings.is_empty()).then(|| serde_json::json!(incident).to_string());
        self.resources.store.set(&format!("{DAMAGE}/{}", incident.id), json.as_deref())
    }

    /// The damage that the log at `head` has not accepted, in the order of its events.
    pub fn open_damage(&self, head: &Head) -> Result<Vec<Damage>> {
        let incidents = self.incidents(|id| !is_accepted(id, head))?;
        let mut open: Vec<_> = incidents.iter().flat_map(Incident::damage).collect();
        open.sort_by(|a, b| (a.seq, &a.incident).cmp(&(b.seq, &b.incident)));
        locked(&self.open).clone_from(&open);
        Ok(open)
    }

    /// The first of what was open at the last look. This waits for nothing.
    #[cfg(feature = "server")]
    pub fn first_open(&self) -> Option<Damage> {
        locked(&self.open).first().cloned()
    }

    /// Stores the findings that are new. If that fails, this process still knows of them, and says so.
    pub fn record(&self, mut findings: Vec<(FindingKind, Seq)>) {
        if findings.is_empty() {
            return;
        }
        let earlier = self.all_incidents().unwrap_or_default();
        let mut known: HashSet<_> = earlier.iter().flat_map(|incident| &incident.findings).map(key).collect();
        findings.retain(|finding| known.insert(key(finding)));
        if findings.is_empty() {
            return;
        }
        let id = Hash::of(uuid::Uuid::new_v4().as_bytes()).to_string();
        let incident = Incident { id, found: self.resources.now(), findings };
        locked(&self.open).extend(incident.damage());
        if let Err(cause) = self.save_incident(&incident) {
            self.resources
                .notify([format!("other processes will not know of the damage that was found: {cause}")]);
            locked(&self.unsaved).push(incident);
        }
    }

    /// Passes the outcome of reading the log on, and stores it if it is damage.
    pub fn record_if_damaged<T>(&self, outcome: Result<T>) -> Result<T> {
        if let Err(Error::Damaged { seq, .. }) = &outcome {
            self.record(vec![(FindingKind::Altered, *seq)]);
        }
        outcome
    }

    /// After a whole verification, which began when there were `incidents` and found `present`. Forgets what is sound
    /// again, so that it counts anew if it comes back. Damage to the log stays until it is accepted.
    pub fn forget_repaired(&self, incidents: Vec<Incident>, present: &[(FindingKind, Seq)], head: &Head) {
        let present: HashSet<_> = present.iter().map(key).collect();
        for mut incident in incidents {
            let before = incident.findings.len();
            let is_accepted = is_accepted(&incident.id, head);
            incident.findings.retain(|finding| {
                present.contains(&key(finding)) || !(is_accepted || Subject::of(finding.0).can_be_repaired())
            });
            // If this fails the incident stays, which is safe.
            if incident.findings.len() < before && self.save_incident(&incident).is_ok() {
                locked(&self.unsaved).retain(|unsaved| unsaved.id != incident.id);
            }
        }
    }
}
