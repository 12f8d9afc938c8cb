//! A simple rule that a user enters in the console: for a series, or for rows that an import could not read.

use super::item::Rules;
use crate::{
    model::{Command, CutoffInstruction, CutoffKind, EntryRef, Final, Need, Period, Schedule, Stated, name},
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

    /// As the reading of a schedule's row.
    pub fn as_reading(&self) -> Rules {
        Rules {
            cutoff: Some(Stated::Kind(self.cutoff())),
            schedule: Some(self.schedule()),
            ..Rules::default()
        }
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
