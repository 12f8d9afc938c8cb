//! One date from several cells: a period here, its start there, and perhaps all of it again in words.

use crate::{
    exchange::schedule::{
        item::Unclear,
        phrase::{Start, Term, Unit, When, periods_in, rough_days, words_of},
    },
    model::{Period, formula::Pick},
};

#[derive(Default)]
pub struct Timing<'a> {
    /// What has a period, with the text that it was read from.
    stated: Vec<(&'a str, When)>,
    /// What has none.
    starts: Vec<When>,
    /// The bare numbers of the columns for one unit.
    parts: Vec<(Unit, Period)>,
    /// The time in the office and in storage.
    pub shares: Option<When>,
    cutoffs: Vec<Term>,
    conditions: Vec<Term>,
}

fn conflict(one: Period, other: Period) -> Unclear {
    Unclear::new("its columns give different periods", format!("{} and {}", one.in_words(), other.in_words()))
}

fn longest(when: &When) -> Option<Period> {
    when.terms().into_iter().filter_map(|term| term.period).max_by_key(|period| rough_days(*period))
}

impl<'a> Timing<'a> {
    pub fn add(&mut self, text: &'a str, when: Option<When>, cutoffs: Vec<Term>, conditions: Vec<Term>) {
        match when {
            Some(when) if longest(&when).is_some() => self.stated.push((text, when)),
            start => self.starts.extend(start),
        }
        self.cutoffs.extend(cutoffs);
        self.conditions.extend(conditions);
    }

    pub fn add_part(&mut self, unit: Unit, period: Period) -> Result<(), Unclear> {
        match self.parts.iter().find(|(known, _)| *known == unit) {
            Some((_, known)) if *known != period => return Err(conflict(*known, period)),
            Some(_) => {}
            None => self.parts.push((unit, period)),
        }
        Ok(())
    }

    pub fn has_a_code(&self) -> bool {
        let is_code =
            |term: &Term| matches!(term.start, Start::Coded(_) | Start::Superseded) || term.cycle.is_some();
        self.starts.iter().flat_map(When::terms).any(is_code)
    }

    pub fn resolve(mut self, notes: &mut Vec<String>) -> Result<Option<When>, Unclear> {
        let mut when = self.period()?;
        let cutoff = self.cutoffs.iter().cloned().map(When::Term).reduce(|one, other| both(&one, &other));
        let start = self.starts.iter().cloned().reduce(|one, other| both(&one, &other));
        if let Some(cutoff) = cutoff {
            let is_whole = when.as_ref().is_some_and(|when| when.terms().iter().all(|term| term.is_event()));
            match is_whole {
                true => self.conditions.extend(self.cutoffs.clone()),
                false => when = when.map(|when| counted_from(&when, &cutoff)),
            }
            if when.is_none() {
                self.conditions.append(&mut self.cutoffs);
            }
        }
        let mut when = match (when, start) {
            (Some(when), Some(start)) => counted_from(&when, &start),
            (Some(when), None) => when,
            // "Closure" alone lacks its period, where "until closure" does not.
            (None, Some(start)) if self.starts.iter().flat_map(When::terms).any(|term| term.stands_alone) => {
                start
            }
            (None, _) => return Ok(None),
        };
        when.each(&mut |term| notes.append(&mut term.notes));
        Ok(Some(When::of(
            Pick::Latest,
            [when].into_iter().chain(self.conditions.into_iter().map(When::Term)),
        )))
    }

    /// All that has a period, as one. A bare period may only repeat what another cell says more fully.
    fn period(&mut self) -> Result<Option<When>, Unclear> {
        let mut sum = Term::default();
        self.parts.iter().for_each(|(_, part)| sum.add(*part));
        // A zero beside a period in words only fills its column.
        if sum.period.is_some() && (sum.days() > 0 || self.stated.is_empty()) {
            self.stated.push(("", When::Term(sum)));
        }
        let is_bare = |when: &When| when.term().is_some_and(Term::is_bare);
        self.stated
            .sort_by_key(|(_, when)| (is_bare(when), std::cmp::Reverse(longest(when).map(rough_days))));
        let Some(((text, first), others)) = self.stated.split_first() else { return Ok(self.take_shares()) };
        let mut when = first.clone();
        let total = longest(first).unwrap_or_default();
        for (_, other) in others {
            let period = longest(other).unwrap_or_default();
            let known = first.terms().into_iter().filter_map(|term| term.period).chain(periods_in(text));
            let is_repeat = known.map(rough_days).any(|days| (days - rough_days(period)).abs() <= days / 365);
            if !is_repeat || rough_days(period) > rough_days(total) + rough_days(total) / 365 {
                return Err(conflict(total, period));
            }
            if !is_bare(other) && *other != when {
                when = both(&when, other);
            }
        }
        if let Some(mut shares) = self.shares.take() {
            if let Some(sum) = longest(&shares).filter(|sum| rough_days(*sum) > rough_days(total)) {
                let detail = format!("{} and {}", sum.in_words(), total.in_words());
                return Err(Unclear::new("the time in the office and in storage exceeds the total", detail));
            }
            shares.each(&mut |term| term.period = None);
            self.starts.extend(Some(shares).filter(|shares| !is_bare(shares)));
        }
        Ok(Some(when))
    }

    fn take_shares(&mut self) -> Option<When> {
        let shares = self.shares.take()?;
        let has_a_period = longest(&shares).is_some();
        self.starts.extend((!has_a_period).then(|| shares.clone()));
        has_a_period.then_some(shares)
    }
}

/// What two cells say of the same date.
fn both(one: &When, other: &When) -> When {
    match (one.term(), other.term()) {
        (Some(one), Some(other)) => {
            let period = if other.days() > one.days() { other.period } else { one.period };
            from_start(&Term { period, ..one.clone() }, &Term { period: None, ..other.clone() })
        }
        _ if longest(one).is_none()
            && other.term().is_some_and(|term| matches!(term.start, Start::Coded(_))) =>
        {
            one.clone()
        }
        _ => When::of(Pick::Latest, [one.clone(), other.clone()]),
    }
}

fn counted_from(when: &When, start: &When) -> When {
    match (when, start) {
        (When::Term(term), When::Term(start)) => from_start(term, start),
        (When::Term(_), When::List(pick, starts)) => {
            When::of(*pick, starts.iter().map(|start| counted_from(when, start)))
        }
        (When::List(pick, parts), _) => {
            let is_event = |when: &When| when.terms().iter().any(|term| term.is_event());
            // A trigger column sums up the events of a compound rule, and moves none of its other terms.
            match is_event(when) && is_event(start) {
                true if start
                    .terms()
                    .iter()
                    .all(|start| when.terms().iter().any(|term| is_same_event(term, start))) =>
                {
                    when.clone()
                }
                true => When::of(
                    Pick::Latest,
                    [
                        when.clone(),
                        counted_from(&When::Term(Term { period: longest(when), ..Term::default() }), start),
                    ],
                ),
                false => When::of(*pick, parts.iter().map(|part| counted_from(part, start))),
            }
        }
    }
}

/// Whether one of the two is only a code or a shorter name for the other.
fn is_same_event(one: &Term, other: &Term) -> bool {
    let name = |term: &Term| match &term.start {
        Start::Event(name) => format!(" {} ", words_of(name)),
        _ => " superseded ".into(),
    };
    let is_coded = matches!(one.start, Start::Coded(_)) || matches!(other.start, Start::Coded(_));
    one.is_event()
        && other.is_event()
        && (is_coded || name(one).contains(&name(other)) || name(other).contains(&name(one)))
}

fn from_start(term: &Term, start: &Term) -> When {
    let mut joined = Term {
        cycle: term.cycle.or(start.cycle),
        stands_alone: term.stands_alone || start.stands_alone,
        ..term.clone()
    };
    joined.notes.extend(start.notes.clone());
    let from = |start: &Start| Term { start: start.clone(), ..joined.clone() };
    let detail = |start: &Start| match start {
        Start::Event(name) => name.len() + 2,
        other => usize::from(*other == Start::Superseded),
    };
    let mut terms = match (&term.start, &start.start) {
        (Start::Unstated | Start::Cutoff, start) if *start != Start::Unstated => vec![from(start)],
        (one, Start::Unstated | Start::Filing | Start::Cutoff) => vec![from(one)],
        (Start::Superseded, Start::Coded(_)) | (Start::Coded(_), Start::Superseded | Start::Coded(_)) => {
            vec![from(&term.start), from(&start.start)]
        }
        (one, other) if is_same_event(term, start) => {
            vec![from(if detail(other) > detail(one) { other } else { one })]
        }
        (one, other) => vec![from(one), from(other)],
    };
    if let Some(cycle) = start.cycle.filter(|cycle| term.cycle.is_some_and(|one| one != *cycle)) {
        terms.extend(terms.clone().into_iter().map(|term| Term { cycle: Some(cycle), ..term }));
    }
    let mut when = When::of(Pick::Latest, terms.into_iter().map(When::Term));
    if when.term().is_none() {
        when.each(&mut |term| {
            term.notes.push("its cells name different starts, and the latest is taken".into())
        });
    }
    // An age, or a cutoff that comes some time after its event.
    start.period.into_iter().for_each(|more| when.each(&mut |term| term.add(more)));
    when
}
