//! The files of an encrypted index. Each begins with its nonce. The lists of files, which have no text, stay as they
//! are.

use std::{
    fmt,
    io::{self, BufWriter, Write},
    ops::Range,
    path::Path,
    sync::Arc,
};

use tantivy::{
    HasLen,
    directory::{
        AntiCallToken, Directory, DirectoryLock, FileHandle, Lock, MmapDirectory, OwnedBytes,
        TerminatingWrite, WatchCallback, WatchHandle, WritePtr,
        error::{DeleteError, LockError, OpenReadError, OpenWriteError},
    },
};

use crate::model::Keystream;

pub type IndexKey = [u8; 32];
const NONCE_BYTES: usize = 24;

#[derive(Clone)]
pub struct EncryptedFiles(pub MmapDirectory, pub IndexKey);

struct Reader(OwnedBytes, Keystream);

struct Writer {
    file: WritePtr,
    keystream: Keystream,
    written: u64,
}

impl Directory for EncryptedFiles {
    unchanged! {
        delete(path: &Path) -> Result<(), DeleteError>;
        exists(path: &Path) -> Result<bool, OpenReadError>;
        atomic_read(path: &Path) -> Result<Vec<u8>, OpenReadError>;
        atomic_write(path: &Path, data: &[u8]) -> io::Result<()>;
        sync_directory() -> io::Result<()>;
        acquire_lock(lock: &Lock) -> Result<DirectoryLock, LockError>;
        watch(callback: WatchCallback) -> tantivy::Result<WatchHandle>;
    }

    fn get_file_handle(&self, path: &Path) -> Result<Arc<dyn FileHandle>, OpenReadError> {
        let bytes = self.0.open_read(path)?.read_bytes();
        let bytes = bytes.map_err(|cause| OpenReadError::wrap_io_error(cause, path.into()))?;
        let length = NONCE_BYTES.min(bytes.len());
        let (nonce, rest) = bytes.split(length);
        Ok(Arc::new(Reader(rest, Keystream::new(&self.1, &nonce))))
    }

    fn open_write(&self, path: &Path) -> Result<WritePtr, OpenWriteError> {
        let (mut file, mut nonce) = (self.0.open_write(path)?, [0; NONCE_BYTES]);
        let begun =
            getrandom::fill(&mut nonce).map_err(io::Error::other).and_then(|()| file.write_all(&nonce));
        begun.map_err(|cause| OpenWriteError::wrap_io_error(cause, path.into()))?;
        Ok(BufWriter::new(Box::new(Writer { file, keystream: Keystream::new(&self.1, &nonce), written: 0 })))
    }
}

impl HasLen for Reader {
    fn len(&self) -> usize {
        self.0.len()
    }
}

impl FileHandle for Reader {
    fn read_bytes(&self, range: Range<usize>) -> io::Result<OwnedBytes> {
        let mut bytes = self.0.get(range.clone()).ok_or(io::ErrorKind::UnexpectedEof)?.to_vec();
        self.1.apply(range.start as u64, &mut bytes);
        Ok(OwnedBytes::new(bytes))
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut stored = bytes.to_vec();
        self.keystream.apply(self.written, &mut stored);
        self.written += bytes.len() as u64;
        self.file.write_all(&stored).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl TerminatingWrite for Writer {
    fn terminate_ref(&mut self, token: AntiCallToken) -> io::Result<()> {
        self.file.terminate_ref(token)
    }
}

impl fmt::Debug for EncryptedFiles {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an encrypted file")
    }
}
