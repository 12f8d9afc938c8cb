//! Finishing what a crashed writer left: an erasure cut short, and content without an event.

use std::sync::atomic::Ordering;

use crate::{
    error::{Error, Result},
    ledger::{Ledger, Projection, details::keeps_detail_line},
    model::Seq,
    state::State,
    storage::{KnownEnd, Search, Store, Writer},
};

impl Ledger {
    /// Tidies up after a crash or a restore, as any write would, and also erases whatever is still
    /// stored for any destroyed or purged record. Returns how many files, parts or lines of details that was.
    pub fn recover(&self) -> Result<usize> {
        let erased = self.commit(|transaction| {
            transaction.unfinished_cleanup.clone().map_or(Ok(()), Err)?;
            let entries: Vec<_> = self.for_erasing(|state| {
                let nodes = state.all_entries().map(|entry| state.node(entry));
                nodes.filter(|node| node.erased.is_some()).map(|node| node.id).collect()
            })?;
            self.sweep(transaction.writer)?;
            self.store().sync_seen()?;
            let parts = transaction.writer.erase(&entries, Search::Everywhere)?;
            Ok::<_, Error>(parts + transaction.writer.sweep_details(&self.for_erasing(keeps_detail_line)?)?)
        });
        let erased = erased?.decided;
        self.buckets().note_returned()?;
        Ok(erased + self.erase_from_buckets()?)
    }

    /// A ledger that has lost events is left as it is.
    pub(super) fn clean_up(
        &self,
        base: &Projection,
        writer: &mut dyn Writer,
        erased_through: &mut Seq,
    ) -> Result<()> {
        if self.is_stopped() {
            self.stop_if_lost()?;
        }
        let head = base.head();
        if !(head.erasing.is_empty() && head.erasing_details.is_empty())
            && *erased_through != head.last_ordinary
        {
            self.finish_erasure(base, writer)?;
            *erased_through = head.last_ordinary;
        }
        if !self.0.writers.is_swept.swap(true, Ordering::SeqCst) {
            self.sweep(writer).inspect_err(|_| self.0.writers.is_swept.store(false, Ordering::SeqCst))?;
        }
        Ok(())
    }

    fn finish_erasure(&self, base: &Projection, writer: &mut dyn Writer) -> Result<()> {
        let pending = |state: &State| {
            state.journal.head.erasing.iter().map(|entry| state.node(*entry).id).collect::<Vec<_>>()
        };
        let entries = self.0.current.read(base, |state| Ok(pending(state)))?;
        let mut remains = !self.store().list_of(&entries, Search::Likely)?.is_empty();
        self.store().details(&base.head().details_to_erase(), &mut |_| remains = true)?;
        if !remains && !writer.has_stray_details() {
            // Nothing is left to remove, but its removal may not be durable yet.
            return writer.erase(&entries, Search::Likely).map(drop);
        }
        let entries = self.0.current.read_audited(|state| Ok(pending(state)))?;
        self.check_may_erase()?;
        self.store().sync_seen()?;
        writer.erase(&entries, Search::Likely)?;
        self.erase_details(base.seq(), writer)?;
        let seq = base.head().last_ordinary;
        self.notify([format!("an erasure that was cut short at event {seq} is now complete")]);
        Ok(())
    }

    /// Erases the sealed details that the batch which ends with event `seq` took, and with them any that a
    /// write which never finished has left: those may be of the same records.
    pub(super) fn erase_details(&self, seq: Seq, writer: &mut dyn Writer) -> Result<()> {
        if self.0.current.last_seen().state.read(State::has_seals).is_ok_and(|has_seals| !has_seals)
            && !writer.has_stray_details()
        {
            return Ok(());
        }
        let (last, seqs) =
            self.0.current.read_audited(|state| Ok((state.seq(), state.journal.head.details_to_erase())))?;
        match seqs {
            // The lock was lost, and whoever took it has done this.
            _ if last != seq => Ok(()),
            _ if writer.has_stray_details() => {
                let log = self.0.current.resident()?;
                let accounted =
                    Some(log.replayed()?).filter(|state| state.seq() == seq).map(keeps_detail_line);
                accounted.map_or(Ok(()), |accounted| writer.sweep_details(&accounted).map(drop))
            }
            seqs if seqs.is_empty() => Ok(()),
            seqs => writer.erase_details(&seqs).map(drop),
        }
    }

    /// Removes the content that dead processes staged, and settles or removes what they had promoted. It is done at
    /// a process's first write, after a failed write, after every erasure, and by `recover`.
    pub(super) fn sweep(&self, writer: &mut dyn Writer) -> Result<()> {
        let mut dropped = writer.remove_orphans()?;
        let in_doubt = writer.in_doubt()?;
        if !in_doubt.is_empty() {
            let replayed = self.0.current.resident()?;
            // What seems never to have been committed may belong to an event that was lost.
            self.stop_if_lost()?;
            let state = replayed.resident()?;
            let (committed, uncommitted): (Vec<_>, Vec<_>) =
                in_doubt.into_iter().partition(|key| state.has_part(key.entry, key.seq));
            writer.resolve(&committed, &uncommitted)?;
            dropped += uncommitted.len();
        }
        let notice = || format!("{dropped} content file(s) of a write that never finished were removed");
        self.notify((dropped > 0).then(notice));
        Ok(())
    }

    /// Takes the write lock for work on stored content, which must not begin while a crash has left any in doubt.
    pub(crate) fn lock_and_sweep<'a>(&self, store: &'a dyn Store) -> Result<Box<dyn Writer + 'a>> {
        let mut writer = store.lock(KnownEnd::default())?;
        self.stop_if_lost()?;
        self.sweep(&mut *writer).map(|()| writer)
    }

    /// Runs `choose` on a full replay of the log, which must be complete, undamaged and allowed by the rules.
    fn for_erasing<T>(&self, choose: impl FnOnce(&State) -> T) -> Result<T> {
        let log = self.0.current.resident()?;
        self.check_may_erase()?;
        log.replayed().map(choose)
    }
}
