//! Reads a request's JSON. Serde's own way with a flattened command copies every value once more.

use std::fmt;

use compact_str::CompactString;
use serde::{
    Deserialize,
    de::{
        self, DeserializeSeed, Deserializer, IntoDeserializer, MapAccess, Visitor,
        value::MapAccessDeserializer,
    },
};

use super::{Command, Request, Timestamp};

impl<'de> Deserialize<'de> for Request {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Sender::default())
    }
}

/// The fields that are not the command's own, as far as they have been read.
#[derive(Default)]
struct Sender {
    actor: Option<String>,
    at: Option<Option<Timestamp>>,
}

impl<'de> Visitor<'de> for Sender {
    type Value = Request;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a command, with its `as`")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, map: A) -> Result<Request, A::Error> {
        let command = Command::deserialize(MapAccessDeserializer::new(OwnFields(map, &mut self)))?;
        let actor = self.actor.ok_or_else(|| de::Error::missing_field("as"))?;
        Ok(Request { at: self.at.flatten(), ..Request::new(actor, command) })
    }
}

/// The object, with the sender's fields taken out of it on the way.
struct OwnFields<'a, A>(A, &'a mut Sender);

impl<'de, A: MapAccess<'de>> MapAccess<'de> for OwnFields<'_, A> {
    type Error = A::Error;

    fn next_key_seed<K: DeserializeSeed<'de>>(&mut self, seed: K) -> Result<Option<K::Value>, A::Error> {
        let Self(map, sender) = self;
        while let Some(key) = map.next_key::<CompactString>()? {
            match key.as_str() {
                "as" if sender.actor.is_some() => return Err(de::Error::duplicate_field("as")),
                "at" if sender.at.is_some() => return Err(de::Error::duplicate_field("at")),
                "as" => sender.actor = Some(map.next_value()?),
                "at" => sender.at = Some(map.next_value()?),
                field => return seed.deserialize(field.into_deserializer()).map(Some),
            }
        }
        Ok(None)
    }

    fn next_value_seed<V: DeserializeSeed<'de>>(&mut self, seed: V) -> Result<V::Value, A::Error> {
        self.0.next_value_seed(seed)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_senders_fields_may_stand_anywhere_but_only_once() {
        let mut fields =
            [r#""as":"ann""#, r#""at":"2020-01-01T00:00:00.000000Z""#, r#""do":"close""#, r#""entry":"/a""#];
        let (whole, mut rng) = (format!("{{{}}}", fields.join(",")), fastrand::Rng::with_seed(20));
        let read = |fields: &[&str]| format!("{{{}}}", fields.join(",")).parse::<Request>();
        for _ in 0..50 {
            rng.shuffle(&mut fields);
            assert_eq!(serde_json::to_string(&read(&fields).unwrap()).unwrap(), whole);
            let repeated = read(&[&fields[..], &fields[..1]].concat()).unwrap_err().0;
            assert!(repeated.starts_with("duplicate field"), "{repeated}");
            let lacking = read(&fields[1..]).err().is_some_and(|cause| cause.0.starts_with("missing field"));
            assert_eq!(lacking, !fields[0].starts_with(r#""at""#), "{fields:?}");
        }
        assert_eq!(read(&[r#""at":null,"as":"ann","do":"close","entry":"/a""#]).unwrap().at, None);
    }
}
