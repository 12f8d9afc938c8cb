//! An entry's page.

use maud::{Markup, html};

use crate::{
    model::{EntryKind, EntryRef, Keyword, Right},
    present,
    query::{Entry, Explanation, RightReason},
    server::{
        Problem,
        console::{
            actions,
            context::{Context, Outcome},
            figures,
            widgets::{badges, capitalised, maybe, maybe_text, table},
        },
    },
};

const ROWS: usize = 20;

pub fn entry(context: &Context) -> Outcome {
    let (view, zone) = (&context.view, context.zone());
    let entry = view.show(context.needed::<EntryRef>("entry")?)?;
    let (summary, id) = (&entry.summary, entry.summary.id);
    let name = if summary.path == "/" { "Top level" } else { &summary.name };
    let inside = match summary.kind {
        EntryKind::Document => Some(content(context, &entry)),
        _ => (!summary.deleted).then(|| children(context, &entry)).transpose()?,
    };
    let timeline = match entry.in_records_management {
        true => Some(figures::timeline(
            &view.restrictions_over_time(id)?,
            (entry.created.time, view.time()?),
            zone,
        )),
        false => None,
    };
    let has_dates = entry.is_record || summary.kind == EntryKind::RecordFolder;
    let dates = has_dates.then(|| dates(context, &entry)).transpose()?;
    let actions = actions::panel(context, &entry)?;
    let rights = (!summary.deleted).then(|| rights(context, &entry)).transpose()?;
    let history = context.is_auditor().then(|| history(context, &entry)).transpose()?;
    let content = html! {
        (context.breadcrumbs(&summary.path))
        h1 { (name) (badges(summary)) }
        div.with-aside {
            div {
                section {
                    dl.facts {
                        @for (label, value) in present::facts(&entry) {
                            dt { (label) }
                            dd { (value) }
                        }
                    }
                }
                (maybe(dates))
                (maybe(inside))
                @if let Some(timeline) = timeline {
                    section {
                        h2 { "Timeline" }
                        (timeline)
                    }
                }
            }
            aside {
                section {
                    h2 { "Actions" }
                    (actions)
                }
            }
        }
        (maybe(rights))
        (maybe(history))
    };
    context.page(name, content)
}

fn content(context: &Context, entry: &Entry) -> Markup {
    let (id, at) = (entry.summary.id, context.as_of.map(|day| format!("&at={day}")).unwrap_or_default());
    let size = context.view.content(id).map(|content| present::size(content.size()));
    let notes = context.view.annotations(id).unwrap_or_default();
    html! {
        section {
            h2 { "Content" }
            @match size {
                Ok(size) => p { a.button href={ "/v1/content?entry=" (id) (at) } { "Download" } " " (size) },
                Err(why) => p.muted { (capitalised(&Problem::from(why).detail)) "." },
            }
            @for note in notes {
                blockquote {
                    (note.text)
                    footer { (note.event.actor) ", " (note.event.day) }
                }
            }
        }
    }
}

fn dates(context: &Context, entry: &Entry) -> Result<Markup, Problem> {
    let answer = context.view.explain_dates(entry.summary.id)?;
    let lines = answer.lines.iter().map(|line| {
        html! {
            td.date { (maybe_text(line.date)) }
            td { (line.text) }
            td.muted { @for event in &line.events { div { (present::cited(event)) } } }
        }
    });
    Ok(html! {
        section {
            h2 { "When, and why" }
            p { (answer.summary) }
            @for wait in &answer.waiting_for { p.muted { "It waits for " (wait.text) "." } }
            (table(&["Date", "Why", "Events"], lines, ""))
        }
    })
}

fn children(context: &Context, entry: &Entry) -> Result<Markup, Problem> {
    let window = context.window("page", ROWS);
    let children = context.view.children(entry.summary.id, window)?;
    Ok(html! {
        section {
            h2 { "Contents" }
            (context.listing(&children.items, Some(&entry.summary.path), "Nothing that you may browse."))
            (context.pager("page", window, children.total))
        }
    })
}

fn history(context: &Context, entry: &Entry) -> Result<Markup, Problem> {
    let window = context.window("history", ROWS);
    let history = window.cut(context.view.history(entry.summary.id)?.into_iter().rev(), |event| event);
    Ok(html! {
        section {
            h2 { "History" }
            (context.events(&history.items))
            (context.pager("history", window, history.total))
        }
    })
}

fn rights(context: &Context, entry: &Entry) -> Result<Markup, Problem> {
    let (is_auditor, window) = (context.is_auditor(), context.window("users", ROWS));
    let trustees = context.view.trustees()?.into_iter();
    let users =
        trustees.filter(|trustee| trustee.is_user && (is_auditor || context.is_caller(&trustee.name)));
    let users = window.cut(users, |user| context.view.explain(&user.name, entry.summary.id));
    let answers = users.items.into_iter().collect::<Result<Vec<_>, _>>()?;
    let access = entry.access.iter().map(|access| {
        html! {
            td { (access.trustee) }
            td { (access.scope) }
            td { (access.allow) }
            td { (access.deny) }
        }
    });
    let title = if is_auditor { "Who may do what" } else { "Your rights" };
    Ok(html! {
        section {
            h2 { (title) }
            div.scroll { (grid(&answers)) }
            p.key {
                span.cell.allowed { "✓" } " may "
                span.cell.restricted { "–" } " granted, but restricted "
                span.cell.denied { "✕" } " denied "
                span.cell.none { "·" } " not granted. Choose a cell to see why."
            }
            (context.pager("users", window, users.total))
            @if !entry.access.is_empty() {
                h3 { "Access entries set here" }
                (table(&["User or group", "Scope", "Allows", "Denies"], access, ""))
            }
        }
    })
}

fn grid(answers: &[Explanation]) -> Markup {
    let rights = Right::ALL.iter().map(|right| right.word().replace('_', " "));
    html! {
        table.grid {
            thead {
                tr {
                    td {}
                    @for right in rights { th scope="col" { span { (right) } } }
                }
            }
            tbody {
                @for (row, answer) in answers.iter().enumerate() {
                    tr {
                        th scope="row" { (answer.user) }
                        @for reason in &answer.rights { td { (cell(row, answer, reason)) } }
                    }
                }
            }
        }
    }
}

fn cell(row: usize, answer: &Explanation, reason: &RightReason) -> Markup {
    let (class, mark, verdict) = match (reason.complete, reason.granted, reason.decided_by.is_empty()) {
        (true, ..) => ("allowed", "✓", "allowed"),
        (_, true, _) => ("restricted", "–", "granted, but restricted"),
        (_, _, false) => ("denied", "✕", "denied"),
        _ => ("none", "·", "not granted"),
    };
    let (id, title) =
        (format!("why-{row}-{}", reason.right), format!("{}, {}: {verdict}", answer.user, reason.right));
    let causes =
        if answer.disabled.is_some() { vec!["the user is disabled".into()] } else { present::why(reason) };
    html! {
        button class={ "cell " (class) } popovertarget=(id) aria-label=(title) { (mark) }
        div.why id=(id) popover {
            strong { (title) }
            @for cause in causes { p { (capitalised(&cause)) } }
        }
    }
}
