//! Forms for commands: drawn from a description, and turned back into the command.

use axum::response::{IntoResponse, Redirect};
use maud::{Markup, html};
use serde_json::{Map, Value, json};

use super::{
    context::{Context, Outcome},
    layout::hidden,
};
use crate::{
    model::{Command, Hash, Keyword, Request, parse_object},
    server::Problem,
};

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

    /// A button, or with inputs a panel that opens.
    pub fn render(&self, context: &Context) -> Markup {
        let fixed: Vec<_> = self.fixed.iter().map(|(name, value)| (*name, value.as_str())).collect();
        let has_file = self.inputs.iter().any(|(.., input)| matches!(input, Input::File));
        let form = html! {
            form.fields[!self.inputs.is_empty()] method="post" action="/act" enctype=[has_file.then_some("multipart/form-data")] data-do=(self.verb) {
                (context.csrf())
                (hidden(&[("do", self.verb), ("back", &context.link(&context.path, &context.kept("")))]))
                (hidden(&fixed))
                @for (name, label, input) in &self.inputs { (control(name, label, input)) }
                button.quiet[self.inputs.is_empty()] { (self.title) }
            }
        };
        html! { @if context.as_of.is_some() {} @else if self.inputs.is_empty() { (form) } @else { details { summary { (self.title) } (form) } } }
    }
}

fn control(name: &str, label: &str, input: &Input) -> Markup {
    html! {
        @match input {
            Input::Text => label { (label) input name=(name) required; },
            Input::OptionalText => label { (label) input name=(name); },
            Input::List => label { (label) input name={ (name) ":list" }; },
            Input::OptionalDate => label { (label) input type="date" name=(name); },
            Input::DateOrUnset => label { (label) input type="date" name={ (name) ":or-null" }; },
            Input::File => label { (label) input type="file" name=(name); },
            Input::Choice(options) | Input::OptionalChoice(options) => label {
                (label)
                select name=(name) {
                    @if matches!(input, Input::OptionalChoice(_)) { option value="" { "—" } }
                    @for option in options { option value=(option) { (option) } }
                }
            },
            Input::Checkboxes(options) => fieldset {
                legend { (label) }
                input type="hidden" name={ (name) ":list" };
                @for option in options { label.check { input type="checkbox" name={ (name) ":list" } value=(option); (option) } }
            },
        }
    }
}

/// Builds a command from a form's fields. A suffix on a field's name says what type it has.
pub fn command<'a>(fields: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Command, Problem> {
    let mut object = Map::new();
    for (name, value) in
        fields.into_iter().filter(|(name, _)| !["csrf", "back", "digest", "despite"].contains(name))
    {
        match name.split_once(':') {
            Some((name, "list")) => {
                let items = value.split(',').map(str::trim).filter(|item| !item.is_empty()).map(Value::from);
                object
                    .entry(name)
                    .or_insert(json!([]))
                    .as_array_mut()
                    .into_iter()
                    .for_each(|list| list.extend(items.clone()));
            }
            Some((name, "bool")) => _ = object.insert(name.into(), (value == "true").into()),
            Some((name, "or-null")) => {
                _ = object.insert(name.into(), Some(value).filter(|value| !value.is_empty()).into())
            }
            _ if value.is_empty() => {}
            _ => _ = object.insert(name.into(), value.into()),
        }
    }
    let mut take = |name: &str| object.remove(name).and_then(|value| Some(value.as_str()?.to_owned()));
    let (parent, child, field, value) = (take("parent"), take("child"), take("field"), take("value"));
    let transfer = take("transfer_location")
        .map(|location| json!([{ "location": location, "after": take("transfer_after") }]));
    if child.as_ref().is_some_and(|child| child.contains('/')) {
        refuse!(Invalid, "a name holds no \"/\"");
    }
    object
        .extend(parent.zip(child).map(|(parent, child)| ("path".into(), format!("{parent}/{child}").into())));
    object.extend(field.map(|field| ("fields".into(), json!({ field: value }))));
    object.extend(transfer.map(|transfers| ("transfers".into(), transfers)));
    Ok(parse_object(&Value::Object(object).to_string())?)
}

/// A redirect must not lead off this site.
pub fn is_own_page(link: &str) -> bool {
    link.starts_with('/')
        && !link.starts_with("//")
        && link.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\')
}

pub fn act(context: &mut Context) -> Outcome {
    let upload = context.upload.take();
    let unnamed =
        upload.as_ref().filter(|_| context.get("parent").is_some() && context.get("child").is_none());
    let fields = context.fields.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    let command = command(fields.chain(unnamed.map(|(name, _)| ("child", name.as_str()))))?;
    let digest = context.parsed::<Hash>("digest")?;
    let is_grave = matches!(
        command,
        Command::Destroy { .. } | Command::Purge { .. } | Command::SetInherit { inherit: false, .. }
    );
    if digest.is_none() && is_grave {
        return Err(Problem::malformed("this must be confirmed from its preview"));
    }
    let request = digest.into_iter().fold(context.request(command).unless_doubted(), Request::as_previewed);
    let request = context.get("despite").into_iter().fold(request, Request::despite);
    let receipt = context.app.ledger.execute(
        upload.into_iter().fold(request, |request, (_, upload)| request.with_content_from(upload.file)),
    )?;
    let back = context.get("back").filter(|back| is_own_page(back)).unwrap_or("/");
    Ok(Redirect::to(&format!("{back}{}done={}", if back.contains('?') { '&' } else { '?' }, receipt.seq))
        .into_response())
}
