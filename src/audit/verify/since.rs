//! Partial verification: only what came after a checkpoint that the reader trusts.

use std::{collections::BTreeSet, ops::ControlFlow};

use super::{Anchors, FindingKind as Kind, Findings, Verification, content::PARTS_AT_ONCE, package};
use crate::{
    error::{Error, Result},
    ledger::{
        Ledger, Trace, TraceSource,
        details::{self, Found},
        read_event,
    },
    model::{Blob, EntryId, Event, Hash, Remedy, Seq},
    proof::{Checkpoint, VerifierKey},
    state::{DetailStatus, Head, State},
    storage::{BlobKey, Search, detail_line, line},
};

/// What the new events call for in the stores of content and details.
#[derive(Default)]
struct NewEvents {
    faults: Vec<(Kind, Seq, String)>,
    parts: Vec<(BlobKey, Blob)>,
    /// With their entries and commitments.
    details: Vec<(EntryId, Seq, Hash)>,
    erasures: Vec<NewErasure>,
    details_erased: u64,
}

struct NewErasure {
    seq: Seq,
    records: Vec<EntryId>,
    /// The events whose sealed details went with those records, in order.
    details: Vec<Seq>,
}

#[derive(Default)]
struct Checked {
    head: Head,
    agrees: bool,
    parts: u64,
    details: u64,
    details_erased: u64,
}

impl Ledger {
    /// Checks only the events after `trusted`: that they follow from it, their content and sealed details, and that
    /// what they erased is gone. Without `key`, the ledger's own copy of its key must have signed `trusted`.
    ///
    /// The cost goes by the new events, since the rules' verdicts come from the ledger's trusted snapshot. Where there
    /// is none, the log is replayed. The answer is marked `partial`, and never counts as a [`Ledger::verify`].
    pub fn verify_since(&self, trusted: &Checkpoint, key: Option<&VerifierKey>) -> Result<Verification> {
        let mut findings = Findings::default();
        let mut checked = Checked::default();
        match self.check_since(trusted, key, &mut checked, &mut findings) {
            // Whatever read the event has stored the damage.
            Err(Error::Damaged { seq, cause }) => {
                findings.report(Kind::Altered, seq, format!("Event {seq} is damaged: {cause}."))
            }
            outcome => outcome?,
        }
        let head = &checked.head;
        if head.seq > Seq::ZERO {
            findings.store(self, head)?;
            let anchors = Anchors { key: key.cloned(), ..Anchors::default() };
            package::check(self, &anchors, head.seq, &mut findings)?;
            // This check cannot tell whether earlier damage was repaired, so it must not pass over it.
            if findings.found.is_empty() {
                for damage in self.damage_register().open_damage(head)? {
                    findings.report(damage.kind, damage.seq, format!("It is on record that {damage}."));
                }
            }
        }
        findings.found.sort_by_key(|finding| finding.seq);
        findings.notes.push(format!(
            "This check is partial. It did not cover the first {} events or their content, cosignatures, time stamps \
             or the snapshot.",
            trusted.size()
        ));
        Ok(Verification {
            ok: findings.found.is_empty(),
            partial: true,
            since: Some(trusted.size()),
            package: self.is_package(),
            events: head.seq.get(),
            format: head.format(head.seq),
            head: head.hash,
            imported: (head.given_through > Seq::ZERO).then_some([Seq::FIRST, head.given_through]),
            content_parts: checked.parts,
            details_checked: checked.details,
            details_erased: checked.details_erased,
            checkpoints: Vec::from_iter(checked.agrees.then_some(trusted.size())),
            witnessed: None,
            losses_accepted: head.losses_accepted_by(head.seq),
            damage_accepted: head.damage_accepted_by(head.seq),
            findings: findings.found,
            notes: findings.notes,
            remedies: findings.remedies,
        })
    }

    fn check_since(
        &self,
        trusted: &Checkpoint,
        key: Option<&VerifierKey>,
        checked: &mut Checked,
        findings: &mut Findings,
    ) -> Result<()> {
        let mut projection = self.latest()?;
        if projection.audit().is_none() {
            projection = self.current().resident()?;
        }
        checked.head = projection.head().clone();
        if let Some(Err(Error::Damaged { seq, cause })) = projection.audit() {
            findings.report(Kind::NotPermitted, seq, format!("Event {seq} was not permitted: {cause}."));
        }
        let note = match projection.state.resident() {
            Some(_) => "The whole log was replayed, to judge the new events by the rules.",
            None => "Events up to the ledger's trusted snapshot were not judged by the rules again.",
        };
        findings.notes.push(note.into());
        for trace in self.losses()? {
            findings.report(Kind::Truncated, trace.seq, format!("The log has lost events: {trace}."));
        }
        let Some(last) = self.last_trusted_event(trusted, key, &checked.head, findings)? else {
            return Ok(());
        };
        checked.agrees = true;
        let new = self.current().read(&projection, |state| self.read_new_events(state, &last))?;
        for (kind, seq, message) in &new.faults {
            findings.add(*kind, *seq, message.clone());
        }
        if self.is_package() {
            return Ok(());
        }
        checked.details_erased = new.details_erased;
        checked.details = self.check_new_details(&new, findings)?;
        checked.parts = self.check_new_content(&new, findings)?;
        self.check_new_erasures(&new, findings)
    }

    /// The checkpoint's last event and its hash. An inclusion proof ties them to it, whatever the snapshot says.
    fn last_trusted_event(
        &self,
        trusted: &Checkpoint,
        key: Option<&VerifierKey>,
        head: &Head,
        findings: &mut Findings,
    ) -> Result<Option<(Hash, Event)>> {
        let size = Seq::new(trusted.size());
        let is_own = trusted.origin() == head.origin() && self.has_signed(trusted)?;
        if !key.map_or(is_own, |key| trusted.is_signed_by(key)) || size == Seq::ZERO {
            let message = "The checkpoint is not signed by the verifier key, or is another ledger's.";
            findings.report(Kind::Checkpoint, Seq::FIRST, message.into());
            return Ok(None);
        }
        if size > head.seq {
            let message = format!("The checkpoint has {size} events, and the log only {}.", head.seq);
            findings.report(Kind::RolledBack, head.seq.next(), message);
        } else {
            match self.prove(size, Some(trusted)) {
                Ok(proof) => {
                    let bytes = proof.event().unwrap_or_default().as_bytes();
                    let event = line::parse(bytes).map_err(|flaw| Error::damaged(size, flaw))?;
                    return Ok(Some((Hash::of(bytes), event)));
                }
                Err(Error::Refused(_)) => {
                    let message = format!("The log does not begin with the {size} events of the checkpoint.");
                    findings.report(Kind::Rewritten, Seq::FIRST, message);
                }
                Err(error) => return Err(error),
            }
        }
        // Anybody can make up a checkpoint, and must not be able to stop the ledger with it.
        if is_own {
            findings.contradicted.push(Trace::of_checkpoint(TraceSource::KeptCheckpoint, trusted.clone()));
        }
        Ok(None)
    }

    fn read_new_events(&self, state: &State, (hash, last): &(Hash, Event)) -> Result<NewEvents> {
        let mut new = NewEvents::default();
        let mut previous = Some(*hash);
        let mut takes_given_times = last.written.is_some();
        self.log_reader().lines(state, last.seq.next()..state.seq().next(), |seq, bytes| {
            let mut fault = |kind, what: &str| new.faults.push((kind, seq, format!("Event {seq} {what}.")));
            let Ok((hash, event)) = read_event(seq, bytes) else {
                fault(Kind::Altered, "was altered or moved");
                previous = None;
                return Ok(ControlFlow::Continue(()));
            };
            let is_chained = previous.replace(hash).is_none_or(|previous| previous == event.prev);
            if !is_chained || (seq == state.seq() && hash != state.journal.head.hash) {
                fault(
                    Kind::BrokenChain,
                    "does not continue the chain: it or the event before it was replaced",
                );
            }
            if event.written.is_some_and(|written| !takes_given_times || written < event.time) {
                fault(Kind::Time, "was given a time that the ledger does not accept");
            }
            takes_given_times &= event.written.is_some();
            new.add(state, &event);
            Ok(ControlFlow::Continue(()))
        })?;
        Ok(new)
    }

    fn check_new_details(&self, new: &NewEvents, findings: &mut Findings) -> Result<u64> {
        let wanted = Vec::from_iter(new.details.iter().map(|(_, seq, commitment)| (*seq, *commitment)));
        let mut sound = 0;
        for (found, (id, seq, _)) in
            details::fetch(self.store(), &wanted, |_, _| ())?.iter().zip(&new.details)
        {
            let (kind, fault) = match found {
                Found::Sound(()) => {
                    sound += 1;
                    continue;
                }
                Found::Other => (Kind::DetailsAltered, "are not those that it commits to"),
                Found::Nothing => (Kind::DetailsMissing, "are missing, and no event erased them"),
            };
            // A destruction may have overtaken this check.
            let is_erased = self.read_latest(|state| {
                let mut sealed = state.find_id(*id).into_iter().flat_map(|entry| state.sealed_events(entry));
                Ok(sealed.any(|status| status == (*seq, DetailStatus::Erased)))
            })?;
            if !is_erased {
                findings.add(kind, *seq, format!("The sealed details of event {seq}, about {id}, {fault}."));
            }
        }
        Ok(sound)
    }

    fn check_new_content(&self, new: &NewEvents, findings: &mut Findings) -> Result<u64> {
        let mut task = self.progress().task("Verifying content", Some(new.parts.len() as u64));
        let mut sound = 0;
        for parts in new.parts.chunks(PARTS_AT_ONCE) {
            let faults = self.faults_of(parts)?;
            sound += (parts.len() - faults.len()) as u64;
            for (key, kind) in faults {
                if !self.is_erased_now(key.entry)? {
                    let fault =
                        if kind == Kind::ContentMissing { "is missing" } else { "does not match its hash" };
                    let message =
                        format!("The content that event {} stored for {} {fault}.", key.seq, key.entry);
                    findings.add(kind, key.seq, message);
                }
            }
            task.advance(parts.len() as u64);
        }
        Ok(sound)
    }

    fn check_new_erasures(&self, new: &NewEvents, findings: &mut Findings) -> Result<()> {
        let store = self.store();
        let overdue = self.buckets().remains()?.into_iter().filter(|remains| !remains.is_under_way);
        let in_buckets = BTreeSet::from_iter(overdue.flat_map(|remains| remains.entries));
        for NewErasure { seq, records, details } in &new.erasures {
            let remains = || -> Result<bool> {
                let mut found = !store.list_of(records, Search::Likely)?.is_empty();
                found |= records.iter().any(|record| in_buckets.contains(record));
                store.details(details, &mut |line| {
                    found |= detail_line::seq_of(line).is_some_and(|seq| details.binary_search(&seq).is_ok())
                })?;
                Ok(found)
            };
            // The erasure may still be under way.
            if remains()? && store.await_writer().and_then(|()| remains())? {
                findings.add(
                    Kind::NotErased,
                    *seq,
                    format!("Some of what event {seq} erased is still stored."),
                );
                findings.advise(Remedy::Recover);
            }
        }
        Ok(())
    }
}

impl NewEvents {
    fn add(&mut self, state: &State, event: &Event) {
        let seq = event.seq;
        let Some(entry) = event.change.entry().and_then(|id| state.find_id(id)) else { return };
        let id = state.node(entry).id;
        match state.detail_status(event) {
            Some(DetailStatus::Kept(commitment)) => self.details.push((id, seq, commitment)),
            Some(DetailStatus::Erased) => self.details_erased += 1,
            None => {}
        }
        let parts = state.now().parts(entry);
        let part = parts.binary_search_by_key(&seq, |part| part.seq).ok().and_then(|place| parts.get(place));
        // A sealed hash that is missing is a finding of its own.
        if let Some(part) = part.filter(|_| state.node(entry).erased.is_none() && !state.lacks(seq)) {
            self.parts.push((BlobKey { entry: id, seq }, part.blob));
        }
        let records = event.change.erased();
        if !records.is_empty() {
            let sealed = state.find_ids(records).flatten().flat_map(|record| state.sealed_events(record));
            let erased = sealed.filter(|(_, status)| *status == DetailStatus::Erased).map(|(seq, _)| seq);
            let details = Vec::from_iter(BTreeSet::from_iter(erased));
            self.erasures.push(NewErasure { seq, records: records.to_vec(), details });
        }
    }
}
