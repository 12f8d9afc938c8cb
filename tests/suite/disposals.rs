//! The round of a disposal list, as people make it: on the command line, and through the server.

use recordkeep::{Ledger, Setup, Window};
use serde_json::json;

use crate::{
    support::{Cli, Fixture, column, csv_rows, http::Server, occurrences, verify},
    tampering::{forge, found},
};

/// As [`Fixture::safeguarded`], with no wait, and a second series whose paper record has a doubt.
pub fn office() -> Fixture {
    let f = Fixture::safeguarded();
    f.ok(r#"root set_safeguards stages=["heads"] wait_days=0
        root set_fields /HR fields={"authority":"HR-1","title":"Staff"}
        root define_schedule name=long final=destroy after=P99Y
        root create_series /Tax
        root set_properties /Tax cutoff=yearly schedule=long
        root create_record_folder /Tax/box filed=2015-01-01
        root create_document path=/Tax/box/=SUM(A1) filed=2015-01-01
        root set_properties /Tax schedule=three
        root cutoff /Tax/box"#);
    f
}

#[test]
fn init_sets_safeguards_up_whole_or_says_that_they_are_off() {
    let scratch = tempfile::tempdir().unwrap();
    let cli = |name: &str| Cli::on(scratch.path().join(name));
    cli("plain").ok("init --admin ann").says("Safeguards are off");
    cli("plain").run("set-safeguards --approvers bo --as ann").exits(1).says("no user or group");
    cli("plain").apply("ann add_user name=bo");
    cli("plain").ok("set-safeguards --approvers bo --as ann").says("a wait of 7 days");
    cli("plain").ok("set-safeguards --approvers BO,ann --wait-days 9 --as ann");
    cli("plain").ok("safeguards").says("To come");
    cli("plain").ok("set-safeguards --approvers bo --as ann").says("a wait of 9 days").says("still has ann");
    cli("alone").ok("init --admin ann");
    cli("alone").ok("set-safeguards --approvers ann --as ann").says("cannot approve their own list");
    cli("bare").ok("init --admin ann --safeguards").says("add-member approvers");
    cli("bare").ok("set-safeguards approvers --as ann").says("has no member");

    cli("full").run("init --admin ann --safeguards bo,BO").exits(1).says("already a user");
    cli("full").run("init --admin ann --safeguards bo --wait-days 181").exits(1);
    cli("full").ok("init --admin ann --safeguards ann,bo --wait-days 3 --organisation Pine~County");
    let set = cli("full").json("safeguards");
    assert_eq!((&set["organisation"], &set["in_force"]["wait_days"]), (&json!("Pine County"), &json!(3)));
    cli("full").ok("verify");
    let ledger =
        Ledger::init(scratch.path().join("library"), &Setup::new("ann").safeguards(["bo"], 1)).unwrap();
    assert_eq!(ledger.now().unwrap().safeguards().unwrap().in_force.unwrap().stages, ["approvers"]);
}

#[test]
fn a_proposal_names_what_would_be_due_if_it_were_cut_off() {
    let f = office();
    f.ok("root create_document /HR/other/late filed=2015-01-01");
    f.cli().ok("propose-disposal x / --as manager").says("not cut off yet (1 entry): /HR/other/late");
}

#[test]
fn the_whole_round_on_the_command_line() {
    let f = office();
    f.ok("root create_document /HR/other/held filed=2015-01-01\nroot cutoff /HR/other\nroot freeze \
        /HR/other reason=suit");
    let cli = f.cli();
    cli.run("process destroy / --yes --despite x --as manager").exits(1).says("on no open disposal list");
    assert_eq!(
        cli.json("log --refused")["events"].as_array().unwrap().len(),
        1,
        "only the held folder is logged"
    );
    cli.ok("propose-disposal 2026 / --dry-run --as manager")
        .says("/Tax, with doubts")
        .says("Skipped: on hold");
    assert_eq!(cli.json("disposals")["lists"], json!([]));
    cli.ok("propose-disposal 2026 / --as manager")
        .says("3 records, 1 of them with doubts")
        .says("head, deputy");
    cli.run("propose-disposal again / --as manager").exits(1).says("already on an open list");
    assert_eq!(column(&cli.json("disposals --waiting --as head")["lists"], "name"), ["2026"]);
    assert_eq!(cli.json("disposals --waiting --as clerk")["lists"], json!([]));

    let rows = csv_rows(&cli.ok("disposal 2026 --csv").out);
    assert_eq!(rows[1][..5], ["/Tax", "/Tax/box/=SUM(A1)", "2015-01-01", "2019-01-01", "listed"]);
    assert!(
        rows[1][6].starts_with("shortened: ") && rows[2][7].starts_with("3 years from cutoff on 2016-01-01")
    );
    assert_eq!((rows.len(), &*rows[2][8]), (4, "HR-1"));
    cli.run("carry-out 2026 --yes --as manager").exits(1).says("waits for approval");
    cli.run("approve-disposal 2026 --as head").exits(1).says("doubts about 1 record");
    cli.ok("approve-disposal 2026 --except /HR/2015/b --reason Still~used --despite Typo --as \
        head")
        .says("wait is over");

    cli.run("carry-out 2026 --as manager").exits(2).says("--yes");
    cli.run("carry-out 2026 --yes --as clerk").exits(1).says("records_management");
    let digest = cli.json("carry-out 2026 --dry-run --as manager")["preview"]["digest"].take();
    cli.ok("freeze /HR/2015/a --reason suit --as root");
    cli.run(&format!("carry-out 2026 --digest {} --as manager", digest.as_str().unwrap()))
        .exits(1)
        .says("changed");
    cli.ok("carry-out 2026 --yes --as manager").says("destroys 1 record").says("Kept: held");
    cli.ok("unfreeze /HR/2015/a --as root");
    cli.ok("carry-out 2026 --yes --as manager").says("Nothing is left to do");
    let records = &cli.json("disposal 2026")["records"];
    assert_eq!(column(records, "fate"), ["destroyed", "new_doubt", "struck"]);
    assert!(column(records, "why")[2].ends_with("Still used"));
    assert_eq!(occurrences(&f.path().join("content"), "same bytes"), 2);

    cli.run("propose-disposal rest --where under:/HR --as manager").exits(1).says("an approver struck them");
    cli.ok("propose-disposal rest /HR/2015 --as manager").says("Proposed again");
    cli.ok("disposal rest").says(r#"It was struck out of the list "2026""#);
    cli.ok("approve-disposal rest --despite Checked --as deputy");
    cli.ok("carry-out rest --yes --as manager");
    assert_eq!(occurrences(&f.path().join("content"), "same bytes"), 0);
    assert_eq!(
        column(&cli.json("disposal 2026")["records"], "fate"),
        ["destroyed", "erased_otherwise", "struck"]
    );
    assert_eq!(column(&cli.json("disposals")["lists"], "status"), ["done", "done"]);
    assert!(column(&cli.json("history /HR/2015")["events"], "type").contains(&"disposal_approved".into()));
    cli.ok("verify");
}

#[test]
fn a_list_of_all_that_is_due_takes_deleted_records_and_says_what_it_leaves() {
    let f = office();
    f.ok(r#"root create_document /HR/other/new text=new
        root delete /HR/other/new
        root delete /HR/2015/a
        root set_access /Tax trustee=manager deny=["read"]"#);
    let proposal = f.ledger.plan_disposal("manager", "all", &["/".into()], None).unwrap();
    assert!(proposal.notes[0].contains("you may not read them (1 entry): /Tax/box"));
    assert_eq!(proposal.items[0].documents, 3);
    f.ledger.carry_out(&proposal).unwrap();
    f.cli().ok("approve-disposal all --as head");
    f.cli().ok("delete /HR/2015/b --as root");
    let run = f.ledger.plan_carrying_out("manager", "all").unwrap();
    assert_eq!(f.ledger.carry_out(&run).unwrap().len(), 3);
    assert_eq!(f.cli().json("disposal all")["list"]["status"], "done");
}

#[test]
fn a_list_is_not_carried_out_once_safeguards_are_off() {
    let f = Fixture::safeguarded();
    f.ok(r#"manager propose_disposal name=one entries=["/HR/2015"]
        head approve_disposal name=one except=["/HR/2015/a"]
        root set_safeguards stages=[] wait_days=0"#);
    f.cli()
        .run("carry-out one --yes --as root --at 2019-02-01T00:00:00Z")
        .exits(1)
        .says("safeguards are off");
    assert!(f.at("2019-02-01").disposal("one").unwrap().text.contains("safeguards are off now"));
    f.on("2019-02-02").ok("root destroy /HR/2015");
    assert_eq!(column(&f.cli().json("disposal one")["records"], "fate"), ["struck", "erased_otherwise"]);
}

#[test]
fn the_list_says_why_each_record_has_not_gone() {
    let f = Fixture::safeguarded();
    f.ok(r#"manager propose_disposal name=one entries=["/HR/2015"]
        head approve_disposal name=one"#);
    let why = |day| {
        let first = f.at(day).disposal_records("one", Window::ALL).unwrap().items.remove(0);
        format!("{}: {}", first.fate, first.why)
    };
    assert_eq!((why("2019-01-07"), why("2019-01-08")), ("listed: ".into(), "ready: ".into()));
    assert_eq!(why("2020-01-02"), r#"list_closed: the list "one" lapsed after 2020-01-01"#);
    f.on("2019-02-01").ok("root retain /HR/2015/a reason=title");
    f.on("2019-02-02").ok("root unretain /HR/2015/a reason=copied");
    f.on("2019-02-03").ok("root lock_retention /HR\nroot define_schedule name=three final=destroy after=P9Y");
    f.on("2019-02-04").ok("root reschedule /HR/2015 schedule=three");
    f.on("2019-02-05").ok("root uncutoff /HR/2015");
    f.on("2019-02-06")
        .ok("root open_matter hold=m reason=suit\nroot set_standing_query hold=m query=a reason=scope");
    let expected = [
        ("2019-02-01", "not_due: it is retained for ever"),
        ("2019-02-02", "new_doubt: it needs a new list"),
        ("2019-02-03", "locked: the lock on /HR"),
        ("2019-02-04", "not_due: its next step is destroy, due 2025-01-01"),
        ("2019-02-05", "not_due: it is not in a folder that is cut off"),
        ("2019-02-06", r#"held: frozen by the hold "m""#),
    ];
    expected.iter().for_each(|(day, start)| assert!(why(day).starts_with(start), "{day}: {}", why(day)));
}

#[test]
fn locking_shows_what_it_binds_and_needs_the_name() {
    let f = Fixture::new();
    let cli = f.cli();
    cli.ok("lock-retention /HR --dry-run --as root")
        .says("binds 2 records")
        .says("the last is due on 2019-01-01");
    cli.run("lock-retention /HR --as root").exits(2).says("--confirm NAME");
    cli.run("lock-retention /HR --confirm HQ --as root").exits(2).says("not the series' name");
    cli.run("lock-retention /HR --confirm HR --as clerk").exits(1).says("records_management");
    assert_eq!(cli.json("safeguards")["locks"], json!([]));
    cli.ok("lock-retention /HR --confirm hr --as root").says("for good");
    cli.ok("show /HR/2015/a").says("Locked");
}

#[test]
fn an_approver_with_no_rights_sees_and_strikes_what_waits_for_them_and_nothing_else() {
    let f = office();
    f.ok("root add_user name=outsider\nroot freeze /HR/2015/a hold=secret reason=suit\nroot unfreeze /HR/2015/a");
    let server = Server::start(&f.cli());
    let [manager, head, deputy, outsider] =
        ["manager", "head", "deputy", "outsider"].map(|user| server.token(user));
    let preview = server.post(&manager, "/v1/disposals?dry_run=true", json!({"name": "one"})).is(200).json();
    let digest = preview["preview"]["digest"].as_str().unwrap();
    server.post(&manager, &format!("/v1/disposals?digest={digest}"), json!({"name": "one"})).is(200);
    server.post(&head, "/v1/disposals", json!({"name": "two"})).is(409);

    assert_eq!(server.get(&head, "/v1/disposals?waiting=true").json()["total"], 1);
    let records = server.get(&head, "/v1/disposal/records?name=one").is(200);
    assert_eq!(column(&records.json()["items"], "path"), ["/Tax/box/=SUM(A1)", "/HR/2015/a", "/HR/2015/b"]);
    assert!(!records.body.contains("blake3") && !records.body.contains("secret"));
    assert_eq!(csv_rows(&server.get(&head, "/v1/disposal/csv?name=one").body).len(), 4);
    let series = server.get(&head, "/v1/disposal/series?name=one").json();
    assert_eq!(column(&series["items"], "authority"), ["HR-1", "null"]);
    server.get(&head, "/v1/entry?entry=/HR/2015/a").is(404);
    server.get(&head, "/v1/lock-preview?entry=/HR").is(404);
    assert_eq!(server.get(&manager, "/v1/lock-preview?entry=/HR").json()["records"], 2);

    assert_eq!(server.get(&outsider, "/v1/disposals").json()["total"], 0);
    server.get(&outsider, "/v1/disposal/records?name=one").is(404);
    server.post(&outsider, "/v1/disposal/carry-out", json!({"name": "one"})).is(404);
    let strike = |who: &str, path: &str| {
        server.command(who, &format!(r#"approve_disposal name=one despite=ok except=["{path}"]"#))
    };
    for (who, hidden) in [(&outsider, "/HR/2015/a"), (&head, "/HR/other")] {
        let absent = strike(who, "/HR/zzzzzz").is(404).body;
        assert_eq!(strike(who, hidden).is(404).body, absent.replace("/HR/zzzzzz", hidden));
    }
    strike(&head, "/HR/2015/a").is(200);
    let seen = |who: &str| server.get(who, "/v1/disposal/records?name=one").is(200).json()["total"].take();
    assert_eq!((seen(&head), seen(&deputy)), (json!(3), json!(0)));

    let idle = server.post(&head, "/v1/disposal/carry-out", json!({"name": "one"})).is(200).json();
    assert_eq!(idle["preview"]["notes"][0], "Skipped: 2 entries that you may not browse.");
    let before = server.get(&deputy, "/v1/disposal?name=one").json()["proposed"]["seq"].take();
    let past = server.get(&deputy, &format!("/v1/disposal/csv?name=one&at=seq:{before}")).body;
    assert_eq!(csv_rows(&past)[1][0], "This leaves out 3 records that you may not browse.");
    server.command(&outsider, "approve_disposal name=one").is(404);
    f.cli().ok("rename /Tax Secret --as root");
    assert!(!server.get(&head, "/v1/disposal/csv?name=one").body.contains("Secret"));
    let done = server.post(&manager, "/v1/disposal/carry-out", json!({"name": "one"})).is(200).json();
    assert_eq!(done["receipts"].as_array().unwrap().len(), 2);
    server.get(&head, "/v1/disposal/certificate?name=one").is(403);
    let root = server.token("root");
    let [page, annex, proofs] = ["certificate-page", "annex", "proofs"]
        .map(|part| server.get(&root, &format!("/v1/disposal/{part}?name=one")).is(200).body);
    let key = f.ledger.verifier_key().unwrap();
    assert!(recordkeep::verify_annex(&page, annex.as_bytes(), &key).unwrap().ok);
    assert!(recordkeep::verify_proof(&proofs, &key, None).unwrap().ok);
}

#[test]
fn credentials_that_others_made_are_logged_once_there_are_safeguards_and_shown_on_the_list() {
    let f = Fixture::new();
    let (cli, events) = (f.cli(), || f.ledger.now().unwrap().seq());
    f.on("2019-01-01").ok("root cutoff /HR/2015");
    let before = events();
    cli.feed("password clerk --as root", "a long password").exits(0);
    cli.feed("password manager --as MANAGER", "a long password").exits(0);
    assert_eq!(events(), before, "a ledger without safeguards logs none");
    f.ok(r#"root set_safeguards stages=["everyone"] wait_days=0"#);
    let logged = || column(&cli.json("log --type credential_made")["events"], "sentence");
    assert!(logged().len() == 1 && logged()[0].starts_with("root made a password for clerk at 20"));
    f.on("2019-01-02").ok("root add_user name=still~imported");

    let server = Server::start(&cli);
    let root = server.token("root");
    let made = server.post(&root, "/v1/tokens", json!({"user": "clerk"})).is(200).json();
    server.post(&root, "/v1/tokens", json!({})).is(200);
    assert!(logged().len() == 3 && logged()[1].starts_with("An operator made a token"));
    assert!(logged()[2].contains(made["id"].as_str().unwrap()));
    assert_eq!(occurrences(&f.path(), made["token"].as_str().unwrap()), 0);

    server.post(&root, "/v1/disposals", json!({"name": "one"})).is(200);
    cli.ok("disposal one").says("root made a token for clerk");
    server
        .command(&format!("Bearer {}", made["token"].as_str().unwrap()), "approve_disposal name=one")
        .is(200);
    cli.ok("carry-out one --yes --as root");
    cli.ok("token create clerk --as manager");
    let page = cli.ok("certificate --list one").says("root made a token for clerk").says(
        "an operator made \
        a token for root",
    );
    assert!(!page.out.contains("manager made"));
    cli.run("compliance").exits(1).says("its proposer could have signed in as the approver");
    assert!(verify(f.path()).ok);
}

#[test]
fn verify_rejects_a_well_chained_log_in_which_a_record_went_too_easily() {
    let history = || {
        let f = Fixture::safeguarded();
        f.ok(r#"manager propose_disposal name=one entries=["/HR/2015"]
            head approve_disposal name=one"#);
        f.on("2019-01-08").ok("root destroy /HR/2015");
        std::fs::remove_dir_all(f.path().join("keys")).unwrap();
        f
    };
    type Edit = fn(&mut Vec<serde_json::Value>, usize);
    let edits: [(Edit, &str); 6] = [
        (|events, last| drop(events.remove(last - 1)), "waits for approval"),
        (|events, last| events[last - 1]["actor"] = json!("manager"), "manager proposed it"),
        (|events, last| events[last]["time"] = json!("2019-01-07T12:00:00.000000Z"), "its wait ends"),
        (
            |events, last| drop(events[last - 2]["records"][0]["records"].as_array_mut().unwrap().pop()),
            "outcome",
        ),
        (|events, last| events[last - 4]["from"] = json!("2030-01-01"), "outcome"),
        (
            |events, last| {
                events[last - 1]["except"] = json!([events[last]["records"][0]]);
                events[last - 1]["struck"] = json!([events[last]["records"][0]]);
            },
            "although it was struck out",
        ),
    ];
    for (edit, cause) in edits {
        let f = history();
        assert!(found(&f.path()).is_empty());
        forge(&f.path(), |events| {
            let last = events.len() - 1;
            edit(events, last);
        });
        let first = verify(f.path()).findings.remove(0);
        assert!(first.kind.to_string() == "not_permitted" && first.message.contains(cause), "{first:?}");
    }

    let f = Fixture::new();
    let id = f.id("/HR/2015/a");
    f.ok(&format!(
        "root create_series /Other\nroot lock_retention /Other\nroot delete {id}\nroot purge {id} \
        reason=why"
    ));
    let series = f.id("/HR");
    forge(&f.path(), |events| {
        events.iter_mut().rfind(|event| event["type"] == "retention_locked").unwrap()["entry"] = json!(series)
    });
    assert!(verify(f.path()).findings[0].message.contains("the lock on /HR"));
}

#[test]
fn lists_come_back_from_a_snapshot_and_go_into_a_backup() {
    let f = office();
    let filler: String = (0..900)
        .map(|n| format!("root create_document /HR/other/{n} filed=2015-01-01 text=filler\n"))
        .collect();
    let cli = f.cli();
    cli.apply(&format!("{filler}root cutoff /HR/other"));
    cli.ok("propose-disposal one /HR --as manager");
    cli.ok("approve-disposal one --except /HR/other/899 --as head");
    cli.apply(&(0..40).map(|n| format!("root add_user name=u{n}\n")).collect::<String>());
    let from_snapshot = cli.json("disposal one");
    cli.ok("verify");
    let copy = f.scratch.path().join("copy");
    cli.ok(&format!("backup {}", copy.display()));
    assert_eq!(from_snapshot, Cli::on(&copy).json("disposal one"));
    assert_eq!(
        (&from_snapshot["list"]["records"], &from_snapshot["list"]["struck"]),
        (&json!(902), &json!(1))
    );
    cli.ok("carry-out one --yes --as manager");
    assert_eq!(occurrences(&f.path().join("content"), "filler"), 1);
}

#[test]
fn an_approval_does_not_cover_what_was_restored_and_changed_since() {
    let f = office();
    let id = f.ok("root create_document /draft text=old").entry.unwrap();
    f.ok(&format!("root delete {id}"));
    let cli = f.cli();
    cli.ok(&format!("propose-disposal one {id} --as manager"));
    cli.ok("approve-disposal one --as head");
    cli.apply(&format!("root restore {id}\nroot replace_content {id} text=contract\nroot delete {id}"));
    cli.ok("carry-out one --yes --as manager").says("Kept: changed");
    cli.ok("disposal one").says("it was given new content on");
    assert_eq!(occurrences(&f.path().join("content"), "contract"), 1);
}

#[test]
fn lists_that_overlap_say_so_and_a_strike_is_not_overridden_unseen() {
    let f = office();
    let cli = f.cli();
    cli.ok("propose-disposal b /HR/2015 --as manager");
    cli.ok("approve-disposal b --except /HR/2015/a --as deputy");
    cli.ok("propose-disposal a /HR/2015 --as manager");
    cli.ok("approve-disposal a --as head");
    cli.ok("disposal b").says(r#"The list "a" still holds 1 record struck"#);
    cli.ok("carry-out b --yes --as manager")
        .says("another list would destroy them (1 entry): /HR/2015/a")
        .says("Nothing is left");
    cli.ok("carry-out a --yes --as manager").says("struck off another (1 entry): /HR/2015/a");
    cli.ok("disposal a").says(r#"by the list "b""#);
}

#[test]
fn a_wait_that_outlasts_its_list_is_warned_of_and_a_deleted_folder_hides_nothing() {
    let f = Fixture::safeguarded();
    f.ok(r#"root create_document /HR/other/c filed=2015-01-01
        root delete /HR/other/c
        root delete /HR/other
        manager propose_disposal name=one entries=["/HR/2015"]"#);
    f.on("2019-12-26").ok("head approve_disposal name=one");
    assert!(f.view().disposal("one").unwrap().warnings[0].contains("can never be carried out"));
    f.cli().ok("propose-disposal two / --as manager --at 2019-12-27T00:00:00Z").says("of 3 records");
}
