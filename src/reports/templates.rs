//! Records that do not fit their template, and the event dates that their fields give.

use super::ReportRow;
use crate::{
    model::{
        Right, TemplateField,
        name::{self, count, quote},
    },
    query::Query,
    rules::{
        Viewpoint, retention,
        templates::{FieldDate, later_field_dates, misfits},
    },
    state::EntryIx,
};

#[cfg(feature = "server")]
impl crate::query::View {
    /// How many lines the report of field dates has. Most ledgers need no walk for that.
    pub(crate) fn count_field_dates(&self) -> crate::error::Result<usize> {
        let has_templates = self.query(|query| Ok(!query.at.state.catalog.templates.is_empty()))?;
        if has_templates { self.report(super::Report::FieldDates, "/").map(|rows| rows.len()) } else { Ok(0) }
    }
}

impl<'a> Query<'a> {
    pub(super) fn misfit_rows(self, top: EntryIx) -> Vec<ReportRow> {
        let at = self.at;
        let folders = self.record_folders(top).filter(|folder| !at.template(*folder).is_empty());
        let records = folders.flat_map(|folder| at.undisposed_documents(folder));
        let row = |record| {
            let found = Vec::from_iter(misfits(at, record, at.template(record)));
            (!found.is_empty()).then(|| self.row(record, found.join("; ")))
        };
        records
            .filter(|record| at.is_within(*record, top) && self.may(Right::Read, *record))
            .filter_map(row)
            .collect()
    }

    /// The dates that the folder can be given now. Giving them may close it, so the folder for a period that is still
    /// running waits.
    pub fn dates_from_fields(self, folder: EntryIx) -> impl Iterator<Item = FieldDate<'a>> {
        later_field_dates(self.at, folder).filter(move |date| {
            let is_dated = self.at.event_date(folder, date.event).is_some();
            (is_dated || (date.is_complete && self.running_period(folder).is_none()))
                && self.may(Right::Read, date.record)
        })
    }

    pub(super) fn field_date_row(self, folder: EntryIx) -> Option<ReportRow> {
        let dates = Vec::from_iter(self.dates_from_fields(folder));
        let in_words = |date: &FieldDate| {
            format!("{} on {}, by the field {}", date.event, date.latest, quote(date.field))
        };
        let row = self.row(folder, Vec::from_iter(dates.iter().map(in_words)).join("; "));
        Some(ReportRow { date: Some(dates.iter().map(|date| date.latest).max()?), ..row })
    }
}

pub(super) fn template_warnings(
    viewpoint: Viewpoint,
    series: EntryIx,
    fields: &[TemplateField],
) -> Vec<String> {
    let at = viewpoint.at;
    let known = retention::instruction(at, series).map_or(&[][..], |(_, instruction)| &instruction.events);
    let events = fields.iter().filter_map(|field| field.event.as_ref());
    let unknown = events.filter(|event| !known.iter().any(|known| name::same(known, event))).map(|event| {
        format!(
            "The series' cutoff instruction has no event {}, so that field starts no retention yet.",
            quote(event)
        )
    });
    // A series further down may have a template of its own.
    let governed =
        at.undisposed_documents(series).filter(|record| at.template(*record) == at.template(series));
    let unfit = governed.filter(|record| {
        viewpoint.may(Right::Read, *record) && misfits(at, *record, fields).next().is_some()
    });
    let unfit = Some(unfit.count()).filter(|records| *records > 0).map(|records| {
        format!(
            "It does not fit {} there. Nothing is changed, and the report `misfits` lists them.",
            count(records, "record")
        )
    });
    unknown.chain(unfit).collect()
}
