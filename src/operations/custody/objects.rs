//! Registers another program's objects as external records.

use std::collections::HashMap;

use schemars::JsonSchema;
use serde::Deserialize;

use super::items::{ItemOutcome, ItemResult, Items, Part};
use crate::{
    error::Result,
    model::{Command, Day, EntryKind, EntryRef, Fields, Hash, InField, limits},
    operations::{
        Intent, Sender,
        filing::{Description, PeriodFolders},
    },
    query::{Query, is_a_uri},
    state::{EntryIx, Keeping, PlaceIndex},
};

const NAME_CHARS: usize = 200;

/// An object that another system keeps.
#[derive(Deserialize, JsonSchema, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct NewObject {
    /// Such as s3://bucket/key. Letter case counts.
    uri: String,
    /// After the name of its algorithm: "sha256:9f86d0…".
    checksum: String,
    /// In bytes.
    size: u64,
    /// The first day on which it may be destroyed. Its schedule can still keep it longer.
    retain_until: Option<Day>,
    /// Its filing date, if not today. Giving one needs the records management privilege.
    filed: Option<Day>,
    /// What searches and standing queries should find it by.
    #[serde(default)]
    fields: Fields,
}

impl NewObject {
    /// Names ignore letter case and URIs do not, so the name carries part of the URI's hash.
    fn name(&self) -> String {
        let last = self.uri.rsplit('/').find(|part| !part.is_empty()).unwrap_or_default();
        format!("{last:.NAME_CHARS$} #{:.12}", Hash::of(self.uri.as_bytes()).to_string())
    }

    fn commands(&self, path: &str, today: Day) -> Vec<Command> {
        let create = Command::CreateDocument { path: path.into(), filed: self.filed, file: None, text: None };
        let mut commands = vec![create];
        commands.extend(Description { fields: self.fields.clone(), tags: Vec::new() }.commands(&path.into()));
        commands.extend([
            Command::set_place(path, &self.uri),
            Command::set_checksum(path, &self.checksum, self.size),
        ]);
        let until = self.retain_until.filter(|until| *until > today);
        commands
            .extend(until.map(|until| Command::retain_until(path, until, "Given when it was registered")));
        commands
    }

    /// Registering again changes nothing, so that a program can repeat a request safely.
    fn compared_with(&self, query: Query, record: EntryIx) -> (ItemOutcome, &'static str) {
        let at = query.at;
        let is_kept_so_long = |until: Day| match at.retention(record).map(|kept| kept.what) {
            Some(Keeping::Until(kept)) => kept >= until,
            Some(Keeping::ForEver) => true,
            Some(Keeping::With(_)) | None => false,
        };
        let refused = |why| (ItemOutcome::Refused, why);
        match self.retain_until.filter(|until| *until > query.day()) {
            _ if !query.may_inspect(record) => refused("a record that you may not read has this URI"),
            _ if !at.is_live(record) => {
                refused("a deleted record has this URI; a records manager can restore it")
            }
            _ if at.checksum(record) != Some((&self.checksum, self.size)) => refused(
                "it is registered with another checksum or size; give a changed object a URI of its own",
            ),
            Some(until) if !is_kept_so_long(until) => {
                refused("it is registered without that date; a records manager can retain it longer")
            }
            _ => (ItemOutcome::Unchanged, "registered already"),
        }
    }
}

impl Sender {
    /// `into` is a record folder; or a series, in which each goes into the record folder for its date's period.
    pub fn register_objects(
        &self,
        into: &EntryRef,
        objects: &[NewObject],
        intent: Intent,
    ) -> Result<Vec<ItemResult>> {
        if objects.is_empty() || objects.len() > limits::OBJECTS {
            refuse!(Invalid, field = "objects", "register from 1 to {} objects at a time", limits::OBJECTS);
        }
        self.do_items(intent, |query| plan(query, query.entry(into).in_field("into")?, objects))
    }
}

fn plan(query: Query, into: EntryIx, objects: &[NewObject]) -> Result<Items> {
    let (at, today) = (query.at, query.day());
    let (places, mut periods) = (PlaceIndex::new(at), PeriodFolders::new(query, None));
    let (mut items, mut seen) = (Items::default(), HashMap::new());
    for (number, object) in (1..).zip(objects) {
        let result = ItemResult { number: Some(number), item: object.uri.clone(), ..ItemResult::default() };
        let (first, same) = *seen.entry(&object.uri).or_insert((number, object));
        let known = places.exactly(&object.uri).into_iter().find(|record| !at.is_erased(*record));
        let (result, commands) = match known {
            _ if !is_a_uri(&object.uri) => {
                (result.with(ItemOutcome::Refused, "it is not a URI, such as s3://bucket/key"), Vec::new())
            }
            _ if first != number => {
                let outcome = if same == object { ItemOutcome::Repeated } else { ItemOutcome::Refused };
                (result.with(outcome, format!("number {first} has the same URI")), Vec::new())
            }
            Some(record) => {
                let (outcome, message) = object.compared_with(query, record);
                let result = if query.can_see(record) { result.about(query, record) } else { result };
                (result.with(outcome, message), Vec::new())
            }
            None => {
                let (folder, making) = match at.enclosing(into, EntryKind::RecordFolder) {
                    Some(_) => (query.address(into), None),
                    None => periods.folder(into, object.filed, today)?,
                };
                let path = format!("{folder}/{}", object.name());
                let message = match object.retain_until.filter(|until| *until <= today) {
                    Some(until) => format!("registered; {until} has come, so only its schedule keeps it"),
                    None => "registered".into(),
                };
                // The folder is made even if this object is refused, since later ones count on it.
                items
                    .parts
                    .extend(making.map(|command| Part { results: Vec::new(), commands: vec![command] }));
                let commands = object.commands(&path, today);
                (ItemResult { path: Some(path), ..result }.with(ItemOutcome::Done, message), commands)
            }
        };
        items.push(result, commands);
    }
    Ok(items)
}
