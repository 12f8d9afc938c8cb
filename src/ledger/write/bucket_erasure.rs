//! Deleting objects from buckets. It follows the commit, and holds the write lock only to see what is waiting.
//!
//! A note that names an object is never enough to delete it: the log must have erased its record, or the record must
//! read soundly from elsewhere. An upload's object must have no pointer. So a stale note costs no content.

use std::{
    collections::{BTreeMap, BTreeSet},
    io,
};

use crate::{
    error::{Error, Result},
    ledger::Ledger,
    model::{Blob, FindingKind, Seq, name::count},
    state::State,
    storage::{
        BlobKey,
        bucket::{Erasure, Place, Upload},
        fault_of,
    },
};

const UNSOUND: &str = "it is kept, since its record does not read soundly from its new place; run `verify`";

/// What the log says of a blob.
#[derive(Clone, Copy)]
enum Logged {
    ErasedBy(Seq),
    Kept(Blob),
    Never,
}

#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Delete,
    /// Its replacement failed, so it is still the record's content.
    InUse,
    Wait,
}

impl Logged {
    fn of(state: &State, key: BlobKey) -> Option<Self> {
        let entry = state.find_id(key.entry)?;
        let kept = || {
            state.now().parts(entry).iter().find(|part| part.seq == key.seq).map(|part| Self::Kept(part.blob))
        };
        state.node(entry).erased.map(Self::ErasedBy).or_else(kept)
    }
}

/// How the objects of some erasures have fared.
#[derive(Default)]
struct Tally {
    deleted: usize,
    left: usize,
    reason: Option<String>,
}

impl Tally {
    fn deleted_all(self) -> Result<usize> {
        let Some(reason) = self.reason else { return Ok(self.deleted) };
        Err(Error::storage(format_args!("delete {}", count(self.left, "object")), io::Error::other(reason)))
    }
}

impl Ledger {
    /// Makes this copy of the ledger the one that may delete from its buckets, after a restore or a move to another
    /// disk. Every other copy that points to the same objects then may not.
    pub fn take_over_buckets(&self) -> Result<()> {
        self.buckets().take_over()
    }

    /// Takes the bucket that the settings now have under this name for the ledger's, though it has none of its objects.
    /// They then count as missing, and [`Ledger::mend_from`] puts them back. Those of destroyed records count as
    /// erased.
    pub fn replace_lost_bucket(&self, bucket: &str) -> Result<()> {
        self.buckets().start_anew(bucket)
    }

    /// Deletes all that is waiting. Gives how many objects that was.
    pub(crate) fn erase_from_buckets(&self) -> Result<usize> {
        let (erasures, uploads) = self.waiting_in_buckets()?;
        let orphans = self.close_uploads(&uploads);
        let erased = self.finish_erasures(erasures.into_iter().chain(orphans.iter().flatten().cloned()));
        orphans.and(erased)
    }

    /// The same after work that has succeeded whatever the bucket says, as after a move.
    pub(crate) fn erase_replaced_objects(&self) {
        let failure = self.erase_from_buckets().err();
        self.notify(
            failure.map(|cause| format!("`recover` or a server has yet to finish in a bucket: {cause}")),
        );
    }

    /// Deletes what these events erased, and gives an error for each of which something may be left. Older erasures may
    /// be refused for years, so they are not tried here.
    pub(super) fn erase_from_buckets_for(&self, events: &[Seq]) -> BTreeMap<Seq, Error> {
        if events.is_empty() {
            return BTreeMap::new();
        }
        let own = |erasure: &Erasure| -> Result<Vec<Seq>> {
            let erased_by = |logged| if let Logged::ErasedBy(seq) = logged { Some(seq) } else { None };
            let all = BTreeSet::from_iter(self.logged(erasure)?.into_iter().filter_map(erased_by));
            Ok(events.iter().copied().filter(|seq| all.contains(seq)).collect())
        };
        let erase = || {
            let (erasures, uploads) = self.waiting_in_buckets()?;
            let mut chosen = Vec::new();
            for erasure in erasures {
                chosen.extend((!own(&erasure)?.is_empty()).then_some(erasure));
            }
            self.finish_erasures(chosen)?;
            // An upload that was cut short may have been of the same records.
            let failure =
                self.close_uploads(&uploads).and_then(|orphans| self.finish_erasures(orphans)).err();
            self.notify(
                failure.map(|cause| format!("an interrupted upload is still in the bucket: {cause}")),
            );
            Ok::<_, Error>(())
        };
        let Err(cause) = erase() else { return BTreeMap::new() };
        let unfinished =
            self.buckets().erasures().and_then(|left| left.iter().map(own).collect::<Result<Vec<_>>>());
        let failed = |seq| {
            let action =
                format!("erase the content (event {seq} is recorded; `recover` or a server tries again)");
            (seq, Error::storage(action, io::Error::other(cause.clone())))
        };
        unfinished.map_or(events.to_vec(), |events| events.concat()).into_iter().map(failed).collect()
    }

    /// Under the lock, so that no step that they were noted for is still under way.
    fn waiting_in_buckets(&self) -> Result<(Vec<Erasure>, Vec<Upload>)> {
        let buckets = self.buckets();
        if buckets.erasures()?.is_empty() && buckets.dead_uploads()?.is_empty() {
            return Ok(Default::default());
        }
        let _writer = self.lock_and_sweep(self.store())?;
        self.check_may_erase()?;
        self.store().sync_seen()?;
        Ok((buckets.erasures()?, buckets.give_up_dead_uploads()?))
    }

    /// Gives the erasures of their objects that no pointer names.
    fn close_uploads(&self, uploads: &[Upload]) -> Result<Vec<Erasure>> {
        let buckets = self.buckets();
        let mut orphans =
            uploads.iter().map(|upload| buckets.objects_of(upload)).collect::<Result<Vec<_>>>()?;
        if orphans.iter().any(|objects| !objects.is_empty()) {
            let mut lost = Vec::new();
            for (key, logged) in self.all_parts()? {
                match buckets.place(key)? {
                    Place::In(object) => orphans.iter_mut().for_each(|objects| _ = objects.remove(&object)),
                    Place::Unknown if logged.is_some() && !self.is_erased_now(key.entry)? => {
                        lost.push(key.seq)
                    }
                    Place::Unknown | Place::Local => {}
                }
            }
            // What seems an orphan may be the content of a record that has lost its pointer.
            self.0.damage.record(lost.into_iter().map(|seq| (FindingKind::ContentMissing, seq)).collect());
            self.check_undamaged()?;
        }
        uploads.iter().zip(orphans).map(|(upload, orphans)| buckets.close_upload(upload, orphans)).collect()
    }

    fn logged(&self, erasure: &Erasure) -> Result<Vec<Logged>> {
        self.0.current.read_audited(|state| {
            let logged = erasure.leftovers.iter().map(|leftover| Logged::of(state, leftover.key?));
            Ok(logged.map(|logged| logged.unwrap_or(Logged::Never)).collect())
        })
    }

    /// A refusal stops no other deletion. A bucket that does not answer stops them all.
    fn finish_erasures(&self, erasures: impl IntoIterator<Item = Erasure>) -> Result<usize> {
        let mut tally = Tally::default();
        for erasure in erasures {
            if let Err(cause) = self.finish_bucket_erasure(&erasure, &mut tally) {
                let failed = Erasure { failure: Some(cause.to_string()), ..erasure };
                return self.buckets().update_erasure(&failed, &[]).and(Err(cause));
            }
        }
        tally.deleted_all()
    }

    fn finish_bucket_erasure(&self, erasure: &Erasure, tally: &mut Tally) -> Result<()> {
        let buckets = self.buckets();
        let leftovers = Vec::from_iter(erasure.leftovers.iter().cloned().zip(self.logged(erasure)?));
        let verdicts = self.read_each(&leftovers, |(leftover, logged)| {
            Ok(match (leftover.key, logged) {
                (None, _) | (_, Logged::ErasedBy(_)) => Verdict::Delete,
                (Some(key), _) if buckets.place(key)? == Place::In(leftover.object.clone()) => Verdict::InUse,
                (Some(key), Logged::Kept(blob)) if fault_of(self.store(), key, *blob)?.is_some() => {
                    Verdict::Wait
                }
                (Some(_), Logged::Kept(_) | Logged::Never) => Verdict::Delete,
            })
        })?;
        let doomed = leftovers.iter().zip(&verdicts).filter(|(_, verdict)| **verdict == Verdict::Delete);
        let mut refused = buckets.erase_objects(doomed.map(|((leftover, _), _)| &leftover.object))?;
        let (mut left, mut destroyed, mut failure) = (Vec::new(), Vec::new(), None);
        for ((leftover, logged), verdict) in leftovers.into_iter().zip(verdicts) {
            match refused.remove(&leftover.object).or((verdict == Verdict::Wait).then(|| UNSOUND.into())) {
                Some(reason) => {
                    failure = Some(reason);
                    left.push(leftover);
                }
                None if verdict == Verdict::InUse => {}
                None => {
                    tally.deleted += 1;
                    destroyed.extend(matches!(logged, Logged::ErasedBy(_)).then_some(leftover));
                }
            }
        }
        tally.left += left.len();
        tally.reason = tally.reason.take().or(failure.clone());
        buckets.update_erasure(&Erasure { leftovers: left, failure, ..erasure.clone() }, &destroyed)
    }
}
