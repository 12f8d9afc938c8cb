use recordkeep::{
    EntryKind, Right, Rights, Thresholds,
    answers::{ConcernKind, Summary},
};

use crate::support::{Fixture, request};

/// The fixture's own events end at 15.
fn concerns(f: &Fixture) -> Vec<String> {
    let found = f.view().compliance(Thresholds::default()).unwrap().into_iter();
    found
        .map(|concern| {
            concern.events.iter().fold(concern.kind.to_string(), |text, seq| format!("{text} {seq}"))
        })
        .collect()
}

#[test]
fn a_ledger_that_is_kept_properly_raises_no_concern() {
    let f = Fixture::new();
    f.ok("root create_document /draft
        root delete /draft
        root define_schedule name=three final=destroy after=P4Y
        root move /HR/2015/b to=/HR/other");
    f.on("2016-01-05").ok("root cutoff /HR/2015
        root cutoff /HR/other
        root freeze /HR/2015/a reason=r
        root unfreeze /HR/2015/a");
    f.on("2020-01-05").ok("root destroy /HR/2015\nroot delete /HR/other/b\nroot destroy /HR/other");
    f.cli().ok("compliance").says("None.");
}

#[test]
fn records_deleted_or_purged_early_are_questioned_unless_restored() {
    let f = Fixture::new();
    let (a, b) = (f.id("/HR/2015/a"), f.id("/HR/2015/b"));
    f.ok(&format!(
        "clerk delete /HR/2015/a\nclerk delete /HR/2015/b\nroot restore {b}\nroot purge {a} reason=r"
    ));
    assert_eq!(concerns(&f), ["early_deletion 16", "early_deletion 16 19"]);
    f.cli().run("compliance").exits(1).says("its schedule called for destroy on 2019-01-01");
}

#[test]
fn every_way_to_shorten_retention_is_questioned() {
    let cases = [
        ("root define_schedule name=three final=destroy after=P1Y", "retention_shortened 17"),
        ("root set_properties /HR schedule=short", "retention_shortened 17"),
        (
            "root set_properties /HR schedule=null\nroot set_properties /HR/2015 schedule=short",
            "retention_shortened 17 18",
        ),
        ("root define_cutoff name=yearly kind=time cycle=monthly", "retention_shortened 17"),
        ("root define_cycle name=calendar_year months=[4]", "retention_shortened 17"),
        (
            "root set_properties /HR/other schedule=short\nroot move /HR/2015/a to=/HR/other",
            "retention_shortened 18",
        ),
        (
            "root set_properties /HR/other filed=2014-06-01
            root create_document /HR/other/x
            root set_properties /HR/other/x filed=2014-12-31",
            "retention_shortened 19",
        ),
        (
            "root freeze /HR/2015/a reason=r\nroot set_properties /HR schedule=short",
            "held_retention_shortened 17 18",
        ),
        (
            "root define_schedule name=three final=keep\nroot define_schedule name=three final=destroy after=P900Y",
            "retention_shortened 18",
        ),
    ];
    for (lines, expected) in cases {
        let f = Fixture::new();
        f.ok(&format!("root define_schedule name=short final=destroy after=P1Y\n{lines}"));
        assert_eq!(
            concerns(&f).iter().filter(|concern| concern.contains("shortened")).collect::<Vec<_>>(),
            [expected],
            "{lines}"
        );
    }
}

#[test]
fn an_alternate_event_dated_before_filing_is_questioned() {
    let f = Fixture::new();
    f.ok(r#"root define_schedule name=three final=destroy after=P3Y
            alternate={"event":"e","final":"destroy","after":"P9Y"}
        clerk set_alternate_event /HR/2015 date=2015-03-10
        clerk set_alternate_event /HR/2015 date=2015-03-09"#);
    assert_eq!(concerns(&f), ["retention_shortened 18", "alternate_before_filing 18"]);
}

#[test]
fn destruction_soon_after_a_release_is_questioned_whoever_released() {
    for (releaser, day, expected) in
        [("manager", "2019-01-31", true), ("manager", "2019-02-01", false), ("root", "2019-01-02", true)]
    {
        let f = Fixture::new();
        f.on("2019-01-01").ok(&format!(
            "root delete /HR/other\nroot cutoff /HR/2015\nroot freeze /HR reason=r\n{releaser} unfreeze /HR"
        ));
        f.on(day).ok("manager destroy /HR/2015");
        assert_eq!(concerns(&f), Vec::from_iter(expected.then_some("release_then_destroy 19 20")));
    }
}

#[test]
fn taking_read_on_held_records_away_is_questioned() {
    let cases = [
        (r#"root set_access /HR trustee=clerk deny=["read"] scope=documents_below"#, true),
        ("root set_access / trustee=manager", true),
        ("root set_inherit /HR/2015 inherit=false", true),
        ("root add_member group=barred member=clerk", true),
        (r#"root set_access /HR/2015/b trustee=clerk deny=["read"]"#, false),
        (r#"root set_access /HR trustee=clerk deny=["delete"]"#, false),
    ];
    for (line, expected) in cases {
        let f = Fixture::new();
        f.ok(&format!(
            "root add_group name=barred
            root set_access /HR trustee=barred deny=[\"read\"]
            root freeze /HR/2015/a reason=r\n{line}"
        ));
        assert_eq!(concerns(&f), Vec::from_iter(expected.then_some("held_access_removed 18 19")), "{line}");
    }
}

/// One change of access, of groups, of holds or of the tree.
fn random_change(rng: &mut fastrand::Rng, entries: &[String]) -> String {
    let (entry, other) = (rng.choice(entries).unwrap(), rng.choice(entries).unwrap());
    let (group, user) = (format!("g{}", rng.u8(..4)), format!("u{}", rng.u8(..3)));
    let trustee = rng.choice([&group, &user, "everyone"]).unwrap();
    let (member, inner) = (if rng.bool() { &user } else { trustee }, format!("g{}", rng.u8(..4)));
    let verb = rng.choice(["add_member", "remove_member"]).unwrap();
    match rng.u8(..20) {
        0..2 => format!(r#"set_access {entry} trustee={group} allow=["read"]"#),
        2 => format!(r#"set_access {entry} trustee={trustee} allow=["read"]"#),
        3 => format!(r#"set_access {entry} trustee={trustee} deny=["read"]"#),
        4..7 => format!("set_access {entry} trustee={trustee}"),
        7 => format!("set_inherit {entry} inherit={}", rng.u8(..3) > 0),
        8..12 => format!("{verb} group={group} member={member}"),
        12 => format!("{verb} group={group} member={inner}"),
        13 => format!("{} name={user}", if rng.u8(..3) > 0 { "enable_user" } else { "disable_user" }),
        14..16 => format!("freeze {entry} reason=r"),
        16..18 => format!("unfreeze {entry}"),
        _ => format!("move {entry} to={other}"),
    }
}

#[test]
fn read_on_held_records_is_questioned_exactly_where_asking_about_everyone_shows_it_lost() {
    let mut questioned = 0;
    for (seed, has_denials) in (0..6).zip([true, false].into_iter().cycle()) {
        let (f, mut rng) = (Fixture::new(), fastrand::Rng::with_seed(seed));
        (0..4).for_each(|n| _ = f.ok(&format!("root add_group name=g{n}\nroot add_user name=u{n}")));
        f.ok("root create_series /S\nroot create_series /S/T\nroot create_record_folder /S/T/f
            root create_folder /S/T/f/sub\nroot create_document /S/T/f/sub/c\nroot create_document /S/T/f/d");
        let all = || Vec::from_iter(f.view().entries().map(|entry| entry.unwrap().summary)).into_iter();
        let entries = Vec::from_iter(all().map(|entry| entry.id.to_string()));
        let all_rights = serde_json::json!(Rights::ALL);
        entries
            .iter()
            .for_each(|own| _ = f.ok(&format!("root set_access {own} trustee=root allow={all_rights}")));
        let mut expected = Vec::new();
        for _ in 0..1_000 {
            let (line, before) = (random_change(&mut rng, &entries), f.view());
            let line = if has_denials { line } else { line.replace("deny", "allow") };
            let Ok(receipt) = f.attempt(request(&format!("root {line}"))) else { continue };
            let is_lost = |record: Summary| {
                let [were, are] = [&before, &f.view()].map(|view| view.who(record.id, Right::Read).unwrap());
                were.iter().any(|user| !are.contains(user))
            };
            let is_watched = ["set_", "add_", "remove_"].iter().any(|verb| line.starts_with(verb));
            if is_watched && all().filter(|own| own.frozen && own.kind == EntryKind::Document).any(is_lost) {
                expected.push(receipt.seq);
            }
        }
        let found = f.view().compliance(Thresholds::default()).unwrap().into_iter();
        let found = found.filter(|concern| concern.kind == ConcernKind::HeldAccessRemoved);
        assert_eq!(
            Vec::from_iter(found.filter_map(|own| own.events.last().copied())),
            expected,
            "seed {seed}"
        );
        questioned += expected.len();
    }
    assert!(questioned > 40, "{questioned}");
}

#[test]
fn a_group_that_gives_read_only_at_a_held_folders_new_place_is_watched_there() {
    let f = Fixture::new();
    f.ok(r#"root add_user name=u
        root add_group name=readers
        root add_group name=others
        root add_member group=readers member=u
        root add_member group=others member=u
        root create_series /New
        root set_access /New trustee=readers allow=["read"]
        root freeze /HR/2015 reason=r
        root remove_member group=others member=u
        root unfreeze /HR/2015
        root move /HR to=/New
        root freeze /New/HR/2015 reason=r
        root remove_member group=readers member=u"#);
    assert_eq!(concerns(&f), ["held_access_removed 27 28"]);
}

#[test]
fn what_everyone_could_read_is_watched_once_they_cannot() {
    for closing in ["set_access / trustee=everyone", "set_inherit /HR inherit=false"] {
        let f = Fixture::new();
        let last = f.ok(&format!(
            r#"root add_group name=readers
            root add_member group=readers member=clerk
            root set_access /HR trustee=readers allow=["read"]
            root set_access /HR trustee=root allow=["read","freeze","unfreeze"]
            root add_user name=u
            root set_access / trustee=everyone allow=["read"]
            root freeze /HR/2015/a reason=r
            root add_member group=readers member=u
            root remove_member group=readers member=u
            root add_member group=readers member=u
            root {closing}
            root remove_member group=readers member=u"#
        ));
        let found = f.view().compliance(Thresholds::default()).unwrap().into_iter();
        let about_u = found.filter(|concern| concern.message.ends_with(" from u."));
        assert_eq!(Vec::from_iter(about_u.map(|own| *own.events.last().unwrap())), [last.seq], "{closing}");
    }
}

#[test]
fn joining_a_group_takes_read_by_any_denial_that_reaches_it() {
    for (denied, expected) in [("read", true), ("delete", false)] {
        let f = Fixture::new();
        f.ok(&format!(
            "root add_group name=barred\nroot add_group name=inner\nroot add_member group=barred member=inner
            root set_access /HR trustee=barred deny=[\"{denied}\"]
            root freeze /HR/2015/a reason=r\nroot add_member group=inner member=clerk"
        ));
        assert_eq!(concerns(&f), Vec::from_iter(expected.then_some("held_access_removed 20 21")), "{denied}");
    }
}

#[test]
fn overdue_work_and_runs_of_refusals_are_questioned() {
    let f = Fixture::new();
    f.ok("root set_properties /HR/2015 review=calendar_year");
    for day in ["2015-04-01", "2015-04-09", "2015-04-16", "2015-04-17"] {
        f.on(day).no("denied", "clerk cutoff /HR/2015");
    }
    f.on("2016-01-31").ok("root cutoff /HR/2015");
    assert_eq!(concerns(&f), ["repeated_refusals 18 19 20"]);
    f.on("2019-02-01");
    assert_eq!(
        concerns(&f),
        [
            "overdue_disposition 13",
            "overdue_disposition 21",
            "overdue_review 14 15",
            "repeated_refusals 18 19 20"
        ]
    );
}

#[test]
fn shortening_is_seen_when_it_comes_by_a_detour() {
    let cases = [
        (
            "root create_document /HR/2015/new\nroot freeze /HR/2015/a reason=r\nroot move /HR/2015/new to=/HR/other",
            "held_retention_shortened 17 18",
        ),
        (
            "root create_document /HR/2015/new\nroot delete /HR/2015/new",
            "early_deletion 17, retention_shortened 17",
        ),
        (
            r#"root define_cutoff name=case kind=event events=["end"]
            root set_properties /HR/2015 cutoff=case
            root set_event /HR/2015 event=end date=2016-01-02
            root set_event /HR/2015 event=end date=null
            root set_event /HR/2015 event=end date=2015-12-31"#,
            "retention_shortened 17",
        ),
        (
            r#"root define_cutoff name=case kind=event events=["end"]
            root create_record_folder /HR/case
            root set_properties /HR/case cutoff=case
            root create_document /HR/case/r
            root set_event /HR/case event=end date=2017-01-02
            root set_event /HR/case event=end date=null
            root set_event /HR/case event=end date=2016-12-31"#,
            "retention_shortened 20 22",
        ),
        (
            "root create_series /T
            root create_record_folder /T/H
            root move /HR/2015/a to=/T/H
            root define_schedule name=z final=destroy after=P0D
            root set_properties /T/H cutoff=yearly schedule=z",
            "retention_shortened 18 20",
        ),
    ];
    for (lines, expected) in cases {
        let f = Fixture::new();
        f.on("2016-01-02").ok(lines);
        assert_eq!(concerns(&f).join(", "), expected, "{lines}");
    }
}

#[test]
fn a_deleted_record_is_held_to_the_date_that_its_own_filing_gave() {
    let f = Fixture::new();
    f.on("2020-06-01")
        .ok("root delete /HR/2015/a\nroot delete /HR/2015/b\nroot create_document /HR/2015/new");
    f.ok(&format!("root delete /HR/2015/new\nroot purge {} reason=r", f.id("/HR/2015/new")));
    let early: Vec<_> = concerns(&f).into_iter().filter(|concern| concern.starts_with("early")).collect();
    assert_eq!(early, ["early_deletion 19", "early_deletion 19 20"]);
}
