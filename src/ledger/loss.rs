//! Detects that the log has lost events. Checkpoints, snapshots and marks each name an event that it once had: a
//! trace. While the log lacks any of those, the ledger is stopped, until a person accepts the loss.

use std::{
    fmt,
    sync::{Arc, Mutex},
};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{CHECKPOINT, Ledger, Projection, events::LogReader, keys::Keys, resources::Resources};
use crate::{
    error::{Error, Result, locked},
    model::{Command, Hash, Keyword, Remedy, Seq, Timestamp, event::Evidence},
    proof::Checkpoint,
    state::{Head, State},
    storage::Mark,
};

/// A stored copy of each trace that showed a loss, so that it outlives its source and every node sees it.
pub const LOST: &str = "lost";

keywords! {
    /// What remembers an event.
    TraceSource, "source of a trace" {
        /// The ledger's copy of its newest checkpoint.
        Checkpoint = "checkpoint",
        /// The last checkpoint signed, which is kept beside the private key.
        KeyFile = "key_file",
        /// The snapshot.
        Snapshot = "snapshot",
        /// The `seen` mark.
        Seen = "seen",
        /// A process that had read the event.
        Process = "process",
        /// A hold that was placed while the ledger was stopped.
        Hold = "hold",
        /// A witness, which has cosigned another history.
        Witness = "witness",
        /// A witness that says only how many events it has cosigned.
        WitnessSize = "witness_size",
        /// A checkpoint that the ledger signed, and that someone kept and brought to a verification.
        KeptCheckpoint = "kept_checkpoint",
    }
}

/// A trace, outside the log, of an event that the log once had.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Trace {
    /// What kept it.
    pub source: TraceSource,
    /// The event.
    pub seq: Seq,
    /// Its hash, unless the trace is a checkpoint.
    pub hash: Option<Hash>,
    /// The checkpoint that ends with it, if the trace is one.
    pub checkpoint: Option<Checkpoint>,
    /// For a hold: its name and its entry.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub hold: Option<String>,
    /// For a witness that gave only a size: when the log was found to be shorter.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub noticed: Option<Timestamp>,
}

/// What this process knows of losses.
pub struct LossRegister {
    resources: Arc<Resources>,
    keys: Arc<Keys>,
    log: Arc<LogReader>,
    /// The traces that the log lacked when they were last checked.
    open: Mutex<Vec<Trace>>,
    /// Those of events that this very process had read.
    read_here: Mutex<Vec<Trace>>,
    /// Those from outside that could not be stored, because the disk is full or read-only.
    unsaved: Mutex<Vec<Trace>>,
    /// The last mark that this process wrote.
    marked: Mutex<Option<Mark>>,
}

impl Trace {
    pub(crate) fn of_mark(source: TraceSource, mark: Mark) -> Self {
        Self { source, seq: mark.seq, hash: Some(mark.hash), checkpoint: None, hold: None, noticed: None }
    }

    pub(crate) fn of_checkpoint(source: TraceSource, checkpoint: Checkpoint) -> Self {
        let seq = Seq::new(checkpoint.size());
        Self { source, seq, hash: None, checkpoint: Some(checkpoint), hold: None, noticed: None }
    }

    /// The hash or the root. An acceptance quotes it, and so accepts nothing but what was shown.
    fn fingerprint(&self) -> String {
        self.checkpoint.as_ref().map_or_else(|| self.hash.unwrap_or_default().to_string(), Checkpoint::root)
    }

    pub(crate) fn evidence(&self) -> Evidence {
        Evidence { kind: self.source.to_string(), events: vec![self.seq], id: self.fingerprint() }
    }

    /// Whether a person has accepted the loss of this.
    pub(crate) fn is_accepted(&self, head: &Head) -> bool {
        head.losses_accepted.iter().any(|(_, account)| account.contains(&self.fingerprint()))
    }
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let source = match self.source {
            TraceSource::Checkpoint => "the ledger's own checkpoint",
            TraceSource::KeyFile => "the last checkpoint that the key signed",
            TraceSource::KeptCheckpoint => "a checkpoint that was kept elsewhere",
            TraceSource::Snapshot => "the snapshot",
            TraceSource::Seen => "the `seen` mark",
            TraceSource::Process => "a running process",
            TraceSource::Witness | TraceSource::WitnessSize => "a witness",
            TraceSource::Hold => {
                let hold = self.hold.as_deref().unwrap_or("a hold");
                return write!(f, "{hold} was placed by an event {} that the log does not have", self.seq);
            }
        };
        write!(f, "{source} shows an event {} that the log does not have", self.seq)
    }
}

/// The error for everything but a hold, if any events are lost.
pub(super) fn stop_error(lost: &[Trace]) -> Option<Error> {
    let furthest = lost.iter().max_by_key(|trace| trace.seq)?;
    let remedy = Remedy::AcceptLoss.as_command();
    let cause = format!(
        "the log is behind what this node has already seen: {furthest}. Only holds can be placed; {remedy}"
    );
    Some(Error::damaged(furthest.seq, cause))
}

impl LossRegister {
    pub fn new(resources: Arc<Resources>, keys: Arc<Keys>, log: Arc<LogReader>) -> Self {
        let [open, read_here, unsaved] = Default::default();
        Self { resources, keys, log, open, read_here, unsaved, marked: Mutex::default() }
    }

    /// Every trace there is of this ledger's events. Read the log's end after this, not before, or
    /// another process's latest write could seem to be lost.
    pub fn traces(&self, ledger: uuid::Uuid) -> Result<Vec<Trace>> {
        let mut traces = locked(&self.read_here).clone();
        traces.extend_from_slice(&locked(&self.unsaved));
        let stored = self.resources.store.get(CHECKPOINT)?.and_then(|text| text.parse().ok());
        traces.extend(stored.map(|stored| Trace::of_checkpoint(TraceSource::Checkpoint, stored)));
        let signed = self.keys.last_signed().filter(|signed| signed.origin().ends_with(&ledger.to_string()));
        traces.extend(signed.map(|signed| Trace::of_checkpoint(TraceSource::KeyFile, signed)));
        let snapshot = self.resources.snapshots.as_ref().and_then(|snapshots| snapshots.mark(ledger));
        traces.extend(snapshot.map(|mark| Trace::of_mark(TraceSource::Snapshot, mark)));
        let seen = self.resources.seen.iter().flat_map(|seen| seen.marks(ledger));
        traces.extend(seen.map(|mark| Trace::of_mark(TraceSource::Seen, mark)));
        for name in self.resources.store.names(LOST)? {
            traces.extend(self.resources.store.get_json::<Trace>(&name)?);
        }
        Ok(traces)
    }

    /// Those of `traces` that the log lacks, and that nobody has accepted.
    pub fn lost(&self, state: &State, traces: &[Trace]) -> Result<Vec<Trace>> {
        let mut lost: Vec<Trace> = Vec::new();
        let is_open = |trace: &&Trace| trace.seq > Seq::ZERO && !trace.is_accepted(&state.journal.head);
        for trace in traces.iter().filter(is_open) {
            if !lost.contains(trace) && (trace.seq > state.seq() || !self.log_has(state, trace)?) {
                lost.push(trace.clone());
            }
        }
        Ok(lost)
    }

    fn log_has(&self, state: &State, trace: &Trace) -> Result<bool> {
        if let Some(checkpoint) = &trace.checkpoint {
            return self.log.begins_with(state, checkpoint);
        }
        if trace.source == TraceSource::WitnessSize {
            // A log that has grown to that size since is not the one that the witness saw.
            return Ok(trace.noticed.is_none_or(|noticed| state.journal.stamp(trace.seq).time < noticed));
        }
        trace.hash.map_or(Ok(false), |hash| self.log.has_event(state, trace.seq, hash))
    }

    /// Why the command must wait, if a loss is known.
    pub fn blocks(&self, command: &Command) -> Option<Error> {
        stop_error(&locked(&self.open)).filter(|_| !matches!(command, Command::Freeze { .. }))
    }

    /// Whether a loss was found at the last look.
    pub fn is_stopped(&self) -> bool {
        !locked(&self.open).is_empty()
    }

    /// Whether that includes an event that this process had read.
    pub fn has_lost_what_was_read(&self) -> bool {
        self.is_stopped() && !locked(&self.read_here).is_empty()
    }

    pub fn note_losses(&self, lost: &[Trace]) {
        let known = std::mem::replace(&mut *locked(&self.open), lost.to_vec());
        for trace in lost.iter().filter(|trace| !known.contains(trace)) {
            // A copy that is read-only keeps its traces anyway.
            let _ = self.keep_trace(trace);
        }
        let furthest = lost.iter().max_by_key(|trace| trace.seq).filter(|_| known.is_empty());
        let remedy = Remedy::AcceptLoss.as_command();
        let notice = |trace| format!("answers may be incomplete, because {trace}; {remedy}");
        self.resources.notify(furthest.map(notice));
    }

    pub fn keep_trace(&self, trace: &Trace) -> Result<()> {
        let digits: String = Hash::of(trace.fingerprint().as_bytes()).to_string().chars().take(12).collect();
        let name = format!("{LOST}/{}-{}-{digits}", trace.seq, trace.source.word());
        let store = &self.resources.store;
        if store.get(&name)?.is_some() { Ok(()) } else { store.set_json(&name, trace) }
    }

    /// Stops the ledger, for a trace from outside that its log is known to lack.
    pub fn record_loss(&self, trace: Trace) {
        if self.keep_trace(&trace).is_err() {
            locked(&self.unsaved).push(trace.clone());
        }
        self.add_loss(trace);
    }

    fn add_loss(&self, trace: Trace) {
        let known = locked(&self.open).clone();
        self.note_losses(&[known, vec![trace]].concat());
    }

    /// This process has read the event at `head`, and the log no longer has it.
    pub(super) fn note_lost_head(&self, head: &Head) {
        let trace = Trace::of_mark(TraceSource::Process, Mark { seq: head.seq, hash: head.hash });
        locked(&self.read_here).push(trace.clone());
        self.add_loss(trace);
    }

    /// Moves each `seen` mark to the last event of `projection`, which is committed.
    pub(super) fn mark_seen(&self, projection: &Projection) {
        let to = Mark { seq: projection.seq(), hash: projection.head().hash };
        let mut marked = locked(&self.marked);
        let may_replace = |mark: Mark| {
            let trace = Trace::of_mark(TraceSource::Seen, mark);
            if trace.is_accepted(projection.head()) || (*marked == Some(mark) && mark.seq < to.seq) {
                return true;
            }
            // One that is ahead may be another process's latest write.
            if mark.seq > to.seq {
                return false;
            }
            let has = projection.state.try_read(|state| self.log_has(state, &trace)).ok();
            if has == Some(false) {
                self.add_loss(trace);
            }
            has == Some(true)
        };
        let moved = self.resources.seen.iter().filter(|_| !self.is_stopped());
        if moved.filter_map(|seen| seen.advance(projection.head().ledger, to, may_replace)).count() > 0 {
            *marked = Some(to);
        }
    }
}

impl Ledger {
    /// The traces of events that the log has lost, unless a person has accepted that. While there is any,
    /// nothing is erased, signed or backed up, and no command but `freeze` is carried out.
    pub fn losses(&self) -> Result<Vec<Trace>> {
        self.0.current.review_losses()
    }

    /// Whatever would rest on the log for good, or replace a trace of it, calls this first.
    pub(crate) fn stop_if_lost(&self) -> Result<()> {
        self.0.current.stop_if_lost()
    }

    /// Whether a loss was found at the last look.
    pub(crate) fn is_stopped(&self) -> bool {
        self.0.losses.is_stopped()
    }

    /// Stops the ledger if its log lacks what the trace shows, and that was not accepted. Says whether it did.
    #[cfg(feature = "outside")]
    pub(crate) fn stop_if_log_lacks(&self, trace: Trace) -> Result<bool> {
        let is_lost =
            !self.read_latest(|state| self.0.losses.lost(state, std::slice::from_ref(&trace)))?.is_empty();
        if is_lost {
            let noticed = (trace.source == TraceSource::WitnessSize).then(|| self.clock_time());
            self.0.losses.record_loss(Trace { noticed, ..trace });
        }
        Ok(is_lost)
    }

    /// What lost events may have left in the content store.
    #[cfg(feature = "cli")]
    pub(crate) fn content_without_event(&self) -> Result<Vec<crate::storage::BlobKey>> {
        let stored = self.store().list()?;
        self.read_latest(|state| {
            Ok(stored.iter().copied().filter(|key| !state.has_part(key.entry, key.seq)).collect())
        })
    }
}
