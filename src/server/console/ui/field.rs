//! The fields of a form. Each shows what is set now, keeps what was typed, and has its own refusal beside it.

use maud::{Markup, html};
use serde_json::{Map, Value, json};

use super::{MONTHS, capitalised, remedy, sentence, text};
use crate::{
    exchange::dates::implausible,
    model::{Day, Hash, Keyword, ParseError, Period},
    server::console::{Answer, Problem, form_data::FormData},
};

/// Each value, with its label.
pub type Options = Vec<(String, String)>;
pub type Values = Map<String, Value>;

const UNITS: [&str; 3] = ["years", "months", "days"];

#[derive(Clone, Default)]
pub enum Input {
    #[default]
    Text,
    /// Several lines. It has the focus, since a scanner types wherever that is.
    Lines,
    Password,
    /// Any text, with some to choose from.
    Suggested(Vec<String>),
    Number,
    Date,
    Choice(Options),
    Radios(Options),
    Checks(Options),
    Switch,
    Period,
    File,
    Files,
}

#[derive(Clone, Default)]
pub struct Field {
    pub name: String,
    label: String,
    hint: String,
    input: Input,
    current: Vec<String>,
    is_required: bool,
    /// The title of the fold that it stands in, with its neighbours.
    fold: Option<&'static str>,
    /// The command's field that this one fills, where their names differ.
    command_field: Option<&'static str>,
}

pub fn options<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> Options {
    pairs.into_iter().map(|(value, label)| (value.into(), label.into())).collect()
}

/// Puts the choice of none, with this label, before the others.
pub fn or_blank(label: &str, others: Options) -> Options {
    [options([("", label)]), others].concat()
}

/// Options that are their own labels.
pub fn named(names: impl IntoIterator<Item: Into<String>>) -> Options {
    names.into_iter().map(Into::into).map(|name| (name.clone(), name)).collect()
}

pub fn keywords<K: Keyword>(label: fn(K) -> &'static str) -> Options {
    K::ALL.iter().map(|value| (value.word().into(), capitalised(label(*value)))).collect()
}

/// By their numbers, from 1.
pub fn months() -> Options {
    (1..).zip(MONTHS).map(|(number, name): (u8, _)| (number.to_string(), name.into())).collect()
}

/// What was typed with commas between.
pub fn items(text: &str) -> Vec<&str> {
    text.split(',').map(str::trim).filter(|item| !item.is_empty()).collect()
}

impl Field {
    pub fn new(name: impl Into<String>, label: impl Into<String>, input: Input) -> Self {
        let is_required = !matches!(input, Input::Checks(_) | Input::Switch);
        Self { name: name.into(), label: label.into(), input, is_required, ..Self::default() }
    }

    pub fn text(name: impl Into<String>, label: impl Into<String>) -> Self {
        Self::new(name, label, Input::Text)
    }

    pub fn choice(name: impl Into<String>, label: impl Into<String>, options: Options) -> Self {
        Self::new(name, label, Input::Choice(options))
    }

    pub fn date(name: &str, label: &str) -> Self {
        Self::new(name, label, Input::Date)
    }

    pub fn reason() -> Self {
        Self::text("reason", "Reason").hint("It is kept in the log, for anyone who asks why later.")
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    /// Shows the refusals that blame this field of the command.
    pub fn fills(self, command_field: &'static str) -> Self {
        Self { command_field: Some(command_field), ..self }
    }

    pub fn optional(self) -> Self {
        Self { is_required: false, ..self }
    }

    pub fn under(self, fold: &'static str) -> Self {
        Self { fold: Some(fold), is_required: false, ..self }
    }

    pub fn current(self, value: impl ToString) -> Self {
        self.currently([value])
    }

    pub fn currently(self, values: impl IntoIterator<Item: ToString>) -> Self {
        Self { current: values.into_iter().map(|value| value.to_string()).collect(), ..self }
    }

    /// Whether a submitted pair with this name is of this field.
    pub fn owns(&self, name: &str) -> bool {
        let unit = name.strip_prefix(&self.name).and_then(|rest| rest.strip_prefix('_'));
        name == self.name
            || (matches!(self.input, Input::Period) && unit.is_some_and(|unit| UNITS.contains(&unit)))
    }

    pub fn takes_files(&self) -> bool {
        matches!(self.input, Input::File | Input::Files)
    }

    fn shown(&self, typed: &FormData) -> Vec<String> {
        match typed.is_filled_in() {
            true => typed.all(&self.name).into_iter().map(Into::into).collect(),
            false => self.current.clone(),
        }
    }

    /// A choice always has some value, so it does not count.
    fn is_filled(&self, typed: &FormData) -> bool {
        let has_parts = matches!(self.input, Input::Period) && !self.parts(typed).concat().is_empty();
        has_parts || !(matches!(self.input, Input::Choice(_)) || self.shown(typed).is_empty())
    }

    fn parts(&self, typed: &FormData) -> [String; 3] {
        let current = self.current.first().and_then(|text| text.parse::<Period>().ok()).map(Period::parts);
        let part = |place: usize, unit: &str| match typed.is_filled_in() {
            true => typed.get(&format!("{}_{unit}", self.name)).unwrap_or_default().trim().into(),
            false => {
                text(current.and_then(|parts| parts.get(place).copied()).filter(|n| *n > 0 || place == 0))
            }
        };
        let [years, months, days] = UNITS;
        [part(0, years), part(1, months), part(2, days)]
    }

    /// As a command takes it. Null, where it is blank.
    fn value(&self, typed: &FormData) -> Answer<Value> {
        let shown = self.shown(typed);
        let fault = |cause: &str| Problem::in_field(&self.name, cause);
        let value = match (&self.input, shown.first()) {
            (Input::Checks(_), _) => json!(shown),
            (Input::Switch, first) => json!(first.is_some_and(|value| value == "true")),
            (Input::File | Input::Files, _) => json!(typed.files.first().map(|(name, _)| name)),
            (Input::Period, _) if self.parts(typed).iter().all(String::is_empty) => Value::Null,
            (Input::Period, _) => {
                let [years, months, days] =
                    self.parts(typed).map(|part| if part.is_empty() { Some(0) } else { part.parse().ok() });
                let period = years.zip(months).and_then(|(years, months)| Period::new(years, months, days?));
                json!(period.ok_or_else(|| fault("give whole numbers, of at most 1,000 years"))?)
            }
            (_, None) => Value::Null,
            (Input::Number, Some(text)) => {
                json!(text.trim().parse::<u64>().map_err(|_| fault("give a whole number"))?)
            }
            (Input::Date, Some(text)) => {
                let day: Day = text.trim().parse().map_err(|cause: ParseError| fault(&cause.0))?;
                // Given as a year, since nobody types into a spreadsheet's date cell here.
                if let Some(cause) = implausible(&day.year().to_string(), day) {
                    return Err(fault(&format!("the year {} {cause}", day.year())));
                }
                json!(day)
            }
            (Input::Text, Some(text)) if !self.current.contains(text) => json!(text.trim()),
            (_, Some(text)) => json!(text),
        };
        if value.is_null() && self.is_required { Err(Problem::required(&self.name)) } else { Ok(value) }
    }

    /// Something that could be typed, to ask the rules with before anything is.
    fn placeholder(&self) -> Value {
        match &self.input {
            Input::Choice(options) | Input::Radios(options) => json!(options.first().map(|(value, _)| value)),
            Input::Period => json!("P1Y"),
            Input::Number => json!(1),
            _ => json!("?"),
        }
    }

    fn markup(&self, typed: &FormData, fault: Option<&str>) -> Markup {
        let (name, shown) = (&self.name, self.shown(typed));
        let id = format!("f-{name}");
        let about = format!("about-{name}");
        let first = shown.first();
        let notes = html! {
            div id=(about) {
                @if !self.hint.is_empty() { p.hint { (self.hint) } }
                @if let Some(fault) = fault { p.fault { (fault) } }
            }
        };
        let invalid = fault.map(|_| "true");
        let input = |kind: &str, value: Option<&String>| {
            let list = matches!(self.input, Input::Suggested(_)).then(|| format!("all-{name}"));
            let secret = kind == "password";
            html! {
                input id=(id) name=(name) type=(kind) value=[value] required[self.is_required] list=[list]
                    aria-describedby=(about) aria-invalid=[invalid] multiple[matches!(self.input, Input::Files)]
                    min=[(kind == "number").then_some(0)] autocomplete=[secret.then_some("new-password")];
            }
        };
        let boxes = |kind: &str, options: &Options| {
            html! {
                div.boxes.many[options.len() > 8] {
                    @for (value, label) in options {
                        label {
                            input type=(kind) name=(name) value=(value) checked[shown.contains(value)]; span { (label) }
                        }
                    }
                }
            }
        };
        let (control, is_group) = match &self.input {
            Input::Text => (input("text", first), false),
            Input::Lines => {
                let lines = html! {
                    textarea id=(id) name=(name) rows="10" autofocus spellcheck="false" aria-describedby=(about)
                        aria-invalid=[invalid] { (text(first)) }
                };
                (lines, false)
            }
            Input::Password => (input("password", None), false),
            Input::Number => (input("number", first), false),
            Input::Date => (input("date", first), false),
            Input::File | Input::Files => (html! { div.drop { (input("file", None)) } }, false),
            Input::Suggested(all) => {
                let list =
                    html! { datalist id={ "all-" (name) } { @for value in all { option value=(value) {} } } };
                (html! { (input("text", first)) (list) }, false)
            }
            Input::Choice(options) => {
                let choice = html! {
                    select id=(id) name=(name) aria-describedby=(about) aria-invalid=[invalid] {
                        @for (value, label) in options {
                            option value=(value) selected[shown.contains(value)] { (label) }
                        }
                    }
                };
                (choice, false)
            }
            Input::Radios(options) => (boxes("radio", options), true),
            Input::Checks(options) => (boxes("checkbox", options), true),
            Input::Switch => {
                return html! {
                    div.field id=(id) { (boxes("checkbox", &vec![("true".into(), self.label.clone())])) (notes) }
                };
            }
            Input::Period => {
                let parts = html! {
                    div.period {
                        @for (unit, value) in UNITS.iter().zip(self.parts(typed)) {
                            label { input type="number" min="0" name={ (name) "_" (unit) } value=(value); (unit) }
                        }
                    }
                };
                (parts, true)
            }
        };
        html! {
            @if is_group {
                fieldset.field.faulty[fault.is_some()] id=(id) aria-describedby=(about) {
                    legend { (self.label) } (notes) (control)
                }
            } @else {
                div.field.faulty[fault.is_some()] { label for=(id) { (self.label) } (notes) (control) }
            }
        }
    }
}

/// A hash of the fields' current values, to detect a change made while the form was open.
pub fn basis(fields: &[Field]) -> String {
    let current =
        fields.iter().filter(|field| !field.current.is_empty()).map(|field| (&field.name, &field.current));
    Hash::of(json!(current.collect::<Vec<_>>()).to_string().as_bytes()).to_string()
}

/// Blank fields are left out. Before anything is typed, required ones have placeholders.
pub fn values(fields: &[Field], typed: &FormData) -> Answer<Values> {
    let mut values = Values::new();
    for field in fields {
        let value = field.value(typed);
        let value = if typed.is_submitted { value? } else { value.unwrap_or_else(|_| field.placeholder()) };
        if !value.is_null() {
            values.insert(field.name.clone(), value);
        }
    }
    Ok(values)
}

/// The field that the problem names. If it names none, a bad value can only be in a form's single field.
fn at_fault<'a>(fields: &'a [Field], problem: &Problem) -> Option<&'a Field> {
    match (problem.field.as_deref(), fields) {
        (Some(name), _) => {
            let by_name = fields.iter().find(|field| field.name == name);
            by_name.or_else(|| fields.iter().find(|field| field.command_field == Some(name)))
        }
        (None, [only]) if only.is_required && ["invalid", "exists", "not_found"].contains(&problem.code) => {
            Some(only)
        }
        (None, _) => None,
    }
}

/// The fields, with the problem above them and again beside the field at fault.
pub fn render(fields: &[Field], typed: &FormData, problem: Option<&Problem>) -> Markup {
    html! {
        @if let Some(problem) = problem {
            @let reason = sentence(problem.reason());
            div.alert role="alert" {
                strong { "That was not done. " }
                @match at_fault(fields, problem) {
                    Some(field) => a href={ "#f-" (field.name) } { (field.label) ": " (reason) },
                    None => (reason),
                }
                (remedy::advice(problem))
            }
        }
        (beside(fields, typed, problem))
    }
}

/// The fields alone, for a page that tells the refusal once above several groups.
pub fn beside(fields: &[Field], typed: &FormData, problem: Option<&Problem>) -> Markup {
    let fault =
        problem.and_then(|problem| Some((&at_fault(fields, problem)?.name, sentence(problem.reason()))));
    let fault_of = |field: &Field| {
        fault.as_ref().filter(|(name, _)| **name == field.name).map(|(_, text)| text.as_str())
    };
    html! {
        @for group in fields.chunk_by(|a, b| a.fold == b.fold) {
            @let inside = html! { @for field in group { (field.markup(typed, fault_of(field))) } };
            @if let Some(title) = group.first().and_then(|field| field.fold) {
                details.fold open[group.iter().any(|field| fault_of(field).is_some() || field.is_filled(typed))] {
                    summary { (title) } div.stack { (inside) }
                }
            } @else { (inside) }
        }
    }
}
