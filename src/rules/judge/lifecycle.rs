//! Properties, closing, event dates, reviews and cutoff.

use super::{Judge, Judged, Verdict};
use crate::{
    model::{
        Code, EntryKind, Instruction, Profile, Restriction, Right, Versioned,
        event::{
            AlternateDateSet, Closed, CutOff, CutoffReversed, EventDateSet, PropertiesSet, Reopened,
            ReviewDateSet,
        },
        formula::Inputs,
        name,
    },
    rules::retention,
    state::{EntryIx, Property},
};

impl Judged for PropertiesSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let (entry, filed) = (judge.live(self.entry)?, self.filed);
        let settings = [&mut self.cutoff, &mut self.schedule, &mut self.review];
        let (kind, any_setting) = (judge.at.kind(entry), settings.iter().any(|setting| setting.is_some()));
        if !any_setting && filed.is_none() {
            refuse!(Invalid, "give at least one of cutoff, schedule, review and filed");
        }
        if any_setting && !matches!(kind, EntryKind::Series | EntryKind::RecordFolder) {
            refuse!(
                Invalid,
                "cutoff, schedule and review are set on a series or a record folder, and {} is a {}",
                judge.path(entry),
                kind.noun()
            );
        }
        if filed.is_some() && kind != EntryKind::RecordFolder && judge.at.folder_of_record(entry).is_none() {
            refuse!(
                Invalid,
                "filed is set on a record folder or a record, and {} is neither",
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
                "{} has an event date, so it keeps its cutoff instruction; unset the dates first",
                judge.path(entry)
            );
        }
        if let Some(Some(name)) = cutoff {
            judge.definition(&catalog.cutoffs, "cutoff instruction", name)?;
        }
        if let Some(Some(name)) = schedule {
            judge.definition(&catalog.schedules, "schedule", name)?;
        }
        if let Some(Some(name)) = review {
            judge.definition(&catalog.cycles, "cycle", name)?;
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
        let (folder, event, date) = (judge.record_folder(self.entry)?, &mut self.event, self.date);
        judge.rights(folder, [Right::SetEventTime])?;
        judge.not_cut_off(folder)?;
        let (version, instruction) = judge.instruction(folder, Code::Invalid)?;
        let Some(known) = instruction.events.iter().find(|known| name::same(known, event)) else {
            let (wanted, of) = (name::quote(event), name::quote(&version.name));
            refuse!(
                Invalid,
                "{wanted} is not an event of the instruction {of}, which cuts off {}",
                instruction.in_words()
            );
        };
        event.clone_from(known);
        let date_of = |other: &str| if other == known { date } else { judge.at.event_date(folder, other) };
        let inputs =
            Inputs { base: None, event: &date_of, cycles: &retention::cycles_of(judge.at, instruction) };
        (self.instruction, self.complete) = (version, instruction.is_complete(inputs));
        Ok(())
    }
}

impl Judged for AlternateDateSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let (folder, date) = (judge.record_folder(self.entry)?, self.date);
        match judge.at.settings().profile {
            Profile::V7_1 => judge.manager_reading(folder)?,
            Profile::V7_2 => judge.rights(folder, [Right::SetEventTime])?,
        }
        judge.not_frozen(folder)?;
        judge.none_within(folder, Restriction::Disposed, Code::WrongState)?;
        let has_alternate =
            retention::schedule(judge.at, folder).is_some_and(|(_, schedule)| schedule.alternate.is_some());
        if date.is_some() && !has_alternate {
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
            refuse!(
                Invalid,
                "{} has no review cycle; `set_properties` gives its folder one",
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
            refuse!(WrongState, "{} has no schedule; `set_properties` gives it one", judge.path(folder));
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
                "{} becomes eligible for cutoff {}; `set_event` gives the date",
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
        if let Some(way_out) = judge.steps_that_stand(folder) {
            refuse!(WrongState, "disposition of {} has begun{way_out}", judge.path(folder));
        }
        Ok(())
    }
}

impl<'a> Judge<'a> {
    fn instruction(&self, folder: EntryIx, code: Code) -> Verdict<(Versioned, &'a Instruction)> {
        retention::instruction(self.at, folder).ok_or_else(|| {
            code.because(format!(
                "{} has no cutoff instruction; `set_properties` gives it one",
                self.path(folder)
            ))
        })
    }

    /// If the folder or a record of it has taken a step: the end of a message, with the way out.
    pub(super) fn steps_that_stand(&self, folder: EntryIx) -> Option<&'static str> {
        let taken = || [folder].into_iter().chain(self.at.records(folder)).map(|item| self.at.progress(item));
        if taken().any(|progress| progress.ended.is_some()) {
            return Some("; a final step has been taken, so the cutoff stands");
        }
        let way_out = "; `recall` reverses its transfers, and then `uncutoff` the cutoff";
        taken().any(|progress| progress.transfers > 0).then_some(way_out)
    }
}
