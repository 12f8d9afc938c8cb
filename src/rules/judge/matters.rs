//! Matters, and their standing queries.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        Code, EntryRef, InField, MatterFacts, Privilege, Remedy, Right,
        event::{Frozen, MatterClosed, MatterOpened, MatterUpdated, StandingQueryEnded, StandingQuerySet},
        filter::Term,
        name::quote,
    },
    rules::{Matcher, Standing, Viewpoint, granted, matching::without_sealed_names},
    state::{AsOf, EntryIx, MatterState},
};

impl Judged for MatterOpened {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        text::name("hold", "the name of the hold", &self.hold)?;
        text::reason(&self.reason)?;
        judge.check_facts(&self.facts)?;
        judge.handles_holds(Right::Freeze)?;
        if let Some((name, matter)) = judge.at.matter(&self.hold) {
            if matter.is_open() {
                let refusal = Code::Exists.because(format!("the matter {} is already open", quote(name)));
                return Err(refusal.in_field("hold").with_remedy(Remedy::UpdateMatter { hold: name.into() }));
            }
            self.hold = name.into();
        }
        Ok(())
    }
}

impl Judged for MatterUpdated {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        if self.facts.given().next().is_none() {
            refuse!(
                Invalid,
                "nothing would change; give a title, an authority, who is responsible, or a date for review"
            );
        }
        judge.check_facts(&self.facts)?;
        judge.may_change_matter(judge.open_matter(&mut self.hold)?, Right::Freeze)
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
            histories.any(|(_, history)| history.since(at.seq).is_some_and(|(seq, _)| seq > settled))
        };
        // A hold that was placed without a matter counts as a matter while it lasts.
        if at.matter(&self.hold).is_some_and(|(_, matter)| matter.is_open()) || !has_been_placed() {
            let matter = judge.open_matter(&mut self.hold)?;
            judge.may_change_matter(matter, Right::Unfreeze)?;
            if matter.standing.is_some() {
                judge.granted(EntryIx::ROOT, [Right::Unfreeze].into())?;
            }
        }
        if let Some((carrier, _)) = at.carriers(&self.hold).next() {
            let (path, hold) = (judge.path(carrier), quote(&self.hold));
            refuse!(
                WrongState,
                remedy = Remedy::ReleaseMatter { hold: self.hold.clone() },
                "{path} still carries the hold {hold}"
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
        if judge.open_matter(&mut self.hold)?.query.is_some() {
            judge.granted(EntryIx::ROOT, [Right::Unfreeze].into())?;
        }
        let is_a_state = |term: &Term| {
            matches!(
                term,
                Term::Is(_)
                    | Term::Deleted
                    | Term::Unindexed
                    | Term::Unreadable
                    | Term::Hold(_)
                    | Term::Owner(_)
                    | Term::Place(_)
                    | Term::Due(_)
            )
        };
        if self.query.has(is_a_state) {
            refuse!(
                Invalid,
                field = "query",
                "a standing query describes what records are about, so it cannot use is:, hold:, due:, owner: or place:"
            );
        }
        if judge.at.state.hides_sealed_details() {
            // A pattern in a path may have found only sealed names.
            return Ok(());
        }
        Matcher::new(judge.viewpoint, &self.query)?;
        self.query = without_sealed_names(judge.viewpoint, &self.query).in_field("query")?;
        Ok(())
    }
}

impl Judged for StandingQueryEnded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        text::reason(&self.reason)?;
        judge.granted(EntryIx::ROOT, [Right::Unfreeze].into())?;
        if judge.open_matter(&mut self.hold)?.query.is_none() {
            refuse!(NotFound, "the matter {} has no standing query", quote(&self.hold));
        }
        Ok(())
    }
}

/// The ledger itself may place a hold only where a standing query calls for one.
pub fn check_standing_hold(at: AsOf, frozen: &Frozen) -> Verdict {
    let record = Viewpoint::open(at).entry(&EntryRef::Id(frozen.entry))?;
    text::reason(&frozen.reason)?;
    let standing = Standing::of(at).only(&frozen.hold);
    let is_claimed = standing.wanting(record).any(|query| query.hold == frozen.hold);
    // Screening holds a match before it logs what it found, and a later reading can find more than the last.
    let may_match =
        || standing.cannot_tell(record) || !(standing.by_content().is_empty() || at.is_paper(record));
    if !at.in_records_management(record) || !(is_claimed || may_match()) {
        refuse!(Denied, "it names no user, and no standing query calls for it");
    }
    Ok(())
}

impl<'a> Judge<'a> {
    fn check_facts(&self, facts: &MatterFacts) -> Verdict {
        facts
            .given()
            .try_for_each(|(label, text)| text::name(label, &format!("the matter's {label}"), &text))?;
        match facts.review.filter(|review| *review < self.today) {
            Some(review) => {
                refuse!(
                    Invalid,
                    field = "review",
                    "the date for review, {review}, has passed; today is {}",
                    self.today
                )
            }
            None => Ok(()),
        }
    }

    /// Gives `hold` its proper spelling.
    pub(super) fn open_matter(&self, hold: &mut String) -> Verdict<&'a MatterState> {
        let known = self.at.matter(hold).filter(|(_, matter)| self.viewpoint.may_know_matter(matter));
        match known {
            Some((name, matter)) if matter.is_open() => {
                *hold = name.into();
                Ok(matter)
            }
            Some((name, _)) => {
                refuse!(
                    WrongState,
                    remedy = Remedy::OpenMatter { hold: name.into() },
                    "the matter {} is closed",
                    quote(name)
                )
            }
            None => refuse!(
                NotFound,
                remedy = Remedy::OpenMatter { hold: hold.clone() },
                "there is no open matter {} that you may change",
                quote(hold)
            ),
        }
    }

    /// Needs the records management privilege, or `right` on any entry.
    fn handles_holds(&self, right: Right) -> Verdict {
        let at = self.at;
        let places = at.state.all_entries().filter(|entry| at.node(*entry).access.was_ever_set());
        let mut reached = places.flat_map(|place| [Some(place), at.children(place).next()]).flatten();
        if self.manager().is_ok() || reached.any(|entry| granted(at, self.actor, entry).contains(right)) {
            return Ok(());
        }
        Err(self.denied_both(
            Privilege::RecordsManagement,
            &format!("the right {} on anything", right.in_words()),
        ))
    }

    pub(super) fn may_change_matter(&self, matter: &MatterState, right: Right) -> Verdict {
        if matter.is_in_the_charge_of(self.at, self.actor) || self.manager().is_ok() {
            return Ok(());
        }
        self.granted(EntryIx::ROOT, [right].into())
    }
}
