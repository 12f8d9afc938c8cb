//! Formulas: a date, worked out from filings and events. Every cutoff instruction comes to one.

mod json;
mod text;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use json::{FormulaOrText, formula_or_text};

use super::{Cycle, Day, Period, Seq, name};

/// When a record folder becomes eligible for cutoff.
///
/// ```
/// let formula: recordkeep::Formula = "later(filed + 2y, award + 2y)".parse()?;
/// let json = r#"{"latest":[{"plus":"P2Y"},{"event":"award","plus":"P2Y"}]}"#;
/// assert_eq!(formula, serde_json::from_str(json)?);
/// assert_eq!(formula.in_words(), "2 years after the latest filing or 2 years after award, whichever is later");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Formula(pub(crate) Form);

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Form {
    Term(Term),
    List(Pick, Vec<Formula>),
}

/// From the event, or without one from the base; then to the next period of the cycle; then on by `plus`.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Term {
    pub event: Option<String>,
    pub cycle: Option<String>,
    pub plus: Option<Period>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pick {
    Latest,
    Earliest,
}

/// A cutoff instruction that is stated as a formula.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NamedFormula {
    /// The name that series and record folders use.
    pub name: String,
    /// The day on which a folder becomes eligible for cutoff.
    pub when: Formula,
}

/// What a formula is worked out with.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub base: Option<Day>,
    pub event: &'a dyn Fn(&str) -> Option<Day>,
    /// Each with the event that defined it.
    pub cycles: &'a [(Seq, &'a Cycle)],
}

impl<'a> Inputs<'a> {
    pub fn cycle(self, wanted: &str) -> Option<(Seq, &'a Cycle)> {
        self.cycles.iter().copied().find(|(_, cycle)| name::same(&cycle.name, wanted))
    }
}

impl Term {
    /// Where it starts, where its cycle takes that, and where it ends.
    pub fn stages(&self, inputs: Inputs) -> Option<[Day; 3]> {
        let start = self.event.as_deref().map_or(inputs.base, inputs.event)?;
        let next =
            self.cycle.as_ref().map_or(Some(start), |cycle| Some(inputs.cycle(cycle)?.1.next(start)))?;
        Some([start, next, self.plus.map_or(next, |plus| next.plus(plus))])
    }

    fn in_words(&self) -> String {
        let start = self.event.as_deref().unwrap_or("the latest filing");
        let end_of = |cycle: &String| format!("the end of the {} of {start}", Cycle::noun(cycle));
        match (self.cycle.as_ref().map(end_of), self.plus.filter(|plus| *plus != Period::default())) {
            (end, Some(plus)) => format!("{} after {}", plus.in_words(), end.as_deref().unwrap_or(start)),
            (Some(end), None) => format!("at {end}"),
            (None, None) => format!("on {start}"),
        }
    }
}

impl Pick {
    /// Its field in JSON.
    pub fn key(self) -> &'static str {
        match self {
            Self::Latest => "latest",
            Self::Earliest => "earliest",
        }
    }

    pub fn word(self) -> &'static str {
        match self {
            Self::Latest => "later",
            Self::Earliest => "sooner",
        }
    }
}

impl From<Term> for Formula {
    fn from(term: Term) -> Self {
        Self(Form::Term(term))
    }
}

impl Formula {
    /// What it says, as a phrase.
    pub fn in_words(&self) -> String {
        let inner = |part: &Self| match &part.0 {
            Form::List(_, parts) if parts.len() > 1 => format!("({})", part.in_words()),
            _ => part.in_words(),
        };
        match &self.0 {
            Form::Term(term) => term.in_words(),
            Form::List(_, parts) if parts.len() == 1 => parts.iter().map(inner).collect(),
            Form::List(pick, parts) => {
                let parts: Vec<_> = parts.iter().map(inner).collect();
                format!("{}, whichever is {}", parts.join(" or "), pick.word())
            }
        }
    }

    pub(crate) fn date(&self, inputs: Inputs) -> Option<Day> {
        match &self.0 {
            Form::Term(term) => term.stages(inputs).map(|[.., end]| end),
            Form::List(Pick::Earliest, parts) => parts.iter().filter_map(|part| part.date(inputs)).min(),
            Form::List(Pick::Latest, parts) => {
                parts.iter().try_fold(None, |latest, part| Some(latest.max(Some(part.date(inputs)?))))?
            }
        }
    }

    /// What is left after striking out every term without an event, and every list that this empties.
    pub(crate) fn of_events(&self) -> Option<Self> {
        match &self.0 {
            Form::Term(term) => term.event.is_some().then(|| self.clone()),
            Form::List(pick, parts) => {
                let parts: Vec<_> = parts.iter().filter_map(Self::of_events).collect();
                (!parts.is_empty()).then_some(Self(Form::List(*pick, parts)))
            }
        }
    }

    pub(crate) fn terms(&self) -> Vec<&Term> {
        match &self.0 {
            Form::Term(term) => vec![term],
            Form::List(_, parts) => parts.iter().flat_map(Self::terms).collect(),
        }
    }

    pub(crate) fn terms_mut(&mut self) -> Vec<&mut Term> {
        match &mut self.0 {
            Form::Term(term) => vec![term],
            Form::List(_, parts) => parts.iter_mut().flat_map(Self::terms_mut).collect(),
        }
    }
}
