//! The pieces that many pages share.

use maud::{Markup, Render, html};

use super::context::Context;
use crate::{
    audit::LogEntry,
    model::{EntryKind, name::names_in},
    present,
    query::{Summary, Window},
};

/// "Due but held" from "due-but-held".
pub fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

/// Nothing, for None.
pub fn maybe(value: Option<impl Render>) -> Markup {
    html! { @if let Some(value) = value { (value) } }
}

pub fn maybe_text(value: Option<impl ToString>) -> Markup {
    maybe(value.map(|value| value.to_string()))
}

pub fn hidden(pairs: &[(&str, &str)]) -> Markup {
    html! { @for (name, value) in pairs { input type="hidden" name=(name) value=(value); } }
}

pub fn badge(state: &str) -> Markup {
    html! { span class={ "badge " (state.replace([' ', '_'], "-")) } { (state.replace('_', " ")) } }
}

pub fn badges(entry: &Summary) -> Markup {
    html! { @for state in present::badges(entry) { " " (badge(state)) } }
}

pub fn certificate_link(event: &LogEntry) -> Markup {
    let link = (event.kind == "destroyed").then(|| format!("/certificate?seq={}", event.seq));
    maybe(link.map(|link| html! { a href=(link) { "Certificate of destruction" } }))
}

/// A heading that begins with `#` is of a column of numbers.
pub fn table(headings: &[&str], rows: impl IntoIterator<Item = Markup>, when_empty: &str) -> Markup {
    let rows: Vec<_> = rows.into_iter().collect();
    if rows.is_empty() {
        return html! { p.muted { (when_empty) } };
    }
    let headings = headings.iter().map(|heading| (heading.starts_with('#'), heading.trim_start_matches('#')));
    html! {
        div.scroll {
            table {
                thead {
                    tr { @for (is_number, heading) in headings { th.number[is_number] scope="col" { (heading) } } }
                }
                tbody { @for row in rows { tr { (row) } } }
            }
        }
    }
}

impl Context {
    pub fn csrf(&self) -> Markup {
        html! { input type="hidden" name="csrf" value=[self.caller.secret.csrf_token()]; }
    }

    pub fn pager(&self, name: &str, window: Window, total: usize) -> Markup {
        let (page, last) = (window.offset / window.limit + 1, total.div_ceil(window.limit));
        let link = |page: usize| self.link_with(name, &page.to_string());
        html! {
            @if last > 1 || page > 1 {
                nav.pager aria-label="Pages" {
                    @if page > 1 { a href=(link(page - 1)) { "Previous" } }
                    span { "Page " (page) " of " (last) ", " (total) " in all" }
                    @if page < last { a href=(link(page + 1)) { "Next" } }
                }
            }
        }
    }

    pub fn events<'a>(&self, events: impl IntoIterator<Item = &'a LogEntry>) -> Markup {
        let row = |event: &LogEntry| {
            let link = event.entry.filter(|_| self.path == "/log").map(|id| self.entry_link(id));
            let gap = if event.kind == "destroyed" { " · " } else { " " };
            html! {
                td.number { (event.seq) }
                td.date { (event.offset.clock(event.time)) }
                td {
                    @if event.kind == "refused" { (badge("refused")) " " }
                    (event.sentence) " " (certificate_link(event))
                    @if let Some(link) = link { (gap) a href=(link) { "Open" } }
                }
            }
        };
        table(&["#Event", "When", "What happened"], events.into_iter().map(row), "No event matches.")
    }

    /// Links to each ancestor, by path: a hidden one shows as "…" and gets none.
    pub fn breadcrumbs(&self, path: &str) -> Markup {
        let names: Vec<_> = names_in(path).collect();
        let crumb = |names: &[&str]| {
            let name = names.last().copied().unwrap_or_default();
            let link = self.link("/entry", &[("entry", &format!("/{}", names.join("/")))]);
            if names.contains(&"…") {
                html! { (name) }
            } else {
                html! { a href=(link) { (name) } }
            }
        };
        let above = (1..names.len()).filter_map(|depth| names.get(..depth)).map(crumb);
        html! {
            nav.crumbs aria-label="Place in the file plan" {
                a href=(self.link("/plan", &[])) { "File plan" }
                @for crumb in above { " / " (crumb) }
            }
        }
    }

    /// With `top`, names are indented by their depth below it. Without, each row has its whole path.
    pub fn listing(&self, entries: &[Summary], top: Option<&str>, when_empty: &str) -> Markup {
        let row = |entry: &Summary| {
            let depth =
                top.map_or(0, |top| names_in(&entry.path).count().saturating_sub(names_in(top).count() + 1));
            let name = if top.is_some() { &entry.name } else { &entry.path };
            let can_be_browsed = entry.kind != EntryKind::Document && !entry.deleted;
            let browse = self.link("/plan", &[("under", &entry.id.to_string())]);
            html! {
                td class={ "depth-" (depth) } {
                    a class=(entry.kind) href=(self.entry_link(entry.id)) { (name) }
                    (badges(entry))
                }
                td.muted { (maybe(entry.title.as_ref())) }
                td.date.muted { (entry.kind.noun()) }
                td { @if can_be_browsed { a href=(browse) aria-label={ "Browse " (entry.name) } { "Browse" } } }
            }
        };
        table(&["Name", "Title", "Kind", ""], entries.iter().map(row), when_empty)
    }
}
