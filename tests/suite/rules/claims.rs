//! A record that a standing query matches is as safe as a held one from its first moment.

use fastrand::Rng;
use recordkeep::{Arrangement, Window};
use serde_json::json;

use crate::{
    support::{Fixture, column, http::Server, jsonl, request, verify},
    tampering::{forge, found},
};

const QUERY: &str = "root open_matter hold=m reason=r\nroot set_standing_query hold=m query=acme reason=r";
const RECORD: &str = "/HR/other/acme";

/// It was filed a moment ago, so it has no hold yet.
fn claimed() -> Fixture {
    let f = Fixture::new();
    f.ok(QUERY);
    f.ok(&format!("root create_document {RECORD} text=original"));
    assert!(!f.show(RECORD).summary.frozen);
    f
}

#[test]
fn a_claimed_record_can_be_described_but_not_changed() {
    let f = claimed();
    f.ok("root create_document /HR/other/acme~paper\nroot create_series /Elsewhere");
    f.ok("root retain /HR/other/acme reason=r");
    f.no(
        "restricted",
        "root append_content /HR/other/acme text=more
        root replace_content /HR/other/acme text=other
        root replace_content /HR/other/acme~paper text=first
        root rename /HR/other/acme name=0001
        root move /HR/other/acme to=/HR/2015
        root move /HR/other to=/Elsewhere
        root unretain /HR/other/acme reason=r
        root delete /HR/other/acme",
    );
    f.ok(r#"root set_fields /HR/other/acme fields={"a":"b"}
        root add_tag /HR/other/acme tag=t
        root annotate /HR/other/acme text=note"#);
}

#[test]
fn ending_a_query_first_places_the_holds_that_it_owes() {
    let end = "root end_standing_query hold=m reason=r";
    for is_batch in [false, true] {
        let f = claimed();
        f.ok("root add_user name=x");
        f.no("denied", "x end_standing_query hold=m reason=r");
        assert!(!f.show(RECORD).summary.frozen);
        assert!(f.ledger.preview(&[request(end)]).unwrap()[0].is_ok());
        match is_batch {
            true => {
                let batch = || [request("root add_user name=y").once("key"), request(end)];
                let receipts = f.ledger.apply(batch()).unwrap();
                assert_eq!(f.ledger.apply(batch()).unwrap(), receipts);
            }
            false => _ = f.ok(end),
        }
        assert!(f.ledger.now().unwrap().show(RECORD).unwrap().summary.frozen && verify(f.path()).ok);
    }
}

#[test]
fn verify_rejects_an_ending_that_drops_a_hold() {
    let f = claimed();
    let ended = json!({
        "time": "2016-01-01T00:00:00.000000Z", "actor": "root", "type": "standing_query_ended",
        "hold": "m", "reason": "r",
    });
    forge(&f.path(), |events| events.push(ended));
    assert_eq!(found(&f.path()), ["not_permitted 19"]);
}

#[test]
fn releasing_a_folder_releases_no_match_in_it_whether_or_not_the_query_has_ended() {
    for ending in ["root add_user name=x", "root end_standing_query hold=m reason=r"] {
        let f = Fixture::new();
        f.ok("root create_document /HR/2015/acme text=x\nroot freeze /HR/2015 hold=m reason=r");
        f.ok(QUERY);
        f.ok(ending);
        f.ok("root unfreeze /HR/2015");
        assert_eq!(
            ["acme", "a"].map(|name| f.show(&format!("/HR/2015/{name}")).summary.frozen),
            [true, false]
        );
        assert!(verify(f.path()).ok);
    }
}

#[test]
fn releasing_a_matter_holds_and_releases_what_was_only_claimed() {
    let f = claimed();
    assert!(f.no("wrong_state", "root close_matter hold=m reason=r").contains("release-matter"));
    f.cli().ok("release-matter m --reason settled --yes --as root");
    let history = f.cli().json("matter m --history");
    assert_eq!(column(&history["events"], "type")[2..], ["frozen", "unfrozen", "matter_closed"]);
    assert_eq!(f.cli().json(&format!("show {RECORD}"))["doubts"], json!(["released"]));
    assert!(verify(f.path()).ok);
}

#[test]
fn a_statement_counts_from_the_claim() {
    let f = claimed();
    // Release 0.2 allowed this, so it is written by hand into a ledger of that format.
    let id = f.id(RECORD);
    let content = json!({ "blake3": blake3::hash(b"more").to_string(), "size": 4 });
    std::fs::remove_dir_all(f.path().join("snapshots")).unwrap();
    forge(&f.path(), |events| {
        (events[0]["format"], events[0]["rules"]) = (json!(2), json!(2));
        let time = "2016-01-01T00:00:00.000000Z";
        events.push(json!({
            "time": time, "actor": "root", "type": "content_appended", "entry": id, "content": content,
        }));
    });
    std::fs::write(f.path().join(format!("content/{}/{id}.19", &id[..2])), "more").unwrap();
    f.cli().ok("hold-matches");
    let statement = f.cli().run("preservation m --json").exits(1).json();
    assert_eq!(column(&statement["statement"]["records"], "condition"), ["changed"]);
}

#[test]
fn a_branch_that_cannot_match_is_refused_or_warned_of_in_every_front_end() {
    let f = Fixture::new();
    f.ok(r#"root open_matter hold=m reason=r
        root set_fields /HR/2015/b fields={"client":"Bolt~Ltd"}"#);
    let set =
        |query: &str| format!("root set_standing_query hold=m reason=r query={}", query.replace(' ', "~"));
    for (query, advice) in
        [("a OR sm?th", "sm*th"), ("a OR smi!", "smi*"), ("a OR (smith w/3 memo)", "near each other")]
    {
        assert!(f.no("invalid", &set(query)).contains(advice));
    }
    let server = Server::start(&f.cli());
    let root = server.token("root");
    let cases = [
        (r#"a OR clinet="Bolt Ltd""#, r#"did you mean "client""#),
        ("a OR client=Bolt Ltd", "a value with a space needs quotes"),
        (r#"a OR client="Bolt Ltd""#, ""),
    ];
    for (query, warning) in cases {
        let line = set(query);
        let answer = server.command(&root, line.trim_start_matches("root ")).is(200).json();
        let through_api =
            answer["warnings"].as_array().into_iter().flatten().map(|own| own.as_str().unwrap());
        let args = format!("set-standing-query m {} --reason r --as root", query.replace(' ', "~"));
        for said in
            [through_api.collect(), f.cli().ok(&args).err, f.cli().feed("apply -", jsonl(&line)).exits(0).err]
        {
            assert_eq!(
                (said.contains(warning), said.contains("matches nothing")),
                (true, !warning.is_empty()),
                "{said}"
            );
        }
    }
}

/// The prefilter must never rule out a query that matches.
#[test]
fn among_many_queries_each_holds_all_that_find_gives() {
    let words = ["acme", "Café", "17", "x-ray", "ÅSA", "o'neil", "bolt42"];
    for seed in 0..4 {
        let (f, mut rng) = (Fixture::new(), Rng::with_seed(seed));
        let mut word = || rng.choice(words).unwrap();
        for number in 0..25 {
            let path = format!("/HR/{}/{}~{number}", ["2015", "other"][number % 2], word());
            let fields = json!({ "title": word(), "client": [word(), number] });
            f.ok(&format!("{} create_document {path}", ["root", "clerk"][number % 3 % 2]));
            f.ok(&format!("root set_fields {path} fields={fields}\nroot add_tag {path} tag=t{}", word()));
        }
        let terms = [
            "cafe",
            "asa",
            "bolt",
            "42",
            "ray",
            "\"o neil\"",
            "client=ACM*",
            "client=7",
            "tag:tcafe",
            "by:cl*",
            "under:/hr/OTH*",
            "-",
        ];
        for number in 0..30 {
            let [a, b] = [(); 2].map(|()| rng.choice(terms).unwrap().replace('-', "\"-\""));
            let query = format!("kind:document ({a} {} {b})", ["OR", "", "NOT"][number % 3]);
            let (hold, filter) = (format!("m{number}"), query.parse().unwrap());
            f.ok(&format!("root open_matter hold={hold} reason=r"));
            f.ok(&format!("root set_standing_query hold={hold} reason=r query={}", query.replace(' ', "~")));
            let matches = f.view().find(&filter, &Arrangement::default(), Window::ALL).unwrap().total;
            assert_eq!(f.view().matter(&hold).unwrap().placements, matches, "seed {seed}: {query}");
        }
    }
}

#[test]
fn a_matter_is_not_closed_over_a_match_that_only_its_folder_covered() {
    let f = claimed();
    f.ok("root freeze /HR/other hold=m reason=r\nroot unfreeze /HR/other hold=m");
    f.no("wrong_state", "root close_matter hold=m reason=r");
    f.ok("root freeze /HR/other hold=m reason=r");
    f.cli().ok("release-matter m --reason r --yes --as root");
    let history = f.cli().json(&format!("history {RECORD}"));
    assert!(column(&history["events"], "type").ends_with(&["frozen".into(), "unfrozen".into()]));
    f.cli().ok(&format!("delete {RECORD} --as root"));
    verify(f.path());
}

#[test]
fn a_release_under_an_earlier_wording_cancels_no_hold_that_a_later_one_owes() {
    let f = claimed();
    f.ok("root set_standing_query hold=m query=zzz reason=r
        root unfreeze /HR/other/acme hold=m
        root freeze /HR/other hold=m reason=r
        root set_standing_query hold=m query=acme reason=r
        root end_standing_query hold=m reason=r
        root unfreeze /HR/other hold=m");
    assert!(f.show(RECORD).summary.frozen);
}
