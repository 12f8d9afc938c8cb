//! Duties that an office wants kept apart.

use std::{fmt, str::FromStr};

use super::{EntryRef, ParseError, Privilege, Right, name::quote};

/// Something that a person can hold. As text it is `privilege:records_management`, `group:Approvers`,
/// `right:delete` or `right:delete:/Finance`.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duty {
    /// Having this privilege, directly or through a group.
    Privilege(Privilege),
    /// Being in this group, directly or through another.
    Group(String),
    /// Being granted this right on the entry, or anywhere below it.
    Right(Right, EntryRef),
}

impl FromStr for Duty {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        match text.split_once(':') {
            Some(("privilege", privilege)) => privilege.parse().map(Self::Privilege),
            Some(("group", group)) => Ok(Self::Group(group.into())),
            Some(("right", rest)) => {
                let (right, under) = rest.split_once(':').unwrap_or((rest, "/"));
                Ok(Self::Right(right.parse()?, under.into()))
            }
            _ => Err(ParseError(format!(
                "{} is not a duty; write privilege:NAME, group:NAME, right:NAME or right:NAME:PATH",
                quote(text)
            ))),
        }
    }
}

impl fmt::Display for Duty {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Privilege(privilege) => write!(f, "privilege:{privilege}"),
            Self::Group(group) => write!(f, "group:{group}"),
            Self::Right(right, under) if *under == EntryRef::from("/") => write!(f, "right:{right}"),
            Self::Right(right, under) => write!(f, "right:{right}:{under}"),
        }
    }
}

as_text!(Duty, "privilege:NAME, group:NAME, right:NAME or right:NAME:PATH", { "pattern": "^(privilege|group|right):" });

impl Duty {
    /// Pairs that most offices want kept apart, each with its name.
    pub(crate) fn starter_pairs() -> [(&'static str, Self, Self); 4] {
        use Privilege::*;
        let records = || Self::Privilege(RecordsManagement);
        [
            ("Manage people and destroy", Self::Privilege(ManageTrustees), records()),
            ("Manage access and destroy", Self::Privilege(ManageEntryAccess), records()),
            ("Release holds and destroy", Self::Right(Right::Unfreeze, "/".into()), records()),
            ("Audit and manage people", Self::Privilege(ViewAudit), Self::Privilege(ManageTrustees)),
        ]
    }
}
