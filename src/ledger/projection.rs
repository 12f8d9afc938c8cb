//! From stored bytes to state: attach to a snapshot or start from nothing, then fold the rest.

use std::{
    ops::ControlFlow,
    sync::{Arc, Mutex},
};

use super::{
    damage::DamageRegister,
    details::StoredDetails,
    resources::Resources,
    scan::{Line, scan},
    stamp::{is_ahead, relies_on_its_date},
};
use crate::{
    error::{Error, Result, locked},
    model::{FindingKind, Seq, Timestamp, name::count},
    rules,
    state::{CheckedState, Head, Position, State, StateError, StoredEvent},
    storage::{
        KnownEnd,
        line::{self, Flaw},
    },
};

/// A shorter log is replayed in less time than sled takes to open.
const SNAPSHOT_EVENTS_MIN: u64 = 128;

/// The state after some event, and whether it has been audited.
#[derive(Clone, Default)]
pub struct Projection {
    pub state: CheckedState,
    audit: Audit,
    /// The event at which the stored snapshot is known to stand. Later versions share it.
    pub saved: Arc<Mutex<Option<Seq>>>,
    /// It replaced an unaudited projection, on which the next event may have been decided. That event is judged again.
    pub rejudges_new_events: bool,
}

/// What is known of whether the rules allow every event.
#[derive(Clone, Default)]
enum Audit {
    /// By this process, or by those that vouched for the snapshot that it began with.
    #[default]
    Passed,
    /// The first event that they do not allow.
    Failed(Seq, String),
    /// It rests on a snapshot that anybody may have written.
    Unknown,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Source {
    SnapshotOrLog,
    Log,
}

impl Projection {
    pub fn head(&self) -> &Head {
        self.state.head()
    }

    pub fn seq(&self) -> Seq {
        self.head().seq
    }

    pub fn known(&self) -> KnownEnd {
        KnownEnd { end: self.head().end, hash: self.head().hash }
    }

    /// Whether it can answer. It stands inside a batch if a read of the log failed there.
    pub fn is_usable(&self) -> bool {
        self.seq() > Seq::ZERO
            && !self.head().in_batch
            && self.state.check().is_ok()
            && !self.state.misses_sealed_details()
    }

    /// The state, where every event was read from the log.
    pub fn resident(&self) -> Result<&State> {
        self.state.resident().ok_or_else(|| Error::internal("the log was not replayed"))
    }

    /// Whether it may be used to erase or sign. None: only a replay can tell.
    pub fn audit(&self) -> Option<Result<()>> {
        match &self.audit {
            Audit::Passed => Some(Ok(())),
            Audit::Failed(seq, cause) => Some(Err(Error::damaged(
                *seq,
                format!("{cause}, so nothing will be erased, signed or backed up"),
            ))),
            Audit::Unknown => None,
        }
    }

    pub fn has_passed_audit(&self) -> bool {
        matches!(self.audit, Audit::Passed)
    }

    pub fn is_unverified(&self) -> bool {
        self.rejudges_new_events || matches!(self.audit, Audit::Unknown)
    }

    /// The state, where every event was read from the log and the rules allow them all.
    pub fn replayed(&self) -> Result<&State> {
        self.audit().transpose().and_then(|_| self.resident())
    }

    /// For erasing and signing. An unaudited state gives a page fault, so that the retry replays the log.
    pub fn read_audited<T>(&self, work: impl FnOnce(&State) -> Result<T>) -> Result<T, StateError> {
        self.audit().ok_or(StateError::PageFault)??;
        self.state.try_read(work)
    }

    /// Folds in an event that this process has just decided.
    pub fn apply(&mut self, stored: &StoredEvent) -> Result<(), StateError> {
        if self.rejudges_new_events { self.push(stored) } else { self.fold(stored) }
    }

    fn fold(&mut self, stored: &StoredEvent) -> Result<(), StateError> {
        let folded = self.state.change(|state| state.apply(stored))?;
        folded.map_err(|cause| Error::damaged(stored.event.seq, cause).into())
    }

    /// Folds in an event that was read, if it continues the chain.
    pub fn push(&mut self, stored: &StoredEvent) -> Result<(), StateError> {
        let event = &stored.event;
        let head = self.head();
        let seq = head.seq.next();
        if event.seq != seq || event.prev != head.hash {
            return Err(Error::damaged(seq, "it does not follow from the event before it").into());
        }
        if seq > Seq::FIRST && event.time < head.time {
            return Err(Error::damaged(seq, "its time is earlier than that of the event before it").into());
        }
        if self.has_passed_audit()
            && let Err(cause) = self.state.change(|state| rules::audit(state, event))?
        {
            self.audit = Audit::Failed(seq, cause);
        }
        self.fold(stored)
    }

    fn push_line(&mut self, line: &Line, now: impl Fn() -> Timestamp) -> Result<(), StateError> {
        let seq = self.seq().next();
        let stored @ StoredEvent { event, .. } = match line.as_ref().map_err(|line| &line.flaw) {
            Ok(line) => &line.stored,
            Err(Flaw::Newer(cause)) => return Err(Error::NewerFormat(cause.clone()).into()),
            Err(flaw) => return Err(Error::damaged(seq, flaw).into()),
        };
        if self.has_passed_audit()
            && self.state.read(|state| relies_on_its_date(state, &event.change))?
            && is_ahead(event.time, now())
        {
            self.audit =
                Audit::Failed(seq, format!("it relies on the date {}, which has not come", event.time));
        }
        self.push(stored)
    }
}

/// Makes projections, and brings them up to date.
pub struct Loader {
    pub(super) resources: Arc<Resources>,
    pub(super) damage: Arc<DamageRegister>,
}

impl Loader {
    /// A projection of the whole committed log, which nobody else has.
    pub fn load(&self, source: Source) -> Result<Projection> {
        // The manifest comes first, so that one saved meanwhile cannot seem to be ahead of the log.
        let manifest =
            self.resources.snapshots.as_ref().and_then(|snapshots| Some((snapshots, snapshots.manifest()?)));
        let end = self.resources.store.end()?;
        let mut saved = None;
        if let Some((snapshots, manifest)) = manifest {
            if !self.is_in_log(&manifest.image.head, end).unwrap_or(false) {
                snapshots.reject(manifest.checksum);
            } else if let Some(state) =
                snapshots.attach(&manifest, Box::new(StoredDetails(Arc::clone(&self.resources.store))))
            {
                // Whoever vouched for it may have had a clock that ran ahead.
                let is_vouched = manifest.is_vouched && !is_ahead(state.head().time, self.resources.now());
                let audit = if is_vouched { Audit::Passed } else { Audit::Unknown };
                let mut projection = Projection { state, audit, ..Projection::default() };
                if source == Source::SnapshotOrLog && projection.seq().get() >= SNAPSHOT_EVENTS_MIN {
                    *locked(&projection.saved) = Some(projection.seq());
                    self.advance(&mut projection, end)?;
                    if projection.is_usable() {
                        return Ok(projection);
                    }
                } else if manifest.is_vouched {
                    // Any other is saved again, so that the next process can rest on this replay.
                    saved = Some(projection.seq());
                }
            }
        }
        let mut projection = Projection { saved: Arc::new(saved.into()), ..Projection::default() };
        self.advance(&mut projection, end)?;
        if projection.seq() == Seq::ZERO {
            return Err(Error::NotALedger(self.resources.store.to_string()));
        }
        Ok(projection)
    }

    /// Whether a state's last event is in this log, at the same position.
    pub(super) fn is_in_log(&self, head: &Head, end: Position) -> Result<bool> {
        if head.end > end {
            return Ok(false);
        }
        let Some((place, bytes)) = self.resources.store.first_line(head.start..head.end)? else {
            return Ok(false);
        };
        let is_head =
            line::read(&bytes).is_ok_and(|(hash, event)| (hash, event.seq) == (head.hash, head.seq));
        Ok(is_head && place == (head.start..head.end))
    }

    /// Folds in the log up to `end`. At a page fault it stops, and the projection is no longer usable.
    ///
    /// Details that it does not find may just have been erased by a later event, so it then reads on.
    pub(super) fn advance(&self, projection: &mut Projection, mut end: Position) -> Result<()> {
        let began = projection.seq();
        let mut lacked = projection.seq();
        loop {
            self.fold_in(projection, end)?;
            match projection.state.lacking().next_back().filter(|last| *last > lacked) {
                Some(last) if projection.state.check().is_ok() => {
                    (lacked, end) = (last, self.resources.store.end()?)
                }
                _ => break,
            }
        }
        let lacking = projection.state.lacking().filter(|seq| *seq > began);
        let findings = Vec::from_iter(lacking.map(|seq| (FindingKind::DetailsMissing, seq)));
        if !findings.is_empty() && projection.state.resident().is_some() {
            let events = count(findings.len(), "event");
            self.resources.notify([format!(
                "answers may be incomplete: the sealed details of {events} are missing or altered; see `verify`"
            )]);
            self.damage.record(findings);
        }
        Ok(())
    }

    fn fold_in(&self, projection: &mut Projection, end: Position) -> Result<()> {
        let mut task = self.resources.progress.task("Reading the log", None);
        let head = projection.head();
        scan(&*self.resources.store, head.end..end, Some(head.tree.edge()), |lines| {
            task.advance(lines.len() as u64);
            for line in &*lines {
                // Any other flaw may only mean that the log was replaced, which the traces show.
                if line.as_ref().is_err_and(|line| line.flaw == Flaw::Hash) {
                    self.damage.record(vec![(FindingKind::Altered, projection.seq().next())]);
                }
                match projection.push_line(line, || self.resources.now()) {
                    Ok(()) => {}
                    Err(StateError::PageFault) => return Ok(ControlFlow::Break(())),
                    Err(StateError::Other(error)) => return Err(error),
                }
            }
            Ok(ControlFlow::Continue(()))
        })?;
        if projection.state.check().is_ok() && projection.head().in_batch {
            return Err(Error::damaged(projection.seq(), "the rest of its batch is missing"));
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_event_that_may_have_been_decided_on_a_forged_snapshot_is_judged_as_it_is_folded() {
        let lines = Vec::from_iter(include_str!("../../events/format-1/events/00000001.jsonl").lines());
        let stored = |place: usize| {
            let (hash, event) = line::read(lines[place].as_bytes()).unwrap();
            let start = Position::default();
            StoredEvent::new(event, hash, start..start, None)
        };
        for (actor, passes) in [(stored(1).event.actor.as_str(), true), ("nobody", false)] {
            let mut projection = Projection { rejudges_new_events: true, ..Projection::default() };
            let mut next = stored(1);
            next.event.actor = actor.into();
            [stored(0), next].iter().for_each(|event| projection.apply(event).unwrap());
            assert_eq!(projection.has_passed_audit(), passes);
        }
    }
}
