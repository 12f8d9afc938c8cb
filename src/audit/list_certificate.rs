//! The certificate of a disposal list: a short statement, and an annex of its records that the signature covers.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use schemars::JsonSchema;
use serde::Serialize;

use super::{certificate_page, list_certificate_page::page};
use crate::{
    error::Result,
    model::{Blob, Day, Hash, Moment, Privilege, Right, Seq, Zone},
    proof::{InclusionProof, VerifierKey},
    query::{
        Cited, Confirmation, Contents, DisposalList, Fate, Fates, ListedRecord, ListedSeries, Query, View,
    },
    rules::List,
    state::{EntryIx, Listed},
};

const FOR_AUDITORS: &str = "this certificate names entries that you may not read; ask an auditor for it";

/// Says what one disposal list destroyed, and who approved it. [`crate::verify_annex`] checks it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ListCertificate {
    /// What is certified.
    pub statement: ListStatement,
    /// The proof of the last approval, in a checkpoint that covers all that is stated. Absent where the private
    /// key is not at hand, as `key` and `seal` then are.
    pub proof: Option<InclusionProof>,
    /// The key that signed. A reader should compare it with a copy from elsewhere.
    pub key: Option<VerifierKey>,
    /// The key's signature over the statement.
    pub seal: Option<String>,
    /// The printable form, which carries a signature of its own.
    #[serde(skip)]
    pub html: String,
    /// Every record of the list, as CSV.
    #[serde(skip)]
    pub annex: Vec<u8>,
    #[serde(skip)]
    events: Vec<Seq>,
}

/// The facts of a list, as of the last event that belongs to it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ListStatement {
    /// The ledger's origin.
    pub ledger: String,
    /// The organisation's name, if one is set.
    pub organisation: Option<String>,
    /// The last approval.
    pub seq: Seq,
    /// The last event taken in.
    pub through: Cited,
    /// The zone that days are counted in.
    pub timezone: Zone,
    /// Who proposed and approved it, and with what reasons.
    pub list: DisposalList,
    /// Who carried it out, and on which days.
    pub runs: Vec<Run>,
    /// What it destroyed.
    pub destroyed: Vec<ListedSeries>,
    /// How many paper records a recorded shredding covers.
    #[serde(skip)]
    pub(crate) shredded: usize,
    /// How many paper records went later than any shredding that is recorded.
    pub unshredded: usize,
    /// Who confirmed the destruction of its external records, and how that was done. The first event of each kind.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub confirmations: Vec<Confirmation>,
    /// How many external records those cover.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub confirmed: Option<usize>,
    /// What it did not destroy. The annex has the reason for each.
    pub kept: Vec<KeptGroup>,
    /// The annex's hash and size.
    pub annex: Blob,
    /// Whether any of these events was given its time, to bring in history, and not stamped by the ledger.
    pub times_given: bool,
    /// The earlier events at which a person accepted that the log had lost others.
    pub losses_accepted: Vec<Seq>,
    /// The same for other damage, such as altered content.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub damage_accepted: Vec<Seq>,
    /// Between which outside times all its destructions were written, where a witness or an authority says.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dating: Option<super::Dating>,
}

/// What one person erased on one day.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Run {
    /// The day.
    pub day: Day,
    /// The person.
    pub actor: String,
    /// Their full name at the first of its events, if they had one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub actor_full_name: Option<String>,
    /// How many records.
    pub records: usize,
    /// The first and the last of its events.
    pub events: [Seq; 2],
}

/// The records of a list that share a fate.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct KeptGroup {
    /// Their fate.
    pub fate: Fate,
    /// How many.
    pub records: usize,
    /// The first of them.
    pub path: String,
    /// Its reason.
    pub why: String,
}

impl View {
    /// The certificate of the list of this name, once it has destroyed a record. It says the same whenever it is
    /// made, until more happens to the list, or outside parties see it.
    ///
    /// A viewer needs view_audit, or else records_management and the right to read all that it tells.
    pub fn list_certificate(&self, name: &str) -> Result<ListCertificate> {
        self.query(|query| query.check_may_certify_list(name))?;
        self.ledger.stop_if_lost()?;
        let view = self.audited()?;
        let (events, ids) = view.query(|query| {
            let list = query.list(name)?;
            let mut fates = Fates::new(query, list);
            let erased = |row: &Listed| Some((fates.erasure_by_this_list(row)?, query.at.id(row.record)));
            let (mut events, ids): (BTreeSet<_>, Vec<_>) = list.rows().filter_map(erased).unzip();
            if ids.is_empty() {
                let status = list.in_words(list.phase(query.day()));
                refuse!(WrongState, "the list {} has not destroyed any record yet: {status}", list.quoted());
            }
            events.extend(list.events().chain([list.state.terms.seq]));
            Ok((Vec::from_iter(events), ids))
        })?;
        self.check_erased(&ids, "the list")?;
        let last = events.last().copied().unwrap_or_default();
        let (mut statement, annex) = view.at(Moment::After(last))?.query(|query| {
            let state = |query: Query| -> Result<_> {
                query.redacted(|query| Ok(query.list_statement(query.list(name)?)))
            };
            let whole = state(query.unlimited())?;
            // A reason or a doubt can name an entry that is not on the list.
            if !query.is_auditor() && state(query)? != whole {
                refuse!(Denied, "{FOR_AUDITORS}");
            }
            Ok(whole)
        })?;
        let can_sign = self.ledger.why_unsigned()?.is_none();
        let checkpoint = self.ledger.checkpoint_through(last, can_sign)?;
        let first = statement.runs.iter().flat_map(|run| run.events).min().unwrap_or(last);
        statement.dating = self.ledger.dating_in(first, checkpoint.as_ref())?;
        let (proof, key, seal, html) = match can_sign {
            false => (None, None, None, certificate_page::marked_unsigned(page(&statement, None))),
            true => {
                let proof = self.ledger.prove(statement.seq, checkpoint.as_ref())?;
                let (key, seal, html) =
                    self.sign(&statement, &proof, |key| page(&statement, Some((&proof, key))))?;
                (Some(proof), Some(key), Some(seal), html)
            }
        };
        Ok(ListCertificate { statement, proof, key, seal, html, annex, events })
    }

    /// Whether the list has destroyed a record, and the viewer may have its certificate.
    #[cfg(feature = "server")]
    pub(crate) fn offers_list_certificate(&self, name: &str) -> Result<bool> {
        self.query(|query| {
            let list = query.list(name)?;
            let mut fates = Fates::new(query, list);
            let has_destroyed = list.rows().any(|row| fates.erasure_by_this_list(row).is_some());
            Ok(has_destroyed && query.check_may_certify_list(name).is_ok())
        })
    }

    /// A proof of each of the list's events, one a line, as [`crate::verify_proof`] checks them. Empty for an
    /// unsigned certificate.
    pub fn list_proofs(&self, certificate: &ListCertificate) -> Result<String> {
        self.audit_query(|_| Ok(()))?;
        let Some(proof) = &certificate.proof else { return Ok(String::new()) };
        let mut lines = String::new();
        self.ledger.prove_each(&certificate.events, proof.checkpoint(), |proof| {
            lines += &format!("{}\n", serde_json::json!({ "proof": proof }));
            Ok(())
        })?;
        Ok(lines)
    }
}

impl<'a> Query<'a> {
    fn check_may_certify_list(self, name: &str) -> Result<()> {
        if self.is_auditor() {
            return Ok(());
        }
        if !self.has(Privilege::RecordsManagement) {
            return Err(Privilege::ViewAudit.needed().into());
        }
        let list = self.list(name)?;
        let mut above = HashSet::from([EntryIx::ROOT]);
        let is_readable = |row: &Listed| {
            let places =
                list.places_of(row.record).filter(|place| *place != row.record && above.insert(*place));
            places.chain([row.record]).all(|entry| self.may(Right::Read, entry))
        };
        if !list.rows().all(is_readable) {
            refuse!(Denied, "{FOR_AUDITORS}");
        }
        Ok(())
    }

    fn list_statement(self, list: List<'a>) -> (ListStatement, Vec<u8>) {
        let journal = &self.at.state.journal;
        let mut contents = Contents::of(self, list);
        let mut gone = Vec::new();
        let mut kept = BTreeMap::new();
        let mut runs = BTreeMap::new();
        let shreddings = list.state.shreddings.until(self.at.seq);
        let is_shredded =
            |erased| shreddings.iter().any(|(seq, paper)| *seq > erased && paper.on >= journal.day(erased));
        let (mut shredded, mut unshredded, mut confirmed, mut confirmations) = (0, 0, 0, BTreeMap::new());
        let annex = ListedRecord::csv(contents.in_order().into_iter().map(|row| {
            let record = contents.describe(row);
            if let Some(erased) = record.erased.filter(|_| record.fate == Fate::Destroyed) {
                let (day, actor) = (journal.day(erased), self.at.actor_of(erased));
                let first = || Run {
                    day,
                    actor: actor.into(),
                    actor_full_name: None,
                    records: 0,
                    events: [erased; 2],
                };
                let run = runs.entry((day, actor)).or_insert_with(first);
                let [first, last] = run.events;
                (run.records, run.events) = (run.records + 1, [first.min(erased), last.max(erased)]);
                match self.confirmation(row.record) {
                    Some(said) => {
                        confirmed += 1;
                        confirmations
                            .entry((day, actor, said.by.clone(), said.method.clone()))
                            .or_insert(said);
                    }
                    None if is_shredded(erased) => shredded += usize::from(record.paper),
                    None => unshredded += usize::from(record.paper),
                }
                gone.push(row);
            } else {
                let ListedRecord { fate, ref path, ref why, .. } = record;
                let first = || KeptGroup { fate, records: 0, path: path.clone(), why: why.clone() };
                kept.entry(fate).or_insert_with(first).records += 1;
            }
            record
        }));
        let with_full_name = |run: Run| {
            let [first, _] = run.events;
            Run { actor_full_name: self.cite(first).actor_full_name, ..run }
        };
        let statement = ListStatement {
            dating: None,
            ledger: journal.head.origin(),
            organisation: self.organisation(),
            seq: list.approvals().last().map_or(list.state.proposed, |(seq, _)| *seq),
            through: self.cite(self.at.seq),
            timezone: self.at.settings().timezone,
            list: self.describe_list(list),
            runs: runs.into_values().map(with_full_name).collect(),
            destroyed: contents.totals(gone.into_iter()),
            unshredded,
            shredded,
            confirmations: confirmations.into_values().collect(),
            confirmed: Some(confirmed).filter(|confirmed| *confirmed > 0),
            kept: kept.into_values().collect(),
            annex: Blob { blake3: Hash::of(&annex), size: annex.len() as u64 },
            times_given: list.state.proposed <= journal.head.given_through,
            losses_accepted: journal.head.losses_accepted_by(self.at.seq),
            damage_accepted: journal.head.damage_accepted_by(self.at.seq),
        };
        (statement, annex)
    }
}
