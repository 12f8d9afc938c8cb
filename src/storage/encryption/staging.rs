//! Encrypts content on its way into a staging area, so that it is never stored in the clear.

use std::{
    cell::RefCell,
    collections::VecDeque,
    io::{self, Read, Write},
};

use age::{Encryptor, stream::StreamWriter};

use super::{
    master::{Masters, new_key},
    unusable,
};
use crate::{
    error::Result,
    storage::{Source, StagedBlob, StagedKey, Staging},
};

pub struct Area<'a> {
    pub staging: Box<dyn Staging + 'a>,
    pub masters: Masters,
    pub buffer: Vec<u8>,
}

/// age writes what a staging area wants to read, so this stands between them.
struct Queue<'a>(&'a RefCell<VecDeque<u8>>);

impl Write for Queue<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Ciphertext<'a> {
    source: &'a mut dyn Read,
    buffer: &'a mut [u8],
    /// None once the source has ended.
    encryptor: Option<StreamWriter<Queue<'a>>>,
    ready: &'a RefCell<VecDeque<u8>>,
}

impl Read for Ciphertext<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.ready.borrow().is_empty()
            && let Some(encryptor) = &mut self.encryptor
        {
            let length = self.source.read(self.buffer)?;
            let piece = self.buffer.get(..length).unwrap_or_default();
            encryptor.write_all(piece)?;
            self.encryptor.take_if(|_| length == 0).map(StreamWriter::finish).transpose()?;
        }
        self.ready.borrow_mut().read(buffer)
    }
}

impl Staging for Area<'_> {
    fn area(&self) -> u32 {
        self.staging.area()
    }

    fn store(&mut self, source: &mut dyn Read) -> Result<StagedBlob> {
        let (key, ready) = (new_key(), RefCell::default());
        let encryptor = Encryptor::with_recipients([&key.to_public() as &dyn age::Recipient].into_iter())
            .map_err(io::Error::other)
            .and_then(|encryptor| encryptor.wrap_output(Queue(&ready)))
            .map_err(|cause| unusable(cause.to_string()))?;
        let mut ciphertext =
            Ciphertext { source, buffer: &mut self.buffer, encryptor: Some(encryptor), ready: &ready };
        let staged = self.staging.store(&mut ciphertext)?;
        let key = StagedKey { wrapped: self.masters.wrap(&key)?, master: self.masters.recipient.to_string() };
        Ok(StagedBlob { key: Some(key.into()), ..staged })
    }

    fn sync(&mut self) -> Result<()> {
        self.staging.sync()
    }

    fn read_back(&self, staged: &StagedBlob) -> Result<Option<Source>> {
        self.staging.read_back(staged)
    }

    fn discard(&mut self) -> Result<()> {
        self.staging.discard()
    }
}
