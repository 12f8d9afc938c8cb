//! The groups in a cell, and which of them a table governs.

use std::collections::BTreeMap;

use crate::{
    exchange::{
        error::Cause,
        remedy::{Control, Note, Remedy},
        sheet::is_blank,
    },
    model::{
        EVERYONE,
        name::{self, count, quote},
    },
    state::{AsOf, TrusteeIx},
};

const EXAMPLES: usize = 10;

/// The first few names, for a message.
pub fn examples<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let more =
        if names.len() > EXAMPLES { format!(" and {} more", names.len() - EXAMPLES) } else { String::new() };
    Vec::from_iter(names.take(EXAMPLES).map(quote)).join(", ") + &more
}

/// `is_a_group` keeps a name such as "Health, Safety" whole.
pub fn in_cell(cell: &str, is_a_group: impl Fn(&str) -> bool) -> Result<Vec<String>, Cause> {
    if cell == "System.Object[]" || cell.starts_with("Microsoft.ActiveDirectory.") {
        return Err(Cause::UnjoinedList(cell.into()));
    }
    if let Ok(list) = serde_json::from_str(cell) {
        return Ok(list);
    }
    let mut groups = Vec::new();
    // A distinguished name escapes its own semicolons.
    for part in cell.replace("\\;", "\\3B").split([';', '|', '\n']).map(str::trim) {
        match common_name(part) {
            Some(name) => groups.push(name),
            None if is_a_group(part) => groups.push(part.into()),
            None => groups.extend(part.split(',').map(name::single_spaced)),
        }
    }
    groups.retain(|group| !is_blank(group));
    Ok(groups)
}

/// "Health, Safety" from `CN=Health\, Safety,OU=Groups,DC=example`, as RFC 4514 escapes it.
fn common_name(distinguished: &str) -> Option<String> {
    let (attribute, value) = distinguished.split_once('=')?;
    let (mut rest, mut name) = (value.as_bytes(), Vec::new());
    let digit = |byte: &u8| char::from(*byte).to_digit(16);
    loop {
        let (byte, after) = match rest {
            [] | [b',', ..] => break,
            [b'\\', high, low, after @ ..] if high.is_ascii_hexdigit() && low.is_ascii_hexdigit() => {
                (u8::try_from(digit(high)? * 16 + digit(low)?).ok()?, after)
            }
            [b'\\', byte, after @ ..] | [byte, after @ ..] => (*byte, after),
        };
        name.push(byte);
        rest = after;
    }
    String::from_utf8(name).ok().filter(|_| attribute.eq_ignore_ascii_case("cn"))
}

/// The groups whose direct members the table decides. Any other membership stays as it is.
#[derive(Default)]
pub struct Governed {
    /// Their names, by [`Governed::key`].
    pub names: BTreeMap<String, String>,
    /// Those that the ledger does not have yet.
    pub new: Vec<String>,
    pub notes: Vec<Note>,
}

fn find_group(at: AsOf, name: &str) -> Option<TrusteeIx> {
    at.find_trustee(name).filter(|found| !at.state.trustee(*found).is_user)
}

/// A group's present name, if `name` is or was one's.
fn present_name<'a>(at: AsOf<'a>, name: &'a str) -> &'a str {
    find_group(at, name).map_or(name, |group| at.trustee_name(group))
}

impl Governed {
    pub fn key(at: AsOf, name: &str) -> String {
        name::fold(present_name(at, name)).into()
    }

    /// `chosen` are those that the user named.
    pub fn new(at: AsOf, in_table: &[&str], chosen: &[String]) -> Result<Self, Cause> {
        let mut named = BTreeMap::new();
        for group in in_table {
            named.entry(Self::key(at, group)).or_insert(present_name(at, group));
        }
        named.remove(EVERYONE);
        let mut governed = Self::default();
        for group in chosen {
            let (key, exists) = (Self::key(at, group), find_group(at, group).is_some());
            if key == EVERYONE || !(exists || named.contains_key(&key)) {
                let hint = name::suggest(group, named.values().copied()).unwrap_or_default();
                let cause = format!("{} is not a group that the table could govern{hint}", quote(group));
                return Err(Cause::BadOption(Control::Groups, cause));
            }
            if governed.names.insert(key, present_name(at, group).into()).is_none() && !exists {
                governed.new.push(group.clone());
            }
        }
        if chosen.is_empty() {
            let existing = named.iter().filter(|(_, group)| find_group(at, group).is_some());
            governed.names.extend(existing.map(|(key, group)| (key.clone(), (*group).into())));
        }
        named.retain(|key, _| !governed.names.contains_key(key));
        if !governed.names.is_empty() {
            let names = examples(governed.names.values().map(String::as_str));
            governed.notes.push(format!("The table decides which of its people are in {names}.").into());
        }
        if !named.is_empty() {
            let text = format!(
                "Skipped {} in the table: {}.",
                count(named.len(), "group"),
                examples(named.into_values())
            );
            let remedy = Remedy::Use("to follow or create one", Control::Groups, "NAMES".into());
            governed.notes.push(Note::from(text).with(remedy));
        }
        Ok(governed)
    }
}
