//! Who could during a year, and access reviews.

use std::{collections::BTreeSet, path::Path};

use anyhow::{Result, ensure};
use recordkeep::{Ledger, Moment, Timestamp, WhoQuery, Window};
use serde_json::json;

use crate::{
    harness::{Cli, apply, median, row, seconds, time, times},
    model::{Model, read_log},
    sqlite, workload,
};

const YEAR: [&str; 4] = ["--from", "2015-01-01T00:00:00Z", "--to", "2016-01-01T00:00:00Z"];

/// On the workload's ledger, from a new process.
pub fn measure(cli: &Cli) -> Result<()> {
    let questions: [(&str, &[&str]); 3] = [
        ("a year's `who --below --right delete` on the root", &["who", "/", "--below", "--right", "delete"]),
        ("the same for `--can destroy`", &["who", "/", "--below", "--can", "destroy"]),
        ("a year's `access-review` of a series", &["access-review", "/dept0/div1/series2", "--csv"]),
    ];
    for (measure, args) in questions {
        row(measure, time(median(3, |_| cli.run(&[args, &YEAR].concat()))?), "", "");
    }
    Ok(())
}

pub fn run(scratch: &Path) -> Result<()> {
    beside_sqlite(scratch)?;
    let [few, many] = [with_users(scratch, 2_000)?, with_users(scratch, 20_000)?];
    for (measure, (few, many)) in
        ["`who --from`", "`who --below`", "`access-review`"].iter().zip(few.iter().zip(many))
    {
        row(format!("{measure}, 20,000 users against 2,000"), time(many), time(*few), times(many / few));
    }
    Ok(())
}

fn beside_sqlite(scratch: &Path) -> Result<()> {
    let (commands, ledger) = (scratch.join("commands.jsonl"), scratch.join("small"));
    workload::generate(10_000, &commands)?;
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root", "--at", workload::START])?;
    cli.run(&["apply", &commands.to_string_lossy()])?;
    let (from, to) = (YEAR[1].parse::<Timestamp>()?, YEAR[3].parse::<Timestamp>()?);
    let log = read_log(&ledger)?;
    let (peer, expected) = sqlite::who_could(&Model::of(&log)?, from.unix_micros(), to.unix_micros())?;
    let ledger = Ledger::open(&ledger)?;
    ledger.load()?;
    let mut question = WhoQuery::command("replace_content");
    (question.below, question.since) = (true, Some(Moment::Time(from)));
    let (own, found) = seconds(|| {
        Ok(ledger.at(Moment::Time(to))?.who_could("/", &question, Window { offset: 0, limit: 1 })?)
    })?;
    let users = BTreeSet::from_iter(found.users.into_iter().filter(|user| user != "root"));
    ensure!(users == expected && !users.is_empty(), "SQLite gives other users");
    row("a year's `who --below` at 10,000 entries, warm; SQLite", time(own), time(peer), times(peer / own));
    Ok(())
}

/// Ten users to a group, each of whom later changes groups. Every group has access to one series.
fn with_users(scratch: &Path, users: usize) -> Result<[f64; 3]> {
    let (ledger, groups) = (scratch.join(format!("users{users}")), users / 10);
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root"])?;
    let member = |verb, user: usize, group: usize| {
        let (group, member) = (format!("g{}", group % groups), format!("u{user}"));
        json!({"as": "root", "do": verb, "group": group, "member": member})
    };
    let mut commands = vec![json!({"as": "root", "do": "create_series", "path": "/S"})];
    for group in (0..groups).map(|group| format!("g{group}")) {
        commands.push(json!({"as": "root", "do": "add_group", "name": group}));
        commands.push(
            json!({"as": "root", "do": "set_access", "entry": "/S", "trustee": group, "allow": ["read"]}),
        );
    }
    for user in 0..users {
        commands.push(json!({"as": "root", "do": "add_user", "name": format!("u{user}")}));
        let moves = [("add_member", user), ("remove_member", user), ("add_member", user + 1)];
        commands.extend(moves.map(|(verb, group)| member(verb, user, group)));
    }
    apply(&cli, scratch, commands)?;
    let timed = |args: &[&str]| median(5, |_| cli.run(&[args, &["--from", "seq:1", "--csv"]].concat()));
    Ok([
        timed(&["who", "/S", "--right", "read"])?,
        timed(&["who", "/", "--below", "--right", "read", "--limit", "100000"])?,
        timed(&["access-review", "/S"])?,
    ])
}
