//! Placing and releasing holds.

use super::{Applied, Fold, Folding};
use crate::{
    model::{
        event::{Frozen, Unfrozen},
        name,
    },
    state::Hold,
};

impl Fold for Frozen {
    fn fold(&self, on: &mut Folding) -> Applied {
        let (name, reason, key) =
            (self.hold.clone(), self.reason.clone(), name::fold(&self.hold).into_owned());
        on.lifecycle(|life, seq| {
            let placed = life.holds.get(seq, &key).map_or(seq, |earlier| earlier.placed);
            life.holds.set(seq, key, Some(Hold { name, reason, placed }));
        })
    }
}

impl Fold for Unfrozen {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.lifecycle(|life, seq| life.holds.set(seq, name::fold(&self.hold).into(), None))
    }
}
