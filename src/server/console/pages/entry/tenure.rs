//! Who could do something to an entry in some year, from when until when, and why.

use maud::html;

use super::Frame;
use crate::{
    audit::{AccessSpell, WhoCould, WhoQuery},
    model::{Day, EntryKind, Keyword, Moment, Right},
    query::Window,
    server::console::{
        Answer, Context, Outcome, Problem,
        ui::{Field, Icon, Input, List, Row, empty, field, hidden, list::Columns, number, options, table},
    },
};

const COLUMNS: Columns = &["User", "Why", "@From", "@Until"];
const SPELLS_MAX: usize = 5_000;
/// Where a right alone does not decide, the question is about the command.
const COMMANDS: [(&str, &str); 8] = [
    ("replace_content", "change the content"),
    ("append_content", "add to the content"),
    ("set_access", "give access"),
    ("freeze", "place holds"),
    ("unfreeze", "release holds"),
    ("cutoff", "cut off"),
    ("destroy", "destroy"),
    ("purge", "erase for good, once deleted"),
];

pub(super) fn tab(frame: &Frame) -> Outcome {
    let (context, summary) = (frame.context, &frame.entry.summary);
    let (what, today) = (context.get("what").unwrap_or("replace_content"), context.view.day()?);
    let year = context.get("year").map_or(today.year().to_string(), |year| year.trim().into());
    let rights = Right::ALL.iter().filter(|right| COMMANDS.iter().all(|(_, label)| *label != right.label()));
    let rights = rights.map(|right| (format!("right:{right}"), right.label().into()));
    let fields = [
        Field::choice("what", "Who could", options(COMMANDS).into_iter().chain(rights).collect())
            .current(what),
        Field::new("year", "In the year", Input::Number).current(&year),
        Field::new("granted", "Ignore holds, closing and cutoff", Input::Switch)
            .current(context.get("granted").is_some()),
    ];
    let found = ask(frame, what, &year, today);
    let form = html! {
        form.card.filters action="/entry" {
            (hidden(&[("entry", summary.id.to_string()), ("tab", "who".into())])) (context.day_field())
            (field::beside(&fields, context, found.as_ref().err()))
            div { button { "Show" } }
        }
    };
    let found = match found {
        Err(problem) if problem.field.is_some() => return frame.with(form),
        found => found?,
    };
    let place = if summary.kind == EntryKind::Document { "here" } else { "here, or to anything below," };
    let nobody = empty(
        Icon::PERSON,
        "Nobody could",
        format!("No user could do that {place} at any moment of that year."),
    );
    let list = List::of_all(context, "period", COLUMNS, &found.spells, |spell| row(context, spell));
    let granting = html! {
        section.card {
            h2 { "Who could have given themselves that" }
            p { @if found.could_grant.is_empty() { "Nobody." } @else { (found.could_grant.join(", ")) } }
            (table(COLUMNS, found.granting_spells.iter().map(|spell| row(context, spell))))
        }
    };
    if found.more && context.wants_csv() {
        refuse!(
            Invalid,
            "there are more than {} periods; ask about something further down",
            number(SPELLS_MAX)
        );
    }
    let everyone = html! {
        @if found.more {
            p.notice {
                "Only the first " (number(SPELLS_MAX)) " periods are listed. All who could: " (found.users.join(", "))
            }
        }
    };
    frame.with_list(&list.or_else(nobody), |list| html! { (form) (everyone) (list) (granting) })
}

fn ask(frame: &Frame, what: &str, year: &str, today: Day) -> Answer<WhoCould> {
    let (context, entry) = (frame.context, frame.entry);
    let days = year.parse().ok().and_then(|year| Day::from_ymd(year, 1, 1).zip(Day::from_ymd(year, 12, 31)));
    let (first, last) = days
        .filter(|(first, _)| *first <= today)
        .ok_or_else(|| Problem::in_field("year", "give this year or an earlier one"))?;
    if last < entry.created.day {
        let created = entry.created.day;
        return Err(Problem::in_field("year", format!("it came into the ledger on {created}")));
    }
    let view = context.view_through(last)?;
    let mut question = match what.strip_prefix("right:") {
        Some(right) => WhoQuery::right(right.parse()?),
        None => WhoQuery::command(what),
    };
    question.below = entry.summary.kind != EntryKind::Document;
    (question.granted, question.since) = (context.get("granted").is_some(), Some(Moment::EndOf(first)));
    view.who_could(entry.summary.id, &question, Window { offset: 0, limit: SPELLS_MAX }).map_err(|error| {
        match Problem::from(error) {
            problem if problem.field.as_deref() == Some("can") => {
                Problem::in_field("what", "that does not apply here")
            }
            problem => problem,
        }
    })
}

fn row(context: &Context, spell: &AccessSpell) -> Row {
    let [why, from, to] = context.spell_cells(spell);
    Row::of([(&spell.user).into(), why.with(format!("For example on {}", spell.example)), from, to])
}
