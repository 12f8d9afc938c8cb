//! The web console. Pages are rendered here, and `maud` escapes all that users wrote. Its one script only helps.

mod context;
mod cookies;
mod form_data;
mod forms;
mod handler;
mod jobs;
mod pages;
mod resume;
mod setup;
mod ui;
mod uploaded_table;

use axum::{
    Router,
    routing::{get, post},
};

pub use handler::unknown_address;
pub use jobs::{Jobs, progress};
pub use setup::Setup;

use super::{Problem, SharedApp};
use context::{Answer, Context, Outcome, PAGE_ROWS, url, window_of_page};
use handler::{download, page, submit, submit_or};
use pages::{
    act, capture, compliance, disposal, disposition, entry, file, find, home, import, log, matters, people,
    reports, schedules, settings, sign_in, sign_on, unreadable, verify,
};

pub fn routes(app: &SharedApp) -> Router<SharedApp> {
    Router::new()
        .route("/sign-in", get(sign_in::form).post(sign_in::submit))
        .route("/acknowledge", get(pages::acknowledge::show).post(pages::acknowledge::submit))
        .route("/outbox", page(pages::outbox::show).merge(submit(pages::outbox::submit)))
        .route("/sign-on", get(sign_on::begin))
        .route("/sign-on/done", get(sign_on::finish))
        .route("/sign-out", post(sign_in::sign_out))
        .route("/password", page(people::password).merge(post(people::set_password)))
        .route("/work", get(handler::pick_up))
        .route("/", page(home::home))
        .route("/act", page(act::show).merge(submit(act::submit)))
        .route("/plan", page(entry::plan))
        .route("/entry", page(entry::entry))
        .route("/view", download(entry::view))
        .route("/attachment", download(entry::attachment))
        .route("/file", page(file::form).merge(submit_or(file::submit, file::refused)))
        .route("/find", page(find::find))
        .route("/find/save", submit(pages::searches::save))
        .route("/find/forget", submit(pages::searches::forget))
        .route("/holds", page(matters::matters))
        .route("/matter", page(matters::matter))
        .route("/matter/export", download(matters::export))
        .route("/queue", page(disposition::queue))
        .route("/lists", page(disposal::lists))
        .route("/list", page(disposal::list).merge(submit(disposal::approve)))
        .route("/owners", page(pages::owners::owners))
        .route("/orders", page(pages::custody::orders))
        .route("/shelves", page(pages::custody::shelves))
        .route("/labels", page(pages::custody::labels))
        .route("/scan", page(pages::scan::form).merge(submit(pages::scan::submit)))
        .route("/reports", page(reports::index))
        .route("/report", page(reports::report))
        .route("/destroyed", page(pages::register::register))
        .route("/import", page(import::start).merge(submit(import::submit)))
        .route("/capture", page(capture::queue).merge(submit(capture::retry)))
        .route("/filing-rules", page(capture::rules))
        .route(
            "/import-mail",
            page(capture::mail_form).merge(submit_or(capture::import_mail, capture::mail_refused)),
        )
        .route("/schedules", page(schedules::schedules))
        .route("/people", page(people::people))
        .route("/person", page(people::person))
        .route("/tokens", page(pages::tokens::list).merge(submit(pages::tokens::create)))
        .route("/tokens/revoke", submit(pages::tokens::revoke))
        .route("/settings", page(settings::settings))
        .route("/log", page(log::log))
        .route("/changes", page(pages::changes::changes))
        .route("/log/ocsf", download(log::ocsf))
        .route("/compliance", page(compliance::compliance))
        .route("/duties", page(compliance::duties))
        .route("/verify", page(verify::form).merge(submit(verify::verify)))
        .route("/checkpoint", download(verify::checkpoint))
        .route("/audit-package", download(verify::audit_package))
        .route("/key", download(verify::key))
        .route("/certificate", page(verify::certificate))
        .route_layer(axum::middleware::from_fn_with_state(app.clone(), unreadable::guard))
        .merge(ui::assets())
}
