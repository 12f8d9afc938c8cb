//! Properties, closing, event dates, reviews and cutoff.

use super::{Judge, Judged, Verdict};
use crate::{
    model::{
        Code, EntryKind, InField, Instruction, Profile, Refusal, Remedy, Restriction, Right, Versioned,
        event::{
            AlternateDateSet, Closed, CutOff, CutoffReversed, EventDateSet, PropertiesSet, Reopened,
            ReviewDateSet,
        },
        formula::Inputs,
        name,
    },
    rules::retention,
    state::{EntryIx, Progress, Property},
};

impl Judged for PropertiesSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let (entry, filed) = (judge.live(self.entry)?, self.filed);
        let settings = [&mut self.cutoff, &mut self.schedule, &mut self.review];
        let (kind, any_setting) = (judge.at.kind(entry), settings.iter().any(|setting| setting.is_some()));
        if !any_setting && filed.is_none() {
            refuse!(
                Invalid,
                "nothing would change; give a cutoff instruction, a schedule, a review cycle or a filing date"
            );
        }
        if any_setting && !matches!(kind, EntryKind::Series | EntryKind::RecordFolder) {
            refuse!(
                Invalid,
                "retention rules can only be set on a series or a record folder, and {} is a {}",
                judge.path(entry),
                kind.noun()
            );
        }
        if filed.is_some() && kind != EntryKind::RecordFolder && judge.at.folder_of_record(entry).is_none() {
            refuse!(
                Invalid,
                field = "filed",
                "only a record folder or a record has a filing date to correct, and {} is neither",
                judge.path(entry)
            );
        }
        judge.manager_reading(entry)?;
        judge.not_frozen(entry)?;
        if kind == EntryKind::RecordFolder {
            judge.none_within(entry, Restriction::Frozen, Code::Restricted)?;
        }
        judge.not_cut_off(entry)?;
        judge.not_future(filed)?;
        let ([cutoff, schedule, review], catalog) = (settings, &judge.at.state.catalog);
        if cutoff.is_some()
            && judge.at.lifecycle(entry).is_some_and(|life| life.instruction.get(judge.at.seq).is_some())
        {
            refuse!(
                WrongState,
                field = "cutoff",
                "{} has an event date, so its cutoff instruction cannot change; remove the event dates first",
                judge.path(entry)
            );
        }
        if let Some(Some(name)) = cutoff {
            judge.definition(&catalog.cutoffs, "cutoff instruction", name).in_field("cutoff")?;
        }
        if let Some(Some(name)) = schedule {
            judge.definition(&catalog.schedules, "schedule", name).in_field("schedule")?;
        }
        if let Some(Some(name)) = review {
            judge.definition(&catalog.cycles, "cycle", name).in_field("review")?;
        }
        Ok(())
    }
}

impl Judged for Closed {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let folder = judge.record_folder(self.entry)?;
        judge.rights(folder, [Right::CloseReopen, Right::Read])?;
        if judge.is(folder, Restriction::Closed) {
            refuse!(WrongState, "{} is already closed", judge.path(folder));
        }
        Ok(())
    }
}

impl Judged for Reopened {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let folder = judge.record_folder(self.entry)?;
        judge.rights(folder, [Right::CloseReopen, Right::Read])?;
        if judge.at.cut(folder).is_some() || judge.at.has_complete_events(folder) {
            judge.not(folder, Restriction::Closed, Code::WrongState)?;
        }
        if !judge.at.is_closed_by_hand(folder) {
            refuse!(WrongState, "{} is not closed", judge.path(folder));
        }
        Ok(())
    }
}

impl Judged for EventDateSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let folder = judge.record_folder(self.entry)?;
        let event = &mut self.event;
        judge.rights(folder, [Right::SetEventTime])?;
        judge.not_cut_off(folder)?;
        let (version, instruction) = judge.instruction(folder, Code::Invalid)?;
        let Some(known) = instruction.events.iter().find(|known| name::same(known, event)) else {
            let (wanted, of) = (name::quote(event), name::quote(&version.name));
            refuse!(
                Invalid,
                field = "event",
                "{wanted} is not an event of the instruction {of}, which cuts off {}",
                instruction.in_words()
            );
        };
        event.clone_from(known);
        let date_of =
            |other: &str| if other == known { self.date } else { judge.at.event_date(folder, other) };
        let inputs =
            Inputs { base: None, event: &date_of, cycles: &retention::cycles_of(judge.at, instruction) };
        (self.instruction, self.complete) = (version, instruction.is_complete(inputs));
        Ok(())
    }
}

impl Judged for AlternateDateSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let folder = judge.record_folder(self.entry)?;
        match judge.at.settings().profile {
            Profile::V7_1 => judge.manager_reading(folder)?,
            Profile::V7_2 => judge.rights(folder, [Right::SetEventTime])?,
        }
        judge.not_frozen(folder)?;
        judge.none_within(folder, Restriction::Disposed, Code::WrongState)?;
        let has_alternate =
            retention::schedule(judge.at, folder).is_some_and(|(_, schedule)| schedule.alternate.is_some());
        if self.date.is_some() && !has_alternate {
            refuse!(Invalid, "{} has no schedule with an alternate event", judge.path(folder));
        }
        Ok(())
    }
}

impl Judged for ReviewDateSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let entry = judge.record(self.entry)?;
        judge.rights(entry, [Right::SetLastReviewDate, Right::Read])?;
        judge.not_frozen(entry)?;
        if judge.at.property(entry, Property::Review).is_none() {
            let folder = judge.at.folder_of_record(entry);
            let remedy =
                folder.and_then(|folder| judge.remedy(folder, |entry| Remedy::SetProperties { entry }));
            refuse!(
                Invalid,
                remedy = remedy,
                "{} has no review cycle, because its folder has none",
                judge.path(entry)
            );
        }
        Ok(())
    }
}

impl Judged for CutOff {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let folder = judge.record_folder(self.entry)?;
        judge.manager_reading(folder)?;
        judge.not_frozen(folder)?;
        judge.not_cut_off(folder)?;
        let (version, instruction) = judge.instruction(folder, Code::WrongState)?;
        let Some((schedule, _)) = retention::schedule(judge.at, folder) else {
            refuse!(
                WrongState,
                remedy = Remedy::SetProperties { entry: self.entry },
                "{} has no schedule",
                judge.path(folder)
            );
        };
        let (path, rule) = (|| judge.path(folder), || instruction.in_words());
        match retention::cutoff_eligible(judge.at, folder) {
            Some(eligible) if eligible <= judge.today => {
                (self.eligible, self.instruction, self.schedule) = (eligible, version, schedule);
                Ok(())
            }
            Some(eligible) => refuse!(NotDue, "{} is not eligible for cutoff until {eligible}", path()),
            None if instruction.counts_from_supersession() => {
                refuse!(
                    NotDue,
                    "{} becomes eligible for cutoff {}, and that has not happened",
                    path(),
                    rule()
                )
            }
            None => refuse!(
                NotDue,
                remedy = Remedy::SetEvent { entry: self.entry },
                "{} becomes eligible for cutoff {}, which has no date yet",
                path(),
                rule()
            ),
        }
    }
}

impl Judged for CutoffReversed {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let folder = judge.record_folder(self.entry)?;
        judge.cut_off_and_free(folder)?;
        if judge.has_begun_disposition(folder) {
            let refusal =
                Code::WrongState.because(format!("disposition of {} has begun", judge.path(folder)));
            return Err(judge.with_steps_taken(refusal, folder));
        }
        Ok(())
    }
}

impl<'a> Judge<'a> {
    fn instruction(&self, folder: EntryIx, code: Code) -> Verdict<(Versioned, &'a Instruction)> {
        retention::instruction(self.at, folder).ok_or_else(|| {
            code.because(format!("{} has no cutoff instruction", self.path(folder)))
                .with_remedy(Remedy::SetProperties { entry: self.at.id(folder) })
        })
    }

    fn progress_within(&self, folder: EntryIx) -> impl Iterator<Item = Progress> {
        [folder].into_iter().chain(self.at.records(folder)).map(|item| self.at.progress(item))
    }

    /// Whether the folder, or one of its records, has been transferred or disposed of.
    pub(super) fn has_begun_disposition(&self, folder: EntryIx) -> bool {
        self.progress_within(folder).any(|progress| progress.ended.is_some() || progress.transfers > 0)
    }

    /// Adds whether the steps that the folder has taken, and so its cutoff, can still be reversed.
    pub(super) fn with_steps_taken(&self, refusal: Refusal, folder: EntryIx) -> Refusal {
        if self.progress_within(folder).any(|progress| progress.ended.is_some()) {
            refusal
                .with_context(|reason| format!("{reason}; a final step has been taken, so the cutoff stands"))
        } else {
            refusal.with_remedy(self.remedy(folder, |entry| Remedy::Recall { entry }))
        }
    }
}
