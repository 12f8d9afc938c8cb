//! Downloads: file names, media types and byte ranges.

use std::ops::Range;

use axum::{
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use headers::{AcceptRanges, ContentLength, ContentRange, HeaderMapExt};
use http_range_header::{RangeInvalid, RangeUnsatisfiableError, parse_range_header};

use super::{Problem, file_type::Sample, preconditions, streaming};
use crate::{
    model::{EntryRef, event::Reading, name::plain},
    query::{Content, View},
};

pub const CSV: &str = "text/csv; charset=utf-8";
pub const HTML: &str = "text/html; charset=utf-8";

/// For a page that must look the same once saved, and so carries its own style.
pub const STANDALONE_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; frame-ancestors 'none'; \
    base-uri 'none'; form-action 'none'";

/// A file to save, which a browser will never run or show as a page, whatever it holds.
pub fn attachment(name: &str, media_type: &str, body: impl IntoResponse) -> Response {
    let encoded = percent_encoding::utf8_percent_encode(name, percent_encoding::NON_ALPHANUMERIC).to_string();
    // For clients that know only `filename`, as curl does.
    let is_safe = |c: char| c.is_ascii_alphanumeric() || " .-_(),+'&".contains(c);
    let simple =
        |c: char| if is_safe(c) { c.into() } else { plain(&c.to_string()).replace(|c| !is_safe(c), "_") };
    let simple: String = name.chars().map(simple).collect();
    let simple = if simple.starts_with(['.', '-', ' ']) { format!("_{simple}") } else { simple };
    let disposition =
        format!("attachment; filename=\"{simple}\"; filename*=UTF-8''{}", encoded.replace("%2E", "."));
    let headers = [
        (header::CONTENT_TYPE, media_type.to_owned()),
        (header::CONTENT_DISPOSITION, disposition),
        (header::CONTENT_SECURITY_POLICY, "default-src 'none'; sandbox".into()),
    ];
    (headers, body).into_response()
}

/// Streams a document to be shown in one of the console's pages, from an origin of its own.
pub fn inline(content: Content, media_type: &'static str) -> Response {
    let policy = "default-src 'none'; frame-ancestors 'self'; sandbox";
    let size = content.size();
    let headers = [(header::CONTENT_TYPE, media_type), (header::CONTENT_SECURITY_POLICY, policy)];
    (headers, [(header::CONTENT_LENGTH, size)], body_of(content, 0..size)).into_response()
}

/// The one range that a request asks for, or None for the whole content.
fn requested_range(request: &HeaderMap, content: &Content) -> Result<Option<Range<u64>>, &'static str> {
    const ONE_RANGE: &str = "give one range, such as bytes=0-499";
    let header = request.get(header::RANGE).filter(|_| preconditions::if_range_holds(request, content.tag()));
    let ranges = match header.and_then(|range| range.to_str().ok()).map(parse_range_header) {
        // RFC 9110 says to ignore a unit other than bytes.
        None | Some(Err(RangeUnsatisfiableError::Invalid(RangeInvalid::DoesNotStartWithToken))) => {
            return Ok(None);
        }
        Some(ranges) => ranges.ok().filter(|ranges| ranges.len() == 1).ok_or(ONE_RANGE)?,
    };
    match ranges.validate(content.size()).as_deref() {
        Ok([range]) => Ok(Some(*range.start()..range.end() + 1)),
        _ => Err("the range is outside the content"),
    }
}

/// Streams a document, or one of its versions. It is logged as read only if bytes are sent.
pub fn download(
    view: &View,
    entry: &EntryRef,
    version: Option<usize>,
    request: &HeaderMap,
) -> Result<Response, Problem> {
    let name = view.show(entry)?.summary.name;
    let (view, entry) = &view.at_version(entry, version)?;
    let content = view.content_asked_for(entry)?;
    let size = content.size();
    if !preconditions::if_match_holds(request, Some(content.tag())) {
        return Err(preconditions::failed("the content is not the version that If-Match names"));
    }
    let mut headers = HeaderMap::new();
    headers.typed_insert(AcceptRanges::bytes());
    if let Some(tag) = preconditions::entity_tag(content.tag()) {
        headers.typed_insert(tag);
    }
    if !preconditions::if_none_match_holds(request, Some(content.tag())) {
        return Ok((StatusCode::NOT_MODIFIED, headers).into_response());
    }
    let (status, range) = match requested_range(request, &content) {
        Ok(None) => (StatusCode::OK, 0..size),
        Ok(Some(range)) => {
            let sent = ContentRange::bytes(range.clone(), size).map_err(|cause| Problem::internal(&cause))?;
            headers.typed_insert(sent);
            (StatusCode::PARTIAL_CONTENT, range)
        }
        Err(cause) => {
            headers.typed_insert(ContentRange::unsatisfied_bytes(size));
            let problem = Problem::new(StatusCode::RANGE_NOT_SATISFIABLE, "invalid", cause);
            return Ok((headers, problem).into_response());
        }
    };
    headers.typed_insert(ContentLength(range.end - range.start));
    let (name, media_type) = Sample::of(view.content_asked_for(entry)?)?.identify(&name);
    view.log_read(&content, Reading::Opened)?;
    Ok((status, headers, attachment(&name, media_type, body_of(content, range))).into_response())
}

fn body_of(content: Content, range: Range<u64>) -> Response {
    let watch = content.erasure_watch();
    streaming::stream(content, range, watch)
}
