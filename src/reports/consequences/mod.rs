//! What commands would change, found by comparing the ledger before and after a rehearsal of them.

mod dates;
mod holds;
mod reach;

pub use dates::DateChanges;
pub use holds::{Documents, HoldChanges};
pub use reach::may_have_consequences;

use crate::{
    model::{Command, Seq},
    query::Query,
    reports::access::AccessChanges,
    state::AsOf,
};
use reach::Reach;

/// Names only what the viewer may see now, whatever the commands would let them see.
#[derive(Default)]
pub struct Consequences {
    pub dates: DateChanges,
    pub holds: HoldChanges,
    pub access: AccessChanges,
}

impl Consequences {
    /// `after` is a later state of the same ledger, in which the commands have been carried out after event `base`.
    pub fn between<'a>(
        before: Query,
        (base, after): (Seq, AsOf),
        commands: impl Iterator<Item = &'a Command>,
    ) -> Self {
        let reach = Reach::of(before, commands);
        let viewer = before.viewer.map(|viewer| viewer.trustee);
        let access = match Vec::from_iter(reach.access) {
            none if none.is_empty() => AccessChanges::default(),
            entries => AccessChanges::since(base, after, &entries, viewer),
        };
        Self {
            dates: DateChanges::between(before, after, &reach.dates),
            holds: HoldChanges::between(before, after, &reach.holds),
            access,
        }
    }
}
