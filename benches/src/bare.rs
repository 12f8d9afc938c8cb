//! The least that any implementation would have to do.

use std::{fs::File, io::Write, os::unix::fs::FileExt, path::Path, thread};

use anyhow::{Result, ensure};
use sha2::{Digest, Sha256};

use crate::{
    harness::seconds,
    model::{Line, read_log},
};

/// It grows from round to round, as a log does. ext4 syncs a file of a few blocks a twentieth faster.
fn log_in(folder: &Path) -> Result<File> {
    Ok(File::options().append(true).create(true).open(folder.join("bare"))?)
}

/// The seconds to append and sync `count` lines of an event's size.
pub fn write_and_sync(folder: &Path, count: usize) -> Result<f64> {
    let mut file = log_in(folder)?;
    let append = |_| file.write_all(&[b'x'; 340]).and_then(|()| file.sync_data());
    Ok(seconds(|| Ok((0..count).try_for_each(append)?))?.0)
}

/// The same, where each line must wait until a shorter one has been written over part of another file and synced.
pub fn write_and_sync_two(folder: &Path, count: usize) -> Result<f64> {
    let (mut log, details) = (log_in(folder)?, File::create(folder.join("bare-details"))?);
    (0..count).try_for_each(|line| details.write_all_at(&[b' '; 130], line as u64 * 130))?;
    details.sync_all()?;
    let append = |line| {
        details.write_all_at(&[b'x'; 130], line as u64 * 130).and_then(|()| details.sync_data())?;
        log.write_all(&[b'x'; 340]).and_then(|()| log.sync_data())
    };
    Ok(seconds(|| Ok((0..count).try_for_each(append)?))?.0)
}

/// The seconds to parse each line, check the chain and build the Merkle tree, with half the log on
/// each of two threads. Reading the files is not counted.
pub fn parse_chain_and_tree(ledger: &Path) -> Result<f64> {
    let log = read_log(ledger)?;
    let half = |text: &str| {
        let (mut level, mut previous) = (Vec::new(), None);
        for line in text.lines() {
            let (parsed, hash) =
                (serde_json::from_str::<Line>(line)?, blake3::hash(&line.as_bytes()[83..line.len() - 1]));
            ensure!(
                hash.to_hex().as_str() == parsed.hash
                    && previous.is_none_or(|previous| previous == parsed.event.prev)
            );
            previous = Some(parsed.hash);
            level.push(Sha256::new().chain_update([0]).chain_update(hash.as_bytes()).finalize());
        }
        while level.len() > 1 {
            level = level
                .chunks(2)
                .map(|pair| pair.iter().fold(Sha256::new_with_prefix([1]), Sha256::chain_update).finalize())
                .collect();
        }
        Ok(std::hint::black_box(level))
    };
    let (first, second) = log.split_at(log[..log.len() / 2].rfind('\n').map_or(0, |newline| newline + 1));
    let both = || {
        thread::scope(|scope| {
            let other = scope.spawn(|| half(second));
            half(first).and(other.join().expect("the other half"))
        })
    };
    Ok(seconds(both)?.0)
}
