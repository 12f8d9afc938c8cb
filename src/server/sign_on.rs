//! Turns a provider's claims into a session: finds or adds the user, and synchronises their groups.

use super::Credentials;
use crate::{
    error::Result,
    ledger::Ledger,
    model::{Auth, AuthMethod, Author, Code, Command, Privilege, name::quote},
    outside::{provider::Person, settings::SignOn},
    query::TrusteeInfo,
};

pub struct Admission<'a> {
    pub ledger: &'a Ledger,
    pub settings: &'a SignOn,
    pub person: &'a Person,
}

/// Former names match too, so that the settings survive a rename.
fn find_trustee<'a>(all: &'a [TrusteeInfo], wanted: &str) -> Option<&'a TrusteeInfo> {
    all.iter().find(|trustee| trustee.was_ever_named(wanted))
}

/// The settings that will make sign-on fail with the ledger's current users and groups.
pub fn settings_warnings(ledger: &Ledger, settings: &SignOn) -> Result<Vec<String>> {
    let all = ledger.now()?.trustees()?;
    let issuer = settings.issuer.to_string();
    let manages =
        |trustee: &TrusteeInfo| trustee.is_user && trustee.privileges.contains(Privilege::ManageTrustees);
    let is_bound =
        |trustee: &TrusteeInfo| trustee.account.as_ref().is_some_and(|account| account.issuer == issuer);
    let absent =
        settings.groups.keys().filter(|group| find_trustee(&all, group).is_none_or(|found| found.is_user));
    let unable = settings.acts_as.iter().filter(|user| !find_trustee(&all, user).is_some_and(manages));
    let mut warnings = Vec::from_iter(absent.map(|group| format!("there is no group {}", quote(group))));
    for user in unable {
        warnings.push(format!("`acts_as` is {}, who is not a user with manage_trustees", quote(user)));
    }
    if settings.passwords == Some(false) && !all.iter().any(|trustee| manages(trustee) && is_bound(trustee)) {
        warnings.push("passwords are off, and no administrator has an account at this provider".into());
    }
    Ok(warnings)
}

impl Admission<'_> {
    /// The secret of a new session. Every check on the person comes before the first change to the ledger.
    pub fn admit(&self) -> Result<String> {
        let account = &self.person.account;
        self.check_required_claims()?;
        let claimed = self.claimed_groups()?;
        let user = self.ledger.now()?.user_with(account)?.map_or_else(|| self.add_user(), Ok)?;
        let disabled = || Code::Denied.because(format!("the user {user} is disabled")).into();
        if find_trustee(&self.ledger.now()?.trustees()?, &user).is_some_and(|user| user.disabled) {
            return Err(disabled());
        }
        self.follow_groups(&user, &claimed)?;
        Credentials(self.ledger).begin_session(&user, Some(account.clone()))?.ok_or_else(disabled)
    }

    fn check_required_claims(&self) -> Result<()> {
        for (claim, value) in &self.settings.required_claims {
            if !self.person.values(claim).is_some_and(|values| values.contains(value)) {
                let [claim, value] = [quote(claim), quote(value)];
                refuse!(Denied, "this account cannot be used here: its {claim} is not {value}");
            }
        }
        Ok(())
    }

    /// Unknown groups must not count as none: leaving a group also lifts what that group is denied.
    fn claimed_groups(&self) -> Result<Vec<String>> {
        if self.settings.groups.is_empty() {
            return Ok(Vec::new());
        }
        let claim = self.settings.groups_claim();
        let (cause, remedy) = match self.person.values(claim) {
            _ if self.person.is_withheld(claim) => (
                "the provider left your groups out, as Entra ID does for someone in more than 200",
                "have it send only the groups that are assigned to this application",
            ),
            None => (
                "the provider sent your groups in a form that cannot be read",
                "have it send a list of names",
            ),
            Some(groups) => return Ok(groups),
        };
        tracing::error!(cause, claim, account = %self.person.account, "a sign-on was refused");
        refuse!(
            Denied,
            "{cause}. You were not signed on, and nothing was changed. Ask an administrator to {remedy}"
        )
    }

    fn author(&self) -> Author {
        let auth = Auth { method: AuthMethod::Provider, token: None };
        let named = self.settings.acts_as.clone().unwrap_or_default();
        let actor = self.ledger.now().and_then(|now| now.current_name(&named)).unwrap_or(named);
        Author { actor, at: None, auth: Some(auth.into()) }
    }

    fn add_user(&self) -> Result<String> {
        let account = &self.person.account;
        let unknown =
            format!("no user here is bound to your account. Ask an administrator to bind {account}");
        let named =
            self.settings.new_users_named_by.as_deref().and_then(|claim| self.person.values(claim)?.pop());
        let Some(name) = named.as_deref() else { refuse!(Denied, "{unknown}") };
        // A name proves nothing: at many providers people choose their own.
        if self.ledger.now()?.current_name(name).is_ok() {
            refuse!(Denied, "the name {} is taken, and {unknown}", quote(name));
        }
        let bind = Command::bind_account(name, &account.issuer, &account.subject);
        let commands = [Command::AddUser { name: name.into() }, bind];
        match self.ledger.apply(commands.map(|command| self.author().request(command))) {
            Ok(_) => Ok(name.into()),
            Err(failure) => {
                tracing::error!(cause = %failure.error, "a user could not be added");
                refuse!(Denied, "you could not be added, so {unknown}")
            }
        }
    }

    /// The commands that bring the user's synchronised groups into line with the provider.
    fn changes(&self, user: &str, claimed: &[String]) -> Result<Vec<Command>> {
        let all = self.ledger.now()?.trustees()?;
        let present = find_trustee(&all, user).map_or(&[][..], |found| &found.member_of);
        let change = |(group, value): (&String, &String)| {
            let group = find_trustee(&all, group).map_or(group, |found| &found.name).clone();
            let member = user.into();
            match (present.contains(&group), claimed.contains(value)) {
                (false, true) => Some(Command::AddMember { group, member }),
                (true, false) => Some(Command::RemoveMember { group, member }),
                _ => None,
            }
        };
        Ok(self.settings.groups.iter().filter_map(change).collect())
    }

    /// Refuses the sign-on if a membership that the provider has withdrawn cannot be removed.
    fn follow_groups(&self, user: &str, claimed: &[String]) -> Result<()> {
        let requests: Vec<_> =
            self.changes(user, claimed)?.into_iter().map(|command| self.author().request(command)).collect();
        if requests.is_empty() {
            return Ok(());
        }
        for cause in self.ledger.apply_each(&requests).into_iter().filter_map(Result::err) {
            tracing::error!(%cause, user, "a group could not follow the provider");
        }
        if self.changes(user, claimed)?.iter().any(|left| matches!(left, Command::RemoveMember { .. })) {
            refuse!(
                WrongState,
                "your groups could not be brought up to date; an administrator can find the cause in the server's log"
            );
        }
        Ok(())
    }
}
