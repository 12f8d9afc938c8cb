//! The kinds of table that hold a schedule.

pub mod generic;
pub mod nara;
pub mod native;
mod purview;

use super::{cells::Cells, item::Meaning};
use crate::exchange::{
    error::Cause,
    sheet::{Columns, Hints, Roles},
};

pub struct Layout {
    pub name: &'static str,
    pub roles: &'static Roles,
    /// Roles of which one must be found by its usual heading, for the header to be of this kind.
    pub signature: &'static [&'static str],
    pub is_enough: fn(&Columns) -> bool,
    /// Words in its own headings that describe a series, and do not bear on its rule.
    pub harmless: &'static str,
    /// The roles whose cells, joined, are the row's own words for its retention.
    pub wording: &'static [&'static str],
    pub meaning: fn(&Cells) -> Meaning,
}

/// The layouts that are known by their headings. Any other table is generic.
const LAYOUTS: [&Layout; 3] = [&native::LAYOUT, &nara::LAYOUT, &purview::LAYOUT];

impl Layout {
    pub fn is(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

pub fn check_roles(hints: &Hints) -> Result<(), Cause> {
    let is_known = LAYOUTS.iter().any(|layout| hints.check_roles(layout.roles).is_ok());
    if is_known { Ok(()) } else { hints.check_roles(generic::LAYOUT.roles) }
}

pub fn of(header: &[String], hints: &Hints) -> Option<(&'static Layout, Columns)> {
    let has_signature = |layout: &&Layout| {
        let maps_a_special_role = hints.check_roles(generic::LAYOUT.roles).is_err();
        maps_a_special_role
            || Columns::find(header, layout.roles, &Hints::default()).has_any(layout.signature)
    };
    let candidates =
        LAYOUTS.into_iter().filter(|layout| hints.check_roles(layout.roles).is_ok()).filter(has_signature);
    let mut found = candidates.map(|layout| (layout, Columns::find(header, layout.roles, hints)));
    found.find(|(layout, columns)| (layout.is_enough)(columns))
}
