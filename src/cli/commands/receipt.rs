//! Carries out one command, and prints its receipt.

use super::{apply::Done, bulk, what_if};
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
    let commands = std::mem::take(&mut context.terms).with(command);
    if context.dry_run {
        return what_if::of_commands(context, commands);
    }
    let sender = context.sender()?;
    let requests = Vec::from_iter(commands.into_iter().map(|command| sender.request(command)));
    let done = sender.execute_all(&requests).map_err(|failure| failure.error)?;
    done.warnings.iter().for_each(output::warn);
    // In JSON there is one answer, which is the receipt of the command itself.
    let shown = if context.globals.json { 1 } else { requests.len() };
    done.result.into_iter().take(shown).try_for_each(|receipt| print(context, receipt))?;
    Ok(Status::Done)
}

pub fn print(context: &mut Context, receipt: Receipt) -> Result<()> {
    if context.globals.json {
        context.out.json(&Done::from(receipt));
        return Ok(());
    }
    if let Some(event) = events(&context.ledger()?, &[receipt]).next().transpose()? {
        context.out.line(format_args!("Event {}: {}", event.seq, event.sentence));
    }
    context.out.lines(receipt.in_the_open);
    Ok(())
}

/// The events that these receipts are for.
pub fn events(ledger: &Ledger, receipts: &[Receipt]) -> impl Iterator<Item = Result<LogEntry>> {
    let event = |Receipt { seq, .. }: &Receipt| {
        Ok(ledger.at(Moment::After(*seq))?.log(&LogFilter::only(*seq))?.pop())
    };
    receipts.iter().map(event).filter_map(Result::transpose)
}
