//! On which day each event fell. The log itself says, so newer time-zone data changes no answer about it.

use super::Journal;
use crate::model::{Change, Day, Offset, Seq, Timestamp, Zone};

impl Journal {
    pub fn offset(&self, seq: Seq) -> Offset {
        let unrecorded = || self.head.settings.timezone.unrecorded_offset(self.stamp(seq).time);
        self.head.offsets.get(seq).copied().unwrap_or_else(unrecorded)
    }

    pub fn day(&self, seq: Seq) -> Day {
        self.offset(seq).day(self.stamp(seq).time)
    }

    /// The day on which an event at `time` would fall, if it came next after event `seq`.
    pub fn day_after(&self, seq: Seq, time: Timestamp) -> Day {
        let zone = self.head.settings.timezone;
        match records_offsets(zone, self.head.format(seq)) {
            true => self.current_offset(seq, zone, time).day(time),
            false => zone.unrecorded_offset(time).day(time),
        }
    }

    /// The zone that the next event is counted in, and whether that event records its offset.
    #[inline]
    pub fn zone_of_next(&self, change: &Change) -> (Zone, bool) {
        let settings =
            if let Change::LedgerCreated(genesis) = change { genesis.settings } else { self.head.settings };
        let format = change.format_begun().unwrap_or(self.head.format(self.head.seq));
        (settings.timezone, records_offsets(settings.timezone, format))
    }

    pub fn offset_to_record(&self, change: &Change, time: Timestamp) -> Option<Offset> {
        let (zone, is_recorded) = self.zone_of_next(change);
        is_recorded.then(|| self.current_offset(self.head.seq, zone, time))
    }

    /// Days never go back along the log, even where a clock does or two nodes have different data.
    fn current_offset(&self, seq: Seq, zone: Zone, time: Timestamp) -> Offset {
        let offset = zone.offset(time);
        if seq > Seq::ZERO && offset.day(time) < self.day(seq) { self.offset(seq) } else { offset }
    }

    /// The last event that fell on or before `day`.
    pub fn seq_at_end_of(&self, day: Day) -> Seq {
        let has_come = |seq: Seq| seq == Seq::ZERO || (seq <= self.head.seq && self.day(seq) <= day);
        let guess = self.seq_at(self.head.settings.timezone.end_of(day));
        if has_come(guess) && !has_come(guess.next()) {
            return guess;
        }
        let (mut come, mut to_come) = (Seq::ZERO, self.head.seq.next());
        while come.next() < to_come {
            let middle = Seq(come.0.midpoint(to_come.0));
            *(if has_come(middle) { &mut come } else { &mut to_come }) = middle;
        }
        come
    }
}

#[inline]
fn records_offsets(zone: Zone, format: u32) -> bool {
    format > 1 && !zone.is_utc()
}
