//! An entry's name, place, fields, tags and links.

use serde_json::{Map, Value};

use super::EntryForms;
use crate::{
    model::EntryKind,
    query::Link,
    server::console::{
        Problem,
        forms::form::{Form, take},
        ui::{Field, Input, named, shown},
    },
};

/// Any other place can still be typed.
const PLACES_MAX: usize = 200;

impl EntryForms<'_> {
    pub(super) fn description(&self) -> Vec<Form> {
        let entry = self.entry;
        let is_top = entry.summary.path == "/";
        let kinds = Input::Suggested(vec!["supersedes".into(), "refers to".into()]);
        let link = [
            Field::new("kind", "Kind of link", kinds),
            Field::text("to", "To").hint("The other entry's path."),
        ];
        let mut forms =
            vec![self.fields(), self.on("add_tag", "Add a tag").with([Field::text("tag", "Tag")])];
        if !entry.tags.is_empty() {
            forms.push(self.on("remove_tag", "Remove a tag").with([Field::choice(
                "tag",
                "Tag",
                named(&entry.tags),
            )]));
        }
        forms.extend((!is_top).then(|| {
            self.on("add_link", "Link to another entry").with(link).tried_with("to", entry.summary.id)
        }));
        forms.extend(self.unlink());
        if self.kind == EntryKind::Document {
            let group = Field::text("group", "Name of the group of versions");
            forms.push(match &entry.version_group {
                Some(group) => self.on("remove_version", "Remove from its versions").fixed("group", group),
                None => self.on("add_version", "Mark as a version").with([group]),
            });
        }
        if !is_top {
            forms.push(
                self.on("rename", "Rename").with([Field::text("name", "Name").current(&entry.summary.name)]),
            );
            forms.push(self.moving());
        }
        forms
    }

    fn moving(&self) -> Form {
        let id = self.entry.summary.id;
        // Finding the places is too much work for a page that only links to the form.
        let is_open = self.context.get("do") == Some("move");
        let places = is_open.then(|| self.context.sender().places_for(id, PLACES_MAX).ok()).flatten();
        let into = Field::new("to", "Into", Input::Suggested(places.unwrap_or_default()));
        let form = self.on("move", "Move").with([into.hint("The path of a series or folder.")]);
        form.offered_if(move |context| Ok(context.sender().check_movable(id)?))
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
        let form = self.on("set_fields", "Edit the fields").about("A field that you empty is removed.");
        form.with(inputs).with(new).shaped(move |values| {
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
        let links = Some(links).filter(|links| !links.is_empty())?;
        let form = self.on("remove_link", "Remove a link").with([Field::choice("link", "Link", links)]);
        Some(form.shaped(|values| {
            let link = take(values, "link").unwrap_or_default();
            let (to, kind) = link.split_once(' ').unwrap_or_default();
            values.extend([("to".into(), to.into()), ("kind".into(), kind.into())]);
            Ok(())
        }))
    }
}
