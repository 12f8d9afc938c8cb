//! Creating, renaming, moving, deleting, restoring and purging.

use super::{Judge, Verdict, text};
use crate::{
    model::{Code, Day, EntryKind, Restriction, Right, limits, name::quote},
    state::EntryIx,
};

fn right_to_create(kind: EntryKind) -> Right {
    if kind == EntryKind::Document { Right::CreateDocuments } else { Right::CreateFolders }
}

impl Judge<'_> {
    fn may_stand_in(&self, kind: EntryKind, parent: EntryIx) -> Verdict {
        let (allowed, rule) = match (kind, self.at.kind(parent)) {
            (EntryKind::Folder | EntryKind::Document, outer) => {
                (matches!(outer, EntryKind::Folder | EntryKind::RecordFolder), "a folder or a record folder")
            }
            (EntryKind::RecordFolder, outer) => (outer == EntryKind::Series, "a series"),
            (EntryKind::Series, outer) => (
                outer == EntryKind::Series
                    || (outer == EntryKind::Folder && !self.at.in_records_management(parent)),
                "a series, or a folder that is not in records management",
            ),
        };
        if !allowed {
            let (path, outer) = (self.path(parent), self.at.kind(parent).noun());
            refuse!(Invalid, "a {} cannot stand in the {outer} {path}; it belongs in {rule}", kind.noun());
        }
        Ok(())
    }

    fn name_is_free(&self, parent: EntryIx, name: &str, owner: Option<EntryIx>) -> Verdict {
        if self.at.child(parent, name).is_some_and(|taken| Some(taken) != owner) {
            refuse!(Exists, "{} already holds an entry named {}", self.path(parent), quote(name));
        }
        Ok(())
    }

    /// `height` is how many levels would stand below `parent`.
    fn fits_below(&self, parent: EntryIx, height: usize) -> Verdict {
        if self.at.depth(parent) + height > limits::DEPTH {
            refuse!(Invalid, "the tree would be more than {} levels deep", limits::DEPTH);
        }
        Ok(())
    }

    fn parent_of(&self, entry: EntryIx, done: &str) -> Verdict<EntryIx> {
        self.at.parent(entry).ok_or_else(|| Code::Invalid.because(format!("the root cannot be {done}")))
    }

    pub(super) fn create(
        &self,
        parent: EntryIx,
        kind: EntryKind,
        name: &str,
        filed: Option<Day>,
        has_content: bool,
    ) -> Verdict {
        text::entry_name(name)?;
        self.may_stand_in(kind, parent)?;
        if has_content && kind != EntryKind::Document {
            refuse!(Invalid, "only a document has content");
        }
        if filed.is_some() || kind == EntryKind::Series {
            self.manager()?;
        }
        if kind == EntryKind::Series {
            self.rights(parent, [Right::Read, Right::CreateFolders])?;
            self.not_frozen(parent)?;
        } else {
            self.rights(parent, [right_to_create(kind)])?;
        }
        self.not_future(filed)?;
        self.fits_below(parent, 1)?;
        self.name_is_free(parent, name, None)
    }

    pub(super) fn rename(&self, entry: EntryIx, name: &str) -> Verdict {
        let parent = self.parent_of(entry, "renamed")?;
        text::entry_name(name)?;
        self.rights(entry, [Right::Rename])?;
        self.name_is_free(parent, name, Some(entry))
    }

    pub(super) fn relocate(&self, entry: EntryIx, to: EntryIx) -> Verdict {
        let (from, kind) = (self.parent_of(entry, "moved")?, self.at.kind(entry));
        if self.at.is_within(to, entry) {
            refuse!(Invalid, "{} cannot be moved into itself", self.path(entry));
        }
        let folder_around = |place| self.at.enclosing(place, EntryKind::RecordFolder);
        let refiled =
            matches!((folder_around(from), folder_around(to)), (Some(old), Some(new)) if old != new);
        if refiled || matches!(kind, EntryKind::Series | EntryKind::RecordFolder) {
            self.manager()?;
        }
        let needs = [(entry, Right::Read), (from, Right::ModifyContents), (to, right_to_create(kind))];
        needs.iter().try_for_each(|(on, right)| self.granted(*on, [*right].into()))?;
        self.none_within(entry, Restriction::Frozen, Code::Restricted)?;
        needs.iter().try_for_each(|(on, right)| self.unrestricted(*on, [*right].into()))?;
        self.none_within(entry, Restriction::CutOff, Code::WrongState)?;
        self.keeps_the_tree_in_shape(entry, to)?;
        self.name_is_free(to, self.at.name(entry), None)
    }

    fn keeps_the_tree_in_shape(&self, entry: EntryIx, to: EntryIx) -> Verdict {
        let (kind, into_management) = (self.at.kind(entry), self.at.in_records_management(to));
        self.may_stand_in(kind, to)?;
        if kind != EntryKind::Series && !into_management && self.at.in_records_management(entry) {
            refuse!(Invalid, "{} is in records management, and only a series may leave it", self.path(entry));
        }
        let mut height = 0;
        for (inner, depth) in self.at.subtree(entry) {
            height = height.max(depth + 1);
            if into_management && kind == EntryKind::Folder && self.at.kind(inner) == EntryKind::Series {
                refuse!(
                    Invalid,
                    "{} holds a series, which cannot stand inside a record folder",
                    self.path(entry)
                );
            }
        }
        self.fits_below(to, height)
    }

    pub(super) fn delete(&self, entry: EntryIx) -> Verdict {
        self.parent_of(entry, "deleted")?;
        self.rights(entry, [Right::Delete])?;
        if self.at.children(entry).next_back().is_some() {
            refuse!(WrongState, "{} is not empty; delete or move what is in it first", self.path(entry));
        }
        Ok(())
    }

    /// The place where a deleted entry stood.
    fn former_parent(&self, entry: EntryIx) -> Verdict<EntryIx> {
        self.manager()?;
        if self.at.is_live(entry) {
            refuse!(WrongState, "{} is not deleted", self.path(entry));
        }
        if let Some(purged) = self.at.node(entry).erased {
            refuse!(WrongState, "{} was purged {}", self.path(entry), self.sight.when(purged));
        }
        self.parent_of(entry, "deleted")
    }

    pub(super) fn restore(&self, entry: EntryIx, reason: Option<&str>) -> Verdict {
        let parent = self.former_parent(entry)?;
        reason.map_or(Ok(()), text::reason)?;
        if !self.at.is_live(parent) {
            refuse!(NotFound, "{}, where it stood, is deleted too; restore that first", self.path(parent));
        }
        self.not(parent, Restriction::Closed, Code::Restricted)?;
        self.may_stand_in(self.at.kind(entry), parent)?;
        self.fits_below(parent, 1)?;
        self.name_is_free(parent, self.at.name(entry), None)
    }

    pub(super) fn purge(&self, entry: EntryIx, reason: &str) -> Verdict {
        let parent = self.former_parent(entry)?;
        text::reason(reason)?;
        self.not_frozen(parent)
    }
}
