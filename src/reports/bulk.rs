//! One command for each entry that a query finds.

use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    error::{Error, Result},
    ledger::{Ledger, Receipt},
    model::{
        Change, Command, EntryId, EntryKind, EntryRef, Filter, GENERAL_HOLD, Hash, Moment, Refusal, Request,
        Restriction, Right,
        name::{self, count},
    },
    query::{Matches, Query, View},
    rules::{digest_of, exceptions::gone_since},
    state::{EntryIx, Hold},
};

const NAMED: usize = 3;
const OUTSIDE: &str = "Outside records management, where nothing can be frozen; file them in a series, or narrow \
    the query with kind:record or under:";
const UNREACHED: &str =
    "Left out, being deleted, and may still be purged; a standing query or a hold above would keep them";

/// Commands that are carried out all or none. They name their entries by UUID, so that what comes to match later
/// is not among them.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Bulk {
    /// One for each command.
    pub items: Vec<BulkItem>,
    /// What is left out, and what else to know before going on.
    pub notes: Vec<String>,
    /// Stands for exactly these commands.
    pub digest: Hash,
    #[serde(skip)]
    pub(crate) requests: Vec<Request>,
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
        ledger: &Ledger,
        planned: Vec<(BulkItem, Request)>,
        notes: Vec<String>,
    ) -> Result<Self> {
        let (mut items, requests): (Vec<_>, Vec<_>) = planned.into_iter().unzip();
        for (item, outcome) in items.iter_mut().zip(ledger.rehearse(&requests, |_, _, _, _| Ok(()))?) {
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
        })
    }

    /// The same, for commands that take records: each is held to the outcome that it has now, and its item
    /// counts those records.
    pub(super) fn pinned(
        ledger: &Ledger,
        planned: Vec<(BulkItem, Request)>,
        mut notes: Vec<String>,
    ) -> Result<Self> {
        let (mut items, mut requests): (Vec<_>, Vec<_>) = planned.into_iter().unzip();
        let taken = |change: &Change| match change {
            Change::DisposalProposed(list) => list.records.iter().map(|group| group.records.len()).sum(),
            _ => change.erased().len(),
        };
        let outcomes = ledger.rehearse(&requests, |state, request, change, _| {
            Ok((digest_of(change), taken(change), super::sealing::warning(state.now(), request, change)))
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
                Err(Error::Refused(refusal)) => (Hash::default(), 0, Some(refusal)),
                Err(error) => return Err(error),
            };
            request.conditions_mut().outcome = Some(digest);
            digests.extend(digest.0);
        }
        Ok(Self { items, notes, digest: Hash::of(&digests), requests })
    }

    /// Turns the commands that are refused into notes, unless that is all of them.
    pub(super) fn without_the_refused(mut self) -> Self {
        if self.items.iter().any(|item| item.refusal.is_none()) {
            let planned = std::mem::take(&mut self.items).into_iter().zip(std::mem::take(&mut self.requests));
            let (allowed, refused): (Vec<_>, Vec<_>) = planned.partition(|(item, _)| item.refusal.is_none());
            let note = |(item, _): &(BulkItem, _)| {
                Some(format!("Left out {}: {}.", item.path, item.refusal.as_ref()?.reason()))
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
}

impl Ledger {
    /// The `command` for each entry that `filter` finds, less those for which it is so already. A query that
    /// matches nothing is refused. [`Ledger::carry_out`] does it.
    pub fn plan_where(
        &self,
        actor: &str,
        filter: &Filter,
        command: impl Fn(EntryRef) -> Command,
    ) -> Result<Bulk> {
        self.plan_each(filter, |entry| Request::new(actor, command(entry)))
    }

    pub(crate) fn plan_each(&self, filter: &Filter, request: impl Fn(EntryRef) -> Request) -> Result<Bulk> {
        self.plan_chosen(|query| query.matches(filter), request)
    }

    /// The same for entries that a person picked.
    #[cfg(feature = "server")]
    pub(crate) fn plan_picked(
        &self,
        picked: &[EntryId],
        request: impl Fn(EntryRef) -> Request,
    ) -> Result<Bulk> {
        let choose = |query: Query| {
            let found = picked.iter().map(|id| query.entry_or_deleted(&(*id).into()));
            let mut found = found.collect::<Result<Vec<_>, _>>()?;
            found.sort_unstable();
            found.dedup();
            let (entries, deleted) = found.into_iter().partition(|entry| query.at.is_live(*entry));
            Ok(Matches { entries, deleted, slips: Vec::new() })
        };
        self.plan_chosen(choose, request)
    }

    fn plan_chosen(
        &self,
        choose: impl Fn(Query) -> Result<Matches>,
        request: impl Fn(EntryRef) -> Request,
    ) -> Result<Bulk> {
        let sample = request("/".into());
        let (planned, notes) = self.view_for(&sample)?.query(|query| {
            let (targets, notes) = targets(query, &choose(query)?, &sample.command)?;
            let plan = |entry: EntryIx| (query.bulk_item(entry), request(query.at.id(entry).into()));
            Ok((targets.into_iter().map(plan).collect(), notes))
        })?;
        Bulk::rehearsed(self, planned, notes)
    }

    /// The ledger at the time of such a request, as its sender may see it.
    pub(super) fn view_for(&self, request: &Request) -> Result<View> {
        let now = self.at(request.at.map_or(Moment::Now, Moment::Time))?;
        let seen = now.seen_by(&request.actor)?;
        Ok(if request.confined { seen } else { now })
    }

    /// The ledger as these commands would leave it, for its state alone.
    #[cfg(feature = "cli")]
    pub(crate) fn as_after(&self, bulk: &Bulk) -> Result<View> {
        if let Some(refusal) = bulk.items.iter().find_map(|item| item.refusal.clone()) {
            return Err(refusal.into());
        }
        match self.rehearsed(&bulk.requests)? {
            Some((_, after)) => after.at(Moment::After(after.seq())),
            None => refuse!(WrongState, "things have changed since the preview; look at it again"),
        }
    }

    /// Carries out all of its commands, or none.
    pub fn carry_out(&self, bulk: &Bulk) -> Result<Vec<Receipt>> {
        self.consult_before(&bulk.requests)?;
        self.try_apply(bulk.requests.iter().map(Ok)).map_err(|failure| {
            let culprit = failure.index.and_then(|index| bulk.items.get(index));
            match (failure.error, culprit) {
                (Error::Refused(refusal), Some(item)) if item.entry.is_some() || bulk.items.len() > 1 => {
                    refusal
                        .with_context(|reason| {
                            format!("nothing was done, because of {}: {reason}", item.path)
                        })
                        .into()
                }
                (error, _) => error,
            }
        })
    }
}

impl Query<'_> {
    pub(super) fn bulk_item(self, entry: EntryIx) -> BulkItem {
        BulkItem {
            entry: Some(self.at.id(entry)),
            path: self.path(entry),
            documents: self.documents_covered(entry),
            refusal: None,
        }
    }
}

/// The matches that get the command, and notes on the others.
fn targets(query: Query, matches: &Matches, command: &Command) -> Result<(Vec<EntryIx>, Vec<String>)> {
    let at = query.at;
    if matches.entries.is_empty() {
        let rest = [matches.note().unwrap_or("Nothing was done.".into())];
        refuse!(NotFound, "the query matches nothing. {}", [&rest, &*matches.slips].concat().join(" "));
    }
    let (gone, there): (Vec<_>, Vec<_>) =
        matches.entries.iter().partition(|entry| gone_since(at, **entry).is_some());
    let (done, wanted): (Vec<_>, Vec<_>) = there.into_iter().partition(|entry| is_so(query, *entry, command));
    let (is_a_hold, is_wanted) =
        (matches!(command, Command::Freeze { .. }), |entry| wanted.binary_search(&entry).is_ok());
    let outside = wanted.iter().copied().filter(|entry| is_a_hold && !at.in_records_management(*entry));
    let deleted =
        matches.deleted.iter().copied().filter(|record| !(is_a_hold && at.lineage(*record).any(is_wanted)));
    let is_still_held = |entry: &EntryIx| {
        let Command::Unfreeze { hold, .. } = command else { return false };
        let is_meant = |own: &Hold| hold.as_ref().is_none_or(|hold| name::same(hold, &own.name));
        at.holds(*entry).any(|(on, own)| is_meant(own) && query.may_know_hold(on) && !is_wanted(on))
    };
    let still_held = wanted.iter().chain(&done).copied().filter(is_still_held).collect();
    let lists = [
        (outside.collect(), OUTSIDE),
        (still_held, "Still frozen afterwards, by a hold above that the query does not match"),
        (deleted.collect(), if is_a_hold { UNREACHED } else { "Left out, being deleted" }),
        (gone, "Left out, being disposed of"),
        (done.iter().copied().filter(|entry| !is_still_held(entry)).collect(), "Left out, being so already"),
    ];
    let notes = lists.iter().filter_map(|(entries, lead)| listed(query, entries, lead));
    Ok((wanted, notes.chain(matches.slips.iter().cloned()).collect()))
}

/// "Lead (3 entries): a, b, c."
pub(super) fn listed(query: Query, entries: &[EntryIx], lead: &str) -> Option<String> {
    let paths: Vec<_> = entries.iter().take(NAMED).map(|entry| query.path(*entry)).collect();
    let more = if entries.len() > NAMED { ", and more" } else { "" };
    (!entries.is_empty())
        .then(|| format!("{lead} ({}): {}{more}.", count(entries.len(), "entry"), paths.join(", ")))
}

/// Whether the command has nothing left to do for the entry, so that a second run is not refused for the first.
/// Where the viewer may not know, the rules answer.
fn is_so(query: Query, entry: EntryIx, command: &Command) -> bool {
    let at = query.at;
    let carries = |hold: &str| at.own_hold(entry, hold).is_some();
    let has_tag = |tag: &str| at.metadata(entry).is_some_and(|own| own.tags.get(at.seq, tag).is_some());
    let is_folder = at.kind(entry) == EntryKind::RecordFolder;
    query.may(Right::Read, entry)
        && match command {
            Command::Freeze { hold, .. } => carries(hold.as_deref().unwrap_or(GENERAL_HOLD)),
            Command::Unfreeze { hold: Some(hold), .. } => !carries(hold),
            Command::Unfreeze { hold: None, .. } => at.own_holds(entry).next().is_none(),
            Command::AddTag { tag, .. } => has_tag(tag),
            Command::RemoveTag { tag, .. } => !has_tag(tag),
            Command::SetFields { fields, .. } => {
                fields.iter().all(|(field, value)| at.field(entry, field).unwrap_or_default() == *value)
            }
            Command::SetEvent { event, date, .. } => is_folder && at.date_of_event(entry, event) == *date,
            Command::SetAlternateEvent { date, .. } => is_folder && at.alternate_date(entry) == *date,
            Command::Close { .. } => is_folder && at.restrictions(entry).contains(Restriction::Closed),
            Command::Reopen { .. } => is_folder && !at.restrictions(entry).contains(Restriction::Closed),
            Command::Unretain { .. } => at.retention(entry).is_none(),
            _ => false,
        }
}
