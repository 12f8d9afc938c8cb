//! Reading the log from its segments.
//!
//! A writer holds an exclusive lock on the last segment while it appends and syncs. A reader takes
//! it shared, only to find the end, so it never sees a commit that may yet fail.

use std::{
    fs::File,
    io,
    ops::{ControlFlow, Range},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{Directory, listing, tail, writer::Appender};
use crate::{
    error::{Doing, Result, locked},
    model::limits::EVENT_BYTES,
    state::Position,
    storage::{EachLine, Known, Log, Writer},
};

const OFFSET_BITS: u32 = 40;
const READ_BYTES: u64 = 256 << 10;

pub fn position(segment: usize, offset: u64) -> Position {
    Position((segment as u64) << OFFSET_BITS | offset)
}

fn parts(position: Position) -> (usize, u64) {
    ((position.0 >> OFFSET_BITS) as usize, position.0 & ((1 << OFFSET_BITS) - 1))
}

pub fn overlong() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("a line is longer than {EVENT_BYTES} bytes"))
}

/// The last segment as it is now.
pub struct Last {
    pub number: usize,
    pub path: PathBuf,
    pub length: u64,
}

impl Directory {
    fn list_segments(&self) -> Result<Arc<[PathBuf]>> {
        let is_segment = |path: &PathBuf| {
            let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            !hidden && path.extension().is_some_and(|extension| extension == "jsonl")
        };
        let mut known = locked(&self.segments);
        *known = listing(&self.events)?.into_iter().filter(is_segment).collect();
        Ok(Arc::clone(&known))
    }

    pub(super) fn last_segment(&self) -> Result<Option<Last>> {
        let last_of = |segments: &[PathBuf]| -> Result<Option<Last>> {
            let Some(path) = segments.last() else { return Ok(None) };
            let length = path.metadata().doing("examine", path)?.len();
            Ok(Some(Last { number: segments.len() - 1, path: path.clone(), length }))
        };
        let known = Arc::clone(&locked(&self.segments));
        match last_of(&known) {
            // Only a full segment can have a successor.
            Ok(Some(last)) if last.length < self.segment_bytes => Ok(Some(last)),
            _ => last_of(&self.list_segments()?),
        }
    }

    /// The committed length of the last segment, and its whole length.
    fn measure(&self, last: &Last) -> Result<(u64, u64)> {
        let measured = File::open(&last.path).and_then(|file| {
            file.lock_shared()?;
            let length = file.metadata()?.len();
            Ok((tail::committed_length(&file, length)?, length))
        });
        measured.doing("read", &last.path)
    }
}

impl Log for Directory {
    fn end(&self) -> Result<Position> {
        Ok(self.end_after(Known::default())?.unwrap_or_default())
    }

    /// Another event in the same place shows only once the next is read, and does not follow from it.
    fn end_after(&self, known: Known) -> Result<Option<Position>> {
        let end = match self.last_segment()? {
            None => Position::default(),
            Some(last) if position(last.number, last.length) == known.end => known.end,
            Some(last) => position(last.number, self.measure(&last)?.0),
        };
        Ok(Some(end).filter(|end| *end >= known.end))
    }

    fn still_ends_at(&self, known: Position) -> bool {
        self.last_segment()
            .is_ok_and(|last| last.is_some_and(|last| position(last.number, last.length) == known))
    }

    fn read(&self, range: Range<Position>, each: EachLine) -> Result<()> {
        let ((first, from), (last, to)) = (parts(range.start), parts(range.end));
        let mut segments = Arc::clone(&locked(&self.segments));
        if segments.len() <= last {
            segments = self.list_segments()?;
        }
        for (number, path) in segments.iter().enumerate().take(last + 1).skip(first) {
            let bytes = if number == first { from } else { 0 }..if number == last { to } else { u64::MAX };
            if read_segment(number, path, bytes, each)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn lock(&self, known: Known) -> Result<Box<dyn Writer + '_>> {
        Ok(Box::new(Appender::lock(self, known.end)?))
    }

    fn sync_seen(&self) -> Result<()> {
        let Some(Last { path, .. }) = self.last_segment()? else { return Ok(()) };
        match File::open(&path).and_then(|file| self.disk.sync(&file, &path)) {
            Err(cause) if cause.kind() == io::ErrorKind::ReadOnlyFilesystem => Ok(()),
            synced => synced.doing("sync", &path),
        }
    }

    fn await_writer(&self) -> Result<()> {
        File::open(&self.events).and_then(|folder| folder.lock_shared()).doing("lock", &self.events)
    }

    fn leftovers(&self) -> Result<Vec<String>> {
        let set_aside =
            |path: PathBuf| format!("Bytes of an unfinished write were set aside in {}.", path.display());
        let mut notes: Vec<_> = listing(&self.root.join("set-aside"))?.into_iter().map(set_aside).collect();
        notes.extend(self.note_on_strays()?);
        if let Some(last) = self.last_segment()? {
            let (committed, length) = self.measure(&last)?;
            if committed < length {
                notes.push(format!(
                    "The last {} bytes of {} are an unfinished write, not part of the log. The next write sets them aside.",
                    length - committed,
                    last.path.display()
                ));
            }
        }
        Ok(notes)
    }
}

fn read_segment(number: usize, path: &Path, bytes: Range<u64>, each: EachLine) -> Result<ControlFlow<()>> {
    let file = File::open(path).doing("open", path)?;
    // `buffer` holds the bytes from `start` that are not yet handed out.
    let (mut start, mut buffer) = (bytes.start, Vec::new());
    let mut hand_out = |start: u64, line: &[u8]| {
        each(position(number, start)..position(number, start + line.len() as u64 + 1), line)
    };
    loop {
        let kept = buffer.len();
        let wanted = bytes.end.saturating_sub(start + kept as u64).min(READ_BYTES);
        buffer.resize(kept + wanted as usize, 0);
        let fresh = buffer.get_mut(kept..).unwrap_or_default();
        let count = file.read_at(fresh, start + kept as u64).doing("read", path)?;
        buffer.truncate(kept + count);
        if count == 0 {
            return if buffer.is_empty() { Ok(ControlFlow::Continue(())) } else { hand_out(start, &buffer) };
        }
        let mut done = 0;
        for newline in memchr::memchr_iter(b'\n', buffer.get(kept..).unwrap_or_default()) {
            let line = buffer.get(done..kept + newline).unwrap_or_default();
            if hand_out(start + done as u64, line)?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
            done = kept + newline + 1;
        }
        buffer.drain(..done);
        start += done as u64;
        if buffer.len() > EVENT_BYTES {
            return Err(overlong()).doing("read", path);
        }
    }
}
