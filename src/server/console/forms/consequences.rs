//! The dates, holds, rules and access that a form would change, shown above its button.

use maud::{Markup, html};

use super::effects::{UNFOLDED_MAX, digest_of};
use crate::{
    model::Request,
    present::{up_to, users_of},
    reports::{AccessCause, AccessChanges, Consequences, DateChanges, Documents, HoldChanges},
    server::console::{
        Context,
        ui::{Cell, Row, SHOWN_MAX, capitalised, counted, facts, number, roles, table, words},
    },
};

/// None: they change none of those. This never fails, so that it cannot keep a hold from being placed.
pub fn of(context: &Context, requests: &[Request]) -> Option<Markup> {
    let shown = match context.sender().consequences(requests) {
        Ok(Consequences { dates: due, holds: held, access: given }) => {
            html! { (holds(&held)) (dates(&due)) (rules(&due)) (privileges(&given)) (rights(&given)) }
        }
        Err(cause) => html! { p.alert { "What this changes could not be worked out (" (cause.code()) ")." } },
    };
    Some(shown).filter(|shown| !shown.0.is_empty())
}

fn holds(changes: &HoldChanges) -> Markup {
    let HoldChanges { placed, freed, still_kept, kept_by } = changes;
    let kept_by = Vec::from_iter(kept_by.iter().map(String::as_str)).join(", ");
    html! {
        (documents(placed, "This holds", "Nobody can then change, move or destroy them."))
        (documents(freed, "This frees", "No other hold covers them. They can then be changed, and destroyed when due."))
        (documents(still_kept, "This does not free", &format!("They are still kept by {kept_by}.")))
    }
}

fn documents(documents: &Documents, lead: &str, meaning: &str) -> Markup {
    html! {
        @if documents.count() > 0 {
            h2 { (lead) " " (counted(documents.count(), "document")) }
            p { (meaning) }
            (which_ones(&documents.paths))
            (unlisted(documents.unlisted))
        }
    }
}

fn which_ones(paths: &[String]) -> Markup {
    html! {
        @if !paths.is_empty() {
            (digest_of(paths))
            details.fold open[paths.len() <= UNFOLDED_MAX] {
                summary { "Which ones" }
                ul.notes {
                    @for path in paths.iter().take(SHOWN_MAX) { li { (path) } }
                    @if paths.len() > SHOWN_MAX { li { "And " (number(paths.len() - SHOWN_MAX)) " more." } }
                }
            }
        }
    }
}

fn unlisted(count: usize) -> Markup {
    html! { @if count > 0 { p.muted { "Not listed: " (counted(count, "document")) " that you may not browse." } } }
}

fn dates(dates: &DateChanges) -> Markup {
    let changes = || dates.changes.iter();
    let all = changes().map(|change| change.records).sum::<usize>() + dates.unlisted;
    let sooner: usize = changes().filter(|change| change.is_sooner).map(|change| change.records).sum();
    let at_once: usize = changes().filter(|change| change.is_due_at_once).map(|change| change.records).sum();
    let rows = changes().map(|change| {
        let cells = [
            change.path.clone(),
            number(change.records),
            capitalised(&change.before),
            capitalised(&change.after),
        ];
        Row::of(cells.map(Cell::from))
    });
    html! {
        @if all > 0 {
            (digest_of(changes().flat_map(|change| [&change.path, &change.before, &change.after])))
            h2 { "This changes the due date of " (counted(all, "record")) }
            @if sooner > 0 {
                p.notice {
                    (counted(sooner, "record")) " can then go sooner."
                    @if at_once > 0 { " For " (number(at_once)) ", the new date has already come." }
                }
            }
            details.fold open[dates.changes.len() <= UNFOLDED_MAX] {
                summary { "Which ones" }
                (table(&["Entry", "#Records", "Now", "Then"], rows))
            }
            (unlisted(dates.unlisted))
        }
    }
}

fn rules(dates: &DateChanges) -> Markup {
    html! {
        @if !dates.rules.is_empty() { h2 { "This replaces a rule" } }
        @for rule in dates.rules.iter().take(UNFOLDED_MAX) {
            (facts([("Now", capitalised(&rule.before)), ("Then", capitalised(&rule.after))]))
            (which_ones(&rule.paths))
        }
        @if dates.rules.len() > UNFOLDED_MAX {
            p.muted { "Not shown: " (counted(dates.rules.len() - UNFOLDED_MAX, "other rule")) "." }
        }
    }
}

/// The change, and below it the group that it works through.
fn because(cause: &AccessCause, through: Option<&String>) -> Cell {
    Cell::from(format!("If {}", cause.change))
        .with(through.map(|group| format!("Through {group}")).unwrap_or_default())
}

fn privileges(access: &AccessChanges) -> Markup {
    let shifts =
        access.causes.iter().flat_map(|cause| cause.privileges.iter().map(move |shift| (cause, shift)));
    let rows = Vec::from_iter(shifts.map(|(cause, shift)| {
        let [gained, lost] = [shift.gained, shift.lost].map(|all| capitalised(&words::privileges(all)));
        Row::of([
            shift.users.join(", ").into(),
            gained.into(),
            lost.into(),
            because(cause, shift.through.as_ref()),
        ])
    }));
    html! {
        @if access.blocks_approvals {
            p.alert { "Too few people would be left to propose and approve a list, so nothing could be destroyed." }
        }
        @if !rows.is_empty() {
            h2 { "Who gains or loses a privilege" }
            p { "A privilege counts on the whole ledger, not on one series or folder." }
            (table(&["Users", "Gain", "Lose", "Cause"], rows))
        }
    }
}

fn rights(access: &AccessChanges) -> Markup {
    let shifts = access.causes.iter().flat_map(|cause| cause.rights.iter().map(move |shift| (cause, shift)));
    let rows = Vec::from_iter(shifts.map(|(cause, shift)| {
        let entries = capitalised(&format!("{}{}", up_to(shift), counted(shift.entries, "entry")));
        Row::of([
            users_of(shift).into(),
            roles::in_words(shift.gained).into(),
            roles::each(shift.lost).into(),
            Cell::from(shift.places.in_words()).with(entries),
            because(cause, shift.through.as_ref()),
        ])
    }));
    html! {
        @if !rows.is_empty() {
            h2 { "Who gains or loses access" }
            @if access.viewer_loses_rights {
                p.alert { "You lose rights yourself. Whoever may manage all access can still undo this." }
            }
            (table(&["Users", "Gain", "Lose", "Where", "Cause"], rows))
        }
    }
}
