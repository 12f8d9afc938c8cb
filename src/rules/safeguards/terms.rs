//! Which safeguards are in force on a day.

use crate::{
    model::Day,
    state::{AsOf, Terms},
};

/// How long a change of safeguards waits, and a new member of an approving group.
pub const NOTICE_DAYS: i32 = 30;

/// None: they are off.
pub fn terms_in_force(at: AsOf<'_>, today: Day) -> Option<&Terms> {
    // A setting that was replaced before its day never came into force.
    let mut last_chance = today;
    let mut newest_first = at.state.catalog.safeguarding.terms.until(at.seq).iter().rev();
    let (_, terms) = newest_first
        .find(|(seq, terms)| terms.from <= std::mem::replace(&mut last_chance, at.state.journal.day(*seq)))?;
    terms.is_on().then_some(terms)
}

/// The change that is still waiting for its day.
pub fn terms_to_come(at: AsOf<'_>, today: Day) -> Option<&Terms> {
    at.state.catalog.safeguarding.terms.at(at.seq).filter(|terms| terms.from > today)
}
