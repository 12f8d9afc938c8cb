//! The file plan for someone who may see only parts of it, and whose paths have "…" for each hidden name.

use std::collections::HashMap;

use super::{Page, Query, Summary, View, Window};
use crate::{
    error::Result,
    model::{
        EntryId, EntryKind, EntryRef, Right,
        name::{names_in, quote},
    },
    rules::HIDDEN,
    state::EntryIx,
};

impl View {
    /// The series and folders in `entry`, by name. One that is hidden gives way to those that can be seen below it.
    pub(crate) fn containers_in(&self, entry: &EntryRef, window: Window) -> Result<Page<Summary>> {
        self.query(|query| {
            let inside = query.nearest_visible(query.top(entry)?, |child| !query.at.is_document(child));
            Ok(query.page(window, query.sorted(inside.into_iter())))
        })
    }

    /// The entries above `entry`, from the top down and without the root. A hidden one is None.
    pub(crate) fn ancestors(&self, entry: EntryId) -> Result<Vec<Option<Summary>>> {
        self.query(|query| {
            let above = Vec::from_iter(query.at.lineage(query.entry_or_deleted(&entry.into())?).skip(1));
            let down = above.into_iter().rev().skip(1);
            Ok(down.map(|step| query.can_see(step).then(|| query.summary(step))).collect())
        })
    }

    /// The first series and open folders in which the viewer may file, as [`View::locate`] reads them.
    pub(crate) fn filing_places(&self, most: usize) -> Result<Vec<String>> {
        self.query(|query| {
            let at = query.at;
            let mut waiting = vec![EntryIx::ROOT];
            let mut places = Vec::new();
            let mut uses = HashMap::<String, usize>::new();
            while let Some(entry) = waiting.pop().filter(|_| places.len() < most) {
                let is_seen = query.can_see(entry);
                if is_seen && at.in_records_management(entry) && query.may(Right::CreateDocuments, entry) {
                    let path = query.path(entry);
                    *uses.entry(path.clone()).or_default() += 1;
                    places.push((path, at.id(entry)));
                }
                if !is_seen || at.kind(entry) != EntryKind::RecordFolder {
                    waiting.extend(at.children(entry).rev().filter(|child| !at.is_document(*child)));
                }
            }
            let told_apart = |(path, id): (String, EntryId)| {
                if uses.get(&path) > Some(&1) { with_id(&path, id) } else { path }
            };
            Ok(places.into_iter().map(told_apart).collect())
        })
    }

    /// The entry's path as the viewer is shown it, followed by its UUID if another entry looks the same.
    pub(crate) fn shown_address(&self, entry: EntryId) -> Result<String> {
        self.query(|query| {
            let path = query.path(query.entry_or_deleted(&entry.into())?);
            Ok(if query.shown_at(&path).len() > 1 { with_id(&path, entry) } else { path })
        })
    }

    /// Reads a path as the viewer is shown it, or a [`View::shown_address`]. Any other text is left as it is.
    pub(crate) fn locate(&self, text: &str) -> Result<EntryRef> {
        self.query(|query| {
            if query.entry_at(text).is_ok() {
                return Ok(text.into());
            }
            let id =
                text.strip_suffix(')').and_then(|text| text.rsplit_once(" (")?.1.parse::<EntryId>().ok());
            match query.shown_at(text).as_slice() {
                [] => Ok(id.filter(|_| has_hidden_names(text)).map_or_else(|| text.into(), Into::into)),
                [only] => Ok(query.at.id(*only).into()),
                several => {
                    let choices = several.iter().take(3).map(|entry| with_id(text, query.at.id(*entry)));
                    let choices = Vec::from_iter(choices).join(" or ");
                    refuse!(
                        Invalid,
                        "several entries are shown as {}; say which, as in {choices}",
                        quote(text)
                    )
                }
            }
        })
    }
}

impl Query<'_> {
    /// The wanted children of `parent` that the viewer can see, and the nearest such entries below the hidden ones.
    pub(super) fn nearest_visible(
        self,
        parent: EntryIx,
        is_wanted: impl Fn(EntryIx) -> bool,
    ) -> Vec<EntryIx> {
        let (mut found, mut hidden) = (Vec::new(), vec![parent]);
        while let Some(parent) = hidden.pop() {
            for child in self.at.children(parent).filter(|child| is_wanted(*child)) {
                if self.can_see(child) {
                    found.push(child);
                } else if !self.at.is_document(child) {
                    hidden.push(child);
                }
            }
        }
        found
    }

    /// The visible entries whose path is shown like this. There are none unless it has a hidden name.
    fn shown_at(self, path: &str) -> Vec<EntryIx> {
        if !has_hidden_names(path) {
            return Vec::new();
        }
        let at = self.at;
        let mut found = vec![EntryIx::ROOT];
        for name in names_in(path) {
            let named = found.iter().filter_map(|parent| at.child(*parent, name));
            let hidden = found.iter().filter(|_| name == HIDDEN).flat_map(|parent| at.children(*parent));
            let hidden = hidden.filter(|child| !at.is_document(*child) && !self.can_see(*child));
            found = named.filter(|child| self.can_see(*child)).chain(hidden).collect();
        }
        found.retain(|entry| self.can_see(*entry));
        found
    }
}

fn has_hidden_names(path: &str) -> bool {
    names_in(path).any(|name| name == HIDDEN)
}

fn with_id(path: &str, id: EntryId) -> String {
    format!("{path} ({id})")
}
