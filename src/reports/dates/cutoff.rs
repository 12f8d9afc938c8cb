//! The arithmetic up to the day on which a folder is eligible for cutoff.

use super::{Explainer, WaitKind};
use crate::{
    model::{
        Base, Cycle, Day, Formula, Instruction, Period, PriorFact, Seq,
        formula::{Form, Inputs, Pick, Term},
        name::{count, quote},
    },
    rules::retention,
    state::{AsOf, Property},
};

impl Explainer<'_> {
    /// Gives the eligibility date, if there is one yet.
    pub(super) fn cutoff(&mut self) -> Option<Day> {
        let (at, folder) = (self.query.at, self.folder);
        // A cut-off folder keeps the date that it had then.
        let then = at.cut(folder).map_or(at, |cut| at.state.as_of(cut.seq));
        let Some((version, instruction)) = retention::instruction(at, folder) else {
            self.wait(WaitKind::Rule, "a cutoff instruction to be set on its folder or series".into());
            return None;
        };
        let dated = self.first_event_date(then);
        let (origin, set) = self.origin(dated.map_or(then, |seq| at.state.as_of(seq)), Property::Cutoff);
        let kept = if dated.is_some() { ", kept since the folder has had an event date" } else { "" };
        let (name, words) = (quote(&version.name), instruction.in_words());
        let text = format!("Cutoff instruction {name}, version {}{origin}{kept}: {words}", version.version);
        self.line(None, text, at.state.catalog.cutoffs.defined_at(&version).into_iter().chain(set));
        retention::with_inputs(then, folder, instruction, |inputs| {
            self.base(then, instruction, inputs.base);
            self.event_dates(then, instruction);
            self.formula(&instruction.when, inputs);
        });
        if let Some((day, seq)) = then.attested_day(folder, PriorFact::CutOff) {
            let text = "No earlier than its cutoff before this ledger, as that was attested";
            self.line(Some(day), text.into(), self.if_visible(folder, seq));
        }
        let eligible = retention::cutoff_eligible(at, folder);
        match (at.cut(folder), eligible) {
            (Some(cut), _) => {
                let text = format!("Eligible for cutoff; it was cut off on {}", self.query.day_of(cut.seq));
                self.line(eligible, text, self.if_visible(folder, cut.seq));
            }
            (None, Some(day)) => {
                self.line(eligible, "Eligible for cutoff".into(), []);
                let path = self.query.path(folder);
                self.wait(WaitKind::Cutoff, format!("the cutoff of {path}, from {day} on"));
            }
            (None, None) if instruction.counts_from_supersession() => {
                self.wait(WaitKind::Supersession, "every record of the folder to be superseded".into());
            }
            (None, None) => {
                for event in instruction.undated(|event| at.event_date(folder, event)) {
                    self.wait(WaitKind::Event, format!("a date for the event {}", quote(event)));
                }
            }
        }
        eligible
    }

    /// The event since which the folder has kept its version of the instruction.
    fn first_event_date(&self, then: AsOf) -> Option<Seq> {
        let history = then.lifecycle(self.folder)?.instruction.until(then.seq);
        history.iter().rev().take_while(|(_, kept)| kept.is_some()).last().map(|(seq, _)| *seq)
    }

    /// ", from /HR", and the event that set the property there.
    pub(super) fn origin(&self, then: AsOf, wanted: Property) -> (String, Option<Seq>) {
        let setting = |step| {
            let mut properties = then.lifecycle(step)?.properties.at(then.seq);
            let (.., set) = properties.find(|(property, ..)| **property == wanted)?;
            Some((format!(", from {}", self.query.path(step)), self.if_visible(step, set)))
        };
        then.lineage(self.folder).find_map(setting).unwrap_or_default()
    }

    fn base(&mut self, then: AsOf, instruction: &Instruction, date: Option<Day>) {
        let (folder, query) = (self.folder, self.query.as_of(then.seq));
        match (instruction.base, date) {
            (None, _) => {}
            (Some(Base::Filing), _) => {
                let last = retention::last_filed(then, folder);
                let given =
                    then.node(last).filed.since(then.seq).and_then(|(seq, _)| self.if_visible(last, seq));
                let whose = if last == folder { "the folder itself".into() } else { query.path(last) };
                self.line(date, format!("The latest filing, that of {whose}"), given);
            }
            (Some(Base::Supersession), Some(_)) => {
                let links = then
                    .records(folder)
                    .filter_map(|record| Some((retention::superseded(then, record)?, record)));
                if let Some((link, record)) = links.max() {
                    let text = format!("The last record was superseded: {}", query.path(record));
                    self.line(date, text, self.if_visible(record, link));
                }
            }
            (Some(Base::Supersession), None) => {
                let left =
                    then.records(folder).filter(|record| retention::superseded(then, *record).is_none());
                let text = match left.filter(|record| query.can_see(*record)).collect::<Vec<_>>().as_slice() {
                    [] => "Not every record is superseded, or there is none".into(),
                    [only] => format!("Not superseded yet: {}", query.path(*only)),
                    [first, rest @ ..] => {
                        let others = count(rest.len(), "other record");
                        format!("Not superseded yet: {} and {others}", query.path(*first))
                    }
                };
                self.line(None, text, []);
            }
        }
    }

    fn event_dates(&mut self, then: AsOf, instruction: &Instruction) {
        for event in &instruction.events {
            let mut dates =
                then.lifecycle(self.folder).into_iter().flat_map(|life| life.event_dates.at(then.seq));
            match dates.find(|(known, ..)| *known == event) {
                Some((_, day, seq)) => {
                    let dated_by = self.if_visible(self.folder, seq);
                    self.line(Some(*day), format!("The event {}", quote(event)), dated_by);
                }
                None => self.line(None, format!("The event {} has no date", quote(event)), []),
            }
        }
    }

    fn formula(&mut self, formula: &Formula, inputs: Inputs) {
        let (pick, parts) = match &formula.0 {
            Form::Term(term) => return self.term(term, inputs),
            Form::List(pick, parts) => (*pick, parts),
        };
        parts.iter().for_each(|part| self.formula(part, inputs));
        let describe = |part: &Formula| {
            part.date(inputs).map_or_else(|| format!("{part} (no date)"), |day| day.to_string())
        };
        let dates = Vec::from_iter(parts.iter().map(describe)).join(" and ");
        let date = formula.date(inputs);
        let is_open =
            pick == Pick::Earliest && date.is_some() && parts.iter().any(|part| part.date(inputs).is_none());
        let proviso = if is_open { ", of which only a part with a date counts" } else { "" };
        if parts.len() > 1 {
            self.line(date, format!("The {} of {dates}{proviso}", pick.word()), []);
        }
    }

    fn term(&mut self, term: &Term, inputs: Inputs) {
        let Some([start, next, end]) = term.stages(inputs) else { return };
        if let Some((defined, cycle)) = term.cycle.as_ref().and_then(|cycle| inputs.cycle(cycle)) {
            let text = format!("The first day after the {} of {start}", Cycle::noun(&cycle.name));
            self.line(Some(next), text, [defined]);
        }
        if let Some(plus) = term.plus.filter(|plus| *plus != Period::default()) {
            self.line(Some(end), format!("{next} + {}", plus.in_words()), []);
        }
    }
}
