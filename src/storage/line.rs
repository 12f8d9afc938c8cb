//! One line of the log: `{"hash":"<64 hex>","event":{…}}`.

use std::io::BufWriter;

use serde_json::Value;

use crate::model::{Change, Event, FORMAT_VERSION, Hash, RULES_VERSION, name::quote};

const BEFORE_HASH: &[u8] = br#"{"hash":""#;
const BEFORE_EVENT: &[u8] = br#"","event":"#;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Flaw {
    #[error("the line does not have the form {{\"hash\":\"…\",\"event\":{{…}}}}")]
    Frame,
    #[error("the event's bytes do not have the hash that the line states")]
    Hash,
    #[error("the event cannot be understood: {0}")]
    Event(String),
    #[error("{0}")]
    Newer(String),
}

/// Appends the event's line, newline included, and gives its hash.
pub fn write(event: &Event, out: &mut Vec<u8>) -> Hash {
    out.extend_from_slice(BEFORE_HASH);
    let hash_start = out.len();
    out.extend_from_slice(&[b'0'; 64]);
    out.extend_from_slice(BEFORE_EVENT);
    let event_start = out.len();
    // Writing to memory cannot fail, and an event has only text keys. serde writes a few bytes at a time, and
    // those writes are inlined for a BufWriter but not for a Vec.
    let _ = serde_json::to_writer(BufWriter::with_capacity(1 << 10, &mut *out), event);
    let hash = Hash::of(out.get(event_start..).unwrap_or_default());
    if let Some(place) = out.get_mut(hash_start..hash_start + 64) {
        place.copy_from_slice(&hash.hex());
    }
    out.extend_from_slice(b"}\n");
    hash
}

/// The hash that the line states, and the exact bytes of its event. Nothing is checked.
pub fn split(line: &[u8]) -> Result<(Hash, &[u8]), Flaw> {
    let parts = || {
        let (digits, rest) = line.strip_prefix(BEFORE_HASH)?.split_at_checked(64)?;
        Some((Hash::from_hex(digits)?, rest.strip_prefix(BEFORE_EVENT)?.strip_suffix(b"}")?))
    };
    parts().ok_or(Flaw::Frame)
}

/// The hash that a line, or just its start, states.
pub fn stated_hash(line: &[u8]) -> Option<Hash> {
    Hash::from_hex(line.strip_prefix(BEFORE_HASH)?.get(..64)?)
}

/// As [`split`], if the bytes have that hash.
pub fn check(line: &[u8]) -> Result<(Hash, &[u8]), Flaw> {
    split(line)
        .and_then(|(hash, event)| if Hash::of(event) == hash { Ok((hash, event)) } else { Err(Flaw::Hash) })
}

pub fn read(line: &[u8]) -> Result<(Hash, Event), Flaw> {
    check(line).and_then(|(hash, event)| Ok((hash, parse(event)?)))
}

pub fn parse(bytes: &[u8]) -> Result<Event, Flaw> {
    let text = str::from_utf8(bytes).map_err(|_| Flaw::Event("it is not UTF-8".into()))?;
    let parsed = Event::from_json(text);
    if !parsed.as_ref().is_ok_and(|event| event.change.format_begun().is_none()) {
        check_not_newer(text)?;
    }
    parsed.map_err(|cause| Flaw::Event(cause.to_string().chars().take(200).collect()))
}

/// Looks at the versions and the type alone, since the event of a newer release may have any other fields.
fn check_not_newer(text: &str) -> Result<(), Flaw> {
    let Ok(Value::Object(fields)) = serde_json::from_str(text) else { return Ok(()) };
    let [format, rules] = ["format", "rules"].map(|name| fields.get(name).and_then(Value::as_u64));
    for (what, stated, known) in
        [("log format", format, FORMAT_VERSION), ("rules version", rules, RULES_VERSION)]
    {
        match stated {
            Some(0) => return Err(Flaw::Event(format!("there is no {what} 0"))),
            Some(stated) if stated > known.into() => {
                return Err(Flaw::Newer(format!(
                    "the ledger has {what} {stated}, and this release knows only {known}"
                )));
            }
            _ => {}
        }
    }
    // A later release may add types to a format.
    match fields.get("type").and_then(Value::as_str).filter(|name| !Change::is_known_type(name)) {
        Some(name) => Err(Flaw::Newer(format!("this release knows no event of the type {}", quote(name)))),
        None => Ok(()),
    }
}

/// Whether the line is sound, and says that its batch goes on.
pub fn continues_batch(line: &[u8]) -> bool {
    // The header comes before `type`, and a bare quote cannot stand inside a JSON string.
    let header = memchr::memmem::find(line, br#","type":"#).and_then(|end| line.get(..end)).unwrap_or(line);
    memchr::memmem::find(header, br#","more":true"#).is_some() && check(line).is_ok()
}

/// Whether bytes that lack a newline hold a whole line, sound or not. A torn write never does, so
/// these must not be dropped.
pub fn is_whole(unterminated: &[u8]) -> bool {
    let mut values = serde_json::Deserializer::from_slice(unterminated).into_iter::<serde::de::IgnoredAny>();
    unterminated.starts_with(BEFORE_HASH) && matches!(values.next(), Some(Ok(_)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_unknown_type_or_version_is_a_newer_release() {
        let is_newer = |text: &str| matches!(parse(text.as_bytes()).unwrap_err(), Flaw::Newer(_));
        assert!(is_newer(r#"{"seq":2,"new_header":1,"type":"teleported"}"#));
        assert!(is_newer(r#"{"type":"upgraded","format":99,"rules":1}"#));
        assert!(!is_newer(r#"{"type":"user_added","name":7}"#));
        assert!(!is_newer(r#"{"type":"formula_defined","formula":{"name":"a","when":{"teleported":1}}}"#));
        assert!(!is_newer(r#"{"type":7}"#) && !is_newer(r#"{"type":"teleported""#));
    }
}
