//! Which column plays which role.

use super::Hints;
use crate::{
    error::{Error, Result},
    model::name::{self, quote},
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

/// The columns with this heading, or else the one with these letters.
fn named(keys: &[String], name: &str) -> Vec<usize> {
    let key = heading_key(name);
    let headed: Vec<_> = (0..keys.len()).filter(|column| keys.get(*column) == Some(&key)).collect();
    match headed.is_empty() {
        true => (0..keys.len()).filter(|column| column_letters(*column) == name).collect(),
        false => headed,
    }
}

impl Hints {
    /// Refuses a `--map` that names no role.
    pub fn check_roles(&self, roles: &Roles) -> Result<()> {
        let Some((unknown, _)) =
            self.map.iter().find(|(role, _)| roles.iter().all(|(known, _)| known != role))
        else {
            return Ok(());
        };
        let known: Vec<_> = roles.iter().map(|(known, _)| *known).collect();
        Err(Error::Input(format!(
            "--map: there is no role {}; use one of: {}",
            quote(unknown),
            known.join(", ")
        )))
    }

    /// Refuses a `--map` or an `--ignore` that names no column, or one that the other names too.
    pub fn check_columns(&self, header: &[String]) -> Result<()> {
        let keys: Vec<_> = header.iter().map(|heading| heading_key(heading)).collect();
        let mapped = self.map.iter().map(|(_, name)| ("--map", name));
        let mut taken = Vec::new();
        for (option, name) in mapped.chain(
            self.ignore.iter().filter(|name| name.parse::<usize>().is_err()).map(|name| ("--ignore", name)),
        ) {
            let (columns, name) = (named(&keys, name), quote(name));
            if columns.is_empty() {
                return Err(Error::Input(format!("{option}: the header has no column {name}")));
            }
            if columns.iter().all(|column| taken.contains(column)) {
                return Err(Error::Input(format!("{option}: the column {name} is named twice")));
            }
            taken.extend(columns.into_iter().find(|column| !taken.contains(column)));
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
            let headed = |heading: &str| {
                let (key, keys) = (heading_key(heading), &keys);
                (0..keys.len()).filter(move |column| keys.get(*column) == Some(&key))
            };
            found.claim(role, usual.split('|').flat_map(headed));
        }
        found
    }

    /// Gives the role to the first of the columns that is free.
    pub fn claim(&mut self, role: &'static str, columns: impl IntoIterator<Item = usize>) {
        let free = columns.into_iter().find(|column| self.is_free(*column));
        self.roles.extend(free.map(|column| (role, column)));
    }

    pub fn recast(&mut self, role: &str, other: &'static str) {
        self.roles.iter_mut().filter(|(known, _)| *known == role).for_each(|(known, _)| *known = other);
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
