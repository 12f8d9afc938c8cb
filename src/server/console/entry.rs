//! An entry's page.

use maud::{Markup, html};

use super::{
    actions,
    context::{Context, Outcome},
    figures,
    layout::{badges, capitalised, table},
    plan::{breadcrumbs, listing},
};
use crate::{
    model::{EntryKind, EntryRef, Keyword, Privilege, Right},
    present,
    query::{Entry, Explanation, RightReason},
    server::Problem,
};

const ROWS: usize = 20;

pub fn entry(context: &Context) -> Outcome {
    let (view, zone) = (&context.view, context.zone());
    let entry = view.show(context.needed::<EntryRef>("entry")?)?;
    let (summary, id) = (&entry.summary, entry.summary.id);
    let name = if summary.path == "/" { "Top level" } else { &summary.name };
    context.page(name, html! {
        (breadcrumbs(context, &summary.path))
        h1 { (name) (badges(summary)) }
        div.with-aside {
            div {
                section { dl.facts { @for (label, value) in present::facts(&entry, zone) { dt { (label) } dd { (value) } } } }
                @if summary.kind == EntryKind::Document { (content(context, &entry)) } @else if !summary.deleted { (children(context, &entry)?) }
                @if entry.in_records_management {
                    section { h2 { "Timeline" } (figures::timeline(&view.restrictions_over_time(id)?, (entry.created.time, view.time()?), zone)) }
                }
            }
            aside { section { h2 { "Actions" } (actions::panel(context, &entry)?) } }
        }
        @if !summary.deleted { (rights(context, &entry)?) }
        @if context.caller.has(Privilege::ViewAudit) {
            @let window = context.window("history", ROWS);
            @let history = window.cut(view.history(id)?.into_iter().rev(), |event| event);
            section { h2 { "History" } (context.events(&history.items)) (context.pager("history", window, history.total)) }
        }
    })
}

fn content(context: &Context, entry: &Entry) -> Markup {
    let (id, at) = (entry.summary.id, context.as_of.map(|day| format!("&at={day}")).unwrap_or_default());
    html! {
        section {
            h2 { "Content" }
            @match context.view.content(id) {
                Ok(content) => p { a.button href={ "/v1/content?entry=" (id) (at) } { "Download" } " " (present::size(content.size())) },
                Err(why) => p.muted { (capitalised(&Problem::from(why).detail)) "." },
            }
            @for note in context.view.annotations(id).unwrap_or_default() {
                blockquote { (note.text) footer { (note.event.actor) ", " (context.zone().day(note.event.time)) } }
            }
        }
    }
}

fn children(context: &Context, entry: &Entry) -> Result<Markup, Problem> {
    let window = context.window("page", ROWS);
    let children = context.view.children(entry.summary.id, window)?;
    Ok(html! {
        section { h2 { "Contents" } (listing(context, &children.items, Some(&entry.summary.path), "Nothing that you may browse.")) (context.pager("page", window, children.total)) }
    })
}

fn rights(context: &Context, entry: &Entry) -> Result<Markup, Problem> {
    let (is_auditor, window) = (context.caller.has(Privilege::ViewAudit), context.window("users", ROWS));
    let users = context
        .view
        .trustees()?
        .into_iter()
        .filter(|trustee| trustee.is_user && (is_auditor || trustee.name == context.caller.user));
    let users = window.cut(users, |user| context.view.explain(&user.name, entry.summary.id));
    let answers = users.items.into_iter().collect::<Result<Vec<_>, _>>()?;
    let access = entry.access.iter().map(|access| html! { td { (access.trustee) } td { (access.scope) } td { (access.allow) } td { (access.deny) } });
    Ok(html! {
        section {
            h2 { @if is_auditor { "Who may do what" } @else { "Your rights" } }
            div.scroll { table.grid {
                thead { tr { td {} @for right in Right::ALL { th scope="col" { span { (right.word().replace('_', " ")) } } } } }
                tbody {
                    @for (row, answer) in answers.iter().enumerate() {
                        tr { th scope="row" { (answer.user) } @for reason in &answer.rights { td { (cell(context, row, answer, reason)) } } }
                    }
                }
            } }
            p.key {
                span.cell.allowed { "✓" } " may " span.cell.restricted { "–" } " granted, but restricted " span.cell.denied { "✕" } " denied "
                span.cell.none { "·" } " not granted. Choose a cell to see why."
            }
            (context.pager("users", window, users.total))
            @if !entry.access.is_empty() { h3 { "Access entries set here" } (table(&["User or group", "Scope", "Allows", "Denies"], access, "")) }
        }
    })
}

fn cell(context: &Context, row: usize, answer: &Explanation, reason: &RightReason) -> Markup {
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
        present::why(reason, context.zone())
    };
    html! {
        button class={ "cell " (class) } popovertarget=(id) aria-label=(title) { (mark) }
        div.why id=(id) popover { strong { (title) } @for cause in causes { p { (capitalised(&cause)) } } }
    }
}
