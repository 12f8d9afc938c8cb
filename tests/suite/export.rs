use std::{fs, path::PathBuf, process::Command};

use serde_json::Value;

use crate::support::{Fixture, Ran, column, files_in, occurrences};

fn awkward_bag() -> (Fixture, PathBuf) {
    let f = Fixture::new();
    f.ok(&format!(
        "root create_folder /HR/2015/..
        root create_folder /HR/2015/../..
        root create_document /HR/2015/../../.. text=awkward
        root create_folder /HR/2015/{0}
        root create_folder /HR/2015/{0}/{0}
        root create_document /HR/2015/{0}/{0}/{0} text=awkward",
        "é".repeat(1000)
    ));
    for name in [
        "CON",
        "nul.txt",
        "a:b",
        "a*b",
        "dot.",
        "100%25",
        r"back\\slash",
        r"new\nline",
        r"line\u2028sep",
        " space ",
    ] {
        f.ledger
            .execute(
                format!(
                    r#"{{"as":"root","do":"create_document","path":"/HR/2015/{name}","text":"awkward"}}"#
                )
                .parse()
                .unwrap(),
            )
            .unwrap();
    }
    f.cli().apply(
        "root annotate /HR/2015/a text=a~note
        root replace_content /HR/2015/a text=newer
        root create_document /HR/2015/paper",
    );
    let bag = f.scratch.path().join("out/deep/bag");
    f.cli().ok(&format!("export /HR --to {}", bag.display()));
    (f, bag)
}

#[test]
fn a_bag_has_content_history_and_proofs_and_awkward_names_stay_inside() {
    let (f, bag) = awkward_bag();
    assert_eq!(
        (occurrences(&bag, "awkward"), occurrences(&f.scratch.path().join("out"), "awkward")),
        (12, 12)
    );
    for file in files_in(&bag) {
        let name = file.strip_prefix(&bag).unwrap().to_str().unwrap();
        let is_portable = |part: &str| {
            !part.ends_with(['.', ' '])
                && !["con", "nul"].contains(&part.split('.').next().unwrap().to_lowercase().as_str())
        };
        assert!(
            name.len() <= 200
                && !name.contains([':', '*', '\\', '\n', '%'])
                && name.split('/').all(is_portable),
            "{name}"
        );
    }
    let metadata: Value = serde_json::from_slice(
        &fs::read(bag.join(format!("data/metadata/{}.json", f.id("/HR/2015/a")))).unwrap(),
    )
    .unwrap();
    let read = |file: &str| fs::read_to_string(bag.join(file)).unwrap();
    assert_eq!(read(metadata["content"].as_str().unwrap()), "newer");
    assert_eq!(
        column(&metadata["other_parts"], "file").iter().map(|file| read(file)).collect::<Vec<_>>(),
        ["same bytes", "a note"]
    );
    for seq in column(&metadata["history"], "seq") {
        f.cli().ok(&format!(
            "verify-proof {0}/data/proofs/{seq}.proof --key {0}/data/verifier.key",
            bag.display()
        ));
    }
    f.cli().run(&format!("export /HR --to {}", bag.display())).exits(2).says("already there");
}

#[test]
fn a_hold_is_exported_with_all_that_it_covers_and_no_more() {
    let f = Fixture::new();
    f.ok("root create_document /HR/other/c text=held
        root freeze /HR/other hold=acme reason=r
        root freeze /HR/2015/a hold=acme reason=r
        root freeze /HR/2015/b reason=r");
    let bag = f.scratch.path().join("bag");
    assert_eq!(f.cli().json(&format!("export --hold ACME --to {}", bag.display()))["documents"], 2);
    assert_eq!(
        files_in(&bag.join("data/records")),
        ["HR/2015/a", "HR/other/c"].map(|name| bag.join("data/records").join(name))
    );
}

#[test]
#[ignore = "needs the Library of Congress's bagit, from PyPI"]
fn the_library_of_congresss_bagit_validates_a_bag() {
    let (_fixture, bag) = awkward_bag();
    let validate = || Ran::of(Command::new("python3").args(["-m", "bagit", "--validate"]).arg(&bag), b"");
    validate().exits(0).says("is valid");
    fs::write(bag.join("data/records/HR/2015/a"), "NEWER").unwrap();
    validate().exits(1);
}
