//! Schedules, cutoff instructions, formulas, cycles and locations. With `of` in its address, a form shows what
//! that definition says now.

use serde_json::{Value, json};

use super::{
    effects,
    form::{Form, Subject, take},
};
use crate::{
    model::{CutoffKind, Need, Weekday},
    query::{Defined, Definitions},
    server::console::{
        Answer, Context, Problem,
        ui::{Field, Input, Options, keywords, months, named, or_blank, spaced, words},
    },
};

const TRANSFERS: &str = "Transfers to storage";
const ALTERNATE: &str = "Another ending, after an event";

fn known<'a, T>(context: &Context, all: &'a [Defined<T>], name_of: fn(&T) -> &str) -> Option<&'a T> {
    let wanted = context.get("of")?;
    all.iter().map(|defined| &defined.definition).find(|definition| name_of(definition) == wanted)
}

pub fn all(context: &Context) -> Answer<Vec<Form>> {
    let (subject, all) = (Subject::page("/schedules"), context.view.definitions()?);
    let define = |verb, title| {
        let name = Field::text("name", "Name").hint("A name that exists gets a new version.");
        subject
            .form(verb, title)
            .with([name.currently(context.get("of"))])
            .previewed_by(effects::redefinition)
    };
    let formula = Field::text("when", "Ready for cutoff on").hint("Such as: later(filed + 2y, award + 2y)");
    let formula = formula.currently(known(context, &all.formulas, |now| &now.name).map(|now| &now.when));
    Ok(vec![
        schedule(context, define("define_schedule", "Define a schedule"), &all),
        cutoff(context, define("define_cutoff", "Define a cutoff instruction"), &all),
        define("define_formula", "Define a cutoff formula").with([formula]),
        cycle(context, define("define_cycle", "Define a cycle"), &all),
        subject.form("define_location", "Define a storage location").with([Field::text("name", "Name")]),
    ])
}

fn schedule(context: &Context, form: Form, all: &Definitions) -> Form {
    let now = known(context, &all.schedules, |definition| &definition.name);
    let transfers = now.map_or(&[][..], |now| &now.transfers);
    let alternate = now.and_then(|now| now.alternate.as_ref());
    let places = or_blank("Nowhere", named(&all.locations));
    let most = transfers.len().max(1) + 1;
    let transfer = |nth: usize| {
        let now = transfers.get(nth);
        [
            Field::choice(format!("place{nth}"), "Transfer to", places.clone())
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
            let place = format!("place{nth}");
            match (take(values, &place), take(values, &format!("moved{nth}"))) {
                (Some(location), Some(after)) => {
                    transfers.push(json!({ "location": location, "after": after }))
                }
                (None, None) => {}
                _ => return Err(Problem::in_field(&place, "a transfer needs both a place and a time")),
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

pub fn cycles(all: &Definitions) -> Options {
    all.cycles.iter().map(|cycle| (cycle.definition.name.clone(), spaced(&cycle.definition.name))).collect()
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
    let needs = keywords(|need: Need| if need == Need::All { "all of them" } else { "any one of them" });
    let form = form.with([
        Field::new("kind", "Cut off", Input::Radios(kinds)).currently(now.map(|now| now.kind)),
        Field::choice("cycle", "The cycle, if any", or_blank("None", cycles(all)))
            .optional()
            .currently(now.and_then(|now| now.cycle.as_ref())),
        Field::new("interval", "The time, if any", Input::Period)
            .optional()
            .currently(now.and_then(|now| now.interval)),
        Field::text("events", "The events, if any")
            .optional()
            .hint("With commas between.")
            .currently(now.map(|now| now.events.join(", "))),
        Field::choice("need", "Of several events, it waits for", needs).currently(now.map(|now| now.need)),
    ]);
    form.with_list_in("events")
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
