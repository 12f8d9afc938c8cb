//! Users, groups, privileges and access entries.

use super::{Judge, Judged, Verdict, text};
use crate::{
    model::{
        Account, Day, EVERYONE, InField, Privilege, Right,
        event::{
            AccessSet, AccountBound, AccountUnbound, ContactSet, FullNameSet, GroupAdded, InheritSet,
            MemberAdded, MemberRemoved, PrivilegesSet, TrusteeRenamed, UserAdded, UserDisabled, UserEnabled,
        },
        name::{self, quote},
    },
    rules::Principal,
    state::{AsOf, EntryIx, TrusteeIx},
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
        let trustee = judge.trustee(&mut self.trustee).in_field("trustee")?;
        if trustee == TrusteeIx::EVERYONE {
            refuse!(Invalid, field = "trustee", "\"{EVERYONE}\" is built in, and cannot be renamed");
        }
        if self.name == self.trustee {
            refuse!(Exists, field = "name", "{} already has that name", quote(&self.trustee));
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
            refuse!(Exists, field = "member", "{} is already a member of {}", quote(member), quote(group));
        }
        if Principal::of(judge.at, outer).is(inner) {
            refuse!(
                Invalid,
                field = "member",
                "putting {member} into {group} would make {group} a member of itself"
            );
        }
        Ok(())
    }
}

impl Judged for MemberRemoved {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let Self { group, member } = self;
        let (outer, inner) = judge.existing_membership(group, member)?;
        judge.leaves_a_manager_without(inner, outer)
    }
}

impl Judged for PrivilegesSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let Self { trustee: name, privileges } = self;
        judge.privilege(Privilege::ManageTrustees)?;
        let changed = judge.trustee(name).in_field("trustee")?;
        let privileges_of = |trustee| match trustee == changed {
            true => *privileges,
            false => judge.at.state.trustee(trustee).own_privileges(judge.at.seq),
        };
        judge.leaves_a_manager(|at, user| Some(Principal::supposing(at, user, |_, _| true, privileges_of)))
    }
}

impl Judged for AccessSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.may_set_access(judge.live(self.entry)?)?;
        judge.trustee(&mut self.trustee).in_field("trustee").map(drop)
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

    /// A former name stays taken, so that each name in the log always means one trustee.
    fn name_is_free_for(&self, owner: Option<TrusteeIx>, wanted: &str) -> Verdict {
        text::name("name", "the name", wanted)?;
        let taken = self.at.find_trustee(wanted).filter(|taken| Some(*taken) != owner);
        match taken.map(|taken| self.at.trustee_name(taken)) {
            Some(taken) if name::same(taken, wanted) => {
                refuse!(Exists, field = "name", "there is already a user or group {}", quote(taken))
            }
            Some(taken) => refuse!(
                Exists,
                field = "name",
                "{} is a former name of {}, and earlier events still use it; choose another name",
                quote(wanted),
                quote(taken)
            ),
            None => Ok(()),
        }
    }

    fn set_disabled(&self, name: &mut String, disabled: bool) -> Verdict {
        self.privilege(Privilege::ManageTrustees)?;
        self.viewpoint.user(name).in_field("name")?;
        let user = self.trustee(name)?;
        if self.at.state.trustee(user).is_disabled(self.at.seq) == disabled {
            refuse!(
                WrongState,
                "the user {name} is already {}",
                if disabled { "disabled" } else { "enabled" }
            );
        }
        self.leaves_a_manager(|at, other| (other != user).then(|| Principal::of(at, other)))
    }

    /// The group, the member, and whether the one is directly in the other.
    fn membership(&self, group: &mut String, member: &mut String) -> Verdict<(TrusteeIx, TrusteeIx, bool)> {
        self.privilege(Privilege::ManageTrustees)?;
        let outer = self.trustee(group).in_field("group")?;
        let inner = self.trustee(member).in_field("member")?;
        if self.at.state.trustee(outer).is_user {
            refuse!(Invalid, field = "group", "{} is a user, not a group", quote(group));
        }
        if outer == TrusteeIx::EVERYONE {
            refuse!(
                Invalid,
                field = "group",
                "\"{EVERYONE}\" contains every user, and its members cannot be changed"
            );
        }
        Ok((outer, inner, self.at.membership(inner, outer).is_some()))
    }

    /// The group and the member, which must be directly in it.
    pub(super) fn existing_membership(
        &self,
        group: &mut String,
        member: &mut String,
    ) -> Verdict<(TrusteeIx, TrusteeIx)> {
        let (outer, inner, is_member) = self.membership(group, member)?;
        if !is_member {
            refuse!(
                NotFound,
                field = "member",
                "{} is not a direct member of {}",
                quote(member),
                quote(group)
            );
        }
        Ok((outer, inner))
    }

    pub(super) fn leaves_a_manager_without(&self, member: TrusteeIx, group: TrusteeIx) -> Verdict {
        let keeps = |inner, outer| (inner, outer) != (member, group);
        let privileges_of = |trustee| self.at.state.trustee(trustee).own_privileges(self.at.seq);
        self.leaves_a_manager(|at, user| Some(Principal::supposing(at, user, keeps, privileges_of)))
    }

    /// `afterwards` gives a user as the change would leave them. The actor is the likeliest to qualify.
    fn leaves_a_manager(&self, afterwards: impl Fn(AsOf, TrusteeIx) -> Option<Principal>) -> Verdict {
        // A membership with an end date does not count, or the ledger would lock itself on that day.
        let for_good = self.at.on(Day::LAST);
        let users = [self.actor.trustee].into_iter().chain(self.at.users());
        let mut users = users.filter_map(|user| afterwards(for_good, user));
        if !users.any(|user| user.has(Privilege::ManageTrustees)) {
            refuse!(
                WrongState,
                "no enabled user would be left with the privilege to manage people; give it to someone else first"
            );
        }
        Ok(())
    }

    pub(super) fn may_set_access(&self, entry: EntryIx) -> Verdict {
        if !self.actor.has(Privilege::ManageEntryAccess)
            && self.rights(entry, [Right::AccessControl]).is_err()
        {
            let right = format!("the right {} on {}", Right::AccessControl.in_words(), self.path(entry));
            return Err(self.denied_both(Privilege::ManageEntryAccess, &right));
        }
        Ok(())
    }
}

impl Judged for AccountBound {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let user = judge.user_to_manage(&mut self.user)?;
        let Account { issuer, subject } = &self.account;
        text::name("issuer", "the issuer", issuer)?;
        text::name("subject", "the subject", subject)?;
        if !["https://", "http://"].iter().any(|scheme| issuer.starts_with(scheme))
            || issuer.contains(char::is_whitespace)
        {
            refuse!(
                Invalid,
                field = "issuer",
                "the issuer must be a URL, such as https://login.example.org, but {} is not one",
                quote(issuer)
            );
        }
        match judge.at.user_with(&self.account) {
            Some(other) if other == user => {
                refuse!(Exists, field = "subject", "the user {} already has that account", self.user)
            }
            Some(other) => {
                refuse!(
                    Exists,
                    field = "subject",
                    "that account belongs to {}; unbind it from them first",
                    judge.at.trustee_name(other)
                )
            }
            None => Ok(()),
        }
    }
}

impl Judged for FullNameSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.user_to_manage(&mut self.user)?;
        if self.full_name.contains(name::is_control) {
            refuse!(
                Invalid,
                field = "full_name",
                "the full name contains a line break or a control character"
            );
        }
        if self.full_name.is_empty() {
            Ok(())
        } else {
            text::name("full_name", "the full name", &self.full_name)
        }
    }
}

impl Judged for ContactSet {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        judge.user_to_manage(&mut self.user)?;
        match crate::model::email::fault_in_address(&self.email) {
            Some(fault) if !self.email.is_empty() => refuse!(Invalid, field = "email", "{fault}"),
            _ => Ok(()),
        }
    }
}

impl Judged for AccountUnbound {
    fn judge(&mut self, judge: &Judge) -> Verdict {
        let user = judge.user_to_manage(&mut self.user)?;
        if judge.at.state.trustee(user).account.get(judge.at.seq).is_none() {
            refuse!(NotFound, "the user {} has no sign-on account", self.user);
        }
        Ok(())
    }
}

impl Judge<'_> {
    pub(super) fn user_to_manage(&self, name: &mut String) -> Verdict<TrusteeIx> {
        self.privilege(Privilege::ManageTrustees)?;
        self.trustee(name).and_then(|_| self.viewpoint.user(name)).in_field("user")
    }
}
