//! Checks on the names, reasons and field values that users type.

use serde_json::Value;

use super::Verdict;
use crate::model::{
    limits,
    name::{is_control, quote},
};

/// `what` is how the message refers to the field.
pub fn name(field: &'static str, what: &str, text: &str) -> Verdict {
    if text.trim().is_empty() {
        refuse!(Invalid, field = field, "{what} is blank");
    }
    if text.len() > limits::NAME_CHARS && text.chars().count() > limits::NAME_CHARS {
        refuse!(
            Invalid,
            field = field,
            "{what} is longer than {} characters: {}",
            limits::NAME_CHARS,
            quote(text)
        );
    }
    if text.contains('\0') {
        refuse!(Invalid, field = field, "{what} contains a NUL character");
    }
    Ok(())
}

/// A trustee's name is typed at sign-in, and appears in every sentence of the log.
pub fn trustee_name(text: &str) -> Verdict {
    if text.contains(is_control) {
        refuse!(
            Invalid,
            field = "name",
            "the name {} contains a line break or a control character",
            quote(text)
        );
    }
    Ok(())
}

pub fn entry_name(field: &'static str, text: &str) -> Verdict {
    name(field, "the name", text)?;
    if text.contains('/') {
        refuse!(Invalid, field = field, "a name cannot contain \"/\", but {} does", quote(text));
    }
    Ok(())
}

pub fn reason(text: &str) -> Verdict {
    if text.trim().is_empty() {
        refuse!(Invalid, field = "reason", "the reason is blank; say why, for whoever reads the log later");
    }
    if text.len() > limits::TEXT_BYTES {
        refuse!(Invalid, field = "reason", "the reason is longer than {} bytes", limits::TEXT_BYTES);
    }
    Ok(())
}

pub fn field(field: &str, value: &Value) -> Verdict {
    name("fields", "a field's name", field)?;
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    if items.iter().any(|item| item.is_array() || item.is_object()) {
        refuse!(
            Invalid,
            field = "fields",
            "the field {} must be text, a number, true or false, or a flat list",
            quote(field)
        );
    }
    // Such a number has already been rounded on its way in.
    if items.iter().any(|item| item.is_f64() && item.as_f64().is_some_and(|number| number.abs() >= 9e15)) {
        refuse!(
            Invalid,
            field = "fields",
            "the number in the field {} is too large to keep exactly; put it in quotes",
            quote(field)
        );
    }
    if value.as_str().map_or_else(|| value.to_string().len(), str::len) > limits::TEXT_BYTES {
        refuse!(
            Invalid,
            field = "fields",
            "the field {} is longer than {} bytes",
            quote(field),
            limits::TEXT_BYTES
        );
    }
    Ok(())
}
