//! The file plan: a paged tree, and search.

use maud::{Markup, html};

use super::{
    layout::{badges, hidden, table},
    visit::{Outcome, PAGE_ROWS, Visit},
};
use crate::{
    model::{EntryKind, EntryRef},
    query::Summary,
    state::names_in,
};

/// Links to each ancestor, by path: a hidden one shows as "…" and gets none.
pub fn breadcrumbs(visit: &Visit, path: &str) -> Markup {
    let names: Vec<_> = names_in(path).collect();
    let above = (1..names.len()).filter_map(|depth| names.get(..depth));
    html! {
        nav.crumbs aria-label="Place in the file plan" {
            a href=(visit.link("/plan", &[])) { "File plan" }
            @for names in above {
                @let name = names.last().copied().unwrap_or_default();
                " / "
                @if names.contains(&"…") { (name) } @else { a href=(visit.link("/entry", &[("entry", &format!("/{}", names.join("/")))])) { (name) } }
            }
        }
    }
}

/// With `top`, names are indented by their depth below it. Without, each row has its whole path.
pub fn listing(visit: &Visit, entries: &[Summary], top: Option<&str>, when_empty: &str) -> Markup {
    let row = |entry: &Summary| {
        let depth =
            top.map_or(0, |top| names_in(&entry.path).count().saturating_sub(names_in(top).count() + 1));
        html! {
            td class={ "depth-" (depth) } {
                a class=(entry.kind) href=(visit.entry_link(entry.id)) { @if top.is_some() { (entry.name) } @else { (entry.path) } }
                (badges(entry))
            }
            td.muted { (entry.title.as_deref().unwrap_or_default()) }
            td.date.muted { (entry.kind.noun()) }
            td { @if entry.kind != EntryKind::Document && !entry.deleted { a href=(visit.link("/plan", &[("under", &entry.id.to_string())])) aria-label={ "Browse " (entry.name) } { "Browse" } } }
        }
    };
    table(&["Name", "Title", "Kind", ""], entries.iter().map(row), when_empty)
}

pub fn plan(visit: &Visit) -> Outcome {
    let (window, under) = (visit.window("page", PAGE_ROWS), visit.parsed::<EntryRef>("under")?);
    let top = under.as_ref().map(|under| visit.view.show(under)).transpose()?.map(|top| top.summary);
    let path = top.as_ref().map_or("/", |top| &top.path);
    let (found, indented) = match (visit.get("q"), visit.get("deleted")) {
        (Some(words), _) => (visit.view.search(words, window)?, None),
        (_, Some(_)) => (visit.view.deleted(window)?, None),
        _ => (visit.view.tree(under.unwrap_or("/".into()), 2, window)?, Some(path)),
    };
    let below: Vec<_> = found.items.iter().filter(|entry| indented != Some(&entry.path)).cloned().collect();
    let as_of = visit.as_of.map(|day| day.to_string());
    visit.page("File plan", html! {
        @match &top {
            Some(top) => { (breadcrumbs(visit, path)) h1 { a href=(visit.entry_link(top.id)) { (top.name) } (badges(top)) } },
            None => h1 { @if visit.get("deleted").is_some() { "Deleted entries" } @else { "File plan" } },
        }
        div.toolbar {
            form.inline action="/plan" role="search" {
                (hidden(&Vec::from_iter(as_of.as_deref().map(|day| ("as_of", day)))))
                input type="search" name="q" value=[visit.get("q")] aria-label="Search names and titles" placeholder="Search names and titles";
                button { "Search" }
            }
            @if visit.view.show("/").is_ok() { a href=(visit.link("/entry", &[("entry", "/")])) { "Add at the top level" } }
            a href=(visit.link("/plan", &[("deleted", "1")])) { "Deleted entries" }
        }
        section { (listing(visit, &below, indented, "There is nothing here that you may browse.")) (visit.pager("page", window, found.total)) }
    })
}
