//! Content in S3, beside rclone on the same SeaweedFS; and a destruction while the store stalls.

#[path = "../../tests/suite/support/relay.rs"]
#[expect(dead_code)]
mod relay;
#[path = "../../tests/suite/support/seaweed.rs"]
mod seaweed;

use std::{fs, path::Path, process::Stdio, sync::mpsc, time::Duration};

use anyhow::{Result, ensure};
use serde_json::json;

use crate::{
    encrypted::{RUNS, SETS, write_files},
    harness::{Cli, apply, cost_of, row, seconds, time, times},
};
use relay::{Fault, Relay};
use seaweed::{ACCESS_KEY, SECRET_KEY, Seaweed};

pub fn run(scratch: &Path) -> Result<()> {
    row("**Content in S3; rclone**", "", "", "");
    SETS.into_iter().try_for_each(|(count, kilobytes)| transfer(scratch, count, kilobytes))?;
    destroy_while_stalled(scratch)
}

fn transfer(scratch: &Path, count: usize, kilobytes: usize) -> Result<()> {
    let (seaweed, files) = (Seaweed::start(), write_files(scratch, count, kilobytes)?);
    seaweed.make_bucket("main", false);
    let (settings, rclone_settings) = (scratch.join("settings.toml"), scratch.join("rclone.conf"));
    fs::write(&settings, seaweed.settings("main", seaweed.port).replace("piece_mib = 5\n", ""))?;
    let remote = format!(
        "[s3]\ntype = s3\nprovider = SeaweedFS\nendpoint = http://127.0.0.1:{}\naccess_key_id = {ACCESS_KEY}\n\
         secret_access_key = {SECRET_KEY}\n",
        seaweed.port
    );
    fs::write(&rclone_settings, remote)?;
    let [from, settings, rclone_settings] =
        [&files, &settings, &rclone_settings].map(|path| path.to_string_lossy());
    // For filing and for reading, of each program.
    let (mut taken, mut megabytes) = ([[0.0; 2]; 2], [[0; 2]; 2]);
    for run in 0..RUNS {
        let ledger = scratch.join("ledger");
        let (cli, to) = (Cli(ledger.as_os_str()), format!("s3:main/rclone/{run}"));
        cli.run(&["init", "--admin", "root", "--bucket", "main", "--settings", &settings])?;
        cli.run(&["create-series", "/S", "--as", "root"])?;
        // As many transfers as recordkeep has, in place of rclone's four.
        let rclone = |args: &[&str]| {
            cost_of(
                "rclone",
                &[&["--config", &rclone_settings, "--quiet", "--transfers", "16"], args].concat(),
            )
        };
        std::process::Command::new("sync").status()?;
        let filing = cli.cost(&["ingest", &from, "--into", "/S", "--as", "root", "--settings", &settings])?;
        let reading = cli.cost(&["verify", "--settings", &settings])?;
        std::process::Command::new("sync").status()?;
        let copying = rclone(&["copy", &from, &to])?;
        let costs = [[filing, copying], [reading, rclone(&["check", "--download", &from, &to])?]];
        for (step, kind) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            taken[step][kind] += costs[step][kind].0 / RUNS as f64;
            megabytes[step][kind] = costs[step][kind].1.max(megabytes[step][kind]);
        }
        fs::remove_dir_all(&ledger)?;
    }
    for (step, name) in ["`ingest`", "`verify`"].into_iter().enumerate() {
        let [own, peer] =
            [0, 1].map(|kind| format!("{}, {} MB", time(taken[step][kind]), megabytes[step][kind]));
        row(format!("{name}, {count} × {kilobytes} kB"), own, peer, times(taken[step][1] / taken[step][0]));
    }
    Ok(fs::remove_dir_all(&files)?)
}

/// The store never answers a delete.
fn destroy_while_stalled(scratch: &Path) -> Result<()> {
    let seaweed = Seaweed::start();
    seaweed.make_bucket("main", true);
    let relay = Relay::to(seaweed.port);
    let settings = scratch.join("settings.toml");
    fs::write(&settings, seaweed.settings("main", relay.port))?;
    let (settings, ledger) = (settings.to_string_lossy(), scratch.join("ledger"));
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root"])?;
    let plan = [
        json!({"do": "define_cutoff", "name": "now", "kind": "interval", "interval": "P0D"}),
        json!({"do": "define_schedule", "name": "now", "final": "destroy", "after": "P0D"}),
        json!({"do": "create_series", "path": "/S"}),
        json!({"do": "set_properties", "entry": "/S", "cutoff": "now", "schedule": "now"}),
        json!({"do": "create_record_folder", "path": "/S/F"}),
        json!({"do": "create_record_folder", "path": "/S/other"}),
    ];
    let record = |number| json!({"do": "create_document", "path": format!("/S/F/{number}"), "text": "x"});
    let cutoff = json!({"do": "cutoff", "entry": "/S/F"});
    apply(&cli, scratch, plan.into_iter().chain((0..100).map(record)).chain([cutoff]))?;
    cli.run(&["move-content", "--to-bucket", "main", "--settings", &settings])?;
    let hold =
        |name: &str| cli.run(&["freeze", "/S/other", "--hold", name, "--reason", "suit", "--as", "root"]);
    let idle = hold("first")?;

    let (stalled, has_stalled) = mpsc::channel();
    relay.break_where(move |line| line.starts_with("DELETE").then(|| (stalled.send(()), Fault::Stall).1));
    let destroy = ["destroy", "/S/F", "--yes", "--as", "root", "--settings", &settings];
    let mut destroying = cli.command(&destroy)?.stdout(Stdio::null()).spawn()?;
    let measure = || {
        let (committed, ()) = seconds(|| Ok(has_stalled.recv_timeout(Duration::from_secs(60))?))?;
        let log = cli.command(&["log", "--type", "destroyed", "--csv"])?.output()?.stdout;
        ensure!(String::from_utf8(log)?.contains("/S/F") && seaweed.count("main") == 100);
        Ok((committed, hold("second")?))
    };
    let measured = measure();
    destroying.kill().and_then(|()| destroying.wait())?;
    let (committed, meanwhile) = measured?;
    row(
        "100 records read and their destruction committed, while no delete is answered",
        time(committed),
        "",
        "",
    );
    row("a hold meanwhile; one beforehand", time(meanwhile), time(idle), times(idle / meanwhile));
    Ok(())
}
