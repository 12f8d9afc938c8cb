//! Reads an event's JSON, with its fields in any order.
//!
//! `#[serde(flatten)]` would buffer every event, and cannot refuse unknown fields. Here only the fields that come
//! before `type` are buffered, and the log has none.

use std::{borrow::Cow, fmt, sync::Arc};

use serde::{
    Deserialize,
    de::{self, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, Visitor, value},
};
use serde_json::value::RawValue;

use super::{Change, ChangeType, Citation, Event, RequestKey};
use crate::model::{Auth, Hash, Offset, Seq, Timestamp, json_object::without_position};

impl Event {
    pub fn from_json(text: &str) -> serde_json::Result<Self> {
        let mut json = serde_json::Deserializer::from_str(text);
        let event = json.deserialize_map(EventVisitor)?;
        json.end().map(|()| event)
    }
}

macro_rules! header {
    ($($field:ident = $key:literal: $type:ty,)*) => {
        /// The fields that every event can have, as far as they have been read.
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

/// A field's name, borrowed unless it has escapes.
#[derive(Deserialize)]
struct Key<'a>(#[serde(borrow)] Cow<'a, str>);

/// The rest of an event's map, as the change sees it: the header's fields are taken out on the way.
struct ChangeFields<'a, 'de, A> {
    map: A,
    header: &'a mut Header,
    buffered: std::vec::IntoIter<(Cow<'de, str>, &'de RawValue)>,
    /// The value of the last key, if that was buffered.
    value: Option<&'de RawValue>,
}

impl<'de, A: MapAccess<'de>> ChangeFields<'_, 'de, A> {
    fn next_name(&mut self) -> Result<Option<Cow<'de, str>>, A::Error> {
        if let Some((key, value)) = self.buffered.next() {
            self.value = Some(value);
            return Ok(Some(key));
        }
        while let Some(Key(key)) = self.map.next_key()? {
            if !self.header.take(&key, &mut self.map)? {
                return Ok(Some(key));
            }
        }
        Ok(None)
    }
}

impl<'de, A: MapAccess<'de>> MapAccess<'de> for ChangeFields<'_, 'de, A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, A::Error> {
        self.next_name()?.map(|key| seed.deserialize(key.into_deserializer())).transpose()
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        match self.value.take() {
            Some(value) => {
                seed.deserialize(value).map_err(|cause| de::Error::custom(without_position(&cause)))
            }
            None => self.map.next_value_seed(seed),
        }
    }
}

struct EventVisitor;

impl<'de> Visitor<'de> for EventVisitor {
    type Value = Event;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an event")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Event, A::Error> {
        let missing = de::Error::missing_field;
        let mut header = Header::default();
        let mut buffered = Vec::new();
        let change_type = loop {
            let Key(key) = map.next_key()?.ok_or_else(|| missing("type"))?;
            if !header.take(&key, &mut map)? {
                buffered.push((key, map.next_value()?));
            } else if let Some(change_type) = header.change_type {
                break change_type;
            }
        };
        let fields = ChangeFields { map, header: &mut header, buffered: buffered.into_iter(), value: None };
        let change = Change::read(change_type, value::MapAccessDeserializer::new(fields))?;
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

impl Change {
    pub fn is_known_type(name: &str) -> bool {
        serde_json::from_value::<ChangeType>(name.into()).is_ok()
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

    /// The golden events, and again with every field that a header can have.
    fn varied_events() -> Vec<Event> {
        let header = serde_json::json!({
            "offset": "-07:00", "auth": {"method": "token", "token": "t\"}"}, "written": "2020-02-29T23:59:59.999999Z",
            "more": true, "follows": {"size": 7, "hash": Hash::of(b"a")}, "sealed": Hash::of(b"b"),
            "request": {"key": Hash::of(b"c"), "command": Hash::of(b"d")}, "actor": "Zoë", "seq": u32::MAX,
        });
        let both = golden_events().into_iter().flat_map(|text| {
            let mut object: serde_json::Map<String, Value> = serde_json::from_str(&text).unwrap();
            object.extend(header.as_object().unwrap().clone());
            [text, Value::Object(object).to_string()]
        });
        both.map(|text| Event::from_json(&text).unwrap()).collect()
    }

    #[test]
    fn every_header_field_is_read_back_as_it_was_written() {
        for event in varied_events() {
            let event = Event { actor: "a\"\\\n".into(), ..event };
            let text = serde_json::to_string(&event).unwrap();
            assert_eq!(Event::from_json(&text).unwrap(), event);
            assert_eq!(Event::from_json(&text.replace(r#""entry":"#, r#""\u0065ntry":"#)).unwrap(), event);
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
