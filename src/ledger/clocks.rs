//! What time it is by the clocks of witnesses and authorities. A step that is taken by a wrong clock is taken early.

use std::{
    collections::BTreeMap,
    sync::Mutex,
    time::{Duration, Instant},
};

use crate::{
    error::locked,
    model::{Refusal, Timestamp},
};

struct Reading {
    time: Timestamp,
    /// By a clock that nobody sets, so that a jump of this machine's shows before the next reading.
    taken: Instant,
    tolerance: Duration,
}

/// The last reading of each party's clock, by its name.
#[derive(Default)]
pub struct OutsideClocks(Mutex<BTreeMap<String, Reading>>);

impl OutsideClocks {
    #[cfg(any(feature = "outside", test))]
    pub fn note(&self, party: &str, time: Timestamp, tolerance: Duration) {
        locked(&self.0).insert(party.into(), Reading { time, taken: Instant::now(), tolerance });
    }

    /// The party from whose clock `now` is furthest, by how many seconds it is ahead, and whether that is too far.
    pub fn furthest(&self, now: Timestamp) -> Option<(String, i64, bool)> {
        let lead = |(party, own): (&String, &Reading)| {
            let lead =
                now.seconds_since(own.time).saturating_sub(own.taken.elapsed().as_secs().cast_signed());
            (party.clone(), lead, lead.unsigned_abs() > own.tolerance.as_secs())
        };
        locked(&self.0).iter().map(lead).max_by_key(|(_, lead, _)| lead.unsigned_abs())
    }

    pub fn check(&self, now: Timestamp) -> Result<(), Refusal> {
        let Some((party, lead, true)) = self.furthest(now) else { return Ok(()) };
        refuse!(
            NotDue,
            "this machine's clock is {} seconds {} that of {party}; nothing that rests on a date is done \
                until they agree",
            lead.unsigned_abs(),
            if lead > 0 { "ahead of" } else { "behind" }
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_jump_of_the_clock_shows_without_another_reading() {
        let (clocks, at) =
            (OutsideClocks::default(), |seconds: u64| Timestamp::from_unix_seconds(seconds).unwrap());
        assert_eq!(clocks.check(at(0)), Ok(()));
        clocks.note("w", at(10_000), Duration::from_secs(300));
        assert_eq!((clocks.check(at(10_290)), clocks.check(at(9_800))), (Ok(()), Ok(())));
        assert!(clocks.check(at(90_000)).unwrap_err().message.contains("ahead of that of w"));
        assert!(clocks.check(at(9_000)).unwrap_err().message.contains("behind"));
    }
}
