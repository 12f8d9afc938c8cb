//! What a person can tell any import about its table.

use crate::{
    exchange::{
        records::DateOrder,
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

pub fn more() -> Vec<Field> {
    vec![
        Field::text("sheet", "Sheet of the workbook").under(MORE),
        Field::text("encoding", "Encoding").hint("Such as windows-1252, if letters look wrong.").under(MORE),
        Field::text("ignore", "Rows or columns to leave out").hint("With commas between.").under(MORE),
    ]
}

pub fn date_order() -> Field {
    let orders = options([("", "Tell from the dates"), ("mdy", "Month first"), ("dmy", "Day first")]);
    Field::new("order", "Dates such as 01/02/2020", Input::Choice(orders)).optional()
}

pub fn kept_fields() -> Field {
    Field::text("keep", "Fields that a seal leaves in the open")
        .optional()
        .hint("Such as box, with commas between.")
}

pub fn listed(context: &Context, name: &str) -> Vec<String> {
    items(context.get(name).unwrap_or_default()).into_iter().map(Into::into).collect()
}

/// The fields to keep, if `is_sealed`.
pub fn keeping(context: &Context, is_sealed: bool) -> Answer<Option<Vec<String>>> {
    let keep = listed(context, "keep");
    if !is_sealed && !keep.is_empty() {
        return Err(Problem::in_field("keep", "nothing is being sealed, so every field stays in the open"));
    }
    Ok(is_sealed.then_some(keep))
}

pub fn order(context: &Context) -> Answer<Option<DateOrder>> {
    context.parsed("order")
}

fn of_the_file(context: &Context) -> Hints {
    let [sheet, encoding] =
        ["sheet", "encoding"].map(|name| context.get(name).map(|text| text.trim().into()));
    Hints { sheet, encoding, ignore: listed(context, "ignore"), map: Vec::new() }
}

/// Only `roles` are taken: an inventory has another, which would read files of the server.
pub fn hints(context: &Context, roles: &Roles) -> Answer<Hints> {
    let mut hints = of_the_file(context);
    for (name, role) in context.pairs.iter().filter(|(_, role)| !role.is_empty()) {
        match name.strip_prefix(COLUMN).map(String::from) {
            Some(column) if role == IGNORED => hints.ignore.push(column),
            Some(column) if roles.iter().any(|(own, _)| own == role) => {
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
    if !known.is_empty() {
        return known
            .iter()
            .take(COLUMNS_MAX)
            .map(|(letter, heading, reading)| field(letter, heading, reading))
            .collect();
    }
    let headings = sheet::headings(bytes, &of_the_file(context)).unwrap_or_default();
    headings
        .iter()
        .take(COLUMNS_MAX)
        .enumerate()
        .map(|(place, heading)| field(&column_letters(place), heading, "By its heading"))
        .collect()
}
