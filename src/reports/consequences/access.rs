//! The users who would gain or lose rights and privileges.

use std::collections::{BTreeSet, HashMap};

use crate::{
    model::{Privilege, Privileges, Right, Rights, name::count},
    query::Query,
    reports::approvers::can_be_approved,
    rules::{Principal, RightsClass, granted, terms_in_force},
    state::{AsOf, EntryIx, TrusteeIx},
};

#[derive(Default)]
pub struct AccessChanges {
    /// Granted rights, whatever a hold or a cutoff takes away for the time being. Losses come first.
    pub rights: Vec<RightsShift>,
    pub privileges: Vec<PrivilegeShift>,
    pub viewer_loses_rights: bool,
    /// Whether it leaves too few people to propose a disposal list and approve each stage.
    pub blocks_approvals: bool,
}

pub struct RightsShift {
    /// Their names, or only their number if the viewer may not see who has access.
    pub users: String,
    pub gained: Rights,
    pub lost: Rights,
    pub entries: usize,
}

pub struct PrivilegeShift {
    pub trustee: String,
    pub gained: Privileges,
    pub lost: Privileges,
}

/// A user or group at both moments. One that is new has no `before`.
struct Trustee {
    before: Option<Principal>,
    after: Principal,
}

/// The rights gained and lost, and the users who gain and lose them.
type Shift = ((Rights, Rights), Vec<TrusteeIx>);

impl AccessChanges {
    pub(super) fn between(before: Query, after: AsOf, tops: &BTreeSet<EntryIx>) -> Self {
        if tops.is_empty() {
            return Self::default();
        }
        let at_both = |trustee| Trustee {
            before: (after.state.trustee(trustee).created <= before.at.seq)
                .then(|| Principal::of(before.at, trustee)),
            after: Principal::of(after, trustee),
        };
        let trustees: Vec<_> = after.trustees().map(at_both).collect();
        let mut shifts = shifts(before.at, after, &trustees, tops);
        shifts.sort_by_cached_key(|(((gained, lost), users), entries)| {
            (lost.is_empty(), users.clone(), *entries, gained.to_string(), lost.to_string())
        });

        let viewer = before.viewer.map(|viewer| viewer.trustee);
        let may_name = before.is_auditor()
            || before.has(Privilege::ManageTrustees)
            || before.has(Privilege::ManageEntryAccess)
            || tops.iter().all(|top| before.may(Right::AccessControl, *top));
        let in_words = |users: &[TrusteeIx]| {
            let named = users.iter().filter(|user| may_name || viewer == Some(**user));
            let mut names: Vec<_> = named.map(|user| after.trustee_name(*user).to_owned()).collect();
            let others = users.len() - names.len();
            names.extend((others > 0).then(|| count(others, "other user")));
            names.join(", ")
        };
        let rights = shifts.iter().map(|(((gained, lost), users), entries)| RightsShift {
            users: in_words(users),
            gained: *gained,
            lost: *lost,
            entries: *entries,
        });
        let privileges = trustees.iter().filter_map(|Trustee { before, after: now }| {
            let had = before.as_ref().map_or(Privileges::NONE, |before| before.privileges);
            (had != now.privileges).then(|| PrivilegeShift {
                trustee: in_words(&[now.trustee]),
                gained: now.privileges - had,
                lost: had - now.privileges,
            })
        });
        let is_viewers_loss = |((_, lost), users): &Shift| {
            !lost.is_empty() && viewer.is_some_and(|viewer| users.contains(&viewer))
        };
        Self {
            rights: rights.collect(),
            privileges: privileges.collect(),
            viewer_loses_rights: shifts.iter().any(|(shift, _)| is_viewers_loss(shift)),
            blocks_approvals: terms_in_force(before.at, before.day()).is_some_and(|terms| {
                can_be_approved(before.at, &terms.stages) && !can_be_approved(after, &terms.stages)
            }),
        }
    }
}

/// Each shift, with the number of entries that it is on. Rights are worked out once for each class of entries.
fn shifts(before: AsOf, after: AsOf, trustees: &[Trustee], tops: &BTreeSet<EntryIx>) -> Vec<(Shift, usize)> {
    let mut classes = HashMap::new();
    for (entry, _) in tops.iter().flat_map(|top| before.subtree(*top)) {
        let class = (RightsClass::of(before, entry), RightsClass::of(after, entry));
        classes.entry(class).or_insert((entry, 0)).1 += 1;
    }
    let mut shifts = HashMap::<Shift, usize>::new();
    for (entry, entries) in classes.into_values() {
        let mut groups = HashMap::<_, Vec<_>>::new();
        for user in trustees.iter().filter(|trustee| after.state.trustee(trustee.after.trustee).is_user) {
            let had = user.before.as_ref().map_or(Rights::NONE, |user| granted(before, user, entry));
            let has = granted(after, &user.after, entry);
            if had != has {
                groups.entry((has - had, had - has)).or_default().push(user.after.trustee);
            }
        }
        groups.into_iter().for_each(|shift| *shifts.entry(shift).or_default() += entries);
    }
    shifts.into_iter().collect()
}
