//! Imports report typed causes and remedies, which name no flag until a front end words them.

use super::{
    Control, ImportError, Mapping, Report,
    error::Cause,
    events::{EventOptions, import_events},
    records::{InventoryOptions, import_records},
    remedy::Remedy,
    schedule::ScheduleImport,
    sheet::Hints,
};
use crate::{
    error::Error,
    ledger::{Ledger, Setup},
    model::{Command, Request},
    operations::Sender,
};

/// Runs `test` on a ledger that has the series /S.
fn with_sender(test: impl FnOnce(&Sender)) {
    let scratch = tempfile::tempdir().unwrap();
    let ledger = Ledger::init(scratch.path().join("ledger"), &Setup::new("ann")).unwrap();
    ledger.execute(Request::new("ann", Command::CreateSeries { path: "/S".into() })).unwrap();
    test(&Sender::named(&ledger, "ann"));
}

fn first_cause(error: &ImportError) -> &Cause {
    let ImportError::Input(faults) = error else { panic!("{error:?}") };
    &faults[0].cause
}

fn bracketed(control: Control, value: &str) -> String {
    format!("[{control:?} {value}]")
}

#[test]
fn an_inventorys_error_names_the_option_at_fault_and_its_remedy() {
    use Control::*;
    let into = |into| InventoryOptions { into: Some(into), ..InventoryOptions::default() };
    let hinted =
        |hints| InventoryOptions { mapping: super::Mapping { hints, ..Default::default() }, ..into("/S") };
    let encoded = |name: &str| hinted(Hints { encoding: Some(name.into()), ..Hints::default() });
    let ignoring = hinted(Hints { ignore: vec!["Shelf".into()], ..Hints::default() });
    let cases: [(&[u8], _, _, _); 8] = [
        (b"Box,Title,Date\nB,t,01/02/2020", into("/S"), Some(DateOrder), Some(Remedy::ChooseDateOrder)),
        (b"Box,Title\nB,t", InventoryOptions::default(), Some(Into), Some(Remedy::MapColumns(Some(Into)))),
        (b"Title,Date\nt,2020", into("/S"), Some(ByDate), Some(Remedy::MapColumns(Some(ByDate)))),
        (b"Box,Title\nB,t", into("/Absent"), Some(Into), None),
        (b"Box,Title\nB,\xE9", encoded("utf-8"), Some(Encoding), Some(Remedy::NameEncoding)),
        (b"Box,Title\nB,t", encoded("morse"), Some(Encoding), None),
        (b"Box,Title\nB,t", ignoring, Some(Ignore), None),
        (b"Box,Title,Keep until\nB,t,soon", into("/S"), None, Some(Remedy::IgnoreColumn)),
    ];
    with_sender(|by| {
        for (table, options, control, remedy) in cases {
            let error = import_records(by, table, &options).unwrap_err();
            let cause = first_cause(&error);
            assert_eq!((cause.control(), cause.remedy()), (control, remedy), "{cause}");
            assert!(!error.worded(bracketed).to_string().contains("--"));
        }
    });
}

#[test]
fn a_missing_field_is_a_refusal_and_a_bad_table_is_bad_input() {
    with_sender(|by| {
        let error = |table: &str, event| {
            let options = EventOptions {
                mapping: Mapping { event: Option::<&str>::map(event, Into::into), ..Mapping::default() },
                names: Default::default(),
                under: &"/".into(),
                accept_changes: false,
                dry_run: true,
            };
            import_events(by, table.as_bytes(), &options).unwrap_err()
        };
        let no_field = error("key,date\n1,2020-01-02", Some("left"));
        assert_eq!(first_cause(&no_field).control(), Some(Control::Field));
        assert_eq!(no_field.worded(bracketed).code(), "not_found");
        let twice = error("key,event,date\n1,left,2020-01-02", Some("left"));
        assert_eq!(first_cause(&twice), &Cause::EventGivenTwice);
        assert!(matches!(twice.worded(bracketed), Error::Input(_)));
    });
}

#[test]
fn a_rows_reason_gets_its_remedy_from_the_front_end_and_begins_with_its_cause() {
    with_sender(|by| {
        let table =
            b"id,title,retention,disposition\nA,Caf\xE9,7 years,\nB,Maps,7,destroy\nC,Bids,1 year,destroy";
        let mut import = ScheduleImport::plan(by, table, &Hints::default(), "/Plan", None).unwrap();
        let remedies: Vec<_> = import.notes_mut().filter_map(|note| note.remedy.clone()).collect();
        let of_rows = [Remedy::SetDefaultDisposition, Remedy::MapYears("\"retention\"".into())];
        assert_eq!(remedies, [&of_rows[..], &of_rows, &[Remedy::NameEncoding]].concat());

        let report = serde_json::json!(import.worded(bracketed).report);
        let cause = report["causes"][1]["cause"].as_str().unwrap();
        assert!(cause.ends_with("[Map years=\"retention\"]"), "{cause}");
        assert_eq!(report["rows"][1]["reason"], format!("{cause}: \"7\""));
        assert!(report["notes"][0].as_str().unwrap().ends_with("[Encoding NAME]."));
    });
}
