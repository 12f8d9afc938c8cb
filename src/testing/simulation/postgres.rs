//! The simulation's ledger in PostgreSQL, with a node that can die before or after a commit.

use std::rc::Rc;

use fastrand::Rng;

use super::{Storage, directory::copy_tree, options};
use crate::{
    Ledger, Location, Seq, Setup,
    ledger::Site,
    storage::{BlobKey, SeenFile, postgres::Postgres},
    testing::{
        faulty_store::{FaultyStore, StoreFault, Trigger},
        postgres_server::Server,
    },
};

const TABLES: [&str; 3] = ["recordkeep_events", "recordkeep_content", "recordkeep_shelf"];

pub struct InPostgres {
    server: Rc<Server>,
    /// What the node keeps on its own disk.
    scratch: tempfile::TempDir,
    trigger: Trigger,
}

impl InPostgres {
    pub fn new(server: Rc<Server>) -> Self {
        server.run("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
        let scratch = tempfile::tempdir().unwrap();
        std::fs::create_dir(scratch.path().join("node")).unwrap();
        Self { server, scratch, trigger: Trigger::default() }
    }

    fn for_each_table(&self, statements: &str) {
        self.server.run(&TABLES.map(|table| statements.replace("$T", table)).concat());
    }
}

impl Storage for InPostgres {
    fn init(&mut self, setup: &Setup) {
        let store = Postgres::open(&self.server.url("owner"), true).unwrap();
        options().init_on(Box::new(store), setup).unwrap();
    }

    fn open(&mut self) -> Ledger {
        let url = self.server.url("owner");
        let node = self.scratch.path().join("node");
        let store;
        (store, self.trigger) = FaultyStore::over(Postgres::open(&url, false).unwrap());
        let seen = Some(SeenFile { path: node.join("seen"), earlier: Vec::new(), beside: None });
        let site = Site {
            index: None,
            store: Box::new(store),
            snapshots: None,
            signing_key: Some(node.join("key")),
            seen,
        };
        options().on(site, Location::from(url)).opened().unwrap()
    }

    fn arm_crash(&mut self, rng: &mut Rng) {
        use StoreFault::{CommitFails, CommitIsUnconfirmed, DiesAfterStaging, EraseFails};
        self.trigger
            .set(rng.choice([CommitFails, CommitIsUnconfirmed, DiesAfterStaging, EraseFails]).unwrap());
    }

    /// The next process has a store and a trigger of its own.
    fn crash(&mut self, _: &mut Rng) {}

    fn back_up(&mut self) {
        self.for_each_table("DROP TABLE IF EXISTS old_$T; CREATE TABLE old_$T AS TABLE $T;");
        copy_tree(&self.scratch.path().join("node"), &self.scratch.path().join("backup"));
    }

    fn restore(&mut self, keeps_marks: bool) {
        self.for_each_table("DELETE FROM $T; INSERT INTO $T TABLE old_$T;");
        if !keeps_marks {
            copy_tree(&self.scratch.path().join("backup"), &self.scratch.path().join("node"));
        }
    }

    fn alter_content(&mut self, BlobKey { entry, seq }: BlobKey) {
        self.server.run(&format!(
            "UPDATE recordkeep_content SET bytes = 'altered' WHERE (entry, seq) = ('{entry}', {seq})"
        ));
    }

    fn alter_event(&mut self, seq: Seq) {
        let flipped = "set_byte(line, length(line) - 4, get_byte(line, length(line) - 4) # 1)";
        self.server.run(&format!("UPDATE recordkeep_events SET line = {flipped} WHERE seq = {seq}"));
    }
}
