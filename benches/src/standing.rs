//! 200 standing queries over 10,000 records, beside one, from a new process.

use std::path::Path;

use anyhow::Result;
use serde_json::{Value, json};

use crate::harness::{Cli, apply, medians, row, time, times};

const RECORDS: usize = 10_000;
const PER_FOLDER: usize = 50;
const QUERIES: usize = 200;
const RUNS: usize = 7;

pub fn run(scratch: &Path) -> Result<()> {
    let ledgers = [QUERIES, 1].map(|queries| (queries, scratch.join(queries.to_string())));
    for (queries, ledger) in &ledgers {
        let cli = Cli(ledger.as_os_str());
        cli.run(&["init", "--admin", "root"])?;
        apply(&cli, scratch, generate(*queries))?;
    }
    let [many, one] = ledgers.each_ref().map(|(_, ledger)| Cli(ledger.as_os_str()));
    let compare = |measure: &str, args: &[&str]| {
        let [own, peer] = medians(RUNS, [&|| many.run(args), &|| one.run(args)])?;
        row(measure, time(own), time(peer), times(own / peer));
        anyhow::Ok(())
    };
    row("**200 standing queries over 10,000 records; one query**", "", "", "");
    compare("`report due`", &["report", "due", "--csv"])?;
    for cli in [&many, &one] {
        cli.run(&["process", "destroy", "/", "--yes", "--as", "root"])?;
    }
    compare("`verify`, once all are destroyed", &["verify"])
}

fn generate(queries: usize) -> Vec<Value> {
    let mut commands = vec![
        json!({"do": "define_cutoff", "name": "c", "kind": "time", "cycle": "calendar_year"}),
        json!({"do": "define_schedule", "name": "s", "final": "destroy", "after": "P7Y"}),
        json!({"do": "create_series", "path": "/Files"}),
        json!({"do": "set_properties", "entry": "/Files", "cutoff": "c", "schedule": "s"}),
    ];
    for folder in (0..RECORDS / PER_FOLDER).map(|number| format!("/Files/{number}")) {
        commands.push(json!({"do": "create_record_folder", "path": folder, "filed": "2010-01-01"}));
        for number in 0..PER_FOLDER {
            let path = format!("{folder}/Invoice {number}.pdf");
            commands.push(json!({"do": "create_document", "path": path, "filed": "2010-06-01"}));
            commands.push(
                json!({"do": "set_fields", "entry": path, "fields": {"client": format!("Firm {number}")}}),
            );
        }
        commands.push(json!({"do": "cutoff", "entry": folder}));
    }
    for number in 0..queries {
        let (hold, query) =
            (format!("matter {number}"), format!(r#"party{number} OR client="Party {number}""#));
        commands.push(json!({"do": "open_matter", "hold": hold, "reason": "r"}));
        commands.push(json!({"do": "set_standing_query", "hold": hold, "query": query, "reason": "r"}));
    }
    commands
}
