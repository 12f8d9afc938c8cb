//! What a format has is fixed. If one of these fails, the change breaks ledgers that are already written.

use std::{collections::BTreeSet, fs};

use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::support::{Cli, Fixture, copy_tree, differences, project, segment};

const FORMATS: [u32; 3] = [1, 2, 3];

fn read_json(path: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(project(path)).unwrap()).unwrap()
}

fn events_in(ledger: &std::path::Path) -> Vec<Value> {
    let log = fs::read_to_string(segment(ledger)).unwrap();
    log.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["event"].take()).collect()
}

#[test]
fn each_golden_ledger_opens_verifies_and_folds_to_its_recorded_state() {
    for format in FORMATS {
        let (scratch, golden) = (tempfile::tempdir().unwrap(), project(&format!("events/format-{format}")));
        copy_tree(&golden, scratch.path());
        let (cli, state) = (Cli::on(scratch.path()), read_json(&format!("snapshots/format-{format}.json")));
        let verify =
            format!("verify --checkpoint {0}/keys/checkpoint --key {0}/keys/verifier.key", golden.display());
        for format_now in [format, 3] {
            let verified = cli.json(&verify);
            assert_eq!(verified["checkpoints"], json!([state["seq"]]));
            assert_eq!(
                (&verified["format"], &verified["content_parts"]),
                (&json!(format_now), &json!([5, 6, 9][format as usize - 1]))
            );
            let sealed = [&verified["details_checked"], &verified["details_erased"]];
            assert_eq!(sealed, [[0, 0], [4, 2], [5, 14]][format as usize - 1]);
            assert_eq!(
                differences(&state, &cli.json(&format!("replay --seq {}", state["seq"])), ""),
                [""; 0]
            );
            assert_eq!(cli.ok("content /Cases/18/résumé").out, "second, and more");
            cli.ok(&format!("add-tag /Drafts format-{format}-{} --as ann", verified["events"]));
            cli.ok("upgrade");
        }
    }
}

/// With the next test, this keeps formats 1 and 2 from gaining a type of event. Format 3 gains one by appending to
/// its golden log.
#[test]
fn each_golden_log_is_as_it_was_released() {
    let hashes = FORMATS.map(|format| {
        let log = fs::read(segment(&project(&format!("events/format-{format}")))).unwrap();
        let released =
            log.split_inclusive(|byte| *byte == b'\n').take(if format == 3 { 155 } else { usize::MAX });
        String::from_iter(
            Sha256::digest(Vec::from_iter(released).concat()).iter().map(|byte| format!("{byte:02x}")),
        )
    });
    assert_eq!(
        hashes,
        [
            "5df4a5c7dade16b706e0b94b336124b387252bf1f720cb1e446e2d20bf730b37",
            "e7615225bff23f694fe883467f4b674d67e87d307ad2b9fb0f1e65809758b480",
            "0059fe8aadf352e0d2c13a8be3e50bbde8be8c0005a8f0d4b444615822b00eb9",
        ]
    );
}

#[test]
fn each_golden_ledger_uses_every_event_type_and_fits_its_schema() {
    for format in FORMATS {
        let schema = read_json(&format!("events/format-{format}.schema.json"));
        let (validator, mut used) = (jsonschema::validator_for(&schema).unwrap(), BTreeSet::new());
        for mut event in events_in(&project(&format!("events/format-{format}"))) {
            assert!(validator.is_valid(&event), "{event}: {:?}", validator.validate(&event));
            used.insert(event["type"].to_string());
            event["surprise"] = json!(1);
            assert!(!validator.is_valid(&event), "{event}");
        }
        let types = schema["oneOf"].as_array().unwrap().iter();
        assert_eq!(used, types.map(|variant| variant["properties"]["type"]["const"].to_string()).collect());
    }
}

#[test]
fn no_format_changes_an_event_of_the_one_before() {
    let [first, second, third] =
        FORMATS.map(|format| read_json(&format!("events/format-{format}.schema.json")));
    assert_eq!(
        changes(&first, &second),
        [r#"/Final/enum: ["destroy","accession","keep"] became ["destroy","accession","keep","review"]"#]
    );
    assert_eq!(changes(&second, &third), [""; 0]);
    let (validator, f) = (jsonschema::validator_for(&third).unwrap(), Fixture::new());
    let made_by_init = events_in(&f.path());
    assert!(made_by_init[0]["format"] == 3 && made_by_init.iter().all(|event| validator.is_valid(event)));
}

fn changes(old: &Value, new: &Value) -> Vec<String> {
    let mut changed = differences(&old["$defs"], &new["$defs"], "");
    for variant in old["oneOf"].as_array().unwrap() {
        let is_same_type = |other: &&Value| other["properties"]["type"] == variant["properties"]["type"];
        changed.extend(differences(
            variant,
            new["oneOf"].as_array().unwrap().iter().find(is_same_type).unwrap(),
            "",
        ));
    }
    changed
}
