//! The commands that erase what an approved disposal list lets go.

use std::collections::{BTreeMap, HashSet};

use super::{Bulk, BulkItem, bulk::listed};
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Command, Request, name::count},
    query::{Fate, Fates, Query},
    rules::{List, Phase, terms_in_force},
    state::EntryIx,
};

impl Ledger {
    /// Plans a `destroy` for each folder in which the list has a record that can go, and a `purge` for each
    /// such record that is deleted. [`Ledger::carry_out`] does it. After an interruption, or once a hold is
    /// released, planning again gives what is left.
    pub fn plan_carrying_out(&self, actor: &str, name: &str) -> Result<Bulk> {
        self.plan_carrying_out_by(name, |command| Request::new(actor, command))
    }

    pub(crate) fn plan_carrying_out_by(
        &self,
        name: &str,
        request: impl Fn(Command) -> Request,
    ) -> Result<Bulk> {
        let sample = request(Command::Destroy { entry: "/".into() });
        let (planned, ready, notes) = self.view_for(&sample)?.query(|query| {
            let (at, list) = (query.at, ready_list(query, name)?);
            let (mut fates, mut by_fate) = (Fates::new(query, list), BTreeMap::<Fate, Vec<EntryIx>>::new());
            list.remaining().for_each(|row| by_fate.entry(fates.of(row).0).or_default().push(row.record));
            let (ready, mut named) = (by_fate.remove(&Fate::Ready).unwrap_or_default(), HashSet::new());
            let targets = ready.iter().map(|record| {
                at.folder_of_record(*record).filter(|_| at.is_live(*record)).unwrap_or(*record)
            });
            let plan = |target: EntryIx| {
                let (entry, reason) =
                    (at.id(target).into(), format!("On the disposal list {}", list.quoted()));
                let command = if at.is_document(target) {
                    Command::Purge { entry, reason }
                } else {
                    Command::Destroy { entry }
                };
                let id = query.can_see(target).then(|| at.id(target));
                (
                    BulkItem { entry: id, path: query.path(target), documents: 0, refusal: None },
                    request(command),
                )
            };
            let planned = targets.filter(|target| named.insert(*target)).map(plan).collect();
            by_fate.retain(|fate, _| !matches!(fate, Fate::Destroyed | Fate::ErasedOtherwise));
            let notes =
                by_fate.iter().filter_map(|(fate, kept)| listed(query, kept, &format!("Stays, as {fate}")));
            Ok((planned, ready.len(), notes.collect()))
        })?;
        let mut bulk = Bulk::pinned(self, planned, notes)?.without_the_refused();
        let others = bulk.items.iter().map(|item| item.documents).sum::<usize>().saturating_sub(ready);
        bulk.notes.extend((others > 0).then(|| {
            format!(
                "This also takes {} that other lists let go, being in the same folders.",
                count(others, "record")
            )
        }));
        Ok(bulk)
    }
}

fn ready_list<'a>(query: Query<'a>, name: &str) -> Result<List<'a>> {
    let list = query.list(name)?;
    if terms_in_force(query.at, query.day()).is_none() {
        refuse!(
            WrongState,
            "safeguards are off, so `destroy` would take what the list {} leaves out too; use that if you mean it",
            list.quoted()
        );
    }
    match list.phase(query.day()) {
        Phase::Ready => Ok(list),
        phase @ Phase::Waits(_) => refuse!(NotDue, "{}", list.in_words(phase)),
        phase => refuse!(WrongState, "{}", list.in_words(phase)),
    }
}
