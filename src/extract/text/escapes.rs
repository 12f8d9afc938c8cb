//! Escapes that would hide words in a text file: those of JSON, calendars and quoted-printable mail.

use mail_parser::decoders::quoted_printable::quoted_printable_decode_char;

/// Replaces `\n`, `\u00e9` and the like.
pub fn without_backslashes(text: &str) -> String {
    let mut units = Vec::with_capacity(text.len());
    let mut rest = text;
    while let Some((before, after)) = rest.split_once('\\') {
        units.extend(before.encode_utf16());
        let code = after.strip_prefix('u').and_then(|after| after.split_at_checked(4));
        let code = code.and_then(|(digits, after)| Some((u16::from_str_radix(digits, 16).ok()?, after)));
        let space = (b' '.into(), after.strip_prefix(['n', 'N', 'r', 't', '\\']).unwrap_or(after));
        let (unit, after) = code.unwrap_or(space);
        units.push(unit);
        rest = after;
    }
    units.extend(rest.encode_utf16());
    String::from_utf16_lossy(&units)
}

/// Calendars and contacts fold long lines anywhere, even inside a word.
pub fn unfolded(text: &str) -> String {
    text.replace("\r\n", "\n").replace("\n ", "").replace("\n\t", "")
}

/// Keeps a stray "=" as it is. The mail library would give up on the whole text.
pub fn quoted_printable(mut rest: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(rest.len());
    while let Some(at) = memchr::memchr(b'=', rest) {
        bytes.extend(rest.split_off(..at).unwrap_or_default());
        rest.split_off_first();
        let padding = rest.iter().take_while(|byte| b" \t\r".contains(byte)).count();
        if let Some([b'\n', after @ ..]) = rest.get(padding..) {
            rest = after;
        } else if let [high, low, after @ ..] = rest
            && let Some(byte) = quoted_printable_decode_char(*high, *low)
        {
            bytes.push(byte);
            rest = after;
        } else {
            bytes.push(b'=');
        }
    }
    bytes.extend(rest);
    bytes
}
