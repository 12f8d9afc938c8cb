//! Errors as RFC 9457 problem documents.

use axum::{
    http::{HeaderValue, StatusCode, header},
    response::{IntoResponse, Response},
};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::{BatchError, Error},
    model::{Code, ParseError, Refusal},
};

/// What went wrong.
#[derive(Debug, Clone, Serialize, JsonSchema)]
pub struct Problem {
    /// Always about:blank; `code` tells problems apart.
    #[serde(rename = "type")]
    kind: &'static str,
    /// The status, in words.
    title: &'static str,
    /// The HTTP status.
    pub status: u16,
    /// The cause, and the way out.
    pub detail: String,
    /// A refusal code; or unauthenticated, throttled, too_large, timeout, storage, damaged or internal.
    pub code: &'static str,
    /// In a batch: the place, from 0, of the command at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    index: Option<usize>,
    #[serde(skip)]
    retry_after_seconds: Option<u32>,
    /// In the console: the field of the form that is at fault.
    #[serde(skip)]
    pub field: Option<Box<str>>,
}

impl Problem {
    pub fn new(status: StatusCode, code: &'static str, detail: impl Into<String>) -> Self {
        let title = status.canonical_reason().unwrap_or_default();
        Self {
            kind: "about:blank",
            title,
            status: status.as_u16(),
            detail: detail.into(),
            code,
            index: None,
            retry_after_seconds: None,
            field: None,
        }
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

    pub fn unauthenticated() -> Self {
        Self::new(
            StatusCode::UNAUTHORIZED,
            "unauthenticated",
            "send a valid token as `Authorization: Bearer TOKEN`, or sign in",
        )
    }

    pub fn forged() -> Self {
        Self::new(
            StatusCode::FORBIDDEN,
            "denied",
            "the request did not come from this console's own page; load the page again",
        )
    }

    pub fn stopped() -> Self {
        let detail = "the ledger has lost events, so only holds can be placed until it is restored or the \
            loss is accepted";
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "damaged", detail)
    }

    pub fn throttled(seconds: u64) -> Self {
        let detail = format!("too many wrong passwords; try again in {seconds} seconds");
        Self {
            retry_after_seconds: seconds.try_into().ok(),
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
        response
            .headers_mut()
            .extend(self.retry_after_seconds.map(|seconds| (header::RETRY_AFTER, seconds.into())));
        response
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let status = match &error {
            Error::Refused(refusal) if refusal.is_stale => StatusCode::PRECONDITION_FAILED,
            Error::Refused(refusal) => match refusal.code {
                Code::NotFound => StatusCode::NOT_FOUND,
                Code::Denied => StatusCode::FORBIDDEN,
                Code::Invalid => StatusCode::UNPROCESSABLE_ENTITY,
                Code::Exists | Code::Restricted | Code::WrongState | Code::NotDue => StatusCode::CONFLICT,
            },
            Error::Input(_) => StatusCode::UNPROCESSABLE_ENTITY,
            // Their messages name files, hosts and entries, which are the operator's business.
            _ => {
                tracing::error!(cause = %error, "the storage failed");
                let detail = match error {
                    Error::Damaged { seq, .. } => format!(
                        "the ledger is damaged at event {seq}, or is behind what this server has already seen; the \
                         server's log has the details"
                    ),
                    _ => "the storage failed, and a write may or may not have happened; it is safe to retry \
                          with the same Idempotency-Key"
                        .into(),
                };
                return Self::new(StatusCode::SERVICE_UNAVAILABLE, error.code(), detail);
            }
        };
        Self::new(status, error.code(), error.to_string())
    }
}

impl From<BatchError> for Problem {
    fn from(failure: BatchError) -> Self {
        Self { index: failure.index, ..failure.error.into() }
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        Error::from(refusal).into()
    }
}

impl From<ParseError> for Problem {
    fn from(cause: ParseError) -> Self {
        Self::unusable(cause)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        self.with_body((
            [(header::CONTENT_TYPE, "application/problem+json")],
            serde_json::json!(self).to_string(),
        ))
    }
}
