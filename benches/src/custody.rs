//! Ordering, asking about and confirming external objects in a ledger of a million, beside a table in SQLite.

use std::path::Path;

use anyhow::{Result, ensure};
use rusqlite::Connection;
use serde_json::{Value, json};

use crate::{
    harness::{Cli, apply, medians, rate, row, seconds, time, times},
    http::Server,
};

const RECORDS: usize = 1_000_000;
/// Every tenth folder is due.
const DUE: usize = RECORDS / 10;
const PER_FOLDER: usize = 50;
const PER_BATCH: usize = 100_000;
const ASKED: usize = 1_000;

fn uri(number: usize) -> String {
    format!("s3://archive/{}/Invoice-{number}.pdf", number / PER_FOLDER)
}

fn is_due(number: usize) -> bool {
    (number / PER_FOLDER).is_multiple_of(10)
}

pub fn run(scratch: &Path) -> Result<()> {
    let ledger = scratch.join("ledger");
    let cli = Cli(ledger.as_os_str());
    let peer = Connection::open(scratch.join("peer.db"))?;
    generate(&cli, scratch, &peer)?;
    row("**A million external objects; a table in SQLite, with an index on the URI**", "", "", "");
    let compare = |measure, own, other| row(measure, time(own), time(other), times(other / own));

    let own = cli.run(&["process", "destroy", "/Files", "--yes", "--as", "root"])?;
    let (other, _) = seconds(|| Ok(peer.execute("UPDATE objects SET state = 'ordered' WHERE due", [])?))?;
    compare("order 100,000, from a new process", own, other);
    row("their pull list as CSV, from a new process", time(cli.run(&["pull-list", "--csv"])?), "", "");

    let server = Server::start_with(&cli, "root", &["--no-index"])?;
    server.wait_until_idle()?;
    let uris = Vec::from_iter((0..ASKED).map(|number| uri(number * 997)));
    let (route, body) = ("POST /v1/object-checks", json!({ "uris": uris }).to_string());
    let allowed = count(&server.answer(route, body.clone())?, "may_delete", true.into());
    ensure!(allowed > 0 && allowed == ordered(&peer, &uris)?, "the answers differ");
    let own = || server.load(1, 1, |_| (route.into(), body.clone()));
    let [own, other] = medians(15, [&own, &|| Ok(seconds(|| ordered(&peer, &uris))?.0)])?;
    compare("ask about 1,000, through the server", own, other);

    let due = Vec::from_iter((0..RECORDS).filter(|number| is_due(*number)).map(uri));
    let (own, ()) = seconds(|| {
        due.chunks(10_000).try_for_each(|objects| {
            let body = json!({ "objects": objects, "by": "a program", "method": "deletion" }).to_string();
            let done =
                count(&server.answer("POST /v1/object-confirmations", body)?, "outcome", "done".into());
            ensure!(done == objects.len(), "only {done} were confirmed");
            Ok(())
        })
    })?;
    let (other, ()) = seconds(|| {
        let batch = peer.unchecked_transaction()?;
        let mut update =
            peer.prepare("UPDATE objects SET state = 'gone' WHERE uri = ? AND state = 'ordered'")?;
        due.iter().try_for_each(|uri| update.execute([uri]).map(drop))?;
        Ok(batch.commit()?)
    })?;
    compare("confirm 100,000 by URI, through the server", own, other);

    let object = |number| json!({"uri": uri(RECORDS + number), "checksum": "md5:00ff", "size": 1});
    let objects = Vec::from_iter((0..DUE / 10).map(object));
    let body = json!({ "into": "/Files", "objects": objects }).to_string();
    let (own, answer) = seconds(|| server.answer("POST /v1/objects", body))?;
    ensure!(answer["ok"] == true, "some were not registered");
    row("register 10,000, through the server", rate(objects.len(), own), "", "");
    Ok(())
}

fn count(answer: &Value, field: &str, value: Value) -> usize {
    answer["results"].as_array().into_iter().flatten().filter(|result| result[field] == value).count()
}

fn ordered(peer: &Connection, uris: &[String]) -> Result<usize> {
    let mut select = peer.prepare_cached("SELECT state = 'ordered' FROM objects WHERE uri = ?")?;
    uris.iter().map(|uri| Ok(usize::from(select.query_row([uri], |found| found.get::<_, bool>(0))?))).sum()
}

fn generate(cli: &Cli, scratch: &Path, peer: &Connection) -> Result<()> {
    cli.run(&["init", "--admin", "root"])?;
    let plan = [
        json!({"do": "define_cutoff", "name": "c", "kind": "time", "cycle": "calendar_year"}),
        json!({"do": "define_schedule", "name": "s", "final": "destroy", "after": "P7Y"}),
        json!({"do": "create_series", "path": "/Files"}),
        json!({"do": "set_properties", "entry": "/Files", "cutoff": "c", "schedule": "s"}),
    ];
    apply(cli, scratch, plan)?;
    for first in (0..RECORDS).step_by(PER_BATCH) {
        apply(cli, scratch, (first..first + PER_BATCH).step_by(PER_FOLDER).flat_map(folder))?;
    }
    peer.execute_batch("CREATE TABLE objects (uri TEXT PRIMARY KEY, due INTEGER, state TEXT); BEGIN")?;
    let mut insert = peer.prepare("INSERT INTO objects VALUES (?, ?, 'kept')")?;
    (0..RECORDS).try_for_each(|number| insert.execute((uri(number), is_due(number))).map(drop))?;
    Ok(peer.execute_batch("COMMIT")?)
}

fn folder(first: usize) -> Vec<Value> {
    let (folder, filed) =
        (format!("/Files/{first}"), if is_due(first) { "2010-01-01" } else { "2025-01-01" });
    let mut commands = vec![json!({"do": "create_record_folder", "path": folder, "filed": filed})];
    for number in first..first + PER_FOLDER {
        let path = format!("{folder}/{number}");
        commands.push(json!({"do": "create_document", "path": path, "filed": filed}));
        commands.push(json!({"do": "set_place", "entry": path, "place": uri(number)}));
    }
    commands.push(json!({"do": "cutoff", "entry": folder}));
    commands
}
