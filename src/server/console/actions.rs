//! What a user may do to an entry, and why not the rest. The ledger is asked; no rule is repeated here.

use maud::{Markup, html};

use super::{
    act::{self, CONFIRMED},
    context::Context,
    entry_forms,
    forms::{Form, Input},
    widgets::{capitalised, hidden},
};
use crate::{error::Error, model::Code, query::Entry, server::Problem};

/// Asks the ledger about the form filled in with stand-ins. A refusal that only the stand-ins cause does not count.
fn obstacle(context: &Context, entry: &Entry, form: &Form) -> Result<Option<String>, Problem> {
    let (today, parent) = (
        context.view.day()?.to_string(),
        format!("{}/", entry.summary.path.rsplit_once('/').map_or("", |(parent, _)| parent)),
    );
    let stand_ins = form.inputs.iter().filter_map(|(name, _, input)| match (*name, input) {
        ("to", _) if form.verb == "move" => Some((*name, parent.as_str())),
        ("to", _) => Some((*name, entry.summary.path.as_str())),
        ("trustee", _) => Some((*name, context.caller.user.as_str())),
        ("outcome", _) => Some((*name, "keep")),
        ("review", _) => Some((*name, "monthly")),
        ("schedule", Input::Choice(_)) => Some((*name, &*entry.retention.as_ref()?.schedule.as_ref()?.name)),
        (_, Input::Text) | ("child", _) => Some((*name, "?")),
        (_, Input::DateOrUnset) => Some((*name, today.as_str())),
        (_, Input::Choice(options)) => Some((*name, options.first()?.as_str())),
        (_, Input::File) => Some(("text", "?")),
        _ => None,
    });
    let fields = [("do", form.verb)].into_iter().chain(form.fixed_pairs()).chain(stand_ins);
    let Ok(command) = act::command(fields) else { return Ok(None) };
    Ok(match context.app.ledger.preview(&[context.request(command)])?.pop() {
        Some(Err(Error::Refused(refusal))) if !matches!(refusal.code, Code::Exists | Code::NotFound) => {
            Some(refusal.message)
        }
        _ => None,
    })
}

pub fn panel(context: &Context, entry: &Entry) -> Result<Markup, Problem> {
    if context.as_of.is_some() {
        return Ok(html! { p.muted { "Go back to today to act on this entry." } });
    }
    let (mut open, mut barred) = (Vec::new(), Vec::new());
    for form in entry_forms::all(entry, &context.view.definitions()?) {
        match obstacle(context, entry, &form)? {
            Some(why) => barred.push((form.title, capitalised(&why))),
            None if CONFIRMED.contains(&form.verb) => open.push(to_preview(&form)),
            None => open.push(form.render(context)),
        }
    }
    Ok(html! {
        div.actions { @for action in &open { (action) } }
        @if open.is_empty() { p.muted { "You can take no action on this entry." } }
        @if !barred.is_empty() {
            details.barred {
                summary { "Why " (barred.len()) " others are unavailable" }
                dl {
                    @for (title, why) in &barred {
                        dt { (title) }
                        dd { (why) }
                    }
                }
            }
        }
    })
}

fn to_preview(form: &Form) -> Markup {
    let takes_a_reason = !form.inputs.is_empty();
    html! {
        form.fields[takes_a_reason] action="/confirm" {
            (hidden(&[("do", form.verb)]))
            (hidden(&form.fixed_pairs()))
            @if takes_a_reason { label { "Reason" input name="reason" required; } }
            button.quiet { (form.title) "…" }
        }
    }
}
