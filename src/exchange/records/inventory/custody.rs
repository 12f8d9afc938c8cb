//! The places, barcodes and owners of an inventory. A column gives one only if the user maps it.

use std::collections::BTreeMap;

use crate::{
    exchange::sheet::{Columns, Hints, Roles, Row},
    model::{
        Command, EntryRef,
        name::{self, quote, single_spaced},
    },
    query::is_a_uri,
    state::{AsOf, EntryIx},
};

pub const ROLES: &Roles = &[("place", ""), ("barcode", ""), ("owner", "")];

/// What one row says. A blank cell says nothing.
#[derive(Default, Clone)]
pub struct Custody([Option<String>; 3]);

/// The rows of one import, by the address of their record folder.
#[derive(Default)]
pub struct Boxes<'a>(BTreeMap<String, Vec<Member<'a>>>);

pub struct Member<'a> {
    pub row: usize,
    pub custody: &'a Custody,
    /// The record's path or UUID.
    pub record: String,
}

/// One thing to set.
pub struct Setting<'a> {
    pub row: usize,
    /// The path or UUID of a record or a record folder.
    pub address: String,
    role: &'static str,
    value: &'a str,
}

/// They are found apart from the other roles, so that a barcode can be the key too.
pub fn columns(header: &[String], hints: &Hints) -> Columns {
    Columns::find(header, ROLES, hints)
}

impl Custody {
    pub fn read(columns: &Columns, row: &Row) -> Self {
        let cell = |role| Some(row.cell(columns.of(role))).filter(|cell| !cell.is_empty());
        Self([
            cell("place").map(Into::into),
            cell("barcode").map(Into::into),
            cell("owner").map(single_spaced),
        ])
    }
}

impl<'a> Boxes<'a> {
    pub fn add(&mut self, folder: &str, member: Member<'a>) {
        self.0.entry(folder.into()).or_default().push(member);
    }

    /// A value that all the rows of a folder share is the box's, and any other is its record's. A folder for a period
    /// is no box, and a URI is never a box's. An owner is always the folder's.
    pub fn settings(&self, are_boxes: bool) -> Result<Vec<Setting<'a>>, String> {
        let mut settings = Vec::new();
        for (folder, members) in &self.0 {
            for (place, (role, _)) in ROLES.iter().enumerate() {
                let value = |member: &Member<'a>| member.custody.0.get(place).and_then(Option::as_deref);
                let given =
                    Vec::from_iter(members.iter().filter_map(|member| Some((member, value(member)?))));
                let Some(&(first, value)) = given.first() else { continue };
                let setting =
                    |row, address: &str, value| Setting { row, address: address.into(), role, value };
                match given.iter().find(|(_, other)| !name::same(other, value)) {
                    Some((other, _)) if *role == "owner" => {
                        return Err(format!(
                            "rows {} and {} give different owners to one folder",
                            first.row, other.row
                        ));
                    }
                    None if *role == "owner" || (are_boxes && !is_a_uri(value)) => {
                        settings.push(setting(first.row, folder, value));
                    }
                    _ => settings.extend(
                        given.iter().map(|(member, value)| setting(member.row, &member.record, value)),
                    ),
                }
            }
        }
        Ok(settings)
    }
}

impl Setting<'_> {
    pub fn command(&self) -> Command {
        let entry = EntryRef::from(self.address.as_str());
        match self.role {
            "place" => Command::set_place(entry, self.value),
            "barcode" => Command::set_barcode(entry, self.value),
            _ => Command::set_owner(entry, Some(self.value)),
        }
    }

    /// The heading of the note that lists such settings.
    pub fn kind(&self) -> String {
        format!("Given its {}", self.role)
    }

    pub fn in_words(&self) -> String {
        format!("{}: {}", self.role, quote(self.value))
    }

    /// A second run must not undo what a person has changed since the first.
    pub fn was_had_by(&self, at: AsOf, entry: EntryIx) -> bool {
        match self.role {
            "place" => at.own_places(entry).any(|place| name::same(place, self.value)),
            "barcode" => {
                // A box that had one row then, and has more now, was given its first record's barcode.
                let mut places = [Some(entry), at.folder_of_record(entry)].into_iter().flatten();
                places.any(|step| at.given_barcodes(step).any(|barcode| name::same(barcode, self.value)))
            }
            _ => at.find_trustee(self.value).is_some_and(|group| at.has_had_owner(entry, group)),
        }
    }
}
