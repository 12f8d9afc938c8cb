//! A user together with every group that they are in.

use std::collections::{BTreeSet, HashMap, VecDeque};

use smallvec::SmallVec;

use crate::{
    model::{Day, Privilege, Privileges},
    state::{AsOf, TrusteeFilter, TrusteeIx},
};

/// Up to this many identities, a linear search is faster than a set.
const FEW: usize = 24;

#[derive(Debug, Clone)]
pub struct Principal {
    pub trustee: TrusteeIx,
    pub enabled: bool,
    pub privileges: Privileges,
    pub trustee_filter: TrusteeFilter,
    /// The day that it was made for. A grant that has run out by then gives it nothing.
    pub day: Day,
    /// Itself and its groups, each once.
    identities: SmallVec<[TrusteeIx; FEW]>,
    /// The identities after the first [`FEW`], again, for fast lookup.
    further: BTreeSet<TrusteeIx>,
}

impl Principal {
    pub fn of(at: AsOf, trustee: TrusteeIx) -> Self {
        Self::supposing(at, trustee, |_, _| true, |trustee| at.state.trustee(trustee).own_privileges(at.seq))
    }

    /// The principal as it would be with only the memberships that `keeps` accepts, and with these privileges.
    pub fn supposing(
        at: AsOf,
        trustee: TrusteeIx,
        keeps: impl Fn(TrusteeIx, TrusteeIx) -> bool,
        privileges_of: impl Fn(TrusteeIx) -> Privileges,
    ) -> Self {
        let subject = at.state.trustee(trustee);
        let enabled = !subject.is_disabled(at.seq);
        let (trustee_filter, identities, further) = Default::default();
        let mut who = Self {
            trustee,
            enabled,
            privileges: Privileges::NONE,
            day: at.day,
            trustee_filter,
            identities,
            further,
        };
        who.add(trustee);
        if subject.is_user {
            who.add(TrusteeIx::EVERYONE);
        }
        let mut followed = 0;
        while let Some(&member) = who.identities.get(followed) {
            followed += 1;
            if enabled {
                who.privileges = who.privileges | privileges_of(member);
            }
            let groups = at.direct_groups(member);
            groups.filter(|group| keeps(member, *group)).for_each(|group| who.add(group));
        }
        who
    }

    #[inline]
    fn add(&mut self, identity: TrusteeIx) {
        if self.is(identity) {
            return;
        }
        if self.identities.len() >= FEW {
            self.further.insert(identity);
        }
        self.identities.push(identity);
        self.trustee_filter = self.trustee_filter.with(identity);
    }

    #[inline]
    pub fn identities(&self) -> &[TrusteeIx] {
        &self.identities
    }

    #[inline]
    pub fn is(&self, trustee: TrusteeIx) -> bool {
        self.trustee_filter.may_contain(trustee)
            && (self.identities.iter().take(FEW).any(|identity| *identity == trustee)
                || self.further.contains(&trustee))
    }

    #[inline]
    pub fn has(&self, privilege: Privilege) -> bool {
        self.privileges.contains(privilege)
    }
}

/// The shortest chain of groups from `user` up to `target`, ending with `target`.
pub fn chain_of_groups(at: AsOf, user: TrusteeIx, target: TrusteeIx) -> Vec<TrusteeIx> {
    let mut reached_from = HashMap::from([(TrusteeIx::EVERYONE, user)]);
    let mut waiting = VecDeque::from([user, TrusteeIx::EVERYONE]);
    while let Some(member) = waiting.pop_front() {
        for group in at.direct_groups(member) {
            reached_from.entry(group).or_insert_with(|| {
                waiting.push_back(group);
                member
            });
        }
    }
    let upward = std::iter::successors(Some(target), |group| reached_from.get(group).copied());
    let mut chain: Vec<_> = upward.take_while(|step| *step != user).take(reached_from.len()).collect();
    chain.reverse();
    chain
}
