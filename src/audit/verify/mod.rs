//! Verification: one pass over the log, then the content and the sealed details. It trusts no snapshot. All that it
//! writes is what it found wrong, which closes the ledger's gate.

mod anchors;
mod attested;
mod buckets;
mod chain;
mod content;
mod details;
mod package;
mod since;

use std::ops::ControlFlow;

use schemars::JsonSchema;
use serde::Serialize;

pub use crate::model::FindingKind;
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Location, Options, Trace, gate, scan::scan},
    model::{Hash, Remedy, Seq},
    proof::{Checkpoint, TimeStamp, Trust, VerifierKey},
    state::Head,
    storage::line::Flaw,
};
use anchors::AnchorCheck;
use attested::AttestationCheck;
use chain::Chain;

/// Past this many, more findings tell nobody anything.
const FINDINGS_MAX: usize = 1_000;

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
    /// Whether only what came after a trusted checkpoint was checked. `ok` then says nothing of the rest.
    pub partial: bool,
    /// How many events that checkpoint covers.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub since: Option<u64>,
    /// Whether this is an audit package, so that no content or sealed details were checked.
    pub package: bool,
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
    /// The events at which a person accepted other damage.
    pub damage_accepted: Vec<Seq>,
    /// In the order of the log; at most 1,000.
    pub findings: Vec<Finding>,
    /// What is worth knowing, but is no fault.
    pub notes: Vec<String>,
    /// What to do about the findings and the notes.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) remedies: Vec<Remedy>,
}

/// What an auditor brings from outside, to check the log against.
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
    /// All that is wrong with the ledger itself, however much.
    damage: Vec<(FindingKind, Seq)>,
    /// The checkpoints from outside that the log contradicts.
    contradicted: Vec<Trace>,
    has_more: bool,
    notes: Vec<String>,
    remedies: Vec<Remedy>,
}

impl Findings {
    fn add(&mut self, kind: FindingKind, seq: Seq, message: String) {
        use FindingKind::{NotErased, Rewritten, RolledBack, Truncated};
        // `recover` repairs the first. The others are kept as traces, which show when the whole log is back.
        if !matches!(kind, NotErased | Truncated | RolledBack | Rewritten) {
            self.damage.push((kind, seq));
        }
        self.report(kind, seq, message);
    }

    /// For a finding that may only mean that the reader brought the wrong key or checkpoint.
    fn report(&mut self, kind: FindingKind, seq: Seq, message: String) {
        if self.found.len() < FINDINGS_MAX {
            self.found.push(Finding { kind, seq, message });
        } else if !std::mem::replace(&mut self.has_more, true) {
            self.notes.push(format!("There are more findings than the {FINDINGS_MAX} that are listed."));
        }
    }

    fn advise(&mut self, remedy: Remedy) {
        if !self.remedies.contains(&remedy) {
            self.remedies.push(remedy);
        }
    }

    fn store(&mut self, ledger: &Ledger, head: &Head) -> Result<()> {
        if ledger.is_package() {
            // It is read-only, and has nothing to erase or sign.
            self.contradicted.clear();
            self.damage.clear();
            self.remedies.clear();
        }
        for trace in self.contradicted.drain(..).filter(|trace| !trace.is_accepted(head)) {
            ledger.loss_register().record_loss(trace);
        }
        ledger.damage_register().record(std::mem::take(&mut self.damage));
        if let Some(refusal) = gate::refusal_for(&ledger.damage_register().open_damage(head)?) {
            self.notes.push(format!("As recorded, {}.", refusal.reason()));
            self.advise(Remedy::AcceptDamage);
        }
        for (seq, account) in &head.damage_accepted {
            self.notes.push(format!("Damage was accepted at event {seq}. {account}"));
        }
        Ok(())
    }
}

impl Ledger {
    /// Verifies the ledger at `location`, which may be damaged or read-only.
    pub fn verify_at(location: impl Into<Location>, anchors: &Anchors) -> Result<Verification> {
        Options::default().unread(&location.into())?.verify(anchors)
    }

    /// Checks the chain, judges every event by the rules, reads all content, and compares the snapshot
    /// and the checkpoints with the log. Other processes may write meanwhile.
    ///
    /// What it finds is stored as [`Ledger::damage`] or [`Ledger::losses`], where the ledger can be written to.
    pub fn verify(&self, anchors: &Anchors) -> Result<Verification> {
        let mut findings = Findings::default();
        // Read before the log's end is, so that nothing saved meanwhile can seem to be ahead of it.
        let incidents = self.damage_register().all_incidents()?;
        let mut anchoring = AnchorCheck::gather(self, anchors, &mut findings)?;
        let mut attested = AttestationCheck::gather(self, anchors)?;
        let mut chain = Chain::new(self.clock_time());
        let mut read_to_end = |chain: &mut Chain, findings: &mut Findings| {
            let mut task = self.progress().task("Verifying events", None);
            let head = &chain.state.journal.head;
            scan(self.store(), head.end..self.store().end()?, Some(head.tree.edge()), |lines| {
                task.advance(lines.len() as u64);
                for line in &*lines {
                    match line.as_ref().map_err(|line| &line.flaw) {
                        Ok(line) => attested.before_event(&chain.state, &line.stored.event, findings)?,
                        Err(Flaw::Newer(cause)) if chain.state.seq() == Seq::ZERO => {
                            return Err(Error::NewerFormat(cause.clone()));
                        }
                        Err(_) => {}
                    }
                    chain.check(line, findings);
                    attested.after_event(&chain.state, findings)?;
                    anchoring.after_event(&chain.state, findings);
                }
                Ok(ControlFlow::Continue(()))
            })
        };
        read_to_end(&mut chain, &mut findings)?;
        let (mut blobs, mut sealed_details) = <(content::ContentCheck, details::DetailsCheck)>::default();
        package::check(self, anchors, chain.state.seq(), &mut findings)?;
        if chain.is_readable() && !self.is_package() {
            blobs = content::ContentCheck::run(self, &chain.state)?;
            sealed_details = details::DetailsCheck::run(self.store(), &chain.state)?;
            // A destruction may have overtaken this pass. Let it finish, read its event, and look again.
            if blobs.has_findings() || sealed_details.has_findings() {
                self.store().await_writer()?;
                read_to_end(&mut chain, &mut findings)?;
            }
            blobs.report(self, &chain.state, &mut findings)?;
            sealed_details.report(self.store(), &chain.state, &chain.other_details, &mut findings)?;
        }
        chain.finish(&mut findings);
        let traces = std::mem::take(&mut anchoring.traces);
        let has_later_data = blobs.has_later_content() || sealed_details.has_later_details();
        let checkpoints = anchoring.conclude(self, &chain.state, has_later_data, &mut findings)?;
        let witnessed = attested.conclude(&chain.state, &mut findings)?;
        if chain.is_readable() {
            anchors::check_traces(self, &chain.state, &traces, &mut findings)?;
        }
        findings.notes.extend(self.store().leftovers()?);
        if self.store().has_orphans()? {
            findings.notes.push("An interrupted upload left content behind.".into());
            findings.advise(Remedy::Recover);
        }
        let head = &chain.state.journal.head;
        if chain.is_readable() {
            self.damage_register().forget_repaired(incidents, &findings.damage, head);
        }
        if head.seq > Seq::ZERO {
            findings.store(self, head)?;
        }
        findings.notes.dedup();
        findings.found.sort_by_key(|finding| finding.seq);
        Ok(Verification {
            ok: findings.found.is_empty(),
            partial: false,
            since: None,
            package: self.is_package(),
            events: head.seq.get(),
            format: head.format(head.seq),
            head: head.hash,
            imported: (head.given_through > Seq::ZERO).then_some([Seq::FIRST, head.given_through]),
            content_parts: blobs.sound_parts,
            details_checked: sealed_details.sound,
            details_erased: sealed_details.erased,
            checkpoints,
            witnessed,
            losses_accepted: head.losses_accepted_by(head.seq),
            damage_accepted: head.damage_accepted_by(head.seq),
            findings: findings.found,
            notes: findings.notes,
            remedies: findings.remedies,
        })
    }
}
