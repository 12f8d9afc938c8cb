//! Appends a large commit past the page cache. Filling the cache first can take several times as long as the disk does.

use std::{
    fs::File,
    io::{self, ErrorKind, Seek, SeekFrom, Write},
};

use rustix::fs::{OFlags, fcntl_getfl, fcntl_setfl};

/// Less is not worth the extra sync, and is likely to be read again soon.
const LEAST_BYTES: usize = 32 << 20;
const PIECE_BYTES: usize = 8 << 20;
/// Memory, length and place must all be multiples of the disk's block.
const BLOCK_BYTES: usize = 4096;

/// Appends the start of `bytes`, and gives what is left to be written in the usual way: all of it, where the file
/// system cannot do this. The file needs its sync all the same.
pub fn append<'a>(mut file: &File, mut bytes: &'a [u8]) -> io::Result<&'a [u8]> {
    let flags = (bytes.len() >= LEAST_BYTES).then(|| fcntl_getfl(file)).transpose()?;
    let Some(flags) = flags.filter(|flags| flags.contains(OFlags::APPEND)) else { return Ok(bytes) };
    let length = file.seek(SeekFrom::End(0))?;
    let to_boundary = (length.next_multiple_of(BLOCK_BYTES as u64) - length) as usize;
    file.write_all(bytes.split_off(..to_boundary).unwrap_or_default())?;
    // Or a power cut could leave a gap before what follows.
    file.sync_data()?;
    if fcntl_setfl(file, flags | OFlags::DIRECT).is_err() {
        return Ok(bytes);
    }
    let rest = append_pieces(file, bytes);
    fcntl_setfl(file, flags)?;
    rest
}

fn append_pieces(mut file: impl Write, mut bytes: &[u8]) -> io::Result<&[u8]> {
    let mut buffer = vec![0; PIECE_BYTES + BLOCK_BYTES];
    let start = buffer.as_ptr().addr().wrapping_neg() % BLOCK_BYTES;
    let Some(aligned) = buffer.get_mut(start..start + PIECE_BYTES) else { return Ok(bytes) };
    while let Some(piece) = bytes.get(..PIECE_BYTES) {
        aligned.copy_from_slice(piece);
        match file.write(aligned) {
            Ok(0) => break,
            Ok(count) => bytes = bytes.get(count..).unwrap_or_default(),
            // Its blocks are larger, or a short write has left the end inside one.
            Err(cause) if matches!(cause.kind(), ErrorKind::InvalidInput | ErrorKind::Interrupted) => break,
            Err(cause) => return Err(cause),
        }
    }
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::storage::directory::{Disk, RealDisk};

    /// Its period is no divisor of a block, so a misplaced piece shows.
    fn sample(length: usize) -> Vec<u8> {
        let mut bytes = Vec::from_iter(0..251).repeat(length / 251 + 1);
        bytes.truncate(length);
        bytes
    }

    #[test]
    fn a_large_append_leaves_the_same_bytes_wherever_the_file_ended() {
        let (scratch, all) = (tempfile::tempdir().unwrap(), sample(LEAST_BYTES + 3 * BLOCK_BYTES));
        for (before, after) in [(0, 3 * BLOCK_BYTES), (1, 1), (BLOCK_BYTES, 0), (BLOCK_BYTES + 513, 700)] {
            let path = scratch.path().join(before.to_string());
            let file = File::options().append(true).create(true).open(&path).unwrap();
            for part in [0..before, before..all.len() - after, all.len() - after..all.len()] {
                RealDisk.write(&file, &path, &all[part]).unwrap();
            }
            assert!(fs::read(&path).unwrap() == all, "{before}");
        }
    }

    /// Takes so many bytes, and then fails in this way.
    struct Balking(Vec<u8>, usize, ErrorKind);

    impl Write for Balking {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            assert!(bytes.as_ptr().addr().is_multiple_of(BLOCK_BYTES));
            match bytes.len().min(self.1 - self.0.len()) {
                0 => Err(self.2.into()),
                count => self.0.write(&bytes[..count]),
            }
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn what_the_file_system_will_not_take_this_way_is_left_over_and_a_failure_is_told() {
        let all = sample(3 * PIECE_BYTES + 5);
        for room in [0, 100, PIECE_BYTES + 100, 3 * PIECE_BYTES] {
            let mut file = Balking(Vec::new(), room, ErrorKind::InvalidInput);
            let rest = append_pieces(&mut file, &all).unwrap();
            assert!((&file.0[..], rest) == all.split_at(room), "{room}");
        }
        let full = append_pieces(Balking(Vec::new(), 100, ErrorKind::StorageFull), &all);
        assert_eq!(full.err().map(|cause| cause.kind()), Some(ErrorKind::StorageFull));
    }
}
