//! Recognises an audit package: a read-only copy of the log, without content or sealed details.

use std::path::Path;

use super::Directory;
use crate::error::Result;

/// The file that marks a package. It holds the ledger's signature over the package's checkpoint.
pub const PACKAGE: &str = "audit-package";
/// A directory with any of these is a real ledger, so marking one cannot switch off the checks of its content.
const NEVER_IN_A_PACKAGE: [&str; 4] = ["content", "details", "credentials", "keys/signing.key"];

pub(super) fn is_package(root: &Path) -> bool {
    let has = |name: &str| root.join(name).symlink_metadata().is_ok();
    has(PACKAGE) && !NEVER_IN_A_PACKAGE.into_iter().any(has)
}

impl Directory {
    pub(super) fn check_writable(&self) -> Result<()> {
        if self.is_package {
            refuse!(
                WrongState,
                "{self} is an audit package, which is read-only; use the ledger itself for this"
            );
        }
        Ok(())
    }
}
