//! `If-Match` and `If-None-Match`, as RFC 9110 (section 13) has them. Only a document's content has a tag.

use axum::http::{HeaderMap, StatusCode, header};

use super::{Problem, body::list_in};
use crate::model::Hash;

pub fn entity_tag(tag: Hash) -> String {
    format!("\"{tag}\"")
}

pub fn are_given(headers: &HeaderMap) -> bool {
    headers.contains_key(header::IF_MATCH) || headers.contains_key(header::IF_NONE_MATCH)
}

/// `current` is None where there is no content.
pub fn if_match_holds(headers: &HeaderMap, current: Option<Hash>) -> bool {
    let is_listed =
        |tag| list_in(headers, header::IF_MATCH).any(|listed| listed == "*" || listed == entity_tag(tag));
    !headers.contains_key(header::IF_MATCH) || current.is_some_and(is_listed)
}

pub fn if_none_match_holds(headers: &HeaderMap, current: Option<Hash>) -> bool {
    let matches = |listed: &str, tag| listed == "*" || listed.trim_start_matches("W/") == entity_tag(tag);
    current.is_none_or(|tag| !list_in(headers, header::IF_NONE_MATCH).any(|listed| matches(listed, tag)))
}

pub fn failed(detail: &str) -> Problem {
    Problem::new(StatusCode::PRECONDITION_FAILED, "wrong_state", detail)
}
