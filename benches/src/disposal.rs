//! A disposal list of 100,000 records with content, each step from a new process, beside removing as many files.

use std::{fmt::Write, fs, path::Path, process::Command};

use anyhow::{Result, ensure};
use serde_json::{Value, json};

use crate::harness::{Cli, row, seconds, time, times};

const RECORDS: usize = 100_000;
const PER_FOLDER: usize = 20;

pub fn run(scratch: &Path) -> Result<()> {
    let (commands, ledger) = (scratch.join("commands.jsonl"), scratch.join("ledger"));
    fs::write(&commands, generate()?)?;
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root", "--safeguards", "head", "--wait-days", "0"])?;
    cli.run(&["apply", &commands.to_string_lossy()])?;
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

fn generate() -> Result<String> {
    let mut lines = String::new();
    let mut put = |mut command: Value| {
        command["as"] = "root".into();
        writeln!(lines, "{command}")
    };
    put(json!({"do": "define_cutoff", "name": "c", "kind": "time", "cycle": "calendar_year"}))?;
    put(json!({"do": "define_schedule", "name": "s", "final": "destroy", "after": "P7Y"}))?;
    put(json!({"do": "create_series", "path": "/Files"}))?;
    put(json!({"do": "set_properties", "entry": "/Files", "cutoff": "c", "schedule": "s"}))?;
    put(json!({"do": "lock_retention", "entry": "/Files"}))?;
    for folder in (0..RECORDS / PER_FOLDER).map(|number| format!("/Files/{number}")) {
        put(json!({"do": "create_record_folder", "path": folder, "filed": "2010-01-01"}))?;
        for path in (0..PER_FOLDER).map(|number| format!("{folder}/Invoice {number}.pdf")) {
            put(json!({"do": "create_document", "path": path, "filed": "2010-06-01", "text": path}))?;
        }
        put(json!({"do": "cutoff", "entry": folder}))?;
    }
    put(json!({"do": "freeze", "entry": "/Files", "reason": "in error"}))?;
    put(json!({"do": "unfreeze", "entry": "/Files"}))?;
    Ok(lines)
}
