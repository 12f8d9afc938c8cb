//! The reports, as of any date.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Due, due::step_of_deleted, longer_rule, steps_due};
use crate::{
    error::Result,
    model::{Action, Day, DoubtKind, EntryId, EntryKind, EntryRef, NEEDS_REVIEW, Restriction, Right, name},
    query::{Query, View},
    rules::{Course, Doubts, Gate, NextStep, retention},
    state::{Absence, EntryIx, Property},
};

keywords! {
    /// A list that a records manager works from.
    Report, "report" {
        /// Record folders that are eligible for cutoff, except one for a period that has not ended.
        Eligible = "eligible",
        /// Transfers, accessions, destructions and disposition reviews that are due.
        Due = "due",
        /// Steps that are due, but that a hold stops.
        DueButHeld = "due-but-held",
        /// Record folders in which some records have taken a step and others have not.
        Partial = "partial",
        /// Each hold, on the entry that carries it.
        Holds = "holds",
        /// Every entry that each hold covers.
        Covered = "covered",
        /// Record folders whose cutoff waits for an event.
        AwaitingEvent = "awaiting-event",
        /// Record folders that lack a schedule or a cutoff instruction, and series marked for review.
        NoSchedule = "no-schedule",
        /// Vital records that are due for review.
        Reviews = "reviews",
        /// Record folders that keep an older rule, where the newest would keep them for longer.
        Outdated = "outdated",
        /// Record folders whose schedule ends in a review that is due.
        DispositionReviews = "disposition-reviews",
        /// Records that have a retention of their own.
        Retained = "retained",
        /// Who opened, previewed or exported content, where its series logs that. It needs view_audit.
        Reads = "reads",
        /// Boxes and records that are checked out, by the day on which they are due back.
        Loans = "loans",
        /// Those that should be back already.
        OverdueLoans = "overdue-loans",
        /// Boxes and records that were reported missing.
        Missing = "missing",
        /// Records whose fields do not fit the template of their series.
        Misfits = "misfits",
        /// Record folders whose records' date fields give the date of an event.
        FieldDates = "field-dates",
    }
}

/// One line of a report.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ReportRow {
    /// The entry.
    pub entry: EntryId,
    /// Its path.
    pub path: String,
    /// Its kind.
    pub kind: EntryKind,
    /// The step, in the reports of steps.
    pub action: Option<Action>,
    /// When it became or becomes due or eligible; for a hold, when it was placed.
    pub date: Option<Day>,
    /// How many records the line is about.
    pub records: Option<usize>,
    /// The hold's name.
    pub hold: Option<String>,
    /// Details, such as the hold that stops the step.
    pub note: String,
}

impl ReportRow {
    pub(super) fn with_step(self, step: Option<NextStep>) -> Self {
        Self { action: step.map(|step| step.action), date: step.map(|step| step.due), ..self }
    }

    pub(super) fn with_records(self, records: usize) -> Self {
        Self { records: Some(records), ..self }
    }
}

impl View {
    /// A report on what is in or below `under`, as of this view's day. For a future day it is a
    /// forecast: `due` then assumes that each cutoff and earlier step is taken on time.
    pub fn report(&self, report: Report, under: impl Into<EntryRef>) -> Result<Vec<ReportRow>> {
        self.report_first(report, under, usize::MAX)
    }

    /// The first `count` lines of [`View::report`]. For `due` and `due-but-held` on the whole ledger, short of a
    /// forecast, the later ones are not worked out.
    pub fn report_first(
        &self,
        report: Report,
        under: impl Into<EntryRef>,
        count: usize,
    ) -> Result<Vec<ReportRow>> {
        let under = under.into();
        let mut rows = self.query(|query| {
            if report == Report::Reads {
                let query = query.audit()?;
                return Ok(query.read_rows(query.entry_or_deleted(&under)?));
            }
            let (top, mut gate) = (query.top(&under)?, Gate::new(query.viewpoint, query.day()));
            let is_of_steps = matches!(report, Report::Due | Report::DueButHeld);
            let mut rows: Vec<_> = match report {
                _ if is_of_steps && top == EntryIx::ROOT && !query.is_forecast() => {
                    query.longest_due(report, count)
                }
                Report::Holds | Report::Covered => return Ok(query.hold_rows(top, report == Report::Covered)),
                Report::Reviews => {
                    query.record_folders(top).flat_map(|folder| query.review_rows(folder, top)).collect()
                }
                Report::Loans => query.absence_rows(top, |absence| matches!(absence, Absence::Out { .. })),
                Report::OverdueLoans => query.absence_rows(top, |absence| {
                    matches!(absence, Absence::Out { until: Some(until), .. } if *until < query.day())
                }),
                Report::Missing => query.absence_rows(top, |absence| matches!(absence, Absence::Missing(_))),
                Report::Misfits => query.misfit_rows(top),
                Report::Retained => query.retained_rows(top),
                Report::NoSchedule => {
                    query.containers(top).filter_map(|entry| query.unscheduled_row(entry)).collect()
                }
                _ => {
                    let folders = query.record_folders(top).filter(|folder| query.can_see(*folder));
                    let rows = folders.flat_map(|folder| query.folder_rows(report, folder, &mut gate));
                    let mut rows = Vec::from_iter(rows);
                    if is_of_steps {
                        rows.extend(query.deleted_rows(top, report == Report::DueButHeld, &mut gate));
                    }
                    rows
                }
            };
            // Paths are alike where a name is hidden, or an entry is deleted.
            rows.sort_by(|a, b| (a.date, &a.path, a.entry).cmp(&(b.date, &b.path, b.entry)));
            Ok(rows)
        })?;
        rows.truncate(count);
        Ok(rows)
    }
}

impl<'a> Query<'a> {
    /// Series and record folders in or below `top`, and the record folder around it. Records are not visited.
    fn file_plan(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        let at = self.at;
        if top == EntryIx::ROOT {
            at.state.load_entries();
        }
        at.file_plan(at.enclosing(top, EntryKind::RecordFolder).unwrap_or(top))
    }

    pub fn containers(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        self.file_plan(top).filter(move |entry| self.can_see(*entry))
    }

    /// Hidden ones too, since a record in one may be visible.
    pub fn record_folders(self, top: EntryIx) -> impl Iterator<Item = EntryIx> + 'a {
        self.file_plan(top).filter(move |entry| self.at.kind(*entry) == EntryKind::RecordFolder)
    }

    pub(super) fn row(self, entry: EntryIx, note: impl Into<String>) -> ReportRow {
        ReportRow {
            entry: self.at.id(entry),
            path: self.path(entry),
            kind: self.at.kind(entry),
            action: None,
            date: None,
            records: None,
            hold: None,
            note: note.into(),
        }
    }

    fn count_records(self, top: EntryIx, counts: impl Fn(EntryIx) -> bool) -> usize {
        self.at.records(top).filter(|record| counts(*record) && self.can_see(*record)).count()
    }

    pub(super) fn count_undisposed(self, top: EntryIx) -> usize {
        self.count_records(top, |record| self.at.progress(record).ended.is_none())
    }

    pub(super) fn folder_rows(self, report: Report, folder: EntryIx, gate: &mut Gate<'a>) -> Vec<ReportRow> {
        let row = match report {
            Report::Eligible => self.eligible_row(folder),
            Report::FieldDates => self.field_date_row(folder),
            Report::Partial => self.partial_row(folder),
            Report::AwaitingEvent => self.awaiting_row(folder),
            Report::DispositionReviews => self.disposition_review_row(folder),
            Report::Outdated => self.outdated_row(folder, &mut gate.doubts),
            _ => {
                let mut steps = steps_due(self, folder, self.day(), self.is_forecast());
                steps.retain(|due| due.held == (report == Report::DueButHeld));
                return steps.iter().map(|due| self.due_row(folder, due, gate)).collect();
            }
        };
        Vec::from_iter(row)
    }

    /// Why safeguards, a lock or custody keep the folder's due records from the step.
    fn why_barred(self, folder: EntryIx, action: Action, gate: &mut Gate<'a>) -> Option<String> {
        let catalog = &self.at.state.catalog;
        let may_be =
            catalog.has_places || (action == Action::Destroy && catalog.safeguarding.is_used(self.at.seq));
        let (plan, barred) = gate.plan(&mut Course::of(self.at, folder).filter(|_| may_be)?, action);
        let (_, bar) = barred.iter().find(|(record, _)| self.can_see(*record))?;
        let some =
            if plan.taken.is_empty() { String::new() } else { format!("for {} of them, ", barred.len()) };
        Some(some + &bar.in_words(self.viewpoint))
    }

    fn outdated_row(self, folder: EntryIx, doubts: &mut Doubts<'a>) -> Option<ReportRow> {
        let why = longer_rule(self.at, doubts, folder, self.day())?;
        let last = Course::expected(self.at, folder).and_then(|mut course| course.final_step_in_turn(folder));
        Some(self.row(folder, why).with_step(last).with_records(self.count_undisposed(folder)))
    }

    /// The deleted records whose own ending has come by `until`: either the held ones, or the free.
    pub(super) fn deleted_due(
        self,
        top: EntryIx,
        until: Day,
        held: bool,
        doubts: &mut Doubts<'a>,
    ) -> Vec<(EntryIx, NextStep)> {
        let due = |record| {
            let step = step_of_deleted(self.at, record, doubts).filter(|step| step.due <= until)?;
            (self.can_see(record) && self.why_frozen(record).is_some() == held).then_some((record, step))
        };
        self.at.deleted_documents(top).filter_map(due).collect()
    }

    /// No step of its folder takes a deleted record, so it has a line of its own once its ending has come.
    pub(super) fn deleted_rows(self, top: EntryIx, held: bool, gate: &mut Gate<'a>) -> Vec<ReportRow> {
        let due = self.deleted_due(top, self.day(), held, &mut gate.doubts);
        let row = |(record, step): (EntryIx, NextStep)| {
            let found = gate.doubts.of(record, self.day()).unwrap_or_default();
            let is_outdated = found.iter().any(|doubt| doubt.kind == DoubtKind::Outdated);
            let note = match (self.why_frozen(record), step.action) {
                (Some(holds), _) => format!("deleted, and frozen by {holds}"),
                (None, Action::Destroy) => match gate.bar(record) {
                    Some(bar) => format!("deleted but still stored; {}", bar.in_words(self.viewpoint)),
                    None => "deleted but still stored; only a purge erases it".into(),
                },
                (None, _) => "deleted, so no step takes it".into(),
            };
            let note = note + if is_outdated { "; outdated: the newest rule keeps it longer" } else { "" };
            let row = self.row(record, note).with_step(Some(step)).with_records(1);
            ReportRow { hold: self.nearest_hold(record), ..row }
        };
        due.into_iter().map(row).collect()
    }

    pub(super) fn nearest_hold(self, entry: EntryIx) -> Option<String> {
        self.known_holds(entry).next().map(|(_, hold)| hold.name.clone())
    }

    fn due_row(self, folder: EntryIx, due: &Due, gate: &mut Gate<'a>) -> ReportRow {
        let mut note = match (due.held, due.waits) {
            (true, _) => format!("frozen by {}", self.why_frozen(due.example).unwrap_or_default()),
            (false, true) if self.at.cut(folder).is_none() => "once it is cut off".into(),
            (false, true) => "after its transfer".into(),
            (false, false) => String::new(),
        };
        if self.is_forecast() && due.last > due.since {
            note += &format!("{}the last of them on {}", if note.is_empty() { "" } else { "; " }, due.last);
        }
        if note.is_empty() {
            let outdated = longer_rule(self.at, &mut gate.doubts, folder, self.day())
                .map(|why| format!("outdated: {why}"));
            let barred = self.why_barred(folder, due.action, gate);
            note = Vec::from_iter(outdated.into_iter().chain(barred)).join("; ");
        }
        let hold = self.nearest_hold(due.example).filter(|_| due.held);
        let row = self.row(folder, note).with_records(due.records);
        ReportRow { action: Some(due.action), date: Some(due.since), hold, ..row }
    }

    fn eligible_row(self, folder: EntryIx) -> Option<ReportRow> {
        let date = self.cutoff_due(folder)?;
        let note = match (self.why_frozen(folder), retention::schedule(self.at, folder)) {
            (Some(holds), _) => format!("frozen by {holds}"),
            (None, None) => "it needs a schedule first".into(),
            (None, Some(_)) => String::new(),
        };
        let row = self.row(folder, note).with_records(self.count_records(folder, |_| true));
        Some(ReportRow { date: Some(date), ..row })
    }

    fn partial_row(self, folder: EntryIx) -> Option<ReportRow> {
        let next = Course::of(self.at, folder).filter(Course::is_partial)?.next_step(folder);
        let behind =
            self.count_records(folder, |record| self.at.progress(record) == self.at.progress(folder));
        let frozen =
            self.count_records(folder, |record| self.at.restrictions(record).contains(Restriction::Frozen));
        let note = format!("{} left behind, {frozen} frozen", name::count(behind, "record"));
        Some(self.row(folder, note).with_step(next).with_records(behind))
    }

    pub(super) fn awaits_an_event(self, folder: EntryIx) -> bool {
        retention::instruction(self.at, folder).is_some()
            && retention::cutoff_eligible(self.at, folder).is_none()
    }

    fn awaiting_row(self, folder: EntryIx) -> Option<ReportRow> {
        let (_, instruction) =
            retention::instruction(self.at, folder).filter(|_| self.awaits_an_event(folder))?;
        let undated = instruction.undated(|event| self.at.event_date(folder, event));
        let awaited =
            if undated.is_empty() { "every record to be superseded".into() } else { undated.join(", ") };
        let row = self.row(folder, format!("waits for {awaited}"));
        Some(row.with_records(self.count_records(folder, |_| true)))
    }

    /// What a record folder lacks of a rule; or a series, if it is marked for review.
    pub(super) fn missing_rule(self, entry: EntryIx) -> Option<&'static str> {
        let at = self.at;
        let lacking = match (retention::instruction(at, entry), retention::schedule(at, entry)) {
            (Some(_), Some(_)) => return None,
            (None, None) => "no cutoff instruction and no schedule",
            (None, Some(_)) => "no cutoff instruction",
            (Some(_), None) => "no schedule",
        };
        (at.kind(entry) == EntryKind::RecordFolder || at.field(entry, NEEDS_REVIEW).is_some())
            .then_some(lacking)
    }

    fn unscheduled_row(self, entry: EntryIx) -> Option<ReportRow> {
        let at = self.at;
        let lacking = self.missing_rule(entry)?;
        if at.kind(entry) == EntryKind::RecordFolder {
            return Some(self.row(entry, lacking).with_records(self.count_records(entry, |_| true)));
        }
        let reason = at.field(entry, NEEDS_REVIEW)?;
        let reason = reason.as_str().filter(|_| self.may(Right::Read, entry)).unwrap_or(lacking);
        Some(self.row(entry, format!("needs review: {reason}")))
    }

    fn review_rows(self, folder: EntryIx, top: EntryIx) -> Vec<ReportRow> {
        let at = self.at;
        let Some(cycle) = at.property(folder, Property::Review) else { return Vec::new() };
        let (day, top) = (self.day(), if at.is_within(top, folder) { top } else { folder });
        let row = |record| {
            let date =
                retention::next_review(at, record).filter(|date| *date <= day && self.can_see(record))?;
            let last = retention::last_review(at, record)
                .map_or("never reviewed".into(), |last| format!("last reviewed {last}"));
            Some(ReportRow { date: Some(date), ..self.row(record, format!("{cycle}; {last}")) })
        };
        at.records(top).filter(|record| at.progress(*record).ended.is_none()).filter_map(row).collect()
    }
}
