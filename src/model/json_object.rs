//! Parses a JSON object that a user wrote, and says which field is at fault.

use std::fmt;

use serde::de::{
    self, DeserializeOwned, Deserializer, IntoDeserializer, Unexpected, Visitor,
    value::{MapDeserializer, SeqDeserializer},
};
use serde_json::{Map, Value};

use super::{ParseError, name};

const REASON_CHARS_MAX: usize = 2_000;
/// Finding the field at fault takes one more parse for each field.
const FIELDS_TRIED_MAX: usize = 20;
const CUT_SHORT: &str =
    "it ends too soon; in a file, each object must stand whole on one line, as `jq -c .` writes it";
const AN_ARRAY: &str =
    "expected a JSON object, not a JSON array; in a file, put one object on each line, as `jq -c '.[]'` does";

/// Why JSON could not be read as the object that was expected.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum JsonError {
    #[error("field {}: {reason}", name::quote(.field))]
    BadValue { field: String, reason: String },
    #[error("missing field `{0}`")]
    MissingField(&'static str),
    #[error("unknown field {}{}", name::quote(.0), hint(.0, .1))]
    UnknownField(String, &'static [&'static str]),
    #[error("unknown command {}{}", name::quote(.0), hint(.0, .1))]
    UnknownCommand(String, &'static [&'static str]),
    #[error("{0}")]
    Other(String),
}

fn hint(typed: &str, known: &[&str]) -> String {
    name::suggest(typed, known.iter().copied())
        .unwrap_or_else(|| format!("; expected one of: {}", known.join(", ")))
}

impl From<JsonError> for ParseError {
    fn from(error: JsonError) -> Self {
        Self(error.to_string())
    }
}

pub fn parse_object<T: DeserializeOwned>(text: &str) -> Result<T, JsonError> {
    serde_json::from_str(text).map_err(|error| {
        let reason = match serde_json::from_str::<Value>(text) {
            Ok(Value::Object(object)) => match diagnose::<T>(&object) {
                Some(diagnosis) => return diagnosis,
                // A repeated field, which `object` has only once.
                None => without_position(&error),
            },
            Ok(Value::Array(_)) => AN_ARRAY.into(),
            Ok(_) => "expected a JSON object, in braces".into(),
            Err(_) if text.trim_start().starts_with('[') => AN_ARRAY.into(),
            Err(error) => {
                let reason = if error.is_eof() { CUT_SHORT.into() } else { without_position(&error) };
                format!("malformed JSON at column {}: {reason}", error.column())
            }
        };
        JsonError::Other(reason)
    })
}

/// What serde_json says, without the line and column that it appends.
pub(super) fn without_position(error: &serde_json::Error) -> String {
    let text = error.to_string();
    let position = format!(" at line {} column {}", error.line(), error.column());
    text.strip_suffix(&position).unwrap_or(&text).chars().take(REASON_CHARS_MAX).collect()
}

/// Parses the object again with an error type that keeps what serde_json turns into text.
fn diagnose<T: DeserializeOwned>(object: &Map<String, Value>) -> Option<JsonError> {
    let error_without = |omitted: Option<&String>| {
        let fields = object.iter().filter(|(key, _)| Some(*key) != omitted);
        T::deserialize(MapDeserializer::new(fields.map(|(key, value)| (key.as_str(), Json(value))))).err()
    };
    let error = error_without(None)?;
    let JsonError::Other(reason) = &error else { return Some(error) };
    // Serde loses the place inside a tagged enum, so look for the field whose absence changes the error.
    let mut fields = object.keys().filter(|key| !["do", "as"].contains(&key.as_str())).take(FIELDS_TRIED_MAX);
    Some(match fields.find(|field| error_without(Some(field)).as_ref() != Some(&error)) {
        Some(field) => JsonError::BadValue { field: field.clone(), reason: reason.clone() },
        None => error,
    })
}

impl de::Error for JsonError {
    fn custom<T: fmt::Display>(reason: T) -> Self {
        Self::Other(reason.to_string().chars().take(REASON_CHARS_MAX).collect())
    }

    fn invalid_type(found: Unexpected, expected: &dyn de::Expected) -> Self {
        // serde_json says "null" where serde says "unit value".
        Self::custom(serde_json::Error::invalid_type(found, expected))
    }

    fn missing_field(field: &'static str) -> Self {
        Self::MissingField(field)
    }

    fn unknown_field(field: &str, known: &'static [&'static str]) -> Self {
        Self::UnknownField(field.into(), known)
    }

    fn unknown_variant(variant: &str, known: &'static [&'static str]) -> Self {
        Self::UnknownCommand(variant.into(), known)
    }
}

/// A deserializer over a parsed value that fails with a [`JsonError`].
struct Json<'a>(&'a Value);

impl<'de> IntoDeserializer<'de, JsonError> for Json<'de> {
    type Deserializer = Self;
    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Json<'de> {
    type Error = JsonError;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, JsonError> {
        match self.0 {
            Value::Array(items) => SeqDeserializer::new(items.iter().map(Json)).deserialize_any(visitor),
            Value::Object(fields) => visitor
                .visit_map(MapDeserializer::new(fields.iter().map(|(key, value)| (&**key, Json(value))))),
            Value::String(text) => visitor.visit_borrowed_str(text),
            scalar => scalar.deserialize_any(visitor).map_err(de::Error::custom),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, JsonError> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_newtype_struct<V: Visitor<'de>>(self, _: &str, visitor: V) -> Result<V::Value, JsonError> {
        visitor.visit_newtype_struct(self)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, JsonError> {
        self.0.deserialize_enum(name, variants, visitor).map_err(de::Error::custom)
    }

    serde::forward_to_deserialize_any! {
        bool i8 i16 i32 i64 i128 u8 u16 u32 u64 u128 f32 f64 char str string bytes byte_buf unit unit_struct seq
        tuple tuple_struct map struct identifier ignored_any
    }
}
