//! Whether safeguards, locks and custody let a document be erased. Whatever erases, or says why not, asks here.

use std::collections::HashSet;

use super::{
    list::{List, Obstacle},
    lists::Lists,
    lock::Lock,
    terms::terms_in_force,
};
use crate::{
    model::{Action, Change, Day, DoubtKind, Seq},
    rules::{Away, Course, Doubt, Doubts, Plan, Viewpoint, away, is_external, open_order},
    state::EntryIx,
};

pub struct Gate<'a> {
    pub viewpoint: Viewpoint<'a>,
    pub today: Day,
    pub doubts: Doubts<'a>,
    /// The open lists, newest first. None: no list is needed.
    lists: Option<Lists<'a>>,
}

/// What prevents the erasure of a document that is otherwise due.
pub enum Bar<'a> {
    Locked(Lock, Doubt),
    Unlisted,
    Listed(List<'a>, Obstacle),
    /// With the record that is asked about.
    Away(Away<'a>, EntryIx),
    /// Only its keeper can destroy it. With the event of the order that stands, if one does.
    External(Option<Seq>),
    /// The command was about external records, and this is none.
    Stored,
}

/// The records of a folder that are due, and that only a [`Bar`] keeps.
pub type Barred<'a> = Vec<(EntryIx, Bar<'a>)>;

impl<'a> Gate<'a> {
    pub fn new(viewpoint: Viewpoint<'a>, today: Day) -> Self {
        let lists = terms_in_force(viewpoint.at, today).map(|_| {
            let mut open: Vec<_> = List::all(viewpoint.at).filter(|list| list.is_open(today)).collect();
            open.sort_by_key(|list| std::cmp::Reverse(list.state.proposed));
            Lists::from_iter(open)
        });
        Self { lists, ..Self::of_locks(viewpoint, today) }
    }

    /// As it would be without safeguards.
    pub fn of_locks(viewpoint: Viewpoint<'a>, today: Day) -> Self {
        Self { viewpoint, today, doubts: Doubts::new(viewpoint), lists: None }
    }

    /// What keeps the ledger itself from erasing it.
    pub fn bar(&mut self, document: EntryIx) -> Option<Bar<'a>> {
        self.bar_to_anyone(document).or_else(|| self.bar_as_external(document))
    }

    /// What keeps it from being destroyed, by the ledger or by a keeper.
    pub fn bar_to_anyone(&mut self, document: EntryIx) -> Option<Bar<'a>> {
        let is_away = away(self.viewpoint.at, document).map(|away| Bar::Away(away, document));
        is_away.or_else(|| self.bar_by_rules(document))
    }

    /// The same, wherever it is.
    pub fn bar_by_rules(&mut self, document: EntryIx) -> Option<Bar<'a>> {
        self.bar_by_lock(document).or_else(|| self.bar_by_safeguards(document))
    }

    fn bar_as_external(&self, document: EntryIx) -> Option<Bar<'a>> {
        let at = self.viewpoint.at;
        is_external(at, document).then(|| Bar::External(open_order(at, document).map(|(seq, _)| seq)))
    }

    pub fn bar_by_lock(&mut self, document: EntryIx) -> Option<Bar<'a>> {
        let lock = Lock::on(self.viewpoint.at, document)?;
        let mut doubts = self.doubts.since(document, self.today, lock.since)?.into_iter();
        doubts.find(|doubt| doubt.kind != DoubtKind::Released).map(|doubt| Bar::Locked(lock, doubt))
    }

    pub fn bar_by_safeguards(&mut self, document: EntryIx) -> Option<Bar<'a>> {
        let mut bar = Bar::Unlisted;
        for (list, row) in self.lists.as_mut()?.with(document) {
            let obstacle = list.obstacle(row, &mut self.doubts, self.today)?;
            // Prefer to report a list that may still allow the erasure.
            if matches!(bar, Bar::Unlisted)
                || (matches!(obstacle, Obstacle::NotReady(_)) && !bar.is_temporary())
            {
                bar = Bar::Listed(list, obstacle);
            }
        }
        Some(bar)
    }

    /// What the step would take today.
    pub fn plan(&mut self, course: &mut Course, action: Action) -> (Plan, Barred<'a>) {
        self.plan_by(course, action, Self::bar)
    }

    /// What `destroy` would take today, if no record were external.
    pub fn destroyable(&mut self, course: &mut Course) -> (Plan, Barred<'a>) {
        self.plan_by(course, Action::Destroy, Self::bar_to_anyone)
    }

    /// What a step, an order or a write-off takes, once the rules have allowed it, and what it leaves.
    pub fn plan_of(&mut self, course: &mut Course, change: &Change) -> (Plan, Barred<'a>) {
        let action = change.step().map_or(Action::Destroy, |(action, _)| action);
        let (mut plan, mut barred) = self.plan(course, action);
        if change.step().is_none() || change.confirmation().is_some() {
            let taken =
                Vec::from_iter(self.viewpoint.at.state.find_ids(change.erased_or_ordered()).flatten());
            let is_taken = HashSet::<_>::from_iter(taken.iter().copied());
            barred.retain(|(record, _)| !is_taken.contains(record));
            barred.extend(plan.taken.iter().map(|record| (*record, Bar::Stored)));
            (plan.taken, plan.folder) = (taken, change.erases_its_folder());
        }
        (plan, barred)
    }

    fn plan_by(
        &mut self,
        course: &mut Course,
        action: Action,
        bar: fn(&mut Self, EntryIx) -> Option<Bar<'a>>,
    ) -> (Plan, Barred<'a>) {
        let (at, mut plan) = (self.viewpoint.at, course.plan(action, self.today));
        let absent =
            plan.away.iter().filter_map(|record| Some((*record, Bar::Away(away(at, *record)?, *record))));
        let mut barred = Vec::from_iter(absent);
        if action == Action::Destroy {
            plan.taken.retain(|record| bar(self, *record).map(|bar| barred.push((*record, bar))).is_none());
            plan.folder &= barred.is_empty();
        }
        (plan, barred)
    }
}

impl Bar<'_> {
    /// Whether it is on a list that only has to be approved, or waited for.
    pub fn is_temporary(&self) -> bool {
        matches!(self, Self::Listed(_, Obstacle::NotReady(_)))
    }

    /// A clause about the record.
    pub fn in_words(&self, viewpoint: Viewpoint) -> String {
        match self {
            Self::Locked(lock, doubt) => format!(
                "the lock on {} forbids erasing a record that has a doubt ({}). {}",
                viewpoint.path(lock.series),
                doubt.kind,
                doubt.message.trim_end_matches('.')
            ),
            Self::Unlisted => "safeguards are in force, and it is on no open disposal list".into(),
            Self::Listed(list, obstacle) => list.obstacle_in_words(obstacle),
            Self::Away(away, record) => format!("it {}", away.in_words(viewpoint, *record)),
            Self::Stored => "it is not external, so the ledger erases it separately".into(),
            Self::External(None) => {
                "it is kept outside the ledger, so its destruction must be ordered".into()
            }
            Self::External(Some(order)) => {
                format!("its destruction was ordered {}, and is not confirmed", viewpoint.when(*order))
            }
        }
    }
}
