//! What waits to be sent, and what could not be delivered.

use maud::{Markup, html};

use crate::{
    model::Code,
    outbox::retry_now,
    present::Tabular,
    server::console::{
        Context, Outcome,
        ui::{Cell, Icon, List, Row, counted, empty, hidden, table, text},
    },
};

fn page(context: &Context, done: Markup) -> Outcome {
    let status = context.app.config.outbox.status(&context.sender())?;
    let rows = status.rows(context.zone());
    let row = |cells: &Vec<String>| Row::of(Vec::from_iter(cells.iter().map(Cell::from)));
    let nothing = match status.sends_mail {
        true => empty(
            Icon::TICK,
            "Nothing has failed",
            "What cannot be delivered is listed here, and is tried again.",
        ),
        false => empty(
            Icon::MAIL,
            "No mail is sent",
            "Whoever runs this server names a mail server in its settings.",
        ),
    };
    let list = List::of_all(context, "failure", &["What", "@Since", "#Attempts", "Cause"], &rows, row)
        .or_else(nothing);
    let action = |verb, label| {
        html! {
            form method="post" action="/outbox" { (context.csrf()) (hidden(&[("do", verb)])) button.quiet { (label) } }
        }
    };
    let buttons = html! {
        @if !rows.is_empty() { (action("retry", "Try again now")) }
        @if status.sends_mail { (action("test", "Send me a test")) }
    };
    let webhooks = status.webhooks.iter().map(|webhook| {
        Row::of([(&webhook.name).into(), (&webhook.owner).into(), text(webhook.through).into()])
    });
    let above = html! {
        (done)
        @if !status.webhooks.is_empty() { (table(&["Webhook", "Owner", "#Has come to event"], webhooks)) }
    };
    list.page_under(
        context,
        "Outbox",
        &format!("Still to be sent: {}.", counted(status.queued, "message")),
        buttons,
        above,
    )
}

pub fn show(context: &Context) -> Outcome {
    page(context, html! {})
}

pub fn submit(context: &Context) -> Outcome {
    let outbox = &context.app.config.outbox;
    outbox.status(&context.sender())?;
    let done = if context.text("do")? == "test" {
        let own = context
            .view
            .trustees()?
            .into_iter()
            .find(|user| user.name == context.caller.user)
            .and_then(|user| user.email);
        let own = own.ok_or_else(|| {
            Code::Invalid.because("you have no email address yet; an administrator sets it under People")
        })?;
        outbox.send_test(&own).map(|()| format!("The mail server took a message for {own}."))
    } else {
        retry_now(&context.sender()).map(|()| "It is tried again within a few seconds.".into())
    };
    page(
        context,
        match done {
            Ok(done) => html! { p.success role="status" { (Icon::TICK) (done) } },
            Err(cause) => html! { p.alert role="alert" { "That failed: " (cause) } },
        },
    )
}
