//! What a certificate of destruction says.

use std::collections::{BTreeSet, HashMap};

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    model::{
        Action, Blob, Change, Day, EntryId, EntryKind, Event, Fields, Final, Hash, Offset, Seq, Timestamp,
        Versioned, Zone, details::SEALED,
    },
    query::{Cited, Confirmation, Query, Review, cited_for, nearest_field, retention_in_words},
    rules::{
        Bar, Certifier, Course, Doubt, Gate, Standing, away, open_order, place_holder, retention,
        supersessions_without_successor,
    },
    state::EntryIx,
};

/// The facts of one destruction, with names as they were then.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Statement {
    /// The ledger's origin.
    pub ledger: String,
    /// The destroy event.
    pub seq: Seq,
    /// That event's hash.
    pub hash: Hash,
    /// When it happened.
    pub time: Timestamp,
    /// The same, as a day in the ledger's time zone.
    pub day: Day,
    /// That zone.
    pub timezone: Zone,
    /// Its offset from UTC, as the ledger counted it then.
    pub offset: Offset,
    /// Present where `time` was given, to bring in history: when the event was written and the content erased.
    pub written: Option<Timestamp>,
    /// Who did it.
    pub actor: String,
    /// Their full name at the time, if they had one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actor_full_name: Option<String>,
    /// The path of the record series.
    pub series: String,
    /// The series' field `title`.
    pub series_title: Option<String>,
    /// The nearest field `authority`, from the folder upward, as it stood for the version that was applied.
    pub authority: Option<String>,
    /// That field at the time of the destruction, where it was another.
    pub other_authority: Option<String>,
    /// The nearest field `citation`, as it stood for the version that was applied.
    pub citation: Option<String>,
    /// The path of the record folder.
    pub folder: String,
    /// Its UUID.
    pub folder_id: EntryId,
    /// Whether the folder took the step too.
    pub folder_destroyed: bool,
    /// What the instruction said.
    pub cutoff_instruction: String,
    /// When retention began.
    pub cutoff_eligible: Day,
    /// The schedule.
    pub schedule: Versioned,
    /// What it said.
    pub schedule_text: String,
    /// The date of the alternate event, where that governed.
    pub alternate_date: Option<Day>,
    /// The review that decided on destruction, where the schedule ends in one.
    pub review: Option<Review>,
    /// The earliest and latest filing among the records destroyed.
    pub inclusive_dates: Option<[Day; 2]>,
    /// The records destroyed.
    pub records: Vec<CertifiedRecord>,
    /// The records that stayed, deleted and accessioned ones too.
    pub kept: Vec<KeptRecord>,
    /// The reason that was given to go on despite doubts.
    pub despite: Option<String>,
    /// Which of the records had been superseded by nothing.
    pub warnings: Vec<String>,
    /// The earlier events at which a person accepted that the log had lost others.
    pub losses_accepted: Vec<Seq>,
    /// The same for other damage, such as altered content.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub damage_accepted: Vec<Seq>,
    /// The organisation's name, if one was set.
    pub organisation: Option<String>,
    /// The approved disposal lists by which the records went.
    pub lists: Vec<String>,
    /// Whether the folder's details were sealed. No sealed name, reason or hash is stated, even of what was kept.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub sealed: bool,
    /// The folder's fields that its seal keeps in the open.
    #[serde(skip_serializing_if = "Fields::is_empty")]
    pub folder_fields: Fields,
    /// Between which outside times the event was written, where a witness or an authority says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dating: Option<super::Dating>,
    /// Present where the records were external: who destroyed them, and how. `actor` confirmed that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confirmation: Option<Confirmation>,
    /// The orders that were confirmed.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub orders: Vec<Cited>,
    /// Present where the records were lost, and written off. Then this certifies no destruction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub lost: Option<WriteOff>,
}

/// How missing records came to be written off.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct WriteOff {
    /// The reason that was given.
    pub reason: String,
    /// The report that they were missing.
    pub reported: Option<Cited>,
    /// Whether the folder was written off too.
    pub folder: bool,
}

/// A record that was destroyed.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct CertifiedRecord {
    /// Its UUID.
    pub id: EntryId,
    /// Its path.
    pub path: String,
    /// Its filing date.
    pub filed: Day,
    /// When its destruction fell due.
    pub due: Option<Day>,
    /// The parts of its last content. None for a paper record.
    pub content: Vec<Blob>,
    /// Its earlier content and its annotations, erased too.
    pub other_parts: Vec<Blob>,
    /// The reasons that there were to look again.
    pub doubts: Vec<Doubt>,
    /// Its fields that its seal keeps in the open.
    #[serde(skip_serializing_if = "Fields::is_empty")]
    pub fields: Fields,
    /// Where it was kept, if it was external.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<String>,
    /// An external file's checksum.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub checksum: Option<String>,
}

/// A record that a destruction left.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KeptRecord {
    /// Its UUID.
    pub id: EntryId,
    /// Its path.
    pub path: String,
    /// The holds that kept it.
    pub holds: Vec<String>,
    /// Whether it was deleted, and so took no step.
    pub deleted: bool,
    /// Whether it had been accessioned.
    pub accessioned: bool,
    /// For how long it was retained, if it was.
    pub retained: Option<String>,
    /// Why safeguards, a lock or custody kept it, if it was due.
    pub withheld: Option<String>,
}

impl Statement {
    /// What follows "Certificate of".
    pub(super) fn subject(&self) -> &'static str {
        if self.lost.is_some() { "loss" } else { "destruction" }
    }

    pub(super) fn takes_the_folder(&self) -> bool {
        self.folder_destroyed || self.lost.as_ref().is_some_and(|lost| lost.folder)
    }
}

impl Query<'_> {
    /// `self` stands just before the event. `despite` is the reason that was given to go on despite doubts.
    pub(super) fn statement(self, hash: Hash, event: &Event, despite: Option<String>) -> Option<Statement> {
        let at = self.at;
        let journal = &self.at.state.journal;
        let seq = event.seq;
        let change = &event.change;
        let entry = at.state.find_id(change.entry()?).filter(|entry| at.is_live(*entry))?;
        let folder = at.enclosing(entry, EntryKind::RecordFolder)?;
        let series = at.enclosing(folder, EntryKind::Series)?;
        let cut = at.cut(folder)?;
        let mut course = Course::of(at, folder)?;
        let taken = || at.state.find_ids(change.erased()).flatten();
        let mut gate = Gate::new(self.viewpoint, journal.day(seq));
        let barred: HashMap<_, _> = gate.plan_of(&mut course, change).1.into_iter().collect();
        let kept = |record| self.kept(record, journal.day(seq), barred.get(&record));
        let lists = Certifier::of(self.viewpoint, seq).lists_behind(&event.change);
        let certified =
            |record| self.certified(record, &mut course, gate.doubts.of(record, journal.day(seq)));
        let records: Vec<_> = taken().map(certified).collect();
        let filed = || records.iter().map(|record| record.filed);
        let (authority, present) =
            (cited_for(at, folder, cut, "authority"), nearest_field(at, folder, "authority"));
        let stayed = at
            .subtree_with_deleted(folder)
            .filter(|item| at.is_document(*item) && !at.was_destroyed_elsewhere(*item))
            .filter(|item| !at.state.as_of(seq).is_erased(*item));
        let unreplaced = supersessions_without_successor(self.viewpoint, folder, taken());
        let orders =
            BTreeSet::from_iter(taken().filter_map(|record| open_order(at, record)).map(|(seq, _)| seq));
        let lost = match change {
            Change::WrittenOff(lost) => Some(WriteOff {
                reason: if event.sealed.is_some() { SEALED.into() } else { lost.reason.clone() },
                reported: away(at, entry).map(|away| self.cite(away.since)),
                folder: lost.folder,
            }),
            _ => None,
        };
        Some(Statement {
            ledger: journal.head.origin(),
            dating: None,
            seq,
            hash,
            time: event.time,
            day: journal.day(seq),
            timezone: at.settings().timezone,
            offset: journal.offset(seq),
            written: event.written,
            actor: self.cite(seq).actor,
            actor_full_name: self.cite(seq).actor_full_name,
            series: self.path(series),
            series_title: at.field_text(series, "title"),
            other_authority: present.filter(|present| Some(present) != authority.as_ref()),
            authority,
            citation: cited_for(at, folder, cut, "citation"),
            folder: self.path(folder),
            folder_id: at.id(folder),
            folder_destroyed: change.erases_its_folder() && lost.is_none(),
            confirmation: taken().next().and_then(|record| self.as_of(seq).confirmation(record)),
            orders: orders.into_iter().map(|seq| self.cite(seq)).collect(),
            lost,
            cutoff_instruction: retention::instruction(at, folder)?.1.in_words(),
            cutoff_eligible: cut.eligible,
            schedule: cut.schedule.clone(),
            schedule_text: course.schedule.in_words(),
            alternate_date: course.alternate_date,
            review: self.review(folder).filter(|_| course.ending().1 == Final::Review),
            inclusive_dates: filed().min().zip(filed().max()).map(Into::into),
            kept: stayed.map(kept).collect(),
            organisation: self.organisation(),
            lists: lists.iter().map(|list| list.state.name.clone()).collect(),
            sealed: at.seal_on(folder).is_some(),
            folder_fields: self.fields(folder),
            records,
            despite,
            warnings: unreplaced.into_iter().map(|unreplaced| unreplaced.message).collect(),
            losses_accepted: journal.head.losses_accepted_by(seq),
            damage_accepted: journal.head.damage_accepted_by(seq),
        })
    }

    fn certified(self, record: EntryIx, course: &mut Course, doubts: Option<Vec<Doubt>>) -> CertifiedRecord {
        let (at, last) = (self.at, self.at.content(record).collect::<Vec<_>>());
        let is_last = |seq| last.binary_search_by_key(&seq, |part| part.seq).is_ok();
        let others = at.parts(record).iter().filter(|part| !is_last(part.seq));
        CertifiedRecord {
            id: at.id(record),
            path: self.path(record),
            filed: at.filed(record),
            due: course.final_step(record).map(|step| step.due),
            content: last.iter().map(|part| part.blob).collect(),
            other_parts: others.map(|part| part.blob).collect(),
            doubts: doubts.unwrap_or_default(),
            fields: self.fields(record),
            place: place_holder(at, record).and_then(|holder| at.own_place(holder)).map(Into::into),
            checksum: at.checksum(record).map(|(checksum, _)| checksum.into()),
        }
    }

    fn kept(self, record: EntryIx, today: Day, bar: Option<&Bar>) -> KeptRecord {
        let at = self.at;
        let mut holds = Vec::from_iter(at.holds(record).map(|(_, hold)| hold.name.clone()));
        holds.extend(Standing::of(at).keepers(record).map(Into::into));
        KeptRecord {
            id: at.id(record),
            path: self.path(record),
            holds,
            deleted: !at.is_live(record),
            withheld: bar.map(|bar| bar.in_words(self.viewpoint)),
            accessioned: at.progress(record).ended == Some(Action::Accession),
            retained: retention_in_words(self.viewpoint, record, today),
        }
    }
}
