//! Checks that an audit package is one that the ledger signed, and that a real ledger does not pose as one.

use super::{Anchors, FindingKind as Kind, Findings};
use crate::{
    audit::signature::{PACKAGE_DOMAIN, is_signed},
    error::Result,
    ledger::{CHECKPOINT, Ledger, VERIFIER},
    model::Seq,
    proof::Checkpoint,
    storage::directory::PACKAGE,
};

/// `last` is the log's last event. The checkpoint's own signature and root are checked as in any ledger.
pub fn check(ledger: &Ledger, anchors: &Anchors, last: Seq, findings: &mut Findings) -> Result<()> {
    let store = ledger.store();
    let Some(signature) = store.get(PACKAGE)? else { return Ok(()) };
    if !ledger.is_package() {
        let message = format!(
            "The file `{PACKAGE}` marks this as an audit package, but it has content, sealed details, credentials or a \
             private key. It was checked in full, as a ledger. Find out who added the file, and remove it."
        );
        findings.report(Kind::Checkpoint, Seq::FIRST, message);
        return Ok(());
    }
    let stored_key = store.get(VERIFIER)?.and_then(|text| text.parse().ok());
    let key = anchors.key.clone().or(stored_key);
    let checkpoint = store.get(CHECKPOINT)?.and_then(|text| text.parse::<Checkpoint>().ok());
    let signed = checkpoint.filter(|checkpoint| {
        key.is_some_and(|key| is_signed(&key, PACKAGE_DOMAIN, &checkpoint.body, &signature))
    });
    match signed.map(|checkpoint| Seq::new(checkpoint.size())) {
        None => {
            let message = "The verifier key did not sign this as an audit package. It was altered, or it is a ledger \
                whose content was removed.";
            findings.report(Kind::Checkpoint, Seq::FIRST, message.into());
        }
        Some(size) if size < last => {
            let message =
                format!("The package was signed with {size} events, and more were added afterwards.");
            findings.report(Kind::Checkpoint, size.next(), message);
        }
        Some(_) => {}
    }
    let note = "This is an audit package, not the ledger itself. Content and sealed details were not checked, nor \
        that what was destroyed is gone.";
    findings.notes.push(note.into());
    if anchors.key.is_none() {
        findings
            .notes
            .push("Signatures were checked with the package's own key. Give yours with --key.".into());
    }
    Ok(())
}
