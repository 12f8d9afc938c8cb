//! Creating, renaming, moving, deleting, restoring and purging.

use super::{Checked, Judge, Judged, Verdict, text};
use crate::{
    model::{
        Change, Code, EntryKind, Fields, InField, Remedy, Restriction, Right,
        event::{Deleted, EntryCreated, Moved, Purged, Renamed, Restored},
        limits,
        name::quote,
    },
    rules::{Bar, away, templates},
    state::EntryIx,
};

fn right_to_create(kind: EntryKind) -> Right {
    if kind == EntryKind::Document { Right::CreateDocuments } else { Right::CreateFolders }
}

impl Judged for EntryCreated {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        self.check(judge).map(|defaults| self.defaults = defaults)
    }

    /// Most events of a log are of this type, so a right one is not copied.
    fn corrected(&self, judge: &Judge) -> Verdict<Option<Change>> {
        let defaults = self.check(judge)?;
        Ok((defaults != self.defaults).then(|| Self { defaults, ..self.clone() }.into()))
    }
}

impl EntryCreated {
    /// Gives the default fields that the entry gets.
    fn check(&self, judge: &Judge) -> Verdict<Fields> {
        let Self { kind, ref name, filed, .. } = *self;
        let parent = judge.live(self.parent)?;
        text::entry_name("path", name)?;
        judge.may_be_placed_in(kind, parent)?;
        if self.content.is_some() && kind != EntryKind::Document {
            refuse!(Invalid, "only a document has content");
        }
        if filed.is_some() || kind == EntryKind::Series {
            judge.manager()?;
        }
        if kind == EntryKind::Series {
            judge.rights(parent, [Right::Read, Right::CreateFolders])?;
            judge.not_frozen(parent)?;
        } else {
            judge.rights(parent, [right_to_create(kind)])?;
        }
        judge.not_future(filed)?;
        judge.fits_below(parent, 1)?;
        judge.name_is_free(parent, name, None).in_field("path")?;
        Ok(templates::defaults(judge.at, kind, parent))
    }
}

impl Checked for Renamed {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        let parent = judge.parent_of(entry, "renamed")?;
        text::entry_name("name", &self.name)?;
        judge.rights(entry, [Right::Rename])?;
        judge.name_is_free(parent, &self.name, Some(entry)).in_field("name")
    }
}

impl Checked for Moved {
    fn check(&self, judge: &Judge) -> Verdict {
        let (entry, to) = (judge.live(self.entry)?, judge.live(self.to)?);
        let from = judge.parent_of(entry, "moved")?;
        let kind = judge.at.kind(entry);
        if judge.at.is_within(to, entry) {
            refuse!(Invalid, field = "to", "{} cannot be moved into itself", judge.path(entry));
        }
        let folder_around = |place| judge.at.enclosing(place, EntryKind::RecordFolder);
        let refiled =
            matches!((folder_around(from), folder_around(to)), (Some(old), Some(new)) if old != new);
        if refiled || matches!(kind, EntryKind::Series | EntryKind::RecordFolder) {
            judge.manager()?;
        }
        let needs = [(entry, Right::Read), (from, Right::ModifyContents), (to, right_to_create(kind))];
        needs.iter().try_for_each(|(on, right)| judge.granted(*on, [*right].into()))?;
        judge.none_within(entry, Restriction::Frozen, Code::Restricted)?;
        needs.iter().try_for_each(|(on, right)| judge.unrestricted(*on, [*right].into()))?;
        judge.none_within(entry, Restriction::CutOff, Code::WrongState)?;
        judge.keeps_the_tree_in_shape(entry, to).in_field("to")?;
        judge.name_is_free(to, judge.at.name(entry), None).in_field("to")
    }
}

impl Checked for Deleted {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        judge.parent_of(entry, "deleted")?;
        judge.rights(entry, [Right::Delete])?;
        if judge.at.children(entry).next_back().is_some() {
            refuse!(WrongState, "{} is not empty; delete or move what is in it first", judge.path(entry));
        }
        // A deleted record cannot be given a hold.
        if judge.at.in_records_management(entry) { judge.not_claimed(entry) } else { Ok(()) }
    }
}

impl Checked for Restored {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.known(self.entry)?;
        judge.manager()?;
        let parent = judge.former_parent(entry)?;
        self.reason.as_deref().map_or(Ok(()), text::reason)?;
        if !judge.at.is_live(parent) {
            let path = judge.path(parent);
            if judge.at.lineage(parent).any(|step| judge.at.is_erased(step)) {
                refuse!(NotFound, "its folder {path} was purged, so it cannot be restored");
            }
            let remedy = judge.remedy(parent, |entry| Remedy::Restore { entry });
            refuse!(NotFound, remedy = remedy, "its folder {path} is deleted too");
        }
        judge.not(parent, Restriction::Closed, Code::Restricted)?;
        judge.may_be_placed_in(judge.at.kind(entry), parent)?;
        judge.fits_below(parent, 1)?;
        judge.name_is_free(parent, judge.at.name(entry), None)
    }
}

impl Checked for Purged {
    fn check(&self, judge: &Judge) -> Verdict {
        if let Some(confirmed) = &self.confirmed {
            return judge.confirm_purge(self.entry, &self.reason, confirmed);
        }
        let entry = judge.known(self.entry)?;
        judge.manager()?;
        judge.may_be_purged(entry, &self.reason)?;
        let mut gate = judge.gate();
        let own = match judge.at.is_document(entry) {
            true => gate.bar(entry),
            false => away(judge.at, entry).map(|away| Bar::Away(away, entry)),
        };
        let inner =
            || judge.at.deleted_documents(entry).find_map(|inner| Some((inner, gate.bar_by_rules(inner)?)));
        let barred = own.map(|bar| (entry, bar)).or_else(inner);
        barred.map_or(Ok(()), |(document, bar)| Err(judge.barred(document, &bar, 0)))
    }
}

impl Judge<'_> {
    /// All but what the gate says, and who may do it.
    pub(super) fn may_be_purged(&self, entry: EntryIx, reason: &str) -> Verdict {
        let parent = self.former_parent(entry)?;
        text::reason(reason)?;
        self.not_frozen(parent)?;
        self.not_kept(entry)?;
        self.details_may_be_erased(entry)?;
        self.is_in_no_held_history(entry)
    }

    fn may_be_placed_in(&self, kind: EntryKind, parent: EntryIx) -> Verdict {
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
            refuse!(Invalid, "a {} cannot be put in the {outer} {path}; it belongs in {rule}", kind.noun());
        }
        Ok(())
    }

    fn name_is_free(&self, parent: EntryIx, name: &str, owner: Option<EntryIx>) -> Verdict {
        if !self.cannot_see(name) && self.at.child(parent, name).is_some_and(|taken| Some(taken) != owner) {
            refuse!(Exists, "{} already has an entry named {}", self.path(parent), quote(name));
        }
        self.name_can_be_told_apart(parent, name, owner)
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

    fn keeps_the_tree_in_shape(&self, entry: EntryIx, to: EntryIx) -> Verdict {
        let (kind, into_management) = (self.at.kind(entry), self.at.in_records_management(to));
        self.may_be_placed_in(kind, to)?;
        if kind != EntryKind::Series && !into_management && self.at.in_records_management(entry) {
            refuse!(Invalid, "{} is in records management, and only a series may leave it", self.path(entry));
        }
        let mut height = 0;
        for (inner, depth) in self.at.subtree(entry) {
            height = height.max(depth + 1);
            if into_management && kind == EntryKind::Folder && self.at.kind(inner) == EntryKind::Series {
                refuse!(
                    Invalid,
                    "{} contains a series, which cannot be inside a record folder",
                    self.path(entry)
                );
            }
        }
        self.fits_below(to, height)
    }

    /// The place where a deleted entry stood.
    fn former_parent(&self, entry: EntryIx) -> Verdict<EntryIx> {
        if self.at.is_live(entry) {
            refuse!(WrongState, "{} is not deleted", self.path(entry));
        }
        if let Some(purged) = self.at.node(entry).erased {
            refuse!(WrongState, "{} was purged {}", self.path(entry), self.viewpoint.when(purged));
        }
        self.parent_of(entry, "deleted")
    }
}
