//! Cycles, locations, cutoff instructions and schedules.

use std::sync::Arc;

use super::{Applied, Fold, Folding};
use crate::{
    model::{
        Seq, Stated,
        event::{CutoffDefined, CycleDefined, FormulaDefined, LocationDefined, ScheduleDefined},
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
        on.instruction(&Stated::Kind(self.instruction.clone()))
    }
}

impl Fold for FormulaDefined {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.instruction(&Stated::Formula(self.formula.clone()))
    }
}

impl Fold for ScheduleDefined {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, seq| catalog.schedules.define(seq, &self.schedule.name, self.schedule.clone()))
    }
}

impl Folding<'_> {
    fn instruction(&mut self, stated: &Stated) -> Applied {
        self.catalog(|catalog, seq| catalog.cutoffs.define(seq, stated.name(), stated.clone().into()))
    }

    pub(super) fn catalog(&mut self, change: impl FnOnce(&mut Catalog, Seq)) -> Applied {
        change(Arc::make_mut(&mut self.state.catalog), self.seq);
        Ok(())
    }
}
