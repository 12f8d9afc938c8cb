//! Logs a screening: first the holds on its matches, then what it found, and last how far it came. The rules keep
//! whatever is unscreened, so a crash at any point loses nothing.

use super::{
    findings::{Findings, Screening, wordings},
    transaction::Transaction,
};
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Receipt, stamp::unrequested_event},
    model::{Author, Change, Hash, Seq, Timestamp, event::Frozen},
    rules::Standing,
    state::{State, StoredEvent},
};

/// A query can be set, or another node can screen, between the search and the commit.
const ATTEMPTS: usize = 3;

impl Ledger {
    /// Gives the holds that it placed. It reads no content, so it stops where the index does.
    pub(crate) fn screen(&self, screening: Screening) -> Result<Vec<Receipt>> {
        for _ in 0..ATTEMPTS {
            if self.is_stopped() || self.read_latest(|state| Ok(wordings(state.now()).is_empty()))? {
                break;
            }
            let Some(texts) = self.indexed_texts()? else {
                // A missing key is not to be taken for no match.
                return self.encryption().check_keys().map(|()| Vec::new());
            };
            let findings =
                self.0.current.read_audited(|state| Findings::of(state.now(), &texts, screening))?;
            let Some(findings) = findings else { break };
            if let Some(holds) =
                self.commit(|transaction| transaction.stage_findings(&findings, screening))?.decided
            {
                return Ok(holds);
            }
        }
        Ok(Vec::new())
    }
}

impl Transaction<'_> {
    /// None: the findings are out of date.
    fn stage_findings(&mut self, findings: &Findings, screening: Screening) -> Result<Option<Vec<Receipt>>> {
        let ledger = self.ledger;
        let now = ledger.clock_time();
        let planned = self.read(|state| {
            if wordings(state.now()) != findings.wordings {
                return Ok(None);
            }
            let by = Author {
                at: state.journal.takes_given_times().then_some(state.journal.head.time),
                ..Author::default()
            };
            let settled = if screening == Screening::Everything { Seq::END } else { ledger.settled(state) };
            let mut changes = findings.changes(findings.through);
            let mut holds = matches(state, findings, &changes, &by, now)?;
            // A held record takes no fields, so screening waits in front of a match that is still being described.
            let unsettled =
                holds.iter().filter(|hold| hold.created > settled.max(hold.query)).map(|hold| hold.created);
            if let Some(first) = unsettled.min() {
                changes = findings.changes(first.previous().max(state.now().screened_through(Seq::ZERO)));
                holds = matches(state, findings, &changes, &by, now)?;
            }
            Ok::<_, Error>(Some((by, holds, changes)))
        })??;
        let Some((by, holds, changes)) = planned else { return Ok(None) };
        let holds = holds
            .into_iter()
            .map(|hold| self.stage_change(&by, &hold.frozen.into()))
            .collect::<Result<_>>()?;
        changes.iter().try_for_each(|change| self.stage_change(&by, change).map(drop))?;
        Ok(Some(holds))
    }
}

struct Match {
    frozen: Frozen,
    /// The events that filed the record, and that set the query.
    created: Seq,
    query: Seq,
}

/// The records that the queries will claim once the changes are logged.
fn matches(
    state: &State,
    findings: &Findings,
    changes: &[Change],
    by: &Author,
    now: Timestamp,
) -> Result<Vec<Match>> {
    let mut after = state.clone();
    for change in changes {
        let event = unrequested_event(&after, by, change.clone(), now)?;
        let end = after.journal.head.end;
        let stored = StoredEvent::new(event, Hash::default(), end..end, None);
        after.apply(&stored).map_err(|cause| Error::internal(&cause.to_string()))?;
    }
    let at = after.now();
    let standing = Standing::of(at);
    let records = findings.documents.iter().filter(|_| !changes.is_empty());
    let mut matches = Vec::new();
    for &record in records.filter(|record| at.is_live(**record) && at.in_records_management(**record)) {
        let is_screened =
            at.versions(record).next().is_some_and(|first| first <= at.screened_through(Seq::ZERO));
        let claims =
            standing.claims(record).filter(|query| is_screened && query.by_content().next().is_some());
        matches.extend(claims.map(|query| Match {
            frozen: Frozen::by_standing_query(at.id(record), query.hold),
            created: at.node(record).created(),
            query: query.since,
        }));
    }
    Ok(matches)
}
