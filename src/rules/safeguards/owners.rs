//! Which owners must approve the destruction of a record.

use smallvec::SmallVec;

use super::terms::NOTICE_DAYS;
use crate::{
    model::Day,
    state::{AsOf, EntryIx, TrusteeIx},
};

pub type Owners = SmallVec<[TrusteeIx; 2]>;

/// Its owner of 30 days ago, if that was another, and then its owner now. So handing a record to a friendlier
/// department gains nothing for a month. None: it has no owner now.
pub fn approving_owners(at: AsOf, record: EntryIx, today: Day) -> Option<Owners> {
    let owner = at.owner(record)?;
    let then = at.state.as_of(at.state.journal.seq_at_end_of(today.plus_days(-NOTICE_DAYS)).min(at.seq));
    let earlier = then.place(record).and_then(|_| then.owner(record));
    Some(earlier.filter(|earlier| *earlier != owner).into_iter().chain([owner]).collect())
}
