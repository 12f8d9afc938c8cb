//! Judges a drafted event: refuses it, or fills in its outcome and the proper spelling of its names.
//!
//! Commands and `verify` both come through here, so each rule is stated once.

mod access;
mod access_terms;
mod capture;
mod conditions;
mod corrections;
mod custodians;
mod custody;
mod definitions;
mod disposition;
mod exceptions;
mod filing;
mod findings;
mod history;
mod holds;
mod ledger;
mod lifecycle;
mod matters;
mod metadata;
mod needs;
mod notices;
mod orders;
mod reading;
mod safeguards;
mod screening;
mod sealing;
mod stricter;
mod text;
mod tree;

pub use ledger::{check_genesis, check_header, check_offset, check_upgrade};
pub use matters::check_standing_hold;
pub use notices::{check_acknowledged, check_mailed};
pub use safeguards::check_credential;
pub use screening::{check_results, check_screened};
pub use text::trustee_name as check_trustee_name;

use super::{Principal, Viewpoint};
use crate::{
    model::{Change, Day, Refusal},
    state::AsOf,
};

type Verdict<T = ()> = Result<T, Refusal>;

pub struct Judge<'a> {
    pub at: AsOf<'a>,
    pub viewpoint: Viewpoint<'a>,
    pub actor: &'a Principal,
    pub today: Day,
}

/// An event's rule: it refuses the event, or fills it in.
trait Judged: Clone + PartialEq + Into<Change> {
    fn judge(&mut self, judge: &Judge) -> Verdict;

    /// The event as it should be, or None if it is already right.
    fn corrected(&self, judge: &Judge) -> Verdict<Option<Change>> {
        let mut right = self.clone();
        right.judge(judge)?;
        Ok((right != *self).then(|| right.into()))
    }
}

/// A rule that has nothing to fill in.
trait Checked: Clone + PartialEq + Into<Change> {
    fn check(&self, judge: &Judge) -> Verdict;
}

impl<T: Checked> Judged for T {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        self.check(judge)
    }

    fn corrected(&self, judge: &Judge) -> Verdict<Option<Change>> {
        self.check(judge).map(|()| None)
    }
}

impl Judge<'_> {
    pub fn judge(&self, change: &mut Change) -> Verdict {
        self.fits_the_format(change)?;
        with_event!(change, event => Judged::judge(event, self))
    }

    /// As [`Judge::judge`], for a change that is to stay as it is. None: there is nothing to correct.
    pub fn corrected(&self, change: &Change) -> Verdict<Option<Change>> {
        self.fits_the_format(change)?;
        with_event!(change, event => Judged::corrected(event, self))
    }
}
