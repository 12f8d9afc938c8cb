//! An entry's page.

use maud::{Markup, html};

use super::{
    actions, figures,
    layout::{badges, capitalised, table},
    plan::{breadcrumbs, listing},
    visit::{Outcome, Visit},
};
use crate::{
    model::{EntryKind, EntryRef, Keyword, Privilege, Right},
    present,
    query::{Entry, Explanation, RightReason},
    server::Problem,
};

const ROWS: usize = 20;

pub fn entry(visit: &Visit) -> Outcome {
    let (view, zone) = (&visit.view, visit.zone());
    let entry = view.show(visit.needed::<EntryRef>("entry")?)?;
    let (summary, id) = (&entry.summary, entry.summary.id);
    let name = if summary.path == "/" { "Top level" } else { &summary.name };
    visit.page(name, html! {
        (breadcrumbs(visit, &summary.path))
        h1 { (name) (badges(summary)) }
        div.with-aside {
            div {
                section { dl.facts { @for (label, value) in present::facts(&entry, zone) { dt { (label) } dd { (value) } } } }
                @if summary.kind == EntryKind::Document { (content(visit, &entry)) } @else if !summary.deleted { (children(visit, &entry)?) }
                @if entry.in_records_management {
                    section { h2 { "Timeline" } (figures::timeline(&view.restrictions_over_time(id)?, (entry.created.time, view.time()?), zone)) }
                }
            }
            aside { section { h2 { "Actions" } (actions::panel(visit, &entry)?) } }
        }
        @if !summary.deleted { (rights(visit, &entry)?) }
        @if visit.caller.has(Privilege::ViewAudit) {
            @let window = visit.window("history", ROWS);
            @let history = window.cut(view.history(id)?.into_iter().rev(), |event| event);
            section { h2 { "History" } (visit.events(&history.items)) (visit.pager("history", window, history.total)) }
        }
    })
}

fn content(visit: &Visit, entry: &Entry) -> Markup {
    let (id, at) = (entry.summary.id, visit.as_of.map(|day| format!("&at={day}")).unwrap_or_default());
    html! {
        section {
            h2 { "Content" }
            @match visit.view.content(id) {
                Ok(content) => p { a.button href={ "/v1/content?entry=" (id) (at) } { "Download" } " " (present::size(content.size())) },
                Err(why) => p.muted { (capitalised(&Problem::from(why).detail)) "." },
            }
            @for note in visit.view.annotations(id).unwrap_or_default() {
                blockquote { (note.text) footer { (note.event.actor) ", " (visit.zone().day(note.event.time)) } }
            }
        }
    }
}

fn children(visit: &Visit, entry: &Entry) -> Result<Markup, Problem> {
    let window = visit.window("page", ROWS);
    let children = visit.view.children(entry.summary.id, window)?;
    Ok(html! {
        section { h2 { "Contents" } (listing(visit, &children.items, Some(&entry.summary.path), "Nothing that you may browse.")) (visit.pager("page", window, children.total)) }
    })
}

fn rights(visit: &Visit, entry: &Entry) -> Result<Markup, Problem> {
    let (is_auditor, window) = (visit.caller.has(Privilege::ViewAudit), visit.window("users", ROWS));
    let users = visit
        .view
        .trustees()?
        .into_iter()
        .filter(|trustee| trustee.is_user && (is_auditor || trustee.name == visit.caller.user));
    let users = window.cut(users, |user| visit.view.explain(&user.name, entry.summary.id));
    let answers = users.items.into_iter().collect::<Result<Vec<_>, _>>()?;
    let access = entry.access.iter().map(|access| html! { td { (access.trustee) } td { (access.scope) } td { (access.allow) } td { (access.deny) } });
    Ok(html! {
        section {
            h2 { @if is_auditor { "Who may do what" } @else { "Your rights" } }
            div.scroll { table.grid {
                thead { tr { td {} @for right in Right::ALL { th scope="col" { span { (right.word().replace('_', " ")) } } } } }
                tbody {
                    @for (row, answer) in answers.iter().enumerate() {
                        tr { th scope="row" { (answer.user) } @for reason in &answer.rights { td { (cell(visit, row, answer, reason)) } } }
                    }
                }
            } }
            p.key {
                span.cell.allowed { "✓" } " may " span.cell.restricted { "–" } " granted, but restricted " span.cell.denied { "✕" } " denied "
                span.cell.none { "·" } " not granted. Choose a cell to see why."
            }
            (visit.pager("users", window, users.total))
            @if !entry.access.is_empty() { h3 { "Access entries set here" } (table(&["User or group", "Scope", "Allows", "Denies"], access, "")) }
        }
    })
}

fn cell(visit: &Visit, row: usize, answer: &Explanation, reason: &RightReason) -> Markup {
    let (class, mark, verdict) = match (reason.complete, reason.granted, reason.decided_by.is_empty()) {
        (true, ..) => ("allowed", "✓", "allowed"),
        (_, true, _) => ("restricted", "–", "granted, but restricted"),
        (_, _, false) => ("denied", "✕", "denied"),
        _ => ("none", "·", "not granted"),
    };
    let (id, title) =
        (format!("why-{row}-{}", reason.right), format!("{}, {}: {verdict}", answer.user, reason.right));
    let causes = if answer.disabled.is_some() {
        vec!["the user is disabled".into()]
    } else {
        present::why(reason, visit.zone())
    };
    html! {
        button class={ "cell " (class) } popovertarget=(id) aria-label=(title) { (mark) }
        div.why id=(id) popover { strong { (title) } @for cause in causes { p { (capitalised(&cause)) } } }
    }
}
