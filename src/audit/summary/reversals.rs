//! What changed after one moment, and had changed back by another.
//!
//! Each right and privilege is followed by itself, so one that was given and taken back is found even if others
//! beside it changed for good.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    model::{Day, Keyword, Restriction, Rights, Scope, Seq, Set, name::quote},
    query::{Cited, Query},
    reports::{Focus, Moments, Places, is_member, setting},
    rules::Principal,
    state::{AsOf, EntryIx, TrusteeIx},
};

keywords! {
    /// What changed and changed back.
    ReversalKind, "reversal" {
        /// A membership of a group.
        Membership = "membership",
        /// The privileges of a user or group.
        Privilege = "privilege",
        /// Whether a user is enabled.
        Account = "account",
        /// An access entry.
        Access = "access",
        /// Whether an entry inherits access.
        Inheritance = "inheritance",
        /// A hold.
        Hold = "hold",
        /// A closing or a cutoff.
        Restriction = "restriction",
        /// Which folder an entry is in, or whether it is in the tree at all.
        Place = "place",
    }
}

/// Something that was so for only a part of the span. The same change to many entries is given once, if the same people
/// began and ended it on the same days.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reversal {
    /// What changed.
    pub kind: ReversalKind,
    /// What was so for a time, such as "bo was in clerks".
    pub what: String,
    /// The entries, by their paths at the later moment.
    pub places: Option<Places>,
    /// The first event that began it.
    pub began: Cited,
    /// The last event that ended it. Absent: it ran out by itself.
    pub ended: Option<Cited>,
    /// Every event that began or ended it.
    pub events: Vec<Seq>,
}

/// The event that began something, and the one that ended it.
type Spell = (Seq, Option<Seq>);

/// What was so, in the words that come before and after the paths.
type Words = (String, String);

/// The words, and by whom and on what day it was begun and ended.
type Alike = (ReversalKind, Words, [Option<(TrusteeIx, Day)>; 2]);

struct Finder<'a> {
    moments: Moments<'a>,
    focus: &'a Focus<'a>,
    found: BTreeMap<Alike, Vec<(Spell, Option<EntryIx>)>>,
}

pub fn find(query: Query, moments: Moments, focus: &Focus) -> Vec<Reversal> {
    let mut finder = Finder { moments, focus, found: BTreeMap::new() };
    moments.after.trustees().for_each(|trustee| finder.of_trustee(trustee));
    for &entry in focus.entries {
        finder.of_access(entry);
        finder.of_entry(entry);
    }
    let reversal = |((kind, (lead, rest), _), all): (Alike, Vec<(Spell, Option<EntryIx>)>)| {
        let entries = Vec::from_iter(BTreeSet::from_iter(all.iter().filter_map(|(_, entry)| *entry)));
        let places = (!entries.is_empty()).then(|| Places::of(&entries, |entry| Some(query.path(entry))));
        let spells = || all.iter().map(|(spell, _)| *spell);
        let events = BTreeSet::from_iter(spells().flat_map(|(began, ended)| [Some(began), ended]).flatten());
        Some(Reversal {
            kind,
            what: format!("{lead}{}{rest}", places.as_ref().map(Places::in_words).unwrap_or_default()),
            places,
            began: query.cite(*events.first()?),
            ended: spells().filter_map(|(_, ended)| ended).max().map(|event| query.cite(event)),
            events: events.into_iter().collect(),
        })
    };
    let mut reversals: Vec<_> = finder.found.into_iter().filter_map(reversal).collect();
    reversals.sort_by_key(|reversal| reversal.began.seq);
    reversals
}

/// The spells in which a fact was not as at the first moment. `events` are those that can have changed it.
fn spells(moments: Moments, events: &[Seq], differs: impl Fn(AsOf) -> bool) -> Vec<Spell> {
    let mut spells = Vec::new();
    let mut began = None;
    let state = moments.after.state;
    for &event in events {
        // An end date may have ended it since the last event.
        spells.extend(began.take_if(|_| !differs(state.just_before(event))).map(|began| (began, None)));
        match differs(state.as_of(event)) {
            true => began = began.or(Some(event)),
            false => spells.extend(began.take().map(|began| (began, Some(event)))),
        }
    }
    spells.extend(began.filter(|_| !differs(moments.after)).map(|began| (began, None)));
    spells
}

/// Each spell, with whether the fact held during it.
fn flag_spells(moments: Moments, events: &[Seq], holds: impl Fn(AsOf) -> bool) -> Vec<(Spell, bool)> {
    let Some(at_first) = events.first().map(|_| holds(moments.before)) else { return Vec::new() };
    spells(moments, events, |at| holds(at) != at_first).into_iter().map(|spell| (spell, !at_first)).collect()
}

/// Each spell, with whether the set had or lacked some values during it, and which.
fn set_spells<K: Keyword>(
    moments: Moments,
    events: &[Seq],
    set: impl Fn(AsOf) -> Set<K>,
) -> BTreeMap<(Spell, bool), Set<K>> {
    let mut all = BTreeMap::<_, Set<K>>::new();
    for &value in K::ALL.iter().filter(|_| !events.is_empty()) {
        for spell in flag_spells(moments, events, |at| set(at).contains(value)) {
            let values = all.entry(spell).or_default();
            *values = *values | [value].into();
        }
    }
    all
}

impl Finder<'_> {
    /// Keeps it if it concerned the user and the part of the tree that are asked about, when it began.
    fn note(
        &mut self,
        kind: ReversalKind,
        spell: Spell,
        whom: TrusteeIx,
        entry: Option<EntryIx>,
        words: Words,
    ) {
        let (state, Focus { under, user, .. }) = (self.moments.after.state, self.focus);
        let around =
            [spell.0, spell.0.previous(), spell.1.unwrap_or(spell.0).previous()].map(|seq| state.as_of(seq));
        let is_theirs = user.is_none_or(|user| around.iter().any(|at| Principal::of(*at, user).is(whom)));
        let is_there = entry.is_none_or(|entry| {
            around.iter().any(|at| at.is_within(entry, *under) || at.is_within(*under, entry))
        });
        if is_theirs && is_there {
            let who_and_when = |event: Seq| (state.journal.stamp(event).actor, state.journal.day(event));
            let ends = [Some(spell.0), spell.1].map(|event| event.map(who_and_when));
            self.found.entry((kind, words, ends)).or_default().push((spell, entry));
        }
    }

    fn of_trustee(&mut self, ix: TrusteeIx) {
        let moments = self.moments;
        let (trustee, name) = (moments.after.state.trustee(ix), moments.after.trustee_name(ix));
        let mut note = |kind, spell, what: String| self.note(kind, spell, ix, None, (what, String::new()));
        for (group, history) in trustee.groups.histories() {
            let events = Vec::from_iter(moments.changes(history));
            for (spell, was_in) in flag_spells(moments, &events, |at| is_member(at, ix, *group)) {
                let (side, group) =
                    (if was_in { "in" } else { "out of" }, moments.after.trustee_name(*group));
                note(ReversalKind::Membership, spell, format!("{name} was {side} {group}"));
            }
        }
        let events = Vec::from_iter(moments.changes(&trustee.privileges));
        for ((spell, had), privileges) in set_spells(moments, &events, |at| trustee.own_privileges(at.seq)) {
            let verb = if had { "had" } else { "did not have" };
            note(ReversalKind::Privilege, spell, format!("{name} {verb} {privileges}"));
        }
        // An account that was added and then disabled has no rights at either moment.
        let added = Some(trustee.created).filter(|created| *created > moments.before.seq);
        let events = Vec::from_iter(added.into_iter().chain(moments.changes(&trustee.disabled)));
        let is_enabled = |at: AsOf| trustee.created <= at.seq && !trustee.is_disabled(at.seq);
        for (spell, was_enabled) in flag_spells(moments, &events, is_enabled) {
            let state = if was_enabled { "enabled" } else { "disabled" };
            note(ReversalKind::Account, spell, format!("{name} was {state}"));
        }
    }

    fn of_access(&mut self, entry: EntryIx) {
        let moments @ Moments { before, after } = self.moments;
        let node = after.node(entry);
        // Access that was given on an entry ends when that is deleted.
        let deletion = moments.last_change(&node.place).filter(|_| !after.is_live(entry));
        for &(key @ (trustee, scope), ref history) in node.access.entries.histories() {
            let events = Vec::from_iter(moments.changes(history).chain(deletion));
            let grant = |at: AsOf| {
                let is_gone = deletion.is_some_and(|deletion| deletion <= at.seq);
                if is_gone { setting(before, entry, key) } else { setting(at, entry, key) }
            };
            for (verb, denies) in [("allowed", false), ("denied", true)] {
                let rights = |at: AsOf| {
                    grant(at).map_or(Rights::NONE, |set| if denies { set.denies } else { set.allows })
                };
                for ((spell, was_so), rights) in set_spells(moments, &events, rights) {
                    let not = if was_so { "" } else { "no longer " };
                    let rights = if rights == Rights::ALL { "all rights".into() } else { rights.to_string() };
                    let lead = format!("{} was {not}{verb} {rights} on ", after.trustee_name(trustee));
                    let rest =
                        if scope == Scope::All { String::new() } else { format!(" ({})", scope.label()) };
                    self.note(ReversalKind::Access, spell, trustee, Some(entry), (lead, rest));
                }
            }
        }
    }

    fn of_entry(&mut self, entry: EntryIx) {
        let moments @ Moments { before, after } = self.moments;
        let node = after.node(entry);
        let mut note = |kind, spell, lead: &str, rest: &str| {
            self.note(kind, spell, TrusteeIx::EVERYONE, Some(entry), (lead.into(), rest.into()));
        };
        for ((), history) in node.access.barrier.histories() {
            let events = Vec::from_iter(moments.changes(history));
            for (spell, inherited) in flag_spells(moments, &events, |at| at.inherits(entry)) {
                let lead = if inherited { "inheritance was on for " } else { "inheritance was off for " };
                note(ReversalKind::Inheritance, spell, lead, "");
            }
        }
        for (_, history) in after.lifecycle(entry).into_iter().flat_map(|life| life.holds.histories()) {
            let events = Vec::from_iter(moments.changes(history));
            for (spell, was_held) in flag_spells(moments, &events, |at| history.get(at.seq).is_some()) {
                let hold = history.get(if was_held { spell.0 } else { before.seq });
                let (name, side) = (hold.map_or("", |hold| &hold.name), if was_held { "on" } else { "off" });
                note(ReversalKind::Hold, spell, &format!("the hold {} was {side} ", quote(name)), "");
            }
        }
        let events = Vec::from_iter(moments.changes(&node.restrictions));
        let closing =
            |at: AsOf| at.own_restrictions(entry) & [Restriction::Closed, Restriction::CutOff].into();
        for ((spell, was_so), restrictions) in set_spells(moments, &events, closing) {
            let state = if restrictions.contains(Restriction::CutOff) { "cut off" } else { "closed" };
            note(
                ReversalKind::Restriction,
                spell,
                "",
                &format!(" was {}{state}", if was_so { "" } else { "not " }),
            );
        }
        let events = Vec::from_iter(moments.changes(&node.place));
        for (spell, was_live) in flag_spells(moments, &events, |at| at.is_live(entry)) {
            note(
                ReversalKind::Place,
                spell,
                "",
                if was_live { " was in the file plan" } else { " was deleted" },
            );
        }
        let home = || after.state.as_of(before.seq.max(node.created())).parent(entry);
        for spell in spells(moments, &events, |at| at.parent(entry) != home()) {
            note(ReversalKind::Place, spell, "", " was in another folder");
        }
    }
}
