//! Content in a bucket, through crashes, failures and restores: no record loses its object, and no object outlives its
//! record unnoticed.

use std::{fs, io::Read, sync::atomic::Ordering::SeqCst, thread, time::Duration};

use serde_json::json;

use super::{
    crashes::{DOOMED, holds_text, request, run},
    machine::Machine,
};
use crate::{
    Anchors, Error, FindingKind, Ledger, Request, Seq,
    storage::{BlobKey, BlobStore, KnownEnd, Log, Search, directory::faulty_disk::Fault},
};

/// The bucket in memory stores two versions of each object.
const VERSIONS: usize = 2;

fn in_bucket(machine: Machine) -> Machine {
    machine.open().move_content(Some("main")).unwrap();
    machine
}

fn findings(ledger: &Ledger) -> Vec<FindingKind> {
    ledger.verify(&Anchors::default()).unwrap().findings.iter().map(|found| found.kind).collect()
}

fn file(path: &str, bytes: impl Into<Vec<u8>>) -> Request {
    request(json!({"do": "create_document", "path": path})).with_content(bytes.into())
}

fn purge(ledger: &Ledger, path: &str) -> Result<(), Error> {
    let entry = ledger.now().unwrap().show(path).unwrap().summary.id;
    let commands =
        [json!({"do": "delete", "entry": entry}), json!({"do": "purge", "entry": entry, "reason": "x"})];
    ledger.apply(commands.map(request)).map(drop).map_err(|failure| failure.error)
}

/// Places a hold while `work` waits for the bucket.
fn while_stalled<T: Send>(machine: &Machine, work: impl FnOnce() -> T + Send) -> T {
    let before = machine.bucket.calls.load(SeqCst);
    thread::scope(|scope| {
        let stall = machine.bucket.stall.write().unwrap();
        let working = scope.spawn(work);
        while machine.bucket.calls.load(SeqCst) == before {
            thread::sleep(Duration::from_millis(1));
        }
        let hold = [
            json!({"do": "create_series", "path": "/T"}),
            json!({"do": "create_record_folder", "path": "/T/F"}),
            json!({"do": "freeze", "entry": "/T/F", "reason": "suit"}),
        ];
        machine.open().apply(hold.map(request)).unwrap();
        drop(stall);
        working.join().unwrap()
    })
}

/// Nothing is damaged; and after `recover`, the bucket has the objects that pointers name and no others.
fn assert_recovers(machine: &Machine, case: &str) {
    let ledger = machine.open();
    assert!(findings(&ledger).iter().all(|kind| *kind == FindingKind::NotErased), "{case}");
    ledger.recover().unwrap();
    let verified = ledger.verify(&Anchors::default()).unwrap();
    assert!(verified.ok && !verified.notes.concat().contains("bucket"), "{case}: {verified:?}");
    let pointers = ledger.buckets().places().unwrap().iter().filter_map(|place| place.bucket()).count();
    assert_eq!(machine.bucket.count(), pointers * VERSIONS, "{case}");
    assert!(!ledger.store().has_orphans().unwrap(), "{case}");
}

/// The destruction in `crashes::run`, if it was logged, is certified only once the bucket has none of its content.
fn assert_certified_truly(machine: &Machine, case: &str) {
    let is_stored = machine.bucket.objects().values().any(|bytes| bytes == DOOMED.as_bytes());
    let view = machine.open().now().unwrap();
    let is_certified = (2..=view.seq().get()).any(|seq| view.unsigned_certificate(Seq::new(seq)).is_ok());
    assert!(!(is_stored && is_certified), "{case}");
}

#[test]
fn filing_and_destroying_survive_a_death_at_any_point() {
    for operation in 0.. {
        let (machine, case) = (in_bucket(Machine::new()), operation.to_string());
        let has_died = machine.dies_at(operation, Some(0.0), |ledger| _ = run(ledger, false));
        assert!(!holds_text(&machine.root(), DOOMED), "{case}");
        assert_certified_truly(&machine, &case);
        assert_recovers(&machine, &case);
        if !has_died {
            assert!(operation > 50 && machine.bucket.count() == VERSIONS);
            break;
        }
    }
}

#[test]
fn filing_and_destroying_survive_a_bucket_that_fails_at_any_call() {
    for failures in [1, 1_000] {
        for call in 0.. {
            let (machine, case) = (in_bucket(Machine::new()), format!("{failures} from {call}"));
            machine.bucket.fail_calls(call..call + failures);
            let _ = machine.open().execute(file("/large", vec![7; (1 << 20) + 1]));
            run(&machine.open(), false);
            let has_failed = machine.bucket.calls.load(SeqCst) > call;
            machine.bucket.fail_calls(0..0);
            assert_certified_truly(&machine, &case);
            assert_recovers(&machine, &case);
            if !has_failed {
                assert!(call > 20);
                break;
            }
        }
    }
}

#[test]
fn a_move_of_encrypted_content_survives_a_death_at_any_point() {
    for (from, to) in [(None, Some("main")), (Some("main"), None), (Some("main"), Some("other"))] {
        for (operation, power_cut) in (0..).flat_map(|operation| [(operation, None), (operation, Some(0.0))])
        {
            let (machine, case) =
                (Machine::with_documents(), format!("to {to:?}, {operation}, {power_cut:?}"));
            machine.open().encrypt().and_then(|_| machine.open().move_content(from)).unwrap();
            let has_died = machine.dies_at(operation, power_cut, |ledger| _ = ledger.move_content(to));
            machine.assert_readable(&case);
            let ledger = machine.open();
            assert!(ledger.move_content(to).unwrap().left.is_empty(), "{case}");
            assert_recovers(&machine, &case);
            assert!(ledger.buckets().places().unwrap().iter().all(|place| place.bucket() == to), "{case}");
            assert!(ledger.buckets().used().unwrap().iter().map(String::as_str).eq(to), "{case}");
            if !has_died {
                assert!(operation > 15);
                break;
            }
        }
    }
}

#[test]
fn a_move_whose_disk_fails_once_keeps_every_key() {
    for operation in 0.. {
        let machine = Machine::with_documents();
        machine.open().encrypt().unwrap();
        machine.disk.arm(operation, Fault::Once);
        let _ = machine.open().move_content(Some("main"));
        let has_failed = machine.disk.disarm();
        machine.assert_readable(&operation.to_string());
        if !has_failed {
            break;
        }
    }
}

#[test]
fn a_copy_that_does_not_read_back_replaces_nothing() {
    let machine = Machine::with_documents();
    machine.bucket.is_corrupting.store(true, SeqCst);
    let moved = machine.open().move_content(Some("main")).unwrap();
    assert!(moved.parts_moved == 0 && moved.left.len() == 2 && machine.bucket.count() == 0);
    machine.assert_readable("");
}

#[test]
fn encrypting_deletes_the_objects_that_were_in_the_clear() {
    let machine = in_bucket(Machine::with_documents());
    assert_eq!(machine.open().encrypt().unwrap().parts_encrypted, 2);
    assert!(!machine.bucket.objects().values().any(|bytes| bytes.ends_with(b"plain words")));
    assert_recovers(&machine, "");
}

#[test]
fn a_hold_and_a_commit_never_wait_for_the_bucket() {
    let machine = in_bucket(Machine::with_documents());
    let ledger = machine.open();
    while_stalled(&machine, || purge(&ledger, "/0")).unwrap();
    // Whatever the holder of the lock does, it asks the bucket nothing.
    let (calls, entry) =
        (machine.bucket.calls.load(SeqCst), ledger.now().unwrap().show("/1").unwrap().summary.id);
    ledger.store().lock(KnownEnd::default()).unwrap().erase(&[entry], Search::Likely).unwrap();
    assert_eq!(machine.bucket.calls.load(SeqCst), calls);
    // The log has not erased that record, so its note deletes nothing.
    assert!(ledger.erase_from_buckets().unwrap_err().to_string().contains("does not read soundly"));
    assert_eq!(machine.bucket.count(), VERSIONS);
}

#[test]
fn a_refusal_is_reported_withholds_the_certificate_and_is_tried_again() {
    let machine = in_bucket(Machine::new());
    machine.bucket.is_locked.store(true, SeqCst);
    let ledger = machine.open();
    let (acknowledged, _) = run(&ledger, false);
    let certificate = || ledger.now().unwrap().unsigned_certificate(Seq::new(acknowledged + 1));
    assert!(certificate().unwrap_err().to_string().contains("it is locked"));
    assert_eq!(findings(&ledger), [FindingKind::NotErased; 2]);
    assert!(ledger.recover().unwrap_err().to_string().contains("delete 3 objects"));
    // Other work goes on meanwhile.
    ledger.execute(file("/next", "x")).unwrap();
    let before = machine.bucket.objects();
    machine.bucket.is_locked.store(false, SeqCst);
    assert!(ledger.recover().unwrap() == 3 && certificate().is_ok());

    // A restored bucket brings them back.
    machine.bucket.restore(before);
    assert!(certificate().unwrap_err().to_string().contains("has it again"));
    assert_eq!(findings(&ledger), [FindingKind::NotErased; 2]);
    // A move does not leave them behind.
    assert!(ledger.move_content(None).unwrap().buckets_not_emptied.is_empty());
    assert!(machine.bucket.count() == 0 && certificate().is_ok());
}

#[test]
fn a_wrong_bucket_is_never_taken_for_an_erasure_or_for_damage() {
    let machine = in_bucket(Machine::with_documents());
    let ledger = machine.open();
    machine.assert_readable("");
    assert_eq!(findings(&ledger), []);
    let objects = machine.bucket.objects();
    machine.bucket.restore(Default::default());
    for failure in [purge(&ledger, "/0").unwrap_err(), ledger.verify(&Anchors::default()).unwrap_err()] {
        assert!(
            failure.code() == "storage"
                && failure.to_string().contains("not where this ledger's content went")
        );
    }
    machine.bucket.restore(objects.clone());
    assert!(ledger.damage().unwrap().is_empty());

    // In the right bucket, an object that is gone is damage, and stops the erasure.
    machine.bucket.restore(objects.into_iter().filter(|(_, bytes)| bytes != b"plain words").collect());
    assert!(purge(&ledger, "/0").unwrap_err().to_string().contains("damaged"));
    assert_eq!(findings(&ledger), [FindingKind::ContentMissing]);

    fs::remove_file(machine.root().join("buckets/state")).unwrap();
    let failure = machine.open().verify(&Anchors::default()).unwrap_err();
    assert!(failure.to_string().contains("buckets/state is missing"), "{failure}");
}

#[test]
fn a_bucket_that_is_lost_is_filled_from_a_backup_without_holding_the_lock() {
    let machine = in_bucket(Machine::with_documents());
    let (ledger, backup) = (machine.open(), machine.scratch.path().join("backup"));
    ledger.backup(&backup).unwrap();
    assert!(ledger.replace_lost_bucket("main").unwrap_err().to_string().contains("is not lost"));
    machine.bucket.restore(Default::default());
    assert!(ledger.mend_from(&backup).unwrap_err().to_string().contains("--lost-bucket main"));
    ledger.replace_lost_bucket("main").unwrap();
    assert_eq!(while_stalled(&machine, || ledger.mend_from(&backup)).unwrap(), 2);
    assert_recovers(&machine, "");
}

#[test]
fn what_an_interrupted_move_has_copied_withholds_the_certificate() {
    let machine = Machine::new();
    let ledger = machine.open();
    let script = super::crashes::script(false);
    let (destroy, before) = script[..script.len() - 1].split_last().unwrap();
    ledger.apply(before.concat().into_iter().map(request)).unwrap();
    machine.bucket.is_locked.store(true, SeqCst);
    // Every copy fails its check, and then cannot be deleted.
    machine.bucket.is_corrupting.store(true, SeqCst);
    assert!(ledger.move_content(Some("main")).is_err());
    let destroyed = ledger.execute(request(destroy[0].clone())).unwrap();
    let certificate = || ledger.now().unwrap().unsigned_certificate(destroyed.seq);
    assert!(certificate().unwrap_err().to_string().contains("it is locked"));
    assert_eq!(findings(&ledger), [FindingKind::NotErased; 2]);
    machine.bucket.is_locked.store(false, SeqCst);
    assert_recovers(&machine, "");
    assert!(certificate().is_ok());
}

#[test]
fn a_locked_object_fails_only_its_own_erasure() {
    let machine = in_bucket(Machine::with_documents());
    let ledger = machine.open();
    ledger.execute(request(json!({"do": "create_folder", "path": "/empty"}))).unwrap();
    let ids = ["/0", "/empty"]
        .map(|path| ledger.execute(request(json!({"do": "delete", "entry": path}))).unwrap().entry);
    machine.bucket.is_locked.store(true, SeqCst);
    let outcomes =
        ledger.apply_each(&ids.map(|id| request(json!({"do": "purge", "entry": id, "reason": "x"}))));
    assert!(
        outcomes[0].as_ref().unwrap_err().to_string().contains("event 7 is recorded") && outcomes[1].is_ok()
    );
    assert_eq!(ledger.encrypt().unwrap().parts_encrypted, 1);
    assert!(ledger.take_notices().concat().contains("it is locked"));
    let calls = machine.bucket.calls.load(SeqCst);
    assert!(
        ledger.rotate_master_key().unwrap().keys_rewrapped == 1 && machine.bucket.calls.load(SeqCst) == calls
    );
}

#[test]
fn a_copy_of_the_files_deletes_nothing_until_it_takes_over() {
    let machine = in_bucket(Machine::with_documents());
    let path = machine.scratch.path().join("copy");
    assert!(
        std::process::Command::new("cp")
            .arg("-r")
            .args([&*machine.root(), &path])
            .status()
            .unwrap()
            .success()
    );
    let copy = machine.options().open(&path).unwrap();
    assert_eq!(findings(&copy), []);
    for failure in [purge(&copy, "/0").unwrap_err(), copy.move_content(None).unwrap_err()] {
        assert!(failure.to_string().contains("--take-over-buckets"), "{failure}");
    }
    assert!(machine.open().backup(&path).unwrap_err().to_string().contains("the same objects"));
    machine.assert_readable("");
    copy.take_over_buckets().and_then(|()| purge(&copy, "/0")).unwrap();
    assert!(purge(&machine.open(), "/1").is_err() && machine.bucket.count() == VERSIONS);
}

#[test]
fn a_backup_has_objects_of_its_own_and_erases_them() {
    let machine = in_bucket(Machine::with_documents());
    let (ledger, path) = (machine.open(), machine.scratch.path().join("backup"));
    assert!(ledger.backup_with_bucket(&path, "main").unwrap().verification.ok);
    assert!(machine.bucket.count() == 4 * VERSIONS && !holds_text(&path, "plain words"));
    purge(&ledger, "/0").unwrap();
    assert!(ledger.backup(&path).unwrap().verification.ok && machine.bucket.count() == 2 * VERSIONS);

    let folder = ledger.buckets().state().unwrap().unwrap().folder.to_string();
    let is_lost = |name: &str| name.starts_with(&folder) && !name.ends_with("owner");
    machine
        .bucket
        .restore(machine.bucket.objects().into_iter().filter(|((name, _), _)| !is_lost(name)).collect());
    assert_eq!(ledger.mend_from(&path).unwrap(), 1);
    ledger.recover().unwrap();
    assert_eq!(findings(&ledger), []);
}

/// A backup of the files of a running ledger can have the note of an upload that was then committed.
#[test]
fn a_stale_note_costs_no_content() {
    let machine = in_bucket(Machine::new());
    let ledger = machine.open();
    let filed = ledger.execute(file("/a", "x")).unwrap();
    let key = BlobKey { entry: filed.entry.unwrap(), seq: filed.seq };
    let pointer = machine.root().join(format!("content/{:02x}/{key}", key.entry.bytes()[0]));
    let text = fs::read_to_string(&pointer).unwrap();
    let id = text.split('/').nth(1).unwrap();
    let note = || {
        ledger.store().set_json(
            &format!("bucket-uploads/{id}"),
            &json!({"id": id, "bucket": "main", "area": 1, "copies_of": []}),
        )
    };
    note().unwrap();
    assert_recovers(&machine, "");

    note().unwrap();
    fs::remove_file(&pointer).unwrap();
    assert!(ledger.recover().unwrap_err().to_string().contains("damaged"));
    assert_eq!(machine.bucket.count(), VERSIONS);
}

#[test]
fn an_upload_that_was_given_up_or_overtaken_by_a_move_is_not_committed() {
    let machine = in_bucket(Machine::new());
    let ledger = machine.open();
    let give_up = || {
        fs::remove_dir_all(machine.root().join("content/incoming")).unwrap();
        ledger.buckets().give_up_dead_uploads().map(drop)
    };
    for interfere in [&give_up as &dyn Fn() -> _, &|| ledger.move_content(None).map(drop)] {
        let mut staging = ledger.buckets().staging().unwrap();
        let staged = staging.store(&mut &b"late"[..]).unwrap();
        staging.sync().and_then(|()| interfere()).unwrap();
        let refused = ledger.buckets().lock(KnownEnd::default()).unwrap().check_staged(&staged).unwrap_err();
        assert!(refused.to_string().contains("try again"));
    }
    assert_recovers(&machine, "");
}

#[test]
fn a_document_that_is_a_copy_of_a_pointer_is_only_a_document() {
    let machine = in_bucket(Machine::with_documents());
    let ledger = machine.open();
    let files = walkdir::WalkDir::new(machine.root().join("content")).into_iter().flatten();
    let pointer = files.into_iter().find_map(|file| fs::read(file.path()).ok()).unwrap();
    ledger.execute(file("/early", &*pointer)).unwrap();
    ledger.buckets().adopt(ledger.buckets().prepare(None).unwrap()).unwrap();
    ledger.execute(file("/late", &*pointer)).unwrap();
    ledger.execute(file("/doomed", &*pointer)).and_then(|_| purge(&ledger, "/doomed")).unwrap();
    for bucket in [None, Some("main")] {
        assert!(ledger.move_content(bucket).unwrap().left.is_empty());
        for path in ["/early", "/late"] {
            let mut read = Vec::new();
            ledger.now().unwrap().content(path).unwrap().read_to_end(&mut read).unwrap();
            assert!(read == pointer);
        }
        machine.assert_readable("");
    }
}

#[test]
fn an_object_that_nothing_accounts_for_is_named_and_kept() {
    let machine = in_bucket(Machine::with_documents());
    let mut objects = machine.bucket.objects();
    let name = objects.keys().find(|(name, _)| name.ends_with("/1")).unwrap().0.clone() + "7";
    objects.insert((name.clone(), 0), b"of a lost event".into());
    machine.bucket.restore(objects);
    machine.open().recover().unwrap();
    assert_eq!(machine.open().move_content(None).unwrap().buckets_not_emptied, ["main"]);
    assert!(machine.open().verify(&Anchors::default()).unwrap().notes.concat().contains(&name));
}
