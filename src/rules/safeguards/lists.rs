//! Finds the lists that have a record.

use smallvec::SmallVec;

use super::list::List;
use crate::state::{EntryIx, EntryMap, Listed};

/// Asking each list suits one folder, and an index suits a whole report. So the index is built once asking has cost
/// as much as building it would.
pub struct Lists<'a> {
    lists: Vec<List<'a>>,
    probes_left: usize,
    /// The places in `lists`, by record.
    index: Option<EntryMap<SmallVec<[usize; 2]>>>,
}

impl<'a> FromIterator<List<'a>> for Lists<'a> {
    fn from_iter<I: IntoIterator<Item = List<'a>>>(lists: I) -> Self {
        let lists = Vec::from_iter(lists);
        Self { probes_left: lists.iter().map(|list| list.state.row_count()).sum(), lists, index: None }
    }
}

impl<'a> Lists<'a> {
    /// The lists with a row for the record, struck out or not, in the order in which they were given.
    pub fn with(&mut self, record: EntryIx) -> SmallVec<[(List<'a>, &'a Listed); 2]> {
        let with_row = |list: &List<'a>| Some((*list, list.row(record)?));
        if self.probes_left > 0 {
            self.probes_left = self.probes_left.saturating_sub(self.lists.len() - 1);
            return self.lists.iter().filter_map(with_row).collect();
        }
        let index = self.index.get_or_insert_with(|| {
            let mut index = EntryMap::<SmallVec<_>>::default();
            for (place, list) in self.lists.iter().enumerate() {
                list.rows().for_each(|row| index.entry(row.record).or_default().push(place));
            }
            index
        });
        let places = index.get(&record).into_iter().flatten();
        places.filter_map(|place| with_row(self.lists.get(*place)?)).collect()
    }
}
