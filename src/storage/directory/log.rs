//! A directory as a [`Log`].

use std::{fs::File, io, ops::Range, os::unix::fs::MetadataExt, path::PathBuf, sync::Arc, time::UNIX_EPOCH};

use super::{
    Directory, listing,
    segments::{LastSegment, position, read_segment, segment_and_offset},
    writer::Appender,
};
use crate::{
    error::{Doing, Result, locked},
    state::Position,
    storage::{EachLine, KnownEnd, Log, Writer},
};

impl Log for Directory {
    /// Another event in the same place shows only once the next is read, and does not follow from it.
    fn end_after(&self, known: KnownEnd) -> Result<Option<Position>> {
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
        let (first, from) = segment_and_offset(range.start);
        let (last, to) = segment_and_offset(range.end);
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

    fn lock(&self, known: KnownEnd) -> Result<Box<dyn Writer + '_>> {
        self.check_writable()?;
        Ok(Box::new(Appender::lock(self, known.end)?))
    }

    fn is_package(&self) -> bool {
        self.is_package
    }

    fn sync_seen(&self) -> Result<()> {
        let Some(LastSegment { path, .. }) = self.last_segment()? else { return Ok(()) };
        match File::open(&path).and_then(|file| self.disk.sync(&file, &path)) {
            Err(cause) if cause.kind() == io::ErrorKind::ReadOnlyFilesystem => Ok(()),
            synced => synced.doing("sync", &path),
        }
    }

    fn await_writer(&self) -> Result<()> {
        File::open(&self.events).and_then(|folder| folder.lock_shared()).doing("lock", &self.events)
    }

    fn instance(&self) -> Result<String> {
        let folder = self.events.metadata().doing("open", &self.events)?;
        // Two file systems can give out the same inode. Not all of them know when it was made.
        let made = folder.created().ok().and_then(|made| made.duration_since(UNIX_EPOCH).ok());
        Ok(format!("inode {}, made at {}", folder.ino(), made.unwrap_or_default().as_nanos()))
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
                    "The last {} bytes of {} are an unfinished write, not part of the log. The next write \
                     sets them aside.",
                    length - committed,
                    last.path.display()
                ));
            }
        }
        Ok(notes)
    }
}
