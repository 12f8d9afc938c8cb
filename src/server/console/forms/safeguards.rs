//! The ledger's safeguards, and its organisation's name.

use maud::html;

use super::form::{Form, Subject, take};
use crate::{
    model::EVERYONE,
    server::console::{
        context::{Answer, Context},
        ui::field::{Field, Input, named, options},
    },
};

const STAGES: [&str; 5] = ["First", "Second", "Third", "Fourth", "Fifth"];

pub fn all(context: &Context) -> Answer<Vec<Form>> {
    let (subject, now) = (Subject::page("/settings"), context.view.safeguards()?);
    let groups = context
        .view
        .trustees()?
        .into_iter()
        .filter(|trustee| !trustee.is_user && trustee.name != EVERYONE)
        .map(|trustee| trustee.name);
    let (groups, terms) =
        ([options([("", "Nobody")]), named(groups)].concat(), now.to_come.as_ref().or(now.in_force.as_ref()));
    let stage = |(place, name): (usize, &&str)| {
        let field =
            Field::new(*name, format!("{name} approval by"), Input::Choice(groups.clone())).optional();
        let field = field.currently(terms.and_then(|terms| terms.stages.get(place)));
        if place < terms.map_or(0, |terms| terms.stages.len()).max(2) {
            field
        } else {
            field.under("More stages")
        }
    };
    let wait = Field::new("wait_days", "Days between the last approval and the destruction", Input::Number);
    let form = subject
        .form("set_safeguards", "Change the safeguards")
        .with([wait.current(terms.map_or(7, |terms| terms.wait_days))]);
    let form = form.with(STAGES.iter().enumerate().map(stage)).shaped(|values| {
        let stages: Vec<_> = STAGES.iter().filter_map(|stage| take(values, stage)).collect();
        values.insert("stages".into(), stages.into());
        Ok(())
    });
    let is_on = context.has_safeguards()?;
    let form = form.about("With nobody at any stage, safeguards are off.");
    let form = form.showing_its_effect().previewed_by(move |_, _| {
        Ok(Some(html! {
            p.notice {
                @if is_on { "A change takes effect after 30 days." }
                @else { "Safeguards begin at once. Any later change, and turning them off, takes 30 days." }
            }
        }))
    });
    let name = Field::text("name", "Name").hint("It stands on certificates.").currently(now.organisation);
    Ok(vec![form, subject.form("set_organisation", "Name the organisation").with([name])])
}
