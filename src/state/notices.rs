//! Hold notices, and what has been done about them.

use serde::{Deserialize, Serialize};

use super::AsOf;
use crate::model::{
    Seq,
    event::{NoticeIssued, NoticeStep},
};

/// One step, for one custodian.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct NoticeRow {
    pub seq: Seq,
    /// The event with the wording.
    pub notice: Seq,
    pub step: NoticeStep,
    pub email: String,
    pub reason: Option<String>,
}

impl<'a> AsOf<'a> {
    /// Every wording of the matter's notice, oldest first.
    pub fn notices(self, hold: &str) -> impl DoubleEndedIterator<Item = (Seq, &'a NoticeIssued)> + use<'a> {
        self.state.catalog.notices.history(self.seq, hold).iter().map(|(seq, (_, notice))| (*seq, notice))
    }

    /// The wording in force. A matter that is opened again starts without one.
    pub fn notice(self, hold: &str) -> Option<(Seq, &'a NoticeIssued)> {
        let (opened, _) = self.matter(hold).filter(|(_, matter)| matter.is_open())?.1.opened.as_ref()?;
        self.notices(hold).next_back().filter(|(issued, _)| issued > opened)
    }

    /// The steps for any wording of the matter's notice, oldest first.
    pub fn notice_rows(self, hold: &str) -> impl Iterator<Item = &'a NoticeRow> + use<'a> {
        let wordings = Vec::from_iter(self.notices(hold).map(|(issued, _)| issued));
        let table = &self.state.notice_rows;
        let first_after = |seq: Seq| table.partition_point(0..table.len(), |row| row.seq <= seq);
        let rows = first_after(wordings.first().copied().unwrap_or(self.seq))..first_after(self.seq);
        rows.map(|row| table.get(row)).filter(move |row| wordings.contains(&row.notice))
    }
}
