//! What a text says: when, and what then. Parts that it leaves unsaid may come from other cells.

use super::rough_days;
use crate::model::{Period, formula::Pick};

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Start {
    #[default]
    Unstated,
    Filing,
    /// Whatever the row gives as its cutoff.
    Cutoff,
    Superseded,
    Event(String),
    /// An event known by a code such as AC, which another cell may spell out.
    Coded(&'static str),
}

/// From the start, to the end of the cycle's period, and on by the period.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Term {
    pub start: Start,
    pub cycle: Option<&'static str>,
    pub period: Option<Period>,
    /// Whether it is whole without a period, as "until superseded" is and "closure" is not.
    pub stands_alone: bool,
    /// The choices that were made in reading it.
    pub notes: Vec<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum When {
    Term(Term),
    List(Pick, Vec<When>),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Ending {
    Destroy,
    Accession,
    Review,
    /// With a period, that is the time until it goes to the archives.
    Permanent,
    /// For ever, where it is.
    Keep,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Phrase {
    pub when: Option<When>,
    pub cutoffs: Vec<Term>,
    /// Events that must have happened too, such as an audit.
    pub conditions: Vec<Term>,
    /// A move to storage: where to, and when.
    pub transfer: Option<(String, Term)>,
    pub endings: Vec<Ending>,
    pub notes: Vec<String>,
}

impl Term {
    pub fn from(start: Start) -> Self {
        Self { start, ..Self::default() }
    }

    /// Whether it is a period and nothing else.
    pub fn is_bare(&self) -> bool {
        self.start == Start::Unstated && self.cycle.is_none()
    }

    pub fn is_event(&self) -> bool {
        matches!(self.start, Start::Event(_) | Start::Coded(_) | Start::Superseded)
    }

    pub fn days(&self) -> i64 {
        self.period.map_or(0, rough_days)
    }

    /// A sum past the limit on periods is the limit.
    pub fn add(&mut self, more: Period) {
        self.period = self.period.unwrap_or_default().plus(more).or(Period::new(1_000, 0, 0));
    }

    pub fn counts_like(&self, other: &Self) -> bool {
        let is_filing = |term: &Self| matches!(term.start, Start::Unstated | Start::Filing);
        self.cycle == other.cycle && (self.start == other.start || (is_filing(self) && is_filing(other)))
    }
}

impl When {
    /// The later or the sooner of the parts, which are at least one.
    pub fn of(pick: Pick, parts: impl IntoIterator<Item = Self>) -> Self {
        let mut kept: Vec<Self> = Vec::new();
        let flat = parts.into_iter().flat_map(|part| match part {
            Self::List(inner_pick, inner) if inner_pick == pick => inner,
            part => vec![part],
        });
        for part in flat {
            let like = kept.iter_mut().find_map(|known| match (known, &part) {
                (Self::Term(known), Self::Term(term)) if known.counts_like(term) => Some((known, term)),
                _ => None,
            });
            match like {
                Some((known, term)) => {
                    if (term.days() > known.days()) == (pick == Pick::Latest) {
                        known.period = term.period;
                    }
                    known.stands_alone |= term.stands_alone;
                    known.notes.extend(term.notes.clone());
                }
                None => kept.push(part),
            }
        }
        match <[Self; 1]>::try_from(kept) {
            Ok([only]) => only,
            Err(kept) => Self::List(pick, kept),
        }
    }

    pub fn term(&self) -> Option<&Term> {
        if let Self::Term(term) = self { Some(term) } else { None }
    }

    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Term(term) => vec![term],
            Self::List(_, parts) => parts.iter().flat_map(Self::terms).collect(),
        }
    }

    pub fn each(&mut self, change: &mut impl FnMut(&mut Term)) {
        match self {
            Self::Term(term) => change(term),
            Self::List(_, parts) => parts.iter_mut().for_each(|part| part.each(change)),
        }
    }

    /// Gives the terms that name no start this one.
    pub fn start_from(&mut self, start: &Term) {
        self.each(&mut |term| {
            if matches!(term.start, Start::Unstated | Start::Cutoff) {
                (term.start, term.cycle) = (start.start.clone(), term.cycle.or(start.cycle));
                term.notes.extend(start.notes.clone());
                start.period.into_iter().for_each(|period| term.add(period));
            }
        });
    }
}

impl Phrase {
    /// One rule for two kinds of record that each have their own: neither may go before its time.
    pub fn or_longer(mut self, mut other: Self) -> Self {
        let is_for_ever = |part: &Self| {
            part.endings.contains(&Ending::Keep)
                || (part.when.is_none()
                    && part
                        .endings
                        .iter()
                        .any(|ending| matches!(ending, Ending::Permanent | Ending::Accession)))
        };
        let is_kept = is_for_ever(&self) || is_for_ever(&other);
        if is_kept || (self.when.is_some() && other.when.is_some()) {
            self.notes.push("it gives several kinds of record a rule each, and the longest is taken".into());
        }
        self.notes.append(&mut other.notes);
        if is_kept {
            return Self { endings: vec![Ending::Keep], notes: self.notes, ..Self::default() };
        }
        self.endings.append(&mut other.endings);
        self.conditions.append(&mut other.conditions);
        self.transfer = None;
        self.cutoffs.append(&mut other.cutoffs);
        other.when.into_iter().for_each(|when| self.and(when));
        self
    }

    /// Nothing goes before `when` either.
    pub fn and(&mut self, when: When) {
        self.when = Some(When::of(Pick::Latest, self.when.take().into_iter().chain([when])));
    }
}
