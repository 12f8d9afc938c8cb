//! An entry's name, place, fields, tags and links.

use serde_json::{Map, Value};

use super::EntryForms;
use crate::{
    model::EntryKind,
    query::Link,
    server::{
        Problem,
        console::{
            forms::form::{Form, take},
            ui::{
                field::{Field, Input, named},
                widgets::shown,
            },
        },
    },
};

impl EntryForms<'_> {
    pub(super) fn description(&self) -> Vec<Form> {
        let (entry, is_top) = (self.entry, self.entry.summary.path == "/");
        let untag = || {
            self.on("remove_tag", "Remove a tag").with([Field::new(
                "tag",
                "Tag",
                Input::Choice(named(&entry.tags)),
            )])
        };
        let kinds = Input::Suggested(vec!["supersedes".into(), "refers to".into()]);
        let link = [
            Field::new("kind", "Kind of link", kinds),
            Field::text("to", "To").hint("The other entry's path."),
        ];
        let version = || match &entry.version_group {
            Some(group) => self.on("remove_version", "Remove from its versions").fixed("group", group),
            None => self
                .on("add_version", "Mark as a version")
                .with([Field::text("group", "Name of the group of versions")]),
        };
        let parent = entry.summary.path.rsplit_once('/').map_or("", |(parent, _)| parent);
        let into =
            Field::text("to", "Into").hint("The path of a series or folder.").current(format!("{parent}/"));
        let forms = [
            Some(self.fields()),
            Some(self.on("add_tag", "Add a tag").with([Field::text("tag", "Tag")])),
            (!entry.tags.is_empty()).then(untag),
            (!is_top).then(|| self.on("add_link", "Link to another entry").with(link)),
            self.unlink(),
            (self.kind == EntryKind::Document).then(version),
            (!is_top).then(|| {
                self.on("rename", "Rename").with([Field::text("name", "Name").current(&entry.summary.name)])
            }),
            (!is_top).then(|| self.on("move", "Move").with([into])),
        ];
        forms.into_iter().flatten().collect()
    }

    /// Sends only what was changed, so that numbers and lists stay what they are.
    fn fields(&self) -> Form {
        let known: Vec<_> =
            self.entry.fields.iter().map(|(name, value)| (name.clone(), shown(value))).collect();
        let inputs = known
            .iter()
            .map(|(name, value)| Field::text(format!("field:{name}"), name).optional().current(value));
        let new = [
            Field::text("field", "Name of a new field").optional().fills("fields"),
            Field::text("value", "Its value").optional(),
        ];
        let form = self
            .on("set_fields", "Edit the fields")
            .about("A field that you empty is removed.")
            .with(inputs)
            .with(new);
        form.shaped(move |values| {
            let mut changed = Map::new();
            // A browser drops the line breaks of a text that it shows on one line.
            let on_one_line = |text: &str| text.replace(['\r', '\n'], "").trim().to_owned();
            for (name, old) in &known {
                let new = take(values, &format!("field:{name}"));
                if on_one_line(new.as_deref().unwrap_or_default()) != on_one_line(old) {
                    changed.insert(name.clone(), new.into());
                }
            }
            match (take(values, "field"), take(values, "value")) {
                (Some(name), Some(value)) => _ = changed.insert(name, value.into()),
                (None, None) => {}
                (Some(_), None) => return Err(Problem::in_field("value", "give the new field a value")),
                (None, Some(_)) => return Err(Problem::in_field("field", "name the new field")),
            }
            values.insert("fields".into(), Value::Object(changed));
            Ok(())
        })
    }

    fn unlink(&self) -> Option<Form> {
        let option =
            |link: &Link| (format!("{} {}", link.other, link.kind), format!("{}: {}", link.kind, link.path));
        let links: Vec<_> = self.entry.links.iter().filter(|link| link.outgoing).map(option).collect();
        let form = (!links.is_empty()).then(|| {
            self.on("remove_link", "Remove a link").with([Field::new("link", "Link", Input::Choice(links))])
        })?;
        Some(form.shaped(|values| {
            let link = take(values, "link").unwrap_or_default();
            let (to, kind) = link.split_once(' ').unwrap_or_default();
            values.extend([("to".into(), to.into()), ("kind".into(), kind.into())]);
            Ok(())
        }))
    }
}
