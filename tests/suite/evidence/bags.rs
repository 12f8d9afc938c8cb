use std::{
    fs,
    path::{Path, PathBuf},
};

use base64::{Engine, prelude::BASE64_STANDARD};
use ed25519_dalek::Signer;
use recordkeep::{answers::Proved, verify_bag};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::{copy_of, edit, with_a_sealed_series};
use crate::support::{Fixture, column, files_in};

const RECORD: &str = "data/records/HR/2015/a";

fn export(f: &Fixture, name: &str, what: &str) -> PathBuf {
    let bag = f.scratch.path().join(name);
    f.cli().ok(&format!("export {what} --to {}", bag.display()));
    bag
}

fn check(f: &Fixture, bag: &Path) -> Proved {
    verify_bag(bag, &f.ledger.verifier_key().unwrap()).unwrap()
}

fn listing(bag: &Path, files: impl IntoIterator<Item = PathBuf>) -> String {
    let line = |file: PathBuf| {
        let hash: String =
            Sha256::digest(fs::read(&file).unwrap()).iter().map(|b| format!("{b:02x}")).collect();
        format!("{hash}  {}\n", file.strip_prefix(bag).unwrap().display())
    };
    files.into_iter().map(line).collect()
}

fn regenerate_manifests(bag: &Path) {
    fs::write(bag.join("manifest-sha256.txt"), listing(bag, files_in(&bag.join("data")))).unwrap();
    let tags = ["bagit.txt", "bag-info.txt", "manifest-sha256.txt"].map(|name| bag.join(name));
    fs::write(bag.join("tagmanifest-sha256.txt"), listing(bag, tags)).unwrap();
}

/// As the office could, with its private key.
fn sign_again(f: &Fixture, bag: &Path) {
    let private = fs::read_to_string(f.path().join("keys/signing.key")).unwrap();
    let seed = BASE64_STANDARD.decode(private.trim().splitn(5, '+').last().unwrap()).unwrap();
    let key = ed25519_dalek::SigningKey::from_bytes(seed[1..].try_into().unwrap());
    let tags = ["bagit.txt", "bag-info.txt"].map(|name| bag.join(name));
    let list = listing(bag, files_in(&bag.join("data")).into_iter().chain(tags));
    let signature = key.sign(format!("recordkeep bag v1\n{}\n", blake3::hash(list.as_bytes())).as_bytes());
    edit(&bag.join("signature.txt"), |old| {
        let id = &BASE64_STANDARD.decode(old.lines().next().unwrap()).unwrap()[..4];
        format!("{}\n{list}", BASE64_STANDARD.encode([id, &signature.to_bytes()].concat()))
    });
}

fn varied() -> (Fixture, PathBuf) {
    let f = with_a_sealed_series();
    f.ok("root annotate /HR/2015/a text=note
        root replace_content /HR/2015/a text=newer
        root append_content /HR/2015/a text=~still
        root append_content /Cases/Smith/secret-name text=more
        root create_document /HR/2015/paper
        root create_document /HR/other/gone text=gone
        root delete /HR/2015/b");
    f.on("2019-01-01").ok("manager cutoff /HR/other
        manager destroy /HR/other");
    let bag = export(&f, "bag", "/");
    (f, bag)
}

#[test]
fn every_change_to_a_bag_shows_even_with_new_manifests() {
    let (f, bag) = varied();
    assert!(check(&f, &bag).message.contains("The content in 5 files"), "{:?}", check(&f, &bag));
    assert!(check(&f, &export(&f, "past", "/ --at 2016-01-01")).ok);
    let copy = copy_of(&bag);
    regenerate_manifests(&copy);
    assert!(check(&f, &copy).ok);
    for file in files_in(&bag) {
        let name = file.strip_prefix(&bag).unwrap().to_str().unwrap();
        let (path, bytes) = (copy.join(name), fs::read(&file).unwrap());
        let fails = || !verify_bag(&copy, &f.ledger.verifier_key().unwrap()).is_ok_and(|proved| proved.ok);
        fs::write(&path, [&bytes[..], b"x"].concat()).unwrap();
        if name.starts_with("data/") {
            regenerate_manifests(&copy);
        }
        assert!(fails(), "changed {name}");
        fs::remove_file(&path).unwrap();
        assert!(fails(), "removed {name}");
        fs::write(&path, bytes).unwrap();
        regenerate_manifests(&copy);
    }
    assert!(check(&f, &copy).ok);
    fs::rename(copy.join(RECORD), copy.join("data/records/HR/2015/z")).unwrap();
    regenerate_manifests(&copy);
    let key = f.file("key", f.cli().ok("key").out);
    let ran = f.cli().run(&format!("verify-proof {} --key {key}", copy.display())).exits(1);
    ran.says("HR/2015/a is missing").says("HR/2015/z was added");
    f.cli()
        .run(&format!("verify-proof {} --key {key}", f.path().display()))
        .exits(2)
        .says("not an exported bag");

    let copy = copy_of(&bag);
    fs::remove_file(copy.join(RECORD)).unwrap();
    std::os::unix::fs::symlink(bag.join(RECORD), copy.join(RECORD)).unwrap();
    assert!(!check(&f, &copy).ok);
    assert!(!check(&Fixture::new(), &bag).ok);
}

#[test]
fn not_even_the_owner_of_the_key_can_swap_or_add_content() {
    let (f, bag) = varied();
    for (file, bytes, fault) in [
        (RECORD, "NEWER still", "is not the content"),
        (RECORD, "newer still, and more", "is longer"),
        ("data/records/Cases/Smith/secret-name", "SECRET bytesmore", "is not the content"),
        ("data/records/HR/extra", "extra", "No event accounts"),
    ] {
        let copy = copy_of(&bag);
        fs::write(copy.join(file), bytes).unwrap();
        regenerate_manifests(&copy);
        sign_again(&f, &copy);
        let proved = check(&f, &copy);
        assert!(!proved.ok && proved.message.contains(fault), "{proved:?}");
    }
}

#[test]
fn a_bag_without_a_signature_never_passes_and_is_told_why() {
    let (f, bag) = varied();
    fs::remove_file(bag.join("signature.txt")).unwrap();
    let proved = check(&f, &bag);
    assert!(
        !proved.ok && proved.message.contains("0.2") && proved.message.contains("does match"),
        "{proved:?}"
    );
    fs::write(bag.join(RECORD), "swapped").unwrap();
    assert!(check(&f, &bag).message.contains("is not the content"));
}

#[test]
fn events_that_records_share_are_not_repeated_for_each() {
    let f = Fixture::new();
    f.ok(&Vec::from_iter((0..200).map(|n| format!("root create_document /HR/2015/{n}"))).join("\n"));
    let size = |bag: &Path| files_in(bag).iter().map(|file| file.metadata().unwrap().len()).sum::<u64>();
    let history = |bag: &Path| -> Value {
        let file = bag.join(format!("data/metadata/{}.json", f.id("/HR/2015/7")));
        serde_json::from_slice(&fs::read(file).unwrap()).unwrap()
    };
    let logged = || column(&f.cli().json("history /HR/2015/7")["events"], "seq");
    f.on("2019-01-01").ok("manager cutoff /HR/2015");
    let before = size(&export(&f, "before", "/HR"));

    f.ok("manager destroy /HR/2015");
    let bag = export(&f, "destroyed", "/HR");
    assert!(size(&bag) < before * 3 / 2 && check(&f, &bag).ok);
    let events = &history(&bag)["history"];
    assert_eq!(column(events, "seq"), logged());
    let destroyed = events.as_array().unwrap().last().unwrap();
    assert!(
        fs::read_to_string(bag.join(destroyed["file"].as_str().unwrap()))
            .unwrap()
            .contains(&f.id("/HR/2015/7"))
    );

    for _ in 0..30 {
        f.ok("root set_access /HR trustee=clerk allow=[\"read\"]
            root set_access /HR trustee=clerk allow=[\"browse\"]");
    }
    let bag = export(&f, "busy", "/HR");
    assert!(size(&bag) < before * 3 / 2 && check(&f, &bag).ok);
    let metadata = history(&bag);
    let list = fs::read(bag.join(metadata["shared_history"].as_str().unwrap())).unwrap();
    let mut seqs: Vec<u64> = serde_json::from_slice(&list).unwrap();
    seqs.extend(metadata["history"].as_array().unwrap().iter().map(|event| event["seq"].as_u64().unwrap()));
    seqs.sort_unstable();
    assert_eq!(Vec::from_iter(seqs.iter().map(u64::to_string)), logged());
}
