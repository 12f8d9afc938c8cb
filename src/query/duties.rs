//! The pairs of duties that an office keeps apart.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Cited, Query, View};
use crate::{
    error::Result,
    model::{
        Command, Duty, EntryId, Privilege, Seq,
        event::LoggedDuty,
        name::{self, quote},
    },
    rules::Viewpoint,
    state::EntryIx,
};

/// Two duties that no one person should hold at once.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Separation {
    /// The pair's name.
    pub name: String,
    /// One duty.
    pub first: Duty,
    /// The other.
    pub second: Duty,
    /// Both, in words.
    pub text: String,
    /// The event that declared the pair.
    pub declared: Cited,
}

impl View {
    /// The pairs of duties that are kept apart, by name. A viewer needs view_audit or manage_trustees.
    pub fn separations(&self) -> Result<Vec<Separation>> {
        self.query(|query| {
            let query = if query.has(Privilege::ManageTrustees) { query } else { query.audit()? };
            let describe = |(name, declared, [first, second]): (&str, Seq, &[LoggedDuty; 2])| Separation {
                name: name.into(),
                first: query.duty(first),
                second: query.duty(second),
                text: duties_in_words(query.viewpoint, first, second),
                declared: query.cite(declared),
            };
            Ok(query.separations().map(describe).collect())
        })
    }

    /// The commands that declare the starter set of pairs, less those that are already declared.
    pub fn starter_separations(&self) -> Result<Vec<Command>> {
        let declared = self.separations()?;
        let is_missing = |(wanted, first, second): &(&str, Duty, Duty)| {
            !declared.iter().any(|pair| {
                let duties = [&pair.first, &pair.second];
                name::same(&pair.name, wanted) || (duties.contains(&first) && duties.contains(&second))
            })
        };
        let missing = Duty::starter_pairs().into_iter().filter(is_missing);
        Ok(missing.map(|(name, first, second)| Command::separate_duties(name, first, second)).collect())
    }

    /// Whether any series seals its details.
    #[cfg(feature = "server")]
    pub(crate) fn has_sealed_series(&self) -> Result<bool> {
        self.query(|query| Ok(query.at.state.has_seals()))
    }
}

impl<'a> Query<'a> {
    /// Each pair in force, with its name and the event that declared it.
    pub fn separations(self) -> impl Iterator<Item = (&'a str, Seq, &'a [LoggedDuty; 2])> {
        let (all, seq) = (&self.at.state.catalog.separations, self.at.seq);
        all.names(seq).filter_map(move |name| {
            let (declared, (name, pair)) = all.history(seq, name).last()?;
            Some((name.as_str(), *declared, pair.as_ref()?))
        })
    }

    fn duty(self, duty: &LoggedDuty) -> Duty {
        match duty {
            LoggedDuty::Privilege(privilege) => Duty::Privilege(*privilege),
            LoggedDuty::Group(group) => Duty::Group(present_name(self.viewpoint, group).into()),
            LoggedDuty::Right { right, under } => Duty::Right(*right, path_of(self.viewpoint, *under).into()),
        }
    }
}

/// "the privilege to audit and membership of "Finance"".
pub fn duties_in_words(viewpoint: Viewpoint, first: &LoggedDuty, second: &LoggedDuty) -> String {
    let words = |duty: &LoggedDuty| match duty {
        LoggedDuty::Privilege(privilege) => format!("the privilege to {}", privilege.label()),
        LoggedDuty::Group(group) => format!("membership of {}", quote(present_name(viewpoint, group))),
        LoggedDuty::Right { right, under } if *under == viewpoint.at.id(EntryIx::ROOT) => {
            format!("the right to {} anywhere", right.label())
        }
        LoggedDuty::Right { right, under } => {
            format!("the right to {} in {}", right.label(), path_of(viewpoint, *under))
        }
    };
    format!("{} and {}", words(first), words(second))
}

fn present_name<'a>(viewpoint: Viewpoint<'a>, group: &'a str) -> &'a str {
    viewpoint.at.find_trustee(group).map_or(group, |group| viewpoint.at.trustee_name(group))
}

fn path_of(viewpoint: Viewpoint, id: EntryId) -> String {
    viewpoint.at.state.find_id(id).map_or_else(|| id.to_string(), |entry| viewpoint.path(entry))
}
