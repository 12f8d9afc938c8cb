//! What an auditor takes away: the register, audit packages and bags; and partial verification.

mod bags;
mod packages;
mod register;
mod since;

use std::{
    fs,
    path::{Path, PathBuf},
};

use crate::support::{Fixture, copy_tree, segment};

/// /Cases is sealed, and holds the record /Cases/Smith/secret-name.
fn with_a_sealed_series() -> Fixture {
    let f = Fixture::new();
    f.ok("root create_series /Cases
        root set_properties /Cases cutoff=yearly schedule=three
        root seal_details /Cases
        root create_record_folder /Cases/Smith
        root create_document /Cases/Smith/secret-name text=secret~bytes");
    f
}

/// A fresh copy of a directory, to tamper with.
fn copy_of(original: &Path) -> PathBuf {
    let copy = original.with_extension("copy");
    _ = fs::remove_dir_all(&copy);
    copy_tree(original, &copy);
    copy
}

fn edit(file: &Path, change: impl FnOnce(String) -> String) {
    let text = fs::read_to_string(file).unwrap();
    let changed = change(text.clone());
    assert_ne!(text, changed, "{file:?}");
    fs::write(file, changed).unwrap();
}

/// Replaces text in the log, and gives every line a valid hash and link again.
fn rewrite_log(ledger: &Path, from: &str, to: &str) {
    edit(&segment(ledger), |log| {
        let mut previous = "0".repeat(64);
        let relink = |line: &str| {
            let event = line[83..line.len() - 1].replace(from, to);
            let (start, rest) = event.split_once(r#""prev":""#).unwrap();
            let event = format!(r#"{start}"prev":"{previous}{}"#, &rest[64..]);
            previous = blake3::hash(event.as_bytes()).to_string();
            format!("{{\"hash\":\"{previous}\",\"event\":{event}}}\n")
        };
        log.lines().map(relink).collect()
    });
}
