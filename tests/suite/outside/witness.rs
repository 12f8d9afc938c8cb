//! Our client with our witness, and with mocks that misbehave.

use std::fs;

use base64::{Engine, prelude::BASE64_STANDARD};
use ed25519_dalek::{Signer, SigningKey};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use super::{DESTROY, Witness, log_key, mock, witness_with_a_clock};
use crate::{
    support::{Cli, Fixture, copy_tree, files_in, http::Server},
    tampering::found,
};

fn copy_of(f: &Fixture, name: &str) -> Cli {
    copy_tree(&f.path(), &f.scratch.path().join(name));
    Cli::on(f.scratch.path().join(name))
}

#[test]
fn a_quorum_of_cosignatures_is_carried_and_checked() {
    let f = Fixture::new();
    let (cli, [a, b, down]) = (f.cli(), ["a", "b", "c"].map(|name| Witness::start(&f, name)));
    let (all, absent) = ([&a, &b, &down].map(Witness::options).join(" "), down.key.clone());
    let bare = f.file("bare", cli.ok("checkpoint").out);
    drop(down);
    cli.run(&format!("checkpoint {all}")).exits(3).says("get an answer");
    let cosigned = f.file("cosigned", cli.ok(&format!("checkpoint {all} --quorum 2")).out);
    let keys = format!("--witness-key {} --witness-key {} --witness-key {absent}", a.key, b.key);
    cli.ok(&format!("verify --checkpoint {cosigned} {keys} --quorum 2"));
    cli.ok(&format!("verify {keys} --quorum 2")).says("have seen the first 15 events");
    cli.run(&format!("verify --checkpoint {cosigned} {keys}")).exits(1).says("none by c");
    cli.run(&format!("verify --checkpoint {bare} --witness-key {}", a.key)).exits(1);
    cli.run(&format!("verify --witness-key {absent}")).exits(1);
    cli.run(&format!("verify --witness-key {0} --witness-key {0}", a.key)).exits(2).says("twice");
    cli.run(&format!("verify {keys} --quorum 0")).exits(2);
    cli.run(&format!("checkpoint --witness {} --witness-key {}", a.server.url, b.key))
        .exits(1)
        .says("no cosignature");
    let check = format!("verify-proof {} --key {}", f.file("proof", cli.ok("prove 3").out), log_key(&cli));
    cli.ok(&format!("{check} {keys} --quorum 2")).says("no later than");
    cli.run(&format!("{check} {keys}")).exits(1);
    assert_eq!(cli.json("verify")["events"], 15);
}

#[test]
fn a_fork_and_a_rollback_are_refused_with_evidence_and_stop_erasure() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let (cli, mut witness) = (f.cli(), Witness::start(&f, "w"));
    let [older, forked, longer, verified] =
        ["older", "forked", "longer", "verified"].map(|name| copy_of(&f, name));
    cli.ok("freeze /HR/2015 --reason suit --as root");
    cli.ok(&format!("checkpoint {}", witness.options()));
    verified.run(&format!("verify {}", witness.options())).exits(1);
    verified.run(DESTROY).exits(3).says("a witness shows");
    // What it has seen outlives it.
    witness.server = Server::start_with(&cli, &format!("witness --dir {} serve", witness.folder));
    forked.ok("add-user x --as root");
    ["x", "y"].iter().for_each(|user| _ = longer.ok(&format!("add-user {user} --as root")));
    let settings = f.file("settings.toml", witness.setting());
    for copy in [&older, &forked, &longer] {
        copy.ok("verify");
        copy.run(&format!("{DESTROY} --settings {settings}")).exits(3).says("does not begin with");
        copy.run(&format!("verify {}", witness.options())).exits(1).says("a witness last saw");
        copy.run(DESTROY).exits(3);
        assert_eq!(copy.ok("content /HR/2015/a").out, "same bytes");
    }
    let status = cli.run(&format!("witness --dir {} status --json", witness.folder)).exits(1).json();
    let kind = |file: &Value| {
        serde_json::from_slice::<Value>(&fs::read(file.as_str().unwrap()).unwrap()).unwrap()["kind"].clone()
    };
    let kinds: Vec<_> = status["logs"][0]["evidence"].as_array().unwrap().iter().map(kind).collect();
    assert_eq!(
        (json!(kinds), &status["logs"][0]["size"]),
        (json!(["fork", "rollback", "unproved"]), &json!(17))
    );
    cli.ok(&format!("verify {}", witness.options())).says("agrees with the log");

    older.ok("accept-loss --reason restored --yes --as root");
    older.run(&format!("checkpoint {}", witness.options())).exits(1).says("must forget");
    let origin = status["logs"][0]["origin"].as_str().unwrap();
    cli.ok(&format!("witness --dir {} forget {origin} --reason restored", witness.folder));
    older.ok(&format!("checkpoint {}", witness.options()));
    older.ok(&format!("verify {}", witness.options()));
}

#[test]
fn a_loss_is_noticed_after_a_change_of_key_without_one_and_by_accept_loss() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let (cli, witness) = (f.cli(), Witness::start(&f, "w"));
    let ([rekeyed, keyless, asked], settings) = (
        ["rekeyed", "keyless", "asked"].map(|name| copy_of(&f, name)),
        f.file("settings.toml", witness.setting()),
    );
    cli.ok("freeze /HR/2015 --reason suit --as root");
    cli.ok(&format!("checkpoint {}", witness.options()));
    fs::remove_dir_all(f.scratch.path().join("rekeyed/keys")).unwrap();
    rekeyed.ok("checkpoint");
    rekeyed.run(&format!("{DESTROY} --settings {settings}")).exits(3).says("does not begin with");
    rekeyed.run(DESTROY).exits(3);
    fs::remove_file(f.scratch.path().join("keyless/keys/signing.key")).unwrap();
    keyless.run(&format!("{DESTROY} --settings {settings}")).exits(3);
    assert_eq!(crate::support::occurrences(&f.scratch.path().join("keyless"), "same bytes"), 2);
    asked.run(&format!("accept-loss --dry-run --settings {settings}")).exits(1).says("a witness");
}

#[test]
fn a_file_of_commands_erases_nothing_that_a_witness_has_seen_held() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let (cli, witness) = (f.cli(), Witness::start(&f, "w"));
    let (copies, settings) =
        (["one", "other"].map(|name| copy_of(&f, name)), f.file("s.toml", witness.setting()));
    cli.ok("freeze /HR/2015 --reason suit --as root");
    cli.ok(&format!("checkpoint {}", witness.options()));
    for (restored, apply) in copies.iter().zip(["apply -", "apply --keep-going -"]) {
        let destroy = crate::support::jsonl("root destroy /HR/2015");
        restored.feed(&format!("{apply} --settings {settings}"), destroy).exits(3).says("a witness");
        assert_eq!(restored.ok("content /HR/2015/a").out, "same bytes");
    }
}

#[test]
fn the_witness_answers_as_the_protocol_has_it() {
    let (f, stranger) = (Fixture::new(), Fixture::new());
    let (cli, witness) = (f.cli(), Witness::start(&f, "w"));
    let add = |body: String| witness.server.send("POST", "/add-checkpoint", &[], body);
    let (first, hash) = (cli.ok("checkpoint").out, format!("{}=", "A".repeat(43)));
    add(format!("old 0\n\n{}", stranger.cli().ok("checkpoint").out)).is(404);
    add(format!("old 0\n\n{}", first.replace("\n15\n", "\n16\n"))).is(403);
    add(format!("old 16\n\n{first}")).is(400);
    add("nonsense".into()).is(400);
    add("x".repeat(70_000)).is(413);
    add(format!("old 0\n{hash}\n\n{first}")).is(422);
    assert!(add(format!("old 0\n\n{first}")).is(200).body.starts_with("— w "));
    let stale = add(format!("old 0\n\n{first}")).is(409);
    assert_eq!((stale.body.as_str(), stale.header("content-type")), ("15\n", "text/x.tlog.size"));
    witness.server.send("GET", "/..%2F../checkpoint", &[], "").is(404);
    cli.ok(&format!("witness --dir {} status", witness.folder));
    cli.run(&format!("witness --dir {} init again", witness.folder)).exits(1);
    let kept = files_in(witness.folder.as_ref()).into_iter().find(|file| file.ends_with("checkpoint"));
    fs::write(kept.unwrap(), "").unwrap();
    add(format!("old 0\n\n{first}")).is(500);
}

#[test]
fn a_certificate_proves_between_which_times_the_destruction_was_written() {
    let f = Fixture::new();
    let (cli, witness) = (f.cli(), Witness::start(&f, "w"));
    cli.ok("cutoff /HR/2015 --as root");
    cli.ok("written 16").says("no outside party");
    cli.ok(&format!("{DESTROY} --settings {}", f.file("settings.toml", witness.setting())));
    let dating = cli.json("written 17");
    let bound = |end: &str| dating[end]["closest"].clone();
    assert!(bound("after")["time"].as_str().unwrap() <= bound("before")["time"].as_str().unwrap());
    assert_eq!(cli.json("written 16")["after"], Value::Null);
    cli.run("written 18").exits(1);
    let (page, other) =
        (cli.ok("certificate 17").says("By outside clocks").out, witness_with_a_clock(|| 0).1);
    for certificate in [f.file("page", page), f.file("json", cli.ok("certificate 17 --json").out)] {
        let check = format!("verify-proof {certificate} --key {}", log_key(&cli));
        let proved = cli.json(&format!("{check} --witness-key {}", witness.key));
        assert_eq!((&proved["after"], &proved["before"]), (&bound("after"), &bound("before")));
        cli.ok(&check).says("were not checked");
        cli.run(&format!("{check} --witness-key {other}")).exits(1);
    }
}

#[test]
fn attestations_are_backed_up_missed_and_mended() {
    let f = Fixture::new();
    let (cli, witness, backup) = (f.cli(), Witness::start(&f, "w"), f.scratch.path().join("backup"));
    cli.ok(&format!("checkpoint {}", witness.options()));
    cli.ok("add-user next --as root");
    cli.ok(&format!("backup {}", backup.display()));
    assert_eq!(Cli::on(&backup).json(&format!("verify --witness-key {}", witness.key))["witnessed"], 15);
    let [file] = &files_in(&f.path().join("attestations"))[..] else { panic!() };
    fs::write(file, fs::read_to_string(file).unwrap().replace("— w ", "— x ")).unwrap();
    assert_eq!(found(&f.path()), ["attestation 15"]);
    fs::remove_file(file).unwrap();
    assert_eq!(found(&f.path()), ["attestation 16"]);
    cli.ok(&format!("recover --from {}", backup.display()));
    assert_eq!(found(&f.path()), [""; 0]);
}

#[test]
fn an_attestation_that_is_left_behind_shows_a_cut_or_a_rewrite() {
    let f = Fixture::new();
    let (cli, witness) = (f.cli(), Witness::start(&f, "w"));
    let [_, rewritten] = ["cut", "rewritten"].map(|name| copy_of(&f, name));
    rewritten.ok("add-user other --as root");
    cli.ok("freeze /HR --reason suit --as root");
    cli.ok(&format!("checkpoint {}", witness.options()));
    for (copy, finding) in [("cut", "truncated 16"), ("rewritten", "rewritten 16")] {
        let copy = f.scratch.path().join(copy);
        copy_tree(&f.path().join("attestations"), &copy.join("attestations"));
        assert_eq!(found(&copy), [finding]);
    }
}

#[test]
fn a_step_that_is_dated_after_a_witness_saw_it_is_found() {
    let (f, (url, key)) = (Fixture::new(), witness_with_a_clock(|| -86_400));
    f.cli().ok("cutoff /HR/2015 --as root");
    f.cli().ok(&format!("checkpoint --witness {url} --witness-key {key}"));
    f.cli().ok("verify").says("but had been written by");
    assert_eq!(
        f.cli()
            .run(&format!(
                "verify --witness-key {key} \
        --json"
            ))
            .exits(1)
            .json()["findings"][0]["kind"],
        "time"
    );
}

#[test]
fn no_redirect_is_followed_and_no_long_answer_read() {
    let (f, (honest, key)) = (Fixture::new(), witness_with_a_clock(|| 0));
    let redirecting = mock(move |_| (format!("307 Moved\r\nLocation: {honest}/add-checkpoint"), Vec::new()));
    let flooding = mock(|_| ("200 OK".into(), vec![b'x'; 2 << 20]));
    for (url, cause) in [(redirecting, "no redirect is followed"), (flooding, "limit")] {
        f.cli().run(&format!("checkpoint --witness {url} --witness-key {key}")).exits(3).says(cause);
    }
}

#[test]
fn a_slip_in_the_settings_is_named() {
    let f = Fixture::new();
    for (text, cause) in [
        ("\n[checkpoint]\nevery = \"5m\"", "line 2"),
        ("[checkpoints]\nquorum = 2", "no [[witnesses]]"),
        ("[checkpoints]\nevery = \"0s\"", "from a second"),
        ("[[witnesses]]\nurl = \"ftp://x\"", "https://"),
        ("[[authorities]]\nurl = \"http://127.0.0.1\"\nroots = \"absent.pem\"", "absent.pem"),
        (
            "[sign_on]\nissuer = \"http://a.example\"\nclient_id = \"c\"\npublic_url = \"https://b.example\"",
            "https://",
        ),
    ] {
        f.cli().run(&format!("checkpoint --settings {}", f.file("bad.toml", text))).exits(2).says(cause);
    }
    f.cli().ok(&format!(
        "checkpoint --settings {}",
        f.file(
            "notepad.toml",
            "\u{feff}[checkpoints]\r\nevery \
        = \"1h\"\r\n"
        )
    ));
}

/// Another implementation's log, whose key is not named after its origin. Gives the key, and a way to sign.
fn foreign_log() -> (String, impl Fn(&str, u64, &[u8]) -> String) {
    let key = SigningKey::from_bytes(&[9; 32]);
    let public = [&[1], &key.verifying_key().to_bytes()[..]].concat();
    let id = Sha256::digest([b"signer\n", &public[..]].concat())[..4].to_vec();
    let hex: String = id.iter().map(|byte| format!("{byte:02x}")).collect();
    let request = move |origin: &str, size, root: &[u8]| {
        let body = format!("{origin}\n{size}\n{}\n", BASE64_STANDARD.encode(root));
        let signature = BASE64_STANDARD.encode([&id, &key.sign(body.as_bytes()).to_bytes()[..]].concat());
        format!("old 0\n\n{body}\n— signer {signature}\n")
    };
    (format!("signer+{hex}+{}", BASE64_STANDARD.encode(public)), request)
}

#[test]
fn a_log_whose_key_has_another_name_is_cosigned() {
    let f = Fixture::new();
    let witness = Witness::start(&f, "w");
    let (key, request) = foreign_log();
    f.cli().ok(&format!("witness --dir {} add-log {key} --origin example.org/log", witness.folder));
    let add = |body: String| witness.server.send("POST", "/add-checkpoint", &[], body);
    add(request("signer", 1, &[1; 32])).is(404);
    add(request("example.org/log", 1, &[1; 32]).replace("\n1\n", "\n2\n")).is(403);
    assert!(add(request("example.org/log", 1, &[1; 32])).is(200).body.starts_with("— w "));
}

#[test]
fn an_empty_log_is_cosigned_only_with_the_empty_root() {
    let f = Fixture::new();
    let witness = Witness::start(&f, "w");
    let (key, request) = foreign_log();
    f.cli().ok(&format!("witness --dir {} add-log {key}", witness.folder));
    let add = |size, root: &[u8]| {
        witness.server.send("POST", "/add-checkpoint", &[], request("signer", size, root))
    };
    add(0, &[0; 32]).is(422);
    add(0, &Sha256::digest([])).is(200);
    add(0, &[1; 32]).is(422);
    add(1, &[1; 32]).is(200);
}
