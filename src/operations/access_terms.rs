//! A change of access together with its reason and its end date.

use crate::model::{Command, Day};

/// What a person may add to a change of access.
#[derive(Debug, Clone, Default)]
pub struct AccessTerms {
    pub reason: Option<String>,
    /// Only a grant and a membership can have one.
    pub until: Option<Day>,
}

impl AccessTerms {
    /// The commands of one atomic batch, the change first.
    pub fn with(self, change: Command) -> Vec<Command> {
        let end = self.until.and_then(|until| match &change {
            Command::SetAccess { entry, trustee, scope, .. } => {
                Some(Command::set_access_end(entry.clone(), trustee, *scope, Some(until)))
            }
            Command::AddMember { group, member } => {
                Some(Command::set_membership_end(group, member, Some(until)))
            }
            _ => None,
        });
        [Some(change), self.reason.map(Command::explain_access), end].into_iter().flatten().collect()
    }
}
