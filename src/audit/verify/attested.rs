//! Checks the log against its stored attestations, and those against the parties that the auditor trusts.

use std::collections::VecDeque;

use super::{Anchors, FindingKind as Kind, Findings};
use crate::{
    error::Result,
    ledger::{
        Ledger, Trace, TraceSource,
        attestations::{ATTESTATIONS, StoredAttestation, name_of, size_in},
        stamp::{depends_on_the_clock, relies_on_its_date},
    },
    model::{Event, Seq, Timestamp, name::count},
    proof::{Attestation, Trust},
    state::State,
};

/// A clock that is out by more than this was set wrong.
const DRIFT_SECONDS: i64 = 3_600;

pub struct AttestationCheck<'a> {
    ledger: &'a Ledger,
    anchors: &'a Anchors,
    /// Their names, with the sizes that the log has not reached yet.
    waiting: VecDeque<(u64, String)>,
    /// The names of those that the log agrees with, in order.
    sound: Vec<String>,
    contrary: Vec<(String, Attestation)>,
    /// The last event that relies on its date, and that no attestation has covered yet.
    step: Option<(Seq, Timestamp)>,
    /// The last attestation that an event followed, until a clock-dependent event is checked against it.
    followed: Option<String>,
}

impl<'a> AttestationCheck<'a> {
    pub fn gather(ledger: &'a Ledger, anchors: &'a Anchors) -> Result<Self> {
        let names = ledger.store().names(ATTESTATIONS)?.into_iter();
        let mut waiting: Vec<_> = names.map(|name| (size_in(&name).unwrap_or(u64::MAX), name)).collect();
        waiting.sort_unstable();
        Ok(Self {
            ledger,
            anchors,
            waiting: waiting.into(),
            sound: Vec::new(),
            contrary: Vec::new(),
            step: None,
            followed: None,
        })
    }

    /// `state` is from before the event.
    pub fn before_event(&mut self, state: &State, event: &Event, findings: &mut Findings) -> Result<()> {
        if !self.waiting.is_empty() && relies_on_its_date(state, &event.change) {
            self.step = Some((event.seq, event.time));
        }
        let cited = event.follows.as_deref().map(|citation| name_of(*citation));
        self.followed = cited.clone().or(self.followed.take());
        // Times never decrease, so the first such event decides for those after it.
        if let Some(name) = self.followed.take_if(|_| depends_on_the_clock(state, &event.change)) {
            self.check_not_before(&name, state, event, findings)?;
        }
        // One that came after the listing is looked up.
        if let Some(name) = cited.filter(|name| self.sound.binary_search(name).is_err())
            && self.ledger.store().get(&name)?.is_none()
        {
            let message = format!("Event {} follows an attestation that is missing: {name}.", event.seq);
            findings.add(Kind::Attestation, event.seq, message);
        }
        Ok(())
    }

    /// A back-dated event would shorten a waiting period.
    fn check_not_before(
        &self,
        name: &str,
        state: &State,
        event: &Event,
        findings: &mut Findings,
    ) -> Result<()> {
        let trust = self.trust();
        let seen = self.stored(name)?.and_then(|attestation| attestation.times(trust).into_iter().next());
        let Some(seen) = seen else { return Ok(()) };
        let seq = event.seq;
        let time = event.written.unwrap_or(event.time);
        if seen.time.seconds_since(time) > DRIFT_SECONDS {
            let message = format!("Event {seq} is dated {time}, but was written after {seen}.");
            if trust.is_some() && state.now().format() >= 3 {
                findings.add(Kind::Time, seq, message);
            } else {
                findings.notes.push(message);
            }
        }
        Ok(())
    }

    pub fn after_event(&mut self, state: &State, findings: &mut Findings) -> Result<()> {
        while let Some((_, name)) = self.waiting.pop_front_if(|(size, _)| *size <= state.seq().get()) {
            match self.read(&name, state.seq(), findings)? {
                Some(attestation) if attestation.checkpoint.root == state.journal.head.tree.root() => {
                    self.check_step(&attestation, findings);
                    self.sound.push(name);
                }
                attestation => self.contrary.extend(attestation.map(|attestation| (name, attestation))),
            }
        }
        Ok(())
    }

    /// None: the reader named no outside party.
    fn trust(&self) -> Option<&'a Trust> {
        Some(&self.anchors.trust).filter(|trust| !trust.is_empty())
    }

    fn stored(&self, name: &str) -> Result<Option<Attestation>> {
        Ok(StoredAttestation::read(self.ledger.store(), name)?.map(|stored| stored.attestation))
    }

    fn read(&self, name: &str, seq: Seq, findings: &mut Findings) -> Result<Option<Attestation>> {
        let attestation = self.stored(name)?;
        if attestation.is_none() {
            findings.add(Kind::Attestation, seq, format!("The attestation {name} is damaged."));
        }
        Ok(attestation)
    }

    fn check_step(&mut self, covering: &Attestation, findings: &mut Findings) {
        let Some((seq, time)) = self.step else { return };
        let trust = self.trust();
        let Some(seen) = covering.times(trust).pop() else { return };
        self.step = None;
        if time.seconds_since(seen.time) > DRIFT_SECONDS {
            let message = format!("Event {seq} relies on the date {time}, but had been written by {seen}.");
            // Only the reader can say whose clock to believe.
            if trust.is_some() {
                findings.add(Kind::Time, seq, message)
            } else {
                findings.notes.push(message)
            }
        }
    }

    /// Gives how many events the trusted parties have seen, by what is kept here.
    pub fn conclude(mut self, state: &State, findings: &mut Findings) -> Result<Option<u64>> {
        for (_, name) in std::mem::take(&mut self.waiting) {
            let attestation = self.read(&name, state.seq(), findings)?;
            self.contrary.extend(attestation.map(|attestation| (name, attestation)));
        }
        self.report_contrary(state, findings);
        let trust = &self.anchors.trust;
        let mut witnessed = None;
        for name in self.sound.iter().rev().take_while(|_| !trust.is_empty()) {
            if let Some(attestation) = self.stored(name)?
                && trust.shortfall(&attestation).is_none()
                && !attestation.times(Some(trust)).is_empty()
            {
                witnessed = Some(attestation.checkpoint.size());
                break;
            }
        }
        self.check_trust(witnessed, findings);
        if let Some(size) = witnessed {
            let later = count(state.seq().get().saturating_sub(size) as usize, "event");
            findings
                .notes
                .push(format!("The outside parties have seen the first {size} events; {later} came after."));
        } else if trust.is_empty() && !self.sound.is_empty() {
            findings.notes.push(format!(
                "The log agrees with {}. Who gave them was not checked, since no key or root was named.",
                count(self.sound.len(), "attestation")
            ));
        }
        Ok(witnessed)
    }

    /// Those of a history whose loss was accepted are no fault.
    fn report_contrary(&self, state: &State, findings: &mut Findings) {
        let accepted =
            state.journal.head.losses_accepted.last().map(|(seq, _)| state.journal.stamp(*seq).time);
        let is_excused = |attestation: &Attestation| {
            let Some(accepted) = accepted else { return false };
            let times = attestation.times(None);
            times.first().is_none_or(|seen| seen.time.seconds_since(accepted) <= DRIFT_SECONDS)
        };
        let unexcused = self.contrary.iter().find(|(_, attestation)| !is_excused(attestation));
        let Some((name, Attestation { checkpoint, .. })) = unexcused else { return };
        let size = checkpoint.size();
        let kind = if size > state.seq().get() { Kind::Truncated } else { Kind::Rewritten };
        let message =
            format!("The log does not begin with the {size} events that outside parties saw, by {name}.");
        findings.add(kind, Seq::new(size).min(state.seq().next()), message);
        findings.contradicted.push(Trace::of_checkpoint(TraceSource::Witness, checkpoint.clone()));
    }

    fn check_trust(&self, witnessed: Option<u64>, findings: &mut Findings) {
        let Anchors { checkpoints, trust, time_stamps, last_seen, .. } = self.anchors;
        for checkpoint in checkpoints {
            let given =
                Attestation { time_stamps: time_stamps.clone(), ..Attestation::bare(checkpoint.clone()) };
            if let Some(shortfall) = trust.shortfall(&given) {
                let message = format!("The checkpoint of {} events {shortfall}.", checkpoint.size());
                findings.report(Kind::Checkpoint, Seq::FIRST, message);
            }
        }
        let has_answered =
            |key: &&_| last_seen.iter().any(|checkpoint| checkpoint.cosigned_by(key).is_some());
        let is_met_by_asking =
            !trust.needs_time_stamp && trust.witnesses.iter().filter(has_answered).count() >= trust.quorum;
        if checkpoints.is_empty() && witnessed.is_none() && !is_met_by_asking {
            let message =
                "No checkpoint of this log has the cosignatures or the time stamp that were asked for.";
            findings.report(Kind::Checkpoint, Seq::FIRST, message.into());
        }
    }
}
