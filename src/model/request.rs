//! A command, with who gives it and when.

use std::{fmt, fs::File, str::FromStr, sync::Arc};

use serde::Serialize;
use serde_json::{Map, Value};

use super::{Auth, Command, Hash, ParseError, RequestKey, Timestamp, name};

/// Content that comes beside a command instead of in its `file` or `text`.
#[derive(Clone)]
pub enum Attachment {
    Bytes(Arc<[u8]>),
    /// Read from its start.
    File(Arc<File>),
}

impl fmt::Debug for Attachment {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("Attachment")
    }
}

/// A command and its actor: one line of a command file.
///
/// ```
/// let request: recordkeep::Request = r#"{"as":"ann","do":"close","entry":"/HR/2020"}"#.parse()?;
/// assert_eq!(request.command().verb(), "close");
/// # Ok::<(), recordkeep::ParseError>(())
/// ```
#[derive(Debug, Clone, Serialize)]
pub struct Request {
    #[serde(rename = "as")]
    pub(crate) actor: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) at: Option<Timestamp>,
    #[serde(flatten)]
    pub(crate) command: Command,
    #[serde(skip)]
    pub(crate) attachment: Option<Attachment>,
    #[serde(skip)]
    pub(crate) key: Option<Box<Once>>,
    #[serde(skip)]
    pub(crate) confined: bool,
    #[serde(skip)]
    pub(crate) auth: Option<Arc<Auth>>,
    #[serde(skip)]
    pub(crate) conditions: Option<Box<Conditions>>,
}

/// Whose event it is to be, and the time that they give it.
#[derive(Debug, Clone, Default)]
pub struct Author {
    /// Empty: the ledger itself, or an operator who named no user.
    pub actor: String,
    pub at: Option<Timestamp>,
    pub auth: Option<Arc<Auth>>,
}

impl Author {
    pub fn named(actor: &str) -> Self {
        Self { actor: actor.into(), ..Self::default() }
    }

    pub fn request(&self, command: Command) -> Request {
        Request { at: self.at, auth: self.auth.clone(), ..Request::new(&self.actor, command) }
    }
}

/// What a sender asks to have checked when the command is decided, so that nothing can change in between.
#[derive(Debug, Clone, Default)]
pub struct Conditions {
    /// The digest of the only outcome that the sender accepts.
    pub outcome: Option<Hash>,
    pub heeds_doubts: bool,
    /// The reason to destroy in spite of doubts.
    pub despite: Option<String>,
    /// The tag that the document's content must still have; inside, None for no content.
    pub content: Option<Option<Hash>>,
}

impl Request {
    /// A request by the user `actor`. The ledger trusts the name: authentication is the caller's job.
    pub fn new(actor: impl Into<String>, command: Command) -> Self {
        let actor = actor.into();
        Self {
            actor,
            at: None,
            command,
            attachment: None,
            key: None,
            confined: false,
            auth: None,
            conditions: None,
        }
    }

    /// Gives the time, to bring in history. This works only until the ledger stamps an event itself.
    #[must_use]
    pub fn at(mut self, time: Timestamp) -> Self {
        self.at = Some(time);
        self
    }

    /// Supplies a document's content, for a command that has neither `file` nor `text`.
    #[must_use]
    pub fn with_content(mut self, bytes: impl Into<Arc<[u8]>>) -> Self {
        self.attachment = Some(Attachment::Bytes(bytes.into()));
        self
    }

    /// Supplies a document's content as an open file, which is streamed from its start.
    #[must_use]
    pub fn with_content_from(mut self, file: File) -> Self {
        self.attachment = Some(Attachment::File(Arc::new(file)));
        self
    }

    /// Makes the request happen once: sent again by the same actor with the same key, it gives the
    /// first receipt. The same key on another command is refused.
    #[must_use]
    pub fn once(mut self, key: &str) -> Self {
        let command = Hash::of(&serde_json::to_vec(&self.command).unwrap_or_default());
        self.key = Some(Box::new(Once::new(&self.actor, key, command)));
        self
    }

    /// Marks the request as an outsider's: it cannot name a file on this machine, and entries that
    /// the actor may not browse are reported as absent.
    #[must_use]
    pub fn confined(mut self) -> Self {
        self.confined = true;
        self
    }

    /// Refuses a step or purge unless it takes exactly the records of the preview with this digest, so that
    /// what a person confirmed is what goes.
    #[must_use]
    pub fn as_previewed(mut self, digest: Hash) -> Self {
        self.conditions_mut().outcome = Some(digest);
        self
    }

    /// Refuses a `destroy` that would take a record that is `undue` or `outdated`, as the command line does.
    #[must_use]
    pub fn unless_doubted(mut self) -> Self {
        self.conditions_mut().heeds_doubts = true;
        self
    }

    /// Lets a `destroy` go on whatever the doubts. If there are any, the reason is logged with it, and
    /// stands on its certificate.
    #[must_use]
    pub fn despite(mut self, reason: impl Into<String>) -> Self {
        self.conditions_mut().despite = Some(reason.into());
        self
    }

    pub(crate) fn author(&self) -> Author {
        Author { actor: self.actor.clone(), at: self.at, auth: self.auth.clone() }
    }

    pub(crate) fn reason_despite(&self) -> Option<&str> {
        self.conditions.as_ref()?.despite.as_deref()
    }

    pub(crate) fn conditions_mut(&mut self) -> &mut Conditions {
        self.conditions.get_or_insert_default()
    }

    /// Who asks.
    pub fn actor(&self) -> &str {
        &self.actor
    }

    /// What they ask for.
    pub fn command(&self) -> &Command {
        &self.command
    }
}

/// What a request is known by when it comes again.
#[derive(Debug, Clone, Copy)]
pub struct Once {
    /// As format 1 logs it.
    pub plain: RequestKey,
    /// The command's hash keyed by the idempotency key, which the log lacks. So it confirms no guess at a name.
    keyed: Hash,
}

impl Once {
    pub fn new(actor: &str, key: &str, command: Hash) -> Self {
        let secret = blake3::derive_key("recordkeep idempotency key v1", key.as_bytes());
        Self {
            plain: RequestKey { key: Hash::of(format!("{}\n{key}", name::fold(actor)).as_bytes()), command },
            keyed: Hash(blake3::keyed_hash(&secret, &command.0).into()),
        }
    }

    pub fn in_format(&self, format: u32) -> RequestKey {
        RequestKey { command: if format > 1 { self.keyed } else { self.plain.command }, ..self.plain }
    }

    pub fn is_repeat_of(&self, logged: RequestKey) -> bool {
        logged.key == self.plain.key && [self.plain.command, self.keyed].contains(&logged.command)
    }
}

impl From<RequestKey> for Once {
    fn from(plain: RequestKey) -> Self {
        Self { plain, keyed: plain.command }
    }
}

impl FromStr for Request {
    type Err = ParseError;
    fn from_str(line: &str) -> Result<Self, ParseError> {
        parse_object(line)
    }
}

const IS_CUT_SHORT: &str =
    "it ends too soon; in a file, each object must stand whole on one line, as `jq -c .` has it";
const IS_AN_ARRAY: &str =
    "expected a JSON object, not a JSON array; in a file, put one object on each line, as `jq -c '.[]'` does";

/// Parses a JSON object, with errors that name the field at fault and suggest a spelling.
pub fn parse_object<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, ParseError> {
    serde_json::from_str(text).map_err(|error| {
        let cause = without_position(&error);
        ParseError(match serde_json::from_str::<Value>(text) {
            Ok(Value::Object(object)) => explain::<T>(&cause, &object),
            Ok(Value::Array(_)) => IS_AN_ARRAY.into(),
            Ok(_) => "expected a JSON object, in braces".into(),
            Err(_) if text.trim_start().starts_with('[') => IS_AN_ARRAY.into(),
            Err(error) => {
                let cause = if error.is_eof() { IS_CUT_SHORT.into() } else { without_position(&error) };
                format!("malformed JSON at column {}: {cause}", error.column())
            }
        })
    })
}

pub(super) fn without_position(error: &serde_json::Error) -> String {
    let text = error.to_string();
    text.rsplit_once(" at line ").map_or(&*text, |(cause, _)| cause).chars().take(2000).collect()
}

fn explain<T: serde::de::DeserializeOwned>(cause: &str, object: &Map<String, Value>) -> String {
    let mut quoted = cause.split('`').skip(1).step_by(2);
    if cause.starts_with("unknown variant") || cause.starts_with("unknown field") {
        let typed = quoted.next().unwrap_or_default();
        let known: Vec<_> = quoted.collect();
        let what = if cause.starts_with("unknown field") { "field" } else { "command" };
        let hint = name::suggest(typed, known.iter().copied())
            .unwrap_or_else(|| format!("; expected one of: {}", known.join(", ")));
        return format!("unknown {what} {}{hint}", name::quote(typed));
    }
    // Serde loses the place in a tagged enum. The field at fault is the one whose absence changes the error.
    let at_fault = |field: &&String| {
        let rest =
            object.iter().filter(|(key, _)| key != field).map(|(key, value)| (key.clone(), value.clone()));
        serde_json::from_value::<T>(Value::Object(rest.collect()))
            .err()
            .is_none_or(|e| e.to_string() != cause)
    };
    let named = cause.starts_with("missing field") || cause.starts_with("duplicate field");
    let mut fields = object.keys().filter(|field| !["do", "as"].contains(&field.as_str())).take(20);
    match fields.find(at_fault).filter(|_| !named) {
        Some(field) => format!("field {}: {cause}", name::quote(field)),
        None => cause.into(),
    }
}
