//! The simulation's ledger in a directory, on a disk that can die and lose power.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use fastrand::Rng;

use super::{Storage, options};
use crate::{
    Ledger, Location, Seq, Setup,
    ledger::{Purpose, Site},
    storage::{
        BlobKey,
        directory::{
            Directory,
            faulty_disk::{Fault, FaultyDisk},
        },
    },
};

pub struct InDirectory {
    scratch: tempfile::TempDir,
    disk: Arc<FaultyDisk>,
    is_encrypted: bool,
}

pub fn copy_tree(from: &Path, to: &Path) {
    let _ = fs::remove_dir_all(to);
    fs::create_dir_all(to).unwrap();
    for item in fs::read_dir(from).into_iter().flatten().map(Result::unwrap) {
        match item.path().is_dir() {
            true => copy_tree(&item.path(), &to.join(item.file_name())),
            false => _ = fs::copy(item.path(), to.join(item.file_name())).unwrap(),
        }
    }
}

impl InDirectory {
    pub fn new(is_encrypted: bool) -> Self {
        Self { scratch: tempfile::tempdir().unwrap(), disk: Arc::default(), is_encrypted }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }
}

impl Storage for InDirectory {
    fn init(&mut self, setup: &Setup) {
        let ledger = options().master_key(self.path("master.key")).init(self.path("ledger"), setup).unwrap();
        self.is_encrypted.then(|| ledger.encrypt().unwrap());
    }

    fn open(&mut self) -> Ledger {
        self.disk = Arc::default();
        let location = Location::from(self.path("ledger"));
        let store = Box::new(Directory::on(&self.path("ledger"), self.disk.clone(), u64::MAX));
        // A log this short is never read from a snapshot, and saving one takes longer than a whole step.
        let site = Site { store, snapshots: None, ..location.site(Purpose::Use).unwrap() };
        options().master_key(self.path("master.key")).on(site, location).opened().unwrap()
    }

    fn arm_crash(&mut self, rng: &mut Rng) {
        self.disk.arm(rng.usize(..16), Fault::Death);
    }

    fn crash(&mut self, rng: &mut Rng) {
        self.disk.disarm();
        if rng.bool() {
            self.disk.cut_power(rng.f64());
        }
    }

    fn back_up(&mut self) {
        copy_tree(&self.path("ledger"), &self.path("backup"));
    }

    fn restore(&mut self, keeps_marks: bool) {
        let marks = if keeps_marks { "ledger/snapshots" } else { "backup/snapshots" };
        copy_tree(&self.path(marks), &self.path("marks"));
        copy_tree(&self.path("backup"), &self.path("ledger"));
        copy_tree(&self.path("marks"), &self.path("ledger/snapshots"));
    }

    fn alter_content(&mut self, key: BlobKey) {
        let folders = fs::read_dir(self.path("ledger/content")).unwrap();
        let mut places = folders.map(|folder| folder.unwrap().path().join(key.to_string()));
        fs::write(places.find(|file| file.exists()).unwrap(), "altered").unwrap();
    }

    fn alter_event(&mut self, seq: Seq) {
        let segment = self.path("ledger/events/00000001.jsonl");
        let mut log = fs::read(&segment).unwrap();
        let line = log.split_mut(|byte| *byte == b'\n').nth(seq.get() as usize - 1).unwrap();
        line[line.len() - 4] ^= 1;
        fs::write(segment, log).unwrap();
    }
}
