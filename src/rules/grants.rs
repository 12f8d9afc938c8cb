//! Granted and complete rights.

use super::Principal;
use crate::{
    model::{EntryKind, Privilege, Rights, Scope, Seq},
    state::{AsOf, EntryIx, Grant, Restrictions, TrusteeIx},
};

/// An access entry that names a principal and reaches a target.
#[derive(Clone, Copy)]
pub struct Reach {
    pub on: EntryIx,
    pub trustee: TrusteeIx,
    pub scope: Scope,
    pub grant: Grant,
    pub set: Seq,
    /// The rights that no nearer level has decided.
    pub open: Rights,
}

/// Resolves the granted rights, showing `visit` each access entry that counts, nearest first.
pub fn walk_access(at: AsOf, who: &Principal, target: EntryIx, visit: impl FnMut(Reach)) -> Rights {
    walk_levels(at, who, at.kind(target), at.lineage(target).enumerate(), visit)
}

/// As [`walk_access`], for any target of this kind. Each level is an entry, with how far above the target it is.
pub fn walk_levels(
    at: AsOf,
    who: &Principal,
    kind: EntryKind,
    lineage: impl Iterator<Item = (usize, EntryIx)>,
    mut visit: impl FnMut(Reach),
) -> Rights {
    if !who.enabled {
        return Rights::NONE;
    }
    let (mut open, mut granted) = (Rights::ALL, Rights::NONE);
    for (depth, on) in lineage {
        let node = at.node(on);
        if !node.named.may_intersect(who.trustee_filter) {
            continue;
        }
        let access = &node.access;
        let (mut allowed, mut denied) = (Rights::NONE, Rights::NONE);
        let mut weigh = |((trustee, scope), history): &((TrusteeIx, Scope), crate::state::Timeline<_>)| {
            if let Some((set, &Some::<Grant>(grant))) = history.since(at.seq)
                && scope.reaches(depth, kind)
                && !at.on(at.day.max(who.day)).has_run_out(set)
            {
                (allowed, denied) = (allowed | grant.allows, denied | grant.denies);
                visit(Reach { on, trustee: *trustee, scope: *scope, grant, set, open });
            }
        };
        // Go through whichever is quicker: the access entries here, or the principal's groups.
        let entries = access.entries.histories();
        if entries.len() <= who.identities().len() * 8 {
            entries.iter().filter(|((trustee, _), _)| who.is(*trustee)).for_each(&mut weigh);
        } else {
            let mut identities = who.identities().to_vec();
            identities.sort_unstable();
            for identity in &identities {
                let first = entries.partition_point(|((trustee, _), _)| trustee < identity);
                entries
                    .iter()
                    .skip(first)
                    .take_while(|((trustee, _), _)| trustee == identity)
                    .for_each(&mut weigh);
            }
        }
        granted = granted | ((allowed - denied) & open);
        open = open - (allowed | denied);
        if open.is_empty() || !access.inherits(at.seq) {
            break;
        }
    }
    granted
}

pub fn granted(at: AsOf, who: &Principal, target: EntryIx) -> Rights {
    walk_access(at, who, target, |_| {})
}

/// The rights that are granted on the entry, or would be on something below it that has no access entries of its own.
pub fn granted_in_or_below(at: AsOf, who: &Principal, entry: EntryIx) -> Rights {
    let below = [1, 2].into_iter().filter(|_| !at.is_document(entry));
    let places = below.flat_map(|depth| [(depth, EntryKind::Document), (depth, EntryKind::Folder)]);
    places.fold(granted(at, who, entry), |all, (depth, kind)| {
        all | walk_levels(at, who, kind, (depth..).zip(at.lineage(entry)), |_| {})
    })
}

pub fn complete(at: AsOf, who: &Principal, target: EntryIx) -> Rights {
    granted_and_complete(at, who, target).1
}

/// In one walk up the tree.
pub fn granted_and_complete(at: AsOf, who: &Principal, target: EntryIx) -> (Rights, Rights) {
    let mut restrictions = Restrictions::NONE;
    let mut lineage = at.lineage(target).inspect(|on| restrictions = restrictions | at.own_restrictions(*on));
    let granted = walk_levels(at, who, at.kind(target), lineage.by_ref().enumerate(), |_| {});
    // Restrictions come from above the point where inheritance stops, too.
    lineage.for_each(drop);
    (granted, who.left_by(restrictions, granted))
}

impl Principal {
    /// What these restrictions leave of the granted rights.
    pub fn left_by(&self, restrictions: Restrictions, granted: Rights) -> Rights {
        let manager = self.has(Privilege::RecordsManagement);
        restrictions.iter().fold(granted, |left, restriction| left - restriction.takes(manager))
    }
}

/// Entries of one class have the same granted rights, for every user.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct RightsClass {
    /// The nearest entry that ever had access settings, and how far above it is. Scopes tell
    /// apart only 0, 1 and more.
    anchor: Option<(usize, EntryIx)>,
    is_document: bool,
}

impl RightsClass {
    pub fn of(at: AsOf, entry: EntryIx) -> Self {
        let anchor = at.lineage(entry).enumerate().find(|(_, step)| at.node(*step).access.was_ever_set());
        let is_document = at.kind(entry) == EntryKind::Document;
        Self { anchor: anchor.map(|(depth, step)| (depth.min(2), step)), is_document }
    }
}
