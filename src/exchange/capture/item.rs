//! One message or file that is to become a record: its name, its fields and its date.

use std::path::PathBuf;

use chrono::{DateTime, Datelike, FixedOffset, SecondsFormat, TimeDelta};
use serde_json::Value;

use crate::{
    extract::{Envelope, MailItem, Person},
    model::{Attachment, Day, Fields, Hash, Timestamp, Zone, email::MAILBOX_FIELD, limits, name},
};

pub const FOLDER_FIELD: &str = "folder";
const NOT_UNDERSTOOD_FIELD: &str = "not_understood";
const SUBJECT_CHARS_MAX: usize = 100;
/// Mail servers give up after about five days, so a longer delay means that the sender's clock was wrong.
const DELAY_MAX: TimeDelta = TimeDelta::days(7);

pub enum Body {
    Loaded(Attachment),
    /// It is opened only when it is filed, so that a parcel needs few open files.
    #[cfg_attr(not(feature = "server"), expect(dead_code))]
    Path(PathBuf),
}

/// Where an item was found.
#[derive(Clone, Default)]
pub struct Origin {
    /// The file or the message on a server, in words. A file can have many items.
    pub source: String,
    pub mailbox: Option<String>,
    pub folder: String,
}

pub struct Item {
    pub origin: Origin,
    /// Its place in a file of many messages.
    pub number: Option<u64>,
    /// The same whenever the same thing is captured.
    pub identity: Hash,
    pub name: String,
    pub body: Body,
    pub size: u64,
    pub fields: Fields,
    pub is_mail: bool,
    /// None: it has no date that can be trusted.
    date: Option<DateTime<FixedOffset>>,
}

impl Item {
    pub fn of_mail(mail: MailItem, mut origin: Origin) -> Self {
        let MailItem { content, size, format, folder, number, identity, envelope, .. } = mail;
        if !folder.is_empty() {
            origin.folder = folder;
        }
        let subject = name::single_spaced(&envelope.subject.replace(|c| c == '/' || name::is_active(c), " "));
        let subject = if subject.is_empty() {
            "(no subject)".into()
        } else {
            String::from_iter(subject.chars().take(SUBJECT_CHARS_MAX))
        };
        let day = envelope.sent.map(|sent| format!("{} ", sent.date_naive())).unwrap_or_default();
        Self {
            name: format!("{day}{}.{}", subject.trim_end(), format.extension()),
            date: trusted_date(envelope.sent, envelope.received),
            fields: within_limits(header_fields(envelope).into_iter().chain(origin.fields())),
            origin,
            number,
            identity: Hash(identity),
            body: Body::Loaded(content),
            size,
            is_mail: true,
        }
    }

    #[cfg(feature = "server")]
    pub fn of_file(path: PathBuf, identity: Hash, size: u64, origin: Origin) -> Self {
        let name = crate::exchange::records::as_text(path.file_name().unwrap_or_default());
        let fields = within_limits(origin.fields());
        Self {
            origin,
            number: None,
            identity,
            name,
            body: Body::Path(path),
            size,
            fields,
            is_mail: false,
            date: None,
        }
    }

    /// "archive.mbox, message 12".
    pub fn place(&self) -> String {
        let source = &self.origin.source;
        self.number.map_or_else(|| source.clone(), |number| format!("{source}, message {number}"))
    }

    pub fn not_understood(&self) -> Option<&str> {
        self.fields.get(NOT_UNDERSTOOD_FIELD)?.as_str()
    }

    /// The later of its day for the sender and for the ledger, so that neither view of it shortens retention.
    /// None: it has no trusted date, or that has not come.
    pub fn day(&self, zone: Zone, today: Day) -> Option<Day> {
        let date = self.date?;
        let here = zone.day(Timestamp::from_unix_micros(date.timestamp_micros()));
        let there = Day::from_ymd(date.year(), date.month(), date.day())?;
        (here <= today).then(|| here.max(there).min(today))
    }
}

impl Origin {
    fn fields(&self) -> [(&'static str, Value); 2] {
        [(MAILBOX_FIELD, self.mailbox.clone().into()), (FOLDER_FIELD, self.folder.as_str().into())]
    }
}

/// The sender's clock may be wrong. The server that received the message gives a second opinion.
fn trusted_date(
    sent: Option<DateTime<FixedOffset>>,
    received: Option<DateTime<FixedOffset>>,
) -> Option<DateTime<FixedOffset>> {
    // A computer whose clock has been reset starts in 1970, in 1980, or on the first day of 2000 or 2001.
    let is_reset = |date: &DateTime<FixedOffset>| {
        date.year() < 1981 || (matches!(date.year(), 2000 | 2001) && date.ordinal() == 1)
    };
    match (sent?, received.filter(|received| !is_reset(received))) {
        (sent, Some(received)) if received - sent > DELAY_MAX => Some(received),
        (sent, Some(_)) => Some(sent).filter(|sent| sent.year() > 1980),
        (sent, None) => Some(sent).filter(|sent| !is_reset(sent) && sent.year() >= 1990),
    }
}

fn header_fields(envelope: Envelope) -> Vec<(&'static str, Value)> {
    let Envelope {
        from,
        to,
        cc,
        bcc,
        subject,
        sent,
        message_id,
        in_reply_to,
        references,
        attachments,
        problem,
        ..
    } = envelope;
    // Outlook may have only the name of someone in the same organisation.
    let address = |person: Person| if person.address.is_empty() { person.name } else { person.address };
    let addresses = |people: Vec<Person>| Value::from_iter(people.into_iter().map(address));
    let first_of_thread = references.into_iter().chain([in_reply_to.clone()]).find(|id| !id.is_empty());
    vec![
        ("from_name", from.name.as_str().into()),
        ("from", address(from).into()),
        ("to", addresses(to)),
        ("cc", addresses(cc)),
        ("bcc", addresses(bcc)),
        ("subject", subject.into()),
        ("sent", sent.map(|sent| sent.to_rfc3339_opts(SecondsFormat::Secs, false)).into()),
        ("message_id", message_id.into()),
        ("thread", first_of_thread.filter(|first| *first != in_reply_to).into()),
        ("in_reply_to", in_reply_to.into()),
        ("attachments", attachments.len().into()),
        ("attachment_names", attachments.into_iter().filter(|name| !name.is_empty()).collect()),
        (NOT_UNDERSTOOD_FIELD, problem.into()),
    ]
}

/// Leaves out what is blank. A header that is too long for a field is cut, and the record says so.
fn within_limits(all: impl IntoIterator<Item = (&'static str, Value)>) -> Fields {
    let mut fields = Fields::new();
    for (field, mut value) in all.into_iter().filter(|(_, value)| !crate::model::template::is_blank(value)) {
        while value.to_string().len() > limits::TEXT_BYTES {
            match &mut value {
                Value::Array(items) => items.truncate(items.len() * 3 / 4),
                Value::String(text) => text.truncate(text.floor_char_boundary(text.len() * 3 / 4)),
                _ => break,
            }
            let problem = format!("the field {field} has only the beginning of a very long header");
            fields.entry(NOT_UNDERSTOOD_FIELD.into()).or_insert(problem.into());
        }
        fields.insert(field.into(), value);
    }
    fields
}
