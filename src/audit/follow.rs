//! Reading the log a page at a time, while it grows.

use super::{LogEntry, LogFilter, OcsfEvent};
use crate::{
    error::Result,
    model::{InField, Moment, Seq},
    query::View,
};

/// A form in which a follower is given events.
pub trait Followed: Sized {
    fn read(view: &View, filter: &LogFilter) -> Result<Vec<Self>>;
    fn seq(&self) -> Seq;
}

impl Followed for LogEntry {
    fn read(view: &View, filter: &LogFilter) -> Result<Vec<Self>> {
        view.log(filter)
    }

    fn seq(&self) -> Seq {
        self.seq
    }
}

impl Followed for OcsfEvent {
    fn read(view: &View, filter: &LogFilter) -> Result<Vec<Self>> {
        view.ocsf_log(filter)
    }

    fn seq(&self) -> Seq {
        self.seq
    }
}

impl View {
    /// The next events that pass the filter, oldest first. The filter is moved on, to ask for those after them.
    pub(crate) fn follow<T: Followed>(&self, filter: &mut LogFilter) -> Result<Vec<T>> {
        let mut page = T::read(self, filter)?;
        page.sort_by_key(T::seq);
        let is_cut = !filter.newest_first && Some(page.len()) == filter.limit;
        filter.after = page.last().filter(|_| is_cut).map_or(self.seq().max(filter.after), T::seq);
        filter.newest_first = false;
        // Both would mean something else in a later view: "now" moves on, and the entry may be renamed.
        filter.since = filter.since.filter(|since| *since != Moment::Now);
        if let Some(under) = &filter.under {
            let id = self
                .audit_query(|query| Ok(query.at.id(query.entry_or_deleted(under).in_field("under")?)))?;
            filter.under = Some(id.into());
        }
        Ok(page)
    }
}
