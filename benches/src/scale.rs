//! What must cost the same however long the log is. The peer is the replay that a ledger without a snapshot needs.

use std::{fs, path::Path};

use anyhow::{Context, Result};
use recordkeep::{Ledger, Report};
use serde_json::json;

use crate::{
    harness::{Cli, apply, median, row, seconds, time, times},
    http::Server,
    workload,
};

const RUNS: usize = 5;
const SAVES: usize = 100;

pub fn run(scratch: &Path, entries: usize) -> Result<()> {
    let (commands, ledger) = (scratch.join("commands.jsonl"), scratch.join("ledger"));
    workload::generate(entries, &commands)?;
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root", "--at", workload::START])?;
    // One atomic batch could not hold them.
    cli.run(&["apply", "--keep-going", &commands.to_string_lossy()])?;
    fs::remove_file(commands)?;
    fs::remove_dir_all(ledger.join("snapshots"))?;
    let (replay, replayed) = cli.cost(&["checkpoint"])?;
    let rebuilt = size_of(&ledger.join("snapshots"))?;
    row(format!("**{entries} entries; a replay takes {} and {replayed} MB**", time(replay)), "", "", "");

    let tell = |measure: &str, cost: &dyn Fn(usize) -> Result<(f64, u64)>| {
        let mut most = 0;
        let own = median(RUNS, |run| cost(run).inspect(|cost| most = most.max(cost.1)).map(|cost| cost.0))?;
        row(measure, format!("{}, {most} MB", time(own)), time(replay), times(replay / own));
        anyhow::Ok(())
    };
    let due = Ledger::open(&ledger)?.now()?.report(Report::Due, "/dept0")?;
    let due = Vec::from_iter(due.iter().filter(|row| row.action == Some(recordkeep::Action::Destroy)));
    tell("`destroy` of one folder", &|run| {
        let folder = &due.get(run).context("too little is due")?.path;
        cli.cost(&["destroy", folder, "--yes", "--despite", "a benchmark", "--as", "root"])
    })?;
    tell("`checkpoint` of a new event", &|run| {
        cli.run(&["add-user", &format!("signer{run}"), "--as", "root"]).and(cli.cost(&["checkpoint"]))
    })?;
    tell("`search` for a rare word", &|run| cli.cost(&["search", &format!("record{}", 41_230 + run)]))?;
    tell("`report due` of one series", &|_| cli.cost(&["report", "due", "--under", "/dept0/div0/series0"]))?;
    tell("`report due`, its first 100 rows", &|_| cli.cost(&["report", "due", "--limit", "100"]))?;
    let rows = Ledger::open(&ledger)?.now()?.report(Report::Due, "/")?.len();
    tell(&format!("`report due`, {rows} rows"), &|_| cli.cost(&["report", "due"]))?;
    let serving = median(RUNS, |_| {
        let first_answer = || {
            let server = Server::start(&cli, "root")?;
            server.load(1, 1, |_| ("GET /v1/rights?entry=/dept0&user=user7".into(), String::new()))?;
            Ok(server)
        };
        Ok(seconds(first_answer)?.0)
    })?;
    row("a token, and `serve` until it answers", time(serving), time(replay), times(replay / serving));

    let mut largest = 0;
    for save in 0..SAVES {
        let folder = |number| json!({"do": "create_folder", "path": format!("/dept0/new{save}-{number}")});
        apply(&cli, scratch, (0..200).map(folder))?;
        largest = largest.max(size_of(&ledger.join("snapshots"))?);
    }
    let megabytes = |bytes| format!("{} MB", bytes / 1_000_000);
    row(
        format!("the snapshot at its largest in {SAVES} saves; rebuilt"),
        megabytes(largest),
        megabytes(rebuilt),
        times(largest as f64 / rebuilt as f64),
    );
    Ok(())
}

fn size_of(path: &Path) -> Result<u64> {
    if path.is_file() {
        return Ok(path.metadata()?.len());
    }
    fs::read_dir(path)?.map(|entry| size_of(&entry?.path())).sum()
}
