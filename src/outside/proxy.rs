//! An HTTP proxy. An https:// request is tunnelled with CONNECT. An http:// request is handed to the proxy as it is,
//! since proxies commonly allow CONNECT to port 443 only.

use std::{
    io::{self, Write},
    sync::Arc,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use serde::Deserialize;
use ureq::{
    Error, ProxyProtocol,
    config::Config,
    http::Uri,
    unversioned::transport::{
        Buffers, ConnectionDetails, Connector, DefaultConnector, NextTimeout, Transport, TransportAdapter,
    },
};

#[derive(Deserialize)]
#[serde(try_from = "String")]
pub struct Proxy(pub ureq::Proxy);

impl TryFrom<String> for Proxy {
    type Error = &'static str;
    fn try_from(text: String) -> Result<Self, Self::Error> {
        let is_supported = |proxy: &ureq::Proxy| {
            matches!(proxy.protocol(), ProxyProtocol::Http | ProxyProtocol::Https)
                && has_valid_host(proxy.uri())
        };
        // Not quoted, since it may hold a password.
        let unsupported = "`proxy` must be an http:// or https:// URL; SOCKS proxies are not supported";
        ureq::Proxy::new(&text).ok().filter(is_supported).map(Self).ok_or(unsupported)
    }
}

/// Whether it has a host, and a valid port if any. ureq would take the default port in place of an invalid one.
pub fn has_valid_host(uri: &Uri) -> bool {
    uri.authority().is_some_and(|authority| {
        let after_host =
            authority.as_str().rsplit('@').next().and_then(|rest| rest.strip_prefix(authority.host()));
        !authority.host().is_empty()
            && (matches!(after_host, Some("" | ":")) || authority.port_u16().is_some())
    })
}

/// Adds plain proxied requests to ureq, which only tunnels. Each connection must carry a single request.
#[derive(Debug)]
pub struct ForwardingConnector {
    inner: DefaultConnector,
    /// How to reach the proxy itself.
    direct: Config,
}

impl ForwardingConnector {
    pub fn new(direct: Config) -> Self {
        Self { inner: DefaultConnector::new(), direct }
    }
}

impl Connector for ForwardingConnector {
    type Out = Box<dyn Transport>;

    fn connect(&self, details: &ConnectionDetails, _: Option<()>) -> Result<Option<Self::Out>, Error> {
        let (Some(proxy), Some(target), false) =
            (details.config.proxy(), details.uri.authority(), details.needs_tls())
        else {
            return self.inner.connect(details, None);
        };
        let to_proxy = ConnectionDetails {
            uri: proxy.uri(),
            addrs: details.resolver.resolve(proxy.uri(), &self.direct, details.timeout)?,
            config: &self.direct,
            current_time: Arc::clone(&details.current_time),
            run_connector: Arc::clone(&details.run_connector),
            register_shutdown: Arc::clone(&details.register_shutdown),
            ..*details
        };
        let connection = self.inner.connect(&to_proxy, None)?.ok_or(Error::ConnectionFailed)?;
        Ok(Some(Box::new(Forwarded {
            connection: TransportAdapter::new(connection, to_proxy.current_time),
            origin: Some(format!("http://{target}")),
            authorization: authorization(proxy),
        })))
    }
}

/// The header line, or nothing.
fn authorization(proxy: &ureq::Proxy) -> String {
    let Some(user) = proxy.username() else { return String::new() };
    let credentials = BASE64_STANDARD.encode(format!("{user}:{}", proxy.password().unwrap_or_default()));
    format!("Proxy-Authorization: Basic {credentials}\r\n")
}

/// Rewrites the request line into absolute form (RFC 9112, section 3.2.2).
struct Forwarded {
    connection: TransportAdapter,
    /// None once the request line has been sent.
    origin: Option<String>,
    authorization: String,
}

impl std::fmt::Debug for Forwarded {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("Forwarded")
    }
}

impl Transport for Forwarded {
    fn buffers(&mut self) -> &mut dyn Buffers {
        self.connection.get_mut().buffers()
    }

    fn transmit_output(&mut self, amount: usize, timeout: NextTimeout) -> Result<(), Error> {
        let Some(origin) = self.origin.take() else {
            return self.connection.get_mut().transmit_output(amount, timeout);
        };
        // ureq's first write is the head, in whole lines.
        let head = self.buffers().output().get(..amount).unwrap_or_default();
        let head = str::from_utf8(head).map_err(io::Error::other)?;
        let head = head.replacen(' ', &format!(" {origin}"), 1);
        let head = head.replacen("\r\n", &format!("\r\n{}", self.authorization), 1);
        self.connection.set_timeout(timeout);
        Ok(self.connection.write_all(head.as_bytes())?)
    }

    fn await_input(&mut self, timeout: NextTimeout) -> Result<bool, Error> {
        self.connection.get_mut().await_input(timeout)
    }

    fn is_open(&mut self) -> bool {
        self.connection.get_mut().is_open()
    }
}
