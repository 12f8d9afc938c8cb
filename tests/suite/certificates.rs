//! A certificate states only what is so, and can be had without the key.

use std::{fs, os::unix::fs::symlink};

use recordkeep::{Setup, Timestamp};

use crate::support::{Cli, Fixture, Ran, copy_tree, files_in, occurrences};

#[test]
fn the_authority_is_that_of_the_version_that_was_applied() {
    let (old, new) = (
        r#"root set_fields /HR fields={"authority":"OLD"}"#,
        r#"root set_fields /HR fields={"authority":"NEW"}"#,
    );
    let (cutoff, edition) =
        ("root cutoff /HR/2015", "root define_schedule name=three final=destroy after=P3Y1D");
    let cases: [(&[&str], _); 6] = [
        (&[old, cutoff, edition, new], (Some("OLD"), Some("NEW"))),
        (&[old, cutoff, new, edition], (Some("OLD"), Some("NEW"))),
        (&[cutoff, old, edition, new], (Some("OLD"), Some("NEW"))),
        (&[cutoff, edition, new], (None, Some("NEW"))),
        (&[old, edition, new, cutoff], (Some("NEW"), None)),
        (&[old, cutoff, edition, new, "root reschedule /HR/2015 schedule=three"], (Some("NEW"), None)),
    ];
    for (lines, expected) in cases {
        let f = Fixture::new();
        let seq = f.on("2019-06-01").ok(&format!("{}\nroot destroy /HR/2015", lines.join("\n"))).seq;
        let facts = f.view().certificate(seq).unwrap().statement;
        assert_eq!((facts.authority.as_deref(), facts.other_authority.as_deref()), expected, "{lines:?}");
    }
}

#[test]
fn it_gives_one_date_in_the_ledgers_zone_and_says_if_the_time_was_given() {
    let zone = "America/Chicago".parse().unwrap();
    let f = Fixture::with(Setup::new("root").timezone(zone));
    let given = f
        .on("2019-06-02T03:00:00Z")
        .ok("root cutoff /HR/2015\nroot cutoff /HR/other\nroot destroy /HR/2015")
        .seq;
    let page = f.view().certificate(given).unwrap().html;
    assert!(
        page.contains("On 2019-06-01")
            && page.contains("2019-06-01 22:00:00 America/Chicago")
            && !page.contains("2019-06-02")
    );
    let written: Timestamp = f.view().certificate(given).unwrap().statement.written.unwrap();
    assert!(page.contains(&format!("erased the content, on {}", zone.day(written))));
    let stamped = f.cli().json("destroy /HR/other --yes --as root")["seq"].clone();
    assert!(!f.cli().ok(&format!("certificate {stamped}")).out.contains("was given"));
}

fn destroyed() -> Fixture {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015\nroot freeze /HR/2015/a reason=r\nroot destroy /HR/2015");
    f
}

#[test]
fn a_copy_without_the_key_gives_an_unsigned_certificate_and_bag_and_mints_nothing() {
    for was_signed in [false, true] {
        let f = destroyed();
        let (to, bag) = (f.scratch.path().join("offsite"), f.scratch.path().join("bag"));
        if was_signed {
            f.ledger.checkpoint().unwrap();
        }
        f.ledger.backup(&to).unwrap();
        let (cli, keys) = (Cli::on(&to), files_in(&to.join("keys")));
        let page = cli.ok("certificate 18").says("Unsigned certificate").says("this is unsigned").out;
        let json = cli.json("certificate 18");
        assert_eq!((&json["signed"], json["proof"].is_string()), (&false.into(), was_signed));
        assert_eq!(json["statement"], f.cli().json("certificate 18")["statement"]);
        for text in [page, json.to_string()] {
            cli.feed(&format!("verify-proof - --key {}", f.cli().ok("key").out), text)
                .exits(2)
                .says("unsigned");
        }
        let bagged = cli.json(&format!("export /HR --to {}", bag.display()));
        assert_eq!(
            (&bagged["signed"], bagged["unproved"] == 0, bagged["proofs"] == 0),
            (&false.into(), was_signed, !was_signed)
        );
        assert_eq!(occurrences(&bag, "same bytes"), 1);
        for args in ["key", "prove 3"] {
            assert_eq!(cli.run(args).status, if was_signed { 0 } else { 2 }, "{args}");
        }
        let is_key = |file: &std::path::PathBuf| !file.ends_with("signing.key.snapshots");
        assert_eq!(Vec::from_iter(files_in(&to.join("keys")).into_iter().filter(is_key)), keys);
    }
}

#[test]
fn an_auditor_who_may_only_read_the_files_gets_both() {
    use std::os::unix::{fs::MetadataExt, fs::PermissionsExt, process::CommandExt};
    let (f, scratch) = (destroyed(), tempfile::tempdir().unwrap());
    let (copy, program) = (scratch.path().join("copy"), scratch.path().join("recordkeep"));
    copy_tree(&f.path(), &copy);
    fs::set_permissions(scratch.path(), fs::Permissions::from_mode(0o777)).unwrap();
    let shell = |script: &str| {
        Ran::of(std::process::Command::new("sh").args(["-c", script]).current_dir(scratch.path()), b"")
            .exits(0)
    };
    // Another user may not be able to reach the build folder.
    shell(&format!("cp {} recordkeep && chmod -R a+rX,a-w copy", env!("CARGO_BIN_EXE_recordkeep")));
    for args in [&["certificate", "18"][..], &["export", "/HR", "--to", "bag"]] {
        let mut command = std::process::Command::new(&program);
        command
            .args(["--ledger", "copy"])
            .args(args)
            .current_dir(scratch.path())
            .env_remove("RECORDKEEP_SIGNING_KEY");
        if scratch.path().metadata().unwrap().uid() == 0 {
            command.uid(65534).gid(65534);
        }
        Ran::of(&mut command, b"").exits(0).says("unsigned");
    }
    shell("chmod -R u+w copy");
}

#[test]
fn a_bag_goes_into_the_working_directory_or_through_a_link() {
    let f = destroyed();
    let at = |name: &str| f.scratch.path().join(name);
    ["here", "target"].iter().for_each(|name| fs::create_dir(at(name)).unwrap());
    symlink("target", at("link")).unwrap();
    symlink("later", at("dangling")).unwrap();
    for (to, bag) in [(".", "here"), ("../link/", "target"), ("../dangling", "later")] {
        Ran::of(f.cli().command(&format!("export /HR --to {to}")).current_dir(at("here")), b"").exits(0);
        let mut names: Vec<_> =
            fs::read_dir(at(bag)).unwrap().map(|item| item.unwrap().file_name()).collect();
        names.sort();
        assert_eq!(
            names,
            [
                "bag-info.txt",
                "bagit.txt",
                "data",
                "manifest-sha256.txt",
                "signature.txt",
                "tagmanifest-sha256.txt"
            ]
        );
    }
}

#[test]
fn a_name_cannot_reorder_a_certificate_or_command_a_terminal() {
    let f = Fixture::new();
    f.ok("root rename /HR/2015/a name=Box\u{202e}");
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let seq = f.cli().json("destroy /HR/2015 --yes --as root")["seq"].clone();
    let page = f.cli().ok(&format!("certificate {seq}")).out;
    assert!(page.contains("Box\\u{202e}") && !page.contains('\u{202e}'));
}
