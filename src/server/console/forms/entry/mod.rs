//! The forms about one entry, by subject.

mod content;
mod custody;
mod description;
mod disposal;
mod retention;
mod template;

use super::{
    effects,
    form::{Commands, Form, Plan, Subject, command, take},
};
use crate::{
    model::{EntryKind, Privilege, Request},
    operations::{Description, Intent},
    query::{Entry, HoldInfo},
    server::console::{
        Answer, Context, Problem,
        ui::{self, Field},
    },
};

struct EntryForms<'a> {
    context: &'a Context,
    entry: &'a Entry,
    kind: EntryKind,
    subject: Subject,
}

pub fn subject(entry: &Entry) -> Subject {
    Subject::named("entry", &entry.summary.id.to_string(), &entry.summary.path, ("/entry", "entry"))
}

pub fn all(context: &Context, entry: &Entry) -> Answer<Vec<(&'static str, Vec<Form>)>> {
    let forms = EntryForms { context, entry, kind: entry.summary.kind, subject: subject(entry) };
    if entry.summary.deleted {
        return Ok(vec![("Deleted", forms.once_deleted()?), ("Custody", forms.custody()?)]);
    }
    let is_reviewed = forms.kind != EntryKind::Document;
    Ok(vec![
        ("Add", forms.additions()),
        ("Holds", forms.holds()?),
        ("Retention", forms.retention()?),
        ("Describe", forms.description()?),
        ("Template", forms.template()),
        (
            "Access",
            Vec::from_iter(
                is_reviewed
                    .then(|| super::notices::review_request(context, entry, &forms.subject))
                    .transpose()?,
            ),
        ),
        ("Custody", forms.custody()?),
        ("Dispose", forms.disposal()?),
    ])
}

impl EntryForms<'_> {
    fn on(&self, verb: &'static str, title: impl Into<String>) -> Form {
        self.subject.form(verb, title).fixed("entry", self.entry.summary.id)
    }

    fn inside(&self, verb: &'static str, title: &str) -> Form {
        let parent = self.entry.summary.id;
        let template = if verb == "create_document" { self.entry.template.clone() } else { Vec::new() };
        let form = self.subject.form(verb, title).with([Field::text("name", "Name").fills("path")]);
        form.with(ui::template::inputs(&template)).planned(move |context, mut values| {
            let name = take(&mut values, "name").unwrap_or_default();
            if name.contains('/') {
                return Err(Problem::in_field("name", "a name holds no “/”"));
            }
            let path = format!("{parent}/{name}");
            let description =
                Description { fields: ui::template::take_fields(&mut values, &template), tags: Vec::new() };
            let described = description.commands(&path.as_str().into());
            values.insert("path".into(), path.into());
            Ok(Plan::of(context, [command(verb, values)?].into_iter().chain(described)))
        })
    }

    fn additions(&self) -> Vec<Form> {
        let filed = Field::date("filed", "Filing date").optional().hint("Leave it blank for today.");
        let filed = || self.context.may(Privilege::RecordsManagement).then(|| filed.clone());
        let series = || self.inside("create_series", "New series");
        let mut forms = match self.kind {
            EntryKind::Series => vec![self.inside("create_record_folder", "New record folder").with(filed())],
            EntryKind::Document => vec![
                self.on("annotate", "Add a note").with([Field::text("text", "Note")]),
                self.replacement(),
                self.addition(),
            ],
            EntryKind::Folder | EntryKind::RecordFolder => vec![
                self.inside("create_document", "List a paper record").with(filed()),
                self.inside("create_folder", "New folder"),
            ],
        };
        let takes_series = self.kind == EntryKind::Series
            || (self.kind == EntryKind::Folder && !self.entry.in_records_management);
        forms.extend(takes_series.then(series));
        forms
    }

    fn holds(&self) -> Answer<Vec<Form>> {
        if !self.entry.in_records_management {
            return Ok(Vec::new());
        }
        let id = self.entry.summary.id;
        let place =
            self.on("freeze", "Place a hold").with([super::matters::hold_field(self.context)?]).with_reason();
        let place = place.planned(|context, values| {
            let mut requests = vec![context.request(command("freeze", values)?)];
            let is_allowed = |_: &Request| context.sender().check(&requests, Intent::DryRun).is_ok();
            let opening = super::matters::opening(context, &requests).filter(is_allowed);
            requests.extend(opening);
            Ok(Commands::Batch(requests).into())
        });
        let mut forms = vec![
            place
                .about("Nothing in or below it can then be changed, moved or destroyed, by anyone.")
                .showing_its_effect(),
        ];
        for HoldInfo { hold, .. } in self.entry.holds.iter().filter(|hold| hold.entry == id) {
            let form =
                self.on("unfreeze", format!("Release the hold “{hold}”")).which(hold).fixed("hold", hold);
            let form = form.dangerous().showing_its_effect();
            forms.push(form.previewed_by(move |context, requests| effects::release(context, requests, id)));
        }
        Ok(forms)
    }
}
