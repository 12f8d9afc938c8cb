//! Placing and releasing holds.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        GENERAL_HOLD, Right,
        event::{Frozen, Unfrozen},
        name,
    },
    rules::Standing,
};

/// An empty `hold` means that the command named none.
impl Judged for Frozen {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        let Self { hold, reason, .. } = self;
        if !judge.at.in_records_management(entry) {
            refuse!(
                Invalid,
                "{} is not in records management; only a series or what is in one can be frozen",
                judge.path(entry)
            );
        }
        judge.rights(entry, [Right::Freeze, Right::Read])?;
        text::reason(reason)?;
        if hold.is_empty() {
            if let Some(general) = judge.at.own_hold(entry, GENERAL_HOLD) {
                let general = judge.viewpoint.describe_hold(entry, general);
                refuse!(
                    Exists,
                    field = "hold",
                    "there is already {general}; name a new hold, or name that one to change its reason"
                );
            }
            *hold = GENERAL_HOLD.into();
        }
        if let Some(placed) = judge.at.own_hold(entry, hold) {
            hold.clone_from(&placed.name);
        }
        text::name("hold", "the name of the hold", hold)
    }
}

impl Judged for Unfrozen {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        let hold = &mut self.hold;
        judge.rights(entry, [Right::Unfreeze, Right::Read])?;
        if let Some(named) = judge.at.own_hold(entry, hold) {
            hold.clone_from(&named.name);
            return Ok(());
        }
        let path = judge.path(entry);
        let placed_here: Vec<_> = judge.at.own_holds(entry).collect();
        // A record that only waits for its hold is released like one that has it.
        if !hold.is_empty() || placed_here.is_empty() {
            let standing =
                if hold.is_empty() { Standing::of(judge.at) } else { Standing::of(judge.at).only(hold) };
            judge.holds_are_placed(&standing, standing.claims(entry).take(1).map(|_| entry))?;
        }
        let listed =
            || placed_here.iter().take(20).map(|hold| name::quote(&hold.name)).collect::<Vec<_>>().join(", ");
        match (placed_here.as_slice(), judge.viewpoint.why_frozen(entry)) {
            ([only], _) if hold.is_empty() => hold.clone_from(&only.name),
            ([], Some(above)) => {
                refuse!(WrongState, "{path} carries no hold itself; it is frozen by {above}")
            }
            ([], None) => refuse!(WrongState, "{path} is not frozen"),
            _ if hold.is_empty() => {
                refuse!(
                    Invalid,
                    field = "hold",
                    "{path} carries the holds {}; name the one to release",
                    listed()
                )
            }
            _ => refuse!(
                NotFound,
                field = "hold",
                "{path} carries no hold {}; it carries {}",
                name::quote(hold),
                listed()
            ),
        }
        Ok(())
    }
}
