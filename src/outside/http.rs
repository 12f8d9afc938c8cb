//! Every call to the outside: with a time-out and a limit on size, and following no redirect.

use std::{
    fmt,
    io::{self, Read},
    path::Path,
    str::FromStr,
    sync::Arc,
    time::Duration,
};

use rustls::pki_types::{CertificateDer, pem::PemObject};
use ureq::{
    Agent,
    config::ConfigBuilder,
    http::{Request, Response, Uri},
    tls::{Certificate, RootCerts, TlsConfig},
    typestate::AgentScope,
    unversioned::resolver::DefaultResolver,
};

use super::proxy::{ForwardingConnector, Proxy, has_valid_host};
use crate::{
    error::{Error, Result},
    model::{
        ParseError, name,
        text::{self, Charset},
    },
};

const TIMEOUT: Duration = Duration::from_secs(10);
const ANSWER_BYTES_MAX: u64 = 1 << 20;
const IDLE_CONNECTIONS_MAX: usize = 32;
/// A transfer that only trickles is given up too, after this many times the time-out.
const TIMEOUTS_PER_TRANSFER: u32 = 20;

/// An http or https URL with no user, query or fragment.
#[derive(Debug, Clone, PartialEq, serde::Deserialize)]
#[serde(try_from = "String")]
pub struct Url {
    text: String,
    uri: Uri,
}

impl FromStr for Url {
    type Err = ParseError;
    fn from_str(text: &str) -> Result<Self, ParseError> {
        let is_valid = |uri: &Uri| {
            matches!(uri.scheme_str(), Some("http" | "https"))
                && has_valid_host(uri)
                && !text.contains(['?', '#', '@'])
        };
        // Not quoted, since it may hold a password.
        let invalid =
            || ParseError("expected an http:// or https:// URL, with no user, query or fragment".into());
        Ok(Self { uri: text.parse().ok().filter(is_valid).ok_or_else(invalid)?, text: text.into() })
    }
}

impl TryFrom<String> for Url {
    type Error = ParseError;
    fn try_from(text: String) -> Result<Self, ParseError> {
        text.parse()
    }
}

impl fmt::Display for Url {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl Url {
    pub fn below(&self, path: &str) -> String {
        format!("{}/{path}", self.text.trim_end_matches('/'))
    }

    #[cfg(feature = "server")]
    pub fn has_same_origin(&self, other: &Uri) -> bool {
        let origin = |uri: &Uri| {
            let usual = if uri.scheme_str() == Some("https") { 443 } else { 80 };
            (uri.scheme().cloned(), uri.host().map(str::to_ascii_lowercase), uri.port_u16().unwrap_or(usual))
        };
        origin(&self.uri) == origin(other)
    }

    /// Whether it is https, or on loopback.
    pub fn is_secure(&self) -> bool {
        self.uri.scheme_str() == Some("https") || is_loopback(self.uri.host().unwrap_or_default())
    }
}

/// Those in the file, or else the system's.
pub fn trusted_roots(file: Option<&Path>) -> Result<Vec<CertificateDer<'static>>> {
    let Some(file) = file else { return Ok(rustls_native_certs::load_native_certs().certs) };
    let read = CertificateDer::pem_file_iter(file).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let roots = read.map_err(|cause| Error::unreadable(file, cause))?;
    if roots.is_empty() { Err(Error::unreadable(file, "it contains no certificate")) } else { Ok(roots) }
}

pub fn is_loopback(host: &str) -> bool {
    host == "localhost"
        || host
            .trim_matches(['[', ']'])
            .parse::<std::net::IpAddr>()
            .is_ok_and(|address| address.is_loopback())
}

#[derive(Clone)]
pub struct Http(Agent);

impl Http {
    /// `tls_roots` takes the place of the system's. No proxy is used but `proxy`, whatever the environment says.
    pub fn new(tls_roots: Option<&Path>, proxy: Option<&Proxy>) -> Result<Self> {
        Self::with(tls_roots, proxy, |config| config.timeout_global(Some(TIMEOUT)).max_idle_connections(0))
    }

    /// For many large requests to `url`. It keeps connections open, and gives up on one that is silent for `timeout`.
    pub fn for_transfers(
        url: &Url,
        tls_roots: Option<&Path>,
        proxy: Option<&Proxy>,
        timeout: Duration,
    ) -> Result<Self> {
        let is_forwarded = proxy.is_some() && url.uri.scheme_str() == Some("http");
        let connections = if is_forwarded { 0 } else { IDLE_CONNECTIONS_MAX };
        Self::with(tls_roots, proxy, |config| {
            config
                .timeout_global(Some(timeout * TIMEOUTS_PER_TRANSFER))
                .timeout_resolve(Some(timeout))
                .timeout_connect(Some(timeout))
                .timeout_per_read(Some(timeout))
                .timeout_per_write(Some(timeout))
                .max_idle_connections(connections)
                .max_idle_connections_per_host(connections)
        })
    }

    fn with(
        tls_roots: Option<&Path>,
        proxy: Option<&Proxy>,
        limit: impl Fn(ConfigBuilder<AgentScope>) -> ConfigBuilder<AgentScope>,
    ) -> Result<Self> {
        let roots = trusted_roots(tls_roots)?;
        let roots = roots.iter().map(|root| Certificate::from_der(root).to_owned()).collect();
        let tls = TlsConfig::builder()
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::aws_lc_rs::default_provider()))
            .root_certs(RootCerts::Specific(Arc::new(roots)))
            .build();
        let config = |proxy| {
            limit(Agent::config_builder())
                .max_redirects(0)
                .http_status_as_error(false)
                .proxy(proxy)
                .user_agent("recordkeep")
                .tls_config(tls.clone())
                .build()
        };
        let connector = ForwardingConnector::new(config(None));
        let proxy = proxy.map(|proxy| proxy.0.clone());
        Ok(Self(Agent::with_parts(config(proxy), connector, DefaultResolver::default())))
    }

    pub fn send(&self, request: Request<Vec<u8>>) -> Result<Response<Vec<u8>>> {
        let (head, body) = request.into_parts();
        let address = head.uri.to_string();
        self.exchange(Request::from_parts(head, &body), ANSWER_BYTES_MAX)
            .map_err(|cause| request_failed(&address, cause))
    }

    pub fn exchange(
        &self,
        request: Request<&[u8]>,
        answer_bytes_max: u64,
    ) -> Result<Response<Vec<u8>>, ureq::Error> {
        let response = match request.method().as_str() {
            "GET" | "DELETE" => self.0.run(request.map(drop))?,
            _ => self.0.run(request)?,
        };
        let (head, mut body) = response.into_parts();
        let mut bytes = Vec::with_capacity(body.content_length().unwrap_or(0).min(answer_bytes_max) as usize);
        body.with_config().limit(answer_bytes_max).reader().read_to_end(&mut bytes)?;
        Ok(Response::from_parts(head, bytes))
    }

    pub fn get(&self, address: &str) -> Result<Response<Vec<u8>>> {
        self.send(Request::get(address).body(Vec::new()).map_err(|cause| request_failed(address, cause))?)
    }

    pub fn post(&self, address: &str, media_type: &str, body: Vec<u8>) -> Result<Response<Vec<u8>>> {
        let request = Request::post(address).header("Content-Type", media_type).body(body);
        self.send(request.map_err(|cause| request_failed(address, cause))?)
    }
}

pub fn request_failed(address: impl fmt::Display, cause: impl fmt::Display) -> Error {
    Error::storage(format_args!("get an answer from {address}"), io::Error::other(cause.to_string()))
}

/// For a status code that the protocol does not allow at that point.
pub fn unexpected_status(address: impl fmt::Display, answer: &Response<Vec<u8>>) -> Error {
    if answer.status().is_redirection() {
        let cause = "it redirects, and no redirect is followed; give the address that it leads to";
        return request_failed(address, cause);
    }
    let body = text::decode(answer.body(), Charset::Any);
    let words =
        body.map_or_else(|cause| cause.to_string(), |(body, _)| name::quote(&name::single_spaced(&body)));
    request_failed(address, format_args!("it said {}: {words}", answer.status()))
}
