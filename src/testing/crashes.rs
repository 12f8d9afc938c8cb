//! Fails every file operation of a ledger's life in turn, in each way, and checks what is left.

use std::{fs, io::Read, path::Path, sync::Arc};

use serde_json::{Value, json};

use crate::{
    Anchors, Error, FindingKind, Ledger, Options, Request, Seq, Setup,
    storage::directory::{
        Directory,
        faulty_disk::{Fault, FaultyDisk},
    },
};

/// Small, so that the script rolls over several segments.
const SEGMENT_BYTES: u64 = 1500;
pub const DOOMED: &str = "bytes that must not outlive their record";

pub fn request(mut command: Value) -> Request {
    command["as"] = "ann".into();
    command.to_string().parse().unwrap()
}

pub fn add_user(name: &str) -> Request {
    request(json!({"do": "add_user", "name": name}))
}

/// Atomic batches.
pub fn script(is_sealed: bool) -> Vec<Vec<Value>> {
    let seal = json!({"do": "seal_details", "entry": "/S"});
    let (sealing, tag) =
        if is_sealed { (seal, DOOMED) } else { (json!({"do": "add_group", "name": "g"}), "open") };
    let document = |name: &str, text: &str| {
        let path = format!("/S/F/{name}");
        json!({"do": "create_document", "path": path, "text": text})
    };
    vec![
        vec![
            json!({"do": "define_cutoff", "name": "now", "kind": "interval", "interval": "P0D"}),
            json!({"do": "define_schedule", "name": "now", "final": "destroy", "after": "P0D"}),
            json!({"do": "create_series", "path": "/S"}),
            json!({"do": "set_properties", "entry": "/S", "cutoff": "now", "schedule": "now"}),
            sealing,
            json!({"do": "create_record_folder", "path": "/S/F"}),
        ],
        vec![document("held", "kept")],
        vec![
            document("a", DOOMED),
            document("b", DOOMED),
            json!({"do": "annotate", "entry": "/S/F/a", "text": DOOMED}),
        ],
        vec![json!({"do": "add_tag", "entry": "/S/F/a", "tag": tag})],
        vec![json!({"do": "freeze", "entry": "/S/F/held", "reason": "suit"})],
        vec![json!({"do": "cutoff", "entry": "/S/F"})],
        vec![json!({"do": "destroy", "entry": "/S/F"})],
        vec![json!({"do": "add_user", "name": "bo"})],
    ]
}

pub fn open(root: &Path, disk: &Arc<FaultyDisk>) -> Ledger {
    let store = Box::new(Directory::on(root, disk.clone(), SEGMENT_BYTES));
    Options::default().on(crate::ledger::Site::bare(store), root.into())
}

pub fn holds_text(folder: &Path, text: &str) -> bool {
    let mut files =
        walkdir::WalkDir::new(folder).into_iter().map(Result::unwrap).filter(|item| item.path().is_file());
    files.any(|file| String::from_utf8_lossy(&fs::read(file.path()).unwrap()).contains(text))
}

/// Runs the script until a batch fails. Gives the events acknowledged, and those in the failed batch.
pub fn run(ledger: &Ledger, is_sealed: bool) -> (u64, u64) {
    let mut acknowledged = 1;
    for batch in script(is_sealed) {
        match ledger.apply(batch.iter().cloned().map(request)) {
            Ok(receipts) => acknowledged += receipts.len() as u64,
            Err(failure) => {
                assert!(matches!(failure.error, Error::Storage { .. }), "{failure}");
                return (acknowledged, batch.len() as u64);
            }
        }
    }
    (acknowledged, 0)
}

/// Returns false once `operation` is past the script's last.
fn survives(operation: usize, fault: Fault, power_cut: Option<f64>, is_sealed: bool) -> bool {
    let scratch = tempfile::tempdir().unwrap();
    let disk = Arc::new(FaultyDisk::default());
    let root = scratch.path();
    let case = format!("{fault:?} at operation {operation}, power cut {power_cut:?}, sealed {is_sealed}");
    let store = Directory::on(root, disk.clone(), SEGMENT_BYTES).create_log_folder().unwrap();
    let first = Options::default().init_on(Box::new(store), &Setup::new("ann")).unwrap();
    disk.arm(operation, fault);
    let (acknowledged, in_doubt) = run(&first, is_sealed);
    let reached = disk.disarm();
    power_cut.inspect(|kept| disk.cut_power(*kept));
    // A process that outlives the fault goes on with what it has in memory.
    let ledger = if fault == Fault::Death || power_cut.is_some() { open(root, &disk) } else { first };

    let events = ledger.now().unwrap().seq().get();
    assert!(
        events == acknowledged || events == acknowledged + in_doubt,
        "{case}: {events} events, {acknowledged} acknowledged"
    );
    let findings = ledger.verify(&Anchors::default()).unwrap().findings;
    assert!(
        findings.iter().all(|found| found.kind == FindingKind::NotErased && in_doubt > 0),
        "{case}: {findings:?}"
    );

    let next = ledger.execute(add_user("next")).unwrap();
    assert_eq!(next.seq, Seq::new(events + 1), "{case}");
    disk.cut_power(0.0);
    let ledger = open(root, &disk);
    let verification = ledger.verify(&Anchors::default()).unwrap();
    assert!(verification.ok && verification.events == events + 1, "{case}: {verification:?}");
    assert!(!ledger.store().has_orphans().unwrap(), "{case}");
    let view = ledger.now().unwrap();
    let doomed_is_live = view.show("/S/F/a").is_ok_and(|record| !record.summary.disposed);
    if doomed_is_live && is_sealed {
        // What an unfinished write left of its details must go with it too.
        let _ = ledger.execute(request(json!({"do": "freeze", "entry": "/S/F/held", "reason": "suit"})));
        let _ = ledger.execute(request(json!({"do": "cutoff", "entry": "/S/F"})));
        ledger.execute(request(json!({"do": "destroy", "entry": "/S/F"}))).unwrap();
        disk.cut_power(0.0);
        assert!(open(root, &disk).verify(&Anchors::default()).unwrap().ok, "{case}");
    }
    assert_eq!(holds_text(root, DOOMED), doomed_is_live && !is_sealed, "{case}");
    if events > 7 {
        let mut kept = String::new();
        view.content("/S/F/held").unwrap().read_to_string(&mut kept).unwrap();
        assert_eq!(kept, "kept", "{case}");
    }
    reached
}

fn each_operation(fault: Fault, power_cut: Option<f64>) {
    for is_sealed in [false, true] {
        let operations =
            (0..).take_while(|operation| survives(*operation, fault, power_cut, is_sealed)).count();
        assert!(operations > 50, "only {operations} operations were tried");
    }
}

#[test]
fn a_kill_at_any_operation_loses_nothing_acknowledged() {
    each_operation(Fault::Death, None);
}

#[test]
fn a_power_cut_at_any_operation_loses_nothing_acknowledged() {
    each_operation(Fault::Death, Some(0.0));
    each_operation(Fault::Death, Some(0.7));
}

#[test]
fn any_one_operation_may_fail() {
    each_operation(Fault::Once, None);
    each_operation(Fault::Once, Some(0.0));
}

#[test]
fn the_disk_may_fill_at_any_operation() {
    each_operation(Fault::Full, None);
}

#[test]
fn recovery_itself_may_be_cut_short_at_any_operation() {
    for operation in 0.. {
        let scratch = tempfile::tempdir().unwrap();
        let disk = Arc::new(FaultyDisk::default());
        Ledger::init(scratch.path(), &Setup::new("ann")).unwrap();
        let segment = scratch.path().join("events/00000001.jsonl");
        fs::write(&segment, [fs::read(&segment).unwrap(), b"{\"hash\":\"torn".to_vec()].concat()).unwrap();
        disk.arm(operation, Fault::Death);
        let outcome = open(scratch.path(), &disk).execute(add_user("bo"));
        let reached = disk.disarm();
        disk.cut_power(0.0);
        assert!(holds_text(scratch.path(), "torn"), "operation {operation} lost the torn bytes");
        let verification = open(scratch.path(), &disk).verify(&Anchors::default()).unwrap();
        assert!(verification.ok && verification.events == 1 + u64::from(outcome.is_ok()), "{verification:?}");
        if !reached {
            return assert!(operation > 8);
        }
    }
}
