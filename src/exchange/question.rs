//! What an import will not guess, as a question with its possible answers.

use std::fmt;

use super::{
    error::{Cause, ImportError},
    mapping::Mapping,
    records::{DateOrder, TreatAs},
    sheet::{Table, column_letters},
};
use crate::model::name::quote;

/// The columns that could play a role, where no heading settles it.
#[derive(Debug, PartialEq)]
pub struct Candidates {
    pub role: &'static str,
    /// Whether the import can go on with none of them.
    pub is_optional: bool,
    columns: Vec<Candidate>,
}

#[derive(Debug, PartialEq)]
struct Candidate {
    /// As a mapping names it.
    name: String,
    /// Such as `C ("Left": "2015-03-31", "2019-06-30")`.
    label: String,
}

pub struct Question {
    pub text: String,
    /// Each with its label.
    pub answers: Vec<(String, Answer)>,
}

pub enum Answer {
    Map(&'static str, String),
    Ignore(Vec<String>),
    Order(DateOrder),
    TreatAs(TreatAs),
}

impl Candidates {
    pub fn new(table: &Table, role: &'static str, columns: impl IntoIterator<Item = usize>) -> Self {
        let candidate = |column: usize| {
            let heading = table.header.get(column).map_or("", String::as_str);
            let letters = column_letters(column);
            let label = format!("{letters} ({}: {})", quote(heading), table.samples(column));
            Candidate { name: if table.name_of(column) == letters { letters } else { heading.into() }, label }
        };
        Self { role, is_optional: false, columns: columns.into_iter().map(candidate).collect() }
    }

    pub fn or_none(self) -> Self {
        Self { is_optional: true, ..self }
    }
}

impl fmt::Display for Candidates {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.columns.iter().map(|column| column.label.as_str())).join(" or "))
    }
}

impl ImportError {
    /// The question whose answer would let the import go on, if there is one.
    pub fn question(&self) -> Option<Question> {
        let Self::Input(faults) = self else { return None };
        let cause = &faults.first()?.cause;
        let (text, answers) = match cause {
            Cause::UnsureColumn { doubt, candidates: Candidates { role, is_optional, columns } } => {
                let each = columns
                    .iter()
                    .map(|column| (column.label.clone(), Answer::Map(role, column.name.clone())));
                let none = Answer::Ignore(columns.iter().map(|column| column.name.clone()).collect());
                (doubt.clone(), each.chain(is_optional.then(|| ("None of these".into(), none))).collect())
            }
            Cause::AmbiguousDate { .. } => {
                let orders = [("Day first", DateOrder::Dmy), ("Month first", DateOrder::Mdy)];
                (cause.to_string(), orders.map(|(label, order)| (label.into(), Answer::Order(order))).into())
            }
            Cause::CorrectionsOrNew { .. } => {
                let ways = [
                    ("They correct those records", TreatAs::Corrections),
                    ("They are new records", TreatAs::New),
                ];
                (cause.to_string(), ways.map(|(label, way)| (label.into(), Answer::TreatAs(way))).into())
            }
            _ => return None,
        };
        Some(Question { text, answers })
    }
}

impl Mapping {
    pub fn take_answer(&mut self, answer: Answer) {
        match answer {
            Answer::Map(role, column) => self.hints.map.push((role.into(), column)),
            Answer::Ignore(columns) => self.hints.ignore.extend(columns),
            Answer::Order(order) => self.order = Some(order),
            Answer::TreatAs(way) => self.treat_as = Some(way),
        }
    }
}
