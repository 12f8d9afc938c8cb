//! Work that fell due and was left.

use super::{Concern, ConcernKind, Thresholds};
use crate::{
    model::{Action, Day, Restriction, name::count},
    query::Query,
    reports::{longer_rule, steps_due},
    rules::{Bar, Course, Doubts, Gate, frozen_within, retention},
    state::{EntryIx, Property},
};

pub fn concerns(query: Query, thresholds: Thresholds) -> Vec<Concern> {
    let at = query.at;
    let mut doubts = Doubts::new(query.viewpoint);
    let mut concerns = Vec::new();
    let limit = query.day().plus_days(-i32::from(thresholds.grace_days) - 1);
    for folder in query.record_folders(EntryIx::ROOT) {
        let mut overdue = |what: &str, since: Day, event| {
            let message = format!("{} has been due for {what} since {since}.", query.path(folder));
            concerns.push(
                query.concern(ConcernKind::OverdueDisposition, Some(folder), message, [event]).since(since),
            );
        };
        match at.cut(folder) {
            _ if longer_rule(at, &mut doubts, folder, limit).is_some() => {}
            // The box is gone already, and only its entry here is left to tidy away.
            _ if at.children(folder).any(|child| at.was_destroyed_elsewhere(child))
                && at.undisposed_documents(folder).next().is_none() => {}
            Some(cut) => {
                for due in steps_due(query, folder, limit, false).iter().filter(|due| !due.held) {
                    if due.action != Action::Destroy || !is_all_locked(query, folder, limit) {
                        overdue(due.action.noun(), due.since, cut.seq);
                    }
                }
            }
            None if at.restrictions(folder).contains(Restriction::Frozen) => {}
            None => {
                if let Some(eligible) = query.cutoff_due(folder).filter(|eligible| *eligible <= limit) {
                    overdue("cutoff", eligible, at.node(folder).created());
                }
            }
        }
        concerns.extend(reviews(query, folder, limit));
    }
    concerns
}

/// Whether on `day` a lock kept every record that was due for destruction.
fn is_all_locked(query: Query, folder: EntryIx, day: Day) -> bool {
    let is_used = query.at.state.catalog.safeguarding.is_used(query.at.seq);
    Course::of(query.at, folder).filter(|_| is_used).is_some_and(|mut course| {
        let (plan, barred) = Gate::of_locks(query.viewpoint, day).destroyable(&mut course);
        plan.taken.is_empty()
            && !barred.is_empty()
            && barred.iter().all(|(_, bar)| matches!(bar, Bar::Locked(..)))
    })
}

/// A frozen record cannot be given a review date, so it is not late.
fn reviews(query: Query, folder: EntryIx, limit: Day) -> Option<Concern> {
    let at = query.at;
    at.property(folder, Property::Review)?;
    let free =
        frozen_within(at, folder).filter(|(item, frozen)| !frozen && at.folder_of_record(*item).is_some());
    let dates = free
        .filter(|(record, _)| at.progress(*record).ended.is_none())
        .filter_map(|(record, _)| Some((retention::next_review(at, record)?, record)));
    let late: Vec<_> = dates.filter(|(date, _)| *date <= limit).collect();
    let (oldest, _) = late.iter().min()?;
    let records = count(late.len(), "vital record");
    let message =
        format!("Review is overdue for {records} in {}, the oldest since {oldest}.", query.path(folder));
    let basis = |record: EntryIx| {
        let reviewed = at.metadata(record).and_then(|metadata| metadata.reviewed.since(at.seq));
        reviewed.map_or(at.node(record).created(), |(seq, _)| seq)
    };
    let events = late.iter().map(|(_, record)| basis(*record));
    let mut concern = query.concern(ConcernKind::OverdueReview, Some(folder), message, events).since(*oldest);
    concern.origin.instances.clone_from(&concern.events);
    Some(concern)
}
