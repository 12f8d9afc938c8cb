//! The options that the import pages share.

use crate::{
    exchange::{
        Control, ImportError, MappingNames, Report,
        sheet::{self, Hints, column_letters},
    },
    server::{
        Problem,
        console::{
            context::{Answer, Context},
            ui::field::{Field, Input, items, options},
        },
    },
};

const MORE: &str = "More options";
const COLUMN: &str = "column_";
const IGNORED: &str = "ignore";
const COLUMNS_MAX: usize = 200;

type Roles = [(&'static str, &'static str)];

/// The name and the label of the form field for each control.
fn form_field(control: Control) -> (&'static str, &'static str) {
    match control {
        Control::Encoding => ("encoding", "Encoding"),
        Control::Sheet => ("sheet", "Sheet of the workbook"),
        Control::Map => ("columns", "Columns"),
        Control::Ignore => ("ignore", "Rows or columns to leave out"),
        Control::DateOrder => ("order", "Dates such as 01/02/2020"),
        Control::Into => ("into", "Into"),
        Control::ByDate => ("by_date", "It has no boxes: file into a folder for each period"),
        Control::Mapping => ("mapping", "Use the saved mapping"),
        Control::SaveMapping => ("save_mapping", "Save this mapping as"),
        Control::TreatAs => ("treat_as", "Rows that resemble what is already there"),
        Control::Field => ("field", "The folders' field that holds the key"),
        Control::Event => ("event", "Name of the event"),
        Control::DefaultDisposition => ("default", "If a row gives no disposition"),
        Control::FiscalYearEnd => ("fiscal_year_end", "Last month of your fiscal year"),
        Control::ForgetChoices => ("forget_choices", "Forget the choices made for the last edition"),
        Control::Groups => ("groups", "Groups that the table decides"),
        Control::Everyone => ("everyone", "It lists everyone: disable the users who are not in it"),
        Control::Except => ("except", "Users and groups to leave alone"),
        Control::MaxLeavers => ("max_leavers", "Most users to disable for not being in it"),
        Control::Rejoin => ("rejoin", "Enable disabled users whom it lists as active"),
        // These two are not on the import pages.
        Control::CorrectFilingDate => ("", "Correct the filing date"),
        Control::Upgrade => ("", ""),
    }
}

pub fn field(control: Control, input: Input) -> Field {
    let (name, label) = form_field(control);
    Field::new(name, label, input)
}

fn label(control: Control, _value: &str) -> String {
    let (_, label) = form_field(control);
    match control {
        Control::Encoding | Control::Sheet | Control::Ignore => format!("“{label}” under “{MORE}”"),
        Control::CorrectFilingDate => format!("“{label}” on the record's page"),
        Control::Upgrade => "the help of whoever runs the server".into(),
        _ => format!("“{label}”"),
    }
}

/// Words an import's remedies as this page's controls, and puts an error beside the field that can fix it.
pub fn worded<R: Report>(outcome: Result<R, ImportError>) -> Answer<R> {
    outcome.map(|report| report.worded(label)).map_err(|error| {
        let control = match &error {
            ImportError::Input(faults) => faults.iter().find_map(|fault| fault.cause.control()),
            ImportError::Ledger(_) => None,
        };
        match control {
            Some(control) => Problem::in_field(form_field(control).0, error.worded(label)),
            None => error.worded(label).into(),
        }
    })
}

pub fn more() -> Vec<Field> {
    let text = |control| field(control, Input::Text).under(MORE);
    vec![
        text(Control::Sheet),
        text(Control::Encoding).hint("Such as windows-1250, if letters look wrong."),
        text(Control::Ignore).hint("Separate them with commas."),
    ]
}

pub fn date_order() -> Field {
    let orders = options([("", "Work it out from the dates"), ("mdy", "Month first"), ("dmy", "Day first")]);
    field(Control::DateOrder, Input::Choice(orders)).optional()
}

pub fn mapping_fields() -> [Field; 2] {
    const SAVED: &str = "For a table that comes regularly";
    [
        field(Control::Mapping, Input::Text)
            .under(SAVED)
            .hint("The import stops if the headings have changed."),
        field(Control::SaveMapping, Input::Text)
            .under(SAVED)
            .hint("A name for the columns and choices of this import."),
    ]
}

pub fn mapping_names(context: &Context) -> MappingNames<'_> {
    MappingNames { load: context.get("mapping"), save: context.get("save_mapping") }
}

pub fn kept_fields() -> Field {
    Field::text("keep", "Fields to leave unsealed").optional().hint("Such as box. Separate them with commas.")
}

pub fn listed(context: &Context, name: &str) -> Vec<String> {
    items(context.get(name).unwrap_or_default()).into_iter().map(Into::into).collect()
}

/// The fields to keep, if `is_sealed`.
pub fn fields_to_keep(context: &Context, is_sealed: bool) -> Answer<Option<Vec<String>>> {
    let keep = listed(context, "keep");
    if !is_sealed && !keep.is_empty() {
        return Err(Problem::in_field("keep", "nothing is being sealed, so leave this blank"));
    }
    Ok(is_sealed.then_some(keep))
}

fn of_the_file(context: &Context) -> Hints {
    let [sheet, encoding] =
        ["sheet", "encoding"].map(|name| context.get(name).map(|text| text.trim().into()));
    Hints { sheet, encoding, ignore: listed(context, "ignore"), map: Vec::new() }
}

/// Accepts only `roles`: an inventory's `file` role would let a user read the server's files.
pub fn hints(context: &Context, roles: &Roles) -> Answer<Hints> {
    let mut hints = of_the_file(context);
    for (name, role) in context.pairs.iter().filter(|(_, role)| !role.is_empty()) {
        match name.strip_prefix(COLUMN).map(String::from) {
            Some(column) if role == IGNORED => hints.ignore.push(column),
            Some(column) if roles.iter().any(|(known, _)| known == role) => {
                hints.map.push((role.clone(), column))
            }
            Some(_) => return Err(Problem::in_field(name, "a column cannot be read as that")),
            None => {}
        }
    }
    Ok(hints)
}

/// A choice for each column. `known` has letters, headings and readings, where the import tells them.
pub fn columns(
    context: &Context,
    bytes: &[u8],
    roles: &Roles,
    known: &[(String, String, String)],
) -> Vec<Field> {
    let field = |letter: &str, heading: &str, reading: &str| {
        let choices =
            options([("", reading)].into_iter().chain(roles.iter().copied()).chain([(IGNORED, "Ignore it")]));
        Field::new(format!("{COLUMN}{letter}"), format!("{letter}: {heading}"), Input::Choice(choices))
            .optional()
    };
    if known.is_empty() {
        let headings = sheet::headings(bytes, &of_the_file(context)).unwrap_or_default();
        let by_heading = |(place, (heading, samples)): (usize, &(String, String))| {
            field(&column_letters(place), heading, "By its heading").hint(samples)
        };
        return headings.iter().take(COLUMNS_MAX).enumerate().map(by_heading).collect();
    }
    known.iter().take(COLUMNS_MAX).map(|(letter, heading, reading)| field(letter, heading, reading)).collect()
}
