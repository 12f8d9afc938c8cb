//! The rules that are defined.

use maud::html;

use crate::{
    model::Privilege,
    present::described,
    server::console::{
        Context, Outcome,
        ui::{Cell, Icon, List, Row, button, capitalised, empty, primary},
    },
};

const LEAD: &str = "A cutoff instruction says when retention starts, and a schedule how long it runs.";

pub fn schedules(context: &Context) -> Outcome {
    let (all, may_edit) = (context.view.definitions()?, context.may(Privilege::RecordsManagement));
    let (kind, noun) = match context.get("tab") {
        Some("cutoffs") => ("cutoff", "cutoff instruction"),
        Some("formulas") => ("formula", "cutoff formula"),
        Some("cycles") => ("cycle", "cycle"),
        Some("locations") => ("location", "location"),
        _ => ("schedule", "schedule"),
    };
    let verb = &format!("define_{kind}");
    let rules = described(&all).filter(|rule| rule.kind == kind);
    let list = List::of_all(context, noun, &["Name", "What it says", "#Version"], rules, |rule| {
        let link = (may_edit && kind != "location").then(|| context.form_link(verb, &[("of", &rule.name)]));
        Row::of([Cell { link, ..rule.name.into() }, capitalised(&rule.says).into(), rule.version.into()])
    });
    let tabs = [
        ("schedules", "Schedules"),
        ("cutoffs", "Cutoff instructions"),
        ("formulas", "Formulas"),
        ("cycles", "Cycles"),
        ("locations", "Locations"),
    ];
    let buttons = html! {
        @if may_edit {
            (primary("/import", Icon::UPLOAD, "Import a schedule"))
            (button(&context.form_link(verb, &[]), &format!("Define a {noun}")))
        }
    };
    let advice = "Import your schedule, or give a series a rule in years on its own page.";
    let list = list.or_else(empty(Icon::CALENDAR, "None is defined", advice));
    list.page_under(context, "Schedules", LEAD, buttons, context.tabs(&[], &tabs))
}
