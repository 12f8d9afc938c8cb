//! What to know of sealed details before a command is given.

use crate::{
    model::{Change, EntryId, Request, filter::Term},
    rules::InTheOpen,
    state::AsOf,
};

pub fn warning(at: AsOf, request: &Request, change: &Change) -> Option<String> {
    let is_sealed = |id: &EntryId| at.state.find_id(*id).is_some_and(|entry| at.has_sealed_details(entry));
    let folder = change.step().and_then(|(_, step)| step.folder.then_some(step.entry));
    let names_things = |term: &Term| matches!(term, Term::Words(_) | Term::Field(..) | Term::Tag(_));
    match change {
        Change::DetailsSealed(_) => InTheOpen::told_by(at, change).map(|open| open.to_string()),
        _ if !at.state.has_seals() => None,
        Change::Moved(_) => InTheOpen::told_by(at, change).filter(|open| open.details > 0).map(|open| open.to_string()),
        Change::Destroyed(_) | Change::Purged(_) if change.erased().iter().chain(&folder).any(is_sealed) => {
            let is_told = matches!(change, Change::Purged(_)) || (folder.is_some() && request.reason_despite().is_some());
            let reason = if is_told { ", even the reason given now" } else { "" };
            Some(format!("Sealed names, fields and reasons are erased too{reason}. Note first any that you will need."))
        }
        Change::DisposalProposed(list) if list.records.iter().flat_map(|group| &group.records).any(is_sealed) => Some(
            "Sealed names and fields will be erased too. If you will need them, save the list before it is carried out.".into(),
        ),
        Change::StandingQuerySet(set) if set.query.has(names_things) => {
            Some("The query stays in the log for good, even where its words are sealed details.".into())
        }
        _ => None,
    }
}
