//! A row's date and ending as a cutoff instruction and a schedule.

use crate::{
    exchange::schedule::{
        cells::ReadOptions,
        item::Rules,
        phrase::{Start, Term, When},
    },
    model::{
        CutoffInstruction, CutoffKind, Cycle, Final, Formula, NamedFormula, Need, Period, Schedule, Stated,
        Transfer,
        formula::{self, Form},
        name::quote,
    },
};

const FEDERAL_YEAR: &str = "federal_fiscal_year";
pub const SCHOOL_YEAR: &str = "school_year";

/// One term is cut off at its start, and its period is the schedule's. Several are all in the cutoff's formula.
pub fn of(
    when: Option<When>,
    ending: Final,
    transfer: Option<(String, Term)>,
    options: ReadOptions,
    mut notes: Vec<String>,
) -> Rules {
    let mut when = when.filter(|_| ending != Final::Keep).unwrap_or(When::Term(Term::default()));
    let only = when.term().cloned();
    let is_before_the_end = |due: &Term| {
        only.as_ref().is_some_and(|only| (due.is_bare() || due.counts_like(only)) && due.days() < only.days())
    };
    let transfers = match transfer.filter(|_| ending != Final::Keep) {
        Some((location, due)) if is_before_the_end(&due) => {
            vec![Transfer { location, after: due.period.unwrap_or_default() }]
        }
        Some((location, _)) => {
            notes.push(format!("the move to {} is not made a step", quote(&location)));
            Vec::new()
        }
        None => Vec::new(),
    };
    when.each(&mut |term| {
        if term.cycle == Some(SCHOOL_YEAR) && !options.has_school_year {
            let of = event(term).map(|event| format!(" of {event}")).unwrap_or_default();
            (term.start, term.cycle) = (Start::Event(format!("end of the school year{of}")), None);
            notes.push(format!(
                "the school year's end is an event, since the ledger has no cycle {SCHOOL_YEAR}"
            ));
        }
    });
    let is_federal = when.terms().iter().any(|term| term.cycle == Some(FEDERAL_YEAR));
    let (cutoff, after) = match when.term() {
        Some(term) => (Stated::Kind(instruction(term)), term.period.unwrap_or_default()),
        None => {
            (Stated::Formula(NamedFormula { name: String::new(), when: formula(&when) }), Period::default())
        }
    };
    // Were the series' own schedule to lose its period, whatever else names it would be destroyed at once.
    let name = if when.term().is_none() { format!("{ending} at cutoff") } else { String::new() };
    let mut seen = std::collections::HashSet::new();
    notes.retain(|note| seen.insert(note.clone()));
    Rules {
        cutoff: Some(cutoff),
        schedule: Some(Schedule {
            name,
            transfers,
            ending,
            after: (ending != Final::Keep).then_some(after),
            alternate: None,
            freeze_stops_clock: true,
        }),
        review: None,
        cycles: Vec::from_iter(is_federal.then(|| Cycle {
            name: FEDERAL_YEAR.into(),
            months: vec![9],
            weekdays: Vec::new(),
        })),
        assumptions: notes,
    }
}

fn event(term: &Term) -> Option<String> {
    match &term.start {
        Start::Unstated | Start::Filing => None,
        Start::Cutoff => Some("cutoff".into()),
        Start::Superseded => Some("superseded".into()),
        Start::Event(name) => Some(name.clone()),
        Start::Coded(name) => Some((*name).into()),
    }
}

fn instruction(term: &Term) -> CutoffInstruction {
    let (kind, event) = match (event(term), term.cycle) {
        (_, None) if term.start == Start::Superseded => (CutoffKind::Superseded, None),
        (None, None) => (CutoffKind::Interval, None),
        (None, Some(_)) => (CutoffKind::Time, None),
        (event, None) => (CutoffKind::Event, event),
        (event, Some(_)) => (CutoffKind::TimeEvent, event),
    };
    CutoffInstruction {
        name: String::new(),
        kind,
        cycle: term.cycle.map(Into::into),
        interval: (kind == CutoffKind::Interval).then(Period::default),
        events: Vec::from_iter(event),
        need: Need::All,
    }
}

fn formula(when: &When) -> Formula {
    match when {
        When::Term(term) => {
            let plus = term.period.filter(|period| *period != Period::default());
            formula::Term { event: event(term), cycle: term.cycle.map(Into::into), plus }.into()
        }
        When::List(pick, parts) => Formula(Form::List(*pick, parts.iter().map(formula).collect())),
    }
}
