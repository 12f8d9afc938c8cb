//! The commands of the simulation.

use crate::Day;

pub const FOLDERS: usize = 4;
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
    Approve { list: usize, except: Option<usize> },
    Destroy(usize),
}

impl Step {
    pub fn erases(&self) -> bool {
        matches!(self, Self::Destroy(_) | Self::Purge(_))
    }
}
