//! Finds where the committed part of the last segment ends.

use std::{fs::File, io, os::unix::fs::FileExt};

use crate::{model::limits::EVENT_BYTES, storage::line};

/// The length of `file` without a torn last line and an unfinished batch.
///
/// Only lines that are sound and say that their batch goes on are left out. Anything damaged counts
/// as committed, so that it is reported and never dropped. A whole last line that lacks its newline
/// counts as if it had one: the result is then `length + 1`.
pub fn committed_length(file: &File, length: u64) -> io::Result<u64> {
    let mut lines = Backward { file, start: length, buffer: Vec::new() };
    let unterminated = lines.take_line()?;
    if line::is_whole(&unterminated) && !line::continues_batch(&unterminated) {
        return Ok(length + 1);
    }
    let mut end = length - unterminated.len() as u64;
    while end > 0 {
        lines.buffer.pop();
        let last = lines.take_line()?;
        if !line::continues_batch(&last) {
            break;
        }
        end -= last.len() as u64 + 1;
    }
    Ok(end)
}

struct Backward<'a> {
    file: &'a File,
    /// Where `buffer` begins in the file.
    start: u64,
    buffer: Vec<u8>,
}

impl Backward<'_> {
    /// Takes the bytes after the last newline. That newline stays at the end of the buffer.
    fn take_line(&mut self) -> io::Result<Vec<u8>> {
        loop {
            match memchr::memrchr(b'\n', &self.buffer) {
                Some(newline) => return Ok(self.buffer.split_off(newline + 1)),
                None if self.start == 0 => return Ok(std::mem::take(&mut self.buffer)),
                None if self.buffer.len() > EVENT_BYTES => return Err(overlong()),
                None => {}
            }
            let count = self.start.min(self.buffer.len().max(4096) as u64);
            self.start -= count;
            let mut earlier = vec![0; count as usize];
            self.file.read_exact_at(&mut earlier, self.start)?;
            earlier.append(&mut self.buffer);
            self.buffer = earlier;
        }
    }
}

/// Whether the bytes after the last newline are a line with the right hash.
pub fn ends_soundly(file: &File, length: u64) -> io::Result<bool> {
    Ok(line::check(&Backward { file, start: length, buffer: Vec::new() }.take_line()?).is_ok())
}

pub fn overlong() -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("a line is longer than {EVENT_BYTES} bytes"))
}
