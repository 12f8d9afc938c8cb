//! Giving and taking access to an entry.

use maud::{Markup, html};
use serde_json::json;

use super::{
    effects, entry,
    form::{Form, Plan, command, take},
};
use crate::{
    model::{Command, Privilege, Request, Right, Rights, Scope, name},
    query::{AccessEntry, Entry},
    server::console::{
        Answer, Context,
        ui::{Field, Input, Values, keywords, maybe, options, roles, words},
    },
};

const MORE: &str = "More: single rights, and how far they reach";

pub fn which(access: &AccessEntry) -> String {
    format!("{} {}", access.scope, access.trustee)
}

pub fn all(context: &Context, entry: &Entry) -> Answer<Vec<Form>> {
    let (subject, id) = (entry::subject(entry), entry.summary.id);
    let on = |verb, title: &str| subject.form(verb, title).fixed("entry", id);
    let cut = move |form: Form| {
        form.dangerous()
            .showing_its_effect()
            .previewed_by(move |context, requests| effects::access_cut(context, requests, &id.into()))
    };
    let names = context.view.trustees()?.into_iter().map(|trustee| trustee.name).collect();
    let trustee = Field::new("trustee", "User or group", Input::Suggested(names));
    let grant = on("set_access", "Give access").with([trustee]);
    let scope = Field::choice("scope", "Applies to", keywords(Scope::label)).current(Scope::All).under(MORE);
    let mut forms = vec![
        with_rights(context, entry, grant, None).with([scope]),
        match entry.inherit {
            true => cut(on("set_inherit", "Stop inheriting access").fixed("inherit", false)),
            false => on("set_inherit", "Inherit access")
                .fixed("inherit", true)
                .about("Access that is given above then counts here."),
        },
    ];
    for access in &entry.access {
        let on_access = |verb, action| {
            let form = on(verb, &format!("{action} the access of {}", access.trustee)).which(which(access));
            form.fixed("trustee", &access.trustee).fixed("scope", access.scope)
        };
        forms.push(with_rights(context, entry, on_access("set_access", "Change"), Some(access)));
        let removal = |context: &Context, values| Ok(Plan::of(context, [command("set_access", values)?]));
        forms.push(cut(on_access("remove_access", "Remove").planned(removal)));
    }
    Ok(forms)
}

fn with_rights(context: &Context, entry: &Entry, form: Form, now: Option<&AccessEntry>) -> Form {
    let id = entry.summary.id;
    let (allow, deny) = now.map_or((Rights::NONE, Rights::NONE), |now| (now.allow, now.deny));
    let role = roles::of(allow);
    let choices = roles::all().map(|role| (role.name.into(), format!("{}: {}", role.name, role.about)));
    let choices =
        [choices.to_vec(), options([("none", "No role: only the single rights under “More”")])].concat();
    let current = role.as_ref().map_or(if now.is_some() { "none" } else { "Reader" }, |role| role.name);
    let singles = |name, label, now: Rights| {
        Field::new(name, label, Input::Checks(keywords(Right::label))).currently(now.iter()).under(MORE)
    };
    let privilege = Field::new("privilege", "Also give the privilege that the role needs", Input::Switch)
        .current(now.is_none())
        .hint("Records managers manage records; counsel and auditors audit. It counts on the whole ledger.");
    let form = form
        .with([Field::new("role", "Role", Input::Radios(choices)).current(current)])
        .with(context.may(Privilege::ManageTrustees).then_some(privilege))
        .with([
            singles("allow", "Also allow", if role.is_some() { Rights::NONE } else { allow }),
            singles("deny", "Deny", deny),
        ]);
    let unseen = if now.is_none() { entry.access.clone() } else { Vec::new() };
    form.planned(granting).previewed_by(move |context, requests| {
        let lost = effects::rights_lost(context, requests, &id.into())?;
        let given = requests.iter().find_map(|request| match request.command() {
            Command::SetPrivileges { trustee, privileges } => Some((trustee, privileges)),
            _ => None,
        });
        let given = given.map(|(trustee, privileges)| {
            html! { p.notice { "On the whole ledger, " (trustee) " may then: " (words::privileges(*privileges)) "." } }
        });
        let is_replaced = |access: &&AccessEntry| {
            matches!(requests.first().map(Request::command), Some(Command::SetAccess { trustee, scope, .. })
                if name::same(trustee, &access.trustee) && *scope == access.scope)
        };
        let parts = [unseen.iter().find(is_replaced).map(replacement), given, lost];
        Ok(parts.iter().any(Option::is_some).then(|| html! { @for part in parts { (maybe(part)) } }))
    })
}

fn replacement(now: &AccessEntry) -> Markup {
    html! {
        div.notice {
            "This replaces what " (now.trustee) " is given here now."
            @if !now.allow.is_empty() { p { "Allowed: " (roles::in_words(now.allow)) } }
            @if !now.deny.is_empty() { p { "Denied: " (roles::each(now.deny)) } }
        }
    }
}

fn granting(context: &Context, mut values: Values) -> Answer<Plan> {
    let chosen = take(&mut values, "role");
    let with_privilege = values.remove("privilege") == Some(json!(true));
    let role = roles::all().into_iter().find(|role| Some(role.name) == chosen.as_deref());
    let Command::SetAccess { entry, trustee, allow, deny, scope } = command("set_access", values)? else {
        refuse!(Invalid, "this form sets access");
    };
    let known = context.view.trustees()?.into_iter().find(|known| name::same(&known.name, &trustee));
    let wanted = role.as_ref().and_then(|role| role.privilege).filter(|_| with_privilege);
    let allow = allow | role.map_or(Rights::NONE, |role| role.rights);
    let mut commands = vec![Command::SetAccess { entry, trustee, allow, deny, scope }];
    if let Some((known, wanted)) =
        known.zip(wanted).filter(|(known, wanted)| !known.privileges.contains(*wanted))
    {
        let privileges = known.own_privileges | [wanted].into();
        commands.push(Command::SetPrivileges { trustee: known.name, privileges });
    }
    Ok(Plan::of(context, commands))
}
