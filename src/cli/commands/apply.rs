//! `apply`: a file of commands.

use std::{iter::Flatten, path::Path, sync::mpsc};

use serde::Serialize;
use serde_json::json;

use crate::{
    cli::{Context, Outcome, Status, error_json, lines, output},
    error::{BatchError, Error, Result},
    ledger::{Ledger, Receipt},
    model::{Command, Request, name::count},
    operations::witnesses,
};

/// With `--keep-going`, up to this many lines share a commit.
const LINES_PER_COMMIT: usize = 8192;
/// Or 1/128 of the log's length, if that is more: every large commit copies most of the index.
const PART_PER_COMMIT: u64 = 128;

#[derive(Serialize)]
pub struct Done {
    ok: bool,
    #[serde(flatten)]
    receipt: Receipt,
}

impl From<Receipt> for Done {
    fn from(receipt: Receipt) -> Self {
        Self { ok: true, receipt }
    }
}

/// The requests of a file, with what must be remembered of those that have been read.
struct BatchFile {
    unread: Flatten<mpsc::IntoIter<Vec<lines::Numbered<Request>>>>,
    /// Each line's number, and whether it could be parsed.
    numbers: Vec<(usize, bool)>,
    queries: Vec<Request>,
}

impl BatchFile {
    fn open(file: &Path) -> Result<Self> {
        let unread = lines::batches(file, str::parse::<Request>)?.into_iter().flatten();
        Ok(Self { unread, numbers: Vec::new(), queries: Vec::new() })
    }
}

impl Iterator for BatchFile {
    type Item = Result<Request>;

    fn next(&mut self) -> Option<Self::Item> {
        let (number, request) = self.unread.next()?;
        self.numbers.push((number, request.is_ok()));
        let sets_a_query = |request: &&Request| matches!(request.command, Command::SetStandingQuery { .. });
        self.queries.extend(request.iter().filter(sets_a_query).cloned());
        Some(request)
    }
}

pub fn atomically(context: &mut Context, file: &Path) -> Outcome {
    let ledger = context.ledger()?;
    witnesses::ask_now(&ledger)?;
    // A file is decided while it is still being read. A pipe may stall, and other writers must not wait on that.
    let mut batch = BatchFile::open(file)?;
    let streamed = file.is_file().then(|| ledger.try_apply_streamed(batch.by_ref()));
    if let Some(None) = streamed {
        batch = BatchFile::open(file)?;
    }
    let outcome = streamed.flatten().unwrap_or_else(|| ledger.try_apply(batch.by_ref()));
    if outcome.is_ok() {
        batch.queries.iter().for_each(|request| warn_of_query(&ledger, request));
    }
    let (index, error) = match outcome {
        Ok(receipts) if context.globals.json => {
            receipts.into_iter().for_each(|receipt| context.out.json(&Done::from(receipt)));
            return Ok(Status::Done);
        }
        Ok(receipts) => {
            context.out.line(format_args!("Applied {}.", count(receipts.len(), "command")));
            context.out.lines(Receipt::too_late_to_seal(&receipts));
            return Ok(Status::Done);
        }
        Err(BatchError { index: None, error }) => return Err(error),
        Err(BatchError { index: Some(index), error }) => (index, error),
    };
    let (number, is_parsed) = batch.numbers.get(index).copied().unwrap_or_default();
    if context.globals.json {
        let others = json!({
            "ok": false,
            "code": "not_applied",
            "message": format!("line {number} failed, so no line was applied"),
        });
        for place in 0..batch.numbers.len() + batch.unread.count() {
            if place == index { context.out.json(&error_json(&error)) } else { context.out.json(&others) }
        }
    }
    output::warn(format_args!("{}. Nothing was applied.", with_place(file, number, &error, is_parsed)));
    Ok(Status::of_error(&error))
}

pub fn each(context: &mut Context, file: &Path) -> Outcome {
    let ledger = context.ledger()?;
    witnesses::ask_now(&ledger)?;
    let batches = lines::batches(file, str::parse::<Request>)?;
    let (mut status, mut applied, mut failed, mut sealing) = (Status::Done, 0, 0, Vec::new());
    let mut task = ledger.progress().task("Applying", None);
    // A pipe may stall, and what has come must not wait on that.
    let is_file = file.is_file();
    let next_ready = || if is_file { batches.recv().ok() } else { batches.try_recv().ok() };
    let mut wanted = LINES_PER_COMMIT;
    for mut batch in &batches {
        while let Some(more) = (batch.len() < wanted).then(next_ready).flatten() {
            batch.extend(more);
        }
        let mut requests = Vec::new();
        let mut read = Vec::new();
        for (number, request) in batch {
            read.push((number, request.map(|request| requests.push(request))));
        }
        let outcomes = ledger.apply_each(&requests);
        for (request, _) in requests.iter().zip(&outcomes).filter(|(_, outcome)| outcome.is_ok()) {
            warn_of_query(&ledger, request);
        }
        let mut outcomes = outcomes.into_iter();
        for (number, read) in read {
            let is_parsed = read.is_ok();
            match read.err().map(Err).or_else(|| outcomes.next()) {
                Some(Ok(receipt)) => {
                    (applied, wanted) =
                        (applied + 1, wanted.max((receipt.seq.get() / PART_PER_COMMIT) as usize));
                    sealing.extend(receipt.in_the_open.map(|_| receipt));
                    context.print(&Done::from(receipt), |_, _| {});
                }
                // After a loss, or with an erasure unfinished, some lines are refused and holds are still placed.
                Some(Err(error))
                    if error.is_request_error()
                        || (matches!(error, Error::Damaged { .. }) && ledger.is_stopped())
                        || outcomes.as_slice().iter().any(Result::is_ok) =>
                {
                    (status, failed) = (status.max(Status::of_error(&error)), failed + 1);
                    context.print(&error_json(&error), |_, _| {
                        output::warn(with_place(file, number, &error, is_parsed))
                    });
                }
                Some(Err(error)) => return Err(error),
                None => {}
            }
        }
        context.out.flush();
        task.advance(requests.len() as u64);
    }
    if !context.globals.json {
        context.out.line(format_args!("Applied {}; {failed} failed.", count(applied, "command")));
        context.out.lines(Receipt::too_late_to_seal(&sealing));
    }
    Ok(status)
}

fn warn_of_query(ledger: &Ledger, request: &Request) {
    let Command::SetStandingQuery { query, .. } = &request.command else { return };
    match ledger.now().and_then(|view| view.standing_query_warnings(query)) {
        Ok(warnings) => warnings.iter().for_each(output::warn),
        // The query has been set, so the command has not failed.
        Err(cause) => output::warn(format_args!("The query could not be checked: {cause}")),
    }
}

/// The error, with its file and line. The error of a line that could not be parsed already has them.
pub fn with_place(file: &Path, number: usize, error: &Error, is_parsed: bool) -> String {
    if is_parsed { format!("{}, line {number}: {error}", lines::label(file)) } else { error.to_string() }
}
