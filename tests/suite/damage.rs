//! Once damage is found, by any front end, none erases or signs until a person accepts it.

use std::{fs, path::PathBuf};

use recordkeep::{Anchors, Ledger};
use serde_json::json;

use crate::{
    support::{
        Cli, Fixture, column, copy_tree, files_in, form, http::Server, occurrences, request, segment, verify,
    },
    tampering::{anchored, forge, found},
};

const DESTROY: &str = "destroy /HR/2015 --yes --as root";
const ACCEPT: &str = "accept-damage --reason known --yes --as manager";

fn due() -> Fixture {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    f
}

/// Long enough for a snapshot to be used, and for the first events to lie outside what an erasure rereads.
fn long_and_due() -> Fixture {
    let f = due();
    f.cli().apply(&(0..600).map(|number| format!("root add_user name=u{number}\n")).collect::<String>());
    f.cli().ok("checkpoint");
    f
}

fn replace_in_log(f: &Fixture, old: &str, new: &str) {
    let log = fs::read_to_string(segment(&f.path())).unwrap();
    assert!(log.contains(old));
    fs::write(segment(&f.path()), log.replacen(old, new, 1)).unwrap();
}

fn content_file(f: &Fixture, record: &str) -> PathBuf {
    let id = f.ledger.now().unwrap().show(record).unwrap().summary.id.to_string();
    files_in(&f.path().join("content")).into_iter().find(|file| file.to_string_lossy().contains(&id)).unwrap()
}

#[track_caller]
fn assert_gate_is_closed(f: &Fixture) {
    let (cli, stored) = (f.cli(), occurrences(&f.path().join("content"), "bytes"));
    for args in [DESTROY, "process dispose / --yes --as root", "checkpoint", "recover"] {
        assert_ne!(cli.run(args).says("accept-damage").status, 0, "{args}");
    }
    assert!(f.ledger.execute(request("root destroy /HR/2015")).is_err());
    assert_eq!(occurrences(&f.path().join("content"), "bytes"), stored);
    cli.ok("freeze /HR/other --hold h --reason r --as root");
}

#[test]
fn an_altered_event_stops_erasure_however_it_is_found_and_even_once_it_is_put_back() {
    let finders: [fn(&Fixture); 5] = [
        |f| _ = f.cli().run("compliance").exits(3),
        |f| _ = f.cli().run("verify").exits(1),
        |f| _ = f.cli().run("log").exits(3),
        |f| _ = f.cli().run(&format!("backup {}", f.scratch.path().join("copy").display())).exits(3),
        |f| assert_eq!(Ledger::open(f.path()).unwrap().load().unwrap_err().code(), "damaged"),
    ];
    for find in finders {
        let f = long_and_due();
        replace_in_log(&f, "P3Y", "P9Y");
        find(&f);
        assert_gate_is_closed(&f);
        replace_in_log(&f, "P9Y", "P3Y");
        f.cli().ok("verify").says("accept-damage");
        assert_gate_is_closed(&f);
        assert_eq!(
            column(&f.cli().run("accept-damage --dry-run --json").exits(1).json()["damage"], "seq"),
            ["9"]
        );
        f.cli().run("accept-damage --reason r --yes --as clerk").exits(1).says("records_management");
        let accepted = f.cli().json(ACCEPT)["seq"].clone();
        assert_eq!(column(&f.cli().json("log --last 1")["events"], "type"), ["damage_accepted"]);
        let destroyed = f.cli().json(DESTROY)["seq"].clone();
        assert_eq!(
            f.cli().json(&format!("certificate {destroyed}"))["statement"]["damage_accepted"],
            json!([accepted])
        );
        f.cli().run("compliance").exits(1).says("damage_accepted");
        assert_eq!(f.cli().json("verify")["damage_accepted"], json!([accepted]));
    }
}

#[test]
fn each_front_end_words_the_remedy_for_damage() {
    let f = due();
    fs::write(content_file(&f, "/HR/2015/a"), "evil bytes").unwrap();
    let remedy = json!({ "action": "accept_damage" });
    assert_eq!(f.cli().run("verify --json").exits(1).json()["remedies"], json!([remedy]));
    f.cli().run("verify").exits(1).says("accept-damage");
    let server = Server::start(&f.cli());
    let root = server.token("root");
    assert_eq!(server.command(&root, "destroy /HR/2015").is(409).json()["remedy"], remedy);
    let verified = form::send(&server, &root, "/verify", &server.get(&root, "/verify").body, "").body;
    // Once in the banner of every page, and once as the remedy.
    assert_eq!(verified.matches("See what was found").count(), 2, "{verified}");
    let unsigned =
        server.send("GET", "/checkpoint", &[("authorization", &root), ("accept", "text/html")], "");
    for page in [verified, unsigned.is(409).body] {
        assert!(
            page.contains(r#"href="/act?do=accept_damage""#) && !page.contains("accept-damage"),
            "{page}"
        );
    }
}

#[test]
fn a_record_with_altered_or_missing_content_is_not_destroyed_although_nobody_verified() {
    for is_missing in [false, true] {
        for f in [due(), Fixture::in_format_1("UTC")] {
            let _ = f.on("2019-06-02").attempt(request("root cutoff /HR/2015"));
            let file = content_file(&f, "/HR/2015/a");
            if is_missing {
                fs::remove_file(file).unwrap()
            } else {
                fs::write(file, "evil bytes").unwrap()
            }
            f.cli().run(DESTROY).exits(1).says("the content that event 14 stored");
            assert_gate_is_closed(&f);
            f.cli().ok(ACCEPT);
            // The same damage is no news, though it still fails verification.
            f.cli().run("verify").exits(1);
            f.cli().ok(DESTROY);
            assert_eq!(verify(f.path()).damage_accepted.len(), 1);
            f.cli().run("compliance").exits(1).says("damage_accepted");
        }
    }
}

#[test]
fn an_acceptance_covers_only_what_it_lists() {
    let f = due();
    fs::write(content_file(&f, "/HR/2015/a"), "evil bytes").unwrap();
    f.cli().run("content /HR/2015/a").exits(3);
    f.cli().ok(ACCEPT);
    fs::write(content_file(&f, "/HR/2015/b"), "evil bytes").unwrap();
    f.cli().run(DESTROY).exits(1).says("event 15");
}

#[test]
fn mended_content_opens_the_gate_and_counts_anew_if_it_is_altered_again() {
    let (f, rot) = (due(), |f: &Fixture| fs::write(content_file(f, "/HR/2015/a"), "evil bytes").unwrap());
    let backup = f.scratch.path().join("copy");
    f.ledger.backup(&backup).unwrap();
    for accepts in [false, true, false] {
        rot(&f);
        f.cli().run("verify").exits(1);
        assert_gate_is_closed(&f);
        accepts.then(|| f.cli().ok(ACCEPT));
        assert_eq!(f.cli().json(&format!("recover --from {}", backup.display()))["mended"], 1);
        f.cli().ok("checkpoint");
    }
}

#[test]
fn a_hold_is_placed_in_the_same_commit_as_an_erasure_that_is_stopped() {
    let f = due();
    forge(&f.path(), |events| {
        let time = "2019-06-02T00:00:00.000000Z";
        events.push(json!({ "time": time, "actor": "nobody", "type": "user_added", "name": "x" }))
    });
    let requests = ["root freeze /HR/other reason=r", "root destroy /HR/2015", "root freeze /HR reason=r"];
    let outcomes = f.ledger.apply_each(&requests.map(request));
    assert_eq!(Vec::from_iter(outcomes.iter().map(Result::is_ok)), [true, false, true]);
}

#[test]
fn a_kept_checkpoint_stops_the_ledger_only_if_the_ledger_signed_it() {
    let (f, stranger) = (due(), Fixture::new());
    let old = f.scratch.path().join("old");
    copy_tree(&f.path(), &old);
    f.ok("root freeze /HR/2015 reason=suit");
    let (kept, cli) = (f.ledger.checkpoint().unwrap(), Cli::on(&old));
    let forged = kept.to_string().replacen("\n17\n", "\n18\n", 1).parse().unwrap();
    let mut wrong_key = Anchors::default();
    wrong_key.key = Some(stranger.ledger.verifier_key().unwrap());
    for anchors in [anchored(&stranger.ledger.checkpoint().unwrap()), anchored(&forged), wrong_key] {
        assert!(!Ledger::verify_at(&old, &anchors).unwrap().ok);
        cli.ok("accept-damage --dry-run");
    }
    let server = Server::start(&cli);
    let root = server.token("root");
    assert_eq!(server.post(&root, "/v1/verifications", json!({ "checkpoints": [kept] })).json()["ok"], false);
    server.command(&root, "destroy /HR/2015").is(503);
    cli.run(DESTROY).exits(3).says("a checkpoint that was kept elsewhere");
    assert!(server.get(&root, "/").body.contains("failed verification"));
}

#[test]
fn a_restore_that_loses_any_one_event_stops_the_ledger() {
    for lost in ["retain /HR/2015/a --reason r", "add-user x", "set-fields /HR/other a=b"] {
        let f = due();
        let older = fs::read(segment(&f.path())).unwrap();
        f.cli().ok(&format!("{lost} --as root"));
        fs::write(segment(&f.path()), older).unwrap();
        f.cli().run(DESTROY).exits(3).says("shows an event 17");
    }
}

#[test]
fn an_acceptance_is_judged_like_any_other_event() {
    let lost = json!([{ "kind": "seen", "events": [20], "id": "0" }]);
    let new = |actor| json!({ "actor": actor, "type": "damage_accepted", "reason": "r", "lost": lost });
    let old = |actor| {
        json!({
            "actor": actor, "type": "refused", "command": "accept_loss", "code": "restricted", "message": "m",
        })
    };
    let of_nothing = json!({ "actor": "manager", "type": "damage_accepted", "reason": "r" });
    let cases = [
        (3, new("manager"), true),
        (3, new("clerk"), false),
        (3, new("nobody"), false),
        (3, of_nothing, false),
        (3, old("manager"), false),
        (1, new("manager"), false),
        (1, old("manager"), true),
        (1, old("clerk"), false),
        (1, old("nobody"), false),
    ];
    for (format, mut event, is_permitted) in cases {
        let f = if format == 1 { Fixture::in_format_1("UTC") } else { Fixture::new() };
        event["time"] = json!("2016-01-01T00:00:00.000000Z");
        forge(&f.path(), |events| events.push(event.clone()));
        assert_eq!(
            found(&f.path()),
            Vec::from_iter((!is_permitted).then_some("not_permitted 16")),
            "{event}"
        );
    }
}

#[test]
fn a_restore_brings_no_revoked_credential_back() {
    // What still knows of the revocation: the ledger, or only the file beside the key.
    for (restored, f) in [("credentials", due()), ("", due()), ("", Fixture::in_format_1("UTC"))] {
        let (cli, old) = (f.cli(), f.scratch.path().join("old"));
        let with_key =
            |args: &str| format!("{args} --signing-key {}", f.scratch.path().join("key").display());
        cli.ok(&with_key("checkpoint"));
        let (token, kept) = (cli.json("token create clerk"), cli.json("token create root"));
        cli.feed("password clerk", "the old password").exits(0);
        copy_tree(&f.path(), &old);
        cli.ok(&with_key(&format!("token revoke {}", token["id"].as_str().unwrap())));
        cli.feed(&with_key("password clerk"), "the new password").exits(0);
        fs::remove_dir_all(f.path().join(if restored.is_empty() { "" } else { "snapshots" })).unwrap();
        copy_tree(&old.join(restored), &f.path().join(restored));

        let server =
            Server::start_with(&cli, &if restored.is_empty() { with_key("serve") } else { "serve".into() });
        let bearer = |token: &serde_json::Value| format!("Bearer {}", token["token"].as_str().unwrap());
        server.get(&bearer(&token), "/v1/me").is(401);
        assert_eq!(
            files_in(&f.path().join("credentials"))
                .iter()
                .filter(|file| file.to_string_lossy().contains("/password-"))
                .count(),
            0
        );
        assert_eq!(
            column(&server.get(&bearer(&kept), "/v1/damage").json()["items"], "kind"),
            ["credential_restored"]
        );
        cli.run(&with_key("checkpoint")).exits(1);
        server.post(&bearer(&kept), "/v1/loss-acceptances", r#"{"reason":"restored"}"#).is(200);
        server.get(&bearer(&token), "/v1/me").is(401);
        cli.ok(&with_key("checkpoint"));
    }
}

#[test]
fn a_server_with_a_sound_snapshot_names_an_altered_event_and_still_takes_holds() {
    let f = long_and_due();
    replace_in_log(&f, "P3Y", "P9Y");
    // Beforehand: a command that finds the snapshot in use by the starting server turns to the log.
    let token = |user: &str| format!("Bearer {}", f.cli().ok(&format!("token create {user}")).out.trim());
    let (root, clerk) = (token("root"), token("clerk"));
    let server = Server::start(&f.cli());
    crate::support::eventually(|| {
        server.get(&clerk, "/").is(200).body.contains("event 9 failed verification")
    });
    assert!(!server.get(&clerk, "/").body.contains("accept_damage"));
    assert!(server.send("GET", "/metrics", &[], "").body.contains("recordkeep_damaged 1"));
    server.command(&root, "destroy /HR/2015").is(409);
    server.command(&clerk, "freeze /HR/other reason=suit").is(200);
    server.get(&clerk, "/v1/damage").is(403);

    let form = server.get(&root, "/act?do=accept_damage").is(200).body;
    let digest = form.split(r#"name="digest" value=""#).nth(1).unwrap().split('"').next().unwrap();
    let headers = [("authorization", &*root), ("content-type", "application/x-www-form-urlencoded")];
    server.send("POST", "/act", &headers, format!("do=accept_damage&reason=known&digest={digest}")).is(303);
    assert!(!server.get(&root, "/").body.contains("This ledger is damaged"));
}

#[test]
fn a_server_that_cannot_read_the_log_stays_up_to_name_the_event() {
    let f = due();
    let root = format!("Bearer {}", f.cli().ok("token create root").out.trim());
    replace_in_log(&f, "P3Y", "P9Y");
    let server = Server::start(&f.cli());
    for page in ["/", "/sign-in", "/entry?entry=/HR"] {
        assert!(server.send("GET", page, &[], "").is(200).body.contains("damaged at event 9"), "{page}");
    }
    assert!(server.command(&root, "destroy /HR/2015").is(503).body.contains("event 9"));
    server.send("GET", "/healthz", &[], "").is(503);
    assert_eq!(server.terminate(), Some(0));
}

#[test]
fn what_is_stored_of_damage_names_no_record() {
    let f = Fixture::new();
    f.ok("root seal_details /HR\nroot create_document /HR/other/Cyrus text=x");
    fs::write(content_file(&f, "/HR/other/Cyrus"), "y").unwrap();
    f.cli().run("verify").exits(1).says("Cyrus");
    f.cli().ok(ACCEPT);
    assert_eq!(files_in(&f.path().join("damage")).len(), 1);
    assert_eq!(["damage", "events"].map(|folder| occurrences(&f.path().join(folder), "Cyrus")), [0, 0]);
}

#[test]
fn a_session_ends_for_good_when_its_user_is_disabled() {
    let f = Fixture::new();
    f.cli().feed("password clerk", "a long password").exits(0);
    let server = Server::start(&f.cli());
    let sign_in = || {
        let answer = server.send(
            "POST",
            "/sign-in",
            &[("origin", &server.url)],
            "user=clerk&password=a+long+password",
        );
        answer.header("set-cookie").split(';').next().unwrap().to_owned()
    };
    let status = |cookie: &str| server.send("GET", "/v1/me", &[("cookie", cookie)], "").status;
    let before = sign_in();
    assert_eq!(status(&before), 200);
    f.cli().apply("root disable_user name=clerk\nroot enable_user name=clerk");
    assert_eq!([status(&before), status(&sign_in())], [401, 200]);
}

#[test]
fn lines_that_are_swapped_or_overwritten_stop_erasure_once_they_are_read() {
    let harms: [fn(&mut [String]); 2] =
        [|lines| lines.swap(100, 101), |lines| lines[100].replace_range(..4, "????")];
    for harm in harms {
        for reader in ["log", "compliance"] {
            let f = long_and_due();
            let log = fs::read_to_string(segment(&f.path())).unwrap();
            let mut lines: Vec<_> = log.split_inclusive('\n').map(String::from).collect();
            harm(&mut lines);
            fs::write(segment(&f.path()), lines.concat()).unwrap();
            f.cli().run(reader).exits(3);
            assert_gate_is_closed(&f);
        }
    }
}

#[test]
fn altered_sealed_details_of_another_record_stop_erasure_once_they_are_read() {
    let f = due();
    f.ok("root create_series /H\nroot seal_details /H\nroot create_record_folder /H/P");
    f.ok("root create_document /H/P/smith text=b");
    for file in files_in(&f.path().join("details")) {
        fs::write(&file, fs::read_to_string(&file).unwrap().replace("smith", "smyth")).unwrap();
    }
    f.cli().run(DESTROY).exits(1).says("sealed details");
    assert_gate_is_closed(&f);
}
