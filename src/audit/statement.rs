//! What a certificate of destruction says.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    model::{
        Action, Blob, Day, EntryId, EntryKind, Event, Final, Hash, Offset, Seq, Step, Timestamp, Versioned,
        Zone, name,
    },
    query::{Query, Review},
    rules::{Course, Doubt, Doubts, Standing, hollow_supersessions, retention},
    state::{AsOf, Cut, EntryIx, Property},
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
}

impl Query<'_> {
    /// `self` stands just before the event. `despite` is the reason that was given to go on despite doubts.
    pub(super) fn statement(
        self,
        hash: Hash,
        event: &Event,
        step: &Step,
        despite: Option<String>,
    ) -> Option<Statement> {
        let (at, journal, seq) = (self.at, &self.at.state.journal, event.seq);
        let folder = at.state.find_id(step.entry)?;
        let (series, cut, mut course) =
            (at.enclosing(folder, EntryKind::Series)?, at.cut(folder)?, Course::of(at, folder)?);
        let (taken, mut doubts) =
            (|| step.records.iter().filter_map(|id| at.state.find_id(*id)), Doubts::new(self.viewpoint));
        let certified = |record| self.certified(record, &mut course, doubts.of(record, journal.day(seq)));
        let records: Vec<_> = taken().map(certified).collect();
        let filed = || records.iter().map(|record| record.filed);
        let (authority, present) =
            (cited_for(at, folder, cut, "authority"), nearest(at, folder, "authority"));
        let stayed = at
            .subtree_with_deleted(folder)
            .filter(|item| at.is_document(*item) && !at.state.as_of(seq).is_erased(*item));
        Some(Statement {
            ledger: journal.head.origin(),
            seq,
            hash,
            time: event.time,
            day: journal.day(seq),
            timezone: at.settings().timezone,
            offset: journal.offset(seq),
            written: event.written,
            actor: self.cite(seq).actor,
            series: self.path(series),
            series_title: at.field_text(series, "title"),
            other_authority: present.filter(|present| Some(present) != authority.as_ref()),
            authority,
            citation: cited_for(at, folder, cut, "citation"),
            folder: self.path(folder),
            folder_id: step.entry,
            folder_destroyed: step.folder,
            cutoff_instruction: retention::instruction(at, folder)?.1.in_words(),
            cutoff_eligible: cut.eligible,
            schedule: cut.schedule.clone(),
            schedule_text: course.schedule.in_words(),
            alternate_date: course.alternate_date,
            review: self.review(folder).filter(|_| course.ending().1 == Final::Review),
            inclusive_dates: filed().min().zip(filed().max()).map(Into::into),
            kept: stayed.map(|record| self.kept(record, journal.day(seq))).collect(),
            records,
            despite,
            warnings: hollow_supersessions(self.viewpoint, folder, taken())
                .into_iter()
                .map(|hollow| hollow.message)
                .collect(),
            losses_accepted: journal
                .head
                .losses_accepted
                .iter()
                .map(|(accepted, _)| *accepted)
                .filter(|accepted| *accepted < seq)
                .collect(),
        })
    }

    fn certified(self, record: EntryIx, course: &mut Course, doubts: Option<Vec<Doubt>>) -> CertifiedRecord {
        let (at, last) = (self.at, self.at.content(record).collect::<Vec<_>>());
        let others = at
            .parts(record)
            .iter()
            .filter(|part| last.binary_search_by_key(&part.seq, |last| last.seq).is_err());
        CertifiedRecord {
            id: at.id(record),
            path: self.path(record),
            filed: at.filed(record),
            due: course.final_step(record).map(|step| step.due),
            content: last.iter().map(|part| part.blob).collect(),
            other_parts: others.map(|part| part.blob).collect(),
            doubts: doubts.unwrap_or_default(),
        }
    }

    fn kept(self, record: EntryIx, today: Day) -> KeptRecord {
        let at = self.at;
        KeptRecord {
            id: at.id(record),
            path: self.path(record),
            holds: at
                .holds(record)
                .map(|(_, hold)| hold.name.clone())
                .chain(Standing::of(at).claims(record).map(|query| query.hold.into()))
                .collect(),
            deleted: !at.is_live(record),
            accessioned: at.progress(record).ended == Some(Action::Accession),
            retained: at
                .retention(record)
                .filter(|own| own.what.keeps(at, today))
                .map(|own| own.what.in_words(self.viewpoint)),
        }
    }
}

fn nearest(at: AsOf, folder: EntryIx, field: &str) -> Option<String> {
    at.lineage(folder).find_map(|entry| at.field_text(entry, field))
}

/// The field as it stood when the folder took its version of the schedule, or else as it was first
/// given while that version, and its instruction's, were still the folder's newest. A later edition's is never cited.
fn cited_for(at: AsOf, folder: EntryIx, cut: &Cut, field: &str) -> Option<String> {
    let (taken, _) = at.lifecycle(folder)?.cut.since(at.seq)?;
    let fields = at
        .lineage(folder)
        .filter_map(|entry| at.metadata(entry))
        .flat_map(|metadata| metadata.fields.histories());
    let histories = fields.filter(|(name, _)| name == field).map(|(_, history)| history);
    let mut moments: Vec<_> =
        histories.flat_map(|history| history.changes(taken, at.seq.next())).chain([taken]).collect();
    moments.sort_unstable();
    let is_newest = |then: &AsOf| {
        let newest = then
            .property(folder, Property::Schedule)
            .and_then(|name| then.state.catalog.schedules.newest(then.seq, name));
        let instruction = then
            .property(folder, Property::Cutoff)
            .and_then(|name| then.state.catalog.cutoffs.newest(then.seq, name));
        let is = |newest: Versioned, kept: &Versioned| {
            newest.version == kept.version && name::same(&newest.name, &kept.name)
        };
        newest.is_some_and(|(newest, _)| is(newest, &cut.schedule))
            && instruction.is_some_and(|(newest, _)| is(newest, &cut.instruction))
    };
    moments.into_iter().map(|seq| at.state.as_of(seq)).filter(is_newest).find_map(|then| {
        let giver = then.lineage(folder).find(|entry| then.field_text(*entry, field).is_some())?;
        then.field_text(giver, field).filter(|_| speaks_of(then, giver, field, &cut.schedule))
    })
}

/// False if `giver` has another schedule; or if the schedule came with its fields, as from an import, and
/// has since been redefined by hand.
fn speaks_of(at: AsOf, giver: EntryIx, field: &str, schedule: &Versioned) -> bool {
    if at.property(giver, Property::Schedule).is_some_and(|own| !name::same(own, &schedule.name)) {
        return false;
    }
    let (journal, histories) =
        (&at.state.journal, at.metadata(giver).into_iter().flat_map(|own| own.fields.histories()));
    let edits: Vec<_> = histories
        .flat_map(|(name, history)| {
            history.changes(Seq::FIRST, at.seq.next()).map(move |seq| (name == field, seq))
        })
        .collect();
    let came_with_fields =
        |defined: Seq| edits.iter().any(|(_, seq)| journal.batch_start(*seq) == journal.batch_start(defined));
    let versions: Vec<_> =
        at.state.catalog.schedules.history(at.seq, &schedule.name).iter().map(|(seq, _)| *seq).collect();
    let Some((applied, earlier)) = versions.split_last() else { return true };
    let is_given_since = edits.iter().any(|(is_the_field, seq)| *is_the_field && seq > applied);
    came_with_fields(*applied) || is_given_since || !earlier.iter().any(|defined| came_with_fields(*defined))
}
