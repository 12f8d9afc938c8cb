//! The log, filtered; and all that affected one entry.

use std::{
    collections::{BTreeSet, HashMap, HashSet},
    ops::ControlFlow,
    sync::LazyLock,
};

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::narrate::{affects_descendant, sentence};
use crate::{
    error::Result,
    ledger::Logged,
    model::{
        Auth, Base, Change, EntryId, EntryKind, EntryRef, Event, Hash, InField, Moment, Offset, Seq,
        Timestamp, name,
    },
    query::{Query, View},
    rules::{List, Lock, Viewpoint, ancestry, exceptions, retention},
    state::{AsOf, Decided, EntryIx, Keeping, Property},
};

/// An event, with a sentence that describes it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct LogEntry {
    /// Its number.
    pub seq: Seq,
    /// When it happened.
    pub time: Timestamp,
    /// The offset from UTC by which the ledger gives it its day.
    pub offset: Offset,
    /// Who did it, by their name at the time.
    pub actor: String,
    /// How the server authenticated them, where it did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub auth: Option<Auth>,
    /// Its type, as in the log.
    #[serde(rename = "type")]
    pub kind: String,
    /// The entry that it is about.
    pub entry: Option<EntryId>,
    /// That entry's path at the time.
    pub path: Option<String>,
    /// What happened, with names as they were then.
    pub sentence: String,
    /// Its hash in the chain.
    pub hash: Hash,
    /// The event itself, with its sealed details in their places for as long as those are kept.
    pub event: Value,
    /// Those details as they are stored, with their salt. Anyone can check them against the event's `sealed`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub opening: Option<String>,
}

/// Which events to give. The default gives all.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct LogFilter {
    /// Only this user's.
    pub actor: Option<String>,
    /// Only events of these types. `refused` gives the denied and restricted attempts.
    pub types: Vec<String>,
    /// Only events on this entry, or on what was below it at the time.
    pub under: Option<EntryRef>,
    /// Only events from this moment on. A date counts from the start of that day.
    pub since: Option<Moment>,
    /// Only events after this one. With `limit`, this pages through the log.
    pub after: Seq,
    /// At most this many.
    pub limit: Option<usize>,
    /// Start from the newest event and go back.
    pub newest_first: bool,
}

#[cfg(feature = "cli")]
impl LogFilter {
    pub(crate) fn only(seq: Seq) -> Self {
        Self { after: seq.previous(), limit: Some(1), ..Self::default() }
    }
}

/// Every `type` that an event can have.
pub fn event_types() -> &'static [String] {
    static TYPES: LazyLock<Vec<String>> = LazyLock::new(|| {
        let schema = schemars::schema_for!(Change);
        let variants = schema.get("oneOf").and_then(Value::as_array).into_iter().flatten();
        let types = variants.filter_map(|variant| variant.pointer("/properties/type/const")?.as_str());
        types.map(Into::into).collect()
    });
    &TYPES
}

/// The events read in one go while looking for a page of matches.
const STRIDE: u32 = 2048;

type Describe<'a, T> = &'a dyn Fn(Query, Vec<(Hash, Event)>) -> Result<Vec<T>>;

impl View {
    /// The events up to this moment that pass the filter. An `after` past the end of the log is refused.
    pub fn log(&self, filter: &LogFilter) -> Result<Vec<LogEntry>> {
        self.filtered(filter, &|query, events| {
            let events = self.ledger.log_reader().revealed(query.at.state, events)?;
            Ok(events.into_iter().map(|logged| log_entry(query.viewpoint, logged)).collect())
        })
    }

    /// `describe` is given the events that pass, some at a time, without their sealed details.
    pub(super) fn filtered<T>(&self, filter: &LogFilter, describe: Describe<T>) -> Result<Vec<T>> {
        if let Some(unknown) = filter.types.iter().find(|kind| !event_types().contains(kind)) {
            let hint = name::suggest(unknown, event_types().iter().map(String::as_str))
                .unwrap_or_else(|| format!("; use one of: {}", event_types().join(", ")));
            refuse!(Invalid, field = "type", "no event has the type {}{hint}", name::quote(unknown));
        }
        let begins_later = match filter.since.filter(|_| self.is_past()) {
            Some(Moment::EndOf(day)) => day > self.day()?,
            Some(Moment::Time(time)) => time > self.time()?,
            _ => false,
        };
        if begins_later {
            refuse!(Invalid, field = "since", "the span ends before it begins");
        }
        let since = filter.since.map(|since| self.just_before(since)).transpose()?;
        let after = since.map_or(filter.after, |view| view.seq().max(filter.after));
        self.audit_query(|query| {
            let (cursor, end) = (filter.after, query.at.state.seq());
            if cursor > end {
                refuse!(
                    NotFound,
                    field = "after",
                    "there is no event {cursor}; the log ends at event {end}. If you were given later events, this \
                     is another ledger, or it has lost them, as in a restore from a backup"
                );
            }
            let limit = filter.limit.unwrap_or(usize::MAX);
            let actor = filter.actor.as_ref().map(|actor| query.user(actor)).transpose().in_field("actor")?;
            let under = filter.under.as_ref().map(|under| query.entry_or_deleted(under));
            let under = under.transpose().in_field("under")?;
            let mut strides: Vec<_> = (after.0..query.at.seq.0).step_by(STRIDE as usize).collect();
            if filter.newest_first {
                strides.reverse();
            }
            let mut found = Vec::new();
            for start in strides {
                let state = query.at.state;
                let mut events = Vec::new();
                let seqs = Seq(start + 1)..Seq(start.saturating_add(STRIDE)).min(query.at.seq).next();
                self.ledger.log_reader().lines(state, seqs, |seq, line| {
                    let is_by_actor = actor.is_none_or(|actor| state.journal.stamp(seq).actor == actor);
                    if is_by_actor && may_be_of(&filter.types, line) {
                        events.push(self.ledger.log_reader().read_logged(state, seq, line)?);
                    }
                    Ok(ControlFlow::Continue(()))
                })?;
                events.retain(|(_, event)| under.is_none_or(|under| happened_within(query.at, event, under)));
                events.retain(|(_, event)| filter.types.is_empty() || filter.types.contains(&type_of(event)));
                if filter.newest_first {
                    events.reverse();
                }
                events.truncate(limit - found.len());
                found.extend(describe(query, events)?);
                if found.len() == limit {
                    break;
                }
            }
            Ok(found)
        })
    }

    /// The ledger just before a span that begins at `moment`. A date begins with its first instant.
    pub(crate) fn just_before(&self, moment: Moment) -> Result<Self> {
        self.at(match moment {
            Moment::EndOf(day) => Moment::EndOf(day.plus_days(-1)),
            Moment::Time(time) => Moment::Time(Timestamp::from_unix_micros(time.unix_micros() - 1)),
            Moment::After(seq) => Moment::After(seq.previous()),
            Moment::Now => Moment::Now,
        })
    }

    /// All that affected an entry up to this moment, oldest first: its own events, those on what
    /// stood above it, the definitions that governed it, and whatever else set its dates.
    pub fn history(&self, entry: impl Into<EntryRef>) -> Result<Vec<LogEntry>> {
        let entry = entry.into();
        self.audit_query(|query| {
            let seqs = self.history_of(query, query.entry_or_deleted(&entry)?, &mut Bases::default())?;
            self.log_entries(query, seqs, |_| true)
        })
    }

    pub(crate) fn history_of(
        &self,
        query: Query,
        entry: EntryIx,
        bases: &mut Bases,
    ) -> Result<BTreeSet<Seq>> {
        let (at, entry_events) = (query.at, &query.at.node(entry).events);
        let mut seqs = BTreeSet::new();
        for (step, span) in ancestry(at, entry) {
            let events = &at.node(step).events;
            let later = events.iter().skip(events.partition_point(|seq| *seq < span.start));
            seqs.extend(later.take_while(|seq| **seq < span.end));
        }
        seqs.extend(standing_on_arrival(at, entry));
        seqs.extend(bases.lists_of(at, entry));
        seqs.extend(redefinitions(at, entry, &seqs));
        let counted_from = [bases.of(at, entry), ends_of_retentions(at, entry)].concat();
        seqs.extend(&counted_from);
        let kind = at.kind(entry);
        let is_direct = |seq: &Seq| entry_events.binary_search(seq).is_ok() || counted_from.contains(seq);
        let is_unread = |seq: &Seq| !is_direct(seq) && !bases.affects.contains_key(&(*seq, kind));
        let unread = Vec::from_iter(seqs.iter().copied().filter(is_unread));
        self.ledger.log_reader().events(at.state, &unread, |Logged { event, .. }| {
            bases.affects.insert((event.seq, kind), affects_descendant(&event.change, kind));
            Ok(())
        })?;
        seqs.retain(|seq| is_direct(seq) || bases.affects.get(&(*seq, kind)) == Some(&true));
        Ok(seqs)
    }

    pub(crate) fn log_entries(
        &self,
        query: Query,
        seqs: BTreeSet<Seq>,
        is_wanted: impl Fn(&Event) -> bool,
    ) -> Result<Vec<LogEntry>> {
        let mut entries = Vec::new();
        self.ledger.log_reader().events(query.at.state, &Vec::from_iter(seqs), |logged| {
            entries.extend(is_wanted(&logged.event).then(|| log_entry(query.viewpoint, logged)));
            Ok(())
        })?;
        Ok(entries)
    }
}

pub(super) fn type_of(event: &Event) -> String {
    serde_json::json!(event.change).get("type").and_then(Value::as_str).unwrap_or_default().into()
}

/// A quick test on the bytes, which spares parsing most lines.
fn may_be_of(types: &[String], line: &[u8]) -> bool {
    types.is_empty() || types.iter().any(|kind| memchr::memmem::find(line, kind.as_bytes()).is_some())
}

fn log_entry(viewpoint: Viewpoint, Logged { hash, event, opening }: Logged) -> LogEntry {
    let (json, entry) = (serde_json::json!(event), event.change.entry());
    LogEntry {
        seq: event.seq,
        time: event.time,
        offset: viewpoint.at.state.journal.offset(event.seq),
        actor: event.actor.clone(),
        auth: event.auth.as_deref().cloned(),
        kind: json.get("type").and_then(Value::as_str).unwrap_or_default().into(),
        entry,
        path: entry.and_then(|id| Some(viewpoint.as_of(event.seq).path(viewpoint.at.state.find_id(id)?))),
        sentence: sentence(viewpoint, &event),
        hash,
        event: json,
        opening,
    }
}

fn happened_within(at: AsOf, event: &Event, top: EntryIx) -> bool {
    let Some(entry) = event.change.entry().and_then(|id| at.state.find_id(id)) else { return false };
    // Before or after, so that a move out of the subtree counts as well as a move in.
    [event.seq, event.seq.previous()].into_iter().any(|seq| at.state.as_of(seq).is_within(entry, top))
        || at.node(top).events.binary_search(&event.seq).is_ok()
}

/// The earlier events whose access entries, holds, properties and dates were in force where the entry
/// arrived, by creation or by a move.
fn standing_on_arrival(at: AsOf, entry: EntryIx) -> Vec<Seq> {
    let mut seqs = Vec::new();
    for (step, span) in ancestry(at, entry).skip(1) {
        let (node, arrival) = (at.node(step), span.start);
        for (.., set) in node.access.entries.at(arrival) {
            let ends = at.state.catalog.access.ends.get(&set).into_iter();
            seqs.extend(ends.flat_map(|ends| ends.changes(set, arrival)).chain([set]));
        }
        seqs.extend(node.access.barrier.at(arrival).map(|(_, _, set)| set));
        seqs.extend(Lock::placed_on(at.state.as_of(arrival), step));
        seqs.extend(at.state.as_of(arrival).own_seal(step).map(|seal| seal.set));
        seqs.extend(at.state.as_of(arrival).read_log(step).map(|(_, asked)| asked));
        seqs.extend(at.state.as_of(arrival).owner_setting(step).map(|(.., set)| set));
        if let Some(life) = &node.lifecycle {
            seqs.extend(life.holds.at(arrival).map(|(_, hold, _)| hold.placed));
            seqs.extend(life.properties.at(arrival).map(|(_, _, set)| set));
            // Dates that were replaced count too: a doubt can rest on one.
            let dates =
                life.event_dates.histories().iter().map(|(_, history)| history).chain([&life.alternate_date]);
            seqs.extend(dates.flat_map(|history| history.changes(Seq::FIRST, arrival)));
        }
    }
    seqs
}

/// The definitions of each cutoff instruction, schedule and cycle that governed the entry at one of `seqs`,
/// or that its properties named then.
fn redefinitions(at: AsOf, entry: EntryIx, seqs: &BTreeSet<Seq>) -> Vec<Seq> {
    let mut cutoffs = BTreeSet::new();
    let mut schedules = BTreeSet::new();
    let mut cycles = BTreeSet::new();
    for then in seqs.iter().map(|seq| at.state.as_of(*seq)).filter(|then| then.place(entry).is_some()) {
        let governed = then.enclosing(entry, EntryKind::RecordFolder).unwrap_or(entry);
        let named = |property| then.property(governed, property).map(String::from);
        cutoffs.extend(retention::instruction(then, governed).map(|(kept, _)| kept.name));
        cutoffs.extend(named(Property::Cutoff));
        schedules.extend(retention::schedule(then, governed).map(|(kept, _)| kept.name));
        schedules.extend(named(Property::Schedule));
        cycles.extend(named(Property::Review));
    }
    let catalog = &at.state.catalog;
    let mut found = Vec::new();
    for (seq, (_, instruction)) in cutoffs.iter().flat_map(|name| catalog.cutoffs.history(at.seq, name)) {
        found.push(*seq);
        cycles.extend(instruction.cycles.clone());
    }
    let schedules = schedules.iter().flat_map(|name| catalog.schedules.history(at.seq, name));
    found.extend(schedules.map(|(seq, _)| *seq));
    found.extend(cycles.iter().flat_map(|name| catalog.cycles.history(at.seq, name)).map(|(seq, _)| *seq));
    found
}

/// The disposals and purges of what the record was ever retained with.
fn ends_of_retentions(at: AsOf, record: EntryIx) -> Vec<Seq> {
    let history = at.exceptions(record).into_iter().flat_map(|exceptions| exceptions.retention.until(at.seq));
    let end = |(_, retention): &(Seq, Option<Decided<Keeping>>)| match retention.as_ref()?.what {
        Keeping::With(other) => exceptions::gone_since(at, other),
        _ => None,
    };
    history.filter_map(end).collect()
}

/// For each record folder, the events on it or its records that its eligibility was counted from: the latest
/// filing or the last supersession, at each cutoff and now. Each costs a walk of the folder, so it is kept.
#[derive(Default)]
pub struct Bases {
    by_folder: HashMap<EntryIx, Vec<Seq>>,
    /// The folders of each disposal list's records, by the event that proposed it.
    listed_folders: HashMap<Seq, HashSet<EntryIx>>,
    /// Whether an event affects an entry of this kind below its own. One event can list a million records.
    affects: HashMap<(Seq, EntryKind), bool>,
}

impl Bases {
    /// The events of every disposal list that holds the document, or a record of the record folder.
    fn lists_of(&mut self, at: AsOf, entry: EntryIx) -> Vec<Seq> {
        let holds_it = |list: &List| match at.kind(entry) {
            EntryKind::RecordFolder => {
                let then = at.state.as_of(list.state.proposed);
                let folders = || list.rows().filter_map(|row| then.folder_of_record(row.record)).collect();
                self.listed_folders.entry(then.seq).or_insert_with(folders).contains(&entry)
            }
            _ => list.row(entry).is_some(),
        };
        List::all(at).filter(holds_it).flat_map(List::events).collect()
    }

    fn of(&mut self, at: AsOf, entry: EntryIx) -> Vec<Seq> {
        let Some(folder) = at.enclosing(entry, EntryKind::RecordFolder) else { return Vec::new() };
        let work_out = || {
            let cuts = at.lifecycle(folder).into_iter().flat_map(|life| life.cut.until(at.seq));
            let cuts = cuts.filter_map(|(_, cut)| Some(cut.as_ref()?.seq));
            let moments = cuts.chain(at.cut(folder).is_none().then_some(at.seq));
            moments.flat_map(|seq| base(at.state.as_of(seq), folder)).collect()
        };
        self.by_folder.entry(folder).or_insert_with(work_out).clone()
    }
}

fn base(then: AsOf, folder: EntryIx) -> Vec<Seq> {
    match retention::instruction(then, folder).and_then(|(_, instruction)| instruction.base) {
        Some(Base::Supersession) => {
            let Some(last_link) = retention::all_superseded(then, folder) else { return Vec::new() };
            departures(then, folder, |_| true).into_iter().chain([last_link]).collect()
        }
        Some(Base::Filing) => {
            let latest = retention::last_filed(then, folder);
            let below = then.lineage(latest).take_while(|step| *step != folder);
            let arrivals = below.filter_map(|step| then.node(step).place.since(then.seq)).map(|(seq, _)| seq);
            let dated = then.node(latest).filed.since(then.seq).map(|(seq, _)| seq);
            let later_ones = departures(then, folder, |record| then.filed(record) > then.filed(latest));
            dated.into_iter().chain(arrivals).chain(later_ones).collect()
        }
        None => Vec::new(),
    }
}

/// The deletions and moves that took records for which `counted` holds out of the folder.
fn departures(then: AsOf, folder: EntryIx, counted: impl Fn(EntryIx) -> bool) -> Vec<Seq> {
    let has_left = |entry: &EntryIx| {
        then.place(*entry).is_some() && !(then.is_live(*entry) && then.is_within(*entry, folder))
    };
    let containers = then.subtree_with_deleted(folder).filter(|entry| !then.is_document(*entry));
    let ever_in =
        containers.flat_map(|parent| then.node(parent).children.iter().map(move |child| (parent, *child)));
    let leaving = |(parent, child): (EntryIx, EntryIx)| {
        let places = then.node(child).place.until(then.seq);
        let last_there =
            places.iter().rposition(|(_, place)| place.parent == Some(parent) && !place.deleted)?;
        let took_any =
            then.subtree_with_deleted(child).any(|record| then.is_document(record) && counted(record));
        places.get(last_there + 1).map(|(seq, _)| *seq).filter(|_| took_any)
    };
    ever_in.filter(|(_, child)| has_left(child)).filter_map(leaving).collect()
}
