//! The ledger's safeguards, and its organisation's name.

use maud::html;

use super::form::{Form, Subject, take};
use crate::server::console::{
    Answer, Context,
    ui::{Field, Input, named, or_blank},
};

const STAGES: [&str; 5] = ["First", "Second", "Third", "Fourth", "Fifth"];

pub fn all(context: &Context) -> Answer<Vec<Form>> {
    let (subject, now) = (Subject::page("/settings"), context.view.safeguards()?);
    let groups = or_blank("Nobody", named(super::people::groups(&context.view.trustees()?)));
    let terms = now.to_come.as_ref().or(now.in_force.as_ref());
    let unfolded = terms.map_or(0, |terms| terms.stages.len()).max(2);
    let stage = |(place, name): (usize, &&str)| {
        let field = Field::choice(*name, format!("{name} approval by"), groups.clone()).optional();
        let field = field.currently(terms.and_then(|terms| terms.stages.get(place)));
        if place < unfolded { field } else { field.under("More stages") }
    };
    let wait = Field::new("wait_days", "Days between the last approval and the destruction", Input::Number);
    let wait = wait.current(terms.map_or(7, |terms| terms.wait_days));
    let owners = Field::new("owners", "The group that owns the records approves first", Input::Switch);
    let owners = owners.currently(terms.filter(|terms| terms.owners).map(|_| true));
    let form = subject.form("set_safeguards", "Change the safeguards").with([wait, owners]);
    let form = form.with(STAGES.iter().enumerate().map(stage)).shaped(|values| {
        let stages: Vec<_> = STAGES.iter().filter_map(|stage| take(values, stage)).collect();
        values.insert("stages".into(), stages.into());
        Ok(())
    });
    let notice = match context.has_safeguards()? {
        true => "A change takes effect after 30 days.",
        false => "Safeguards begin at once. Any later change, and turning them off, takes 30 days.",
    };
    let form = form.about("If nobody approves, safeguards are off.").showing_its_effect();
    let form = form.previewed_by(move |context, requests| {
        for request in requests.iter().filter(|_| context.is_submitted) {
            context.sender().check_approvers(request)?;
        }
        Ok(Some(html! { p.notice { (notice) } }))
    });
    let name = Field::text("name", "Name").hint("It stands on certificates.").currently(now.organisation);
    Ok(vec![form, subject.form("set_organisation", "Name the organisation").with([name])])
}
