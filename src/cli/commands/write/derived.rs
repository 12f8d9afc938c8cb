//! A subcommand for each command that has no syntax of its own, made from the command's schema.
//!
//! A required field is an argument, in its order, and any other is an option. A field that a null unsets is
//! the last argument, and `--unset` makes it null.

use std::sync::LazyLock;

use clap::{Arg, ArgAction, ArgMatches, Error, FromArgMatches, Subcommand, error::ErrorKind};
use serde_json::{Map, Value};

use super::WriteCommand;
use crate::model::{Command, parse_object};

/// Required, but options all the same: the word before them makes the line readable.
const ALWAYS_OPTIONS: [&str; 7] = ["reason", "kind", "text", "by", "method", "on", "source"];

const UNSETS: &str = " A null unsets it.";

pub struct Derived(pub Command);

struct Shape {
    verb: String,
    about: String,
    fields: Vec<Field>,
}

struct Field {
    name: String,
    help: String,
    /// The name of its type, where that has one.
    kind: Option<String>,
    is_required: bool,
    can_be_unset: bool,
    is_a_number: bool,
}

static SHAPES: LazyLock<Vec<Shape>> = LazyLock::new(|| {
    let schema = schemars::schema_for!(Command);
    let shapes = schema.get("oneOf").and_then(Value::as_array).into_iter().flatten().filter_map(Shape::of);
    shapes.filter(|shape| !has_its_own_syntax(&hyphenated(&shape.verb))).collect()
});

fn has_its_own_syntax(name: &str) -> bool {
    let elsewhere = [
        "set-safeguards",
        "lock-retention",
        "propose-disposal",
        "approve-disposal",
        "carry-out",
        "sign-access-review",
        "review-finding",
        "order-destruction",
        "confirm-destruction",
        "order-purge",
        "confirm-purge",
        "write-off",
        "set-filing-rule",
        "scan",
    ];
    WriteCommand::has_subcommand(name) || elsewhere.contains(&name)
}

/// Whether the subcommand gives commands, and so can be given their time.
pub fn is_a_command(name: &str) -> bool {
    has_its_own_syntax(name) || Derived::has_subcommand(name)
}

fn hyphenated(name: &str) -> String {
    name.replace('_', "-")
}

/// A doc comment, with fields and commands spelt as on the command line.
fn help(schema: &Value, fields: &Map<String, Value>) -> String {
    let text = schema.get("description").and_then(Value::as_str).unwrap_or_default();
    let spelt = |(place, part): (usize, &str)| match place % 2 {
        0 => part.into(),
        _ if fields.contains_key(part) => part.to_uppercase(),
        _ => hyphenated(part),
    };
    let text = text.trim_end_matches(UNSETS).trim_end_matches('.').replace('\n', " ");
    text.split('`').enumerate().map(spelt).collect()
}

/// "Close a folder" from "Closes a folder".
fn imperative(summary: &str) -> String {
    let (verb, rest) = summary.split_once(' ').unwrap_or((summary, ""));
    format!("{} {rest}", verb.strip_suffix('s').unwrap_or(verb))
}

impl Shape {
    fn of(variant: &Value) -> Option<Self> {
        let properties = variant.get("properties")?.as_object()?;
        let required: Vec<_> =
            variant.get("required")?.as_array()?.iter().filter_map(Value::as_str).collect();
        let optional = properties.keys().map(String::as_str).filter(|name| !required.contains(name));
        let field = |name: &str| {
            let schema = properties.get(name)?;
            Some(Field::of(name, schema, help(schema, properties), required.contains(&name)))
        };
        let names = required.iter().copied().chain(optional).filter(|name| *name != "do");
        let verb = variant.pointer("/properties/do/const")?.as_str()?.into();
        let about = imperative(&help(variant, properties));
        Some(Self { verb, about, fields: names.filter_map(field).collect() })
    }

    fn named(name: &str) -> Option<&'static Self> {
        SHAPES.iter().find(|shape| hyphenated(&shape.verb) == name)
    }
}

impl Field {
    fn of(name: &str, schema: &Value, help: String, is_required: bool) -> Self {
        let reference = schema.get("$ref").or(schema.pointer("/anyOf/0/$ref")).and_then(Value::as_str);
        let kind = reference.and_then(|reference| reference.rsplit('/').next()).map(String::from);
        let description = schema.get("description").and_then(Value::as_str).unwrap_or_default();
        let is_a_number =
            schema.pointer("/type/0").or(schema.get("type")).is_some_and(|kind| kind == "integer");
        Self {
            name: name.into(),
            help,
            kind,
            is_required,
            can_be_unset: description.ends_with(UNSETS),
            is_a_number,
        }
    }

    fn arguments(&self) -> Vec<Arg> {
        let value_name = match self.kind.as_deref() {
            Some("Day") => "DATE".into(),
            Some("EntryRef") if !self.is_required => "ENTRY".into(),
            _ => self.name.to_uppercase(),
        };
        let argument = Arg::new(self.name.clone()).value_name(value_name).help(self.help.clone());
        if self.can_be_unset {
            let unset = Arg::new("unset").long("unset").action(ArgAction::SetTrue).help("Take it away");
            return vec![argument.required_unless_present("unset"), unset.conflicts_with(self.name.clone())];
        }
        let is_option = !self.is_required || ALWAYS_OPTIONS.contains(&&*self.name);
        let argument = argument.required(self.is_required).allow_hyphen_values(self.name == "text");
        vec![if is_option { argument.long(hyphenated(&self.name)) } else { argument }]
    }
}

impl Subcommand for Derived {
    fn augment_subcommands(parent: clap::Command) -> clap::Command {
        parent.subcommands(SHAPES.iter().map(|shape| {
            let arguments = shape.fields.iter().flat_map(Field::arguments);
            clap::Command::new(hyphenated(&shape.verb)).about(shape.about.clone()).args(arguments)
        }))
    }

    fn augment_subcommands_for_update(parent: clap::Command) -> clap::Command {
        Self::augment_subcommands(parent)
    }

    fn has_subcommand(name: &str) -> bool {
        Shape::named(name).is_some()
    }
}

impl FromArgMatches for Derived {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, Error> {
        let found = matches.subcommand().and_then(|(name, given)| Some((Shape::named(name)?, given)));
        let (shape, given) = found.ok_or_else(|| Error::new(ErrorKind::MissingSubcommand))?;
        let mut object = Map::from_iter([("do".into(), shape.verb.as_str().into())]);
        for field in &shape.fields {
            let value = given.get_one::<String>(&field.name).map(String::as_str);
            if value.is_some() || field.can_be_unset {
                let number = value.filter(|_| field.is_a_number).and_then(|text| text.parse::<u64>().ok());
                object.insert(field.name.clone(), number.map_or(value.into(), Value::from));
            }
        }
        let command = parse_object(&Value::Object(object).to_string());
        command.map(Self).map_err(|cause| Error::raw(ErrorKind::ValueValidation, format!("{cause}\n")))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), Error> {
        Self::from_arg_matches(matches).map(|parsed| *self = parsed)
    }
}
