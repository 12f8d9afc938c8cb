//! Keeping revoked credentials revoked across a restore. The log lists them, and so does a file beside each `seen` mark.

use std::collections::HashSet;

use super::Shared;
use crate::{
    error::Result,
    model::{FindingKind, Hash},
};

pub const CREDENTIALS: &str = "credentials";
pub const SESSIONS: &str = "sessions";

/// Stands for a credential as it is stored. It is the hash of a hash, and tells nothing of the secret.
pub fn fingerprint(name: &str, stored: &str) -> Hash {
    Hash::of(format!("{name}\n{stored}").as_bytes())
}

impl Shared {
    /// Removes each stored credential that was revoked, ends all sessions if there was one, and records that as damage.
    pub(super) fn remove_restored_credentials(&self) -> Result<()> {
        // Read before the credentials are, since a credential goes before its revocation is noted.
        let latest = self.latest()?;
        let mut revoked: HashSet<_> =
            self.read(&latest, |state| Ok(state.catalog.revoked.iter().copied().collect()))?;
        revoked.extend(self.seen.iter().flat_map(|seen| seen.revoked()));
        if revoked.is_empty() {
            return Ok(());
        }
        let mut restored = Vec::new();
        for name in self.store.names(CREDENTIALS)? {
            if self.store.get(&name)?.is_some_and(|stored| revoked.contains(&fingerprint(&name, &stored))) {
                restored.push(name);
            }
        }
        if restored.is_empty() {
            return Ok(());
        }
        self.record_damage(vec![(FindingKind::CredentialRestored, latest.seq())]);
        self.store.names(SESSIONS)?.iter().chain(&restored).try_for_each(|name| self.store.set(name, None))
    }
}
