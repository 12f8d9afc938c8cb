//! Schedules, cutoff instructions, formulas, cycles and locations. With `of` in its address, a form shows what
//! that definition says now.

use serde_json::{Value, json};

use super::{
    effects,
    form::{Form, Subject, take},
};
use crate::{
    model::{CutoffKind, Need, Schedule, Weekday},
    query::{Defined, Definitions},
    server::{
        Problem,
        console::{
            context::{Answer, Context},
            ui::{
                field::{Field, Input, Options, items, keywords, months, named, options},
                words::{self, spaced},
            },
        },
    },
};

const TRANSFERS: &str = "Transfers to storage";
const ALTERNATE: &str = "Another ending, after an event";

fn known<'a, T>(context: &Context, all: &'a [Defined<T>], name_of: fn(&T) -> &str) -> Option<&'a T> {
    all.iter()
        .map(|defined| &defined.definition)
        .find(|definition| Some(name_of(definition)) == context.get("of"))
}

pub fn all(context: &Context) -> Answer<Vec<Form>> {
    let (subject, all) = (Subject::page("/schedules"), context.view.definitions()?);
    let define = |verb, title| {
        let name = Field::text("name", "Name")
            .hint("A name that exists gets a new version.")
            .currently(context.get("of"));
        subject.form(verb, title).with([name]).previewed_by(effects::redefinition)
    };
    let formula = Field::text("when", "Ready for cutoff on").hint("Such as: later(filed + 2y, award + 2y)");
    let formula = formula.currently(
        known(context, &all.formulas, |definition| &definition.name).map(|definition| &definition.when),
    );
    Ok(vec![
        schedule(
            define("define_schedule", "Define a schedule"),
            &all,
            known(context, &all.schedules, |definition| &definition.name),
        ),
        cutoff(context, define("define_cutoff", "Define a cutoff instruction"), &all),
        define("define_formula", "Define a cutoff formula").with([formula]),
        cycle(context, define("define_cycle", "Define a cycle"), &all),
        subject.form("define_location", "Define a storage location").with([Field::text("name", "Name")]),
    ])
}

fn schedule(form: Form, all: &Definitions, now: Option<&Schedule>) -> Form {
    let (transfers, alternate) =
        (now.map_or(&[][..], |now| &now.transfers), now.and_then(|now| now.alternate.as_ref()));
    let (places, most) =
        ([options([("", "Nowhere")]), named(&all.locations)].concat(), transfers.len().max(1) + 1);
    let transfer = |nth: usize| {
        let now = transfers.get(nth);
        [
            Field::new(format!("place{nth}"), "Transfer to", Input::Choice(places.clone()))
                .currently(now.map(|now| &now.location)),
            Field::new(format!("moved{nth}"), "This long after cutoff", Input::Period)
                .currently(now.map(|now| now.after)),
        ]
    };
    let endings = || Input::Choice(keywords(words::ending));
    let form = form.with([
        Field::new("after", "Keep after cutoff for", Input::Period)
            .optional()
            .currently(now.and_then(|now| now.after)),
        Field::new("final", "Then", endings()).currently(now.map(|now| now.ending)),
        Field::new("freeze_stops_clock", "Time on hold does not count", Input::Switch)
            .current(now.is_none_or(|now| now.freeze_stops_clock)),
    ]);
    let other = [
        Field::text("event", "The event")
            .fills("alternate.event")
            .currently(alternate.map(|alternate| &alternate.event)),
        Field::new("other_after", "Keep after it for", Input::Period)
            .fills("alternate.after")
            .currently(alternate.and_then(|alternate| alternate.after)),
        Field::new("other_final", "And then", endings())
            .currently(alternate.map(|alternate| alternate.ending)),
    ];
    let form = form
        .with((0..most).flat_map(transfer).map(|field| field.under(TRANSFERS)))
        .with(other.map(|field| field.under(ALTERNATE)));
    form.shaped(move |values| {
        let mut transfers = Vec::new();
        for nth in 0..most {
            match (take(values, &format!("place{nth}")), take(values, &format!("moved{nth}"))) {
                (Some(location), Some(after)) => {
                    transfers.push(json!({ "location": location, "after": after }))
                }
                (None, None) => {}
                _ => {
                    return Err(Problem::in_field(
                        &format!("place{nth}"),
                        "a transfer needs both a place and a time",
                    ));
                }
            }
        }
        let alternate = match ["event", "other_after", "other_final"].map(|name| take(values, name)) {
            [Some(event), after, ending] => json!({ "event": event, "after": after, "final": ending }),
            [None, Some(_), _] => return Err(Problem::in_field("event", "name the event")),
            [None, ..] => Value::Null,
        };
        values.extend([("transfers".into(), transfers.into()), ("alternate".into(), alternate)]);
        Ok(())
    })
}

fn cutoff(context: &Context, form: Form, all: &Definitions) -> Form {
    let now = known(context, &all.cutoffs, |definition| &definition.name);
    let kinds = keywords(|kind| match kind {
        CutoffKind::Time => "at the end of a cycle",
        CutoffKind::Interval => "some time after the last filing",
        CutoffKind::Event => "on an event",
        CutoffKind::TimeEvent => "at the end of the cycle in which an event falls",
        CutoffKind::IntervalEvent => "some time after an event",
        CutoffKind::Superseded => "when it is superseded",
    });
    let cycles: Options = all
        .cycles
        .iter()
        .map(|defined| (defined.definition.name.clone(), spaced(&defined.definition.name)))
        .collect();
    let needs = keywords(|need: Need| if need == Need::All { "all of them" } else { "any one of them" });
    let form = form.with([
        Field::new("kind", "Cut off", Input::Radios(kinds)).currently(now.map(|now| now.kind)),
        Field::new("cycle", "The cycle, if any", Input::Choice([options([("", "None")]), cycles].concat()))
            .optional()
            .currently(now.and_then(|now| now.cycle.as_ref())),
        Field::new("interval", "The time, if any", Input::Period)
            .optional()
            .currently(now.and_then(|now| now.interval)),
        Field::text("events", "The events, if any")
            .optional()
            .hint("With commas between.")
            .currently(now.map(|now| now.events.join(", "))),
        Field::new("need", "Of several events, it waits for", Input::Choice(needs))
            .currently(now.map(|now| now.need)),
    ]);
    form.shaped(|values| {
        let events = take(values, "events").unwrap_or_default();
        values.insert("events".into(), items(&events).into());
        Ok(())
    })
}

fn cycle(context: &Context, form: Form, all: &Definitions) -> Form {
    let now = known(context, &all.cycles, |definition| &definition.name);
    let days = keywords(<Weekday as crate::model::Keyword>::word);
    let form = form.with([
        Field::new("months", "It ends with these months", Input::Checks(months()))
            .currently(now.iter().flat_map(|now| &now.months)),
        Field::new("weekdays", "Or on these days of the week", Input::Checks(days))
            .currently(now.iter().flat_map(|now| &now.weekdays)),
    ]);
    form.shaped(|values| {
        for month in values.get_mut("months").and_then(Value::as_array_mut).into_iter().flatten() {
            *month = json!(month.as_str().and_then(|text| text.parse::<u8>().ok()));
        }
        Ok(())
    })
}
