//! What ten times the users, series or open disposal lists cost `compliance` and the reports. Ten times is right.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use crate::harness::{Cli, apply, median, row, time, times};

const SMALL: usize = 400;
const RUNS: usize = 3;

type Workload = fn(usize) -> Vec<Value>;

pub fn run(scratch: &Path) -> Result<()> {
    let workloads: [(&str, Workload); 3] = [("users", users), ("series", series), ("lists", lists)];
    let questions: [&[&str]; 4] =
        [&["compliance"], &["report", "due"], &["report", "outdated"], &["disposals"]];
    for (what, workload) in workloads {
        row(format!("**{} {what}; {SMALL} {what}**", SMALL * 10), "", "", "");
        let [large, small] = [SMALL * 10, SMALL].map(|size| scratch.join(format!("{what}-{size}")));
        for (ledger, size) in [(&large, SMALL * 10), (&small, SMALL)] {
            let cli = Cli(ledger.as_os_str());
            cli.run(&["init", "--admin", "root"])?;
            apply(&cli, scratch, workload(size))?;
        }
        for question in questions {
            let cost = |ledger: &Path| median(RUNS, |_| Cli(ledger.as_os_str()).run(question));
            let (own, peer) = (cost(&large)?, cost(&small)?);
            row(format!("`{}`", question.join(" ")), time(own), time(peer), times(peer / own));
        }
    }
    Ok(())
}

/// Each series has its own schedule, and a folder of two records that are due.
fn file_plan(size: usize) -> Vec<Value> {
    let mut commands =
        vec![json!({"do": "define_cutoff", "name": "c", "kind": "time", "cycle": "calendar_year"})];
    for number in 0..size {
        let (series, folder) = (format!("/S{number}"), format!("/S{number}/f"));
        commands.extend([
            schedule(number, "P1Y"),
            json!({"do": "create_series", "path": series}),
            json!({"do": "set_properties", "entry": series, "cutoff": "c", "schedule": format!("s{number}")}),
            json!({"do": "create_record_folder", "path": folder, "filed": "2010-01-01"}),
            json!({"do": "create_document", "path": format!("{folder}/a"), "filed": "2010-06-01"}),
            json!({"do": "create_document", "path": format!("{folder}/b"), "filed": "2010-06-01"}),
            json!({"do": "cutoff", "entry": folder}),
        ]);
    }
    commands
}

fn schedule(number: usize, after: &str) -> Value {
    json!({"do": "define_schedule", "name": format!("s{number}"), "final": "destroy", "after": after})
}

/// Every schedule gets a new edition.
fn series(size: usize) -> Vec<Value> {
    file_plan(size).into_iter().chain((0..size).map(|number| schedule(number, "P2Y"))).collect()
}

/// Each user has a series, holds both duties of a pair, and joins and leaves a group while a record is on hold.
fn users(size: usize) -> Vec<Value> {
    let mut commands = file_plan(size);
    commands.extend([
        json!({"do": "add_group", "name": "staff"}),
        json!({"do": "add_group", "name": "cover"}),
        json!({"do": "set_access", "entry": "/", "trustee": "cover", "allow": ["read"]}),
        json!({"do": "freeze", "entry": "/S0", "reason": "a lawsuit"}),
        json!({"do": "separate_duties", "name": "a", "first": "group:staff", "second": "right:delete"}),
        json!({"do": "separate_duties", "name": "b", "first": "right:rename", "second": "right:delete"}),
    ]);
    for number in 0..size {
        let (user, series) = (format!("u{number}"), format!("/S{number}"));
        commands.extend([
            json!({"do": "add_user", "name": user}),
            json!({"do": "add_member", "group": "staff", "member": user}),
            json!({"do": "set_access", "entry": series, "trustee": user, "allow": ["delete"]}),
            json!({"do": "set_access", "entry": series, "trustee": "staff", "allow": ["rename"]}),
            json!({"do": "add_member", "group": "cover", "member": user}),
            json!({"do": "remove_member", "group": "cover", "member": user}),
        ]);
    }
    commands
}

/// Each folder is on a list of its own, which waits for approval.
fn lists(size: usize) -> Vec<Value> {
    let mut commands = file_plan(size);
    commands.extend([
        json!({"do": "add_user", "name": "head"}),
        json!({"do": "add_group", "name": "heads"}),
        json!({"do": "add_member", "group": "heads", "member": "head"}),
        json!({"do": "set_safeguards", "stages": ["heads"], "wait_days": 0}),
    ]);
    let propose =
        |n| json!({"do": "propose_disposal", "name": format!("l{n}"), "entries": [format!("/S{n}/f")]});
    commands.extend((0..size).map(propose));
    commands
}
