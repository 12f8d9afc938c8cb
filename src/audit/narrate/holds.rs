//! Placing and releasing holds.

use super::{Narrated, Telling};
use crate::model::{
    event::{Frozen, Unfrozen},
    name::quote,
};

impl Narrated for Frozen {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("froze {} under the hold {}: {}", told.path(self.entry), quote(&self.hold), self.reason)
    }
}

impl Narrated for Unfrozen {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("released the hold {} on {}", quote(&self.hold), told.path(self.entry))
    }
}
