//! Shelves, and what the labels of shelves and boxes say.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::Result,
    model::{EntryKind, EntryRef, name},
    query::{Query, View},
    state::{EntryIx, PlaceIndex, Shelf},
};

/// A shelf that has been defined.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ShelfInfo {
    /// Its name, which is the place of what stands on it.
    pub name: String,
    /// What its label shows.
    pub barcode: String,
    /// How many boxes and single records belong on it, of those that the viewer may read.
    pub items: usize,
}

/// What to print on a box, a record or a shelf. It has no date, since a hold can move that.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Label {
    /// What a scanner is to read.
    pub barcode: String,
    /// Its name.
    pub title: String,
    /// Where it is filed, and who owns it.
    pub lines: Vec<String>,
}

impl View {
    /// The shelves, by name.
    pub fn shelves(&self) -> Result<Vec<ShelfInfo>> {
        self.query(|query| {
            let places = PlaceIndex::new(query.at);
            let mut all = Vec::from_iter(query.at.shelves().map(|shelf| ShelfInfo {
                name: shelf.name.clone(),
                barcode: shelf.barcode(),
                items: query.on_shelf(&places, &shelf.name).len(),
            }));
            all.sort_by_cached_key(|shelf| name::in_natural_order(&shelf.name));
            Ok(all)
        })
    }

    /// The labels of these shelves; with no name, of all.
    pub fn shelf_labels(&self, names: &[impl AsRef<str>]) -> Result<Vec<Label>> {
        self.query(|query| {
            let at = query.at;
            let mut shelves = Vec::from_iter(at.shelves().take_while(|_| names.is_empty()));
            shelves.sort_by_cached_key(|shelf| name::in_natural_order(&shelf.name));
            for wanted in names.iter().map(AsRef::as_ref) {
                let Some(shelf) = at.shelf(wanted) else {
                    let hint = name::suggest(wanted, at.shelves().map(|shelf| shelf.name.as_str()));
                    refuse!(NotFound, "no shelf {}{}", name::quote(wanted), hint.unwrap_or_default());
                };
                shelves.push(shelf);
            }
            let label = |shelf: &Shelf| Label {
                barcode: shelf.barcode(),
                title: shelf.name.clone(),
                lines: vec!["Shelf".into()],
            };
            Ok(shelves.into_iter().map(label).collect())
        })
    }

    /// The labels of these records and record folders. Any other entry stands for the record folders below it that
    /// are not disposed of.
    pub fn labels(&self, entries: &[EntryRef]) -> Result<Vec<Label>> {
        self.query(|query| {
            let (at, mut labels) = (query.at, Vec::new());
            for entry in entries {
                let top = query.top(entry)?;
                if at.kind(top) == EntryKind::RecordFolder || at.folder_of_record(top).is_some() {
                    labels.push(query.label(top));
                    continue;
                }
                let is_a_box = |folder: &EntryIx| {
                    at.kind(*folder) == EntryKind::RecordFolder && at.progress(*folder).ended.is_none()
                };
                let before = labels.len();
                let boxes = at.file_plan(top).filter(|folder| is_a_box(folder) && query.can_see(*folder));
                labels.extend(boxes.map(|folder| query.label(folder)));
                if labels.len() == before {
                    refuse!(
                        NotFound,
                        "{} is not a record, and has no record folder to label",
                        query.path(top)
                    );
                }
            }
            Ok(labels)
        })
    }
}

impl Query<'_> {
    /// The boxes and single records that belong on the shelf, and that the viewer may read.
    pub fn on_shelf(self, places: &PlaceIndex, shelf: &str) -> Vec<EntryIx> {
        let mut entries = places.alike(shelf);
        entries.retain(|entry| self.custody(*entry).is_some() && self.may_inspect(*entry));
        entries
    }

    fn label(self, entry: EntryIx) -> Label {
        let at = self.at;
        let filed_in = at.parent(entry).map(|parent| self.path(parent));
        let owner = at.owner(entry).map(|owner| format!("Owner: {}", at.trustee_name(owner)));
        Label {
            barcode: at.barcode(entry),
            title: at.name(entry).into(),
            lines: filed_in.into_iter().chain(owner).collect(),
        }
    }
}
