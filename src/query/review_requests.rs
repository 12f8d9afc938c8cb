//! The access reviews that have been asked for, and not yet signed off.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cited, Query, View};
use crate::{
    error::Result,
    model::{Day, EntryId, Privilege},
    rules::Principal,
};

/// A request to review access in and below an entry.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReviewRequest {
    /// The entry.
    pub entry: EntryId,
    /// Its path.
    pub path: String,
    /// The user or group that is to review it.
    pub reviewer: String,
    /// The day by which it should be done.
    pub due: Option<Day>,
    /// The event that asked for it.
    pub requested: Cited,
}

impl View {
    /// Those that wait, and that the viewer may know of. With a `user`, only those that wait for them.
    pub fn review_requests(&self, user: Option<&str>) -> Result<Vec<ReviewRequest>> {
        self.query(|query| {
            let user =
                user.map(|user| query.user(user)).transpose()?.map(|user| Principal::of(query.at, user));
            Ok(query.review_requests(user.as_ref()))
        })
    }
}

impl Query<'_> {
    pub fn review_requests(self, user: Option<&Principal>) -> Vec<ReviewRequest> {
        let at = self.at;
        let waiting = at.state.catalog.review_requests.iter().filter_map(|(&entry, requests)| {
            let (seq, &(reviewer, due)) =
                requests.since(at.seq).and_then(|(seq, request)| Some((seq, request.as_ref()?)))?;
            let is_known =
                self.is_auditor() || (self.has(Privilege::RecordsManagement) && self.can_see(entry));
            let is_theirs = user.is_none_or(|user| user.is(reviewer) && user.has(Privilege::ViewAudit));
            (is_known && is_theirs && at.is_live(entry)).then(|| ReviewRequest {
                entry: at.id(entry),
                path: if self.is_auditor() { self.unlimited() } else { self }.path(entry),
                reviewer: at.trustee_name(reviewer).into(),
                due,
                requested: self.cite(seq),
            })
        });
        waiting.collect()
    }
}
