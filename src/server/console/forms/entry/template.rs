//! A series' template, one field at a time.

use super::EntryForms;
use crate::{
    model::{Command, EntryKind, FieldType, Keyword, TemplateField},
    server::console::{
        Answer,
        forms::form::{Form, Plan, take},
        ui::{Field, Input, Values, field::items, keywords, shown},
    },
};

fn inputs(now: Option<&TemplateField>, events: Vec<String>) -> [Field; 6] {
    [
        Field::text("name", "Name").currently(now.map(|now| &now.name)),
        Field::choice("type", "Holds", keywords(FieldType::word)).currently(now.map(|now| now.kind)),
        Field::new("required", "Every new record must have it", Input::Switch)
            .currently(now.filter(|now| now.required).map(|_| true)),
        Field::text("allowed", "Allowed values")
            .optional()
            .hint("With commas between. Leave it blank to allow any.")
            .currently(now.map(|now| now.allowed.join(", ")).filter(|all| !all.is_empty())),
        Field::text("default", "Default")
            .optional()
            .currently(now.and_then(|now| now.default.as_ref()).map(shown)),
        Field::new("event", "Event that it dates", Input::Suggested(events))
            .optional()
            .hint("For a date that starts retention: the event of the series' cutoff instruction.")
            .currently(now.and_then(|now| now.event.as_ref())),
    ]
}

/// What was not touched stays as it is, since an allowed value may have a comma in it.
fn typed(mut values: Values, now: Option<&TemplateField>) -> Answer<TemplateField> {
    let [name, kind, allowed, default, event] =
        ["name", "type", "allowed", "default", "event"].map(|name| take(&mut values, name));
    let allowed = allowed.unwrap_or_default();
    Ok(TemplateField {
        name: name.unwrap_or_default(),
        kind: kind.unwrap_or_default().parse()?,
        required: values.get("required").is_some_and(|required| required == true),
        allowed: match now.filter(|now| now.allowed.join(", ") == allowed) {
            Some(now) => now.allowed.clone(),
            None => items(&allowed).into_iter().map(Into::into).collect(),
        },
        default: now
            .and_then(|now| now.default.clone())
            .filter(|now| Some(shown(now)) == default)
            .or(default.map(Into::into)),
        event,
    })
}

impl EntryForms<'_> {
    pub(super) fn template(&self) -> Vec<Form> {
        if self.kind != EntryKind::Series {
            return Vec::new();
        }
        let (id, template) = (self.entry.summary.id, &self.entry.template);
        let events =
            Vec::from_iter(self.entry.retention.iter().flat_map(|rules| rules.events.keys().cloned()));
        // Puts what was typed, or nothing, in the place of the field at `index`.
        let replacing = |form: Form, index: usize| {
            let template = template.clone();
            let is_a_removal = form.fields.is_empty();
            form.planned(move |context, values| {
                let new = (!is_a_removal).then(|| typed(values, template.get(index))).transpose()?;
                let (before, after) =
                    (template.iter().take(index).cloned(), template.iter().skip(index + 1).cloned());
                Ok(Plan::of(context, [Command::set_template(id, before.chain(new).chain(after).collect())]))
            })
        };
        let about = "New records and changes are checked against it. Records that are there already are left as they \
            are.";
        let form = |title: String| self.subject.form("set_template", title).about(about);
        let mut forms =
            vec![replacing(form("Define a field".into()).with(inputs(None, events.clone())), template.len())];
        for (index, field) in template.iter().enumerate() {
            let name = &field.name;
            let change = form(format!("Change the field “{name}”")).which(format!("change:{name}"));
            forms.push(replacing(change.with(inputs(Some(field), events.clone())), index));
            forms.push(replacing(
                form(format!("Drop the field “{name}”")).which(format!("drop:{name}")),
                index,
            ));
        }
        forms
    }
}
