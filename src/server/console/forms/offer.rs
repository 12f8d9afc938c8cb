//! Links to the forms that the caller can use, and why not the rest.

use maud::{Markup, html};

use super::Form;
use crate::server::console::{Context, ui::sentence};

/// As buttons, for the few that a page leads with.
pub fn buttons(context: &Context, forms: &[Form]) -> Markup {
    html! {
        @for form in forms.iter().filter(|form| context.as_of.is_none() && form.obstacle(context).is_none()) {
            a.button.quiet.danger[form.is_dangerous] href=(form.link(context)) { (form.title) }
        }
    }
}

pub fn panel(context: &Context, groups: &[(&str, Vec<Form>)]) -> Markup {
    if context.as_of.is_some() {
        return html! { p.muted { "Go back to today to change anything." } };
    }
    let (mut open, mut barred) = (Vec::new(), Vec::new());
    for (title, forms) in groups {
        let mut usable = Vec::new();
        for form in forms {
            match form.obstacle(context) {
                // Without the remedy, which may be another form that the caller cannot use.
                Some(why) => barred.push((&form.title, sentence(why.reason()))),
                None => usable.push(form),
            }
        }
        open.extend((!usable.is_empty()).then_some((title, usable)));
    }
    html! {
        a.to-actions href="#actions" { "Go to the actions" }
        aside.card.actions #actions aria-label="Actions" {
            h2 { "Actions" }
            @for (title, forms) in &open {
                @if groups.len() > 1 { h3 { (title) } }
                @for form in forms { a.grave[form.is_dangerous] href=(form.link(context)) { (form.title) } }
            }
            @if open.is_empty() { p.muted { "You can change nothing here." } }
            @if !barred.is_empty() {
                details {
                    summary { "Why not the others?" }
                    dl { @for (title, why) in &barred { dt { (title) } dd { (why) } } }
                }
            }
        }
    }
}
