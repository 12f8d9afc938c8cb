//! No answer is silently partial, and every list can be read by a program.

use recordkeep::{Right, Window};

use crate::support::{Fixture, Ran, column, csv_rows, request};

#[test]
fn the_acting_user_never_filters_the_log() {
    let f = Fixture::new();
    f.ok("clerk close /HR/2015");
    let all = f.cli().ok("log --csv").out;
    assert_eq!(Ran::of(f.cli().command("log --csv").env("RECORDKEEP_USER", "clerk"), b"").out, all);
    assert_eq!(f.cli().ok("log --csv --as clerk").out, all);
    assert_eq!(column(&f.cli().json("log --actor clerk --as root")["events"], "type"), ["closed"]);
}

#[test]
fn an_unknown_name_in_a_filter_is_refused_with_a_suggestion() {
    let f = Fixture::new();
    f.ok("root freeze /HR/2015/a hold=acme reason=r
        root freeze /HR/other hold=over reason=r
        root unfreeze /HR/other");
    let cases = [
        ("report covered --hold acne", "acme"),
        ("report due --hold acne", "acme"),
        ("export --hold acne --to nowhere", "acme"),
        ("unfreeze --everywhere --hold acne --as root", "acme"),
        ("log --actor clark", "clerk"),
        ("log --type frozn", "frozen"),
        ("diff seq:1 --user clark", "clerk"),
        ("reach --user clark", "clerk"),
    ];
    for (args, meant) in cases {
        f.cli().run(args).exits(1).says(&format!("did you mean \"{meant}\""));
    }
    f.cli().ok("report holds --hold over").says("None.");
}

#[test]
fn a_hold_filters_a_report_by_all_that_it_bears_on() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015
        root freeze /HR/2015 hold=Acme reason=r
        root freeze /HR/2015/a hold=acme reason=r
        root freeze /HR/2015/b hold=zeta reason=r");
    let paths = |args: &str| column(&f.cli().json(&format!("report {args}"))["rows"], "path");
    assert_eq!(paths("holds --hold ACME"), ["/HR/2015", "/HR/2015/a"]);
    assert_eq!(paths("due-but-held --hold zeta"), ["/HR/2015"]);
    assert_eq!(paths("eligible --hold zeta"), [""; 0]);
}

#[test]
fn history_has_all_that_set_a_records_dates() {
    let f = Fixture::new();
    let cycle = f.ok("root define_cycle name=term months=[12]").seq;
    let review = f.ok("root define_cycle name=check months=[6]").seq;
    f.ok(r#"root define_cutoff name=yearly kind=time cycle=term
        root define_schedule name=three final=destroy after=P50Y alternate={"event":"x","final":"destroy","after":"P1D"}
        root set_properties /HR review=check"#);
    let replaced = f.ok("root set_alternate_event /HR/2015 date=2017-01-01").seq;
    let alternate = f.ok("root set_alternate_event /HR/2015 date=2016-01-01").seq;
    f.ok("root create_document /HR/2015/mine");
    let unrelated = f.on("2015-04-01").ok("root create_document /HR/2015/middle").seq;
    let latest = f.on("2016-02-01").ok("root create_document /HR/2015/latest").seq;
    let redefined = f.ok("root define_cycle name=term months=[3]").seq;
    f.on("2017-01-01").ok("root cutoff /HR/2015");
    let history: Vec<_> = f.view().history("/HR/2015/mine").unwrap().iter().map(|event| event.seq).collect();
    assert!(
        [cycle, review, replaced, alternate, latest, redefined].iter().all(|seq| history.contains(seq)),
        "{history:?}"
    );
    assert!(!history.contains(&unrelated));
}

#[test]
fn a_span_does_not_list_whoever_lost_the_right_at_its_first_moment() {
    let f = Fixture::new();
    let seq = f.on("2016-01-01").ok(r#"root set_access /HR trustee=clerk deny=["read"]"#).seq;
    let time = f.view().time().unwrap();
    f.ok("root add_user name=later");
    let users =
        |since: String| f.view().who_during("/HR/2015/a", Right::Read, since.parse().unwrap()).unwrap().len();
    assert_eq!(
        [format!("seq:{seq}"), time.to_string(), format!("seq:{}", seq.get() - 1), "2016-01-01".into()]
            .map(users),
        [2, 2, 3, 3]
    );
}

#[test]
fn a_search_overlooks_accents_and_kinds_of_apostrophe() {
    let f = Fixture::new();
    let pairs = [
        ("Zürich", "zurich"),
        ("owner’s", "owner's"),
        ("Łódź", "lodz"),
        ("Straße", "strasse"),
        ("2019–20", "2019-20"),
        ("Cafe", "café"),
        ("O'Neil", "o’neil"),
    ];
    for (name, typed) in pairs {
        f.ok(&format!("root create_document /{name}"));
        assert_eq!(f.view().search(typed, Window::ALL).unwrap().total, 1, "{typed}");
    }
}

#[test]
fn every_list_honours_csv_and_one_of_entries_can_be_piped_into_from() {
    let f = Fixture::new();
    f.on("2019-06-01").ok(
        "root annotate /HR/2015/a text=note\nroot cutoff /HR/2015\nroot rename /HR/other name==odd,\"one\"",
    );
    f.cli().ok("token create root");
    let schedule = f.file("plan.csv", "Id,Title,Retention,Disposition\nA,Claims,3 years,Destroy\n");
    let inventory = f.file("boxes.csv", "Series,Box,Title,Date\nHR,B,T,2010\n");
    let questions =
        f.file("questions", "{\"user\":\"root\",\"entry\":\"/\"}\n{\"user\":\"who\",\"entry\":\"/\"}\n");
    f.file("drive/box/file", "x");
    let others = [
        "definitions",
        "trustees",
        "token list",
        "content /HR/2015/a --annotations",
        "rights /HR --user clerk",
        &format!("rights --batch {questions}"),
        "who /HR --right read",
        "log",
        "replay",
        &format!("import-schedule {schedule} --into /P --dry-run"),
        &format!("import-records {inventory} --dry-run"),
        &format!("ingest {}/drive --into /HR --dry-run", f.scratch.path().display()),
    ];
    let of_entries = [
        "tree /HR",
        "search odd",
        "show /HR/2015",
        "reach /HR --user clerk",
        "report due",
        "report eligible",
        "compliance",
        "log --under /HR",
        "diff seq:9 --under /HR",
        "process cutoff / --dry-run",
        "process destroy / --dry-run",
        "destroy /HR/2015 --dry-run",
        "freeze /HR --reason r --dry-run",
    ];
    for args in others.iter().chain(&of_entries) {
        assert!(csv_rows(&f.cli().run(&format!("{args} --csv --as root")).out).len() > 1, "{args}");
    }
    assert_eq!(csv_rows(&f.cli().ok("verify --csv").out), [["event", "kind", "finding"]]);
    let piped = |listed: String| {
        f.cli().feed("freeze --from - --hold h --reason r --dry-run --json --as root", listed)
    };
    for (args, form) in of_entries.iter().flat_map(|args| [(args, "--csv"), (args, "--json")]) {
        let answer = piped(f.cli().run(&format!("{args} {form} --as root")).out);
        assert!(
            answer.status == 0 && answer.json()["results"][0]["path"].is_string(),
            "{args} {form}: {}{}",
            answer.out,
            answer.err
        );
    }
    assert_eq!(piped(f.cli().ok("search odd").out).json()["results"][0]["path"], "/HR/=odd,\"one\"");
    assert_eq!(
        piped("Path;Note\r\n/HR/2015;saved by a spreadsheet\r\n".into()).json()["results"][0]["path"],
        "/HR/2015"
    );
    piped(f.cli().ok("report due").out).exits(2).says("--csv");
    piped(f.cli().ok("trustees --csv").out).exits(2).says("no column");
    piped(f.cli().ok("search nothing --csv").out).exits(2).says("at least one entry");
}

#[test]
fn a_refusal_offers_no_way_out_that_is_shut() {
    let f = Fixture::new();
    f.ok("root define_cutoff name=left kind=event events=[\"left\"]
        root set_properties /HR/other cutoff=left
        root create_series /T");
    assert!(!f.no("not_due", "root cutoff /HR/other").contains("is cut off"));
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    assert!(f.no("wrong_state", "root move /HR/2015 to=/T").contains("`uncutoff` reverses"));
    f.ok("root freeze /HR/2015 reason=r");
    assert!(!f.no("restricted", "root create_document /HR/2015/c").contains("`uncutoff` reverses"));
    f.ok("root unfreeze /HR/2015\nroot destroy /HR/2015");
    assert!(f.no("wrong_state", "root move /HR/2015 to=/T").contains("the cutoff stands"));
}

#[test]
fn a_new_trustees_name_holds_no_control_character_and_an_array_is_explained() {
    let f = Fixture::in_format_1("UTC");
    for line in [r#"root add_user name="a\nb""#, r#"root add_group name="a\u001b[2J""#] {
        assert_eq!(f.attempt(request(line)).unwrap_err().code(), "invalid");
    }
    // The first release took such names, and its logs still verify.
    crate::tampering::forge(&f.path(), |events| {
        events.push(serde_json::json!({
            "time": "2016-01-01T00:00:00.000000Z",
            "actor": "root",
            "type": "user_added",
            "name": "a\nb",
        }));
    });
    f.cli().ok("verify");
    for text in ["[\n{\"as\":\"root\"}\n]\n", "[{\"as\":\"root\"}]"] {
        f.cli().feed("apply -", text).exits(2).says("JSON array");
    }
}

#[test]
fn a_destroyed_record_among_the_results_does_not_keep_a_hold_from_the_rest() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015");
    f.ok("root create_record_folder /HR/2019\nroot create_document /HR/2019/a");
    let freeze = |listed: &str| f.cli().feed("freeze --from - --reason r --as root", listed);
    // A person who names one is told, and nothing is done.
    freeze("/HR/2015/a\n/HR/2019/a\n").exits(1).says("disposed of");
    let frozen = || f.cli().json("show /HR/2019/a")["frozen"].clone();
    assert_eq!(frozen(), false);
    freeze(&f.cli().ok("search a --csv").out).exits(0).says("passed over /HR/2015/a");
    assert_eq!(frozen(), true);
    freeze("sep=;\nFor counsel\nPath;Note\n/HR/2019;x\n").exits(0).says("froze /HR/2019");
}

#[test]
fn history_has_the_arrivals_and_departures_that_moved_a_folders_base() {
    let set_up = "root create_folder /HR/other/sub\nroot create_document /HR/other/sub/late";
    let arrive = "root move /HR/other/sub to=/HR/2015";
    let superseded = "root define_cutoff name=s kind=superseded\nroot set_properties /HR cutoff=s\n\
        root add_link /HR/other/sub/late to=/HR/2015/a kind=supersedes\nroot delete /HR/2015/b";
    for (lines, is_told) in [
        (arrive.to_owned(), true),
        (format!("{arrive}\nroot delete /HR/2015/sub/late"), true),
        (format!("{arrive}\nroot move /HR/2015/sub to=/HR/other"), true),
        (format!("{arrive}\nroot delete /HR/2015/b"), false),
        (superseded.to_owned(), true),
    ] {
        let f = Fixture::new();
        let last = f.on("2024-06-01").ok(&format!("{set_up}\n{lines}")).seq;
        for entry in ["/HR/2015", "/HR/2015/a"] {
            assert_eq!(
                f.view().history(entry).unwrap().iter().any(|event| event.seq == last),
                is_told,
                "{lines}"
            );
        }
    }
}

#[test]
fn a_span_that_ends_before_it_begins_is_refused() {
    let cli = |args: &str| Fixture::new().cli().run(args);
    cli("log --since 2025-01-01 --until 2020-01-01").exits(1).says("ends before it begins");
    cli("log --since 2020-01-01 --until 2020-01-01").exits(0);
    cli("log --since 2999-01-01").exits(0);
}

#[test]
fn a_report_that_is_cut_short_says_so() {
    let f = Fixture::new();
    f.on("2016-01-01").ok("root cutoff /HR/2015\nroot cutoff /HR/other");
    let (cut, whole) =
        (f.cli().ok("report due --limit 1 --json"), f.cli().ok("report due --limit 2 --json").json());
    assert_eq!((&cut.json()["more"], &whole["more"]), (&true.into(), &false.into()));
    assert_eq!(cut.json()["rows"].as_array().unwrap()[..], whole["rows"].as_array().unwrap()[..1]);
    f.cli().ok("report due --limit 1").says("The report has more than 1 line.");
    let server = crate::support::http::Server::start(&f.cli());
    let page = server.get(&server.token("root"), "/v1/report?report=due&first=1").json();
    assert_eq!((&page["items"], &page["total"]), (&cut.json()["rows"], &1.into()));
}
