//! What people decide about an ending: a folder's review, and the retention of one record.

use super::{Applied, Fold, Folding};
use crate::{
    model::event::{Retained, ReviewConcluded, ReviewPostponed, Unretained},
    state::{Conclusion, Decided, Keeping},
};

impl Fold for ReviewConcluded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.review(Conclusion::Outcome(self.outcome), &self.reason)
    }
}

impl Fold for ReviewPostponed {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.review(Conclusion::Until(self.until), &self.reason)
    }
}

impl Fold for Retained {
    fn fold(&self, on: &mut Folding) -> Applied {
        let with = self.with.map(|with| on.state.known(with)).transpose()?;
        let what = self.until.map(Keeping::Until).or(with.map(Keeping::With)).unwrap_or(Keeping::ForEver);
        on.retention(Some(Decided { what, reason: on.reason(&self.reason), seq: on.seq }))
    }
}

impl Fold for Unretained {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.retention(None)
    }
}

impl Folding<'_> {
    fn review(&mut self, what: Conclusion, reason: &str) -> Applied {
        let decided = Decided { what, reason: self.reason(reason), seq: self.seq };
        self.lifecycle(|life, seq| life.exceptions.get_or_insert_default().review.set(seq, Some(decided)))
    }

    fn retention(&mut self, retention: Option<Decided<Keeping>>) -> Applied {
        self.lifecycle(|life, seq| life.exceptions.get_or_insert_default().retention.set(seq, retention))
    }
}
