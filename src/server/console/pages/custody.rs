//! The pull list, the shelves, and their labels.

use axum::{http::header, response::IntoResponse};
use maud::{Markup, html};

use crate::{
    model::{EntryRef, Privilege},
    present::labels_page,
    query::ShelfInfo,
    server::{
        console::{
            Context, Outcome,
            forms::{self, offer},
            ui::{
                Cell, Icon, List, Row, button,
                custody::{PULL_COLUMNS, pull_list, pull_row},
                empty, quoted,
            },
        },
        download::{HTML, STANDALONE_POLICY},
    },
};

pub fn parts(context: &Context) -> Markup {
    let report = |name| context.link("/report", &[("report", name)]);
    let pages = [("/orders", "Pull list"), ("/scan", "Scan"), ("/shelves", "Shelves")];
    html! {
        nav.tabs aria-label="Boxes" {
            @for (path, label) in pages {
                a href=(context.link(path, &[])) aria-current=[(context.path == path).then_some("page")] { (label) }
            }
            a href=(report("loans")) { "Loans" }
            a href=(report("overdue-loans")) { "Overdue" }
            a href=(report("missing")) { "Missing" }
        }
    }
}

pub fn orders(context: &Context) -> Outcome {
    let items = pull_list(context)?;
    let advice =
        "A box appears here once its destruction is ordered, and leaves if it is held, lent or confirmed.";
    let is_manager = context.may(Privilege::RecordsManagement);
    let may_confirm = is_manager
        || items.iter().any(|item| item.keeper.as_ref().is_some_and(|user| context.is_caller(user)));
    let list = List::of_all(context, "item", PULL_COLUMNS, &items, |item| pull_row(context, item))
        .or_else(empty(Icon::TICK, "Nothing is to be destroyed", advice))
        .with_commands(
            Vec::from_iter(may_confirm.then_some(("confirm_ordered", "Confirm the destruction", true))),
            &context.kept(&["id", "q", "do", "page", "turn", "sort"]),
        );
    let lead = format!(
        "What may be destroyed, as of event {}. A new hold takes its boxes off at once, so look again before you \
         shred.",
        context.view.seq()
    );
    list.page_under(context, &context.dated_download("Pull list"), &lead, html! {}, parts(context))
}

pub fn shelves(context: &Context) -> Outcome {
    let shelves = context.view.shelves()?;
    let row = |shelf: &ShelfInfo| {
        let found = context.link("/find", &[("query", &format!("place:{}", quoted(&shelf.name)))]);
        let label = Cell::linked(&shelf.barcode, context.link("/labels", &[("shelf", &shelf.name)]));
        Row::of([Cell::linked(&shelf.name, found), label, Cell::count(shelf.items)])
    };
    let advice = "A records manager adds them. Each then has a label to scan.";
    let list = List::of_all(context, "row", &["Shelf", "Barcode", "#Boxes and records"], &shelves, row)
        .or_else(empty(Icon::BARCODE, "There are no shelves yet", advice));
    let buttons = html! {
        (offer::buttons(context, &[forms::custody::shelves()]))
        @if !shelves.is_empty() { (button(&context.link("/labels", &[]), "Print all labels")) }
    };
    list.page_under(context, "Shelves", "A barcode leads to its label.", buttons, parts(context))
}

pub fn labels(context: &Context) -> Outcome {
    let labels = match context.parsed::<EntryRef>("entry")? {
        Some(entry) => context.view.labels(&[entry])?,
        None => context.view.shelf_labels(&context.all("shelf"))?,
    };
    let headers = [(header::CONTENT_TYPE, HTML), (header::CONTENT_SECURITY_POLICY, STANDALONE_POLICY)];
    Ok((headers, labels_page(&labels)?).into_response())
}
