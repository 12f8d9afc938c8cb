//! Hands over an audit package, as a directory that appears only once it is complete, or as a ZIP file.

use std::path::Path;

use super::Destination;
use crate::{backup::AuditPackage, error::Result, ledger::Ledger};

pub fn write(ledger: &Ledger, directory: &Path) -> Result<AuditPackage> {
    ledger.check_package_destination(directory)?;
    let destination = Destination::check(directory)?;
    let scratch = destination.scratch()?;
    let package = ledger.audit_package(scratch.path())?;
    destination.take(scratch.path()).map(|()| package)
}

/// Returns a name for the download, and an unnamed temporary file.
#[cfg(feature = "server")]
pub fn zipped(ledger: &Ledger) -> Result<(String, std::fs::File)> {
    use crate::error::Doing;

    let scratch = tempfile::tempdir().doing("create", &std::env::temp_dir())?;
    let name = format!("audit-package-{}", ledger.audit_package(scratch.path())?.events);
    let archive = super::archive::zip(scratch.path(), &name).doing("pack", scratch.path())?;
    Ok((format!("{name}.zip"), archive))
}
