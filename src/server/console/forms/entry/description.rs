//! An entry's name, place, fields, tags and links.

use maud::html;
use serde_json::{Map, Value};

use super::EntryForms;
use crate::{
    model::{EntryKind, name},
    query::{Entry, Link},
    server::console::{
        Answer, Problem,
        forms::form::{Form, Plan, command, take},
        ui::{Field, Input, named, sentence, shown, template},
    },
};

/// Any other place can still be typed.
const PLACES_MAX: usize = 200;

/// For a form whose field `to` is a path, which may be typed as it is shown.
fn with_a_target(form: Form) -> Form {
    let verb = form.verb;
    form.planned(move |context, mut values| {
        let typed = take(&mut values, "to").unwrap_or_default();
        let to = context.view.locate(typed.trim()).map_err(|cause| Problem::in_field("to", cause))?;
        values.insert("to".into(), to.to_string().into());
        Ok(Plan::of(context, [command(verb, values)?]))
    })
}

impl EntryForms<'_> {
    pub(super) fn description(&self) -> Answer<Vec<Form>> {
        let entry = self.entry;
        let is_top = entry.summary.path == "/";
        let kinds = Input::Suggested(vec!["supersedes".into(), "refers to".into()]);
        let link = [
            Field::new("kind", "Kind of link", kinds),
            Field::text("to", "To").hint("The other entry's path."),
        ];
        let mut forms =
            vec![self.fields(), self.on("add_tag", "Add a tag").with([Field::text("tag", "Tag")])];
        forms.extend(self.accept_date()?);
        if !entry.tags.is_empty() {
            forms.push(self.on("remove_tag", "Remove a tag").with([Field::choice(
                "tag",
                "Tag",
                named(&entry.tags),
            )]));
        }
        forms.extend((!is_top).then(|| {
            with_a_target(
                self.on("add_link", "Link to another entry").with(link).tried_with("to", entry.summary.id),
            )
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
            forms.extend(self.moving()?);
        }
        Ok(forms)
    }

    /// None: it cannot be taken out of a folder that is hidden from the user.
    fn moving(&self) -> Answer<Option<Form>> {
        let view = &self.context.view;
        let parent = match view.ancestors(self.entry.summary.id)?.pop() {
            Some(Some(parent)) => view.shown_address(parent.id)?,
            None if view.show("/").is_ok() => "/".into(),
            _ => return Ok(None),
        };
        let id = self.entry.summary.id;
        // Finding the places is too much work for a page that only links to the form.
        let is_open = self.context.get("do") == Some("move");
        let places = if is_open { self.context.sender().places_for(id, PLACES_MAX)? } else { Vec::new() };
        let into = Field::new("to", "Into", Input::Suggested(places)).hint("The path of a series or folder.");
        let form = with_a_target(self.on("move", "Move").with([into.current(parent)]));
        Ok(Some(form.offered_if(move |context| Ok(context.sender().check_movable(id)?))))
    }

    fn accept_date(&self) -> Answer<Option<Form>> {
        let id = self.entry.summary.id;
        let Some(acceptance) = self.context.view.acceptance(id)? else { return Ok(None) };
        let (date, filed) = (acceptance.date, self.entry.filed);
        let refile = acceptance.refiling.as_ref().map(|(folder, _)| {
            Field::new("refile", format!("Move it to “{folder}”, the folder for that date"), Input::Switch)
                .current(true)
        });
        let form = self.subject.form("set_properties", format!("Accept {date} as its filing date"));
        let form = form.which("accept").with(refile).showing_its_effect().planned(move |context, values| {
            let is_wanted = values.get("refile") == Some(&Value::Bool(true));
            let refiling =
                acceptance.refiling.iter().filter(|_| is_wanted).flat_map(|(_, commands)| commands);
            Ok(Plan::of(context, [&acceptance.correction].into_iter().chain(refiling).cloned()))
        });
        let form = form.rehearsed_by(move |context, requests| {
            // While the form is only opened, a folder that takes no more records must not bar the rest.
            let checked = if context.is_submitted { requests.len() } else { 1 };
            context.sender().check(requests.get(..checked).unwrap_or_default(), context.intent())?;
            let after = context.app.ledger.rehearsed(requests)?.map(|(_, view)| context.sender().limit(view));
            let after = after.map(|view| view?.explain_dates(id)).transpose()?;
            Ok(Some(html! {
                h2 { "Its filing date changes from " (filed) " to " (date) }
                p { strong { "Now: " } (sentence(&context.view.explain_dates(id)?.summary)) }
                @if let Some(after) = after { p { strong { "Afterwards: " } (sentence(&after.summary)) } }
            }))
        });
        Ok(Some(form))
    }

    /// Sends only what was changed, so that numbers and lists stay what they are.
    fn fields(&self) -> Form {
        let Entry { fields, template, .. } = self.entry;
        let template = if self.entry.is_record { template.as_slice() } else { &[] };
        let lacking = template
            .iter()
            .map(|field| &field.name)
            .filter(|name| !fields.keys().any(|own| name::same(own, name)));
        let names = Vec::from_iter(fields.keys().chain(lacking));
        let known = Vec::from_iter(
            names.iter().map(|name| ((*name).clone(), fields.get(*name).map(shown).unwrap_or_default())),
        );
        let defined = |name: &str| template.iter().find(|field| name::same(&field.name, name));
        let inputs = names.iter().map(|name| template::input(name, defined(name), fields.get(*name)));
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
                (Some(name), Some(value)) => {
                    // Find ignores letter case, so two such fields could not be told apart there.
                    let stays = |field: &&String| changed.get(*field) != Some(&Value::Null);
                    let mut fields = known.iter().map(|(field, _)| field).filter(stays);
                    if let Some(field) = fields.find(|field| name::same(field, &name)) {
                        let cause =
                            format!("it already has the field {}; change that above", name::quote(field));
                        return Err(Problem::in_field("field", cause));
                    }
                    changed.insert(name, value.into());
                }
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
