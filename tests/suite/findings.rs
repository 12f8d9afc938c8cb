//! Self-granted and brief access, conflicting duties, and the filtering, grouping and reviewing of findings.

use recordkeep::{
    ConcernFilter, Keyword, Moment, Right, Scope, Seq, Thresholds,
    answers::{Concern, ConcernKind, ConcernStatus},
};
use serde_json::json;

use crate::support::{
    Fixture, column,
    form::{act, send},
    http::Server,
    occurrences, request,
};

/// `it` manages people and access, `temp` has nothing, and `audrey` audits. The next event is 23.
fn office() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root add_user name=it
        root add_user name=temp
        root add_user name=audrey
        root add_group name=inner
        root add_group name=outer
        root set_privileges trustee=it privileges=["manage_trustees","manage_entry_access"]
        root set_privileges trustee=audrey privileges=["view_audit"]"#);
    f
}

fn found(f: &Fixture, narrow: impl FnOnce(&mut ConcernFilter)) -> Vec<Concern> {
    let (mut thresholds, mut filter) = (Thresholds::default(), ConcernFilter::default());
    thresholds.grace_days = u16::MAX;
    narrow(&mut filter);
    f.view().compliance_where(thresholds, &filter).unwrap()
}

/// Each concern of the kind, as its user and its events.
fn of_kind(f: &Fixture, kind: ConcernKind) -> Vec<String> {
    let tell = |concern: Concern| {
        concern.events.iter().fold(concern.user.unwrap(), |text, seq| format!("{text} {seq}"))
    };
    found(f, |filter| filter.kinds = vec![kind]).into_iter().map(tell).collect()
}

fn assert_cases(kind: ConcernKind, cases: &[(&str, &[&str])]) {
    for (history, expected) in cases {
        let f = office();
        f.ok(history);
        assert_eq!(of_kind(&f, kind), *expected, "{history}");
    }
}

#[test]
fn every_way_of_giving_oneself_access_is_found_once_it_is_used() {
    let cases: [(&str, &[&str]); _] = [
        (r#"it set_access /HR trustee=it allow=["delete"]"#, &[]),
        (
            r#"it set_access /HR trustee=it allow=["delete"]
            it delete /HR/2015/a
            it set_access /HR trustee=it"#,
            &["it 23 24 25"],
        ),
        (
            r#"it set_access /HR trustee=everyone allow=["rename"]
            temp rename /HR/2015/a name=x
            it rename /HR/2015/b name=y"#,
            &["it 23 25"],
        ),
        (
            r#"root set_access /HR trustee=outer allow=["rename"]
            root add_member group=inner member=it
            it add_member group=outer member=inner
            it rename /HR/2015/a name=x"#,
            &["it 25 26"],
        ),
        (
            r#"it set_access /HR trustee=inner allow=["rename"]
            it add_member group=inner member=it
            it rename /HR/2015/a name=x"#,
            &["it 24 25"],
        ),
        (
            r#"root set_access /HR trustee=clerk deny=["rename"]
            clerk set_access /HR trustee=clerk
            clerk rename /HR/2015/a name=x"#,
            &["clerk 24 25"],
        ),
        (
            r#"root set_access / trustee=it allow=["rename"]
            root set_access /HR trustee=inner deny=["rename"]
            root add_member group=inner member=it
            it remove_member group=inner member=it
            it rename /HR/2015/a name=x"#,
            &["it 26 27"],
        ),
        (
            r#"root set_access / trustee=it allow=["rename"]
            root set_inherit /HR inherit=false
            it set_inherit /HR inherit=true
            it set_inherit /HR inherit=true
            it rename /HR/2015/a name=x"#,
            &["it 25 27"],
        ),
        // A later change of their own does not hide the one that gave the privilege.
        (
            r#"it set_privileges trustee=it privileges=["manage_trustees","records_management"]
            it set_privileges trustee=it privileges=["records_management"]
            it define_location name=cellar"#,
            &["it 23 25"],
        ),
        // Made while it gave nothing, so as to outlast the access that they were given.
        (
            r#"clerk set_access /HR trustee=clerk allow=["rename"]
            clerk rename /HR/2015/a name=x
            root set_access / trustee=clerk
            clerk rename /HR/2015/b name=y"#,
            &["clerk 23 26"],
        ),
        (
            r#"root log_reads /HR
            it set_access /HR trustee=it allow=["rename"]
            root set_access /HR/2015 trustee=it allow=["rename"]
            it rename /HR/2015/a name=x"#,
            &[],
        ),
    ];
    assert_cases(ConcernKind::SelfGranted, &cases);
}

#[test]
fn the_founders_setting_up_is_no_finding_but_taking_back_what_they_gave_up_is() {
    let cases: [(&str, &[&str]); _] = [
        (
            r#"root add_member group=inner member=root
            root set_privileges trustee=inner privileges=["manage_trustees","records_management"]
            root set_privileges trustee=root privileges=[]
            root define_location name=cellar"#,
            &[],
        ),
        (
            r#"root set_inherit /HR inherit=false
            root set_access /HR trustee=inner allow=["rename"]
            root add_member group=inner member=root
            root rename /HR/2015/a name=x"#,
            &[],
        ),
        (
            r#"root set_inherit /HR inherit=false
            clerk create_document /memo
            root set_access /HR trustee=root allow=["rename"]
            root rename /HR/2015/a name=x"#,
            &["root 25 26"],
        ),
        (
            r#"root set_privileges trustee=root privileges=["manage_trustees"]
            root set_privileges trustee=root privileges=["manage_trustees","records_management"]
            root set_privileges trustee=root privileges=["manage_trustees","records_management","view_audit"]
            root define_location name=cellar"#,
            &["root 24 26"],
        ),
    ];
    assert_cases(ConcernKind::SelfGranted, &cases);
}

#[test]
fn many_destructions_with_a_privilege_that_was_given_back_are_one_finding() {
    let f = office();
    f.ok("root create_document /HR/other/c\nroot seal_details /HR");
    f.on("2019-02-01").ok(r#"root cutoff /HR/2015
        root cutoff /HR/other
        it set_access /HR trustee=it allow=["read","delete"]
        it set_privileges trustee=it privileges=["manage_trustees","records_management"]
        it destroy /HR/2015
        it destroy /HR/other
        it set_privileges trustee=it privileges=["manage_trustees"]
        root rename_trustee trustee=it name=ivan"#);
    assert_eq!(of_kind(&f, ConcernKind::SelfGranted), ["ivan 27 28 29 30 31"]);
    f.cli().run("compliance --kind self_granted").exits(1).says("used it 2 times, erasing 3 records");
    assert_eq!(of_kind(&f, ConcernKind::BriefAccess), [""; 0]);
}

#[test]
fn a_logged_read_is_a_use() {
    let f = office();
    f.ok("root log_reads /HR\nit set_access /HR/2015/a trustee=it allow=[\"read\"]");
    f.cli().ok("content /HR/2015/a --as it");
    f.cli().run("compliance --kind self_granted").exits(1).says("it opened /HR/2015/a");
}

#[test]
fn access_that_was_used_and_soon_taken_away_is_found() {
    let granted = "root set_access /HR/2015/a trustee=temp allow=[\"modify_contents\",\"delete\"]";
    let used = format!("{granted}\ntemp replace_content /HR/2015/a text=forged");
    let removed = "root set_access /HR/2015/a trustee=temp";
    let cases: [(&str, &[&str]); _] = [
        (&used, &[]),
        (&format!("{granted}\n{removed}"), &[]),
        (&format!("{used}\n{removed}"), &["temp 23 24 25"]),
        (&format!("{used}\nroot disable_user name=temp"), &["temp 23 24 25"]),
        (&format!("{used}\n{removed} allow=[\"modify_contents\"]"), &[]),
        (
            &format!(
                "{used}\nroot set_access /HR trustee=temp allow=[\"modify_contents\",\"delete\"]\n{removed}"
            ),
            &[],
        ),
        (
            r#"root set_access /HR trustee=inner allow=["delete"]
            root add_member group=inner member=temp
            temp delete /HR/2015/a
            root remove_member group=inner member=temp"#,
            &["temp 24 25 26"],
        ),
    ];
    assert_cases(ConcernKind::BriefAccess, &cases);

    let f = office();
    f.on("2016-01-01").ok(&used);
    f.on("2016-02-01").ok(removed);
    f.cli().ok("compliance --kind brief_access");
    f.cli().run("compliance --kind brief_access --brief-days 31").exits(1).says("ended on 2016-02-01");
}

#[test]
fn duties_held_at_once_are_found_with_their_spans() {
    let f = office();
    f.ok(r#"root add_member group=outer member=inner
        root add_member group=inner member=temp
        root set_access /HR/other trustee=temp allow=["delete"]"#);
    f.on("2016-03-01").ok(r#"root set_access /HR/2015/a trustee=temp allow=["delete"]
        root set_access /HR trustee=outer allow=["delete"] scope=documents_below
        root set_access /HR/2015/a trustee=temp"#);
    f.on("2016-04-01").ok("root set_inherit /HR/2015 inherit=false");
    f.on("2016-05-01")
        .ok("root set_inherit /HR/2015 inherit=true\nroot rename_trustee trustee=outer name=payers");
    assert_eq!(of_kind(&f, ConcernKind::ConflictingDuties), [""; 0]);
    f.ok("audrey separate_duties name=Pay first=group:PAYERS second=right:delete:/HR/2015");
    assert_eq!(of_kind(&f, ConcernKind::ConflictingDuties), ["temp 24 26 29", "temp 24 30"]);
    let between = |from: &str, to: &str| {
        found(&f, |filter| (filter.from, filter.to) = (from.parse().ok(), to.parse().ok())).len()
    };
    assert_eq!(
        [between("2016-04-02", "2016-04-30"), between("2016-04-01", ""), between("", "2016-03-01")],
        [0, 2, 1]
    );
    f.cli()
        .run("compliance --kind conflicting_duties --under /HR")
        .says("from 2016-03-01 (event 26) to 2016-04-01");
    f.cli().ok("compliance --kind conflicting_duties --under /HR/other");

    f.no("denied", "clerk separate_duties name=x first=group:inner second=right:read");
    f.no("exists", "it separate_duties name=pay first=group:inner second=right:read");
    f.no("invalid", "it separate_duties name=x first=group:temp second=right:read");
    f.no("invalid", "it separate_duties name=x first=right:read:/ second=right:read");
    f.no("not_found", "it separate_duties name=x first=group:inner second=right:read:/None");
    f.no("not_found", "it stop_separating_duties name=Pai reason=r");
    f.cli().run("separate-duties x delete group:inner --as it").exits(2).says("is not a duty");
    f.ok("it stop_separating_duties name=pay reason=r");
    assert_eq!(f.concerns(), ["separation_ended"]);
    f.cli().ok("verify");
}

#[test]
fn the_starter_set_is_added_once() {
    let f = office();
    f.cli().run("duties --add-starter-set --as clerk").exits(1);
    for _ in 0..2 {
        assert_eq!(
            f.cli().json("duties --add-starter-set --as audrey")["pairs"].as_array().unwrap().len(),
            4
        );
    }
    let findings = f.cli().run("compliance --kind conflicting_duties --json").json();
    assert_eq!(column(&findings["findings"], "user"), ["root", "root", "root", "root", "manager"]);
    Fixture::in_format_1("UTC").cli().run("duties --add-starter-set --as root").exits(1).says("upgrade");
}

#[test]
fn repeats_are_grouped_and_filtered_and_json_keeps_each() {
    let f = office();
    f.ok("root create_document /HR/other/c\nclerk delete /HR/2015/a");
    f.ok("clerk delete /HR/other/c\nmanager delete /HR/2015/b");
    let report = |args: &str| f.cli().run(&format!("compliance --kind early_deletion {args}"));
    let counts = |args: &str| column(&report(&format!("--json {args}")).json()["findings"], "count");
    assert_eq!(counts(""), ["1", "1", "1"]);
    assert_eq!(counts("--grouped"), ["2", "1"]);
    assert_eq!(counts("--grouped --under /HR/other"), ["1"]);
    report("").says("And 1 other like it.");
    assert!(report("--csv").out.contains("\"kind\",\"events\",\"finding\",\"id\""));
    report("--from 2106-01-01").exits(1).says("the span begins on 2106-01-01");
    report("--from 2016-01-02 --to 2016-01-01").exits(1).says("before it begins");
    report("--under /HQ").exits(1).says("no entry");
    f.cli().run("compliance --kind self_grant").exits(2).says("self_granted");
}

#[test]
fn a_review_closes_a_finding_until_it_grows_unless_the_reviewer_is_involved() {
    let f = office();
    f.ok("it set_access /HR trustee=it allow=[\"rename\"]\nit rename /HR/2015/a name=x");
    let finding = || found(&f, |filter| filter.grouped = true).remove(0);
    let review = |user: &str, seen: &Concern| {
        f.attempt(recordkeep::Request::new(user, seen.review(Some("ticket 7".into()), false)))
    };
    let first = finding();
    // Reviews in existing logs depend on these values.
    assert_eq!(json!([first.id, first.marks]), json!(["f-e77fc2e45a93", ["f-75f0cb9396e4"]]));
    assert!(review("it", &first).is_err());
    f.ok(r#"root set_privileges trustee=it privileges=["view_audit","manage_entry_access"]
        root rename_trustee trustee=it name=ivan"#);
    review("ivan", &first).unwrap();
    assert_eq!(finding().status, ConcernStatus::SelfReviewed);
    assert_eq!(found(&f, |filter| filter.only_new = true).len(), 1);
    review("audrey", &first).unwrap();
    assert_eq!(found(&f, |filter| filter.only_new = true), []);

    f.ok("ivan rename /HR/2015/b name=y");
    review("audrey", &first).unwrap();
    assert_eq!((finding().id, finding().status), (first.id, ConcernStatus::Grown));
    review("audrey", &finding()).unwrap();
    f.ok("audrey separate_duties name=x first=group:inner second=group:outer\nivan set_access /HR trustee=ivan");
    assert_eq!(finding().status, ConcernStatus::Reviewed);
    f.cli().ok("compliance --new --kind self_granted");
    f.cli().run("compliance").says("Reviewed by audrey").says("ticket 7");
    f.cli().ok(&format!("review-finding {} --as ivan", first.id)).says("You are involved");
    f.cli().run("review-finding f-000000000000 --as audrey").exits(1).says("no finding");
    f.cli().ok("verify");
}

#[test]
fn overdue_work_stays_reviewed_as_it_is_done_but_not_as_more_falls_due() {
    let f = office();
    f.on("2017-01-01").ok("root create_record_folder /HR/2017");
    let open = || {
        let mut filter = ConcernFilter::default();
        (filter.grouped, filter.only_new) = (true, true);
        f.view().compliance_where(Thresholds::default(), &filter).unwrap()
    };
    assert_eq!(open()[0].count, 2);
    f.attempt(recordkeep::Request::new("audrey", open()[0].review(None, false))).unwrap();
    f.ok("root cutoff /HR/2015");
    assert_eq!(open(), []);
    f.on("2018-06-01");
    assert!(open()[0].message.starts_with("/HR/2017"));
}

#[test]
fn a_note_needs_confirming_where_details_are_sealed() {
    let f = office();
    f.ok("root seal_details /HR\nroot create_document /HR/2015/Zelda\nclerk delete /HR/2015/Zelda");
    f.ok("root create_record_folder /HR/Yuri\nit separate_duties name=x first=group:inner second=right:read:/HR/Yuri");
    let review = format!("review-finding {} --as audrey", found(&f, |_| {})[0].id);
    f.cli().run(&format!("{review} --note Zelda")).exits(1).says("sealed");
    f.cli().ok(&review);
    f.cli().ok(&format!("{review} --note fine --permanent-note"));
    assert_eq!(["Zelda", "Yuri"].map(|name| occurrences(&f.path().join("events"), name)), [0, 0]);
}

#[test]
fn findings_are_filtered_and_reviewed_through_the_api_and_the_console() {
    let f = office();
    f.ok("clerk delete /HR/2015/a\nclerk delete /HR/2015/b\nit set_access /HR trustee=it allow=[\"rename\"]");
    f.ok("it rename /HR/2015 name=x");
    let server = Server::start(&f.cli());
    let [audrey, clerk, it] = ["audrey", "clerk", "it"].map(|user| server.token(user));
    let open = |kind: &str| {
        let page = server.get(&audrey, &format!("/v1/compliance?new=true&grouped=true&kinds={kind}"));
        page.is(200).json()["items"].take()
    };
    let deletions = open("early_deletion")[0].take();
    let review = json!({"do": "review_finding", "finding": deletions["id"], "marks": deletions["marks"]});
    server.post(&clerk, "/v1/commands", &review).is(403);
    assert!(server.post(&audrey, "/v1/commands", &review).status < 300);
    assert_eq!(open("early_deletion"), json!([]));
    assert!(server.get(&audrey, "/v1/compliance?kinds=none").body.contains("unknown kind"));
    for page in ["/v1/duties", "/duties"] {
        server.get(&clerk, page).is(403);
    }

    let id = open("self_granted")[0]["id"].as_str().unwrap().to_owned();
    let page = || server.get(&audrey, "/compliance?show=new&kind=self_granted").is(200).body;
    assert!(page().contains(&format!("do=review_finding&amp;finding={id}")));
    let form = server.get(&audrey, &format!("/act?do=review_finding&finding={id}")).is(200).body;
    server.command(&it, "rename /HR/x name=y");
    let again = send(&server, &audrey, "/act", &form, "note=seen").is(200).body;
    assert!(again.contains("used it 2 times"));
    send(&server, &audrey, "/act", &again, "").is(303);
    assert!(page().contains("Nothing was found"));
    let mistyped = server.get(&audrey, "/compliance?under=/HQ");
    assert!(mistyped.status >= 400 && !mistyped.body.contains("Nothing was found"));

    act(&server, &audrey, "separate_duties&which=starter", "").is(303);
    act(&server, &audrey, "separate_duties", "name=x first=group:inner second=right:read second_under=/HR")
        .is(303);
    assert!(server.get(&audrey, "/duties").body.contains("the right to open in /HR"));
    assert_eq!(server.get(&it, "/v1/duties").json()["total"], 5);
}

/// The tree has a document and a folder at each depth that a scope can tell apart, so both definitions agree.
#[test]
fn the_spans_of_duties_are_those_that_asking_about_every_entry_and_moment_gives() {
    let folders = ["/P", "/P/Q", "/O"];
    let below = ["", "/d", "/f", "/f/d", "/f/f"];
    for seed in 0..8_u8 {
        let f = office();
        for (folder, rest) in folders.iter().flat_map(|folder| below.map(|rest| (folder, rest))) {
            f.ok(&format!(
                "root create_{} {folder}{rest}",
                if rest.ends_with('d') { "document" } else { "folder" }
            ));
        }
        let start = f.ok("root separate_duties name=x first=right:delete:/P second=right:rename").seq.get();
        for step in 0..60_u8 {
            let dice = *blake3::hash(&[seed, step]).as_bytes();
            let pick = |die: usize, words: &[&'static str]| words[usize::from(dice[die]) % words.len()];
            let (folder, trustee) = (pick(1, &folders), pick(2, &["temp", "inner", "outer", "everyone"]));
            let rights = ["[]", "[]", r#"["delete"]"#, r#"["rename"]"#, r#"["delete","rename"]"#];
            let scope = Scope::ALL[usize::from(dice[5]) % Scope::ALL.len()];
            let line = match dice[0] % 8 {
                0 | 1 => format!(
                    "{}_member group={} member={trustee}",
                    pick(3, &["add", "remove"]),
                    pick(4, &["inner", "outer"])
                ),
                2 => format!("set_inherit {folder} inherit={}", dice[3] > 80),
                3 => format!("{}_user name=temp", pick(3, &["enable", "enable", "disable"])),
                _ => format!(
                    "set_access {folder} trustee={trustee} scope={scope} allow={} deny={}",
                    pick(3, &rights),
                    pick(4, &rights)
                ),
            };
            _ = f.attempt(request(&format!("root {line}")));
        }
        let end = f.view().seq().get();
        let holds_both = |seq: u64| {
            let view = f.view().at(Moment::After(Seq::new(seq))).unwrap();
            let has = |right: Right, tops: &[&str]| {
                let mut entries = tops.iter().flat_map(|top| below.map(|rest| format!("{top}{rest}")));
                entries.any(|entry| view.rights("temp", &entry).unwrap().granted.contains(right))
            };
            has(Right::Delete, &folders[..2]) && has(Right::Rename, &folders)
        };
        let flips = Vec::from_iter((start + 1..=end).filter(|seq| holds_both(*seq) != holds_both(seq - 1)));
        let spells = found(&f, |filter| filter.kinds = vec![ConcernKind::ConflictingDuties]);
        let bounds = spells.iter().filter(|spell| spell.user.as_deref() == Some("temp")).flat_map(|spell| {
            let skipped = spell.events.len() - if spell.to.is_some() { 2 } else { 1 };
            spell.events[skipped..].iter().map(|seq| seq.get())
        });
        assert_eq!(Vec::from_iter(bounds), flips, "seed {seed}");
    }
}
