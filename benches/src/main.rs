//! Benchmarks, each beside a peer in the same run. `benches/run` builds and starts this.

mod bare;
mod cedar;
mod console;
mod custody;
mod database;
mod disposal;
mod encrypted;
mod extremes;
mod find;
mod growth;
mod harness;
mod http;
mod import;
mod ledger;
mod mail;
mod model;
mod outbox;
mod s3;
mod scale;
mod sealed;
mod server;
mod sqlite;
mod standing;
mod what_if;
mod who;
mod workload;

use anyhow::{Result, bail};

/// The one that the binary uses. The peers get it too.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> Result<()> {
    let mut suites: Vec<_> = std::env::args().skip(1).collect();
    if suites.is_empty() {
        suites = [
            "ledger",
            "who",
            "scale",
            "extremes",
            "import",
            "mail",
            "find",
            "disposal",
            "custody",
            "standing",
            "sealed",
            "encrypted",
            "s3",
            "server",
            "outbox",
            "console",
            "postgres",
            "growth",
        ]
        .map(String::from)
        .into();
    }
    println!("| measure | recordkeep | peer | ratio |\n|---|---|---|---|");
    for suite in suites {
        // Beside the build, because /tmp may be in memory, where a sync costs nothing.
        let scratch = tempfile::tempdir_in("target")?;
        match suite.as_str() {
            "ledger" => ledger::run(scratch.path())?,
            "who" => who::run(scratch.path())?,
            "scale" => scale::run(scratch.path(), 1_000_000)?,
            "ten-million" => scale::run(scratch.path(), 10_000_000)?,
            "extremes" => extremes::run(scratch.path())?,
            "import" => import::run(scratch.path())?,
            "mail" => mail::run(scratch.path())?,
            "find" => find::run(scratch.path())?,
            "disposal" => disposal::run(scratch.path())?,
            "custody" => custody::run(scratch.path())?,
            "standing" => standing::run(scratch.path())?,
            "growth" => growth::run(scratch.path())?,
            "sealed" => sealed::run(scratch.path())?,
            "encrypted" => encrypted::run(scratch.path())?,
            "s3" => s3::run(scratch.path())?,
            "server" => server::run(scratch.path())?,
            "outbox" => outbox::run(scratch.path())?,
            "console" => console::run(scratch.path())?,
            "postgres" => database::run(scratch.path())?,
            "workload" => workload::generate(1_000_000, "target/workload.jsonl".as_ref())?,
            _ => bail!("no suite {suite}; docs/performance.md lists them"),
        }
    }
    Ok(())
}
