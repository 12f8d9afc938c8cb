//! Checks an exported bag with no ledger at hand. The signature fixes the name and bytes of every file. The proofs then
//! tie the content to events in a checkpoint, which holds even against the owner of the key once a witness has seen it.

mod events;
mod files;

use std::path::Path;

use super::{
    evidence::{Proved, verdict},
    signature::{BAG_DOMAIN, is_signed},
};
use crate::{
    error::Result,
    model::name::count,
    proof::{Checkpoint, VerifierKey},
};
use files::{Check, Files, MANIFESTS};

/// Its first line is the signature over the rest, which lists the bag's files as a manifest does.
pub const BAG_SIGNATURE: &str = "signature.txt";
const CHECKPOINT: &str = "data/checkpoint";
const UNSIGNED: &str = "The bag is not signed: it was exported by release 0.2 or earlier, or without the private key, \
    or its signature was removed. So changed names and metadata, and removed records, would not show. Ask for a new \
    export.";

/// Checks the bag in `directory` against the verifier key: no file was changed, added, removed or renamed since the
/// export, and each file of content has the hash that a proved event states.
///
/// A directory that is no bag is an error. So is a bag without a checkpoint. An unsigned bag is never `ok`.
pub fn verify_bag(directory: impl AsRef<Path>, key: &VerifierKey) -> Result<Proved> {
    let directory = directory.as_ref();
    if !["bagit.txt", BAG_SIGNATURE].iter().any(|name| directory.join(name).exists()) {
        bad_input!("{} is not an exported bag: it has no bagit.txt", directory.display());
    }
    let files = Files::hash(directory)?;
    let checkpoint = files.text(CHECKPOINT).ok().and_then(|text| text.parse::<Checkpoint>().ok());
    let Some(checkpoint) = checkpoint else {
        refuse!(
            Invalid,
            "the bag proves nothing, because {CHECKPOINT} is missing or damaged: it was altered, or exported \
             without the private key"
        );
    };
    Ok(match check(&files, &checkpoint, key) {
        Ok(message) => verdict(&checkpoint, Ok(message)),
        Err(fault) => verdict(&checkpoint, Err(&fault)),
    })
}

fn check(files: &Files, checkpoint: &Checkpoint, key: &VerifierKey) -> Check<String> {
    if !checkpoint.is_signed_by(key) {
        return Err("The bag's checkpoint is not signed by this key.".into());
    }
    if !files.has(BAG_SIGNATURE) {
        return Err(match events::check(files, checkpoint) {
            Ok(_) => format!("{UNSIGNED} The content that it has does match signed events."),
            Err(fault) => format!("{UNSIGNED} {fault}"),
        });
    }
    let signed = files.text(BAG_SIGNATURE)?;
    let (signature, list) = signed.split_once('\n').unwrap_or_default();
    if !is_signed(key, BAG_DOMAIN, list, signature) {
        return Err(format!(
            "The list of files in {BAG_SIGNATURE} was altered, or is not signed by this key."
        ));
    }
    files.compare(list, "the signed list", |name| name != BAG_SIGNATURE && !MANIFESTS.contains(&name))?;
    // Archives rewrite manifests, so these need only be true.
    let [payload, tags] = MANIFESTS;
    files.compare(&files.text(payload)?, payload, |name| name.starts_with("data/"))?;
    files.compare(&files.text(tags)?, tags, |_| false)?;
    let (content, proofs) = events::check(files, checkpoint)?;
    Ok(format!(
        "The bag is unchanged since it was signed. The content in {} matches its events, and {} hold: they are among \
         the {} events that {} signed.",
        count(content, "file"),
        count(proofs, "proof"),
        checkpoint.size(),
        checkpoint.origin()
    ))
}
