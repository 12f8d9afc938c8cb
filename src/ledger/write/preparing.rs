//! The slow part of a request, done before the write lock is taken so that it delays nobody else: staging its
//! content, or reading from a bucket what it would erase.

use std::{
    collections::HashSet,
    io::{Read, Seek},
    sync::atomic::Ordering,
};

use crate::{
    error::{Error, Result},
    ledger::{Ledger, steady_file::SteadyFile},
    model::{Attachment, Blob, Command, Request},
    storage::{BlobKey, StagedBlob, Staging},
};

/// What was done for one request. An error is reported only if the request is allowed and is no repeat.
pub enum Prepared {
    Nothing,
    Content(Result<(StagedBlob, Blob)>),
    /// It may erase from a bucket. These are the parts that were found sound.
    Erasure(Result<HashSet<BlobKey>>),
}

/// Keep it until the commit is over. Dropping it removes the content of every request that was not carried out.
pub struct Preparation<'a> {
    ledger: &'a Ledger,
    area: Option<Result<Box<dyn Staging + 'a>>>,
}

impl Request {
    /// An outsider's request that names a file is refused, so that file must never be opened.
    pub(crate) fn has_content(&self) -> bool {
        let (file, text) = self.command.content();
        self.attachment.is_some() || text.is_some() || (file.is_some() && !self.confined)
    }

    /// Whether it erases content, or orders that, if it is allowed.
    pub(crate) fn may_erase(&self) -> bool {
        use Command as C;
        matches!(
            self.command,
            C::Destroy { .. }
                | C::Purge { .. }
                | C::OrderDestruction { .. }
                | C::OrderPurge { .. }
                | C::ConfirmDestruction { .. }
                | C::ConfirmPurge { .. }
                | C::WriteOff { .. }
        )
    }
}

impl<'a> Preparation<'a> {
    pub fn new(ledger: &'a Ledger) -> Self {
        Self { ledger, area: None }
    }

    /// Gives one for each request. Content is durable on return. `is_batch`: the requests are one atomic batch.
    pub fn prepare(&mut self, requests: &[&Request], is_batch: bool) -> Vec<Prepared> {
        let upload = |request: &&Request| request.has_content().then(|| self.put(request));
        let uploads = Vec::from_iter(requests.iter().map(upload));
        let synced = self.area.iter_mut().flatten().try_for_each(|area| area.sync());
        let mut sound = self.read_before_erasing(requests, is_batch);
        let prepared = |(index, upload): (usize, Option<_>)| match (upload, &mut sound) {
            (Some(upload), _) => Prepared::Content(synced.clone().and(upload)),
            (None, _) if !requests.get(index).is_some_and(|request| request.may_erase()) => Prepared::Nothing,
            (None, Ok(sound)) => sound
                .get_mut(index)
                .map_or(Prepared::Nothing, |sound| Prepared::Erasure(Ok(std::mem::take(sound)))),
            (None, Err(cause)) => Prepared::Erasure(Err(cause.clone())),
        };
        uploads.into_iter().enumerate().map(prepared).collect()
    }

    /// Empty if there is no need.
    fn read_before_erasing(&self, requests: &[&Request], is_batch: bool) -> Result<Vec<HashSet<BlobKey>>> {
        if !requests.iter().any(|request| request.may_erase()) || self.ledger.buckets().used()?.is_empty() {
            return Ok(Vec::new());
        }
        self.ledger.read_before_erasing(&Vec::from_iter(requests.iter().copied().cloned()), is_batch)
    }

    fn put(&mut self, request: &Request) -> Result<(StagedBlob, Blob)> {
        let (file, text) = request.command.content();
        let mut source: Box<dyn Read> = match (&request.attachment, text, file) {
            (Some(Attachment::Bytes(bytes)), ..) => Box::new(&**bytes),
            (Some(Attachment::File(file)), ..) => {
                // A pipe cannot be rewound, and is at its start anyway.
                let _ = (&**file).rewind();
                Box::new(&**file)
            }
            (None, None, Some(path)) => Box::new(SteadyFile::open(path)?),
            (None, text, _) => Box::new(text.unwrap_or_default().as_bytes()),
        };
        let area = self.area.get_or_insert_with(|| self.ledger.store().staging());
        let area = area.as_mut().map_err(|cause| cause.clone())?;
        area.put(&mut source).map_err(|error| match (error, file) {
            (Error::Input(cause), Some(path)) => Error::Input(format!("{}: {cause}", path.display())),
            (error, _) => error,
        })
    }
}

impl Drop for Preparation<'_> {
    fn drop(&mut self) {
        if let Some(Err(cause)) = self.area.take().and_then(Result::ok).map(|mut area| area.discard()) {
            self.ledger.0.writers.is_swept.store(false, Ordering::SeqCst);
            self.ledger.notify([format!("some of an upload is left, which `recover` removes: {cause}")]);
        }
    }
}
