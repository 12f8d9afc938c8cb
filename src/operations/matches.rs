//! One command for each entry that a query finds, or that a person picked.

use std::collections::BTreeSet;

use super::{Bulk, Sender, bulk::note};
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Command, EntryKind, EntryRef, Filter, GENERAL_HOLD, Restriction, Right, filter::Term, name},
    query::{Matches, Query},
    rules::{Matcher, Standing, exceptions::gone_since},
    state::{EntryIx, Hold},
};

const OUTSIDE: &str = "These are outside records management, so they cannot be held. File them in a series, or narrow \
    the search to records";
const DELETED_AND_UNHELD: &str = "Skipped: deleted. These can still be purged, unless a standing query or \
    a hold on their folder keeps them";
const STILL_HELD: &str = "These stay on hold, because the query does not match the held folder above them";
const UNREAD: &str = "Left out: these could not be searched, because you may not read them";
const HIDDEN: &str = "Entries that you may not browse could not be searched, and are left out.";
const STILL_MATCHED: &str = "These still match a standing query, which keeps them and will hold them again";

impl Ledger {
    /// Plans `command` for each entry that `filter` finds, skipping those where it would change nothing. A query that
    /// matches nothing is refused. [`Ledger::carry_out`] does it.
    pub fn plan_where(
        &self,
        actor: &str,
        filter: &Filter,
        command: impl Fn(EntryRef) -> Command,
    ) -> Result<Bulk> {
        Sender::named(self, actor).plan_for_each(|query| search(query, filter), command)
    }
}

impl Sender {
    /// As [`Ledger::plan_where`]. Each match takes the place of the entry in `template`.
    #[cfg(feature = "cli")]
    pub fn plan_where(&self, filter: &Filter, template: &Command) -> Result<Bulk> {
        self.plan_for_each(|query| search(query, filter), for_any_entry(template)?)
    }

    /// The same for entries that a person picked.
    #[cfg(feature = "server")]
    pub fn plan_picked(&self, picked: &[crate::model::EntryId], template: &Command) -> Result<Bulk> {
        let choose = |query: Query| {
            let found = picked.iter().map(|id| query.entry_or_deleted(&(*id).into()));
            let mut found = found.collect::<Result<Vec<_>, _>>()?;
            found.sort_unstable();
            found.dedup();
            let (entries, deleted) = found.into_iter().partition(|entry| query.at.is_live(*entry));
            Ok(Matches { entries, deleted, ..Matches::default() })
        };
        self.plan_for_each(choose, for_any_entry(template)?)
    }

    /// The same for the documents that a matter's standing query could not read, or those of them that were picked.
    #[cfg(feature = "server")]
    pub fn plan_unreadable(
        &self,
        hold: &str,
        picked: &[crate::model::EntryId],
        template: &Command,
    ) -> Result<Bulk> {
        let choose = |query: Query| {
            let unreadable =
                query.undecided_by(hold).into_iter().filter(|(_, undecided)| undecided.failure().is_some());
            let chosen = unreadable.map(|(document, _)| document);
            let chosen =
                chosen.filter(|document| picked.is_empty() || picked.contains(&query.at.id(*document)));
            let takes_deleted = matches!(template, Command::ClearUnreadable { .. });
            let (entries, deleted) =
                chosen.partition(|document| takes_deleted || query.at.is_live(*document));
            Ok(Matches { entries, deleted, ..Matches::default() })
        };
        self.plan_for_each(choose, for_any_entry(template)?)
    }

    fn plan_for_each(
        &self,
        choose: impl Fn(Query) -> Result<Matches>,
        command: impl Fn(EntryRef) -> Command,
    ) -> Result<Bulk> {
        let (planned, notes) = self.view()?.query(|query| {
            let (targets, notes) = targets(query, &choose(query)?, &command("/".into()))?;
            let plan = |entry| (query.bulk_item(entry), self.request(command(query.at.id(entry).into())));
            Ok((targets.into_iter().map(plan).collect(), notes))
        })?;
        Bulk::rehearsed(self, planned, notes)
    }
}

#[cfg(feature = "cli")]
fn for_any_entry(template: &Command) -> Result<impl Fn(EntryRef) -> Command> {
    if template.about("/".into()).is_none() {
        let verb = template.verb();
        return Err(crate::error::Error::Input(format!(
            "{verb} cannot be given to everything that a query finds"
        )));
    }
    Ok(|entry| template.about(entry).unwrap_or_else(|| template.clone()))
}

/// The matches, with a warning if the user's rights kept some entries from being searched. The warning does not depend
/// on whether those would match, since that would tell what is in them.
fn search(query: Query, filter: &Filter) -> Result<Matches> {
    let mut matches = query.matches(filter)?;
    if query.viewer.is_none() {
        return Ok(matches);
    }
    let at = query.at;
    let matcher = Matcher::new(query.viewpoint, filter)?;
    let reads_fields = filter.is_about_content()
        || filter
            .has(|term| matches!(term, Term::Words(_) | Term::Marks(_) | Term::Field(..) | Term::Tag(_)));
    let tops = matcher.tops().unwrap_or(&[EntryIx::ROOT]);
    let within: BTreeSet<_> =
        tops.iter().flat_map(|top| at.subtree(*top).skip(1)).map(|(entry, _)| entry).collect();
    let (mut unread, mut has_hidden) = (Vec::new(), false);
    for entry in within.into_iter().filter(|entry| matches.entries.binary_search(entry).is_err()) {
        if !query.can_see(entry) {
            has_hidden = true;
        } else if reads_fields && !query.may(Right::Read, entry) {
            unread.push(entry);
        }
    }
    matches.warnings.extend(note(query, &unread, UNREAD));
    matches.warnings.extend(has_hidden.then(|| HIDDEN.into()));
    Ok(matches)
}

/// The matches that get the command, and notes on the others.
fn targets(query: Query, matches: &Matches, command: &Command) -> Result<(Vec<EntryIx>, Vec<String>)> {
    let at = query.at;
    if matches.entries.is_empty() {
        let rest = [matches.note().unwrap_or("Nothing was done.".into())];
        refuse!(NotFound, "the query matches nothing. {}", [&rest, &*matches.warnings].concat().join(" "));
    }
    let (disposed, present): (Vec<_>, Vec<_>) =
        matches.entries.iter().partition(|entry| gone_since(at, **entry).is_some());
    let (done, wanted): (Vec<_>, Vec<_>) =
        present.into_iter().partition(|entry| is_already_done(query, *entry, command));
    let is_hold = matches!(command, Command::Freeze { .. });
    let is_wanted = |entry| wanted.binary_search(&entry).is_ok();
    let outside = wanted.iter().copied().filter(|entry| is_hold && !at.in_records_management(*entry));
    let deleted =
        matches.deleted.iter().copied().filter(|record| !(is_hold && at.lineage(*record).any(is_wanted)));
    let is_still_held = |entry: &EntryIx| {
        let Command::Unfreeze { hold: released, .. } = command else { return false };
        let is_released = |hold: &Hold| released.as_ref().is_none_or(|name| name::same(name, &hold.name));
        at.holds(*entry).any(|(on, hold)| is_released(hold) && query.may_know_hold(on) && !is_wanted(on))
    };
    let standing = match command {
        Command::Unfreeze { hold: Some(hold), .. } => Some(Standing::of(at).only(hold)),
        Command::Unfreeze { hold: None, .. } => Some(Standing::of(at)),
        _ => None,
    };
    let is_still_matched = |entry: &EntryIx| {
        standing.as_ref().is_some_and(|standing| standing.matching(*entry).next().is_some())
            && query.may_inspect(*entry)
    };
    let unchanged = done.iter().copied().filter(|entry| !is_still_held(entry));
    let groups = [
        (outside.collect(), OUTSIDE),
        (wanted.iter().chain(&done).copied().filter(is_still_held).collect(), STILL_HELD),
        (wanted.iter().copied().filter(is_still_matched).collect(), STILL_MATCHED),
        (deleted.collect(), if is_hold { DELETED_AND_UNHELD } else { "Skipped: deleted" }),
        (disposed, "Skipped: already disposed of"),
        (
            unchanged.collect(),
            if is_hold { "Skipped: already on hold" } else { "Skipped: nothing to change" },
        ),
    ];
    let notes = groups.iter().filter_map(|(entries, lead)| note(query, entries, lead));
    Ok((wanted, notes.chain(matches.warnings.iter().cloned()).collect()))
}

/// Whether the command would change nothing, so that a second run skips the entry instead of being refused. False if
/// the user may not read the entry: the rules then give the answer.
fn is_already_done(query: Query, entry: EntryIx, command: &Command) -> bool {
    let at = query.at;
    let carries = |hold: &str| at.own_hold(entry, hold).is_some();
    let has_tag =
        |tag: &str| at.metadata(entry).is_some_and(|metadata| metadata.tags.get(at.seq, tag).is_some());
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
            Command::ClearUnreadable { hold, .. } => {
                let standing = Standing::of(at).only(hold);
                standing.by_content().first().is_some_and(|query| query.gap_in(entry).is_none())
            }
            Command::Unretain { .. } => at.retention(entry).is_none(),
            _ => false,
        }
}
