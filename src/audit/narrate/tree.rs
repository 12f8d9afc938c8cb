//! Creating, renaming, moving, deleting, restoring and purging.

use super::{Narrated, Telling};
use crate::model::{
    event::{Deleted, EntryCreated, Moved, Purged, Renamed, Restored},
    name::quote,
};

impl Narrated for EntryCreated {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        let filed = self.filed.map(|filed| format!(", filed as of {filed}")).unwrap_or_default();
        format!("created the {} {}{filed}", self.kind.noun(), told.path(self.entry))
    }
}

impl Narrated for Renamed {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("renamed {} to {}", told.former_path(self.entry), quote(&self.name))
    }
}

impl Narrated for Moved {
    const BEARS_BELOW: bool = true;

    fn deed(&self, told: &Telling) -> String {
        format!("moved {} into {}", told.former_path(self.entry), told.path(self.to))
    }
}

impl Narrated for Deleted {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("deleted {}", told.path(self.entry))
    }
}

impl Narrated for Restored {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        let reason = self.reason.as_ref().map(|reason| format!(": {reason}")).unwrap_or_default();
        format!("restored {}{reason}", told.path(self.entry))
    }
}

impl Narrated for Purged {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("purged {}, erasing its content: {}", told.path(self.entry), self.reason)
    }
}
