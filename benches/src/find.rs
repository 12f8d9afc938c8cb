//! `find` through the server and `index`, beside SQLite with FTS5 and indexes.

use std::path::Path;

use anyhow::{Result, ensure};
use fastrand::Rng;
use rusqlite::Connection;
use serde_json::{Value, json};

use crate::{
    harness::{Cli, apply, median, medians, rate, row, seconds, time, times},
    http::Server,
};

const RECORDS: usize = 1_000_000;
const PER_FOLDER: usize = 50;
const PER_BATCH: usize = 100_000;
const WORDS_PER_RECORD: usize = 100;
const VOCABULARY: usize = 200_000;
const RUNS: usize = 15;

/// How SQLite answers a query.
enum Sql {
    /// An FTS5 query of the content, ranked and with passages.
    Text(&'static str),
    /// An FTS5 query of names and titles.
    Words(&'static str),
    /// A condition, and an order.
    Rows(&'static str, &'static str),
}

/// What is measured, the route's parameters, and the same for SQLite.
const QUERIES: [(&str, &str, Sql); 10] = [
    ("a rare word of the content", "query=text:culvert", Sql::Text("culvert")),
    ("a rare phrase of commoner words", "query=text:%22elm+street%22", Sql::Text("\"elm street\"")),
    ("a word in a tenth of the records", "query=text:street", Sql::Text("street")),
    ("a word of the title", "query=client4711", Sql::Words("client4711")),
    ("a field", "query=employee%3DE77777", Sql::Rows("employee = 'E77777'", "id")),
    (
        "several terms",
        "query=(box%3DA17+OR+employee%3DE777*)+filed:2015+NOT+tag:x",
        Sql::Rows("(box = 'A17' OR employee GLOB 'E777*') AND filed GLOB '2015*'", "id"),
    ),
    ("all, sorted by a field", "query=kind:document&sort=employee", Sql::Rows("1", "employee")),
    ("all, sorted by name", "query=kind:document&sort=-name", Sql::Rows("1", "name DESC")),
    ("all, sorted by path", "query=kind:document&sort=-path", Sql::Rows("1", "path DESC")),
    (
        "all that has a due date, sorted by a field",
        "query=kind:document+due:2000..&sort=employee",
        Sql::Rows("1", "employee"),
    ),
];

pub fn run(scratch: &Path) -> Result<()> {
    let ledger = scratch.join("ledger");
    let cli = Cli(ledger.as_os_str());
    let peer = Connection::open(scratch.join("peer.db"))?;
    generate(&cli, scratch, &peer)?;
    row("**A million records with content and fields; SQLite with FTS5 and indexes**", "", "", "");

    let (_, state) = cli.cost(&["find", "is:unindexed", "--limit", "1"])?;
    let (own, megabytes) = cli.cost(&["index"])?;
    let (other, ()) = seconds(|| index(&peer))?;
    row("indexing", rate(RECORDS, own), rate(RECORDS, other), times(other / own));
    row("its peak memory; that of a scan of the state", format!("{megabytes} MB"), format!("{state} MB"), "");
    let fresh = median(5, |_| cli.run(&["find", "text:culvert"]))?;
    row("a rare word, from a new process", time(fresh), "", "");

    let server = Server::start(&cli, "reader")?;
    server.wait_until_idle()?;
    for (measure, parameters, sql) in QUERIES {
        let request = format!("GET /v1/find?{parameters}");
        let total = server.json(&request)?["total"].as_i64();
        ensure!(total == Some(first_page(&peer, &sql)?), "{measure}: the answers differ");
        let own = || Ok(server.load(1, 3, |_| (request.clone(), String::new()))? / 3.0);
        let [own, other] = medians(RUNS, [&own, &|| Ok(seconds(|| first_page(&peer, &sql))?.0)])?;
        row(measure, time(own), time(other), times(other / own));
    }
    drop(server);
    filing(scratch)
}

/// Reads the first hundred matches, and gives how many there are in all.
fn first_page(peer: &Connection, sql: &Sql) -> Result<i64> {
    let (matches, page) = match sql {
        Sql::Text(query) => (
            format!("texts WHERE texts MATCH '{query}'"),
            format!(
                "SELECT (SELECT path FROM records WHERE id = texts.rowid), snippet(texts, 0, '**', '**', '…', 24) \
                 FROM texts WHERE texts MATCH '{query}' ORDER BY rank"
            ),
        ),
        Sql::Words(query) => (
            format!("words WHERE words MATCH '{query}'"),
            format!("SELECT path, title FROM records WHERE id IN (SELECT rowid FROM words('{query}'))"),
        ),
        Sql::Rows(condition, order) => (
            format!("records WHERE {condition}"),
            format!("SELECT path, title FROM records WHERE {condition} ORDER BY {order}"),
        ),
    };
    let mut page = peer.prepare(&format!("{page} LIMIT 100"))?;
    page.query_map([], |found| Ok((found.get::<_, String>(0)?, found.get::<_, String>(1)?)))?
        .collect::<Result<Vec<_>, _>>()?;
    Ok(peer.query_row(&format!("SELECT count(*) FROM {matches}"), [], |found| found.get(0))?)
}

/// The text is in the database already, so nothing is extracted or copied.
fn index(peer: &Connection) -> Result<()> {
    Ok(peer.execute_batch(
        "BEGIN;
        CREATE VIRTUAL TABLE texts USING fts5(text, content = contents, content_rowid = id);
        INSERT INTO texts(texts) VALUES ('rebuild');
        CREATE VIRTUAL TABLE words USING fts5(name, title, content = records, content_rowid = id);
        INSERT INTO words(words) VALUES ('rebuild');
        CREATE INDEX by_path ON records (path); CREATE INDEX by_name ON records (name);
        CREATE INDEX by_title ON records (title); CREATE INDEX by_employee ON records (employee);
        CREATE INDEX by_box ON records (box);
        COMMIT",
    )?)
}

/// Made-up words with Zipf's distribution, and a few real ones for the queries.
fn text(number: usize) -> String {
    let mut random = Rng::with_seed(number as u64);
    let mut text = String::new();
    for _ in 0..WORDS_PER_RECORD {
        let mut rank = (VOCABULARY as f64).powf(random.f64()) as usize;
        while rank > 0 {
            text.extend([b"bcdfghjklmnpqrstvwxz"[rank % 20], b"aiouy"[rank / 20 % 5]].map(char::from));
            rank /= 100;
        }
        text.push(' ');
    }
    let planted =
        [(50_021, "culvert. "), (50_023, "Elm Street. "), (97, "elm trees. "), (10, "the street. ")];
    text + &String::from_iter(
        planted.iter().filter(|(every, _)| number.is_multiple_of(*every)).map(|(_, words)| *words),
    )
}

fn start(cli: &Cli, scratch: &Path) -> Result<()> {
    cli.run(&["init", "--admin", "root"])?;
    let commands = [
        json!({"do": "add_user", "name": "reader"}),
        json!({"do": "set_access", "entry": "/", "trustee": "reader", "allow": ["browse", "read"]}),
        json!({"do": "define_cutoff", "name": "c", "kind": "time", "cycle": "calendar_year"}),
        json!({"do": "define_schedule", "name": "s", "final": "destroy", "after": "P7Y"}),
        json!({"do": "create_series", "path": "/Finance"}),
        json!({"do": "set_properties", "entry": "/Finance", "cutoff": "c", "schedule": "s"}),
    ];
    apply(cli, scratch, commands).map(drop)
}

/// Files the records, and puts the same into the peer's tables.
fn generate(cli: &Cli, scratch: &Path, peer: &Connection) -> Result<()> {
    start(cli, scratch)?;
    peer.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA cache_size = -1000000; BEGIN;
        CREATE TABLE records (id INTEGER PRIMARY KEY, path, name, title, employee, box, filed);
        CREATE TABLE contents (id INTEGER PRIMARY KEY, text)",
    )?;
    let mut commands = Vec::<Value>::new();
    for number in 0..RECORDS {
        let folder = format!("/Finance/Box {}", number / PER_FOLDER);
        let filed = format!("{}-03-01", 2005 + number % 20);
        if number % PER_FOLDER == 0 {
            commands.push(json!({"do": "create_record_folder", "path": folder, "filed": filed}));
        }
        let name = format!("Invoice {number}.txt");
        let path = format!("{folder}/{name}");
        let title = format!("Services for Client{}", number * 7_919 % 50_000);
        let employee = format!("E{}", number * 31 % 200_000);
        let shelf = format!("A{}", number % 900);
        let (id, text) = (number as i64, text(number));
        commands.push(json!({"do": "create_document", "path": path, "filed": filed, "text": text}));
        let fields = json!({"title": title, "employee": employee, "box": shelf});
        commands.push(json!({"do": "set_fields", "entry": path, "fields": fields}));
        peer.prepare_cached("INSERT INTO records VALUES (?, ?, ?, ?, ?, ?, ?)")?
            .execute((id, path, name, title, employee, shelf, filed))?;
        peer.prepare_cached("INSERT INTO contents VALUES (?, ?)")?.execute((id, text))?;
        if (number + 1) % PER_BATCH == 0 {
            apply(cli, scratch, commands.drain(..))?;
        }
    }
    Ok(peer.execute_batch("COMMIT")?)
}

/// Sixteen clients file documents for several seconds, while the server indexes them or does not.
fn filing(scratch: &Path) -> Result<()> {
    const COUNT: usize = 16_000;
    let file = |options: &[&str]| {
        let ledger = tempfile::tempdir_in(scratch)?;
        let cli = Cli(ledger.path().as_os_str());
        start(&cli, scratch)?;
        cli.run(&["create-record-folder", "/Finance/new", "--as", "root"])?;
        Server::start_with(&cli, "root", options)?.load(16, COUNT / 16, |number| {
            (format!("POST /v1/documents?path=/Finance/new/{number}"), text(number))
        })
    };
    let [own, other] = medians(5, [&|| file(&[]), &|| file(&["--no-index"])])?;
    row(
        "filing through the server; with `--no-index`",
        rate(COUNT, own),
        rate(COUNT, other),
        times(other / own),
    );
    Ok(())
}
