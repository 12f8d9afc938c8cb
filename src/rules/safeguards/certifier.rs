//! Which list let a record go. Each is certified by one list only: the earliest approved of those that let it go.

use super::{
    list::{List, Phase},
    terms::terms_in_force,
};
use crate::{
    model::{Change, Day, Seq},
    rules::{Doubts, Viewpoint},
    state::{Edition, EntryIx},
};

/// Answers for the records of one erasure.
pub struct Certifier<'a> {
    pub erasure: Seq,
    day: Day,
    /// The lists that were ready, earliest approved first.
    lists: Vec<List<'a>>,
    doubts: Doubts<'a>,
}

impl<'a> Certifier<'a> {
    pub fn of(viewpoint: Viewpoint<'a>, erasure: Seq) -> Self {
        Self::among(viewpoint, erasure, List::all(viewpoint.as_of(erasure.previous()).at))
    }

    /// For a caller that already knows which lists have any of the erased records.
    pub fn among(viewpoint: Viewpoint<'a>, erasure: Seq, lists: impl Iterator<Item = List<'a>>) -> Self {
        let (before, day) = (viewpoint.as_of(erasure.previous()), viewpoint.at.state.journal.day(erasure));
        let has_safeguards = terms_in_force(before.at, day).is_some();
        let lists = lists.filter(|list| list.state.proposed < erasure).map(|list| list.as_of(before.at.seq));
        let mut lists: Vec<_> =
            lists.filter(|list| has_safeguards && list.phase(day) == Phase::Ready).collect();
        lists.sort_by_key(|list| list.approvals().last().map(|(seq, _)| *seq));
        Self { erasure, day, lists, doubts: Doubts::new(before) }
    }

    /// None: no list was needed.
    pub fn list_for(&mut self, record: EntryIx) -> Option<List<'a>> {
        let may_be_earlier = self.doubts.viewpoint.at.format() < 3;
        let mut by = |edition| {
            self.doubts.edition = edition;
            let mut rows = self.lists.iter().filter_map(|list| Some((*list, list.row(record)?)));
            rows.find(|(list, row)| list.obstacle(row, &mut self.doubts, self.day).is_none())
                .map(|(list, _)| list)
        };
        by(Edition::Current).or_else(|| may_be_earlier.then(|| by(Edition::Earlier))?)
    }

    /// The lists that certify any of the records that `erasure` took, earliest approved first.
    pub fn lists_behind(mut self, erasure: &Change) -> Vec<List<'a>> {
        let records = self.doubts.viewpoint.at.state.find_ids(erasure.erased()).flatten();
        let used: std::collections::HashSet<_> =
            records.filter_map(|record| self.list_for(record)).map(|list| list.state.proposed).collect();
        self.lists.retain(|list| used.contains(&list.state.proposed));
        self.lists
    }
}
