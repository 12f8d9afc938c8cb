//! Which instruction and schedule govern a folder, and the dates that they give.

use crate::{
    model::{CutoffInstruction, CutoffKind, Day, Need, SUPERSEDES, Schedule, Versioned},
    state::{AsOf, EntryIx, Property},
};

/// The version kept at cutoff or with an event date; otherwise the newest.
pub fn instruction<'a>(at: AsOf<'a>, folder: EntryIx) -> Option<(Versioned, &'a CutoffInstruction)> {
    let cutoffs = &at.state.catalog.cutoffs;
    let kept = at.cut(folder).map(|cut| &cut.instruction);
    match kept.or_else(|| at.lifecycle(folder)?.instruction.get(at.seq)) {
        Some(kept) => Some((kept.clone(), cutoffs.exact(kept)?)),
        None => cutoffs.newest(at.seq, at.property(folder, Property::Cutoff)?),
    }
}

/// The version kept at cutoff; otherwise the newest.
pub fn schedule<'a>(at: AsOf<'a>, folder: EntryIx) -> Option<(Versioned, &'a Schedule)> {
    let schedules = &at.state.catalog.schedules;
    match at.cut(folder) {
        Some(cut) => Some((cut.schedule.clone(), schedules.exact(&cut.schedule)?)),
        None => schedules.newest(at.seq, at.property(folder, Property::Schedule)?),
    }
}

/// The date that sets an event-based cutoff off, once the events are complete.
pub fn trigger(instruction: &CutoffInstruction, date_of: impl Fn(&str) -> Option<Day>) -> Option<Day> {
    let dates = instruction.events.iter().map(|event| date_of(event));
    match instruction.need {
        Need::Any => dates.flatten().min(),
        Need::All => dates.collect::<Option<Vec<_>>>()?.into_iter().max(),
    }
}

/// The latest filing date among a folder and its records.
pub fn latest_filing(at: AsOf, folder: EntryIx) -> Day {
    at.records(folder).map(|record| at.filed(record)).fold(at.filed(folder), Day::max)
}

pub fn cutoff_eligible(at: AsOf, folder: EntryIx) -> Option<Day> {
    if let Some(cut) = at.cut(folder) {
        return Some(cut.eligible);
    }
    let (_, instruction) = instruction(at, folder)?;
    let start = match instruction.kind {
        CutoffKind::Superseded => all_superseded(at, folder)?,
        kind if kind.uses_events() => trigger(instruction, |event| at.event_date(folder, event))?,
        _ => latest_filing(at, folder),
    };
    match instruction.kind {
        kind if kind.uses_cycle() => next_in_cycle(at, instruction.cycle.as_ref()?, start),
        kind if kind.uses_interval() => Some(start.plus(instruction.interval?)),
        _ => Some(start),
    }
}

fn all_superseded(at: AsOf, folder: EntryIx) -> Option<Day> {
    let superseded = |record| {
        let links = at.metadata(record)?.links_in.at(at.seq);
        links.filter(|((_, kind), (), _)| kind == SUPERSEDES).map(|(_, (), added)| added).min()
    };
    let last =
        at.records(folder).try_fold(None, |last, record| Some(last.max(Some(superseded(record)?))))??;
    Some(at.state.journal.day(last))
}

pub fn next_review(at: AsOf, record: EntryIx) -> Option<Day> {
    let cycle = at.property(record, Property::Review)?;
    next_in_cycle(at, cycle, last_review(at, record).unwrap_or_else(|| at.filed(record)))
}

pub fn last_review(at: AsOf, record: EntryIx) -> Option<Day> {
    at.metadata(record)?.reviewed.get(at.seq).copied()
}

fn next_in_cycle(at: AsOf, cycle: &str, day: Day) -> Option<Day> {
    let (_, (_, cycle)) = at.state.catalog.cycles.history(at.seq, cycle).last()?;
    Some(cycle.next(day))
}
