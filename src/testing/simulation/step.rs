//! The commands of the simulation.

use crate::Day;

pub const FOLDERS: usize = 4;
/// Each is the only member of a group that owns folders. At first, the first owns all.
pub const OWNERS: [&str; 2] = ["fay", "lee"];
/// Approves after the owners.
pub const HEAD: &str = "bo";
pub const RETENTION_DAYS: i32 = 10;

/// Records, folders and lists go by their numbers in the model. A flag says whether it does or undoes.
#[derive(Debug, Clone)]
pub enum Step {
    File { name: String, folder: usize, filed: Day },
    Append(usize),
    Rename(usize),
    Delete(usize),
    Restore(usize),
    Purge(usize),
    Hold(usize, bool),
    HoldFolder { folder: usize, by_matter: bool, is_held: bool },
    ReleaseMatch(usize),
    Retain(usize, bool),
    Query(bool),
    Safeguards(bool),
    CutOff(usize, bool),
    Propose(usize),
    ProposePurge(usize),
    Approve { list: usize, by: &'static str, except: Option<usize> },
    Destroy(usize),
    Own { folder: usize, owner: &'static str },
    Place(usize),
    Lend(usize),
    LendBox(usize, bool),
    Miss(usize),
    CheckIn(usize),
    Order(usize),
    Confirm(usize),
    OrderPurge(usize),
    ConfirmPurge(usize),
    WriteOff(usize),
}

impl Step {
    pub fn erases(&self) -> bool {
        matches!(self, Self::Destroy(_) | Self::Purge(_) | Self::WriteOff(_)) || self.confirms()
    }

    pub fn confirms(&self) -> bool {
        matches!(self, Self::Confirm(_) | Self::ConfirmPurge(_))
    }
}
