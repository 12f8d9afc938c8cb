//! The life of a server: setting up, serving, and stopping.

use std::sync::Arc;

use super::{App, Config, console::Setup, router, sign_on, socket::Socket, unattended};
use crate::{
    error::Result,
    ledger::{Ledger, Location, Options},
};

pub enum Start {
    Ledger(Ledger),
    /// There is no ledger yet. Whoever opens the one-time link makes it.
    Setup(Options, Location),
}

/// Serves until SIGINT or SIGTERM. `ready` is given the URL once requests will be answered, and the link to set up by.
pub fn serve(start: Start, config: Config, ready: impl FnOnce(&str, Option<&str>)) -> Result<()> {
    let (runtime, socket) = Socket::open(config.listen, config.tls.as_ref())?;
    if config.tls.is_none() && config.trusted_proxies.is_empty() && !config.listen.ip().is_loopback() {
        tracing::warn!(
            "listening beyond loopback without TLS: passwords and tokens cross the network in the clear"
        );
    }
    let (mut ready, url) = (Some(ready), &socket.url);
    let mut announce = |link: Option<&str>| ready.take().into_iter().for_each(|ready| ready(url, link));
    let ledger = match start {
        Start::Ledger(ledger) => ledger,
        Start::Setup(options, location) => {
            let setup = Setup::new(options, location, config.clone())?;
            let link = format!("{url}{}", setup.link());
            runtime.block_on(socket.serve(setup.routes(), &setup.is_done, || announce(Some(&link))))?;
            let Some(ledger) = setup.ledger() else { return Ok(()) };
            ledger
        }
    };
    match unattended::load(&ledger) {
        // It stays up to say so.
        Err(cause) if ledger.unreadable().is_some() => tracing::error!(%cause, "the ledger cannot be read"),
        loaded => loaded?,
    }
    if let Some(provider) = config.provider.as_ref().filter(|_| ledger.unreadable().is_none()) {
        let misgivings = sign_on::misgivings(&ledger, &provider.settings)?;
        misgivings
            .iter()
            .for_each(|cause| tracing::warn!(cause, "the settings for sign-on do not fit the ledger"));
    }
    let app = Arc::new(App::new(ledger, config));
    runtime.spawn(unattended::keep_house(Arc::clone(&app)));
    unattended::begin(&app)?;
    tracing::info!(url, "listening");
    let served = runtime.block_on(socket.serve(router(&app), &app.stopping, || announce(None)));
    // This waits for writes under way, so the ledger is dropped last, outside the runtime.
    drop(runtime);
    unattended::end(&app);
    tracing::info!("stopped");
    served
}
