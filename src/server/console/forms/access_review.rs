//! Signing off an access review, by ticks or from a returned spreadsheet.

use std::collections::HashSet;

use maud::html;

use super::{
    consequences, effects, entry,
    form::{Commands, Form, Plan, address},
};
use crate::{
    audit::ReviewRow,
    exchange::{Report, access_review, sheet::Hints},
    model::{Day, Decision, EntryId, Moment, Privilege, RowDecision},
    operations::AccessDecisions,
    query::Entry,
    server::console::{
        Answer, Context, Problem,
        ui::{Cell, Field, Input, Row, capitalised, list::Columns, maybe, sentence, sentences},
        uploaded_table,
    },
};

pub const KEEP: &str = "sign_access_review";
pub const REVOKE: &str = "revoke_reviewed";
pub const RETURN: &str = "return_review";
pub const COLUMNS: Columns = &["User", "Access", "@From", "@Until", "Used"];

pub fn all(entry: &Entry) -> [Form; 3] {
    let (subject, id) = (entry::subject(entry), entry.summary.id);
    let form = |verb| {
        let form = subject.form(verb, "Sign off the review").offered_with(Privilege::ViewAudit);
        form.about("The decisions are logged for good, and the review gets a certificate.")
    };
    let by_ticks = |verb, chosen, rest| {
        form(verb).showing_its_effect().planned(move |context, _| {
            plan(
                context,
                AccessDecisions {
                    decisions: ticked(context, id, [chosen, rest])?,
                    ..undecided(context, id)?
                },
                Vec::new(),
            )
        })
    };
    let fields = [
        Field::new("file", "The review's table, filled in", Input::File).optional(),
        Field::new("keep_rest", "Keep every row that has no decision", Input::Switch),
    ];
    [
        by_ticks(KEEP, Decision::Keep, Decision::Revoke),
        by_ticks(REVOKE, Decision::Revoke, Decision::Keep).dangerous(),
        form(RETURN).with(fields).planned(move |context, _| returned(context, id)),
    ]
}

pub fn rows(context: &Context, entry: EntryId, (from, to): (Day, Day)) -> Answer<Vec<ReviewRow>> {
    Ok(context.view_through(to)?.access_review(entry, Moment::EndOf(from))?)
}

/// Only access that is still in force can be ticked.
pub fn row(context: &Context, review: &ReviewRow) -> Row {
    let spell = &review.spell;
    let [access, from, to] = context.spell_cells(spell);
    let to = if review.in_force { Cell::state("in force") } else { to };
    let access = access.with(format!("Given by {} on {}", spell.granted.actor, spell.granted.day));
    let cells = vec![(&spell.user).into(), access, from, to, capitalised(&review.usage()).into()];
    Row { id: review.in_force.then(|| review.row.clone()), cells }
}

fn undecided(context: &Context, entry: EntryId) -> Answer<AccessDecisions> {
    Ok(AccessDecisions { to: context.parsed("to")?, ..AccessDecisions::new(entry, context.needed("from")?) })
}

/// With no tick, every row that the list's filter matches is chosen.
fn ticked(context: &Context, entry: EntryId, [chosen, rest]: [Decision; 2]) -> Answer<Vec<RowDecision>> {
    let span = (context.needed("from")?, context.parsed("to")?.unwrap_or(context.view.day()?));
    let ticks: HashSet<_> = context.all("id").into_iter().collect();
    let open = rows(context, entry, span)?
        .into_iter()
        .filter(|open| open.in_force && !ticks.contains(open.row.as_str()));
    let others = open.map(|open| {
        let is_chosen = ticks.is_empty() && row(context, &open).matches(context);
        RowDecision::new(open.row, if is_chosen { chosen } else { rest })
    });
    Ok(ticks.iter().map(|row| RowDecision::new(*row, chosen)).chain(others).collect())
}

fn returned(context: &Context, entry: EntryId) -> Answer<Plan> {
    let bytes = uploaded_table::bytes(context)?;
    let sheet = access_review::read(&bytes, &Hints::default());
    let advice = |_, _: &str| "the CSV that this page gives, saved as UTF-8".into();
    let sheet = sheet.map_err(|error| Problem::in_field("file", error.worded(advice)))?.worded(advice);
    let keep_rest = context.get("keep_rest").is_some();
    let review = AccessDecisions { decisions: sheet.decisions, keep_rest, ..undecided(context, entry)? };
    let plan = plan(context, review, sheet.notes.iter().map(ToString::to_string).collect())?;
    Ok(Plan { carries: Some(uploaded_table::carried(&bytes)), ..plan })
}

fn plan(context: &Context, review: AccessDecisions, mut notes: Vec<String>) -> Answer<Plan> {
    let sender = context.sender();
    let bulk = sender.plan_access_review(&review)?;
    sender.check_bulk(&bulk, context.intent())?;
    notes.extend(bulk.notes.clone());
    let effect = html! {
        (effects::digest_of([bulk.digest]))
        p { (maybe(bulk.items.first().map(|review| sentence(&format!("this signs off {}", review.path))))) }
        @if !notes.is_empty() { div.notice { (sentences(&notes)) } }
        (maybe(consequences::of(context, &bulk.requests)))
    };
    Ok(Plan::from(Commands::Bulk(bulk)).showing(effect).then(address("/log", "type", "access_reviewed")))
}
