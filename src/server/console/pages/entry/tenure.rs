//! Who had a right on an entry in some year, from when until when, and why.

use maud::html;

use super::Frame;
use crate::{
    audit::{Interval, LogFilter},
    model::{Day, Moment, Right},
    present,
    server::console::{
        Answer, Outcome, Problem,
        ui::{Cell, Field, Icon, Input, List, Row, empty, field, hidden, keywords, sentence, text},
    },
};

pub(super) fn tab(frame: &Frame) -> Outcome {
    let (context, id) = (frame.context, frame.entry.summary.id);
    let (right, today) = (context.parsed("right")?.unwrap_or(Right::ModifyContents), context.view.day()?);
    let year = context.get("year").map_or(today.year().to_string(), |year| year.trim().into());
    let fields = [
        Field::choice("right", "Who could", keywords(Right::label)).current(right),
        Field::new("year", "In the year", Input::Number).current(&year),
    ];
    let rows = rows(frame, right, &year, today);
    let form = html! {
        form.card.filters action="/entry" {
            (hidden(&[("entry", id.to_string()), ("tab", "who".into())])) (context.day_field())
            (field::beside(&fields, context, rows.as_ref().err()))
            div { button { "Show" } }
        }
    };
    let rows = match rows {
        Err(problem) if problem.field.is_some() => return frame.with(form),
        rows => rows?,
    };
    let nobody =
        empty(Icon::PERSON, "Nobody could", "No user had that right here at any moment of that year.");
    let list =
        List::of_all(context, "period", &["User", "@From", "@Until", "Why"], rows, |row| row).or_else(nobody);
    frame.with_list(&list, |list| html! { (form) (list) })
}

fn rows(frame: &Frame, right: Right, year: &str, today: Day) -> Answer<Vec<Row>> {
    let (context, entry) = (frame.context, frame.entry);
    let days = year.parse().ok().and_then(|year| Day::from_ymd(year, 1, 1).zip(Day::from_ymd(year, 12, 31)));
    let (first, last) = days
        .filter(|(first, _)| *first <= today)
        .ok_or_else(|| Problem::in_field("year", "give this year or an earlier one"))?;
    if last < entry.created.day {
        let created = entry.created.day;
        return Err(Problem::in_field("year", format!("it came into the ledger on {created}")));
    }
    let view = if last < today { context.view.at(Moment::EndOf(last))? } else { context.view.clone() };
    let row = |user: &str, span: &Interval| -> Answer<Row> {
        let then = view.at(span.began.map_or(Moment::Time(span.from), Moment::After))?;
        let explanation = then.explain(user, entry.summary.id)?;
        let reasons = explanation.rights.iter().filter(|reason| reason.right == right);
        let why = reasons.flat_map(|reason| present::why(&explanation, reason)).map(|why| sentence(&why));
        let ended_by = span.ended.map(|seq| view.log(&LogFilter::only(seq))).transpose()?.unwrap_or_default();
        let ending =
            text(ended_by.first().map(|event| format!("Ended by event {}: {}", event.seq, event.sentence)));
        let [from, to] = [span.from, span.to].map(|time| context.zone().local(time).into());
        Ok(Row::of([user.into(), from, to, Cell::from(present::joined(why, " ")).with(ending)]))
    };
    let tenures = view.who_during(entry.summary.id, right, Moment::EndOf(first))?;
    tenures.iter().flat_map(|tenure| tenure.intervals.iter().map(|span| row(&tenure.user, span))).collect()
}
