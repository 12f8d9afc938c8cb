//! One connection, driven by the thread that uses it.

use std::{
    error::Error as _,
    future::poll_fn,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use tokio::{runtime::Runtime, task::JoinHandle, time::timeout};
use tokio_postgres::{
    AsyncMessage, Client, Config, NoTls, Socket, config::SslMode, error::SqlState, tls::MakeTlsConnect,
};
use tokio_postgres_rustls::MakeRustlsConnect;

/// How long to wait for a clean close or a cancellation. Nothing depends on either.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(1);

/// What the driver answers.
pub type Reply<T> = Result<T, tokio_postgres::Error>;

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("{}", describe(.0))]
    Driver(#[from] tokio_postgres::Error),
    #[error("{0}")]
    System(#[from] std::io::Error),
    #[error("it did not answer in time")]
    TimedOut,
    #[error(
        "cannot tell whether it will last: the primary has it, but the synchronous standby has not confirmed it; \
         once the standby is back, look at the log before you retry"
    )]
    Unreplicated,
    /// The server answered, but a ledger cannot be kept on it.
    #[error("{0}")]
    Unsuitable(String),
}

fn describe(cause: &tokio_postgres::Error) -> String {
    match (cause.as_db_error(), cause.source()) {
        (Some(refusal), _) => refusal.message().to_owned(),
        (None, Some(source)) => format!("{cause}: {source}"),
        (None, None) => cause.to_string(),
    }
}

impl Fault {
    pub fn code(&self) -> Option<&SqlState> {
        if let Self::Driver(cause) = self { cause.code() } else { None }
    }

    /// Whether the connection is gone, rather than the statement refused.
    pub fn is_disconnection(&self) -> bool {
        let is_fatal = |code: &SqlState| code.code().starts_with("08") || code.code().starts_with("57P");
        !matches!(self, Self::Unreplicated) && self.code().is_none_or(is_fatal)
    }
}

pub struct Connection {
    /// None only while it is dropped.
    open: Option<(Runtime, Client, JoinHandle<()>)>,
    tls: Option<MakeRustlsConnect>,
    /// A commit whose wait for the standby is cancelled still succeeds, with only a warning.
    unreplicated: Arc<AtomicBool>,
}

/// Connects, and spawns a task that polls the connection until it closes.
async fn connect(
    config: &Config,
    tls: impl MakeTlsConnect<Socket, Stream: Send + 'static>,
    unreplicated: Arc<AtomicBool>,
) -> Reply<(Client, JoinHandle<()>)> {
    let (client, mut traffic) = config.connect(tls).await?;
    let driver = tokio::spawn(async move {
        while let Some(Ok(message)) = poll_fn(|context| traffic.poll_message(context)).await {
            // The routine's name, unlike the text, is the same in every language.
            if let AsyncMessage::Notice(notice) = message
                && notice.routine() == Some("SyncRepWaitForLSN")
            {
                unreplicated.store(true, Ordering::Relaxed);
            }
        }
    });
    Ok((client, driver))
}

impl Connection {
    /// `time_limit` covers the whole handshake.
    pub fn open(
        config: &Config,
        tls: Option<MakeRustlsConnect>,
        time_limit: Duration,
    ) -> Result<Self, Fault> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let unreplicated = Arc::<AtomicBool>::default();
        let handshake = async {
            match tls.clone().filter(|_| config.get_ssl_mode() != SslMode::Disable) {
                Some(tls) => connect(config, tls, Arc::clone(&unreplicated)).await,
                None => connect(config, NoTls, Arc::clone(&unreplicated)).await,
            }
        };
        let (client, driver) = runtime
            .block_on(async { timeout(time_limit, handshake).await })
            .map_err(|_| Fault::TimedOut)??;
        Ok(Self { open: Some((runtime, client, driver)), tls, unreplicated })
    }

    pub fn run<T>(&self, work: impl AsyncFnOnce(&Client) -> Reply<T>) -> Result<T, Fault> {
        let (runtime, client, _) = self.open.as_ref().ok_or(Fault::TimedOut)?;
        let outcome = runtime.block_on(work(client));
        let unreplicated = self.unreplicated.swap(false, Ordering::Relaxed);
        if outcome.is_ok() && unreplicated { Err(Fault::Unreplicated) } else { Ok(outcome?) }
    }

    /// As [`Connection::run`], but gives up, and has the server give up too.
    pub fn run_within<T>(
        &self,
        time_limit: Duration,
        work: impl AsyncFnOnce(&Client) -> Reply<T>,
    ) -> Result<T, Fault> {
        let limited = async |client: &Client| {
            let outcome = timeout(time_limit, work(client)).await.ok();
            if outcome.is_none() {
                let _ = match self.tls.clone() {
                    Some(tls) => timeout(CLOSE_TIMEOUT, client.cancel_token().cancel_query(tls)).await,
                    None => timeout(CLOSE_TIMEOUT, client.cancel_token().cancel_query(NoTls)).await,
                };
            }
            outcome.transpose()
        };
        self.run(limited)?.ok_or(Fault::TimedOut)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        let Some((runtime, client, driver)) = self.open.take() else { return };
        drop(client);
        // Waiting is not allowed on a thread that may be running async code.
        if tokio::runtime::Handle::try_current().is_err() {
            let _ = runtime.block_on(async { timeout(CLOSE_TIMEOUT, driver).await });
        }
        runtime.shutdown_background();
    }
}
