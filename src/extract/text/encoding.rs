//! Decodes text whose encoding is unknown, or declared but perhaps wrong.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, ISO_2022_JP, REPLACEMENT, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{
    extract::bytes::{Bytes, big_endian},
    model::text::{self, Charset},
};

pub struct Decoded<'a> {
    pub text: Cow<'a, str>,
    /// False if some bytes were replaced.
    pub is_exact: bool,
}

/// Decodes for searching. If the encoding is in doubt, the text has two readings, one after the other.
pub fn decode<'a>(bytes: &'a [u8], declared: Option<&'static Encoding>) -> Decoded<'a> {
    readings(bytes, declared, true)
}

/// Decodes for a person to read, and so gives only the likeliest reading.
pub fn decode_once<'a>(bytes: &'a [u8], declared: Option<&'static Encoding>) -> Cow<'a, str> {
    declared
        .filter(|encoding| encoding.is_ascii_compatible() && str::from_utf8(bytes).is_err())
        .and_then(|encoding| encoding.decode_without_bom_handling_and_without_replacement(bytes))
        .unwrap_or_else(|| readings(bytes, declared, false).text)
}

fn readings<'a>(bytes: &'a [u8], declared: Option<&'static Encoding>, keeps_second: bool) -> Decoded<'a> {
    let with = |encoding: &'static Encoding| {
        let (text, _, has_errors) = encoding.decode(bytes);
        Decoded { text, is_exact: !has_errors }
    };
    if let Some(decoded) = utf32(bytes) {
        return decoded;
    }
    if let Some(encoding) =
        Encoding::for_bom(bytes).map(|(encoding, _)| encoding).or_else(|| utf16(bytes, declared))
    {
        return with(encoding);
    }
    let has_japanese = bytes.has(b"\x1B$B") || bytes.has(b"\x1B$@");
    if has_japanese && !is_binary(bytes) {
        return with(ISO_2022_JP);
    }
    // Other encodings are almost never valid UTF-8, so this overrides a declaration.
    if let Ok(text) = str::from_utf8(bytes) {
        // These escapes switch to the Korean and Chinese forms of ISO 2022, which have no decoder.
        return Decoded { text: text.into(), is_exact: !bytes.has(b"\x1B$)") };
    }
    // Programs declare Western European by default, whatever they write.
    let trusted = declared.filter(|encoding| *encoding != WINDOWS_1252).map(with);
    if let Some(decoded) = trusted.filter(|decoded| decoded.is_exact).or_else(|| mostly_utf8(bytes)) {
        return decoded;
    }
    let guess = guess(bytes);
    let mut decoded = with(guess);
    // A wrong guess would hide words, so the next likeliest reading is kept too.
    let stated = declared.filter(|declared| ![guess, UTF_8].contains(declared));
    if let Some(second) = stated.or_else(|| (guess == WINDOWS_1252).then(|| unbiased_guess(bytes)))
        && second != guess
        && keeps_second
    {
        let second = with(second);
        decoded.is_exact &= second.is_exact || stated.is_none() || !guess.is_single_byte();
        decoded.text = format!("{}\n{}", decoded.text, second.text).into();
    }
    decoded
}

/// The likeliest encoding of text that is not UTF-16.
pub fn guess(bytes: &[u8]) -> &'static Encoding {
    // The detector takes a zero byte as a sign of UTF-16.
    let spaced: Vec<_> = bytes.iter().map(|byte| if *byte == 0 { b' ' } else { *byte }).collect();
    text::decode(&spaced, Charset::Any).map_or_else(|error| error.encoding, |(_, found)| found)
}

/// [`text::decode`] expects Western Europe, and so takes Polish or Turkish for it.
fn unbiased_guess(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes.head(Encoding::ascii_valid_up_to(bytes) + (64 << 10)), false);
    detector.guess(None, Utf8Detection::Deny)
}

/// Text from a mainframe, where a space is the byte of ASCII's "@". It has no decoder.
pub fn is_ebcdic(bytes: &[u8]) -> bool {
    let sample = bytes.head(1024);
    let count = |test: fn(&&u8) -> bool| sample.iter().filter(test).count();
    !sample.has(b" ")
        && count(|byte| **byte == b'@') * 12 > sample.len()
        && count(|byte| **byte > 0x80) * 5 > sample.len()
}

/// Text in a known code page, which is guessed if there is none.
pub fn decode_code_page(bytes: &[u8], code_page: Option<usize>) -> Cow<'_, str> {
    match code_page.and_then(of_code_page) {
        Some(encoding) => encoding.decode_without_bom_handling(bytes).0,
        None => decode(bytes, None).text,
    }
}

pub fn of_code_page(code_page: usize) -> Option<&'static Encoding> {
    codepage::to_encoding(code_page.try_into().ok()?).filter(|encoding| *encoding != REPLACEMENT)
}

/// The encoding that an XML declaration or an HTML `meta` element names.
pub fn declared_in_markup(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = bytes.head(4096).trim_ascii_start().strip_prefix(b"<")?.to_ascii_lowercase();
    let key: &[u8] = if start.starts_with(b"?xml") { b"encoding=" } else { b"charset=" };
    let value = start.get(memchr::memmem::find(&start, key)? + key.len()..)?;
    let label = value.split(|byte| b"\"'>;/ ".contains(byte)).find(|label| !label.is_empty())?;
    // A declaration that could be read as ASCII is not in UTF-16.
    Encoding::for_label_no_replacement(label).filter(|encoding| encoding.is_ascii_compatible())
}

/// Whether UTF-8 has more control characters than text ever does.
pub fn is_binary(bytes: &[u8]) -> bool {
    let controls = bytes.iter().filter(|byte| matches!(byte, 0..=6 | 0x0E..=0x19)).count();
    controls > 1 && controls * 50 > bytes.len()
}

/// Without a mark, UTF-16 shows by the zero bytes of its ASCII characters, nearly all on one side.
fn utf16(bytes: &[u8], declared: Option<&'static Encoding>) -> Option<&'static Encoding> {
    let sample = bytes.head(4096);
    let declared = declared.filter(|encoding| [UTF_16LE, UTF_16BE].contains(encoding));
    if !sample.has(b"\0") {
        return declared;
    }
    let pairs = sample.as_chunks::<2>().0;
    let little = pairs.iter().filter(|pair| matches!(pair, [b'\t'..=b'~', 0])).count();
    let big = pairs.iter().filter(|pair| matches!(pair, [0, b'\t'..=b'~'])).count();
    let is_clear = |most: usize, least: usize| most > 1 + 4 * least && most * 100 > pairs.len();
    match (is_clear(little, big), is_clear(big, little)) {
        (true, _) => Some(UTF_16LE),
        (_, true) => Some(UTF_16BE),
        _ => declared,
    }
}

fn utf32(bytes: &[u8]) -> Option<Decoded<'static>> {
    let number: fn([u8; 4]) -> u32 = match big_endian(bytes.head(4)) {
        0xFFFE_0000 => u32::from_le_bytes,
        0xFEFF if bytes.len() >= 4 => u32::from_be_bytes,
        _ => return None,
    };
    let (units, rest) = bytes.as_chunks();
    let text: Option<String> = units.iter().map(|unit| char::from_u32(number(*unit))).collect();
    Some(Decoded { is_exact: text.is_some() && rest.is_empty(), text: text.unwrap_or_default().into() })
}

/// UTF-8 with a few bytes of Windows-1252 pasted in. The detector would garble all the rest.
fn mostly_utf8(bytes: &[u8]) -> Option<Decoded<'static>> {
    let valid: usize =
        bytes.utf8_chunks().map(|chunk| chunk.valid().chars().filter(|c| !c.is_ascii()).count()).sum();
    let invalid = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    if valid < 2 * invalid {
        return None;
    }
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    let is_cut = str::from_utf8(bytes).is_err_and(|error| error.error_len().is_none());
    Some(Decoded { text: text.into(), is_exact: !is_cut })
}
