//! Users and groups.

use maud::html;

use super::{
    effects,
    form::{Form, Plan, Subject, address, take},
};
use crate::{
    model::{Command, EVERYONE, name},
    query::TrusteeInfo,
    server::console::{
        context::{Answer, Context},
        ui::{
            field::{Field, Input, keywords, named},
            words,
        },
    },
};

/// By any name that they have had.
pub fn find_trustee(all: &[TrusteeInfo], wanted: &str) -> Answer<TrusteeInfo> {
    match all.iter().find(|trustee| trustee.was_ever_named(wanted)) {
        Some(found) => Ok(found.clone()),
        None => refuse!(NotFound, "there is no user or group {}", name::quote(wanted)),
    }
}

fn groups(all: &[TrusteeInfo]) -> impl Iterator<Item = &String> {
    all.iter().filter(|trustee| !trustee.is_user && trustee.name != EVERYONE).map(|trustee| &trustee.name)
}

pub fn general(context: &Context) -> Answer<Vec<Form>> {
    let (subject, groups) = (Subject::page("/people"), named(groups(&context.view.trustees()?)));
    let add = |verb, title, make: fn(String) -> Command| {
        let memberships =
            (!groups.is_empty()).then(|| Field::new("groups", "Member of", Input::Checks(groups.clone())));
        subject.form(verb, title).with([Field::text("name", "Name")]).with(memberships).planned(
            move |context, mut values| {
                let name = take(&mut values, "name").unwrap_or_default();
                let joins = context
                    .all("groups")
                    .into_iter()
                    .map(|group| Command::AddMember { group: group.into(), member: name.clone() });
                Ok(Plan::of(context, [make(name.clone())].into_iter().chain(joins))
                    .then(address("/person", "name", &name)))
            },
        )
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
    let (name, subject) =
        (&trustee.name, Subject::named("person", &trustee.name, &trustee.name, ("/person", "name")));
    let cut = |form: Form| {
        form.dangerous()
            .showing_its_effect()
            .previewed_by(|context, requests| effects::access_cut(context, requests, &"/".into()))
    };
    let others = named(groups(&all).filter(|group| *group != name && !trustee.member_of.contains(group)));
    let join = || {
        subject.form("add_member", "Add to a group").fixed("member", name).with([Field::new(
            "group",
            "Group",
            Input::Choice(others.clone()),
        )])
    };
    let member = Field::new(
        "member",
        "User or group",
        Input::Suggested(all.iter().map(|trustee| trustee.name.clone()).collect()),
    );
    let privileges = Field::new("privileges", "May", Input::Checks(keywords(words::privilege)))
        .currently(trustee.own_privileges.iter());
    let had = trustee.own_privileges;
    let privileges = subject
        .form("set_privileges", "Set privileges")
        .fixed("trustee", name)
        .with([privileges])
        .previewed_by(move |_, requests| {
            let Some(Command::SetPrivileges { privileges, .. }) =
                requests.first().map(|request| request.command())
            else {
                return Ok(None);
            };
            let lost = had - *privileges;
            Ok((!lost.is_empty())
                .then(|| html! { p.notice { "This takes away: " (words::privileges(lost)) "." } }))
        });
    let forms = [
        (!others.is_empty()).then(join),
        (!trustee.is_user).then(|| {
            subject.form("add_member", "Add a member").which("member").fixed("group", name).with([member])
        }),
        Some(privileges.about("Privileges count on the whole ledger. Those of their groups come on top.")),
        Some(
            subject
                .form("rename_trustee", "Rename")
                .fixed("trustee", name)
                .with([Field::text("name", "Name").current(name)]),
        ),
        trustee.is_user.then(|| account(context, &subject, &trustee)),
        trustee.account.is_some().then(|| {
            let form = subject.form("unbind_account", "Unbind their account").fixed("user", name);
            form.dangerous().about("They can then no longer sign on with it, and its sessions end.")
        }),
        trustee.disabled.then(|| {
            subject.form("enable_user", "Enable").fixed("name", name).about("Their earlier rights return.")
        }),
        (trustee.is_user && !trustee.disabled).then(|| {
            cut(subject
                .form("disable_user", "Disable")
                .fixed("name", name)
                .about("They can then no longer sign in."))
        }),
    ];
    let leave = |group: &String| {
        cut(subject
            .form("remove_member", format!("Remove from {group}"))
            .which(group)
            .fixed("group", group)
            .fixed("member", name))
    };
    Ok(forms
        .into_iter()
        .flatten()
        .chain(trustee.member_of.iter().filter(|group| *group != EVERYONE).map(leave))
        .collect())
}
