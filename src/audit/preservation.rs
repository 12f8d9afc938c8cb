//! A matter's history, and its statement for a court: what was held from when, and whether it has changed.

use schemars::JsonSchema;
use serde::Serialize;

use super::LogEntry;
use crate::{
    error::Result,
    model::{Blob, Day, EntryId, FindingKind, Hash, ReadFailure, Seq, Timestamp, name},
    query::{Cited, HoldNotice, Matter, Query, View},
    rules::{Span, Standing, Undecided},
    state::{AsOf, Decided, EntryIx, PartKind},
    storage::{BlobKey, fault_of},
};

/// What a matter has preserved.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Preservation {
    /// The ledger's origin.
    pub ledger: String,
    /// The last event that it takes in.
    pub seq: Seq,
    /// That event's hash.
    pub hash: Hash,
    /// When the stored content was read.
    pub checked: Timestamp,
    /// The same, as a day in the ledger's time zone.
    pub day: Day,
    /// The matter.
    pub matter: Matter,
    /// Whether every record that is held or claimed now is `unchanged` or `paper`.
    pub intact: bool,
    /// Every document that the hold has ever covered, in the order of their paths. Those that a standing query
    /// kept until it ended are among them.
    pub records: Vec<PreservedRecord>,
    /// The documents that its standing query keeps, and that carry no hold. Their content counts from the
    /// setting of the query, or from their filing.
    pub claimed: Vec<PreservedRecord>,
    /// The documents that its standing query could not judge, since their content could not be read in full. They are
    /// kept, but not held. Those that only wait to be screened are counted in `matter`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub unreadable: Vec<UnreadableRecord>,
    /// The unreadable documents that a person has cleared.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cleared: Vec<ClearedRecord>,
    /// Each wording of its notice, with who was sent it when, and who acknowledged it.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub notices: Vec<HoldNotice>,
    /// The events at which a person accepted that the log had lost others.
    pub losses_accepted: Vec<Seq>,
    /// The same for other damage, such as altered content.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub damage_accepted: Vec<Seq>,
}

/// A document that is or was under the hold.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PreservedRecord {
    /// Its UUID.
    pub id: EntryId,
    /// Its path.
    pub path: String,
    /// Its filing date.
    pub filed: Day,
    /// Whether it is deleted.
    pub deleted: bool,
    /// Each unbroken time under the hold.
    pub held: Vec<HeldSpan>,
    /// The parts of its content when it was first held.
    pub content: Vec<Blob>,
    /// What has become of that.
    pub condition: Condition,
    #[serde(skip)]
    pub(super) faults: Vec<(FindingKind, Seq)>,
}

/// A document whose content could not be screened in full.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct UnreadableRecord {
    /// Its UUID.
    pub id: EntryId,
    /// Its path.
    pub path: String,
    /// Why not.
    pub cause: ReadFailure,
}

/// An unreadable document that a person found not to concern the matter.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ClearedRecord {
    /// Its UUID.
    pub id: EntryId,
    /// Its path.
    pub path: String,
    /// The event that cleared it.
    pub event: Cited,
    /// The reason that was given.
    pub reason: String,
}

/// An unbroken time under a hold.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct HeldSpan {
    /// The event that brought the record under it.
    pub from: Cited,
    /// The event that released it. Absent while it lasts.
    pub to: Option<Cited>,
}

keywords! {
    /// What has become of a record's content since it was first held.
    Condition, "condition" {
        /// No event has changed it, and the stored bytes have the hashes that the log gives.
        Unchanged = "unchanged",
        /// The ledger has no content for it.
        Paper = "paper",
        /// It was replaced or added to while it carried no hold. The earlier bytes are stored and sound.
        Changed = "changed",
        /// It was destroyed or purged after its release.
        Erased = "erased",
        /// Stored bytes are missing, or are not those that the log gives.
        Damaged = "damaged",
    }
}

impl PreservedRecord {
    pub(super) fn is_held(&self) -> bool {
        self.held.last().is_some_and(|span| span.to.is_none())
    }
}

impl View {
    /// Every event of a matter, each placing and release of its hold, each clearance and each step of a notice, oldest
    /// first.
    pub fn matter_history(&self, hold: &str) -> Result<Vec<LogEntry>> {
        self.audit_query(|query| {
            query.check_hold_name(hold)?;
            let matter_events =
                query.at.state.catalog.matters.history(query.at.seq, hold).iter().map(|(seq, _)| *seq);
            let clearances = query.at.clearances(hold).map(|(_, cleared)| cleared.seq);
            let others = placings(query.at, hold).map(|(_, seq)| seq).chain(clearances);
            let notices = query
                .at
                .notices(hold)
                .map(|(issued, _)| issued)
                .chain(query.at.notice_rows(hold).map(|row| row.seq));
            let seqs = matter_events.chain(others).chain(notices);
            self.log_entries(query, seqs.collect(), |_| true)
        })
    }

    /// As of now, whatever this view's moment is: it reads the bytes that are stored today.
    pub(super) fn preservation(&self, hold: &str) -> Result<Preservation> {
        self.check_may_certify()?;
        let view = self.ledger.now()?.audited()?;
        view.query(|query| {
            let at = query.at;
            let matter = query.matter(hold)?;

            let documents = query.times_held(hold);
            let mut task = self.ledger.progress().task("Reading content", Some(documents.len() as u64));
            let mut records = Vec::new();
            for (document, spans) in documents {
                if let Some(first) = spans.first() {
                    let from = kept_since(at, document, hold, first.start);
                    records.extend(view.preserved(query, document, from, &spans)?);
                }
                task.advance(1);
            }
            let standing = Standing::of(at).only(hold);
            let mut claimed = Vec::new();
            for document in query.claimed_by(hold) {
                let claims = standing.claims(document).map(|query| query.began());
                let from = claims.fold(at.node(document).created(), Seq::max);
                claimed.extend(view.preserved(query, document, from, &[])?);
            }
            records.sort_by_cached_key(|record| name::fold(&record.path).into_owned());

            let is_sound = |record: &PreservedRecord| {
                matches!(record.condition, Condition::Unchanged | Condition::Paper)
            };
            Ok(Preservation {
                ledger: at.state.journal.head.origin(),
                seq: at.seq,
                hash: self.ledger.log_reader().event_to_sign(at.state, at.seq)?.hash,
                checked: query.time(),
                day: query.day(),
                matter,
                intact: records.iter().filter(|record| record.is_held()).chain(&claimed).all(is_sound),
                records,
                claimed,
                unreadable: unreadable(query, hold),
                cleared: cleared(query, hold),
                notices: query.hold_notices(hold),
                losses_accepted: at.state.journal.head.losses_accepted_by(at.seq),
                damage_accepted: at.state.journal.head.damage_accepted_by(at.seq),
            })
        })
    }

    /// None: it had been erased before event `from`.
    fn preserved(
        &self,
        query: Query,
        document: EntryIx,
        from: Seq,
        spans: &[Span],
    ) -> Result<Option<PreservedRecord>> {
        let (at, then) = (query.at, query.at.state.as_of(from));
        if then.is_erased(document) {
            return Ok(None);
        }
        let parts = || at.parts(document).iter().filter(|part| part.kind != PartKind::Annotation);
        let mut faults = Vec::new();
        for part in parts().filter(|_| !at.is_erased(document)) {
            let key = BlobKey { entry: at.id(document), seq: part.seq };
            let fault = match at.state.lacks(part.seq) {
                true => Some(FindingKind::DetailsMissing),
                false => fault_of(self.ledger.store(), key, part.blob)?,
            };
            faults.extend(fault.map(|kind| (kind, part.seq)));
        }
        // A destruction may have overtaken this statement.
        let is_erased =
            at.is_erased(document) || (!faults.is_empty() && self.ledger.is_erased_now(at.id(document))?);
        faults.retain(|_| !is_erased);
        let condition = match is_erased {
            true => Condition::Erased,
            false if !faults.is_empty() => Condition::Damaged,
            false if parts().any(|part| part.seq > then.seq) => Condition::Changed,
            false if parts().next().is_none() => Condition::Paper,
            false => Condition::Unchanged,
        };
        let held = |span: &Span| HeldSpan {
            from: query.cite(span.start),
            to: (span.end <= at.seq).then(|| query.cite(span.end)),
        };
        Ok(Some(PreservedRecord {
            id: at.id(document),
            path: query.path(document),
            filed: at.filed(document),
            deleted: !at.is_live(document),
            held: spans.iter().map(held).collect(),
            content: then.content(document).map(|part| part.blob).collect(),
            condition,
            faults,
        }))
    }
}

fn unreadable(query: Query, hold: &str) -> Vec<UnreadableRecord> {
    let record = |(document, undecided): (EntryIx, Undecided)| {
        Some(UnreadableRecord {
            cause: undecided.failure()?,
            id: query.at.id(document),
            path: query.path(document),
        })
    };
    query.undecided_by(hold).into_iter().filter_map(record).collect()
}

fn cleared(query: Query, hold: &str) -> Vec<ClearedRecord> {
    let at = query.at;
    let record = |(document, cleared): (EntryIx, &Decided<String>)| ClearedRecord {
        id: at.id(document),
        path: query.path(document),
        event: query.cite(cleared.seq),
        reason: at.reason(document, &cleared.reason).into(),
    };
    at.clearances(hold).map(record).collect()
}

/// Release 0.2 let content be added to a record between its claim and its hold. Then the claim is what counts.
fn kept_since(at: AsOf, document: EntryIx, hold: &str, held: Seq) -> Seq {
    let changes =
        at.parts(document).iter().filter(|part| part.kind != PartKind::Annotation && part.seq < held);
    let was_claimed =
        |seq: &Seq| Standing::of(at.state.as_of(*seq)).only(hold).claims(document).next().is_some();
    let before_changes = changes.map(|part| part.seq.previous());
    before_changes.filter(|seq| *seq >= at.node(document).created()).find(was_claimed).unwrap_or(held)
}

/// Each event that placed or released the hold, with its entry.
fn placings<'a>(at: AsOf<'a>, hold: &'a str) -> impl Iterator<Item = (EntryIx, Seq)> + 'a {
    at.hold_histories(hold)
        .flat_map(move |(entry, history)| history.until(at.seq).iter().map(move |(seq, _)| (entry, *seq)))
}
