//! Which records are external, which are away, and whose destruction stands ordered.

use super::{
    Viewpoint,
    clock::{ancestry, restricted_spans},
    exceptions::gone_since,
};
use crate::{
    model::{EntryKind, Restriction, Right, Seq, name::quote},
    state::{Absence, AsOf, EntryIx, Order},
};

/// Why a record or record folder is not at hand.
#[derive(Clone, Copy)]
pub struct Away<'a> {
    /// The entry that is out or missing: itself, or its record folder.
    pub entry: EntryIx,
    pub since: Seq,
    pub absence: &'a Absence,
}

/// The entry whose place is this one's: itself, or the record folder of a record that was filed without content.
#[inline]
pub fn place_holder(at: AsOf, entry: EntryIx) -> Option<EntryIx> {
    if !at.state.catalog.has_places {
        return None;
    }
    if at.has_own_place(entry) {
        return Some(entry);
    }
    let came_with_content = at.versions(entry).next() == Some(at.node(entry).created());
    at.folder_of_record(entry).filter(|folder| !came_with_content && at.has_own_place(*folder))
}

/// Whether the record exists outside the ledger, which therefore cannot erase it.
#[inline]
pub fn is_external(at: AsOf, record: EntryIx) -> bool {
    place_holder(at, record).is_some() && at.is_document(record)
}

/// That it is missing comes before that it is out.
#[inline]
pub fn away(at: AsOf<'_>, entry: EntryIx) -> Option<Away<'_>> {
    if !at.state.catalog.has_places {
        return None;
    }
    let folder = at.folder_of_record(entry).filter(|_| is_external(at, entry));
    let absent = [entry]
        .into_iter()
        .chain(folder)
        .filter_map(|entry| at.own_absence(entry).map(|(since, absence)| Away { entry, since, absence }));
    absent.min_by_key(|away| !away.is_missing())
}

/// Whether the record is missing itself, or was in a box that is.
pub fn is_lost(at: AsOf, record: EntryIx) -> bool {
    let is_in_its_box = !at.has_own_place(record) && at.own_absence(record).is_none();
    away(at, record).is_some_and(|away| away.is_missing() && (away.entry == record || is_in_its_box))
}

/// The order for the record, with its event, unless the record has been held or away since. A standing query that
/// claims the record now also ends it, but the caller checks that.
pub fn standing_order(at: AsOf, record: EntryIx) -> Option<(Seq, Order)> {
    let (ordered, order) = at.custody(record)?.orders.since(at.seq)?;
    let places = at.node(record).place.in_force(ordered, at.seq);
    let was_deleted = places.iter().any(|(_, place)| place.deleted);
    let has_ended = gone_since(at, record).is_some()
        || (order.is_a_purge && places.len() > 1)
        || restricted_spans(at, record, Restriction::Frozen).iter().any(|span| span.end > ordered)
        || was_away_since(at, record, ordered)
        // A claim on a live record always ends in a hold. On a deleted one it leaves no trace.
        || (was_deleted && has_a_query_ended_since(at, ordered));
    (!has_ended).then_some((ordered, *order))
}

/// That order, if it fits the record as it is now: one for a live record cannot be confirmed once that is deleted.
pub fn open_order(at: AsOf, record: EntryIx) -> Option<(Seq, Order)> {
    standing_order(at, record).filter(|(_, order)| order.is_a_purge != at.is_live(record))
}

fn was_away_since(at: AsOf, record: EntryIx, since: Seq) -> bool {
    let changes = ancestry(at, record).filter(|(_, stay)| stay.end > since).flat_map(|(step, stay)| {
        let absences =
            at.custody(step).into_iter().flat_map(move |custody| custody.absence.changes(since, stay.end));
        absences.chain([stay.start])
    });
    changes.filter(|seq| *seq > since).any(|seq| away(at.state.as_of(seq), record).is_some())
}

fn has_a_query_ended_since(at: AsOf, since: Seq) -> bool {
    let matters = &at.state.catalog.matters;
    let mut versions = matters.names(at.seq).flat_map(|hold| matters.history(at.seq, hold).array_windows());
    versions.any(|[(_, (_, was)), (seq, (_, is))]| {
        *seq > since && was.standing.is_some() && is.standing.is_none()
    })
}

impl Away<'_> {
    pub fn is_missing(self) -> bool {
        matches!(self.absence, Absence::Missing(_))
    }

    /// What follows "it": "is checked out to…".
    pub fn in_words(self, viewpoint: Viewpoint, about: EntryIx) -> String {
        let (at, is_readable) =
            (viewpoint.at, viewpoint.is_auditor() || viewpoint.may(Right::Read, self.entry));
        let state = match self.absence {
            Absence::Missing(_) => "missing".into(),
            Absence::Out { to, .. } if is_readable => {
                format!("checked out to {}", quote(at.reason(self.entry, to)))
            }
            Absence::Out { .. } => "checked out".into(),
        };
        let is_its_box = self.entry != about && at.kind(self.entry) == EntryKind::RecordFolder;
        let subject = if is_its_box { "is in a box that has been" } else { "has been" };
        format!("{subject} {state} since {}", at.state.journal.day(self.since))
    }
}
