//! A rule: what governs a record folder at one moment, and how it ends for one record.

use std::fmt;

use super::dates::{FolderDates, Given, RecordDates};
use crate::{
    model::{Action, Base, Cycle, Day, Instruction, Schedule, Seq, Versioned, formula::Inputs, name::quote},
    rules::{NextStep, Span, exceptions, retention},
    state::{AsOf, EntryIx, Property},
};

#[derive(Clone)]
pub struct Rule<'a> {
    pub instruction: &'a Instruction,
    pub schedule: &'a Schedule,
    cycles: Vec<(Seq, &'a Cycle)>,
    schedule_version: u32,
    pub defined: Defined,
}

/// The events that defined a rule's parts. Two rules are the same if these are.
#[derive(Clone, PartialEq)]
pub struct Defined {
    pub instruction: Option<Seq>,
    pub schedule: Option<Seq>,
    cycles: Vec<Seq>,
}

impl Defined {
    pub fn events(&self) -> impl Iterator<Item = Seq> {
        self.instruction.into_iter().chain(self.schedule).chain(self.cycles.iter().copied())
    }
}

/// How a rule ends for one record.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ending {
    Step(NextStep),
    Keep,
    /// It waits for an event, or for the record to be superseded.
    Undated,
}

impl Ending {
    pub fn allows_erasure(self, today: Day) -> bool {
        matches!(self, Self::Step(step) if step.is_due(Action::Destroy, today))
    }

    /// Whether this keeps a record for less time than `other`, or destroys what `other` would not.
    pub fn is_shorter_than(self, other: Self) -> bool {
        match (self, other) {
            (Self::Step(step), Self::Step(other)) => {
                step.due < other.due || (step.action == Action::Destroy && other.action != step.action)
            }
            (Self::Step(_), _) | (Self::Undated, Self::Keep) => true,
            _ => false,
        }
    }
}

impl From<Option<NextStep>> for Ending {
    fn from(last: Option<NextStep>) -> Self {
        last.map_or(Self::Keep, Self::Step)
    }
}

impl<'a> Rule<'a> {
    /// The folder's rule at this moment. While it is cut off, that is the one that it kept.
    pub fn in_force(at: AsOf<'a>, folder: EntryIx) -> Option<Self> {
        let cycles_at = at.cut(folder).map_or(at, |cut| at.state.as_of(cut.seq));
        Some(Self::of(cycles_at, retention::instruction(at, folder)?, retention::schedule(at, folder)?))
    }

    /// The newest versions of what the folder's properties name.
    pub fn newest(at: AsOf<'a>, folder: EntryIx) -> Option<Self> {
        let schedule = at.state.catalog.schedules.newest(at.seq, at.property(folder, Property::Schedule)?)?;
        Some(Self::of(at, retention::newest_instruction(at, folder)?, schedule))
    }

    fn of(
        cycles_at: AsOf<'a>,
        (instruction_version, instruction): (Versioned, &'a Instruction),
        (schedule_version, schedule): (Versioned, &'a Schedule),
    ) -> Self {
        let (catalog, cycles) = (&cycles_at.state.catalog, retention::cycles_of(cycles_at, instruction));
        let defined = Defined {
            instruction: catalog.cutoffs.defined_at(&instruction_version),
            schedule: catalog.schedules.defined_at(&schedule_version),
            cycles: cycles.iter().map(|(defined, _)| *defined).collect(),
        };
        Self { instruction, schedule, cycles, schedule_version: schedule_version.version, defined }
    }

    /// Every rule that the folder has had, oldest first, each with the span in which it was in force.
    pub fn all_of(at: AsOf<'a>, folder: EntryIx) -> Vec<(Span, Self)> {
        let (mut all, mut seq) = (Vec::<(Span, Self)>::new(), at.node(folder).created());
        while seq <= at.seq {
            let then = at.state.as_of(seq);
            let rule = Self::in_force(then, folder);
            let end = next_change(then, folder).unwrap_or(Seq::END).min(at.seq.next());
            match (all.last_mut(), rule) {
                (Some((span, last)), Some(rule)) if span.end == seq && last.defined == rule.defined => {
                    span.end = end
                }
                (_, rule) => all.extend(rule.map(|rule| (seq..end, rule))),
            }
            seq = end;
        }
        all
    }

    /// The date of the schedule's alternate event, if it has one.
    pub fn alternate_date(&self, folder: &FolderDates) -> Option<Given> {
        folder.alternate(&self.schedule.alternate.as_ref()?.event)
    }

    /// The dates that the ending may rest on.
    pub fn dates_used(&self, record: RecordDates, folder: &FolderDates) -> Vec<Given> {
        let events = self.instruction.events.iter().filter_map(|event| folder.event(event));
        self.base(record)
            .into_iter()
            .chain(events)
            .chain(self.alternate_date(folder))
            .chain(folder.attested_cutoff)
            .collect()
    }

    /// How the rule ends for one record, whatever else is in the folder.
    pub fn ending(&self, record: RecordDates, folder: &FolderDates) -> Ending {
        let (schedule, eligible) = (self.schedule, self.eligible(record, folder));
        let (ending, due) = match schedule.alternate.as_ref().zip(self.alternate_date(folder)) {
            Some((alternate, date)) => (alternate.ending, alternate.after.map(|after| date.day.plus(after))),
            None => {
                let periods = schedule.transfers.iter().map(|transfer| transfer.after).chain(schedule.after);
                (
                    schedule.ending,
                    eligible.and_then(|eligible| periods.map(|after| eligible.plus(after)).max()),
                )
            }
        };
        let paused_days = if schedule.freeze_stops_clock { record.paused_days } else { 0 };
        match (exceptions::reviewed_action(ending, folder.conclusion), due) {
            (None, _) => Ending::Keep,
            (Some(_), None) => Ending::Undated,
            (Some(action), Some(due)) => {
                let step = NextStep { action, due: due.plus_days(paused_days) };
                Ending::Step(exceptions::postponed(step, folder.conclusion))
            }
        }
    }

    fn base(&self, record: RecordDates) -> Option<Given> {
        match self.instruction.base? {
            Base::Filing => Some(record.filed),
            Base::Supersession => record.superseded,
        }
    }

    fn eligible(&self, record: RecordDates, folder: &FolderDates) -> Option<Day> {
        let base = self.base(record).map(|given| given.day);
        let event = |event: &str| Some(folder.event(event)?.day);
        let eligible = self.instruction.when.date(Inputs { base, event: &event, cycles: &self.cycles })?;
        Some(folder.attested_cutoff.map_or(eligible, |attested| eligible.max(attested.day)))
    }

    /// What an ending under this rule means for a record: "keeps it for ever".
    pub fn verdict(&self, ending: Ending) -> String {
        match ending {
            Ending::Step(step) => format!("calls for {} on {}", step.action, step.due),
            Ending::Keep => "keeps it for ever".into(),
            Ending::Undated if self.instruction.events.is_empty() => "waits for it to be superseded".into(),
            Ending::Undated => "waits for an event that has no date".into(),
        }
    }
}

impl fmt::Display for Rule<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (schedule, version) = (quote(&self.schedule.name), self.schedule_version);
        write!(f, "the schedule {schedule} (version {version}; cutoff {})", self.instruction.in_words())
    }
}

/// The first event after `then` that may change the folder's rule.
fn next_change(then: AsOf, folder: EntryIx) -> Option<Seq> {
    let (catalog, seq) = (&then.state.catalog, then.seq);
    let mut changes = Vec::new();
    for step in then.lineage(folder) {
        changes.push(then.node(step).place.next_change(seq));
        if let Some(life) = then.lifecycle(step) {
            changes.extend(life.properties.histories().iter().map(|(_, history)| history.next_change(seq)));
            changes.extend([life.cut.next_change(seq), life.instruction.next_change(seq)]);
        }
    }
    if let Some((version, instruction)) = retention::instruction(then, folder) {
        changes.push(catalog.cutoffs.next_change(seq, &version.name));
        changes.extend(instruction.cycles.iter().map(|cycle| catalog.cycles.next_change(seq, cycle)));
    }
    let schedule = retention::schedule(then, folder);
    changes.extend(schedule.map(|(version, _)| catalog.schedules.next_change(seq, &version.name)));
    changes.into_iter().flatten().min()
}
