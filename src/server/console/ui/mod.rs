//! What pages are drawn with.

pub mod capture;
pub mod custody;
pub mod field;
pub mod figures;
pub mod found_csv;
pub mod icons;
pub mod layout;
pub mod list;
pub mod remedy;
pub mod roles;
pub mod rows;
pub mod search;
pub mod template;
pub mod widgets;
pub mod words;

use axum::{Router, http::header, routing::get};

pub use field::{Field, Input, Options, Values, keywords, months, named, options, or_blank};
pub use icons::Icon;
pub use list::{Cell, Columns, List, Row, table, table_of};
pub use remedy::explained;
pub use rows::{EVENT_COLUMNS, REPORT_COLUMNS, arrangement, ranked_arrangement, title};
pub use search::quoted;
pub use widgets::{
    SHOWN_MAX, badge, button, certificate_link, empty, facts, heading, hidden, maybe, primary, sentences,
    shown, states, text,
};
pub use words::{MONTHS, capitalised, counted, number, sentence, spaced};

pub fn assets<S: Clone + Send + Sync + 'static>() -> Router<S> {
    let asset = |media_type: &'static str, text: &'static str| {
        get(async move || {
            ([(header::CONTENT_TYPE, media_type), (header::CACHE_CONTROL, "max-age=300")], text)
        })
    };
    Router::new()
        .route("/style.css", asset("text/css", include_str!("../assets/style.css")))
        .route("/console.js", asset("text/javascript", include_str!("../assets/console.js")))
}
