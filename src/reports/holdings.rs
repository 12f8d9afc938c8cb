//! What each owner has, and what of it comes due.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use super::steps_due;
use crate::{
    error::Result,
    model::{Action, Day, EntryId, EntryKind, InField},
    query::{Query, View},
    rules::{Principal, frozen_within},
    state::{EntryIx, TrusteeIx},
};

const DAYS_AHEAD: i32 = 365;

/// The records of one series that one group owns. Only those that the viewer may browse are counted.
#[derive(Debug, Clone, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Holding {
    /// The group. Absent for records that have no owner.
    pub owner: Option<String>,
    /// The series' UUID.
    pub series: EntryId,
    /// Its path.
    pub path: String,
    /// The record folders that are not disposed of.
    pub folders: usize,
    /// Their records that are not.
    pub records: usize,
    /// How many of those are on hold.
    pub held: usize,
    /// How many of the rest have come to their final step, or will once they are cut off.
    pub due: usize,
    /// How many more do so within a year.
    pub due_within_a_year: usize,
    /// The first day on which one does.
    pub first_due: Option<Day>,
}

impl View {
    /// By owner and series. `owner` is a group; or a user, for all the groups that they are in.
    pub fn holdings(&self, owner: Option<&str>) -> Result<Vec<Holding>> {
        self.query(|query| {
            let at = query.at;
            let named = owner.map(|owner| query.trustee(owner)).transpose().in_field("owner")?;
            let user =
                named.filter(|named| at.state.trustee(*named).is_user).map(|user| Principal::of(at, user));
            let is_wanted = |owner: Option<TrusteeIx>| match &user {
                Some(user) => owner.is_some_and(|owner| user.is(owner)),
                None => named.is_none() || owner == named,
            };
            let mut all = BTreeMap::new();
            for folder in query.record_folders(EntryIx::ROOT) {
                let series = at.enclosing(folder, EntryKind::Series).unwrap_or(folder);
                if is_wanted(at.owner(folder)) && at.progress(folder).ended.is_none() && query.can_see(folder)
                {
                    let owner = at.owner(folder).map(|owner| at.trustee_name(owner));
                    query.count_in(folder, all.entry((owner, series)).or_default());
                }
            }
            let mut all = Vec::from_iter(all.into_iter().map(|((owner, series), counts)| Holding {
                owner: owner.map(Into::into),
                series: at.id(series),
                path: query.path(series),
                ..counts
            }));
            all.sort_by_cached_key(|holding| {
                (holding.owner.is_none(), holding.owner.clone(), holding.path.clone())
            });
            Ok(all)
        })
    }
}

impl Query<'_> {
    fn count_in(self, folder: EntryIx, holding: &mut Holding) {
        let at = self.at;
        let is_kept =
            |item: EntryIx| at.is_document(item) && at.progress(item).ended.is_none() && self.can_see(item);
        holding.folders += 1;
        for (_, is_held) in frozen_within(at, folder).filter(|(item, _)| is_kept(*item)) {
            holding.records += 1;
            holding.held += usize::from(is_held);
        }
        let endings = |until| {
            let steps = steps_due(self, folder, until, true).into_iter();
            steps.filter(|due| !due.held && due.action != Action::Transfer)
        };
        let coming = Vec::from_iter(endings(self.day().plus_days(DAYS_AHEAD)));
        let Some(first) = coming.iter().map(|due| due.since).min() else { return };
        let due: usize = endings(self.day()).map(|due| due.records).sum();
        holding.due += due;
        holding.due_within_a_year += coming.iter().map(|due| due.records).sum::<usize>().saturating_sub(due);
        holding.first_due = Some(holding.first_due.map_or(first, |known| known.min(first)));
    }
}
