//! The web console. Pages are rendered here, with no script; `maud` escapes all that users wrote.

mod act;
mod actions;
mod context;
mod entry_forms;
mod figures;
mod form_data;
mod forms;
mod handler;
mod layout;
mod pages;
mod widgets;

use axum::{
    Router,
    http::header,
    routing::{get, post},
};

use super::Shared;
use handler::{page, submit};
use pages::{audit, confirm, entry, home, people, plan, queue, schedules, sign_in};

pub fn routes() -> Router<Shared> {
    let style = async || {
        (
            [(header::CONTENT_TYPE, "text/css"), (header::CACHE_CONTROL, "max-age=300")],
            include_str!("style.css"),
        )
    };
    Router::new()
        .route("/style.css", get(style))
        .route("/sign-in", get(sign_in::form).post(sign_in::submit))
        .route("/sign-out", submit(sign_in::sign_out))
        .route("/password", post(sign_in::set_password))
        .route("/", page(home::home))
        .route("/plan", page(plan::plan))
        .route("/entry", page(entry::entry))
        .route("/act", submit(act::act))
        .route("/holds", page(queue::holds))
        .route("/queue", page(queue::queue))
        .route("/confirm", page(confirm::confirm))
        .route("/report", page(queue::report))
        .route("/schedules", page(schedules::schedules).merge(submit(pages::import::import)))
        .route("/people", page(people::people))
        .route("/account", page(people::account))
        .route("/log", page(audit::log))
        .route("/compliance", page(audit::compliance))
        .route("/verify", page(audit::verify_form).merge(submit(audit::verify)))
        .route("/checkpoint", submit(audit::checkpoint))
        .route("/certificate", page(audit::certificate))
}
