//! Placing and releasing holds, and their matters.

use super::{Applied, Fold, Folding};
use crate::{
    model::{
        Seq,
        event::{
            Frozen, MatterClosed, MatterOpened, MatterUpdated, StandingQueryEnded, StandingQuerySet, Unfrozen,
        },
        name,
    },
    state::{Hold, MatterState},
};

impl Fold for Frozen {
    fn fold(&self, on: &mut Folding) -> Applied {
        let name = self.hold.clone();
        let reason = on.reason(&self.reason);
        let key = name::fold(&self.hold).into_owned();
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

impl Fold for MatterOpened {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.matter(&self.hold, |matter, seq| {
            (matter.opened, matter.closed) = (Some((seq, self.reason.clone())), None);
            matter.facts = self.facts.over(matter.facts.clone());
        })
    }
}

impl Fold for MatterUpdated {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.matter(&self.hold, |matter, _| matter.facts = self.facts.over(matter.facts.clone()))
    }
}

impl Fold for MatterClosed {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.matter(&self.hold, |matter, seq| {
            (matter.closed, matter.standing) = (Some((seq, self.reason.clone())), None)
        })
    }
}

impl Fold for StandingQuerySet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.catalog(|catalog, _| _ = catalog.wordings.take())?;
        on.matter(&self.hold, |matter, seq| matter.standing = Some((seq, self.query.clone())))
    }
}

impl Fold for StandingQueryEnded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.matter(&self.hold, |matter, _| matter.standing = None)
    }
}

impl Folding<'_> {
    fn matter(&mut self, hold: &str, change: impl FnOnce(&mut MatterState, Seq)) -> Applied {
        let mut matter = self.state.now().matter(hold).map(|(_, matter)| matter.clone()).unwrap_or_default();
        change(&mut matter, self.seq);
        self.catalog(|catalog, seq| catalog.matters.define(seq, hold, matter))
    }
}
