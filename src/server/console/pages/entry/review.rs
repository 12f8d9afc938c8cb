//! An access review: each spell of access in a span, to keep or to revoke.

use maud::html;

use super::Frame;
use crate::{
    model::{Day, Moment},
    present::csv_of,
    server::{
        console::{
            Answer, Context, Outcome, Problem,
            forms::access_review::{COLUMNS, KEEP, RETURN, REVOKE, row, rows},
            ui::{Field, Icon, List, button, empty, field, hidden},
        },
        download::{CSV, attachment},
    },
};

pub(super) fn tab(frame: &Frame) -> Outcome {
    let (context, id) = (frame.context, frame.entry.summary.id);
    let today = context.view.day()?;
    let first = today.plus_days(-365);
    let [from, to] = [("from", first), ("to", today)]
        .map(|(name, usual)| context.get(name).map_or(usual.to_string(), Into::into));
    let fields = [Field::date("from", "From").current(&from), Field::date("to", "To").current(&to)];
    let found = span(context, first, today).and_then(|span| rows(context, id, span));
    let id = id.to_string();
    let form = html! {
        form.card.filters action="/entry" {
            (hidden(&[("entry", id.as_str()), ("tab", "review")])) (context.day_field())
            (field::beside(&fields, context, found.as_ref().err()))
            div { button { "Show" } }
        }
    };
    let found = match found {
        Err(problem) if problem.field.is_some() => return frame.with(form),
        found => found?,
    };
    if context.wants_csv() {
        return Ok(attachment(
            &format!("Access review {from} to {to}.csv"),
            CSV,
            csv_of(&found, context.zone()),
        ));
    }
    let fixed = [("entry", id.as_str()), ("from", &from), ("to", &to)];
    let commands =
        vec![(KEEP, "Keep, and revoke the rest", false), (REVOKE, "Revoke, and keep the rest", true)];
    let nobody =
        empty(Icon::PERSON, "Nobody had access", "No user had a right or a privilege here in that span.");
    let list = List::of_all(context, "spell", COLUMNS, &found, |found| row(context, found));
    let others = html! {
        section.card {
            p { "Or save the CSV, write keep or revoke in its decision column, and return it." }
            div.buttons {
                @if context.as_of.is_none() { (button(&context.form_link(RETURN, &fixed), "Return a spreadsheet")) }
                (button(&context.link("/log", &[("type", "access_reviewed")]), "Earlier reviews"))
            }
        }
    };
    frame.with_list(
        &list.or_else(nobody).with_commands(commands, &fixed),
        |list| html! { (form) (list) (others) },
    )
}

fn span(context: &Context, first: Day, today: Day) -> Answer<(Day, Day)> {
    let (from, to) = (context.parsed("from")?.unwrap_or(first), context.parsed("to")?.unwrap_or(today));
    if to > today || to < from {
        return Err(Problem::in_field("to", format!("give a day from the first until today, {today}")));
    }
    context.view.at(Moment::EndOf(to)).map_err(|cause| Problem::in_field("to", cause))?;
    Ok((from, to))
}
