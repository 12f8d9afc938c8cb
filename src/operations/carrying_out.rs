//! The commands that erase what an approved disposal list lets go.

use std::collections::{BTreeMap, HashSet};

use super::{Bulk, BulkItem, Sender, bulk::note};
use crate::{
    error::Result,
    ledger::Ledger,
    model::name::count,
    query::{Fate, Fates, Query},
    rules::{Course, Gate, List, Phase, Standing, is_external, open_order, terms_in_force},
    state::EntryIx,
};

/// A record folder or a deleted record, and whether it is for its external records.
type Target = (EntryIx, bool);

impl Ledger {
    /// Plans a `destroy` for each folder in which the list has a record that can go, and a `purge` for each
    /// such record that is deleted. External records are ordered instead. [`Ledger::carry_out`] does it. After an
    /// interruption, or once more can go, planning again gives what is left.
    pub fn plan_carrying_out(&self, actor: &str, name: &str) -> Result<Bulk> {
        Sender::named(self, actor).plan_carrying_out(name)
    }
}

impl Sender {
    pub fn plan_carrying_out(&self, name: &str) -> Result<Bulk> {
        let (planned, notes) = self.view()?.query(|query| {
            let list = ready_list(query, name)?;
            let (targets, notes) = targets(query, list);
            let reason = format!("On the disposal list {}", list.quoted());
            let plan = |(target, is_external): Target| {
                let item =
                    BulkItem { entry: Some(query.at.id(target)), ..BulkItem::named(query.path(target), 0) };
                (item, self.request(query.destruction(target, is_external, &reason)))
            };
            Ok((targets.into_iter().map(plan).collect(), notes))
        })?;
        Ok(Bulk::pinned(&self.ledger, planned, notes)?.without_refused())
    }
}

#[cfg(feature = "server")]
impl crate::query::View {
    /// The lists that would erase something for the viewer if they were carried out today.
    pub(crate) fn lists_to_carry_out(&self) -> Result<Vec<crate::query::DisposalList>> {
        self.query(|query| {
            let mut lists = query.disposals(|list| can_carry_out(query, list));
            lists.sort_by_cached_key(|list| crate::model::name::fold(&list.name).into_owned());
            Ok(lists)
        })
    }

    /// Whether the list is one of those.
    pub(crate) fn can_carry_out(&self, name: &str) -> Result<bool> {
        self.query(|query| Ok(can_carry_out(query, query.list(name)?)))
    }
}

#[cfg(feature = "server")]
fn can_carry_out<'a>(query: Query<'a>, list: List<'a>) -> bool {
    query.has(crate::model::Privilege::RecordsManagement)
        && list.phase(query.day()) == Phase::Ready
        && terms_in_force(query.at, query.day()).is_some()
        && query.ready_records(list).any(|record| query.can_see(target_of(query, record)))
}

/// What the command that erases the record is given: its folder, or itself if it is deleted.
fn target_of(query: Query, record: EntryIx) -> EntryIx {
    query.at.folder_of_record(record).filter(|_| query.at.is_live(record)).unwrap_or(record)
}

fn ready_list<'a>(query: Query<'a>, name: &str) -> Result<List<'a>> {
    let list = query.list(name)?;
    if terms_in_force(query.at, query.day()).is_none() {
        refuse!(
            WrongState,
            "the list {} cannot be carried out while safeguards are off: records that are not on it would be \
             destroyed too",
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
fn targets(query: Query, list: List) -> (Vec<Target>, Vec<String>) {
    let at = query.at;
    let mut fates = Fates::new(query, list);
    let mut by_fate = BTreeMap::<Fate, Vec<EntryIx>>::new();
    list.remaining().for_each(|row| by_fate.entry(fates.of(row).0).or_default().push(row.record));
    let ready = by_fate.remove(&Fate::Ready).unwrap_or_default();
    let mut named = HashSet::new();
    let target = |record| (target_of(query, record), is_external(at, record));
    let targets = ready.iter().map(|record| target(*record)).filter(|target| named.insert(*target));
    let (mut targets, hidden): (Vec<_>, Vec<_>) = targets.partition(|(target, _)| query.can_see(*target));

    // `destroy` erases every record in the folder that any approved list allows, not only this list's.
    let others: Vec<_> = List::all(at)
        .filter(|other| other.state.proposed != list.state.proposed && other.is_open(query.day()))
        .collect();
    let is_struck = |on: &List, record: EntryIx| on.row(record).is_some_and(|row| on.struck(row).is_some());
    let mut gate = Gate::new(query.viewpoint, query.day());
    let mut extra = Vec::new();
    for &(folder, is_an_order) in targets.iter().filter(|_| !others.is_empty()) {
        let taken = Course::of(at, folder).map(|mut course| gate.destroyable(&mut course).0.taken);
        let goes_too =
            |record: &EntryIx| is_external(at, *record) == is_an_order && open_order(at, *record).is_none();
        extra.extend(taken.into_iter().flatten().filter(|record| goes_too(record) && !list.holds(*record)));
    }
    let (struck, mut extra): (Vec<_>, Vec<_>) =
        extra.into_iter().partition(|record| is_struck(&list, *record));
    let spared: HashSet<_> = struck.iter().map(|record| target(*record)).collect();
    targets.retain(|target| !spared.contains(target));
    extra.retain(|record| !spared.contains(&target(*record)));
    let disputed = ready.into_iter().filter(|record| {
        !spared.contains(&target(*record)) && others.iter().any(|on| is_struck(on, *record))
    });

    by_fate.retain(|fate, _| !matches!(fate, Fate::Destroyed | Fate::ErasedOtherwise | Fate::Lost));
    let ordered = by_fate.remove(&Fate::Ordered).unwrap_or_default();
    let standing = Standing::of(at);
    let is_undecided = |record: &mut EntryIx| {
        at.holds(*record).next().is_none() && standing.undecided(*record).next().is_some()
    };
    let undecided =
        by_fate.get_mut(&Fate::Held).map(|held| Vec::from_iter(held.extract_if(.., is_undecided)));
    let stay = by_fate
        .iter()
        .map(|(fate, kept)| note(query, kept, &format!("Kept: {}", fate.to_string().replace('_', " "))));
    let notes = [
        note(query, &ordered, "Ordered already, and waiting for a confirmation"),
        note(
            query,
            &undecided.unwrap_or_default(),
            "Kept until their content is screened or cleared for a matter; carry the list out again then",
        ),
        note(
            query,
            &struck,
            "Skipped, with their folders: struck off this list, but another list would destroy them",
        ),
        note(query, &extra, "Also destroyed: in the same folder, and approved on another list"),
        note(query, &Vec::from_iter(disputed), "Destroyed by this list, although struck off another"),
        (!hidden.is_empty())
            .then(|| format!("Skipped: {} that you may not browse.", count(hidden.len(), "entry"))),
    ];
    (targets, stay.chain(notes).flatten().collect())
}
