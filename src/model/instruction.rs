//! A cutoff instruction of either form, with the formula that it comes to.

use serde::{Deserialize, Serialize};

use super::{
    CutoffInstruction, CutoffKind, Day, Formula, NamedFormula, Need,
    formula::{Form, Inputs, Pick, Term},
    name,
};

/// As it was defined.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Stated {
    Kind(CutoffInstruction),
    Formula(NamedFormula),
}

/// Where a term without an event starts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Base {
    Filing,
    Supersession,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(from = "Stated", into = "Stated")]
pub struct Instruction {
    pub stated: Stated,
    pub when: Formula,
    /// None: every term has an event.
    pub base: Option<Base>,
    /// Each once, in the order of the formula.
    pub events: Vec<String>,
    pub cycles: Vec<String>,
}

impl From<Stated> for Instruction {
    fn from(stated: Stated) -> Self {
        let (when, base) = match &stated {
            Stated::Formula(named) => (named.when.clone(), Base::Filing),
            Stated::Kind(known) if known.kind == CutoffKind::Superseded => {
                (formula_of(known), Base::Supersession)
            }
            Stated::Kind(instruction) => (formula_of(instruction), Base::Filing),
        };
        let terms = when.terms();
        let base = terms.iter().any(|term| term.event.is_none()).then_some(base);
        let events = each_once(terms.iter().flat_map(|term| &term.event));
        let cycles = each_once(terms.iter().flat_map(|term| &term.cycle));
        Self { stated, when, base, events, cycles }
    }
}

impl From<Instruction> for Stated {
    fn from(instruction: Instruction) -> Self {
        instruction.stated
    }
}

/// A later start never gives an earlier date, so the cycle and the interval can go into each term.
fn formula_of(instruction: &CutoffInstruction) -> Formula {
    let term = |event: Option<&String>| Term {
        event: event.cloned(),
        cycle: instruction.cycle.clone(),
        plus: instruction.interval,
    };
    if instruction.events.len() <= 1 {
        return term(instruction.events.first()).into();
    }
    let pick = if instruction.need == Need::All { Pick::Latest } else { Pick::Earliest };
    Formula(Form::List(pick, instruction.events.iter().map(|event| term(Some(event)).into()).collect()))
}

fn each_once<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut seen = std::collections::HashSet::new();
    names.filter(|name| seen.insert(name::fold(name))).cloned().collect()
}

impl Stated {
    pub fn name(&self) -> &str {
        match self {
            Self::Kind(CutoffInstruction { name, .. }) | Self::Formula(NamedFormula { name, .. }) => name,
        }
    }

    pub fn in_words(&self) -> String {
        match self {
            Self::Kind(instruction) => instruction.in_words(),
            Self::Formula(named) => named.when.in_words(),
        }
    }
}

impl Instruction {
    pub fn in_words(&self) -> String {
        self.stated.in_words()
    }

    pub fn counts_from_supersession(&self) -> bool {
        self.base == Some(Base::Supersession)
    }

    /// Whether its events are complete, which closes a folder.
    pub fn is_complete(&self, inputs: Inputs) -> bool {
        self.when.of_events().and_then(|events| events.date(inputs)).is_some()
    }

    /// The events that have no date.
    pub fn undated(&self, date_of: impl Fn(&str) -> Option<Day>) -> Vec<&str> {
        self.events.iter().map(String::as_str).filter(|event| date_of(event).is_none()).collect()
    }
}
