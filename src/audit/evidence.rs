//! Checks a proof or a certificate with no ledger at hand.

use std::borrow::Cow;

use base64::{Engine, prelude::BASE64_STANDARD};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value};

use super::{Dating, certificate, certificate_page, dating::between};
use crate::{
    error::{Error, Result},
    model::{Hash, Seq},
    proof::{
        Attestation, Checkpoint, ConsistencyProof, InclusionProof, OutsideTime, TimeStamp, Trust, VerifierKey,
    },
};

type Object = Map<String, Value>;

/// What a proof or a certificate shows.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Proved {
    /// Whether it holds.
    pub ok: bool,
    /// What it proves, or why it fails.
    pub message: String,
    /// The ledger that its checkpoint names.
    pub origin: String,
    /// How many events that checkpoint covers.
    pub size: u64,
    /// The event that it proves.
    pub seq: Option<Seq>,
    /// That event, if the proof holds.
    pub event: Option<Value>,
    /// After [`Proved::held_to`]: a time of a trusted party that the event is no older than.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub after: Option<OutsideTime>,
    /// Likewise, one by which it had been written.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub before: Option<OutsideTime>,
    #[serde(skip)]
    checkpoint: Box<Checkpoint>,
    #[serde(skip)]
    dating: Option<Box<Dating>>,
}

impl Proved {
    /// Fails too unless its checkpoint has what `trust` asks for, and says when those parties saw it.
    /// `time_stamps` are any that did not come inside it.
    pub fn held_to(mut self, trust: &Trust, time_stamps: &[TimeStamp]) -> Self {
        if self.ok && trust.is_empty() && self.dating.is_some() {
            self.message += " Its outside times were not checked: no key or root was given.";
        }
        if !self.ok || trust.is_empty() {
            return self;
        }
        let mut seen = Attestation::bare(Checkpoint::clone(&self.checkpoint));
        let before = self.dating.iter().flat_map(|dating| &dating.before);
        let carried = before.flat_map(|bound| &bound.attestation.time_stamps);
        seen.time_stamps = carried.chain(time_stamps).cloned().collect();
        if let Some(shortfall) = trust.shortfall(&seen) {
            return self.failed(format!("Its checkpoint {shortfall}."));
        }
        let after = self.dating.as_ref().and_then(|dating| dating.proved_after(&self.checkpoint, trust));
        let before = seen.times(Some(trust)).into_iter().next();
        let which = self.dating.as_ref().map(|dating| dating.seq).or(self.seq);
        let which = which.map_or("Its last event".into(), |seq| format!("Event {seq}"));
        self.message += &format!(" {which} was written {}.", between(after.as_ref(), before.as_ref()));
        Self { after, before, ..self }
    }

    fn failed(self, message: String) -> Self {
        Self { ok: false, message, event: None, ..self }
    }

    fn dated(self, dating: Option<Dating>) -> Self {
        Self { dating: dating.filter(|times| times.seq.get() <= self.size).map(Box::new), ..self }
    }
}

/// Checks an inclusion proof, a file with one on each line, a consistency proof, or a certificate in JSON or
/// HTML, against the verifier key. A consistency proof also needs the `older` checkpoint.
///
/// Text that is none of these is an error. One that is false gives an answer that is not `ok`.
pub fn verify_proof(text: &str, key: &VerifierKey, older: Option<&Checkpoint>) -> Result<Proved> {
    let (mut proved, annex) = check(text, key, older)?;
    if let Some(hash) = annex.filter(|_| proved.ok) {
        proved.message += &format!(" Its annex, not checked here, has the hash {hash}.");
    }
    Ok(proved)
}

/// Checks the certificate of a disposal list as [`verify_proof`] does, and that `annex` is the one signed with it.
pub fn verify_annex(certificate: &str, annex: &[u8], key: &VerifierKey) -> Result<Proved> {
    let (mut proved, signed) = check(certificate, key, None)?;
    match signed {
        _ if !proved.ok => {}
        None => bad_input!("only the certificate of a disposal list has an annex"),
        Some(hash) if hash != Hash::of(annex) => return Ok(proved.failed(OTHER_ANNEX.into())),
        Some(_) => proved.message += " The annex is the one that was signed with it.",
    }
    Ok(proved)
}

/// With the hash of the annex, if the text names one.
fn check(text: &str, key: &VerifierKey, older: Option<&Checkpoint>) -> Result<(Proved, Option<Hash>)> {
    let text =
        crate::model::text::unicode(text.as_bytes()).map_err(|cause| Error::Input(cause.to_string()))?;
    let text = text.trim_start();
    let text: Cow<str> = if text.contains('\r') { text.replace("\r\n", "\n").into() } else { text.into() };
    if text.trim_end().ends_with(certificate_page::UNSIGNED_MARK) {
        return Err(Error::Input(NOT_SIGNED.into()));
    }
    if text.starts_with('<') {
        let parts = certificate_page::take_apart(&text).ok_or_else(|| Error::Input(NO_MARKS.into()))?;
        let message = certificate::signed_message(certificate::PAGE_DOMAIN, parts.signed.as_bytes());
        let proved = inclusion(&parts.proof.parse()?, key, Some(key.accepts(&message, &parts.seal)));
        return Ok((proved.dated(parts.dating), parts.annex));
    }
    if !text.starts_with('{') {
        return Ok((check_text(&text, key, older)?, None));
    }
    let documents: Result<Vec<Object>, _> = serde_json::Deserializer::from_str(&text).into_iter().collect();
    let documents = documents.map_err(|cause| Error::Input(format!("malformed JSON: {cause}")))?;
    match documents.as_slice() {
        [only] => {
            let annex = only.get("statement").and_then(|statement| statement.pointer("/annex/blake3"));
            let annex = annex.and_then(|hash| hash.as_str()?.parse().ok());
            Ok((check_json(only, key, older)?, annex))
        }
        several => Ok((check_proof_lines(several, key)?, None)),
    }
}

/// Proofs that must all lead to one checkpoint.
fn check_proof_lines(documents: &[Object], key: &VerifierKey) -> Result<Proved> {
    let mut first: Option<InclusionProof> = None;
    for (line, document) in (1..).zip(documents) {
        let text = document.get("proof").and_then(Value::as_str).filter(|_| document.len() == 1);
        let Some(text) = text else { bad_input!("line {line} must contain one proof and nothing else") };
        let proof: InclusionProof = text.parse()?;
        let proved = inclusion(&proof, key, None);
        let checkpoint = first.get_or_insert(proof.clone()).checkpoint();
        if !proved.ok {
            return Ok(Proved { message: format!("Line {line}: {}", proved.message), ..proved });
        }
        if proof.checkpoint() != checkpoint {
            let why = format!("Line {line}: It is for a different checkpoint from the first proof.");
            return Ok(proved.failed(why));
        }
    }
    let first = first.ok_or_else(|| Error::Input("there is no proof".into()))?;
    let (checkpoint, proofs) = (first.checkpoint(), documents.len());
    let (size, origin) = (checkpoint.size(), checkpoint.origin());
    let message =
        format!("All {proofs} proofs hold: their events are among the {size} that {origin} signed.");
    Ok(verdict(checkpoint, Ok(message)))
}

/// A certificate, or a proof as `--json` prints it.
fn check_json(document: &Object, key: &VerifierKey, older: Option<&Checkpoint>) -> Result<Proved> {
    if document.get("signed") == Some(&Value::Bool(false)) || document.get("seal") == Some(&Value::Null) {
        return Err(Error::Input(NOT_SIGNED.into()));
    }
    let text_of = |field| document.get(field).and_then(Value::as_str);
    let proof = text_of("proof").ok_or_else(|| Error::Input("the JSON has no `proof`".into()))?;
    if document.len() == 1 {
        return check_text(proof, key, older);
    }
    // Everything beside the proof must be signed, or a valid proof would make it look trustworthy.
    let proof: InclusionProof = proof.parse()?;
    let is_signed = |statement: &Value| {
        let message =
            certificate::signed_message(certificate::JSON_DOMAIN, &certificate::canonical(statement.clone()));
        let seal = text_of("seal").and_then(|seal| BASE64_STANDARD.decode(seal).ok());
        seal.is_some_and(|seal| key.accepts(&message, &seal))
            && statement.get("seq") == Some(&proof.seq().get().into())
    };
    let statement = document.get("statement");
    let intact = statement.is_some_and(is_signed)
        && document.keys().all(|field| ["statement", "proof", "key", "seal"].contains(&field.as_str()));
    let dating =
        statement.and_then(|statement| serde_json::from_value(statement.get("dating")?.clone()).ok());
    Ok(inclusion(&proof, key, Some(intact)).dated(dating))
}

fn check_text(proof: &str, key: &VerifierKey, older: Option<&Checkpoint>) -> Result<Proved> {
    match older {
        _ if !proof.starts_with("old ") => Ok(inclusion(&proof.parse()?, key, None)),
        Some(older) => Ok(consistency(&proof.parse()?, older, key)),
        None => Err(Error::Input("a consistency proof needs the older checkpoint too".into())),
    }
}

pub(super) fn verdict(checkpoint: &Checkpoint, outcome: Result<String, &str>) -> Proved {
    Proved {
        ok: outcome.is_ok(),
        message: outcome.unwrap_or_else(Into::into),
        origin: checkpoint.origin().into(),
        size: checkpoint.size(),
        seq: None,
        event: None,
        after: None,
        before: None,
        checkpoint: Box::new(checkpoint.clone()),
        dating: None,
    }
}

const NOT_SIGNED: &str =
    "the certificate is unsigned, so it proves nothing; whoever has the private key can make a signed one";
const OTHER_ANNEX: &str = "The annex is not the one that was signed with the certificate: it was altered, re-saved \
    by a spreadsheet, or made for another certificate.";
const NO_MARKS: &str = "the page has no proof and signature; it is not a certificate, or it was re-saved";
const WRONG_KEY: &str = "The checkpoint is not signed by this key.";

/// `intact`: for a certificate, whether its signature is valid.
fn inclusion(proof: &InclusionProof, key: &VerifierKey, intact: Option<bool>) -> Proved {
    let (checkpoint, seq) = (proof.checkpoint(), proof.seq());
    let fact =
        format!("event {seq} is among the {} events that {} signed", checkpoint.size(), checkpoint.origin());
    let outcome = match intact {
        _ if !checkpoint.is_signed_by(key) => Err(WRONG_KEY),
        _ if !proof.holds() => Err("The event is not in the checkpoint's tree: it or the proof was altered."),
        Some(false) => Err("The certificate was altered after it was signed."),
        Some(true) => Ok(format!("The certificate is unchanged since it was signed, and {fact}.")),
        None => Ok(format!("The proof holds: {fact}.")),
    };
    let event = proof.event().filter(|_| outcome.is_ok()).and_then(|event| serde_json::from_str(event).ok());
    Proved { seq: Some(seq), event, ..verdict(checkpoint, outcome) }
}

fn consistency(proof: &ConsistencyProof, older: &Checkpoint, key: &VerifierKey) -> Proved {
    let newer = proof.checkpoint();
    let (events, first) = (newer.size(), older.size());
    let outcome = match older.is_signed_by(key) && newer.is_signed_by(key) {
        false => Err(WRONG_KEY),
        true if !proof.holds_from(older) => Err("The newer checkpoint does not extend the older one."),
        true => Ok(format!("The proof holds: the log of {events} events begins with the log of {first}.")),
    };
    verdict(newer, outcome)
}
