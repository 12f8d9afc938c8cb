//! The file plan: a paged tree, and search.

use maud::html;

use crate::{
    model::EntryRef,
    server::console::{
        context::{Context, Outcome, PAGE_ROWS},
        widgets::{badges, hidden},
    },
};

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
    let heading = match (&top, context.get("deleted")) {
        (Some(top), _) => html! {
            (context.breadcrumbs(path))
            h1 { a href=(context.entry_link(top.id)) { (top.name) } (badges(top)) }
        },
        (None, Some(_)) => html! { h1 { "Deleted entries" } },
        (None, None) => html! { h1 { "File plan" } },
    };
    let root = context.view.show("/").is_ok().then(|| context.link("/entry", &[("entry", "/")]));
    let prompt = "Search names and titles";
    let content = html! {
        (heading)
        div.toolbar {
            form.inline action="/plan" role="search" {
                @if let Some(day) = &as_of { (hidden(&[("as_of", day)])) }
                input type="search" name="q" value=[context.get("q")] aria-label=(prompt) placeholder=(prompt);
                button { "Search" }
            }
            @if let Some(root) = root { a href=(root) { "Add at the top level" } }
            a href=(context.link("/plan", &[("deleted", "1")])) { "Deleted entries" }
        }
        section {
            (context.listing(&below, indented, "There is nothing here that you may browse."))
            (context.pager("page", window, found.total))
        }
    };
    context.page("File plan", content)
}
