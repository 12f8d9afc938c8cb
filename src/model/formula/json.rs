//! A formula in JSON. It is read by hand, so that an error can name its place.

use std::{borrow::Cow, fmt};

use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{
    Deserialize, Deserializer, Serialize, Serializer,
    de::{DeserializeSeed, Error, MapAccess, SeqAccess, Visitor},
    ser::SerializeMap,
};

use super::{Form, Formula, Pick, Term};
use crate::model::{Period, name};

const FIELDS: [&str; 5] = ["event", "cycle", "plus", "latest", "earliest"];

impl Serialize for Formula {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        match &self.0 {
            Form::List(pick, parts) => map.serialize_entry(pick.key(), parts)?,
            Form::Term(Term { event, cycle, plus }) => {
                event.iter().try_for_each(|event| map.serialize_entry("event", event))?;
                cycle.iter().try_for_each(|cycle| map.serialize_entry("cycle", cycle))?;
                plus.iter().try_for_each(|plus| map.serialize_entry("plus", plus))?;
            }
        }
        map.end()
    }
}

impl<'de> Deserialize<'de> for Formula {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Part { place: "when".into(), takes_text: false }.deserialize(deserializer)
    }
}

/// A command may give the plain form. The log never does, so no event's meaning rests on that syntax.
pub fn formula_or_text<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Formula, D::Error> {
    Part { place: "when".into(), takes_text: true }.deserialize(deserializer)
}

struct Part {
    place: String,
    takes_text: bool,
}

impl<'de> DeserializeSeed<'de> for Part {
    type Value = Formula;
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Formula, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Part {
    type Value = Formula;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a formula at {}", self.place)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<Formula, E> {
        if !self.takes_text {
            return Err(E::custom(format_args!("at {}, expected an object, not text", self.place)));
        }
        text.parse().map_err(E::custom)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Formula, A::Error> {
        let mut term = Term::default();
        let mut list = None;
        let mut seen = Vec::new();
        while let Some(field) = map.next_key::<String>()? {
            let place = format!("{}.{field}", self.place);
            let placed = |cause: A::Error| A::Error::custom(format_args!("at {place}, {cause}"));
            // A null is refused: taken for "no event", it would count from the filing instead.
            match field.as_str() {
                _ if seen.contains(&field) => return Err(placed(Error::custom("the field is given twice"))),
                "event" => term.event = Some(map.next_value().map_err(placed)?),
                "cycle" => term.cycle = Some(map.next_value().map_err(placed)?),
                "plus" => term.plus = Some(map.next_value().map_err(placed)?),
                "latest" => list = Some(Form::List(Pick::Latest, map.next_value_seed(Parts(place))?)),
                "earliest" => list = Some(Form::List(Pick::Earliest, map.next_value_seed(Parts(place))?)),
                _ => {
                    let hint = name::suggest(&field, FIELDS.into_iter())
                        .unwrap_or_else(|| format!("; use one of: {}", FIELDS.join(", ")));
                    let (place, field) = (self.place, name::quote(&field));
                    return Err(Error::custom(format_args!("at {place}, unknown field {field}{hint}")));
                }
            }
            seen.push(field);
        }
        if list.is_some() && seen.len() > 1 {
            let cause = "a list stands alone in its object; put the other fields into its parts";
            return Err(Error::custom(format_args!("at {}, {cause}", self.place)));
        }
        Ok(Formula(list.unwrap_or(Form::Term(term))))
    }
}

/// The list at this place.
struct Parts(String);

impl<'de> DeserializeSeed<'de> for Parts {
    type Value = Vec<Formula>;
    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Vec<Formula>, D::Error> {
        deserializer.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Parts {
    type Value = Vec<Formula>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "a list at {}", self.0)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Vec<Formula>, A::Error> {
        let mut parts = Vec::new();
        let part = |index| Part { place: format!("{}[{index}]", self.0), takes_text: false };
        while let Some(part) = items.next_element_seed(part(parts.len()))? {
            parts.push(part);
        }
        Ok(parts)
    }
}

impl JsonSchema for Formula {
    fn schema_name() -> Cow<'static, str> {
        "Formula".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let (part, period) = (generator.subschema_for::<Self>(), generator.subschema_for::<Period>());
        let list = |pick: Pick, description: &str| {
            let parts = json_schema!({ "type": "array", "items": part, "minItems": 1 });
            json_schema!({
                "description": description,
                "type": "object",
                "properties": { pick.key(): parts },
                "required": [pick.key()],
                "additionalProperties": false,
            })
        };
        let term = json_schema!({
            "description": "From the event, or else the latest filing; to the cycle's next period; then on by `plus`.",
            "type": "object",
            "properties": { "event": { "type": "string" }, "cycle": { "type": "string" }, "plus": period },
            "additionalProperties": false,
        });
        let latest = list(Pick::Latest, "The latest of the parts, once all have a date.");
        let earliest = list(Pick::Earliest, "The earliest of those parts that have a date.");
        json_schema!({ "oneOf": [term, latest, earliest] })
    }
}

/// The schema of what [`formula_or_text`] reads.
pub struct FormulaOrText;

impl JsonSchema for FormulaOrText {
    fn schema_name() -> Cow<'static, str> {
        "FormulaOrText".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let text = json_schema!({ "type": "string", "examples": ["later(filed + 2y, award + 2y)"] });
        json_schema!({ "oneOf": [generator.subschema_for::<Formula>(), text] })
    }
}
