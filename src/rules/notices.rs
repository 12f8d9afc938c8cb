//! How far each custodian has come with a matter's notice.

use std::{borrow::Cow, collections::BTreeMap};

use crate::{
    model::{Seq, event::NoticeStep, name},
    state::{AsOf, NoticeRow},
};

/// Each custodian's steps since they were last released, by their folded address.
pub struct Histories<'a>(pub BTreeMap<Cow<'a, str>, Vec<&'a NoticeRow>>);

impl<'a> Histories<'a> {
    pub fn of(at: AsOf<'a>, hold: &str) -> Self {
        Self::from_rows(at.notice_rows(hold))
    }

    pub fn of_one(at: AsOf<'a>, hold: &str, email: &str) -> Self {
        Self::from_rows(at.notice_rows(hold).filter(|row| name::same(&row.email, email)))
    }

    fn from_rows(rows: impl Iterator<Item = &'a NoticeRow>) -> Self {
        let mut all = BTreeMap::<_, Vec<_>>::new();
        for row in rows {
            match row.step {
                NoticeStep::Released => _ = all.remove(&name::fold(&row.email)),
                _ => all.entry(name::fold(&row.email)).or_default().push(row),
            }
        }
        Self(all)
    }

    /// For one wording, oldest first.
    pub fn steps(&self, email: &str, notice: Seq) -> impl DoubleEndedIterator<Item = &'a NoticeRow> {
        self.0.get(&*name::fold(email)).into_iter().flatten().copied().filter(move |row| row.notice == notice)
    }

    pub fn last(&self, email: &str, notice: Seq, step: NoticeStep) -> Option<&'a NoticeRow> {
        self.steps(email, notice).rfind(|row| row.step == step)
    }

    /// The acknowledgement, which settles it, or else the newest step.
    pub fn standing(&self, email: &str, notice: Seq) -> Option<&'a NoticeRow> {
        self.last(email, notice, NoticeStep::Acknowledged).or_else(|| self.steps(email, notice).next_back())
    }
}
