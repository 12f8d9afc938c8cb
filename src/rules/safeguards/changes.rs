//! What has happened to a listed record since its list was proposed. An approval covers only what the approver saw.

use crate::{
    model::{DoubtKind, Restriction, Seq},
    rules::{Doubts, Standing, ancestry, restricted_spans},
    state::{AsOf, EntryIx, ListState, Listed, TrusteeIx},
};

/// An event after which a record needs a new list.
#[derive(Debug, Clone, Copy)]
pub struct LaterChange {
    pub seq: Seq,
    /// What follows "it was".
    pub what: &'static str,
}

/// `doubts` stand at the moment that is asked about.
pub fn change_since(list: &ListState, row: &Listed, doubts: &mut Doubts) -> Option<LaterChange> {
    let (at, record, proposed) = (doubts.viewpoint.at, row.record, list.proposed);
    let places = at.node(record).place.in_force(proposed, at.seq).array_windows();
    let restores = places.filter(|[(_, was), (_, is)]| was.deleted && !is.deleted).map(|[_, (seq, _)]| *seq);
    let strikes = at.lifecycle(record).into_iter().flat_map(|life| life.strikes.iter().copied());
    let mut changes = vec![
        (at.content(record).last().map(|part| part.seq), "given new content"),
        (restores.max(), "restored"),
        (strikes.filter(|seq| *seq <= at.seq).max(), "struck out of another list"),
        (list.owner.and_then(|owner| owner_changed(at, record, owner, proposed)), "given another owner"),
    ];
    // `undue` is a record's only doubt, so it would hide every later one.
    if row.doubts.contains(DoubtKind::Undue) {
        let holds = restricted_spans(at, record, Restriction::Frozen);
        let retentions =
            at.exceptions(record).into_iter().flat_map(|exceptions| exceptions.retention.until(at.seq));
        changes.extend([
            (holds.last().map(|span| span.end).filter(|end| *end <= at.seq), "released from a hold"),
            (claim_ended(at, record, proposed), "released from a standing query"),
            (retentions.filter_map(|(_, retention)| Some(retention.as_ref()?.seq)).max(), "retained"),
            (doubts.rule_change_after(record, proposed), "put under another rule"),
        ]);
    }
    let later = changes.into_iter().filter_map(|(seq, what)| Some(LaterChange { seq: seq?, what }));
    later.filter(|change| change.seq > proposed).max_by_key(|change| change.seq)
}

/// An event after `since` that ended a query which claimed the deleted record. One that is live gets a hold instead.
fn claim_ended(at: AsOf, record: EntryIx, since: Seq) -> Option<Seq> {
    let matters = &at.state.catalog.matters;
    let versions =
        matters.names(at.seq).filter(|_| !at.is_live(record)).flat_map(|hold| matters.history(at.seq, hold));
    let mut endings = versions.filter(|(seq, (_, matter))| *seq > since && matter.standing.is_none());
    endings.find_map(|(seq, (hold, _))| {
        Standing::of(at.state.as_of(seq.previous())).only(hold).keepers(record).next().map(|_| *seq)
    })
}

/// The event after `since` that last took the record from this owner. None: it has that owner now.
fn owner_changed(at: AsOf, record: EntryIx, owner: TrusteeIx, since: Seq) -> Option<Seq> {
    if at.owner(record) == Some(owner) {
        return None;
    }
    let events = ancestry(at, record).flat_map(|(step, _)| at.node(step).events.iter().copied());
    let had_it = |seq: &Seq| at.state.as_of(seq.previous()).owner(record) == Some(owner);
    events.filter(|seq| since < *seq && *seq <= at.seq).filter(had_it).max().or(Some(at.seq))
}
