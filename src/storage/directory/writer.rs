//! Appending to the log: the lock, recovery from a crash, and the commit.

use std::{
    fs::{File, OpenOptions},
    io::{Seek, SeekFrom},
    path::Path,
};

use super::{
    Directory,
    disk::{Disk, SHARED, folder_of},
    segments::{LastSegment, position},
    tail,
};
use crate::{
    error::{Doing, Result},
    model::{Seq, Timestamp},
    state::Position,
    storage::{BlobKey, Log, LogWriter, stream},
};

pub struct Appender<'a> {
    pub(super) directory: &'a Directory,
    last: Option<LastSegment>,
    known: Position,
    /// Content in `incoming` that the next commit covers.
    pub(super) promoted: Vec<BlobKey>,
    /// Whether the details of the next commit left the flag `BUSY` set.
    pub(super) is_busy_with_details: bool,
    notices: Vec<String>,
    /// The lock on the events folder. The system releases it if the process dies.
    _lock: File,
}

/// Opens a segment to append, and keeps readers from measuring it until the file is closed.
fn open_exclusive(path: &Path) -> Result<File> {
    let file = OpenOptions::new().read(true).append(true).open(path).doing("open for writing", path)?;
    file.lock().doing("lock", path).map(|()| file)
}

fn truncate_durably(disk: &dyn Disk, file: &File, path: &Path, length: u64) -> std::io::Result<()> {
    disk.truncate(file, path, length).and_then(|()| disk.sync(file, path))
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
            truncate_durably(&**disk, &file, &last.path, committed).doing("truncate", &last.path)?;
            let bytes = last.length - committed;
            self.notices.push(format!("{bytes} bytes of a write that never finished {fate}"));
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
        self.last = Some(LastSegment { number, path, length: 0 });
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
        if written.is_err() && truncate_durably(&**disk, &file, &last.path, offset).is_ok() {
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

impl Drop for Appender<'_> {
    fn drop(&mut self) {
        // What cannot be removed now goes with the next sweep.
        let _ = self.directory.drop_incoming(&self.promoted);
    }
}
