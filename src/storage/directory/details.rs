//! Sealed details: `details/<seq / 1024>.jsonl`. A file is appended to, and is replaced whole to erase from it.
//!
//! Files are padded with spaces, which later lines overwrite, since an fsync that changes no length is much quicker.

use std::{
    fs::{File, OpenOptions},
    io::{self, Seek, SeekFrom},
    ops::{ControlFlow, Range},
    os::unix::fs::FileExt,
    path::{Path, PathBuf},
};

use super::{Directory, disk::SHARED, listing, segments::read_segment, writer::Appender};
use crate::{
    error::{Doing, Result, locked},
    model::Seq,
    storage::{DetailStore, DetailWriter, EachDetailLine, detail_line},
};

const EVENTS_PER_FILE: u32 = 1024;
const GROWTH_BYTES: u64 = 32 << 10;
/// Most lines are shorter.
const LINE_BYTES: u64 = 512;
/// So many files are rewritten, or made, before any is synced.
const FILES_AT_ONCE: usize = 256;
/// A flag file, present while a writer changes files that the next writer would not check.
const BUSY: &str = ".busy";
/// A flag file that forces a full sweep. It is set when an unfinished write is found.
const STRAYS: &str = ".strays";
const DRAFT: &str = "draft";

fn number_of(seq: Seq) -> u32 {
    seq.0 / EVENTS_PER_FILE
}

/// The padding that this process's last append left at the end of a file.
pub struct Padding {
    number: u32,
    spaces: Range<u64>,
}

/// How a file ends.
#[derive(Default)]
struct FileEnd {
    length: u64,
    /// Where its spaces begin.
    used: u64,
    is_torn: bool,
    last: Option<Seq>,
}

impl FileEnd {
    fn of(mut file: &File, padding: Option<Padding>) -> io::Result<Self> {
        // Not `metadata`, for the reason that `length_of` gives.
        let length = file.seek(SeekFrom::End(0))?;
        // Any other writer would have begun at the first space, so the rest need not be read again.
        if let Some(Padding { spaces, .. }) = padding.filter(|padding| padding.spaces.end == length) {
            let ending = Self::read(file, length, length.min(spaces.start + 1), LINE_BYTES)?;
            if !ending.is_torn && ending.used == spaces.start {
                return Ok(ending);
            }
        }
        Self::read(file, length, length, GROWTH_BYTES + LINE_BYTES)
    }

    /// Reads back from `end`, after which there are only spaces.
    fn read(file: &File, length: u64, end: u64, mut window: u64) -> io::Result<Self> {
        loop {
            let start = end.saturating_sub(window);
            let mut bytes = vec![0; (end - start) as usize];
            file.read_exact_at(&mut bytes, start)?;
            // The last line of a sound file ends in its only bare newline.
            let whole = memchr::memrchr(b'\n', &bytes).map_or(0, |newline| newline + 1);
            let (lines, rest) = bytes.split_at(whole);
            let before = memchr::memrchr(b'\n', lines.split_last().map_or(lines, |(_, rest)| rest));
            if before.is_some() || start == 0 {
                let is_torn = rest.iter().fold(false, |found, byte| found | (*byte != b' '));
                let last = lines.get(before.map_or(0, |newline| newline + 1)..).and_then(detail_line::seq_of);
                let is_torn = is_torn || (whole > 0 && last.is_none());
                let used = if is_torn { length } else { start + whole as u64 };
                return Ok(Self { length, used, is_torn, last });
            }
            window *= 4;
        }
    }
}

fn read_lines(path: &Path, each: EachDetailLine) -> Result<()> {
    let read = read_segment(0, path, 0..u64::MAX, &mut |_, line| {
        if !line.trim_ascii_end().is_empty() {
            each(line.trim_ascii_end());
        }
        Ok(ControlFlow::Continue(()))
    });
    read.map(drop).or_else(|error| if matches!(path.try_exists(), Ok(false)) { Ok(()) } else { Err(error) })
}

impl Directory {
    fn details_path(&self, number: u32) -> PathBuf {
        self.details.join(format!("{number:08}.jsonl"))
    }

    /// Includes files that the ledger did not make, such as an editor's copy.
    fn detail_files(&self) -> Result<Vec<PathBuf>> {
        let mut files = listing(&self.details)?;
        files.retain(|path| !path.ends_with(BUSY) && !path.ends_with(STRAYS) && path.is_file());
        Ok(files)
    }

    fn set_flag(&self, name: &str) -> Result<()> {
        let path = self.details.join(name);
        self.disk.create(&path, SHARED).doing("create", &path)?;
        self.disk.sync_folder(&self.details).doing("sync", &self.details)
    }

    /// A flag that comes back after a power cut only costs a sweep.
    fn clear_flag(&self, name: &str) -> Result<()> {
        let path = self.details.join(name);
        if path.exists() { self.disk.remove(&path).doing("remove", &path) } else { Ok(()) }
    }

    /// Also makes durable the names that a killed writer changed, before anything rests on them.
    fn note_if_interrupted(&self) -> Result<()> {
        if self.details.join(BUSY).exists() {
            self.set_flag(STRAYS)?;
            self.clear_flag(BUSY)?;
        }
        Ok(())
    }

    fn open_details(&self, number: u32) -> Result<Option<(File, FileEnd)>> {
        let path = self.details_path(number);
        let padding = locked(&self.details_padding).take().filter(|padding| padding.number == number);
        let opened = OpenOptions::new().read(true).write(true).open(&path);
        opened
            .and_then(|file| FileEnd::of(&file, padding).map(|ending| (file, ending)))
            .doing_if_exists("open", &path)
    }

    pub(super) fn details_committed(&self) -> Result<()> {
        self.clear_flag(BUSY)
    }

    /// Appends each line to its file, and creates files as needed.
    fn add_details(&self, lines: &[u8]) -> Result<()> {
        self.disk.ensure_folder(&self.details)?;
        self.note_if_interrupted()?;
        self.set_flag(BUSY)?;
        let lines = Vec::from_iter(detail_line::each_in(lines).map(|(seq, line)| (number_of(seq), line)));
        let mut paths = Vec::new();
        for run in lines.chunk_by(|a, b| a.0 == b.0) {
            let number = run.first().map_or(0, |(number, _)| *number);
            let path = self.details_path(number);
            let bytes = Vec::from_iter(run.iter().flat_map(|(_, line)| [*line, b"\n"])).concat();
            let (file, ending) = match self.open_details(number)? {
                Some(open) => open,
                None => (self.disk.create(&path, SHARED).doing("create", &path)?, FileEnd::default()),
            };
            self.extend(&file, &path, &ending, &bytes)?;
            paths.push(path);
        }
        self.disk.sync_files(&paths, &self.details)
    }

    /// Writes `lines` over the padding. Returns the padding that is left.
    fn extend(&self, file: &File, path: &Path, ending: &FileEnd, lines: &[u8]) -> Result<Range<u64>> {
        let mut bytes = [if ending.is_torn { &b"\n"[..] } else { &[] }, lines].concat();
        let end = ending.used + bytes.len() as u64;
        if end > ending.length {
            bytes.resize((end.next_multiple_of(GROWTH_BYTES) - ending.used) as usize, b' ');
        }
        self.disk.write_at(file, path, &bytes, ending.used).doing("write", path)?;
        Ok(end..ending.length.max(ending.used + bytes.len() as u64))
    }

    /// Returns how many lines it left out. A failure leaves no draft, which could take the room that a hold needs.
    fn rewrite(&self, files: &[PathBuf], is_kept: &dyn Fn(&[u8]) -> bool) -> Result<usize> {
        self.rewrite_by_drafts(files, is_kept).inspect_err(|_| {
            for path in files {
                let _ = self.disk.remove(&path.with_added_extension(DRAFT));
            }
        })
    }

    fn rewrite_by_drafts(&self, files: &[PathBuf], is_kept: &dyn Fn(&[u8]) -> bool) -> Result<usize> {
        self.note_if_interrupted()?;
        let (old_drafts, files): (Vec<_>, Vec<_>) =
            files.iter().partition(|path| path.extension().is_some_and(|ending| ending == DRAFT));
        old_drafts.iter().try_for_each(|path| self.disk.remove(path).doing("remove", path))?;
        let mut dropped = 0;
        for some in files.chunks(FILES_AT_ONCE) {
            let mut drafts = Vec::new();
            for path in some {
                let mut kept = Vec::new();
                let before = dropped;
                read_lines(path, &mut |line| match is_kept(line) {
                    true => [line, b"\n"].iter().for_each(|part| kept.extend_from_slice(part)),
                    false => dropped += 1,
                })?;
                if dropped == before {
                    continue;
                }
                if before == 0 {
                    self.set_flag(BUSY)?;
                }
                if kept.is_empty() {
                    self.disk.remove(path).doing("erase", path)?;
                    continue;
                }
                let draft = path.with_added_extension(DRAFT);
                let file = self.disk.create(&draft, SHARED).doing("create", &draft)?;
                self.disk.write(&file, &draft, &kept).doing("write", &draft)?;
                drafts.push(draft);
            }
            self.disk.sync_files(&drafts, &self.details)?;
            for draft in &drafts {
                self.disk.rename(draft, &draft.with_extension("")).doing("erase from", draft)?;
            }
        }
        if dropped > 0 || !old_drafts.is_empty() {
            self.disk.sync_folder(&self.details).doing("sync", &self.details)?;
        }
        self.clear_flag(BUSY).map(|()| dropped)
    }
}

impl DetailStore for Directory {
    fn details(&self, seqs: &[Seq], each: EachDetailLine) -> Result<()> {
        for some in seqs.chunk_by(|a, b| number_of(*a) == number_of(*b)) {
            read_lines(&self.details_path(some.first().copied().map_or(0, number_of)), &mut |line| {
                if detail_line::seq_of(line).is_some_and(|seq| some.binary_search(&seq).is_ok()) {
                    each(line)
                }
            })?;
        }
        Ok(())
    }

    fn all_details(&self, each: EachDetailLine) -> Result<()> {
        self.detail_files()?.iter().try_for_each(|path| read_lines(path, each))
    }
}

impl DetailWriter for Appender<'_> {
    fn put_details(&mut self, first: Seq, lines: &[u8]) -> Result<()> {
        let directory = self.directory;
        if lines.is_empty() && matches!(directory.details.try_exists(), Ok(false)) {
            return Ok(());
        }
        directory.note_if_interrupted()?;
        self.is_busy_with_details = false;
        let number = number_of(first);
        let open = directory.open_details(number)?;
        if open.as_ref().is_some_and(|(_, ending)| ending.is_torn || ending.last >= Some(first)) {
            directory.set_flag(STRAYS)?;
        }
        let Some((last, _)) = detail_line::each_in(lines).last() else { return Ok(()) };
        if let Some((file, ending)) =
            open.filter(|(_, ending)| ending.length > 0 && number_of(last) == number)
        {
            let path = directory.details_path(number);
            let spaces = directory.extend(&file, &path, &ending, lines)?;
            directory.disk.sync(&file, &path).doing("sync", &path)?;
            *locked(&directory.details_padding) = Some(Padding { number, spaces });
        } else {
            directory.add_details(lines)?;
            self.is_busy_with_details = true;
        }
        Ok(())
    }

    fn repair_details(&mut self, lines: &[u8]) -> Result<()> {
        self.directory.add_details(lines).and_then(|()| self.directory.details_committed())
    }

    fn erase_details(&mut self, seqs: &[Seq]) -> Result<usize> {
        let mut files = self.directory.detail_files()?;
        // A file that the ledger did not make may have any event's details.
        files.retain(|path| {
            let number = path.file_stem().and_then(|stem| stem.to_str()?.parse().ok());
            let number = number.filter(|number| *path == self.directory.details_path(*number));
            number.is_none_or(|number| seqs.binary_search_by_key(&number, |seq| number_of(*seq)).is_ok())
        });
        let is_kept =
            |line: &[u8]| detail_line::seq_of(line).is_none_or(|seq| seqs.binary_search(&seq).is_err());
        self.directory.rewrite(&files, &is_kept)
    }

    fn sweep_details(&mut self, is_kept: &dyn Fn(&[u8]) -> bool) -> Result<usize> {
        let dropped = self.directory.rewrite(&self.directory.detail_files()?, is_kept)?;
        self.directory.clear_flag(STRAYS).map(|()| dropped)
    }

    fn has_stray_details(&self) -> bool {
        [BUSY, STRAYS].iter().any(|flag| self.directory.details.join(flag).exists())
    }

    fn flag_stray_details(&mut self) -> Result<()> {
        if self.directory.details.exists() { self.directory.set_flag(STRAYS) } else { Ok(()) }
    }
}
