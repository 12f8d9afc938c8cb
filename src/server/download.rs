//! Downloads: file names, media types and byte ranges.

use std::{borrow::Cow, io::Read, ops::Range};

use axum::{
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use headers::{AcceptRanges, ContentLength, ContentRange, HeaderMapExt};
use http_range_header::{RangeInvalid, RangeUnsatisfiableError, parse_range_header};

use super::{Problem, preconditions, streaming};
use crate::{
    model::{EntryRef, event::Reading, name::plain, text},
    query::{Content, View},
};

pub const CSV: &str = "text/csv; charset=utf-8";
pub const HTML: &str = "text/html; charset=utf-8";
/// Enough to identify a file's type.
const START_BYTES: u64 = 8 << 10;
const UNKNOWN: &str = "application/octet-stream";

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

/// The media type, if the bytes are a PDF or an image that a page can show without running script.
pub fn viewable_type(content: Content) -> Result<Option<&'static str>, Problem> {
    const VIEWABLE: [&str; 5] = ["application/pdf", "image/png", "image/jpeg", "image/gif", "image/webp"];
    Ok(infer::get(&first_bytes(content)?).map(|kind| kind.mime_type()).filter(|kind| VIEWABLE.contains(kind)))
}

/// Streams a document to be shown in one of the console's pages, from an origin of its own.
pub fn inline(content: Content, media_type: &'static str) -> Response {
    let policy = "default-src 'none'; frame-ancestors 'self'; sandbox";
    let size = content.size();
    let headers = [(header::CONTENT_TYPE, media_type), (header::CONTENT_SECURITY_POLICY, policy)];
    (headers, [(header::CONTENT_LENGTH, size)], body_of(content, 0..size)).into_response()
}

/// A document's first bytes as text, if they are text. If `is_cut`, they may end in the middle of a character.
pub fn as_text(start: &[u8], is_cut: bool) -> Option<Cow<'_, str>> {
    let shortest = if is_cut { start.len().saturating_sub(3) } else { start.len() };
    let text = (shortest..=start.len()).rev().find_map(|end| text::unicode(start.get(..end)?).ok())?;
    (!text.contains(|c| c < '\t')).then_some(text)
}

/// The name to save under, and the type: by the name's extension, or else by the first bytes.
fn identify(name: &str, start: &[u8]) -> (String, &'static str) {
    let by_name =
        name.rsplit_once('.').and_then(|(_, extension)| mime_guess::from_ext(extension).first_raw());
    let by_bytes = infer::get(start).filter(|kind| kind.matcher_type() != infer::MatcherType::Text);
    let is_text = || as_text(start, start.len() as u64 == START_BYTES).is_some();
    let (name, media_type) = match (by_name, by_bytes) {
        (Some(media_type), _) => (name.into(), media_type),
        (None, Some(kind)) => (format!("{name}.{}", kind.extension()), kind.mime_type()),
        (None, None) if is_text() && !name.contains('.') => (format!("{name}.txt"), "text/plain"),
        (None, None) => (name.into(), UNKNOWN),
    };
    // A page elsewhere must not be able to use a record as its script or its style.
    let subtype = media_type.rsplit(['/', '+']).next().unwrap_or_default();
    let is_active =
        ["html", "xml", "script", "css", "wasm", "xsl"].iter().any(|active| subtype.ends_with(active));
    (name, if is_active { UNKNOWN } else { media_type })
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

/// Streams a document. It is logged as read only if bytes are sent.
pub fn download(view: &View, entry: &EntryRef, request: &HeaderMap) -> Result<Response, Problem> {
    let name = view.show(entry)?.summary.name;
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
    view.log_read(&content, Reading::Opened)?;
    let (name, media_type) = identify(&name, &first_bytes(view.content_asked_for(entry)?)?);
    Ok((status, headers, attachment(&name, media_type, body_of(content, range))).into_response())
}

fn first_bytes(content: Content) -> Result<Vec<u8>, Problem> {
    let mut start = Vec::new();
    content.take(START_BYTES).read_to_end(&mut start).map_err(Content::cause)?;
    Ok(start)
}

fn body_of(content: Content, range: Range<u64>) -> Response {
    let watch = content.erasure_watch();
    streaming::stream(content, range, watch)
}
