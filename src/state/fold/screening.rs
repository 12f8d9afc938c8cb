//! Screening content against standing queries.

use super::{Applied, Fold, Folding};
use crate::{
    model::event::{ContentScreened, ScreeningRecorded, ScreeningResult, UnreadableCleared},
    state::{Decided, node::Screened},
};

impl Fold for ScreeningRecorded {
    fn fold(&self, on: &mut Folding) -> Applied {
        for ScreeningResult { entry, version, terms, unread } in self.results.iter().cloned() {
            let life = on.state.node_mut(on.state.known(entry)?).lifecycle_mut();
            let result = Screened { seq: on.seq, query: self.query, version, terms, unread };
            life.screening.get_or_insert_default().results.push(result);
        }
        Ok(())
    }
}

impl Fold for ContentScreened {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.screenings.push((on.seq, self.through));
        Ok(())
    }
}

impl Fold for UnreadableCleared {
    fn fold(&self, on: &mut Folding) -> Applied {
        let cleared = Decided { what: self.hold.clone(), reason: on.reason(&self.reason), seq: on.seq };
        on.node(|node, _| node.lifecycle_mut().screening.get_or_insert_default().clearances.push(cleared))
    }
}
