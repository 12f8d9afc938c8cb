//! Reads an object as ranges, so that a failure repeats only one of them and a slow reader holds no connection.

use std::io::{self, Cursor, Read};

use super::{pointer::Object, remote::Remote};
use crate::{
    error::{Error, Result},
    storage::Source,
    threads::Jobs,
};

/// The first range is short, since many readers want only the start.
const FIRST_BYTES: u64 = 1 << 20;
const RANGE_BYTES: u64 = 4 << 20;
const RANGES_AHEAD: usize = 4;

struct Download {
    remote: Remote,
    name: String,
    size: u64,
    /// Where the next range to ask for begins.
    asked: u64,
    ahead: Jobs<Result<Vec<u8>>>,
    range: Cursor<Vec<u8>>,
}

/// None: there is no such object.
pub fn open(remote: &Remote, object: &Object) -> Result<Option<Source>> {
    let name = remote.name_of(object);
    let Some(first) = remote.store.get(&name, 0..FIRST_BYTES)? else { return Ok(None) };
    Ok(Some(Box::new(Download {
        remote: remote.clone(),
        name,
        size: first.size,
        asked: first.bytes.len() as u64,
        ahead: Jobs::default(),
        range: Cursor::new(first.bytes),
    })))
}

impl Download {
    fn ask_ahead(&mut self) -> io::Result<()> {
        while self.asked < self.size && self.ahead.cost() < RANGES_AHEAD {
            let range = self.asked..self.size.min(self.asked.saturating_add(RANGE_BYTES));
            self.asked = range.end;
            let (remote, name) = (self.remote.clone(), self.name.clone());
            self.ahead.start(1, move || {
                let length = range.end - range.start;
                let fetched = remote.store.get(&name, range)?.filter(|got| got.bytes.len() as u64 == length);
                let changed =
                    || remote.failed(format!("{name} was removed or changed while it was being read"));
                fetched.map(|fetched| fetched.bytes).ok_or_else(changed)
            })?;
        }
        Ok(())
    }
}

impl Read for Download {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.range.position() == self.range.get_ref().len() as u64 {
            let failed = |cause: io::Error| io::Error::other(Error::storage("start a thread", cause));
            self.ask_ahead().map_err(failed)?;
            let next = self.ahead.wait_for_oldest().transpose().map_err(io::Error::other)?;
            self.range = Cursor::new(next.unwrap_or_default());
        }
        self.range.read(buffer)
    }
}
