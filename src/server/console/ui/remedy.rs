//! A refusal in the console's words: the reason, then the remedy as a link to the form or page that helps.

use maud::{Markup, html};

use super::sentence;
use crate::{
    model::Remedy,
    server::console::{Problem, url},
};

/// The reason as a sentence, followed by the remedy.
pub fn explained(problem: &Problem) -> Markup {
    html! { (sentence(problem.reason())) (advice(problem)) }
}

/// The remedy alone, after a space.
pub fn advice(problem: &Problem) -> Markup {
    html! { @if let Some(remedy) = problem.remedy() { " " (offer(remedy)) } }
}

/// A link to the form or page that helps, or a sentence on who can.
pub fn offer(remedy: &Remedy) -> Markup {
    match action(remedy) {
        (title, Some(link)) => html! { a href=(link) { (title) } },
        (advice, None) => html! { (advice) },
    }
}

/// The action's title and its address; or, where the console cannot do it, a sentence on who can.
fn action(remedy: &Remedy) -> (&'static str, Option<String>) {
    let link = |page: &str, parameters: &[(&str, &str)]| Some(url(page, parameters));
    let form =
        |verb, subject, name: &dyn ToString| link("/act", &[("do", verb), (subject, &name.to_string())]);
    let tab = |tab, entry: &dyn ToString| link("/entry", &[("entry", &entry.to_string()), ("tab", tab)]);
    match remedy {
        Remedy::GrantRights { entry, .. } => ("See your rights here", tab("access", entry)),
        Remedy::GrantPrivilege { .. } => ("An administrator can give you that privilege.", None),
        Remedy::Unfreeze { entry } => ("See the holds", tab("overview", entry)),
        Remedy::Reopen { entry } => ("Reopen", form("reopen", "entry", entry)),
        Remedy::Uncutoff { entry } => ("Reverse the cutoff", form("uncutoff", "entry", entry)),
        Remedy::Recall { entry } => ("Recall from storage", form("recall", "entry", entry)),
        Remedy::ConcludeReview { entry } => ("Conclude the review", form("conclude_review", "entry", entry)),
        Remedy::SetProperties { entry } => ("Set retention", form("set_properties", "entry", entry)),
        Remedy::SetEvent { entry } => ("Date the event", tab("overview", entry)),
        Remedy::Restore { entry } => ("Restore", form("restore", "entry", entry)),
        Remedy::ExplainDates { entry } => ("See when it is due", tab("dates", entry)),
        Remedy::OpenMatter { hold } => ("Open a matter", form("open_matter", "hold", hold)),
        Remedy::UpdateMatter { hold } => ("Edit the matter", form("update_matter", "matter", hold)),
        Remedy::ReleaseMatter { hold } => ("Release the matter", form("release_matter", "matter", hold)),
        Remedy::SetSafeguards => ("Change the safeguards", link("/act", &[("do", "set_safeguards")])),
        Remedy::ProposeDisposal => ("Propose a list", link("/act", &[("do", "propose_disposal")])),
        Remedy::WithdrawDisposal { name } => ("Withdraw the list", form("withdraw_disposal", "list", name)),
        Remedy::ListMatters => ("See all holds", Some("/holds".into())),
        Remedy::ListDefinitions => ("See what is defined", Some("/schedules".into())),
        Remedy::ListDestructions => ("See the destructions", link("/log", &[("type", "destroyed")])),
        Remedy::Upgrade => ("Ask whoever runs the server to upgrade the ledger.", None),
        Remedy::Recover => ("Ask whoever runs the server to finish the erasure.", None),
        Remedy::AcceptDamage | Remedy::AcceptLoss => {
            ("See what was found", link("/act", &[("do", "accept_damage")]))
        }
        Remedy::Screen { hold } => {
            ("See what is not screened", link("/matter", &[("hold", hold), ("tab", "unscreened")]))
        }
        Remedy::SetOwner { entry } => ("Set the owner", form("set_owner", "entry", entry)),
        Remedy::CheckIn { entry } => ("Check in", form("check_in", "entry", entry)),
        Remedy::OrderDestruction { entry } => {
            ("Order the destruction", form("order_destruction", "entry", entry))
        }
        Remedy::OrderPurge { entry } => ("Order the destruction", form("order_purge", "entry", entry)),
        Remedy::ConfirmDestruction => ("See the pull list", Some("/orders".into())),
        Remedy::VerifyCheckpoint => ("Verify the ledger", Some("/verify".into())),
    }
}
