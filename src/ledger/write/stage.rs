//! From a request to an event that waits for its commit.

use std::ops::ControlFlow;

use super::{preparing::Prepared, transaction::Transaction};
use crate::{
    error::{Error, Result},
    ledger::{
        Receipt, read_event,
        stamp::{decide_event, depends_on_the_clock, unrequested_event},
    },
    model::{Attempt, Author, Change, Code, EntryId, Event, Request, event::Frozen, limits},
    rules::{self, Refused},
    state::State,
    storage::BlobKey,
};

/// A request that changed nothing, and the denied attempt that must be logged for it, if any.
pub struct Failure {
    pub error: Error,
    pub attempt: Option<Box<Attempt>>,
    /// The request is not at fault, yet only it fails. Others in the same commit go on, since one may be a hold.
    pub fails_alone: bool,
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self { error: error.into(), attempt: None, fails_alone: false }
    }
}

impl Failure {
    pub fn of(refused: Refused) -> Self {
        Self { error: refused.refusal.into(), attempt: refused.attempt.map(Box::new), fails_alone: false }
    }

    fn alone(error: Error) -> Self {
        Self { fails_alone: true, ..error.into() }
    }
}

impl Transaction<'_> {
    /// Whether what is staged must be committed before `next` is looked at. An erasure is done before
    /// anything else is appended, and a repeated request gets its receipt from the log.
    pub fn must_end_before(&mut self, next: &Request) -> Result<bool> {
        let base = self.base;
        match &next.key {
            _ if self.staged.erases || self.staged.lines.len() > limits::EVENT_BYTES => Ok(true),
            Some(key) => self.read(|state| state.find_request(&key.plain).any(|seq| seq > base)),
            None => Ok(false),
        }
    }

    /// The receipts that an earlier request with the same key was given.
    pub fn earlier_receipts(&mut self, request: &Request) -> Result<Option<Vec<Receipt>>> {
        let Some(once) = request.key.as_deref().filter(|_| request.planned_after().is_none()) else {
            return Ok(None);
        };
        let candidates = |state: &State| {
            state.find_request(&once.plain).map(|seq| (seq, state.journal.position(seq))).collect::<Vec<_>>()
        };
        for (seq, start) in self.read(candidates)? {
            let mut batch = Vec::new();
            let mut next = seq;
            self.ledger.store().read(start..self.writer.end(), &mut |_, bytes| {
                let (hash, event) = read_event(next, bytes)?;
                let flow = if event.more { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
                next = next.next();
                batch.push((hash, event));
                Ok(flow)
            })?;
            let ledger = self.ledger;
            let first =
                self.read(|state| ledger.0.log.revealed(state, batch.iter().take(1).cloned().collect()))??;
            match first.first().and_then(|logged| logged.event.request) {
                Some(key) if once.is_repeat_of(key) => {
                    // Its writer may have died before the sync.
                    self.ledger.store().sync_seen()?;
                    let is_command = |event: &Event| !event.change.is_overruling() && !event.actor.is_empty();
                    let commands = || batch.iter().filter(|(_, event)| is_command(event));
                    let receipt =
                        |state: &State, event: &Event| Receipt::of(state.as_of(event.seq.previous()), event);
                    return self
                        .read(|state| Some(commands().map(|(_, event)| receipt(state, event)).collect()));
                }
                Some(key) if key.key == once.plain.key => {
                    refuse!(Exists, "that idempotency key was used for another command, at event {seq}")
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// Decides a request and stages its event. `more`: the next one belongs to the same atomic batch.
    pub fn stage(&mut self, request: &Request, prepared: &Prepared, more: bool) -> Result<Receipt, Failure> {
        self.check_not_stopped(request)?;
        let now = self.ledger.clock_time();
        let new_id = self.next_id;
        let decide = |state: &State| {
            decide_event(state, request, now, new_id).map_err(|refused| Failure::of(*refused))
        };
        let mut event = match self.read(decide)? {
            Err(Failure { error: Error::Refused(refusal), .. }) if !refusal.owed_holds().is_empty() => {
                self.stage_owed_holds(refusal.owed_holds(), request, more)?;
                self.read(decide)??
            }
            decided => decided?,
        };
        if self.read(|state| is_overtaken(state, request, &event.change))? {
            return Err(Code::WrongState.because("another run was filing it at the same time").into());
        }
        if let Change::EntryCreated(created) = &event.change {
            if !more {
                self.read(|state| rules::templates::check_filed_alone(state.now(), created))??;
            }
            self.next_id = EntryId::random();
        }
        let audit = self.staged.state.projection.audit();
        self.check_cleaned_up(&event.change).map_err(Failure::alone)?;
        let (erases, depends_on_clock) = self.read(|state| {
            (rules::erases(state.now(), &event.change), depends_on_the_clock(state, &event.change))
        })?;
        if depends_on_clock && !self.is_clock_checked {
            self.ledger.check_clock(now)?;
            self.is_clock_checked = true;
            // A witness may just have shown that events were lost.
            self.check_not_stopped(request)?;
        }
        // What an order sets off cannot be undone either.
        if erases || !event.change.erased_or_ordered().is_empty() {
            if self.prepare_to_erase(audit).map_err(Failure::alone)? {
                event = self.read(decide)??;
            }
            let sound = match prepared {
                Prepared::Erasure(read) => {
                    Some(read.as_ref().map_err(|cause| Failure::alone(cause.clone()))?)
                }
                Prepared::Nothing | Prepared::Content(_) => None,
            };
            self.check_intact(&event.change, sound).map_err(Failure::alone)?;
        }
        let mut content = None;
        if let Some((entry, blob)) = event.change.blob_mut() {
            let Prepared::Content(upload) = prepared else {
                return Err(Error::internal("the content was not staged").into());
            };
            let (staged, stored) = upload.clone().map_err(Failure::alone)?;
            if self.checked_area != Some(staged.area) {
                self.writer.check_staged(&staged).map_err(Failure::alone)?;
                self.checked_area = Some(staged.area);
            }
            *blob = stored;
            content = Some((staged, BlobKey { entry, seq: event.seq }));
        }
        let is_overruled = request.conditions.is_some() && self.stage_overruling(request, &mut event)?;
        let format = self.staged.state.projection.head().format(event.seq);
        (event.more, event.request) = (more, request.key.as_ref().map(|once| once.in_format(format)));
        let receipt = self.push(event).map_err(|error| match is_overruled {
            // The reason is already staged, so this must abort the whole commit and not only the request.
            true => Error::storage("destroy", std::io::Error::other(error)),
            false => error,
        })?;
        self.staged.blobs.extend(content);
        Ok(receipt)
    }

    fn check_not_stopped(&self, request: &Request) -> Result<(), Failure> {
        self.ledger.0.losses.blocks(&request.command).map_or(Ok(()), |error| Err(Failure::alone(error)))
    }

    /// Within an atomic batch they are part of it. Otherwise they stand whatever becomes of the request.
    fn stage_owed_holds(&mut self, owed: &[(EntryId, String)], request: &Request, more: bool) -> Result<()> {
        let by = Author { at: request.at, ..Author::default() };
        let now = self.ledger.clock_time();
        let more = more || self.read(|state| state.journal.head.in_batch)?;
        for (record, hold) in owed {
            let change = Change::from(Frozen::by_standing_query(*record, hold));
            let event = self.read(|state| unrequested_event(state, &by, change.clone(), now))??;
            self.push(Event { more, ..event })?;
        }
        Ok(())
    }

    /// If the request goes on despite doubts, stages its reason, and moves `event` to the place after that.
    fn stage_overruling(&mut self, request: &Request, event: &mut Event) -> Result<bool> {
        let today = event.day(self.staged.state.projection.head().settings.timezone);
        let Some(change) = self.read(|state| rules::overruling(state, request, &event.change, today))? else {
            return Ok(false);
        };
        self.push(Event { change, more: true, ..event.clone() })?;
        (event.seq, event.prev) = self.read(|state| (state.seq().next(), state.journal.head.hash))?;
        Ok(true)
    }

    /// Stages the record of a denied or restricted attempt.
    pub fn stage_attempt(&mut self, by: &Author, attempt: &Attempt) -> Result<()> {
        // It may have been aimed at an entry that its own refused batch would have made.
        let entry = self.read(|state| attempt.entry.filter(|entry| state.find_id(*entry).is_some()))?;
        self.stage_change(by, &Change::Refused(Attempt { entry, ..attempt.clone() })).map(drop)
    }

    /// Stages an event that no command gives.
    pub fn stage_change(&mut self, by: &Author, change: &Change) -> Result<Receipt> {
        let now = self.ledger.clock_time();
        let event = self.read(|state| unrequested_event(state, by, change.clone(), now))??;
        self.read(|state| rules::check_on_its_day(state, &event))??;
        self.push(event)
    }
}

fn is_overtaken(state: &State, request: &Request, change: &Change) -> bool {
    let Some(planned) = request.planned_after() else { return false };
    let node = change.entry().and_then(|id| state.find_id(id)).map(|entry| state.node(entry));
    node.is_some_and(|node| node.created() <= planned && node.events.last() > Some(&planned))
        || request.key.iter().any(|once| state.find_request(&once.plain).any(|seq| seq > planned))
}
