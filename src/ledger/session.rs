//! One turn as the writer: decide, stage, commit, erase.

use std::{
    fs::File,
    io::{Read, Seek},
    ops::ControlFlow,
    sync::{Arc, MutexGuard},
};

use super::{
    Receipt, Shared, read_event,
    replay::{Folded, Source},
};
use crate::{
    error::{Error, Result, locked},
    model::{
        Attachment, Attempt, Blob, Change, Command, EntryId, Event, Refusal, Request, RequestKey, Seq,
        Timestamp, limits,
    },
    rules::{self, Refused},
    state::{Journal, Position, Sealed, State},
    storage::{BlobKey, Writer, line},
};

/// What this process knows to be tidy, so that it need not look again at every write.
#[derive(Default)]
pub struct Tidiness {
    swept: bool,
    erased_through: Seq,
}

pub struct Session<'a> {
    shared: &'a Shared,
    writer: Box<dyn Writer + 'a>,
    /// The committed state, and the staged events but the last. It forks from the shared one on first change.
    work: Arc<Folded>,
    /// Applied only when needed: a lone command then changes the shared state in place, after its commit.
    unapplied: Option<Sealed>,
    /// Drawn a command early, so that its place in the index can be fetched meanwhile.
    next_id: EntryId,
    lines: Vec<u8>,
    committed: Seq,
    erasing: Vec<EntryId>,
    /// Held while this session has the shared state to itself.
    exclusive: Option<MutexGuard<'a, Arc<Folded>>>,
    tidiness: MutexGuard<'a, Tidiness>,
}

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

/// An event's time, and its time of writing if the first was given.
pub fn stamp(
    journal: Option<&Journal>,
    given: Option<Timestamp>,
    now: Timestamp,
) -> Result<(Timestamp, Option<Timestamp>), Refusal> {
    let last = journal.map(|journal| journal.head.time);
    let Some(given) = given else { return Ok((last.map_or(now, |last| last.max(now)), None)) };
    if journal.is_some_and(|journal| !journal.takes_given_times()) {
        refuse!(
            WrongState,
            "this ledger stamps its own times, so nothing can be back-dated into it; leave `at` out"
        );
    }
    if given > now {
        refuse!(Invalid, "the time {given} is in the future");
    }
    match last.filter(|last| given < *last) {
        Some(last) => refuse!(Invalid, "the time {given} is before that of the last event, {last}"),
        None => Ok((given, Some(now))),
    }
}

impl<'a> Session<'a> {
    pub fn begin(shared: &'a Shared) -> Result<Self> {
        let tidiness = locked(&shared.writing);
        let known = {
            // A first load can be slow, so it is done before other processes are made to wait.
            let loaded = locked(&shared.current).state.seq() > Seq::ZERO;
            if loaded { Arc::clone(&locked(&shared.current)) } else { shared.latest()? }
                .state
                .journal
                .head
                .end
        };
        let mut writer = shared.store.lock(known).map_err(|error| shared.noted(error))?;
        shared.notify(writer.take_notices());
        let work = shared.caught_up(known, writer.end())?;
        let (committed, lines, erasing) = (work.state.seq(), Vec::new(), Vec::new());
        let mut session = Self {
            shared,
            writer,
            work,
            unapplied: None,
            next_id: EntryId::random(),
            lines,
            committed,
            erasing,
            exclusive: None,
            tidiness,
        };
        session.finish_erasure()?;
        if !session.tidiness.swept {
            session.sweep()?;
        }
        Ok(session)
    }

    /// Makes readers wait until the session ends, so that many events need not copy the pages they touch.
    pub fn work_in_place(&mut self) {
        let mut current = locked(&self.shared.current);
        *current = Arc::clone(&EMPTY);
        self.exclusive = Some(current);
    }

    /// Runs `work` on the state after every staged event, replacing a state whose snapshot fails.
    fn with_state<T>(&mut self, work: impl Fn(&State) -> T) -> Result<T> {
        for source in [Source::SnapshotOrLog, Source::Log] {
            let applied = self
                .unapplied
                .take()
                .map(|sealed| (sealed.event.seq, Arc::make_mut(&mut self.work).state.apply(&sealed)));
            let answer = work(&self.work.state);
            match applied {
                _ if self.work.state.is_faulty() => self.shared.blame_snapshot(&self.work),
                Some((seq, Err(cause))) => return Err(Error::damaged(seq, cause)),
                _ => return Ok(answer),
            }
            self.reload(source)?;
        }
        Ok(work(&self.work.state))
    }

    fn reload(&mut self, source: Source) -> Result<()> {
        let mut folded = self.shared.load(source)?;
        if folded.state.seq() != self.committed {
            return Err(Error::damaged(self.committed, "the log changed while it was locked"));
        }
        let mut offset = 0;
        for bytes in self.lines.split(|byte| *byte == b'\n').filter(|bytes| !bytes.is_empty()) {
            let seq = folded.state.seq().next();
            let (hash, event) = read_event(seq, bytes)?;
            let start = self.writer.position(seq, offset);
            offset += bytes.len() + 1;
            let pushed =
                folded.push(&Sealed { event, hash, start, end: self.writer.position(seq.next(), offset) });
            if folded.state.is_faulty() {
                break;
            }
            pushed?;
        }
        (self.work, self.unapplied) = (Arc::new(folded), None);
        Ok(())
    }

    fn leave_snapshot(&mut self) -> Result<()> {
        if self.work.snapshot.is_some() { self.reload(Source::Log) } else { Ok(()) }
    }

    /// Erasing cannot be undone, so it never rests on a snapshot, nor on a log that breaks the rules.
    fn confirm_from_log(&mut self) -> Result<()> {
        self.leave_snapshot()?;
        match &self.work.violation {
            Some((seq, cause)) => {
                Err(Error::damaged(*seq, format_args!("{cause}, so nothing will be erased")))
            }
            None => Ok(()),
        }
    }

    fn finish_erasure(&mut self) -> Result<()> {
        let pending = |state: &State| {
            state.journal.head.erasing.iter().map(|entry| state.node(*entry).id).collect::<Vec<_>>()
        };
        if self.work.state.journal.head.erasing.is_empty() || self.tidiness.erased_through == self.committed {
            return Ok(());
        }
        let mut entries = self.with_state(pending)?;
        if self.shared.store.holds_any_of(&entries)? {
            self.confirm_from_log()?;
            entries = self.with_state(pending)?;
            self.shared.store.sync_seen()?;
            self.writer.erase(&entries)?;
            self.shared.notify([format!(
                "an erasure that was cut short at event {} is now complete",
                self.committed
            )]);
        } else {
            // Nothing is left to remove, but its removal may not be durable yet.
            self.writer.erase(&entries)?;
        }
        self.tidiness.erased_through = self.committed;
        Ok(())
    }

    /// Settles or drops content that a crashed writer left in transit.
    fn sweep(&mut self) -> Result<()> {
        if self.writer.in_transit()? {
            self.leave_snapshot()?;
            let state = &self.work.state;
            let dropped = self.writer.sweep(&|key: BlobKey| {
                state
                    .find_id(key.entry)
                    .is_some_and(|entry| state.node(entry).parts.iter().any(|part| part.seq == key.seq))
            })?;
            let notice = || format!("{dropped} content file(s) of a write that never finished were removed");
            self.shared.notify((dropped > 0).then(notice));
        }
        self.tidiness.swept = true;
        Ok(())
    }

    /// Erases whatever is still stored for any record that was ever destroyed or purged.
    pub fn erase_all_remains(&mut self) -> Result<usize> {
        self.confirm_from_log()?;
        self.sweep()?;
        let state = &self.work.state;
        let erased = state.all_entries().map(|entry| state.node(entry)).filter(|node| node.erased.is_some());
        self.shared.store.sync_seen()?;
        self.writer.erase(&erased.map(|node| node.id).collect::<Vec<_>>())
    }

    /// The receipts that an earlier request with this key was given.
    pub fn earlier(&mut self, request: &RequestKey) -> Result<Option<Vec<Receipt>>> {
        for seq in self.with_state(|state| state.find_request(request).collect::<Vec<_>>())? {
            if seq > self.committed {
                self.commit()?;
            }
            let (mut key, mut receipts) = (None, Vec::new());
            let start = self.with_state(|state| state.journal.position(seq))?;
            self.shared.store.read(start..self.writer.end(), &mut |_, bytes| {
                let (_, event) = read_event(Seq::new(seq.get() + receipts.len() as u64), bytes)?;
                key = key.or(event.request);
                receipts.push(Receipt::of(&event));
                Ok(if event.more { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
            })?;
            match key {
                Some(key) if key == *request => return Ok(Some(receipts)),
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
        let (now, new_id) = (self.shared.now(), std::mem::replace(&mut self.next_id, EntryId::random()));
        self.work.state.prefetch_id(self.next_id);
        let decide = |state: &State| {
            let times = stamp(Some(&state.journal), request.at, now)?;
            let today = state.now().settings().timezone.day(times.0);
            let change = rules::decide(state, request, today, new_id).map_err(|refused| {
                let Refused { refusal, attempt } = *refused;
                Failure { error: refusal.into(), attempt: attempt.map(Box::new) }
            })?;
            Ok::<_, Failure>(next_event(state, &request.actor, times, change))
        };
        let mut event = self.with_state(decide)??;
        if !event.change.erased().is_empty() {
            self.confirm_from_log()?;
            event = self.with_state(decide)??;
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
        let (file, text) = match &request.command {
            Command::CreateDocument { file, text, .. }
            | Command::ReplaceContent { file, text, .. }
            | Command::AppendContent { file, text, .. } => (file.as_deref(), text.as_deref()),
            Command::Annotate { text, .. } => (None, Some(text.as_str())),
            _ => (None, None),
        };
        let mut source: Box<dyn Read> = match (&request.attachment, file) {
            (Some(Attachment::Bytes(bytes)), _) => Box::new(&**bytes),
            (Some(Attachment::File(file)), _) => {
                // A pipe cannot be rewound, and is at its start anyway.
                let _ = (&**file).rewind();
                Box::new(&**file)
            }
            (None, Some(path)) => Box::new(File::open(path).map_err(|cause| Error::unreadable(path, cause))?),
            (None, None) => Box::new(text.unwrap_or_default().as_bytes()),
        };
        self.writer.put(key, &mut source).map_err(|error| match (error, file) {
            (Error::Input(cause), Some(path)) => Error::Input(format!("{}: {cause}", path.display())),
            (error, _) => error,
        })
    }

    fn push(&mut self, event: Event) -> Result<Receipt> {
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
        self.erasing.extend_from_slice(event.change.erased());
        let receipt = Receipt::of(&event);
        self.unapplied = Some(Sealed { event, hash, start, end });
        Ok(receipt)
    }

    /// An erasure must be done before anything else is appended, so its event is committed at once.
    pub fn is_commit_due(&self) -> bool {
        !self.erasing.is_empty() || self.lines.len() > limits::EVENT_BYTES
    }

    pub fn committed(&self) -> Seq {
        self.committed
    }

    /// Forgets everything staged.
    pub fn roll_back(&mut self) -> Result<()> {
        self.writer.discard()?;
        (self.lines, self.erasing, self.unapplied) = Default::default();
        self.work = self.shared.caught_up(Position::default(), self.writer.end())?;
        Ok(())
    }

    /// Makes the staged events durable, then erases what they destroy.
    pub fn commit(&mut self) -> Result<()> {
        if self.lines.is_empty() {
            return Ok(());
        }
        self.writer.commit(&self.lines)?;
        self.lines.clear();
        self.committed = self.unapplied.as_ref().map_or(self.work.state.seq(), |sealed| sealed.event.seq);
        if self.exclusive.is_none() {
            self.publish(&mut locked(&self.shared.current));
        }
        if !self.erasing.is_empty() {
            let erased = self.writer.erase(&std::mem::take(&mut self.erasing));
            erased.map_err(|cause| {
                let action = format!(
                    "erase the content (event {} is recorded, and the next write finishes it)",
                    self.committed
                );
                Error::storage(action, std::io::Error::other(cause))
            })?;
            self.with_state(|_| ())?;
            self.sweep()?;
            self.tidiness.erased_through = self.committed;
        }
        Ok(())
    }

    /// Makes this session's state, with all that it committed, the shared one.
    fn publish(&mut self, current: &mut Arc<Folded>) {
        if current.state.seq() < self.committed || current.snapshot.is_some() && self.work.snapshot.is_none()
        {
            // Afterwards `work` is the only handle, unless a reader has one, so nothing is copied.
            *current = Arc::clone(&self.work);
            drop(std::mem::replace(&mut self.work, Arc::clone(&EMPTY)));
            if let Some(sealed) = self.unapplied.take() {
                let folded = Arc::make_mut(current);
                let failed = folded.state.apply(&sealed).err().filter(|_| !folded.state.is_faulty());
                failed.map(|cause| self.shared.noted(Error::damaged(sealed.event.seq, cause)));
            }
        }
        (self.work, self.unapplied) = (Arc::clone(current), None);
    }
}

static EMPTY: std::sync::LazyLock<Arc<Folded>> = std::sync::LazyLock::new(Arc::default);

impl Drop for Session<'_> {
    fn drop(&mut self) {
        // With events staged but not committed, the state is worthless and the next call loads it afresh.
        self.tidiness.swept &= self.lines.is_empty();
        if self.lines.is_empty() {
            match self.exclusive.take() {
                Some(mut current) => self.publish(&mut current),
                None => self.publish(&mut locked(&self.shared.current)),
            }
        }
    }
}

pub fn next_event(
    state: &State,
    actor: &str,
    (time, written): (Timestamp, Option<Timestamp>),
    change: Change,
) -> Event {
    let actor = state.now().find_trustee(actor).map_or(actor, |user| state.now().trustee_name(user)).into();
    Event {
        seq: state.seq().next(),
        prev: state.journal.head.hash,
        time,
        actor,
        written,
        more: false,
        request: None,
        change,
    }
}
