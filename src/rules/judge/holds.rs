//! Placing and releasing holds.

use super::{Judge, Verdict, text};
use crate::{
    model::{GENERAL_HOLD, Right, name},
    state::{EntryIx, Hold},
};

impl Judge<'_> {
    fn own_hold(&self, entry: EntryIx, hold: &str) -> Option<&Hold> {
        self.at.lifecycle(entry)?.holds.get(self.at.seq, &*name::fold(hold))
    }

    /// An empty `hold` means that the command named none.
    pub(super) fn freeze(&self, entry: EntryIx, hold: &mut String, reason: &str) -> Verdict {
        if !self.at.in_records_management(entry) {
            refuse!(
                Invalid,
                "{} is not in records management; only a series or what is in one can be frozen",
                self.path(entry)
            );
        }
        self.rights(entry, [Right::Freeze, Right::Read])?;
        text::reason(reason)?;
        if hold.is_empty() {
            if let Some(general) = self.own_hold(entry, GENERAL_HOLD) {
                let general = self.sight.describe_hold(entry, general);
                refuse!(
                    Exists,
                    "there is already {general}; name a new hold, or name that one to change its reason"
                );
            }
            *hold = GENERAL_HOLD.into();
        }
        if let Some(placed) = self.own_hold(entry, hold) {
            hold.clone_from(&placed.name);
        }
        text::name("the name of the hold", hold)
    }

    pub(super) fn unfreeze(&self, entry: EntryIx, hold: &mut String) -> Verdict {
        self.rights(entry, [Right::Unfreeze, Right::Read])?;
        if let Some(named) = self.own_hold(entry, hold) {
            hold.clone_from(&named.name);
            return Ok(());
        }
        let path = self.path(entry);
        let own: Vec<_> = self.at.own_holds(entry).collect();
        let listed =
            || own.iter().take(20).map(|hold| name::quote(&hold.name)).collect::<Vec<_>>().join(", ");
        match (own.as_slice(), self.sight.why_frozen(entry)) {
            ([only], _) if hold.is_empty() => hold.clone_from(&only.name),
            ([], Some(above)) => {
                refuse!(WrongState, "{path} carries no hold itself; it is frozen by {above}")
            }
            ([], None) => refuse!(WrongState, "{path} is not frozen"),
            _ if hold.is_empty() => {
                refuse!(Invalid, "{path} carries the holds {}; name the one to release", listed())
            }
            _ => refuse!(NotFound, "{path} carries no hold {}; it carries {}", name::quote(hold), listed()),
        }
        Ok(())
    }
}
