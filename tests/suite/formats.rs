//! Upgrading a ledger, and meeting one that is newer than this release.

use std::fs;

use serde_json::json;

use crate::{
    support::{Fixture, column, copy_tree, segment},
    tampering::{forge, found},
};

const NEW_COMMANDS: &str = r#"root define_formula name=f when={}
    root define_schedule name=s final=review after=P1Y
    root define_schedule name=s final=keep alternate={"event":"e","final":"review","after":"P1Y"}
    root retain /HR/2015/a reason=r
    root unretain /HR/2015/a reason=r
    root rename_trustee trustee=clerk name=c
    root recall /HR/2015 reason=r
    root conclude_review /HR/2015 outcome=keep reason=r
    root open_matter hold=h reason=r
    root close_matter hold=h reason=r"#;

#[test]
fn until_it_is_upgraded_a_ledger_works_as_before_and_a_new_command_says_to_upgrade() {
    let f = Fixture::in_format_1("America/Chicago");
    for line in NEW_COMMANDS.lines() {
        assert!(f.no("wrong_state", line).contains("run `recordkeep upgrade`"), "{line}");
    }
    f.cli().ok("create-document /HR/late --by-date --as root --at 2016-06-01T12:00:00Z");
    f.on("2019-06-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015");
    f.cli().ok("when /HR/2015").says("was destroyed on 2019-06-01");
    assert!(!fs::read_to_string(segment(&f.path())).unwrap().contains("offset"));
    assert_eq!(f.cli().json("verify")["format"], 1);
}

#[test]
fn upgrade_appends_one_event_once_and_earlier_checkpoints_and_proofs_stay_good() {
    let (f, answer) = (Fixture::in_format_1("America/Chicago"), json!({ "ok": true, "format": 3 }));
    let (cli, before) = (f.cli(), fs::read(segment(&f.path())).unwrap());
    let (signed, proof) =
        (f.file("signed", cli.ok("checkpoint").out), f.file("proof", cli.ok("prove 7").out));
    for (upgraded, seq) in [(true, json!(16)), (false, json!(null))] {
        let mut expected = answer.clone();
        (expected["upgraded"], expected["seq"]) = (json!(upgraded), seq);
        assert_eq!(cli.json("upgrade"), expected);
    }
    assert!(fs::read(segment(&f.path())).unwrap().starts_with(&before));
    assert_eq!(
        column(&cli.json("log --last 1")["events"], "sentence"),
        ["An operator upgraded the ledger to format 3."]
    );
    assert_eq!(cli.json(&format!("verify --checkpoint {signed}"))["events"], 16);
    cli.ok(&format!("verify-proof {proof} --key {}", cli.ok("key").out));
    // It was still taking in history, and goes on.
    f.on("2016-01-01").ok(&NEW_COMMANDS.lines().take(6).collect::<Vec<_>>().join("\n"));
    assert_eq!([f.at("seq:15").format(), f.view().format()], [1, 3]);
    cli.ok("verify");
}

#[test]
fn a_user_who_is_named_for_an_upgrade_needs_a_privilege() {
    let f = Fixture::in_format_1("UTC");
    f.cli().run("upgrade --as clerk").exits(1).says("records_management");
    f.cli().run("upgrade --as nobody").exits(1).says("no user");
    assert_eq!(f.ledger.upgrade(Some("Manager")).unwrap().unwrap().seq.get(), 17);
    assert_eq!(column(&f.cli().json("log --last 2")["events"], "actor"), ["clerk", "manager"]);
}

#[test]
fn a_backup_from_before_the_upgrade_is_brought_along_and_restoring_it_shows_as_a_loss() {
    let f = Fixture::in_format_1("UTC");
    let (cli, copy, older) = (f.cli(), f.scratch.path().join("copy"), f.scratch.path().join("older"));
    cli.ok(&format!("backup {}", copy.display()));
    copy_tree(&copy.join("events"), &older);
    cli.ok("upgrade");
    cli.ok("retain /HR/2015/a --reason r --as root");
    cli.ok(&format!("backup {}", copy.display()));
    assert_eq!(crate::support::verify(&copy).format, 3);
    cli.ok("checkpoint");
    copy_tree(&older, &f.path().join("events"));
    cli.run("upgrade").exits(3).says("accept-loss");
}

#[test]
fn each_event_is_held_to_the_format_that_it_stands_in() {
    let retained = |f: &Fixture| json!({ "type": "retained", "entry": f.id("/HR/2015/a"), "reason": "r" });
    let upgraded = |format, rules| json!({ "type": "upgraded", "format": format, "rules": rules });
    let odd_name = json!({ "type": "user_added", "name": "a\nb" });
    let (old, new) = (|| Fixture::in_format_1("UTC"), Fixture::new);
    let f = old();
    let forgeries = [
        (retained(&f), f),
        (upgraded(1, 1), old()),
        (upgraded(2, 1), old()),
        (upgraded(2, 2), new()),
        (upgraded(3, 3), new()),
        (odd_name, new()),
    ];
    for (mut event, f) in forgeries {
        (event["time"], event["actor"]) = (json!("2016-01-01T00:00:00.000000Z"), json!("root"));
        forge(&f.path(), |events| events.push(event.clone()));
        assert_eq!(found(&f.path()), ["not_permitted 16"], "{event}");
    }
}

#[test]
fn a_ledger_of_a_newer_format_or_newer_rules_is_refused_clearly() {
    for field in ["format", "rules"] {
        let f = Fixture::new();
        forge(&f.path(), |events| (events[0][field], events[0]["novelty"]) = (json!(4), json!(true)));
        let before = fs::read(segment(&f.path())).unwrap();
        for args in ["tree", "verify", "add-user x --as root"] {
            f.cli().run(args).exits(2).says("4, and this release knows only 3; upgrade recordkeep");
        }
        assert!(fs::read(segment(&f.path())).unwrap() == before);
    }
}

#[test]
fn an_event_of_a_later_release_stops_this_one_and_never_verifies() {
    let later = [
        (json!({ "type": "upgraded", "format": 4, "rules": 4 }), "log format 4"),
        (json!({ "type": "novelty_set" }), "no event of the type \"novelty_set\""),
    ];
    for (mut event, cause) in later {
        let f = Fixture::new();
        (event["time"], event["actor"]) = (json!("2016-01-01T00:00:00.000000Z"), json!("root"));
        forge(&f.path(), |events| events.push(event));
        let before = fs::read(segment(&f.path())).unwrap();
        for args in ["tree", "add-user x --as root", "upgrade", "checkpoint"] {
            f.cli().run(args).exits(2).says(cause).says("upgrade recordkeep");
        }
        f.cli().run("verify").exits(1).says("a later release wrote it");
        assert!(fs::read(segment(&f.path())).unwrap() == before);
    }
}

#[test]
fn format_1_has_no_auth_and_no_event_follows_what_came_after_it() {
    let follows = |size| json!({ "size": size, "hash": "0".repeat(64) });
    let cases = [
        (Fixture::in_format_1("UTC"), "auth", json!({ "method": "sign_on" }), true),
        (Fixture::in_format_1("UTC"), "follows", follows(14), true),
        (Fixture::new(), "auth", json!({ "method": "sign_on" }), false),
        (Fixture::new(), "follows", follows(14), false),
        (Fixture::new(), "follows", follows(15), true),
    ];
    for (f, field, value, is_refused) in cases {
        forge(&f.path(), |events| events[14][field] = value.clone());
        fs::remove_dir_all(f.path().join("snapshots")).unwrap();
        let mut findings = found(&f.path());
        findings.retain(|finding| finding != "attestation 15");
        assert_eq!(findings, Vec::from_iter(is_refused.then_some("not_permitted 15")), "{field} {value}");
    }
}
