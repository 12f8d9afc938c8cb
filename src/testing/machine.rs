//! A ledger whose disk can die at any file operation, and whose bucket can fail at any call.

use std::{io::Read, path::Path, sync::Arc};

use serde_json::json;

use super::{crashes::request, memory_bucket::MemoryBucket};
use crate::{
    Ledger, Options, Setup,
    ledger::Site,
    storage::directory::{
        Directory,
        faulty_disk::{Fault, FaultyDisk},
    },
};

/// A user's document may look like an encrypted blob.
const TEXTS: [&str; 2] = ["plain words", "age-encryption.org/v1\nplain words"];

pub struct Machine {
    pub scratch: tempfile::TempDir,
    pub disk: Arc<FaultyDisk>,
    pub bucket: Arc<MemoryBucket>,
}

impl Machine {
    pub fn new() -> Self {
        let machine =
            Self { scratch: tempfile::tempdir().unwrap(), disk: Arc::default(), bucket: Arc::default() };
        Ledger::init(machine.root(), &Setup::new("ann")).unwrap();
        machine
    }

    pub fn root(&self) -> Box<Path> {
        self.scratch.path().join("ledger").into()
    }

    pub fn open(&self) -> Ledger {
        let store = Box::new(Directory::on(&self.root(), self.disk.clone(), u64::MAX));
        self.options().on(Site::bare(store), self.root().into())
    }

    pub fn options(&self) -> Options {
        let options = Options { buckets: Some(self.bucket.connect()), ..Options::default() };
        options.master_key(self.scratch.path().join("master.key"))
    }

    /// False if the work ended first.
    pub fn dies_at(&self, operation: usize, power_cut: Option<f64>, work: impl FnOnce(&Ledger)) -> bool {
        self.disk.arm(operation, Fault::Death);
        work(&self.open());
        let has_died = self.disk.disarm();
        power_cut.inspect(|kept| self.disk.cut_power(*kept));
        has_died
    }

    pub fn with_documents() -> Self {
        let machine = Self::new();
        let document = |(number, text)| {
            request(json!({"do": "create_document", "path": format!("/{number}"), "text": text}))
        };
        machine.open().apply(TEXTS.iter().enumerate().map(document)).unwrap();
        machine
    }

    /// Before and after the write that tidies up.
    pub fn assert_readable(&self, case: &str) {
        let ledger = self.open();
        for _ in 0..2 {
            for (number, text) in TEXTS.iter().enumerate() {
                let mut read = String::new();
                let outcome =
                    ledger.now().unwrap().content(&*format!("/{number}")).unwrap().read_to_string(&mut read);
                assert!(outcome.is_ok() && read == *text, "{case}: {outcome:?}");
            }
            ledger.recover().unwrap();
        }
    }
}
