//! `witness`: cosigns the checkpoints of other people's ledgers.

use std::{net::SocketAddr, path::PathBuf};

use clap::{Args, Subcommand};
use serde_json::json;

use super::serve::address;
use crate::{
    cli::{Context, Outcome, Status, parties::key_from},
    error::Error,
    present::{cells, text},
    server::witness::{self, Register, Watched},
};

#[derive(Args)]
pub struct WitnessCommand {
    /// The directory in which it keeps its key, and what it has seen
    #[arg(long, global = true, value_name = "DIR", env = "RECORDKEEP_WITNESS", hide_env_values = true)]
    dir: Option<PathBuf>,
    #[command(subcommand)]
    task: Task,
}

#[derive(Subcommand)]
enum Task {
    /// Make the witness, and print its public key
    Init {
        /// Its name, such as its host's
        name: String,
    },
    /// Print its public key
    Key,
    /// Watch a ledger from now on
    AddLog {
        /// The ledger's verifier key, or a file that holds it
        key: String,
        /// The first line of its checkpoints, for a log where that is not the key's name
        #[arg(long)]
        origin: Option<String>,
    },
    /// Serve requests from ledgers and auditors
    Serve {
        /// The address to listen on
        #[arg(long, value_name = "ADDR", default_value = "127.0.0.1:8751", value_parser = address)]
        listen: SocketAddr,
        /// Serve HTTPS with this PEM certificate chain
        #[arg(long, value_name = "FILE", requires = "tls_key")]
        tls_cert: Option<PathBuf>,
        /// Its PEM private key
        #[arg(long, value_name = "FILE", requires = "tls_cert")]
        tls_key: Option<PathBuf>,
    },
    /// List what it last saw of each log; exit 1 if it holds evidence against any
    Status,
    /// Let a log start afresh, after its loss of events was accepted; what was seen is kept as evidence
    Forget {
        /// The log's origin, as `status` gives it
        origin: String,
        /// Why it starts afresh; this is kept with the evidence
        #[arg(long)]
        reason: String,
    },
}

fn row(log: &Watched) -> Vec<String> {
    let cosigned = text(log.cosigned.map(|time| time.to_the_second()));
    cells(&[&log.origin, &log.size, &cosigned, &log.evidence.len()])
}

impl WitnessCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        let missing =
            || Error::Input("say where the witness is kept, with --dir DIR or RECORDKEEP_WITNESS".into());
        let folder = self.dir.ok_or_else(missing)?;
        let register = match &self.task {
            Task::Init { name } => Register::create(&folder, name)?,
            _ => Register::open(&folder)?,
        };
        let key = register.key();
        match self.task {
            Task::Init { .. } | Task::Key => context.print_line(&json!({ "key": key }), &key),
            Task::AddLog { key, origin } => {
                let origin = register.watch(&key_from(&key)?, origin)?;
                context.print_line(&json!({ "ok": true, "origin": origin }), format!("Watching {origin}."));
            }
            Task::Serve { listen, tls_cert, tls_key } => {
                witness::serve(register, listen, tls_cert.zip(tls_key), |url| {
                    context.print_line(&json!({ "url": url, "key": key }), format!("Witnessing on {url}"));
                    context.out.flush();
                })?
            }
            Task::Status => {
                let logs = register.watched()?;
                let ok = logs.iter().all(|log| log.evidence.is_empty());
                let columns = ["origin", "events", "cosigned", "evidence"];
                let rows: Vec<_> = logs.iter().map(row).collect();
                context.print_list(&json!({ "ok": ok, "logs": logs }), &columns, rows.clone(), |out, _| {
                    out.table(&columns, &rows);
                    out.lines(logs.iter().flat_map(|log| &log.evidence));
                });
                return Ok(Status::of(ok));
            }
            Task::Forget { origin, reason } => {
                register.forget(&origin, &reason)?;
                context.print_line(&json!({ "ok": true }), "Its next checkpoint will be taken as its first.");
            }
        }
        Ok(Status::Done)
    }
}
