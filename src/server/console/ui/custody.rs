//! The rows of the pull list, and of a batch of scans.

use maud::Markup;

use super::{
    list::{Cell, Columns, Row, table_of},
    widgets::text,
    words::sentence,
};
use crate::{
    operations::ItemResult,
    query::{PullFilter, PullItem},
    server::console::{Answer, Context},
};

pub const PULL_COLUMNS: Columns = &["Place", "Barcode", "What", "Take", "@Ordered", "For"];
const RESULTS_MAX: usize = 1_000;

/// As the page's address narrows it.
pub fn pull_list(context: &Context) -> Answer<Vec<PullItem>> {
    let list = context.get("of").map(Into::into);
    Ok(context.view.pull_list(&PullFilter { keeper: None, order: context.parsed("order")?, list })?)
}

pub fn pull_row(context: &Context, item: &PullItem) -> Row {
    let mut what = context.path_cell(item.entry, &item.path, item.kind);
    // A keeper sees what is addressed to them without any right to it.
    what.link = what.link.filter(|_| context.view.can_see(item.entry));
    let mut take = Cell::from(sentence(&item.what_to_take())).with(text(item.doubt.as_deref().map(sentence)));
    take.badges.extend(item.doubt.as_ref().map(|_| "doubt".into()));
    let ordered = Cell::from(item.order.day).with(format!("event {}", item.order.seq));
    let cells = vec![
        (&item.place).into(),
        (&item.barcode).into(),
        what,
        take,
        ordered,
        text(item.keeper.as_ref()).into(),
    ];
    Row { id: Some(item.entry.to_string()), cells }
}

/// What needs attention comes first.
pub fn results_table(context: &Context, results: &[ItemResult]) -> Markup {
    let mut results = Vec::from_iter(results);
    results.sort_by_key(|result| !result.needs_attention());
    let row = |result: &ItemResult| {
        let link =
            result.entry.filter(|entry| context.view.can_see(*entry)).map(|entry| context.entry_link(entry));
        let what = Cell { link, ..Cell::titled(result.path.as_ref(), &result.item) };
        Row::of([
            text(result.number).into(),
            what,
            Cell::state(result.outcome).with(sentence(&result.message)),
        ])
    };
    table_of(RESULTS_MAX, &["#Line", "What", "Outcome"], results.into_iter().map(row))
}
