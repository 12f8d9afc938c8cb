//! Cycles, locations, cutoff instructions and schedules.

use std::sync::Arc;

use super::{Applied, Fold, Folding};
use crate::{
    model::{
        Seq,
        event::{CutoffDefined, CycleDefined, LocationDefined, ScheduleDefined},
    },
    state::Catalog,
};

impl Fold for CycleDefined {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, seq| catalog.cycles.define(seq, &self.cycle.name, self.cycle.clone()))
    }
}

impl Fold for LocationDefined {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, seq| catalog.locations.define(seq, &self.name, ()))
    }
}

impl Fold for CutoffDefined {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, seq| {
            catalog.cutoffs.define(seq, &self.instruction.name, self.instruction.clone())
        })
    }
}

impl Fold for ScheduleDefined {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, seq| catalog.schedules.define(seq, &self.schedule.name, self.schedule.clone()))
    }
}

impl Folding<'_> {
    fn catalog(&mut self, change: impl FnOnce(&mut Catalog, Seq)) -> Applied {
        change(Arc::make_mut(&mut self.state.catalog), self.seq);
        Ok(())
    }
}
