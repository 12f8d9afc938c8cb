//! Forms for commands, drawn from a description. `act` turns their fields back into the command.

use maud::{Markup, html};

use super::{context::Context, widgets::hidden};
use crate::model::Keyword;

pub enum Input {
    Text,
    /// Left out of the command when blank.
    OptionalText,
    /// Null when blank, which unsets.
    DateOrUnset,
    OptionalDate,
    Choice(Vec<String>),
    /// Left out when blank.
    OptionalChoice(Vec<String>),
    Checkboxes(Vec<String>),
    /// Words with commas between.
    List,
    File,
}

pub struct Form {
    pub verb: &'static str,
    pub title: String,
    /// Fields that the page fills in.
    pub fixed: Vec<(&'static str, String)>,
    pub inputs: Vec<(&'static str, &'static str, Input)>,
}

pub fn words<K: Keyword>() -> Vec<String> {
    K::ALL.iter().map(|value| value.word().into()).collect()
}

impl Form {
    pub fn new(verb: &'static str, title: impl Into<String>) -> Self {
        Self { verb, title: title.into(), fixed: Vec::new(), inputs: Vec::new() }
    }

    pub fn fixed(mut self, name: &'static str, value: impl ToString) -> Self {
        self.fixed.push((name, value.to_string()));
        self
    }

    pub fn input(mut self, name: &'static str, label: &'static str, input: Input) -> Self {
        self.inputs.push((name, label, input));
        self
    }

    pub fn text(self, name: &'static str, label: &'static str) -> Self {
        self.input(name, label, Input::Text)
    }

    pub fn fixed_pairs(&self) -> Vec<(&str, &str)> {
        self.fixed.iter().map(|(name, value)| (*name, value.as_str())).collect()
    }

    /// A button, or with inputs a panel that opens. Nothing, while the console is turned to another day.
    pub fn render(&self, context: &Context) -> Markup {
        let (is_button, back) = (self.inputs.is_empty(), context.link(&context.path, &context.kept("")));
        let has_file = self.inputs.iter().any(|(.., input)| matches!(input, Input::File));
        let encoding = has_file.then_some("multipart/form-data");
        let form = html! {
            form.fields[!is_button] method="post" action="/act" enctype=[encoding] data-do=(self.verb) {
                (context.csrf())
                (hidden(&[("do", self.verb), ("back", &back)]))
                (hidden(&self.fixed_pairs()))
                @for (name, label, input) in &self.inputs { (control(name, label, input)) }
                button.quiet[is_button] { (self.title) }
            }
        };
        match (context.as_of, is_button) {
            (Some(_), _) => html! {},
            (None, true) => form,
            (None, false) => html! {
                details {
                    summary { (self.title) }
                    (form)
                }
            },
        }
    }
}

fn control(name: &str, label: &str, input: &Input) -> Markup {
    let (list, or_null) = (format!("{name}:list"), format!("{name}:or-null"));
    let field = match input {
        Input::Text => html! { input name=(name) required; },
        Input::OptionalText => html! { input name=(name); },
        Input::List => html! { input name=(list); },
        Input::OptionalDate => html! { input type="date" name=(name); },
        Input::DateOrUnset => html! { input type="date" name=(or_null); },
        Input::File => html! { input type="file" name=(name); },
        Input::Choice(options) => choice(name, options, false),
        Input::OptionalChoice(options) => choice(name, options, true),
        Input::Checkboxes(options) => return checkboxes(&list, label, options),
    };
    html! { label { (label) (field) } }
}

fn choice(name: &str, options: &[String], is_optional: bool) -> Markup {
    html! {
        select name=(name) {
            @if is_optional { option value="" { "—" } }
            @for option in options { option value=(option) { (option) } }
        }
    }
}

fn checkboxes(name: &str, label: &str, options: &[String]) -> Markup {
    html! {
        fieldset {
            legend { (label) }
            input type="hidden" name=(name);
            @for option in options {
                label.check { input type="checkbox" name=(name) value=(option); (option) }
            }
        }
    }
}
