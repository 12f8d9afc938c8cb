//! The inputs for the fields of a template. The ledger checks what is typed, so every front end gets one message.

use serde_json::Value;

use super::{Field, Input, Values, named, options, or_blank, sentence, shown};
use crate::model::{Day, FieldType, Fields, TemplateField};

const PREFIX: &str = "field:";

/// `name` is the field's name as the record has it. A value that does not fit is shown as text, so that it is not lost.
pub fn input(name: &str, field: Option<&TemplateField>, current: Option<&Value>) -> Field {
    let current = current.map(shown);
    let is_among = |all: &[String]| current.as_ref().is_none_or(|current| all.contains(current));
    let input = match field {
        Some(field) if !field.allowed.is_empty() && is_among(&field.allowed) => {
            Input::Choice(or_blank("None", named(&field.allowed)))
        }
        Some(field) if field.kind == FieldType::Boolean && is_among(&["true".into(), "false".into()]) => {
            Input::Choice(options([("", "None"), ("true", "Yes"), ("false", "No")]))
        }
        Some(field)
            if field.kind == FieldType::Date
                && current.as_ref().is_none_or(|text| text.parse::<Day>().is_ok()) =>
        {
            Input::Date
        }
        _ => Input::Text,
    };
    let hint = field.map(|field| sentence(&field.in_words())).unwrap_or_default();
    Field::new(format!("{PREFIX}{name}"), name, input).optional().hint(hint).currently(current)
}

/// For a new record.
pub fn inputs(template: &[TemplateField]) -> impl Iterator<Item = Field> {
    template.iter().map(|field| input(&field.name, Some(field), field.default.as_ref()))
}

/// Takes what was typed into those inputs out of a form's values. The ledger gives the defaults itself.
pub fn take_fields(values: &mut Values, template: &[TemplateField]) -> Fields {
    let typed = |field: &TemplateField| {
        let value = values.remove(&format!("{PREFIX}{}", field.name))?;
        (field.default.as_ref().map(shown) != Some(shown(&value))).then(|| (field.name.clone(), value))
    };
    template.iter().filter_map(typed).collect()
}
