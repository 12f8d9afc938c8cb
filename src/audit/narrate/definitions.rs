//! Cycles, locations, cutoff instructions and schedules.

use super::{Narrated, Telling};
use crate::model::{
    event::{CutoffDefined, CycleDefined, FormulaDefined, LocationDefined, ScheduleDefined},
    name::quote,
};

impl Narrated for CycleDefined {
    const BEARS_BELOW: bool = true;

    fn deed(&self, _: &Telling) -> String {
        format!("defined the cycle {}: {}", quote(&self.cycle.name), self.cycle.in_words())
    }
}

impl Narrated for LocationDefined {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("defined the location {}", quote(&self.name))
    }
}

impl Narrated for CutoffDefined {
    const BEARS_BELOW: bool = true;

    fn deed(&self, _: &Telling) -> String {
        let Self { instruction } = self;
        format!("defined the cutoff instruction {}: {}", quote(&instruction.name), instruction.in_words())
    }
}

impl Narrated for FormulaDefined {
    const BEARS_BELOW: bool = true;

    fn deed(&self, _: &Telling) -> String {
        let Self { formula } = self;
        format!("defined the cutoff instruction {}: {}", quote(&formula.name), formula.when.in_words())
    }
}

impl Narrated for ScheduleDefined {
    const BEARS_BELOW: bool = true;

    fn deed(&self, _: &Telling) -> String {
        format!("defined the schedule {}: {}", quote(&self.schedule.name), self.schedule.in_words())
    }
}
