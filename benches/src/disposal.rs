//! A disposal list of 100,000 records with content, each step from a new process, beside removing as many files.

use std::{fs, path::Path, process::Command};

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::harness::{Cli, apply, row, seconds, time, times};

const RECORDS: usize = 100_000;
const PER_FOLDER: usize = 20;

pub fn run(scratch: &Path) -> Result<()> {
    let ledger = scratch.join("ledger");
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root", "--safeguards", "head", "--wait-days", "0"])?;
    apply(&cli, scratch, generate())?;
    let (copy, out) = (scratch.join("copy"), scratch.join("certificate"));
    shell(Command::new("cp").arg("-r").arg(ledger.join("content")).arg(&copy))?;
    shell(&mut Command::new("sync"))?;

    row(
        "**a list of 100,000 locked records in 5,000 folders, all with a doubt; `rm -r` and `sync`**",
        "",
        "",
        "",
    );
    let step = |measure, args: &[&str]| cli.run(args).map(|seconds| row(measure, time(seconds), "", ""));
    step("propose", &["propose-disposal", "all", "/", "--as", "root"])?;
    step("as CSV", &["disposal", "all", "--csv"])?;
    step(
        "approve",
        &["approve-disposal", "all", "--except", "/Files/0", "--despite", "checked", "--as", "head"],
    )?;
    let own = cli.run(&["carry-out", "all", "--yes", "--as", "root"])?;
    let (peer, ()) =
        seconds(|| shell(Command::new("rm").arg("-r").arg(&copy)).and(shell(&mut Command::new("sync"))))?;
    row("carry out", time(own), time(peer), times(peer / own));
    step(
        "certificate, annex and proofs",
        &["certificate", "--list", "all", "--out", &out.to_string_lossy()],
    )?;
    row("its page", format!("{} kB", fs::metadata(out.join("certificate.html"))?.len() / 1000), "", "");
    Ok(())
}

fn shell(command: &mut Command) -> Result<()> {
    ensure!(command.status()?.success(), "{command:?} failed");
    Ok(())
}

fn generate() -> Vec<Value> {
    let mut commands = Vec::new();
    commands.push(json!({"do": "define_cutoff", "name": "c", "kind": "time", "cycle": "calendar_year"}));
    commands.push(json!({"do": "define_schedule", "name": "s", "final": "destroy", "after": "P7Y"}));
    commands.push(json!({"do": "create_series", "path": "/Files"}));
    commands.push(json!({"do": "set_properties", "entry": "/Files", "cutoff": "c", "schedule": "s"}));
    commands.push(json!({"do": "lock_retention", "entry": "/Files"}));
    for folder in (0..RECORDS / PER_FOLDER).map(|number| format!("/Files/{number}")) {
        commands.push(json!({"do": "create_record_folder", "path": folder, "filed": "2010-01-01"}));
        for path in (0..PER_FOLDER).map(|number| format!("{folder}/Invoice {number}.pdf")) {
            commands
                .push(json!({"do": "create_document", "path": path, "filed": "2010-06-01", "text": path}));
        }
        commands.push(json!({"do": "cutoff", "entry": folder}));
    }
    commands.push(json!({"do": "freeze", "entry": "/Files", "reason": "in error"}));
    commands.push(json!({"do": "unfreeze", "entry": "/Files"}));
    commands
}
