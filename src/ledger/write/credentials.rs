//! Logs the passwords and tokens that one person makes for another, who could then approve in their name.
//!
//! A ledger that has never had safeguards logs none. It keeps notes beside the log, and logs them when it gets some.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::transaction::Transaction;
use crate::{
    error::{Error, Result},
    ledger::Ledger,
    model::{Auth, Author, event::CredentialMade},
    state::State,
};

/// With the credentials themselves, so that a backup takes both.
const NOTES: (&str, &str) = ("credentials", "credentials/unlogged-");

#[derive(Serialize, Deserialize)]
struct Note {
    maker: String,
    #[serde(default)]
    auth: Option<Arc<Auth>>,
    credential: CredentialMade,
}

fn has_had_safeguards(state: &State) -> bool {
    state.catalog.safeguarding.terms.at(state.seq()).is_some()
}

impl Ledger {
    /// Call this first, and make the credential only if it succeeds. An empty `maker` is an operator.
    #[cfg(feature = "server")]
    pub(crate) fn note_credential(&self, maker: Author, credential: CredentialMade) -> Result<()> {
        let note = serde_json::json!(Note { maker: maker.actor, auth: maker.auth, credential }).to_string();
        self.store().set(&format!("{}{}", NOTES.1, crate::model::Hash::of(note.as_bytes())), Some(&note))?;
        self.log_credentials()
    }

    /// Logs a request that a token's limits forbid, and gives the error to report.
    #[cfg(feature = "server")]
    pub(crate) fn deny_token(&self, by: &Author, message: String) -> Error {
        use crate::model::{Attempt, Code};
        let error = Code::Denied.because(message.clone()).into();
        let attempt = Attempt { command: "use_token".into(), entry: None, code: Code::Denied, message };
        let attempt = (!self.is_stopped()).then(|| attempt.into());
        self.log_failure(super::stage::Failure { error, attempt, fails_alone: false }, by)
    }

    /// The users who have a token that has not expired, each by the name that they had when it was made.
    #[cfg(feature = "cli")]
    pub(crate) fn token_holders(&self) -> Result<Vec<String>> {
        use crate::model::Timestamp;
        #[derive(Deserialize)]
        struct Token {
            user: String,
            expires: Option<Timestamp>,
        }
        let mut holders = Vec::new();
        for name in self.store().names(NOTES.0)?.iter().filter(|name| name.starts_with("credentials/token-"))
        {
            let token = self.store().get_json::<Token>(name)?;
            let token = token.filter(|token| token.expires.is_none_or(|expires| expires >= Timestamp::now()));
            holders.extend(token.map(|token| token.user));
        }
        Ok(holders)
    }

    /// The notes wait while the ledger is stopped, since counsel must still be let in to place a hold.
    pub(super) fn log_credentials(&self) -> Result<()> {
        if self.is_stopped() || !self.read_latest(|state| Ok(has_had_safeguards(state)))? {
            return Ok(());
        }
        let mut notes = Vec::new();
        for name in self.store().names(NOTES.0)?.into_iter().filter(|name| name.starts_with(NOTES.1)) {
            let Some(json) = self.store().get(&name)? else { continue };
            let unreadable = |cause| Error::storage(format!("read {name}"), std::io::Error::other(cause));
            notes.push((serde_json::from_str::<Note>(&json).map_err(unreadable)?, name));
        }
        notes.sort_by_key(|(note, _)| note.credential.made);
        if !notes.is_empty() {
            self.commit(|transaction| notes.iter().try_for_each(|(note, _)| note.stage(transaction)))?;
        }
        notes.iter().try_for_each(|(_, name)| self.store().set(name, None))
    }
}

impl Note {
    /// Stages nothing if it was logged before a crash, or names someone whom a restored log does not have.
    fn stage(&self, transaction: &mut Transaction) -> Result<()> {
        let owed = transaction.read(|state| {
            let at = state.now();
            let journal = &state.journal;
            let user = |name: &str| at.find_trustee(name).filter(|found| state.trustee(*found).is_user);
            let owner = state.trustee(user(&self.credential.user)?);
            let is_logged =
                owner.credentials.until(at.seq).iter().any(|(_, logged)| logged.made == self.credential.made);
            let credential = CredentialMade { user: owner.name(at.seq).into(), ..self.credential.clone() };
            let maker = if user(&self.maker).is_some() { self.maker.as_str() } else { "" };
            (!is_logged)
                .then(|| (maker, journal.takes_given_times().then_some(journal.head.time), credential))
        })?;
        owed.map_or(Ok(()), |(maker, time, credential)| {
            transaction
                .stage_change(
                    &Author { actor: maker.into(), at: time, auth: self.auth.clone() },
                    &credential.into(),
                )
                .map(drop)
        })
    }
}
