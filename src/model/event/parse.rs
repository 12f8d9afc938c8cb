//! Reads an event's JSON in one pass. Serde's own way with a flattened, tagged enum copies every value twice.

use std::{fmt, sync::Arc};

use compact_str::CompactString;
use serde::{
    Deserialize,
    de::{
        self, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, Visitor,
        value::MapAccessDeserializer,
    },
};

use super::{Change, ChangeType, Citation, Event, RequestKey};
use crate::model::{Auth, Hash, Offset, Seq, Timestamp};

impl Event {
    /// The fields may come in any order. It is quickest where `type` comes before those of the change.
    pub fn from_json(text: &str) -> serde_json::Result<Self> {
        #[derive(Deserialize)]
        struct Typed {
            r#type: ChangeType,
        }
        let read = |known| {
            let mut json = serde_json::Deserializer::from_str(text);
            let event = json.deserialize_map(OfType(known))?;
            json.end().map(|()| event)
        };
        read(None).or_else(|_| read(Some(serde_json::from_str::<Typed>(text)?.r#type)))
    }
}

macro_rules! header {
    ($($field:ident = $key:literal: $type:ty,)*) => {
        /// The fields that are not the change's own, as far as they have been read.
        #[derive(Default)]
        struct Header {
            $($field: Option<$type>,)*
        }

        impl Header {
            /// Reads the value, if the key is one of these.
            fn take<'de, A: MapAccess<'de>>(&mut self, key: &str, map: &mut A) -> Result<bool, A::Error> {
                match key {
                    $($key if self.$field.is_some() => return Err(de::Error::duplicate_field($key)),
                    $key => self.$field = Some(map.next_value()?),)*
                    _ => return Ok(false),
                }
                Ok(true)
            }
        }
    };
}

header! {
    seq = "seq": Seq,
    prev = "prev": Hash,
    time = "time": Timestamp,
    offset = "offset": Option<Offset>,
    actor = "actor": String,
    auth = "auth": Option<Arc<Auth>>,
    follows = "follows": Option<Box<Citation>>,
    written = "written": Option<Timestamp>,
    more = "more": bool,
    request = "request": Option<RequestKey>,
    sealed = "sealed": Option<Hash>,
    change_type = "type": ChangeType,
}

struct OfType(Option<ChangeType>);

impl<'de> Visitor<'de> for OfType {
    type Value = Event;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an event")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Event, A::Error> {
        let (mut header, missing) = (Header::default(), de::Error::missing_field);
        let change_type = loop {
            if let Some(known) = self.0.or(header.change_type) {
                break known;
            }
            match map.next_key::<CompactString>()? {
                Some(key) if header.take(&key, &mut map)? => {}
                _ => return Err(missing("type")),
            }
        };
        let change = Change::read(change_type, MapAccessDeserializer::new(OwnFields(map, &mut header)))?;
        Ok(Event {
            seq: header.seq.ok_or_else(|| missing("seq"))?,
            prev: header.prev.ok_or_else(|| missing("prev"))?,
            time: header.time.ok_or_else(|| missing("time"))?,
            offset: header.offset.flatten(),
            actor: header.actor.ok_or_else(|| missing("actor"))?,
            auth: header.auth.flatten(),
            follows: header.follows.flatten(),
            written: header.written.flatten(),
            more: header.more.unwrap_or_default(),
            request: header.request.flatten(),
            sealed: header.sealed.flatten(),
            change,
        })
    }
}

/// The rest of the object, with the header's fields taken out of it on the way.
struct OwnFields<'a, A>(A, &'a mut Header);

impl<'de, A: MapAccess<'de>> OwnFields<'_, A> {
    #[inline(never)]
    fn next_own_key(&mut self) -> Result<Option<CompactString>, A::Error> {
        loop {
            match self.0.next_key::<CompactString>()? {
                Some(key) if self.1.take(&key, &mut self.0)? => {}
                own => return Ok(own),
            }
        }
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for OwnFields<'_, A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, A::Error> {
        self.next_own_key()?.map(|key| seed.deserialize(key.as_str().into_deserializer())).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.0.next_value_seed(seed)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    fn golden_events() -> Vec<String> {
        let log =
            |format| format!("{}/events/format-{format}/events/00000001.jsonl", env!("CARGO_MANIFEST_DIR"));
        let logs = [1, 2].map(|format| std::fs::read_to_string(log(format)).unwrap()).concat();
        logs.lines().map(|line| line.chars().take(line.chars().count() - 1).skip(83).collect()).collect()
    }

    #[test]
    fn every_order_of_fields_gives_the_event_that_was_written() {
        let mut rng = fastrand::Rng::with_seed(20);
        for text in golden_events() {
            let event = Event::from_json(&text).unwrap();
            assert_eq!(serde_json::to_string(&event).unwrap(), text);
            let object: serde_json::Map<String, Value> = serde_json::from_str(&text).unwrap();
            let mut fields = Vec::from_iter(object.iter().map(|(key, value)| format!("\"{key}\": {value}")));
            for _ in 0..4 {
                rng.shuffle(&mut fields);
                assert_eq!(Event::from_json(&format!("{{{}}}", fields.join(", "))).unwrap(), event);
            }
        }
    }

    #[test]
    fn a_field_that_is_repeated_unknown_or_missing_is_refused_wherever_it_stands() {
        let refusal = |text: String| Event::from_json(&text).expect_err(&text).to_string();
        for text in golden_events() {
            let object: serde_json::Map<String, Value> = serde_json::from_str(&text).unwrap();
            let inside = text.strip_prefix('{').unwrap().strip_suffix('}').unwrap();
            let repeated =
                object.iter().map(|(key, value)| (format!("\"{key}\":{value}"), "duplicate field"));
            for (extra, cause) in repeated.chain([("\"extra\":1".into(), "unknown field")]) {
                assert!(refusal(format!("{{{extra},{inside}}}")).starts_with(cause), "{extra} {text}");
                assert!(refusal(format!("{{{inside},{extra}}}")).starts_with(cause), "{extra} {text}");
            }
            for key in ["seq", "prev", "time", "actor", "type"] {
                let mut rest = object.clone();
                rest.remove(key);
                assert!(
                    refusal(Value::Object(rest).to_string()).starts_with("missing field"),
                    "{key} {text}"
                );
            }
            assert!(refusal(format!("{text} {text}")).starts_with("trailing characters"));
        }
    }
}
