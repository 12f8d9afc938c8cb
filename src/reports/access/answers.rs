//! The answer: causes, each with the rights and privileges that it gives and takes.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    model::{Day, Privileges, Rights, Seq, name::count},
    state::EntryIx,
};

const PATHS_MAX: usize = 10;
/// How many of a list a sentence names.
const NAMED_MAX: usize = 3;

/// Who would gain or lose which rights and privileges.
#[derive(Debug, Clone, Default, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AccessChanges {
    /// In the order of the commands. A command that changes nobody's access is left out.
    pub causes: Vec<AccessCause>,
    /// Whether a confined actor would lose rights themselves.
    pub viewer_loses_rights: bool,
    /// Whether it leaves too few people to propose a disposal list and approve each stage.
    pub blocks_approvals: bool,
}

/// One change of access, or the same change by the same person to many entries or users.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AccessCause {
    /// The change, such as "ann put bo into clerks".
    pub change: String,
    /// Who made it.
    pub actor: Option<String>,
    /// In a dry run: the commands that make it, by their places in the batch, from 0.
    pub commands: Vec<usize>,
    /// In a diff: the events that made it.
    pub events: Vec<Seq>,
    /// In a diff: the day of the last of those.
    pub day: Option<Day>,
    /// Granted rights, whatever a hold or a cutoff takes away for the time being. Losses come first.
    pub rights: Vec<RightsShift>,
    /// Privileges. Losses come first.
    pub privileges: Vec<PrivilegeShift>,
}

/// Rights that some users gain and lose in the same places.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RightsShift {
    /// The users.
    pub users: Vec<AffectedUser>,
    /// How many more there are, whose access the viewer may not see.
    pub other_users: usize,
    /// What they have only afterwards.
    pub gained: Rights,
    /// What they had only before.
    pub lost: Rights,
    /// The group that the deciding access entry names. Absent: it names the user, or the viewer may not know.
    pub through: Option<String>,
    /// The entries that carry those access entries, or that were moved, or whose inheritance changed.
    pub places: Places,
    /// On how many entries, at or below those, the rights change. It is the most for any one of the users.
    pub entries: usize,
}

/// A user whose rights change.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AffectedUser {
    /// Their name.
    pub name: String,
    /// On how many entries.
    pub entries: usize,
}

/// Privileges that some users gain and lose.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct PrivilegeShift {
    /// The users.
    pub users: Vec<String>,
    /// What they have only afterwards.
    pub gained: Privileges,
    /// What they had only before.
    pub lost: Privileges,
    /// The group that has the privileges. Absent: they are the user's own.
    pub through: Option<String>,
}

/// The topmost entries of a change.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Places {
    /// The paths of the ten oldest that the viewer may browse.
    pub paths: Vec<String>,
    /// How many there are in all.
    pub count: usize,
}

impl Places {
    /// `path` gives None for an entry that is hidden.
    pub(crate) fn of(entries: &[EntryIx], path: impl Fn(EntryIx) -> Option<String>) -> Self {
        Self {
            paths: entries.iter().copied().filter_map(path).take(PATHS_MAX).collect(),
            count: entries.len(),
        }
    }

    /// "/HR, /Legal, /Roads and 4 other places".
    pub(crate) fn in_words(&self) -> String {
        match self.paths.is_empty() {
            true => format!("{} that you may not browse", count(self.count, "place")),
            false => first_few(self.paths.iter().map(String::as_str), self.count, "other place"),
        }
    }
}

pub fn first_few<'a>(names: impl Iterator<Item = &'a str>, total: usize, other: &str) -> String {
    let named: Vec<_> = names.take(NAMED_MAX).collect();
    match total.saturating_sub(named.len()) {
        0 => named.join(", "),
        rest => format!("{} and {}", named.join(", "), count(rest, other)),
    }
}
