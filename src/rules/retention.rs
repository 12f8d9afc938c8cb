//! Which instruction and schedule govern a folder, and the dates that they give.

use crate::{
    model::{CutoffInstruction, CutoffKind, Cycle, Day, Need, SUPERSEDES, Schedule, Seq, Versioned},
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
        CutoffKind::Superseded => at.state.journal.day(all_superseded(at, folder)?),
        kind if kind.uses_events() => trigger(instruction, |event| at.event_date(folder, event))?,
        _ => latest_filing(at, folder),
    };
    eligible_from(start, instruction, cycle_of(at, instruction).map(|(_, cycle)| cycle))
}

/// The eligibility date, given the filing, trigger or supersession that the instruction counts from.
pub fn eligible_from(start: Day, instruction: &CutoffInstruction, cycle: Option<&Cycle>) -> Option<Day> {
    match instruction.kind {
        kind if kind.uses_cycle() => Some(cycle?.next(start)),
        kind if kind.uses_interval() => Some(start.plus(instruction.interval?)),
        _ => Some(start),
    }
}

/// The newest version of the instruction's cycle, and the event that defined it.
pub fn cycle_of<'a>(at: AsOf<'a>, instruction: &CutoffInstruction) -> Option<(Seq, &'a Cycle)> {
    cycle(at, instruction.cycle.as_ref()?)
}

fn cycle<'a>(at: AsOf<'a>, name: &str) -> Option<(Seq, &'a Cycle)> {
    at.state.catalog.cycles.history(at.seq, name).last().map(|(defined, (_, cycle))| (*defined, cycle))
}

/// The entries that supersede a record, each with the event that linked it.
pub fn successors(at: AsOf<'_>, record: EntryIx) -> impl Iterator<Item = (EntryIx, Seq)> {
    let links = at.metadata(record).into_iter().flat_map(move |metadata| metadata.links_in.at(at.seq));
    links.filter(|((_, kind), (), _)| kind == SUPERSEDES).map(|((from, _), (), added)| (*from, added))
}

/// The earliest link that supersedes a record.
pub fn superseded(at: AsOf, record: EntryIx) -> Option<Seq> {
    successors(at, record).map(|(_, added)| added).min()
}

/// The link that superseded the last of a folder's records, once all are.
pub fn all_superseded(at: AsOf, folder: EntryIx) -> Option<Seq> {
    at.records(folder).try_fold(None, |last, record| Some(last.max(Some(superseded(at, record)?))))?
}

pub fn next_review(at: AsOf, record: EntryIx) -> Option<Day> {
    let (_, cycle) = cycle(at, at.property(record, Property::Review)?)?;
    Some(cycle.next(last_review(at, record).unwrap_or_else(|| at.filed(record))))
}

pub fn last_review(at: AsOf, record: EntryIx) -> Option<Day> {
    at.metadata(record)?.reviewed.get(at.seq).copied()
}
