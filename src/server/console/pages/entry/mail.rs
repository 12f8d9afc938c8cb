//! A mail message's main headers, and its text if that needs no decoding.

use base64::{Engine, prelude::BASE64_STANDARD_NO_PAD};
use encoding_rs::Encoding;
use maud::{Markup, html};

use crate::server::console::ui::facts;

const SHOWN: [&str; 5] = ["From", "To", "Cc", "Date", "Subject"];

/// None: `source` does not begin like a message.
pub fn preview(source: &str) -> Option<Markup> {
    let source = source.replace("\r\n", "\n");
    let (head, body) = source.split_once("\n\n").unwrap_or((&source, ""));
    let head = head.replace("\n ", " ").replace("\n\t", " ");
    let header = |wanted: &str| {
        let mut headers = head.lines().filter_map(|line| line.split_once(':'));
        headers.find(|(name, _)| name.eq_ignore_ascii_case(wanted)).map(|(_, value)| value.trim())
    };
    let shown = Vec::from_iter(SHOWN.into_iter().filter_map(|name| Some((name, decoded(header(name)?)))));
    let is_absent_or = |name, plain: &[&str]| {
        header(name)
            .is_none_or(|value| plain.iter().any(|plain| value.to_ascii_lowercase().starts_with(plain)))
    };
    let is_plain = is_absent_or("Content-Type", &["text/plain"])
        && is_absent_or("Content-Transfer-Encoding", &["7bit", "8bit"]);
    (!shown.is_empty()).then(|| {
        html! {
            (facts(shown))
            @if is_plain { pre.preview { (body) } } @else {
                p.muted { "Download this message to read its text and open its attachments in your mail program." }
            }
            details { summary { "The message as it is stored" } pre.preview { (source) } }
        }
    })
}

/// Decodes RFC 2047 encoded words. White space between two of them is not part of the text.
fn decoded(value: &str) -> String {
    let (mut text, mut was_encoded) = (String::new(), false);
    for word in value.split_whitespace() {
        let plain = encoded_word(word);
        let is_joined = text.is_empty() || (was_encoded && plain.is_some());
        text.extend([if is_joined { "" } else { " " }, plain.as_deref().unwrap_or(word)]);
        was_encoded = plain.is_some();
    }
    text
}

fn encoded_word(word: &str) -> Option<String> {
    let (charset, rest) = word.strip_prefix("=?")?.strip_suffix("?=")?.split_once('?')?;
    let bytes = match rest.split_once('?')? {
        ("B" | "b", text) => BASE64_STANDARD_NO_PAD.decode(text.trim_end_matches('=')).ok()?,
        ("Q" | "q", text) => {
            let as_in_a_url = text.replace('%', "%25").replace('=', "%").replace('_', " ");
            percent_encoding::percent_decode_str(&as_in_a_url).collect()
        }
        _ => return None,
    };
    Some(Encoding::for_label(charset.as_bytes())?.decode(&bytes).0.into())
}
