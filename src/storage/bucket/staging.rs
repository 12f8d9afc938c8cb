//! Staging for a ledger that has buckets. Objects are sent side by side, while the next is being read.

use std::{
    io::{self, Cursor, Read},
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use uuid::Uuid;

use super::{
    BucketState, Buckets,
    notes::Upload,
    object_store::REQUESTS_AT_ONCE,
    pointer::{self, Object, POINTER_BYTES_MAX},
    remote::Remote,
};
use crate::{
    error::{Error, Result},
    model::EntryId,
    storage::{Source, StagedBlob, Staging, streams::unreadable},
    threads::Jobs,
};

/// Sending waits while this much is under way.
const BYTES_AT_ONCE: usize = 32 << 20;
/// S3's limit.
const PIECES_MAX: usize = 10_000;

pub struct StagedObject {
    pub(super) object: Object,
    pub(super) is_promoted: AtomicBool,
    /// Promoted and not committed means that the outcome is in doubt.
    pub(super) is_committed: AtomicBool,
}

/// Stages in the ledger's own store, or in a bucket.
pub struct Area<'a> {
    buckets: &'a Buckets,
    folder: Uuid,
    /// None too once it is discarded.
    sender: Option<Sender>,
    local: Box<dyn Staging + 'a>,
}

struct Sender {
    remote: Remote,
    upload: Uuid,
    objects: Vec<Arc<StagedObject>>,
    sending: Jobs<Result<()>>,
    /// The name and id of each multipart upload that failed.
    unfinished: Vec<(String, String)>,
    /// Once an object that was accepted could not be sent, nothing of the area can be relied on.
    outcome: Result<()>,
}

/// Starts to send `bytes`, once there is room. Gives the outcomes of the jobs that it waited for.
fn send<T: Send + 'static>(
    jobs: &mut Jobs<Result<T>>,
    bytes: Vec<u8>,
    work: impl FnOnce(&[u8]) -> Result<T> + Send + 'static,
) -> Result<Vec<T>> {
    let mut done = Vec::new();
    while jobs.cost() >= BYTES_AT_ONCE {
        done.extend(jobs.wait_for_oldest().transpose()?);
    }
    let cost = bytes.len().max(BYTES_AT_ONCE / REQUESTS_AT_ONCE);
    jobs.start(cost, move || work(&bytes)).map_err(|cause| Error::storage("start a thread", cause))?;
    Ok(done)
}

/// Waits for all of them, even after a failure, so that none lands after its object was erased.
fn finish<T: Send + 'static>(jobs: &mut Jobs<Result<T>>) -> Result<Vec<T>> {
    Vec::from_iter(std::iter::from_fn(|| jobs.wait_for_oldest())).into_iter().collect()
}

fn read_up_to(source: &mut dyn Read, length: usize, mut bytes: Vec<u8>) -> Result<Vec<u8>> {
    source.take(length as u64).read_to_end(&mut bytes).map_err(unreadable).map(|_| bytes)
}

impl Sender {
    fn store(&mut self, source: &mut dyn Read) -> Result<Arc<StagedObject>> {
        self.outcome.clone()?;
        let store = Arc::clone(&self.remote.store);
        let first = read_up_to(source, store.piece_bytes(), Vec::new())?;
        let number = u32::try_from(self.objects.len()).map_err(|_| Error::internal("too many objects"))?;
        let object = Object { bucket: self.remote.bucket.clone(), upload: self.upload, number };
        let name = self.remote.name_of(&object);
        let staged = Arc::new(StagedObject { object, is_promoted: false.into(), is_committed: false.into() });
        self.objects.push(Arc::clone(&staged));
        if first.len() < store.piece_bytes() {
            self.outcome = send(&mut self.sending, first, move |bytes| store.put(&name, bytes)).map(drop);
            return self.outcome.clone().map(|()| staged);
        }
        let sent = store.create_multipart(&name).and_then(|id| {
            self.send_pieces(&name, &id, first, source).inspect_err(|_| self.unfinished.push((name, id)))
        });
        // The bucket has failed, and each further blob would wait as long to learn that.
        if let Err(Error::Storage { .. }) = sent {
            self.outcome = sent.clone();
        }
        sent.map(|()| staged)
    }

    fn send_pieces(&self, name: &str, id: &str, mut piece: Vec<u8>, source: &mut dyn Read) -> Result<()> {
        let store = &self.remote.store;
        let (mut jobs, mut tags) = (Jobs::default(), Vec::new());
        let mut send_all = || {
            for number in 1..=PIECES_MAX {
                let (to, name, id) = (Arc::clone(store), name.to_owned(), id.to_owned());
                let put = move |bytes: &[u8]| to.put_piece(&name, &id, number, bytes);
                tags.extend(send(&mut jobs, std::mem::take(&mut piece), put)?);
                piece = read_up_to(source, store.piece_bytes(), Vec::with_capacity(store.piece_bytes()))?;
                if piece.is_empty() {
                    return Ok(());
                }
            }
            Err(self
                .remote
                .failed(format!("the content has more than {PIECES_MAX} pieces; raise `piece_mib`")))
        };
        let sent = send_all();
        let last = finish(&mut jobs);
        tags.extend(sent.and(last)?);
        store.complete_multipart(name, id, &tags)
    }

    fn sync(&mut self) -> Result<()> {
        let sent = finish(&mut self.sending);
        self.outcome = self.outcome.clone().and(sent).map(drop);
        self.outcome.clone()
    }

    /// Erases what was never promoted. Says whether that leaves nothing in doubt.
    fn discard(mut self) -> Result<bool> {
        let _ = self.sync();
        self.unfinished.iter().try_for_each(|(name, id)| self.remote.store.abort_multipart(name, id))?;
        let (promoted, others): (Vec<_>, Vec<_>) =
            self.objects.iter().partition(|staged| staged.is_promoted.load(Ordering::SeqCst));
        let left = self.remote.erase(&others.iter().map(|staged| staged.object.clone()).collect())?;
        if let Some(reason) = left.into_values().next() {
            return Err(Error::storage("erase an upload", io::Error::other(reason)));
        }
        // A request that was given up may still have reached the bucket, so a later look is due then too.
        Ok(self.outcome.is_ok() && promoted.iter().all(|staged| staged.is_committed.load(Ordering::SeqCst)))
    }
}

impl<'a> Area<'a> {
    pub fn create(buckets: &'a Buckets, state: BucketState, copies_of: &[EntryId]) -> Result<Self> {
        let remote = state.target.map(|bucket| buckets.remote(&bucket)).transpose()?;
        let mut area = Self { buckets, folder: state.folder, sender: None, local: buckets.0.staging()? };
        if let Some(remote) = remote {
            let upload = Uuid::new_v4();
            buckets.note_upload(&Upload {
                id: upload,
                bucket: remote.bucket.clone(),
                area: Some(area.area()),
                copies_of: copies_of.into(),
            })?;
            let (objects, sending, unfinished) = Default::default();
            area.sender = Some(Sender { remote, upload, objects, sending, unfinished, outcome: Ok(()) });
        }
        Ok(area)
    }
}

impl Staging for Area<'_> {
    fn area(&self) -> u32 {
        self.local.area()
    }

    fn store(&mut self, source: &mut dyn Read) -> Result<StagedBlob> {
        let Some(sender) = &mut self.sender else {
            let start = read_up_to(source, POINTER_BYTES_MAX, Vec::new())?;
            let escape = pointer::escape(self.folder, &start);
            return self.local.store(&mut escape.as_bytes().chain(Cursor::new(start)).chain(source));
        };
        let staged = sender.store(source)?;
        let pointer = pointer::pointer(self.folder, &staged.object);
        Ok(StagedBlob { object: Some(staged), ..self.local.store(&mut pointer.as_bytes())? })
    }

    fn sync(&mut self) -> Result<()> {
        self.local.sync()?;
        self.sender.as_mut().map_or(Ok(()), Sender::sync)
    }

    fn read_back(&self, staged: &StagedBlob) -> Result<Option<Source>> {
        self.buckets.follow(|| self.local.read_back(staged))
    }

    /// The note goes before the lock, so one that is found without its lock has work left.
    fn discard(&mut self) -> Result<()> {
        let discard = |sender: Sender| {
            let upload = sender.upload;
            if sender.discard()? { self.buckets.forget_upload(upload) } else { Ok(()) }
        };
        self.sender.take().map_or(Ok(()), discard).and(self.local.discard())
    }
}

impl Drop for Area<'_> {
    fn drop(&mut self) {
        let _ = self.discard();
    }
}
