//! The moments at which access can change: events, and the days on which something has run out.

use std::ops::Range;

use crate::{
    audit::spans::Interval,
    error::Result,
    model::{Day, EntryRef, Moment, Seq, Timestamp},
    query::{Query, View},
    state::{AsOf, EntryIx, State},
};

/// Just after an event; or, with a day, the start of that day, where `seq` is the last event before it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Point {
    pub seq: Seq,
    pub day: Day,
}

pub type Stretch = Range<Point>;

impl Point {
    pub fn after(seq: Seq) -> Self {
        Self { seq, day: Day::FIRST }
    }

    fn of(at: AsOf) -> Self {
        Self { seq: at.seq, day: at.day }
    }

    pub fn event(self) -> Option<Seq> {
        (self.day == Day::FIRST).then_some(self.seq)
    }

    pub fn in_state(self, state: &State) -> AsOf<'_> {
        state.as_of(self.seq).on(self.day)
    }

    /// The last moment before it.
    pub fn previous(self) -> Self {
        match self.event() {
            Some(seq) => Self::after(seq.previous()),
            None => Self { day: self.day.plus_days(-1), ..self },
        }
    }

    /// The points at which end dates can change what event `set` gave.
    pub fn ends_of(state: &State, set: Seq) -> impl Iterator<Item = Self> {
        let ends = state.catalog.access.ends.get(&set).into_iter().flat_map(|ends| ends.all());
        ends.filter_map(|(_, until)| *until)
            .map(move |until| Self { seq: state.journal.seq_at_end_of(until), day: until.plus_days(1) })
    }
}

pub fn overlap(a: &Stretch, b: &Stretch) -> Option<Stretch> {
    Some(a.start.max(b.start)..a.end.min(b.end)).filter(|both| both.start < both.end)
}

pub fn between(events: Range<Seq>) -> Stretch {
    Point::after(events.start)..Point::after(events.end)
}

/// The time that a question is about. It ends at the query's own moment.
pub struct Period {
    /// From just before its first moment, so that what happened at that moment is in it.
    pub stretch: Stretch,
    /// Whoever lost access by this point never had it within the period.
    pub first: Point,
    pub from: Timestamp,
}

impl View {
    /// Runs `work` for an auditor, on the period from `since`, or on this view's moment alone.
    pub(super) fn over_period<T>(
        &self,
        entry: &EntryRef,
        since: Option<Moment>,
        work: impl Fn(Query, &Period, EntryIx) -> Result<T>,
    ) -> Result<T> {
        let before = since.map_or_else(|| Ok(self.clone()), |since| self.just_before(since))?;
        let first = match since {
            None => self.clone(),
            Some(since @ (Moment::After(_) | Moment::Now)) => self.at(since)?,
            Some(_) => {
                self.at(Moment::Time(Timestamp::from_unix_micros(before.time()?.unix_micros() + 1)))?
            }
        };
        let from = first.time()?;
        self.audit_query(|query| {
            if from > query.time() || first.seq() > query.at.seq {
                refuse!(Invalid, "the span begins at {from}, after its end at {}", query.time());
            }
            let (before, first) = (query.at_moment_of(&before), query.at_moment_of(&first));
            // A path that is gone by the end of the span is read as of its start.
            let entry =
                query.entry_or_deleted(entry).or_else(|absent| before.entry(entry).map_err(|_| absent))?;
            let end = Point { seq: query.at.seq, day: query.at.day.plus_days(1) };
            work(
                query,
                &Period { stretch: Point::of(before.at)..end, first: Point::of(first.at), from },
                entry,
            )
        })
    }
}

impl Period {
    /// The events whose state is in force at some moment of it.
    pub fn events(&self) -> Range<Seq> {
        self.stretch.start.seq..self.stretch.end.seq.next()
    }

    pub fn interval(&self, query: Query, stretch: &Stretch) -> Interval {
        let time = |point: Point| match point.event() {
            Some(seq) => query.at.state.journal.stamp(seq).time,
            None => query.at.settings().timezone.start_of(point.day),
        };
        let began = Some(stretch.start).filter(|start| *start > self.stretch.start);
        let ended = Some(stretch.end).filter(|end| *end < self.stretch.end);
        Interval {
            from: began.map_or(self.from, time),
            to: ended.map_or(query.time(), time),
            began: began.and_then(Point::event),
            ended: ended.and_then(Point::event),
            expired: ended.is_some_and(|end| end.event().is_none()),
        }
    }
}
