//! Starts the server, runs it, and shuts it down.

use std::sync::Arc;

use super::{App, Config, background, console::Setup, router, sign_on, socket::Socket};
use crate::{
    error::Result,
    ledger::{Ledger, Location, Options},
};

pub enum Start {
    Ledger(Ledger),
    /// There is no ledger yet. Whoever opens the one-time link makes it.
    Setup(Options, Location),
}

/// Serves until SIGINT or SIGTERM. `ready` gets the URL, and the setup link if any, once the server is listening.
pub fn serve(start: Start, mut config: Config, ready: impl FnOnce(&str, Option<&str>)) -> Result<()> {
    let (runtime, socket) = Socket::open(config.listen, config.tls.as_ref())?;
    if config.tls.is_none() && config.trusted_proxies.is_empty() && !config.listen.ip().is_loopback() {
        tracing::warn!(
            "listening beyond loopback without TLS: passwords and tokens cross the network in the clear"
        );
    }
    config.outbox.own_url.clone_from(&socket.url);
    let mut ready = Some(ready);
    let url = &socket.url;
    let mut announce = |link: Option<&str>| {
        if let Some(ready) = ready.take() {
            ready(url, link);
        }
    };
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
    match background::load(&ledger) {
        // Stay up, so that the console can show what is damaged.
        Err(cause) if ledger.unreadable().is_some() => tracing::error!(%cause, "the ledger cannot be read"),
        loaded => loaded?,
    }
    if let Some(provider) = config.provider.as_ref().filter(|_| ledger.unreadable().is_none()) {
        for cause in sign_on::settings_warnings(&ledger, &provider.settings)? {
            tracing::warn!(cause, "the settings for sign-on do not fit the ledger");
        }
    }
    if let Err(cause) = ledger.encryption().check_keys() {
        tracing::error!(%cause, "no content can be read or filed");
    }
    let app = Arc::new(App::new(ledger, config));
    runtime.spawn(background::run_maintenance(Arc::clone(&app)));
    background::start(&app)?;
    tracing::info!(url, "listening");
    let served = runtime.block_on(socket.serve(router(&app), &app.stopping, || announce(None)));
    // This waits for writes under way, so the ledger is dropped last, outside the runtime.
    drop(runtime);
    background::finish(&app);
    tracing::info!("stopped");
    served
}
