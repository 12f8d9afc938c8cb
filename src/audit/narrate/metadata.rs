//! Content, annotations, fields, tags, links and versions.

use super::{Narrated, Telling};
use crate::{
    model::{
        details::ERASED,
        event::{
            Annotated, ContentAppended, ContentReplaced, FieldsSet, LinkAdded, LinkRemoved, TagAdded,
            TagRemoved, VersionAdded, VersionRemoved,
        },
        name::{count, quote},
    },
    state::Custody,
};

impl Narrated for ContentReplaced {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!(
            "replaced the content of {} with {}",
            told.path(self.entry),
            count(self.content.size as usize, "byte")
        )
    }
}

impl Narrated for ContentAppended {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("appended {} to {}", count(self.content.size as usize, "byte"), told.path(self.entry))
    }
}

impl Narrated for Annotated {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("annotated {}", told.path(self.entry))
    }
}

impl Narrated for FieldsSet {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        let is_erased = told.viewpoint.at.state.custody(told.event) == Some(Custody::Erased);
        let fields: Vec<_> =
            self.fields.keys().map(String::as_str).chain(is_erased.then_some(ERASED)).collect();
        format!("changed the fields of {}: {}", told.path(self.entry), fields.join(", "))
    }
}

impl Narrated for TagAdded {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("tagged {} {}", told.path(self.entry), quote(&self.tag))
    }
}

impl Narrated for TagRemoved {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("took the tag {} off {}", quote(&self.tag), told.path(self.entry))
    }
}

impl Narrated for LinkAdded {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("linked {} to {} as {}", told.path(self.entry), told.path(self.to), quote(&self.kind))
    }
}

impl Narrated for LinkRemoved {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!(
            "removed the link {} from {} to {}",
            quote(&self.kind),
            told.path(self.entry),
            told.path(self.to)
        )
    }
}

impl Narrated for VersionAdded {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("put {} into the version group {}", told.path(self.entry), quote(&self.group))
    }
}

impl Narrated for VersionRemoved {
    const BEARS_BELOW: bool = false;

    fn deed(&self, told: &Telling) -> String {
        format!("took {} out of the version group {}", told.path(self.entry), quote(&self.group))
    }
}
