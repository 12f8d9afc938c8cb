//! Cycles, locations, cutoff instructions and schedules.

use crate::model::{CutoffInstruction, Cycle, NamedFormula, Schedule};

events! {
    CycleDefined { cycle: Cycle }
    LocationDefined { name: String }
    CutoffDefined { instruction: CutoffInstruction }
    FormulaDefined { formula: NamedFormula }
    ScheduleDefined { schedule: Schedule }
}
