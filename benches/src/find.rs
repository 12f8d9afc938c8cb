//! `find` through the server, beside SQLite scanning the same rows.

use std::{
    fs::File,
    io::{BufWriter, Write},
    path::Path,
};

use anyhow::Result;
use rusqlite::Connection;
use serde_json::{Value, json};

use crate::{
    harness::{Cli, median, row, seconds, time, times},
    http::Server,
};

const RECORDS: usize = 1_000_000;
const PER_FOLDER: usize = 50;
const RUNS: usize = 9;
/// What is measured, the route's parameters, and the same in SQL.
const QUERIES: [(&str, &str, &str); 6] = [
    ("a word", "query=client4711", "name LIKE '%client4711%' OR title LIKE '%client4711%'"),
    ("a field", "query=employee%3DE77777", "employee LIKE 'E77777'"),
    (
        "several terms",
        "query=(client47*+OR+employee%3DE777*)+filed:2015+NOT+tag:x",
        "(name LIKE '%client47%' OR title LIKE '%client47%' OR employee LIKE 'E777%') AND filed LIKE '2015%'",
    ),
    ("a word that all have", "query=invoice", "name LIKE '%invoice%'"),
    ("all, sorted by path", "query=*&sort=-path", "1 ORDER BY path DESC"),
    ("all that is due, sorted by a field", "query=due:2000..&sort=employee", "1 ORDER BY employee"),
];

pub fn run(scratch: &Path) -> Result<()> {
    let (commands, ledger) = (scratch.join("commands.jsonl"), scratch.join("ledger"));
    let peer = generate(&commands)?;
    let cli = Cli(ledger.as_os_str());
    cli.run(&["init", "--admin", "root"])?;
    cli.run(&["apply", &commands.to_string_lossy()])?;
    let server = Server::start(&cli, "reader")?;
    row("**`find`, a first page, a million records with fields; SQLite's scan**", "", "", "");
    for (measure, parameters, condition) in QUERIES {
        let own =
            median(RUNS, |_| server.load(1, 1, |_| (format!("GET /v1/find?{parameters}"), String::new())))?;
        let scan = || {
            let filter = condition.split(" ORDER").next().unwrap_or(condition);
            let count = format!("SELECT count(*) FROM records WHERE {filter}");
            let total: i64 = peer.query_row(&count, [], |found| found.get(0))?;
            let mut page = peer.prepare(&format!("SELECT path FROM records WHERE {condition} LIMIT 100"))?;
            Ok((total, page.query_map([], |found| found.get::<_, String>(0))?.count()))
        };
        let other = median(RUNS, |_| Ok(seconds(scan)?.0))?;
        row(measure, time(own), time(other), times(other / own));
    }
    let fresh = median(3, |_| cli.run(&["find", "employee=E77777"]))?;
    row("a field, from a new process", time(fresh), "", "");
    Ok(())
}

/// Writes the commands, and gives the same records as a table in memory.
fn generate(commands: &Path) -> Result<Connection> {
    let (mut file, peer) = (BufWriter::new(File::create(commands)?), Connection::open_in_memory()?);
    let mut put = |mut command: Value| {
        command["as"] = "root".into();
        writeln!(file, "{command}")
    };
    put(json!({"do": "add_user", "name": "reader"}))?;
    put(json!({"do": "set_access", "entry": "/", "trustee": "reader", "allow": ["browse", "read"]}))?;
    put(json!({"do": "define_cutoff", "name": "c", "kind": "time", "cycle": "calendar_year"}))?;
    put(json!({"do": "define_schedule", "name": "s", "final": "destroy", "after": "P7Y"}))?;
    put(json!({"do": "create_series", "path": "/Finance"}))?;
    put(json!({"do": "set_properties", "entry": "/Finance", "cutoff": "c", "schedule": "s"}))?;
    peer.execute_batch("CREATE TABLE records (path, name, title, employee, box, filed); BEGIN")?;
    let mut insert = peer.prepare("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?)")?;
    for number in 0..RECORDS {
        let (folder, filed) =
            (format!("/Finance/Box {}", number / PER_FOLDER), format!("{}-03-01", 2005 + number % 20));
        if number % PER_FOLDER == 0 {
            put(json!({"do": "create_record_folder", "path": folder, "filed": filed}))?;
        }
        let (name, title) =
            (format!("Invoice {number}.pdf"), format!("Services for Client{}", number * 7_919 % 50_000));
        let (path, employee, shelf) =
            (format!("{folder}/{name}"), format!("E{}", number * 31 % 200_000), format!("A{}", number % 900));
        put(json!({"do": "create_document", "path": path, "filed": filed}))?;
        put(
            json!({"do": "set_fields", "entry": path, "fields": {"title": title, "employee": employee, "box": shelf}}),
        )?;
        insert.execute([path, name, title, employee, shelf, filed])?;
    }
    drop(insert);
    peer.execute_batch("COMMIT")?;
    file.flush()?;
    Ok(peer)
}
