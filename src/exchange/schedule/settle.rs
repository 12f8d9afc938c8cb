//! A simple rule that a user enters in the console: for a series, or for rows that an import could not read.

use super::{ScheduleImport, Status, item::NEEDS_REVIEW, report::Change};
use crate::{
    model::{Command, CutoffInstruction, CutoffKind, EntryRef, Final, Need, Period, Schedule, name},
    query::{Defined, Definitions},
};

/// What a period is counted from.
#[derive(Clone)]
pub enum CountedFrom {
    Filing,
    EndOf(&'static str),
    Event(String),
    Supersession,
}

#[derive(Clone)]
pub struct PlainRule {
    pub ending: Final,
    pub after: Period,
    pub from: CountedFrom,
}

impl PlainRule {
    /// Gives it to a series or record folder. What it must define is added to `known`.
    pub fn commands(&self, entry: EntryRef, known: &mut Definitions) -> Vec<Command> {
        let mut cutoff = self.cutoff();
        let mut schedule = self.schedule();
        let mut commands = Vec::new();
        let formulas: Vec<_> =
            known.formulas.iter().map(|formula| formula.definition.name.as_str()).collect();
        if is_new(&mut cutoff, |cutoff| &mut cutoff.name, &mut known.cutoffs, &formulas) {
            commands.push(Command::DefineCutoff(cutoff.clone()));
        }
        if is_new(&mut schedule, |schedule| &mut schedule.name, &mut known.schedules, &[]) {
            commands.push(Command::DefineSchedule(schedule.clone()));
        }
        let cutoff = Some(Some(cutoff.name));
        let schedule = Some(Some(schedule.name));
        commands.push(Command::SetProperties { entry, cutoff, schedule, review: None, filed: None });
        commands
    }

    pub fn in_words(&self) -> String {
        format!("cut off {}; {}", self.cutoff().in_words(), self.schedule().in_words())
    }

    fn cutoff(&self) -> CutoffInstruction {
        let (name, kind, cycle, event) = match &self.from {
            CountedFrom::Filing => ("On filing".into(), CutoffKind::Interval, None, None),
            CountedFrom::EndOf(cycle) => {
                (format!("End of {}", cycle.replace('_', " ")), CutoffKind::Time, Some(*cycle), None)
            }
            CountedFrom::Event(event) => {
                (format!("On {event}"), CutoffKind::Event, None, Some(event.clone()))
            }
            CountedFrom::Supersession => ("When superseded".into(), CutoffKind::Superseded, None, None),
        };
        let cycle = cycle.map(Into::into);
        let interval = (kind == CutoffKind::Interval).then(Period::default);
        CutoffInstruction { name, kind, cycle, interval, events: Vec::from_iter(event), need: Need::All }
    }

    fn schedule(&self) -> Schedule {
        let after = (self.ending != Final::Keep).then_some(self.after);
        let name = after
            .map_or("Keep for ever".into(), |after| format!("{}, then {}", after.in_words(), self.ending));
        Schedule {
            name,
            transfers: Vec::new(),
            ending: self.ending,
            after,
            alternate: None,
            freeze_stops_clock: true,
        }
    }
}

/// Numbers the definition's name until that is free or means just this, so that nothing else is redefined.
fn is_new<T: Clone + PartialEq>(
    wanted: &mut T,
    name_of: fn(&mut T) -> &mut String,
    known: &mut Vec<Defined<T>>,
    taken: &[&str],
) -> bool {
    let stem = name_of(wanted).clone();
    for number in 2.. {
        let candidate = name_of(wanted).clone();
        if known.iter().any(|other| other.definition == *wanted) {
            return false;
        }
        let is_taken = known.iter_mut().any(|other| name::same(name_of(&mut other.definition), &candidate));
        if !is_taken && !taken.iter().any(|other| name::same(other, &candidate)) {
            break;
        }
        *name_of(wanted) = format!("{stem} ({number})");
    }
    known.push(Defined { version: 1, definition: wanted.clone() });
    true
}

impl ScheduleImport {
    /// Rows whose series keep a rule that a person gave them are not for review again. `rule_of` tells it by path.
    pub fn skip_rows_with_manual_rules(&mut self, rule_of: impl Fn(&str) -> Option<String>) {
        for row in self.report.rows.iter_mut().filter(|row| row.status == Status::NeedsReview && !row.is_new)
        {
            let is_kept = !row.changes.iter().any(|change| matches!(change, Change::Removed { .. }));
            if let Some(rule) = row.path.as_deref().filter(|_| is_kept).and_then(&rule_of) {
                let reading = format!("it keeps the rule that a person gave it: {rule}");
                (row.status, row.reason, row.reading) = (Status::Imported, None, Some(reading));
            }
        }
    }

    /// Gives the rule to the series of these rows. It counts as set by hand, so that importing the same
    /// wording again leaves it.
    pub fn settle(&mut self, rows: &[usize], rule: &PlainRule, known: &mut Definitions) {
        for row in self.report.rows.iter_mut().filter(|row| rows.contains(&row.row)) {
            let Some(path) = row.path.clone().filter(|_| row.status == Status::NeedsReview) else { continue };
            self.batch.origin(format!("row {}", row.row));
            self.batch.extend(rule.commands(path.as_str().into(), known));
            let fields = [(NEEDS_REVIEW.into(), serde_json::Value::Null)].into();
            self.batch.push(Command::SetFields { entry: path.into(), fields });
            // The plan was to remove the old rule. Now it is replaced.
            let mut removed = Vec::new();
            for change in std::mem::take(&mut row.changes) {
                match change {
                    Change::Removed { was } => removed.push(was),
                    Change::NeedsReview(_) => {}
                    change => row.changes.push(change),
                }
            }
            if !removed.is_empty() {
                row.changes.push(Change::Replaced { was: removed.join("; "), now: rule.in_words() });
            }
            (row.status, row.reason, row.reading) = (Status::Imported, None, Some(rule.in_words()));
        }
    }
}
