//! The frame around every page, and the pieces that many pages share.

use axum::response::{IntoResponse, Response};
use maud::{DOCTYPE, Markup, html};

use super::context::{Context, Outcome};
use crate::{
    audit::LogEntry,
    model::{Privilege, Seq},
    present,
    query::{Summary, Window},
    server::Problem,
};

const SECTIONS: [(&str, &str, bool); 9] = [
    ("/", "Home", false),
    ("/plan", "File plan", false),
    ("/holds", "Holds", false),
    ("/queue", "Disposition", false),
    ("/schedules", "Schedules", false),
    ("/people", "People", false),
    ("/log", "Audit log", true),
    ("/compliance", "Compliance", true),
    ("/verify", "Verify", true),
];

const STOPPED: &str = "This ledger has lost events, so what you see may be incomplete. Holds can be placed, and \
    nothing else, until whoever runs it restores the whole log or accepts the loss.";

fn document(title: &str, body: Markup) -> Markup {
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · recordkeep" }
                link rel="icon" href="data:,";
                link rel="stylesheet" href="/style.css";
            }
            body { (body) }
        }
    }
}

/// A page for someone who is not signed in.
pub fn bare(title: &str, content: Markup) -> Markup {
    document(title, html! { main.bare { p.brand { "recordkeep" } h1 { (title) } (content) } })
}

/// "Due but held" from "due-but-held".
pub fn capitalised(text: &str) -> String {
    let mut chars = text.chars();
    chars.next().into_iter().flat_map(char::to_uppercase).chain(chars).collect()
}

pub fn trouble(context: &Context, problem: &Problem) -> Response {
    let back = context.get("back").filter(|back| super::forms::is_own_page(back));
    let content = html! {
        h1 { @if problem.code == "not_found" { "Not found" } @else { "That was not done" } }
        p.alert role="alert" { (capitalised(&problem.detail)) }
        @if let Some(day) = context.as_of { p { "The console is turned to " (day) ". Things may have been different then." } }
        p { a href=(back.map_or_else(|| context.link("/", &[]), Into::into)) { "Go back" } }
    };
    problem.with_body(context.frame("Not done", content))
}

impl Context {
    pub fn page(&self, title: &str, content: Markup) -> Outcome {
        Ok(self.frame(title, content).into_response())
    }

    fn frame(&self, title: &str, content: Markup) -> Markup {
        let sections = SECTIONS
            .iter()
            .filter(|(_, _, for_auditors)| !for_auditors || self.caller.has(Privilege::ViewAudit));
        // The answer to a form has no address of its own to come back to.
        let (here, kept) =
            if self.get("csrf").is_some() { ("/", Vec::new()) } else { (self.path.as_str(), self.kept("")) };
        let today = format!(
            "{here}?{}",
            form_urlencoded::Serializer::new(String::new()).extend_pairs(&kept).finish()
        );
        document(
            title,
            html! {
                a.skip href="#main" { "Skip to the content" }
                header {
                    a.brand href=(self.link("/", &[])) { "recordkeep" }
                    nav aria-label="Sections" {
                        @for (path, label, _) in sections {
                            a href=(self.link(path, &[])) aria-current=[(*path == self.path).then_some("page")] { (label) }
                        }
                    }
                    form.as-of action=(here) {
                        (hidden(&kept))
                        label { "As of " input type="date" name="as_of" value=[self.as_of]; }
                        button.quiet { "Go" }
                    }
                    a href=(self.link("/account", &[])) { (self.caller.user) }
                    form method="post" action="/sign-out" { (self.csrf()) button.quiet { "Sign out" } }
                }
                @if let Some(day) = self.as_of {
                    p.then role="status" { "You are looking at the end of " strong { (day) } ". Nothing can be changed from here. " a href=(today) { "Back to today" } }
                }
                main #main {
                    @if self.app.ledger.0.is_stopped() { p.alert role="alert" { (STOPPED) } }
                    @if let Ok(Some(seq)) = self.parsed::<Seq>("done") { (self.done(seq)) }
                    (content)
                }
            },
        )
    }

    fn done(&self, seq: Seq) -> Markup {
        let filter = crate::LogFilter { after: seq.previous(), limit: Some(1), ..Default::default() };
        let told = self.caller.view.log(&filter).unwrap_or_default();
        html! {
            p.success role="status" {
                "Recorded as event " (seq) ". "
                @for event in &told { (event.sentence) " " (self.certificate_link(event)) }
            }
        }
    }

    fn certificate_link(&self, event: &LogEntry) -> Markup {
        html! { @if event.kind == "destroyed" { a href={ "/certificate?seq=" (event.seq) } { "Certificate of destruction" } } }
    }

    pub fn csrf(&self) -> Markup {
        html! { input type="hidden" name="csrf" value=[self.caller.secret.csrf_token()]; }
    }

    pub fn pager(&self, name: &str, window: Window, total: usize) -> Markup {
        let (page, last) = (window.offset / window.limit + 1, total.div_ceil(window.limit));
        html! {
            @if last > 1 || page > 1 {
                nav.pager aria-label="Pages" {
                    @if page > 1 { a href=(self.link_with(name, &(page - 1).to_string())) { "Previous" } }
                    span { "Page " (page) " of " (last) ", " (total) " in all" }
                    @if page < last { a href=(self.link_with(name, &(page + 1).to_string())) { "Next" } }
                }
            }
        }
    }

    pub fn events<'a>(&self, events: impl IntoIterator<Item = &'a LogEntry>) -> Markup {
        let rows = events.into_iter().map(|event| {
            let sentence = html! {
                @if event.kind == "refused" { (badge("refused")) " " }
                (event.sentence) " " (self.certificate_link(event))
                @if let Some(id) = event.entry.filter(|_| self.path == "/log") { (if event.kind == "destroyed" { " · " } else { " " }) a href=(self.entry_link(id)) { "Open" } }
            };
            html! { td.number { (event.seq) } td.date { (self.zone().local(event.time)) } td { (sentence) } }
        });
        table(&["#Event", "When", "What happened"], rows, "No event matches.")
    }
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

/// A heading that begins with `#` is of a column of numbers.
pub fn table(headings: &[&str], rows: impl IntoIterator<Item = Markup>, when_empty: &str) -> Markup {
    let rows: Vec<_> = rows.into_iter().collect();
    html! {
        @if rows.is_empty() { p.muted { (when_empty) } } @else {
            div.scroll { table {
                thead { tr { @for heading in headings { th.number[heading.starts_with('#')] scope="col" { (heading.trim_start_matches('#')) } } } }
                tbody { @for row in rows { tr { (row) } } }
            } }
        }
    }
}
