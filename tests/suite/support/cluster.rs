//! A ledger in a PostgreSQL of a test's own, and its nodes.

use std::ops::Deref;

pub use super::postgres_server::{PASSWORD, free_port};
use super::{Cli, Ran, postgres_server::Server};
use crate::storage;

pub struct Cluster(Server);

impl Deref for Cluster {
    type Target = Server;
    fn deref(&self) -> &Server {
        &self.0
    }
}

impl Cluster {
    pub fn start() -> Self {
        Self(Server::start())
    }

    pub fn shell(&self, script: &str) -> Ran {
        Ran::of(&mut self.script(script), b"")
    }

    pub fn sql(&self, user: &str, sql: &str) -> Ran {
        Ran::of(&mut self.psql(user), sql.as_bytes())
    }

    pub fn node_at(&self, name: &str, url: String) -> Cli {
        Cli { state: Some(self.path(name)), ..Cli::on(url) }
    }

    pub fn node(&self, name: &str) -> Cli {
        self.node_at(name, self.url("owner"))
    }

    pub fn stored(&self, text: &str) -> usize {
        self.sql(
            "owner",
            &format!("SELECT count(*) FROM recordkeep_content WHERE position('{text}' IN bytes) > 0"),
        )
        .exits(0)
        .out
        .trim()
        .parse()
        .unwrap()
    }

    pub fn with_ledger() -> (Self, Cli) {
        let cluster = Self::start();
        let cli = cluster.node("first");
        cli.ok("init --admin root");
        cli.apply(storage::SET_UP);
        (cluster, cli)
    }
}
