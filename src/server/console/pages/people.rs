//! Users, groups and passwords.

use maud::{Markup, html};

use crate::{
    model::{EVERYONE, Keyword, Privilege, Right},
    query::TrusteeInfo,
    server::console::{
        context::{Context, Outcome, PAGE_ROWS},
        forms::{Form, Input, words},
        widgets::{badge, hidden, maybe, table},
    },
};

pub fn people(context: &Context) -> Outcome {
    if let Some(user) = context.get("user") {
        return reach(context, user);
    }
    let (all, manages) =
        (context.view.trustees()?, context.caller.has(Privilege::ManageTrustees) && context.as_of.is_none());
    let row = |trustee: &TrusteeInfo| {
        let switch = match trustee.disabled {
            true => Form::new("enable_user", "Enable"),
            false => Form::new("disable_user", "Disable"),
        };
        let switch =
            (trustee.is_user && manages).then(|| switch.fixed("name", &trustee.name).render(context));
        let may_ask = trustee.is_user && (context.is_auditor() || context.is_caller(&trustee.name));
        html! {
            td {
                (trustee.name)
                @if trustee.disabled { " " (badge("disabled")) }
                @if !trustee.former_names.is_empty() { span.muted { " formerly " (trustee.former_names.join(", ")) } }
            }
            td { (trustee.member_of.join(", ")) }
            td { (trustee.privileges) }
            td.row-action {
                @if may_ask { a href=(context.link("/people", &[("user", &trustee.name)])) { "Access" } }
                (maybe(switch))
            }
        }
    };
    let list = |title: &str, users: bool| {
        let window = context.window(title, PAGE_ROWS);
        let page = window.cut(all.iter().filter(|trustee| trustee.is_user == users), row);
        html! {
            @if page.total > 0 {
                section {
                    h2 { (title) }
                    (table(&["Name", "Member of", "Privileges", ""], page.items, ""))
                    (context.pager(title, window, page.total))
                }
            }
        }
    };
    let content = html! {
        @if context.get("password").is_some() { p.success role="status" { "The password was set." } }
        h1 { "People" }
        p.muted { "Access is given on each entry's own page, under “Set access”." }
        @if manages { (editing(context, &all)) }
        (list("Users", true))
        (list("Groups", false))
    };
    context.page("People", content)
}

fn editing(context: &Context, all: &[TrusteeInfo]) -> Markup {
    let groups = || {
        all.iter()
            .filter(|trustee| !trustee.is_user && trustee.name != EVERYONE)
            .map(|group| group.name.clone())
            .collect()
    };
    let membership = |verb, title| {
        Form::new(verb, title).text("member", "User or group").input(
            "group",
            "Group",
            Input::Choice(groups()),
        )
    };
    let privileges = Form::new("set_privileges", "Set privileges").text("trustee", "User or group");
    let forms = [
        Form::new("add_user", "Add a user").text("name", "Name"),
        Form::new("add_group", "Add a group").text("name", "Name"),
        Form::new("rename_trustee", "Rename").text("trustee", "User or group").text("name", "New name"),
        membership("add_member", "Add to a group"),
        membership("remove_member", "Remove from a group"),
        privileges.input("privileges", "Their own privileges", Input::Checkboxes(words::<Privilege>())),
    ];
    let user = html! { label { "User" input name="user" required; } };
    html! {
        div.actions {
            @for form in &forms { (form.render(context)) }
            details {
                summary { "Set a password" }
                (password_form(context, user))
            }
        }
    }
}

fn password_form(context: &Context, first: Markup) -> Markup {
    html! {
        form.fields method="post" action="/password" {
            (context.csrf())
            (hidden(&[("back", &context.path)]))
            (first)
            label {
                "New password (at least 10 characters)"
                input type="password" name="password" minlength="10" autocomplete="new-password" required;
            }
            button { "Set the password" }
        }
    }
}

fn reach(context: &Context, user: &str) -> Outcome {
    let (right, window) =
        (context.parsed("right")?.unwrap_or(Right::Read), context.window("page", PAGE_ROWS));
    let reached = context.view.reach(user, right, "/", window)?;
    let as_of = context.as_of.map(|day| day.to_string()).unwrap_or_default();
    let content = html! {
        h1 { "Where " (user) " has the right " (right) }
        form.inline.toolbar action="/people" {
            (hidden(&[("user", user), ("as_of", &as_of)]))
            select name="right" aria-label="Right" {
                @for other in Right::ALL { option selected[*other == right] { (other) } }
            }
            button.quiet { "Show" }
        }
        section {
            (context.listing(&reached.items, None, "Nowhere."))
            (context.pager("page", window, reached.total))
        }
    };
    context.page(user, content)
}

pub fn account(context: &Context) -> Outcome {
    let privileges = match context.caller.privileges {
        privileges if privileges.is_empty() => "You have no privileges.".into(),
        privileges => format!("Your privileges: {privileges}."),
    };
    let current = html! {
        label { "Present password" input type="password" name="current" autocomplete="current-password" required; }
    };
    let content = html! {
        h1 { (context.caller.user) }
        p.muted { (privileges) }
        section {
            h2 { "Change your password" }
            p.muted { "This signs you out everywhere." }
            (password_form(context, current))
        }
    };
    context.page("Your account", content)
}
