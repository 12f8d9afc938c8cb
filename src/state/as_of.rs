//! Reads the state as it stood just after one event.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::{
    Conclusion, Cut, Decided, EntryIx, Hold, Keeping, MatterState, Node, Part, PartKind, Progress, Property,
    Restrictions, State, TrusteeIx,
    index::Key,
    node::{Exceptions, Lifecycle, Place},
    timeline::Timeline,
};
use crate::model::{
    Account, Action, Blob, Day, EntryId, EntryKind, Hash, PriorFact, Seq, Settings, details, limits, name,
};

#[derive(Clone, Copy)]
pub struct AsOf<'a> {
    pub state: &'a State,
    pub seq: Seq,
    /// The day by which end dates are judged, where that is later than the event's own.
    pub day: Day,
}

impl<'a> AsOf<'a> {
    #[inline]
    pub fn settings(self) -> Settings {
        self.state.journal.head.settings
    }

    #[inline]
    pub fn format(self) -> u32 {
        self.state.journal.head.format(self.seq)
    }

    #[inline]
    pub fn node(self, entry: EntryIx) -> &'a Node {
        self.state.node(entry)
    }

    #[inline]
    pub fn id(self, entry: EntryIx) -> EntryId {
        self.node(entry).id
    }

    #[inline]
    pub fn kind(self, entry: EntryIx) -> EntryKind {
        self.node(entry).kind
    }

    #[inline]
    pub fn is_document(self, entry: EntryIx) -> bool {
        self.kind(entry) == EntryKind::Document
    }

    #[inline]
    pub fn place(self, entry: EntryIx) -> Option<&'a Place> {
        self.node(entry).place.at(self.seq)
    }

    /// Whether it stands in the tree: created, and not deleted.
    #[inline]
    pub fn is_live(self, entry: EntryIx) -> bool {
        self.place(entry).is_some_and(|place| !place.deleted)
    }

    #[inline]
    pub fn parent(self, entry: EntryIx) -> Option<EntryIx> {
        self.place(entry)?.parent
    }

    /// The entry, then its ancestors up to the root.
    #[inline]
    pub fn lineage(self, entry: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        // A deleted entry can end up below the depth limit, when the place where it stood is moved down.
        std::iter::successors(Some(entry), move |entry| self.parent(*entry)).take(limits::DEPTH * 1024)
    }

    /// Those of the entries that are not below another of them, oldest first.
    pub fn topmost(self, entries: impl IntoIterator<Item = EntryIx>) -> Vec<EntryIx> {
        let all = FxHashSet::from_iter(entries);
        let is_top = |entry: &EntryIx| !self.lineage(*entry).skip(1).any(|above| all.contains(&above));
        let mut tops: Vec<_> = all.iter().copied().filter(is_top).collect();
        tops.sort_unstable();
        tops
    }

    pub fn depth(self, entry: EntryIx) -> usize {
        self.lineage(entry).count() - 1
    }

    pub fn is_within(self, entry: EntryIx, ancestor: EntryIx) -> bool {
        self.lineage(entry).any(|step| step == ancestor)
    }

    /// Whether its content had been destroyed or purged.
    pub fn is_erased(self, entry: EntryIx) -> bool {
        self.node(entry).erased.is_some_and(|erased| erased <= self.seq)
    }

    pub fn children(self, parent: EntryIx) -> impl DoubleEndedIterator<Item = EntryIx> + 'a {
        self.node(parent)
            .children
            .iter()
            .copied()
            .filter(move |child| self.is_placed_in(parent, *child, false))
    }

    #[inline]
    fn is_placed_in(self, parent: EntryIx, child: EntryIx, deleted_too: bool) -> bool {
        self.place(child).is_some_and(|place| place.parent == Some(parent) && (deleted_too || !place.deleted))
    }

    /// The entry and all below it, parents first, each with its depth below the entry.
    pub fn subtree(self, top: EntryIx) -> impl Iterator<Item = (EntryIx, usize)> + 'a {
        self.walk(top, false, None)
    }

    /// Those of `entries`, which ascend, that stand in the tree. They come in the order of [`AsOf::subtree`].
    pub fn in_tree_order(self, entries: Vec<EntryIx>) -> impl Iterator<Item = EntryIx> + 'a {
        let only = self.mark_with_ancestors(entries.iter().copied());
        let ways = self.walk(EntryIx::ROOT, false, Some(only)).map(|(entry, _)| entry);
        ways.filter(move |entry| entries.binary_search(entry).is_ok())
    }

    /// For each row, whether it is one of the entries or an ancestor of one.
    fn mark_with_ancestors(self, entries: impl Iterator<Item = EntryIx>) -> Vec<bool> {
        let mut ways = vec![false; self.state.nodes.len() as usize];
        for entry in entries {
            // The rest of the way is there already, once one step is.
            self.lineage(entry)
                .all(|step| ways.get_mut(step.0 as usize).is_some_and(|is| !std::mem::replace(is, true)));
        }
        ways
    }

    /// The entry and all below it, with what was deleted there and has not been purged. Parents come first.
    pub fn subtree_with_deleted(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        self.all_that_stood_in(top).filter(move |entry| !self.is_erased(*entry) || self.is_live(*entry))
    }

    /// The entry and all below it, even what was purged.
    pub fn all_that_stood_in(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        self.walk(top, true, None).map(|(entry, _)| entry)
    }

    /// Every document that ever stood in or below one of the entries, and perhaps some more.
    pub fn documents_ever_below(self, mut waiting: Vec<EntryIx>) -> BTreeSet<EntryIx> {
        let mut seen = BTreeSet::new();
        while let Some(entry) = waiting.pop() {
            if seen.insert(entry) {
                waiting.extend(self.node(entry).children.iter().copied());
            }
        }
        seen.retain(|entry| self.is_document(*entry));
        seen
    }

    /// The documents that were deleted in or below `top`, and are still stored.
    pub fn deleted_documents(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        let is_wanted = move |entry: &EntryIx| {
            !self.is_live(*entry) && !self.is_erased(*entry) && self.is_document(*entry)
        };
        let only = (top == EntryIx::ROOT)
            .then(|| self.mark_with_ancestors(self.state.ever_deleted().into_iter().filter(is_wanted)));
        self.walk(top, true, only).map(|(entry, _)| entry).filter(is_wanted)
    }

    /// The documents in or below `top`, deleted ones too, that have been neither erased nor disposed of.
    pub fn undisposed_documents(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        let all = self.subtree_with_deleted(top);
        all.filter(move |entry| self.is_document(*entry) && self.progress(*entry).ended.is_none())
    }

    fn walk(
        self,
        top: EntryIx,
        deleted_too: bool,
        only: Option<Vec<bool>>,
    ) -> impl Iterator<Item = (EntryIx, usize)> + 'a {
        let mut waiting = vec![(top, 0)];
        std::iter::from_fn(move || {
            let (entry, depth) = waiting.pop()?;
            let is_wanted =
                |child: &EntryIx| only.as_ref().is_none_or(|only| only.get(child.0 as usize) == Some(&true));
            let wanted = self.node(entry).children.iter().copied().filter(is_wanted);
            let children = wanted.filter(|child| self.is_placed_in(entry, *child, deleted_too));
            waiting.extend(children.rev().map(|child| (child, depth + 1)));
            Some((entry, depth))
        })
    }

    pub fn child(self, parent: EntryIx, wanted: &str) -> Option<EntryIx> {
        let is_there = |at: Self, entry| {
            at.place(entry).is_some_and(|place| place.parent == Some(parent) && !place.deleted)
        };
        let stands = |at: Self, entry| is_there(at, entry) && name::same(at.name(entry), wanted);
        // Only the last to take the name can still have it.
        let took_it = |seq, row| {
            let entry = EntryIx(row);
            let has_it = stands(self, entry);
            (has_it || stands(self.state.as_of(seq), entry)).then_some(has_it.then_some(entry))
        };
        let key = Key::child(parent, wanted);
        let open = self.state.index.find_map(key, self.seq, took_it).flatten();
        if open.is_some() || self.node(parent).sealed.is_none() || self.state.hides_sealed_details() {
            return open;
        }
        let mut sealed = self.state.find_sealed(Some(parent), key, self.seq);
        sealed.find_map(|(seq, row)| took_it(seq, row)).flatten().or_else(|| {
            let (created, _) = details::read_stand_in(wanted).filter(|(_, rest)| rest.is_empty())?;
            self.stood_in_for(created).filter(|entry| is_there(self, *entry))
        })
    }

    /// The trustee that has this name, once had it, or will have it.
    pub fn find_trustee(self, wanted: &str) -> Option<TrusteeIx> {
        self.state.trustee_index.find_map(Key::trustee(wanted), Seq::END, |_, row| {
            let trustee = self.state.trustees.get(row);
            let has_it = trustee.names.all().iter().any(|(_, had)| name::same(had, wanted));
            (has_it && trustee.created <= self.seq).then_some(TrusteeIx(row))
        })
    }

    pub fn trustee_name(self, trustee: TrusteeIx) -> &'a str {
        self.state.trustee(trustee).name(self.seq)
    }

    /// Who caused event `seq`, by the name that the event gives.
    pub fn actor_of(self, seq: Seq) -> &'a str {
        let actor = self.state.trustee(self.state.journal.stamp(seq).actor);
        // An event that names no user is put down to the group of all users.
        if actor.is_user { actor.name(seq.previous()) } else { "the ledger" }
    }

    pub fn user_with(self, account: &Account) -> Option<TrusteeIx> {
        self.users().find(|user| self.state.trustee(*user).account.get(self.seq) == Some(account))
    }

    /// The nearest series that asks for reads of the entry to be logged, with the event at which it asked.
    pub fn read_log(self, entry: EntryIx) -> Option<(EntryIx, Seq)> {
        let logs = &self.state.catalog.read_logs;
        let asks =
            |step| logs.get(&step)?.since(self.seq).filter(|(_, is_on)| **is_on).map(|(seq, _)| (step, seq));
        self.lineage(entry).take_while(|_| !logs.is_empty()).find_map(asks)
    }

    pub fn trustees(self) -> impl Iterator<Item = TrusteeIx> + 'a {
        let all = (0..self.state.trustees.len()).map(TrusteeIx);
        all.take_while(move |trustee| self.state.trustee(*trustee).created <= self.seq)
    }

    pub fn users(self) -> impl Iterator<Item = TrusteeIx> + 'a {
        self.trustees().filter(move |trustee| self.state.trustee(*trustee).is_user)
    }

    /// The nearest entry of this kind, from `entry` upward.
    pub fn enclosing(self, entry: EntryIx, kind: EntryKind) -> Option<EntryIx> {
        self.lineage(entry).find(|step| self.kind(*step) == kind)
    }

    pub fn in_records_management(self, entry: EntryIx) -> bool {
        self.enclosing(entry, EntryKind::Series).is_some()
    }

    /// The record folder of which `entry` is a record.
    pub fn folder_of_record(self, entry: EntryIx) -> Option<EntryIx> {
        self.enclosing(entry, EntryKind::RecordFolder).filter(|_| self.kind(entry) == EntryKind::Document)
    }

    /// Leaves out those that were destroyed before they were filed here: they have no bearing on their folder.
    pub fn records(self, folder: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        self.subtree(folder)
            .map(|(entry, _)| entry)
            .filter(move |entry| self.is_document(*entry) && !self.was_destroyed_elsewhere(*entry))
    }

    /// The series and record folders in and below `top`, without a walk through their records.
    pub fn file_plan(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        let mut waiting = vec![top];
        let all = std::iter::from_fn(move || {
            let entry = waiting.pop()?;
            if self.kind(entry) != EntryKind::RecordFolder {
                waiting.extend(self.children(entry).rev().filter(|child| !self.is_document(*child)));
            }
            Some(entry)
        });
        all.filter(move |entry| matches!(self.kind(*entry), EntryKind::Series | EntryKind::RecordFolder))
    }

    /// Whether a cut-off folder, or one of its records, has taken its final step. Nothing can then open it again.
    pub fn has_ended_in_part(self, folder: EntryIx) -> bool {
        let mut items = [folder].into_iter().chain(self.records(folder));
        self.cut(folder).is_some() && items.any(|item| self.progress(item).ended.is_some())
    }

    /// Whether it is a record whose destruction was attested. One that this ledger destroyed is also erased.
    #[inline]
    pub fn was_destroyed_elsewhere(self, entry: EntryIx) -> bool {
        self.node(entry).erased.is_none()
            && self.is_document(entry)
            && self.progress(entry).ended == Some(Action::Destroy)
    }

    /// What has been attested of the entry's time before this ledger, oldest statement first.
    pub fn attested(self, entry: EntryIx) -> impl DoubleEndedIterator<Item = &'a Decided<(PriorFact, Day)>> {
        let all = self.exceptions(entry).into_iter().flat_map(|exceptions| &exceptions.attested);
        all.filter(move |attested| attested.seq <= self.seq)
    }

    /// The day on which a fact is attested to have happened, and the event that says so. The last statement counts.
    pub fn attested_day(self, entry: EntryIx, fact: PriorFact) -> Option<(Day, Seq)> {
        self.attested(entry)
            .rfind(|attested| attested.what.0 == fact)
            .map(|attested| (attested.what.1, attested.seq))
    }

    pub fn inherits(self, entry: EntryIx) -> bool {
        self.node(entry).access.inherits(self.seq)
    }

    #[inline]
    pub fn own_restrictions(self, entry: EntryIx) -> Restrictions {
        self.node(entry).restrictions.at(self.seq).copied().unwrap_or_default()
    }

    /// Those on the entry or on an ancestor.
    pub fn restrictions(self, entry: EntryIx) -> Restrictions {
        self.lineage(entry).fold(Restrictions::NONE, |all, step| all | self.own_restrictions(step))
    }

    #[inline]
    pub fn lifecycle(self, entry: EntryIx) -> Option<&'a Lifecycle> {
        self.node(entry).lifecycle.as_deref()
    }

    pub fn own_holds(self, entry: EntryIx) -> impl Iterator<Item = &'a Hold> {
        self.lifecycle(entry)
            .into_iter()
            .flat_map(move |life| life.holds.at(self.seq).map(|(_, hold, _)| hold))
    }

    /// The holds on the entry and its ancestors, nearest first, each with the entry that carries it.
    pub fn holds(self, entry: EntryIx) -> impl Iterator<Item = (EntryIx, &'a Hold)> {
        self.lineage(entry).flat_map(move |step| self.own_holds(step).map(move |hold| (step, hold)))
    }

    pub fn own_hold(self, entry: EntryIx, hold: &str) -> Option<&'a Hold> {
        self.hold_history(entry, hold)?.get(self.seq)
    }

    /// Every placing and release of the hold of this name on the entry itself, later ones too.
    pub fn hold_history(self, entry: EntryIx, hold: &str) -> Option<&'a Timeline<Option<Hold>>> {
        self.lifecycle(entry)?.holds.history(&*name::fold(hold))
    }

    /// That history for each entry that ever carried the hold, oldest first.
    pub fn hold_histories(self, hold: &str) -> impl Iterator<Item = (EntryIx, &'a Timeline<Option<Hold>>)> {
        let held = self.state.ever_held().into_iter();
        held.filter_map(move |entry| Some((entry, self.hold_history(entry, hold)?)))
    }

    /// The entries that carry the hold of this name, oldest first.
    pub fn carriers(self, hold: &str) -> impl Iterator<Item = (EntryIx, &'a Hold)> {
        self.hold_histories(hold).filter_map(move |(entry, history)| Some((entry, history.get(self.seq)?)))
    }

    pub fn matter(self, hold: &str) -> Option<(&'a str, &'a MatterState)> {
        let (_, (name, matter)) = self.state.catalog.matters.history(self.seq, hold).last()?;
        Some((name, matter))
    }

    pub fn own_property(self, entry: EntryIx, property: Property) -> Option<&'a str> {
        self.lifecycle(entry)?.properties.get(self.seq, &property).map(String::as_str)
    }

    /// The nearest setting.
    pub fn property(self, entry: EntryIx, property: Property) -> Option<&'a str> {
        self.lineage(entry).find_map(|step| self.own_property(step, property))
    }

    #[inline]
    pub fn cut(self, folder: EntryIx) -> Option<&'a Cut> {
        self.lifecycle(folder)?.cut.get(self.seq)
    }

    pub fn is_closed_by_hand(self, folder: EntryIx) -> bool {
        self.lifecycle(folder).is_some_and(|life| life.closed_by_hand.at(self.seq) == Some(&true))
    }

    pub fn has_complete_events(self, folder: EntryIx) -> bool {
        self.lifecycle(folder).is_some_and(|life| life.events_complete.at(self.seq) == Some(&true))
    }

    pub fn event_date(self, folder: EntryIx, event: &str) -> Option<Day> {
        self.lifecycle(folder)?.event_dates.get(self.seq, event).copied()
    }

    /// As [`AsOf::event_date`], for a name as a person typed it.
    pub fn date_of_event(self, folder: EntryIx, typed: &str) -> Option<Day> {
        let mut dates = self.lifecycle(folder)?.event_dates.at(self.seq);
        dates.find(|(event, ..)| name::same(event, typed)).map(|(_, day, _)| *day)
    }

    pub fn alternate_date(self, folder: EntryIx) -> Option<Day> {
        self.lifecycle(folder)?.alternate_date.get(self.seq).copied()
    }

    pub fn exceptions(self, entry: EntryIx) -> Option<&'a Exceptions> {
        self.lifecycle(entry)?.exceptions.as_deref()
    }

    pub fn review(self, folder: EntryIx) -> Option<&'a Decided<Conclusion>> {
        self.exceptions(folder)?.review.get(self.seq)
    }

    /// The record's retention, whether or not that has run out.
    pub fn retention(self, record: EntryIx) -> Option<&'a Decided<Keeping>> {
        self.exceptions(record)?.retention.get(self.seq)
    }

    #[inline]
    pub fn filed(self, entry: EntryIx) -> Day {
        self.node(entry).filed.at(self.seq).copied().unwrap_or(Day::LAST)
    }

    #[inline]
    pub fn progress(self, entry: EntryIx) -> Progress {
        self.node(entry).progress.at(self.seq).copied().unwrap_or_default()
    }

    pub fn field(self, entry: EntryIx, field: &str) -> Option<serde_json::Value> {
        serde_json::from_str(self.metadata(entry)?.fields.get(self.seq, field)?).ok()
    }

    /// A field as text, whatever its type.
    pub fn field_text(self, entry: EntryIx, field: &str) -> Option<String> {
        self.field(entry, field).map(|value| value.as_str().map_or_else(|| value.to_string(), Into::into))
    }

    /// All that was stored for the entry so far: each content that it had, and its annotations.
    pub fn parts(self, entry: EntryIx) -> &'a [Part] {
        let open = &self.node(entry).parts;
        let is_shown = !open.is_empty() && !self.state.is_redacted();
        let revealed = is_shown.then(|| self.state.revealed(entry)).flatten().map(|revealed| &revealed.parts);
        self.so_far(revealed.filter(|parts| parts.len() == open.len()).unwrap_or(open))
    }

    /// The same, without the hashes that are sealed.
    pub fn open_parts(self, entry: EntryIx) -> &'a [Part] {
        self.so_far(&self.node(entry).parts)
    }

    fn so_far(self, parts: &'a [Part]) -> &'a [Part] {
        parts.get(..parts.partition_point(|part| part.seq <= self.seq)).unwrap_or_default()
    }

    /// Whether the ledger never had content for the document.
    pub fn is_paper(self, document: EntryIx) -> bool {
        self.open_parts(document).iter().all(|part| part.kind == PartKind::Annotation)
    }

    /// Stands for the document's content as it is. None: it has none.
    pub fn content_tag(self, entry: EntryIx) -> Option<Hash> {
        Blob::tag_of(self.content(entry).map(|part| &part.blob))
    }

    /// The parts that, end to end, are the document's content.
    pub fn content(self, entry: EntryIx) -> impl Iterator<Item = &'a Part> {
        let parts = self.parts(entry);
        let begun = parts.iter().rposition(|part| part.kind == PartKind::Whole).unwrap_or(0);
        parts.iter().skip(begun).filter(|part| part.kind != PartKind::Annotation)
    }
}
