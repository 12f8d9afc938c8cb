//! Placing and releasing holds, and their matters.

use super::{Narrated, Telling};
use crate::model::{
    MatterFacts,
    event::{
        Frozen, MatterClosed, MatterOpened, MatterUpdated, StandingQueryEnded, StandingQuerySet, Unfrozen,
    },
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

impl Narrated for MatterOpened {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("opened the matter {}{}: {}", quote(&self.hold), in_brackets(&self.facts), self.reason)
    }
}

impl Narrated for MatterUpdated {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("changed the matter {}{}", quote(&self.hold), in_brackets(&self.facts))
    }
}

impl Narrated for MatterClosed {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("closed the matter {}: {}", quote(&self.hold), self.reason)
    }
}

impl Narrated for StandingQuerySet {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("gave the matter {} the standing query `{}`: {}", quote(&self.hold), self.query, self.reason)
    }
}

impl Narrated for StandingQueryEnded {
    const BEARS_BELOW: bool = false;

    fn deed(&self, _: &Telling) -> String {
        format!("ended the standing query of the matter {}: {}", quote(&self.hold), self.reason)
    }
}

fn in_brackets(facts: &MatterFacts) -> String {
    let given: Vec<_> = facts.given().map(|(label, text)| format!("{label}: {text}")).collect();
    if given.is_empty() { String::new() } else { format!(" ({})", given.join("; ")) }
}
