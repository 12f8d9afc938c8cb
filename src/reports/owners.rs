//! Warnings about owners that would keep records from ever being approved.

use crate::{
    model::{
        EntryKind,
        name::{count, quote},
    },
    rules::{NOTICE_DAYS, Principal, Viewpoint},
    state::EntryIx,
};

pub(super) fn owner_warnings(viewpoint: Viewpoint, entry: EntryIx, group: Option<&str>) -> Vec<String> {
    let at = viewpoint.at;
    let Some((name, group)) = group.and_then(|name| Some((name, at.find_trustee(name)?))) else {
        return Vec::new();
    };
    let has_members =
        at.users().map(|user| Principal::of(at, user)).any(|user| user.enabled && user.is(group));
    let is_inside =
        at.kind(entry) == EntryKind::Folder && at.enclosing(entry, EntryKind::RecordFolder).is_some();
    let empty = || {
        format!(
            "{} has no enabled member, and whoever joins it must wait {NOTICE_DAYS} days to approve.",
            quote(name)
        )
    };
    let mixed = "A disposal list takes a record folder with all that is due in it, and has one owner. While the \
        folder's records have different owners, the owners' approval cannot be asked for them.";
    (!has_members).then(empty).into_iter().chain(is_inside.then(|| mixed.into())).collect()
}

pub(super) fn unowned_warning(viewpoint: Viewpoint) -> Option<String> {
    let at = viewpoint.at;
    let mut unowned = at.file_plan(EntryIx::ROOT).filter(|entry| {
        let is_kept = at.kind(*entry) == EntryKind::RecordFolder && at.progress(*entry).ended.is_none();
        is_kept && at.owner(*entry).is_none() && viewpoint.can_see(*entry)
    });
    let first = viewpoint.path(unowned.next()?);
    let folders = count(unowned.count() + 1, "record folder");
    Some(format!(
        "Nobody owns {folders}, such as {first}. None of those can be proposed until it has an owner."
    ))
}
