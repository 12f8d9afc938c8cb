//! The file plan, and an entry's page with its tabs.

mod access;
mod content;
mod dates;
mod mail;
mod overview;
mod review;
mod tenure;
mod tree;
mod versions;

use maud::{Markup, html};

pub use content::view;
pub use mail::attachment;

use crate::{
    model::{EntryKind, Right},
    query::Entry,
    server::console::{
        Answer, Context, Outcome,
        ui::{Icon, List, badge, button, capitalised, heading, maybe, primary, states, title},
    },
};

/// What every tab of one entry has around it.
struct Frame<'a> {
    context: &'a Context,
    entry: &'a Entry,
    top: Markup,
    tree: Option<Markup>,
}

pub fn plan(context: &Context) -> Outcome {
    match context.view.show("/") {
        Ok(top) => show(context, &top),
        // Someone who may not browse the top may still be given access further down.
        Err(_) => {
            let top = heading("File plan", "", html! {});
            let tree = tree::of(context, &[])?;
            let list = overview::contents(context, &"/".into())?;
            list.page(context, "File plan", |list| html! { (top) div.with-tree { (tree) div { (list) } } })
        }
    }
}

pub fn entry(context: &Context) -> Outcome {
    show(context, &context.view.show(context.view.locate(context.text("entry")?)?)?)
}

fn show(context: &Context, entry: &Entry) -> Outcome {
    let frame = Frame::new(context, entry)?;
    match context.get("tab") {
        Some("dates") => dates::tab(&frame),
        Some("versions") => versions::tab(&frame),
        Some("access") => access::tab(&frame),
        Some("who") => tenure::tab(&frame),
        Some("review") => review::tab(&frame),
        Some("history") => {
            frame.with_list(&context.history_list(&context.view.history(entry.summary.id)?), |list| list)
        }
        _ => overview::tab(&frame),
    }
}

impl<'a> Frame<'a> {
    fn new(context: &'a Context, entry: &'a Entry) -> Answer<Self> {
        let (summary, is_auditor) = (&entry.summary, context.is_auditor());
        let id = summary.id.to_string();
        let is_top = summary.path == "/";
        let is_a_document = summary.kind == EntryKind::Document;
        let above = context.view.ancestors(summary.id)?;
        let address = context.view.shown_address(summary.id)?;
        let tabs = [
            ("overview", "Overview", true),
            ("versions", "Versions", context.view.versions(summary.id).is_ok_and(|all| !all.is_empty())),
            ("dates", "When, and why", entry.is_record || summary.kind == EntryKind::RecordFolder),
            ("access", "Access", !summary.deleted),
            ("who", "Who could", is_auditor),
            ("review", "Access review", is_auditor && !is_a_document && !summary.deleted),
            ("history", "History", is_auditor),
        ];
        let tabs = Vec::from_iter(
            tabs.into_iter().filter_map(|(key, label, applies)| applies.then_some((key, label))),
        );
        let kind = capitalised(if entry.is_record { "record" } else { summary.kind.noun() });
        let lead = match title(summary) == summary.name {
            _ if is_top => "Series, their folders, and the records in them.".into(),
            true => kind,
            false => format!("{kind} {}", summary.name),
        };
        let may_file = || {
            let access = context.view.rights(&context.caller.user, summary.id);
            access.is_ok_and(|access| access.complete.contains(Right::CreateDocuments))
        };
        let buttons = html! {
            @if !is_a_document && !is_top && context.as_of.is_none() && may_file() {
                (primary(&context.link("/file", &[("into", &address)]), Icon::ADD, "Add records"))
            }
            @if !is_a_document && !is_top {
                (button(&context.link("/find", &[("under", &address)]), "Find in here"))
            }
            @if is_top { (button(&context.link("/find", &[("state", "deleted")]), "Deleted entries")) }
        };
        let top = html! {
            @if !is_top { (context.breadcrumbs(&above)) }
            (heading(html! { (title(summary)) @for state in states(summary) { " " (badge(&state)) } }, &lead, buttons))
            (context.tabs(&[("entry", &id)], &tabs))
        };
        let way = Vec::from_iter(above.iter().flatten().chain((!is_top).then_some(summary)));
        let tree = (!is_a_document && !summary.deleted).then(|| tree::of(context, &way)).transpose()?;
        Ok(Self { context, entry, top, tree })
    }

    fn around(&self, content: Markup) -> Markup {
        html! { div.with-tree[self.tree.is_some()] { (maybe(self.tree.as_ref())) div { (self.top) (content) } } }
    }

    fn with(&self, content: Markup) -> Outcome {
        self.context.page(title(&self.entry.summary), self.around(content))
    }

    fn with_list(&self, list: &List, content: impl FnOnce(Markup) -> Markup) -> Outcome {
        list.page(self.context, title(&self.entry.summary), |list| self.around(content(list)))
    }
}
