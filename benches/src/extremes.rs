//! Lopsided ledgers, each also at a tenth of the size. Linear cost shows as a ratio near 10.

use std::{fs, io::Write, path::Path};

use anyhow::Result;
use serde_json::json;

use crate::harness::{Cli, apply, median, row, time, times};

pub fn run(scratch: &Path) -> Result<()> {
    type Case = fn(&Cli, &Path, usize) -> Result<Vec<(&'static str, f64)>>;
    let cases: [(&str, usize, Case); 3] = [
        ("one folder of 500,000 records", 500_000, huge_folder),
        ("one entry with 100,000 access changes", 100_000, busy_entry),
        ("one document of 2,000 MB", 2_000, huge_document),
    ];
    for (title, size, case) in cases {
        row(format!("**{title}**"), "", "at a tenth", "");
        let at = |size: usize| {
            let folder = tempfile::tempdir_in(scratch)?;
            let ledger = folder.path().join("ledger");
            Cli(ledger.as_os_str()).run(&["init", "--admin", "root"])?;
            case(&Cli(ledger.as_os_str()), folder.path(), size)
        };
        let (tenth, whole) = (at(size / 10)?, at(size)?);
        for ((measure, whole), (_, tenth)) in whole.into_iter().zip(tenth) {
            let shown = |figure: f64| if measure.ends_with("MB") { figure.to_string() } else { time(figure) };
            row(measure, shown(whole), shown(tenth), times(whole / tenth));
        }
    }
    Ok(())
}

fn huge_folder(cli: &Cli, folder: &Path, records: usize) -> Result<Vec<(&'static str, f64)>> {
    let set_up = [
        json!({"do": "define_cutoff", "name": "now", "kind": "interval", "interval": "P0D"}),
        json!({"do": "define_schedule", "name": "now", "final": "destroy", "after": "P0D"}),
        json!({"do": "create_series", "path": "/S"}),
        json!({"do": "set_properties", "entry": "/S", "cutoff": "now", "schedule": "now"}),
        json!({"do": "create_record_folder", "path": "/S/F"}),
    ];
    let records =
        (0..records).map(|number| json!({"do": "create_document", "path": format!("/S/F/r{number}")}));
    let filing = apply(cli, folder, set_up.into_iter().chain(records))?;
    let freeze = |entry: &str| {
        let took = cli.run(&["freeze", entry, "--reason", "suit", "--as", "root"])?;
        cli.run(&["unfreeze", entry, "--as", "root"]).map(|_| took)
    };
    let (series, record) = (median(21, |_| freeze("/S"))?, median(21, |_| freeze("/S/F/r7"))?);
    Ok(vec![
        ("filing them", filing),
        ("`freeze` of the series", series),
        ("`freeze` of one record", record),
        ("`cutoff`", cli.run(&["cutoff", "/S/F", "--as", "root"])?),
        ("`destroy`", cli.run(&["destroy", "/S/F", "--yes", "--as", "root"])?),
        ("`verify`", cli.run(&["verify"])?),
    ])
}

fn busy_entry(cli: &Cli, folder: &Path, changes: usize) -> Result<Vec<(&'static str, f64)>> {
    let mut rng = fastrand::Rng::with_seed(3);
    let users = (0..2_000).map(|user| json!({"do": "add_user", "name": format!("user{user}")}));
    apply(cli, folder, users.chain([json!({"do": "create_series", "path": "/S"})]))?;
    let change = |_| {
        let (verdict, scope) =
            (["allow", "deny"][rng.usize(..2)], ["all", "entry_only", "below"][rng.usize(..3)]);
        json!({
            "do": "set_access",
            "entry": "/S",
            "trustee": format!("user{}", rng.usize(..2_000)),
            verdict: ["read"],
            "scope": scope,
        })
    };
    Ok(vec![
        ("making them", apply(cli, folder, (0..changes).map(change))?),
        ("`rights --seq`", median(11, |_| cli.run(&["rights", "/S", "--user", "user7", "--seq", "9000"]))?),
        ("`history`", cli.run(&["history", "/S"])?),
        ("`who --from`", cli.run(&["who", "/S", "--right", "read", "--from", "seq:1"])?),
    ])
}

fn huge_document(cli: &Cli, folder: &Path, megabytes: usize) -> Result<Vec<(&'static str, f64)>> {
    let (path, piece) = (folder.join("big"), vec![7; 1_000_000]);
    let mut file = fs::File::create(&path)?;
    (0..megabytes).try_for_each(|_| file.write_all(&piece))?;
    file.sync_all()?;
    let path = path.to_string_lossy();
    Ok(vec![
        ("filing it", cli.run(&["create-document", "/a", "--file", &path, "--as", "root"])?),
        (
            "filing it, memory in MB",
            cli.megabytes(&["create-document", "/b", "--file", &path, "--as", "root"])? as f64,
        ),
        ("`content`, memory in MB", cli.megabytes(&["content", "/a"])? as f64),
        ("`verify`, memory in MB", cli.megabytes(&["verify"])? as f64),
    ])
}
