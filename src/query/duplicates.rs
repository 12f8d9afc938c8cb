//! Whether a record's content is already in its series.

use super::{Query, View};
use crate::{
    error::Result,
    model::{EntryKind, Seq, name::count},
    state::EntryIx,
};

const NOTICES_MAX: usize = 10;

impl View {
    /// A notice for each record that one of these events filed, if an earlier record of its series has the same
    /// content. Only records whose content the viewer may read count.
    pub(crate) fn duplicate_notices(&self, filings: &[Seq]) -> Result<Vec<String>> {
        self.query(|query| {
            let at = query.at;
            let filed_by = |seq: &Seq| {
                at.state.entries_after(seq.previous()).next().filter(|new| at.node(*new).created() == *seq)
            };
            let mut pairs =
                filings.iter().filter_map(filed_by).filter_map(|new| Some((new, query.duplicate_of(new)?)));
            let notice =
                |(new, old)| format!("{} has the same content as {}.", query.path(new), query.path(old));
            let mut notices = Vec::from_iter(pairs.by_ref().take(NOTICES_MAX).map(notice));
            let others = pairs.count();
            notices.extend(
                (others > 0)
                    .then(|| format!("The content of {} was there too.", count(others, "other record"))),
            );
            Ok(notices)
        })
    }
}

impl Query<'_> {
    fn duplicate_of(self, record: EntryIx) -> Option<EntryIx> {
        let at = self.at;
        let series = at.enclosing(record, EntryKind::Series)?;
        let blob = at.content(record).next()?.blob;
        at.may_have_content(blob).find(|other| {
            *other < record
                && at.is_live(*other)
                && !at.is_erased(*other)
                && at.is_within(*other, series)
                && at.content_tag(*other) == at.content_tag(record)
                && self.can_see(*other)
                && self.may_read_content(*other)
        })
    }
}
