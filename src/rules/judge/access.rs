//! Users, groups, privileges and access entries.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        Account, EVERYONE, Privilege, Right,
        event::{
            AccessSet, AccountBound, AccountUnbound, GroupAdded, InheritSet, MemberAdded, MemberRemoved,
            PrivilegesSet, TrusteeRenamed, UserAdded, UserDisabled, UserEnabled,
        },
        name::{self, quote},
    },
    rules::Principal,
    state::{EntryIx, TrusteeIx},
};

impl Judged for UserAdded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.add_trustee(&self.name)
    }
}

impl Judged for GroupAdded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.add_trustee(&self.name)
    }
}

impl Judged for UserDisabled {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.set_disabled(&mut self.name, true)
    }
}

impl Judged for UserEnabled {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.set_disabled(&mut self.name, false)
    }
}

impl Judged for TrusteeRenamed {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.privilege(Privilege::ManageTrustees)?;
        let trustee = judge.trustee(&mut self.trustee)?;
        if trustee == TrusteeIx::EVERYONE {
            refuse!(Invalid, "\"{EVERYONE}\" is built in, and keeps its name");
        }
        if self.name == self.trustee {
            refuse!(Exists, "{} has that name already", self.trustee);
        }
        text::trustee_name(&self.name)?;
        judge.name_is_free_for(Some(trustee), &self.name)
    }
}

impl Judged for MemberAdded {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let Self { group, member } = self;
        let (outer, inner, is_member) = judge.membership(group, member)?;
        if is_member {
            refuse!(Exists, "{member} is already a member of {group}");
        }
        if Principal::of(judge.at, outer).is(inner) {
            refuse!(Invalid, "putting {member} into {group} would make {group} a member of itself");
        }
        Ok(())
    }
}

impl Judged for MemberRemoved {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let Self { group, member } = self;
        let (outer, inner, is_member) = judge.membership(group, member)?;
        if !is_member {
            refuse!(NotFound, "{member} is not a direct member of {group}");
        }
        let keeps = |member, group| (member, group) != (inner, outer);
        let own = |trustee| judge.at.state.trustee(trustee).own_privileges(judge.at.seq);
        judge.leaves_a_manager(|user| Some(Principal::supposing(judge.at, user, keeps, own)))
    }
}

impl Judged for PrivilegesSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let (name, privileges) = (&mut self.trustee, self.privileges);
        judge.privilege(Privilege::ManageTrustees)?;
        let changed = judge.trustee(name)?;
        let own = |trustee| match trustee == changed {
            true => privileges,
            false => judge.at.state.trustee(trustee).own_privileges(judge.at.seq),
        };
        judge.leaves_a_manager(|user| Some(Principal::supposing(judge.at, user, |_, _| true, own)))
    }
}

impl Judged for AccessSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.may_set_access(judge.live(self.entry)?)?;
        judge.trustee(&mut self.trustee).map(drop)
    }
}

impl Judged for InheritSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.may_set_access(judge.live(self.entry)?)
    }
}

impl Judge<'_> {
    /// Finds a trustee, and corrects `name` to its spelling.
    pub(super) fn trustee(&self, name: &mut String) -> Verdict<TrusteeIx> {
        let trustee = self.viewpoint.trustee(name)?;
        self.viewpoint.is_still_named(trustee, name)?;
        self.at.trustee_name(trustee).clone_into(name);
        Ok(trustee)
    }

    fn add_trustee(&self, name: &str) -> Verdict {
        self.privilege(Privilege::ManageTrustees)?;
        self.name_is_free_for(None, name)
    }

    /// A former name is not free either: in the log, it must go on meaning one trustee.
    fn name_is_free_for(&self, owner: Option<TrusteeIx>, wanted: &str) -> Verdict {
        text::name("the name", wanted)?;
        let taken = self.at.find_trustee(wanted).filter(|taken| Some(*taken) != owner);
        match taken.map(|taken| self.at.trustee_name(taken)) {
            Some(taken) if name::same(taken, wanted) => {
                refuse!(Exists, "there is already a user or group {}", quote(taken))
            }
            Some(taken) => refuse!(
                Exists,
                "{} is a former name of {}, and earlier events go on using it; choose another",
                quote(wanted),
                quote(taken)
            ),
            None => Ok(()),
        }
    }

    fn set_disabled(&self, name: &mut String, disabled: bool) -> Verdict {
        self.privilege(Privilege::ManageTrustees)?;
        self.viewpoint.user(name)?;
        let user = self.trustee(name)?;
        if self.at.state.trustee(user).is_disabled(self.at.seq) == disabled {
            refuse!(WrongState, "{name} is already {}", if disabled { "disabled" } else { "enabled" });
        }
        self.leaves_a_manager(|other| (other != user).then(|| Principal::of(self.at, other)))
    }

    /// The group, the member, and whether the one is directly in the other.
    fn membership(&self, group: &mut String, member: &mut String) -> Verdict<(TrusteeIx, TrusteeIx, bool)> {
        self.privilege(Privilege::ManageTrustees)?;
        let (outer, inner) = (self.trustee(group)?, self.trustee(member)?);
        if self.at.state.trustee(outer).is_user {
            refuse!(Invalid, "{} is a user, not a group", quote(group));
        }
        if outer == TrusteeIx::EVERYONE {
            refuse!(Invalid, "\"{EVERYONE}\" holds every user, and its members cannot be changed");
        }
        Ok((outer, inner, self.at.state.trustee(inner).groups.get(self.at.seq, &outer).is_some()))
    }

    /// `afterwards` gives a user as the change would leave them. The actor is the likeliest to qualify.
    fn leaves_a_manager(&self, afterwards: impl Fn(TrusteeIx) -> Option<Principal>) -> Verdict {
        let mut users = [self.actor.trustee].into_iter().chain(self.at.users()).filter_map(afterwards);
        if !users.any(|user| user.has(Privilege::ManageTrustees)) {
            refuse!(
                WrongState,
                "no enabled user would be left with manage_trustees; give it to another first"
            );
        }
        Ok(())
    }

    fn may_set_access(&self, entry: EntryIx) -> Verdict {
        if !self.actor.has(Privilege::ManageEntryAccess)
            && self.rights(entry, [Right::AccessControl]).is_err()
        {
            let path = self.path(entry);
            return Err(self.denied(&format!(
                "the right access_control on {path}, nor the privilege manage_entry_access"
            )));
        }
        Ok(())
    }
}

impl Judged for AccountBound {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let user = judge.user_to_manage(&mut self.user)?;
        let Account { issuer, subject } = &self.account;
        text::name("the issuer", issuer)?;
        text::name("the subject", subject)?;
        if !["https://", "http://"].iter().any(|scheme| issuer.starts_with(scheme))
            || issuer.contains(char::is_whitespace)
        {
            refuse!(
                Invalid,
                "the issuer is a URL, such as https://login.example.org, and {} is none",
                quote(issuer)
            );
        }
        match judge.at.user_with(&self.account) {
            Some(other) if other == user => refuse!(Exists, "{} has that account already", self.user),
            Some(other) => {
                refuse!(Exists, "that account is {}'s; unbind it there first", judge.at.trustee_name(other))
            }
            None => Ok(()),
        }
    }
}

impl Judged for AccountUnbound {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let user = judge.user_to_manage(&mut self.user)?;
        if judge.at.state.trustee(user).account.get(judge.at.seq).is_none() {
            refuse!(NotFound, "{} has no account to sign on with", self.user);
        }
        Ok(())
    }
}

impl Judge<'_> {
    fn user_to_manage(&self, name: &mut String) -> Verdict<TrusteeIx> {
        self.privilege(Privilege::ManageTrustees)?;
        self.trustee(name)?;
        self.viewpoint.user(name)
    }
}
