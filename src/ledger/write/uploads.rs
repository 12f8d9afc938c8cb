//! Stages the content of requests before the write lock is taken, so that a slow upload delays nobody else.

use std::{
    io::{Read, Seek},
    sync::atomic::Ordering,
};

use crate::{
    error::{Error, Result},
    ledger::{Ledger, steady_file::SteadyFile},
    model::{Attachment, Request},
    storage::{StagedBlob, Staging},
};

/// The content of one request, if it has any. An error is reported only if the request is allowed and is no repeat.
pub type Upload = Option<Result<StagedBlob>>;

/// Keep it until the commit is over. Dropping it removes the content of every request that was not carried out.
pub struct Uploads<'a> {
    ledger: &'a Ledger,
    area: Option<Box<dyn Staging + 'a>>,
}

impl Request {
    /// An outsider's request that names a file is refused, so that file must never be opened.
    pub(crate) fn has_content(&self) -> bool {
        let (file, text) = self.command.content();
        self.attachment.is_some() || text.is_some() || (file.is_some() && !self.confined)
    }
}

impl<'a> Uploads<'a> {
    pub fn new(ledger: &'a Ledger) -> Self {
        Self { ledger, area: None }
    }

    /// Gives one upload for each request. They are durable on return.
    pub fn stage<'r>(&mut self, requests: impl IntoIterator<Item = &'r Request>) -> Vec<Upload> {
        let upload = |request: &Request| request.has_content().then(|| self.put(request));
        let mut uploads = Vec::from_iter(requests.into_iter().map(upload));
        if let Some(Err(error)) = self.area.as_mut().map(|area| area.sync()) {
            uploads.iter_mut().flatten().for_each(|upload| *upload = Err(error.clone()));
        }
        uploads
    }

    fn put(&mut self, request: &Request) -> Result<StagedBlob> {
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
        let area = match &mut self.area {
            Some(area) => area,
            None => self.area.insert(self.ledger.store().staging()?),
        };
        area.put(&mut source).map_err(|error| match (error, file) {
            (Error::Input(cause), Some(path)) => Error::Input(format!("{}: {cause}", path.display())),
            (error, _) => error,
        })
    }
}

impl Drop for Uploads<'_> {
    fn drop(&mut self) {
        if let Some(Err(cause)) = self.area.take().map(|mut area| area.discard()) {
            self.ledger.0.writers.is_swept.store(false, Ordering::SeqCst);
            self.ledger.notify([format!("the next write will remove what is left of an upload: {cause}")]);
        }
    }
}
