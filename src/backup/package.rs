//! Writes an audit package: the log and a signed checkpoint, for an auditor to take away.

use std::{ops::ControlFlow, path::Path};

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    audit::{Anchors, FindingKind, PACKAGE_DOMAIN},
    error::{Error, Result},
    ledger::{
        CHECKPOINT, Ledger, Location, VERIFIER,
        attestations::{ATTESTATIONS, NEWEST_ATTESTED, size_in},
    },
    model::Seq,
    proof::{Checkpoint, VerifierKey},
    storage::{
        KnownEnd, Store,
        directory::{Directory, PACKAGE},
        line,
    },
};

/// About this much of the log is held in memory at a time.
const COMMIT_BYTES: usize = 8 << 20;

/// What an audit package holds.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct AuditPackage {
    /// How many events.
    pub events: u64,
    /// The checkpoint that covers them all.
    pub checkpoint: Checkpoint,
    /// The key that signed it. An auditor should compare it with a copy from elsewhere.
    pub key: VerifierKey,
}

impl Ledger {
    /// Writes a read-only copy of the log, with a signed checkpoint, into a new or empty directory. It has no content,
    /// sealed details, private key or credentials. Opened as a ledger, it can be verified and asked about any moment.
    ///
    /// This needs the private key, and refuses a ledger that does not verify, content included.
    pub fn audit_package(&self, directory: impl AsRef<Path>) -> Result<AuditPackage> {
        let directory = directory.as_ref();
        self.check_package_destination(directory)?;
        if directory.read_dir().is_ok_and(|mut items| items.next().is_some()) {
            bad_input!("{} is already there; choose a new or empty directory", directory.display());
        }
        // Whoever gets the package cannot check the content, so a fault in it must not pass here.
        if let Some(finding) = self.verify(&Anchors::default())?.findings.first() {
            let cause = format!("{} No package was made", finding.message);
            return Err(match finding.kind {
                FindingKind::NotErased => {
                    Error::storage("vouch for every erasure", std::io::Error::other(cause))
                }
                _ => Error::damaged(finding.seq, cause),
            });
        }
        // Read first, so that it is not ahead of the checkpoint.
        let newest_attested = self.store().get(NEWEST_ATTESTED)?;
        let checkpoint = self.checkpoint()?;
        let (key, signature) = self.sign_text(PACKAGE_DOMAIN, &checkpoint.body)?;
        let package: &dyn Store = &Directory::create(directory)?;
        self.copy_log(package, Seq::new(checkpoint.size()))?;
        for name in self.store().names(ATTESTATIONS)? {
            if size_in(&name).is_some_and(|size| size <= checkpoint.size()) {
                package.set(&name, self.store().get(&name)?.as_deref())?;
            }
        }
        package.set(NEWEST_ATTESTED, newest_attested.as_deref())?;
        package.set(VERIFIER, Some(&format!("{key}\n")))?;
        package.set(CHECKPOINT, Some(&checkpoint.to_string()))?;
        package.set(PACKAGE, Some(&format!("{signature}\n")))?;
        Ok(AuditPackage { events: checkpoint.size(), checkpoint, key })
    }

    pub(crate) fn check_package_destination(&self, directory: &Path) -> Result<()> {
        let location = Location::from(directory);
        if location.directory().is_none() {
            bad_input!("an audit package is written to a directory, not to a URL");
        }
        location.check_apart_from(self.location())
    }

    fn copy_log(&self, package: &dyn Store, last: Seq) -> Result<()> {
        let range = self.read_latest(|state| {
            Ok(state.journal.position(Seq::FIRST)..state.journal.position(last.next()))
        })?;
        let mut task = self.progress().task("Copying", Some(last.get()));
        let mut writer = package.lock(KnownEnd::default())?;
        let mut lines = Vec::new();
        let mut seq = Seq::ZERO;
        self.store().read(range, &mut |_, bytes| {
            seq = seq.next();
            line::check(bytes).map_err(|flaw| Error::damaged(seq, flaw))?;
            lines.extend_from_slice(bytes);
            lines.push(b'\n');
            task.advance(1);
            if seq == last || (lines.len() >= COMMIT_BYTES && !line::continues_batch(bytes)) {
                writer.commit(&std::mem::take(&mut lines))?;
            }
            Ok(ControlFlow::Continue(()))
        })?;
        if seq == last { Ok(()) } else { Err(Error::damaged(seq, "the log changed while it was copied")) }
    }
}
