//! Matters, their standing queries, and their statements.

use std::fs;

use recordkeep::{Command, MatterFacts, Report, Request, answers::Condition};
use serde_json::json;

use crate::{
    support::{Fixture, column, files_in, http::Server},
    tampering::{forge, found},
};

const NOON: &str = "2015-06-01T12:00:00Z";
const SOON_AFTER: &str = "2015-06-01T12:11:00Z";

fn with_standing(query: &str) -> Fixture {
    let f = Fixture::new();
    f.ok(&format!(
        "root open_matter hold=Acme reason=served\nroot set_standing_query hold=acme \
        query={query} reason=scope"
    ));
    f.on(NOON);
    f
}

fn held(f: &Fixture) -> String {
    column(&f.cli().json("find is:frozen")["entries"], "name").join(",")
}

#[test]
fn a_matter_lives_from_before_its_first_hold_until_after_its_last() {
    let f = Fixture::new();
    let mut facts = MatterFacts::default();
    facts.title = Some("Acme v. Us".into());
    f.attempt(Request::new("root", Command::open_matter("Acme", "served", facts))).unwrap();
    f.ok("root update_matter hold=acme responsible=J.~Smith review=2016-01-01");
    let matter = || f.cli().json("matter ACME");
    assert_eq!(
        [&matter()["title"], &matter()["responsible"], &matter()["hold"]],
        ["Acme v. Us", "J. Smith", "Acme"]
    );
    assert_eq!(f.cli().json("matter acme --covered")["entries"], json!([]));
    f.no("exists", "root open_matter hold=acme reason=again");
    f.no(
        "invalid",
        "root update_matter hold=acme\nroot update_matter hold=acme review=2001-01-01\nroot \
        open_matter hold=x reason=~",
    );
    f.no("not_found", "root update_matter hold=other title=t\nroot close_matter hold=other reason=r");

    f.ok("root delete /HR/2015/b\nroot freeze /HR/2015 hold=acme reason=r\nroot freeze /HR/2015/a hold=acme reason=r");
    assert_eq!([&matter()["placements"], &matter()["documents"]], [2, 2]);
    assert_eq!(
        column(&f.cli().json("matter acme --covered")["entries"], "deleted"),
        ["false", "false", "true"]
    );
    assert!(f.no("wrong_state", "root close_matter hold=acme reason=r").contains("release-matter"));
    f.cli().run("compliance").says("has been due for review since 2016-01-01");

    f.cli().ok("release-matter acme --reason settled --yes --as root");
    assert_eq!([&matter()["open"], &matter()["closed"]["reason"]], [&json!(false), &json!("settled")]);
    let types =
        ["matter_opened", "matter_updated", "frozen", "frozen", "unfrozen", "unfrozen", "matter_closed"];
    assert_eq!(column(&f.cli().json("matter acme --history")["events"], "type"), types);
    assert_eq!(f.cli().json("matter acme --at 2015-12-31")["open"], true);
    f.cli().run("release-matter acme --reason again --yes --as root").exits(1).says("is closed");
    f.cli().ok("open-matter acme --reason appeal --as root");
    assert_eq!([&matter()["open"], &matter()["title"]], [&json!(true), &json!("Acme v. Us")]);
    f.cli().ok("verify");
}

#[test]
fn a_hold_with_no_matter_shows_as_one_and_is_released_with_a_preview_of_what_falls_due() {
    let f = Fixture::in_format_1("UTC");
    f.on("2019-06-01").ok("root cutoff /HR/2015
        root freeze /HR/2015 hold=audit reason=inspector
        root freeze /HR/other hold=audit reason=later
        root freeze /HR/2015/a hold=suit reason=r");
    let listed = f.cli().json("matters")["matters"].clone();
    assert_eq!(
        (column(&listed, "hold"), &listed[0]["opened"]["reason"]),
        (vec!["audit".into(), "suit".into()], &json!("inspector"))
    );
    let release =
        |options: &str| f.cli().run(&format!("release-matter audit --reason done --as clerk {options}"));
    release("--yes").exits(1).says("recordkeep upgrade");
    f.cli().ok("upgrade");
    release("").exits(2).says("--yes");
    assert_eq!(held(&f), "2015,a,b,other");
    let preview = release("--dry-run --json").exits(0).json();
    assert_eq!(column(&preview["falls_due"], "path"), ["/HR/other", "/HR/2015"]);
    assert_eq!(column(&preview["falls_due"], "records"), ["0", "1"]);
    release(&format!("--digest {}", preview["preview"]["digest"].as_str().unwrap())).exits(0);
    assert_eq!(held(&f), "a");
    f.cli().ok("matter audit").says("done [event");
}

#[test]
fn matters_are_for_those_who_handle_holds() {
    let f = Fixture::new();
    f.ok(r#"root add_user name=guest
        root add_user name=counsel
        root add_user name=other
        root set_access /HR trustee=everyone allow=["browse"]
        root set_access /HR/2015 trustee=counsel allow=["read","freeze","unfreeze"]
        root set_access /HR/other trustee=other allow=["read","freeze","unfreeze"]
        counsel open_matter hold=acme reason=r title=secret
        counsel freeze /HR/2015 hold=acme reason=r
        counsel update_matter hold=acme authority=order"#);
    f.no(
        "denied",
        "guest open_matter hold=x reason=r
        other update_matter hold=acme title=t
        other close_matter hold=acme reason=r
        counsel set_standing_query hold=acme query=a reason=r",
    );
    f.ok("root freeze /HR/other hold=acme reason=r");
    let server = Server::start(&f.cli());
    let [guest, counsel] = ["guest", "counsel"].map(|user| server.token(user));
    assert_eq!(server.get(&guest, "/v1/matters").is(200).json()["total"], 0);
    for path in ["matter", "matter/covered"] {
        server.get(&guest, &format!("/v1/{path}?hold=acme")).is(404);
    }
    for path in ["matter/history", "preservation"] {
        server.get(&counsel, &format!("/v1/{path}?hold=acme")).is(403);
    }
    assert_eq!(server.get(&counsel, "/v1/matter?hold=acme").is(200).json()["placements"], 1);
    let release = json!({ "hold": "acme", "reason": "r" });
    server.post(&counsel, "/v1/matter/release", &release).is(409);
    assert_eq!(held(&f), "2015,a,b,other");
    server.post(&server.token("root"), "/v1/matter/release", &release).is(200);
    assert_eq!(held(&f), "");
}

#[test]
fn a_standing_query_holds_what_is_there_and_what_is_later_described_or_moved() {
    let f = with_standing("a~OR~client=acme~OR~tag:acme~OR~under:/HR/other");
    assert_eq!(held(&f), "a");
    f.ok("root create_record_folder /HR/x\nroot create_folder /Loose");
    for path in ["/HR/x/tagged", "/HR/x/moved", "/HR/x/inside", "/Loose/filed"] {
        f.ok(&format!("clerk create_document {path}"));
    }
    f.on(SOON_AFTER).ok(r#"clerk set_fields /HR/2015/b fields={"client":"ACME"}
        clerk add_tag /HR/x/tagged tag=acme
        root rename /HR/other name=renamed
        root move /HR/x/moved to=/HR/renamed
        clerk add_tag /Loose/filed tag=acme"#);
    assert_eq!(held(&f), "a,b,moved,tagged");
    f.ok("root move /Loose/filed to=/HR/2015\nroot add_tag /HR/x tag=acme");
    assert_eq!(held(&f), "a,b,filed,moved,inside,tagged");
    f.cli().ok("log --last 1").says("The ledger froze /HR/x/inside under the hold \"Acme\"");
    f.cli().ok("report holds").says("placed by the ledger");
    f.ok("root end_standing_query hold=acme reason=r\nclerk create_document /HR/x/late");
    f.on("2016-01-01").ok("root add_user name=x");
    assert!(!held(&f).contains("late"));
    f.cli().ok("verify");
}

#[test]
fn a_new_record_can_be_described_and_is_then_held_even_if_it_no_longer_matches() {
    let f = with_standing("acme");
    f.ok(r#"clerk create_document /HR/2015/plain text=x
        clerk set_fields /HR/2015/plain fields={"title":"Acme"}
        clerk add_tag /HR/2015/plain tag=t
        clerk set_fields /HR/2015/plain fields={"title":null}"#);
    assert!(
        f.no("restricted", "clerk delete /HR/2015/plain").contains("standing query of the matter \"Acme\"")
    );
    assert_eq!((held(&f), &f.cli().json("matter acme")["claimed"]), (String::new(), &json!(1)));
    f.on(SOON_AFTER).ok("root add_user name=x");
    assert_eq!(held(&f), "plain");

    // Only a release frees it.
    f.ok("root unfreeze /HR/2015/plain\nclerk add_tag /HR/2015/plain tag=u\nclerk delete /HR/2015/plain");
    f.cli().ok("create-document /HR/2015/acme --as clerk");
    f.cli().ok("set-fields /HR/2015/acme pages=3 --as clerk");
    assert_eq!(held(&f), "");
    f.cli().ok("hold-matches").says("/HR/2015/acme");
    assert_eq!(held(&f), "acme");
    f.cli().ok("verify");
}

#[test]
fn no_erasure_takes_a_match_whose_hold_has_not_been_written() {
    let f = Fixture::new();
    f.ok("root create_folder /Loose\nroot create_document /Loose/acme\nroot create_document /HR/other/acme");
    let deleted =
        ["/Loose/acme", "/HR/other/acme"].map(|path| f.ok(&format!("root delete {path}")).entry.unwrap());
    f.on("2019-06-01").ok("root open_matter hold=acme reason=r");
    f.cli()
        .ok("set-standing-query acme acme --reason r --as root --at 2019-06-01T12:00:01Z")
        .says("1 document outside records management");
    f.on("2019-06-01T12:01:00Z")
        .ok("root create_document /HR/2015/acme filed=2015-01-01 text=kept\nroot cutoff /HR/2015");
    for id in deleted {
        f.no("restricted", &format!("root purge {id} reason=r"));
    }
    let rows = f.report("2019-06-01", Report::DueButHeld);
    assert!(
        rows.iter().any(|row| row.starts_with("/HR/2015 destroy") && row.contains("standing query")),
        "{rows:?}"
    );
    let seq = f.ok("root destroy /HR/2015").seq;
    assert_eq!(
        column(&f.cli().json(&format!("certificate {seq}"))["statement"]["kept"], "holds"),
        [r#"["acme"]"#]
    );
    assert!(f.no("restricted", "root destroy /HR/2015").contains("standing query"));
    f.cli().ok("content /HR/2015/acme").says("kept");
    f.cli().ok("verify");

    let record = f.id("/HR/2015/acme");
    forge(&f.path(), |events| {
        let destroyed = events.iter_mut().find(|event| event["type"] == "destroyed").unwrap();
        destroyed["records"].as_array_mut().unwrap().push(record.clone().into());
    });
    assert!(found(&f.path()).contains(&format!("not_permitted {seq}")));
}

#[test]
fn a_standing_query_is_about_records_and_the_ledger_holds_nothing_else_in_its_own_name() {
    let f = with_standing("acme");
    f.no(
        "invalid",
        "root set_standing_query hold=acme query=NOT~is:frozen reason=r\nroot \
        set_standing_query hold=acme query=due:2020 reason=r",
    );
    f.no(
        "not_found",
        "root set_standing_query hold=acme query=under:/HT reason=r\nroot set_standing_query \
        hold=x query=a reason=r",
    );
    let mut event = json!({ "time": NOON, "actor": "", "type": "frozen", "hold": "Acme", "reason": "r" });
    event["entry"] = f.id("/HR/2015/a").into();
    forge(&f.path(), |events| events.push(event.clone()));
    assert_eq!(found(&f.path()), ["not_permitted 18"]);
}

/// Whatever is done in whatever order, a record that has matched is not erased, and is held in the end.
#[test]
fn no_history_erases_a_record_that_has_matched() {
    for seed in 0..12 {
        let (f, mut rng) = (with_standing("tag:acme"), fastrand::Rng::with_seed(seed));
        let (mut records, mut matched) = (Vec::new(), std::collections::BTreeSet::new());
        f.on("2019-06-01");
        for step in 0..60 {
            let (folder, record) = (
                ["/HR/2015", "/HR/other"][rng.usize(..2)],
                rng.choice(&records).cloned().unwrap_or_default(),
            );
            let line = match rng.usize(..14) {
                0..=3 => format!("create_document {folder}/r{step} filed=2015-01-01"),
                4 | 5 => format!("add_tag {record} tag=acme"),
                6 => format!("remove_tag {record} tag=acme"),
                7 => format!("delete {record}"),
                8 => format!("purge {record} reason=r"),
                9 => format!("move {record} to={folder}"),
                10 if step > 30 => format!("cutoff {folder}"),
                10 | 11 => format!("destroy {folder}"),
                _ => format!("add_user name=u{step}"),
            };
            if rng.usize(..8) == 0 {
                f.on(&format!("2019-06-01T{:02}:{:02}:00Z", 13 + step / 6, step % 6 * 10));
            }
            let sent = crate::support::command(&format!("root {line} ")).to_string().parse::<Request>();
            let Some(entry) = sent.ok().and_then(|request| f.attempt(request).ok()?.entry) else { continue };
            records.extend(line.starts_with("create").then(|| entry.to_string()));
            matched.extend(line.starts_with("add_tag").then(|| entry.to_string()));
        }
        f.on("2019-06-03").ok("root add_user name=last");
        let unheld: Vec<_> = matched
            .iter()
            .map(|id| f.show(id).summary)
            .filter(|record| !record.frozen || record.disposed)
            .collect();
        assert!(unheld.is_empty() && !matched.is_empty(), "seed {seed}: {unheld:?}");
        assert!(crate::support::verify(f.path()).ok, "seed {seed}");
    }
}

#[test]
fn a_statement_says_what_was_held_from_when_and_what_has_become_of_it() {
    let f = Fixture::new();
    f.ok("root create_document /HR/2015/paper
        root create_document /HR/2015/deleted text=d
        root delete /HR/2015/deleted
        root create_document /HR/other/freed text=f
        root open_matter hold=acme reason=r title=<b>Acme</b>");
    f.on("2016-01-01")
        .ok("root freeze /HR/2015 hold=acme reason=r\nroot freeze /HR/other/freed hold=acme reason=r");
    f.on("2017-01-01").ok("root create_document /HR/2015/late text=l
        root annotate /HR/2015/a text=note
        root unfreeze /HR/other/freed
        root replace_content /HR/other/freed text=g");
    let told = || {
        let statement = f.ledger.now().unwrap().preservation_statement("ACME").unwrap().statement;
        let each = statement
            .records
            .iter()
            .map(|record| (record.path[4..].to_owned(), record.held[0].from.day.year(), record.condition));
        (statement.intact, each.collect::<Vec<_>>())
    };
    let expected = [
        ("2015/a", 2016, Condition::Unchanged),
        ("2015/b", 2016, Condition::Unchanged),
        ("2015/deleted", 2016, Condition::Unchanged),
        ("2015/late", 2017, Condition::Unchanged),
        ("2015/paper", 2016, Condition::Paper),
        ("other/freed", 2016, Condition::Changed),
    ];
    assert_eq!(told(), (true, expected.map(|(path, year, condition)| (path.into(), year, condition)).into()));

    let key = f.cli().ok("key").out;
    for options in ["", "--json"] {
        let sealed = f.cli().ok(&format!("preservation acme {options}")).out;
        assert!(
            options == "--json" || (sealed.contains("&lt;b&gt;Acme") && sealed.contains("Records released"))
        );
        for (text, status) in [(sealed.clone(), 0), (sealed.replacen("2016-01-01", "2015-01-01", 1), 1)] {
            f.cli().run(&format!("verify-proof {} --key {key}", f.file("statement", text))).exits(status);
        }
    }
    let stored =
        files_in(&f.path().join("content")).into_iter().find(|file| fs::read(file).unwrap() == b"l").unwrap();
    fs::remove_file(&stored).and_then(|()| fs::write(&stored, "L")).unwrap();
    let (is_intact, records) = told();
    assert_eq!((is_intact, records[3].2), (false, Condition::Damaged));
    // What the statement found is now recorded, so the next is signed only once that is accepted.
    f.cli().run("preservation acme").exits(1).says("accept-damage");
    f.ledger.accept_loss("root", "known").unwrap();
    f.cli().run("preservation acme").exits(1).says("missing or altered");
}

#[test]
fn a_new_wording_frees_nothing_that_the_old_one_claimed() {
    let f = with_standing("tag:acme");
    f.ok("root create_folder /Loose");
    let ids = ["/Loose/o", "/HR/2015/new"].map(|path| {
        f.ok(&format!(
            "root create_document {path} text=kept\nroot add_tag {path} tag=acme\nroot remove_tag \
            {path} tag=acme"
        ))
        .entry
        .unwrap()
    });
    f.no("restricted", "root replace_content /HR/2015/new text=other");
    f.ok("root delete /Loose/o\nroot set_standing_query hold=acme query=tag:bolt reason=r");
    f.no("restricted", &format!("root purge {} reason=r", ids[0]));
    assert_eq!(held(&f), "new");
    f.cli().ok("verify");

    let conditions =
        || column(&f.cli().run("preservation acme --json").json()["statement"]["claimed"], "condition");
    assert_eq!(conditions(), ["unchanged"]);
    let is_its = |file: &std::path::PathBuf| file.to_string_lossy().contains(&ids[0].to_string());
    fs::remove_file(files_in(&f.path().join("content")).into_iter().find(is_its).unwrap()).unwrap();
    assert_eq!(conditions(), ["damaged"]);
    f.ledger.accept_loss("root", "known").unwrap();
    f.cli().apply(&format!("root end_standing_query hold=acme reason=r\nroot purge {} reason=r", ids[0]));
}

#[test]
fn who_may_read_one_held_record_does_not_learn_the_query() {
    let f = with_standing("a~OR~client=Topsecret");
    f.ok("root add_user name=guest\nroot set_access /HR/2015 trustee=guest allow=[\"browse\",\"read\"]");
    let server = Server::start(&f.cli());
    let told = |user: &str| {
        let get = |path| server.get(&server.token(user), path).is(200).json().to_string();
        ["/v1/matters", "/v1/entry?entry=/HR/2015/a"].map(get).concat()
    };
    assert!(
        told("guest").contains("Acme")
            && !told("guest").contains("Topsecret")
            && told("manager").contains("Topsecret")
    );
}

#[test]
fn renaming_a_folder_that_a_path_named_only_in_passing_frees_no_record() {
    let passing = || {
        let f = with_standing("under:/HR/oth*");
        f.on("2019-06-01").ok("root create_record_folder /HR/other-2 filed=2015-01-01
            root create_document /HR/other-2/letter filed=2015-01-01
            root rename /HR/other-2 name=misc
            root create_document /HR/misc/later filed=2015-01-01
            root cutoff /HR/misc
            root destroy /HR/misc");
        f
    };
    let f = passing();
    assert_eq!(["/HR/misc/letter", "/HR/misc/later"].map(|own| f.show(own).summary.disposed), [false, true]);
    f.ledger.hold_matches().unwrap();
    assert!(f.show("/HR/misc/letter").summary.frozen);
    assert_eq!(found(&f.path()), [""; 0]);

    // Format 2 has such events too, and format 3 does not.
    let f = passing();
    let records = ["/HR/misc/letter", "/HR/misc/later"].map(|own| f.id(own));
    forge(&f.path(), |events| {
        let destroyed = events.last_mut().unwrap();
        (destroyed["records"], destroyed["folder"]) = (json!(records), json!(true));
    });
    fs::remove_dir_all(f.path().join("snapshots")).unwrap();
    assert_eq!(found(&f.path()), ["not_permitted 23"]);
    forge(&f.path(), |events| (events[0]["format"], events[0]["rules"]) = (json!(2), json!(2)));
    assert_eq!(found(&f.path()), [""; 0]);
}

#[test]
fn a_folder_is_not_purged_from_under_a_claimed_record() {
    let f = Fixture::new();
    f.ok("root create_record_folder /HR/gone\nroot create_document /HR/gone/acme\nroot delete /HR/gone/acme");
    let purge = format!("root purge {} reason=tidy", f.ok("root delete /HR/gone").entry.unwrap());
    f.ok("root open_matter hold=m reason=r\nroot set_standing_query hold=m query=acme reason=r");
    assert!(f.no("restricted", &purge).contains("/HR/gone/acme is kept by the standing query"));
    f.ok(&format!("root end_standing_query hold=m reason=over\n{purge}"));
}

#[test]
fn the_report_of_what_is_covered_lists_what_is_claimed() {
    let f = with_standing("acme");
    f.ok("root create_document /HR/2015/acme~new\nroot create_document /acme~draft");
    let paths = |under| {
        let rows = f.at(NOON.replace(":00Z", ":30Z").as_str()).report_on_hold(Report::Covered, under, "acme");
        Vec::from_iter(rows.unwrap().into_iter().map(|row| row.path))
    };
    assert_eq!(paths("/"), ["/HR/2015/acme new", "/acme draft"]);
    assert_eq!(paths("/HR"), ["/HR/2015/acme new"]);
}

#[test]
fn a_standing_query_that_matches_nothing_is_set_with_a_warning() {
    let f = with_standing("acme");
    f.cli().ok("set-standing-query acme clinet=acme --reason r --as root").says("matches nothing yet");
    assert!(!f.cli().ok("set-standing-query acme under:/HR --reason r --as root").err.contains("nothing"));
}

#[test]
fn a_former_wording_keeps_what_matched_in_its_time_and_no_more() {
    let f = with_standing("acme");
    f.ok("root create_document /acme~early\nroot set_standing_query hold=acme query=bolt reason=narrower");
    f.ok("root create_document /acme~late");
    assert_eq!(column(&f.cli().json("matter acme --covered")["entries"], "name"), ["acme early"]);
}

#[test]
fn a_path_with_a_pattern_claims_nothing_that_never_stood_below_it() {
    let f = with_standing("under:/HR/oth*");
    f.ok("root create_document /HR/2015/c\nroot add_tag /HR/2015/c tag=t\nroot delete /HR/2015/c");
    assert_eq!(f.view().matter("acme").unwrap().claimed, 0);
}

#[test]
fn an_auditor_and_a_records_manager_know_of_a_matter_that_holds_nothing() {
    let f = with_standing("acme");
    for (number, (privileges, known)) in
        [("[]", 0), (r#"["view_audit"]"#, 1), (r#"["records_management"]"#, 1)].iter().enumerate()
    {
        f.ok(&format!(
            "root add_user name=u{number}\nroot set_privileges trustee=u{number} privileges={privileges}"
        ));
        assert_eq!(f.view().seen_by(&format!("u{number}")).unwrap().matters().unwrap().len(), *known);
    }
}

#[test]
fn a_query_reaches_down_from_a_series_and_not_from_a_plain_folder_above_it() {
    for (query, is_kept) in [("Personnel", true), ("Plan", false)] {
        let f = with_standing(query);
        f.ok("root create_folder /Plan
            root create_series /Plan/Personnel
            root create_record_folder /Plan/Personnel/f
            root create_document /Plan/Personnel/f/r");
        assert_eq!(f.attempt(crate::support::request("root delete /Plan/Personnel/f/r")).is_err(), is_kept);
    }
}
