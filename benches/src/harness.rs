//! Timing calls and processes, and printing the table.

use std::{
    ffi::OsStr,
    fmt::Display,
    fs,
    path::Path,
    process::{Command, Stdio},
    time::Instant,
};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

pub fn row(measure: impl Display, own: impl Display, peer: impl Display, ratio: impl Display) {
    println!("| {measure} | {own} | {peer} | {ratio} |");
}

pub fn seconds<T>(work: impl FnOnce() -> Result<T>) -> Result<(f64, T)> {
    let start = Instant::now();
    let value = work()?;
    Ok((start.elapsed().as_secs_f64(), value))
}

pub fn median(runs: usize, work: impl FnMut(usize) -> Result<f64>) -> Result<f64> {
    let mut figures = (0..runs).map(work).collect::<Result<Vec<_>>>()?;
    figures.sort_by(f64::total_cmp);
    Ok(figures[runs / 2])
}

/// The median of each piece of work. They take turns, since the machine's speed drifts.
pub fn medians<const N: usize>(runs: usize, works: [&dyn Fn() -> Result<f64>; N]) -> Result<[f64; N]> {
    let mut figures = works.map(|_| Vec::new());
    for _ in 0..runs {
        for (work, figures) in works.iter().zip(&mut figures) {
            figures.push(work()?);
        }
    }
    figures.iter_mut().for_each(|figures| figures.sort_by(f64::total_cmp));
    Ok(figures.map(|figures| figures[runs / 2]))
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..0.001 => format!("{:.2} µs", seconds * 1e6),
        ..0.01 => format!("{:.1} ms", seconds * 1e3),
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.1} s"),
    }
}

pub fn rate(count: usize, seconds: f64) -> String {
    format!("{:.0}/s", count as f64 / seconds)
}

pub fn times(ratio: f64) -> String {
    format!("{ratio:.2}×")
}

pub fn binary() -> Result<String> {
    std::env::var("RECORDKEEP_BIN").context("start this with benches/run")
}

/// The `recordkeep` binary, on one ledger.
pub struct Cli<'a>(pub &'a OsStr);

impl Cli<'_> {
    pub fn command(&self, args: &[&str]) -> Result<Command> {
        let mut command = Command::new(binary()?);
        // Where a node of a PostgreSQL ledger keeps its key and snapshots.
        command
            .env("XDG_STATE_HOME", std::env::current_dir()?.join("target/benches/node"))
            .arg("--ledger")
            .arg(self.0)
            .args(args);
        Ok(command)
    }

    /// The seconds from starting the process to its exit.
    pub fn run(&self, args: &[&str]) -> Result<f64> {
        let mut command = self.command(args)?;
        command.stdout(Stdio::null());
        let (seconds, status) = seconds(|| Ok(command.status()?))?;
        ensure!(status.success() || args[0] == "compliance", "{args:?} ended with {status}");
        Ok(seconds)
    }

    /// The peak resident memory, in MB, as GNU time reports it.
    pub fn megabytes(&self, args: &[&str]) -> Result<u64> {
        Ok(self.cost(args)?.1)
    }

    /// The seconds and the megabytes of one run.
    pub fn cost(&self, args: &[&str]) -> Result<(f64, u64)> {
        cost_of(&binary()?, &[&["--ledger", &self.0.to_string_lossy()], args].concat())
    }
}

/// The seconds and the megabytes of one run of any program.
pub fn cost_of(program: &str, args: &[&str]) -> Result<(f64, u64)> {
    let mut command = Command::new("time");
    command.args(["-f", "%M", program]).args(args).stdout(Stdio::null());
    let (seconds, output) = seconds(|| command.output().context("GNU time is needed, to measure memory"))?;
    let told = String::from_utf8(output.stderr)?;
    ensure!(output.status.success(), "{program} {args:?} ended with {}: {told}", output.status);
    Ok((seconds, told.lines().last().context("no figure")?.parse::<u64>()? * 1024 / 1_000_000))
}

pub fn apply(cli: &Cli, folder: &Path, commands: impl IntoIterator<Item = Value>) -> Result<f64> {
    let (path, mut text) = (folder.join("commands.jsonl"), String::new());
    for mut command in commands {
        command["as"] = "root".into();
        text += &format!("{command}\n");
    }
    fs::write(&path, text)?;
    // Or its writing would be counted with the ledger's first sync.
    fs::File::open(&path)?.sync_all()?;
    cli.run(&["apply", &path.to_string_lossy()])
}
