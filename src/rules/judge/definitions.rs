//! Cycles, locations, cutoff instructions and schedules.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        Code, CutoffInstruction, Final, Formula, InField, Period, Remedy, Versioned,
        event::{CutoffDefined, CycleDefined, FormulaDefined, LocationDefined, ScheduleDefined},
        formula::{Form, Term},
        limits, name,
    },
    state::Versions,
};

impl Judged for CycleDefined {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let Self { cycle } = self;
        judge.define(&cycle.name)?;
        if cycle.months.is_empty() == cycle.weekdays.is_empty() {
            refuse!(Invalid, field = "months", "a cycle needs either months or weekdays, but not both");
        }
        short_list("months or weekdays", cycle.months.len() + cycle.weekdays.len()).in_field("months")?;
        match cycle.months.iter().find(|month| !(1..=12).contains(*month)) {
            Some(month) => {
                refuse!(Invalid, field = "months", "{month} is not a month; months run from 1 to 12")
            }
            None => Ok(()),
        }
    }
}

impl Judged for LocationDefined {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.define(&self.name)
    }
}

impl Judged for CutoffDefined {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let Self { instruction } = self;
        judge.define(&instruction.name)?;
        let CutoffInstruction { kind, cycle, interval, events, .. } = instruction;
        let parts = [
            ("cycle", "a cycle", kind.uses_cycle(), cycle.is_some()),
            ("interval", "an interval", kind.uses_interval(), interval.is_some()),
            ("events", "events", kind.uses_events(), !events.is_empty()),
        ];
        // Refuse a part that the kind ignores: whoever gave it expects a later date than they would get.
        if let Some((field, what, needed, _)) = parts.into_iter().find(|(.., needed, given)| needed != given)
        {
            let verb = if needed { "needs" } else { "cannot have" };
            refuse!(Invalid, field = field, "this kind of cutoff {verb} {what}");
        }
        short_list("events", events.len()).in_field("events")?;
        for (place, event) in events.iter().enumerate() {
            text::name("events", "an event's name", event)?;
            if events.iter().take(place).any(|earlier| name::same(earlier, event)) {
                refuse!(Invalid, field = "events", "the event {} is named twice", name::quote(event));
            }
        }
        cycle.as_mut().map_or(Ok(()), |cycle| {
            judge.definition(&judge.at.state.catalog.cycles, "cycle", cycle).in_field("cycle").map(drop)
        })
    }
}

impl Judged for FormulaDefined {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.define(&self.formula.name)?;
        judge.formula(&mut self.formula.when, "when", 0, &mut Vec::new()).in_field("when")
    }
}

impl Judged for ScheduleDefined {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let Self { schedule } = self;
        judge.define(&schedule.name)?;
        ending(schedule.ending, schedule.after).in_field("after")?;
        if let Some(alternate) = &schedule.alternate {
            text::name("alternate.event", "the alternate event's name", &alternate.event)?;
            ending(alternate.ending, alternate.after).in_field("alternate.after")?;
        }
        short_list("transfers", schedule.transfers.len()).in_field("transfers")?;
        schedule
            .transfers
            .iter_mut()
            .try_for_each(|transfer| {
                judge
                    .definition(&judge.at.state.catalog.locations, "location", &mut transfer.location)
                    .map(drop)
            })
            .in_field("transfers")
    }
}

impl<'a> Judge<'a> {
    /// Finds the newest version, and corrects `wanted` to its spelling.
    pub(super) fn definition<T>(
        &self,
        known: &'a Versions<T>,
        what: &str,
        wanted: &mut String,
    ) -> Verdict<(Versioned, &'a T)> {
        let (version, definition) = known.newest(self.at.seq, wanted).ok_or_else(|| {
            let missing = format!("no {what} {}", name::quote(wanted));
            match name::suggest(wanted, known.names(self.at.seq)) {
                Some(hint) => Code::NotFound.because(missing + &hint),
                None => {
                    Code::NotFound.because(missing + "; define it first").with_remedy(Remedy::ListDefinitions)
                }
            }
        })?;
        wanted.clone_from(&version.name);
        Ok((version, definition))
    }

    /// `depth` is how many lists enclose it. An event takes the spelling that it has in the `earlier` terms.
    fn formula(&self, formula: &mut Formula, place: &str, depth: usize, earlier: &mut Vec<Term>) -> Verdict {
        let (pick, parts) = match &mut formula.0 {
            Form::List(pick, parts) => (pick.key(), parts),
            Form::Term(term) => {
                let judged = self.term(term, earlier);
                return judged
                    .map_err(|refusal| refusal.with_context(|reason| format!("at {place}, {reason}")));
            }
        };
        if parts.is_empty() {
            refuse!(Invalid, "at {place}.{pick}, the list is empty");
        }
        if depth == limits::FORMULA_DEPTH {
            refuse!(Invalid, "at {place}.{pick}, lists nest more than {} deep", limits::FORMULA_DEPTH);
        }
        let mut parts = parts.iter_mut().enumerate();
        parts.try_for_each(|(index, part)| {
            self.formula(part, &format!("{place}.{pick}[{index}]"), depth + 1, earlier)
        })
    }

    fn term(&self, term: &mut Term, earlier: &mut Vec<Term>) -> Verdict {
        if earlier.len() == limits::FORMULA_TERMS {
            refuse!(Invalid, "the formula has more than {} terms", limits::FORMULA_TERMS);
        }
        if let Some(event) = &mut term.event {
            text::name("when", "the event's name", event)?;
            let first = earlier.iter().flat_map(|other| &other.event).find(|other| name::same(other, event));
            if let Some(first) = first {
                event.clone_from(first);
            }
        }
        if let Some(cycle) = &mut term.cycle {
            self.definition(&self.at.state.catalog.cycles, "cycle", cycle)?;
        }
        earlier.push(term.clone());
        Ok(())
    }

    fn define(&self, name: &str) -> Verdict {
        self.manager()?;
        text::name("name", "the name", name)
    }
}

fn ending(ending: Final, after: Option<Period>) -> Verdict {
    match (ending, after) {
        (Final::Keep, Some(_)) => {
            refuse!(Invalid, "records that are kept for ever cannot have a retention period")
        }
        (Final::Destroy | Final::Accession | Final::Review, None) => {
            refuse!(Invalid, "a schedule that ends with {ending} needs a retention period")
        }
        _ => Ok(()),
    }
}

fn short_list(what: &str, length: usize) -> Verdict {
    if length > limits::LIST_ITEMS {
        refuse!(Invalid, "a definition has at most {} {what}", limits::LIST_ITEMS);
    }
    Ok(())
}
