//! What reading mail returns.

use std::fmt;

use chrono::{DateTime, FixedOffset};
use serde::{Deserialize, Serialize};

use crate::{
    extract::outcome::{Fault, Gap},
    model::Attachment,
};

/// The format of one message.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MailFormat {
    /// RFC 5322 and MIME.
    Internet,
    /// Outlook's compound file.
    Outlook,
}

impl MailFormat {
    /// The extension for a file of this format, without the dot.
    pub fn extension(self) -> &'static str {
        match self {
            Self::Internet => "eml",
            Self::Outlook => "msg",
        }
    }

    pub(super) fn of(start: &[u8]) -> Self {
        if start.starts_with(b"\xD0\xCF\x11\xE0") { Self::Outlook } else { Self::Internet }
    }
}

/// A sender or a recipient. Either field may be empty.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Person {
    /// The display name.
    pub name: String,
    /// An SMTP address, or else whatever address Outlook has.
    pub address: String,
}

impl fmt::Display for Person {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.name.as_str(), self.address.as_str()) {
            ("", only) | (only, "") => f.write_str(only),
            (name, address) => write!(f, "{name} <{address}>"),
        }
    }
}

/// What a message says about itself.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Envelope {
    /// The author.
    pub from: Person,
    /// The main recipients.
    pub to: Vec<Person>,
    /// Those who got a copy.
    pub cc: Vec<Person>,
    /// Those who got a blind copy.
    pub bcc: Vec<Person>,
    /// On one line.
    pub subject: String,
    /// The Date header, or Outlook's submit time. `None` if it is missing, invalid or ambiguous.
    #[serde(with = "time")]
    pub sent: Option<DateTime<FixedOffset>>,
    /// The date of the newest Received header, or Outlook's delivery time.
    #[serde(with = "time")]
    pub received: Option<DateTime<FixedOffset>>,
    /// Without angle brackets, like the other ids.
    pub message_id: String,
    /// The id of the message that this one answers.
    pub in_reply_to: String,
    /// The ids of earlier messages in the thread.
    pub references: Vec<String>,
    /// The name of each attachment, which is empty if it has none.
    pub attachments: Vec<String>,
    /// Why the message was not understood in full, as a clause such as "it is cut short".
    pub problem: Option<String>,
}

/// One message of a source.
pub struct MailItem {
    /// The original bytes. An item of a PST has none, and is written as a `.msg`.
    pub content: Attachment,
    /// Of the content, in bytes.
    pub size: u64,
    /// Of the content.
    pub format: MailFormat,
    /// The folder in a PST, or Gmail's labels in an mbox.
    pub folder: String,
    /// Its place in a file of many messages, from 1.
    pub number: Option<u64>,
    /// Equal for two captures of one message.
    pub identity: [u8; 32],
    /// Its headers.
    pub envelope: Envelope,
    /// About how many bytes of the source are done.
    pub progress: u64,
}

/// A message as the console shows it.
#[derive(Debug, Serialize, Deserialize)]
pub struct ShownMail {
    /// Its headers.
    pub envelope: Envelope,
    /// Plain text, made from HTML or RTF if there is no other.
    pub body: String,
    /// Whether the body is longer than is shown.
    pub is_cut: bool,
    /// The size of each attachment, in bytes.
    pub sizes: Vec<u64>,
}

/// What the child finds out about a message.
#[derive(Default, Serialize, Deserialize)]
pub struct Description {
    pub envelope: Envelope,
    /// Gmail's labels.
    pub labels: String,
    /// Only for an Outlook item that was read in full.
    pub identity: Option<[u8; 32]>,
}

/// A gap as a clause about a message.
pub fn clause(gap: &Gap) -> String {
    let mut clause = gap.message.trim_end_matches('.').to_owned();
    if let Some(initial) = clause.get_mut(..1) {
        initial.make_ascii_lowercase();
    }
    clause.strip_prefix("the file ").map(|rest| format!("it {rest}")).unwrap_or(clause)
}

pub fn fault_clause(fault: Fault) -> String {
    clause(&fault.about("It"))
}

/// A header's text without line breaks, other control characters, or space at its ends.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ").trim().to_owned()
}

/// A time as seconds and an offset.
mod time {
    use chrono::{DateTime, FixedOffset};
    use serde::{Deserialize, Deserializer, Serialize, Serializer};

    type Time = Option<DateTime<FixedOffset>>;

    pub fn serialize<S: Serializer>(time: &Time, serializer: S) -> Result<S::Ok, S::Error> {
        time.map(|time| (time.timestamp(), time.offset().local_minus_utc())).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Time, D::Error> {
        Ok(Option::deserialize(deserializer)?.and_then(|(seconds, offset)| {
            Some(DateTime::from_timestamp(seconds, 0)?.with_timezone(&FixedOffset::east_opt(offset)?))
        }))
    }
}
