//! Carries out a request, and tells what it did.

use super::{apply::Done, bulk};
use crate::{
    audit::{LogEntry, LogFilter},
    cli::{Context, Outcome, Status},
    error::Result,
    ledger::{Ledger, Receipt},
    model::{Moment, Request},
};

pub fn execute(context: &mut Context, request: Request) -> Outcome {
    if let Some(selection) = context.selection.take() {
        return bulk::on_matches(context, &selection, &request);
    }
    let receipt = context.ledger()?.execute(request)?;
    tell(context, receipt).map(|()| Status::Done)
}

pub fn tell(context: &mut Context, receipt: Receipt) -> Result<()> {
    if context.globals.json {
        context.out.json(&Done::from(receipt));
        return Ok(());
    }
    if let Some(told) = told(&context.ledger()?, receipt)? {
        context.out.line(format_args!("Event {}: {}", told.seq, told.sentence));
    }
    receipt.in_the_open.into_iter().for_each(|open| context.out.line(open));
    Ok(())
}

pub fn told(ledger: &Ledger, receipt: Receipt) -> Result<Option<LogEntry>> {
    let filter = LogFilter { after: receipt.seq.previous(), ..LogFilter::default() };
    Ok(ledger.at(Moment::After(receipt.seq))?.log(&filter)?.pop())
}
