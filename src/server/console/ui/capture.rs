//! What an import of mail did, or would do.

use maud::{Markup, html};

use super::{Cell, Row, sentences, table};
use crate::{
    exchange::capture::{Captured, captured_in_words},
    model::Zone,
    operations::Intent,
    present::Tabular,
};

pub fn captured(captured: &Captured, intent: Intent) -> Markup {
    let rows = captured
        .rows(Zone::default())
        .into_iter()
        .map(|row| Row::of(Vec::from_iter(row.into_iter().map(Cell::from))));
    html! {
        h2 { (captured_in_words(captured, intent)) }
        @if !captured.problems.is_empty() { div.notice { strong { "Not filed" } (sentences(&captured.problems)) } }
        @if !captured.not_understood.is_empty() {
            div.notice { strong { "Kept whole, but not understood" } (sentences(&captured.not_understood)) }
        }
        (sentences(&captured.notes))
        @if !captured.records.is_empty() { (table(&["From", "Rule", "@Filed", "Into"], rows)) }
    }
}
