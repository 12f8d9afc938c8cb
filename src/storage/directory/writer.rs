//! Appending to the log: the lock, recovery from a crash, and the commit.

use std::{
    fs::{File, OpenOptions},
    io::{Seek, SeekFrom},
    path::Path,
};

use super::{
    Directory,
    disk::{Disk, SHARED, folder_of},
    segments::{Last, position},
    tail,
};
use crate::{
    error::{Doing, Result},
    model::{EntryId, Seq, Timestamp},
    state::Position,
    storage::{BlobKey, BlobWriter, DetailWriter, Log, LogWriter, Search, StagedBlob, stream},
};

pub struct Appender<'a> {
    directory: &'a Directory,
    last: Option<Last>,
    known: Position,
    /// Content in `incoming` that the next commit covers.
    promoted: Vec<BlobKey>,
    is_busy_with_details: bool,
    notices: Vec<String>,
    /// The lock on the events folder. The system releases it if the process dies.
    _lock: File,
}

/// Opens a segment to append, and keeps readers from measuring it until the file is closed.
fn open_exclusive(path: &Path) -> Result<File> {
    let file = OpenOptions::new().read(true).append(true).open(path).doing("open for writing", path)?;
    file.lock().doing("lock", path).map(|()| file)
}

/// Copies the rest of `source` durably, or leaves nothing behind.
fn copy_aside(disk: &dyn Disk, source: &mut File, to: &Path) -> Result<()> {
    disk.ensure_folder(folder_of(to))?;
    let copy = disk.create(to, SHARED).doing("create", to)?;
    stream(source, &mut vec![0; 1 << 16], |piece| disk.write(&copy, to, piece).doing("write", to))
        .and_then(|_| disk.sync(&copy, to).and_then(|()| disk.sync_folder(folder_of(to))).doing("sync", to))
        .inspect_err(|_| _ = disk.remove(to))
}

impl<'a> Appender<'a> {
    pub fn lock(directory: &'a Directory, known: Position) -> Result<Self> {
        let lock = File::open(&directory.events).doing("open", &directory.events)?;
        lock.lock().doing("lock", &directory.events)?;
        let mut appender = Self {
            directory,
            last: directory.last_segment()?,
            known,
            promoted: Vec::new(),
            is_busy_with_details: false,
            notices: Vec::new(),
            _lock: lock,
        };
        if appender.end() != known {
            appender.recover()?;
        }
        Ok(appender)
    }

    fn recover(&mut self) -> Result<()> {
        let Some(last) = &mut self.last else { return Ok(()) };
        let disk = &self.directory.disk;
        let mut file = open_exclusive(&last.path)?;
        let committed = tail::committed_length(&file, last.length).doing("read", &last.path)?;
        if committed > last.length {
            // Only a sound line gets its missing newline. A damaged one stays exactly as found.
            if tail::ends_soundly(&file, last.length).doing("read", &last.path)? {
                disk.write(&file, &last.path, b"\n").doing("write", &last.path)?;
            }
        } else if committed < last.length {
            let name = format!("{}-{committed}-{}", last.number + 1, Timestamp::now().unix_micros());
            let kept = self.directory.root.join("set-aside").join(name);
            file.seek(SeekFrom::Start(committed)).doing("read", &last.path)?;
            let fate = match copy_aside(&**disk, &mut file, &kept) {
                Ok(()) => format!("were set aside in {}", kept.display()),
                // They were never acknowledged, and a hold must not wait for space.
                Err(error) if error.is_lack_of_space() => {
                    "were dropped, as there is no room to set them aside".into()
                }
                Err(error) => return Err(error),
            };
            let cut = disk.truncate(&file, &last.path, committed).and_then(|()| disk.sync(&file, &last.path));
            cut.doing("truncate", &last.path)?;
            self.notices
                .push(format!("{} bytes of a write that never finished {fate}", last.length - committed));
        }
        last.length = committed;
        Ok(())
    }

    /// The segment and offset at which the next commit goes.
    fn target(&self) -> (usize, u64) {
        match &self.last {
            Some(last) if last.length < self.directory.segment_bytes => (last.number, last.length),
            Some(last) => (last.number + 1, 0),
            None => (0, 0),
        }
    }

    fn begin_segment(&mut self, number: usize) -> Result<()> {
        self.directory.sync_seen()?;
        let path = self.directory.events.join(format!("{:08}.jsonl", number + 1));
        if self.last.as_ref().is_some_and(|last| last.path >= path) {
            return Err(std::io::Error::other("a segment is missing, or was renamed")).doing("create", &path);
        }
        self.directory.disk.create(&path, SHARED).doing("create", &path)?;
        self.last = Some(Last { number, path, length: 0 });
        Ok(())
    }
}

impl LogWriter for Appender<'_> {
    fn end(&self) -> Position {
        self.last.as_ref().map_or(Position::default(), |last| position(last.number, last.length))
    }

    fn continues(&self) -> bool {
        self.end() >= self.known
    }

    fn cannot_lose_its_lock(&self) -> bool {
        true
    }

    fn position(&self, _: Seq, offset: usize) -> Position {
        let (number, start) = self.target();
        position(number, start + offset as u64)
    }

    fn take_notices(&mut self) -> Vec<String> {
        std::mem::take(&mut self.notices)
    }

    fn commit(&mut self, lines: &[u8]) -> Result<()> {
        let (number, offset) = self.target();
        if self.last.as_ref().is_none_or(|last| last.number != number) {
            self.begin_segment(number)?;
        }
        let disk = &self.directory.disk;
        let events = &self.directory.events;
        if offset == 0 {
            disk.sync_folder(events).doing("sync", events)?;
        }
        let Some(last) = &mut self.last else { return Ok(()) };
        let file = open_exclusive(&last.path)?;
        // From here the lines may land whatever we are told, so their content must stay, in doubt.
        let promoted = std::mem::take(&mut self.promoted);
        let written = disk.write(&file, &last.path, lines).and_then(|()| disk.sync(&file, &last.path));
        if written.is_err()
            && disk.truncate(&file, &last.path, offset).and_then(|()| disk.sync(&file, &last.path)).is_ok()
        {
            self.promoted = promoted;
            return written.doing("append to", &last.path);
        }
        written.doing("tell whether the write reached", &last.path)?;
        last.length += lines.len() as u64;
        drop(file);
        // The commit stands. Content that fails to move is still found, and the next sweep moves it.
        let _ = self.directory.settle(&promoted);
        if std::mem::take(&mut self.is_busy_with_details) {
            let _ = self.directory.details_committed();
        }
        Ok(())
    }
}

impl BlobWriter for Appender<'_> {
    fn promote(&mut self, blobs: &[(StagedBlob, BlobKey)]) -> Result<()> {
        if blobs.is_empty() {
            return Ok(());
        }
        let Directory { disk, incoming, .. } = self.directory;
        for &(StagedBlob { area, number, .. }, key) in blobs {
            let to = self.directory.incoming_path(key);
            disk.rename(&self.directory.staged_path(area, number), &to).doing("move content to", &to)?;
            self.promoted.push(key);
        }
        disk.sync_folder(incoming).doing("sync", incoming)
    }

    fn replace(&mut self, staged: StagedBlob, key: BlobKey) -> Result<()> {
        self.promote(&[(staged, key)])?;
        self.directory.settle(&std::mem::take(&mut self.promoted))?;
        self.directory.sync_place_of(key)
    }

    fn erase(&mut self, entries: &[EntryId], search: Search) -> Result<usize> {
        self.directory.erase(entries, search)
    }

    fn remove_orphans(&mut self) -> Result<usize> {
        self.directory.for_orphaned_areas(|folder| self.directory.remove_area(folder))
    }

    fn in_doubt(&self) -> Result<Vec<BlobKey>> {
        self.directory.incoming_keys()
    }

    fn resolve(&mut self, committed: &[BlobKey], uncommitted: &[BlobKey]) -> Result<()> {
        self.directory.sync_seen()?;
        self.directory.settle(committed)?;
        self.directory.drop_incoming(uncommitted)
    }
}

impl DetailWriter for Appender<'_> {
    fn put_details(&mut self, first: Seq, lines: &[u8]) -> Result<()> {
        self.directory.put_details(first, lines).map(|is_busy| self.is_busy_with_details = is_busy)
    }

    fn repair_details(&mut self, lines: &[u8]) -> Result<()> {
        self.directory.add_details(lines).and_then(|()| self.directory.details_committed())
    }

    fn erase_details(&mut self, seqs: &[Seq]) -> Result<usize> {
        self.directory.erase_details(seqs)
    }

    fn sweep_details(&mut self, is_kept: &dyn Fn(&[u8]) -> bool) -> Result<usize> {
        self.directory.sweep_details(is_kept)
    }

    fn has_stray_details(&self) -> bool {
        self.directory.has_stray_details()
    }

    fn flag_stray_details(&mut self) -> Result<()> {
        self.directory.flag_stray_details()
    }
}

impl Drop for Appender<'_> {
    fn drop(&mut self) {
        // What cannot be removed now goes with the next sweep.
        let _ = self.directory.drop_incoming(&self.promoted);
    }
}
