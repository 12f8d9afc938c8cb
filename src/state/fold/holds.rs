//! Placing and releasing holds, and their matters.

use super::{Applied, Fold, Folding};
use crate::{
    model::{
        Filter, Seq,
        email::MAILBOX_FIELD,
        event::{
            CustodiansAdded, CustodiansRemoved, Frozen, MatterClosed, MatterOpened, MatterUpdated,
            StandingQueryEnded, StandingQuerySet, Unfrozen,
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
            matter.closed = Some((seq, self.reason.clone()));
            (matter.query, matter.custodians, matter.standing) = Default::default();
        })
    }
}

impl Fold for StandingQuerySet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.reword(&self.hold, |matter| matter.query = Some(self.query.clone()))
    }
}

impl Fold for StandingQueryEnded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.reword(&self.hold, |matter| matter.query = None)
    }
}

impl Fold for CustodiansAdded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.reword(&self.hold, |matter| matter.custodians.extend_from_slice(&self.custodians))
    }
}

impl Fold for CustodiansRemoved {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.reword(&self.hold, |matter| {
            matter.custodians.retain(|custodian| !self.emails.contains(&custodian.email))
        })
    }
}

impl Folding<'_> {
    /// Changes what a matter holds by itself. The rules see its query and its custodians as one standing query.
    fn reword(&mut self, hold: &str, change: impl FnOnce(&mut MatterState)) -> Applied {
        self.catalog(|catalog, _| _ = catalog.wordings.take())?;
        self.matter(hold, |matter, seq| {
            change(matter);
            let mailboxes =
                matter.custodians.iter().map(|custodian| (MAILBOX_FIELD, custodian.email.as_str()));
            matter.standing = Filter::or_fields(matter.query.as_ref(), mailboxes).map(|filter| (seq, filter));
        })
    }

    fn matter(&mut self, hold: &str, change: impl FnOnce(&mut MatterState, Seq)) -> Applied {
        let mut matter = self.state.now().matter(hold).map(|(_, matter)| matter.clone()).unwrap_or_default();
        change(&mut matter, self.seq);
        self.catalog(|catalog, seq| catalog.matters.define(seq, hold, matter))
    }
}
