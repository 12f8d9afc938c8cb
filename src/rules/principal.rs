//! A user together with every group that they are in.

use std::collections::{HashMap, VecDeque};

use smallvec::{SmallVec, smallvec};

use crate::{
    model::{Privilege, Privileges},
    state::{AsOf, Sieve, TrusteeIx},
};

#[derive(Debug, Clone)]
pub struct Principal {
    pub trustee: TrusteeIx,
    pub enabled: bool,
    pub privileges: Privileges,
    pub sieve: Sieve,
    /// Itself and its groups, sorted.
    identities: SmallVec<[TrusteeIx; 32]>,
}

impl Principal {
    pub fn of(at: AsOf, trustee: TrusteeIx) -> Self {
        Self::supposing(at, trustee, |_, _| true, |trustee| at.state.trustee(trustee).own_privileges(at.seq))
    }

    /// As it would be if only the memberships that `keeps` allows stood, with these privileges.
    pub fn supposing(
        at: AsOf,
        trustee: TrusteeIx,
        keeps: impl Fn(TrusteeIx, TrusteeIx) -> bool,
        privileges_of: impl Fn(TrusteeIx) -> Privileges,
    ) -> Self {
        let own = at.state.trustee(trustee);
        let mut identities: SmallVec<_> =
            if own.is_user { smallvec![TrusteeIx::EVERYONE, trustee] } else { smallvec![trustee] };
        let mut waiting: SmallVec<[TrusteeIx; 32]> = identities.clone();
        let mut privileges = Privileges::NONE;
        while let Some(member) = waiting.pop() {
            privileges = privileges | privileges_of(member);
            for group in at.state.trustee(member).direct_groups(at.seq).filter(|group| keeps(member, *group))
            {
                if let Err(place) = identities.binary_search(&group) {
                    identities.insert(place, group);
                    waiting.push(group);
                }
            }
        }
        let (enabled, sieve) =
            (!own.is_disabled(at.seq), identities.iter().copied().fold(Sieve::default(), Sieve::with));
        Self {
            trustee,
            enabled,
            privileges: if enabled { privileges } else { Privileges::NONE },
            sieve,
            identities,
        }
    }

    pub fn identities(&self) -> &[TrusteeIx] {
        &self.identities
    }

    pub fn is(&self, trustee: TrusteeIx) -> bool {
        self.identities.binary_search(&trustee).is_ok()
    }

    pub fn has(&self, privilege: Privilege) -> bool {
        self.privileges.contains(privilege)
    }
}

/// The shortest chain of groups from `user` up to `target`, ending with `target`.
pub fn chain_of_groups(at: AsOf, user: TrusteeIx, target: TrusteeIx) -> Vec<TrusteeIx> {
    let mut reached_from = HashMap::from([(TrusteeIx::EVERYONE, user)]);
    let mut waiting = VecDeque::from([user, TrusteeIx::EVERYONE]);
    while let Some(member) = waiting.pop_front() {
        for group in at.state.trustee(member).direct_groups(at.seq) {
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
