use serde_json::json;

use crate::support::{Fixture, column};

fn eventful() -> Fixture {
    let f = Fixture::new();
    f.on("2018-06-01").ok("root create_series /Legal
        root freeze /Legal reason=elsewhere
        root unfreeze /Legal
        clerk add_tag /HR tag=t");
    f.on("2019-03-01").ok("manager freeze /HR hold=acme reason=suit");
    f.on("2019-03-02").no("restricted", "clerk delete /HR/2015/a");
    f.on("2019-09-01")
        .ok("manager unfreeze /HR\nroot rename /HR name=People\nroot move /People/2015 to=/Legal");
    f.on("2020-02-01").ok("root disable_user name=clerk\nroot freeze /People reason=later");
    f
}

#[test]
fn history_tells_what_affected_an_entry_with_the_names_of_the_time() {
    let told = column(&eventful().cli().json("history /Legal/2015/a")["events"], "sentence").join("\n");
    for expected in [
        "root allowed all rights for clerk on / (this and all below it).",
        "the schedule \"three\"",
        "created the document /HR/2015/a.",
        "manager froze /HR under the hold \"acme\": suit.",
        "clerk tried delete",
        "renamed /HR to \"People\"",
        "moved /People/2015 into /Legal",
    ] {
        assert!(told.contains(expected), "no {expected} in {told}");
    }
    for unrelated in ["elsewhere", "later", "/HR/2015/b", "tagged"] {
        assert!(!told.contains(unrelated), "{unrelated} in {told}");
    }
}

#[test]
fn the_log_filters_by_actor_type_subtree_time_and_refusal() {
    let f = eventful();
    let seqs = |args: &str| column(&f.cli().json(&format!("log {args}"))["events"], "seq").join(" ");
    assert_eq!(seqs("--actor CLERK"), "19 21");
    assert_eq!(seqs("--type frozen,unfrozen --since 2019-03-01 --until 2019-09-01"), "20 22");
    assert_eq!(seqs("--under /Legal"), "16 17 18 24");
    assert_eq!(seqs("--refused"), "21");
    assert_eq!(seqs("--last 2 --actor manager"), "20 22");
    f.cli().run("log --type frozn").exits(1).says("did you mean \"frozen\"");
}

#[test]
fn a_long_log_is_listed_whole_and_in_order() {
    let f = Fixture::new();
    f.cli().apply(&(0..4_200).map(|n| format!("root add_user name=u{n}")).collect::<Vec<_>>().join("\n"));
    assert_eq!(
        column(&f.cli().json("log")["events"], "seq"),
        (1..=4_215).map(|seq| seq.to_string()).collect::<Vec<_>>()
    );
    assert_eq!(f.cli().json("rights / --user u4000 --seq 4016")["seq"], 4016);
}

#[test]
fn who_lists_the_intervals_in_a_span_and_reach_is_the_reverse() {
    let f = eventful();
    let csv =
        f.cli().ok("who /HR/2015/a --right modify_contents --from 2019-01-01 --to 2019-12-31 --csv").out;
    let clerk: Vec<_> = csv.lines().filter(|line| line.contains("clerk")).collect();
    assert_eq!(
        clerk,
        [
            r#""clerk","2019-01-01 00:00:00","2019-03-01 12:00:00","","20""#,
            r#""clerk","2019-09-01 12:00:00","2019-12-31 23:59:59","22","""#
        ]
    );
    assert_eq!(
        column(&f.cli().json("reach --user clerk --right delete --at 2019-06-01")["entries"], "path"),
        ["/", "/Legal"]
    );
    assert_eq!(f.cli().json("reach --user clerk")["entries"], json!([]));
}

#[test]
fn replay_gives_the_whole_state_then_and_diff_what_changed() {
    let f = eventful();
    let then = f.cli().json("replay --to 2019-06-01");
    assert_eq!(
        (column(&then["entries"], "frozen").join(" "), &then["seq"]),
        ("false true true true true true false".into(), &json!(21))
    );
    let changes = &f.cli().json("diff 2019-01-01 2019-06-01 --under /HR --user clerk")["changes"];
    assert_eq!(
        (&changes[0]["holds_placed"], &changes[4]["restrictions_added"], &changes[4]["rights"][0]["users"]),
        (&json!(["acme"]), &json!(["frozen"]), &json!(["clerk"]))
    );
    f.cli()
        .ok("diff 2019-06-01 2019-12-31 --csv")
        .says(r#""/Legal/2015","was","","/HR/2015""#)
        .says(r#""/People","gained","root, clerk, manager","modify_contents, delete"#);
}
