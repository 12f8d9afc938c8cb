//! Properties, closing, event dates, reviews and cutoff.

use super::{Applied, Fold, Folding};
use crate::{
    model::event::{
        AlternateDateSet, Closed, CutOff, CutoffReversed, EventDateSet, PropertiesSet, Reopened,
        ReviewDateSet,
    },
    state::{Cut, Property},
};

impl Fold for PropertiesSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        let Self { cutoff, schedule, review, filed, .. } = self;
        let settings =
            [(Property::Cutoff, cutoff), (Property::Schedule, schedule), (Property::Review, review)];
        on.node(|node, seq| {
            for (property, setting) in settings {
                if let Some(name) = setting {
                    node.lifecycle_mut().properties.set(seq, property, name.clone());
                }
            }
            if let Some(filed) = filed {
                node.filed.set(seq, *filed);
            }
        })
    }
}

impl Fold for Closed {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.lifecycle(|life, seq| life.closed_by_hand.set(seq, true))
    }
}

impl Fold for Reopened {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.lifecycle(|life, seq| life.closed_by_hand.set(seq, false))
    }
}

impl Fold for EventDateSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.lifecycle(|life, seq| {
            life.event_dates.set(seq, self.event.clone(), self.date);
            life.instruction.set(seq, life.event_dates.at(seq).next().map(|_| self.instruction.clone()));
            if life.events_complete.at(seq) != Some(&self.complete) {
                life.events_complete.set(seq, self.complete);
            }
        })
    }
}

impl Fold for AlternateDateSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.lifecycle(|life, seq| life.alternate_date.set(seq, self.date))
    }
}

impl Fold for ReviewDateSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.describe(|metadata, seq| metadata.reviewed.set(seq, self.date))
    }
}

impl Fold for CutOff {
    fn fold(&self, on: &mut Folding) -> Applied {
        let Self { eligible, instruction, schedule, .. } = self.clone();
        on.lifecycle(|life, seq| life.cut.set(seq, Some(Cut { seq, eligible, instruction, schedule })))
    }
}

impl Fold for CutoffReversed {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.lifecycle(|life, seq| {
            life.cut.set(seq, None);
            life.forget_review(seq);
        })
    }
}
