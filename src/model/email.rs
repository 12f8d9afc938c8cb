//! Email addresses, and the custodians of a matter, who are known by them.

use std::fmt;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::name;

/// The field of a captured message that has the address of its mailbox's owner.
pub const MAILBOX_FIELD: &str = "mailbox";

const ADDRESS_BYTES_MAX: usize = 254;

/// A person who must preserve things for a matter.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Custodian {
    /// Their address. The matter holds all that is captured from the mailbox with this address.
    pub email: String,
    /// Their name, if it was given.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
}

impl Custodian {
    /// Reads `ann@example.org` or `Ann Lind <ann@example.org>`. The rules check the parts.
    pub(crate) fn from_text(text: &str) -> Self {
        let text = text.trim();
        let (name, email) =
            text.strip_suffix('>').and_then(|rest| rest.rsplit_once('<')).unwrap_or(("", text));
        let name = name.trim().trim_matches('"');
        Self { email: email.trim().into(), name: (!name.is_empty()).then(|| name.into()) }
    }
}

impl fmt::Display for Custodian {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match &self.name {
            Some(name) => write!(f, "{name} <{}>", self.email),
            None => f.write_str(&self.email),
        }
    }
}

/// Why the text is not one plain address. What passes is safe in a mail header, and has no wildcard for a query.
pub fn fault_in_address(text: &str) -> Option<String> {
    let is_made_of = |part: &str, marks: &str| {
        let is_allowed = |c: char| c.is_alphanumeric() || marks.contains(c);
        part.split('.').all(|label| !label.is_empty() && label.chars().all(is_allowed))
    };
    let is_valid = text.len() <= ADDRESS_BYTES_MAX
        && text
            .split_once('@')
            .is_some_and(|(user, host)| is_made_of(user, "!#$%&'+-/=?^_`{|}~") && is_made_of(host, "-"));
    (!is_valid).then(|| format!("{} is not an email address, such as ann@example.org", name::quote(text)))
}
