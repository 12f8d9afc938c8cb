//! Single events that shorten how long a record is kept. Doubts catch what takes several events.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::{Concern, ConcernKind, eligibility::Eligibility};
use crate::{
    model::{
        Action, Change, Day, EntryKind, Event, Seq,
        name::{self, count},
    },
    query::Query,
    rules::{self, Course, NextStep, frozen_within, retention},
    state::{AsOf, EntryIx, Property},
};

pub struct Watch<'a> {
    /// The end of the period examined.
    end: AsOf<'a>,
    folders: Vec<EntryIx>,
    /// The entries that ever named each definition, by its folded name.
    naming: BTreeMap<(Property, String), Vec<EntryIx>>,
    eligible: Eligibility,
    /// The events that are questioned, each with a folder whose records it bears on.
    reported: HashSet<(Seq, EntryIx)>,
}

/// How an item's retention ends. The outer None: it has no schedule.
type Ending = Option<Option<NextStep>>;

fn in_words(ending: Option<NextStep>, dated: bool) -> String {
    match ending {
        Some(step) if dated => format!("{} on {}", step.action, step.due),
        Some(step) => format!("{} on {} (if eligible for cutoff that day)", step.action, step.due),
        None => "keeping for ever".into(),
    }
}

fn is_shorter(before: Option<NextStep>, after: Option<NextStep>) -> bool {
    rules::Ending::from(after).is_shorter_than(before.into())
}

fn ending(at: AsOf, folder: EntryIx, item: EntryIx, eligible: Day) -> Ending {
    Some(Course::under(at, folder, eligible, retention::schedule(at, folder)?.1).final_step_in_turn(item))
}

fn alternate_before_filing(then: Query, event: &Event, folder: EntryIx) -> Option<Concern> {
    let Change::AlternateDateSet(set) = &event.change else { return None };
    let (actor, path, filed) = (&event.actor, then.path(folder), retention::latest_filing(then.at, folder));
    let date = set.date.filter(|date| *date < filed)?;
    let message =
        format!("{actor} set the alternate event of {path} to {date}, before its latest filing on {filed}.");
    Some(then.concern(ConcernKind::AlternateBeforeFiling, Some(folder), message, [event.seq]))
}

impl<'a> Watch<'a> {
    pub fn new(query: Query<'a>) -> Self {
        let at = query.at;
        let folders =
            at.state.all_entries().filter(|entry| at.kind(*entry) == EntryKind::RecordFolder).collect();
        let mut naming = BTreeMap::<_, Vec<_>>::new();
        for (entry, life) in at.state.all_entries().filter_map(|entry| Some((entry, at.lifecycle(entry)?))) {
            for (property, history) in life.properties.histories() {
                for named in history.all().iter().filter_map(|(_, named)| named.as_ref()) {
                    naming.entry((*property, name::fold(named).into_owned())).or_default().push(entry);
                }
            }
        }
        Self { end: at, folders, naming, eligible: Eligibility::default(), reported: HashSet::new() }
    }

    /// Every record folder, deleted ones too.
    pub fn folders(&self) -> &[EntryIx] {
        &self.folders
    }

    pub fn has_reported(&self, seq: Seq, folder: EntryIx) -> bool {
        self.reported.contains(&(seq, folder))
    }

    pub fn observe(&mut self, then: Query, event: &Event, entry: Option<EntryIx>) -> Vec<Concern> {
        let (at, before) = (then.at, then.before(event.seq).at);
        let catalog = &at.state.catalog;
        let redefines_schedule = |name| catalog.schedules.history(at.seq, name).len() > 1;
        let redefines_cutoff = |name| catalog.cutoffs.history(at.seq, name).len() > 1;
        let redefines_cycle = |name| catalog.cycles.history(at.seq, name).len() > 1;
        let using = |property, wanted: &str| -> Vec<_> {
            let uses = |folder: &EntryIx| {
                at.is_live(*folder)
                    && at.property(*folder, property).is_some_and(|set| name::same(set, wanted))
            };
            let tops = self.naming.get(&(property, name::fold(wanted).into_owned())).into_iter().flatten();
            let below = tops.filter(|top| at.is_live(**top)).flat_map(|top| at.file_plan(*top));
            let folders =
                BTreeSet::from_iter(below.filter(|entry| at.kind(*entry) == EntryKind::RecordFolder));
            folders.into_iter().filter(uses).collect()
        };
        let folders = match (&event.change, entry) {
            (Change::Deleted(_), Some(entry)) => {
                let early = self.early_deletion(then, event, entry);
                return early.into_iter().chain(self.departure(then, event, entry)).collect();
            }
            (Change::EntryCreated(_) | Change::Restored(_), Some(entry)) => {
                self.arrival(at, entry);
                return Vec::new();
            }
            (Change::ScheduleDefined(defined), _) if redefines_schedule(&defined.schedule.name) => {
                using(Property::Schedule, &defined.schedule.name)
            }
            (Change::CutoffDefined(defined), _) if redefines_cutoff(&defined.instruction.name) => {
                using(Property::Cutoff, &defined.instruction.name)
            }
            (Change::FormulaDefined(defined), _) if redefines_cutoff(&defined.formula.name) => {
                using(Property::Cutoff, &defined.formula.name)
            }
            (Change::CycleDefined(defined), _) if redefines_cycle(&defined.cycle.name) => {
                self.folders.clone()
            }
            (Change::Moved(_), Some(entry))
                if matches!(at.kind(entry), EntryKind::Document | EntryKind::Folder)
                    && before.in_records_management(entry) =>
            {
                return self.refiling(then, event, entry).unwrap_or_default();
            }
            (Change::Moved(_), Some(entry))
                if at.kind(entry) != EntryKind::RecordFolder
                    && at.enclosing(entry, EntryKind::RecordFolder).is_some() =>
            {
                self.arrival(at, entry);
                Vec::new()
            }
            (Change::PropertiesSet(set), Some(entry))
                if at.is_document(entry) && set.filed.is_some_and(|filed| filed >= before.filed(entry)) =>
            {
                if let Some(folder) = at.folder_of_record(entry) {
                    self.eligible.forget(folder);
                }
                Vec::new()
            }
            (
                Change::PropertiesSet(_)
                | Change::Moved(_)
                | Change::EventDateSet(_)
                | Change::AlternateDateSet(_)
                | Change::CutoffReversed(_),
                Some(entry),
            ) if at.kind(entry) != EntryKind::Document || at.in_records_management(entry) => {
                then.record_folders(entry).collect()
            }
            _ => return Vec::new(),
        };
        folders.iter().for_each(|folder| self.eligible.forget(*folder));
        let mut concerns = self.shortened(then, event, &folders);
        concerns.extend(entry.and_then(|folder| alternate_before_filing(then, event, folder)));
        concerns
    }

    fn arrival(&mut self, at: AsOf, entry: EntryIx) {
        if let Some(folder) = at.enclosing(entry, EntryKind::RecordFolder) {
            self.eligible.arrive(at, folder, entry);
        }
    }

    /// Taking the latest filing out of a folder brings the ending of all that stay forward.
    fn departure(&mut self, then: Query, event: &Event, entry: EntryIx) -> Vec<Concern> {
        let before = then.before(event.seq).at;
        let folder = before.enclosing(entry, EntryKind::RecordFolder);
        let left =
            folder.filter(|folder| self.eligible.leave(before, *folder, entry) && then.at.is_live(*folder));
        self.shortened(then, event, left.as_slice())
    }

    fn early_deletion(&mut self, then: Query, event: &Event, record: EntryIx) -> Option<Concern> {
        let (before, today) = (then.before(event.seq).at, then.day_of(event.seq));
        let (folder, place) = (before.folder_of_record(record)?, &then.at.node(record).place);
        if place.next_change(event.seq).is_some_and(|restored| restored <= self.end.seq) {
            return None;
        }
        let eligible = self.eligible.of(before, folder);
        let retained = before.retention(record).filter(|retained| retained.what.keeps(before, today));
        let kept = match (eligible, ending(before, folder, record, eligible.unwrap_or(today))) {
            (Some(_), Some(Some(step))) if step.is_due(Action::Destroy, today) => return None,
            _ if let Some(retained) = retained => {
                format!("it was retained {}", retained.what.in_words(then.viewpoint))
            }
            (Some(_), Some(ending)) => format!("its schedule called for {}", in_words(ending, true)),
            (None, Some(_)) => "its retention had not begun".into(),
            (_, None) => "no schedule allowed its destruction".into(),
        };
        let message = format!("{} deleted {} on {today}, when {kept}.", event.actor, then.path(record));
        Some(then.concern(ConcernKind::EarlyDeletion, Some(record), message, [event.seq]))
    }

    /// A record, or a plain folder of them, goes from one record folder to another.
    fn refiling(&mut self, then: Query, event: &Event, entry: EntryIx) -> Option<Vec<Concern>> {
        let at = then.at;
        let before = then.before(event.seq);
        let today = then.day_of(event.seq);
        let old = before.at.enclosing(entry, EntryKind::RecordFolder)?;
        let new = at.enclosing(entry, EntryKind::RecordFolder).filter(|new| *new != old)?;
        let was_eligible = self.eligible.of(before.at, old);
        let mut concerns = self.departure(then, event, entry);
        self.arrival(at, entry);
        let is_eligible = self.eligible.of(at, new);
        let was = ending(before.at, old, entry, was_eligible.unwrap_or(today));
        let endings = was.zip(ending(at, new, entry, is_eligible.unwrap_or(today)));
        let holds_records = at.undisposed_documents(entry).next().is_some();
        if let Some((was, is)) = endings.filter(|(was, is)| holds_records && is_shorter(*was, *is)) {
            let (from, to) = (in_words(was, was_eligible.is_some()), in_words(is, is_eligible.is_some()));
            let (what, into) = (before.path(entry), then.path(new));
            let message =
                format!("{} moved {what} into {into}, changing its ending from {from} to {to}.", event.actor);
            let mut concern =
                then.concern(ConcernKind::RetentionShortened, Some(entry), message, [event.seq]);
            concern.origin.places.push(old);
            concerns.push(concern);
            self.reported.insert((event.seq, new));
        }
        Some(concerns)
    }

    /// One concern for the held folders that the event shortened, and one for the rest.
    fn shortened(&mut self, then: Query, event: &Event, folders: &[EntryIx]) -> Vec<Concern> {
        let at = then.at;
        let before = then.before(event.seq).at;
        let today = then.day_of(event.seq);
        let (mut free, mut held) = (Vec::new(), Vec::new());
        let is_undisposed =
            |folder: &EntryIx| before.is_live(*folder) && at.progress(*folder).ended.is_none();
        for folder in folders.iter().copied().filter(is_undisposed) {
            // While either date is unknown, the two schedules are compared from the same day.
            let dates =
                retention::cutoff_eligible(before, folder).zip(retention::cutoff_eligible(at, folder));
            let (was_eligible, is_eligible) = dates.unwrap_or((today, today));
            let endings =
                ending(before, folder, folder, was_eligible).zip(ending(at, folder, folder, is_eligible));
            let Some((was, is)) = endings else { continue };
            if is_shorter(was, is) && at.undisposed_documents(folder).next().is_some() {
                self.reported.insert((event.seq, folder));
                let frozen = frozen_within(at, folder).find(|(_, frozen)| *frozen);
                let hold = frozen.and_then(|(item, _)| at.holds(item).next()).map(|(_, hold)| hold.placed);
                let change =
                    format!("from {} to {}", in_words(was, dates.is_some()), in_words(is, dates.is_some()));
                if hold.is_some() { &mut held } else { &mut free }.push((folder, change, hold));
            }
        }
        let groups = [
            (free, ConcernKind::RetentionShortened, ""),
            (held, ConcernKind::HeldRetentionShortened, ", which is under a hold,"),
        ];
        let concerns = groups.iter().filter_map(|(group, kind, remark)| {
            let ((folder, change, hold), others) = group.split_first()?;
            let others = match others.len() {
                0 => String::new(),
                others => format!(", and likewise {}", count(others, "other folder")),
            };
            let path = then.path(*folder);
            let message = format!("{} changed the ending of {path}{remark} {change}{others}.", event.actor);
            let mut concern =
                then.concern(*kind, Some(*folder), message, hold.iter().copied().chain([event.seq]));
            concern.origin.places = group.iter().map(|(folder, ..)| *folder).collect();
            Some(concern)
        });
        concerns.collect()
    }
}
