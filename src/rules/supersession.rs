//! Records that count as superseded, although nothing has taken their place.

use std::collections::{HashMap, HashSet};

use petgraph::{algo::kosaraju_scc, graphmap::DiGraphMap};

use super::{Viewpoint, retention};
use crate::{model::Seq, state::EntryIx};

pub struct Unreplaced {
    pub record: EntryIx,
    /// The link that makes it count as superseded.
    pub link: Seq,
    pub message: String,
}

/// Those of `records` that are superseded only by deleted entries, or in a ring. None is, unless
/// `folder` is cut off on supersession.
pub fn supersessions_without_successor(
    viewpoint: Viewpoint,
    folder: EntryIx,
    records: impl Iterator<Item = EntryIx>,
) -> Vec<Unreplaced> {
    let at = viewpoint.at;
    if retention::instruction(at, folder)
        .is_none_or(|(_, instruction)| !instruction.counts_from_supersession())
    {
        return Vec::new();
    }
    let records: Vec<_> = records.collect();
    let mut later = DiGraphMap::<EntryIx, ()>::new();
    let mut waiting = records.clone();
    let mut seen = HashSet::new();
    while let Some(entry) = waiting.pop() {
        for (successor, _) in retention::successors(at, entry).filter(|_| !seen.contains(&entry)) {
            later.add_edge(entry, successor, ());
            waiting.push(successor);
        }
        seen.insert(entry);
    }
    // Strongly connected components: each cycle is one group, and comes after every group that supersedes it.
    let (mut replaced, mut in_ring) = (HashMap::new(), HashSet::new());
    for group in kosaraju_scc(&later) {
        let mut successors = group.iter().flat_map(|entry| later.neighbors(*entry));
        let is_replaced =
            successors.any(|next| replaced.get(&next).is_some_and(|again| *again || at.is_live(next)));
        in_ring.extend(group.iter().copied().filter(|_| group.len() > 1));
        replaced.extend(group.into_iter().map(|entry| (entry, is_replaced)));
    }
    let unreplaced = |record: EntryIx| {
        let (by, link) = retention::successors(at, record).min_by_key(|(_, link)| *link)?;
        let how = match (in_ring.contains(&record), at.is_erased(by)) {
            (true, _) => "in a ring of links that leads back to it",
            (false, true) => "which was purged",
            (false, false) => "which is deleted",
        };
        let message =
            format!("{} is superseded only by {}, {how}.", viewpoint.path(record), viewpoint.path(by));
        Some(Unreplaced { record, link, message })
    };
    records.into_iter().filter(|record| replaced.get(record) == Some(&false)).filter_map(unreplaced).collect()
}
