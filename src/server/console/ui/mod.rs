//! What pages are drawn with.

pub mod field;
pub mod figures;
pub mod icons;
pub mod layout;
pub mod list;
pub mod plain;
pub mod remedy;
pub mod roles;
pub mod rows;
pub mod search;
pub mod widgets;
pub mod words;

use axum::{Router, http::header, routing::get};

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
