//! What an approver is told, and can still do, when a colleague approved the same stage first.

use maud::{Markup, html};

use crate::{
    model::EntryId,
    present::joined,
    query::{Approval, DisposalList},
    server::console::{
        Answer, Context,
        ui::{counted, hidden},
    },
};

/// A reason has room for only so many identifiers.
const NAMED_MAX: usize = 500;

/// Ties the approval form to the stage that it was opened for.
pub fn stage_field(list: &DisposalList) -> Markup {
    let approved = list.stages.iter().filter(|stage| stage.approval.is_some()).count();
    hidden(&[("stage", approved.to_string())])
}

/// The approval that was given to the submitted form's stage while it was open.
pub fn overtaken_by<'a>(context: &Context, list: &'a DisposalList) -> Option<&'a Approval> {
    let stage: usize = context.get("stage").filter(|_| context.is_submitted)?.parse().ok()?;
    list.stages.get(stage)?.approval.as_ref()
}

/// `waits_for_caller`: the caller may approve the next stage too, and can strike records out there.
pub fn notice(context: &Context, list: &DisposalList, waits_for_caller: bool) -> Answer<Markup> {
    let Some(Approval { event, .. }) = overtaken_by(context, list) else { return Ok(html! {}) };
    let ticked: Vec<EntryId> = context.all("except").into_iter().filter_map(|id| id.parse().ok()).collect();
    let is_open = list.may_yet_destroy();
    let listed = if is_open { context.view.still_listed(&list.name, &ticked)? } else { Vec::new() };
    Ok(html! {
        p.alert role="alert" {
            span {
                (event.actor) " approved this stage while you had the list open, so nothing was recorded from you. "
                @if !listed.is_empty() {
                    "The list still has " (counted(listed.len(), "record")) " that you ticked. "
                } @else if !ticked.is_empty() { "Nothing that you ticked is still waiting on this list. " }
                @if waits_for_caller { "You may approve the next stage, and your ticks are kept for it." }
            }
        }
        @if is_open && !waits_for_caller { (withdrawal(context, list, &listed)) }
    })
}

/// Records are named by UUID, since a reason stays in the log and their names may be sealed.
fn withdrawal(context: &Context, list: &DisposalList, listed: &[EntryId]) -> Markup {
    let more = if listed.len() > NAMED_MAX { ", and more" } else { "" };
    let to_keep = (!listed.is_empty())
        .then(|| format!("Records to keep: {}{more}", joined(listed.iter().take(NAMED_MAX), ", ")));
    let reason = joined(context.get("reason").into_iter().chain(to_keep.as_deref()), ". ");
    html! {
        form.card.stack method="post" action="/act" {
            h2 { "You can still object" }
            p { "Withdrawing the list stops all of it. A records manager can then propose what should go again." }
            (context.csrf()) (hidden(&[("do", "withdraw_disposal"), ("list", list.name.as_str())]))
            div.field {
                label for="objection" { "Why it is withdrawn" }
                input #objection type="text" name="reason" value=(reason) required;
            }
            div.buttons { button.danger { "Withdraw the list" } }
        }
    }
}
