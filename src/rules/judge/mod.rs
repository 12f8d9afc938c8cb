//! Judges a drafted event: refuses it, or fills in its outcome and the proper spelling of its names.
//!
//! Commands and `verify` both come through here, so each rule is stated once.

mod access;
mod conditions;
mod definitions;
mod disposition;
mod exceptions;
mod holds;
mod ledger;
mod lifecycle;
mod matters;
mod metadata;
mod needs;
mod reading;
mod safeguards;
mod sealing;
mod stricter;
mod text;
mod tree;

pub use ledger::{check_genesis, check_header, check_offset, check_upgrade};
pub use matters::check_standing_hold;
pub use safeguards::check_credential;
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
trait Judged {
    fn judge(&mut self, judge: &Judge) -> Verdict;
}

impl Judge<'_> {
    pub fn judge(&self, change: &mut Change) -> Verdict {
        self.fits_the_format(change)?;
        with_event!(change, event => Judged::judge(event, self))
    }
}
