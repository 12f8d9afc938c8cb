//! Copying a ledger: a backup, or a move between a directory and PostgreSQL.

use std::{collections::HashSet, ops::ControlFlow};

use schemars::JsonSchema;
use serde::Serialize;

use super::{Anchors, Verification};
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Location, Options, Purpose, read_event, replay::Source},
    model::{Change, EntryId, Seq},
    state::{Position, State},
    storage::{BlobKey, Store, Writer},
};

/// A copy commits about this much at a time, so that an interrupted one resumes.
const COMMIT_BYTES: usize = 8 << 20;

/// What a backup or a copy did.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Backup {
    /// The events that the destination lacked.
    pub events_copied: u64,
    /// The parts of content that came with them.
    pub parts_copied: u64,
    /// The parts removed from the destination, because they have since been destroyed.
    pub parts_erased: usize,
    /// The outcome of verifying the destination afterwards.
    pub verification: Verification,
}

impl Ledger {
    /// Makes `destination` a ledger with the same events, content, checkpoint and credentials, then
    /// verifies it. Run again, it copies only what is new. Others may write meanwhile.
    ///
    /// The private key is not copied. A destination that holds anything but the start of this log is refused.
    pub fn backup(&self, destination: impl Into<Location>) -> Result<Backup> {
        let destination = destination.into();
        destination.check_apart_from(&self.0.location)?;
        // Read first, so that the copied checkpoint is never ahead of the copied log.
        let mut shelf = Vec::new();
        for name in [crate::ledger::VERIFIER, crate::ledger::CHECKPOINT]
            .map(String::from)
            .into_iter()
            .chain(self.0.store.names("credentials")?)
        {
            shelf.extend(self.0.store.get(&name)?.map(|value| (name, value)));
        }
        let mut state = self.sound_state()?;
        let store = destination.site(Purpose::Create)?.store;
        let mut copier = Copier::begin(self, &state, &*store)?;
        // Content that goes missing under the copy must have been erased by an event that it then copies too.
        while let Some(missing) = copier.copy_to_the_end_of(&state)? {
            self.0.store.await_writer()?;
            state = self.sound_state()?;
            if state.find_id(missing.entry).is_none_or(|entry| state.node(entry).erased.is_none()) {
                return Err(Error::damaged(missing.seq, "its content is missing"));
            }
        }
        let erased: HashSet<EntryId> = state
            .all_entries()
            .map(|entry| state.node(entry))
            .filter(|node| node.erased.is_some())
            .map(|node| node.id)
            .collect();
        let remains: Vec<_> =
            store.list()?.into_iter().map(|key| key.entry).filter(|entry| erased.contains(entry)).collect();
        let parts_erased = copier.writer.erase(&remains)?;
        let Copier { events_copied, parts_copied, writer, .. } = copier;
        drop(writer);
        for revoked in
            store.names("credentials")?.iter().filter(|name| shelf.iter().all(|(kept, _)| kept != *name))
        {
            store.set(revoked, None)?;
        }
        shelf.iter().try_for_each(|(name, value)| store.set(name, Some(value)))?;
        let options = Options { progress: self.0.progress.clone(), ..Options::default() };
        let verification = options.unread(&destination)?.verify(&Anchors::default())?;
        Ok(Backup { events_copied, parts_copied, parts_erased, verification })
    }

    /// A forged destruction must not reach into the backup and erase the last copy.
    fn sound_state(&self) -> Result<State> {
        let folded = self.0.load(Source::Log)?;
        self.0.store.sync_seen()?;
        folded.violation.map_or(Ok(folded.state), |(seq, cause)| Err(Error::damaged(seq, cause)))
    }
}

struct Copier<'a> {
    source: &'a Ledger,
    writer: Box<dyn Writer + 'a>,
    copied_through: Seq,
    events_copied: u64,
    parts_copied: u64,
}

impl<'a> Copier<'a> {
    fn begin(source: &'a Ledger, state: &State, store: &'a dyn Store) -> Result<Self> {
        let (mut count, mut last) = (Seq::ZERO, Vec::new());
        let mut writer = store.lock(Position::default())?;
        store.read(Position::default()..writer.end(), &mut |_, line| {
            count = count.next();
            line.clone_into(&mut last);
            Ok(ControlFlow::Continue(()))
        })?;
        let mut same = count == Seq::ZERO;
        if count > Seq::ZERO && count <= state.seq() {
            source.0.events(state, &[count], |_, _, line| {
                same = line == last;
                Ok(())
            })?;
        }
        if !same {
            refuse!(
                Exists,
                "{store} holds {count} events that are not the start of this log: it is another ledger, or one of the two was altered. Nothing was copied"
            );
        }
        if writer.in_transit()? {
            writer.sweep(&|key| key.seq <= count)?;
        }
        Ok(Self { source, writer, copied_through: count, events_copied: 0, parts_copied: 0 })
    }

    /// Stops early at content that is missing, and gives its key.
    fn copy_to_the_end_of(&mut self, state: &State) -> Result<Option<BlobKey>> {
        let (shared, mut lines, mut parts, mut missing) = (&self.source.0, Vec::new(), 0, None);
        let mut task = shared.progress.task("Copying", Some(state.seq().get() - self.copied_through.get()));
        shared.lines(state, self.copied_through.next()..state.seq().next(), |seq, line| {
            let (_, mut event) = read_event(seq, line)?;
            let is_kept = |change: &Change| {
                change
                    .entry()
                    .and_then(|id| state.find_id(id))
                    .is_some_and(|entry| state.node(entry).erased.is_none())
            };
            if let Some((entry, blob)) = is_kept(&event.change).then(|| event.change.blob_mut()).flatten() {
                let key = BlobKey { entry, seq };
                let Some(mut content) = shared.store.open(key)? else {
                    missing = Some(key);
                    return Ok(ControlFlow::Break(()));
                };
                if self.writer.put(key, &mut content)? != *blob {
                    return Err(Error::damaged(seq, "its content does not match its hash"));
                }
                parts += 1;
            }
            lines.extend_from_slice(line);
            lines.push(b'\n');
            task.advance(1);
            if !event.more && (lines.len() >= COMMIT_BYTES || seq == state.seq()) {
                self.writer.commit(&std::mem::take(&mut lines))?;
                self.events_copied += seq.get() - self.copied_through.get();
                self.parts_copied += std::mem::take(&mut parts);
                self.copied_through = seq;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        self.writer.discard()?;
        Ok(missing)
    }
}
