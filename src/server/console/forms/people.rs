//! Users and groups.

use super::{
    access_terms::{ending, explained, until},
    form::{Form, Plan, Subject, address, take},
};
use crate::{
    model::{Command, EVERYONE, Privilege, Privileges, name},
    query::TrusteeInfo,
    server::console::{
        Answer, Context,
        ui::{Field, Input, keywords, named, options},
    },
};

/// By any name that they have had.
pub fn find_trustee(all: &[TrusteeInfo], wanted: &str) -> Answer<TrusteeInfo> {
    match all.iter().find(|trustee| trustee.was_ever_named(wanted)) {
        Some(found) => Ok(found.clone()),
        None => refuse!(NotFound, "there is no user or group {}", name::quote(wanted)),
    }
}

pub fn groups(all: &[TrusteeInfo]) -> impl Iterator<Item = &String> {
    all.iter().filter(|trustee| !trustee.is_user && trustee.name != EVERYONE).map(|trustee| &trustee.name)
}

pub fn general(context: &Context) -> Answer<Vec<Form>> {
    let (subject, groups) = (Subject::page("/people"), named(groups(&context.view.trustees()?)));
    let add = |verb, title, make: fn(String) -> Command| {
        let memberships =
            (!groups.is_empty()).then(|| Field::new("groups", "Member of", Input::Checks(groups.clone())));
        let form = subject.form(verb, title).with([Field::text("name", "Name")]).with(memberships);
        form.planned(move |context, mut values| {
            let name = take(&mut values, "name").unwrap_or_default();
            let join = |group: &str| Command::AddMember { group: group.into(), member: name.clone() };
            let commands =
                [make(name.clone())].into_iter().chain(context.all("groups").into_iter().map(join));
            Ok(Plan::of(context, commands).then(address("/person", "name", &name)))
        })
    };
    Ok(vec![
        add("add_user", "Add a user", |name| Command::AddUser { name }),
        add("add_group", "Add a group", |name| Command::AddGroup { name }),
    ])
}

fn account(context: &Context, subject: &Subject, user: &TrusteeInfo) -> Form {
    let issuer = context.app.config.provider.as_ref().map(|provider| provider.settings.issuer.to_string());
    let fields = [
        Field::text("issuer", "The provider's issuer").currently(issuer),
        Field::text("subject", "Their subject there")
            .hint("They are shown it when they first try to sign on."),
    ];
    let form = subject.form("bind_account", "Bind a sign-on account").fixed("user", &user.name).with(fields);
    form.about("Whoever has that account can then act as this user.")
}

pub fn of(context: &Context, wanted: &str) -> Answer<Vec<Form>> {
    let all = context.view.trustees()?;
    let trustee = find_trustee(&all, wanted)?;
    let name = &trustee.name;
    let subject = Subject::named("person", name, name, ("/person", "name"));
    // `field` is the part of the command that names them.
    let on = |verb, title: &str, field| subject.form(verb, title).fixed(field, name);
    let cut = |form: Form| form.dangerous().showing_its_effect();
    let mut forms = Vec::new();
    let others = named(groups(&all).filter(|group| *group != name && !trustee.member_of.contains(group)));
    if !others.is_empty() {
        forms.push(explained(
            on("add_member", "Add to a group", "member")
                .with([Field::choice("group", "Group", others), until(None)]),
        ));
    }
    if !trustee.is_user {
        let names = all.iter().map(|trustee| trustee.name.clone()).collect();
        let member = Field::new("member", "User or group", Input::Suggested(names));
        forms.push(explained(
            on("add_member", "Add a member", "group").which("member").with([member, until(None)]),
        ));
    }
    forms.push(privileges(on("set_privileges", "Set privileges", "trustee"), trustee.own_privileges));
    forms.push(on("rename_trustee", "Rename", "trustee").with([Field::text("name", "Name").current(name)]));
    forms.extend(
        trustee.is_user.then(|| full_name(on("set_full_name", "Set the full name", "user"), &trustee)),
    );
    let email = Field::text("email", "Email address").optional().currently(&trustee.email);
    forms.extend(
        trustee.is_user.then(|| blank_removes(on("set_contact", "Set the email address", "user"), email)),
    );
    forms.extend(trustee.notifications.map(|now| {
        let choices = options([("at_once", "At once"), ("daily", "Once a day"), ("never", "Never")]);
        let form = on("set_notifications", "Choose when to be mailed", "user")
            .about("Alarms and hold notices always come at once.");
        form.with([Field::new("delivery", "Mail about what waits", Input::Radios(choices)).current(now)])
    }));
    forms.extend(trustee.is_user.then(|| account(context, &subject, &trustee)));
    if trustee.account.is_some() {
        let about = "They can then no longer sign on with it, and its sessions end.";
        forms.push(on("unbind_account", "Unbind their account", "user").dangerous().about(about));
    }
    if trustee.disabled {
        forms.push(
            explained(on("enable_user", "Enable", "name"))
                .about("Their earlier rights return.")
                .showing_its_effect(),
        );
    } else if trustee.is_user {
        forms.push(cut(
            explained(on("disable_user", "Disable", "name")).about("They can then no longer sign in.")
        ));
    }
    for group in trustee.member_of.iter().filter(|group| *group != EVERYONE) {
        let leave = on("remove_member", &format!("Remove from {group}"), "member");
        let end = on("set_membership_end", &format!("Set an end in {group}"), "member");
        forms.push(ending(end.which(group).fixed("group", group), trustee.member_until.get(group).copied()));
        forms.push(cut(explained(leave.which(group).fixed("group", group))));
    }
    Ok(forms)
}

fn full_name(form: Form, user: &TrusteeInfo) -> Form {
    let field = Field::text("full_name", "Full name").optional().currently(&user.full_name);
    let form = form.about("Certificates show it for what they do from now on. It stays in the log for good.");
    blank_removes(form, field)
}

/// For a command that takes an empty text to mean none.
fn blank_removes(form: Form, field: Field) -> Form {
    let name = field.name.clone();
    form.with([field]).tried_with(&name, "").shaped(move |values| {
        values.entry(&name).or_insert("".into());
        Ok(())
    })
}

fn privileges(form: Form, had: Privileges) -> Form {
    let field =
        Field::new("privileges", "May", Input::Checks(keywords(Privilege::label))).currently(had.iter());
    explained(
        form.about("Privileges count on the whole ledger. Those of their groups come on top.").with([field]),
    )
}
