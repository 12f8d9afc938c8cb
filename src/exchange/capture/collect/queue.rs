//! How each source stands, and what could not be filed from it.

use schemars::JsonSchema;
use serde::Serialize;

use super::{
    Source,
    progress::{RETRY, Remembered, Waiting, key_of},
};
use crate::{
    error::Result,
    model::{Privilege, Timestamp},
    operations::Sender,
};

/// A mailbox or watched folder.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct SourceStatus {
    /// Its address or its path.
    pub source: String,
    /// When it was last looked at, to within a minute.
    pub checked: Option<Timestamp>,
    /// Why it could not be read in full then.
    pub failure: Option<String>,
    /// What could not be filed.
    pub waiting: Vec<WaitingItem>,
}

/// A message or file that could not be filed. It is left at its source.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct WaitingItem {
    /// The file, or the mail folder and the message's UID.
    pub item: String,
    /// Why it could not be filed.
    pub cause: String,
    /// When that first happened.
    pub since: Timestamp,
    /// Whether it has since left the source, without being filed.
    pub gone: bool,
}

pub fn sources(by: &Sender, sources: &[Source]) -> Result<Vec<SourceStatus>> {
    by.require(Privilege::RecordsManagement)?;
    let status = |source: &Source| {
        let known: Remembered = by.ledger.store().get_json(&key_of(&source.name))?.unwrap_or_default();
        let item =
            |(item, Waiting { cause, since, is_gone, .. })| WaitingItem { item, cause, since, gone: is_gone };
        let waiting = known.waiting.into_iter().map(item).collect();
        Ok(SourceStatus {
            source: source.name.clone(),
            checked: known.checked,
            failure: known.failure,
            waiting,
        })
    };
    sources.iter().map(status).collect()
}

/// The next round tries all that waits, and forgets what has gone.
pub fn retry_waiting(by: &Sender) -> Result<()> {
    by.require(Privilege::RecordsManagement)?;
    by.ledger.store().set_json(RETRY, &Timestamp::now())
}
