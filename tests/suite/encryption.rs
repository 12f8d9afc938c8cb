//! Content that is encrypted at rest.

use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use serde_json::json;

use crate::support::{
    Cli, Fixture, Ran, cluster::Cluster, column, copy_tree, files_in, http::Server, occurrences,
};

const DESTROY: &str = "destroy /HR/2015 --yes --as root";

/// /HR/2015 is due, and /kept stays. The machine's own folder is `home`.
fn plain() -> (Fixture, Cli) {
    let f = Fixture::new();
    f.ok("root create_document /kept text=the~pylon~report");
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let cli = Cli { state: Some(f.scratch.path().join("home")), ..f.cli() };
    (f, cli)
}

/// With the master key's file.
fn encrypted() -> (Fixture, Cli, PathBuf) {
    let (f, cli) = plain();
    let master = cli.json("encrypt")["master_key"].as_str().unwrap().into();
    (f, cli, master)
}

fn file_of(f: &Fixture, folder: &str, entry: &str) -> PathBuf {
    let id = f.id(entry);
    files_in(&f.path().join(folder)).into_iter().find(|file| file.to_string_lossy().contains(&id)).unwrap()
}

fn contents(folder: &Path) -> Vec<Vec<u8>> {
    let mut all = Vec::from_iter(files_in(folder).iter().map(|file| fs::read(file).unwrap()));
    all.sort();
    all
}

fn found(cli: &Cli, word: &str) -> Vec<String> {
    column(&cli.json(&format!("find text:{word}"))["entries"], "path")
}

#[test]
fn a_new_ledger_keeps_no_content_or_index_in_the_clear() {
    let scratch = tempfile::tempdir().unwrap();
    let cli = Cli { state: Some(scratch.path().join("home")), ..Cli::on(scratch.path().join("ledger")) };
    cli.ok("init --admin root --encrypt").says("home/recordkeep/").says("master.key");
    let (server, text) =
        (Server::start_with(&cli, "serve --no-index"), "a confidential pylon. ".repeat(20_000));
    let root = server.token("root");
    for size in [0, 1, 65_536, 65_537, text.len()] {
        server
            .send("POST", &format!("/v1/documents?path=/{size}"), &[("authorization", &root)], &text[..size])
            .is(200);
        assert!(cli.ok(&format!("content /{size}")).out == text[..size]);
    }
    let range = [("authorization", &*root), ("range", "bytes=220002-220013")];
    assert_eq!(server.send("GET", "/v1/content?entry=/440000", &range, "").is(206).body, "confidential");
    cli.ok("annotate /1 --text confidential --as root");
    cli.ok("index");
    assert_eq!(found(&cli, "pylon").len(), 3);
    assert_eq!(occurrences(scratch.path(), "confidential"), 0);
    cli.ok("verify");
}

#[test]
fn an_existing_ledger_is_encrypted_with_its_index_and_a_second_run_changes_nothing() {
    let (f, cli) = plain();
    cli.ok("index");
    assert_eq!(occurrences(&f.path(), "pylon report"), 2);
    assert_eq!(cli.json("encrypt")["parts_encrypted"], 3);
    assert_eq!(occurrences(&f.path(), "pylon") + occurrences(&f.path(), "same bytes"), 0);
    cli.ok("index");
    let before = contents(&f.path().join("content"));
    cli.ok("encrypt").says("Encrypted 0 content parts");
    assert!(before == contents(&f.path().join("content")) && found(&cli, "pylon") == ["/kept"]);
    cli.ok("verify");
}

#[test]
fn a_destruction_erases_the_keys_and_an_old_copy_of_the_content_stays_shut() {
    let (f, cli, _) = encrypted();
    let (keys, old_keys) = (f.path().join("content-keys"), f.scratch.path().join("old-keys"));
    cli.ok("index");
    copy_tree(&keys, &old_keys);
    let seq = cli.json(DESTROY)["seq"].take();
    assert_eq!(files_in(&keys).len(), files_in(&old_keys).len() - 2);
    assert!(found(&cli, "same").is_empty() && found(&cli, "pylon") == ["/kept"]);
    cli.ok(&format!("certificate {seq}"));
    // Keys that a restore has brought back count as what is left of the record.
    copy_tree(&old_keys, &keys);
    cli.run(&format!("certificate {seq}")).exits(1).says("still stored");
    cli.run("verify").exits(1).says("still stored");
    cli.ok("recover");
    cli.ok("verify");
    assert_eq!(files_in(&keys).len(), files_in(&old_keys).len() - 2);
}

#[test]
fn a_missing_or_wrong_key_is_a_clear_error_and_no_damage_and_holds_go_on() {
    let (f, cli, master) = encrypted();
    cli.ok("index");
    let (aside, keys) = (f.scratch.path().join("aside"), f.path().join("content-keys"));
    let other = Cli::on(f.scratch.path().join("other"));
    other.ok(&format!(
        "init --admin a --encrypt --master-key {}",
        f.scratch.path().join("other.key").display()
    ));
    let fails = |cause: &str| {
        for args in
            ["content /kept", "verify", DESTROY, "create-document /new --text a --as root", "find text:pylon"]
        {
            cli.run(args).exits(3).says(cause);
        }
        for args in ["index", "encrypt", "rotate-master-key"] {
            cli.run(args).exits(3).says(cause);
        }
        cli.ok("freeze /HR/other --reason suit --as root");
        cli.ok("unfreeze /HR/other --as root");
    };
    fs::rename(&master, &aside).unwrap();
    fails("the master key is not at");
    fs::copy(f.scratch.path().join("other.key"), &master).unwrap();
    fails("it needs the master key whose public key is age1");
    fs::write(&master, "# nothing").unwrap();
    fails("has no line");
    // As an editor on Windows saves it.
    fs::write(&master, format!("\u{feff}{}", fs::read_to_string(&aside).unwrap().replace('\n', "\r\n")))
        .unwrap();
    fs::remove_file(&aside).unwrap();
    fs::rename(&keys, &aside).unwrap();
    fails("its key store");
    copy_tree(&Path::new(&other.ledger).join("content-keys"), &keys);
    fails("its key store");
    fs::remove_dir_all(&keys).unwrap();
    fs::rename(&aside, &keys).unwrap();
    assert_eq!(found(&cli, "pylon"), ["/kept"]);
    cli.ok("verify");
    cli.ok(DESTROY);
}

#[test]
fn one_lost_key_or_altered_blob_is_damage_that_a_backup_repairs() {
    let faults: [(_, fn(&Path), _); 4] = [
        ("content-keys", |file| fs::remove_file(file).unwrap(), "or its key is"),
        ("content-keys", |file| fs::write(file, "junk").unwrap(), "or its key is"),
        ("content", |file| fs::write(file, &fs::read(file).unwrap()[..40]).unwrap(), "does not match"),
        (
            "content",
            |file| fs::write(file, [fs::read(file).unwrap(), vec![0]].concat()).unwrap(),
            "does not match",
        ),
    ];
    for (folder, damage, cause) in faults {
        let (f, cli, _) = encrypted();
        let backup = f.scratch.path().join("backup");
        cli.ok(&format!("backup {}", backup.display()));
        damage(&file_of(&f, folder, "/HR/2015/a"));
        cli.run("content /HR/2015/a").exits(3).says(cause);
        cli.run("verify").exits(1).says(cause);
        assert_ne!(cli.run(DESTROY).status, 0);
        cli.ok(&format!("recover --from {}", backup.display()));
        cli.ok("content /HR/2015/a").says("same bytes");
        assert_eq!(occurrences(f.scratch.path(), "same bytes"), 0);
        cli.ok(DESTROY);
    }
}

#[test]
fn no_lost_file_turns_encryption_off_and_a_backup_replaces_the_key_store() {
    for lost in ["encryption", "content-keys/state", "content-keys"] {
        let (f, cli, _) = encrypted();
        let backup = f.scratch.path().join("backup");
        cli.ok(&format!("backup {}", backup.display()));
        let seq = cli.json(DESTROY)["seq"].take();
        fs::rename(f.path().join(lost), f.scratch.path().join("aside")).unwrap();
        cli.run("create-document /new --text pylon --as root");
        let status = if lost == "encryption" { 0 } else { 3 };
        cli.run(&format!("certificate {seq}")).exits(status);
        cli.ok("freeze /HR/other --reason suit --as root");
        cli.ok(&format!("recover --from {}", backup.display()));
        cli.ok("encrypt");
        cli.ok("verify");
        assert_eq!(occurrences(f.scratch.path(), "pylon"), 0, "{lost}");
    }
}

#[test]
fn a_rotation_covers_content_that_is_away_and_only_the_exact_name_of_the_old_key_counts() {
    let (f, cli, master) = encrypted();
    let (file, away) = (file_of(&f, "content", "/kept"), f.scratch.path().join("away"));
    let copy = Cli { state: cli.state.clone(), ..Cli::on(f.scratch.path().join("backup")) };
    cli.ok(&format!("backup {}", copy.ledger));
    let link = f.scratch.path().join("link");
    std::os::unix::fs::symlink(&master, &link).unwrap();
    fs::rename(&file, &away).unwrap();
    let rotated =
        cli.run(&format!("rotate-master-key --json --master-key {}", link.display())).exits(1).json();
    fs::rename(&away, &file).unwrap();
    let old = rotated["old_master_keys"][0].as_str().unwrap();
    fs::rename(old, format!("{old}.aside")).unwrap();
    fs::write(old, "shredded").unwrap();
    assert!(link.is_symlink());
    cli.ok("verify");
    copy.run("verify").exits(3).says("needs the master key");
}

#[test]
fn a_missing_key_is_not_taken_for_no_match_and_stops_a_server_from_filing() {
    let (f, cli, master) = encrypted();
    let server = Server::start_with(&cli, "serve --no-index");
    let root = server.token("root");
    server.post(&root, "/v1/documents?path=/first", "a").is(200);
    cli.apply("root open_matter hold=m reason=r\nroot set_standing_query hold=m query=text:pylon reason=r");
    fs::rename(master, f.scratch.path().join("aside")).unwrap();
    assert!(server.post(&root, "/v1/documents?path=/second", "a").status >= 500);
    server.command(&root, "freeze /HR/other hold=m reason=r").is(200);
    cli.run("hold-matches --as root").exits(3).says("master key");
}

#[test]
fn damaged_content_is_reported_and_left_as_it_is() {
    let (f, cli) = plain();
    fs::write(file_of(&f, "content", "/kept"), "altered").unwrap();
    cli.run("encrypt").exits(1).says("Encrypted 2").says("1 content part could not be read");
    assert_eq!(fs::read(file_of(&f, "content", "/kept")).unwrap(), b"altered");
}

#[test]
fn a_rotation_rewrites_no_content_and_backups_follow_it() {
    let (f, cli) = plain();
    let copy = Cli { state: cli.state.clone(), ..Cli::on(f.scratch.path().join("backup")) };
    let backup = format!("backup {}", copy.ledger);
    cli.run("rotate-master-key").exits(1).says("not encrypted");
    cli.ok(&backup);
    cli.ok("encrypt");
    cli.ok(&backup);
    assert_eq!(occurrences(f.scratch.path(), "pylon"), 0);
    let image = Cli { state: cli.state.clone(), ..Cli::on(f.scratch.path().join("image")) };
    copy_tree(&f.path(), Path::new(&image.ledger));
    let server = Server::start(&cli);
    let root = server.token("root");
    server.get(&root, "/v1/content?entry=/kept").is(200);

    let stored = || [&cli, &copy].map(|cli| contents(&Path::new(&cli.ledger).join("content")));
    let (before, rotated) = (stored(), cli.json("rotate-master-key"));
    assert_eq!((&rotated["keys_rewrapped"], &rotated["parts_encrypted"]), (&json!(3), &json!(0)));
    assert_eq!(server.get(&root, "/v1/content?entry=/kept").is(200).body, "the pylon report");
    copy.ok("verify");
    cli.ok(&backup);
    fs::remove_file(rotated["old_master_keys"][0].as_str().unwrap()).unwrap();
    assert!(before == stored());
    [&cli, &copy].iter().for_each(|cli| _ = cli.ok("verify"));
    image.run("content /kept").exits(3).says("needs the master key");
    cli.ok("index");
    assert_eq!(found(&cli, "pylon"), ["/kept"]);
    cli.ok(DESTROY);
    cli.ok(&backup);
    assert_eq!(files_in(&Path::new(&copy.ledger).join("content-keys")).len(), 2, "one key, and the state");
}

#[test]
fn the_master_key_may_not_be_in_the_ledger_or_shared_and_an_old_format_is_not_encrypted() {
    let (f, cli) = plain();
    cli.run(&format!("encrypt --master-key {}/keys/master.key", cli.ledger))
        .exits(2)
        .says("outside the ledger");
    assert_eq!(occurrences(&f.path(), "pylon"), 1);
    let key = format!("--master-key {}", f.scratch.path().join("shared.key").display());
    Cli::on(f.scratch.path().join("other")).ok(&format!("init --admin a --encrypt {key}"));
    cli.run(&format!("encrypt {key}")).exits(2).says("another ledger");
    let old = Fixture::in_format_1("UTC");
    let cli = Cli { state: cli.state, ..old.cli() };
    cli.run("encrypt").exits(1).says("upgrade");
    cli.ok("upgrade");
    cli.ok("encrypt");
    cli.ok("verify");
}

#[test]
#[ignore = "needs age"]
fn age_recovers_a_record_and_its_keys_serve_as_master_keys() {
    let (f, cli) = plain();
    let (master, key) = (f.scratch.path().join("master.key"), f.scratch.path().join("record.key"));
    Ran::of(Command::new("age-keygen").arg("-o").arg(&master), b"").exits(0);
    cli.ok(&format!("encrypt --master-key {}", master.display()));
    let decrypt =
        |key: &Path, file: PathBuf| Ran::of(Command::new("age").args(["-d", "-i"]).arg(key).arg(file), b"");
    fs::write(&key, decrypt(&master, file_of(&f, "content-keys", "/kept")).exits(0).out).unwrap();
    assert_eq!(decrypt(&key, file_of(&f, "content", "/kept")).exits(0).out, "the pylon report");
    decrypt(&key, file_of(&f, "content", "/HR/2015/a")).exits(1);
    decrypt(&master, file_of(&f, "content", "/kept")).exits(1);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_ledger_in_postgres_is_encrypted_rotated_and_erased() {
    let ((f, from), cluster) = (plain(), Cluster::start());
    let cli = cluster.node("first");
    from.ok(&format!("copy {}", cli.ledger));
    let keys =
        || cluster.sql("owner", "SELECT count(*) FROM recordkeep_content WHERE piece < 0").exits(0).out;
    assert_eq!(cli.json("encrypt")["parts_encrypted"], 3);
    // Its ciphertext takes one more row than its text would.
    let large = "pylon ".repeat(174_762);
    cli.ok(&format!("create-document /large --file {} --as root", f.file("large", &large)));
    assert_eq!((cluster.stored("pylon") + cluster.stored("same bytes"), keys().trim()), (0, "4"));
    let rotated = cli.json("rotate-master-key");
    fs::remove_file(rotated["old_master_keys"][0].as_str().unwrap()).unwrap();
    cli.ok(DESTROY);
    assert!(keys().trim() == "2" && cli.ok("content /large").out == large);
    let second = cluster.node("second");
    second.run("content /kept").exits(3).says("master key");
    second.ok(&format!("verify --master-key {}", rotated["master_key"].as_str().unwrap()));
    let backup = f.scratch.path().join("backup");
    cli.ok(&format!("backup {}", backup.display()));
    assert_eq!(occurrences(&backup, "pylon"), 0);
}
