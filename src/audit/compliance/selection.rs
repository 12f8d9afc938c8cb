//! Filters concerns, and groups their repeats.

use std::collections::{BTreeMap, HashSet};

use super::{Concern, ConcernKind, reviews::ConcernStatus};
use crate::{
    error::Result,
    model::{Day, EntryRef, InField, Seq, name::count},
    query::Query,
    state::EntryIx,
};

/// Which findings to give. The default is all of them, with each repeat on its own.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ConcernFilter {
    /// Only these kinds. Empty: all.
    pub kinds: Vec<ConcernKind>,
    /// Only those about this entry, something below it, or a folder around it.
    pub under: Option<EntryRef>,
    /// Only those that happened, or still went on, on this day or later.
    pub from: Option<Day>,
    /// Only those that had begun by this day.
    pub to: Option<Day>,
    /// Leave out those whose status is `reviewed`.
    pub only_new: bool,
    /// Give the concerns that share an id as one.
    pub grouped: bool,
}

pub struct Selection<'a> {
    query: Query<'a>,
    filter: &'a ConcernFilter,
    /// The entry, and the events that name it or anything in it.
    under: Option<(EntryIx, HashSet<Seq>)>,
}

impl<'a> Selection<'a> {
    pub fn new(query: Query<'a>, filter: &'a ConcernFilter) -> Result<Self> {
        let at = query.at;
        if let Some((from, to)) = filter.from.zip(filter.to).filter(|(from, to)| from > to) {
            refuse!(Invalid, field = "from", "the span ends on {to}, before it begins on {from}");
        }
        // Or a mistyped year would look like a clean report.
        if let Some(from) = filter.from.filter(|from| *from > query.day()) {
            refuse!(
                Invalid,
                field = "from",
                "the span begins on {from}, but the report is as of {}",
                query.day()
            );
        }
        let under =
            filter.under.as_ref().map(|under| query.entry_or_deleted(under)).transpose().in_field("under")?;
        let events =
            |top| at.all_that_stood_in(top).flat_map(|entry| at.node(entry).events.iter().copied()).collect();
        Ok(Self {
            query,
            filter,
            under: under.filter(|top| *top != EntryIx::ROOT).map(|top| (top, events(top))),
        })
    }

    pub fn apply(&self, mut concerns: Vec<Concern>) -> Vec<Concern> {
        let filter = self.filter;
        concerns.retain(|concern| {
            (filter.kinds.is_empty() || filter.kinds.contains(&concern.kind))
                && filter.to.is_none_or(|to| concern.from <= to)
                && filter.from.zip(concern.to).is_none_or(|(from, last)| from <= last)
                && self.is_in_place(concern)
        });
        if filter.grouped {
            concerns = grouped(concerns);
        }
        concerns.retain(|concern| !filter.only_new || concern.status != ConcernStatus::Reviewed);
        concerns
    }

    fn is_in_place(&self, concern: &Concern) -> bool {
        let Some((top, events)) = &self.under else { return true };
        let now = self.query.at;
        let then = now.state.as_of(concern.origin.arose);
        let is_related = |place: &EntryIx| {
            [now, then].iter().any(|at| at.is_within(*place, *top) || at.is_within(*top, *place))
        };
        concern.origin.places.iter().any(is_related) || concern.events.iter().any(|seq| events.contains(seq))
    }
}

/// Each group stands where its first concern stood, and takes its words from the first that is not yet reviewed.
fn grouped(concerns: Vec<Concern>) -> Vec<Concern> {
    let mut places = BTreeMap::new();
    let mut groups = Vec::<Vec<Concern>>::new();
    for concern in concerns {
        let place = *places.entry(concern.id).or_insert(groups.len());
        match groups.get_mut(place) {
            Some(group) => group.push(concern),
            None => groups.push(vec![concern]),
        }
    }
    groups.into_iter().filter_map(merged).collect()
}

fn merged(mut concerns: Vec<Concern>) -> Option<Concern> {
    concerns.sort_by_key(|concern| concern.status);
    let mut concerns = concerns.into_iter();
    let mut group = concerns.next()?;
    for concern in concerns {
        group.count += 1;
        group.from = group.from.min(concern.from);
        group.to = group.to.zip(concern.to).map(|(one, other)| one.max(other));
        group.events.extend(concern.events);
        group.marks.extend(concern.marks);
        group.involved.extend(concern.involved);
    }
    if group.count > 1 {
        group.message += &format!(" And {} like it.", count(group.count - 1, "other"));
        sort_and_dedup(&mut group.events);
        sort_and_dedup(&mut group.marks);
        sort_and_dedup(&mut group.involved);
    }
    Some(group)
}

fn sort_and_dedup<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}
