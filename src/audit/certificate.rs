//! The certificate of destruction.

use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::Value;

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::Result,
    model::{Blob, Change, Day, EntryId, EntryKind, Hash, Seq, Step, Timestamp, Versioned},
    proof::{InclusionProof, VerifierKey},
    query::{Look, View},
    rules::{Course, retention},
    state::EntryIx,
};

/// Keeps a seal from ever being taken for a checkpoint's signature, or one kind of seal for the other.
pub const JSON_SEAL: &str = "recordkeep certificate v1 json";
pub const PAGE_SEAL: &str = "recordkeep certificate v1 html";

/// Says what one `destroy` erased and on what authority, with the proof that the log says so.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Certificate {
    /// What is certified.
    pub statement: Statement,
    /// The proof that the destroy event is in the log.
    pub proof: InclusionProof,
    /// The key that signed. A reader should compare it with a copy from elsewhere.
    pub key: VerifierKey,
    /// The key's signature over the statement.
    pub seal: String,
    /// The printable form, which carries a seal of its own.
    #[serde(skip)]
    pub html: String,
}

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
    /// Who did it.
    pub actor: String,
    /// The path of the record series.
    pub series: String,
    /// The series' field `title`.
    pub series_title: Option<String>,
    /// The nearest field `authority`, from the folder upward.
    pub authority: Option<String>,
    /// The nearest field `citation`.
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
    /// The earliest and latest filing among the records destroyed.
    pub inclusive_dates: Option<[Day; 2]>,
    /// The records destroyed.
    pub records: Vec<CertifiedRecord>,
    /// The records that stayed.
    pub kept: Vec<KeptRecord>,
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
}

/// A record that a destruction left.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KeptRecord {
    /// Its UUID.
    pub id: EntryId,
    /// Its path.
    pub path: String,
    /// The holds that kept it. None: its own step was not due.
    pub holds: Vec<String>,
}

/// What a seal signs: the kind of document, and the hash of its bytes.
pub fn sealed_message(kind: &str, bytes: &[u8]) -> Vec<u8> {
    format!("{kind}\n{}\n", Hash::of(bytes)).into_bytes()
}

/// JSON with sorted keys and no spaces, so that reformatting a certificate does not break its seal.
pub fn canonical(mut statement: Value) -> Vec<u8> {
    statement.sort_all_objects();
    statement.to_string().into_bytes()
}

impl View {
    /// The certificate for the destroy event `seq`. It needs the private key.
    pub fn certificate(&self, seq: Seq) -> Result<Certificate> {
        let statement = self.look(|look| {
            let (look, mut statement) = (look.audit()?, None);
            let seqs =
                [seq].into_iter().filter(|seq| *seq > Seq::ZERO && *seq <= look.at.seq).collect::<Vec<_>>();
            self.ledger.0.events(look.at.state, &seqs, |hash, event, _| {
                if let Change::Destroyed(step) = &event.change {
                    statement = look.as_of(seq.previous()).statement(seq, hash, step);
                }
                Ok(())
            })?;
            match statement {
                Some(statement) => Ok(statement),
                None => {
                    refuse!(NotFound, "event {seq} is not a destruction; `log --type destroyed` lists those")
                }
            }
        })?;
        let proof = self.ledger.prove(seq, None)?;
        let (key, seal) =
            self.ledger.seal(&sealed_message(JSON_SEAL, &canonical(serde_json::json!(statement))))?;
        let page = super::certificate_page::render(&statement, &proof, &key);
        let (_, page_seal) = self.ledger.seal(&sealed_message(PAGE_SEAL, page.as_bytes()))?;
        let html = super::certificate_page::with_seal(page, &BASE64_STANDARD.encode(page_seal));
        Ok(Certificate { statement, proof, key, seal: BASE64_STANDARD.encode(seal), html })
    }
}

impl Look<'_> {
    /// `self` stands just before the event.
    fn statement(self, seq: Seq, hash: Hash, step: &Step) -> Option<Statement> {
        let (at, journal) = (self.at, &self.at.state.journal);
        let folder = at.state.find_id(step.entry)?;
        let (series, cut, mut course) =
            (at.enclosing(folder, EntryKind::Series)?, at.cut(folder)?, Course::of(at, folder)?);
        let text = |entry, field| {
            at.field(entry, field).map(|value| value.as_str().map_or_else(|| value.to_string(), Into::into))
        };
        let nearest = |field| at.lineage(folder).find_map(|entry| text(entry, field));
        let taken = step.records.iter().filter_map(|id| at.state.find_id(*id));
        let records: Vec<_> = taken.map(|record| self.certified(record, &mut course)).collect();
        let filed = || records.iter().map(|record| record.filed);
        let stayed =
            at.records(folder).filter(|record| at.state.as_of(seq).progress(*record).ended.is_none());
        let holds = |record| at.holds(record).map(|(_, hold)| hold.name.clone()).collect();
        Some(Statement {
            ledger: journal.origin(),
            seq,
            hash,
            time: journal.stamp(seq).time,
            day: journal.day(seq),
            actor: self.cite(seq).actor,
            series: self.path(series),
            series_title: text(series, "title"),
            authority: nearest("authority"),
            citation: nearest("citation"),
            folder: self.path(folder),
            folder_id: step.entry,
            folder_destroyed: step.folder,
            cutoff_instruction: retention::instruction(at, folder)?.1.in_words(),
            cutoff_eligible: cut.eligible,
            schedule: cut.schedule.clone(),
            schedule_text: course.schedule.in_words(),
            alternate_date: course.alternate_date,
            inclusive_dates: filed().min().zip(filed().max()).map(Into::into),
            kept: stayed
                .map(|record| KeptRecord { id: at.id(record), path: self.path(record), holds: holds(record) })
                .collect(),
            records,
        })
    }

    fn certified(self, record: EntryIx, course: &mut Course) -> CertifiedRecord {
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
        }
    }
}
