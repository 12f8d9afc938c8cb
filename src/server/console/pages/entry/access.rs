//! Who may do what with an entry, and why.

use maud::{Markup, html};

use super::Frame;
use crate::{
    present::{self, joined},
    query::{AccessEntry, Explanation},
    server::console::{
        Context, Outcome,
        forms::{self, Form, offer},
        ui::{Cell, List, Row, capitalised, roles, sentence, table, table_of},
    },
};

const GIVEN_MAX: usize = 1_000;

pub(super) fn tab(frame: &Frame) -> Outcome {
    let (context, entry) = (frame.context, frame.entry);
    let (id, all) = (entry.summary.id, forms::access::all(context, entry)?);
    let (general, forms): (Vec<_>, Vec<_>) = all.into_iter().partition(|form| form.which.is_none());
    let may_change =
        context.as_of.is_none() && general.first().is_some_and(|form| form.obstacle(context).is_none());
    let set_here = html! {
        section.card {
            div.toolbar { h2.count { "Given here" } (offer::buttons(context, &general)) }
            p.muted {
                @if entry.inherit { "Access is also inherited from the folders above." } @else {
                    "Access is not inherited from the folders above."
                }
            }
            (given(context, &entry.access, if may_change { &forms } else { &[] }))
        }
    };
    let asked = context.get("user").or((!context.is_auditor()).then_some(context.caller.user.as_str()));
    if let Some(user) = asked {
        return frame.with(html! { (explained(&context.view.explain(user, id)?)) (set_here) });
    }
    let mut users = Vec::new();
    for user in context.view.trustees()?.into_iter().filter(|trustee| trustee.is_user) {
        let access = context.view.rights(&user.name, id)?;
        users.extend((!access.granted.is_empty()).then_some((user.name, access)));
    }
    let columns = &["User", "Is given", "But cannot now"];
    let list = List::of_all(context, "user", columns, users, |(user, access)| {
        let why = context.link("/entry", &[("entry", &id.to_string()), ("tab", "access"), ("user", &user)]);
        let restricted = roles::each(access.granted - access.complete);
        Row::of([Cell::linked(user, why), roles::in_words(access.granted).into(), restricted.into()])
    });
    let list = list.or_else(html! { p.muted { "Nobody has any right here." } });
    let lead = html! { h2 { "Who may do what" } p.muted { "Choose a user to see why." } };
    frame.with_list(&list, |list| html! { (set_here) (lead) (list) })
}

fn given(context: &Context, all: &[AccessEntry], forms: &[Form]) -> Markup {
    let row = |access: &AccessEntry| {
        let which = Some(forms::access::which(access));
        let link = |verb, label| {
            let form = forms.iter().find(|form| form.verb == verb && form.which == which);
            form.map_or_else(Cell::default, |form| Cell::linked(label, form.link(context)))
        };
        let who = Cell::from(&access.trustee).with(capitalised(access.scope.label()) + &access.terms());
        let [allowed, denied] = [roles::in_words(access.allow), roles::each(access.deny)].map(Cell::from);
        Row::of([
            who,
            allowed,
            denied,
            link("set_access", "Change"),
            link("set_access_end", "End date"),
            link("remove_access", "Remove"),
        ])
    };
    let columns: &[_] = if forms.is_empty() {
        &["User or group", "Allowed", "Denied"]
    } else {
        &["User or group", "Allowed", "Denied", "@Edit", "@End", "@Undo"]
    };
    table_of(GIVEN_MAX, columns, all.iter().map(row))
}

fn explained(answer: &Explanation) -> Markup {
    let rows = answer.rights.iter().map(|reason| {
        let verdict = match (reason.complete, reason.granted, reason.decided_by.is_empty()) {
            (true, ..) => "yes",
            (_, true, _) => "restricted",
            (_, _, false) => "denied",
            _ => "no",
        };
        let causes = joined(present::why(answer, reason).iter().map(|cause| sentence(cause)), " ");
        Row::of([capitalised(reason.right.label()).into(), Cell::state(verdict), causes.into()])
    });
    html! { section.card { h2 { "What " (answer.user) " may do" } (table(&["@Right", "@May", "Why"], rows)) } }
}
