//! What a connection is doing, and how long its client has kept it waiting.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use crate::query::ErasureWatch;

/// A client that is slower than this falls behind.
const BYTES_PER_SECOND_MIN: u32 = 4 << 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// A request that may change the ledger is being worked on.
    Command,
    /// Between requests, after one with valid credentials.
    IdleUser,
    /// A request that only reads is being worked on, or waits for events.
    Query,
    /// A body is on its way in or out.
    Transfer,
    /// Between requests, none of which had valid credentials.
    IdleAnonymous,
    /// No request has come yet. This includes the TLS handshake.
    Unused,
}

/// How far a client is behind the minimum rate, in one direction: a leaky bucket. Only time spent waiting for the
/// client counts, and being fast earns no credit.
#[derive(Default)]
pub struct Lag {
    behind: Duration,
    waiting_since: Option<Instant>,
    advanced: Option<Instant>,
}

impl Lag {
    pub fn wait(&mut self, now: Instant) {
        self.waiting_since.get_or_insert(now);
    }

    pub fn advance(&mut self, bytes: usize, now: Instant) {
        let earned = Duration::from_secs(bytes as u64) / BYTES_PER_SECOND_MIN;
        *self =
            Self { behind: self.at(now).saturating_sub(earned), waiting_since: None, advanced: Some(now) };
    }

    pub fn is_waiting(&self) -> bool {
        self.waiting_since.is_some()
    }

    fn at(&self, now: Instant) -> Duration {
        self.behind + self.waiting_since.map_or(Duration::ZERO, |since| now.duration_since(since))
    }
}

pub struct Activity {
    pub opened: Instant,
    stage: Stage,
    stage_began: Instant,
    pub receiving: Lag,
    pub sending: Lag,
    pub has_authenticated: bool,
    /// Whether the latest request has a body that was not read to its end.
    pub has_unread_body: bool,
    /// For the latest response, if that holds content.
    pub erasure: Option<Arc<ErasureWatch>>,
}

impl Activity {
    pub fn new(now: Instant) -> Self {
        Self {
            opened: now,
            stage: Stage::Unused,
            stage_began: now,
            receiving: Lag::default(),
            sending: Lag::default(),
            has_authenticated: false,
            has_unread_body: false,
            erasure: None,
        }
    }

    pub fn enter(&mut self, stage: Stage, now: Instant) {
        self.stage = stage;
        self.stage_began = now;
    }

    pub fn lag(&self, now: Instant) -> Duration {
        self.receiving.at(now).max(self.sending.at(now))
    }

    /// Its stage, and how long it has gone without progress.
    pub fn status(&self, now: Instant) -> (Stage, Duration) {
        if self.stage == Stage::Transfer || self.receiving.is_waiting() || self.sending.is_waiting() {
            // There is no lag while the server reads its way to a range, but no progress either.
            let advanced = self.receiving.advanced.max(self.sending.advanced);
            let progressed = advanced.unwrap_or(self.stage_began).max(self.stage_began);
            (Stage::Transfer, self.lag(now).max(now.duration_since(progressed)))
        } else {
            (self.stage, now.duration_since(self.stage_began))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_client_falls_behind_only_while_it_is_waited_for_and_is_slower_than_the_minimum() {
        let start = Instant::now();
        let at = |seconds| start + Duration::from_secs(seconds);
        for (bytes_per_second, behind) in [(0, 100), (1 << 10, 75), (4 << 10, 0), (1 << 20, 0)] {
            let mut lag = Lag::default();
            // A fast start buys no time.
            lag.advance(1 << 30, start);
            for second in 0..100 {
                lag.wait(at(second));
                lag.advance(bytes_per_second, at(second + 1));
            }
            assert_eq!(lag.at(at(1_000)).as_secs(), behind, "{bytes_per_second}");
        }
    }
}
