//! The page of any one form: it asks, shows the effect, and does it.

use maud::html;

use crate::{
    model::Code,
    server::console::{
        Context, Outcome, Problem,
        form_data::FormData,
        forms::{self, Form, Plan},
        ui::{explained, field, heading, hidden},
    },
};

pub fn show(context: &Context) -> Outcome {
    if context.as_of.is_some() {
        refuse!(WrongState, "go back to today to change anything");
    }
    let form = forms::find(context)?;
    match form.plan(context) {
        Ok(plan) => page(context, &form, Some(&plan).filter(|_| form.shows_effect), None),
        // With nothing to type, no stand-in is to blame.
        Err(problem) if Form::is_an_obstacle(&problem) || form.fields.is_empty() => {
            let content = html! {
                (heading(&form.title, &form.subject.name, html! {}))
                p.alert role="alert" { (explained(&problem)) }
                p { a href=(form.subject.page) { "Go back" } }
            };
            context.page_after(Some(&problem), &form.title, content)
        }
        Err(_) => page(context, &form, None, None),
    }
}

pub fn submit(context: &Context) -> Outcome {
    let form = forms::find(context)?;
    if is_stale(context, &form) {
        let cause = "somebody changed this after you opened the form, which now shows how it stands";
        return page(context, &form, None, Some(&Code::WrongState.because(cause).into()));
    }
    let refused = |problem: Problem| page(context, &form, None, Some(&problem));
    let plan = match form.plan(context) {
        Ok(plan) => plan,
        Err(problem) => return refused(problem),
    };
    if plan.digest().is_some_and(|digest| context.get("digest") != Some(&digest)) {
        return page(context, &form, Some(&plan), None);
    }
    let Plan { commands, effect, then, .. } = plan;
    match commands.carry_out(context) {
        Ok(done) => {
            Ok(context.done(then.as_ref().unwrap_or(&form.subject.page), &done.receipts, done.refused))
        }
        Err(problem) => {
            let shown = Plan { effect, ..Plan::of(context, []) };
            page(context, &form, Some(&shown), Some(&problem))
        }
    }
}

/// Sending it would undo, unseen, what was set meanwhile.
fn is_stale(context: &Context, form: &Form) -> bool {
    context.get("basis").is_some_and(|basis| basis != field::basis(&form.fields))
}

fn page(context: &Context, form: &Form, plan: Option<&Plan>, problem: Option<&Problem>) -> Outcome {
    let mut carried = context.kept(&["digest", "basis"]);
    carried.retain(|(name, _)| !form.fields.iter().any(|field| field.owns(name)));
    if let Some((name, value)) = plan.and_then(|plan| plan.carries.as_ref()) {
        carried.retain(|(known, _)| known != name);
        carried.push((name, value));
    }
    let (basis, untouched) = (field::basis(&form.fields), FormData::default());
    carried.push(("basis", &basis));
    let typed = if is_stale(context, form) { &untouched } else { &context.typed };
    let effect = plan.and_then(|plan| plan.effect.as_ref().zip(plan.digest()));
    let takes_a_file = form.fields.iter().any(|field| field.takes_files());
    let content = html! {
        (heading(&form.title, &form.subject.name, html! {}))
        section.card.narrow {
            @if let Some((effect, _)) = &effect {
                @if context.is_submitted && problem.is_none() {
                    p.notice role="status" { "Nothing has been done yet. Look at what this does, then confirm it." }
                }
                div.effect { (effect) }
            }
            form.stack.uploading[takes_a_file] method="post" action="/act"
                enctype=[takes_a_file.then_some("multipart/form-data")] {
                (context.csrf())
                (hidden(&carried))
                @if let Some((_, digest)) = &effect { (hidden(&[("digest", digest)])) }
                @if !form.about.is_empty() { p { (form.about) } }
                (field::render(&form.fields, typed, problem))
                div.buttons {
                    button.danger[form.is_dangerous] { (form.title) }
                    a.button.quiet href=(form.subject.page) { "Cancel" }
                }
            }
        }
    };
    context.page_after(problem, &form.title, content)
}
