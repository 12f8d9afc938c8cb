//! Users, groups and passwords.

use std::sync::Arc;

use axum::{
    extract::{Request, State},
    response::{IntoResponse, Redirect, Response},
};
use maud::html;

use crate::{
    model::{Privilege, Right},
    query::TrusteeInfo,
    server::{
        SharedApp, blocking,
        console::{
            Answer, Context, Outcome, Problem,
            forms::{self, address, offer},
            handler::{authenticate, error_response},
            ui::{
                Cell, Field, Icon, Input, List, Row, badge, button, capitalised, empty, facts, field,
                heading, hidden, keywords, layout, text, words,
            },
        },
        credentials::check_password,
    },
};

const LEAD: &str = "Roles are given on the file plan, or on any series or folder, under “Access”.";

fn rows<'a>(context: &Context, all: impl IntoIterator<Item = &'a TrusteeInfo>) -> List {
    List::of_all(context, "name", &["Name", "Full name", "Member of", "Privileges"], all, |trustee| {
        let name = Cell {
            icon: Some(if trustee.is_user { Icon::PERSON } else { Icon::GROUP }),
            badges: Vec::from_iter(trustee.disabled.then(|| "disabled".into())),
            ..Cell::linked(&trustee.name, context.link("/person", &[("name", &trustee.name)]))
        };
        let former = Some(trustee.former_names.join(", ")).filter(|names| !names.is_empty());
        let name = name.with(text(former.map(|names| format!("Formerly {names}"))));
        let privileges = capitalised(&words::privileges(trustee.privileges));
        Row::of([
            name,
            text(trustee.full_name.as_ref()).into(),
            trustee.groups_in_words().into(),
            privileges.into(),
        ])
    })
}

pub fn people(context: &Context) -> Outcome {
    let (all, wants_users) = (context.view.trustees()?, context.get("tab") != Some("groups"));
    let buttons = html! {
        (offer::buttons(context, &forms::people::general(context)?))
        @if context.may(Privilege::ManageTrustees) { (button("/import?tab=people", "Import from a directory")) }
        @if context.as_of.is_none() { (button("/tokens", "Tokens")) }
        (button(&context.link("/plan", &[("tab", "access")]), "Roles on the file plan"))
    };
    let list = rows(context, all.iter().filter(|trustee| trustee.is_user == wants_users));
    let tabs = context.tabs(&[], &[("users", "Users"), ("groups", "Groups")]);
    list.page_under(context, "People", LEAD, buttons, tabs)
}

fn reach(context: &Context, user: &str) -> Answer<(maud::Markup, List)> {
    let right = context.parsed("right")?.unwrap_or(Right::Read);
    let reached = context.view.reach(user, right, "/", context.window())?;
    let fields = [Field::choice("right", format!("Where {user} may"), keywords(Right::label)).current(right)];
    let form = html! {
        form.card.filters action="/person" {
            (hidden(&[("name", user)]))
            (context.day_field())
            (field::render(&fields, context, None))
            div { button.quiet { "Show" } }
        }
    };
    let nothing = empty(Icon::SERIES, "Nowhere", "Roles are given on a series or folder, under “Access”.");
    Ok((form, context.entry_list(&reached).or_else(nothing)))
}

pub fn person(context: &Context) -> Outcome {
    let all = context.view.trustees()?;
    let trustee = forms::people::find_trustee(&all, context.text("name")?)?;
    let (name, is_caller) = (&trustee.name, context.is_caller(&trustee.name));
    let or_none = |text: String| if text.is_empty() { "None".into() } else { capitalised(&text) };
    let mut about = vec![
        ("Groups", or_none(trustee.groups_in_words())),
        ("Privileges", or_none(words::privileges(trustee.privileges))),
        ("Former names", or_none(trustee.former_names.join(", "))),
    ];
    about.splice(..0, trustee.email.iter().map(|email| ("Email", email.clone())));
    about.splice(..0, trustee.full_name.iter().map(|full_name| ("Full name", full_name.clone())));
    about.extend(trustee.account.iter().map(|account| ("Signs on as", capitalised(&account.to_string()))));
    let takes_password = trustee.is_user && context.app.config.takes_passwords();
    let label = if is_caller { "Change your password" } else { "Set a password" };
    let kind = if trustee.is_user { "User" } else { "Group" };
    let password = html! {
        @if takes_password && context.as_of.is_none() && (is_caller || context.may(Privilege::ManageTrustees)) {
            (button(&address("/password", "user", name), label))
        }
    };
    let actions = offer::panel(context, &[("", forms::people::of(context, name)?)]);
    let around = |inside| {
        html! {
            @if context.get("password") == Some(&context.caller.secret.tag("password")) {
                p.success role="status" { (Icon::TICK) "The password was set." }
            }
            (heading(html! { (name) @if trustee.disabled { " " (badge("disabled")) } }, kind, password))
            div.with-aside { div { section.card { (facts(about)) } (inside) } (actions) }
        }
    };
    if !trustee.is_user {
        let members = rows(context, all.iter().filter(|other| other.member_of.contains(name)));
        let nobody = empty(Icon::GROUP, "Nobody was added to it", "Members get its roles and privileges.");
        return members.or_else(nobody).page(context, name, around);
    }
    if !is_caller && !context.is_auditor() {
        return context.page(name, around(html! {}));
    }
    let (form, list) = reach(context, name)?;
    list.page(context, name, |list| around(html! { (form) (list) }))
}

/// Whether the form is for the caller's own password, under any spelling or former name.
fn is_own_password(context: &Context) -> bool {
    let present_name = |user| context.caller.view.current_name(user);
    context.get("user").is_none_or(|user| present_name(user).is_ok_and(|name| name == context.caller.user))
}

fn password_page(context: &Context, problem: Option<&Problem>) -> Outcome {
    let user = context.get("user").unwrap_or(&context.caller.user);
    let current =
        is_own_password(context).then(|| Field::new("current", "Your present password", Input::Password));
    let new = [
        Field::new("password", "New password", Input::Password).hint("At least 10 characters."),
        Field::new("again", "The same again", Input::Password),
    ];
    let fields: Vec<_> = current.into_iter().chain(new).collect();
    let content = html! {
        (heading("Set a password", &format!("For {user}, who is then signed out everywhere."), html! {}))
        form.card.narrow.stack method="post" action="/password" {
            (context.csrf()) (hidden(&[("user", user)])) (field::render(&fields, context, problem))
            button { "Set the password" }
        }
    };
    context.page_after(problem, "Set a password", content)
}

pub fn password(context: &Context) -> Outcome {
    password_page(context, None)
}

async fn change(app: &SharedApp, context: &Context) -> Answer<Response> {
    let field = |name| context.verbatim(name).map(String::from);
    let new = field("password").unwrap_or_default();
    check_password(&new).map_err(|cause| Problem::in_field("password", cause))?;
    if context.verbatim("again") != Some(&new) {
        return Err(Problem::in_field("again", "the two passwords differ"));
    }
    // The form asks for it, so an administrator cannot skip the check by leaving it out.
    let current = field("current").or_else(|| is_own_password(context).then(String::new));
    let user = context.get("user").map(String::from);
    app.set_password(&context.caller, context.client.address, user, current, new).await?;
    if is_own_password(context) {
        // Their session has just ended, so no page behind the sign-in could tell them.
        let content = html! {
            p.success role="status" { (Icon::TICK) "Your password was changed, and you are signed out everywhere." }
            p { a.button href="/sign-in" { "Sign in again" } }
        };
        return Ok(layout::bare("Password changed", content).into_response());
    }
    let page = address("/person", "name", context.text("user")?);
    Ok(Redirect::to(&format!("{page}&password={}", context.caller.secret.tag("password"))).into_response())
}

pub async fn set_password(State(app): State<SharedApp>, request: Request) -> Outcome {
    let context = match authenticate(Arc::clone(&app), request).await {
        Ok(context) => context,
        Err(problem) => return Ok(error_response(&problem)),
    };
    match change(&app, &context).await {
        Err(problem) => blocking(move || password_page(&context, Some(&problem))).await,
        done => done,
    }
}
