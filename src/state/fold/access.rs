//! Users, groups, privileges and access entries.

use super::{Applied, Fold, Folding, Unfoldable};
use crate::{
    model::{
        CredentialKind, Rights, Scope, Seq,
        event::{
            AccessSet, AccountBound, AccountUnbound, ContactSet, FullNameSet, GroupAdded, InheritSet,
            MemberAdded, MemberRemoved, PrivilegesSet, TrusteeRenamed, UserAdded, UserDisabled, UserEnabled,
        },
        name,
    },
    state::{EntryIx, Grant, MadeCredential, State, Trustee, TrusteeIx, index::Key},
};

impl Fold for UserAdded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.add_trustee(on.seq, &self.name, true);
        Ok(())
    }
}

impl Fold for GroupAdded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.add_trustee(on.seq, &self.name, false);
        Ok(())
    }
}

impl Fold for UserDisabled {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.trustee_mut(&self.name)?.disabled.set(on.seq, true);
        Ok(())
    }
}

impl Fold for UserEnabled {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.trustee_mut(&self.name)?.disabled.set(on.seq, false);
        Ok(())
    }
}

impl Fold for TrusteeRenamed {
    fn fold(&self, on: &mut Folding) -> Applied {
        let trustee = on.state.known_trustee(&self.trustee)?;
        on.state.name_trustee(on.seq, trustee, &self.name);
        Ok(())
    }
}

impl Fold for FullNameSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.trustee_mut(&self.user)?.full_names.set(on.seq, self.full_name.as_str().into());
        Ok(())
    }
}

impl Fold for ContactSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.trustee_mut(&self.user)?.contacts.set(on.seq, self.email.as_str().into());
        Ok(())
    }
}

impl Fold for MemberAdded {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.set_member(on.seq, &self.group, &self.member, true)
    }
}

impl Fold for MemberRemoved {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.set_member(on.seq, &self.group, &self.member, false)
    }
}

impl Fold for PrivilegesSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.trustee_mut(&self.trustee)?.privileges.set(on.seq, self.privileges);
        Ok(())
    }
}

impl Fold for AccessSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        let key = (on.state.known_trustee(&self.trustee)?, self.scope);
        on.state.set_access(on.seq, on.entry, key, self.allow, self.deny);
        Ok(())
    }
}

impl Fold for InheritSet {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.node(|node, seq| {
            // Inheritance matters to every user.
            node.named = node.named.with(TrusteeIx::EVERYONE);
            node.access.barrier.set(seq, (), (!self.inherit).then_some(()));
        })
    }
}

impl State {
    pub(super) fn known_trustee(&self, wanted: &str) -> Applied<TrusteeIx> {
        let missing =
            || Unfoldable(format!("names the trustee {}, who was never added", name::quote(wanted)));
        self.now().find_trustee(wanted).ok_or_else(missing)
    }

    pub(super) fn trustee_mut(&mut self, name: &str) -> Applied<&mut Trustee> {
        let trustee = self.known_trustee(name)?;
        Ok(self.trustees.get_mut(trustee.0))
    }

    pub(super) fn add_trustee(&mut self, seq: Seq, name: &str, is_user: bool) -> TrusteeIx {
        let trustee = TrusteeIx(self.trustees.push(Trustee { is_user, created: seq, ..Trustee::default() }));
        self.name_trustee(seq, trustee, name);
        trustee
    }

    fn name_trustee(&mut self, seq: Seq, trustee: TrusteeIx, name: &str) {
        self.trustees.get_mut(trustee.0).names.set(seq, name.into());
        self.trustee_index.insert(Key::trustee(name), seq, trustee.0);
    }

    fn set_member(&mut self, seq: Seq, group: &str, member: &str, is_member: bool) -> Applied {
        let group = self.known_trustee(group)?;
        self.trustee_mut(member)?.groups.set(seq, group, is_member.then_some(()));
        Ok(())
    }

    pub(super) fn set_access(
        &mut self,
        seq: Seq,
        entry: EntryIx,
        key: (TrusteeIx, Scope),
        allow: Rights,
        deny: Rights,
    ) {
        let grant = Grant { allow, deny, allows: allow.with_implied(), denies: deny.with_implying() };
        let node = self.node_mut(entry);
        node.named = node.named.with(key.0);
        node.access.entries.set(seq, key, Some(grant).filter(|_| !(allow | deny).is_empty()));
    }
}

impl Fold for AccountBound {
    fn fold(&self, on: &mut Folding) -> Applied {
        let stamp = *on.state.journal.stamp(on.seq);
        let user = on.state.known_trustee(&self.user)?;
        let trustee = on.state.trustee_mut(&self.user)?;
        trustee.account.set(on.seq, Some(self.account.clone()));
        // Whoever chose the account can choose their own.
        if stamp.actor != user {
            trustee
                .credentials
                .set(on.seq, MadeCredential { kind: CredentialKind::Account, token: None, made: stamp.time });
        }
        Ok(())
    }
}

impl Fold for AccountUnbound {
    fn fold(&self, on: &mut Folding) -> Applied {
        on.state.trustee_mut(&self.user).map(|trustee| trustee.account.set(on.seq, None))
    }
}
