//! The pieces that many pages share.

use maud::{Markup, Render, html};
use serde_json::Value;

use super::{Icon, counted, sentence};
use crate::{audit::LogEntry, present, query::Summary, server::console::Context};

pub use crate::present::text;

/// What a page shows of anything that can run to thousands, outside a list with pages.
pub const SHOWN_MAX: usize = 50;

/// Nothing, for None.
pub fn maybe(value: Option<impl Render>) -> Markup {
    html! { @if let Some(value) = value { (value) } }
}

/// A field's value as a person would type it.
pub fn shown(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(shown).collect::<Vec<_>>().join(", "),
        other => other.to_string(),
    }
}

pub fn hidden(pairs: &[(impl AsRef<str>, impl AsRef<str>)]) -> Markup {
    html! { @for (name, value) in pairs { input type="hidden" name=(name.as_ref()) value=(value.as_ref()); } }
}

pub fn badge(state: &str) -> Markup {
    html! { span class={ "badge " (state.replace([' ', '_'], "-")) } { (state.replace('_', " ")) } }
}

pub fn states(entry: &Summary) -> Vec<String> {
    let shown = |state| if matches!(state, "frozen" | "claimed") { "on hold" } else { state };
    present::badges(entry).into_iter().map(shown).map(Into::into).collect()
}

pub fn button(link: &str, label: &str) -> Markup {
    html! { a.button.quiet href=(link) { (label) } }
}

pub fn primary(link: &str, icon: Icon, label: &str) -> Markup {
    html! { a.button href=(link) { (icon) (label) } }
}

/// A page's title, a line about it, and its main buttons.
pub fn heading(title: impl Render, lead: &str, buttons: Markup) -> Markup {
    html! {
        div.heading {
            div { h1 { (title) } @if !lead.is_empty() { p.lead { (lead) } } }
            div.buttons { (buttons) }
        }
    }
}

/// Where a list has nothing: why, and what to do about it.
pub fn empty(icon: Icon, title: &str, advice: impl Render) -> Markup {
    html! { div.empty { (icon) p { strong { (title) } } p { (advice) } } }
}

pub fn facts<L: Render, V: Render>(facts: impl IntoIterator<Item = (L, V)>) -> Markup {
    html! { dl.facts { @for (label, value) in facts { dt { (label) } dd { (value) } } } }
}

/// The first of the ledger's sentences, and how many more there are.
pub fn sentences(all: &[String]) -> Markup {
    html! {
        @if !all.is_empty() {
            ul.notes {
                @for note in all.iter().take(SHOWN_MAX) { li { (sentence(note)) } }
                @if all.len() > SHOWN_MAX { li { "And " (counted(all.len() - SHOWN_MAX, "other")) "." } }
            }
        }
    }
}

pub fn certificate_link(event: &LogEntry) -> Markup {
    let link = format!("/certificate?seq={}", event.seq);
    match event.kind.as_str() {
        "destroyed" => html! { a href=(link) { "Certificate of destruction" } },
        "written_off" => html! { a href=(link) { "Certificate of loss" } },
        _ => html! {},
    }
}

impl Context {
    pub fn csrf(&self) -> Markup {
        html! { input type="hidden" name="csrf" value=[self.caller.secret.csrf_token()]; }
    }

    /// A hidden field that keeps the “As of” date in a search or filter form.
    pub fn day_field(&self) -> Markup {
        maybe(self.as_of.map(|day| hidden(&[("as_of", day.to_string())])))
    }

    /// Links to the parts of a page, by the parameter `tab`. The first is the default.
    pub fn tabs(&self, fixed: &[(&str, &str)], tabs: &[(&str, impl Render)]) -> Markup {
        let current = self.get("tab").or(tabs.first().map(|(key, _)| *key));
        html! {
            nav.tabs aria-label="Parts of this page" {
                @for (key, label) in tabs {
                    a href=(self.link(&self.path, &[fixed, &[("tab", key)]].concat()))
                        aria-current=[(current == Some(key)).then_some("page")] { (label) }
                }
            }
        }
    }

    /// Links to each ancestor. A hidden one shows as "…", and gets none.
    pub fn breadcrumbs(&self, ancestors: &[Option<Summary>]) -> Markup {
        html! {
            nav.crumbs aria-label="Place in the file plan" {
                a href=(self.link("/plan", &[])) { "File plan" }
                @for above in ancestors {
                    " / "
                    @if let Some(above) = above { a href=(self.entry_link(above.id)) { (above.name) } } @else { "…" }
                }
            }
        }
    }
}
