//! What the rules allow, but an auditor would question; and the duties that are kept apart.

use maud::html;

use crate::{
    audit::{Concern, ConcernFilter, ConcernKind, ConcernStatus, Thresholds},
    model::Keyword,
    present::joined,
    server::console::{
        Answer, Context, Outcome,
        forms::{findings, offer},
        ui::{Cell, Field, Icon, List, Row, button, empty, field, heading, options, or_blank, spaced},
    },
};

const EVENTS_MAX: usize = 8;

fn concerns(context: &Context) -> Answer<Vec<Concern>> {
    let kinds = Vec::from_iter(context.parsed::<ConcernKind>("kind")?);
    let only_new = context.get("show") == Some("new");
    let filter = ConcernFilter { kinds, only_new, grouped: true, ..findings::filter(context)? };
    let Some(id) = context.parsed("finding")? else {
        return Ok(context.view.compliance_where(Thresholds::default(), &filter)?);
    };
    let mut repeats =
        context.view.compliance_where(Thresholds::default(), &ConcernFilter { grouped: false, ..filter })?;
    repeats.retain(|concern| concern.id == id);
    Ok(repeats)
}

fn row(context: &Context, concern: &Concern) -> Row {
    let id = concern.id.to_string();
    let parameters = [findings::scope(context), vec![("finding", &id)]].concat();
    let numbers = |most| joined(concern.events.iter().take(most), ", ");
    let log = concern.events.iter().max().map(|last| context.link("/log", &[("through", &last.to_string())]));
    let more = if concern.events.len() > EVENTS_MAX { ", …" } else { "" };
    let repeats =
        (concern.count > 1).then(|| Cell::linked(concern.count, context.link("/compliance", &parameters)));
    let is_open = concern.status != ConcernStatus::Reviewed && context.as_of.is_none();
    let status = Cell::from(spaced(concern.status));
    Row::of([
        Cell { link: concern.entry.map(|id| context.entry_link(id)), ..spaced(concern.kind).into() },
        Cell::from(&concern.message).with(joined(concern.reviews_in_words(), " ")),
        Cell { link: log, in_full: Some(numbers(usize::MAX)), ..(numbers(EVENTS_MAX) + more).into() },
        repeats.unwrap_or_default(),
        status.with(&id),
        match is_open {
            true => Cell {
                in_full: Some(String::new()),
                ..Cell::linked("Review", context.form_link("review_finding", &parameters))
            },
            false => Cell::default(),
        },
    ])
}

pub fn compliance(context: &Context) -> Outcome {
    context.require_auditor()?;
    let found = match concerns(context) {
        // A mistake in the filter is shown beside it. Anything else must not look like a clean report.
        Err(problem) if context.wants_csv() || problem.status >= 500 => return Err(problem),
        found => found,
    };
    let kinds = ConcernKind::ALL.iter().map(|kind| (kind.to_string(), spaced(kind))).collect();
    let fields = [
        Field::choice("show", "Show", or_blank("All", options([("new", "Not yet reviewed")]))),
        Field::choice("kind", "Kind", or_blank("Any", kinds)),
        Field::text("under", "In or below (a path)"),
        Field::date("from", "From"),
        Field::date("to", "To"),
    ];
    let is_filtered =
        fields.iter().any(|field| context.get(&field.name).is_some()) || context.get("finding").is_some();
    let fields = fields.map(|field| field.clone().optional().currently(context.get(&field.name)));
    let lead = "What the rules allow, but an auditor would question.";
    let above = html! {
        (heading("Compliance", lead, button(&context.link("/duties", &[]), "Duties kept apart")))
        (super::verify::assurance(context, true)?)
        form.card.filters action="/compliance" {
            (context.day_field())
            (field::render(&fields, context, found.as_ref().err()))
            div { button { "Show findings" } }
        }
    };
    let concerns = match &found {
        Ok(concerns) => concerns,
        Err(problem) => return context.page_after(Some(problem), "Compliance", above),
    };
    let columns = &["Kind", "Finding", "Events", "#Times", "@Status", "Action"];
    let list = List::of_all(context, "finding", columns, concerns, |concern| row(context, concern));
    let checked = if is_filtered { "Leave a field blank to see more." } else { "The whole log was checked." };
    list.or_else(empty(Icon::TICK, "Nothing was found", checked)).page(
        context,
        "Compliance",
        |list| html! { (above) (list) },
    )
}

pub fn duties(context: &Context) -> Outcome {
    let pairs = context.view.separations()?;
    let list = List::of_all(context, "pair", &["Name", "Duties", "@Since", "By"], &pairs, |pair| {
        Row::of([
            Cell::from(&pair.name),
            (&pair.text).into(),
            pair.declared.day.into(),
            (&pair.declared.actor).into(),
        ])
    });
    let list =
        list.or_else(empty(Icon::SHIELD, "No duties are kept apart", "The starter set suits most offices."));
    let lead = "Compliance reports everyone who holds both duties of a pair, or ever did.";
    list.page_under(
        context,
        "Duties kept apart",
        lead,
        offer::buttons(context, &findings::duties(context)?),
        html! {},
    )
}
