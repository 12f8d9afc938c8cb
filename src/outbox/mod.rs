//! The outbox: notifications, hold notices and webhooks.
//!
//! No message is stored. Each round works out from the ledger what is due, and the outbox remembers only what it has
//! sent and what has failed. So a write never waits for it, a crash loses nothing, and a message is worded by the
//! rights of the moment at which it is sent.

mod alarms;
mod digest;
mod hold_notices;
mod letter;
mod links;
mod memory;
mod people;
mod round;
mod status;
mod waiting;
mod webhooks;

use std::{sync::Arc, time::Duration};

pub use links::LinkHolder;
pub use round::{Effort, Sent};
pub use status::{OutboxStatus, retry_now};

use crate::{
    error::Result,
    exchange::capture::collect::Source,
    model::{email::fault_in_address, name::quote},
    outside::{
        settings::Settings,
        smtp::{Mail, Mailer},
    },
};
use webhooks::Webhook;

/// Events may go unwitnessed for this many rounds of witnessing before that is an alarm.
const SILENT_ROUNDS: u32 = 12;

/// What the settings say of sending.
#[derive(Clone)]
pub struct Outbox {
    mailer: Option<Mailer>,
    /// Where users reach the server, if the settings say.
    public_url: Option<String>,
    /// Where it listens. Links lead there otherwise.
    pub own_url: String,
    alarm_addresses: Vec<String>,
    webhooks: Vec<Webhook>,
    /// None: there is no witness and no time-stamp authority.
    witnesses_silent_after: Option<Duration>,
    /// The digest counts what could not be captured from them.
    sources: Arc<[Source]>,
}

impl Outbox {
    pub fn of(settings: &Settings, own_url: &str, sources: &[Source]) -> Result<Self> {
        let mail = settings.mail.as_ref();
        let public_url = mail
            .and_then(|mail| mail.public_url.as_ref())
            .or(settings.sign_on.as_ref().map(|sign_on| &sign_on.public_url));
        let alarm_addresses = mail.map(|mail| mail.alarms.clone()).unwrap_or_default();
        if let Some(fault) = alarm_addresses.iter().find_map(|address| fault_in_address(address)) {
            bad_input!("`alarms` in [mail]: {fault}");
        }
        let mut webhooks: Vec<Webhook> = Vec::new();
        for setting in &settings.webhooks {
            if webhooks.iter().any(|earlier| earlier.name == setting.name) {
                bad_input!("two webhooks have the name {}", quote(&setting.name));
            }
            webhooks.push(Webhook {
                name: setting.name.clone(),
                owner: setting.owner.clone(),
                types: setting.types.clone(),
                under: setting.under.clone(),
                endpoint: settings.endpoint(setting)?,
            });
        }
        Ok(Self {
            mailer: mail.map(|mail| settings.mailer(mail)).transpose()?,
            public_url: public_url.map(ToString::to_string),
            own_url: own_url.into(),
            alarm_addresses,
            webhooks,
            witnesses_silent_after: settings.parties()?.map(|_| settings.checkpoints.every * SILENT_ROUNDS),
            sources: sources.into(),
        })
    }

    pub fn sends_mail(&self) -> bool {
        self.mailer.is_some()
    }

    pub fn is_set_up(&self) -> bool {
        self.sends_mail() || !self.webhooks.is_empty()
    }

    /// A page of the console.
    fn link(&self, path: &str, parameters: &[(&str, &str)]) -> String {
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(parameters).finish();
        let start = self.public_url.as_ref().unwrap_or(&self.own_url).trim_end_matches('/');
        format!("{start}{path}{}{query}", if query.is_empty() { "" } else { "?" })
    }

    pub fn send_test(&self, to: &str) -> Result<()> {
        let Some(mailer) = &self.mailer else {
            bad_input!("the settings have no [mail], so no mail can be sent")
        };
        if let Some(fault) = fault_in_address(to) {
            bad_input!("{fault}");
        }
        let body = format!(
            "Mail from recordkeep works. Check that this link opens the console too; if not, set `public_url`.\n\n{}\n",
            self.link("/", &[])
        );
        let id = uuid::Uuid::new_v4().simple().to_string();
        mailer.session().send(Mail {
            id: &id,
            to: &[to.into()],
            reply_to: None,
            subject: "A test from recordkeep",
            body,
        })
    }
}
