//! What an import will not guess, as a question with its possible answers.

use super::{
    candidates::Candidates,
    dates::DateOrder,
    error::{Cause, ImportError},
    mapping::{Mapping, TreatAs},
};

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
            Cause::RenamedOrNew { .. } => {
                let ways =
                    [("Rename those users", TreatAs::Corrections), ("They are new people", TreatAs::New)];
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
