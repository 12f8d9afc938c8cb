//! What time it is by the clocks of witnesses and authorities. A step that is taken by a wrong clock is taken early.

use std::{
    collections::BTreeMap,
    sync::Mutex,
    time::{Duration, Instant},
};

use super::{Ledger, stamp::is_ahead};
use crate::{
    error::{Result, locked},
    model::{Refusal, Timestamp},
};

struct Reading {
    time: Timestamp,
    /// Monotonic, so that a jump of the system clock shows before the next reading.
    taken: Instant,
    tolerance: Duration,
}

type Ask = Box<dyn Fn() -> Result<()> + Send>;

#[derive(Default)]
pub struct OutsideClocks {
    /// The last reading of each party's clock, by its name.
    readings: Mutex<BTreeMap<String, Reading>>,
    /// How a short-lived process gets its readings, until it has. A server takes them in the background.
    ask: Mutex<Option<Ask>>,
}

impl Ledger {
    /// Has `ask` called once, before the first event that depends on the clock.
    #[cfg(feature = "cli")]
    pub(crate) fn ask_clocks_by(&self, ask: impl Fn(&Self) -> Result<()> + Send + 'static) {
        // A strong reference would keep the ledger alive for ever.
        let parts = std::sync::Arc::downgrade(&self.0);
        let ask = move || parts.upgrade().map_or(Ok(()), |parts| ask(&Self(parts)));
        *locked(&self.0.outside_clocks.ask) = Some(Box::new(ask));
    }

    /// The one check of this machine's clock, before any event that depends on it.
    pub(super) fn check_clock(&self, now: Timestamp) -> Result<()> {
        self.0.outside_clocks.ask_once()?;
        self.0.outside_clocks.check(now)?;
        // This holds when no party answers, too.
        let newest = self.read_latest(|state| self.0.attestations.newest(state, false))?;
        let seen = newest.and_then(|stored| stored.attestation.times(None).pop());
        let Some(seen) = seen.filter(|seen| is_ahead(seen.time, now)) else { return Ok(()) };
        refuse!(
            NotDue,
            "this machine's clock says {now}, but the log was already seen at {seen}; nothing that depends on the \
             date is done until the clock is right"
        )
    }
}

impl OutsideClocks {
    #[cfg(feature = "cli")]
    pub fn have_answered(&self) -> bool {
        !locked(&self.readings).is_empty()
    }

    pub fn are_unasked(&self) -> bool {
        locked(&self.ask).is_some()
    }

    pub fn ask_once(&self) -> Result<()> {
        let mut ask = locked(&self.ask);
        ask.as_ref().map_or(Ok(()), |ask| ask())?;
        *ask = None;
        Ok(())
    }

    #[cfg(any(feature = "outside", test))]
    pub fn note(&self, party: &str, time: Timestamp, tolerance: Duration) {
        locked(&self.readings).insert(party.into(), Reading { time, taken: Instant::now(), tolerance });
    }

    /// The party from whose clock `now` is furthest, by how many seconds it is ahead, and whether that is too far.
    pub fn furthest(&self, now: Timestamp) -> Option<(String, i64, bool)> {
        let lead = |(party, reading): (&String, &Reading)| {
            let elapsed = reading.taken.elapsed().as_secs().cast_signed();
            let lead = now.seconds_since(reading.time).saturating_sub(elapsed);
            (party.clone(), lead, lead.unsigned_abs() > reading.tolerance.as_secs())
        };
        locked(&self.readings).iter().map(lead).max_by_key(|(_, lead, _)| lead.unsigned_abs())
    }

    pub fn check(&self, now: Timestamp) -> Result<(), Refusal> {
        let Some((party, lead, true)) = self.furthest(now) else { return Ok(()) };
        refuse!(
            NotDue,
            "this machine's clock is {} seconds {} that of {party}; nothing that depends on the date is done \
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
        let clocks = OutsideClocks::default();
        let at = |seconds: u64| Timestamp::from_unix_seconds(seconds).unwrap();
        assert_eq!(clocks.check(at(0)), Ok(()));
        clocks.note("w", at(10_000), Duration::from_secs(300));
        assert_eq!((clocks.check(at(10_290)), clocks.check(at(9_800))), (Ok(()), Ok(())));
        assert!(clocks.check(at(90_000)).unwrap_err().message.contains("ahead of that of w"));
        assert!(clocks.check(at(9_000)).unwrap_err().message.contains("behind"));
    }
}
