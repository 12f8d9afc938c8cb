//! What the user has said about how to read a table, and saving that under a name for later runs.

use serde::{Deserialize, Serialize};

use super::{
    dates::DateOrder,
    error::{Cause, ImportError},
    remedy::Note,
    sheet::{Hints, heading_key},
};
use crate::{
    model::{
        Command, EntryId, EntryRef, Fields, Right,
        name::{self, quote},
    },
    query::{Query, View},
    state::EntryIx,
};

/// A mapping is a field of the import's destination, so it is logged, backed up and guarded like any other.
const FIELD_PREFIX: &str = "import mapping: ";

keywords! {
    /// What to make of a row that resembles a record that is already there.
    TreatAs, "treatment" {
        /// It updates that record.
        Corrections = "corrections",
        /// It is another record.
        New = "new",
    }
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Mapping {
    pub hints: Hints,
    pub order: Option<DateOrder>,
    /// For a feed with no event column.
    pub event: Option<String>,
    /// For a feed: the field that holds a folder's key. None: it is named like the key column.
    pub field: Option<String>,
    /// For an inventory: what to make of rows that resemble records that are there.
    pub treat_as: Option<TreatAs>,
}

/// The saved mapping to start from, and the name to save this import's under.
#[derive(Clone, Copy, Default)]
pub struct MappingNames<'a> {
    pub load: Option<&'a str>,
    pub save: Option<&'a str>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Saved {
    import: String,
    headings: Vec<String>,
    mapping: Mapping,
}

/// The mapping of one run: the saved one, if any, under what the user gives now.
pub struct InUse<'a> {
    pub mapping: Mapping,
    /// Says who saved it.
    pub note: Option<Note>,
    /// Such as "inventory".
    import: &'static str,
    names: MappingNames<'a>,
    destination: EntryId,
    saved_headings: Option<Vec<String>>,
}

impl Mapping {
    fn over(&self, saved: Self) -> Self {
        let (given, mut hints) = (self.clone(), saved.hints);
        hints.map.retain(|(role, _)| !given.hints.maps(role));
        hints.map.extend(given.hints.map);
        hints.ignore.retain(|column| !given.hints.ignore.contains(column));
        hints.ignore.extend(given.hints.ignore);
        hints.sheet = given.hints.sheet.or(hints.sheet);
        hints.encoding = given.hints.encoding.or(hints.encoding);
        Self {
            hints,
            order: given.order.or(saved.order),
            event: given.event.or(saved.event),
            field: given.field.or(saved.field),
            treat_as: given.treat_as.or(saved.treat_as),
        }
    }
}

impl<'a> InUse<'a> {
    /// A saved mapping is looked for on `destination`, and then on the entries above it.
    pub fn new(
        view: &View,
        import: &'static str,
        destination: &EntryRef,
        given: &Mapping,
        names: MappingNames<'a>,
    ) -> Result<Self, ImportError> {
        let (destination, found) = view.query(|query| {
            let top = query.top(destination)?;
            Ok((query.at.id(top), names.load.map(|wanted| find(query, top, import, wanted))))
        })?;
        let (saved, note) = found.transpose()?.unzip();
        let (mapping, saved_headings) =
            saved.map(|saved| (given.over(saved.mapping), saved.headings)).unzip();
        Ok(Self {
            mapping: mapping.unwrap_or_else(|| given.clone()),
            note,
            import,
            names,
            destination,
            saved_headings,
        })
    }

    /// A column that has moved or been renamed may mean something else, so any change stops the import.
    pub fn check_headings(&self, header: &[String]) -> Result<(), Cause> {
        let keys = |headings: &[String]| Vec::from_iter(headings.iter().map(|heading| heading_key(heading)));
        let listed =
            |headings: &[String]| Vec::from_iter(headings.iter().map(|heading| quote(heading))).join(", ");
        match self.saved_headings.as_deref().zip(self.names.load) {
            Some((saved, name)) if keys(saved) != keys(header) => {
                Err(Cause::HeadingsChanged { name: name.into(), saved: listed(saved), found: listed(header) })
            }
            _ => Ok(()),
        }
    }

    /// `order` is the one that the table's dates were read in. Next month's table may not show it.
    pub fn saving(&self, header: &[String], order: Option<DateOrder>) -> Option<(Command, Note)> {
        let name = self.names.save?.trim();
        let mapping = Mapping { order, ..self.mapping.clone() };
        let saved = Saved { import: self.import.into(), headings: header.into(), mapping };
        let field =
            (format!("{FIELD_PREFIX}{}", name::fold(name)), serde_json::json!(saved).to_string().into());
        let command =
            Command::SetFields { entry: self.destination.into(), fields: Fields::from_iter([field]) };
        Some((command, format!("This saves the mapping {}.", quote(name)).into()))
    }
}

fn find(query: Query, top: EntryIx, import: &'static str, wanted: &str) -> Result<(Saved, Note), Cause> {
    let at = query.at;
    let readable = at.lineage(top).filter(|entry| query.may(Right::Read, *entry));
    let fields = readable.flat_map(|entry| {
        let fields = at.metadata(entry).into_iter().flat_map(move |metadata| metadata.fields.at(at.seq));
        fields.filter_map(move |(field, _, set)| Some((field.strip_prefix(FIELD_PREFIX)?, entry, set)))
    });
    let known = Vec::from_iter(fields);
    let Some((name, entry, set)) = known.iter().find(|(name, ..)| name::same(name, wanted.trim())) else {
        let hint = name::suggest(wanted, known.iter().map(|(name, ..)| *name)).unwrap_or_default();
        return Err(Cause::NoSuchMapping { name: wanted.into(), hint });
    };
    let text = at.field_text(*entry, &format!("{FIELD_PREFIX}{name}")).unwrap_or_default();
    let saved = serde_json::from_str::<Saved>(&text).ok().filter(|saved| saved.import == import);
    let saved = saved.ok_or_else(|| Cause::UnusableMapping { name: wanted.into(), import })?;
    let event = query.cite(*set);
    Ok((
        saved,
        format!("Read with the mapping {}, which {} saved on {}.", quote(wanted), event.actor, event.day)
            .into(),
    ))
}
