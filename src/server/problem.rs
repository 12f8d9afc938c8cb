//! Errors as RFC 9457 problem documents.

use std::num::NonZeroU32;

use axum::{
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::{BatchError, Error},
    model::{Cause, Code, JsonError, Keyword, ParseError, Refusal, Remedy},
};

/// Said of a field that was left out or blank.
const REQUIRED: &str = "this field is required";

/// What went wrong.
#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
pub struct Problem {
    /// Always about:blank; `code` tells problems apart.
    #[serde(rename = "type")]
    kind: &'static str,
    /// The status, in words.
    title: &'static str,
    /// The HTTP status.
    pub status: u16,
    /// What went wrong, and what to do next.
    pub detail: String,
    /// A refusal code; or unauthenticated, throttled, too_large, timeout, storage, damaged or internal.
    pub code: &'static str,
    /// In a batch: the position, from 0, of the command at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<usize>,
    /// The field of the command or form that is at fault, if one is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub field: Option<Box<str>>,
    #[serde(flatten)]
    parts: Box<Parts>,
    #[serde(skip)]
    retry_after_seconds: Option<NonZeroU32>,
}

#[derive(Debug, Clone, Default, Serialize, JsonSchema)]
struct Parts {
    /// `detail` without the field and the remedy, if it names either.
    #[serde(skip)]
    reason: Option<String>,
    /// What to do next, if one action would help.
    #[serde(skip_serializing_if = "Option::is_none")]
    remedy: Option<Remedy>,
}

impl Problem {
    pub fn new(status: StatusCode, code: &'static str, detail: impl Into<String>) -> Self {
        let title = status.canonical_reason().unwrap_or_default();
        let status = status.as_u16();
        Self { kind: "about:blank", title, status, detail: detail.into(), code, ..Self::default() }
    }

    /// What went wrong, for a front end that shows the field and the remedy itself.
    pub fn reason(&self) -> &str {
        self.parts.reason.as_ref().unwrap_or(&self.detail)
    }

    pub fn remedy(&self) -> Option<&Remedy> {
        self.parts.remedy.as_ref()
    }

    pub fn malformed(detail: impl std::fmt::Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, "invalid", detail.to_string())
    }

    /// Well-formed, but with a value that cannot be used.
    pub fn unusable(detail: impl std::fmt::Display) -> Self {
        Self::new(StatusCode::UNPROCESSABLE_ENTITY, "invalid", detail.to_string())
    }

    pub fn in_field(field: &str, detail: impl std::fmt::Display) -> Self {
        Self { field: Some(field.into()), ..Self::unusable(detail) }
    }

    pub fn required(field: &str) -> Self {
        Self::in_field(field, REQUIRED)
    }

    pub fn unauthenticated() -> Self {
        let detail = "send a valid token as `Authorization: Bearer TOKEN`, or sign in; a token that worked before has \
            expired or been revoked, or its user is disabled";
        Self::new(StatusCode::UNAUTHORIZED, "unauthenticated", detail)
    }

    pub fn forged() -> Self {
        let detail = "the request did not come from this console's own page; load the page again";
        Self::new(StatusCode::FORBIDDEN, "denied", detail)
    }

    pub fn stopped() -> Self {
        let detail = "the ledger has lost events, so only holds can be placed until it is restored or the \
            loss is accepted";
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "damaged", detail)
    }

    pub fn throttled(seconds: u64) -> Self {
        let detail = format!("too many wrong passwords; try again in {seconds} seconds");
        Self {
            retry_after_seconds: seconds.try_into().ok().and_then(NonZeroU32::new),
            ..Self::new(StatusCode::TOO_MANY_REQUESTS, "throttled", detail)
        }
    }

    pub fn internal(cause: &dyn std::fmt::Display) -> Self {
        tracing::error!(%cause, "a request failed");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, "internal", "the server failed; its log has the cause")
    }

    /// The response, with another body than the problem document.
    pub fn with_body(&self, body: impl IntoResponse) -> Response {
        let mut response = (StatusCode::from_u16(self.status).unwrap_or_default(), body).into_response();
        if self.status == StatusCode::UNAUTHORIZED {
            response.headers_mut().insert(header::WWW_AUTHENTICATE, HeaderValue::from_static("Bearer"));
        }
        if let Some(seconds) = self.retry_after_seconds {
            response.headers_mut().insert(header::RETRY_AFTER, seconds.get().into());
        }
        response
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        // The other errors name files, hosts and entries, so only the operator sees their messages.
        let detail = match error {
            Error::Refused(refusal) => return refusal.into(),
            Error::Input(reason) => return Self::unusable(reason),
            Error::Damaged { seq, .. } => format!(
                "the ledger is damaged at event {seq}, or is behind what this server has already seen; the \
                 server's log has the details"
            ),
            _ => "the storage failed, and a write may or may not have happened; it is safe to retry with the same \
                  Idempotency-Key"
                .into(),
        };
        tracing::error!(cause = %error, "the storage failed");
        Self::new(StatusCode::SERVICE_UNAVAILABLE, error.code(), detail)
    }
}

impl From<BatchError> for Problem {
    fn from(failure: BatchError) -> Self {
        Self { index: failure.index, ..failure.error.into() }
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        let status = match refusal.code {
            _ if refusal.cause() == Some(&Cause::StaleContent) => StatusCode::PRECONDITION_FAILED,
            Code::NotFound => StatusCode::NOT_FOUND,
            Code::Denied => StatusCode::FORBIDDEN,
            Code::Invalid => StatusCode::UNPROCESSABLE_ENTITY,
            Code::Exists | Code::Restricted | Code::WrongState | Code::NotDue => StatusCode::CONFLICT,
        };
        let field = refusal.field().map(Into::into);
        let parts =
            Box::new(Parts { reason: Some(refusal.reason().into()), remedy: refusal.remedy().cloned() });
        Self { field, parts, ..Self::new(status, refusal.code.word(), refusal.message) }
    }
}

impl From<JsonError> for Problem {
    fn from(error: JsonError) -> Self {
        let mut problem = Self::unusable(&error);
        (problem.field, problem.parts.reason) = match error {
            JsonError::BadValue { field, reason } => (Some(field.into()), Some(reason)),
            JsonError::MissingField(field) => (Some(field.into()), Some(REQUIRED.into())),
            _ => (None, None),
        };
        problem
    }
}

impl From<ParseError> for Problem {
    fn from(cause: ParseError) -> Self {
        Self::unusable(cause)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let document = serde_json::json!(self).to_string();
        self.with_body(([(header::CONTENT_TYPE, "application/problem+json")], document))
    }
}
