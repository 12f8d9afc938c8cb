//! The frame around every page.

use axum::{
    http::header,
    response::{IntoResponse, Response},
};
use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::{Icon, certificate_link, counted, explained, hidden, number, sentences};
use crate::{
    audit::LogFilter,
    model::{Privilege, Seq, name},
    server::console::{Context, Outcome, Problem, jobs::Step},
};

/// Its pages, of which it opens the first; its label; and who is shown it.
type Section = (&'static [&'static str], &'static str, Icon, Option<Privilege>);

const SECTIONS: [(&str, &[Section]); 4] = [
    (
        "Records",
        &[
            (&["/"], "Home", Icon::HOME, None),
            (&["/plan", "/entry"], "File plan", Icon::SERIES, None),
            (&["/find"], "Find", Icon::SEARCH, None),
            (&["/file"], "Add records", Icon::ADD, None),
            (&["/orders", "/scan", "/shelves"], "Boxes", Icon::BARCODE, None),
            (&["/import"], "Import", Icon::UPLOAD, Some(Privilege::RecordsManagement)),
            (
                &["/capture", "/filing-rules", "/import-mail"],
                "Capture",
                Icon::MAIL,
                Some(Privilege::RecordsManagement),
            ),
        ],
    ),
    (
        "Retention",
        &[
            (&["/queue"], "Disposition", Icon::CLOCK, None),
            (&["/lists", "/list"], "Disposal lists", Icon::LIST, None),
            (&["/holds", "/matter"], "Holds", Icon::HOLD, None),
            (&["/owners"], "Owners", Icon::PERSON, None),
            (&["/schedules"], "Schedules", Icon::CALENDAR, None),
        ],
    ),
    (
        "Audit",
        &[
            (&["/reports", "/report", "/destroyed"], "Reports", Icon::CHART, None),
            (&["/log"], "Audit log", Icon::LOG, Some(Privilege::ViewAudit)),
            (&["/changes"], "Changes", Icon::GROUP, Some(Privilege::ViewAudit)),
            (&["/compliance", "/duties"], "Compliance", Icon::WARNING, Some(Privilege::ViewAudit)),
            (&["/verify"], "Verify", Icon::VERIFIED, Some(Privilege::ViewAudit)),
        ],
    ),
    (
        "Office",
        &[
            (&["/people", "/person", "/tokens"], "People", Icon::GROUP, None),
            (&["/settings"], "Safeguards", Icon::SHIELD, None),
            (&["/outbox"], "Outbox", Icon::MAIL, Some(Privilege::ManageTrustees)),
        ],
    ),
];

const STOPPED: &str = "This ledger has lost events, so what you see may be incomplete. You can only \
    place holds until whoever runs it restores the whole log or accepts the loss.";

const RESTORED: &str = "Nothing has been done yet. This is the form as you filled it in: check it, choose any \
    files again, and send it.";

fn document(title: &str, body: Markup) -> Markup {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { (title) " · recordkeep" }
                link rel="icon" href="data:,";
                link rel="stylesheet" href="/style.css";
                script src="/console.js" defer {}
            }
            body { (body) }
        }
    };
    PreEscaped(with_inert_text(&page.0))
}

/// Escapes control and direction characters in a page's text, so that a user's words cannot reorder ours. Attributes
/// are left alone, because a form must send back exactly what it was given.
fn with_inert_text(page: &str) -> String {
    let mut inert = String::with_capacity(page.len());
    let mut in_tag = false;
    for c in page.chars() {
        // maud escapes every angle bracket that is not markup.
        in_tag = c == '<' || (in_tag && c != '>');
        if in_tag || matches!(c, '\n' | '\r' | '\t') || !name::is_active(c) {
            inert.push(c);
        } else {
            inert.extend(c.escape_default());
        }
    }
    inert
}

/// A page without the sections.
pub fn bare(title: &str, content: Markup) -> Markup {
    let body = html! { main.bare { p.brand { (Icon::VERIFIED) "recordkeep" } h1 { (title) } (content) } };
    document(title, body)
}

pub fn with_status_of(problem: Option<&Problem>, page: Markup) -> Response {
    match problem {
        Some(problem) => problem.with_body(page),
        None => page.into_response(),
    }
}

pub fn bare_error_page(problem: &Problem) -> Response {
    let content = html! { p.alert role="alert" { (explained(problem)) } p { a href="/" { "Home" } } };
    problem.with_body(bare("That did not work", content))
}

/// It loads itself again until the work is done.
pub fn working(step: Option<Step>) -> Response {
    let fraction = step.and_then(|step| Some((step.done, step.total?)));
    let content = html! {
        p role="status" {
            @match step {
                Some(step) => {
                    (step.name) ": " (number(step.done as usize))
                    @if let Some(total) = step.total { " of " (number(total as usize)) }
                }
                None => "This takes a moment.",
            }
        }
        progress aria-label="Progress" value=[fraction.map(|(done, _)| done)] max=[fraction.map(|(_, total)| total)] {}
        p.muted { "The work goes on if you leave this page." }
    };
    ([(header::REFRESH, "0")], bare("Working", content)).into_response()
}

impl Context {
    pub fn page(&self, title: &str, content: Markup) -> Outcome {
        Ok(self.frame(title, content).into_response())
    }

    /// A form's page again, with the refusal's status.
    pub fn page_after(&self, problem: Option<&Problem>, title: &str, content: Markup) -> Outcome {
        Ok(with_status_of(problem, self.frame(title, content)))
    }

    pub fn error_page(&self, problem: &Problem) -> Response {
        let heading = if problem.code == "not_found" { "Not found" } else { "That cannot be done" };
        let content = html! {
            h1 { (heading) }
            p.alert role="alert" { (explained(problem)) }
            @if let Some(day) = self.as_of {
                p { "You are viewing the ledger as of " (day) ". Things may have been different then." }
            }
            p { a href=(self.link("/", &[])) { "Home" } }
        };
        problem.with_body(self.frame(heading, content))
    }

    fn frame(&self, title: &str, content: Markup) -> Markup {
        // A form has no address to come back to on another day.
        let is_a_form = self.is_submitted
            || ["/act", "/file", "/import", "/import-mail", "/tokens"].contains(&self.path.as_str());
        let (here, kept) = if is_a_form { ("/", Vec::new()) } else { (self.path.as_str(), self.kept(&[])) };
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(&kept).finish();
        let body = html! {
            div.shell {
                nav.side aria-label="Sections" {
                    a.skip href="#main" { "Skip to the content" }
                    a.brand href=(self.link("/", &[])) { (Icon::VERIFIED) "recordkeep" }
                    button.menu popovertarget="sections" { "Menu" }
                    div.sections #sections popover { (self.sections()) }
                }
                div.page {
                    (self.header(here, &kept))
                    main #main {
                        @if self.is_filled_in() && !self.is_submitted { p.notice role="status" { (RESTORED) } }
                        @if let Some(day) = self.as_of {
                            p.notice role="status" {
                                "You are looking at the end of " strong { (day) } ". Nothing can be changed from here. "
                                a href={ (here) "?" (query) } { "Back to today" }
                            }
                        }
                        (self.damage_alert())
                        @if let Some(seq) = self.just_done() { (self.what_was_done(seq)) }
                        (content)
                    }
                }
            }
        };
        document(title, body)
    }

    fn damage_alert(&self) -> Markup {
        let (is_stopped, damage) = (self.app.ledger.is_stopped(), self.app.ledger.first_known_damage());
        html! {
            @if is_stopped || damage.is_some() {
                p.alert role="alert" {
                    span {
                        @if is_stopped { (STOPPED) " " }
                        @if let Some(damage) = damage {
                            "This ledger is damaged: " (damage) ". Nothing is destroyed or signed until a records "
                            "manager accepts that. "
                        }
                        @if self.may(Privilege::RecordsManagement) {
                            a href=(self.form_link("accept_damage", &[])) { "See what was found" }
                        }
                    }
                }
            }
        }
    }

    fn sections(&self) -> Markup {
        let is_shown =
            |(.., needs): &&Section| needs.is_none_or(|privilege| self.caller.sender.has(privilege));
        html! {
            @for (group, sections) in SECTIONS {
                p.group { (group) }
                @for (paths, label, icon, _) in sections.iter().filter(is_shown) {
                    a href=(self.link(paths.first().unwrap_or(&"/"), &[]))
                        aria-current=[paths.contains(&self.path.as_str()).then_some("page")] { (icon) (label) }
                }
            }
        }
    }

    fn header(&self, here: &str, kept: &[(&str, &str)]) -> Markup {
        html! {
            header.top {
                form.search action="/find" role="search" {
                    (self.day_field())
                    (Icon::SEARCH)
                    input type="search" name="q" aria-label="Find by name or title" placeholder="Find by name or title";
                }
                form.as-of action=(here) {
                    (hidden(kept))
                    label { "As of " input type="date" name="as_of" value=[self.as_of]; }
                    button.quiet { "Go" }
                }
                a.who href=(self.link("/person", &[("name", &self.caller.user)])) { (Icon::PERSON) (self.caller.user) }
                form method="post" action="/sign-out" { (self.csrf()) button.quiet { "Sign out" } }
            }
        }
    }

    fn what_was_done(&self, seq: Seq) -> Markup {
        let [count, left] =
            ["count", "left"].map(|name| self.get(name).and_then(|text| text.parse().ok()).unwrap_or(0));
        let only = (count == 1).then(|| self.caller.view.log(&LogFilter::only(seq)).unwrap_or_default());
        let filings =
            Vec::from_iter((0..count as u32).rev().filter_map(|back| seq.0.checked_sub(back)).map(Seq));
        let duplicates = if self.get("filed").is_some() {
            self.caller.sender.duplicate_notices(&filings)
        } else {
            Vec::new()
        };
        html! {
            p.success role="status" {
                (Icon::TICK)
                span {
                    @if let Some(files) = self.get("filed").and_then(|text| text.parse().ok()) {
                        "Filed: " (counted(files, "document")) ". "
                    }
                    @else if count == 0 { "Nothing needed doing. " } @else if count == 1 {
                        "Done, as event " (seq) ". "
                    }
                    @else { "Done: " (counted(count, "change")) ", up to event " (seq) ". " }
                    @for event in only.iter().flatten() { (event.sentence) " " (certificate_link(event)) }
                }
            }
            @if !duplicates.is_empty() { div.notice { strong { "Already in this series" } (sentences(&duplicates)) } }
            @if left > 0 {
                p.alert role="alert" { "The rules refused " (counted(left, "other")) ", which are still listed." }
            }
        }
    }
}
