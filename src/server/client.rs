//! Where a request really came from, when a trusted proxy passed it on.

use std::net::{IpAddr, SocketAddr};

use axum::{
    extract::{ConnectInfo, Request},
    http::{Extensions, header},
};

use super::{Config, body::list_in};

#[derive(Clone, Copy)]
pub struct Client {
    pub address: IpAddr,
    pub uses_tls: bool,
}

impl Client {
    pub fn of(extensions: &Extensions) -> Self {
        extensions.get().copied().unwrap_or(Self { address: [0; 4].into(), uses_tls: false })
    }

    /// Identifies the client and stores it in the request, for [`Client::of`].
    pub fn attach(config: &Config, request: &mut Request) {
        let peer =
            request.extensions().get::<ConnectInfo<SocketAddr>>().map_or([0; 4].into(), |peer| peer.ip());
        let mut client = Self { address: IpAddr::to_canonical(&peer), uses_tls: config.tls.is_some() };
        let is_trusted =
            |address: IpAddr| config.trusted_proxies.iter().any(|network| network.contains(&address));
        if is_trusted(client.address) {
            let headers = request.headers_mut();
            // Each proxy adds the address that it saw. All before the last untrusted one is the client's own claim.
            for hop in list_in(headers, "x-forwarded-for").rev() {
                let hop = hop.parse().or_else(|_| hop.parse().map(|hop: SocketAddr| hop.ip()));
                let Some(hop) = hop.ok().filter(|_| is_trusted(client.address)) else { break };
                client.address = IpAddr::to_canonical(&hop);
            }
            client.uses_tls =
                list_in(headers, "x-forwarded-proto").next_back().is_none_or(|scheme| scheme != "http");
            if let Some(host) = headers.get("x-forwarded-host").cloned() {
                headers.insert(header::HOST, host);
            }
        }
        request.extensions_mut().insert(client);
    }
}
