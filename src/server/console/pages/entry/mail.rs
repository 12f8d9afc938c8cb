//! A mail message's main headers and its text. Nothing in it is loaded or run.

use mail_parser::{Addr, Address, MessageParser, MimeHeaders};
use maud::{Markup, html};

use crate::{present::joined, server::console::ui::facts};

/// None: `source` does not begin like a message.
pub fn preview(source: &[u8]) -> Option<Markup> {
    let message = MessageParser::new().parse(source)?;
    let attachments = message.attachments().map(|part| part.attachment_name().unwrap_or("(no name)"));
    let headers = [
        ("From", message.from().map(people)),
        ("To", message.to().map(people)),
        ("Cc", message.cc().map(people)),
        ("Date", message.header_raw("Date").map(|date| date.trim().into())),
        ("Subject", message.subject().map(Into::into)),
        ("Attachments", Some(joined(attachments, ", ")).filter(|names| !names.is_empty())),
    ];
    let headers = Vec::from_iter(headers.into_iter().filter_map(|(name, value)| Some((name, value?))));
    (!headers.is_empty()).then(|| {
        html! {
            (facts(headers))
            @if let Some(text) = message.body_text(0) { pre.preview { (text) } }
        }
    })
}

fn people(addresses: &Address) -> String {
    let person = |person: &Addr| match (person.name(), person.address()) {
        (Some(name), Some(address)) => format!("{name} <{address}>"),
        (name, address) => name.or(address).unwrap_or_default().into(),
    };
    joined(addresses.iter().map(person), ", ")
}
