//! `notify` and `outbox`.

use std::time::{Duration, Instant};

use clap::Args;
use serde_json::json;

use super::serve::own_url;
use crate::{
    cli::{Context, Outcome, Status},
    error::Result,
    exchange::capture::collect::Source,
    ledger::Options,
    model::name::count,
    operations::Sender,
    outbox::{Effort, Outbox, OutboxStatus, Sent, retry_now},
    present::Tabular,
};

/// How long to wait for a server or another node that is sending.
const LOCK_WAIT: Duration = Duration::from_mins(2);

#[derive(Args)]
pub struct NotifyArgs {
    /// Only send a test message to this address
    #[arg(long, value_name = "ADDRESS")]
    test: Option<String>,
    /// In a restored ledger: also send the hold notices that may have gone out before the restore
    #[arg(long, conflicts_with = "test")]
    resend: bool,
}

fn outbox(context: &Context) -> Result<Outbox> {
    let settings = context.settings()?;
    let outbox = Outbox::of(&settings, &own_url(&settings), &Source::all_in(&settings)?)?;
    if !outbox.is_set_up() {
        bad_input!("there is nowhere to send to; give --settings a file with [mail] or [[webhooks]]");
    }
    Ok(outbox)
}

/// Damage must not keep its own alarm from being sent.
fn operator(context: &Context) -> Result<Sender> {
    let options = Options { reads_after_loss: true, ..context.options() };
    Ok(Sender::named(&options.open_even_if_damaged(context.location()?)?, ""))
}

fn send_everything(outbox: &Outbox, operator: &Sender) -> Result<Sent> {
    let began = Instant::now();
    while began.elapsed() < LOCK_WAIT {
        if let Some(sent) = outbox.send(&operator.ledger, Effort::Everything)? {
            return Ok(sent);
        }
        std::thread::sleep(Duration::from_millis(100));
    }
    refuse!(WrongState, "another process has been sending for two minutes; it will send this too")
}

impl NotifyArgs {
    pub fn run(self, context: &mut Context) -> Outcome {
        let outbox = outbox(context)?;
        if let Some(to) = self.test {
            outbox.send_test(&to)?;
            context
                .print_line(&json!({ "ok": true }), format_args!("The mail server took a message for {to}."));
            return Ok(Status::Done);
        }
        let operator = operator(context)?;
        let mut sent = send_everything(&outbox, &operator)?;
        // The first round is what finds out that the ledger was restored.
        if self.resend {
            retry_now(&operator)?;
            sent.messages += send_everything(&outbox, &operator)?.messages;
        }
        let status = outbox.status(&operator)?;
        let (is_ok, rows) = (status.failures.is_empty(), status.rows(Default::default()));
        let answer = json!({
            "ok": is_ok,
            "messages": sent.messages,
            "webhook_calls": sent.webhook_calls,
            "failures": status.failures,
        });
        context.print_list(&answer, OutboxStatus::COLUMNS, rows.clone(), |out, _| {
            out.table(OutboxStatus::COLUMNS, &rows);
            let [messages, calls] =
                [count(sent.messages, "message"), count(sent.webhook_calls, "webhook call")];
            out.line(format_args!("Sent {messages} and {calls}; {} failed.", rows.len()));
        });
        Ok(Status::of(is_ok))
    }
}

pub fn show(context: &mut Context) -> Outcome {
    let status = outbox(context)?.status(&operator(context)?)?;
    let rows = status.rows(Default::default());
    context.print_list(&status, OutboxStatus::COLUMNS, rows.clone(), |out, status| {
        out.table(OutboxStatus::COLUMNS, &rows);
        for webhook in &status.webhooks {
            let state =
                webhook.through.map_or("has not started".into(), |seq| format!("has come to event {seq}"));
            out.line(format_args!("The webhook {} {state}.", webhook.name));
        }
        out.line(format_args!("The last round left {} to send.", count(status.queued, "message")));
    });
    Ok(Status::Done)
}
