//! The reason and the end date that a form adds to a change of access.

use super::form::{Form, Plan, command, take};
use crate::{
    model::Day,
    operations::AccessTerms,
    server::console::{
        Answer, Problem,
        ui::{Field, Values},
    },
};

pub fn reason() -> Field {
    Field::text("reason", "Reason or ticket").optional().hint("It stays in the log for good.")
}

pub fn until(now: Option<Day>) -> Field {
    Field::date("until", "Last day")
        .optional()
        .fills("date")
        .currently(now)
        .hint("Leave it blank for no end.")
}

/// Takes those two out of a form's values.
pub fn taken_from(values: &mut Values) -> Answer<AccessTerms> {
    let until = take(values, "until").map(|day| day.parse()).transpose();
    Ok(AccessTerms {
        reason: take(values, "reason"),
        until: until.map_err(|cause| Problem::in_field("until", cause))?,
    })
}

/// For a form of one command. Give it its own fields first.
pub fn explained(form: Form) -> Form {
    let verb = form.verb;
    form.with([reason()]).planned(move |context, mut values| {
        let terms = taken_from(&mut values)?;
        Ok(Plan::of(context, terms.with(command(verb, values)?)))
    })
}

/// For `set_access_end` and `set_membership_end`, where a blank date takes the end away.
pub fn ending(form: Form, now: Option<Day>) -> Form {
    let verb = form.verb;
    form.with([until(now), reason()]).planned(move |context, mut values| {
        let mut terms = taken_from(&mut values)?;
        values.insert("date".into(), terms.until.take().map(|day| day.to_string()).into());
        Ok(Plan::of(context, terms.with(command(verb, values)?)))
    })
}
