//! The simulation's ledger in a directory, on a disk that can die and lose power.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use fastrand::Rng;

use super::{Storage, options};
use crate::{
    Ledger, Location, Options, Seq, Setup,
    ledger::{Purpose, Site},
    storage::{
        BlobKey,
        directory::{
            Directory,
            faulty_disk::{Fault, FaultyDisk},
        },
    },
    testing::memory_bucket::{MemoryBucket, Objects},
};

pub struct InDirectory {
    scratch: tempfile::TempDir,
    disk: Arc<FaultyDisk>,
    is_encrypted: bool,
    /// With what it had at the last backup.
    bucket: Option<(Arc<MemoryBucket>, Objects)>,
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

impl Default for InDirectory {
    fn default() -> Self {
        Self {
            scratch: tempfile::tempdir().unwrap(),
            disk: Arc::default(),
            is_encrypted: false,
            bucket: None,
        }
    }
}

impl InDirectory {
    pub fn encrypted(self) -> Self {
        Self { is_encrypted: true, ..self }
    }

    pub fn in_a_bucket(self) -> Self {
        Self { bucket: Some(Default::default()), ..self }
    }

    fn options(&self) -> Options {
        let buckets = self.bucket.as_ref().map(|(bucket, _)| bucket.connect());
        Options { buckets, ..options().master_key(self.path("master.key")) }
    }

    fn path(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }
}

impl Storage for InDirectory {
    fn init(&mut self, setup: &Setup) {
        let ledger = self.options().init(self.path("ledger"), setup).unwrap();
        self.is_encrypted.then(|| ledger.encrypt().unwrap());
        self.bucket.is_some().then(|| ledger.move_content(Some("main")).unwrap());
    }

    fn open(&mut self) -> Ledger {
        self.disk = Arc::default();
        let location = Location::from(self.path("ledger"));
        let store = Box::new(Directory::on(&self.path("ledger"), self.disk.clone(), u64::MAX));
        // A log this short is never read from a snapshot, and saving one takes longer than a whole step.
        let site = Site { store, snapshots: None, ..location.site(Purpose::Use).unwrap() };
        self.options().on(site, location).opened().unwrap()
    }

    fn arm_crash(&mut self, rng: &mut Rng) {
        self.disk.arm(rng.usize(..if self.bucket.is_some() { 32 } else { 16 }), Fault::Death);
    }

    fn crash(&mut self, rng: &mut Rng) {
        self.disk.disarm();
        if rng.bool() {
            self.disk.cut_power(rng.f64());
        }
    }

    fn back_up(&mut self) {
        copy_tree(&self.path("ledger"), &self.path("backup"));
        if let Some((bucket, saved)) = &mut self.bucket {
            *saved = bucket.objects();
        }
    }

    fn restore(&mut self, keeps_marks: bool) {
        let marks = if keeps_marks { "ledger/snapshots" } else { "backup/snapshots" };
        copy_tree(&self.path(marks), &self.path("marks"));
        copy_tree(&self.path("backup"), &self.path("ledger"));
        copy_tree(&self.path("marks"), &self.path("ledger/snapshots"));
        if let Some((bucket, saved)) = &self.bucket {
            bucket.restore(saved.clone());
            self.open().take_over_buckets().unwrap();
        }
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
