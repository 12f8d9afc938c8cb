//! The commit protocol. "Nothing acknowledged is lost" rests on this one function.

use std::sync::atomic::Ordering;

use super::transaction::{Touched, Transaction};
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Trace, TraceSource},
    model::{
        EntryId, Seq, Timestamp,
        name::{count, quote},
    },
    rules::Viewpoint,
    search::Wait,
    state::{Position, State},
    storage::{Mark, Search},
};

pub struct Committed<T> {
    pub decided: T,
    /// The events stand even if this failed, and the next write finishes it.
    pub erasure: Result<()>,
    /// The time of the last event before it.
    pub previous: Timestamp,
    pub touched: Touched,
}

impl Ledger {
    /// Makes all that `decide` stages durable, or none of it. An error from `decide` appends nothing.
    pub(super) fn commit<T, E: From<Error>>(
        &self,
        decide: impl FnOnce(&mut Transaction) -> Result<T, E>,
    ) -> Result<Committed<T>, E> {
        // Lock: this process's other threads, then other processes. A first load can be slow, so it is
        // done before those are made to wait.
        let mut erased_through = self.0.writers.lock();
        if self.0.current.last_seen().seq() == Seq::ZERO {
            self.latest()?;
        }
        let known = self.0.current.last_seen().known();
        let mut writer = self.store().lock(known)?;
        self.notify(writer.take_notices());

        // Catch up with what others wrote, and finish what a crash left undone. If that fails, only
        // holds and other urgent events are taken.
        let base = self.0.current.catch_up(Some(writer.end()).filter(|_| writer.continues()))?;
        let sole_writer = writer.cannot_lose_its_lock().then(|| self.0.current.sole_writer());
        let unfinished_cleanup = self.clean_up(&base, &mut *writer, &mut erased_through).err();

        // Decide.
        let previous = base.head().time;
        let first = base.seq().next();
        let mut transaction = Transaction::new(self, &mut *writer, base, unfinished_cleanup);
        let decided = decide(&mut transaction)?;
        let staged = transaction.staged;
        let seq = staged.state.seq();

        // Sync. From here on the events stand, and nothing may fail the commit.
        if !staged.lines.is_empty() {
            writer
                .promote(&staged.blobs)
                .and_then(|()| writer.put_details(first, &staged.details))
                .and_then(|()| writer.commit(&staged.lines))
                .inspect_err(|_| self.0.writers.is_swept.store(false, Ordering::SeqCst))?;
        }

        // Publish, and leave a trace outside the log, by which a loss of this would show.
        self.0.current.publish(staged.state.projection, staged.state.last);
        if !staged.lines.is_empty() {
            let failure = self.leave_traces(writer.end(), &staged.holds).err();
            self.notify(
                failure.map(|cause| format!("event {seq} stands, but no trace of it is kept: {cause}")),
            );
        }

        // Erase, before anything else can be appended.
        let mut erasure = Ok(());
        if staged.erases {
            self.0.writers.last_erasure.store(seq.0, Ordering::Relaxed);
            let erased = writer
                .erase(&staged.erasing, Search::Likely)
                .and_then(|_| self.erase_details(seq, &mut *writer))
                .map_err(|cause| unfinished(seq, cause));
            erasure = erased
                .and_then(|()| self.sweep(&mut *writer))
                .map(|()| *erased_through = self.0.current.last_seen().head().last_ordinary.min(seq));
        }

        // The index is rewritten without the lock, so that other processes can write meanwhile.
        drop((sole_writer, writer, erased_through));
        match self.erase_from_index(if staged.erases { Wait::Yes } else { Wait::No }) {
            Err(cause) if staged.erases => erasure = erasure.and(Err(unfinished(seq, cause))),
            outcome => {
                self.notify(outcome.err().map(|cause| format!("erased text is still indexed: {cause}")))
            }
        }
        Ok(Committed { decided, erasure, previous, touched: staged.touched })
    }

    fn leave_traces(&self, end: Position, holds: &[(EntryId, String)]) -> Result<()> {
        let published = self.0.current.catch_up(Some(end))?;
        self.0.losses.mark_seen(&published);
        // A hold that is placed on a cut log goes when the whole log is put back, so it leaves a trace of its own.
        let Some(((entry, name), others)) = holds.split_last().filter(|_| self.is_stopped()) else {
            return Ok(());
        };
        let path = |state: &State| {
            Ok(state.find_id(*entry).map(|entry| Viewpoint::open(state.redacted().now()).path(entry)))
        };
        let mut hold = format!(
            "the hold {} on {}",
            quote(name),
            self.0.current.read(&published, path)?.unwrap_or_default()
        );
        if !others.is_empty() {
            hold += &format!(", with {},", count(others.len(), "other"));
        }
        let mark = Mark { seq: published.seq(), hash: published.head().hash };
        self.0.losses.keep_trace(&Trace { hold: Some(hold), ..Trace::of_mark(TraceSource::Hold, mark) })
    }
}

fn unfinished(seq: Seq, cause: Error) -> Error {
    let action = format!("erase the content (event {seq} is recorded, and the next write finishes it)");
    Error::storage(action, std::io::Error::other(cause))
}
