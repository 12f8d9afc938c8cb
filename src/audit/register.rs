//! The register of destroyed records: one row for each record that this ledger destroyed or purged.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::Result,
    ledger::Logged,
    model::{Change, Day, EntryId, EntryKind, EntryRef, Moment, Seq, Versioned, details::SEALED},
    query::{Cited, Confirmation, Query, View, cited_for, nearest_field},
    rules::{Certifier, retention},
    state::EntryIx,
};

keywords! {
    /// How a record was erased.
    Erasure, "kind of erasure" {
        /// By its schedule. The event has a certificate.
        Destroyed = "destroyed",
        /// After it was deleted, for a stated reason.
        Purged = "purged",
        /// It was missing, and was written off. Nobody says that it was destroyed.
        Lost = "lost",
    }
}

/// One row of the register, with names as they were then. As in a certificate, no sealed detail is stated.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct DestroyedRecord {
    /// The record.
    pub entry: EntryId,
    /// Its path.
    pub path: String,
    /// Its filing date.
    pub filed: Day,
    /// Whether it was destroyed, purged or lost.
    pub how: Erasure,
    /// The event, and who did it. For a destruction, this is the certificate's event.
    pub event: Cited,
    /// The path of its series.
    pub series: Option<String>,
    /// The schedule of its record folder.
    pub schedule: Option<Versioned>,
    /// What that schedule said.
    pub schedule_text: Option<String>,
    /// The field `authority`, as it stood for the version of the schedule that was applied.
    pub authority: Option<String>,
    /// That field at the time of the erasure, where it was another.
    pub other_authority: Option<String>,
    /// The field `citation`, as it stood for the version that was applied.
    pub citation: Option<String>,
    /// The disposal list by which it went, if one was needed.
    pub list: Option<String>,
    /// That list's proposal.
    pub proposed: Option<Cited>,
    /// Its approvals, one for each stage.
    pub approved: Vec<Cited>,
    /// The reason for a purge or a write-off.
    pub reason: Option<String>,
    /// For an external record: who destroyed it, and how.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confirmation: Option<Confirmation>,
    /// Whether the event has a certificate. One about a deleted record has none.
    #[serde(default)]
    pub has_certificate: bool,
}

impl View {
    /// The records in or below `under` that were destroyed or purged from `from` up to this view's moment, oldest
    /// first. A date counts from its start, and None from the start of the log. It needs view_audit.
    ///
    /// A destruction that was only attested, as done by an earlier system, is not listed.
    pub fn destroyed(
        &self,
        from: Option<Moment>,
        under: impl Into<EntryRef>,
    ) -> Result<Vec<DestroyedRecord>> {
        let under = under.into();
        self.audit_query(|_| Ok(()))?;
        let begins_later = match from {
            Some(Moment::EndOf(day)) => day > self.day()?,
            Some(Moment::Time(time)) => time > self.time()?,
            Some(Moment::After(seq)) => seq > self.seq(),
            Some(Moment::Now) => self.is_past(),
            None => false,
        };
        if begins_later {
            refuse!(Invalid, field = "from", "the span ends, on {}, before it begins", self.day()?);
        }
        let after = from.map(|from| self.just_before(from)).transpose()?.map_or(Seq::ZERO, |view| view.seq());
        if self.seq() == Seq::ZERO {
            return Ok(Vec::new());
        }
        self.audit_query(|query| {
            let erased = query.erased_after(after, query.entry_or_deleted(&under)?);
            let seqs = Vec::from_iter(erased.keys().copied());
            let mut rows = Vec::new();
            query.redacted(|query| {
                self.ledger.log_reader().events(query.at.state, &seqs, |logged| {
                    let seq = logged.event.seq;
                    let records = erased.get(&seq).map_or(&[][..], Vec::as_slice);
                    rows.extend(query.before(seq).register_rows(&logged, records));
                    Ok(())
                })
            })?;
            Ok(rows)
        })
    }
}

impl Query<'_> {
    /// By the event that erased them.
    fn erased_after(self, after: Seq, top: EntryIx) -> BTreeMap<Seq, Vec<EntryIx>> {
        let state = self.at.state;
        let mut erased = BTreeMap::<_, Vec<_>>::new();
        state.load_entries();
        for record in state.all_entries().filter(|entry| self.at.is_document(*entry)) {
            if let Some(seq) = state.node(record).erased.filter(|seq| after < *seq && *seq <= self.at.seq)
                && self.before(seq).at.is_within(record, top)
            {
                erased.entry(seq).or_default().push(record);
            }
        }
        erased
    }

    /// `self` stands just before the event. All of its records are in one record folder.
    fn register_rows(self, logged: &Logged, records: &[EntryIx]) -> Vec<DestroyedRecord> {
        let at = self.at;
        let seq = logged.event.seq;
        let how = match logged.event.change {
            Change::Purged(_) => Erasure::Purged,
            Change::WrittenOff(_) => Erasure::Lost,
            _ => Erasure::Destroyed,
        };
        let reason = logged.event.change.sealable_text().filter(|_| how != Erasure::Destroyed);
        let reason = reason.map(|reason| if logged.opening.is_some() { SEALED } else { reason }.to_owned());
        let enclosing = |kind| at.enclosing(*records.first()?, kind);
        let folder = enclosing(EntryKind::RecordFolder);
        let series = enclosing(EntryKind::Series).map(|series| self.path(series));
        let schedule = folder.and_then(|folder| retention::schedule(at, folder));
        let cited = |field| cited_for(at, folder?, at.cut(folder?)?, field);
        let authority = cited("authority");
        let citation = cited("citation");
        let present = folder.and_then(|folder| nearest_field(at, folder, "authority"));
        let other_authority = present.filter(|present| Some(present) != authority.as_ref());
        let event = self.cite(seq);
        let mut certifier = Certifier::of(self.viewpoint, seq);
        let row = |record: &EntryIx| {
            let list = certifier.list_for(*record);
            let approvals = list.into_iter().flat_map(|list| list.approvals());
            DestroyedRecord {
                entry: at.id(*record),
                path: self.path(*record),
                filed: at.filed(*record),
                how,
                event: event.clone(),
                series: series.clone(),
                schedule: schedule.as_ref().map(|(version, _)| version.clone()),
                schedule_text: schedule.as_ref().map(|(_, schedule)| schedule.in_words()),
                authority: authority.clone(),
                other_authority: other_authority.clone(),
                citation: citation.clone(),
                list: list.map(|list| list.state.name.clone()),
                proposed: list.map(|list| self.cite(list.state.proposed)),
                approved: approvals.map(|(seq, _)| self.cite(*seq)).collect(),
                reason: reason.clone(),
                has_certificate: at.is_live(*record),
                confirmation: self.as_of(seq).confirmation(*record),
            }
        };
        records.iter().map(row).collect()
    }
}
