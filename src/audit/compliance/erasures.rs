//! Erasures that were made with a doubt, and records that are on their way to one.

use std::collections::BTreeMap;

use super::{Concern, ConcernKind, Thresholds};
use crate::{
    model::{Action, Change, DoubtKind, Event, Restriction, Seq, name::count},
    query::Query,
    rules::{Certifier, Course, Doubt, Doubts, Ending, Lists, supersessions_without_successor},
    state::EntryIx,
};

fn kind_of(doubt: &Doubt) -> ConcernKind {
    match doubt.kind {
        DoubtKind::Undue => ConcernKind::EarlyDeletion,
        DoubtKind::Shortened | DoubtKind::Redated => ConcernKind::RetentionShortened,
        DoubtKind::Outdated => ConcernKind::DestroyedOutdated,
        DoubtKind::Young if doubt.by_alternate => ConcernKind::AlternateBeforeFiling,
        DoubtKind::Young => ConcernKind::EventBeforeFiling,
        DoubtKind::Released => ConcernKind::ReleaseThenDestroy,
    }
}

/// The records that share a kind of doubt: the first, its doubt with the events of all, and how many.
type Group = (EntryIx, Doubt, usize);

fn by_kind(doubts: impl Iterator<Item = (EntryIx, Doubt)>) -> impl Iterator<Item = Group> {
    let mut groups: BTreeMap<_, Group> = BTreeMap::new();
    for (record, doubt) in doubts {
        let (_, first, records) =
            groups.entry((doubt.kind, doubt.by_alternate)).or_insert((record, doubt.clone(), 0));
        *records += 1;
        first.events.extend(doubt.events);
    }
    groups.into_values()
}

fn path_and_others(query: Query, first: EntryIx, records: usize) -> String {
    match records {
        1 => query.path(first),
        _ => format!("{} and {}", query.path(first), count(records - 1, "other record")),
    }
}

/// One concern for each kind of doubt about what a `destroy` or a `purge` took. `despite` is the reason given.
pub fn of_event<'a>(
    then: Query<'a>,
    event: &Event,
    entry: EntryIx,
    despite: Option<&str>,
    thresholds: Thresholds,
    lists: &mut Lists<'a>,
) -> Vec<Concern> {
    let (before, today) = (then.before(event.seq), then.day_of(event.seq));
    let mut doubts = Doubts::new(before.viewpoint);
    doubts.release_days = thresholds.soon_days;
    let purged = matches!(event.change, Change::Purged(_));
    let deletion = before.at.node(entry).place.since(before.at.seq).map(|(seq, _)| seq).filter(|_| purged);
    let mut despite = despite.map(|reason| format!(" The reason given: {reason}")).unwrap_or_default();
    let listed =
        then.at.state.find_ids(event.change.erased()).flatten().flat_map(|record| lists.with(record));
    let listed = BTreeMap::from_iter(listed.map(|(list, _)| (list.state.proposed, list)));
    for list in
        Certifier::among(before.viewpoint, event.seq, listed.into_values()).lists_behind(&event.change)
    {
        despite.extend(list.approvals().iter().filter_map(|(seq, approved)| {
            let (approver, reason) = (then.at.actor_of(*seq), approved.despite.as_ref()?);
            Some(format!(" On the list {}, {approver} gave the reason: {reason}", list.quoted()))
        }));
    }
    let concern = |(record, doubt, records): Group| {
        let verb = match event.change {
            Change::WrittenOff(_) => "wrote off",
            _ if event.change.confirmation().is_some() => "confirmed the destruction of",
            _ if purged => "purged",
            _ => "destroyed",
        };
        let what = path_and_others(before, record, records);
        let message = format!("{} {verb} {what} on {today}. {}{despite}", event.actor, doubt.message);
        let kind = kind_of(&doubt);
        let mut events =
            deletion.filter(|_| doubt.kind == DoubtKind::Undue).map_or(doubt.events, |seq| vec![seq]);
        events.push(event.seq);
        then.concern(kind, Some(entry), message, events)
    };
    let mut concerns: Vec<_> = by_kind(doubts.about(&event.change, today)).map(concern).collect();
    let taken = event.change.erased().iter().filter_map(|id| then.at.state.find_id(*id));
    let folder = before.at.folder_of_record(entry).unwrap_or(entry);
    concerns.extend(unreplaced(before, folder, taken, Some(event.seq)));
    concerns
}

/// The folder's records that will go sooner than they once would have, by whatever detour. `is_reported`
/// says whether an event is already questioned for this folder.
pub fn upcoming<'a>(
    query: Query<'a>,
    doubts: &mut Doubts<'a>,
    folder: EntryIx,
    is_reported: impl Fn(Seq) -> bool,
) -> Vec<Concern> {
    let at = query.at;
    let today = query.day();
    let mut course = Course::expected(query.at, folder);
    let on_its_day = |record| {
        let Ending::Step(alone) = doubts.has_changed(record).then(|| doubts.ending(record))?? else {
            return None;
        };
        let with_folder = course.as_mut().and_then(|course| course.final_step_in_turn(record));
        let day = with_folder.map_or(alone.due, |step| step.due.max(alone.due)).max(today);
        let found = doubts.of(record, day).filter(|_| alone.action == Action::Destroy)?;
        let doubt = found.into_iter().find(|doubt| kind_of(doubt) == ConcernKind::RetentionShortened)?;
        (!doubt.events.iter().any(|seq| is_reported(*seq))).then_some((record, doubt))
    };
    let concern = |(record, doubt, records): Group| {
        let is_held = |seq: &Seq| at.state.as_of(*seq).restrictions(record).contains(Restriction::Frozen);
        let was_held = doubt.events.iter().any(is_held);
        let kind = if was_held { ConcernKind::HeldRetentionShortened } else { kind_of(&doubt) };
        let records = path_and_others(query, record, records);
        let message = format!("The retention of {records} was shortened. {}", doubt.message);
        query.concern(kind, Some(folder), message, doubt.events)
    };
    let mut concerns: Vec<_> =
        by_kind(at.undisposed_documents(folder).filter_map(on_its_day)).map(concern).collect();
    let undisposed = at.records(folder).filter(|record| at.progress(*record).ended.is_none());
    concerns.extend(unreplaced(query, folder, undisposed, None));
    concerns
}

fn unreplaced(
    query: Query,
    folder: EntryIx,
    records: impl Iterator<Item = EntryIx>,
    erased: Option<Seq>,
) -> Option<Concern> {
    let found = supersessions_without_successor(query.viewpoint, folder, records);
    let first = found.first()?;
    let outcome = if erased.is_some() { "were erased" } else { "count as superseded" };
    let records = path_and_others(query, first.record, found.len());
    let message = format!("Records that nothing has replaced {outcome}: {records}. {}", first.message);
    let events = found.iter().map(|unreplaced| unreplaced.link).chain(erased);
    Some(query.concern(ConcernKind::HollowSupersession, Some(folder), message, events))
}
