//! How a folder's review, and the retention of one record, change an ending.

use super::{NextStep, Viewpoint};
use crate::{
    model::{Action, Day, Final, Seq},
    state::{AsOf, Conclusion, EntryIx, Keeping},
};

/// The step that a schedule's ending stands for. None: to keep for ever.
pub fn reviewed_action(ending: Final, conclusion: Option<Conclusion>) -> Option<Action> {
    match (ending, conclusion) {
        (Final::Review, Some(Conclusion::Outcome(outcome))) => Final::from(outcome).action(),
        _ => ending.action(),
    }
}

/// A review that was postponed is due no earlier than that.
pub fn postponed(step: NextStep, conclusion: Option<Conclusion>) -> NextStep {
    match (step.action, conclusion) {
        (Action::Review, Some(Conclusion::Until(until))) => NextStep { due: step.due.max(until), ..step },
        _ => step,
    }
}

/// What the record's retention makes of its step. None: it has no step while it is retained.
pub fn retained(at: AsOf, record: EntryIx, step: NextStep) -> Option<NextStep> {
    let retention = at.retention(record).filter(|_| step.action == Action::Destroy);
    retention.map_or(Some(step), |retention| {
        Some(NextStep { due: step.due.max(retention.what.ends(at)?), ..step })
    })
}

impl Keeping {
    /// The first day on which it keeps nothing. None: that is not in sight.
    fn ends(self, at: AsOf) -> Option<Day> {
        match self {
            Self::Until(until) => Some(until),
            Self::With(other) => gone_since(at, other).map(|_| Day::FIRST),
            Self::ForEver => None,
        }
    }

    pub fn keeps(self, at: AsOf, today: Day) -> bool {
        self.ends(at).is_none_or(|end| today < end)
    }

    /// What follows "retained".
    pub fn in_words(self, viewpoint: Viewpoint) -> String {
        match self {
            Self::Until(until) => format!("until {until}"),
            Self::With(other) => format!("as long as {}", viewpoint.path(other)),
            Self::ForEver => "for ever".into(),
        }
    }
}

/// The event that disposed of an entry or purged it. A deleted record takes no step with its folder.
pub fn gone_since(at: AsOf, entry: EntryIx) -> Option<Seq> {
    let step = at.node(entry).progress.since(at.seq);
    let disposal = step.filter(|(_, progress)| progress.ended.is_some()).map(|(seq, _)| seq);
    at.node(entry).erased.filter(|erased| *erased <= at.seq).or(disposal)
}

/// Whether the record's retention waits for something that in turn waits for the record.
pub fn waits_for_itself(at: AsOf, record: EntryIx, with: EntryIx) -> bool {
    let (mut waiting, mut seen) = (vec![with], std::collections::HashSet::new());
    while let Some(entry) = waiting.pop() {
        if entry == record {
            return true;
        }
        if !seen.insert(entry) || gone_since(at, entry).is_some() {
            continue;
        }
        match at.retention(entry).map(|retention| retention.what) {
            Some(Keeping::With(next)) => waiting.push(next),
            _ if at.is_document(entry) => {}
            _ => waiting.extend(
                at.records(entry).filter(|inside| *inside == record || at.retention(*inside).is_some()),
            ),
        }
    }
    false
}
