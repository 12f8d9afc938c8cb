//! One line of the log: `{"hash":"<64 hex>","event":{…}}`.

use serde::Deserialize;

use crate::model::{Event, FORMAT_VERSION, Hash, RULES_VERSION, name::quote};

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
    // Writing to memory cannot fail, and an event has only text keys.
    let _ = serde_json::to_writer(&mut *out, event);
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
    if parsed.as_ref().is_ok_and(|event| event.change.format_begun().is_none()) {
        return parsed.map_err(|_| Flaw::Frame);
    }
    check_versions(text)?;
    parsed.map_err(|cause| {
        let cause: String = cause.to_string().chars().take(200).collect();
        // A later release may add types to a format.
        match cause.strip_prefix("unknown variant `").and_then(|rest| rest.split_once('`')) {
            Some((kind, _)) => {
                Flaw::Newer(format!("this release knows no event of the type {}", quote(kind)))
            }
            None => Flaw::Event(cause),
        }
    })
}

/// Looks at the versions alone, since the event that begins a newer format may have any other fields.
fn check_versions(text: &str) -> Result<(), Flaw> {
    #[derive(Deserialize)]
    struct Versions {
        format: Option<u64>,
        rules: Option<u64>,
    }
    let Ok(Versions { format, rules }) = serde_json::from_str(text) else { return Ok(()) };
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
    Ok(())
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
