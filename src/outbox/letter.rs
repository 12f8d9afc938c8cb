//! A message that is due, and the things that a user is told of.

use std::sync::Arc;

use crate::model::{Hash, event::NoticeMailed};

/// Something that waits for a user, or that they should know.
#[derive(Clone)]
pub struct Topic {
    /// The same for as long as the thing lasts.
    pub key: String,
    /// It is told again when this grows.
    pub mark: i64,
    /// It is told again after this many days. None: only once.
    pub repeat_days: Option<i32>,
    pub subject: String,
    /// It ends with a link.
    pub text: String,
}

pub struct Letter {
    pub id: String,
    pub to: Vec<String>,
    pub reply_to: Option<String>,
    pub subject: String,
    /// In parts, since thousands of custodians share one wording.
    pub body: Vec<Arc<str>>,
    pub purpose: Purpose,
    /// Why it cannot be sent now.
    pub obstacle: Option<&'static str>,
}

/// What to remember once a letter is sent.
pub enum Purpose {
    /// The reader's key, and the key and the mark of each topic.
    Tells(String, Vec<(String, i64)>),
    Notice(NoticeMailed),
}

impl Letter {
    /// `facts` must tell it from every other message, and be the same if it is sent again after a crash.
    pub fn id_of(ledger: uuid::Uuid, facts: impl std::fmt::Debug) -> String {
        Hash::of(format!("{ledger} {facts:?}").as_bytes()).to_string().chars().take(32).collect()
    }

    /// For the list of failures, whose readers may not know of the matter or the list.
    pub fn what(&self) -> String {
        let kind = if matches!(self.purpose, Purpose::Notice(_)) { "hold notice" } else { "notification" };
        format!("{kind} to {}", if self.to.is_empty() { "nobody".into() } else { self.to.join(", ") })
    }
}
