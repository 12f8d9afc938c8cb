//! A mail message, with its attachments and its thread. Only its text is shown, so nothing in it is loaded or run.

use maud::{Markup, html};

use crate::{
    error::Error,
    extract::{Envelope, MailReader, Person, ShownMail},
    model::{EntryId, EntryRef, event::Reading},
    present::{joined, size},
    query::View,
    server::{
        console::{
            Answer, Context, Outcome,
            ui::{SHOWN_MAX, counted, facts, sentence},
        },
        download,
    },
};

fn unreadable(cause: std::io::Error) -> Error {
    Error::from_io("read the message", cause)
}

/// None: it is not a message. `view` is of the moment at which the document had this version.
pub fn preview(context: &Context, view: &View, id: EntryId, version: usize) -> Answer<Option<Markup>> {
    let mut content = view.content_unlogged(id)?;
    let bytes = content.size();
    let shown = MailReader::new(&context.app.config.program).show(&mut content, bytes).map_err(unreadable)?;
    let Some(ShownMail { envelope, body, is_cut, sizes }) = shown else { return Ok(None) };
    context.view.log_read(&view.content_unlogged(id)?, Reading::Previewed)?;
    let link = |number: usize| {
        let [id, version, number] = [id.to_string(), version.to_string(), number.to_string()];
        context.link("/attachment", &[("entry", &id), ("version", &version), ("number", &number)])
    };
    Ok(Some(html! {
        (facts(headers(&envelope)))
        @if let Some(problem) = &envelope.problem {
            p.notice { (sentence(&format!("this message is kept whole, but was not understood in full: {problem}"))) }
        }
        @if !body.is_empty() { pre.preview { (body) } }
        @if is_cut { p.muted { "This is only its beginning. Download it for the rest." } }
        @if !sizes.is_empty() {
            h3 { "Attachments" }
            ul {
                @for (number, (name, bytes)) in (1..).zip(envelope.attachments.iter().zip(sizes)) {
                    @let name = if name.is_empty() { "(no name)" } else { name };
                    li { a href=(link(number)) { (name) } ", " (size(bytes)) }
                }
            }
        }
        (thread(context, id)?)
    }))
}

fn headers(envelope: &Envelope) -> impl Iterator<Item = (&'static str, String)> {
    let people = |people: &[Person]| joined(people, ", ");
    let headers = [
        ("From", envelope.from.to_string()),
        ("To", people(&envelope.to)),
        ("Cc", people(&envelope.cc)),
        ("Bcc", people(&envelope.bcc)),
        ("Date", envelope.sent.map(|sent| sent.format("%Y-%m-%d %H:%M %:z").to_string()).unwrap_or_default()),
        ("Subject", envelope.subject.clone()),
    ];
    headers.into_iter().filter(|(_, value)| !value.is_empty())
}

fn thread(context: &Context, id: EntryId) -> Answer<Markup> {
    let messages = context.view.thread(id)?;
    Ok(html! {
        @if messages.len() > 1 {
            h3 { "Thread" }
            ol {
                @for message in messages.iter().take(SHOWN_MAX) {
                    li {
                        @if message.summary.id == id { strong { (message.summary.name) } }
                        @else { a href=(context.entry_link(message.summary.id)) { (message.summary.name) } }
                        " " span.muted { (message.from) }
                    }
                }
            }
            @if messages.len() > SHOWN_MAX {
                p.muted { "And at least " (counted(messages.len() - SHOWN_MAX, "other")) "." }
            }
        }
    })
}

/// Always as a download, whatever the message says that it is.
pub fn attachment(context: &Context) -> Outcome {
    let entry: EntryRef = context.needed("entry")?;
    let (view, entry) = context.view.at_version(&entry, context.version()?)?;
    let mut content = view.content_asked_for(&entry)?;
    let index = context.text("number")?.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let (mut reader, bytes) = (MailReader::new(&context.app.config.program), content.size());
    let found =
        index.map(|index| reader.attachment(&mut content, bytes, index)).transpose().map_err(unreadable)?;
    let Some((name, bytes)) = found.flatten() else {
        refuse!(NotFound, "the message has no such attachment")
    };
    view.log_read(&content, Reading::Opened)?;
    Ok(download::attachment(
        if name.is_empty() { "attachment" } else { &name },
        "application/octet-stream",
        bytes,
    ))
}
