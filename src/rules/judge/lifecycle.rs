//! Properties, closing, event dates, reviews and cutoff.

use super::{Judge, Verdict};
use crate::{
    model::{
        Code, CutoffInstruction, CutoffKind, Day, EntryKind, Profile, Restriction, Right, Versioned, name,
    },
    rules::retention,
    state::{EntryIx, Progress, Property},
};

type Setting<'a> = &'a mut Option<Option<String>>;

impl<'a> Judge<'a> {
    pub(super) fn set_properties(
        &self,
        entry: EntryIx,
        settings: [Setting; 3],
        filed: Option<Day>,
    ) -> Verdict {
        let (kind, any_setting) = (self.at.kind(entry), settings.iter().any(|setting| setting.is_some()));
        if !any_setting && filed.is_none() {
            refuse!(Invalid, "give at least one of cutoff, schedule, review and filed");
        }
        if any_setting && !matches!(kind, EntryKind::Series | EntryKind::RecordFolder) {
            refuse!(
                Invalid,
                "cutoff, schedule and review are set on a series or a record folder, and {} is a {}",
                self.path(entry),
                kind.noun()
            );
        }
        if filed.is_some() && kind != EntryKind::RecordFolder && self.at.folder_of_record(entry).is_none() {
            refuse!(
                Invalid,
                "filed is set on a record folder or a record, and {} is neither",
                self.path(entry)
            );
        }
        self.manager_reading(entry)?;
        self.not_frozen(entry)?;
        if kind == EntryKind::RecordFolder {
            self.none_within(entry, Restriction::Frozen, Code::Restricted)?;
        }
        self.not_cut_off(entry)?;
        self.not_future(filed)?;
        let ([cutoff, schedule, review], catalog) = (settings, &self.at.state.catalog);
        if cutoff.is_some()
            && self.at.lifecycle(entry).is_some_and(|life| life.instruction.get(self.at.seq).is_some())
        {
            refuse!(
                WrongState,
                "{} has an event date, so it keeps its cutoff instruction; unset the dates first",
                self.path(entry)
            );
        }
        if let Some(Some(name)) = cutoff {
            self.definition(&catalog.cutoffs, "cutoff instruction", name)?;
        }
        if let Some(Some(name)) = schedule {
            self.definition(&catalog.schedules, "schedule", name)?;
        }
        if let Some(Some(name)) = review {
            self.definition(&catalog.cycles, "cycle", name)?;
        }
        Ok(())
    }

    pub(super) fn close(&self, folder: EntryIx) -> Verdict {
        self.rights(folder, [Right::CloseReopen, Right::Read])?;
        if self.is(folder, Restriction::Closed) {
            refuse!(WrongState, "{} is already closed", self.path(folder));
        }
        Ok(())
    }

    pub(super) fn reopen(&self, folder: EntryIx) -> Verdict {
        self.rights(folder, [Right::CloseReopen, Right::Read])?;
        if self.at.cut(folder).is_some() || self.at.has_complete_events(folder) {
            self.not(folder, Restriction::Closed, Code::WrongState)?;
        }
        if !self.at.is_closed_by_hand(folder) {
            refuse!(WrongState, "{} is not closed", self.path(folder));
        }
        Ok(())
    }

    fn instruction(&self, folder: EntryIx, code: Code) -> Verdict<(Versioned, &'a CutoffInstruction)> {
        retention::instruction(self.at, folder).ok_or_else(|| {
            code.because(format!(
                "{} has no cutoff instruction; `set_properties` gives it one",
                self.path(folder)
            ))
        })
    }

    /// Gives the instruction that the folder keeps, and whether its events are then complete.
    pub(super) fn set_event(
        &self,
        folder: EntryIx,
        event: &mut String,
        date: Option<Day>,
    ) -> Verdict<(Versioned, bool)> {
        self.rights(folder, [Right::SetEventTime])?;
        self.not_cut_off(folder)?;
        let (version, instruction) = self.instruction(folder, Code::Invalid)?;
        let Some(known) = instruction.events.iter().find(|known| name::same(known, event)) else {
            let (wanted, of) = (name::quote(event), name::quote(&version.name));
            refuse!(
                Invalid,
                "{wanted} is not an event of the instruction {of}, which cuts off {}",
                instruction.in_words()
            );
        };
        event.clone_from(known);
        let date_of = |other: &str| if other == known { date } else { self.at.event_date(folder, other) };
        Ok((version, retention::trigger(instruction, date_of).is_some()))
    }

    pub(super) fn set_alternate_event(&self, folder: EntryIx, date: Option<Day>) -> Verdict {
        match self.at.settings().profile {
            Profile::V7_1 => self.manager_reading(folder)?,
            Profile::V7_2 => self.rights(folder, [Right::SetEventTime])?,
        }
        self.not_frozen(folder)?;
        self.none_within(folder, Restriction::Disposed, Code::WrongState)?;
        let has_alternate =
            retention::schedule(self.at, folder).is_some_and(|(_, schedule)| schedule.alternate.is_some());
        if date.is_some() && !has_alternate {
            refuse!(Invalid, "{} has no schedule with an alternate event", self.path(folder));
        }
        Ok(())
    }

    pub(super) fn set_review_date(&self, entry: EntryIx) -> Verdict {
        if self.at.folder_of_record(entry).is_none() {
            refuse!(Invalid, "{} is not a record", self.path(entry));
        }
        self.rights(entry, [Right::SetLastReviewDate, Right::Read])?;
        self.not_frozen(entry)?;
        if self.at.property(entry, Property::Review).is_none() {
            refuse!(
                Invalid,
                "{} has no review cycle; `set_properties` gives its folder one",
                self.path(entry)
            );
        }
        Ok(())
    }

    /// Gives the eligibility date, and the instruction and schedule that the folder keeps.
    pub(super) fn cutoff(&self, folder: EntryIx) -> Verdict<(Day, Versioned, Versioned)> {
        self.manager_reading(folder)?;
        self.not_frozen(folder)?;
        self.not_cut_off(folder)?;
        let (version, instruction) = self.instruction(folder, Code::WrongState)?;
        let Some((schedule, _)) = retention::schedule(self.at, folder) else {
            refuse!(WrongState, "{} has no schedule; `set_properties` gives it one", self.path(folder));
        };
        let (path, rule) = (|| self.path(folder), || instruction.in_words());
        match retention::cutoff_eligible(self.at, folder) {
            Some(eligible) if eligible <= self.today => Ok((eligible, version, schedule)),
            Some(eligible) => refuse!(NotDue, "{} is not eligible for cutoff until {eligible}", path()),
            None if instruction.kind == CutoffKind::Superseded => {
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

    pub(super) fn uncutoff(&self, folder: EntryIx) -> Verdict {
        self.cut_off_and_free(folder)?;
        if self.has_begun_disposition(folder) {
            refuse!(WrongState, "disposition of {} has begun, so its cutoff stands", self.path(folder));
        }
        Ok(())
    }

    pub(super) fn has_begun_disposition(&self, folder: EntryIx) -> bool {
        let mut items = [folder].into_iter().chain(self.at.records(folder));
        items.any(|item| self.at.progress(item) != Progress::default())
    }
}
