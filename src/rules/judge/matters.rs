//! Matters, and their standing queries.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        EntryRef, MatterFacts, Right,
        event::{Frozen, MatterClosed, MatterOpened, MatterUpdated, StandingQueryEnded, StandingQuerySet},
        filter::Term,
        name::quote,
    },
    rules::{Matcher, Standing, Viewpoint, granted, matching::without_sealed_names},
    state::{AsOf, EntryIx, MatterState},
};

impl Judged for MatterOpened {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        text::name("the name of the hold", &self.hold)?;
        text::reason(&self.reason)?;
        judge.are_sound(&self.facts)?;
        judge.handles_holds(Right::Freeze)?;
        if let Some((name, matter)) = judge.at.matter(&self.hold) {
            if matter.is_open() {
                refuse!(Exists, "the matter {} is open already; `update_matter` changes it", quote(name));
            }
            self.hold = name.into();
        }
        Ok(())
    }
}

impl Judged for MatterUpdated {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        if self.facts.given().next().is_none() {
            refuse!(Invalid, "give a title, an authority, who is responsible, or a date for review");
        }
        judge.are_sound(&self.facts)?;
        judge.answers_for(judge.open_matter(&mut self.hold)?, Right::Freeze)
    }
}

impl Judged for MatterClosed {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        text::reason(&self.reason)?;
        judge.handles_holds(Right::Unfreeze)?;
        let at = judge.at;
        let settled =
            at.matter(&self.hold).and_then(|(_, matter)| Some(matter.closed.as_ref()?.0)).unwrap_or_default();
        let has_been_placed = || {
            let mut histories = at.hold_histories(&self.hold);
            histories.any(|(_, own)| own.since(at.seq).is_some_and(|(seq, _)| seq > settled))
        };
        // A hold that was placed with no matter is one too, for as long as it lasts.
        if at.matter(&self.hold).is_some_and(|(_, matter)| matter.is_open()) || !has_been_placed() {
            let matter = judge.open_matter(&mut self.hold)?;
            judge.answers_for(matter, Right::Unfreeze)?;
            matter
                .standing
                .iter()
                .try_for_each(|_| judge.granted(EntryIx::ROOT, [Right::Unfreeze].into()))?;
        }
        if let Some((carrier, _)) = at.carriers(&self.hold).next() {
            let (path, hold) = (judge.path(carrier), quote(&self.hold));
            refuse!(
                WrongState,
                "{path} still carries the hold {hold}; `release-matter` releases all and closes it"
            );
        }
        Ok(())
    }
}

impl Judged for StandingQuerySet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        text::reason(&self.reason)?;
        // It reaches whatever is filed anywhere.
        judge.granted(EntryIx::ROOT, [Right::Freeze, Right::Read].into())?;
        if judge.open_matter(&mut self.hold)?.standing.is_some() {
            judge.granted(EntryIx::ROOT, [Right::Unfreeze].into())?;
        }
        if self.query.has(|term| matches!(term, Term::Is(_) | Term::Deleted | Term::Hold(_) | Term::Due(_))) {
            refuse!(
                Invalid,
                "a standing query says what records are about, so it takes no is:, hold: or due:"
            );
        }
        if judge.at.state.is_blind() {
            // A pattern in a path may have found only sealed names.
            return Ok(());
        }
        Matcher::new(judge.viewpoint, &self.query)?;
        self.query = without_sealed_names(judge.viewpoint, &self.query)?;
        Ok(())
    }
}

impl Judged for StandingQueryEnded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        text::reason(&self.reason)?;
        judge.granted(EntryIx::ROOT, [Right::Unfreeze].into())?;
        if judge.open_matter(&mut self.hold)?.standing.is_none() {
            refuse!(NotFound, "the matter {} has no standing query", quote(&self.hold));
        }
        Ok(())
    }
}

/// A hold that names no user is the ledger's own, and only a standing query calls for one.
pub fn check_standing_hold(at: AsOf, frozen: &Frozen) -> Verdict {
    let record = Viewpoint::open(at).entry(&EntryRef::Id(frozen.entry))?;
    text::reason(&frozen.reason)?;
    let standing = Standing::of(at).only(&frozen.hold);
    let is_claimed = standing.wanting(record).any(|query| query.hold == frozen.hold);
    if !at.in_records_management(record) || !(is_claimed || standing.cannot_tell(record)) {
        refuse!(Denied, "it names no user, and no standing query calls for it");
    }
    Ok(())
}

impl<'a> Judge<'a> {
    fn are_sound(&self, facts: &MatterFacts) -> Verdict {
        facts.given().try_for_each(|(label, text)| text::name(&format!("the matter's {label}"), &text))?;
        match facts.review.filter(|review| *review < self.today) {
            Some(review) => {
                refuse!(Invalid, "the date for review, {review}, has passed; today is {}", self.today)
            }
            None => Ok(()),
        }
    }

    /// Gives `hold` its proper spelling.
    fn open_matter(&self, hold: &mut String) -> Verdict<&'a MatterState> {
        let known = self.at.matter(hold).filter(|(_, matter)| self.viewpoint.may_know_matter(matter));
        match known {
            Some((name, matter)) if matter.is_open() => {
                *hold = name.into();
                Ok(matter)
            }
            Some((name, _)) => {
                refuse!(WrongState, "the matter {} is closed; `open_matter` opens it again", quote(name))
            }
            None => refuse!(
                NotFound,
                "no matter {} is open that you may change; `open_matter` opens one",
                quote(hold)
            ),
        }
    }

    /// A records manager does, and so does whoever has the right anywhere.
    fn handles_holds(&self, right: Right) -> Verdict {
        let at = self.at;
        let places = at.state.all_entries().filter(|entry| at.node(*entry).access.was_ever_set());
        let mut reached = places.flat_map(|place| [Some(place), at.children(place).next()]).flatten();
        if self.manager().is_ok() || reached.any(|entry| granted(at, self.actor, entry).contains(right)) {
            return Ok(());
        }
        Err(self.denied(&format!("the privilege records_management, nor the right {right} on anything")))
    }

    fn answers_for(&self, matter: &MatterState, right: Right) -> Verdict {
        if matter.is_in_the_charge_of(self.at, self.actor) || self.manager().is_ok() {
            return Ok(());
        }
        self.granted(EntryIx::ROOT, [right].into())
    }
}
