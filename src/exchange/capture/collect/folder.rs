//! One round in a watched folder.

use std::{
    collections::HashSet,
    fs::{self, File},
    os::unix::fs::MetadataExt,
    path::Path,
    time::Duration,
};

use super::Round;
use crate::{
    error::{Error, Result},
    exchange::{
        capture::{
            item::{Item, Origin},
            mail_files::{Input, Read, is_named_as_mail, read_mail_file},
        },
        records::{Filing, Found, as_text, walk},
    },
    extract::MailReader,
    model::Hash,
};

const FILES_PER_SAVE: usize = 200;

/// Hidden files, the system's own, and those that a program renames when it has finished them.
fn is_temporary(inside: &Path) -> bool {
    inside.iter().map(|name| name.to_string_lossy().to_lowercase()).any(|name| {
        [".", "~$"].iter().any(|start| name.starts_with(start))
            || [".tmp", ".part", ".partial", ".crdownload"].iter().any(|end| name.ends_with(end))
            || ["thumbs.db", "desktop.ini"].contains(&name.as_str())
    })
}

/// Changes whenever the file is written to or replaced.
fn stamp(Found { path, metadata, .. }: &Found) -> u64 {
    let facts = (
        path,
        metadata.len(),
        metadata.mtime(),
        metadata.mtime_nsec(),
        metadata.ctime(),
        metadata.ctime_nsec(),
    );
    xxhash_rust::xxh3::xxh3_64(format!("{facts:?}").as_bytes())
}

impl Round<'_> {
    pub(super) fn folder(&mut self, reader: &mut MailReader, top: &Path, settle: Duration) -> Result<()> {
        let mut walked = Filing::default();
        let inside = |file: &Found| file.path.strip_prefix(top).unwrap_or(&file.path).to_owned();
        let found = walk(top, self.progress.ledger.location().directory(), &mut walked)?;
        let files = found.iter().filter(|file| file.metadata.is_file() && !is_temporary(&inside(file)));
        let mut files = Vec::from_iter(files.map(|file| (as_text(inside(file).as_os_str()), file)));
        // A share that is not mounted looks empty. Its files are not forgotten then.
        if walked.problems.is_empty() && !files.is_empty() {
            let stamps = HashSet::<_>::from_iter(files.iter().map(|(_, file)| stamp(file)));
            self.progress.now.filed.retain(|stamp| stamps.contains(stamp));
        }
        let present = HashSet::<_>::from_iter(files.iter().map(|(name, _)| name));
        let gone =
            Vec::from_iter(self.progress.now.waiting.keys().filter(|name| !present.contains(name)).cloned());
        gone.iter().for_each(|name| self.progress.note_gone(name));

        let has_room = self.progress.check_has_room();
        files.retain(|(name, file)| match self.progress.now.waiting.get(name) {
            Some(waiting) => {
                waiting.is_gone || waiting.version != stamp(file) || self.progress.is_due(waiting)
            }
            None => has_room.is_ok() && !self.progress.now.filed.contains(&stamp(file)),
        });
        // A file's own times prove nothing, since a copy keeps them and another machine's clock may have set them.
        std::thread::sleep(if files.is_empty() { Duration::ZERO } else { settle });
        for part in files.chunks(FILES_PER_SAVE) {
            let steady =
                Vec::from_iter(part.iter().filter(|(_, file)| file.path.exists() && !file.has_changed()));
            for (name, file) in &steady {
                match self.take_file(reader, top, name, file) {
                    Err(Error::Input(cause)) => _ = self.failures.insert(name.clone(), cause),
                    outcome => outcome?,
                }
            }
            self.flush()?;
            steady.into_iter().for_each(|(name, file)| self.settle_file(name, file));
            self.progress.save()?;
        }
        has_room?;
        walked
            .problems
            .into_iter()
            .next()
            .map_or(Ok(()), |problem| Err(Error::Input(format!("cannot read {problem}"))))
    }

    fn take_file(&mut self, reader: &mut MailReader, top: &Path, name: &str, file: &Found) -> Result<()> {
        if file.metadata.len() == 0 {
            bad_input!("it is empty");
        }
        let directory =
            file.path.parent().and_then(|directory| directory.strip_prefix(top.parent().unwrap_or(top)).ok());
        let folder = as_text(directory.unwrap_or(top).as_os_str());
        let origin = Origin { source: name.into(), mailbox: self.source.mailbox.clone(), folder };
        if is_named_as_mail(&file.path) && self.take_mail(reader, &file.path, &origin)? {
            return Ok(());
        }
        // A scanner uses its names again, so the content counts too.
        let mut identity = blake3::Hasher::new();
        identity.update(format!("{}\0{name}\0", self.source.name).as_bytes());
        let read = File::open(&file.path).and_then(|content| identity.update_reader(content).map(drop));
        read.map_err(|cause| Error::Input(format!("it cannot be read: {cause}")))?;
        let done = self.filer.add(Item::of_file(
            file.path.clone(),
            Hash(identity.finalize().into()),
            file.metadata.len(),
            origin,
        ))?;
        self.count(done);
        Ok(())
    }

    fn take_mail(&mut self, reader: &mut MailReader, path: &Path, origin: &Origin) -> Result<bool> {
        read_mail_file(reader, (&Input::Path(path.into()), path), origin, |read| {
            match read {
                Read::Lost(cause) => _ = self.failures.insert(origin.source.clone(), cause),
                Read::Item(item, _) => {
                    let done = self.filer.add(*item)?;
                    self.count(done);
                }
            }
            Ok(())
        })
    }

    fn settle_file(&mut self, name: &str, file: &Found) {
        // What was added meanwhile has not been filed, so such a file is left for the next round.
        let removal =
            (self.source.remove_when_filed && !self.failures.contains_key(name) && !file.has_changed())
                .then(|| fs::remove_file(&file.path));
        let unremoved =
            removal.and_then(Result::err).map(|cause| format!("it is filed, but cannot be removed: {cause}"));
        match self.failures.remove(name).or(unremoved) {
            Some(cause) => self.progress.wait(name.into(), stamp(file), cause),
            None => {
                self.progress.now.waiting.remove(name);
                self.progress.now.filed.extend((!self.source.remove_when_filed).then(|| stamp(file)));
            }
        }
    }
}
