//! Where someone who may not browse the whole file plan starts from.

use maud::{Markup, html};

use crate::{
    query::Window,
    server::console::{
        Answer, Context,
        ui::{Row, capitalised, number, table},
    },
};

const PLACES_MAX: usize = 20;

/// Nothing, for someone who reaches all that they may see from the top of the file plan.
pub fn card(context: &Context) -> Answer<Markup> {
    let places = context.view.containers_in(&"/".into(), Window { offset: 0, limit: PLACES_MAX })?;
    let has_nested = places.items.iter().any(|place| place.path.matches('/').count() > 1);
    if places.total == 0 || (!has_nested && context.view.show("/").is_ok()) {
        return Ok(html! {});
    }
    let rows = places
        .items
        .iter()
        .map(|place| Row::of([context.entry_cell(place, true), capitalised(place.kind.noun()).into()]));
    Ok(html! {
        section.card {
            h2 { "Your series and folders" }
            (table(&["Name", "Kind"], rows))
            @if places.total > PLACES_MAX {
                p { a href=(context.link("/plan", &[])) { "See all " (number(places.total)) } }
            }
        }
    })
}
