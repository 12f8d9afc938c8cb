//! Conditional requests (RFC 9110, section 13). Only a document's content has an entity tag.

use axum::http::{HeaderMap, StatusCode, header};
use headers::{ETag, HeaderMapExt, IfMatch, IfNoneMatch, IfRange};

use super::Problem;
use crate::model::Hash;

pub fn entity_tag(hash: Hash) -> Option<ETag> {
    format!("\"{hash}\"").parse().ok()
}

pub fn are_given(headers: &HeaderMap) -> bool {
    headers.contains_key(header::IF_MATCH) || headers.contains_key(header::IF_NONE_MATCH)
}

/// `current` is None where there is no content.
pub fn if_match_holds(headers: &HeaderMap, current: Option<Hash>) -> bool {
    let given = headers.typed_get::<IfMatch>().zip(current.and_then(entity_tag));
    !headers.contains_key(header::IF_MATCH)
        || given.is_some_and(|(given, tag)| given.precondition_passes(&tag))
}

pub fn if_none_match_holds(headers: &HeaderMap, current: Option<Hash>) -> bool {
    let given = headers.typed_get::<IfNoneMatch>().zip(current.and_then(entity_tag));
    given.is_none_or(|(given, tag)| given.precondition_passes(&tag))
}

pub fn if_range_holds(headers: &HeaderMap, current: Hash) -> bool {
    let is_current = |given: IfRange| !given.is_modified(entity_tag(current).as_ref(), None);
    !headers.contains_key(header::IF_RANGE) || headers.typed_get().is_some_and(is_current)
}

pub fn failed(detail: &str) -> Problem {
    Problem::new(StatusCode::PRECONDITION_FAILED, "wrong_state", detail)
}
