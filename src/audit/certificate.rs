//! The certificate of destruction.

use std::collections::HashSet;

use base64::{Engine, prelude::BASE64_STANDARD};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::{
    Statement,
    certificate_page::{self, PROOF_MARK, SIGNATURE_MARK, mark},
};
use crate::{
    error::{Error, Result},
    ledger::Logged,
    model::{Change, EntryId, Hash, Remedy, Seq, details::SEALED},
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
    /// The certificate for the destruction or write-off at event `seq`. It needs the private key.
    pub fn certificate(&self, seq: Seq) -> Result<Certificate> {
        let mut statement = self.statement(seq)?;
        let proof = self.ledger.prove(seq, None)?;
        statement.dating = self.ledger.dating_in(seq, Some(proof.checkpoint()))?;
        let (key, seal, html) = self.sign(&statement, &proof, |key| {
            let evidence = certificate_page::evidence(&proof, key);
            certificate_page::page(&format!("Certificate of {}", statement.subject()), &statement, evidence)
        })?;
        Ok(Certificate { statement, proof, key, seal, html })
    }

    /// Signs a statement about the event that `proof` proves, and the page that `page` makes of it.
    /// Gives the key, the statement's signature, and the page with its own signature.
    pub(super) fn sign(
        &self,
        statement: &impl Serialize,
        proof: &InclusionProof,
        page: impl Fn(&VerifierKey) -> String,
    ) -> Result<(VerifierKey, String, String)> {
        let json = canonical(serde_json::json!(statement));
        let (key, seal) = self.ledger.sign_document(&signed_message(JSON_DOMAIN, &json))?;
        let page = page(&key) + &mark(PROOF_MARK, proof.to_string());
        let (_, page_signature) = self.ledger.sign_document(&signed_message(PAGE_DOMAIN, page.as_bytes()))?;
        Ok((key, BASE64_STANDARD.encode(seal), page + &mark(SIGNATURE_MARK, page_signature) + "\n"))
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
        self.check_may_certify()?;
        let statement = self.audited()?.audit_query(|query| {
            if seq <= Seq::FIRST || seq > query.at.seq {
                return Ok(None);
            }
            let read = |seq| self.ledger.log_reader().event_to_sign(query.at.state, seq);
            let earlier = read(seq.previous())?;
            let Logged { hash, event, .. } = read(seq)?;
            if !matches!(event.change, Change::Destroyed(_) | Change::WrittenOff(_)) {
                return Ok(None);
            }
            let despite = earlier.event.change.reason_despite_doubts().filter(|_| earlier.event.more);
            let despite =
                despite.map(|reason| if earlier.opening.is_some() { SEALED } else { reason }.to_owned());
            Ok(query.before(seq).redacted(|before| before.statement(hash, &event, despite)))
        })?;
        let Some(statement) = statement else {
            refuse!(NotFound, remedy = Remedy::ListDestructions, "event {seq} is not a destruction");
        };
        let folder = statement.takes_the_folder().then_some(statement.folder_id);
        let records: Vec<_> = statement.records.iter().map(|record| record.id).chain(folder).collect();
        self.check_erased(&records, &format!("event {seq}")).map(|()| statement)
    }

    pub(super) fn check_may_certify(&self) -> Result<()> {
        self.audit_query(|_| Ok(()))?;
        self.ledger.stop_if_lost()
    }

    /// No certificate is given while a byte of what `by` destroyed is stored.
    pub(super) fn check_erased(&self, records: &[EntryId], by: &str) -> Result<()> {
        let store = self.ledger.store();
        let erased: HashSet<_> = self.ledger.now()?.query(|query| {
            let at = query.at;
            let entries = at.state.find_ids(records).flatten().flat_map(|top| at.all_that_stood_in(top));
            let sealed = entries.flat_map(|entry| at.state.sealed_events(entry));
            Ok(sealed.filter(|(_, status)| *status == DetailStatus::Erased).map(|(seq, _)| seq).collect())
        })?;
        let remains = || {
            let mut found = !store.list_of(records, Search::Everywhere)?.is_empty();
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
        if let Some(reason) = self.ledger.buckets().why_still_stored(records)? {
            refuse!(
                WrongState,
                remedy = Remedy::Recover,
                "some of what {by} destroyed is still in a bucket ({reason})"
            );
        }
        Ok(())
    }
}
