//! Checks the log against earlier checkpoints and the snapshot.

use std::convert::Infallible;

use super::{Anchors, FindingKind as Kind, Findings};
use crate::{
    error::Result,
    ledger::{CHECKPOINT, Ledger, Trace, TraceSource, VERIFIER, scan::identity},
    model::{Remedy, Seq, name::count},
    proof::{Checkpoint, VerifierKey},
    state::{Image, State},
    storage::{Mark, Snapshots},
};

pub struct AnchorCheck {
    checkpoints: Vec<Anchor>,
    key: Option<VerifierKey>,
    /// How many events the ledger's own newest checkpoint covers.
    stored_size: Option<u64>,
    snapshot: Option<Image>,
    /// Whether the snapshot's last event is the log's event of that number.
    snapshot_in_log: Option<bool>,
    pub traces: Vec<Trace>,
}

struct Anchor {
    checkpoint: Checkpoint,
    /// The reader, the ledger or a witness.
    source: TraceSource,
    agrees: Option<bool>,
}

impl AnchorCheck {
    pub fn gather(ledger: &Ledger, anchors: &Anchors, findings: &mut Findings) -> Result<Self> {
        let mut damaged = |what: &str| {
            findings.add(Kind::Checkpoint, Seq::FIRST, format!("The ledger's copy of its {what} is damaged."))
        };
        let stored = ledger.store().get(CHECKPOINT)?;
        let stored = stored.and_then(|text| text.parse().inspect_err(|_| damaged("newest checkpoint")).ok());
        let stored_key = ledger.store().get(VERIFIER)?;
        let stored_key =
            stored_key.and_then(|text| text.parse().inspect_err(|_| damaged("verifier key")).ok());
        let stored_size = stored.as_ref().map(Checkpoint::size);
        let stored = stored.filter(|stored| !anchors.checkpoints.contains(stored));
        let anchor =
            |checkpoint: &Checkpoint, source| Anchor { checkpoint: checkpoint.clone(), source, agrees: None };
        let mut checkpoints = Vec::new();
        checkpoints
            .extend(anchors.checkpoints.iter().map(|given| anchor(given, TraceSource::KeptCheckpoint)));
        checkpoints.extend(anchors.last_seen.iter().map(|seen| anchor(seen, TraceSource::Witness)));
        checkpoints.extend(stored.iter().map(|stored| anchor(stored, TraceSource::Checkpoint)));
        if anchors.key.is_some() {
            let mut report = |message: &str| findings.report(Kind::Checkpoint, Seq::FIRST, message.into());
            if stored_key.is_some() && stored_key != anchors.key {
                report("The ledger's verifier key is not the one given.");
            }
            if checkpoints.is_empty() {
                report("A key was given, but there is no checkpoint to check with it.");
            }
            if stored_key.is_none() {
                findings.notes.push("The ledger holds no verifier key of its own.".into());
            }
        }
        checkpoints.sort_by_key(|anchor| anchor.checkpoint.size());
        let snapshot = ledger.snapshots().and_then(Snapshots::manifest).map(|manifest| manifest.image);
        if snapshot.is_none() && ledger.snapshots().is_some_and(Snapshots::exists) {
            let note = "The snapshot is damaged, or of another release. It is not used, and will be rebuilt.";
            findings.notes.push(note.into());
        }
        let traces =
            identity(ledger.store())?.map_or(Ok(Vec::new()), |id| ledger.loss_register().traces(id))?;
        let key = anchors.key.clone().or(stored_key);
        Ok(Self { checkpoints, key, stored_size, snapshot, snapshot_in_log: None, traces })
    }

    pub fn after_event(&mut self, state: &State, findings: &mut Findings) {
        let head = &state.journal.head;
        for anchor in self.checkpoints.iter_mut().filter(|anchor| anchor.checkpoint.size() == head.seq.get())
        {
            anchor.agrees = Some(head.tree.root() == anchor.checkpoint.root);
        }
        let Some(snapshot) = self.snapshot.as_ref().filter(|snapshot| snapshot.head.seq == head.seq) else {
            return;
        };
        self.snapshot_in_log = Some(snapshot.head.hash == head.hash);
        // One that stands elsewhere is never used. Pages are checked against the manifest as they
        // load, so equal manifests mean equal states.
        if (snapshot.head.hash, snapshot.head.start) == (head.hash, head.start) && findings.found.is_empty() {
            let Ok(fold) = state.image(None, |_, _| Ok::<_, Infallible>(()));
            if fold.to_bytes() != snapshot.to_bytes() {
                let message = format!(
                    "The snapshot at event {} is not the fold of the log; delete the folder `snapshots`.",
                    head.seq
                );
                findings.add(Kind::Snapshot, head.seq, message);
            }
        }
    }

    /// Gives the sizes of the given checkpoints that the log agrees with.
    pub fn conclude(
        self,
        ledger: &Ledger,
        state: &State,
        has_later_content: bool,
        findings: &mut Findings,
    ) -> Result<Vec<u64>> {
        let length = state.seq();
        let origin = state.journal.head.origin();
        let snapshot_ahead = self.conclude_snapshot(state, findings);
        // A cut leaves the rest of the ledger knowing of later events. An older copy does not.
        let stored_is_ahead = self.stored_size.is_some_and(|size| size > length.get());
        let was_cut = has_later_content || snapshot_ahead || stored_is_ahead;
        let mut agreed = Vec::new();
        let mut sound_through = 0;
        for &Anchor { ref checkpoint, source, agrees } in &self.checkpoints {
            let trace = Trace::of_checkpoint(source, checkpoint.clone());
            let is_given = source == TraceSource::KeptCheckpoint;
            if !is_given && trace.is_accepted(&state.journal.head) {
                continue;
            }
            let size = checkpoint.size();
            let events = count(size as usize, "event");
            let it = match source {
                TraceSource::Checkpoint => format!("The ledger's own checkpoint of {events}"),
                TraceSource::Witness => format!("The checkpoint of {events} that a witness last saw"),
                _ => format!("The checkpoint of {events}"),
            };
            let first = Seq::new(sound_through + 1);
            let is_signed_by_ledger = ledger.has_signed(checkpoint)?;
            match source {
                TraceSource::Checkpoint if !is_signed_by_ledger => {
                    findings.damage.push((Kind::Checkpoint, first))
                }
                // Anybody can make up a checkpoint, and must not be able to stop the ledger with it.
                TraceSource::KeptCheckpoint if !is_signed_by_ledger => {}
                _ if agrees == Some(true) || size == 0 || checkpoint.origin() != origin => {}
                _ => findings.contradicted.push(trace),
            }
            let mut report = |kind, seq, fault: &str| findings.report(kind, seq, format!("{it} {fault}."));
            let signed = self.key.as_ref().map(|key| checkpoint.is_signed_by(key));
            if signed == Some(false) {
                let fault = "is not signed by the verifier key: one of the two was altered or replaced";
                report(Kind::Checkpoint, first, fault);
            }
            match agrees {
                _ if checkpoint.origin() != origin && length > Seq::ZERO => {
                    let fault = format!(
                        "is of {}, and this is {origin}: the log was rewritten whole, or is another ledger's",
                        checkpoint.origin()
                    );
                    report(Kind::Rewritten, Seq::FIRST, &fault);
                }
                Some(true) if signed.is_none() => {
                    let fault = "matches the log, but no key was given to check its signature";
                    report(Kind::Checkpoint, first, fault);
                }
                Some(true) => {
                    sound_through = size;
                    agreed.extend((is_given && signed == Some(true)).then_some(size));
                    if source == TraceSource::Witness {
                        findings.notes.push(format!("{it} agrees with the log."));
                    }
                }
                Some(false) => {
                    let fault = format!(
                        "has another root: between events {first} and {size} the log was rewritten, or rolled back \
                         and written on"
                    );
                    report(Kind::Rewritten, first, &fault);
                }
                None if size == 0 => report(Kind::Checkpoint, first, "covers nothing"),
                None if was_cut => {
                    let fault = format!("is longer than the log: it was truncated after event {length}");
                    report(Kind::Truncated, length.next(), &fault);
                }
                None => {
                    let fault = format!(
                        "is longer than the log, which has {length}: the ledger was rolled back to an older copy, or \
                         truncated with every trace removed"
                    );
                    report(Kind::RolledBack, length.next(), &fault);
                }
            }
        }
        Ok(agreed)
    }

    /// Returns whether the snapshot knows of events that the log lacks.
    fn conclude_snapshot(&self, state: &State, findings: &mut Findings) -> bool {
        let Some(head) = self.snapshot.as_ref().map(|snapshot| &snapshot.head) else { return false };
        let seq = head.seq;
        let length = state.seq();
        let trace = Trace::of_mark(TraceSource::Snapshot, Mark { seq, hash: head.hash });
        match self.snapshot_in_log {
            _ if head.ledger != state.journal.head.ledger => {
                let note = "The snapshot is another ledger's. It is not used, and will be rebuilt.";
                findings.notes.push(note.into());
            }
            Some(true) => {}
            _ if trace.is_accepted(&state.journal.head) => {}
            // Any other finding says better what happened.
            Some(false) if !findings.found.is_empty() => {}
            Some(false) => {
                let message =
                    format!("The snapshot saw another event {seq}: the log was rewritten at or before it.");
                findings.add(Kind::Rewritten, seq, message);
            }
            None => {
                let message =
                    format!("The snapshot saw {seq} events: the log was truncated after event {length}.");
                findings.add(Kind::Truncated, length.next(), message);
                return true;
            }
        }
        false
    }
}

/// Any loss that would stop the ledger fails verification too. An accepted loss gives a note.
pub fn check_traces(ledger: &Ledger, state: &State, traces: &[Trace], findings: &mut Findings) -> Result<()> {
    // Any finding about the log itself says better what happened.
    let is_beside_the_log = |kind: Kind| kind.is_loss_beside_the_log() || kind == Kind::NotErased;
    let lost = ledger.loss_register().lost(state, traces)?;
    let furthest = lost.iter().max_by_key(|trace| trace.seq).cloned();
    findings.contradicted.extend(lost);
    if let Some(trace) = &furthest {
        if findings.found.iter().all(|found| is_beside_the_log(found.kind)) {
            let kind = if trace.seq > state.seq() { Kind::Truncated } else { Kind::Rewritten };
            let seq = trace.seq.min(state.seq().next());
            findings.add(kind, seq, format!("The log has lost events: {trace}."));
        }
        findings
            .notes
            .push("Only holds can be placed until the whole log is back, or the loss is accepted.".into());
        findings.advise(Remedy::AcceptLoss);
    }
    for (seq, account) in &state.journal.head.losses_accepted {
        let when = crate::rules::Viewpoint::open(state.now()).when(*seq);
        findings.notes.push(format!("A loss of events was accepted {when}. {account}"));
    }
    Ok(())
}
