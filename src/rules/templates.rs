//! What a template asks of a record. These checks depend on values that can be sealed and erased, so they are made on
//! each new command, and `verify` does not repeat them.

use super::{Viewpoint, retention};
use crate::{
    model::{
        Code, Day, EntryKind, Fields, Refusal, Seq, TemplateField,
        event::EntryCreated,
        name,
        template::{day_in, is_blank},
    },
    state::{AsOf, EntryIx},
};

/// The values that a new document in this folder starts with.
pub fn defaults(at: AsOf, kind: EntryKind, parent: EntryIx) -> Fields {
    let template = if kind == EntryKind::Document { at.template(parent) } else { &[] };
    template.iter().filter_map(|field| Some((field.name.clone(), field.default.clone()?))).collect()
}

/// Each way in which the record's fields do not fit this template.
pub fn misfits<'a>(
    at: AsOf<'a>,
    record: EntryIx,
    template: &'a [TemplateField],
) -> impl Iterator<Item = String> + 'a {
    template.iter().filter_map(move |field| field.misfit(&at.template_value(record, &field.name)))
}

pub fn refusal(path: &str, misfit: &str) -> Refusal {
    Code::Invalid
        .because(format!("{path} does not fit the template of its series: {misfit}"))
        .in_field("fields")
}

/// For a document that is filed by a command on its own, and so gets no fields but the defaults.
pub fn check_filed_alone(at: AsOf, created: &EntryCreated) -> Result<(), Refusal> {
    if created.kind != EntryKind::Document || at.state.catalog.templates.is_empty() {
        return Ok(());
    }
    let template = at.state.find_id(created.parent).map_or(&[][..], |parent| at.template(parent));
    let mut without_default = template.iter().filter(|field| field.default.is_none());
    match without_default.find_map(|field| field.misfit(&serde_json::Value::Null)) {
        Some(misfit) => Err(refusal(&name::quote(&created.name), &misfit)),
        None => Ok(()),
    }
}

/// The records that a batch has filed after event `base` without a required field, each by the event that filed it.
pub fn incomplete_records(at: AsOf<'_>, base: Seq) -> impl Iterator<Item = (Seq, Refusal)> {
    let filed = (!at.state.catalog.templates.is_empty()).then(|| at.state.entries_after(base));
    filed.into_iter().flatten().filter(move |entry| at.is_document(*entry)).filter_map(move |record| {
        // The batch may have set a template afterwards, which leaves the record alone.
        let created = at.node(record).created();
        let mut required = at.state.as_of(created).template(record).iter().filter(|field| field.required);
        let lacking = required.find(|field| is_blank(&at.template_value(record, &field.name)))?;
        Some((created, refusal(&name::quote(at.name(record)), &lacking.misfit(&serde_json::Value::Null)?)))
    })
}

/// What the date fields of a folder's records say of one event of its cutoff instruction.
pub struct FieldDate<'a> {
    pub event: &'a str,
    pub field: &'a str,
    pub latest: Day,
    pub record: EntryIx,
    /// Whether every record has a date.
    pub is_complete: bool,
}

/// The events that the folder has not dated, or has dated earlier than one of its records does.
pub fn later_field_dates<'a>(at: AsOf<'a>, folder: EntryIx) -> impl Iterator<Item = FieldDate<'a>> {
    at.template(folder).iter().filter_map(move |field| {
        let wanted = field.event.as_ref().filter(|_| at.cut(folder).is_none())?;
        let (_, instruction) = retention::instruction(at, folder)?;
        let event = instruction.events.iter().find(|event| name::same(event, wanted))?;
        let day_of = |record| day_in(at.template_value(record, &field.name).as_str()?);
        // A deleted record is purged by its folder's dates too.
        let records = at.records(folder).chain(at.deleted_documents(folder));
        let (latest, record) = records.filter_map(|record| Some((day_of(record)?, record))).max()?;
        let is_complete = at.records(folder).all(|record| day_of(record).is_some());
        let date = FieldDate { event, field: &field.name, latest, record, is_complete };
        (at.event_date(folder, event) < Some(latest)).then_some(date)
    })
}

/// A folder's retention must not start before a date that one of its records gives for that event.
pub fn check_cutoff(viewpoint: Viewpoint, folder: EntryIx) -> Result<(), Refusal> {
    let at = viewpoint.at;
    let mut dates = later_field_dates(at, folder);
    let Some(date) = dates.find(|date| at.event_date(folder, date.event).is_some()) else { return Ok(()) };
    refuse!(
        NotDue,
        remedy = crate::model::Remedy::SetEvent { entry: at.id(folder) },
        "the event {} of {} is dated earlier than the field {} of {}",
        name::quote(date.event),
        viewpoint.path(folder),
        name::quote(date.field),
        viewpoint.path(date.record)
    )
}
