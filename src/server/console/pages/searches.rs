//! Saved searches, on the Find page.

use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};

use crate::{
    model::Filter,
    server::console::{
        Answer, Context, Outcome, Problem,
        ui::{Field, field, heading, hidden},
    },
};

pub fn list(context: &Context) -> Answer<Markup> {
    let searches = context.view.saved_searches(&context.caller.user)?;
    Ok(html! {
        @if !searches.is_empty() {
            section.card {
                h2 { "Saved searches" }
                @for search in &searches {
                    @let is_own = search.owner == context.caller.user;
                    div.toolbar {
                        div.count {
                            a href=(context.link("/find", &[("query", &search.query.to_string())])) { (search.name) }
                            small {
                                code { (search.query) }
                                @if !is_own { " Shared by " (search.owner) "." }
                                @else if let Some(trustee) = &search.shared_with { " Shared with " (trustee) "." }
                            }
                        }
                        @if is_own && context.as_of.is_none() {
                            form method="post" action="/find/forget" {
                                (context.csrf()) (hidden(&[("name", &search.name)]))
                                button.quiet aria-label={ "Forget " (search.name) } { "Forget" }
                            }
                        }
                    }
                }
            }
        }
    })
}

fn fields() -> [Field; 2] {
    let audience =
        "The name of a user or group, or everyone. They see the query, and only the records that they may.";
    [
        Field::text("name", "Name of the search"),
        Field::text("share_with", "Share it with").optional().hint(audience),
    ]
}

pub fn save_form(context: &Context, query: &str, problem: Option<&Problem>) -> Markup {
    html! {
        details.fold open[problem.is_some()] {
            summary { "Save this search" }
            form.card.narrow.stack method="post" action="/find/save" {
                (context.csrf()) (hidden(&[("query", query)]))
                (field::render(&fields(), context, problem))
                button { "Save the search" }
            }
        }
    }
}

pub fn save(context: &Context) -> Outcome {
    let query: Filter = context.needed("query")?;
    let name = context.get("name").unwrap_or_default();
    match context.app.ledger.save_search(&context.caller.user, name, &query, context.get("share_with")) {
        Ok(_) => Ok(Redirect::to("/find").into_response()),
        Err(error) => {
            let problem = Problem::from(error);
            let query = query.to_string();
            let content =
                html! { (heading("Find", &query, html! {})) (save_form(context, &query, Some(&problem))) };
            context.page_after(Some(&problem), "Find", content)
        }
    }
}

pub fn forget(context: &Context) -> Outcome {
    context.app.ledger.forget_search(&context.caller.user, context.text("name")?)?;
    Ok(Redirect::to("/find").into_response())
}
