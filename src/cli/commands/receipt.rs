//! Carries out one command, and prints its receipt.

use super::{apply::Done, bulk};
use crate::{
    audit::{LogEntry, LogFilter},
    cli::{Context, Outcome, Status, output},
    error::Result,
    ledger::{Ledger, Receipt},
    model::{Command, Moment},
};

pub fn execute(context: &mut Context, command: Command) -> Outcome {
    if let Some(selection) = context.selection.take() {
        return bulk::on_matches(context, &selection, &command);
    }
    let sender = context.sender()?;
    let done = sender.execute(sender.request(command))?;
    done.warnings.iter().for_each(output::warn);
    print(context, done.result).map(|()| Status::Done)
}

pub fn print(context: &mut Context, receipt: Receipt) -> Result<()> {
    if context.globals.json {
        context.out.json(&Done::from(receipt));
        return Ok(());
    }
    if let Some(event) = log_entry(&context.ledger()?, receipt)? {
        context.out.line(format_args!("Event {}: {}", event.seq, event.sentence));
    }
    if let Some(note) = receipt.in_the_open {
        context.out.line(note);
    }
    Ok(())
}

pub fn log_entry(ledger: &Ledger, receipt: Receipt) -> Result<Option<LogEntry>> {
    let filter = LogFilter { after: receipt.seq.previous(), ..LogFilter::default() };
    Ok(ledger.at(Moment::After(receipt.seq))?.log(&filter)?.pop())
}
