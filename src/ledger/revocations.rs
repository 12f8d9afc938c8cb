//! Keeping revoked credentials revoked across a restore.
//!
//! The ledger lists them beside its credentials. A restore takes that list back too, so each machine keeps a copy
//! beside its `seen` marks.

use std::collections::HashSet;

use super::Ledger;
use crate::{
    error::Result,
    model::{FindingKind, Hash},
};

pub const CREDENTIALS: &str = "credentials";
pub const SESSIONS: &str = "sessions";
/// Has an empty value for each fingerprint.
pub const REVOKED: &str = "revoked";

/// Identifies a stored credential. It is the hash of a hash, and tells nothing of the secret.
fn fingerprint(name: &str, stored: &str) -> Hash {
    Hash::of(format!("{name}\n{stored}").as_bytes())
}

impl Ledger {
    /// Removes the credential that is stored as `name`, or puts `replacement` there, and remembers the old one.
    #[cfg(feature = "server")]
    pub(crate) fn replace_credential(&self, name: &str, replacement: Option<&str>) -> Result<()> {
        let old = self.store().get(name)?;
        self.store().set(name, replacement)?;
        let Some(old) = old else { return Ok(()) };
        self.store().set(&format!("{REVOKED}/{}", fingerprint(name, &old)), Some(""))?;
        self.all_revoked().map(drop)
    }

    /// All that the ledger or this machine knows to be revoked. This brings the machine's copies up to date.
    fn all_revoked(&self) -> Result<HashSet<Hash>> {
        let names = self.store().names(REVOKED)?;
        let listed: HashSet<Hash> =
            names.iter().filter_map(|name| name.rsplit('/').next()?.parse().ok()).collect();
        let mut all = listed.clone();
        for seen in &self.0.resources.seen {
            let copy = seen.revoked();
            // A copy that cannot be written only loses a safeguard, as the mark beside it does.
            seen.note_revoked(listed.difference(&copy));
            all.extend(copy);
        }
        Ok(all)
    }

    /// Removes each stored credential that was revoked. If there was one, that is damage, and all sessions end.
    pub(super) fn remove_restored_credentials(&self) -> Result<()> {
        // Read before the credentials are, since a credential goes before its revocation is listed.
        let revoked = self.all_revoked()?;
        if revoked.is_empty() {
            return Ok(());
        }
        let mut restored = Vec::new();
        for name in self.store().names(CREDENTIALS)? {
            if self.store().get(&name)?.is_some_and(|stored| revoked.contains(&fingerprint(&name, &stored))) {
                restored.push(name);
            }
        }
        if restored.is_empty() {
            return Ok(());
        }
        self.0.damage.record(vec![(FindingKind::CredentialRestored, self.latest()?.seq())]);
        let sessions = self.store().names(SESSIONS)?;
        sessions.iter().chain(&restored).try_for_each(|name| self.store().set(name, None))
    }
}
