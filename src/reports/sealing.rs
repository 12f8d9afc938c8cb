//! What to know of sealed details before a command is given.

use crate::{
    model::{Change, Command, EntryId, Filter, Request, Restriction, filter::Term, name::count},
    rules::{InTheOpen, List, Lists, is_kept, restricted_spans},
    state::{AsOf, EntryIx},
};

const DELETED_STAY: &str =
    " A deleted record does not go with its folder, so its name stays until it is purged.";

pub fn warning(at: AsOf, request: &Request, change: &Change) -> Option<String> {
    let is_sealed = |id: &EntryId| at.state.find_id(*id).is_some_and(|entry| at.has_sealed_details(entry));
    let folder = change.entry().filter(|_| change.erases_its_folder());
    match change {
        Change::DetailsSealed(_) => InTheOpen::told_by(at, change).map(|open| open.to_string()),
        _ if !at.state.has_seals() => None,
        Change::Moved(_) => {
            InTheOpen::told_by(at, change).filter(|open| open.details > 0).map(|open| open.to_string())
        }
        Change::Destroyed(_) | Change::Purged(_) | Change::WrittenOff(_)
            if change.erased().iter().chain(&folder).any(is_sealed) =>
        {
            let has_reason = matches!(change, Change::Purged(_) | Change::WrittenOff(_))
                || (folder.is_some() && request.reason_despite().is_some());
            let reason = if has_reason { ", even the reason given now" } else { "" };
            let stays =
                if folder.is_some_and(|folder| leaves_sealed_names(at, folder)) { DELETED_STAY } else { "" };
            let exceptions = exceptions(at, change.erased().iter().chain(&folder));
            Some(format!(
                "Sealed names, fields and reasons are erased too{reason}. Note first any that you will \
                 need.{stays}{exceptions}"
            ))
        }
        Change::DisposalProposed(list)
            if list.records.iter().flat_map(|group| &group.records).any(is_sealed) =>
        {
            let exceptions = exceptions(at, list.records.iter().flat_map(|group| &group.records));
            Some(format!(
                "Sealed names and fields will be erased too. If you will need them, save the list before it is carried \
                 out.{exceptions}"
            ))
        }
        Change::MatterClosed(closed) => lasting_reason(at, &closed.hold),
        Change::StandingQuerySet(set) => query_warning(at, request, &set.query),
        _ => None,
    }
}

/// Whether the folder has a deleted record with sealed details, which no open list is about to erase.
fn leaves_sealed_names(at: AsOf, folder: EntryId) -> bool {
    let today = at.state.journal.day(at.seq);
    let mut open = None;
    let mut is_listed = |record| {
        let open =
            open.get_or_insert_with(|| Lists::from_iter(List::all(at).filter(|list| list.is_open(today))));
        open.with(record).iter().any(|(list, row)| list.struck(row).is_none())
    };
    let mut deleted = at.state.find_id(folder).into_iter().flat_map(|folder| at.deleted_documents(folder));
    deleted.any(|record| at.has_sealed_details(record) && !is_listed(record))
}

/// What the erasure of these entries leaves in the log. It names none of them, so that one warning serves many folders.
fn exceptions<'a>(at: AsOf, erased: impl Iterator<Item = &'a EntryId>) -> String {
    let (mut has_open_details, mut was_held) = (false, false);
    for entry in erased.filter_map(|id| at.state.find_id(*id)) {
        let Some(seal) = at.seal_on(entry) else { continue };
        has_open_details |=
            at.count_open_details(entry, |field| !is_kept(seal.keep, at.kind(entry), field)) > 0;
        was_held |= !restricted_spans(at, entry, Restriction::Frozen).is_empty();
    }
    let open = " Not erased: what was logged before an entry was sealed, such as the name of a record that was \
        moved in.";
    let held = " Not erased: the names of their holds, and the reasons given for opening and releasing those matters.";
    [(has_open_details, open), (was_held, held)]
        .iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, text)| *text)
        .collect()
}

/// A warning for whoever closes a matter that has held something sealed.
pub fn lasting_reason(at: AsOf, hold: &str) -> Option<String> {
    let reaches_a_seal = |on: EntryIx| {
        at.seal_within(on).is_some() || at.state.catalog.seals.keys().any(|series| at.is_within(*series, on))
    };
    let warning = "The reason that you give stays in the log for good, even after the sealed records that this matter \
        held are erased. Put no person's name in it.";
    (at.state.has_seals() && at.hold_histories(hold).any(|(on, _)| reaches_a_seal(on)))
        .then(|| warning.into())
}

/// `logged` is the query as it will stand in the log.
fn query_warning(at: AsOf, request: &Request, logged: &Filter) -> Option<String> {
    let names_things = logged.has_text()
        || logged
            .has(|term| matches!(term, Term::Words(_) | Term::Field(..) | Term::Tag(_) | Term::Dated(_)));
    let is_pinned = matches!(&request.command, Command::SetStandingQuery { query, .. } if query != logged);
    let has_lost_its_folders_name = |entry: EntryIx| {
        let is_nameless = |step| at.has_sealed_details(step) && at.state.details_erased(step).is_some();
        at.is_document(entry) && !at.is_erased(entry) && at.lineage(entry).any(is_nameless)
    };
    let orphans =
        at.state.all_entries().filter(|entry| names_things && has_lost_its_folders_name(*entry)).count();
    let mut warnings = Vec::new();
    if names_things {
        warnings.push("The query stays in the log for good, even where its words are sealed details.");
    }
    if is_pinned {
        warnings.push(
            "A sealed path is logged as its entry's UUID, so the query will not cover another that takes the name.",
        );
    }
    let kept = count(orphans, "deleted document");
    let unmatched =
        format!("It cannot match {kept} by the name or fields of their folders, which are erased.");
    warnings.extend((orphans > 0).then_some(unmatched.as_str()));
    (!warnings.is_empty()).then(|| warnings.join(" "))
}
