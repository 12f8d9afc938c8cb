//! The commands that erase what an approved disposal list lets go.

use std::collections::{BTreeMap, HashSet};

use super::{Bulk, BulkItem, bulk::listed};
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Action, Command, Request, name::count},
    query::{Fate, Fates, Query},
    rules::{Course, Gate, List, Phase, terms_in_force},
    state::EntryIx,
};

impl Ledger {
    /// Plans a `destroy` for each folder in which the list has a record that can go, and a `purge` for each
    /// such record that is deleted. [`Ledger::carry_out`] does it. After an interruption, or once more can go,
    /// planning again gives what is left.
    pub fn plan_carrying_out(&self, actor: &str, name: &str) -> Result<Bulk> {
        self.plan_carrying_out_by(name, |command| Request::new(actor, command))
    }

    pub(crate) fn plan_carrying_out_by(
        &self,
        name: &str,
        request: impl Fn(Command) -> Request,
    ) -> Result<Bulk> {
        let sample = request(Command::Destroy { entry: "/".into() });
        let (planned, notes) = self.view_for(&sample)?.query(|query| {
            let (at, list) = (query.at, ready_list(query, name)?);
            let (targets, notes) = targets(query, list);
            let plan = |target: EntryIx| {
                let (entry, reason) =
                    (at.id(target).into(), format!("On the disposal list {}", list.quoted()));
                let command = if at.is_document(target) {
                    Command::Purge { entry, reason }
                } else {
                    Command::Destroy { entry }
                };
                (
                    BulkItem {
                        entry: Some(at.id(target)),
                        path: query.path(target),
                        documents: 0,
                        refusal: None,
                    },
                    request(command),
                )
            };
            Ok((targets.into_iter().map(plan).collect(), notes))
        })?;
        Ok(Bulk::pinned(self, planned, notes)?.without_the_refused())
    }
}

fn ready_list<'a>(query: Query<'a>, name: &str) -> Result<List<'a>> {
    let list = query.list(name)?;
    if terms_in_force(query.at, query.day()).is_none() {
        refuse!(
            WrongState,
            "safeguards are off, so destroying would take what the list {} leaves out too",
            list.quoted()
        );
    }
    match list.phase(query.day()) {
        Phase::Ready => Ok(list),
        phase @ Phase::Waits(_) => refuse!(NotDue, "{}", list.in_words(phase)),
        phase => refuse!(WrongState, "{}", list.in_words(phase)),
    }
}

/// The record folders to destroy and the deleted documents to purge, with notes on the rest.
fn targets(query: Query, list: List) -> (Vec<EntryIx>, Vec<String>) {
    let (at, mut fates, mut by_fate) =
        (query.at, Fates::new(query, list), BTreeMap::<Fate, Vec<EntryIx>>::new());
    list.remaining().for_each(|row| by_fate.entry(fates.of(row).0).or_default().push(row.record));
    let (ready, mut named) = (by_fate.remove(&Fate::Ready).unwrap_or_default(), HashSet::new());
    let target =
        |record: EntryIx| at.folder_of_record(record).filter(|_| at.is_live(record)).unwrap_or(record);
    let targets = ready.iter().map(|record| target(*record)).filter(|target| named.insert(*target));
    let (mut targets, hidden): (Vec<_>, Vec<_>) = targets.partition(|target| query.can_see(*target));

    // `destroy` takes all in its folder that any list lets go.
    let others: Vec<_> = List::all(at)
        .filter(|own| own.state.proposed != list.state.proposed && own.is_open(query.day()))
        .collect();
    let is_struck = |on: &List, record: EntryIx| on.row(record).is_some_and(|row| on.struck(row).is_some());
    let (mut gate, mut extra) = (Gate::new(query.viewpoint, query.day()), Vec::new());
    for mut course in targets.iter().filter(|_| !others.is_empty()).filter_map(|own| Course::of(at, *own)) {
        extra.extend(
            gate.plan(&mut course, Action::Destroy).0.taken.into_iter().filter(|own| !list.holds(*own)),
        );
    }
    let (struck, mut extra): (Vec<_>, Vec<_>) =
        extra.into_iter().partition(|record| is_struck(&list, *record));
    let spared: HashSet<_> = struck.iter().map(|record| target(*record)).collect();
    targets.retain(|target| !spared.contains(target));
    extra.retain(|record| !spared.contains(&target(*record)));
    let disputed = ready
        .into_iter()
        .filter(|own| !spared.contains(&target(*own)) && others.iter().any(|on| is_struck(on, *own)));

    by_fate.retain(|fate, _| !matches!(fate, Fate::Destroyed | Fate::ErasedOtherwise));
    let stay = by_fate.iter().map(|(fate, kept)| {
        listed(query, kept, &format!("Stays, as {}", fate.to_string().replace('_', " ")))
    });
    let notes = [
        listed(
            query,
            &struck,
            "Left out with their folders, being struck out here while another list lets them go",
        ),
        listed(query, &extra, "Also goes, since another list lets it and its folder is destroyed"),
        listed(query, &Vec::from_iter(disputed), "Goes by this list, although it was struck out of another"),
        (!hidden.is_empty())
            .then(|| format!("Left out: {} that you may not browse.", count(hidden.len(), "entry"))),
    ];
    (targets, stay.chain(notes).flatten().collect())
}
