//! Kills an encrypted ledger at every file operation, and checks that no content is left without its key.

use super::{
    crashes::{DOOMED, holds_text, run},
    machine::Machine,
};
use crate::{Anchors, FindingKind, Ledger, storage::BlobStore};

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
        let staged = staging.store(&mut &b"late"[..]).unwrap();
        change(&machine.open()).unwrap();
        let refused = ledger.store().lock(Default::default()).unwrap().check_staged(&staged).unwrap_err();
        assert!(refused.to_string().contains("changed during the upload"));
    }
}
