//! Starting the server, and giving people and programs their credentials.

use std::{
    io::{self, IsTerminal},
    net::{IpAddr, SocketAddr},
    path::PathBuf,
    sync::Arc,
};

use clap::{Args, Subcommand};
use ipnet::IpNet;
use serde_json::json;

use crate::{
    cli::{Context, Outcome, Status, lines, output::inert},
    error::{Error, Result},
    exchange::capture::collect::Source,
    ledger::Options,
    model::{Author, Moment},
    outbox::Outbox,
    outside::{provider::Provider, settings::Settings},
    present::cells,
    server::{self, Config, Credentials, Start, TokenInfo, TokenLimits},
};

const DEFAULT_ADDRESS: &str = "127.0.0.1:8750";

#[derive(Subcommand)]
pub enum ServeCommand {
    /// Serve the HTTP API and the web console
    #[command(after_help = examples!("serve", "serve --setup", "serve --listen 0.0.0.0:8443 --tls-cert \
        chain.pem --tls-key key.pem"))]
    Serve(ServeArgs),
    /// Set a user's password for the console; it is asked for, or read from standard input
    #[command(after_help = examples!("password ann"))]
    Password { user: String },
    /// Make, list and revoke the bearer tokens that programs use
    #[command(subcommand, after_help = examples!(
        "token create scanner --label \"mail room\"",
        "token create siem --read-only --expires 2030-06-30",
        "token revoke 3fa4c21b09de"
    ))]
    Token(TokenCommand),
}

#[derive(Subcommand)]
pub enum TokenCommand {
    /// Make a token for a user; it is shown only this once
    Create {
        user: String,
        /// What it is for
        #[arg(long, default_value = "")]
        label: String,
        /// The last day on which it works, or an RFC 3339 time [default: it never expires]
        #[arg(long, value_name = "DATE")]
        expires: Option<Moment>,
        /// Let it read whatever its user may, and change nothing
        #[arg(long)]
        read_only: bool,
    },
    /// List the tokens
    List,
    /// Revoke a token at once
    Revoke { id: String },
}

#[derive(Args)]
pub struct ServeArgs {
    /// If there is no ledger yet, print a one-time link to a page that makes it
    #[arg(long)]
    setup: bool,
    /// The address to listen on [default: 127.0.0.1:8750]
    #[arg(long, value_name = "ADDR", value_parser = address)]
    listen: Option<SocketAddr>,
    /// Serve HTTPS with this PEM certificate chain
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// Its PEM private key
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// The largest document that may be uploaded [default: 4096]
    #[arg(long, value_name = "MIB")]
    max_upload: Option<u32>,
    /// Trust X-Forwarded-For and X-Forwarded-Proto from this address or network; may be repeated
    #[arg(long, value_name = "ADDR", value_delimiter = ',', value_parser = network)]
    trusted_proxy: Vec<IpNet>,
    /// Do not index in the background; `index` still does it
    #[arg(long)]
    no_index: bool,
}

pub fn address(text: &str) -> Result<SocketAddr, &'static str> {
    text.replacen("localhost:", "127.0.0.1:", 1)
        .parse()
        .map_err(|_| "expected an IP address and a port, such as 127.0.0.1:8750")
}

/// Where a server with these settings listens.
pub fn own_url(settings: &Settings) -> String {
    let scheme = if settings.server.tls_cert.is_some() { "https" } else { "http" };
    format!("{scheme}://{}", settings.server.listen.as_deref().unwrap_or(DEFAULT_ADDRESS))
}

fn network(text: &str) -> Result<IpNet, &'static str> {
    let single = |_| text.parse::<IpAddr>().map(IpNet::from);
    text.parse()
        .or_else(single)
        .map_err(|_| "expected an IP address or a network, such as 127.0.0.1 or 10.0.0.0/8")
}

impl ServeArgs {
    /// Command-line options override the settings file.
    fn config(self, settings: &Settings) -> Result<Config> {
        let server = &settings.server;
        let misread = |name, cause| Error::Input(format!("`{name}` in the settings: {cause}"));
        let listen = address(server.listen.as_deref().unwrap_or(DEFAULT_ADDRESS))
            .map_err(|cause| misread("listen", cause))?;
        let proxies = server.trusted_proxies.iter().map(|text| network(text)).collect::<Result<_, _>>();
        let proxies = proxies.map_err(|cause| misread("trusted_proxies", cause))?;
        if server.tls_cert.is_some() != server.tls_key.is_some() {
            return Err(misread("tls_cert", "it and `tls_key` go together"));
        }
        let [chain, key] =
            [&server.tls_cert, &server.tls_key].map(|file| file.as_deref().map(|file| settings.path(file)));
        let sources = Source::all_in(settings)?;
        Ok(Config {
            listen: self.listen.unwrap_or(listen),
            tls: self.tls_cert.zip(self.tls_key).or(chain.zip(key)),
            trusted_proxies: if self.trusted_proxy.is_empty() { proxies } else { self.trusted_proxy },
            upload_bytes_max: u64::from(self.max_upload.or(server.max_upload_mib).unwrap_or(4096)) << 20,
            outside: settings.parties()?,
            attest_every: settings.checkpoints.every,
            program: super::searching::this_program()?,
            indexes: !self.no_index,
            outbox: Outbox::of(settings, &own_url(settings), &sources)?,
            sources,
            verify_every: settings.verification.every,
            provider: Provider::of(settings)?.map(Arc::new),
        })
    }

    /// `welcome` is printed once the address is known.
    pub fn run(self, context: &mut Context, welcome: &[String]) -> Outcome {
        let (may_set_up, config) = (self.setup, self.config(&context.settings()?)?);
        let options = Options { progress: server::progress(), reads_after_loss: true, ..context.options() };
        let start = match options.open_even_if_damaged(context.location()?) {
            Err(Error::NotALedger(_)) if may_set_up && !config.takes_passwords() => {
                bad_input!("setting up needs passwords; turn them off once an account is bound");
            }
            Err(Error::NotALedger(_)) if may_set_up => Start::Setup(options, context.location()?),
            opened => Start::Ledger(opened?),
        };
        server::serve(start, config, |url, setup| {
            context.print(&json!({ "url": url, "welcome": welcome, "setup": setup }), |out, _| {
                out.line(format_args!("Serving on {url}"));
                out.lines(setup.map(|link| format!("Open this link to set the ledger up: {link}")));
                out.lines(welcome);
            });
            context.out.flush();
        })?;
        Ok(Status::Done)
    }
}

impl ServeCommand {
    pub fn run(self, context: &mut Context) -> Outcome {
        let maker = Author::named(context.globals.actor.as_deref().unwrap_or_default());
        match self {
            Self::Serve(args) => return args.run(context, &[]),
            Self::Password { user } => {
                let credentials = Credentials(&context.ledger()?);
                let user = credentials.current_name(&user)?;
                credentials.set_password(&maker, &user, &ask_for_password(&user)?)?;
                context.print_line(&json!({ "ok": true }), format_args!("Set the password of {user}."));
            }
            Self::Token(TokenCommand::Create { user, label, expires, read_only }) => {
                let ledger = context.ledger()?;
                let limits = TokenLimits::new(&ledger.now()?, expires, read_only)?;
                let made = Credentials(&ledger).create_token(&maker, &user, &label, limits)?;
                context.print_line(&made, &made.token);
            }
            Self::Token(TokenCommand::List) => {
                let tokens = Credentials(&context.ledger()?).tokens()?;
                let now = context.ledger()?.now()?.time()?;
                let row = |token: &TokenInfo| {
                    let [expires, access] = token.limits.in_words(now);
                    cells(&[&token.id, &token.user, &token.created, &token.label, &expires, &access])
                };
                let columns = ["id", "user", "created", "label", "expires", "access"];
                let rows = tokens.iter().map(row).collect();
                context.print_table(&json!({ "tokens": tokens }), &columns, rows);
            }
            Self::Token(TokenCommand::Revoke { id }) => {
                Credentials(&context.ledger()?).revoke_token(&id, None)?;
                context.print_line(&json!({ "ok": true }), "Revoked.");
            }
        }
        Ok(Status::Done)
    }
}

fn ask_for_password(user: &str) -> Result<String> {
    let unreadable = |cause| Error::Input(format!("cannot read the password: {cause}"));
    if !io::stdin().is_terminal() {
        let input = lines::stream("-".as_ref()).map_err(unreadable)?;
        return io::BufRead::lines(input).next().unwrap_or(Ok(String::new())).map_err(unreadable);
    }
    let ask = |prompt: &str| rpassword::prompt_password(inert(prompt)).map_err(unreadable);
    let password = ask(&format!("New password for {user}: "))?;
    if ask("Once more: ")? != password {
        bad_input!("the two passwords differ; nothing was changed");
    }
    Ok(password)
}
