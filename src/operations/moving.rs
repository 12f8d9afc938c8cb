//! Where a user can move an entry.

use super::{Intent, Sender};
use crate::{
    error::{Error, Result},
    model::{Code, Command, EntryId, EntryKind, Privilege, Remedy, Right},
    query::Query,
    state::EntryIx,
};

impl Sender {
    /// Fails if the entry cannot be moved, whatever place is chosen.
    pub fn check_movable(&self, id: EntryId) -> Result<()> {
        let (parent, has_nowhere_to_go) = self.view()?.query(|query| {
            let entry = query.entry(&id.into())?;
            let is_confined = confining_folder(query, entry).is_some();
            let parent = query.at.id(query.at.parent(entry).unwrap_or(entry));
            Ok((parent, is_confined && places(query, entry).next().is_none()))
        })?;
        // The rules look at the name last, so a move to where it already is passes every other check.
        let trial = self.request(Command::Move { entry: id.into(), to: parent.into() });
        match self.check(&[trial], Intent::DryRun) {
            Err(Error::Refused(refusal)) if refusal.code == Code::Exists => {}
            other => other?,
        }
        if has_nowhere_to_go {
            let remedy = Remedy::GrantPrivilege { privilege: Privilege::RecordsManagement };
            refuse!(
                Denied,
                remedy = remedy,
                "only a records manager can move it to another record folder, and its own has no other place for it"
            );
        }
        Ok(())
    }

    /// The addresses of the first places that would take the entry.
    pub fn places_for(&self, id: EntryId, most: usize) -> Result<Vec<String>> {
        self.view()?.query(|query| {
            Ok(places(query, query.entry(&id.into())?).take(most).map(|place| query.address(place)).collect())
        })
    }
}

/// The record folder that the entry cannot leave, because the viewer is not a records manager.
fn confining_folder(query: Query, entry: EntryIx) -> Option<EntryIx> {
    let folder = query.at.enclosing(query.at.parent(entry)?, EntryKind::RecordFolder);
    folder.filter(|_| !query.has(Privilege::RecordsManagement))
}

fn places(query: Query<'_>, entry: EntryIx) -> impl Iterator<Item = EntryIx> {
    let at = query.at;
    let kind = at.kind(entry);
    let right = if kind == EntryKind::Document { Right::CreateDocuments } else { Right::CreateFolders };
    let is_of_the_right_kind = move |place: EntryIx| match (kind, at.kind(place)) {
        (EntryKind::Series | EntryKind::RecordFolder, EntryKind::Series) => true,
        (EntryKind::Series, EntryKind::Folder) => !at.in_records_management(place),
        (EntryKind::Folder | EntryKind::Document, EntryKind::Folder | EntryKind::RecordFolder) => {
            at.in_records_management(place) || !at.in_records_management(entry)
        }
        _ => false,
    };
    let all = at.subtree(confining_folder(query, entry).unwrap_or(EntryIx::ROOT)).map(|(place, _)| place);
    all.filter(move |place| {
        is_of_the_right_kind(*place)
            && !at.is_within(*place, entry)
            && query.can_see(*place)
            && query.may(right, *place)
            && at.child(*place, at.name(entry)).is_none()
    })
}
