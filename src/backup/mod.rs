//! Copying a ledger: a backup, or a move between a directory and PostgreSQL.

mod copier;
mod package;
mod repair;

use std::{collections::HashSet, ops::ControlFlow};

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    audit::{Anchors, Finding, FindingKind, Verification},
    error::{Error, Result},
    ledger::{
        CHECKPOINT, Ledger, Location, Purpose, Site, VERIFIER,
        attestations::{ATTESTATIONS, NEWEST_ATTESTED},
        damage::DAMAGE,
        details::keeps_detail_line,
        loss::LOST,
        read_event,
        revocations::{CREDENTIALS, REVOKED},
    },
    model::{Change, Event, Seq},
    query::saved_searches::SEARCHES,
    search::Wait,
    state::{Position, State},
    storage::{KnownEnd, Search},
};
use copier::{Copier, is_erased};
pub use package::AuditPackage;
use repair::{repair_attestations, repair_details};

/// In a copy: the last event that it was given. Its outbox sends nothing that was due by then.
pub const COPIED_THROUGH: &str = "outbox/copied-through";
/// The key of the links in hold notices, which must work in a restored ledger too.
pub const LINK_SECRET: &str = "outbox/link-secret";

/// What a backup or a copy did.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Backup {
    /// The events that the destination lacked.
    pub events_copied: u64,
    /// The parts of content that came with them.
    pub parts_copied: u64,
    /// The parts removed from the destination, because they have since been destroyed.
    pub parts_erased: usize,
    /// The lines of sealed details removed from it for the same reason.
    pub details_erased: usize,
    /// The parts and details that the destination had lost, or had in a damaged form, and now has again.
    pub parts_mended: usize,
    /// What is missing or altered in the source, of events that were copied before.
    pub source_findings: Vec<Finding>,
    /// The outcome of verifying the destination afterwards.
    pub verification: Verification,
}

fn is_about_content(finding: &Finding) -> bool {
    finding.kind.is_loss_beside_the_log()
}

fn unsound_source(finding: &Finding) -> Error {
    Error::damaged(finding.seq, format_args!("{} Nothing was copied", finding.message))
}

impl Ledger {
    /// Makes `destination` a ledger with the same events, content, sealed details, checkpoints and credentials, then
    /// verifies it. Run again, it copies only what is new, and mends content that the copy has lost.
    /// Others may write meanwhile.
    ///
    /// Nothing is changed unless this ledger verifies, and the destination holds only the start of its log.
    /// The private key is not copied. The copy of an encrypted ledger has content keys of its own, under the same
    /// master key, which is not copied either.
    pub fn backup(&self, destination: impl Into<Location>) -> Result<Backup> {
        self.copy_to(destination.into(), None)
    }

    /// As [`Ledger::backup`], but the copy keeps its new content in the bucket that the settings have under this name.
    /// Later backups go on doing so. Its objects are its own, even in this ledger's bucket.
    pub fn backup_with_bucket(&self, destination: impl Into<Location>, bucket: &str) -> Result<Backup> {
        self.copy_to(destination.into(), Some(bucket))
    }

    fn copy_to(&self, destination: Location, bucket: Option<&str>) -> Result<Backup> {
        self.store().check_has_content()?;
        if bucket.is_some() {
            self.check_format_3("a bucket")?;
        }
        destination.check_apart_from(self.location())?;
        // Read first, so that the copied checkpoint is never ahead of the copied log.
        let values = self.values_to_copy()?;
        let attestations = self.store().names(ATTESTATIONS)?;
        let source_findings = self.check_source()?;
        let mut state = self.sound_state()?;
        let copy = self.options().on(destination.site(Purpose::Create)?, destination.clone());
        let store = copy.store();
        let (copied_through, end) = self.check_copy(&state, &copy)?;
        let is_uncopied =
            |finding: &&Finding| finding.seq > copied_through && finding.kind != FindingKind::Attestation;
        if let Some(lacking) = source_findings.iter().find(is_uncopied) {
            return Err(unsound_source(lacking));
        }
        let buckets = bucket.map(|bucket| copy.buckets().prepare(Some(bucket))).transpose()?;
        // Before and after, since whatever the copy has got so far is old.
        store.set_json(COPIED_THROUGH, &state.seq())?;
        let mut copier = Copier::begin(self, store, copied_through, end)?;
        buckets.map(|state| copy.buckets().adopt(state)).transpose()?;
        if let Some(encryption) = self.encryption().state()? {
            copy.encryption().adopt(encryption.ledger, encryption.master)?;
        }
        // What goes missing under the copy must have been erased by an event that it then copies too.
        while let Some(missing) = copier.copy_to_the_end_of(&state)? {
            self.store().await_writer()?;
            state = self.sound_state()?;
            missing.check_erased(&state)?;
        }
        let stored = store.list()?.into_iter().map(|key| key.entry);
        let remains: HashSet<_> = stored.filter(|id| is_erased(&state, *id)).collect();
        let parts_erased = copier.writer.erase(&Vec::from_iter(remains), Search::Everywhere)?;
        let details_erased = copier.writer.sweep_details(&keeps_detail_line(&state))?;
        let Copier { events_copied, parts_copied, writer, .. } = copier;
        drop(writer);
        store.set_json(COPIED_THROUGH, &state.seq())?;
        let mut revoked = [store.names(CREDENTIALS)?, store.names(SEARCHES)?].concat();
        revoked.retain(|name| values.iter().all(|(kept, _)| kept != name));
        revoked.iter().try_for_each(|name| store.set(name, None))?;
        let theirs: HashSet<_> = store.names(ATTESTATIONS)?.into_iter().collect();
        repair_attestations(attestations.iter().filter(|name| !theirs.contains(*name)), self.store(), store)?;
        values.iter().try_for_each(|(name, value)| store.set(name, Some(value)))?;
        // This machine's own marks follow the source, which may have gone on meanwhile.
        let site = Site { seen: None, signing_key: None, ..destination.site(Purpose::Inspect)? };
        let copy = self.options().on(site, destination);
        // Someone may have indexed the copy. One in PostgreSQL has no index but this machine's, which is the source's.
        if parts_erased > 0 && copy.location().directory().is_some() {
            copy.latest()?;
            copy.erase_from_index(Wait::Yes)?;
        }
        if copy.encryption().state()?.is_some_and(|state| !state.is_finished()) {
            copy.finish_encrypting()?;
        }
        // If this fails, the verification says what is left.
        let _ = copy.erase_from_buckets();
        let mut verification = copy.verify(&Anchors::default())?;
        let mut parts_mended = 0;
        if verification.findings.iter().any(is_about_content) {
            let mut writer = store.lock(KnownEnd::default())?;
            parts_mended += repair_details(&state, self.store(), store, &mut *writer)?;
            drop(writer);
            parts_mended += copy.repair_content(&state, self.store())?;
            parts_mended += repair_attestations(&attestations, self.store(), store)?;
            verification = copy.verify(&Anchors::default())?;
        }
        Ok(Backup {
            events_copied,
            parts_copied,
            parts_erased,
            details_erased,
            parts_mended,
            source_findings,
            verification,
        })
    }

    /// The named values that a copy needs, except the attestations.
    fn values_to_copy(&self) -> Result<Vec<(String, String)>> {
        let store = self.store();
        let mut names = vec![VERIFIER.into(), CHECKPOINT.into(), NEWEST_ATTESTED.into(), LINK_SECRET.into()];
        for folder in [CREDENTIALS, LOST, DAMAGE, REVOKED, SEARCHES] {
            names.extend(store.names(folder)?);
        }
        let mut values = Vec::new();
        for name in names {
            values.extend(store.get(&name)?.map(|value| (name, value)));
        }
        Ok(values)
    }

    /// Refuses a source whose log is in doubt. Gives the faults of its content, which the copy may not share.
    fn check_source(&self) -> Result<Vec<Finding>> {
        self.stop_if_lost()?;
        let mut findings = self.verify(&Anchors::default())?.findings;
        // Neither is copied.
        findings.retain(|finding| !matches!(finding.kind, FindingKind::NotErased | FindingKind::Snapshot));
        match findings.iter().find(|finding| !is_about_content(finding)) {
            Some(finding) => Err(unsound_source(finding)),
            None => Ok(findings),
        }
    }

    /// Refuses a copy that knows of anything but the start of this log. Gives its last event, and its end.
    fn check_copy(&self, state: &State, copy: &Ledger) -> Result<(Seq, Position)> {
        let store = copy.store();
        let folders = self.buckets().state()?.zip(copy.buckets().state()?);
        if folders.is_some_and(|(ours, theirs)| ours.folder == theirs.folder) {
            refuse!(
                Exists,
                "{store} is a copy of this ledger's files, and points to the same objects in the bucket. Nothing was \
                 copied; a backup needs a destination of its own"
            );
        }
        let end = store.end()?;
        let mut count = Seq::ZERO;
        let mut theirs = blake3::Hasher::new();
        let mut ours = blake3::Hasher::new();
        let mut later_holds = 0;
        let hash_line = |hasher: &mut blake3::Hasher, line: &[u8]| {
            hasher.update(line).update(b"\n");
            Ok(ControlFlow::Continue(()))
        };
        store.read(Position::default()..end, &mut |_, line| {
            count = count.next();
            if count <= state.seq() {
                return hash_line(&mut theirs, line);
            }
            let is_hold = |(_, event): (_, Event)| matches!(event.change, Change::Frozen(_));
            later_holds += usize::from(read_event(count, line).is_ok_and(is_hold));
            Ok(ControlFlow::Continue(()))
        })?;
        self.log_reader()
            .lines(state, Seq::FIRST..count.min(state.seq()).next(), |_, line| hash_line(&mut ours, line))?;
        if theirs.finalize() != ours.finalize() {
            refuse!(
                Exists,
                "{store} holds {count} events that are not the start of this log: it is another ledger, or one of \
                 the two was altered or cut. Nothing was copied; `verify` each, and keep both"
            );
        }
        if count > state.seq() {
            refuse!(
                Exists,
                "{store} goes on from this log's last event, {}, to event {count}, with {later_holds} hold(s) placed \
                 meanwhile: this ledger was restored or cut, or the copy was written to. Nothing was copied; destroy \
                 nothing until you know which",
                state.seq()
            );
        }
        let traces = copy.loss_register().traces(state.journal.head.ledger)?;
        let lost = self.read_latest(|state| self.loss_register().lost(state, &traces))?;
        if let Some(trace) = lost.first() {
            refuse!(Exists, "in {store}, {trace}. Nothing was copied; `verify` each, and keep both");
        }
        Ok((count, end))
    }

    /// A full, audited replay, so that a forged destruction cannot erase the last copy in the backup.
    fn sound_state(&self) -> Result<State> {
        let log = self.current().private_replay()?;
        self.store().sync_seen()?;
        log.replayed().cloned()
    }
}
