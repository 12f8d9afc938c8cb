//! What stands between an item and its final step, whatever the date.

use super::{Explainer, WaitKind};
use crate::{
    model::{Action, Day, Seq, name::count},
    reports::longer_rule,
    rules::{Course, Doubts, Gate, Rule, Standing, away, frozen_within, is_external, open_order},
};

impl Explainer<'_> {
    /// The holds on the item, or for a folder on anything in it.
    pub(super) fn holds(&mut self) {
        let at = self.query.at;
        let mut frozen = frozen_within(at, self.item).filter(|(_, frozen)| *frozen).map(|(item, _)| item);
        let Some(first) = frozen.next() else { return };
        let Some(holds) = self.query.why_frozen(first) else { return };
        let is_another = |item: &_| !at.is_within(*item, first) && self.query.can_see(*item);
        let others = if frozen.any(|item| is_another(&item)) { ", and of others in the folder" } else { "" };
        let days = Course::of(at, self.folder).map_or(0, |course| course.running_pause(first, self.today));
        let cost = match days.unsigned_abs() as usize {
            0 => String::new(),
            days => format!("; a release on {} would move its dates by {}", self.today, count(days, "day")),
        };
        let is_undecided =
            at.holds(first).next().is_none() && Standing::of(at).claims(first).next().is_none();
        let what = if is_undecided { "its content to be screened or cleared for" } else { "the release of" };
        self.wait(WaitKind::Hold, format!("{what} {holds}{others}{cost}"));
    }

    /// What a lock says to erasing the item on the day it is `due`, and what the safeguards say now.
    pub(super) fn safeguards(&mut self, due: Option<Day>) {
        let (at, viewpoint) = (self.query.at, self.query.viewpoint);
        let (item, is_live) = (self.item, at.is_live(self.item));
        let records = || at.undisposed_documents(item).filter(move |record| at.is_live(*record) == is_live);
        let mut locks = due.map(|due| Gate::of_locks(viewpoint, due.max(self.today)));
        if let Some(bar) = records().find_map(|record| locks.as_mut()?.bar_by_lock(record)) {
            self.wait(WaitKind::Lock, format!("the end of a doubt: {}", bar.in_words(viewpoint)));
        }
        let mut gate = Gate::new(viewpoint, self.today);
        if let Some(bar) = records().find_map(|record| gate.bar_by_safeguards(record)) {
            self.wait(WaitKind::Approval, format!("an approved list: {}", bar.in_words(viewpoint)));
        }
    }

    /// What is away must come back first, and what is external needs an order and a confirmation.
    pub(super) fn custody(&mut self, action: Option<Action>) {
        let (at, viewpoint) = (self.query.at, self.query.viewpoint);
        if !at.state.catalog.has_places || action.is_none() {
            return;
        }
        let records = || at.undisposed_documents(self.item).filter(|record| viewpoint.can_see(*record));
        let absent = [self.item].into_iter().chain(records()).find_map(|item| away(at, item));
        let absent = absent.map(|away| {
            format!(
                "the return of {}, which {}",
                viewpoint.path(away.entry),
                away.in_words(viewpoint, away.entry)
            )
        });
        let external = records().find(|record| is_external(at, *record) && action == Some(Action::Destroy));
        let order = external.map(|record| match open_order(at, record) {
            Some((seq, _)) => format!("the confirmation of the order that was given {}", viewpoint.when(seq)),
            None => "an order to its keeper, and the confirmation of that".into(),
        });
        absent.into_iter().chain(order).for_each(|text| self.wait(WaitKind::Custody, text));
    }

    pub(super) fn newer_rule(&mut self) {
        let (at, mut doubts) = (self.query.at, Doubts::new(self.query.viewpoint));
        if let Some(why) = longer_rule(at, &mut doubts, self.folder, self.today) {
            let events =
                |rule: Option<Rule>| Vec::from_iter(rule.iter().flat_map(|rule| rule.defined.events()));
            let kept = events(Rule::in_force(at, self.folder));
            let newer = events(Rule::newest(at, self.folder)).into_iter().filter(|seq| !kept.contains(seq));
            self.line(None, format!("Outdated, so that destroying it sooner needs a reason: {why}"), newer);
            self.outdated = Some(why);
        }
    }

    /// What follows the path in the summary of a deleted entry. `purged` is the event that erased it.
    pub(super) fn deleted(&mut self, purged: Option<Seq>) -> String {
        let (at, item) = (self.query.at, self.item);
        if let Some((seq, _)) = at.node(item).place.since(at.seq) {
            self.line(Some(at.state.journal.day(seq)), "It was deleted, and no step takes it".into(), [seq]);
        }
        let ending = Doubts::new(self.query.viewpoint).ending(item).filter(|_| at.is_document(item));
        if let Some((rule, ending)) = Rule::in_force(at, self.folder).zip(ending) {
            let text = format!("Worked out for it alone, {rule} {}", rule.verdict(ending));
            self.line(None, text, rule.defined.events());
        }
        self.own_retention(item, Some(Action::Destroy));
        self.holds();
        self.safeguards(Some(self.today));
        self.custody(Some(Action::Destroy));
        let Some(seq) = purged else {
            self.wait(WaitKind::Deletion, "someone to restore it, or to purge it".into());
            return "is deleted but still stored, and has no date".into();
        };
        let done = if at.state.as_of(seq).was_lost(item) { "written off as lost" } else { "purged" };
        self.line(Some(self.today), format!("It was {done}"), [seq]);
        format!("was {done} on {}", self.today)
    }
}
