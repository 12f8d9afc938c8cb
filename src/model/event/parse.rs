//! Reads an event's JSON, however it is laid out.

use std::{fmt, sync::Arc};

use serde::de::{self, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Change, ChangeType, Citation, Event, RequestKey};
use crate::model::{Auth, Hash, Offset, Seq, Timestamp, json_object::without_position};

impl Event {
    /// The fields may come in any order. It is quickest as [`Event::write`] has them.
    pub fn from_json(text: &str) -> serde_json::Result<Self> {
        Self::as_written(text).map_or_else(|| Self::in_any_order(text), Ok)
    }

    pub(crate) fn in_any_order(text: &str) -> serde_json::Result<Self> {
        let mut json = serde_json::Deserializer::from_str(text);
        let event = json.deserialize_map(AnyOrder)?;
        json.end().map(|()| event)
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

struct AnyOrder;

impl<'de> Visitor<'de> for AnyOrder {
    type Value = Event;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an event")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Event, A::Error> {
        let (mut header, mut own, missing) = (Header::default(), String::from("{"), de::Error::missing_field);
        while let Some(key) = map.next_key::<String>()? {
            if !header.take(&key, &mut map)? {
                let (comma, value) = (if own == "{" { "" } else { "," }, map.next_value::<&RawValue>()?);
                own.extend([comma, &serde_json::Value::from(key).to_string(), ":", value.get()]);
            }
        }
        let change = Change::read(header.change_type.ok_or_else(|| missing("type"))?, &(own + "}"))
            .map_err(|cause| de::Error::custom(without_position(&cause)))?;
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
        both.map(|text| Event::in_any_order(&text).unwrap()).collect()
    }

    fn written(event: &Event) -> String {
        let mut bytes = Vec::new();
        event.write(&mut bytes);
        String::from_utf8(bytes).unwrap()
    }

    #[test]
    fn an_event_is_written_as_serde_writes_it_and_read_back_the_quick_way() {
        for event in varied_events() {
            assert_eq!(written(&event), serde_json::to_string(&event).unwrap());
            assert_eq!(Event::as_written(&written(&event)).as_ref(), Some(&event));
            let odd = Event { actor: "a\"\\\n".into(), ..event.clone() };
            assert_eq!(Event::from_json(&written(&odd)).unwrap(), odd);
            let far = Event { time: Timestamp::from_unix_micros(1 << 60), ..event };
            assert_eq!(written(&far), serde_json::to_string(&far).unwrap());
        }
    }

    #[test]
    fn the_quick_way_reads_nothing_that_the_other_refuses_or_reads_otherwise() {
        let (mut rng, mut read) = (fastrand::Rng::with_seed(20), 0);
        let pieces =
            ["", "\"", "\\", ",", "}", "{", " ", "\t", "0", "9", "+", "A", "é", "null", r#""more":true,"#];
        for text in varied_events().iter().map(written) {
            for _ in 0..200 {
                let (mut edited, start) = (text.clone(), text.floor_char_boundary(rng.usize(..text.len())));
                let end = text.ceil_char_boundary(start + rng.choice([0, 1, 1, 4]).unwrap());
                edited.replace_range(start..end, rng.choice(pieces).unwrap());
                let Some(quick) = Event::as_written(&edited) else { continue };
                assert_eq!(Event::in_any_order(&edited).ok(), Some(quick), "{edited}");
                read += usize::from(edited != text);
            }
            for (sound, unsound) in [(r#""seq":"#, r#""seq":0"#), (r#""time":"20"#, r#""time":"00"#)] {
                let edited = text.replacen(sound, unsound, 1);
                assert_eq!(Event::from_json(&edited).ok(), Event::in_any_order(&edited).ok(), "{edited}");
            }
        }
        assert!(read > 1_000, "{read}");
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
