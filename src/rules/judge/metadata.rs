//! Content, annotations, fields, tags, links and versions.

use super::{Judge, Verdict, text};
use crate::{
    model::{
        Code, EntryKind, Fields, Privilege, Profile, Restriction, Right, SUPERSEDES, limits, name::quote,
    },
    state::EntryIx,
};

impl Judge<'_> {
    pub(super) fn replace_content(&self, entry: EntryIx) -> Verdict {
        self.of_kind(entry, EntryKind::Document)?;
        self.rights(entry, [Right::ModifyContents])
    }

    pub(super) fn append_content(&self, entry: EntryIx) -> Verdict {
        self.of_kind(entry, EntryKind::Document)?;
        self.rights(entry, [Right::Append])?;
        // A freeze leaves the right, but a held record's bytes must not change.
        self.not_frozen(entry)
    }

    pub(super) fn annotate(&self, entry: EntryIx) -> Verdict {
        self.of_kind(entry, EntryKind::Document)?;
        self.rights(entry, [Right::Annotate])
    }

    pub(super) fn set_fields(&self, entry: EntryIx, fields: &Fields) -> Verdict {
        self.rights(entry, [Right::WriteMetadata])?;
        fields.iter().try_for_each(|(field, value)| text::field(field, value))?;
        let untouched = self.at.metadata(entry).map_or(0, |metadata| {
            metadata
                .fields
                .at(self.at.seq)
                .filter(|(field, _, _)| !fields.contains_key(field.as_str()))
                .count()
        });
        let set = fields.values().filter(|value| !value.is_null()).count();
        if fields.len().max(untouched + set) > limits::FIELDS {
            refuse!(Invalid, "an entry has at most {} fields", limits::FIELDS);
        }
        Ok(())
    }

    fn neither_frozen_nor_disposed(&self, entry: EntryIx) -> Verdict {
        self.not(entry, Restriction::Disposed, Code::Restricted)?;
        self.not_frozen(entry)
    }

    fn may_add_metadata(&self, entry: EntryIx) -> Verdict {
        if self.at.settings().profile == Profile::V7_1 {
            return self.rights(entry, [Right::WriteMetadata]);
        }
        self.rights(entry, [Right::Read])?;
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

    pub(super) fn add_tag(&self, entry: EntryIx, tag: &str) -> Verdict {
        text::name("the tag", tag)?;
        self.may_add_metadata(entry)?;
        if self.has_tag(entry, tag) {
            refuse!(Exists, "{} already has the tag {}", self.path(entry), quote(tag));
        }
        Ok(())
    }

    pub(super) fn remove_tag(&self, entry: EntryIx, tag: &str) -> Verdict {
        self.may_remove_metadata(entry)?;
        if !self.has_tag(entry, tag) {
            refuse!(NotFound, "{} has no tag {}", self.path(entry), quote(tag));
        }
        Ok(())
    }

    fn has_link(&self, from: EntryIx, to: EntryIx, kind: &str) -> bool {
        self.at
            .metadata(from)
            .is_some_and(|metadata| metadata.links_out.get(self.at.seq, &(to, kind.into())).is_some())
    }

    pub(super) fn add_link(&self, from: EntryIx, to: EntryIx, kind: &str) -> Verdict {
        text::name("the kind of link", kind)?;
        self.may_add_metadata(from)?;
        self.may_add_metadata(to)?;
        if self.has_link(from, to, kind) {
            refuse!(Exists, "{} already has a link {} to {}", self.path(from), quote(kind), self.path(to));
        }
        if kind == SUPERSEDES && from == to {
            refuse!(Invalid, "an entry cannot supersede itself");
        }
        if kind == SUPERSEDES && self.has_link(to, from, kind) {
            refuse!(
                Invalid,
                "{} supersedes {}, and that cannot go both ways",
                self.path(to),
                self.path(from)
            );
        }
        Ok(())
    }

    pub(super) fn remove_link(&self, from: EntryIx, to: EntryIx, kind: &str) -> Verdict {
        if kind == SUPERSEDES && self.at.in_records_management(from) && self.at.in_records_management(to) {
            self.manager()?;
        }
        let is_live = |end: &EntryIx| self.at.is_live(*end) && !self.is(*end, Restriction::Disposed);
        let live_ends: Vec<_> = [from, to].into_iter().filter(is_live).collect();
        if live_ends.is_empty() {
            refuse!(WrongState, "both ends of the link are deleted or disposed of");
        }
        live_ends.into_iter().try_for_each(|end| self.may_remove_metadata(end))?;
        if !self.has_link(from, to, kind) {
            refuse!(NotFound, "{} has no link {} to {}", self.path(from), quote(kind), self.path(to));
        }
        Ok(())
    }

    fn version_group(&self, entry: EntryIx) -> Option<&str> {
        Some(self.at.metadata(entry)?.version_group.get(self.at.seq)?)
    }

    pub(super) fn add_version(&self, entry: EntryIx, group: &str) -> Verdict {
        self.of_kind(entry, EntryKind::Document)?;
        text::name("the version group", group)?;
        self.may_add_metadata(entry)?;
        match self.version_group(entry) {
            Some(current) => {
                refuse!(Exists, "{} is already in the version group {}", self.path(entry), quote(current))
            }
            None => Ok(()),
        }
    }

    pub(super) fn remove_version(&self, entry: EntryIx, group: &str) -> Verdict {
        self.of_kind(entry, EntryKind::Document)?;
        self.may_remove_metadata(entry)?;
        if self.version_group(entry) != Some(group) {
            refuse!(NotFound, "{} is not in the version group {}", self.path(entry), quote(group));
        }
        Ok(())
    }
}
