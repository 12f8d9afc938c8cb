//! The choices with which a schedule was read. Its destination keeps them in a field, for the next edition.

use serde::{Deserialize, Serialize};

use super::{item::DefaultDisposition, options::ScheduleOptions};
use crate::{
    exchange::sheet::{Columns, Hints, Table, heading_key},
    model::name::quote,
};

/// Columns are named by their headings and rows by their text, since both may move between editions.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Choices {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default_disposition: Option<DefaultDisposition>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sheet: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub encoding: Option<String>,
    /// Pairs of a role and a heading.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub map: Vec<(String, String)>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    ignored_columns: Vec<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    ignored_rows: Vec<String>,
}

/// The heading of a column, if that names it and no other.
fn heading(table: &Table, column: usize) -> Option<&String> {
    table.header.get(column).filter(|heading| column_headed(table, heading) == Some(column))
}

fn column_headed(table: &Table, wanted: &str) -> Option<usize> {
    let key = Some(heading_key(wanted)).filter(|key| !key.is_empty())?;
    let mut columns = table.header.iter().enumerate().filter(|(_, heading)| heading_key(heading) == key);
    columns.next().filter(|_| columns.next().is_none()).map(|(column, _)| column)
}

impl Choices {
    /// What `hints` chose in this table. A column without a heading of its own cannot be known again.
    pub fn made(
        table: &Table,
        columns: &Columns,
        hints: &Hints,
        default: Option<DefaultDisposition>,
    ) -> Self {
        let role_of = |column| columns.role(column).filter(|role| hints.maps(role));
        let chosen = (0..table.header.len())
            .filter(|column| role_of(*column).is_some() || columns.is_ignored(*column));
        let named = || chosen.clone().filter_map(|column| Some((column, heading(table, column)?.clone())));
        let rows = table.above.iter().chain(&table.rows).filter(|row| hints.ignores_row(row.number));
        Self {
            default_disposition: default,
            sheet: hints.sheet.clone(),
            encoding: hints.encoding.clone(),
            map: named().filter_map(|(column, heading)| Some((role_of(column)?.into(), heading))).collect(),
            ignored_columns: named()
                .filter(|(column, _)| columns.is_ignored(*column))
                .map(|(_, name)| name)
                .collect(),
            ignored_rows: rows.map(|row| row.text()).collect(),
        }
    }

    /// Those that nothing in `options` overrides. An encoding is not forced on a file that is valid UTF-8.
    pub fn not_overridden(&self, options: &ScheduleOptions, bytes: &[u8]) -> Self {
        let given = &options.hints;
        let may_be_encoded = given.encoding.is_none() && std::str::from_utf8(bytes).is_err();
        Self {
            default_disposition: self.default_disposition.filter(|_| options.default_disposition.is_none()),
            sheet: self.sheet.clone().filter(|_| given.sheet.is_none()),
            encoding: self.encoding.clone().filter(|_| may_be_encoded),
            map: self.map.iter().filter(|(role, _)| !given.maps(role)).cloned().collect(),
            ..self.clone()
        }
    }

    /// Drops the choices for columns that `given` names, and returns those for what the table no longer has.
    pub fn narrow_to(&mut self, table: &Table, given: &Hints) -> Self {
        let has_row = |text: &String| table.above.iter().chain(&table.rows).any(|row| row.text() == *text);
        let is_gone = |heading: &String| column_headed(table, heading).is_none();
        let unused = Self {
            map: self.map.extract_if(.., |(_, heading)| is_gone(heading)).collect(),
            ignored_columns: self.ignored_columns.extract_if(.., |heading| is_gone(heading)).collect(),
            ignored_rows: self.ignored_rows.extract_if(.., |text| !has_row(text)).collect(),
            ..Self::default()
        };
        let names = given.map.iter().map(|(_, name)| name).chain(&given.ignore).cloned().collect();
        let named = Columns::find(&table.header, &[], &Hints { ignore: names, ..Hints::default() });
        let is_left =
            |heading: &String| column_headed(table, heading).is_some_and(|column| named.is_free(column));
        self.map.retain(|(_, heading)| is_left(heading));
        self.ignored_columns.retain(is_left);
        unused
    }

    /// `given`, with these choices added. Rows can be named only once the table has been read.
    pub fn added_to(&self, given: &Hints, table: Option<&Table>) -> Hints {
        let rows = table.into_iter().flat_map(|table| table.above.iter().chain(&table.rows));
        let rows =
            rows.filter(|row| !self.ignored_rows.is_empty() && self.ignored_rows.contains(&row.text()));
        let mut hints = given.clone();
        hints.sheet = hints.sheet.or(self.sheet.clone());
        hints.encoding = hints.encoding.or(self.encoding.clone());
        hints.map.extend(self.map.clone());
        hints
            .ignore
            .extend(self.ignored_columns.iter().cloned().chain(rows.map(|row| row.number.to_string())));
        hints
    }

    /// None: there are no choices.
    pub fn in_words(&self) -> Option<String> {
        let choices: Vec<_> = (self.default_disposition.iter())
            .map(|ending| format!("{ending} if a row gives no disposition"))
            .chain(self.sheet.iter().map(|sheet| format!("the sheet {}", quote(sheet))))
            .chain(self.encoding.iter().map(|encoding| format!("the encoding {}", quote(encoding))))
            .chain(self.map.iter().map(|(role, heading)| format!("{} as {role}", quote(heading))))
            .chain(
                self.ignored_columns.iter().map(|heading| format!("ignoring the column {}", quote(heading))),
            )
            .chain(self.ignored_rows.iter().map(|text| format!("ignoring the row {}", quote(text))))
            .collect();
        (!choices.is_empty()).then(|| choices.join(", "))
    }
}
