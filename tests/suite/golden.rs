//! Format 1 is fixed. If one of these fails, the change breaks ledgers that are already written.

use std::{collections::BTreeSet, fs};

use serde_json::{Value, json};

use crate::support::{Cli, Fixture, copy_tree, differences, project, segment};

fn read_json(path: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(project(path)).unwrap()).unwrap()
}

#[test]
fn the_golden_ledger_opens_verifies_and_folds_to_its_recorded_state() {
    let scratch = tempfile::tempdir().unwrap();
    copy_tree(&project("events/format-1"), scratch.path());
    let (cli, keys) = (Cli::on(scratch.path()), project("events/format-1/keys"));
    let verified =
        cli.json(&format!("verify --checkpoint {0}/checkpoint --key {0}/verifier.key", keys.display()));
    assert_eq!(
        (&verified["checkpoints"], &verified["content_parts"]),
        (&json!([verified["events"]]), &json!(5))
    );
    assert_eq!(differences(&read_json("snapshots/format-1.json"), &cli.json("replay"), ""), [""; 0]);
    assert_eq!(cli.ok("content /Cases/18/résumé").out, "second, and more");
    cli.ok("add-user later --as ann");
}

#[test]
fn the_golden_ledger_uses_every_event_type_and_fits_the_schema() {
    let schema = read_json("events/format-1.schema.json");
    let (validator, mut used) = (jsonschema::validator_for(&schema).unwrap(), BTreeSet::new());
    for line in fs::read_to_string(segment(&project("events/format-1"))).unwrap().lines() {
        let mut event = serde_json::from_str::<Value>(line).unwrap()["event"].take();
        assert!(validator.is_valid(&event), "{event}: {:?}", validator.validate(&event));
        used.insert(event["type"].to_string());
        event["surprise"] = json!(1);
        assert!(!validator.is_valid(&event), "{event}");
    }
    assert_eq!(
        used,
        schema["oneOf"]
            .as_array()
            .unwrap()
            .iter()
            .map(|variant| variant["properties"]["type"]["const"].to_string())
            .collect()
    );
}

#[test]
fn a_ledger_of_a_newer_format_or_newer_rules_is_refused_clearly() {
    for field in ["format", "rules"] {
        let f = Fixture::new();
        crate::tampering::forge(&f.path(), |events| {
            (events[0][field], events[0]["novelty"]) = (json!(2), json!(true))
        });
        let before = fs::read(segment(&f.path())).unwrap();
        for args in ["tree", "verify", "add-user x --as root"] {
            f.cli().run(args).exits(2).says("2, and this release knows only 1; upgrade recordkeep");
        }
        assert!(fs::read(segment(&f.path())).unwrap() == before);
    }
}
