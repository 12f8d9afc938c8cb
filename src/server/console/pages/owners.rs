//! What an owner has, what of it comes due, and what waits for them.

use maud::html;

use super::disposal;
use crate::{
    model::EntryKind,
    reports::Holding,
    server::console::{
        Context, Outcome,
        ui::{Cell, Columns, Icon, List, Row, button, empty, quoted, table, text},
    },
};

const COLUMNS: Columns =
    &["Owner", "Series", "#Folders", "#Records", "#On hold", "#Due", "#Within a year", "@First due"];

fn row(context: &Context, holding: &Holding) -> Row {
    let owner = holding.owner.as_deref();
    let whose = owner.map_or("NOT owner:*".into(), |owner| format!("owner:{}", quoted(owner)));
    let is_shown = context.view.can_see(holding.series);
    let records = |count: usize, terms: &str| {
        let query = format!("kind:record under:{} {whose} {terms}", holding.series);
        Cell {
            link: (count > 0 && is_shown).then(|| context.link("/find", &[("query", &query)])),
            ..Cell::count(count)
        }
    };
    let mut series = context.path_cell(holding.series, &holding.path, EntryKind::Series);
    series.link = series.link.filter(|_| is_shown);
    let link = owner.map(|owner| context.link("/owners", &[("owner", owner)]));
    Row::of([
        Cell { link, ..owner.unwrap_or("Nobody").into() },
        series,
        Cell::count(holding.folders),
        records(holding.records, "NOT is:disposed"),
        Cell::count(holding.held),
        Cell::count(holding.due),
        Cell::count(holding.due_within_a_year),
        text(holding.first_due).into(),
    ])
}

pub fn owners(context: &Context) -> Outcome {
    let (view, owner) = (&context.view, context.get("owner"));
    let holdings = view.holdings(owner)?;
    let waiting = view.disposals_waiting_for_owner(owner)?;
    let advice = "A records manager gives a series its owner. Being an owner grants no right, so you see only what \
        you may browse.";
    let list = List::of_all(context, "row", COLUMNS, &holdings, |holding| row(context, holding))
        .or_else(empty(Icon::PERSON, "There is nothing to show", advice));
    let buttons = match owner {
        Some(_) => button(&context.link("/owners", &[]), "All owners"),
        None if context.as_of.is_none() => {
            button(&context.link("/owners", &[("owner", &context.caller.user)]), "Only my groups")
        }
        None => html! {},
    };
    let above = html! {
        @if !waiting.is_empty() {
            section.card {
                h2 { "Waiting for approval" }
                (table(disposal::COLUMNS, waiting.iter().map(|list| disposal::row(context, list))))
            }
        }
    };
    let whose = owner.map_or("each group".into(), |owner| owner.to_owned());
    let lead = format!("What {whose} answers for, of the records that you may browse.");
    list.page_under(context, &context.dated_download("Owners"), &lead, buttons, above)
}
