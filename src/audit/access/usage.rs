//! Which events drew on which spells of access.

use std::collections::BTreeMap;

use super::{
    points::{Period, Point},
    spells::{Source, Spell},
};
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Change, EntryKind, Privilege, Privileges, Right, Rights, Seq, event::Reading},
    rules::Requirement,
    state::{AsOf, EntryIx, TrusteeIx},
};

/// For each spell, the events of its user that needed something which it gives, in order.
pub fn uses(
    ledger: &Ledger,
    at: AsOf,
    top: EntryIx,
    period: &Period,
    spells: &[Spell],
) -> Result<Vec<Vec<Seq>>> {
    let mut by_place = BTreeMap::<(TrusteeIx, Option<EntryIx>), Vec<usize>>::new();
    for (number, spell) in spells.iter().enumerate() {
        let on = if let Source::Grant { on, .. } = spell.source { Some(on) } else { None };
        by_place.entry((spell.user, on)).or_default().push(number);
    }
    let mut used = vec![Vec::new(); spells.len()];
    ledger.log_reader().events(at.state, &candidates(at, top, period), |logged| {
        let seq = logged.event.seq;
        let (before, actor) = (at.state.as_of(seq.previous()), at.state.journal.stamp(seq).actor);
        let mut credit = |on, gives: &dyn Fn(Source) -> bool| {
            for number in by_place.get(&(actor, on)).into_iter().flatten() {
                let (Some(spell), Some(events)) = (spells.get(*number), used.get_mut(*number)) else { continue };
                let was_running = spell.stretch.start < Point::after(seq) && Point::after(seq) <= spell.stretch.end;
                if was_running && gives(spell.source) && events.last() != Some(&seq) {
                    events.push(seq);
                }
            }
        };
        for (entry, rights, privileges) in needs(before, &logged.event.change) {
            if entry.is_some_and(|entry| !before.is_within(entry, top)) {
                continue;
            }
            credit(None, &|source| {
                matches!(source, Source::Privilege { privilege, .. } if privileges.contains(privilege))
            });
            let Some(entry) = entry else { continue };
            for (depth, on) in before.lineage(entry).enumerate() {
                credit(Some(on), &|source| {
                    let Source::Grant { set, trustee, scope, .. } = source else { return false };
                    let grant = at.node(on).access.entries.get(set, &(trustee, scope));
                    scope.reaches(depth, at.kind(entry))
                        && grant.is_some_and(|grant| !(grant.allows & rights).is_empty())
                });
                if !before.inherits(on) {
                    break;
                }
            }
        }
        Ok(())
    })?;
    Ok(used)
}

/// The events of the period that name an entry which was ever below `top`, or that changed a user or a group.
fn candidates(at: AsOf, top: EntryIx, period: &Period) -> Vec<Seq> {
    let (from, to) = (period.stretch.start.seq.next().max(Seq::FIRST.next()), at.seq.next());
    let (mut seqs, mut seen, mut waiting) = (Vec::new(), rustc_hash::FxHashSet::default(), vec![top]);
    while let Some(entry) = waiting.pop() {
        if seen.insert(entry) {
            seqs.extend(at.node(entry).events.iter().copied().filter(|seq| (from..to).contains(seq)));
            waiting.extend(at.node(entry).children.iter().copied());
        }
    }
    for trustee in at.trustees().map(|trustee| at.state.trustee(trustee)) {
        seqs.extend(trustee.groups.histories().iter().flat_map(|(_, history)| history.changes(from, to)));
        seqs.extend(trustee.privileges.changes(from, to).chain(trustee.disabled.changes(from, to)));
        seqs.extend(trustee.names.changes(from, to));
    }
    seqs.sort_unstable();
    seqs.dedup();
    seqs
}

/// What the change drew on, for each entry that it needed rights on. `at` is just before it.
fn needs(at: AsOf, change: &Change) -> Vec<(Option<EntryIx>, Rights, Privileges)> {
    use Change as C;
    let find = |id| at.state.find_id(id);
    let entry = change.entry().and_then(find);
    let managing = |is_needed: bool| Privileges::from_iter(is_needed.then_some(Privilege::RecordsManagement));
    let creating = |kind| {
        Rights::from([if kind == EntryKind::Document {
            Right::CreateDocuments
        } else {
            Right::CreateFolders
        }])
    };
    let verb = match change {
        C::EntryCreated(new) => {
            return vec![(
                find(new.parent),
                creating(new.kind),
                managing(new.filed.is_some() || new.kind == EntryKind::Series),
            )];
        }
        C::Moved(moved) => {
            let Some((entry, to)) = entry.zip(find(moved.to)) else { return Vec::new() };
            let (kind, folder) = (at.kind(entry), at.enclosing(entry, EntryKind::RecordFolder));
            let is_refiled = folder.is_some() && folder != at.enclosing(to, EntryKind::RecordFolder);
            let privileges = managing(is_refiled || kind == EntryKind::Series);
            return vec![
                (at.parent(entry), [Right::ModifyContents].into(), privileges),
                (Some(to), creating(kind), privileges),
            ];
        }
        C::ContentRead(read) => {
            let right = if read.how == Reading::Annotations { Right::SeeAnnotations } else { Right::Read };
            return vec![(entry, [right].into(), Privileges::NONE)];
        }
        C::UserAdded(_)
        | C::GroupAdded(_)
        | C::UserDisabled(_)
        | C::UserEnabled(_)
        | C::TrusteeRenamed(_) => "add_user",
        C::MemberAdded(_) | C::MemberRemoved(_) | C::PrivilegesSet(_) => "add_member",
        C::AccessSet(_) | C::InheritSet(_) | C::AccessEndSet(_) => "set_access",
        C::Renamed(_) => "rename",
        C::Deleted(_) => "delete",
        C::Restored(_) | C::Purged(_) => "purge",
        C::ContentReplaced(_) => "replace_content",
        C::ContentAppended(_) => "append_content",
        C::Annotated(_) => "annotate",
        C::FieldsSet(_) => "set_fields",
        C::TagAdded(_) | C::LinkAdded(_) | C::VersionAdded(_) => "add_tag",
        C::TagRemoved(_) | C::LinkRemoved(_) | C::VersionRemoved(_) => "remove_tag",
        C::Closed(_) | C::Reopened(_) => "close",
        C::EventDateSet(_) => "set_event",
        C::AlternateDateSet(_) => "set_alternate_event",
        C::ReviewDateSet(_) => "set_review_date",
        C::PlaceSet(_)
        | C::CheckedOut(_)
        | C::CheckedIn(_)
        | C::ReportedMissing(_)
        | C::BarcodeSet(_)
        | C::ChecksumSet(_) => "set_place",
        C::Frozen(_) => "freeze",
        C::Unfrozen(_) => "unfreeze",
        C::Refused(_) | C::AccessReviewed(_) => return Vec::new(),
        // Every other event about an entry is a records manager's.
        _ => "destroy",
    };
    let ways = Requirement::of_command(verb, at.settings().profile).unwrap_or_default();
    ways.into_iter().map(|way| (entry, way.rights, way.privileges)).collect()
}
