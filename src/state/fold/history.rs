//! What was attested of the time before this ledger.

use super::{Applied, Fold, Folding};
use crate::{
    model::{Action, PriorFact, event::HistoryAttested},
    state::{Decided, Progress},
};

impl Fold for HistoryAttested {
    fn fold(&self, on: &mut Folding) -> Applied {
        if self.fact == PriorFact::Destroyed {
            // Nothing is erased: the ledger never had its content.
            on.node(|node, seq| node.progress.set(seq, Progress::default().after(Action::Destroy)))?;
        }
        let attested = Decided { what: (self.fact, self.on), reason: on.reason(&self.source), seq: on.seq };
        on.lifecycle(|life, _| life.exceptions.get_or_insert_default().attested.push(attested))
    }
}
