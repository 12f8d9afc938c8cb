//! Whether safeguards and locks let a document be erased. Whatever erases, or says why not, asks [`Gate::bar`].

use super::{
    list::{List, Obstacle},
    lists::Lists,
    lock::Lock,
    terms::terms_in_force,
};
use crate::{
    model::{Action, Day, DoubtKind},
    rules::{Course, Doubt, Doubts, Plan, Viewpoint},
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
}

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

    pub fn bar(&mut self, document: EntryIx) -> Option<Bar<'a>> {
        self.bar_by_lock(document).or_else(|| self.bar_by_safeguards(document))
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

    /// What the step would take today, and the records that only a [`Bar`] keeps.
    pub fn plan(&mut self, course: &mut Course, action: Action) -> (Plan, Vec<(EntryIx, Bar<'a>)>) {
        let (mut plan, mut barred) = (course.plan(action, self.today), Vec::new());
        if action == Action::Destroy {
            plan.taken.retain(|record| self.bar(*record).map(|bar| barred.push((*record, bar))).is_none());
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
        }
    }
}
