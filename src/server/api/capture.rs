//! Routes for importing mail, filing rules, and the capture queue.

use super::{
    account::Done,
    call::{Answer, Call},
    route::{Payload, Plain, get, post},
    router::Api,
};
use crate::{
    exchange::capture::{Captured, MailOptions, Routing, collect, import_uploads},
    model::{Command, EntryRef, parse_object},
    operations::Intent,
    server::Problem,
};

parameters! { MailImport {
    /// The series for all of it. Without one, the filing rules decide.
    into: Option<EntryRef>,
    /// The cycle whose periods the record folders stand for; the series' own, or calendar_year, unless given.
    period: Option<String>,
    /// The address of the mailbox's owner, by which rules and holds find their mail.
    mailbox: Option<String>,
    /// The file's name. With one that ends in .eml or .msg, a damaged message is filed too.
    name: Option<String>,
    /// Only say where each message would go.
    dry_run: Option<bool>,
    /// For a dry run: a set_filing_rule command, as JSON, to take as if it had been carried out.
    rule: Option<String>,
} }

pub fn declare(api: &mut Api) {
    let import = post("/v1/imports/mail", "File each message of an .eml, mbox, .msg or .pst file");
    api.json(import.takes(Payload::Content), import_mail);
    let rules = get("/v1/filing-rules", "The filing rules, in the order in which they are tried");
    api.json(rules.dated().paged(), |call, _: Plain| call.page(call.view()?.filing_rules()?));
    let sources = get("/v1/capture", "The mailboxes and watched folders, each with what could not be filed");
    api.json(sources.paged(), |call, _: Plain| {
        call.page(collect::sources(&call.sender(), &call.app.config.sources)?)
    });
    let retry =
        post("/v1/capture/retry", "Try all that waits again in the next round, and forget what has gone");
    api.json(retry, |call, _: Plain| Ok(collect::retry_waiting(&call.sender()).map(|()| Done { ok: true })?));
}

fn import_mail(call: &mut Call, asked: MailImport) -> Answer<Captured> {
    let MailImport { into, period, mailbox, name, dry_run, rule } = asked;
    let trial = rule.as_deref().map(parse_object).transpose()?;
    if trial.as_ref().is_some_and(|command| !matches!(command, Command::SetFilingRule { .. })) {
        return Err(Problem::unusable("`rule` must be a set_filing_rule command"));
    }
    let upload = call.upload.take().ok_or_else(|| Problem::malformed("the content is missing"))?;
    let options = MailOptions {
        routing: Routing { into, period, trial },
        mailbox: mailbox.as_deref(),
        intent: Intent::of(dry_run == Some(true)),
        program: &call.app.config.program,
    };
    Ok(import_uploads(&call.sender(), &[(name.as_deref().unwrap_or("upload"), &upload.file)], &options)?)
}
