//! Ordering and confirming the destruction of external records, and writing off those that are lost.

use std::collections::HashSet;

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        Action, Code, EntryId, EntryKind, InField, Privilege, Refusal, Remedy, Restriction, Step,
        event::{Confirmed, DestructionOrdered, PurgeOrdered, WrittenOff},
    },
    rules::{Bar, Course, Gate, away, exceptions::gone_since, is_external, is_lost, open_order},
    state::{EntryIx, Order},
};

impl Judged for DestructionOrdered {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let (at, folder) = (judge.at, judge.record_folder(self.entry)?);
        let mut course = judge.cut_off_and_free(folder)?;
        judge.keeper(&mut self.keeper)?;
        let (mut plan, mut barred) = judge.gate().destroyable(&mut course);
        plan.taken.retain(|record| is_external(at, *record));
        let unordered = plan.taken.iter().filter(|record| open_order(at, **record).is_none());
        self.records = unordered.map(|record| at.id(*record)).collect();
        if !self.records.is_empty() {
            return Ok(());
        }
        let path = judge.path(folder);
        barred.retain(|(record, _)| is_external(at, *record));
        if let Some(((record, bar), others)) = barred.split_first() {
            return Err(judge.barred(*record, bar, others.len()));
        }
        if !plan.taken.is_empty() {
            refuse!(
                WrongState,
                remedy = Remedy::ConfirmDestruction,
                "all that can be ordered in {path} is ordered"
            );
        }
        if !at.records(folder).any(|record| is_external(at, record) && at.progress(record).ended.is_none()) {
            refuse!(WrongState, "{path} has no external record left, so it needs no order");
        }
        Err(judge.nothing_to_take(folder, Action::Destroy, &mut course, &plan))
    }
}

impl Judged for PurgeOrdered {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let record = judge.known(self.entry)?;
        judge.manager()?;
        judge.may_be_purged(record, &self.reason)?;
        judge.keeper(&mut self.keeper)?;
        if !is_external(judge.at, record) {
            refuse!(
                WrongState,
                "{} is not an external record, so its purge needs no order",
                judge.path(record)
            );
        }
        match judge.gate().bar(record) {
            Some(Bar::External(None)) => Ok(()),
            bar => bar.map_or(Ok(()), |bar| Err(judge.barred(record, &bar, 0))),
        }
    }
}

impl Judged for WrittenOff {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let (at, entry) = (judge.at, judge.known(self.entry)?);
        judge.manager_reading(entry)?;
        text::reason(&self.reason)?;
        if !is_lost(at, entry) || gone_since(at, entry).is_some() {
            refuse!(
                WrongState,
                "{} is not missing; only what is missing can be written off",
                judge.path(entry)
            );
        }
        let mut gate = judge.gate();
        if !at.is_live(entry) {
            judge.of_kind(entry, EntryKind::Document)?;
            judge.may_be_purged(entry, &self.reason)?;
            (self.records, self.folder) = (vec![self.entry], false);
            return gate.bar_by_rules(entry).map_or(Ok(()), |bar| Err(judge.barred(entry, &bar, 0)));
        }
        let folder = at.enclosing(entry, EntryKind::RecordFolder).unwrap_or(entry);
        let mut course = judge.cut_off_and_free(folder)?;
        let (plan, _) = gate.destroyable(&mut course);
        let due = plan.away.iter().filter(|record| at.is_within(**record, entry) && is_lost(at, **record));
        let (lost, barred): (Vec<_>, Vec<_>) =
            due.map(|record| (*record, gate.bar_by_rules(*record))).partition(|(_, bar)| bar.is_none());
        self.records = lost.iter().map(|(record, _)| at.id(*record)).collect();
        self.folder = entry == folder && judge.ends_with(folder, &mut course, lost.len());
        match barred.first() {
            _ if self.folder => judge.details_may_be_erased(folder),
            _ if !lost.is_empty() => Ok(()),
            Some((record, Some(bar))) => Err(judge.barred(*record, bar, barred.len() - 1)),
            _ => Err(judge.why_it_stays(entry, &mut course)),
        }
    }
}

impl<'a> Judge<'a> {
    pub(super) fn gate(&self) -> Gate<'a> {
        Gate::new(self.viewpoint, self.today)
    }

    fn keeper(&self, keeper: &mut Option<String>) -> Verdict {
        let Some(keeper) = keeper else { return Ok(()) };
        self.viewpoint.user(keeper).and_then(|_| self.trustee(keeper)).map(drop).in_field("keeper")
    }

    /// Whether the folder is due, and nothing would be left in it but for this many records.
    fn ends_with(&self, folder: EntryIx, course: &mut Course, records: usize) -> bool {
        let left = self.at.records(folder).filter(|record| self.at.progress(*record).ended.is_none());
        course.next_step(folder).is_some_and(|step| step.is_due(Action::Destroy, self.today))
            && left.count() == records
            && self.none_within(folder, Restriction::Frozen, Code::Restricted).is_ok()
    }

    /// Which orders on the entry the actor may confirm: all, or those that were addressed to them.
    fn confirmer(&self, entry: EntryIx, confirmed: &Confirmed) -> Verdict<impl Fn(&Order) -> bool + use<>> {
        let (user, as_a_manager) = (self.actor.trustee, self.manager_reading(entry));
        let is_a_keeper = self.actor.enabled && self.at.was_ordered_for(entry, user);
        match &as_a_manager {
            Err(_) if is_a_keeper => {}
            Err(_) if self.manager().is_err() => {
                return Err(
                    self.denied_both(Privilege::RecordsManagement, "an order that is addressed to them")
                );
            }
            verdict => verdict.clone()?,
        }
        text::name("by", "the name of whoever did it", &confirmed.by)?;
        text::name("method", "the method", &confirmed.method)?;
        let is_a_manager = as_a_manager.is_ok();
        Ok(move |order: &Order| is_a_manager || order.keeper == Some(user))
    }

    /// With `only`, the step comes with the records that were named.
    pub(super) fn confirm_destruction(&self, step: &mut Step, confirmed: &Confirmed) -> Verdict {
        let (at, folder) = (self.at, self.viewpoint.entry_to_confirm(&step.entry.into())?);
        self.of_kind(folder, EntryKind::RecordFolder)?;
        let may_confirm = self.confirmer(folder, confirmed)?;
        if confirmed.only && !confirmed.except.is_empty() {
            refuse!(
                Invalid,
                field = "only",
                "name either the records that were destroyed or those that were not"
            );
        }
        let mut course = self.course_unless_frozen(folder)?;
        let (plan, _) = self.gate().destroyable(&mut course);
        let is_ordered =
            |record: &&EntryIx| open_order(at, **record).is_some_and(|(_, order)| may_confirm(&order));
        let ordered = Vec::from_iter(plan.taken.iter().filter(is_ordered).map(|record| at.id(*record)));
        let (field, named) =
            if confirmed.only { ("only", &step.records) } else { ("except", &confirmed.except) };
        let mut named = HashSet::<_>::from_iter(named.iter().copied());
        let taken = Vec::from_iter(ordered.iter().copied().filter(|id| named.remove(id) == confirmed.only));
        if let Some(stray) = named.into_iter().min() {
            return Err(self.cannot_be_confirmed(stray, folder, &mut course).in_field(field));
        }
        if taken.is_empty() {
            let is_waiting = |record: &EntryIx| {
                let mut orders =
                    at.custody(*record).into_iter().flat_map(|custody| custody.orders.at(at.seq));
                !at.is_erased(*record) && orders.any(&may_confirm)
            };
            match at.records(folder).find(is_waiting) {
                _ if !ordered.is_empty() => {
                    refuse!(Invalid, field = "except", "that leaves out every ordered record")
                }
                Some(record) => return Err(self.why_it_stays(record, &mut course)),
                None => refuse!(WrongState, "nothing in {} waits for a confirmation", self.path(folder)),
            }
        }
        step.folder = plan.folder && taken.len() == plan.taken.len();
        step.records = taken;
        if step.folder { self.details_may_be_erased(folder) } else { Ok(()) }
    }

    pub(super) fn confirm_purge(&self, id: EntryId, reason: &str, confirmed: &Confirmed) -> Verdict {
        let record = self.viewpoint.entry_to_confirm(&id.into())?;
        let may_confirm = self.confirmer(record, confirmed)?;
        self.may_be_purged(record, reason)?;
        if let Some(bar) = self.gate().bar_to_anyone(record) {
            return Err(self.barred(record, &bar, 0));
        }
        let is_whole = !confirmed.only && confirmed.except.is_empty();
        match open_order(self.at, record) {
            Some((_, order)) if may_confirm(&order) && is_whole => Ok(()),
            _ => refuse!(WrongState, "no order to purge {} stands for you to confirm", self.path(record)),
        }
    }

    fn cannot_be_confirmed(&self, id: EntryId, folder: EntryIx, course: &mut Course) -> Refusal {
        let is_inside =
            |record: &EntryIx| self.at.is_live(*record) && self.at.folder_of_record(*record) == Some(folder);
        match self.at.state.find_id(id).filter(is_inside) {
            Some(record) => self.why_it_stays(record, course),
            None => Code::Invalid.because(format!("{id} is not a record of {}", self.path(folder))),
        }
    }

    /// Why a record or its folder can be neither confirmed as destroyed nor written off.
    fn why_it_stays(&self, item: EntryIx, course: &mut Course) -> Refusal {
        let (at, path) = (self.at, self.path(item));
        let kept = self.not(item, Restriction::Disposed, Code::WrongState).and_then(|()| {
            self.none_within(item, Restriction::Frozen, Code::Restricted)?;
            at.records(item).try_for_each(|record| self.not_kept(record))
        });
        let bar = away(at, item).filter(|away| !away.is_missing()).map(|away| Bar::Away(away, item));
        match (kept, course.next_step(item), bar.or_else(|| self.gate().bar_by_rules(item))) {
            (Err(refusal), ..) => refusal,
            (_, Some(step), _) if !step.is_due(Action::Destroy, self.today) => {
                Code::NotDue.because(format!("the next step of {path} is {}, due {}", step.action, step.due))
            }
            (_, None, _) => Code::NotDue.because(format!("{path} is not due for destruction")),
            _ if !at.is_document(item) => {
                Code::WrongState.because(format!("{path} has records left that were not in the missing box"))
            }
            (.., Some(bar)) => self.barred(item, &bar, 0),
            _ => Code::WrongState.because(format!(
                "no order for {path} stands that you may confirm; an order ends once its record is held or away"
            )),
        }
    }
}
