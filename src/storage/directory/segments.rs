//! Reading the log from its segments.
//!
//! A writer holds an exclusive lock on the last segment while it appends and syncs. A reader takes
//! it shared, only to find the end, so it never sees a commit that may yet fail.

use std::{
    fs::File,
    ops::{ControlFlow, Range},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{Directory, disk::length_of, listing, tail};
use crate::{
    error::{Doing, Result, locked},
    model::limits::EVENT_BYTES,
    state::Position,
    storage::EachLine,
};

const OFFSET_BITS: u32 = 40;
const READ_BYTES: u64 = 256 << 10;

pub fn position(segment: usize, offset: u64) -> Position {
    Position((segment as u64) << OFFSET_BITS | offset)
}

pub fn segment_and_offset(position: Position) -> (usize, u64) {
    ((position.0 >> OFFSET_BITS) as usize, position.0 & ((1 << OFFSET_BITS) - 1))
}

/// The last segment as it is now.
pub struct LastSegment {
    pub number: usize,
    pub path: PathBuf,
    pub length: u64,
}

impl Directory {
    pub(super) fn list_segments(&self) -> Result<Arc<[PathBuf]>> {
        let is_segment = |path: &PathBuf| {
            let hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
            !hidden && path.extension().is_some_and(|extension| extension == "jsonl")
        };
        let mut known = locked(&self.segments);
        *known = listing(&self.events)?.into_iter().filter(is_segment).collect();
        Ok(Arc::clone(&known))
    }

    pub(super) fn last_segment(&self) -> Result<Option<LastSegment>> {
        let last_of = |segments: &[PathBuf]| -> Result<Option<LastSegment>> {
            let Some(path) = segments.last() else { return Ok(None) };
            let length = length_of(path).doing("examine", path)?;
            Ok(Some(LastSegment { number: segments.len() - 1, path: path.clone(), length }))
        };
        let known = Arc::clone(&locked(&self.segments));
        match last_of(&known) {
            // Only a full segment can have a successor.
            Ok(Some(last)) if last.length < self.segment_bytes => Ok(Some(last)),
            _ => last_of(&self.list_segments()?),
        }
    }

    /// The committed length of the last segment, and its whole length.
    pub(super) fn measure(&self, last: &LastSegment) -> Result<(u64, u64)> {
        let measured = File::open(&last.path).and_then(|file| {
            file.lock_shared()?;
            let length = file.metadata()?.len();
            Ok((tail::committed_length(&file, length)?, length))
        });
        measured.doing("read", &last.path)
    }
}

pub fn read_segment(
    number: usize,
    path: &Path,
    bytes: Range<u64>,
    each: EachLine,
) -> Result<ControlFlow<()>> {
    let file = File::open(path).doing("open", path)?;
    // `buffer` holds the bytes from `start` that are not yet handed out.
    let mut start = bytes.start;
    let mut buffer = Vec::new();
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
            return Err(tail::overlong()).doing("read", path);
        }
    }
}
