//! The file plan as a tree, opened down to one entry.

use maud::{Markup, html};

use crate::{
    model::EntryRef,
    query::Window,
    server::console::{
        Answer, Context,
        ui::{Icon, number, title},
    },
};

/// On each level. The entry's own page lists the rest.
const BRANCHES_MAX: usize = 25;

pub fn of(context: &Context, path: &str) -> Answer<Markup> {
    Ok(html! { nav.tree aria-label="File plan" { (below(context, &"/".into(), "", path)?) } })
}

fn below(context: &Context, parent: &EntryRef, parent_path: &str, wanted: &str) -> Answer<Markup> {
    let mut branches = context.view.containers_in(parent, Window { offset: 0, limit: BRANCHES_MAX })?;
    let name = wanted.strip_prefix(parent_path).and_then(|rest| rest.split('/').nth(1));
    let next = name.filter(|name| !name.is_empty()).map(|name| format!("{parent_path}/{name}"));
    if let Some(next) = next.as_ref().filter(|next| branches.items.iter().all(|branch| branch.path != **next))
    {
        branches.items.extend(context.view.show(next.as_str()).map(|entry| entry.summary));
    }
    let more = branches.total.saturating_sub(branches.items.len());
    Ok(html! {
        @if !branches.items.is_empty() {
            ul {
                @for branch in &branches.items {
                    li {
                        a href=(context.entry_link(branch.id)) title=(title(branch))
                            aria-current=[(branch.path == wanted).then_some("page")] {
                            (Icon::of(branch.kind))
                            (branch.name)
                            @if let Some(title) = branch.title.as_ref().filter(|title| **title != branch.name) {
                                " " span.muted { (title) }
                            }
                        }
                        @if next.as_ref() == Some(&branch.path) {
                            (below(context, &branch.id.into(), &branch.path, wanted)?)
                        }
                    }
                }
                @if more > 0 { li { a href=(context.entry_link(parent)) { (number(more)) " more…" } } }
            }
        }
    })
}
