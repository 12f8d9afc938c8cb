//! Turns a command into the event that it asks for. Paths become ids; outcomes are left blank for the judge.

use std::path::PathBuf;

use super::Sight;
use crate::{
    model::{Blob, Change, Command, Day, EntryId, EntryKind, EntryRef, Refusal, Request, Step, Versioned},
    state::names_in,
};

pub fn draft(sight: Sight, request: &Request, new_id: EntryId) -> Result<Change, Refusal> {
    let id = |entry: &EntryRef| sight.entry_or_deleted(entry).map(|entry| sight.at.id(entry));
    let step = |entry: &EntryRef| Ok::<_, Refusal>(Step { entry: id(entry)?, ..Step::default() });
    let create = |kind, path: &str, filed: &Option<Day>, content| {
        let Some(name) = names_in(path).next_back() else {
            refuse!(Invalid, "the path ends in no name for the new entry");
        };
        let parent = path.trim_end_matches('/').strip_suffix(name).filter(|parent| !parent.is_empty());
        let parent =
            parent.map_or("/", |parent| parent.strip_suffix('/').filter(|p| !p.is_empty()).unwrap_or(parent));
        let parent = sight.at.id(sight.entry_at(parent)?);
        Ok::<_, Refusal>(Change::EntryCreated {
            entry: new_id,
            parent,
            kind,
            name: name.into(),
            filed: *filed,
            content,
        })
    };
    let needed_content = |file: &Option<PathBuf>, text: &Option<String>| match content(request, file, text)? {
        Some(blob) => Ok::<_, Refusal>(blob),
        None => refuse!(Invalid, "give the content, as `file` or as `text`"),
    };
    use {Change as E, Command as C};
    if request.attachment.is_some()
        && !matches!(
            request.command,
            C::CreateDocument { .. } | C::ReplaceContent { .. } | C::AppendContent { .. }
        )
    {
        refuse!(Invalid, "{} takes no content", request.command.verb());
    }
    Ok(match request.command.clone() {
        C::AddUser { name } => E::UserAdded { name },
        C::AddGroup { name } => E::GroupAdded { name },
        C::DisableUser { name } => E::UserDisabled { name },
        C::EnableUser { name } => E::UserEnabled { name },
        C::AddMember { group, member } => E::MemberAdded { group, member },
        C::RemoveMember { group, member } => E::MemberRemoved { group, member },
        C::SetPrivileges { trustee, privileges } => E::PrivilegesSet { trustee, privileges },
        C::SetAccess { entry, trustee, allow, deny, scope } => {
            E::AccessSet { entry: id(&entry)?, trustee, scope, allow, deny }
        }
        C::SetInherit { entry, inherit } => E::InheritSet { entry: id(&entry)?, inherit },
        C::CreateFolder { path, filed } => create(EntryKind::Folder, &path, &filed, None)?,
        C::CreateRecordFolder { path, filed } => create(EntryKind::RecordFolder, &path, &filed, None)?,
        C::CreateSeries { path } => create(EntryKind::Series, &path, &None, None)?,
        C::CreateDocument { path, filed, file, text } => {
            create(EntryKind::Document, &path, &filed, content(request, &file, &text)?)?
        }
        C::Rename { entry, name } => E::Renamed { entry: id(&entry)?, name },
        C::Delete { entry } => E::Deleted { entry: id(&entry)? },
        C::Restore { entry, reason } => E::Restored { entry: id(&entry)?, reason },
        C::Purge { entry, reason } => E::Purged { entry: id(&entry)?, reason },
        C::Move { entry, to } => E::Moved { entry: id(&entry)?, to: id(&to)? },
        C::ReplaceContent { entry, file, text } => {
            E::ContentReplaced { content: needed_content(&file, &text)?, entry: id(&entry)? }
        }
        C::AppendContent { entry, file, text } => {
            E::ContentAppended { content: needed_content(&file, &text)?, entry: id(&entry)? }
        }
        C::Annotate { entry, .. } => E::Annotated { entry: id(&entry)?, content: Blob::default() },
        C::SetFields { entry, fields } => E::FieldsSet { entry: id(&entry)?, fields },
        C::AddTag { entry, tag } => E::TagAdded { entry: id(&entry)?, tag },
        C::RemoveTag { entry, tag } => E::TagRemoved { entry: id(&entry)?, tag },
        C::AddLink { entry, to, kind } => E::LinkAdded { entry: id(&entry)?, to: id(&to)?, kind },
        C::RemoveLink { entry, to, kind } => E::LinkRemoved { entry: id(&entry)?, to: id(&to)?, kind },
        C::AddVersion { entry, group } => E::VersionAdded { entry: id(&entry)?, group },
        C::RemoveVersion { entry, group } => E::VersionRemoved { entry: id(&entry)?, group },
        C::DefineCycle(cycle) => E::CycleDefined { cycle },
        C::DefineLocation { name } => E::LocationDefined { name },
        C::DefineCutoff(instruction) => E::CutoffDefined { instruction },
        C::DefineSchedule(schedule) => E::ScheduleDefined { schedule },
        C::SetProperties { entry, cutoff, schedule, review, filed } => {
            E::PropertiesSet { entry: id(&entry)?, cutoff, schedule, review, filed }
        }
        C::Reschedule { entry, schedule } => {
            E::Rescheduled { entry: id(&entry)?, schedule: Versioned { name: schedule, version: 0 } }
        }
        C::Close { entry } => E::Closed { entry: id(&entry)? },
        C::Reopen { entry } => E::Reopened { entry: id(&entry)? },
        C::SetEvent { entry, event, date } => E::EventDateSet {
            entry: id(&entry)?,
            event,
            date,
            instruction: Versioned::default(),
            complete: false,
        },
        C::SetAlternateEvent { entry, date } => E::AlternateDateSet { entry: id(&entry)?, date },
        C::SetReviewDate { entry, date } => E::ReviewDateSet { entry: id(&entry)?, date },
        C::Freeze { entry, reason, hold } => E::Frozen { entry: id(&entry)?, hold: hold_name(hold)?, reason },
        C::Unfreeze { entry, hold } => E::Unfrozen { entry: id(&entry)?, hold: hold_name(hold)? },
        C::Cutoff { entry } => {
            let (instruction, schedule) = Default::default();
            E::CutOff { entry: id(&entry)?, eligible: Day::LAST, instruction, schedule }
        }
        C::Uncutoff { entry } => E::CutoffReversed { entry: id(&entry)? },
        C::Transfer { entry } => E::Transferred(step(&entry)?),
        C::Accession { entry } => E::Accessioned(step(&entry)?),
        C::Destroy { entry } => E::Destroyed(step(&entry)?),
    })
}

/// A blank for the content's hash, if the request brings content.
fn content(
    request: &Request,
    file: &Option<PathBuf>,
    text: &Option<String>,
) -> Result<Option<Blob>, Refusal> {
    if request.confined && file.is_some() {
        refuse!(Invalid, "`file` is not accepted here; send the content itself");
    }
    match [file.is_some(), text.is_some(), request.attachment.is_some()]
        .iter()
        .filter(|given| **given)
        .count()
    {
        0 => Ok(None),
        1 => Ok(Some(Blob::default())),
        _ => refuse!(Invalid, "give the content once: as `file` or as `text`, not both"),
    }
}

/// An empty name leaves the choice of hold to the judge.
fn hold_name(hold: Option<String>) -> Result<String, Refusal> {
    if hold.as_deref() == Some("") {
        refuse!(Invalid, "the name of the hold is blank");
    }
    Ok(hold.unwrap_or_default())
}
