//! Routes for hold notices, requests for an access review, and the outbox.

use super::{
    account::Done,
    matters::OfMatter,
    route::{Plain, get, post},
    router::Api,
};
use crate::outbox::retry_now;

pub fn declare(api: &mut Api) {
    let notices =
        get("/v1/matter/notices", "A matter's notices: who was sent which wording, and who acknowledged");
    api.json(notices.dated(), |call, OfMatter { hold }| Ok(call.view()?.notices(&hold)?));
    let requests =
        get("/v1/review-requests", "The access reviews that have been asked for, and not yet signed off");
    api.json(requests.dated().paged(), |call, _: Plain| call.page(call.view()?.review_requests(None)?));
    let status = get("/v1/outbox", "How many messages wait to be sent, and what could not be delivered");
    api.json(status, |call, _: Plain| Ok(call.app.config.outbox.status(&call.sender())?));
    let retry =
        post("/v1/outbox/retry", "Try every failure again at once, and send what a restore has held back");
    api.json(retry, |call, _: Plain| Ok(retry_now(&call.sender()).map(|()| Done { ok: true })?));
}
