//! The command line. It only translates: arguments into calls on the ledger, and answers into text.

/// The part of a subcommand's help that shows it in use.
macro_rules! examples {
    ($($line:literal),+) => {
        concat!("Examples:", $("\n  recordkeep ", $line),+)
    };
}

mod access_terms;
mod args;
mod commands;
mod context;
mod entry_list;
mod help;
mod lines;
mod output;
mod parser;
mod parties;
mod selection;

use std::process::ExitCode;

use serde_json::{Value, json};

use crate::{error::Error, extract};
use args::{Confirmation, When};
use context::Context;
use output::Out;

/// How a run ends, as scripts see it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Done = 0,
    /// Refused, or not verified.
    No = 1,
    BadInput = 2,
    StorageFailed = 3,
}

type Outcome = Result<Status, Error>;

impl Status {
    fn of(ok: bool) -> Self {
        if ok { Self::Done } else { Self::No }
    }

    fn of_error(error: &Error) -> Self {
        match error {
            Error::Refused(_) => Self::No,
            Error::Input(_) | Error::NotALedger(_) | Error::NewerFormat(_) => Self::BadInput,
            Error::Storage { .. } | Error::Damaged { .. } => Self::StorageFailed,
        }
    }
}

fn error_json(error: &Error) -> Value {
    json!({ "ok": false, "code": error.code(), "message": error.to_string() })
}

/// Adds the members of one JSON object to another.
fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}

/// Runs the `recordkeep` command. This is the binary's entry point, and no part of the library's API.
pub fn main() -> ExitCode {
    if std::env::args_os().skip(1).eq([extract::WORKER_ARGUMENT]) {
        return extract::run_worker();
    }
    let (cli, given_time, selection) = match parser::parse() {
        Ok(parsed) => parsed,
        Err(usage) => {
            let _ = usage.print();
            return ExitCode::from(if usage.use_stderr() { Status::BadInput } else { Status::Done } as u8);
        }
    };
    let mut context = Context::new(cli.globals, given_time, selection);
    (context.dry_run, context.terms) = (cli.dry_run, cli.terms);
    let outcome = cli.task.run(&mut context);
    context.report_erasures();
    let status = outcome.unwrap_or_else(|error| {
        if context.globals.json {
            context.out.json(&error_json(&error));
        }
        context.warn_once(&error);
        Status::of_error(&error)
    });
    ExitCode::from(context.finish(status) as u8)
}
