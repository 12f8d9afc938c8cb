//! Commands that are previewed together, and carried out all or none.

use schemars::JsonSchema;
use serde::Serialize;

use super::{Sender, sender::NO_OUTCOME};
#[cfg(feature = "cli")]
use crate::model::Command;
use crate::{
    error::{Error, Result},
    ledger::{Ledger, Receipt},
    model::{Change, EntryId, Hash, Refusal, Request, name::count},
    query::Query,
    reports::sealing_warning,
    rules::digest_of,
    state::EntryIx,
};

/// A note names at most this many entries.
const NAMED_MAX: usize = 3;

/// Commands that are carried out all or none. They name their entries by UUID, so an entry that only
/// matches later is not included.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Bulk {
    /// One for each command.
    pub items: Vec<BulkItem>,
    /// What is left out, and what else to know before going on.
    pub notes: Vec<String>,
    /// Identifies exactly these commands.
    pub digest: Hash,
    #[serde(skip)]
    pub(crate) requests: Vec<Request>,
    /// What to do if it is refused.
    #[serde(skip)]
    pub(super) advice: Option<String>,
}

/// One command of a [`Bulk`].
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct BulkItem {
    /// The entry, unless the command is about a matter or a list.
    pub entry: Option<EntryId>,
    /// Its path, or the name of the matter or list.
    pub path: String,
    /// The documents in or below it; for a list, those that it holds or that the command erases.
    pub documents: usize,
    /// Why the rules refuse the command. Then none is carried out.
    pub refusal: Option<Refusal>,
}

impl Bulk {
    /// Asks the rules about each command.
    pub(super) fn rehearsed(
        sender: &Sender,
        planned: Vec<(BulkItem, Request)>,
        notes: Vec<String>,
    ) -> Result<Self> {
        let (mut items, requests): (Vec<_>, Vec<_>) = planned.into_iter().unzip();
        for (item, outcome) in items.iter_mut().zip(sender.rehearse(&requests)?) {
            match outcome {
                Err(Error::Refused(refusal)) => item.refusal = Some(refusal),
                outcome => outcome?,
            }
        }
        let commands: Vec<_> = requests.iter().map(Request::command).collect();
        Ok(Self {
            items,
            notes,
            digest: Hash::of(&serde_json::to_vec(&commands).unwrap_or_default()),
            requests,
            advice: None,
        })
    }

    /// The same, for commands that list or erase records. Each request is tied to the outcome that it has now, and its
    /// item counts those records.
    pub(super) fn pinned(
        ledger: &Ledger,
        planned: Vec<(BulkItem, Request)>,
        mut notes: Vec<String>,
    ) -> Result<Self> {
        let (mut items, mut requests): (Vec<_>, Vec<_>) = planned.into_iter().unzip();
        let taken = |change: &Change| match change {
            Change::DisposalProposed(list) => list.records.iter().map(|group| group.records.len()).sum(),
            _ => change.erased_or_ordered().len(),
        };
        let outcomes = ledger.rehearse(&requests, |state, request, change, _| {
            Ok((digest_of(change), taken(change), sealing_warning(state.now(), request, change)))
        })?;
        let mut digests = Vec::new();
        for ((item, request), outcome) in items.iter_mut().zip(&mut requests).zip(outcomes) {
            let digest;
            (digest, item.documents, item.refusal) = match outcome {
                Ok((digest, taken, warning)) => {
                    let is_new = warning.as_ref().is_some_and(|warning| !notes.contains(warning));
                    notes.extend(warning.filter(|_| is_new));
                    (digest, taken, None)
                }
                Err(Error::Refused(refusal)) => (NO_OUTCOME, 0, Some(refusal)),
                Err(error) => return Err(error),
            };
            request.conditions_mut().outcome = Some(digest);
            digests.extend(digest.0);
        }
        Ok(Self { items, notes, digest: Hash::of(&digests), requests, advice: None })
    }

    /// Turns the commands that are refused into notes, unless that is all of them.
    pub(super) fn without_refused(mut self) -> Self {
        if self.items.iter().any(|item| item.refusal.is_none()) {
            let planned = std::mem::take(&mut self.items).into_iter().zip(std::mem::take(&mut self.requests));
            let (allowed, refused): (Vec<_>, Vec<_>) = planned.partition(|(item, _)| item.refusal.is_none());
            let note = |(item, _): &(BulkItem, _)| {
                Some(format!("Skipped {}: {}.", item.path, item.refusal.as_ref()?.reason()))
            };
            self.notes.extend(refused.iter().filter_map(note));
            (self.items, self.requests) = allowed.into_iter().unzip();
        }
        self
    }

    /// Whether the rules allow all of it.
    pub fn is_allowed(&self) -> bool {
        self.items.iter().all(|item| item.refusal.is_none())
    }

    /// Refuses unless these are the commands of the preview that had this digest.
    pub fn as_previewed(self, digest: Hash) -> Result<Self> {
        if self.digest != digest {
            refuse!(WrongState, "things have changed since the preview; look at it again");
        }
        Ok(self)
    }

    /// How many documents its commands cover, list or erase.
    #[cfg(feature = "cli")]
    pub(crate) fn documents(&self) -> usize {
        self.items.iter().map(|item| item.documents).sum()
    }

    /// How many of those it only orders destroyed.
    #[cfg(feature = "cli")]
    pub(crate) fn ordered(&self) -> usize {
        let is_an_order = |request: &Request| {
            matches!(request.command(), Command::OrderDestruction { .. } | Command::OrderPurge { .. })
        };
        let orders = self.items.iter().zip(&self.requests).filter(|(_, request)| is_an_order(request));
        orders.map(|(item, _)| item.documents).sum()
    }

    /// For the carrying out of a list: "destroys 3 records, and orders the destruction of 2 external records".
    #[cfg(feature = "cli")]
    pub(crate) fn destruction_in_words(&self) -> String {
        let ordered = self.ordered();
        let erased = format!("destroys {}", count(self.documents() - ordered, "record"));
        let orders = format!("orders the destruction of {}", count(ordered, "external record"));
        match (ordered, self.documents() - ordered) {
            (0, _) => erased,
            (_, 0) => orders,
            _ => format!("{erased}, and {orders}"),
        }
    }

    /// The names of the lists that it proposes.
    #[cfg(feature = "cli")]
    pub(crate) fn lists(&self) -> Vec<&str> {
        let names = self.requests.iter().filter_map(|request| match request.command() {
            Command::ProposeDisposal { name, .. } => Some(name.as_str()),
            _ => None,
        });
        names.collect()
    }

    /// Adds to a refusal which command caused it, unless that is obvious.
    pub(super) fn blame(&self, index: usize, error: Error) -> Error {
        let advice = self.advice.as_ref().map(|advice| format!("; {advice}")).unwrap_or_default();
        match (error, self.items.get(index)) {
            (Error::Refused(refusal), Some(item))
                if item.entry.is_some() || self.items.len() > 1 || self.advice.is_some() =>
            {
                refusal
                    .with_context(|reason| {
                        format!("nothing was done, because of {}: {reason}{advice}", item.path)
                    })
                    .into()
            }
            (error, _) => error,
        }
    }
}

impl Ledger {
    /// Carries out all of its commands, or none.
    pub fn carry_out(&self, bulk: &Bulk) -> Result<Vec<Receipt>> {
        self.consult_before(&bulk.requests)?;
        self.try_apply(bulk.requests.iter().map(Ok)).map_err(|failure| match failure.index {
            Some(index) => bulk.blame(index, failure.error),
            None => failure.error,
        })
    }

    /// The ledger as these requests would leave it. The view has only the state, so do not ask it for events.
    #[cfg(feature = "cli")]
    pub(crate) fn view_after(&self, requests: &[Request]) -> Result<crate::query::View> {
        match self.rehearsed(requests)? {
            Some((_, after)) => Ok(after),
            None => refuse!(WrongState, "things have changed since the preview; look at it again"),
        }
    }
}

impl BulkItem {
    /// For a command about a matter or a list.
    pub(super) fn named(name: String, documents: usize) -> Self {
        Self { entry: None, path: name, documents, refusal: None }
    }
}

impl Query<'_> {
    pub(super) fn bulk_item(self, entry: EntryIx) -> BulkItem {
        let item = BulkItem::named(self.path(entry), self.documents_covered(entry));
        BulkItem { entry: Some(self.at.id(entry)), ..item }
    }
}

/// "Lead (3 entries): a, b, c." None if there are no entries.
pub(super) fn note(query: Query, entries: &[EntryIx], lead: &str) -> Option<String> {
    let paths: Vec<_> = entries.iter().take(NAMED_MAX).map(|entry| query.path(*entry)).collect();
    let more = if entries.len() > NAMED_MAX { ", and more" } else { "" };
    (!entries.is_empty())
        .then(|| format!("{lead} ({}): {}{more}.", count(entries.len(), "entry"), paths.join(", ")))
}
