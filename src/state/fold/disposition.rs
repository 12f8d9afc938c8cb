//! Transfer, accession, destruction, recall, and changing a cut-off folder's schedule.

use super::{Applied, Fold, Folding};
use crate::{
    model::{
        Action, Seq, Step,
        event::{Accessioned, Destroyed, Recalled, Rescheduled, Transferred},
    },
    state::{Cut, EntryIx, Node, Progress, State},
};

impl Fold for Rescheduled {
    fn fold(&self, on: &mut Folding) -> Applied {
        let rescheduled = |was: &Cut| Cut { schedule: self.schedule.clone(), ..was.clone() };
        on.lifecycle(|life, seq| {
            life.cut.set(seq, life.cut.get(seq).map(rescheduled));
            life.forget_review(seq);
        })
    }
}

impl Fold for Recalled {
    fn fold(&self, on: &mut Folding) -> Applied {
        for record in &self.records {
            let node = on.state.node_mut(on.state.known(*record)?);
            node.events.push(on.seq);
            node.progress.set(on.seq, Progress::default());
        }
        on.node(|folder, seq| folder.progress.set(seq, Progress::default()))
    }
}

impl Fold for Transferred {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.take_step(on.seq, on.entry, Action::Transfer, &self.0)
    }
}

impl Fold for Accessioned {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.take_step(on.seq, on.entry, Action::Accession, &self.0)
    }
}

impl Fold for Destroyed {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.confirm(self.0.confirmed.as_deref())?;
        on.state.take_step(on.seq, on.entry, Action::Destroy, &self.0)
    }
}

impl State {
    fn take_step(&mut self, seq: Seq, folder: EntryIx, action: Action, step: &Step) -> Applied {
        for id in &step.records {
            let record = self.known(*id)?;
            let node = self.node_mut(record);
            node.events.push(seq);
            node.advance(seq, action);
            if action == Action::Destroy {
                self.erase(seq, record);
            }
        }
        if step.folder {
            self.node_mut(folder).advance(seq, action);
        }
        Ok(())
    }
}

impl Node {
    pub(super) fn advance(&mut self, seq: Seq, action: Action) {
        self.progress.set(seq, self.progress.at(seq).copied().unwrap_or_default().after(action));
        self.refresh_restrictions(seq);
    }
}
