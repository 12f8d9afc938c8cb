//! A command, with who gives it and when.

use std::{fmt, fs::File, str::FromStr, sync::Arc};

use serde::Serialize;

use super::{
    Auth, Command, ContentFile, Hash, ParseError, RequestKey, Seq, Timestamp, json_object::parse_object, name,
};

/// Content that comes beside a command instead of in its `file` or `text`.
#[derive(Clone)]
pub enum Attachment {
    Bytes(Arc<[u8]>),
    /// Read from its start.
    File(Arc<ContentFile>),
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
    /// Refuses to destroy a record that is in doubt, or to cut off a folder by the trigger of an earlier rule.
    pub heeds_doubts: bool,
    /// The reason to destroy in spite of doubts.
    pub despite: Option<String>,
    /// The tag that the document's content must still have; inside, None for no content.
    pub content: Option<Option<Hash>>,
    /// The event after which the request was planned. It is refused if its idempotency key has been used since, or if
    /// its entry was there then and has changed since.
    pub planned_after: Option<Seq>,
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
    pub fn with_content_from(self, file: File) -> Self {
        self.with_content_file(Arc::new(file.into()))
    }

    pub(crate) fn with_content_file(mut self, file: Arc<ContentFile>) -> Self {
        self.attachment = Some(Attachment::File(file));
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

    pub(crate) fn planned_after(&self) -> Option<Seq> {
        self.conditions.as_ref()?.planned_after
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
        Ok(parse_object(line)?)
    }
}
