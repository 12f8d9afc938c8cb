//! The file plan: a paged tree, and search.

use maud::{Markup, html};

use super::{
    context::{Context, Outcome, PAGE_ROWS},
    layout::{badges, hidden, table},
};
use crate::{
    model::{EntryKind, EntryRef},
    query::Summary,
    state::names_in,
};

/// Links to each ancestor, by path: a hidden one shows as "…" and gets none.
pub fn breadcrumbs(context: &Context, path: &str) -> Markup {
    let names: Vec<_> = names_in(path).collect();
    let above = (1..names.len()).filter_map(|depth| names.get(..depth));
    html! {
        nav.crumbs aria-label="Place in the file plan" {
            a href=(context.link("/plan", &[])) { "File plan" }
            @for names in above {
                @let name = names.last().copied().unwrap_or_default();
                " / "
                @if names.contains(&"…") { (name) } @else { a href=(context.link("/entry", &[("entry", &format!("/{}", names.join("/")))])) { (name) } }
            }
        }
    }
}

/// With `top`, names are indented by their depth below it. Without, each row has its whole path.
pub fn listing(context: &Context, entries: &[Summary], top: Option<&str>, when_empty: &str) -> Markup {
    let row = |entry: &Summary| {
        let depth =
            top.map_or(0, |top| names_in(&entry.path).count().saturating_sub(names_in(top).count() + 1));
        html! {
            td class={ "depth-" (depth) } {
                a class=(entry.kind) href=(context.entry_link(entry.id)) { @if top.is_some() { (entry.name) } @else { (entry.path) } }
                (badges(entry))
            }
            td.muted { (entry.title.as_deref().unwrap_or_default()) }
            td.date.muted { (entry.kind.noun()) }
            td { @if entry.kind != EntryKind::Document && !entry.deleted { a href=(context.link("/plan", &[("under", &entry.id.to_string())])) aria-label={ "Browse " (entry.name) } { "Browse" } } }
        }
    };
    table(&["Name", "Title", "Kind", ""], entries.iter().map(row), when_empty)
}

pub fn plan(context: &Context) -> Outcome {
    let (window, under) = (context.window("page", PAGE_ROWS), context.parsed::<EntryRef>("under")?);
    let top = under.as_ref().map(|under| context.view.show(under)).transpose()?.map(|top| top.summary);
    let path = top.as_ref().map_or("/", |top| &top.path);
    let (found, indented) = match (context.get("q"), context.get("deleted")) {
        (Some(words), _) => (context.view.search(words, window)?, None),
        (_, Some(_)) => (context.view.deleted(window)?, None),
        _ => (context.view.tree(under.unwrap_or("/".into()), 2, window)?, Some(path)),
    };
    let below: Vec<_> = found.items.iter().filter(|entry| indented != Some(&entry.path)).cloned().collect();
    let as_of = context.as_of.map(|day| day.to_string());
    context.page("File plan", html! {
        @match &top {
            Some(top) => { (breadcrumbs(context, path)) h1 { a href=(context.entry_link(top.id)) { (top.name) } (badges(top)) } },
            None => h1 { @if context.get("deleted").is_some() { "Deleted entries" } @else { "File plan" } },
        }
        div.toolbar {
            form.inline action="/plan" role="search" {
                (hidden(&Vec::from_iter(as_of.as_deref().map(|day| ("as_of", day)))))
                input type="search" name="q" value=[context.get("q")] aria-label="Search names and titles" placeholder="Search names and titles";
                button { "Search" }
            }
            @if context.view.show("/").is_ok() { a href=(context.link("/entry", &[("entry", "/")])) { "Add at the top level" } }
            a href=(context.link("/plan", &[("deleted", "1")])) { "Deleted entries" }
        }
        section { (listing(context, &below, indented, "There is nothing here that you may browse.")) (context.pager("page", window, found.total)) }
    })
}
