//! The bearer tokens that programs use.

use maud::{Markup, html};

use crate::server::{
    Credentials, TokenInfo, TokenLimits,
    console::{
        Answer, Context, Outcome, Problem,
        ui::{Field, Icon, Input, Row, field, heading, named, table},
    },
};

const LEAD: &str = "A program sends a token to act as its user. Give each program its own user and token.";

fn fields(context: &Context) -> Answer<Vec<Field>> {
    let all = context.caller.view.trustees()?;
    let may_choose = |name: &str| context.caller.limited_to().is_none_or(|own| own == name);
    let users = all.iter().filter(|user| user.is_user && !user.disabled && may_choose(&user.name));
    Ok(vec![
        Field::choice("user", "Acts as", named(users.map(|user| &user.name))).current(&context.caller.user),
        Field::text("label", "What it is for").optional(),
        Field::date("expires", "Last day on which it works")
            .optional()
            .hint("Leave blank if it never expires."),
        Field::new("read_only", "It can only read", Input::Switch),
    ])
}

fn page(context: &Context, notice: Markup, problem: Option<&Problem>) -> Outcome {
    let (tokens, now) = (context.caller.tokens()?, context.caller.view.time()?);
    let row = |token: &TokenInfo| {
        let [expires, access] = token.limits.in_words(now);
        let made = context.zone().day(token.created);
        Row::of([
            (&token.id).into(),
            (&token.user).into(),
            (&token.label).into(),
            made.into(),
            expires.into(),
            access.into(),
        ])
    };
    let choices = tokens.iter().map(|token| (token.id.clone(), format!("{} of {}", token.id, token.user)));
    let revoke = [Field::choice("id", "Token", choices.collect())];
    let content = html! {
        (heading("Tokens", LEAD, html! {}))
        (notice)
        form.card.narrow.stack method="post" action="/tokens" {
            (context.csrf()) (field::render(&fields(context)?, context, problem))
            button { "Make a token" }
        }
        @if !tokens.is_empty() {
            section.card {
                (table(&["Id", "User", "For", "@Made", "Expires", "Access"], tokens.iter().map(row)))
                form.filters method="post" action="/tokens/revoke" {
                    (context.csrf()) (field::render(&revoke, context, None))
                    div { button.danger { "Revoke" } }
                }
            }
        }
    };
    context.page_after(problem, "Tokens", content)
}

pub fn list(context: &Context) -> Outcome {
    page(context, html! {}, None)
}

fn make(context: &Context) -> Answer<String> {
    let caller = &context.caller;
    field::values(&fields(context)?, context)?;
    let user = caller.on_behalf_of(context.get("user").map(Into::into))?;
    let limits =
        TokenLimits::new(&caller.view, context.parsed("expires")?, context.get("read_only").is_some())?;
    let label = context.get("label").unwrap_or_default();
    Ok(Credentials(&context.app.ledger).create_token(&caller.sender.author, &user, label, limits)?.token)
}

pub fn create(context: &Context) -> Outcome {
    match make(context) {
        Ok(token) => {
            let notice = html! {
                p.success role="status" { (Icon::TICK) "Copy the token now. It cannot be shown again." }
                section.card { pre { (token) } }
            };
            page(context, notice, None)
        }
        Err(problem) => page(context, html! {}, Some(&problem)),
    }
}

pub fn revoke(context: &Context) -> Outcome {
    Credentials(&context.app.ledger).revoke_token(context.text("id")?, context.caller.limited_to())?;
    page(context, html! { p.success role="status" { (Icon::TICK) "The token was revoked." } }, None)
}
