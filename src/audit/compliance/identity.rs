//! Gives each concern its id, its marks and its people. Logged reviews hold ids and marks, so these never change.

use std::collections::BTreeSet;

use super::{Concern, ConcernKind};
use crate::{
    model::{ConcernId, EntryKind, Seq},
    query::Query,
    state::{EntryIx, TrusteeIx},
};

pub fn identify(query: Query, concern: &mut Concern) {
    let at = query.at;
    let kind = concern.kind;
    let actor = |seq: &Seq| at.state.journal.stamp(*seq).actor;
    let is_user = |trustee: &TrusteeIx| at.state.trustee(*trustee).is_user;
    let entry = concern.origin.places.first().copied().filter(|_| concern.entry.is_some());
    let first = concern.events.first().copied().unwrap_or_default();
    let last = concern.events.last().copied().unwrap_or_default();
    // Users and entries go by the events that created them, which no renaming or erasure changes.
    let user_number = |user: TrusteeIx| at.state.trustee(user).created;
    let entry_number = |entry: Option<EntryIx>| entry.map_or(Seq::ZERO, |entry| at.node(entry).created());
    let (user, repeats) = match (kind, concern.origin.key) {
        (_, Some((user, seq))) => (Some(user), format!("{} {seq}", user_number(user))),
        (ConcernKind::OverdueDisposition | ConcernKind::OverdueReview, _) => {
            (None, entry_number(entry.and_then(|entry| at.enclosing(entry, EntryKind::Series))).to_string())
        }
        (ConcernKind::MatterUnreviewed | ConcernKind::MatchNotHeld, _) => (None, first.to_string()),
        (ConcernKind::RepeatedRefusals, _) => (Some(actor(&first)), first.to_string()),
        _ => (Some(actor(&last)), format!("{} {}", user_number(actor(&last)), query.day_of(last))),
    };
    let id = ConcernId::of(format_args!("{kind} {repeats}"));
    let mark = |seq: &Seq| match kind {
        // Their entry is only an example, and their first day moves as the work is done.
        ConcernKind::OverdueReview | ConcernKind::MatchNotHeld => ConcernId::of(format_args!("{id} {seq}")),
        _ => ConcernId::of(format_args!("{id} {seq} {} {}", entry_number(entry), concern.from)),
    };
    let instances = if concern.origin.instances.is_empty() { &[last][..] } else { &concern.origin.instances };
    concern.marks = instances.iter().map(mark).collect();
    concern.origin.arose = instances.iter().copied().max().unwrap_or(last);
    concern.id = id;
    concern.user = user.filter(is_user).map(|user| at.trustee_name(user).into());
    // Work that was left undone is nobody's act.
    let actors = concern
        .events
        .iter()
        .filter(|seq| user.is_some() && !concern.origin.endings.contains(seq))
        .map(actor);
    concern.origin.people = BTreeSet::from_iter(actors.chain(user).filter(is_user));
    concern.involved = concern.origin.people.iter().map(|user| at.trustee_name(*user).into()).collect();
    concern.involved.sort_unstable();
}
