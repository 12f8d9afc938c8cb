//! The certificate of destruction.

use std::collections::HashSet;

use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::Value;

use schemars::JsonSchema;
use serde::Serialize;

use super::{Statement, certificate_page};
use crate::{
    error::{Error, Result},
    ledger::Logged,
    model::{Change, EntryId, Hash, Remedy, Seq, details::SEALED, event::Destroyed},
    proof::{InclusionProof, VerifierKey},
    query::View,
    state::DetailStatus,
    storage::{Search, detail_line},
};

/// Domain separation: a certificate's signature can pass neither for a checkpoint's nor for the other form's.
pub const JSON_DOMAIN: &str = "recordkeep certificate v1 json";
pub const PAGE_DOMAIN: &str = "recordkeep certificate v1 html";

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
    /// The printable form, which carries a signature of its own.
    #[serde(skip)]
    pub html: String,
}

/// The same statement, made without the private key. It proves nothing by itself.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct UnsignedCertificate {
    /// Always false.
    pub signed: bool,
    /// What the log says.
    pub statement: Statement,
    /// The proof that the destroy event is in the log, if a checkpoint that covers it was signed before.
    pub proof: Option<InclusionProof>,
    /// The printable form, which says that it is unsigned.
    #[serde(skip)]
    pub html: String,
}

pub struct Signed {
    pub proof: InclusionProof,
    pub key: VerifierKey,
    pub seal: String,
    pub html: String,
}

/// What is signed: the kind of document, and the hash of its bytes.
pub fn signed_message(kind: &str, bytes: &[u8]) -> Vec<u8> {
    format!("{kind}\n{}\n", Hash::of(bytes)).into_bytes()
}

/// JSON with sorted keys and no spaces, so that reformatting a certificate does not break its signature.
pub fn canonical(mut statement: Value) -> Vec<u8> {
    statement.sort_all_objects();
    statement.to_string().into_bytes()
}

impl View {
    /// The certificate for the destroy event `seq`. It needs the private key.
    pub fn certificate(&self, seq: Seq) -> Result<Certificate> {
        let mut statement = self.statement(seq)?;
        let proof = self.ledger.prove(seq, None)?;
        statement.dating = self.ledger.dating_in(seq, Some(proof.checkpoint()))?;
        let Signed { proof, key, seal, html } = self.signed(&statement, proof, |proof, key| {
            certificate_page::page(
                "Certificate of destruction",
                &statement,
                certificate_page::evidence(proof, key),
            )
        })?;
        Ok(Certificate { statement, proof, key, seal, html })
    }

    /// Signs a statement about the event that `proof` proves, and the page that `page` makes of it.
    pub(super) fn signed(
        &self,
        statement: &impl Serialize,
        proof: InclusionProof,
        page: impl Fn(&InclusionProof, &VerifierKey) -> String,
    ) -> Result<Signed> {
        let (key, seal) = self
            .ledger
            .sign_document(&signed_message(JSON_DOMAIN, &canonical(serde_json::json!(statement))))?;
        let page = certificate_page::with_proof(&page(&proof, &key), &proof);
        let (_, page_signature) = self.ledger.sign_document(&signed_message(PAGE_DOMAIN, page.as_bytes()))?;
        let html = certificate_page::with_signature(page, &BASE64_STANDARD.encode(page_signature));
        Ok(Signed { proof, key, seal: BASE64_STANDARD.encode(seal), html })
    }

    /// The certificate without a signature. It needs no key and writes nothing, so a read-only copy gives it.
    pub fn unsigned_certificate(&self, seq: Seq) -> Result<UnsignedCertificate> {
        let mut statement = self.statement(seq)?;
        let checkpoint = self.ledger.checkpoint_through(seq, false)?;
        statement.dating = self.ledger.dating_in(seq, checkpoint.as_ref())?;
        let proof = checkpoint.map(|checkpoint| self.ledger.prove(seq, Some(&checkpoint))).transpose()?;
        let html = certificate_page::unsigned(&statement, proof.as_ref());
        Ok(UnsignedCertificate { signed: false, statement, proof, html })
    }

    fn statement(&self, seq: Seq) -> Result<Statement> {
        self.query(|query| query.audit().map(drop))?;
        let ledger = &self.ledger;
        ledger.stop_if_lost()?;
        let statement = self.audited()?.query(|query| {
            let query = query.audit()?;
            let mut statement = None;
            let mut despite = None;
            let seqs = seq.previous()..=seq.min(query.at.seq);
            ledger.log_reader().events_to_sign(
                query.at.state,
                seqs,
                |Logged { hash, event, opening }| match (&event.change, event.change.reason_despite_doubts())
                {
                    (_, Some(reason)) if event.more => {
                        despite = Some(if opening.is_some() { SEALED } else { reason }.to_owned())
                    }
                    (Change::Destroyed(Destroyed(step)), _) if event.seq == seq => {
                        let (before, despite) = (query.as_of(seq.previous()), despite.take());
                        statement = before.redacted(|before| before.statement(hash, &event, step, despite));
                    }
                    _ => {}
                },
            )?;
            Ok(statement)
        })?;
        let Some(statement) = statement else {
            refuse!(NotFound, remedy = Remedy::ListDestructions, "event {seq} is not a destruction");
        };
        let folder = statement.folder_destroyed.then_some(statement.folder_id);
        let records: Vec<_> = statement.records.iter().map(|record| record.id).chain(folder).collect();
        self.check_erased(&records, &format!("event {seq}")).map(|()| statement)
    }

    /// No certificate is given while a byte of what `by` destroyed is stored.
    pub(super) fn check_erased(&self, records: &[EntryId], by: &str) -> Result<()> {
        let store = self.ledger.store();
        let erased: HashSet<_> = self.ledger.now()?.query(|query| {
            let (at, ends) = (query.at, records.iter().filter_map(|id| query.at.state.find_id(*id)));
            let sealed = ends
                .flat_map(|end| at.all_that_stood_in(end))
                .flat_map(|entry| at.state.sealed_events(entry));
            Ok(sealed
                .filter(|(_, detail_status)| *detail_status == DetailStatus::Erased)
                .map(|(seq, _)| seq)
                .collect())
        })?;
        let remains = || {
            let mut found = store.holds_any_of(records, Search::Everywhere)?;
            if !erased.is_empty() {
                store.all_details(&mut |line| {
                    found |= detail_line::seq_of(line).is_some_and(|seq| erased.contains(&seq))
                })?;
            }
            Ok::<_, Error>(found)
        };
        if remains()? && store.await_writer().and_then(|()| remains())? {
            refuse!(WrongState, remedy = Remedy::Recover, "some of what {by} destroyed is still stored");
        }
        Ok(())
    }
}
