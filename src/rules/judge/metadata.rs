//! Content, annotations, fields, tags, links and versions.

use super::{Checked, Judge, Verdict, text};
use crate::{
    model::{
        Code, EntryKind, Privilege, Profile, Restriction, Right, SUPERSEDES,
        event::{
            Annotated, ContentAppended, ContentReplaced, FieldsSet, LinkAdded, LinkRemoved, TagAdded,
            TagRemoved, VersionAdded, VersionRemoved,
        },
        limits,
        name::quote,
    },
    state::EntryIx,
};

impl Checked for ContentReplaced {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        judge.of_kind(entry, EntryKind::Document)?;
        judge.rights(entry, [Right::ModifyContents])?;
        // Version 2 of the rules let a claimed record get its first content. `corrections.rs` refuses that too.
        let is_kept = judge.at.content(entry).next().is_some() && judge.at.in_records_management(entry);
        if is_kept { judge.not_claimed(entry) } else { Ok(()) }
    }
}

impl Checked for ContentAppended {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        judge.of_kind(entry, EntryKind::Document)?;
        judge.rights(entry, [Right::Append])?;
        // A freeze leaves the right, but a held record's bytes must not change.
        judge.not_frozen(entry)
    }
}

impl Checked for Annotated {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        judge.of_kind(entry, EntryKind::Document)?;
        judge.rights(entry, [Right::Annotate])
    }
}

impl Checked for FieldsSet {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        let fields = &self.fields;
        let needed = [Right::WriteMetadata];
        judge.or_as_part_of_filing(judge.rights(entry, needed), entry, needed.into())?;
        fields.iter().try_for_each(|(field, value)| text::field(field, value))?;
        let untouched = judge.at.metadata(entry).map_or(0, |metadata| {
            metadata
                .fields
                .at(judge.at.seq)
                .filter(|(field, _, _)| !fields.contains_key(field.as_str()))
                .count()
        });
        let set = fields.values().filter(|value| !value.is_null()).count();
        if fields.len().max(untouched + set) > limits::FIELDS {
            refuse!(Invalid, field = "fields", "an entry can have at most {} fields", limits::FIELDS);
        }
        Ok(())
    }
}

impl Checked for TagAdded {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        let tag = &self.tag;
        text::name("tag", "the tag", tag)?;
        judge.or_as_part_of_filing(
            judge.may_add_metadata(entry),
            entry,
            [judge.right_to_add_metadata()].into(),
        )?;
        if judge.has_tag(entry, tag) && !judge.cannot_see(tag) {
            refuse!(Exists, field = "tag", "{} already has the tag {}", judge.path(entry), quote(tag));
        }
        Ok(())
    }
}

impl Checked for TagRemoved {
    fn check(&self, judge: &Judge) -> Verdict {
        let entry = judge.live(self.entry)?;
        let tag = &self.tag;
        judge.may_remove_metadata(entry)?;
        if !judge.has_tag(entry, tag) && !judge.cannot_see(tag) {
            refuse!(NotFound, field = "tag", "{} has no tag {}", judge.path(entry), quote(tag));
        }
        Ok(())
    }
}

impl Checked for LinkAdded {
    fn check(&self, judge: &Judge) -> Verdict {
        let from = judge.live(self.entry)?;
        let to = judge.live(self.to)?;
        let kind = &self.kind;
        text::name("kind", "the kind of link", kind)?;
        judge.may_add_metadata(from)?;
        judge.may_add_metadata(to)?;
        if judge.has_link(from, to, kind) && !judge.cannot_see(kind) {
            refuse!(
                Exists,
                field = "to",
                "{} already has a link {} to {}",
                judge.path(from),
                quote(kind),
                judge.path(to)
            );
        }
        if kind == SUPERSEDES && from == to {
            refuse!(Invalid, field = "to", "an entry cannot supersede itself");
        }
        if kind == SUPERSEDES && judge.has_link(to, from, kind) {
            refuse!(
                Invalid,
                field = "to",
                "{} already supersedes {}, and that cannot go both ways",
                judge.path(to),
                judge.path(from)
            );
        }
        Ok(())
    }
}

impl Checked for LinkRemoved {
    fn check(&self, judge: &Judge) -> Verdict {
        let from = judge.known(self.entry)?;
        let to = judge.known(self.to)?;
        let kind = &self.kind;
        if kind == SUPERSEDES && judge.at.in_records_management(from) && judge.at.in_records_management(to) {
            judge.manager()?;
        }
        let is_live = |end: &EntryIx| judge.at.is_live(*end) && !judge.is(*end, Restriction::Disposed);
        let live_ends: Vec<_> = [from, to].into_iter().filter(is_live).collect();
        if live_ends.is_empty() {
            refuse!(WrongState, "both ends of the link are deleted or disposed of");
        }
        live_ends.into_iter().try_for_each(|end| judge.may_remove_metadata(end))?;
        if !judge.has_link(from, to, kind) && !judge.cannot_see(kind) {
            refuse!(NotFound, "{} has no link {} to {}", judge.path(from), quote(kind), judge.path(to));
        }
        Ok(())
    }
}

impl Checked for VersionAdded {
    fn check(&self, judge: &Judge) -> Verdict {
        let (entry, group) = (judge.live(self.entry)?, &self.group);
        judge.of_kind(entry, EntryKind::Document)?;
        text::name("group", "the version group", group)?;
        judge.may_add_metadata(entry)?;
        match judge.version_group(entry) {
            Some(current) => {
                refuse!(
                    Exists,
                    field = "group",
                    "{} is already in the version group {}",
                    judge.path(entry),
                    quote(current)
                )
            }
            None => Ok(()),
        }
    }
}

impl Checked for VersionRemoved {
    fn check(&self, judge: &Judge) -> Verdict {
        let (entry, group) = (judge.live(self.entry)?, self.group.as_str());
        judge.of_kind(entry, EntryKind::Document)?;
        judge.may_remove_metadata(entry)?;
        if judge.version_group(entry) != Some(group) && !judge.cannot_see(group) {
            refuse!(
                NotFound,
                field = "group",
                "{} is not in the version group {}",
                judge.path(entry),
                quote(group)
            );
        }
        Ok(())
    }
}

impl Judge<'_> {
    fn neither_frozen_nor_disposed(&self, entry: EntryIx) -> Verdict {
        self.not(entry, Restriction::Disposed, Code::Restricted)?;
        self.not_frozen(entry)
    }

    fn right_to_add_metadata(&self) -> Right {
        if self.at.settings().profile == Profile::V7_1 { Right::WriteMetadata } else { Right::Read }
    }

    fn may_add_metadata(&self, entry: EntryIx) -> Verdict {
        self.rights(entry, [self.right_to_add_metadata()])?;
        self.neither_frozen_nor_disposed(entry)
    }

    fn may_remove_metadata(&self, entry: EntryIx) -> Verdict {
        let privileged =
            self.at.settings().profile == Profile::V7_2 && self.actor.has(Privilege::RecordsManagement);
        if !privileged {
            return self.rights(entry, [Right::WriteMetadata]);
        }
        // Whoever has complete `write_metadata` passes this too.
        self.rights(entry, [Right::Read])?;
        self.neither_frozen_nor_disposed(entry)
    }

    fn has_tag(&self, entry: EntryIx, tag: &str) -> bool {
        self.at.metadata(entry).is_some_and(|metadata| metadata.tags.get(self.at.seq, tag).is_some())
    }

    fn has_link(&self, from: EntryIx, to: EntryIx, kind: &str) -> bool {
        self.at
            .metadata(from)
            .is_some_and(|metadata| metadata.links_out.get(self.at.seq, &(to, kind.into())).is_some())
    }

    fn version_group(&self, entry: EntryIx) -> Option<&str> {
        Some(self.at.metadata(entry)?.version_group.get(self.at.seq)?)
    }
}
