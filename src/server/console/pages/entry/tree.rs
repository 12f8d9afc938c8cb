//! The file plan as a tree, opened down to one entry.

use maud::{Markup, html};

use crate::{
    model::{EntryId, EntryRef},
    query::{Summary, Window},
    server::console::{
        Answer, Context,
        ui::{Icon, number, title},
    },
};

/// On each level. The entry's own page lists the rest.
const BRANCHES_MAX: usize = 25;

/// `way` is the visible entries from the top down to the present one.
pub fn of(context: &Context, way: &[&Summary]) -> Answer<Markup> {
    Ok(html! { nav.tree aria-label="File plan" { (below(context, None, way)?) } })
}

fn below(context: &Context, parent: Option<EntryId>, way: &[&Summary]) -> Answer<Markup> {
    let inside = parent.map_or("/".into(), EntryRef::from);
    let mut branches = context.view.containers_in(&inside, Window { offset: 0, limit: BRANCHES_MAX })?;
    let (next, rest) = way.split_first().map_or((None, way), |(next, rest)| (Some(*next), rest));
    let unlisted = next.filter(|next| branches.items.iter().all(|branch| branch.id != next.id));
    branches.items.extend(unlisted.cloned());
    let more = branches.total.saturating_sub(branches.items.len());
    let all = parent.map_or_else(|| context.link("/plan", &[]), |parent| context.entry_link(parent));
    Ok(html! {
        @if !branches.items.is_empty() {
            ul {
                @for branch in &branches.items {
                    @let is_open = next.is_some_and(|next| next.id == branch.id);
                    li {
                        a href=(context.entry_link(branch.id)) title=(title(branch))
                            aria-current=[(is_open && rest.is_empty()).then_some("page")] {
                            (Icon::of(branch.kind))
                            (branch.name)
                            @if let Some(title) = branch.title.as_ref().filter(|title| **title != branch.name) {
                                " " span.muted { (title) }
                            }
                        }
                        @if is_open { (below(context, Some(branch.id), rest)?) }
                    }
                }
                @if more > 0 { li { a href=(all) { (number(more)) " more…" } } }
            }
        }
    })
}
