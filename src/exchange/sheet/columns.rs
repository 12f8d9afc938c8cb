//! Which column plays which role.

use super::Hints;
use crate::{
    exchange::{error::Cause, remedy::Control},
    model::name,
};

/// Each role with its usual headings, in order of preference and with bars between them.
pub type Roles = [(&'static str, &'static str)];

/// A role can have several columns.
#[derive(Default)]
pub struct Columns {
    roles: Vec<(&'static str, usize)>,
    ignored: Vec<usize>,
}

pub fn column_letters(column: usize) -> String {
    let letter = char::from(b'A' + (column % 26) as u8);
    if column < 26 { letter.into() } else { format!("{}{letter}", column_letters(column / 26 - 1)) }
}

/// A heading reduced to its letters and digits, so that "Record_Title" is "record title".
pub fn heading_key(heading: &str) -> String {
    name::fold(heading).chars().filter(|c| c.is_alphanumeric() || *c == '#').collect()
}

fn with_heading(keys: &[String], heading: &str) -> Vec<usize> {
    let key = heading_key(heading);
    (0..keys.len()).filter(|column| keys.get(*column) == Some(&key)).collect()
}

/// The columns with this heading, or else the one with these letters.
fn named(keys: &[String], name: &str) -> Vec<usize> {
    let lettered = || (0..keys.len()).filter(|column| column_letters(*column) == name).collect();
    Some(with_heading(keys, name)).filter(|columns| !columns.is_empty()).unwrap_or_else(lettered)
}

impl Hints {
    /// Refuses a mapping to a role that does not exist.
    pub fn check_roles(&self, roles: &Roles) -> Result<(), Cause> {
        let known: Vec<_> = roles.iter().map(|(role, _)| *role).collect();
        match self.map.iter().find(|(role, _)| !known.contains(&role.as_str())) {
            Some((role, _)) => Err(Cause::UnknownRole { role: role.clone(), known: known.join(", ") }),
            None => Ok(()),
        }
    }

    /// Refuses to map or ignore a column that does not exist, or the same column twice.
    pub fn check_columns(&self, header: &[String]) -> Result<(), Cause> {
        let keys: Vec<_> = header.iter().map(|heading| heading_key(heading)).collect();
        let mapped = self.map.iter().map(|(_, name)| (Control::Map, name));
        let ignored = self.ignore.iter().filter(|name| name.parse::<usize>().is_err());
        let mut taken = Vec::new();
        for (control, name) in mapped.chain(ignored.map(|name| (Control::Ignore, name))) {
            let columns = named(&keys, name);
            match columns.iter().find(|column| !taken.contains(*column)) {
                Some(column) => taken.push(*column),
                None if columns.is_empty() => return Err(Cause::NoSuchColumn(control, name.clone())),
                None => return Err(Cause::ColumnNamedTwice(control, name.clone())),
            }
        }
        Ok(())
    }

    pub fn ignores_row(&self, number: usize) -> bool {
        self.ignore.iter().any(|name| name.parse() == Ok(number))
    }

    pub fn maps(&self, role: &str) -> bool {
        self.map.iter().any(|(mapped, _)| mapped == role)
    }
}

impl Columns {
    pub fn find(header: &[String], roles: &Roles, hints: &Hints) -> Self {
        let keys: Vec<_> = header.iter().map(|heading| heading_key(heading)).collect();
        let mut found = Self::default();
        for (role, _) in roles {
            for (_, name) in hints.map.iter().filter(|(mapped, _)| mapped == role) {
                found.claim(role, named(&keys, name));
            }
        }
        let ignored = hints.ignore.iter().flat_map(|name| named(&keys, name));
        found.ignored = ignored.filter(|column| found.is_free(*column)).collect();
        for (role, usual) in roles.iter().filter(|(role, usual)| !hints.maps(role) && !usual.is_empty()) {
            found.claim(role, usual.split('|').flat_map(|heading| with_heading(&keys, heading)));
        }
        found
    }

    /// Gives the role to the first of the columns that is free.
    pub fn claim(&mut self, role: &'static str, columns: impl IntoIterator<Item = usize>) {
        let free = columns.into_iter().find(|column| self.is_free(*column));
        self.roles.extend(free.map(|column| (role, column)));
    }

    pub fn of(&self, role: &str) -> Option<usize> {
        self.all(role).next()
    }

    pub fn all<'a>(&'a self, role: &'a str) -> impl Iterator<Item = usize> + 'a {
        self.roles.iter().filter(move |(known, _)| *known == role).map(|(_, column)| *column)
    }

    pub fn has_any(&self, roles: &[&str]) -> bool {
        self.roles.iter().any(|(role, _)| roles.contains(role))
    }

    pub fn role(&self, column: usize) -> Option<&'static str> {
        self.roles.iter().find(|(_, taken)| *taken == column).map(|(role, _)| *role)
    }

    pub fn is_ignored(&self, column: usize) -> bool {
        self.ignored.contains(&column)
    }

    pub fn is_free(&self, column: usize) -> bool {
        self.role(column).is_none() && !self.is_ignored(column)
    }

    pub fn count(&self) -> usize {
        self.roles.len()
    }
}
