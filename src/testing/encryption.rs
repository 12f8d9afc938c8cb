//! Kills an encrypted ledger at every file operation, and checks that no content is left without its key.

use std::{io::Read, path::Path, sync::Arc};

use serde_json::json;

use super::crashes::{DOOMED, holds_text, request, run};
use crate::{
    Anchors, FindingKind, Ledger, Options, Setup,
    ledger::Site,
    storage::{
        BlobStore,
        directory::{
            Directory,
            faulty_disk::{Fault, FaultyDisk},
        },
    },
};

/// A user's document may look like an encrypted blob.
const TEXTS: [&str; 2] = ["plain words", "age-encryption.org/v1\nplain words"];

struct Machine {
    scratch: tempfile::TempDir,
    disk: Arc<FaultyDisk>,
}

impl Machine {
    fn new() -> Self {
        let machine = Self { scratch: tempfile::tempdir().unwrap(), disk: Arc::default() };
        Ledger::init(machine.root(), &Setup::new("ann")).unwrap();
        machine
    }

    fn root(&self) -> Box<Path> {
        self.scratch.path().join("ledger").into()
    }

    fn open(&self) -> Ledger {
        let store = Box::new(Directory::on(&self.root(), self.disk.clone(), u64::MAX));
        Options::default()
            .master_key(self.scratch.path().join("master.key"))
            .on(Site::bare(store), self.root().into())
    }

    /// False if the work ended first.
    fn dies_at(&self, operation: usize, power_cut: Option<f64>, work: impl FnOnce(&Ledger)) -> bool {
        self.disk.arm(operation, Fault::Death);
        work(&self.open());
        let has_died = self.disk.disarm();
        power_cut.inspect(|kept| self.disk.cut_power(*kept));
        has_died
    }

    fn with_documents() -> Self {
        let machine = Self::new();
        let document = |(number, text)| {
            request(json!({"do": "create_document", "path": format!("/{number}"), "text": text}))
        };
        machine.open().apply(TEXTS.iter().enumerate().map(document)).unwrap();
        machine
    }

    /// Before and after the write that tidies up.
    fn assert_readable(&self, case: &str) {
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

#[test]
fn filing_and_destroying_survive_a_death_at_any_point() {
    for power_cut in [None, Some(0.0)] {
        for operation in 0.. {
            let machine = Machine::new();
            machine.open().encrypt().unwrap();
            let has_died = machine.dies_at(operation, power_cut, |ledger| _ = run(ledger, false));
            let (ledger, case) = (machine.open(), format!("operation {operation}, {power_cut:?}"));
            assert!(!holds_text(&machine.root(), DOOMED), "{case}");
            let findings = ledger.verify(&Anchors::default()).unwrap().findings;
            assert!(
                findings.iter().all(|found| found.kind == FindingKind::NotErased),
                "{case}: {findings:?}"
            );
            ledger.execute(super::crashes::add_user("next")).unwrap();
            let verified = ledger.verify(&Anchors::default()).unwrap();
            assert!(verified.ok, "{case}: {verified:?}");
            if !has_died {
                assert!(operation > 50 && ledger.encryption().list().unwrap().len() == 1);
                break;
            }
        }
    }
}

#[test]
fn encrypting_survives_two_deaths_at_any_points() {
    for power_cut in [None, Some(0.0)] {
        for first in 0.. {
            // The second run takes the same steps, so it is most dangerous close to the first.
            let mut has_died = false;
            for second in [usize::MAX, 6, 10, 12, 14, 16, 18] {
                let (machine, case) =
                    (Machine::with_documents(), format!("{first}, {second}, {power_cut:?}"));
                has_died = machine.dies_at(first, power_cut, |ledger| _ = ledger.encrypt());
                if second != usize::MAX {
                    machine.dies_at(second, power_cut, |ledger| _ = ledger.encrypt());
                }
                machine.assert_readable(&case);
                assert!(machine.open().encrypt().unwrap().damaged.is_empty(), "{case}");
                machine.assert_readable(&case);
                assert!(!holds_text(&machine.root(), "plain words"), "{case}");
            }
            if !has_died {
                assert!(first > 20);
                break;
            }
        }
    }
}

#[test]
fn rotating_survives_a_death_at_any_point() {
    for power_cut in [None, Some(0.0)] {
        for operation in 0.. {
            let (machine, case) = (Machine::with_documents(), format!("{operation}, {power_cut:?}"));
            machine.open().encrypt().unwrap();
            let has_died = machine.dies_at(operation, power_cut, |ledger| _ = ledger.rotate_master_key());
            machine.assert_readable(&case);
            machine
                .open()
                .encrypt()
                .unwrap()
                .old_master_keys
                .iter()
                .for_each(|old| std::fs::remove_file(old).unwrap());
            machine.assert_readable(&case);
            if !has_died {
                assert!(operation > 10);
                break;
            }
        }
    }
}

#[test]
fn content_that_was_staged_under_another_key_is_not_committed() {
    let machine = Machine::new();
    let ledger = machine.open();
    for change in [Ledger::encrypt, Ledger::rotate_master_key] {
        let mut staging = ledger.store().staging().unwrap();
        let staged = staging.put(&mut &b"late"[..]).unwrap();
        change(&machine.open()).unwrap();
        let key = crate::storage::BlobKey { entry: crate::EntryId::random(), seq: crate::Seq::FIRST };
        let refused = ledger.store().lock(Default::default()).unwrap().promote(&[(staged, key)]).unwrap_err();
        assert!(refused.to_string().contains("changed during the upload"));
    }
}

#[test]
fn any_range_of_an_encrypted_blob_is_read() {
    let machine = Machine::new();
    machine.open().encrypt().unwrap();
    super::blob_ranges::check(machine.open().store());
}
