//! The frame around every page.

use axum::response::{IntoResponse, Response};
use maud::{DOCTYPE, Markup, html};

use super::{
    context::{Context, Outcome},
    widgets::{capitalised, certificate_link, hidden},
};
use crate::{audit::LogFilter, model::Seq, server::Problem};

/// Each path, its label, and whether it is for auditors alone.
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
    let body = html! {
        main.bare {
            p.brand { "recordkeep" }
            h1 { (title) }
            (content)
        }
    };
    document(title, body)
}

pub fn trouble(context: &Context, problem: &Problem) -> Response {
    let back = context.back().map_or_else(|| context.link("/", &[]), Into::into);
    let heading = if problem.code == "not_found" { "Not found" } else { "That was not done" };
    let content = html! {
        h1 { (heading) }
        p.alert role="alert" { (capitalised(&problem.detail)) }
        @if let Some(day) = context.as_of {
            p { "The console is turned to " (day) ". Things may have been different then." }
        }
        p { a href=(back) { "Go back" } }
    };
    problem.with_body(context.frame("Not done", content))
}

impl Context {
    pub fn page(&self, title: &str, content: Markup) -> Outcome {
        Ok(self.frame(title, content).into_response())
    }

    fn frame(&self, title: &str, content: Markup) -> Markup {
        // The answer to a form has no address of its own to come back to.
        let (here, kept) =
            if self.get("csrf").is_some() { ("/", Vec::new()) } else { (self.path.as_str(), self.kept("")) };
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(&kept).finish();
        let (is_stopped, done) = (self.app.ledger.0.is_stopped(), self.parsed("done").ok().flatten());
        let body = html! {
            a.skip href="#main" { "Skip to the content" }
            (self.header(here, &kept))
            @if let Some(day) = self.as_of {
                p.then role="status" {
                    "You are looking at the end of " strong { (day) } ". Nothing can be changed from here. "
                    a href={ (here) "?" (query) } { "Back to today" }
                }
            }
            main #main {
                @if is_stopped { p.alert role="alert" { (STOPPED) } }
                @if let Some(seq) = done { (self.done(seq)) }
                (content)
            }
        };
        document(title, body)
    }

    fn header(&self, here: &str, kept: &[(&str, &str)]) -> Markup {
        let open = SECTIONS.iter().filter(|(_, _, for_auditors)| !for_auditors || self.is_auditor());
        let sections = open
            .map(|(path, label, _)| (self.link(path, &[]), (*path == self.path).then_some("page"), label));
        html! {
            header {
                a.brand href=(self.link("/", &[])) { "recordkeep" }
                nav aria-label="Sections" {
                    @for (link, current, label) in sections { a href=(link) aria-current=[current] { (label) } }
                }
                form.as-of action=(here) {
                    (hidden(kept))
                    label { "As of " input type="date" name="as_of" value=[self.as_of]; }
                    button.quiet { "Go" }
                }
                a href=(self.link("/account", &[])) { (self.caller.user) }
                form method="post" action="/sign-out" {
                    (self.csrf())
                    button.quiet { "Sign out" }
                }
            }
        }
    }

    fn done(&self, seq: Seq) -> Markup {
        let filter = LogFilter { after: seq.previous(), limit: Some(1), ..Default::default() };
        let told = self.caller.view.log(&filter).unwrap_or_default();
        html! {
            p.success role="status" {
                "Recorded as event " (seq) ". "
                @for event in &told { (event.sentence) " " (certificate_link(event)) }
            }
        }
    }
}
