//! Filing into a sealed series, beside the same commands in an open one.

use std::{fs, path::Path};

use anyhow::Result;
use recordkeep::{Command, Ledger, Request};
use serde_json::{Value, json};

use crate::{
    bare,
    harness::{Cli, apply, median, rate, row, seconds, time, times},
};

const FOLDERS: usize = 25_000;
const PER_FOLDER: usize = 20;
const SINGLES: usize = 100;
const ROUNDS: usize = 45;

pub fn run(scratch: &Path) -> Result<()> {
    let ledgers = ["sealed", "open"].map(|name| scratch.join(name));
    let [sealed, open] = ledgers.each_ref().map(|ledger| Cli(ledger.as_os_str()));
    let both = |work: &dyn Fn(&Cli) -> Result<f64>| Ok::<_, anyhow::Error>((work(&sealed)?, work(&open)?));
    let tell =
        |measure: &str, (own, peer): (f64, f64)| row(measure, time(own), time(peer), times(peer / own));
    row("**500,000 records with three fields in 25,000 folders, sealed; the same in the open**", "", "", "");
    // In turns, since the machine's speed drifts.
    let mut pairs = Vec::new();
    for _ in 0..3 {
        ledgers.iter().filter(|ledger| ledger.exists()).try_for_each(fs::remove_dir_all)?;
        both(&|cli| cli.run(&["init", "--admin", "root"]).and(apply(cli, scratch, set_up())))?;
        apply(&sealed, scratch, [json!({"do": "seal_details", "entry": "/Staff", "keep": ["box"]})])?;
        pairs.push(both(&|cli| apply(cli, scratch, filings()))?);
    }
    pairs.sort_by(|one, other| (one.1 / one.0).total_cmp(&(other.1 / other.0)));
    let ((own, peer), events) = (pairs[1], FOLDERS * (1 + 2 * PER_FOLDER));
    row("bulk `apply`", rate(events, own), rate(events, peer), times(peer / own));
    let repeated = |args: &[&str]| both(&|cli| median(5, |_| cli.run(args)));
    tell("`show` by path, new process", repeated(&["show", "/Staff/Employee 12345/Paper 7.pdf"])?);
    tell("`find` by a field, new process", repeated(&["find", "grade=77"])?);
    tell("`verify`", repeated(&["verify"])?);
    both(&|cli| cli.run(&["cutoff", "/Staff/Employee 77", "--as", "root"]))?;
    tell(
        "`destroy` of one folder, new process",
        both(&|cli| cli.run(&["destroy", "/Staff/Employee 77", "--yes", "--as", "root"]))?,
    );
    tell("`show` after that", repeated(&["show", "/Staff/Employee 12345/Paper 7.pdf"])?);

    let tell_rates = |measure: &str, [own, peer]: [f64; 2]| {
        row(measure, rate(ROUNDS * SINGLES, own), rate(ROUNDS * SINGLES, peer), times(peer / own))
    };
    let file = scratch.join("scan");
    fs::write(&file, [7; 2_000])?;
    let ledgers = [Ledger::open(&ledgers[0])?, Ledger::open(&ledgers[1])?];
    // As in a server. What a new process must first read is in the rows above.
    ledgers.iter().try_for_each(Ledger::load)?;
    let mut bare = [0.0; 2];
    for (measure, file) in [("single durable filings, on paper", None), ("the same, of 2 kB", Some(file))] {
        // In turns, since the disk's speed drifts.
        let mut spent = [0.0; 2];
        for round in 0..ROUNDS {
            for (ledger, spent) in ledgers.iter().zip(&mut spent) {
                let path = |number| format!("/Staff/Employee {round}/{measure} {number}");
                let filing =
                    |path| Command::CreateDocument { path, filed: None, file: file.clone(), text: None };
                let mut requests = (0..SINGLES).map(|number| Request::new("root", filing(path(number))));
                *spent +=
                    seconds(|| Ok(requests.try_for_each(|request| ledger.execute(request).map(drop))?))?.0;
            }
            if file.is_none() {
                bare[0] += bare::write_and_sync_two(scratch, SINGLES)?;
                bare[1] += bare::write_and_sync(scratch, SINGLES)?;
            }
        }
        tell_rates(measure, spent);
    }
    tell_rates("the syncs of paper alone: two in order; one", bare);
    Ok(())
}

fn set_up() -> [Value; 4] {
    [
        json!({"do": "define_cutoff", "name": "c", "kind": "time", "cycle": "calendar_year"}),
        json!({"do": "define_schedule", "name": "s", "final": "destroy", "after": "P7Y"}),
        json!({"do": "create_series", "path": "/Staff"}),
        json!({"do": "set_properties", "entry": "/Staff", "cutoff": "c", "schedule": "s"}),
    ]
}

fn filings() -> impl Iterator<Item = Value> {
    (0..FOLDERS).flat_map(|employee| {
        let folder = format!("/Staff/Employee {employee}");
        let making = json!({"do": "create_record_folder", "path": folder, "filed": "2010-01-01"});
        let record = move |number| {
            let path = format!("{folder}/Paper {number}.pdf");
            let fields =
                json!({"box": employee / 50, "grade": employee, "author": format!("Manager {number}")});
            [
                json!({"do": "create_document", "path": path, "filed": "2010-06-01"}),
                json!({"do": "set_fields", "entry": path, "fields": fields}),
            ]
        };
        [making].into_iter().chain((0..PER_FOLDER).flat_map(record))
    })
}
