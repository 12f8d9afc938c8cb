//! Filing into an encrypted ledger and reading from it, beside a plain one.

use std::{
    fs,
    io::{BufWriter, Write},
    path::{Path, PathBuf},
};

use anyhow::Result;

use crate::harness::{Cli, row, time, times};

/// How many files, and of how many kilobytes.
pub const SETS: [(usize, usize); 3] = [(10_000, 2), (2_000, 200), (1, 1_000_000)];
pub const RUNS: usize = 3;

/// Gives their folder. The bytes are random, since a store may compress them.
pub fn write_files(scratch: &Path, count: usize, kilobytes: usize) -> Result<PathBuf> {
    let (files, mut piece) = (scratch.join("files"), [0; 1_000]);
    let mut random = blake3::Hasher::new().finalize_xof();
    fs::create_dir(&files)?;
    for number in 0..count {
        let mut file = BufWriter::new(fs::File::create(files.join(number.to_string()))?);
        for _ in 0..kilobytes {
            random.fill(&mut piece);
            file.write_all(&piece)?;
        }
        file.flush()?;
    }
    Ok(files)
}

pub fn run(scratch: &Path) -> Result<()> {
    row("**An encrypted ledger; a plain one**", "", "", "");
    let key = scratch.join("master.key").to_string_lossy().into_owned();
    for (count, kilobytes) in SETS {
        let files = write_files(scratch, count, kilobytes)?;
        // For filing and for reading, in each kind of ledger.
        let (mut seconds, mut megabytes) = ([[0.0; 2]; 2], [[0; 2]; 2]);
        for kind in (0..RUNS * 2).map(|run| run % 2) {
            let ledger = scratch.join("ledger");
            let cli = Cli(ledger.as_os_str());
            cli.run(&["init", "--admin", "root", "--master-key", &key, "--encrypt"][..6 - kind])?;
            cli.run(&["create-series", "/S", "--as", "root"])?;
            std::process::Command::new("sync").status()?;
            let ingest =
                ["ingest", &files.to_string_lossy(), "--into", "/S", "--as", "root", "--master-key", &key];
            for (step, args) in [&ingest[..], &["verify", "--master-key", &key]].into_iter().enumerate() {
                let (taken, memory) = cli.cost(args)?;
                seconds[step][kind] += taken / RUNS as f64;
                megabytes[step][kind] = memory.max(megabytes[step][kind]);
            }
            fs::remove_dir_all(&ledger)?;
            if kind == 0 {
                fs::remove_file(&key)?;
            }
        }
        for (step, name) in ["`ingest`", "`verify`"].into_iter().enumerate() {
            let [own, peer] =
                [0, 1].map(|kind| format!("{}, {} MB", time(seconds[step][kind]), megabytes[step][kind]));
            row(
                format!("{name}, {count} × {kilobytes} kB"),
                own,
                peer,
                times(seconds[step][1] / seconds[step][0]),
            );
        }
        fs::remove_dir_all(&files)?;
    }
    Ok(())
}
