//! Cycles, locations, cutoff instructions and schedules.

use crate::model::{CutoffInstruction, Cycle, Schedule};

events! {
    CycleDefined { cycle: Cycle }
    LocationDefined { name: String }
    CutoffDefined { instruction: CutoffInstruction }
    ScheduleDefined { schedule: Schedule }
}
