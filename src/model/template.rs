//! The fields that a series defines for its records, and whether a value fits one.

use std::ops::RangeInclusive;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{Day, Timestamp, name};

/// A year outside these is taken for a typing mistake.
const YEARS: RangeInclusive<i32> = 1800..=2200;

keywords! {
    /// What a field of a template holds.
    #[derive(Default)]
    FieldType, "type of field" {
        /// Any value.
        #[default]
        Text = "text",
        /// A number, such as 1250.50.
        Number = "number",
        /// A day, such as 2020-03-31, or an RFC 3339 time.
        Date = "date",
        /// True or false; also yes or no.
        Boolean = "boolean",
    }
}

/// One field of a series' template.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TemplateField {
    /// Its name. Letter case does not count.
    pub name: String,
    /// What it holds.
    #[serde(rename = "type", default)]
    pub kind: FieldType,
    /// Whether every new record must have it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub required: bool,
    /// The only values that it may have. If there are none, any value of its type will do.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub allowed: Vec<String>,
    /// The value that a new record gets, unless it is given another.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub default: Option<Value>,
    /// For a date: the event of the cutoff instruction that it gives the date of.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<String>,
}

impl TemplateField {
    /// An optional field that takes any value of its type.
    pub fn new(name: impl Into<String>, kind: FieldType) -> Self {
        Self { name: name.into(), kind, required: false, allowed: Vec::new(), default: None, event: None }
    }

    /// Why the value does not fit, as a clause that names the field. Null stands for no value.
    pub(crate) fn misfit(&self, value: &Value) -> Option<String> {
        let field = name::quote(&self.name);
        if is_blank(value) {
            return self.required.then(|| format!("the field {field} is required"));
        }
        // One event has one date, so such a field takes no list.
        let items = value.as_array().filter(|_| self.event.is_none());
        items.map_or(std::slice::from_ref(value), Vec::as_slice).iter().find_map(|item| {
            let text = item.as_str().map_or_else(|| item.to_string(), |text| text.trim().into());
            let expected = self.expected_instead_of(&text)?;
            Some(format!("the field {field} must be {expected}, not {}", name::quote(&text)))
        })
    }

    fn expected_instead_of(&self, text: &str) -> Option<String> {
        if !self.allowed.is_empty() && !self.allowed.iter().any(|allowed| name::same(allowed, text)) {
            return Some(format!("one of {}", self.allowed.join(", ")));
        }
        self.kind.expected_instead_of(text)
    }

    /// "date, required, gives the date of the event "closed"".
    #[cfg(feature = "cli")]
    pub(crate) fn in_words(&self) -> String {
        let parts = [
            Some(self.kind.to_string()),
            self.required.then(|| "required".into()),
            (!self.allowed.is_empty()).then(|| format!("one of {}", self.allowed.join(", "))),
            self.default.as_ref().map(|value| format!("{value} by default")),
            self.event.as_ref().map(|event| format!("dates the event {}", name::quote(event))),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join("; ")
    }
}

impl FieldType {
    /// None: the text is of this type.
    pub(crate) fn expected_instead_of(self, text: &str) -> Option<String> {
        let is_any_of = |words: &[&str]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        let (fits, expected) = match self {
            Self::Text => return None,
            Self::Number => (text.parse().is_ok_and(f64::is_finite), "a number, such as 1250.50"),
            Self::Date => (day_in(text).is_some(), "a date from 1800 to 2200, written like 2020-03-31"),
            Self::Boolean => (is_any_of(&["true", "false", "yes", "no"]), "true or false"),
        };
        (!fits).then(|| expected.into())
    }
}

pub fn is_blank(value: &Value) -> bool {
    match value {
        Value::Null => true,
        Value::String(text) => text.trim().is_empty(),
        Value::Array(items) => items.is_empty(),
        _ => false,
    }
}

/// The day that a date field holds. A time counts by the day that it names.
pub fn day_in(text: &str) -> Option<Day> {
    let text = text.trim();
    let of_time = || text.parse::<Timestamp>().ok().and(text.get(..10)?.parse().ok());
    text.parse().ok().or_else(of_time).filter(|day: &Day| YEARS.contains(&day.year()))
}
