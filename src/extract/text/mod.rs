//! Formats that are text: plain text, HTML, XML and RTF.

pub mod encoding;
pub mod html;
pub mod hyphens;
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

/// Reads bytes that have no known signature, as markup or plain text. Fails if they are not text.
pub fn read(context: &mut Context, bytes: &[u8], declared: Option<&'static Encoding>) -> Outcome {
    let decoded = encoding::decode(bytes, declared.or_else(|| encoding::declared_in_markup(bytes)));
    let text = decoded.text.trim_end_matches(['\0', '\u{1A}']);
    // PostScript is text, but it draws its words in pieces or as pictures.
    if encoding::is_binary(text.as_bytes()) || text.starts_with("%!PS") {
        return Err(UNSUPPORTED);
    }
    if !decoded.is_exact || text.as_bytes().chunks(1024).any(encoding::is_binary) {
        context.gap(DAMAGED);
    }
    let start = text.trim_start();
    let opening = start.as_bytes().head(2048).to_ascii_lowercase();
    if html::is_html(&opening) {
        if !start.starts_with('<') {
            // Perhaps text that only mentions HTML, and whose angle brackets are not tags.
            context.text(text);
        }
        html::read(context, text)
    } else if start.starts_with('<') && start.contains('>') {
        xml::read(context, text, xml::Dialect::of(&opening)).or_else(|fault| {
            plain::read(context, text)?;
            if start.starts_with("<?xml") { Err(fault) } else { html::read(context, text).or(Ok(())) }
        })
    } else {
        plain::read(context, text)
    }
}
