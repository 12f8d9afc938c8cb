//! Turns the bytes of a text file into text.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The detector is slow, so it sees only this much, from the first byte that is not ASCII.
const SAMPLE_BYTES: usize = 64 << 10;
/// Tells the detector to expect Western Europe. Otherwise it reads "£5" in Windows-1252 as Polish.
const WESTERN_DOMAIN: &[u8] = b"uk";

/// Which encodings to accept. A byte-order mark overrides it.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub enum Charset {
    /// UTF-8 or UTF-16, for input where a wrong guess would go unnoticed.
    Unicode,
    /// Legacy code pages too. The caller should tell the user which one was guessed.
    Any,
    Exactly(&'static Encoding),
}

/// Bytes that are not valid in their encoding.
#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
#[error("line {line} is not valid {}", encoding.name())]
pub struct Undecodable {
    pub line: usize,
    pub encoding: &'static Encoding,
}

/// The text, without its byte-order mark, and the encoding that it was read in.
pub fn decode(bytes: &[u8], charset: Charset) -> Result<(Cow<'_, str>, &'static Encoding), Undecodable> {
    let expected = match (charset, unmarked_utf16(bytes)) {
        (Charset::Exactly(encoding), _) | (_, Some(encoding)) => encoding,
        (Charset::Unicode, None) => UTF_8,
        (Charset::Any, None) => {
            let sample = bytes.get(..Encoding::ascii_valid_up_to(bytes) + SAMPLE_BYTES);
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(sample.unwrap_or(bytes), sample.is_none());
            detector.guess(Some(WESTERN_DOMAIN), Utf8Detection::Allow)
        }
    };
    match expected.decode(bytes) {
        (text, encoding, false) => Ok((text, encoding)),
        (text, encoding, true) => {
            let before = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
            Err(Undecodable { line: before.matches('\n').count() + 1, encoding })
        }
    }
}

/// [`decode`], for UTF-8 or UTF-16.
pub fn unicode(bytes: &[u8]) -> Result<Cow<'_, str>, Undecodable> {
    decode(bytes, Charset::Unicode).map(|(text, _)| text)
}

/// The libraries know UTF-16 only by its mark. Without one, the zero byte of an early ASCII character shows it.
pub fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    start.iter().take(32).position(|byte| *byte == 0).map(|at| if at % 2 == 0 { UTF_16BE } else { UTF_16LE })
}

#[cfg(test)]
mod tests {
    use encoding_rs::{WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

    use super::*;

    #[test]
    fn utf8_and_utf16_are_read_with_or_without_a_mark() {
        let text = "“Café”,日本\r\n";
        for saved in [text.to_owned(), format!("\u{feff}{text}")] {
            let utf16 = |order: fn(u16) -> [u8; 2]| Vec::from_iter(saved.encode_utf16().flat_map(order));
            for bytes in [saved.as_bytes(), &utf16(u16::to_le_bytes), &utf16(u16::to_be_bytes)] {
                assert_eq!(unicode(bytes).unwrap(), text);
                assert_eq!(decode(bytes, Charset::Any).unwrap().0, text);
            }
        }
    }

    #[test]
    fn a_few_western_letters_are_read_as_windows_1252_however_late_they_come() {
        for word in ["Café", "£5", "naïve", "così", "œuvre", "¶ 3", "µg", "don’t", "Straße"] {
            for rows_before in [0, SAMPLE_BYTES] {
                let text = format!("id,title\n{}2,{word}", "1,a\n".repeat(rows_before));
                let (bytes, ..) = WINDOWS_1252.encode(&text);
                assert_eq!(decode(&bytes, Charset::Any).unwrap().1, WINDOWS_1252, "{word}");
            }
        }
    }

    #[test]
    fn other_code_pages_are_guessed_or_named() {
        for (text, encoding, charset) in [
            ("1,Трудовые договоры и приказы", WINDOWS_1251, Charset::Any),
            ("1,Umowy o pracę", WINDOWS_1250, Charset::Exactly(WINDOWS_1250)),
        ] {
            assert_eq!(decode(&encoding.encode(text).0, charset).unwrap(), (text.into(), encoding));
        }
    }

    #[test]
    fn a_bad_byte_is_reported_with_its_line() {
        let failure = Err(Undecodable { line: 2, encoding: UTF_8 });
        assert_eq!(decode(b"a\nRen\xE9e", Charset::Unicode), failure);
        assert_eq!(decode(b"\xEF\xBB\xBFa\nRen\xE9e", Charset::Any), failure);
    }
}
