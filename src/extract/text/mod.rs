//! Formats that are text: plain text, HTML, XML and RTF.

pub mod encoding;
pub mod escapes;
pub mod html;
pub mod hyphens;
pub mod packager;
pub mod paragraph;
pub mod plain;
pub mod rtf;
pub mod xml;

use encoding_rs::Encoding;

use super::{
    bytes::Bytes,
    context::Context,
    outcome::{DAMAGED, Outcome, UNSUPPORTED},
};

const SAMPLE_BYTES: usize = 64 << 10;

/// Reads bytes that have no known signature, as markup or plain text. Fails if they are not text.
pub fn read(context: &mut Context, bytes: &[u8], declared: Option<&'static Encoding>) -> Outcome {
    // A long video is turned down by its start.
    if bytes.len() > SAMPLE_BYTES
        && encoding::is_binary(encoding::decode(bytes.head(SAMPLE_BYTES), declared).text.as_bytes())
    {
        return Err(UNSUPPORTED);
    }
    let decoded = encoding::decode(bytes, declared.or_else(|| encoding::declared_in_markup(bytes)));
    let text = decoded.text.trim_end_matches(['\0', '\u{1A}']);
    // PostScript is text, but it draws its words in pieces or as pictures.
    if encoding::is_binary(text.as_bytes()) || text.starts_with("%!PS") || encoding::is_ebcdic(bytes) {
        return Err(UNSUPPORTED);
    }
    if !decoded.is_exact || text.as_bytes().chunks(1024).any(encoding::is_binary) {
        context.gap(DAMAGED);
    }
    let start = text.trim_start();
    let opening = start.as_bytes().head(2048).to_ascii_lowercase();
    let is_markup = start.starts_with('<') && start.contains('>');
    let is_declared_xml = start.starts_with("<?xml") || (is_markup && opening.head(100).has(b" xmlns="));
    if is_markup && html::is_page(&opening) && (!start.starts_with("<?xml") || opening.has(b"xhtml")) {
        return html::read(context, text);
    }
    let xml = is_markup.then(|| xml::read(context, text, xml::Dialect::of(&opening)));
    // A piece of HTML can look like XML or plain text, so it is read both ways.
    if matches!(xml, Some(Err(_))) || (!is_declared_xml && html::has_tags(&opening)) {
        let _ = html::read(context, text);
    }
    match xml {
        Some(Ok(())) => Ok(()),
        Some(Err(fault)) if is_declared_xml => plain::read(context, text).and(Err(fault)),
        _ => plain::read(context, text),
    }
}
