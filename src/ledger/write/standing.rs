//! Places the holds that standing queries call for, in a commit of their own after the one that gave cause.
//! The rules keep a matching record meanwhile, so a crash between the two loses nothing.

use std::sync::atomic::Ordering;

use super::{
    commit::Committed,
    findings::Screening,
    transaction::{Touched, Transaction},
};
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Receipt},
    model::{Author, Seq, Timestamp, event::Frozen, name::count},
    rules::Standing,
    state::{EntryIx, State},
};

/// A held record takes no fields, so a new one is given this long to be described.
const FILING_MICROS: i64 = 10 * 60 * 1_000_000;

fn before(time: Timestamp, micros: i64) -> Timestamp {
    Timestamp::from_unix_micros(time.unix_micros().saturating_sub(micros))
}

impl Ledger {
    /// Holds every record that a standing query matches, even one that has only just been filed.
    ///
    /// Each write does this by itself for records that were filed ten minutes ago or more. This also screens the
    /// content that has been indexed.
    pub fn hold_matches(&self) -> Result<Vec<Receipt>> {
        let every = |state: &State| Ok(owed(state, state.all_entries().collect(), Seq::END));
        let records = self.read_latest(every)?;
        let placed = self.place_holds(&records, Seq::END)?;
        Ok([placed, self.screen(Screening::Everything)?].concat())
    }

    /// For a server: holds matches that were filed long enough ago, and screens what has been indexed.
    /// With `is_first`, it checks every record.
    #[cfg(feature = "server")]
    pub(crate) fn hold_settled(&self, is_first: bool) {
        let time = self.latest().map(|latest| latest.head().time).unwrap_or_default();
        self.hold_after(time, &Touched { everything: is_first, ..Touched::default() }, true);
    }

    pub(super) fn commit_and_hold<T, E: From<Error>>(
        &self,
        decide: impl FnOnce(&mut Transaction) -> Result<T, E>,
    ) -> Result<Committed<T>, E> {
        let committed = self.commit(decide)?;
        self.hold_after(committed.previous, &committed.touched, false);
        if committed.touched.approvals {
            let failure = self.log_credentials().err();
            self.notify(
                failure.map(|cause| format!("credentials that others made are not all logged: {cause}")),
            );
        }
        Ok(committed)
    }

    /// The commit is already durable, so a failure here is only a notice.
    fn hold_after(&self, previous: Timestamp, touched: &Touched, screens: bool) {
        let is_needed = |state: &State| {
            state.catalog.matters.each(state.seq()).any(|(_, matter)| matter.standing.is_some())
        };
        if !self.0.current.last_seen().state.read(is_needed).unwrap_or(true) {
            return;
        }
        let placed = self.latest().and_then(|latest| {
            let (records, settled) =
                self.0.current.read(&latest, |state| Ok(self.owed_after(state, previous, touched)))?;
            drop(latest);
            let mut placed = self.place_holds(&records, settled)?;
            self.0.writers.settled_through.fetch_max(settled.0, Ordering::Relaxed);
            if touched.everything || screens {
                placed.extend(self.screen(Screening::Settled)?);
            }
            Ok(placed)
        });
        self.notify(match placed {
            Ok(receipts) => (!receipts.is_empty())
                .then(|| format!("standing queries placed {}", count(receipts.len(), "hold"))),
            Err(cause) => {
                Some(format!("a standing query's holds were not placed; `hold-matches` tries again: {cause}"))
            }
        });
    }

    /// The records to hold, and the last event by which a record must have been filed to have settled.
    fn owed_after(&self, state: &State, previous: Timestamp, touched: &Touched) -> (Vec<EntryIx>, Seq) {
        let at = state.now();
        let journal = &state.journal;
        let settled = self.settled(state);
        // Whoever wrote before has seen to what had settled by then.
        let seen_to = journal.seq_at(before(previous, 2 * FILING_MICROS)).max(Seq(self
            .0
            .writers
            .settled_through
            .load(Ordering::Relaxed)));
        let settling =
            state.entries_after(seen_to).take_while(|entry| state.node(*entry).created() <= settled);
        let mut tops: Vec<_> = touched.entries.iter().filter_map(|id| state.find_id(*id)).collect();
        // A record that was itself released is not held again at once, so that it can be described anew.
        let released = touched.released.iter().filter_map(|id| state.find_id(*id));
        tops.extend(released.filter(|entry| !at.is_document(*entry)));
        tops.sort_unstable();
        tops.dedup();
        let candidates = match touched.everything {
            true => state.all_entries().collect(),
            false => tops
                .into_iter()
                .flat_map(|top| at.subtree(top))
                .map(|(entry, _)| entry)
                .chain(settling)
                .collect(),
        };
        (owed(state, candidates, settled), settled)
    }

    /// Records that were filed up to this event have had their time to be described.
    pub(super) fn settled(&self, state: &State) -> Seq {
        let journal = &state.journal;
        let now = if journal.takes_given_times() { journal.head.time } else { self.clock_time() };
        journal.seq_at(before(now, FILING_MICROS))
    }

    fn place_holds(&self, records: &[EntryIx], settled: Seq) -> Result<Vec<Receipt>> {
        if records.is_empty() {
            return Ok(Vec::new());
        }
        let committed = self.commit(|transaction| {
            let (holds, time) = transaction.read(|state| {
                let standing = Standing::of(state.now());
                let journal = &state.journal;
                let mut holds: Vec<_> =
                    records.iter().flat_map(|record| holds(state, &standing, *record, settled)).collect();
                // A webhook is told of each matter's run of holds in one call.
                holds.sort_by(|a, b| a.hold.cmp(&b.hold));
                (holds, journal.takes_given_times().then_some(journal.head.time))
            })?;
            holds
                .into_iter()
                .map(|hold| transaction.stage_change(&Author { at: time, ..Author::default() }, &hold.into()))
                .collect::<Result<_>>()
        });
        Ok(committed?.decided)
    }
}

fn owed(state: &State, mut candidates: Vec<EntryIx>, settled: Seq) -> Vec<EntryIx> {
    let standing = Standing::of(state.now());
    candidates.retain(|record| !standing.is_empty() && !holds(state, &standing, *record, settled).is_empty());
    candidates.sort_unstable();
    candidates.dedup();
    candidates
}

/// A record that was there before the query does not wait.
fn holds(state: &State, standing: &Standing, record: EntryIx, settled: Seq) -> Vec<Frozen> {
    let at = state.now();
    let created = state.node(record).created();
    let due = standing.claims(record).filter(|query| created <= settled.max(query.since));
    due.filter(|_| at.is_live(record) && at.in_records_management(record))
        .map(|query| Frozen::by_standing_query(at.id(record), query.hold))
        .collect()
}
