//! Asks all witnesses and time-stamp authorities, in parallel, to cosign or stamp a checkpoint.

use std::{fmt, time::Duration};

use super::{authority::Authority, http::Http, witness::Witness};
use crate::{
    audit::Anchors,
    error::{Error, Result},
    ledger::{Ledger, attestations::StoredAttestation, scan::identity},
    model::Code,
    proof::{Attestation, Checkpoint, OutsideTime, TimeStamp, Trust},
    threads,
};

/// The witnesses and time-stamp authorities of a settings file. See [`Outside::from_settings`].
#[derive(Clone)]
pub struct Outside {
    pub(crate) witnesses: Vec<Witness>,
    pub(crate) authorities: Vec<Authority>,
    pub(crate) quorum: usize,
    pub(crate) clock_tolerance: Duration,
    pub(super) http: Http,
}

/// The result of asking every party once.
pub struct Round {
    pub attestation: Attestation,
    /// Why it falls short, if it has no quorum or no time stamp.
    pub shortfall: Option<String>,
    pub failures: Vec<Error>,
}

impl Outside {
    /// Has a checkpoint of the whole log cosigned and stamped, and keeps that beside the log. It fails without a quorum
    /// of the witnesses, or without a stamp if there is an authority; the answers that did arrive are still kept.
    ///
    /// A witness that contradicts the log stops the ledger, as in [`Ledger::losses`]. From now on this process takes
    /// no step while its clock is far from the parties'.
    pub fn attest(&self, ledger: &Ledger) -> Result<Attestation> {
        self.ask(ledger)?.into_complete()
    }

    /// Trusts these parties, but requires none of them.
    pub(crate) fn trust(&self) -> Trust {
        let mut trust = Trust::default();
        trust.witnesses.extend(self.witnesses.iter().map(|witness| witness.key.clone()));
        self.authorities.iter().for_each(|authority| trust.roots.add(&authority.roots));
        trust
    }

    pub(crate) fn ask(&self, ledger: &Ledger) -> Result<Round> {
        let first = self.ask_once(ledger)?;
        // Another process may have shown a witness a later checkpoint.
        let is_overtaken = first.failures.iter().any(|failure| failure.code() == "wrong_state")
            && first.attestation.checkpoint.size() < ledger.now()?.seq().get();
        if is_overtaken && !ledger.is_stopped() { self.ask_once(ledger) } else { Ok(first) }
    }

    fn ask_once(&self, ledger: &Ledger) -> Result<Round> {
        let checkpoint = ledger.checkpoint_to_attest().inspect_err(|_| {
            // A key usually goes missing in a restore, which is also when events get lost.
            _ = self.look_for_losses(ledger);
            // The clock must be checked even while nothing can be signed.
            if let Ok(Some(older)) = ledger.newest_checkpoint(1) {
                self.show(ledger, &older);
            }
        })?;
        let (stamped, cosigned) = self.show(ledger, &checkpoint);
        let mut attestation = Attestation::bare(checkpoint);
        let mut failures = Vec::new();
        for (witness, answer) in self.witnesses.iter().zip(cosigned) {
            match answer {
                Ok((copy, _)) => {
                    attestation.checkpoint.take_cosignature(&copy, &witness.key);
                    attestation.witnesses.push(witness.key.clone());
                }
                Err(cause) => failures.push(cause),
            }
        }
        for answer in stamped {
            match answer {
                Ok((stamp, _)) => attestation.time_stamps.push(stamp),
                Err(cause) => failures.push(cause),
            }
        }
        let wanted =
            Trust { quorum: self.quorum, needs_time_stamp: !self.authorities.is_empty(), ..self.trust() };
        let shortfall =
            wanted.shortfall(&attestation).or(ledger.is_stopped().then(|| "is contradicted".into()));
        let kept = StoredAttestation { attestation, is_complete: shortfall.is_none() };
        let newest = ledger.read_latest(|state| ledger.attestations().newest(state, false))?;
        if kept.improves_on(newest.as_ref()) {
            ledger.attestations().keep(&kept)?;
        }
        Ok(Round { attestation: kept.attestation, shortfall, failures })
    }

    /// Shows the checkpoint to every party, and notes what each one's clock says.
    fn show(&self, ledger: &Ledger, checkpoint: &Checkpoint) -> (Answers<TimeStamp>, Answers<Checkpoint>) {
        // Note each time on arrival, since a slow party may delay the end of the round.
        let note =
            |party: &OutsideTime| ledger.outside_clocks().note(&party.by, party.time, self.clock_tolerance);
        // Each has a thread, so that one that is down costs one time-out, and delays no other.
        let stamp =
            |authority: &Authority| authority.stamp(&self.http, checkpoint).inspect(|(_, time)| note(time));
        let cosign = |witness: &Witness| {
            witness.cosign(&self.http, ledger, checkpoint).inspect(|(_, time)| note(time))
        };
        threads::both(|| threads::each(&self.authorities, stamp), || threads::each(&self.witnesses, cosign))
    }

    /// Stops the ledger if a witness has seen events that it lacks. Returns the errors of those that did not answer.
    pub(crate) fn look_for_losses(&self, ledger: &Ledger) -> Result<Vec<Error>> {
        let origin = ledger.origin()?;
        let answers =
            threads::each(&self.witnesses, |witness| witness.contradicts(&self.http, ledger, &origin));
        Ok(answers.into_iter().filter_map(Result::err).collect())
    }

    /// Makes a verification trust these parties, and adds the checkpoint that each witness last saw. Returns the
    /// errors of the witnesses that did not answer.
    pub fn add_to(&self, anchors: &mut Anchors, ledger: &Ledger) -> Result<Vec<Error>> {
        let configured = self.trust();
        anchors.trust.witnesses.retain(|key| !configured.witnesses.contains(key));
        anchors.trust.witnesses.extend(configured.witnesses);
        anchors.trust.roots.add(&configured.roots);
        // The reader's key names the ledger that they mean, whatever its log now says.
        let logged = identity(ledger.store())?.map(|ledger| format!("recordkeep/{ledger}"));
        let origin = anchors.key.as_ref().map(|key| key.name().into()).or(logged).unwrap_or_default();
        let mut failures = Vec::new();
        let answers = threads::each(&self.witnesses, |witness| witness.last_seen(&self.http, &origin));
        for (witness, seen) in self.witnesses.iter().zip(answers) {
            let unseen = || format!("the witness {} shows no checkpoint of {origin}", witness.key.name());
            match seen.and_then(|seen| Ok(seen.ok_or_else(|| Code::NotFound.because(unseen()))?)) {
                Ok(checkpoint) => anchors.last_seen.push(checkpoint),
                Err(cause) => failures.push(cause),
            }
        }
        Ok(failures)
    }
}

#[cfg(feature = "cli")]
impl crate::audit::Verification {
    pub(crate) fn note_unanswered(&mut self, causes: &[Error]) {
        self.notes
            .extend(causes.iter().map(|cause| format!("A witness did not say what it last saw: {cause}.")));
    }
}

impl StoredAttestation {
    /// Asking again about the same events is worth keeping only if more parties answer.
    fn improves_on(&self, newest: Option<&Self>) -> bool {
        let new = &self.attestation;
        let Some(Self { attestation: old, is_complete: was_complete }) =
            newest.filter(|newest| newest.attestation.checkpoint.size() >= new.checkpoint.size())
        else {
            return !new.witnesses.is_empty() || !new.time_stamps.is_empty();
        };
        old.checkpoint.size() == new.checkpoint.size()
            && ((self.is_complete && !was_complete)
                || new.witnesses.iter().any(|key| !old.witnesses.contains(key))
                || new.time_stamps.len() > old.time_stamps.len())
    }
}

type Answers<T> = Vec<Result<(T, OutsideTime)>>;

impl Round {
    /// The attestation, or an error if it falls short.
    pub fn into_complete(mut self) -> Result<Attestation> {
        let Some(shortfall) = self.shortfall else { return Ok(self.attestation) };
        if self.failures.len() == 1 {
            return Err(self.failures.remove(0));
        }
        let causes: Vec<_> = self.failures.iter().map(ToString::to_string).collect();
        refuse!(WrongState, "the checkpoint {shortfall}: {}", causes.join("; "))
    }
}

impl fmt::Debug for Outside {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Outside({} witnesses, {} authorities)", self.witnesses.len(), self.authorities.len())
    }
}
