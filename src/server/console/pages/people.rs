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
        Problem, SharedApp, blocking,
        console::{
            context::{Answer, Context, Outcome},
            forms::{self, address, offer},
            handler::{authenticate, error_response},
            ui::{
                field::{self, Field, Input, keywords},
                icons::Icon,
                list::{Cell, List, Row},
                widgets::{badge, button, empty, facts, heading, hidden},
                words::{self, capitalised},
            },
        },
        credentials::check_password,
    },
};

const LEAD: &str = "Roles are given on the file plan, or on any series or folder, under “Access”.";

fn rows<'a>(context: &Context, all: impl IntoIterator<Item = &'a TrusteeInfo>) -> List {
    List::of_all(context, "name", &["Name", "Member of", "Privileges"], all, |trustee| {
        let name = Cell {
            icon: Some(if trustee.is_user { Icon::PERSON } else { Icon::GROUP }),
            badges: Vec::from_iter(trustee.disabled.then(|| "disabled".into())),
            ..Cell::linked(&trustee.name, context.link("/person", &[("name", &trustee.name)]))
        };
        let former = if trustee.former_names.is_empty() {
            String::new()
        } else {
            format!("Formerly {}", trustee.former_names.join(", "))
        };
        Row::of([
            name.with(former),
            trustee.member_of.join(", ").into(),
            capitalised(&words::privileges(trustee.privileges)).into(),
        ])
    })
}

pub fn people(context: &Context) -> Outcome {
    let (all, wants_users) = (context.view.trustees()?, context.get("tab") != Some("groups"));
    let buttons = html! {
        (offer::buttons(context, &forms::people::general(context)?))
        (button(&context.link("/plan", &[("tab", "access")]), "Roles on the file plan"))
    };
    rows(context, all.iter().filter(|trustee| trustee.is_user == wants_users)).page(
        context,
        "People",
        |list| {
            html! {
                (heading("People", LEAD, buttons))
                (context.tabs(&[], &[("users", "Users".into()), ("groups", "Groups".into())]))
                (list)
            }
        },
    )
}

fn reach(context: &Context, user: &str) -> Answer<(maud::Markup, List)> {
    let right = context.parsed("right")?.unwrap_or(Right::Read);
    let reached = context.view.reach(user, right, "/", context.window())?;
    let fields = [Field::new("right", format!("Where {user} may"), Input::Choice(keywords(words::right)))
        .current(right)];
    let form = html! {
        form.card.filters action="/person" {
            (hidden(&[("name", user)]))
            (context.day_field())
            (field::render(&fields, context, None))
            div { button.quiet { "Show" } }
        }
    };
    let rows = reached
        .items
        .iter()
        .map(|entry| Row { id: Some(entry.id.to_string()), cells: vec![context.entry_cell(entry, true)] });
    let list = List::of_page("entry", &["Entry"], rows.collect(), reached.total);
    Ok((
        form,
        list.or_else(empty(
            Icon::SERIES,
            "Nowhere",
            "Roles are given on a series or folder, under “Access”.",
        )),
    ))
}

pub fn person(context: &Context) -> Outcome {
    let all = context.view.trustees()?;
    let trustee = forms::people::find_trustee(&all, context.text("name")?)?;
    let (name, is_caller) = (&trustee.name, context.is_caller(&trustee.name));
    let or_none = |text: String| if text.is_empty() { "None".into() } else { capitalised(&text) };
    let about = [
        ("Groups", or_none(trustee.member_of.join(", "))),
        ("Privileges", or_none(words::privileges(trustee.privileges))),
        ("Former names", or_none(trustee.former_names.join(", "))),
    ];
    let about = about
        .into_iter()
        .chain(trustee.account.iter().map(|account| ("Signs on as", capitalised(&account.to_string()))));
    let about: Vec<_> = about.collect();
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
            @if context.get("password").is_some() { p.success role="status" { (Icon::TICK) "The password was set." } }
            (heading(html! { (name) @if trustee.disabled { " " (badge("disabled")) } }, kind, password))
            div.with-aside { div { section.card { (facts(about)) } (inside) } (actions) }
        }
    };
    if !trustee.is_user {
        let members = rows(context, all.iter().filter(|other| other.member_of.contains(name)));
        return members
            .or_else(empty(Icon::GROUP, "Nobody was added to it", "Members get its roles and privileges."))
            .page(context, name, around);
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
    let page = address("/person", "name", context.get("user").unwrap_or(&context.caller.user));
    Ok(Redirect::to(&format!("{page}&password=set")).into_response())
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
