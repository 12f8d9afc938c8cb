//! Sorts the entries that a change can reach into classes, within which a user's rights are the same.
//!
//! One walk counts the entries below each *zone*: an entry with access settings that matter to one of the users. A
//! user's classes then come from only the zones that name them, by subtracting each from the one above it.

use rustc_hash::{FxHashMap, FxHashSet};

use super::moments::{Moments, User, setting};
use crate::{
    model::EntryKind,
    state::{EntryIx, TrusteeFilter, TrusteeIx},
};

/// Numbers of folders and of documents: the entry itself, its children, and all that is deeper. Scopes tell no more
/// apart.
#[derive(Clone, Copy, Default)]
struct Tally([[usize; 2]; 3]);

impl Tally {
    /// The same entries, as counted from that many levels above.
    fn seen_from_above(self, levels: usize) -> Self {
        (0..levels.min(2)).fold(self, |Self([own, children, deeper]), _| {
            Self([[0, 0], own, [children[0] + deeper[0], children[1] + deeper[1]]])
        })
    }

    fn combine(&mut self, other: Self, operation: impl Fn(usize, usize) -> usize) {
        for (count, other) in self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened()) {
            *count = operation(*count, *other);
        }
    }
}

struct Zone {
    entry: EntryIx,
    depth: usize,
    /// Zones are in preorder, so those below this one come after it and before this place.
    end: usize,
    tally: Tally,
}

/// Entries of one kind, at one distance below `zone`, with no settings between that matter to the user.
#[derive(Clone, Copy)]
pub struct Class {
    pub zone: EntryIx,
    pub depth: usize,
    pub kind: EntryKind,
    pub entries: usize,
}

/// For each entry that differs itself, the trustees that this matters to. Moves and inheritance matter to everyone.
pub type Changed = FxHashMap<EntryIx, Vec<TrusteeIx>>;

pub fn changed_among(moments: Moments, entries: &[EntryIx]) -> Changed {
    let Moments { before, after } = moments;
    let trustees = |entry: EntryIx| {
        let rights = |at, key| setting(at, entry, key).map(|grant| (grant.allows, grant.denies));
        let keys = after.node(entry).access.entries.histories().iter().map(|(key, _)| *key);
        let named =
            keys.filter(|key| rights(before, *key) != rights(after, *key)).map(|(trustee, _)| trustee);
        let is_rearranged = moments.has_moved(entry) || before.inherits(entry) != after.inherits(entry);
        Vec::from_iter(named.chain(is_rearranged.then_some(TrusteeIx::EVERYONE)))
    };
    let live = entries.iter().copied().filter(|entry| after.is_live(*entry));
    live.map(|entry| (entry, trustees(entry))).filter(|(_, trustees)| !trustees.is_empty()).collect()
}

struct Trustees {
    set: FxHashSet<TrusteeIx>,
    filter: TrusteeFilter,
}

impl Trustees {
    fn of(trustees: impl Iterator<Item = TrusteeIx>) -> Self {
        let set = FxHashSet::from_iter(trustees);
        Self {
            filter: set.iter().fold(TrusteeFilter::default(), |filter, trustee| filter.with(*trustee)),
            set,
        }
    }

    /// Those that the entry's access entries ever named.
    fn named_on<'a>(&'a self, moments: Moments<'a>, entry: EntryIx) -> impl Iterator<Item = TrusteeIx> + 'a {
        let node = moments.after.node(entry);
        let settings =
            if node.named.may_intersect(self.filter) { node.access.entries.histories() } else { &[] };
        settings.iter().map(|((trustee, _), _)| *trustee).filter(|trustee| self.set.contains(trustee))
    }
}

#[derive(Default)]
pub struct Zones {
    all: Vec<Zone>,
    /// The zones that name each trustee, with whether they differ for it.
    naming: FxHashMap<TrusteeIx, Vec<(usize, bool)>>,
}

struct Walk<'a> {
    moments: Moments<'a>,
    changed: &'a Changed,
    identities: Trustees,
    under: EntryIx,
    zones: Zones,
}

impl Zones {
    /// Walks only below the entries that changed, and those that name a group which one of the users joined or left.
    /// It counts only what is in or below `under` at either moment.
    pub fn find(moments: Moments, changed: &Changed, users: &[User], under: EntryIx) -> Self {
        let identities = || users.iter().flat_map(User::identities);
        let switched =
            Trustees::of(identities().filter(|(_, differs)| *differs).map(|(identity, _)| identity));
        let mut naming =
            if switched.set.is_empty() { Vec::new() } else { moments.after.state.ever_given_access() };
        naming.retain(|entry| {
            switched.named_on(moments, *entry).next().is_some() && moments.after.is_live(*entry)
        });

        let identities = Trustees::of(identities().map(|(identity, _)| identity));
        let mut walk = Walk { moments, changed, identities, under, zones: Self::default() };
        for top in moments.after.topmost(naming.into_iter().chain(changed.keys().copied())) {
            walk.visit(top, 0, moments.is_within(top, under));
        }
        walk.zones
    }

    /// The classes on which the user's rights may differ. No entry is in two.
    pub fn classes_of(&self, user: &User) -> Vec<Class> {
        let naming = |(identity, is_switched): (TrusteeIx, bool)| {
            let zones = self.naming.get(&identity).into_iter().flatten();
            zones.map(move |(place, differs)| (*place, is_switched || *differs))
        };
        let mut own: Vec<_> = user.identities().flat_map(naming).collect();
        own.sort_unstable_by_key(|(place, differs)| (*place, !differs));
        own.dedup_by_key(|(place, _)| *place);

        let mut done = Vec::new();
        let mut above: Vec<(&Zone, Tally)> = Vec::new();
        for (place, differs) in own {
            let Some(zone) = self.all.get(place) else { continue };
            while let Some(left) = above.pop_if(|(outer, _)| outer.end <= place) {
                done.push(left);
            }
            match above.last_mut() {
                Some((outer, rest)) => {
                    rest.combine(zone.tally.seen_from_above(zone.depth - outer.depth), usize::saturating_sub);
                }
                None if differs => {}
                None => continue,
            }
            above.push((zone, zone.tally));
        }
        let classes = done.into_iter().chain(above).flat_map(|(zone, Tally(tally))| {
            tally.into_iter().enumerate().flat_map(move |(depth, counts)| {
                let kinds = [EntryKind::Folder, EntryKind::Document].into_iter().zip(counts);
                kinds.map(move |(kind, entries)| Class { zone: zone.entry, depth, kind, entries })
            })
        });
        classes.filter(|class| class.entries > 0).collect()
    }
}

impl Walk<'_> {
    /// The recursion is as deep as the tree, whose depth is limited.
    fn visit(&mut self, entry: EntryIx, depth: usize, is_parent_counted: bool) -> Tally {
        let (moments, after) = (self.moments, self.moments.after);
        let changed = self.changed.get(&entry);
        let is_counted = match changed {
            Some(_) => moments.is_within(entry, self.under),
            None => is_parent_counted || entry == self.under,
        };
        let place = self.zones.all.len();
        let kept = self.identities.named_on(moments, entry).map(|trustee| (trustee, false));
        let barrier = (!after.inherits(entry)).then_some((TrusteeIx::EVERYONE, false));
        let mut is_zone = false;
        for (trustee, differs) in
            changed.into_iter().flatten().map(|trustee| (*trustee, true)).chain(kept).chain(barrier)
        {
            self.zones.naming.entry(trustee).or_default().push((place, differs));
            is_zone = true;
        }
        if is_zone {
            self.zones.all.push(Zone { entry, depth, end: place, tally: Tally::default() });
        }

        let own = usize::from(is_counted);
        let is_document = after.is_document(entry);
        let mut tally = Tally([if is_document { [0, own] } else { [own, 0] }, [0, 0], [0, 0]]);
        if !is_document {
            // Most children are plain records. Counting them in a tight loop lets their cache misses overlap.
            let mut others = Vec::new();
            let mut plain = 0;
            for child in after.children(entry) {
                let may_be_zone = after.node(child).named.may_intersect(self.identities.filter)
                    || self.changed.contains_key(&child);
                match after.is_document(child) && !may_be_zone && child != self.under {
                    true => plain += own,
                    false => others.push(child),
                }
            }
            tally.combine(Tally([[0, 0], [0, plain], [0, 0]]), usize::saturating_add);
            for child in others {
                let below = self.visit(child, depth + 1, is_counted);
                tally.combine(below.seen_from_above(1), usize::saturating_add);
            }
        }
        let end = self.zones.all.len();
        if let Some(zone) = self.zones.all.get_mut(place).filter(|_| is_zone) {
            (zone.end, zone.tally) = (end, tally);
        }
        tally
    }
}
