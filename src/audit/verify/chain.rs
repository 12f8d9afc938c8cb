//! Checks each line against the one before it, and each event against the rules.

use std::collections::HashSet;

use super::{FindingKind as Kind, Findings};
use crate::{
    ledger::{
        scan::{Flawed, Line, Sound},
        stamp::{is_ahead, next_event, relies_on_its_date},
    },
    model::{Attempt, Change, Code, Event, Hash, Seq, Timestamp, name::count},
    rules,
    state::{State, StoredEvent},
    storage::line::Flaw,
};

/// Three hours: more than two sets of time-zone data differ by, short of a move across the date line.
const ZONE_DRIFT_MICROS: i64 = 3 * 3_600 * 1_000_000;

#[derive(Default)]
pub struct Chain {
    pub state: State,
    /// The events for which other details are stored than they commit to.
    pub other_details: HashSet<Seq>,
    now: Timestamp,
    /// The number that the next event should have. It follows the log, so one gap is one finding.
    expected: Seq,
    /// None after a line that states no hash.
    previous: Option<Hash>,
    /// The first event that is missing or unreadable. From there the state means nothing.
    lost_at: Option<Seq>,
    first_in_future: Option<Seq>,
    /// The events that current time-zone data puts on another day: the first, and how many.
    on_other_days: Option<(Seq, usize)>,
}

fn report(seq: Seq, flaw: &Flaw, findings: &mut Findings) {
    match flaw {
        Flaw::Hash => findings.add(Kind::Altered, seq, format!("Event {seq} was altered: {flaw}.")),
        Flaw::Newer(_) => {
            // The later release must not find its ledger stopped.
            let message = format!("Event {seq} is damaged, or a later release wrote it: {flaw}.");
            findings.report(Kind::Malformed, seq, message)
        }
        _ => findings.add(Kind::Malformed, seq, format!("The line of event {seq} is damaged: {flaw}.")),
    }
}

impl Chain {
    pub fn new(now: Timestamp) -> Self {
        Self { now, expected: Seq::FIRST, previous: Some(Hash::default()), ..Self::default() }
    }

    pub fn is_readable(&self) -> bool {
        self.lost_at.is_none() && self.state.seq() > Seq::ZERO
    }

    pub fn check(&mut self, line: &Line, findings: &mut Findings) {
        let seq = self.expected;
        let stored = match line {
            Ok(Sound { stored, has_other_details }) => {
                self.check_links(&stored.event, findings);
                self.check_time(&stored.event, findings);
                self.other_details.extend(has_other_details.then_some(stored.event.seq));
                stored
            }
            Err(line) => {
                report(seq, &line.flaw, findings);
                self.lost_at.get_or_insert(seq);
                &self.placeholder(seq, line)
            }
        };
        let event = &stored.event;
        let refused = self.lost_at.is_none().then(|| rules::audit(&mut self.state, event).err()).flatten();
        (self.expected, self.previous) = (event.seq.next(), line.is_ok().then_some(stored.hash));
        let unfoldable = self.state.apply(stored).err().map(|cause| cause.to_string());
        if let Some(cause) = refused.or(unfoldable).filter(|_| self.lost_at.is_none()) {
            let actor = if event.actor.is_empty() { "no user" } else { &event.actor };
            let message = format!("Event {seq}, by {actor}, was not permitted: {cause}.");
            findings.add(Kind::NotPermitted, seq, message);
            self.lost_at = (seq == Seq::FIRST).then_some(seq);
        }
    }

    /// Keeps an unreadable line's place, so that the lines after it are still counted.
    fn placeholder(&self, seq: Seq, line: &Flawed) -> StoredEvent {
        let attempt =
            Attempt { command: String::new(), entry: None, code: Code::Denied, message: String::new() };
        let journal = &self.state.journal;
        let times = (journal.head.time, journal.takes_given_times().then_some(self.now));
        let event =
            Event { seq, ..next_event(&State::default(), ("", None), times, Change::Refused(attempt)) };
        StoredEvent::new(event, line.hash.unwrap_or_default(), line.place.clone(), None)
    }

    fn check_links(&mut self, event: &Event, findings: &mut Findings) {
        let seq = self.expected;
        if event.seq != seq {
            // After an unreadable line the count is only a guess.
            if self.previous.is_some() {
                let message = format!(
                    "Event {} stands where event {seq} should: events were removed, repeated or reordered.",
                    event.seq
                );
                findings.add(Kind::Sequence, seq, message);
            }
            self.lost_at.get_or_insert(seq);
        } else if self.previous.is_some_and(|previous| previous != event.prev) {
            let message = format!(
                "Event {seq} does not name the hash of the event before it: one of the two was replaced."
            );
            findings.add(Kind::BrokenChain, seq, message);
        }
    }

    fn check_time(&mut self, event: &Event, findings: &mut Findings) {
        let seq = event.seq;
        let time = event.time;
        let journal = &self.state.journal;
        let mut add = |message: String| findings.add(Kind::Time, seq, message);
        if journal.head.seq > Seq::ZERO && time < journal.head.time {
            add(format!("Event {seq} is dated {time}, before the event that precedes it."));
        }
        match event.written {
            Some(_) if !journal.takes_given_times() => {
                add(format!("Event {seq} was back-dated after the ledger had begun to stamp its own times."))
            }
            Some(written) if written < time => {
                add(format!("Event {seq} was given the time {time}, later than its writing at {written}."))
            }
            _ => {}
        }
        let (zone, _) = journal.zone_of_next(&event.change);
        if !zone.is_utc() && event.day(zone) != zone.day(time) {
            self.on_other_days.get_or_insert((seq, 0)).1 += 1;
            let soon = Timestamp::from_unix_micros(time.unix_micros().saturating_add(ZONE_DRIFT_MICROS));
            if relies_on_its_date(&self.state, &event.change) && event.day(zone) > zone.day(soon) {
                add(format!(
                    "Event {seq} relies on the day {}, but in {zone} it was {}. If that zone has crossed the date \
                     line, update this machine's time-zone data.",
                    event.day(zone),
                    zone.local(time)
                ));
            }
        }
        if is_ahead(time, self.now) {
            self.first_in_future.get_or_insert(seq);
            if relies_on_its_date(&self.state, &event.change) {
                // This machine's clock may be the one at fault, so it is not stored as damage.
                let message = format!("Event {seq} relies on the date {time}, which has not come.");
                findings.report(Kind::Time, seq, message);
            }
        }
    }

    pub fn finish(&self, findings: &mut Findings) {
        let head = &self.state.journal.head;
        if head.seq == Seq::ZERO {
            findings.add(Kind::EmptyLog, Seq::FIRST, "The log has no events.".into());
        }
        if head.in_batch {
            let message = format!("Event {} says that its batch goes on, but nothing follows.", head.seq);
            findings.add(Kind::BrokenChain, head.seq, message);
        }
        let notes = &mut findings.notes;
        notes.extend(self.lost_at.map(|seq| {
            format!("From event {seq} on, only the chain was checked, not the rules or the content.")
        }));
        notes.extend(self.on_other_days.map(|(first, events)| {
            format!(
                "This machine's time-zone data would put {} on another day, from event {first} on. Each was \
                 judged by the day that it had when it was written.",
                count(events, "event")
            )
        }));
        if let Some(seq) = self.first_in_future {
            notes.push(format!("From event {seq} on, times lie ahead of this machine's clock."));
        }
    }
}
