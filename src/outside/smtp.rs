//! Sending plain-text mail.

use std::time::Duration;

use lettre::{
    Message,
    message::{
        Mailbox,
        header::{ContentType, HeaderName, HeaderValue},
    },
    transport::smtp::{
        authentication::{Credentials, Mechanism},
        client::{Certificate, CertificateStore, SmtpConnection, TlsParameters},
        extension::ClientId,
    },
};

use super::{
    http::{request_failed, trusted_roots},
    login::{Login, MailServer, Protocol, Secret},
    mail_settings::OutgoingMail,
    settings::Settings,
};
use crate::{
    error::{Error, Result},
    model::name,
};

const TIMEOUT: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub struct Mailer {
    server: MailServer,
    from: Mailbox,
    login: Option<(String, Login)>,
    tls: TlsParameters,
}

/// Text only, so nothing in it can be taken for markup.
pub struct Mail<'a> {
    /// The same in a repeat.
    pub id: &'a str,
    pub to: &'a [String],
    pub reply_to: Option<&'a str>,
    pub subject: &'a str,
    pub body: String,
}

/// It connects when it is first used, and again after a failure.
pub struct Session<'a> {
    mailer: &'a Mailer,
    connection: Option<SmtpConnection>,
}

impl Settings {
    pub fn mailer(&self, mail: &OutgoingMail) -> Result<Mailer> {
        let server = mail.url.clone();
        let login = self.login([&mail.password_file, &mail.token_file], mail.oauth.as_ref())?;
        if server.protocol != Protocol::Smtp || login.is_some() != mail.user.is_some() {
            bad_input!(
                "[mail] needs an smtp:// or smtps:// `url`. A `user` goes with a `password_file`, a `token_file` or \
                 `oauth`"
            );
        }
        let from = mail
            .from
            .parse()
            .map_err(|cause| Error::Input(format!("`from` in [mail] is not an address: {cause}")))?;
        let roots = trusted_roots(self.tls_roots().as_deref())?
            .into_iter()
            .filter_map(|root| Certificate::from_der(root.to_vec()).ok());
        let tls = TlsParameters::builder(server.host.clone()).certificate_store(CertificateStore::None);
        let tls = roots.fold(tls, |tls, root| tls.add_root_certificate(root)).build_rustls();
        Ok(Mailer {
            tls: tls.map_err(|cause| request_failed(&server, cause))?,
            server,
            from,
            login: mail.user.clone().zip(login),
        })
    }
}

impl Mailer {
    pub fn session(&self) -> Session<'_> {
        Session { mailer: self, connection: None }
    }

    fn connect(&self) -> Result<SmtpConnection> {
        let server = &self.server;
        let failed = |cause| request_failed(server, cause);
        let name = ClientId::Domain(self.from.email.domain().into());
        let tls = Some(&self.tls).filter(|_| server.starts_with_tls);
        let mut connection =
            SmtpConnection::connect((server.host.as_str(), server.port), Some(TIMEOUT), &name, tls, None)
                .map_err(failed)?;
        if connection.can_starttls() {
            connection.starttls(&self.tls, &name).map_err(failed)?;
        }
        if server.needs_tls() && !connection.is_encrypted() {
            return Err(request_failed(server, "it does not offer STARTTLS, so nothing was sent"));
        }
        if let Some((user, login)) = &self.login {
            let (mechanisms, secret) = match login.secret()? {
                Secret::Password(password) => (&[Mechanism::Plain, Mechanism::Login][..], password),
                Secret::Token(token) => (&[Mechanism::Xoauth2][..], token),
            };
            connection.auth(mechanisms, &Credentials::new(user.clone(), secret)).map_err(failed)?;
        }
        Ok(connection)
    }

    fn message(&self, mail: Mail) -> Result<Message> {
        let mailbox = |address: &str| {
            address
                .parse()
                .map_err(|cause| Error::Input(format!("{} is not an address: {cause}", name::quote(address))))
        };
        let mut message = Message::builder()
            .from(self.from.clone())
            // A reader would decode `=?…?=`, and so show what the name does not say.
            .subject(name::inert(mail.subject).replace("=?", "= ?"))
            .message_id(Some(format!("<{}@{}>", mail.id, self.from.email.domain())))
            .raw_header(HeaderValue::new(
                HeaderName::new_from_ascii_str("Auto-Submitted"),
                "auto-generated".into(),
            ))
            .header(ContentType::TEXT_PLAIN);
        for address in mail.to {
            message = message.to(mailbox(address)?);
        }
        if let Some(address) = mail.reply_to.and_then(|address| mailbox(address).ok()) {
            message = message.reply_to(address);
        }
        message.body(mail.body).map_err(|cause| Error::Input(format!("the message cannot be made: {cause}")))
    }
}

impl Session<'_> {
    /// If only this message is at fault, the error is [`Error::Input`].
    pub fn send(&mut self, mail: Mail) -> Result<()> {
        let message = self.mailer.message(mail)?;
        let was_used = self.connection.is_some();
        let mut connection = self.connection.take().map_or_else(|| self.mailer.connect(), Ok)?;
        let mut sent = connection.send(message.envelope(), &message.formatted());
        // Many servers take only so many messages on one connection.
        if was_used && sent.as_ref().is_err_and(|cause| !cause.is_permanent()) {
            connection = self.mailer.connect()?;
            sent = connection.send(message.envelope(), &message.formatted());
        }
        match sent {
            Ok(_) => self.connection = Some(connection),
            Err(cause) if cause.status().is_some() || cause.is_client() => {
                bad_input!("the mail server refused it: {cause}")
            }
            Err(cause) => return Err(request_failed(&self.mailer.server, cause)),
        }
        Ok(())
    }
}

impl Drop for Session<'_> {
    fn drop(&mut self) {
        // All that was sent has been accepted already.
        let _ = self.connection.as_mut().map(SmtpConnection::quit);
    }
}
