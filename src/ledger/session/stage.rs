//! From a request to an event that waits for its commit.

use super::Session;
use crate::ledger::{
    Receipt, read_event,
    stamp::{decide_event, next_event, stamp},
    steady_file::SteadyFile,
};
use crate::{
    error::{Error, Result},
    model::{Attachment, Attempt, Blob, Change, EntryId, Event, Request, RequestKey, Timestamp, limits},
    rules,
    state::{Sealed, State},
    storage::{BlobKey, line},
};
use std::{
    io::{Read, Seek},
    ops::ControlFlow,
};

/// A request that changed nothing, and the record of it that the log is owed.
pub struct Failure {
    pub error: Error,
    pub attempt: Option<Box<Attempt>>,
}

impl<E: Into<Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self { error: error.into(), attempt: None }
    }
}

impl Session<'_> {
    /// The receipts that an earlier request with this key was given.
    pub fn earlier(&mut self, request: &RequestKey) -> Result<Option<Vec<Receipt>>> {
        for seq in self.with_state(|state| state.find_request(request).collect::<Vec<_>>())? {
            if seq > self.committed {
                self.commit()?;
            }
            let (mut key, mut receipts, mut next) = (None, Vec::new(), seq);
            let start = self.with_state(|state| state.journal.position(seq))?;
            self.shared.store.read(start..self.writer.end(), &mut |_, bytes| {
                let (_, event) = read_event(next, bytes)?;
                next = next.next();
                key = key.or(event.request);
                receipts.extend(event.change.overruling().is_none().then(|| Receipt::of(&event)));
                Ok(if event.more { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
            })?;
            match key {
                // Its writer may not have lived to confirm it.
                Some(key) if key == *request => {
                    return self.shared.store.sync_seen().map(|()| Some(receipts));
                }
                Some(key) if key.key == request.key => {
                    refuse!(Exists, "that idempotency key was used for another command, at event {seq}")
                }
                _ => {}
            }
        }
        Ok(None)
    }

    /// Tells of requests that will soon be staged.
    pub fn expect<'r>(&self, requests: impl Iterator<Item = &'r Request>) {
        self.work.state.warm_paths(requests.filter_map(|request| request.command.bulk_path()));
    }

    /// Decides a request and stages its event. `more`: the next one belongs to the same atomic batch.
    pub fn stage(&mut self, request: &Request, more: bool) -> Result<Receipt, Failure> {
        self.stops(&request.command).map_or(Ok(()), Err)?;
        let (now, new_id) = (self.shared.now(), std::mem::replace(&mut self.next_id, EntryId::random()));
        self.work.state.prefetch_id(self.next_id);
        let decide = |state: &State| {
            decide_event(state, request, now, new_id).map_err(|refused| Failure {
                error: refused.refusal.into(),
                attempt: refused.attempt.map(Box::new),
            })
        };
        let mut event = self.with_state(decide)??;
        if !event.change.erased().is_empty() {
            self.confirm_from_log()?;
            event = self.with_state(decide)??;
        }
        let today = self.work.state.now().settings().timezone.day(event.time);
        let overruling = match request.conditions {
            Some(_) => self.with_state(|state| rules::overruling(state, request, &event.change, today))?,
            None => None,
        };
        if let Some(change) = overruling {
            let header = Event { change, more: true, actor: event.actor.clone(), ..event };
            self.push(header)?;
            (event.seq, event.prev) =
                self.with_state(|state| (state.seq().next(), state.journal.head.hash))?;
            (event.more, event.request) = (more, request.key.as_deref().copied());
            // Half of the pair is staged, so no failure here may pass for the request's own.
            return Ok(self
                .push(event)
                .map_err(|cause| Error::storage("destroy", std::io::Error::other(cause)))?);
        }
        if let Some((entry, blob)) = event.change.blob_mut() {
            *blob = self.store_content(BlobKey { entry, seq: event.seq }, request)?;
        }
        (event.more, event.request) = (more, request.key.as_deref().copied());
        Ok(self.push(event)?)
    }

    /// Stages the record of a denied or restricted attempt.
    pub fn stage_attempt(&mut self, actor: &str, at: Option<Timestamp>, attempt: &Attempt) -> Result<()> {
        let now = self.shared.now();
        let event = self.with_state(|state| {
            // It may have been aimed at an entry that its own refused batch would have made.
            let entry = attempt.entry.filter(|entry| state.find_id(*entry).is_some());
            let change = Change::Refused(Attempt { entry, ..attempt.clone() });
            stamp(Some(&state.journal), at, now).map(|times| next_event(state, actor, times, change))
        })?;
        self.push(event?).map(drop)
    }

    fn store_content(&mut self, key: BlobKey, request: &Request) -> Result<Blob> {
        let (file, text) = request.command.content();
        let mut source: Box<dyn Read> = match (&request.attachment, file) {
            (Some(Attachment::Bytes(bytes)), _) => Box::new(&**bytes),
            (Some(Attachment::File(file)), _) => {
                // A pipe cannot be rewound, and is at its start anyway.
                let _ = (&**file).rewind();
                Box::new(&**file)
            }
            (None, Some(path)) => Box::new(SteadyFile::open(path)?),
            (None, None) => Box::new(text.unwrap_or_default().as_bytes()),
        };
        self.writer.put(key, &mut source).map_err(|error| match (error, file) {
            (Error::Input(cause), Some(path)) => Error::Input(format!("{}: {cause}", path.display())),
            (error, _) => error,
        })
    }

    pub(super) fn push(&mut self, event: Event) -> Result<Receipt> {
        self.writer.foresee(&self.lines)?;
        let offset = self.lines.len();
        if offset > 1 << 24 {
            // Address space is free, and growing by doubling would copy and clear gigabytes.
            let _ = self.lines.try_reserve_exact(limits::BATCH_BYTES.saturating_sub(offset));
        }
        let hash = line::write(&event, &mut self.lines);
        if self.lines.len() - offset > limits::EVENT_BYTES
            || self.lines.len() > limits::BATCH_BYTES
            || event.seq.0 > limits::EVENTS
        {
            self.lines.truncate(offset);
            let (line, batch, events) = (limits::EVENT_BYTES, limits::BATCH_BYTES, limits::EVENTS);
            refuse!(
                Invalid,
                "past a limit: {line} bytes in an event, {batch} in a batch, or {events} events in a ledger"
            );
        }
        let (start, end) = (
            self.writer.position(event.seq, offset),
            self.writer.position(event.seq.next(), self.lines.len()),
        );
        self.places_a_hold |= matches!(event.change, Change::Frozen { .. });
        self.erasing.extend_from_slice(event.change.erased());
        let receipt = Receipt::of(&event);
        self.unapplied = Some(Sealed { event, hash, start, end });
        Ok(receipt)
    }
}
