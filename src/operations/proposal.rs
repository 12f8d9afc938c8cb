//! A disposal list of all that is due under a path.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{Bulk, BulkItem, FolderScope, Sender, bulk::note};
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Action, Command, DoubtKind, EntryKind, EntryRef, Filter, Right, name::quote},
    query::{Query, strikes},
    rules::{Bar, Course, Gate, List, Owners, Phase, Principal, approving_owners, granted, terms_in_force},
    state::EntryIx,
};

const HELD: &str = "Skipped: on hold";
const LOCKED: &str = "Skipped: in a locked series, with doubts about their retention";
const AWAY: &str = "Skipped: checked out or missing";
const UNOWNED: &str = "Skipped: they have no owner to approve them";
const MIXED: &str = "Skipped: their records do not all have the same owners, and a list takes a whole folder";
const UNCUT: &str = "Skipped: due, but not cut off yet";
const UNREADABLE: &str = "Skipped: you may not read them";
const LISTED: &str = "Skipped: already on an open list";
const EMPTY: &str = "Skipped: no record is left in them, so they need no list and can be destroyed directly";
const STRUCK: &str = "Skipped: an approver struck them, or a record in them, out of an earlier list. To propose one \
    again, pick it yourself";
const STRUCK_AND_NAMED: &str = "Proposed again, although an approver struck them out of an earlier list";
const DELETED: &str = "Skipped: deleted. These do not go with their folders, and keep their content and names until \
    they are proposed themselves";

impl Ledger {
    /// Plans to propose a list. A record folder or a deleted document among `entries` stands for itself, and
    /// any other entry for all that is due below it, is on no open list, and was never struck out of one. With a
    /// `filter`, only the record folders that match count. [`Ledger::carry_out`] proposes it.
    ///
    /// Where owners approve and the records have several, there is one list for each, named as "2026 (Finance)".
    pub fn plan_disposal(
        &self,
        actor: &str,
        name: &str,
        entries: &[EntryRef],
        filter: Option<&Filter>,
    ) -> Result<Bulk> {
        Sender::named(self, actor).plan_disposal(name, entries, filter)
    }
}

impl Sender {
    pub fn plan_disposal(&self, name: &str, entries: &[EntryRef], filter: Option<&Filter>) -> Result<Bulk> {
        let (lists, notes) = self.view()?.query(|query| {
            let mut search = Search::new(query, &self.author.actor)?;
            for under in entries {
                let named = query.top(under).or_else(|_| query.entry_or_deleted(under))?;
                match query.at.kind(named) {
                    EntryKind::Document => search.take(named),
                    // On its own it goes to the rules, which say why they refuse it.
                    EntryKind::RecordFolder
                        if filter.is_none() && entries.len() > 1 && is_empty(query, named) =>
                    {
                        search.skip(EMPTY, [named]);
                    }
                    EntryKind::RecordFolder if filter.is_none() => search.take(named),
                    _ => {
                        let folders = query.folders_in(FolderScope { under, filter })?;
                        folders.iter().for_each(|folder| search.look_in(*folder));
                        let tops = if filter.is_some() { folders } else { vec![named] };
                        tops.into_iter().for_each(|top| search.look_for_deleted(top));
                    }
                }
            }
            let lists = search.by_owners();
            search.note_deleted_left_behind();
            let mut notes: Vec<_> =
                search.skipped.iter().filter_map(|(why, skipped)| note(query, skipped, why)).collect();
            notes.extend(filter.map(|filter| query.warnings_about(filter)).transpose()?.unwrap_or_default());
            if search.found.is_empty() {
                refuse!(
                    NotDue,
                    "{}",
                    [vec!["nothing is due for destruction there.".into()], notes].concat().join(" ")
                );
            }
            let is_alone = lists.len() == 1;
            let named = |(owners, entries): (Owners, Vec<EntryIx>)| {
                let owners =
                    Vec::from_iter(owners.iter().map(|owner| query.at.trustee_name(*owner))).join(", ");
                let name =
                    if is_alone || owners.is_empty() { name.into() } else { format!("{name} ({owners})") };
                (name, Vec::from_iter(entries.into_iter().map(|entry| query.at.id(entry))))
            };
            Ok((Vec::from_iter(lists.into_iter().map(named)), notes))
        })?;
        let planned = lists.into_iter().map(|(name, ids): (String, _)| {
            (
                BulkItem::named(format!("the list {}", quote(&name)), 0),
                self.request(Command::propose_disposal(name, ids)),
            )
        });
        Bulk::pinned(&self.ledger, planned.collect(), notes)
    }
}

fn is_empty(query: Query, folder: EntryIx) -> bool {
    query.at.records(folder).all(|record| query.at.progress(record).ended.is_some())
}

fn why_skipped(bar: &Bar) -> &'static str {
    if matches!(bar, Bar::Away(..)) { AWAY } else { LOCKED }
}

struct Search<'a> {
    query: Query<'a>,
    actor: Principal,
    gate: Gate<'a>,
    open: crate::rules::Lists<'a>,
    /// The records that were ever struck out of a list.
    struck: HashSet<EntryIx>,
    found: Vec<EntryIx>,
    /// What is left out, or needs a remark, by the reason.
    skipped: BTreeMap<&'static str, Vec<EntryIx>>,
}

impl<'a> Search<'a> {
    fn new(query: Query<'a>, actor: &str) -> Result<Self> {
        let actor = Principal::of(query.at, query.user(actor)?);
        let today = query.day();
        let open = List::all(query.at).filter(|list| list.is_open(today) && !list.lapses_first()).collect();
        let gate = Gate::of_locks(query.viewpoint, today);
        let struck = strikes(query.at).into_keys().collect();
        Ok(Self { query, actor, gate, open, struck, found: Vec::new(), skipped: BTreeMap::new() })
    }

    /// Adds a folder or a deleted document that was asked for by name.
    fn take(&mut self, entry: EntryIx) {
        let at = self.query.at;
        let records = match Course::of(at, entry).filter(|_| !self.struck.is_empty()) {
            Some(mut course) => self.gate.destroyable(&mut course).0.taken,
            None => vec![entry],
        };
        let struck: Vec<_> = records.into_iter().filter(|record| self.struck.contains(record)).collect();
        self.skip(STRUCK_AND_NAMED, struck);
        self.found.push(entry);
    }

    /// What was found, by the owners who must approve it. Where none must, that is one list.
    fn by_owners(&mut self) -> BTreeMap<Owners, Vec<EntryIx>> {
        let (at, today) = (self.query.at, self.gate.today);
        if !terms_in_force(at, today).is_some_and(|terms| terms.owners) {
            return BTreeMap::from([(Owners::new(), self.found.clone())]);
        }
        let mut lists = BTreeMap::<_, Vec<_>>::new();
        for entry in std::mem::take(&mut self.found) {
            let taken = Course::of(at, entry).map(|mut course| self.gate.destroyable(&mut course).0.taken);
            let records = taken.filter(|taken| !taken.is_empty()).unwrap_or_else(|| vec![entry]);
            let mut owners =
                BTreeSet::from_iter(records.into_iter().map(|record| approving_owners(at, record, today)));
            match owners.pop_first() {
                Some(Some(only)) if owners.is_empty() => {
                    lists.entry(only).or_default().push(entry);
                    self.found.push(entry);
                }
                Some(Some(_)) => self.skip(MIXED, [entry]),
                _ => self.skip(UNOWNED, [entry]),
            }
        }
        lists
    }

    /// A folder's destruction does not take its deleted records, which is easy to overlook.
    fn note_deleted_left_behind(&mut self) {
        let at = self.query.at;
        let covered: HashSet<_> = self.found.iter().chain(self.skipped.values().flatten()).copied().collect();
        let found: HashSet<_> = self.found.iter().copied().collect();
        let is_left = |record: &EntryIx| {
            !covered.contains(record)
                && at.folder_of_record(*record).is_some_and(|folder| found.contains(&folder))
        };
        self.skip(DELETED, at.deleted_documents(EntryIx::ROOT).filter(is_left));
    }

    fn look_in(&mut self, folder: EntryIx) {
        let (at, today) = (self.query.at, self.gate.today);
        if let Some(mut course) = Course::of(at, folder) {
            let (plan, barred) = self.gate.destroyable(&mut course);
            let is_due = |record: &EntryIx| {
                course.next_step(*record).is_some_and(|next| next.is_due(Action::Destroy, today))
            };
            self.skip(HELD, plan.held.into_iter().filter(is_due));
            barred.iter().for_each(|(record, bar)| self.skip(why_skipped(bar), [*record]));
            self.offer(folder, &plan.taken);
        } else if let Some(mut course) = Course::expected(at, folder)
            && course.next_step(folder).is_some_and(|next| next.is_due(Action::Destroy, today))
        {
            self.skip(UNCUT, at.records(folder));
        }
    }

    /// Their folders may be deleted too.
    fn look_for_deleted(&mut self, top: EntryIx) {
        let (query, at, today) = (self.query, self.query.at, self.gate.today);
        for record in at
            .deleted_documents(top)
            .filter(|record| at.folder_of_record(*record).is_some() && query.can_see(*record))
        {
            let doubts = self.gate.doubts.of(record, today).unwrap_or_default();
            match (query.why_frozen(record), self.gate.bar_to_anyone(record)) {
                _ if doubts.iter().any(|doubt| doubt.kind == DoubtKind::Undue) => {}
                (Some(_), _) => self.skip(HELD, [record]),
                (None, Some(bar)) => self.skip(why_skipped(&bar), [record]),
                (None, None) => self.offer(record, &[record]),
            }
        }
    }

    /// Adds `entry` to the list, unless none of these records needs it.
    fn offer(&mut self, entry: EntryIx, records: &[EntryIx]) {
        let struck: Vec<_> = records.iter().copied().filter(|record| self.struck.contains(record)).collect();
        match granted(self.query.at, &self.actor, entry).contains(Right::Read) {
            _ if records.is_empty() => {}
            _ if records.iter().all(|record| self.is_covered_by_open_list(*record)) => {
                self.skip(LISTED, [entry])
            }
            false => self.skip(UNREADABLE, [entry]),
            // A list takes a folder with all that is due in it.
            true if !struck.iter().all(|record| self.is_covered_by_open_list(*record)) => {
                self.skip(STRUCK, [entry])
            }
            true => self.found.push(entry),
        }
    }

    /// Whether an open list will allow its destruction, if nothing changes.
    fn is_covered_by_open_list(&mut self, record: EntryIx) -> bool {
        self.open
            .with(record)
            .into_iter()
            .filter(|(list, row)| {
                list.struck(row).is_none()
                    && list.state.owner.is_none_or(|owner| list.at.owner(record) == Some(owner))
            })
            .any(|(list, row)| {
                let day = match list.phase(self.gate.today) {
                    Phase::Waits(ready) => ready,
                    _ => self.gate.today,
                };
                self.gate
                    .doubts
                    .of(record, day)
                    .into_iter()
                    .flatten()
                    .all(|doubt| row.doubts.contains(doubt.kind))
            })
    }

    fn skip(&mut self, why: &'static str, entries: impl IntoIterator<Item = EntryIx>) {
        let seen = entries.into_iter().filter(|entry| self.query.can_see(*entry));
        self.skipped.entry(why).or_default().extend(seen);
    }
}
