//! Giving and taking access to an entry.

use maud::{Markup, html};
use serde_json::json;

use super::{
    access_terms::{self, ending, explained},
    effects::Effect,
    entry,
    form::{Form, Plan, command, take},
};
use crate::{
    model::{Command, Privilege, Privileges, Request, Right, Rights, Scope, name},
    query::{AccessEntry, Entry, TrusteeInfo},
    server::console::{
        Answer, Context,
        ui::{Field, Input, Values, keywords, maybe, options, roles},
    },
};

const MORE: &str = "More: single rights, and how far they reach";

pub fn which(access: &AccessEntry) -> String {
    format!("{} {}", access.scope, access.trustee)
}

pub fn all(context: &Context, entry: &Entry) -> Answer<Vec<Form>> {
    let (subject, id) = (entry::subject(entry), entry.summary.id);
    let on = |verb, title: &str| subject.form(verb, title).fixed("entry", id);
    let cut = |form: Form| form.dangerous().showing_its_effect();
    let trustees = context.view.trustees()?;
    let names = trustees.iter().map(|trustee| trustee.name.clone()).collect();
    let trustee = Field::new("trustee", "User or group", Input::Suggested(names));
    let grant = on("set_access", "Give access").with([trustee]).tried_with("trustee", &context.caller.user);
    let scope = Field::choice("scope", "Applies to", keywords(Scope::label)).current(Scope::All).under(MORE);
    let mut forms = vec![
        with_rights(context, entry, grant, None).with([scope]),
        match entry.inherit {
            true => cut(explained(on("set_inherit", "Stop inheriting access").fixed("inherit", false))),
            false => explained(on("set_inherit", "Inherit access").fixed("inherit", true))
                .about("Access that is given above then counts here.")
                .showing_its_effect(),
        },
    ];
    for access in &entry.access {
        let on_access = |verb, action| {
            let form = on(verb, &format!("{action} the access of {}", access.trustee)).which(which(access));
            form.fixed("trustee", &access.trustee).fixed("scope", access.scope)
        };
        let holder = trustees.iter().find(|trustee| trustee.name == access.trustee);
        let revocation = revocation_field(context, access, holder);
        let change = with_rights(context, entry, on_access("set_access", "Change"), Some(access));
        let change = change.with(revocation.clone());
        let removal = on_access("remove_access", "Remove").with(revocation).with([access_terms::reason()]);
        let earlier = access.clone();
        let removal =
            removal.previewed_by(move |context, requests| lasting_privilege(context, requests, &earlier));
        let had = role_privilege(access.allow);
        forms.push(ending(on_access("set_access_end", "Set an end to"), access.until));
        forms.extend([change, cut(removal.planned(move |context, values| granting(context, values, had)))]);
    }
    Ok(forms)
}

fn with_rights(context: &Context, entry: &Entry, form: Form, now: Option<&AccessEntry>) -> Form {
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
        .hint(
            "Records managers manage records; counsel and auditors audit. It counts on the whole ledger, and \
               stays if the role is removed or ends.",
        );
    let form = form
        .with([Field::new("role", "Role", Input::Radios(choices)).current(current)])
        .with(context.may(Privilege::ManageTrustees).then_some(privilege))
        .with([access_terms::until(now.and_then(|now| now.until)), access_terms::reason()])
        .with([
            singles("allow", "Also allow", if role.is_some() { Rights::NONE } else { allow }),
            singles("deny", "Deny", deny),
        ]);
    let unseen = if now.is_none() { entry.access.clone() } else { Vec::new() };
    let earlier = now.cloned();
    let had = role_privilege(allow);
    form.planned(move |context, values| granting(context, values, had)).previewed_by(move |context, requests| {
        let lasting = earlier.as_ref().map(|earlier| lasting_privilege(context, requests, earlier)).transpose()?;
        let is_replaced = |access: &&AccessEntry| {
            matches!(requests.first().map(Request::command), Some(Command::SetAccess { trustee, scope, .. })
                if name::same(trustee, &access.trustee) && *scope == access.scope)
        };
        let missing = missing_privilege(context, requests)?;
        let parts = [unseen.iter().find(is_replaced).map(replacement), lasting.flatten(), missing];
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

/// The privilege that comes with the role that these rights amount to.
fn role_privilege(rights: Rights) -> Option<Privilege> {
    roles::of(rights)?.privilege
}

/// The offer to take away the privilege that came with a role, if they have it by name.
fn revocation_field(context: &Context, access: &AccessEntry, holder: Option<&TrusteeInfo>) -> Option<Field> {
    let privilege = role_privilege(access.allow).filter(|_| context.may(Privilege::ManageTrustees))?;
    holder.filter(|holder| holder.own_privileges.contains(privilege))?;
    let label = format!("Also take away the privilege to {}", privilege.label());
    Some(Field::new("revoke", label, Input::Switch).hint("Leave it if a role of theirs elsewhere needs it."))
}

/// The trustee's privileges once the requests are carried out. None: the caller may not know them.
fn privileges_after(context: &Context, requests: &[Request], trustee: &str) -> Answer<Option<Privileges>> {
    let is_known = context.view.trustees()?.iter().any(|known| name::same(&known.name, trustee));
    let after = context.app.ledger.view_after(requests)?.trustees()?;
    Ok(after.iter().find(|known| is_known && name::same(&known.name, trustee)).map(|known| known.privileges))
}

fn new_access(requests: &[Request]) -> Option<(&str, Rights)> {
    match requests.first()?.command() {
        Command::SetAccess { trustee, allow, .. } => Some((trustee, *allow)),
        _ => None,
    }
}

/// Says that a privilege outlasts the role that it came with.
fn lasting_privilege(context: &Context, requests: &[Request], earlier: &AccessEntry) -> Effect {
    let still_needed = new_access(requests).and_then(|(_, allow)| role_privilege(allow));
    let Some(privilege) = role_privilege(earlier.allow).filter(|had| Some(*had) != still_needed) else {
        return Ok(None);
    };
    let kept = match privileges_after(context, requests, &earlier.trustee)? {
        Some(privileges) if !privileges.contains(privilege) => return Ok(None),
        Some(_) => "keeps",
        None => "may still have",
    };
    Ok(Some(html! {
        p.notice {
            "Without the role, " (earlier.trustee) " " (kept) " the privilege to " (privilege.label())
            ", which counts on the whole ledger."
        }
    }))
}

/// Says that a role is given without the privilege that its work needs.
fn missing_privilege(context: &Context, requests: &[Request]) -> Effect {
    let wanted = new_access(requests).and_then(|(trustee, allow)| Some((trustee, role_privilege(allow)?)));
    let Some((trustee, privilege)) = wanted else { return Ok(None) };
    let has_it = privileges_after(context, requests, trustee)?.is_some_and(|all| all.contains(privilege));
    Ok((!has_it).then(|| {
        html! {
            p.notice {
                "This role also needs the privilege to " (privilege.label()) ", which this does not give. Without it, "
                (trustee) " cannot do all of the role's work."
            }
        }
    }))
}

/// `had` is the privilege of the role that is changed or removed.
fn granting(context: &Context, mut values: Values, had: Option<Privilege>) -> Answer<Plan> {
    let (chosen, terms) = (take(&mut values, "role"), access_terms::taken_from(&mut values)?);
    let [gives, revokes] = ["privilege", "revoke"].map(|name| values.remove(name) == Some(json!(true)));
    let role = roles::all().into_iter().find(|role| Some(role.name) == chosen.as_deref());
    let Command::SetAccess { entry, trustee, allow, deny, scope } = command("set_access", values)? else {
        refuse!(Invalid, "this form sets access");
    };
    let known = context.view.trustees()?.into_iter().find(|known| name::same(&known.name, &trustee));
    let wanted = role.as_ref().and_then(|role| role.privilege).filter(|_| gives);
    let allow = allow | role.map_or(Rights::NONE, |role| role.rights);
    let mut commands = terms.clone().with(Command::SetAccess { entry, trustee, allow, deny, scope });
    if let Some(known) = known {
        let revoked = Privileges::from_iter(had.filter(|had| revokes && Some(*had) != wanted));
        let given = Privileges::from_iter(wanted) - known.privileges;
        let privileges = (known.own_privileges - revoked) | given;
        if privileges != known.own_privileges {
            commands.extend(terms.with(Command::SetPrivileges { trustee: known.name, privileges }));
        }
    }
    Ok(Plan::of(context, commands))
}
