//! How the entries themselves differ between two moments. Each change is given where it was made, and not again for
//! all that is below.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    model::{Action, Restriction, Seq},
    query::{Cited, Query},
    reports::{Focus, Moments, Places},
    state::{EntryIx, TrusteeIx},
};

keywords! {
    /// What happened to an entry.
    EntryChangeKind, "change" {
        /// It was created.
        Created = "created",
        /// It is in another folder.
        Moved = "moved",
        /// It has another name.
        Renamed = "renamed",
        /// It was deleted, and can be restored.
        Deleted = "deleted",
        /// It was deleted, and its content erased.
        Purged = "purged",
        /// It was deleted before, and is back.
        Restored = "restored",
        /// It was closed.
        Closed = "closed",
        /// It is no longer closed.
        Reopened = "reopened",
        /// It was cut off.
        CutOff = "cut_off",
        /// It is no longer cut off.
        CutoffReversed = "cutoff_reversed",
        /// A hold was placed on it.
        Held = "held",
        /// A hold on it was released.
        Released = "released",
        /// It was destroyed.
        Destroyed = "destroyed",
        /// It took another final step, such as accession.
        Disposed = "disposed",
        /// It was missing, and was written off.
        Lost = "lost",
    }
}

/// One kind of change that one person made to some entries. Creations are one change, whoever made them.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct EntryChange {
    /// What happened.
    pub kind: EntryChangeKind,
    /// The hold that was placed or released.
    pub hold: Option<String>,
    /// Who did it.
    pub actors: Vec<String>,
    /// The topmost entries, by their paths at the later moment.
    pub places: Places,
    /// How many entries it happened to. A move, closing, cutoff or hold also counts all that is below.
    pub entries: usize,
    /// Its first event.
    pub first: Cited,
    /// Its last.
    pub last: Cited,
}

type Kind = EntryChangeKind;
/// Changes of one kind, to one hold, by one person.
type Alike<'a> = (Kind, Option<&'a str>, Option<TrusteeIx>);

pub fn changes(query: Query, moments: Moments, focus: &Focus) -> Vec<EntryChange> {
    let Moments { before, after } = moments;
    let actor = |seq| after.state.journal.stamp(seq).actor;
    let mut groups = BTreeMap::<_, Vec<(EntryIx, Seq)>>::new();
    for &entry in focus.entries {
        let is_within = || moments.is_within(entry, focus.under);
        let is_above = || [before, after].iter().any(|at| at.is_within(focus.under, entry));
        each_change(moments, entry, |kind, hold, event| {
            if is_within() || (reaches_below(kind) && is_above()) {
                let key = (kind, hold, (kind != Kind::Created).then(|| actor(event)));
                groups.entry(key).or_default().push((entry, event));
            }
        });
    }
    let change = |((kind, hold, _), changed): (Alike, Vec<(EntryIx, Seq)>)| {
        let events = || changed.iter().map(|(_, event)| *event);
        let tops = moments.after.topmost(changed.iter().map(|(entry, _)| *entry));
        let below = |top: &EntryIx| {
            after.subtree(if after.is_within(focus.under, *top) { focus.under } else { *top }).count()
        };
        let actors = BTreeSet::from_iter(events().map(actor));
        let name =
            |actor| if after.state.trustee(actor).is_user { after.trustee_name(actor) } else { "the ledger" };
        Some(EntryChange {
            kind,
            hold: hold.map(Into::into),
            actors: actors.into_iter().map(name).map(Into::into).collect(),
            places: Places::of(&tops, |entry| Some(query.path(entry))),
            entries: if reaches_below(kind) { tops.iter().map(below).sum() } else { changed.len() },
            first: query.cite(events().min()?),
            last: query.cite(events().max()?),
        })
    };
    groups.into_iter().filter_map(change).collect()
}

fn reaches_below(kind: Kind) -> bool {
    use EntryChangeKind::*;
    matches!(kind, Moved | Closed | Reopened | CutOff | CutoffReversed | Held | Released)
}

/// Gives `note` each way in which the entry itself differs, with a hold's name and the event.
fn each_change<'a>(moments: Moments<'a>, entry: EntryIx, mut note: impl FnMut(Kind, Option<&'a str>, Seq)) {
    let Moments { before, after } = moments;
    let (node, state) = (after.node(entry), after.state);
    let mut note_if = |applies: bool, kind, event: &dyn Fn() -> Option<Seq>| {
        if let Some(event) = applies.then(event).flatten() {
            note(kind, None, event);
        }
    };
    // The last of these events at which the fact changed.
    let last_flip = |events: &mut dyn Iterator<Item = Seq>, differs: &dyn Fn(Seq, Seq) -> bool| {
        events.filter(|seq| differs(seq.previous(), *seq)).last()
    };
    if moments.last_change(&node.place).is_some() {
        let (is_new, was_live, is_live) =
            (before.place(entry).is_none(), before.is_live(entry), after.is_live(entry));
        let comes_or_goes = || {
            let differs = |a, b| state.as_of(a).is_live(entry) != state.as_of(b).is_live(entry);
            last_flip(&mut moments.changes(&node.place), &differs)
        };
        let renaming = || {
            let differs = |a, b| state.as_of(a).name(entry) != state.as_of(b).name(entry);
            last_flip(&mut moments.changes(&node.place), &differs)
        };
        note_if(is_new && is_live, Kind::Created, &|| Some(node.created()));
        note_if(!is_new && !was_live && is_live, Kind::Restored, &comes_or_goes);
        note_if(was_live && !is_live && !after.is_erased(entry), Kind::Deleted, &comes_or_goes);
        note_if(moments.has_moved(entry), Kind::Moved, &|| moments.last_move(entry));
        note_if(!is_new && before.name(entry) != after.name(entry), Kind::Renamed, &renaming);
    }
    let is_erased = after.is_erased(entry) && !before.is_erased(entry);
    let erasure = match after.was_lost(entry) {
        true => Kind::Lost,
        false if after.is_live(entry) => Kind::Destroyed,
        false => Kind::Purged,
    };
    note_if(is_erased, erasure, &|| node.erased);

    let (had, has) = (before.own_restrictions(entry), after.own_restrictions(entry));
    let differing = (had - has) | (has - had);
    for restriction in differing.iter() {
        let kind = match (restriction, has.contains(restriction)) {
            // A cutoff closes the folder too.
            (Restriction::Closed, _) if differing.contains(Restriction::CutOff) => continue,
            (Restriction::Closed, true) => Kind::Closed,
            (Restriction::Closed, false) => Kind::Reopened,
            (Restriction::CutOff, true) => Kind::CutOff,
            (Restriction::CutOff, false) => Kind::CutoffReversed,
            (Restriction::Disposed, true) if is_erased => continue,
            (Restriction::Disposed, true) if after.was_lost(entry) => Kind::Lost,
            (Restriction::Disposed, true) if after.progress(entry).ended == Some(Action::Destroy) => {
                Kind::Destroyed
            }
            (Restriction::Disposed, true) => Kind::Disposed,
            (Restriction::Disposed | Restriction::Frozen, _) => continue,
        };
        let is_under = |seq| state.as_of(seq).own_restrictions(entry).contains(restriction);
        note_if(true, kind, &|| {
            last_flip(&mut moments.changes(&node.restrictions), &|a, b| is_under(a) != is_under(b))
        });
    }
    for (_, history) in after.lifecycle(entry).into_iter().flat_map(|life| life.holds.histories()) {
        match (history.get(before.seq), history.get(after.seq), moments.last_change(history)) {
            (None, Some(hold), _) => note(Kind::Held, Some(&hold.name), hold.placed),
            (Some(hold), None, Some(event)) => note(Kind::Released, Some(&hold.name), event),
            _ => {}
        }
    }
}
