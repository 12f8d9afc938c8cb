//! Judges a drafted event: refuses it, or fills in its outcome and the proper spelling of its names.
//!
//! Commands and `verify` both come through here, so each rule is stated once.

mod access;
mod conditions;
mod definitions;
mod disposition;
mod holds;
mod lifecycle;
mod metadata;
mod needs;
mod stricter;
mod text;
mod tree;

pub use text::trustee_name as check_trustee_name;

use super::{Principal, Viewpoint};
use crate::{
    model::{Attempt, Change, Day, EVERYONE, Genesis, Refusal, name},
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
trait Judged {
    fn judge(&mut self, judge: &Judge) -> Verdict;
}

impl Judged for Genesis {
    fn judge(&mut self, _: &Judge) -> Verdict {
        refuse!(Invalid, "no command gives such an event")
    }
}

impl Judged for Attempt {
    fn judge(&mut self, _: &Judge) -> Verdict {
        refuse!(Invalid, "no command gives such an event")
    }
}

impl Judge<'_> {
    pub fn judge(&self, change: &mut Change) -> Verdict {
        with_event!(change, event => Judged::judge(event, self))
    }

    pub fn accept_loss(&self, reason: &str) -> Verdict {
        self.manager()?;
        text::reason(reason)
    }
}

pub fn check_genesis(genesis: &Genesis, admin: &str) -> Verdict {
    text::name("the first user's name", admin)?;
    if name::same(admin, EVERYONE) {
        refuse!(Exists, "\"{EVERYONE}\" is the group of all users; give the first user another name");
    }
    if !(1..=12).contains(&genesis.settings.fiscal_year_end) {
        refuse!(Invalid, "the fiscal year must end with a month from 1 to 12");
    }
    Ok(())
}
