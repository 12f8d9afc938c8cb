//! What the console shows while the log cannot be read.

use axum::{
    extract::{Request, State},
    http::StatusCode,
    middleware::Next,
    response::{IntoResponse, Response},
};
use maud::html;

use crate::{
    error::Error,
    server::{SharedApp, console::ui::layout},
};

/// Takes the place of every page. Who may see what is itself in the log, so nobody is shown more than this.
pub async fn guard(State(app): State<SharedApp>, request: Request, next: Next) -> Response {
    let status = if request.method().is_safe() { StatusCode::OK } else { StatusCode::SERVICE_UNAVAILABLE };
    let Some(Error::Damaged { seq, .. }) = app.ledger.unreadable() else { return next.run(request).await };
    let content = html! {
        p.alert role="alert" { "The ledger is damaged at event " (seq) ": the log is not as it was written." }
        p {
            "Nothing can be read, changed or destroyed until the log is restored. If you need to place a hold, tell "
            "whoever runs this server now."
        }
        p {
            "For the operator: keep a copy of the ledger as it is. " code { "recordkeep verify" } " lists what is "
            "wrong. Restore the log from a backup, then restart this server."
        }
    };
    (status, layout::bare("The ledger is damaged", content)).into_response()
}
