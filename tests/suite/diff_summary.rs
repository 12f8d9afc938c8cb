//! `diff`, grouped by cause.

use recordkeep::{Keyword, Moment, answers::DiffSummary};
use serde_json::json;

use crate::{
    support::{Fixture, csv_rows, http::Server, request},
    what_if::{counts_of, live_entries, naive_counts, random_change, random_ledger},
};

/// Three incidents in the first quarter of 2019, among ordinary work.
fn quarter() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root add_user name=bo
        root add_user name=eve
        root add_group name=deleters
        root set_access /HR trustee=deleters allow=["delete"]
        root set_privileges trustee=clerk privileges=["manage_trustees"]
        root create_document /HR/other/invoice"#);
    (0..100).for_each(|number| _ = f.ok(&format!("root create_document /HR/2015/{number}")));
    f.on("2019-01-10").ok("root add_member group=deleters member=bo");
    f.on("2019-01-12").ok("clerk remove_member group=deleters member=bo");
    f.on("2019-02-01").ok(r#"root set_access /HR/other/invoice trustee=eve allow=["modify_contents"]
        root set_access /HR/other/invoice trustee=eve"#);
    f.on("2019-03-01").ok(
        r#"clerk set_privileges trustee=clerk privileges=["manage_trustees","records_management"]
        clerk cutoff /HR/2015
        clerk destroy /HR/2015
        clerk set_privileges trustee=clerk privileges=[]
        root set_access /HR trustee=everyone allow=["browse"]
        root rename_trustee trustee=bo name=bob"#,
    );
    f
}

fn reversals(summary: &DiffSummary) -> Vec<&str> {
    summary.changed_back.iter().map(|reversal| &*reversal.what).collect()
}

#[test]
fn the_text_shows_three_incidents_in_a_few_lines() {
    let f = quarter();
    let expected = r#"Changed and changed back:
  bob was in deleters
    from event 122, root, 2019-01-10; until event 123, clerk, 2019-01-12
  eve was allowed read, modify_contents on /HR/other/invoice
    from event 124, root, 2019-02-01; until event 125, root, 2019-02-01
  clerk had records_management
    from event 126, clerk, 2019-03-01; until event 129, clerk, 2019-03-01

Access:
  clerk took all privileges from clerk (event 129, 2019-03-01)
    clerk lost the privilege manage_trustees
  root allowed "browse" for everyone on /HR (event 130, 2019-03-01)
    bob, eve gained browse on 106 entries in /HR, through everyone

Entries:
  clerk cut off /HR/2015: 103 entries (event 127, 2019-03-01)
  clerk destroyed /HR/2015: 103 entries (event 128, 2019-03-01)
"#;
    let span = "diff 2018-12-31 2019-03-31";
    assert_eq!(f.cli().ok(span).out, expected);
    assert_eq!(f.cli().ok("diff 2019-03-31 2018-12-31").says("runs from B to A").out, expected);
    assert_eq!(f.cli().ok("diff 2019-04-01").out, "None.\n");
    assert!(f.cli().ok(&format!("{span} --full")).out.lines().count() > 200);

    let (all, brief) = (f.cli().json(span), f.cli().json(&format!("{span} --summary")));
    assert!(
        all["changes"].is_array() && brief.get("changes").is_none() && all["summary"] == brief["summary"]
    );
    assert_eq!(all["summary"]["changed_back"][0]["events"], json!([122, 123]));
    assert_eq!(csv_rows(&f.cli().ok(&format!("{span} --summary --csv")).out).len(), 8);
    assert_eq!(
        csv_rows(&f.cli().ok(&format!("{span} --csv")).out)[0],
        ["path", "change", "users", "what", "id"]
    );
}

#[test]
fn a_summary_keeps_to_the_span_the_user_and_the_place() {
    let f = quarter();
    let summary = |from, under, user| f.at(from).diff_summary(Moment::Now, under, user).unwrap();
    assert_eq!(reversals(&summary("2018-12-31", "/", Some("bo"))), ["bob was in deleters"]);
    assert_eq!(reversals(&summary("2018-12-31", "/HR/2015", None)).len(), 2);
    let midway = summary("2019-01-11", "/HR/other", None);
    assert_eq!(midway.access[0].change, "clerk took bob out of deleters");
    assert_eq!((midway.access[0].rights[0].entries, midway.entries.len()), (2, 0));
    assert_eq!(summary("2001-01-01", "/", None).entries[0].entries, 107);
}

#[test]
fn every_kind_of_change_that_is_undone_is_shown() {
    let f = Fixture::new();
    f.ok("root freeze /HR/2015/b hold=old reason=r\nroot create_folder /x\nroot create_document /x/d");
    f.on("2016-01-01").ok(r#"root freeze /HR/2015/a hold=suit reason=r
        root freeze /HR/other hold=suit reason=r
        root unfreeze /HR/2015/a hold=suit
        root unfreeze /HR/other hold=suit
        root unfreeze /HR/2015/b hold=old
        root freeze /HR/2015/b hold=old reason=r
        root set_inherit /HR inherit=false
        root set_inherit /HR inherit=true
        root disable_user name=clerk
        root enable_user name=clerk
        root add_user name=temp
        root disable_user name=temp
        root close /HR/other
        root reopen /HR/other
        root move /x/d to=/
        root move /d to=/x
        root set_access / trustee=clerk allow=["browse"] deny=["delete"] scope=below
        root set_access / trustee=clerk allow=["browse"] scope=below
        root create_document /x/brief
        root set_access /x/brief trustee=temp allow=["read"]
        root delete /x/brief"#);
    let summary = f.at("2015-12-31").diff_summary(Moment::Now, "/", None).unwrap();
    let expected = [
        "the hold \"suit\" was on /HR/other, /HR/2015/a",
        "the hold \"old\" was off /HR/2015/b",
        "inheritance was off for /HR",
        "clerk was disabled",
        "temp was enabled",
        "/HR/other was closed",
        "/x/d was in another folder",
        "clerk was denied delete on / (all below it, but not this)",
        "/x/brief was in the file plan",
        "temp was allowed read on /x/brief",
    ];
    assert_eq!(reversals(&summary), expected);
    assert!(summary.access.is_empty() && summary.entries.is_empty(), "{summary:?}");
}

#[test]
fn each_kind_of_change_to_entries_is_given_at_its_topmost_entry() {
    let f = Fixture::new();
    f.ok("root create_folder /x\nroot create_document /x/d\nroot create_document /x/e\nroot create_document /x/f");
    let (e, purged) = (f.id("/x/e"), f.id("/x/f"));
    f.ok("root delete /x/e\nroot freeze /HR/other hold=old reason=r");
    f.on("2016-01-01").ok(&format!(
        "root create_folder /y
        clerk create_document /y/new
        root move /x to=/y
        root rename /HR/2015 name=old
        root delete /y/x/d
        root delete /y/x/f
        root purge {purged} reason=r
        root restore {e}
        root close /HR/old
        root unfreeze /HR/other hold=old
        root freeze /HR hold=suit reason=r"
    ));
    let summary = f.at("2015-12-31").diff_summary(Moment::Now, "/", None).unwrap();
    let lines = summary.entries.iter().map(|change| {
        format!(
            "{} {} {} {}",
            change.actors.join("+"),
            change.kind.word(),
            change.places.paths.join("+"),
            change.entries
        )
    });
    let expected = [
        "root+clerk created /y 2",
        "root moved /y/x 2",
        "root renamed /HR/old 1",
        "root deleted /y/x/d 1",
        "root purged /y/x/f 1",
        "root restored /y/x/e 1",
        "root closed /HR/old 3",
        "root held /HR 5",
        "root released /HR/other 1",
    ];
    assert_eq!(Vec::from_iter(lines), expected);
}

#[test]
fn the_access_part_counts_what_comparing_every_user_and_entry_finds() {
    for seed in 20..32 {
        let mut history = random_ledger(seed);
        for _ in 0..6 {
            let before = history.fixture.ledger.now().unwrap();
            let earlier = live_entries(&before);
            for _ in 0..20 {
                let line = random_change(&mut history);
                _ = history.fixture.attempt(request(&line));
            }
            let after = history.fixture.ledger.now().unwrap();
            let later = live_entries(&after);
            for (top, _) in
                [&later[0], history.rng.choice(&later).unwrap(), history.rng.choice(&later).unwrap()]
            {
                let below = |all: &[(_, String)]| {
                    let path = all.iter().find(|(id, _)| id == top).unwrap().1.trim_end_matches('/');
                    let within =
                        all.iter().filter(|(_, own)| format!("{own}/").starts_with(&format!("{path}/")));
                    Vec::from_iter(within.map(|(id, _)| *id))
                };
                let mut entries = below(&later);
                entries.extend(below(&earlier).into_iter().filter(|id| !below(&later).contains(id)));
                let summary = after.diff_summary(Moment::After(before.seq()), *top, None).unwrap();
                assert_eq!(counts_of(&summary.access), naive_counts(&before, &after, &entries), "{seed}");
            }
        }
    }
}

#[test]
fn only_auditors_get_the_summary_from_the_api_and_the_console() {
    let f = quarter();
    let server = Server::start(&f.cli());
    let (root, eve) = (server.token("root"), server.token("eve"));
    let route = "/v1/diff-summary?from=2018-12-31&to=2019-03-31";
    assert_eq!(
        server.get(&root, route).is(200).json(),
        f.cli().json("diff 2018-12-31 2019-03-31")["summary"]
    );
    let page = "/changes?from=2019-01-10&to=2019-03-31";
    let shown = server.get(&root, page).is(200).body;
    for words in
        ["bob was in deleters", "/HR/other/invoice", "clerk had records_management", "clerk destroyed"]
    {
        assert!(shown.contains(words), "{words}");
    }
    assert_eq!(csv_rows(&server.get(&root, &format!("{page}&format=csv")).is(200).body).len(), 8);
    assert!(server.get(&root, "/changes").is(200).body.contains("Nothing changed"));
    assert!(server.get(&root, "/changes?from=2091-01-01").is(422).body.contains("after its end"));
    server.get(&eve, route).is(403);
    server.get(&eve, page).is(403);
}
