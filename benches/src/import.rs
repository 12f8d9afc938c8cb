//! Bringing records in, from an inventory and from a tree of files.

use std::{fs, path::Path, process::Command};

use anyhow::{Result, ensure};

use crate::harness::{Cli, row, seconds, time, times};

pub fn run(scratch: &Path) -> Result<()> {
    let fresh = |name: &str| {
        let ledger = scratch.join(name);
        Cli(ledger.as_os_str()).run(&["init", "--admin", "root"])?;
        Cli(ledger.as_os_str()).run(&["create-series", "/S", "--as", "root"]).map(|_| ledger)
    };
    row("**Import**", "", "", "");

    let (ledger, inventory) = (fresh("inventory")?, scratch.join("inventory.csv"));
    let line =
        |number| format!("S,Box {},Record {number},2020-03-{:02},Room 4\n", number / 50, 1 + number % 28);
    fs::write(
        &inventory,
        "Series,Box,Title,Date,Place\n".to_owned() + &(0..100_000).map(line).collect::<String>(),
    )?;
    let took =
        Cli(ledger.as_os_str()).run(&["import-records", &inventory.to_string_lossy(), "--as", "root"])?;
    row("`import-records`, 100,000 rows", time(took), "", "");

    for number in 0..20_000 {
        let folder = scratch.join(format!("files/{}", number / 100));
        fs::create_dir_all(&folder)?;
        fs::write(folder.join(format!("{number}.txt")), format!("file {number}\n").repeat(200))?;
    }
    let shell = |script: &str| {
        let (took, status) =
            seconds(|| Ok(Command::new("sh").args(["-c", script]).current_dir(scratch).status()?))?;
        ensure!(status.success(), "{script} ended with {status}");
        Ok(took)
    };
    let (mut own, mut peer, files) = (0.0, 0.0, scratch.join("files"));
    for round in 0..3 {
        let ledger = fresh(&format!("ingest{round}"))?;
        shell("sync")?;
        own += Cli(ledger.as_os_str()).run(&[
            "ingest",
            &files.to_string_lossy(),
            "--into",
            "/S",
            "--as",
            "root",
        ])?;
        shell("sync")?;
        peer += shell(&format!("cp -r files copy{round} && sync"))?;
    }
    row(
        "`ingest`, 20,000 files of 2 kB; `cp -r` and `sync`",
        time(own / 3.0),
        time(peer / 3.0),
        times(own / peer),
    );
    Ok(())
}
