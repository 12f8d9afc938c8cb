//! The envelope of an Outlook item, from its properties and the Internet headers that it arrived with.

use chrono::{DateTime, Datelike, FixedOffset};

use super::{Attached, Message};
use crate::extract::{
    bytes::Bytes,
    mail::mapi::{DISPLAY_NAME, Properties, SUBJECT},
    mailbox::{
        internet::headers::{Headers, ids},
        item::{Envelope, Person, one_line},
    },
};

pub const SUBMIT_TIME: usize = 0x39;
pub const DELIVERY_TIME: usize = 0x0E06;
const TRANSPORT_HEADERS: usize = 0x7D;
const SUBJECT_PREFIX: usize = 0x3D;
const NORMALIZED_SUBJECT: usize = 0x0E1D;
const MESSAGE_ID: usize = 0x1035;
const REFERENCES: usize = 0x1039;
const IN_REPLY_TO: usize = 0x1042;
const RECIPIENT_TYPE: usize = 0x0C15;

/// The ids of a person's name, SMTP address, and address of any type.
type PersonIds = [usize; 3];
/// Whom a message is from. The sender differs if a delegate sent it.
const AUTHOR: PersonIds = [0x42, 0x5D02, 0x65];
const SENDER: PersonIds = [0x0C1A, 0x5D01, 0x0C1F];
const RECIPIENT: PersonIds = [DISPLAY_NAME, 0x39FE, 0x3003];

pub fn of(message: &Message) -> Envelope {
    let properties = &message.properties;
    let text = |id| properties.text(id).unwrap_or_default();
    let unfolded = text(TRANSPORT_HEADERS).replace("\r\n", "\n").replace("\n ", " ").replace("\n\t", " ");
    let internet = Headers { block: unfolded.as_bytes(), charset: None }.envelope();
    let subject =
        properties.text(SUBJECT).unwrap_or_else(|| text(SUBJECT_PREFIX) + &text(NORMALIZED_SUBJECT));
    let found_ids = |id| Some(ids(&text(id))).filter(|found| !found.is_empty());
    let first_id = |id| found_ids(id)?.into_iter().next();
    Envelope {
        from: author(properties, internet.from),
        to: recipients(message, 1, internet.to),
        cc: recipients(message, 2, internet.cc),
        bcc: recipients(message, 3, internet.bcc),
        subject: if subject.is_empty() { internet.subject } else { one_line(&subject) },
        sent: time(properties, SUBMIT_TIME).or(internet.sent),
        received: time(properties, DELIVERY_TIME).or(internet.received),
        message_id: first_id(MESSAGE_ID).unwrap_or(internet.message_id),
        in_reply_to: first_id(IN_REPLY_TO).unwrap_or(internet.in_reply_to),
        references: found_ids(REFERENCES).unwrap_or(internet.references),
        attachments: message.attachments.iter().map(Attached::name).collect(),
        problem: None,
    }
}

fn person(properties: &Properties, ids: PersonIds) -> Person {
    let [name, smtp, other] = ids.map(|id| one_line(&properties.text(id).unwrap_or_default()));
    let address = if smtp.is_empty() { other } else { smtp };
    // Outlook puts the address, perhaps in quotes, in place of a missing name.
    let is_named = !name.trim_matches('\'').eq_ignore_ascii_case(&address);
    Person { name: if is_named { name } else { String::new() }, address }
}

/// False for an Exchange name, such as /O=CITY/OU=HALL/CN=RECIPIENTS/CN=ANN.
fn has_smtp_address(person: &Person) -> bool {
    person.address.contains('@') && !person.address.starts_with('/')
}

fn author(properties: &Properties, header: Person) -> Person {
    let sender = person(properties, SENDER);
    let mut author = person(properties, AUTHOR);
    if author == Person::default()
        || (!has_smtp_address(&author) && author.name == sender.name && !sender.address.is_empty())
    {
        author = sender;
    }
    if author == Person::default() {
        return header;
    }
    if !has_smtp_address(&author) && has_smtp_address(&header) {
        author.address = header.address;
    }
    author
}

fn recipients(message: &Message, kind: usize, header: Vec<Person>) -> Vec<Person> {
    // The high bits are flags for sending again.
    let kind_of =
        |recipient: &Properties| recipient.number(RECIPIENT_TYPE).map_or(1, |kind| (kind & 3).max(1));
    let read = |recipient| {
        let mut found = person(recipient, RECIPIENT);
        let namesake = header.iter().find(|other| !found.name.is_empty() && other.name == found.name);
        if let Some(other) = namesake.filter(|other| !has_smtp_address(&found) && has_smtp_address(other)) {
            found.address.clone_from(&other.address);
        }
        found
    };
    if message.recipients.is_empty() {
        return header;
    }
    message.recipients.iter().filter(|recipient| kind_of(recipient) == kind).map(read).collect()
}

/// A Windows time, to the second. Outlook writes the year 1601 or 4501 for "none".
fn time(properties: &Properties, id: usize) -> Option<DateTime<FixedOffset>> {
    const SECONDS_BEFORE_1970: i64 = 11_644_473_600;
    let ticks = properties.get(id)?.value.number_at(0, 8).ok()?;
    let time = DateTime::from_timestamp((ticks / 10_000_000) as i64 - SECONDS_BEFORE_1970, 0)?;
    (1900..4500).contains(&time.year()).then(|| time.fixed_offset())
}
