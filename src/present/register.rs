//! The register of destroyed records, as rows.

use super::{
    phrases::{joined, text},
    rows::Tabular,
};
use crate::{
    audit::DestroyedRecord,
    model::{EntryId, Zone, name},
    query::Cited,
};

fn person(act: &Cited) -> String {
    name::person(&act.actor, act.actor_full_name.as_deref())
}

impl DestroyedRecord {
    pub(crate) fn authority_in_words(&self) -> String {
        let later = |other| format!("{other} (as stated when it was erased)");
        text(self.authority.clone().or(self.other_authority.as_ref().map(later)))
    }

    /// Who destroyed an external record, and how; or else the reason for a purge or a write-off.
    pub(crate) fn remark(&self) -> String {
        let confirmed = self.confirmation.as_ref().map(|said| format!("by {}: {}", said.by, said.method));
        text(confirmed.or(self.reason.clone()))
    }

    pub(crate) fn approvers(&self) -> String {
        joined(self.approved.iter().map(person), ", ")
    }
}

impl Tabular for DestroyedRecord {
    const COLUMNS: &[&str] = &[
        "date",
        "how",
        "path",
        "filed",
        "schedule",
        "version",
        "retention",
        "authority",
        "citation",
        "list",
        "proposed_by",
        "approved_by",
        "done_by",
        "event",
        "reason",
    ];
    const ENTRY: Option<fn(&Self) -> Option<EntryId>> = Some(|record| Some(record.entry));
    fn rows(&self, _: Zone) -> Vec<Vec<String>> {
        vec![vec![
            self.event.day.to_string(),
            self.how.to_string(),
            self.path.clone(),
            self.filed.to_string(),
            text(self.schedule.as_ref().map(|schedule| &schedule.name)),
            text(self.schedule.as_ref().map(|schedule| schedule.version)),
            text(self.schedule_text.as_ref()),
            self.authority_in_words(),
            text(self.citation.as_ref()),
            text(self.list.as_ref()),
            text(self.proposed.as_ref().map(person)),
            self.approvers(),
            person(&self.event),
            self.event.seq.to_string(),
            self.remark(),
        ]]
    }
}
