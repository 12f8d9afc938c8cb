//! `collect` and `capture-queue`.

use serde_json::json;

use super::searching::this_program;
use crate::{
    cli::{Context, Outcome, Status, output},
    error::Result,
    exchange::capture::collect::{self, Source, SourceStatus},
    model::name::count,
    operations::Sender,
    present::Tabular,
};

fn sources(context: &mut Context) -> Result<(Sender, Vec<Source>)> {
    let sources = Source::all_in(&context.settings()?)?;
    if sources.is_empty() {
        bad_input!(
            "there is nothing to collect from; give --settings a file with [[mailboxes]] or [[watched_folders]]"
        );
    }
    Ok((Sender::named(&context.ledger()?, ""), sources))
}

pub fn collect(context: &mut Context) -> Outcome {
    let (operator, sources) = sources(context)?;
    collect::retry_waiting(&operator)?;
    let (mut filed, mut already_there) = (0, 0);
    for source in &sources {
        let collected = source.collect(&operator.ledger, &this_program()?)?;
        collected.notices.iter().for_each(output::warn);
        filed += collected.filed;
        already_there += collected.already_there;
    }
    let statuses = collect::sources(&operator, &sources)?;
    let rows = Vec::from_iter(statuses.iter().flat_map(|status| status.rows(Default::default())));
    let answer =
        json!({ "ok": rows.is_empty(), "filed": filed, "already_there": already_there, "sources": statuses });
    context.print_list(&answer, SourceStatus::COLUMNS, rows.clone(), |out, _| {
        out.table(SourceStatus::COLUMNS, &rows);
        out.line(format_args!(
            "Filed {}; {already_there} already there; {} failed.",
            count(filed, "record"),
            rows.len()
        ));
    });
    Ok(Status::of(rows.is_empty()))
}

pub fn queue(context: &mut Context) -> Outcome {
    let (operator, sources) = sources(context)?;
    let mut statuses = collect::sources(&operator, &sources)?;
    statuses.retain(|status| context.globals.json || status.failure.is_some() || !status.waiting.is_empty());
    context.print_items(json!({}), "sources", statuses).map(|()| Status::Done)
}
