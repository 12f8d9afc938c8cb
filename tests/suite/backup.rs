//! A backup checks before it changes the copy, and mends what the copy lacks.

use std::{fs, path::Path};

use crate::support::{Cli, Fixture, copy_tree, files_in, occurrences, segment};

fn backed_up() -> (Fixture, std::path::PathBuf) {
    let f = Fixture::new();
    let to = f.scratch.path().join("offsite");
    f.ledger.backup(&to).unwrap();
    (f, to)
}

fn contents(folder: &Path) -> Vec<Vec<u8>> {
    files_in(folder).iter().map(|file| fs::read(file).unwrap()).collect()
}

#[test]
fn content_that_the_copy_lost_or_spoiled_is_mended() {
    let (f, to) = backed_up();
    let files = files_in(&to.join("content"));
    fs::remove_dir_all(files[0].parent().unwrap()).unwrap();
    fs::create_dir_all(files[1].parent().unwrap()).unwrap();
    fs::write(&files[1], "rotten").unwrap();
    let done = f.ledger.backup(&to).unwrap();
    assert_eq!((done.parts_mended, done.verification.ok, occurrences(&to, "same bytes")), (2, true, 2));
}

#[test]
fn content_that_rotted_in_the_source_never_replaces_the_copys() {
    let (f, to) = backed_up();
    fs::write(&files_in(&f.path().join("content"))[0], "rotten").unwrap();
    f.ok("root add_user name=x");
    f.cli().run(&format!("backup {}", to.display())).exits(1).says("in the source").says("Copied 1 event");
    assert_eq!((occurrences(&to, "same bytes"), occurrences(&to, "rotten")), (2, 0));
}

#[test]
fn nothing_is_changed_unless_both_sides_are_sound() {
    let harms: [fn(&Fixture, &Path); 4] = [
        |f, _| fs::remove_file(files_in(&f.path().join("content")).pop().unwrap()).unwrap(),
        |_, to| {
            fs::write(segment(to), fs::read_to_string(segment(to)).unwrap().replace("vault", "attic"))
                .unwrap()
        },
        // The copy was written on and signed, and then its log was put back.
        |_, to| {
            let older = fs::read(segment(to)).unwrap();
            ["add-user x --as root", "checkpoint"].iter().for_each(|args| _ = Cli::on(to).ok(args));
            fs::write(segment(to), older).unwrap();
        },
        |f, _| {
            crate::tampering::forge(&f.path(), |events| {
                events.last_mut().unwrap()["written"] = "2015-01-01T00:00:00.000000Z".into()
            })
        },
    ];
    for (number, harm) in harms.into_iter().enumerate() {
        let (f, to) = backed_up();
        f.on("2019-06-01")
            .ok("root cutoff /HR/2015\nroot destroy /HR/2015\nroot create_document /new text=new");
        harm(&f, &to);
        let before = contents(&to);
        assert_ne!(f.cli().run(&format!("backup {}", to.display())).status, 0, "harm {number}");
        assert!(contents(&to) == before, "harm {number}");
    }
}

#[test]
fn remains_anywhere_in_the_content_folder_are_found_and_erased() {
    let f = Fixture::new();
    let (content, kept) = (f.path().join("content"), f.scratch.path().join("kept"));
    copy_tree(&content, &kept);
    copy_tree(&kept, &content.join("old/er"));
    f.cli().ok("verify").says("that the ledger did not make");
    f.on("2019-06-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015");
    assert_eq!(occurrences(&f.path(), "same bytes"), 0);

    let file = files_in(&kept).remove(0);
    let name = file.file_name().unwrap().to_str().unwrap();
    let other_shard = if name.starts_with("00") { "01" } else { "00" };
    for place in [
        name.into(),
        format!("{other_shard}/{name}"),
        format!("ab.bak/Copy of {name}"),
        format!("{}/in/{name}~", &name[..2]),
    ] {
        fs::create_dir_all(content.join(&place).parent().unwrap()).unwrap();
        fs::copy(&file, content.join(&place)).unwrap();
        f.cli().run("verify").exits(1).says("not_erased");
        f.cli().run("certificate 17").exits(1).says("still stored");
        f.cli().ok("recover");
        assert_eq!(occurrences(&f.path(), "same bytes"), 0, "{place}");
    }
}
