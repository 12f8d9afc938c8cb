//! The order in which values are sorted.

use serde_json::Value;

use crate::model::name;

/// Numbers come before texts.
#[derive(Clone, PartialEq, PartialOrd)]
pub enum SortKey {
    Number(f64),
    Text(String),
}

impl SortKey {
    /// A list is sorted by its first item. None: there is no value.
    pub fn of(value: &Value) -> Option<Self> {
        match value {
            Value::Null => None,
            Value::Array(items) => Self::of(items.first()?),
            Value::String(text) => Some(Self::of_text(text)),
            other => Some(Self::of_text(&other.to_string())),
        }
    }

    pub fn of_text(text: &str) -> Self {
        match text.parse::<f64>().ok().filter(|number| number.is_finite()) {
            // Adding zero turns -0 into 0.
            Some(number) => Self::Number(number + 0.0),
            None => Self::Text(name::plain(text).into()),
        }
    }
}
