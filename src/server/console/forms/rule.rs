//! A retention rule, asked for in plain years.

use super::form::take;
use crate::{
    exchange::schedule::{CountedFrom, PlainRule},
    model::{Final, Period},
    server::console::{
        Answer, Problem,
        ui::{Field, Input, Values, keywords, options, or_blank, words},
    },
};

const STARTS: [(&str, &str); 5] = [
    ("calendar", "End of calendar year"),
    ("fiscal", "End of fiscal year"),
    ("filing", "The last filing"),
    ("event", "An event"),
    ("superseded", "Being superseded"),
];

/// `blank` is the label of giving no rule. `prefix` keeps several on one page apart.
pub fn fields(prefix: &str, blank: &str) -> Vec<Field> {
    let endings = or_blank(blank, keywords(words::ending));
    vec![
        Field::new(format!("{prefix}after"), "Keep for", Input::Period).optional(),
        Field::choice(format!("{prefix}from"), "Counted from", options(STARTS)),
        Field::text(format!("{prefix}event"), "The event, if it is one").optional(),
        Field::choice(format!("{prefix}ending"), "Then", endings).optional(),
    ]
}

/// None: it was left blank.
pub fn read(prefix: &str, values: &mut Values) -> Answer<Option<PlainRule>> {
    let [after, from, event, ending] =
        ["after", "from", "event", "ending"].map(|name| take(values, &format!("{prefix}{name}")));
    let fault = |name: &str, cause: &str| Problem::in_field(&format!("{prefix}{name}"), cause);
    let (ending, after): (Final, Period) = match (ending.map(|ending| ending.parse()).transpose()?, after) {
        (None, None) => return Ok(None),
        (None, Some(_)) => return Err(fault("ending", "say what happens after that time")),
        (Some(Final::Keep), Some(_)) => {
            return Err(fault("after", "leave this blank for what is kept for ever"));
        }
        (Some(Final::Keep), None) => (Final::Keep, Period::default()),
        (Some(_), None) => return Err(fault("after", "say for how long")),
        (Some(ending), Some(after)) => (ending, after.parse()?),
    };
    let from = match (from.as_deref(), event) {
        (Some("event"), Some(event)) => CountedFrom::Event(event),
        (Some("event"), None) => return Err(fault("event", "name the event, such as “case closed”")),
        (_, Some(_)) => return Err(fault("from", "choose “An event”, or leave the event blank")),
        (Some("fiscal"), _) => CountedFrom::EndOf("fiscal_year"),
        (Some("filing"), _) => CountedFrom::Filing,
        (Some("superseded"), _) => CountedFrom::Supersession,
        _ => CountedFrom::EndOf("calendar_year"),
    };
    Ok(Some(PlainRule { ending, after, from }))
}
