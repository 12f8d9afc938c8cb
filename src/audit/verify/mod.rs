//! Verification: one pass over the log, then the content and the sealed details. It trusts no snapshot and writes
//! nothing.

mod anchors;
mod attested;
mod chain;
mod content;
mod details;

use std::ops::ControlFlow;

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::{Error, Result},
    ledger::{
        Ledger, Location, Options,
        scan::{events_in, scan},
    },
    model::{Hash, Seq},
    proof::{Checkpoint, TimeStamp, Trust, VerifierKey},
    storage::line::Flaw,
};
use anchors::Anchoring;
use attested::Attested;
use chain::Chain;
pub use content::fault_of;

/// Past this many, more findings tell nobody anything.
const FINDINGS_MAX: usize = 1_000;

keywords! {
    /// What kind of thing is wrong.
    FindingKind, "kind of finding" {
        /// The log has no event.
        EmptyLog = "empty_log",
        /// A line is not an event.
        Malformed = "malformed",
        /// An event's bytes do not have the hash that its line states.
        Altered = "altered",
        /// An event does not name the hash of the one before it, or its batch is not whole.
        BrokenChain = "broken_chain",
        /// An event is missing, repeated or out of order.
        Sequence = "sequence",
        /// A time goes back, was given in a live ledger, or lies in the future.
        Time = "time",
        /// The rules did not permit the event, or give it another outcome.
        NotPermitted = "not_permitted",
        /// Content that was never destroyed is not there.
        ContentMissing = "content_missing",
        /// Content does not match its hash.
        ContentAltered = "content_altered",
        /// Content or sealed details that were destroyed or purged are still there.
        NotErased = "not_erased",
        /// The snapshot would be used, but is not the fold of the log.
        Snapshot = "snapshot",
        /// The end of the log was cut off.
        Truncated = "truncated",
        /// The whole ledger was replaced by an older copy.
        RolledBack = "rolled_back",
        /// Events that a checkpoint covers were replaced by others.
        Rewritten = "rewritten",
        /// A checkpoint is of another ledger, or is not signed by the key.
        Checkpoint = "checkpoint",
        /// Sealed details that were never erased are not there.
        DetailsMissing = "details_missing",
        /// Sealed details do not match their commitment.
        DetailsAltered = "details_altered",
        /// The cosignatures and time stamps of a checkpoint are missing from the ledger, or damaged.
        Attestation = "attestation",
    }
}

impl FindingKind {
    /// Whether it is about what is stored beside the log, and a backup can have a sound copy.
    pub(crate) fn is_loss_beside_the_log(self) -> bool {
        matches!(
            self,
            Self::ContentMissing
                | Self::ContentAltered
                | Self::DetailsMissing
                | Self::DetailsAltered
                | Self::Attestation
        )
    }
}

/// Something that is wrong with a ledger.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Finding {
    /// What kind of thing.
    pub kind: FindingKind,
    /// The first event in doubt.
    pub seq: Seq,
    /// What is wrong, as a sentence.
    pub message: String,
}

/// The outcome of verifying a ledger.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Verification {
    /// Whether nothing was found.
    pub ok: bool,
    /// How many events the log has.
    pub events: u64,
    /// The format of the last.
    pub format: u32,
    /// The hash of the last.
    pub head: Hash,
    /// The first and last of the events whose time was given, not stamped.
    pub imported: Option<[Seq; 2]>,
    /// How many parts of content were read and matched their hashes.
    pub content_parts: u64,
    /// How many events have sealed details that were read and matched their commitments.
    pub details_checked: u64,
    /// How many have details that a destruction or a purge erased.
    pub details_erased: u64,
    /// The sizes of the checkpoints, of those given, that the log agrees with.
    pub checkpoints: Vec<u64>,
    /// How many events the trusted parties have seen, by the cosignatures and time stamps that the ledger keeps.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witnessed: Option<u64>,
    /// The events at which a person accepted that the log had lost others.
    pub losses_accepted: Vec<Seq>,
    /// In the order of the log; at most 1,000.
    pub findings: Vec<Finding>,
    /// What is worth knowing, but is no fault.
    pub notes: Vec<String>,
}

/// What an auditor brings from outside, to hold the log to.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Anchors {
    /// Checkpoints that were kept elsewhere.
    pub checkpoints: Vec<Checkpoint>,
    /// The key that must have signed them. Without it, the ledger's own copy of its key is trusted.
    pub key: Option<VerifierKey>,
    /// The outside parties that must have seen each of them; or, if there is none, one that the ledger keeps.
    pub trust: Trust,
    /// The time stamps of those checkpoints.
    pub time_stamps: Vec<TimeStamp>,
    /// What witnesses say that they last saw.
    pub last_seen: Vec<Checkpoint>,
}

#[derive(Default)]
struct Findings {
    found: Vec<Finding>,
    has_more: bool,
    notes: Vec<String>,
}

impl Findings {
    fn add(&mut self, kind: FindingKind, seq: Seq, message: String) {
        if self.found.len() < FINDINGS_MAX {
            self.found.push(Finding { kind, seq, message });
        } else if !std::mem::replace(&mut self.has_more, true) {
            self.notes.push(format!("There are more findings than the {FINDINGS_MAX} that are listed."));
        }
    }
}

impl Ledger {
    /// Verifies the ledger at `location`, which may be damaged or read-only.
    pub fn verify_at(location: impl Into<Location>, anchors: &Anchors) -> Result<Verification> {
        Options::default().unread(&location.into())?.verify(anchors)
    }

    /// Checks the chain, holds every event to the rules, reads all content, and compares the snapshot
    /// and the checkpoints with the log. It only reads, and other processes may write meanwhile.
    pub fn verify(&self, anchors: &Anchors) -> Result<Verification> {
        let (shared, mut findings) = (&*self.0, Findings::default());
        // Read before the log's end is, so that nothing saved meanwhile can seem to be ahead of it.
        let mut anchoring = Anchoring::gather(shared, anchors, &mut findings)?;
        let (mut attested, mut chain) = (Attested::gather(shared, anchors)?, Chain::new(shared.now()));
        let mut read_on = |chain: &mut Chain, findings: &mut Findings| {
            let mut task = shared.progress.task("Verifying events", None);
            let head = &chain.state.journal.head;
            scan(&*shared.store, head.end..shared.store.end()?, Some(head.tree.edge()), |lines| {
                task.advance(lines.len() as u64);
                chain.state.warm(events_in(lines));
                for line in &*lines {
                    match line.as_ref().map_err(|line| &line.flaw) {
                        Ok(line) => attested.see(&chain.state, &line.stored.event, findings)?,
                        Err(Flaw::Newer(cause)) if chain.state.seq() == Seq::ZERO => {
                            return Err(Error::NewerFormat(cause.clone()));
                        }
                        Err(_) => {}
                    }
                    chain.take(line, findings);
                    attested.observe(&chain.state, findings)?;
                    anchoring.observe(&chain.state, findings);
                }
                Ok(ControlFlow::Continue(()))
            })
        };
        read_on(&mut chain, &mut findings)?;
        let (mut stock, mut holdings) = <(content::Stock, details::Holdings)>::default();
        if chain.is_intelligible() {
            stock = content::Stock::take(shared, &chain.state)?;
            holdings = details::Holdings::take(&*shared.store, &chain.state)?;
            // A destruction may have overtaken this pass. Let it finish, read its event, and look again.
            if stock.has_doubts() || holdings.has_doubts() {
                shared.store.await_writer()?;
                read_on(&mut chain, &mut findings)?;
            }
            stock.report(shared, &chain.state, &mut findings)?;
            holdings.report(&*shared.store, &chain.state, &chain.other_details, &mut findings)?;
        }
        chain.finish(&mut findings);
        let traces = std::mem::take(&mut anchoring.traces);
        let checkpoints = anchoring.conclude(
            &chain.state,
            stock.has_later_content() || holdings.has_later_details(),
            &mut findings,
        );
        let witnessed = attested.conclude(&chain.state, &mut findings)?;
        if chain.is_intelligible() {
            anchors::hold_to_traces(shared, &chain.state, &traces, &mut findings)?;
        }
        findings.notes.extend(shared.store.leftovers()?);
        findings.notes.dedup();
        findings.found.sort_by_key(|finding| finding.seq);
        let head = &chain.state.journal.head;
        Ok(Verification {
            ok: findings.found.is_empty(),
            events: head.seq.get(),
            format: head.format(head.seq),
            head: head.hash,
            imported: (head.given_through > Seq::ZERO).then_some([Seq::FIRST, head.given_through]),
            content_parts: stock.sound_parts,
            details_checked: holdings.sound,
            details_erased: holdings.erased,
            checkpoints,
            witnessed,
            losses_accepted: head.losses_accepted.iter().map(|(seq, _)| *seq).collect(),
            findings: findings.found,
            notes: findings.notes,
        })
    }
}
