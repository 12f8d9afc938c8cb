//! Checks the log against earlier checkpoints and the snapshot.

use std::convert::Infallible;

use super::{Anchors, FindingKind as Kind, Findings};
use crate::{
    error::Result,
    ledger::{CHECKPOINT, Ledger, Trace, TraceSource, VERIFIER, scan::identity},
    model::{Seq, name::count},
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
    keeper: Keeper,
    agrees: Option<bool>,
}

#[derive(Clone, Copy, PartialEq)]
enum Keeper {
    Reader,
    Ledger,
    Witness,
}

impl Keeper {
    fn source(self) -> TraceSource {
        match self {
            Self::Reader => TraceSource::KeptCheckpoint,
            Self::Ledger => TraceSource::Checkpoint,
            Self::Witness => TraceSource::Witness,
        }
    }
}

impl AnchorCheck {
    pub fn gather(ledger: &Ledger, anchors: &Anchors, findings: &mut Findings) -> Result<Self> {
        let mut damaged = |what: &str| {
            findings.add(Kind::Checkpoint, Seq::FIRST, format!("The ledger's copy of its {what} is damaged."))
        };
        let stored = ledger
            .store()
            .get(CHECKPOINT)?
            .and_then(|text| text.parse().inspect_err(|_| damaged("newest checkpoint")).ok());
        let stored_key = ledger
            .store()
            .get(VERIFIER)?
            .and_then(|text| text.parse().inspect_err(|_| damaged("verifier key")).ok());
        if anchors.key.is_some() && anchors.key != stored_key {
            match stored_key {
                Some(_) => findings.report(
                    Kind::Checkpoint,
                    Seq::FIRST,
                    "The ledger's verifier key is not the one given.".into(),
                ),
                None => findings.notes.push("The ledger holds no verifier key of its own.".into()),
            }
        }
        if anchors.key.is_some()
            && anchors.checkpoints.is_empty()
            && anchors.last_seen.is_empty()
            && stored.is_none()
        {
            findings.report(
                Kind::Checkpoint,
                Seq::FIRST,
                "A key was given, but there is no checkpoint to check with it.".into(),
            );
        }
        let stored_size = stored.as_ref().map(Checkpoint::size);
        let given = anchors.checkpoints.iter().map(|checkpoint| (checkpoint.clone(), Keeper::Reader));
        let seen = anchors.last_seen.iter().map(|checkpoint| (checkpoint.clone(), Keeper::Witness));
        let stored = stored
            .filter(|stored| !anchors.checkpoints.contains(stored))
            .map(|stored| (stored, Keeper::Ledger));
        let mut checkpoints: Vec<_> = given
            .chain(seen)
            .chain(stored)
            .map(|(checkpoint, keeper)| Anchor { checkpoint, keeper, agrees: None })
            .collect();
        checkpoints.sort_by_key(|anchor| anchor.checkpoint.size());
        let snapshot = ledger.snapshots().and_then(Snapshots::manifest).map(|manifest| manifest.image);
        if snapshot.is_none() && ledger.snapshots().is_some_and(Snapshots::exists) {
            findings.notes.push(
                "The snapshot is damaged, or of another release. It is not used, and will be rebuilt.".into(),
            );
        }
        Ok(Self {
            checkpoints,
            key: anchors.key.clone().or(stored_key),
            stored_size,
            snapshot,
            snapshot_in_log: None,
            traces: identity(ledger.store())?
                .map(|id| ledger.loss_register().traces(id))
                .transpose()?
                .unwrap_or_default(),
        })
    }

    /// Called after each event.
    pub fn observe(&mut self, state: &State, findings: &mut Findings) {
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
        for Anchor { checkpoint, keeper, agrees } in &self.checkpoints {
            if *keeper != Keeper::Reader
                && Trace::of_checkpoint(TraceSource::Checkpoint, checkpoint.clone())
                    .accepted(&state.journal.head)
                    .is_some()
            {
                continue;
            }
            let size = checkpoint.size();
            let events = count(checkpoint.size() as usize, "event");
            let it = match keeper {
                Keeper::Reader => format!("The checkpoint of {events}"),
                Keeper::Ledger => format!("The ledger's own checkpoint of {events}"),
                Keeper::Witness => format!("The checkpoint of {events} that a witness last saw"),
            };
            let first = Seq::new(sound_through + 1);
            let is_signed_by_ledger = ledger.has_signed(checkpoint)?;
            match keeper {
                Keeper::Ledger if !is_signed_by_ledger => findings.damage.push((Kind::Checkpoint, first)),
                // Anybody can make up a checkpoint, and must not be able to stop the ledger with it.
                Keeper::Reader if !is_signed_by_ledger => {}
                _ if *agrees == Some(true) || size == 0 || checkpoint.origin() != origin => {}
                _ => findings.contradicted.push(Trace::of_checkpoint(keeper.source(), checkpoint.clone())),
            }
            let signed = self.key.as_ref().map(|key| checkpoint.is_signed_by(key));
            if signed == Some(false) {
                findings.report(
                    Kind::Checkpoint,
                    first,
                    format!(
                        "{it} is not signed by the verifier key: one of the two was altered or replaced."
                    ),
                );
            }
            match agrees {
                _ if checkpoint.origin() != origin && length > Seq::ZERO => findings.report(
                    Kind::Rewritten,
                    Seq::FIRST,
                    format!(
                        "{it} is of {}, and this is {origin}: the log was rewritten whole, or is another \
                         ledger's.",
                        checkpoint.origin()
                    ),
                ),
                Some(true) if signed.is_none() => {
                    findings.report(
                        Kind::Checkpoint,
                        first,
                        format!("{it} matches the log, but no key was given to check its signature."),
                    );
                }
                Some(true) => {
                    sound_through = size;
                    agreed.extend((*keeper == Keeper::Reader && signed == Some(true)).then_some(size));
                    findings
                        .notes
                        .extend((*keeper == Keeper::Witness).then(|| format!("{it} agrees with the log.")));
                }
                Some(false) => findings.report(
                    Kind::Rewritten,
                    first,
                    format!(
                        "{it} has another root: between events {first} and {size} the log was rewritten, or \
                         rolled back and written on."
                    ),
                ),
                None if size == 0 => {
                    findings.report(Kind::Checkpoint, first, format!("{it} covers nothing."))
                }
                None if was_cut => findings.report(
                    Kind::Truncated,
                    length.next(),
                    format!("{it} is longer than the log: it was truncated after event {length}."),
                ),
                None => findings.report(
                    Kind::RolledBack,
                    length.next(),
                    format!(
                        "{it} is longer than the log, which has {length}: the ledger was rolled back to an \
                         older copy, or truncated with every trace removed."
                    ),
                ),
            }
        }
        Ok(agreed)
    }

    /// Returns whether the snapshot knows of events that the log lacks.
    fn conclude_snapshot(&self, state: &State, findings: &mut Findings) -> bool {
        let Some(head) = self.snapshot.as_ref().map(|snapshot| &snapshot.head) else { return false };
        let seq = head.seq;
        let length = state.seq();
        match self.snapshot_in_log {
            _ if head.ledger != state.journal.head.ledger => {
                findings
                    .notes
                    .push("The snapshot is another ledger's. It is not used, and will be rebuilt.".into());
            }
            Some(true) => {}
            _ if Trace::of_mark(TraceSource::Snapshot, Mark { seq, hash: head.hash })
                .accepted(&state.journal.head)
                .is_some() => {}
            // Any other finding says better what happened.
            Some(false) if !findings.found.is_empty() => {}
            Some(false) => findings.add(
                Kind::Rewritten,
                seq,
                format!("The snapshot saw another event {seq}: the log was rewritten at or before it."),
            ),
            None => {
                findings.add(
                    Kind::Truncated,
                    length.next(),
                    format!("The snapshot saw {seq} events: the log was truncated after event {length}."),
                );
                return true;
            }
        }
        false
    }
}

/// Any loss that would stop the ledger fails verification too. An accepted loss gives a note.
pub fn check_traces(ledger: &Ledger, state: &State, traces: &[Trace], findings: &mut Findings) -> Result<()> {
    // Any finding about the log itself says better what happened.
    let says_less = |kind: Kind| kind.is_loss_beside_the_log() || kind == Kind::NotErased;
    let lost = ledger.loss_register().lost(state, traces)?;
    let furthest = lost.iter().max_by_key(|trace| trace.seq).cloned();
    findings.contradicted.extend(lost);
    if let Some(trace) = &furthest {
        if findings.found.iter().all(|found| says_less(found.kind)) {
            let kind = if trace.seq > state.seq() { Kind::Truncated } else { Kind::Rewritten };
            findings.add(
                kind,
                trace.seq.min(state.seq().next()),
                format!("The log has lost events: {trace}."),
            );
        }
        findings.notes.push(
            "Only holds can be placed until the whole log is back, or `accept-loss` accepts the loss.".into(),
        );
    }
    for (seq, account) in &state.journal.head.losses_accepted {
        let when = crate::rules::Viewpoint::open(state.now()).when(*seq);
        findings.notes.push(format!("A loss of events was accepted {when}. {account}"));
    }
    Ok(())
}
