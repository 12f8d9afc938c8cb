//! The dates that a rule is worked out with: as they are, or as a doubt supposes them.

use crate::{
    model::{Day, PriorFact, Seq, name},
    rules::retention,
    state::{AsOf, Conclusion, EntryIx},
};

/// A date, and the event that gave it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Given {
    pub day: Day,
    pub seq: Seq,
}

/// A record's own dates.
#[derive(Clone, Copy)]
pub struct RecordDates {
    pub filed: Given,
    pub superseded: Option<Given>,
    pub paused_days: i32,
}

/// A record folder's dates, each with the name of the event that it was given for.
#[derive(Clone, Default, PartialEq)]
pub struct FolderDates<'a> {
    events: Vec<(&'a str, Given)>,
    alternate: Option<(&'a str, Given)>,
    pub attested_cutoff: Option<Given>,
    pub conclusion: Option<Conclusion>,
}

impl RecordDates {
    pub fn of(at: AsOf, record: EntryIx, paused_days: i32) -> Self {
        let seq = at.node(record).filed.since(at.seq).map(|(seq, _)| seq).unwrap_or_default();
        let superseded =
            retention::superseded(at, record).map(|seq| Given { day: at.state.journal.day(seq), seq });
        Self { filed: Given { day: at.filed(record), seq }, superseded, paused_days }
    }

    /// With the latest filing date that the record has had, from event `since` on.
    pub fn at_their_latest(self, at: AsOf, record: EntryIx, since: Seq) -> Self {
        let ever = at
            .node(record)
            .filed
            .in_force(since, at.seq)
            .iter()
            .map(|(seq, day)| Given { day: *day, seq: *seq });
        Self { filed: ever.fold(self.filed, Given::max), ..self }
    }
}

impl<'a> FolderDates<'a> {
    pub fn of(at: AsOf<'a>, folder: EntryIx) -> Self {
        let Some(life) = at.lifecycle(folder) else { return Self::default() };
        let events =
            life.event_dates.at(at.seq).map(|(event, day, seq)| (event.as_str(), Given { day: *day, seq }));
        let alternate =
            life.alternate_date.since(at.seq).and_then(|(seq, day)| alternate(at, folder, seq, *day));
        let attested_cutoff = at.attested_day(folder, PriorFact::CutOff).map(|(day, seq)| Given { day, seq });
        let conclusion = at.review(folder).map(|review| review.what);
        Self { events: events.collect(), alternate, attested_cutoff, conclusion }
    }

    /// Each event at the latest date that it has had from event `since` on: with the alternate date as it is,
    /// and then with each that the folder has had.
    pub fn at_their_latest(at: AsOf<'a>, folder: EntryIx, since: Seq) -> Vec<Self> {
        let Some(life) = at.lifecycle(folder) else { return vec![Self::default()] };
        let mut events = Vec::new();
        for (event, history) in life.event_dates.histories() {
            let ever = history
                .in_force(since, at.seq)
                .iter()
                .filter_map(|(seq, day)| Some(Given { day: (*day)?, seq: *seq }));
            events.extend(ever.max().map(|latest| (event.as_str(), latest)));
        }
        let earlier = life.alternate_date.in_force(since, at.seq).iter();
        let earlier = earlier.filter_map(|(seq, day)| alternate(at, folder, *seq, *day)).map(Some);
        let Self { alternate: present, conclusion, .. } = Self::of(at, folder);
        let alternates = [present].into_iter().chain(earlier);
        let in_force_then = at.state.as_of(since).attested_day(folder, PriorFact::CutOff).map(|(_, seq)| seq);
        let cutoffs = at.attested(folder).filter(|attested| attested.what.0 == PriorFact::CutOff);
        let attested_cutoff = cutoffs
            .filter(|attested| Some(attested.seq) >= in_force_then)
            .map(|attested| Given { day: attested.what.1, seq: attested.seq })
            .max();
        alternates
            .map(|alternate| Self { events: events.clone(), alternate, attested_cutoff, conclusion })
            .collect()
    }

    /// With each date before `first` moved up to it.
    pub fn no_earlier_than(&self, first: Day) -> Self {
        let raise = |(event, given): (&'a str, Given)| (event, Given { day: given.day.max(first), ..given });
        Self {
            events: self.events.iter().copied().map(raise).collect(),
            alternate: self.alternate.map(raise),
            ..*self
        }
    }

    pub fn event(&self, wanted: &str) -> Option<Given> {
        self.events.iter().filter(|(event, _)| name::same(event, wanted)).map(|(_, given)| *given).max()
    }

    pub fn alternate(&self, wanted: &str) -> Option<Given> {
        self.alternate.filter(|(event, _)| name::same(event, wanted)).map(|(_, given)| given)
    }

    /// The event that the alternate date was given for.
    pub fn alternate_event(&self) -> Option<&'a str> {
        self.alternate.map(|(event, _)| event)
    }
}

/// An alternate date is for the event that the folder's schedule named when it was given.
fn alternate(at: AsOf<'_>, folder: EntryIx, seq: Seq, day: Option<Day>) -> Option<(&str, Given)> {
    let (_, schedule) = retention::schedule(at.state.as_of(seq), folder)?;
    Some((&schedule.alternate.as_ref()?.event, Given { day: day?, seq }))
}
