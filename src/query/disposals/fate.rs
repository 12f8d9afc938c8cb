//! What has become of each record on a list, and why it has not gone.

use super::obstacles::{Fate, Obstacles};
use crate::{
    model::Seq,
    query::Query,
    rules::{Certifier, Gate, List, Obstacle, open_order},
    state::{EntryIx, Listed},
};

/// Works out the fates of one list's records, caching what they share.
pub struct Fates<'a> {
    query: Query<'a>,
    list: List<'a>,
    obstacles: Obstacles<'a>,
    /// For the erasure that was last asked about.
    certifier: Option<Certifier<'a>>,
}

impl<'a> Fates<'a> {
    pub fn new(query: Query<'a>, list: List<'a>) -> Self {
        let obstacles = Obstacles::new(query, Gate::of_locks(query.viewpoint, query.day()));
        Self { query, list, obstacles, certifier: None }
    }

    /// With the reason, as a clause. That is empty where the list itself says all.
    pub fn of(&mut self, row: &Listed) -> (Fate, String) {
        let Self { query, list, .. } = *self;
        let record = row.record;
        let today = self.obstacles.gate.today;
        let erased = query.at.node(record).erased.filter(|_| query.at.is_erased(record));
        if let Some(seq) = erased.filter(|_| query.at.was_lost(record)) {
            return (Fate::Lost, format!("it was missing, and was written off {}", query.when(seq)));
        }
        if self.erasure_by_this_list(row).is_some() {
            return (Fate::Destroyed, String::new());
        }
        if let Some(seq) = list.struck(row) {
            let reason = list.state.approvals.at(seq).and_then(|approved| approved.reason.as_ref());
            let reason = reason.map(|reason| format!(": {reason}")).unwrap_or_default();
            let later =
                erased.map(|seq| format!("; it was erased anyway {}", query.when(seq))).unwrap_or_default();
            return (Fate::Struck, format!("struck out {}{reason}{later}", query.when(seq)));
        }
        if let Some(seq) = erased {
            let other =
                self.certifying_list(record, seq).map(|other| format!("by the list {}", other.quoted()));
            let by = other.unwrap_or_else(|| "but not by this list".into());
            return (Fate::ErasedOtherwise, format!("erased {}, {by}", query.when(seq)));
        }
        let ordered =
            |(seq, _)| (Fate::Ordered, format!("ordered {}, and not yet confirmed", query.when(seq)));
        self.obstacles.of(record).unwrap_or_else(|| {
            match list.obstacle(row, &mut self.obstacles.gate.doubts, today) {
                None => open_order(query.at, record).map_or((Fate::Ready, String::new()), ordered),
                Some(obstacle @ Obstacle::Changed(_)) => (Fate::Changed, list.obstacle_in_words(&obstacle)),
                Some(obstacle @ Obstacle::NewDoubt(_)) => (Fate::NewDoubt, list.obstacle_in_words(&obstacle)),
                Some(obstacle) if !list.is_open(today) => {
                    (Fate::ListClosed, list.obstacle_in_words(&obstacle))
                }
                Some(_) => (Fate::Listed, String::new()),
            }
        })
    }

    /// The event that erased the record, if this list certifies it.
    pub fn erasure_by_this_list(&mut self, row: &Listed) -> Option<Seq> {
        let erased = self.query.at.node(row.record).erased.filter(|erased| *erased <= self.query.at.seq)?;
        let certifying = self.certifying_list(row.record, erased)?;
        (certifying.state.proposed == self.list.state.proposed).then_some(erased)
    }

    fn certifying_list(&mut self, record: EntryIx, erased: Seq) -> Option<List<'a>> {
        self.certifier.take_if(|certifier| certifier.erasure != erased);
        self.certifier.get_or_insert_with(|| Certifier::of(self.query.viewpoint, erased)).list_for(record)
    }
}
