//! A disposal list of all that is due under a path.

use std::collections::BTreeMap;

use super::{Bulk, BulkItem, Reach, bulk::listed};
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Action, Command, DoubtKind, EntryKind, EntryRef, Filter, Request, Right, name::quote},
    query::Query,
    rules::{Course, Gate, List, Phase, Principal, granted},
    state::EntryIx,
};

const HELD: &str = "Left out, being held";
const LOCKED: &str = "Left out, being locked and in doubt";
const UNCUT: &str = "Left out, being due but not cut off";
const UNREADABLE: &str = "Left out, since you may not read them";
const LISTED: &str = "Left out, being on an open list already";

impl Ledger {
    /// Plans to propose a list. A record folder or a deleted document among `entries` stands for itself, and
    /// any other entry for all that is due below it and on no open list. With a `filter`, only the record folders
    /// that match count. [`Ledger::carry_out`] proposes it.
    pub fn plan_disposal(
        &self,
        actor: &str,
        name: &str,
        entries: &[EntryRef],
        filter: Option<&Filter>,
    ) -> Result<Bulk> {
        self.plan_disposal_by(name, entries, filter, |command| Request::new(actor, command))
    }

    pub(crate) fn plan_disposal_by(
        &self,
        name: &str,
        entries: &[EntryRef],
        filter: Option<&Filter>,
        request: impl Fn(Command) -> Request,
    ) -> Result<Bulk> {
        let sample = request(Command::propose_disposal(name, entries));
        let (ids, notes) = self.view_for(&sample)?.query(|query| {
            let mut search = Search::new(query, &sample)?;
            for under in entries {
                let named = query.top(under).or_else(|_| query.entry_or_deleted(under))?;
                match query.at.kind(named) {
                    EntryKind::Document => search.found.push(named),
                    EntryKind::RecordFolder if filter.is_none() => search.found.push(named),
                    _ => {
                        let folders = query.folders_in(Reach { under, filter })?;
                        folders.iter().for_each(|folder| search.look_in(*folder));
                        let tops = if filter.is_some() { folders } else { vec![named] };
                        tops.into_iter().for_each(|top| search.look_for_deleted(top));
                    }
                }
            }
            let mut notes: Vec<_> =
                search.left.iter().filter_map(|(why, left)| listed(query, left, why)).collect();
            notes.extend(filter.into_iter().flat_map(|filter| query.unknown_holds(filter)));
            if search.found.is_empty() {
                refuse!(
                    NotDue,
                    "{}",
                    [vec!["nothing is due for destruction there.".into()], notes].concat().join(" ")
                );
            }
            Ok((search.found.iter().map(|entry| query.at.id(*entry)).collect::<Vec<_>>(), notes))
        })?;
        let item =
            BulkItem { entry: None, path: format!("the list {}", quote(name)), documents: 0, refusal: None };
        Bulk::pinned(self, vec![(item, request(Command::propose_disposal(name, ids)))], notes)
    }
}

struct Search<'a> {
    query: Query<'a>,
    actor: Principal,
    gate: Gate<'a>,
    open: Vec<List<'a>>,
    found: Vec<EntryIx>,
    /// What is due and not proposed, by the reason.
    left: BTreeMap<&'static str, Vec<EntryIx>>,
}

impl<'a> Search<'a> {
    fn new(query: Query<'a>, request: &Request) -> Result<Self> {
        let (actor, today) = (Principal::of(query.at, query.user(&request.actor)?), query.day());
        let open = List::all(query.at).filter(|list| list.is_open(today) && !list.lapses_first()).collect();
        let gate = Gate::of_locks(query.viewpoint, today);
        Ok(Self { query, actor, gate, open, found: Vec::new(), left: BTreeMap::new() })
    }

    fn look_in(&mut self, folder: EntryIx) {
        let (at, today) = (self.query.at, self.gate.today);
        if let Some(mut course) = Course::of(at, folder) {
            let (plan, barred) = self.gate.plan(&mut course, Action::Destroy);
            let is_due = |record: &EntryIx| {
                course.next_step(*record).is_some_and(|next| next.is_due(Action::Destroy, today))
            };
            self.leave(HELD, plan.held.into_iter().filter(is_due));
            self.leave(LOCKED, barred.into_iter().map(|(record, _)| record));
            self.offer(folder, &plan.taken);
        } else if let Some(mut course) = Course::expected(at, folder)
            && course.next_step(folder).is_some_and(|next| next.is_due(Action::Destroy, today))
        {
            self.leave(UNCUT, at.records(folder));
        }
    }

    /// Their folders may be deleted too.
    fn look_for_deleted(&mut self, top: EntryIx) {
        let (query, at, today) = (self.query, self.query.at, self.gate.today);
        for record in
            at.deleted_documents(top).filter(|own| at.folder_of_record(*own).is_some() && query.can_see(*own))
        {
            let doubts = self.gate.doubts.of(record, today).unwrap_or_default();
            match (query.why_frozen(record), self.gate.bar(record)) {
                _ if doubts.iter().any(|doubt| doubt.kind == DoubtKind::Undue) => {}
                (Some(_), _) => self.leave(HELD, [record]),
                (None, Some(_)) => self.leave(LOCKED, [record]),
                (None, None) => self.offer(record, &[record]),
            }
        }
    }

    /// Proposes `entry` for the sake of these records.
    fn offer(&mut self, entry: EntryIx, records: &[EntryIx]) {
        match granted(self.query.at, &self.actor, entry).contains(Right::Read) {
            _ if records.is_empty() => {}
            _ if records.iter().all(|record| self.is_on_its_way(*record)) => self.leave(LISTED, [entry]),
            false => self.leave(UNREADABLE, [entry]),
            true => self.found.push(entry),
        }
    }

    /// Whether an open list will let it go, as things stand.
    fn is_on_its_way(&mut self, record: EntryIx) -> bool {
        self.open.iter().any(|list| {
            let Some(row) = list.row(record).filter(|row| list.struck(row).is_none()) else { return false };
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

    fn leave(&mut self, why: &'static str, entries: impl IntoIterator<Item = EntryIx>) {
        let seen = entries.into_iter().filter(|entry| self.query.can_see(*entry));
        self.left.entry(why).or_default().extend(seen);
    }
}
