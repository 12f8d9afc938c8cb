//! Statements about the time before this ledger.

use super::{Checked, Judge, Verdict};
use crate::{
    model::{Code, EntryKind, PriorFact, Restriction, event::HistoryAttested, limits},
    state::EntryIx,
};

impl Checked for HistoryAttested {
    fn check(&self, judge: &Judge) -> Verdict {
        let is_a_folder = judge.at.kind(judge.live(self.entry)?) == EntryKind::RecordFolder;
        let entry = match self.fact {
            PriorFact::CutOff => judge.record_folder(self.entry)?,
            PriorFact::Held | PriorFact::Transferred if is_a_folder => judge.live(self.entry)?,
            _ => judge.record(self.entry)?,
        };
        if self.source.trim().is_empty() || self.source.len() > limits::TEXT_BYTES {
            refuse!(
                Invalid,
                field = "source",
                "say where this is known from, in at most {} bytes",
                limits::TEXT_BYTES
            );
        }
        if self.on > judge.today {
            refuse!(Invalid, field = "on", "{} is in the future; today is {}", self.on, judge.today);
        }
        judge.manager_reading(entry)?;
        judge.not(entry, Restriction::Disposed, Code::WrongState)?;
        match self.fact {
            // Its cutoff here has fixed the day that its retention counts from.
            PriorFact::CutOff => judge.not_cut_off(entry),
            PriorFact::Destroyed => judge.is_filed_as_destroyed(entry),
            PriorFact::Held | PriorFact::Transferred => Ok(()),
        }
    }
}

impl Judge<'_> {
    /// Otherwise a statement could dispose of a record in this ledger's care, past its schedule, holds and approvals.
    fn is_filed_as_destroyed(&self, record: EntryIx) -> Verdict {
        let at = self.at;
        let path = self.path(record);
        if !self.is_being_filed(record) {
            refuse!(
                WrongState,
                "{path} is already in this ledger, so only its schedule can dispose of it. An earlier destruction can \
                 be attested only in the batch that files the record"
            );
        }
        if !at.open_parts(record).is_empty()
            || at.own_holds(record).next().is_some()
            || at.retention(record).is_some()
        {
            refuse!(
                WrongState,
                "{path} has content, a hold or a retention, so it cannot have been destroyed"
            );
        }
        Ok(())
    }
}
