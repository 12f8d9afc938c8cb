//! The forms on an entry's page, by subject.

use super::forms::{Form, Input, words};
use crate::{
    model::{Action, EntryKind, ReviewOutcome, Right, Scope},
    query::{Definitions, Entry},
};

pub fn all(entry: &Entry, definitions: &Definitions) -> Vec<Form> {
    let forms = EntryForms { entry, definitions };
    if entry.summary.deleted {
        return vec![forms.on("restore", "Restore"), forms.on("purge", "Purge").text("reason", "Reason")];
    }
    let subjects = [
        forms.holds(),
        forms.lifecycle(),
        forms.exceptions(),
        forms.retention(),
        forms.contents(),
        forms.details(),
        forms.place(),
    ];
    subjects.into_iter().flatten().collect()
}

struct EntryForms<'a> {
    entry: &'a Entry,
    definitions: &'a Definitions,
}

fn dated(form: Form) -> Form {
    form.input("date", "Date (blank to unset)", Input::DateOrUnset)
}

impl EntryForms<'_> {
    fn on(&self, verb: &'static str, title: &str) -> Form {
        Form::new(verb, title).fixed("entry", self.entry.summary.id)
    }

    fn inside(&self, verb: &'static str, title: &str) -> Form {
        Form::new(verb, title).fixed("parent", self.entry.summary.id)
    }

    fn schedules(&self) -> Vec<String> {
        self.definitions.schedules.iter().map(|found| found.definition.name.clone()).collect()
    }

    fn holds(&self) -> Vec<Form> {
        if !self.entry.in_records_management {
            return Vec::new();
        }
        let place =
            self.on("freeze", "Place a hold").text("hold", "Name of the hold").text("reason", "Reason");
        let own = self.entry.holds.iter().filter(|hold| hold.entry == self.entry.summary.id);
        let release =
            |hold: &str| self.on("unfreeze", &format!("Release the hold “{hold}”")).fixed("hold", hold);
        [place].into_iter().chain(own.map(|hold| release(&hold.hold))).collect()
    }

    fn lifecycle(&self) -> Vec<Form> {
        let summary = &self.entry.summary;
        if summary.kind != EntryKind::RecordFolder {
            return Vec::new();
        }
        let events: Vec<_> =
            self.entry.retention.iter().flat_map(|retention| retention.events.keys().cloned()).collect();
        let date_event =
            |events| dated(self.on("set_event", "Date an event").input("event", "Event", events));
        let reschedule = self.on("reschedule", "Lengthen the schedule");
        let forms = [
            Some(if summary.closed { self.on("reopen", "Reopen") } else { self.on("close", "Close") }),
            (!events.is_empty()).then(|| date_event(Input::Choice(events))),
            Some(dated(self.on("set_alternate_event", "Date the alternate event"))),
            summary.cut_off.then(|| self.on("uncutoff", "Reverse the cutoff")),
            (!summary.cut_off).then(|| self.on("cutoff", "Cut off")),
            Some(self.on("transfer", "Transfer")),
            summary.cut_off.then(|| self.on("recall", "Recall from storage").text("reason", "Reason")),
            Some(self.on("accession", "Accession")),
            Some(self.on("destroy", "Destroy")),
            summary
                .cut_off
                .then(|| reschedule.input("schedule", "Schedule", Input::Choice(self.schedules()))),
        ];
        forms.into_iter().flatten().collect()
    }

    fn exceptions(&self) -> Vec<Form> {
        let Entry { summary, next_step, retention, .. } = self.entry;
        let awaits_review = next_step.is_some_and(|step| step.action == Action::Review);
        let forms = if self.entry.is_record {
            let retain = self
                .on("retain", "Retain beyond the schedule")
                .input("until", "Until", Input::OptionalDate)
                .input("with", "Or as long as (a path; leave both blank for ever)", Input::OptionalText);
            let is_retained = retention.as_ref().is_some_and(|retention| retention.retained.is_some());
            [retain]
                .into_iter()
                .chain(is_retained.then(|| self.on("unretain", "Lift the retention")))
                .collect()
        } else if summary.kind == EntryKind::RecordFolder && awaits_review {
            let review = self
                .on("conclude_review", "Conclude the review")
                .input("outcome", "Outcome", Input::OptionalChoice(words::<ReviewOutcome>()))
                .input("until", "Or review again on", Input::OptionalDate);
            vec![review]
        } else {
            Vec::new()
        };
        forms.into_iter().map(|form: Form| form.text("reason", "Reason")).collect()
    }

    fn retention(&self) -> Vec<Form> {
        if !matches!(self.entry.summary.kind, EntryKind::Series | EntryKind::RecordFolder) {
            return Vec::new();
        }
        let formulas = self.definitions.formulas.iter().map(|found| found.definition.name.clone());
        let cutoffs = self
            .definitions
            .cutoffs
            .iter()
            .map(|found| found.definition.name.clone())
            .chain(formulas)
            .collect();
        let cycles = self.definitions.cycles.iter().map(|found| found.definition.name.clone()).collect();
        let form = self
            .on("set_properties", "Set retention")
            .input("cutoff", "Cutoff instruction", Input::OptionalChoice(cutoffs))
            .input("schedule", "Schedule", Input::OptionalChoice(self.schedules()))
            .input("review", "Review cycle", Input::OptionalChoice(cycles));
        vec![form]
    }

    fn contents(&self) -> Vec<Form> {
        let (kind, new) =
            (self.entry.summary.kind, |verb, title| self.inside(verb, title).text("child", "Name"));
        let mut forms = match kind {
            EntryKind::Series => {
                let folder = new("create_record_folder", "New record folder");
                vec![folder.input("filed", "Filed (blank for today)", Input::OptionalDate)]
            }
            EntryKind::Document => vec![
                self.on("replace_content", "Replace the content").input("content", "File", Input::File),
                self.on("annotate", "Annotate").text("text", "Note"),
            ],
            EntryKind::Folder | EntryKind::RecordFolder => vec![
                self.inside("create_document", "File a document")
                    .input("child", "Name (blank for the file's own)", Input::OptionalText)
                    .input("content", "File (none for a paper record)", Input::File),
                new("create_folder", "New folder"),
            ],
        };
        let is_vital = kind == EntryKind::Document && self.entry.next_review.is_some();
        forms.extend(is_vital.then(|| dated(self.on("set_review_date", "Record a review"))));
        let takes_series =
            kind == EntryKind::Series || (kind == EntryKind::Folder && !self.entry.in_records_management);
        forms.extend(takes_series.then(|| new("create_series", "New series")));
        forms
    }

    /// Metadata and access.
    fn details(&self) -> Vec<Form> {
        let Entry { inherit, tags, .. } = self.entry;
        let field = self.on("set_fields", "Set a field").text("field", "Field");
        let inheritance = if *inherit { "Stop inheriting access" } else { "Inherit access" };
        let mut forms = vec![
            field.input("value", "Value (blank to remove)", Input::OptionalText),
            self.on("add_tag", "Add a tag").text("tag", "Tag"),
            self.on("add_link", "Link").text("to", "To (a path)").text("kind", "Kind, such as supersedes"),
            self.on("set_access", "Set access")
                .text("trustee", "User or group")
                .input("scope", "Scope", Input::Choice(words::<Scope>()))
                .input("allow", "Allow", Input::Checkboxes(words::<Right>()))
                .input("deny", "Deny", Input::Checkboxes(words::<Right>())),
            self.on("set_inherit", inheritance).fixed("inherit:bool", !inherit),
        ];
        let untag = || self.on("remove_tag", "Remove a tag").input("tag", "Tag", Input::Choice(tags.clone()));
        forms.extend((!tags.is_empty()).then(untag));
        forms
    }

    fn place(&self) -> Vec<Form> {
        if self.entry.summary.path == "/" {
            return Vec::new();
        }
        vec![
            self.on("rename", "Rename").text("name", "New name"),
            self.on("move", "Move").text("to", "Into (a path)"),
            self.on("delete", "Delete"),
        ]
    }
}
