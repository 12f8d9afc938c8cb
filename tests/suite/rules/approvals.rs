//! An approval covers only what the approver saw, and a lock cannot be argued around.

use std::fs;

use serde_json::json;

use crate::{
    support::{Fixture, column, segment, verify},
    tampering::{forge, found},
};

/// The list `first` has /HR/2015 and is ready.
fn approved(f: Fixture) -> Fixture {
    f.ok(r#"manager propose_disposal name=first entries=["/HR/2015"]
        head approve_disposal name=first"#);
    f.on("2019-01-09");
    f
}

fn survivors(f: &Fixture) -> Vec<&'static str> {
    ["a", "b"].into_iter().filter(|name| !f.show(&format!("/HR/2015/{name}")).summary.disposed).collect()
}

const REWRITE: &str = "root uncutoff /HR/2015\nroot append_content /HR/2015/a text=new\nroot cutoff /HR/2015";

#[test]
fn a_record_that_changed_after_the_proposal_needs_a_new_list() {
    let changes = [
        ("given new content", REWRITE.to_owned()),
        ("given new content", REWRITE.replace("append_content", "replace_content")),
        ("restored", "root uncutoff /HR/2015\nroot delete ID\nroot restore ID\nroot cutoff /HR/2015".into()),
        (
            "struck out of another list",
            r#"manager propose_disposal name=second entries=["/HR/2015"]
            head approve_disposal name=second except=["/HR/2015/a"]"#
                .into(),
        ),
    ];
    for (what, change) in changes {
        let f = approved(Fixture::safeguarded());
        f.ok(&change.replace("ID", &f.id("/HR/2015/a")));
        f.ok("root destroy /HR/2015");
        assert_eq!(survivors(&f), ["a"], "{what}");
        f.cli().ok("disposal first --at 2019-01-09 --csv").says(&format!("it was {what}"));
        f.no("restricted", "root destroy /HR/2015");
        f.ok(r#"manager propose_disposal name=again entries=["/HR/2015"]
            head approve_disposal name=again"#);
        f.on("2019-01-16").ok("root destroy /HR/2015");
        assert!(survivors(&f).is_empty() && verify(f.path()).ok);
    }
}

#[test]
fn undue_hides_nothing_that_happens_later() {
    let later = [
        ("", "root add_user name=unrelated"),
        ("released from a hold", "root freeze /HR/other reason=r\nroot unfreeze /HR/other"),
        ("put under another rule", "root define_schedule name=three final=keep"),
        (
            "released from a standing query",
            "root open_matter hold=m reason=r\nroot set_standing_query hold=m query=scan reason=r
            root end_standing_query hold=m reason=r",
        ),
    ];
    for (what, change) in later {
        let f = Fixture::safeguarded();
        let id = f.ok("root create_document /HR/other/scan text=x").entry.unwrap();
        f.ok(&format!(
            r#"root delete {id}
            manager propose_disposal name=junk entries=["{id}"]
            head approve_disposal name=junk despite=duplicate"#
        ));
        f.ok(change);
        let purge = format!("root purge {id} reason=r");
        f.on("2019-06-01");
        if what.is_empty() {
            _ = f.ok(&purge)
        } else {
            assert!(f.no("restricted", &purge).contains(what), "{what}")
        }
    }
}

#[test]
fn a_record_is_certified_only_by_the_list_that_was_approved_first() {
    let f = Fixture::safeguarded();
    f.ok(r#"manager propose_disposal name=a-late entries=["/HR/2015"]
        manager propose_disposal name=b-early entries=["/HR/2015"]
        head approve_disposal name=b-early
        head approve_disposal name=a-late"#);
    let seq = f.on("2019-01-09").ok("root destroy /HR/2015").seq;
    assert_eq!(f.cli().json(&format!("certificate {seq}"))["statement"]["lists"], json!(["b-early"]));
    let fates = |list| column(&f.cli().json(&format!("disposal {list}"))["records"], "fate");
    assert_eq!([fates("b-early"), fates("a-late")], [["destroyed"; 2], ["erased_otherwise"; 2]]);
}

#[test]
fn verify_insists_on_the_corrections_from_format_3_and_allows_them_before() {
    for format in [2, 3] {
        let f = approved(Fixture::safeguarded());
        let a = f.id("/HR/2015/a");
        f.ok(REWRITE);
        f.ok("root destroy /HR/2015");
        let _ = fs::remove_dir_all(f.path().join("snapshots"));
        forge(&f.path(), |events| (events[0]["format"], events[0]["rules"]) = (json!(format), json!(format)));
        assert_eq!(found(&f.path()), [""; 0], "the corrected outcome in format {format}");
        // As release 0.2 would have written it.
        forge(&f.path(), |events| {
            let destroyed = events.last_mut().unwrap();
            destroyed["records"].as_array_mut().unwrap().insert(0, json!(a));
            destroyed["folder"] = json!(true);
        });
        let length = fs::read_to_string(segment(&f.path())).unwrap().lines().count();
        let is_refused = found(&f.path()).contains(&format!("not_permitted {length}"));
        assert_eq!(is_refused, format == 3);
        if format == 2 {
            let fates = column(&f.cli().json("disposal first")["records"], "fate");
            assert_eq!(fates, ["destroyed"; 2]);
        }
    }
}

#[test]
fn a_review_that_kept_a_record_is_not_forgotten_with_its_cutoff() {
    let conclusions = [
        ("outcome=keep", true),
        ("outcome=accession", true),
        ("until=2030-01-01", true),
        ("outcome=destroy", false),
    ];
    for (first, is_kept) in conclusions {
        let f = Fixture::new();
        f.ok("root define_schedule name=three final=review after=P3Y\nroot lock_retention /HR");
        f.on("2019-06-01").ok(&format!(
            "root cutoff /HR/2015\nroot conclude_review /HR/2015 {first} reason=r\nroot uncutoff /HR/2015
            root cutoff /HR/2015\nroot conclude_review /HR/2015 outcome=destroy reason=r"
        ));
        assert_eq!(f.doubts("/HR/2015/a"), if is_kept { "shortened" } else { "" }, "{first}");
        assert_eq!(f.attempt(crate::support::request("root destroy /HR/2015")).is_err(), is_kept);
    }
}

#[test]
fn a_review_that_was_forgotten_before_the_lock_is_a_doubt_but_does_not_bind() {
    let f = Fixture::new();
    f.ok("root define_schedule name=three final=review after=P3Y");
    f.on("2019-06-01").ok("root cutoff /HR/2015\nroot conclude_review /HR/2015 outcome=keep reason=r
        root uncutoff /HR/2015\nroot lock_retention /HR\nroot cutoff /HR/2015
        root conclude_review /HR/2015 outcome=destroy reason=r");
    assert_eq!(f.doubts("/HR/2015/a"), "shortened");
    f.ok("root destroy /HR/2015");
}

#[test]
fn purging_what_a_locked_record_was_retained_with_does_not_free_it() {
    let f = Fixture::new();
    let other = f.id("/HR/other");
    f.ok("root retain /HR/2015/a with=/HR/other reason=r\nroot lock_retention /HR");
    f.on("2019-06-01").ok(&format!("root delete {other}\nroot purge {other} reason=r\nroot cutoff /HR/2015"));
    assert_eq!(f.doubts("/HR/2015/a"), "shortened");
    f.ok("root destroy /HR/2015");
    assert_eq!(survivors(&f), ["a"]);
}

#[test]
fn a_mistyped_year_and_a_shorter_edition_together_do_not_open_a_lock() {
    let f = Fixture::new();
    f.ok(r#"root define_cutoff name=left kind=event events=["left"]
        root set_properties /HR cutoff=left
        root define_schedule name=three final=destroy after=P70Y
        root lock_retention /HR
        root set_event /HR/2015 event=left date=1915-06-01
        root define_schedule name=three final=destroy after=P1Y"#);
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    assert_eq!(f.doubts("/HR/2015/a"), "young");
    f.no("restricted", "root destroy /HR/2015");
}

#[test]
fn paper_that_is_held_after_its_list_was_carried_out_is_not_shredded() {
    let holds = [
        ("root freeze /HR hold=m reason=r", "root unfreeze /HR"),
        (
            "root open_matter hold=m reason=r\nroot set_standing_query hold=m query=paper reason=r",
            "root end_standing_query hold=m reason=r",
        ),
    ];
    for (hold, release) in holds {
        let f = Fixture::safeguarded();
        f.ok("root uncutoff /HR/2015\nroot create_document /HR/2015/paper filed=2015-04-01\nroot cutoff /HR/2015");
        let f = approved(f);
        f.ok("root destroy /HR/2015");
        f.on("2019-01-12").ok(hold);
        let shred = "root record_shredding name=first by=Valley method=shredding";
        assert!(
            f.on("2019-01-15")
                .no("restricted", shred)
                .contains("/HR/2015/paper was under a hold on 2019-01-15")
        );
        f.ok(release);
        f.ok(shred);
    }
}
