//! Which instruction and schedule govern a folder, and the dates that they give.

use crate::{
    model::{
        Base, Cycle, Day, Instruction, PriorFact, SUPERSEDES, Schedule, Seq, Versioned, formula::Inputs,
    },
    state::{AsOf, EntryIx, Property},
};

/// The version kept at cutoff or with an event date; otherwise the newest.
pub fn instruction<'a>(at: AsOf<'a>, folder: EntryIx) -> Option<(Versioned, &'a Instruction)> {
    let cutoffs = &at.state.catalog.cutoffs;
    let kept = at.cut(folder).map(|cut| &cut.instruction);
    match kept.or_else(|| at.lifecycle(folder)?.instruction.get(at.seq)) {
        Some(kept) => Some((kept.clone(), cutoffs.exact(kept)?)),
        None => newest_instruction(at, folder),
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

/// Whether a folder that is not cut off still waits for, or counts from, the events of a rule that it no longer has.
///
/// An event date makes a folder keep its cutoff instruction, but not its schedule. That is harmless while only the
/// instruction gets a new version, since the folder then has the whole of its old rule.
pub fn has_stale_trigger(at: AsOf, folder: EntryIx) -> bool {
    let Some(life) = at.lifecycle(folder).filter(|_| at.cut(folder).is_none()) else { return false };
    let dated = life.instruction.until(at.seq).iter().rev().take_while(|(_, kept)| kept.is_some()).last();
    let (Some((dated, _)), Some((kept, old)), Some((_, period))) =
        (dated, instruction(at, folder), schedule(at, folder))
    else {
        return false;
    };
    let has_its_old_period =
        || schedule(at.state.as_of(*dated), folder).is_some_and(|(_, then)| then == period);
    match newest_instruction(at, folder) {
        Some((_, new)) if new.when == old.when && new.base == old.base => false,
        Some((newest, _)) if newest.name == kept.name => !has_its_old_period(),
        _ => true,
    }
}

/// The newest version of the instruction that the folder's properties name.
pub fn newest_instruction<'a>(at: AsOf<'a>, folder: EntryIx) -> Option<(Versioned, &'a Instruction)> {
    at.state.catalog.cutoffs.newest(at.seq, at.property(folder, Property::Cutoff)?)
}

/// Of a folder and its records, the first that has the latest filing date.
pub fn last_filed(at: AsOf, folder: EntryIx) -> EntryIx {
    let dated = at.records(folder).map(|record| (record, at.filed(record)));
    dated.fold((folder, at.filed(folder)), |last, other| if other.1 > last.1 { other } else { last }).0
}

pub fn latest_filing(at: AsOf, folder: EntryIx) -> Day {
    at.filed(last_filed(at, folder))
}

pub fn cutoff_eligible(at: AsOf, folder: EntryIx) -> Option<Day> {
    cutoff_eligible_given(at, folder, || latest_filing(at, folder))
}

/// For a caller that knows the folder's [`latest_filing`] without a walk.
pub fn cutoff_eligible_given(at: AsOf, folder: EntryIx, latest_filing: impl FnOnce() -> Day) -> Option<Day> {
    if let Some(cut) = at.cut(folder) {
        return Some(cut.eligible);
    }
    let (_, instruction) = instruction(at, folder)?;
    let eligible =
        with_inputs_given(at, folder, instruction, latest_filing, |inputs| instruction.when.date(inputs))?;
    // Retention must not start sooner here than it did in the system that the folder came from.
    Some(at.attested_day(folder, PriorFact::CutOff).map_or(eligible, |(attested, _)| eligible.max(attested)))
}

/// Runs `work` with the folder's dates as they stand.
pub fn with_inputs<T>(
    at: AsOf,
    folder: EntryIx,
    instruction: &Instruction,
    work: impl FnOnce(Inputs) -> T,
) -> T {
    with_inputs_given(at, folder, instruction, || latest_filing(at, folder), work)
}

fn with_inputs_given<T>(
    at: AsOf,
    folder: EntryIx,
    instruction: &Instruction,
    latest_filing: impl FnOnce() -> Day,
    work: impl FnOnce(Inputs) -> T,
) -> T {
    let base = instruction.base.and_then(|base| match base {
        Base::Filing => Some(latest_filing()),
        Base::Supersession => all_superseded(at, folder).map(|link| at.state.journal.day(link)),
    });
    work(Inputs { base, event: &|event| at.event_date(folder, event), cycles: &cycles_of(at, instruction) })
}

/// The newest version of each of the instruction's cycles, with the event that defined it.
pub fn cycles_of<'a>(at: AsOf<'a>, instruction: &Instruction) -> Vec<(Seq, &'a Cycle)> {
    instruction.cycles.iter().filter_map(|name| cycle(at, name)).collect()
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
