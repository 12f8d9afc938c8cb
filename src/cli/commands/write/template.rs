//! The syntax of `set-template`.

use clap::Args;

use super::pair;
use crate::{
    error::{Error, Result},
    model::{Command, EntryRef, ParseError, TemplateField, name},
};

#[derive(Args)]
pub struct TemplateArgs {
    /// The series
    entry: EntryRef,
    /// All of its fields; TYPE is text (the default), number, date or boolean
    #[arg(value_name = "NAME[:TYPE]", value_parser = typed, required_unless_present = "remove")]
    fields: Vec<TemplateField>,
    /// The fields that every new record must have
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    required: Vec<String>,
    /// The only values that a field may have, with commas between
    #[arg(long, value_name = "NAME=VALUES", value_parser = pair)]
    allowed: Vec<(String, String)>,
    /// The value that a new record gets, unless it is given another
    #[arg(long, value_name = "NAME=VALUE", value_parser = pair)]
    default: Vec<(String, String)>,
    /// A date field, and the event of the cutoff instruction that it gives the date of
    #[arg(long, value_name = "NAME=EVENT", value_parser = pair)]
    event: Vec<(String, String)>,
    /// Remove the series' template
    #[arg(long, conflicts_with = "fields")]
    remove: bool,
}

fn typed(text: &str) -> Result<TemplateField, ParseError> {
    let (name, kind) = text.rsplit_once(':').unwrap_or((text, "text"));
    Ok(TemplateField::new(name, kind.parse()?))
}

fn named<'a>(fields: &'a mut [TemplateField], wanted: &str) -> Result<&'a mut TemplateField> {
    let field = fields.iter_mut().find(|field| name::same(&field.name, wanted.trim()));
    field.ok_or_else(|| {
        Error::Input(format!("{} is not among the fields that follow the series", name::quote(wanted)))
    })
}

impl TemplateArgs {
    pub fn command(self) -> Result<Command> {
        let Self { entry, mut fields, required, allowed, default, event, .. } = self;
        for name in required {
            named(&mut fields, &name)?.required = true;
        }
        for (name, values) in allowed {
            named(&mut fields, &name)?.allowed.extend(values.split(',').map(|value| value.trim().to_owned()));
        }
        for (name, value) in default {
            if named(&mut fields, &name)?.default.replace(value.into()).is_some() {
                bad_input!("the field {} is given two defaults", name::quote(&name));
            }
        }
        for (name, event) in event {
            if named(&mut fields, &name)?.event.replace(event).is_some() {
                bad_input!("the field {} is given two events", name::quote(&name));
            }
        }
        Ok(Command::set_template(entry, fields))
    }
}
