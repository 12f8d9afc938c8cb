//! A blocking IMAP client, for reading a mailbox.
//!
//! The library's `fetch` and `search` end quietly when the server says no or hangs up, which would look like a whole
//! answer. So commands go through [`Connection::run`], which insists on the server's OK.

use std::{
    fmt::{Debug, Display},
    io::{self, Write},
    sync::Arc,
    time::Duration,
};

use async_imap::{
    Authenticator, Client, Session,
    imap_proto::{AttributeValue, Capability, MailboxDatum, NameAttribute, Response, ResponseCode, Status},
};
use rustls::{ClientConfig, RootCertStore, pki_types::ServerName};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
    runtime::Runtime,
    time::timeout,
};

use super::{
    http::{request_failed, trusted_roots},
    login::{Login, MailServer, Protocol, Secret},
    mail_settings::Mailbox,
    settings::Settings,
};
use crate::{
    error::{Error, Result},
    model::{Attachment, ContentFile, name::quote},
};

const SIGN_IN_TIME: Duration = Duration::from_secs(30);
const COMMAND_TIME: Duration = Duration::from_mins(5);
/// A message is fetched in pieces of this size, so that a huge one takes little memory.
const PIECE_BYTES: usize = 8 << 20;

trait Stream: AsyncRead + AsyncWrite + Debug + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Debug + Send + Unpin> Stream for T {}

#[derive(Clone)]
pub struct Account {
    pub user: String,
    server: MailServer,
    login: Login,
    tls: Arc<ClientConfig>,
}

pub struct Connection {
    session: Session<Box<dyn Stream>>,
    runtime: Runtime,
    server: MailServer,
}

pub struct Folder {
    /// As the server writes it.
    name: String,
    /// The same, with "/" between its levels.
    pub path: String,
}

pub enum Fetched {
    Message(Attachment),
    /// The server has it, but will not give it. With the cause.
    Refused(String),
    Gone,
}

impl Settings {
    pub fn accounts(&self, mailbox: &Mailbox) -> Result<Vec<Account>> {
        let server = &mailbox.url;
        let login = self.login([&mailbox.password_file, &mailbox.token_file], mailbox.oauth.as_ref())?;
        let Some(login) = login.filter(|_| server.protocol == Protocol::Imap) else {
            bad_input!(
                "the mailbox at {server} needs an imaps:// or imap:// `url`, and a `password_file`, a `token_file` or \
                 `oauth`"
            );
        };
        if mailbox.users.is_empty() || (mailbox.owner.is_some() && mailbox.users.len() > 1) {
            bad_input!("the mailbox at {server} needs a `user`, and only one if it has an `owner`");
        }
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(trusted_roots(self.tls_roots().as_deref())?);
        let tls = ClientConfig::builder_with_provider(rustls::crypto::aws_lc_rs::default_provider().into())
            .with_safe_default_protocol_versions()
            .map_err(|cause| request_failed(server, cause))?;
        let tls = Arc::new(tls.with_root_certificates(roots).with_no_client_auth());
        let account = |user: &String| Account {
            user: user.clone(),
            server: server.clone(),
            login: login.clone(),
            tls: Arc::clone(&tls),
        };
        Ok(mailbox.users.iter().map(account).collect())
    }
}

/// Answers once. After a failure the server sends the cause as a challenge, and waits for an empty line.
struct XOauth2(String);

impl Authenticator for XOauth2 {
    type Response = String;
    fn process(&mut self, _: &[u8]) -> String {
        std::mem::take(&mut self.0)
    }
}

fn hung_up() -> io::Error {
    io::Error::other("it closed the connection")
}

impl Account {
    pub fn connect(&self) -> Result<Connection> {
        let secret = self.login.secret()?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build();
        let runtime = runtime.map_err(|cause| Error::storage("start a connection", cause))?;
        let session = runtime.block_on(async { timeout(SIGN_IN_TIME, self.sign_in(secret)).await? });
        Ok(Connection {
            session: session.map_err(|cause| request_failed(&self.server, cause))?,
            runtime,
            server: self.server.clone(),
        })
    }

    async fn sign_in(&self, secret: Secret) -> io::Result<Session<Box<dyn Stream>>> {
        let server = &self.server;
        let socket = TcpStream::connect((server.host.as_str(), server.port)).await?;
        socket.set_nodelay(true)?;
        let mut client = Client::new(if server.starts_with_tls {
            self.encrypt(Box::new(socket)).await?
        } else {
            Box::new(socket)
        });
        client.read_response().await?.ok_or_else(hung_up)?;
        if !server.starts_with_tls {
            match client.run_command_and_check_ok("STARTTLS", None).await {
                Ok(()) => client = Client::new(self.encrypt(client.into_inner()).await?),
                Err(_) if server.needs_tls() => {
                    return Err(io::Error::other("it does not offer STARTTLS, so no secret was sent"));
                }
                Err(_) => {}
            }
        }
        let session = match secret {
            Secret::Password(password) => client.login(&self.user, password).await,
            Secret::Token(token) => {
                client
                    .authenticate(
                        "XOAUTH2",
                        XOauth2(format!("user={}\x01auth=Bearer {token}\x01\x01", self.user)),
                    )
                    .await
            }
        };
        session.map_err(|(cause, _)| {
            io::Error::other(format!("it did not let {} sign in: {cause}", quote(&self.user)))
        })
    }

    async fn encrypt(&self, stream: Box<dyn Stream>) -> io::Result<Box<dyn Stream>> {
        let name = ServerName::try_from(self.server.host.clone()).map_err(io::Error::other)?;
        Ok(Box::new(tokio_rustls::TlsConnector::from(Arc::clone(&self.tls)).connect(name, stream).await?))
    }
}

impl Connection {
    /// Shows `each` the responses. If the server refuses the command, that is [`Error::Input`], and the connection can
    /// still be used.
    fn run(&mut self, command: impl Display, mut each: impl FnMut(&Response)) -> Result<()> {
        let exchange = async {
            let id = self.session.run_command(command.to_string()).await.map_err(io::Error::other)?;
            loop {
                match self.session.read_response().await?.ok_or_else(hung_up)?.parsed() {
                    Response::Done { tag, status: Status::Ok, .. } if *tag == id => return Ok(None),
                    Response::Done { tag, outcome, .. } if *tag == id => {
                        return io::Result::Ok(Some(quote(
                            outcome.information.as_deref().unwrap_or_default(),
                        )));
                    }
                    response => each(response),
                }
            }
        };
        match self.runtime.block_on(async { timeout(COMMAND_TIME, exchange).await? }) {
            Ok(None) => Ok(()),
            Ok(Some(answer)) => bad_input!("the server refused {command}, and said {answer}"),
            Err(cause) => Err(request_failed(&self.server, cause)),
        }
    }

    /// Those that can hold messages.
    pub fn folders(&mut self) -> Result<Vec<Folder>> {
        let mut folders = Vec::new();
        self.run("LIST \"\" *", |response| {
            if let Response::MailboxData(MailboxDatum::List(list)) = response
                && !list.name_attributes.contains(&NameAttribute::NoSelect)
            {
                // The library leaves the escapes of a quoted name in it.
                let unescaped = |text: &str| text.replace("\\\"", "\"").replace("\\\\", "\\");
                let name = unescaped(&list.name);
                let path = name.replace(&unescaped(list.delimiter.as_deref().unwrap_or("/")), "/");
                folders.push(Folder { name, path });
            }
        })?;
        Ok(folders)
    }

    /// Gives the folder's UIDVALIDITY. Unless it is opened for removing, the server changes not even a flag.
    pub fn open(&mut self, folder: &Folder, for_removing: bool) -> Result<u32> {
        let name = folder.name.replace('\\', "\\\\").replace('"', "\\\"").replace(['\r', '\n'], "");
        let mut validity = None;
        self.run(
            format_args!("{} \"{name}\"", if for_removing { "SELECT" } else { "EXAMINE" }),
            |response| {
                if let Response::Data { outcome, .. } = response
                    && let Some(ResponseCode::UidValidity(number)) = outcome.code
                {
                    validity = Some(number);
                }
            },
        )?;
        validity.ok_or_else(|| {
            Error::Input(format!("the server gives no UIDVALIDITY for {}", quote(&folder.path)))
        })
    }

    /// In ascending order.
    pub fn uids_after(&mut self, last: u32) -> Result<Vec<u32>> {
        let mut uids = Vec::new();
        self.run(format_args!("UID SEARCH UID {}:*", last.saturating_add(1)), |response| {
            if let Response::MailboxData(MailboxDatum::Search(found)) = response {
                // A range that ends in * always takes in the newest message.
                uids.extend(found.iter().filter(|uid| **uid > last));
            }
        })?;
        uids.sort_unstable();
        Ok(uids)
    }

    pub fn fetch(&mut self, uid: u32) -> Result<Fetched> {
        let failed = |cause| Error::storage("keep a message in a temporary file", cause);
        let (mut spool, mut size) = (None, 0);
        loop {
            let mut piece = None;
            let fetched =
                self.run(format_args!("UID FETCH {uid} BODY.PEEK[]<{size}.{PIECE_BYTES}>"), |response| {
                    let Response::Fetch(_, attributes) = response else { return };
                    for attribute in attributes {
                        if let AttributeValue::BodySection { data: Some(bytes), .. } = attribute {
                            piece = Some(bytes.to_vec());
                        }
                    }
                });
            let piece = match (fetched, piece) {
                (Ok(()), Some(piece)) if size + piece.len() > 0 => piece,
                (Err(error @ Error::Storage { .. }), _) => return Err(error),
                _ if self.uids_after(uid.saturating_sub(1))?.first() != Some(&uid) => {
                    return Ok(Fetched::Gone);
                }
                (Err(refusal), _) => return Ok(Fetched::Refused(refusal.to_string())),
                (Ok(()), _) => return Ok(Fetched::Refused("the server gave none of it".into())),
            };
            let is_last = piece.len() != PIECE_BYTES;
            let mut file = match spool {
                None if is_last => return Ok(Fetched::Message(Attachment::Bytes(piece.into()))),
                None => ContentFile::temporary().map_err(failed)?,
                Some(file) => file,
            };
            file.write_all(&piece).map_err(failed)?;
            if is_last {
                return Ok(Fetched::Message(Attachment::File(file.into())));
            }
            (spool, size) = (Some(file), size + piece.len());
        }
    }

    /// A server without UIDPLUS only marks them as deleted, since a plain EXPUNGE would take other messages too.
    pub fn remove(&mut self, uids: &[u32]) -> Result<()> {
        if uids.is_empty() {
            return Ok(());
        }
        let set = Vec::from_iter(uids.iter().map(u32::to_string)).join(",");
        self.run(format_args!("UID STORE {set} +FLAGS.SILENT (\\Deleted)"), |_| {})?;
        let mut has_uid_plus = false;
        self.run("CAPABILITY", |response| {
            if let Response::Capabilities(all) = response {
                has_uid_plus |= all.contains(&Capability::Atom("UIDPLUS".into()));
            }
        })?;
        if has_uid_plus { self.run(format_args!("UID EXPUNGE {set}"), |_| {}) } else { Ok(()) }
    }

    /// All is done by now, so a failure does not matter.
    pub fn log_out(mut self) {
        let _ = self.run("LOGOUT", |_| {});
    }
}
