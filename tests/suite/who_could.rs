//! Who could, over a span and below an entry.

use std::collections::{BTreeMap, BTreeSet};

use recordkeep::{
    Day, EntryId, EntryKind, Moment, Right, Timestamp, View, WhoQuery, Window, answers::AccessSpell,
};
use serde_json::json;

use crate::{
    support::{Fixture, column, csv_rows, http::Server, random::History, request},
    what_if::random_change,
};

/// Random commands, many of which change access, and some of which give it an end.
fn with_end_dates(seed: u64) -> History {
    let mut history = History::new(seed);
    for _ in 0..45 {
        history.step();
        let line = random_change(&mut history);
        let until = history.fixture.view().day().unwrap().plus_days(history.rng.i32(0..12));
        let words = Vec::from_iter(line.split(' '));
        let end = match words[1] {
            "add_member" => format!("root set_membership_end {} {} date={until}", words[2], words[3]),
            "set_access" => format!(
                "root set_access_end {} {} {} date={until}",
                words[2],
                words[3],
                words[words.len() - 1]
            ),
            _ => String::new(),
        };
        if history.fixture.attempt(request(&line)).is_ok() && !end.is_empty() && history.rng.bool() {
            let _ = history.fixture.attempt(request(&end));
        }
    }
    history
}

/// Asks about each user and each entry that stood at or below `top`.
fn naive(view: &View, top: EntryId, below: bool, right: Right, granted: bool) -> BTreeSet<String> {
    let Ok(tree) = view.tree(top, if below { usize::MAX } else { 0 }, Window::ALL) else {
        return BTreeSet::new();
    };
    let had = |user: &String| {
        let all = tree
            .items
            .iter()
            .filter(|entry| !entry.deleted)
            .map(|entry| view.rights(user, entry.id).unwrap());
        all.into_iter().any(|access| if granted { access.granted } else { access.complete }.contains(right))
    };
    view.trustees().unwrap().into_iter().filter(|it| it.is_user).map(|user| user.name).filter(had).collect()
}

#[test]
fn the_spells_agree_with_asking_about_every_entry_at_every_moment() {
    let (mut expired, mut compared) = (0, 0);
    for seed in 0..8 {
        let mut history = with_end_dates(seed);
        let now = history.fixture.view();
        let events = now.log(&Default::default()).unwrap();
        let first = events[events.len() / 4].time;
        // Each event's own time, and one time in each night, when end dates pass.
        let nights = (0..)
            .map(|days| Timestamp::from_unix_micros(first.unix_micros() + (days * 24 + 13) * 3_600_000_000));
        let last = events.last().unwrap().time;
        let times = events.iter().map(|event| event.time).filter(|time| *time >= first);
        let times = Vec::from_iter(times.chain(nights.take_while(|night| *night < last)));
        let mut entries = history.entries();
        entries.retain(|entry| entry.kind != EntryKind::Document && !entry.deleted);
        for round in 0..4 {
            let top = if round == 0 { entries[0].id } else { history.rng.choice(&entries).unwrap().id };
            let right =
                [Right::Delete, Right::ModifyContents, Right::Read, Right::Rename][history.rng.usize(..4)];
            let mut question = WhoQuery::right(right);
            (question.below, question.granted, question.since) =
                (round < 3, round == 1, Some(Moment::Time(first)));
            let found = now.who_could(top, &question, Window::ALL).unwrap();
            expired += found.spells.iter().filter(|spell| spell.expired).count();
            let mut ever = BTreeSet::new();
            for &time in &times {
                let covers = |spell: &&AccessSpell| {
                    spell.from <= time && (time < spell.to || (spell.ended.is_none() && !spell.expired))
                };
                let by_spells =
                    BTreeSet::from_iter(found.spells.iter().filter(covers).map(|it| it.user.clone()));
                let expected =
                    naive(&now.at(Moment::Time(time)).unwrap(), top, question.below, right, question.granted);
                assert_eq!(by_spells, expected, "seed {seed}, round {round}, {right} at {time}");
                compared += expected.len();
                ever.extend(expected);
            }
            let brief = now.who_could(top, &question, Window { offset: 1, limit: 1 }).unwrap();
            assert_eq!(
                (&brief.users, &brief.spells[..]),
                (&found.users, found.spells.get(1..2).unwrap_or_default())
            );
            assert_eq!(brief.more, found.spells.len().max(found.granting_spells.len()) > 2);
            assert_eq!(BTreeSet::from_iter(found.users), ever, "seed {seed}, round {round}");
        }
    }
    assert!(expired > 3 && compared > 1000, "{expired} {compared}");
}

/// The judge names a missing right or a restriction before anything else that is in the way.
#[test]
fn who_can_give_a_command_is_whom_the_judge_neither_denies_nor_restricts() {
    let commands = [
        "replace_content {} text=x",
        "append_content {} text=x",
        "annotate {} text=x",
        "rename {} name=new",
        "set_fields {} fields={\"a\":1}",
        "add_tag {} tag=x",
        "set_access {} trustee=guest allow=[\"read\"]",
        "freeze {} hold=new reason=x",
        "close {}",
        "cutoff {}",
        "destroy {}",
        "set_event {} event=ended date=2015-01-01",
        "set_review_date {} date=2015-03-11",
    ];
    let mut seen = BTreeMap::<_, BTreeSet<bool>>::new();
    for seed in 0..6 {
        let mut history = History::new(seed);
        (0..70).for_each(|_| _ = history.step());
        let (view, ledger) = (history.fixture.view(), &history.fixture.ledger);
        for entry in history.entries().iter().filter(|entry| !entry.deleted && entry.path.starts_with("/HR/"))
        {
            for command in commands {
                let verb = command.split(' ').next().unwrap();
                let Ok(found) = view.who_could(entry.id, &WhoQuery::command(verb), Window::ALL) else {
                    continue;
                };
                for user in crate::support::random::USERS {
                    let line = format!("{user} {}", command.replacen("{}", &entry.id.to_string(), 1));
                    let outcome =
                        ledger.preview(&[request(&line).at(view.time().unwrap())]).unwrap().remove(0);
                    let is_listed = found.users.iter().any(|listed| listed == user);
                    match outcome.as_ref().map_err(|error| error.code()) {
                        Ok(_) => assert!(is_listed, "seed {seed}: {line} on {}", entry.path),
                        Err("denied") => {
                            assert!(!is_listed, "seed {seed}: {line} on {}: {outcome:?}", entry.path)
                        }
                        // A hold on one record does not bar a step for its folder, nor is every bar an entry's own.
                        Err("restricted") if entry.kind == EntryKind::Document => {
                            assert!(!is_listed, "seed {seed}: {line} on {}: {outcome:?}", entry.path);
                        }
                        Err(_) => continue,
                    }
                    seen.entry(verb).or_default().insert(is_listed);
                }
            }
        }
    }
    assert!(seen.values().filter(|answers| answers.len() == 2).count() >= 11, "{seen:?}");
}

/// `temp` is in `staff` from April, has a grant of their own from June, and leaves the group in July.
fn office() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root add_user name=temp
        root add_group name=staff
        root set_access /HR trustee=staff allow=["read","append"]"#);
    f.on("2015-04-01").ok("root add_member group=staff member=temp\nroot explain_access reason=T-17");
    f.on("2015-06-01").ok(r#"manager set_access /HR/2015/a trustee=temp allow=["read","append"]"#);
    f.on("2015-07-01").ok("root remove_member group=staff member=temp");
    f.on("2015-09-01").ok("root freeze /HR/2015 reason=suit");
    f.on("2015-12-01").ok("root add_user name=late");
    f
}

#[test]
fn each_period_has_its_own_reason() {
    let found =
        office().cli().json("who /HR --below --right append --granted --from 2015-01-01 --to 2015-12-31");
    assert_eq!(found["users"], json!(["root", "clerk", "manager", "temp"]));
    let temps =
        Vec::from_iter(found["spells"].as_array().unwrap().iter().filter(|spell| spell["user"] == "temp"));
    let [group, own] = temps[..] else { panic!("{temps:?}") };
    assert_eq!(
        [&group["through"], &group["on"], &group["reasons"]],
        [&json!(["staff"]), &json!("/HR"), &json!(["T-17"])]
    );
    assert_eq!([&group["began"]["day"], &group["ended"]["day"]], ["2015-04-01", "2015-07-01"]);
    assert_eq!(
        [&own["through"], &own["on"], &own["ended"]],
        [&json!([]), &json!("/HR/2015/a"), &json!(null)]
    );
    assert_eq!(own["began"]["actor"], "manager");
}

#[test]
fn nobody_could_add_to_the_content_during_a_hold() {
    let f = office();
    let users = |args: &str| {
        f.cli().json(&format!("who /HR/2015/a {args} --from 2015-10-01 --to 2015-10-31"))["users"].clone()
    };
    assert_eq!(users("--can append-content"), json!([]));
    assert_eq!(users("--can append_content --granted"), json!(["root", "clerk", "manager", "temp"]));

    let server = Server::start(&f.cli());
    let page = |query: &str| {
        server.get(&server.token("root"), &format!("/entry?entry=/HR/2015/a&tab=who&{query}")).is(200).body
    };
    assert!(page("what=append_content&year=2016").contains("Nobody could"));
    let earlier = page("what=append_content&year=2015");
    assert!(earlier.contains("through staff (T-17)") && earlier.contains("on /HR/2015/a"), "{earlier}");
    assert!(page("what=right:read&year=2016").contains("temp"));
    assert!(page("what=cutoff&year=2015").contains("manager"));
}

#[test]
fn a_command_needs_its_privilege_and_a_record_is_asked_about_through_its_folder() {
    let f = office();
    let found = f.cli().json("who /HR/2015/a --can destroy --at 2015-08-01");
    assert_eq!(found["users"], json!(["root", "manager"]));
    assert!(found["could_grant"].as_array().unwrap().contains(&json!("root")));
    assert_eq!(f.cli().json("who /HR/2015/a --can destroy")["users"], json!([]));
    f.cli().run("who /HR --can teleport").exits(1).says("teleport");
    f.cli().run("who /HR --can replace_content").exits(1).says("below");
    f.cli()
        .ok("who /HR --below --can replace_content --at 2015-08-01")
        .says("Could have given it to themselves: root, clerk");
    let cut =
        f.cli().ok("who /HR --right read --at 2015-05-01 --limit 1 --json").says("not every spell").json();
    assert_eq!(cut["users"].as_array().unwrap().len(), 4);
    let rows = csv_rows(&f.cli().ok("who /HR --right read --why --at 2015-05-01 --csv").out);
    assert!(rows.iter().any(|row| row[0] == "temp" && row.last().unwrap() == "could"), "{rows:?}");
}

#[test]
fn the_api_answers_auditors_only() {
    let f = office();
    let server = Server::start(&f.cli());
    let route = "/v1/who-could?entry=/HR&below=true&right=append&since=2015-06-15&at=2015-06-30";
    let found = server.get(&server.token("root"), route).is(200).json();
    assert_eq!(column(&found["spells"], "user"), ["root", "clerk", "manager", "temp", "temp"]);
    server.get(&server.token("clerk"), route).is(403);
    server.get(&server.token("root"), &format!("{route}&can=destroy")).is(422);
}

#[test]
fn an_end_date_is_honoured_by_commands_and_by_past_queries() {
    let f = office();
    f.on("2016-01-10").ok(r#"root add_member group=staff member=late
        root set_membership_end group=staff member=late date=2016-01-31
        root set_access /HR/other trustee=late allow=["create_documents"]
        root set_access_end /HR/other trustee=late date=2016-01-20"#);
    f.on("2016-01-20T23:59:00Z").ok("late create_document /HR/other/one");
    f.on("2016-01-21T00:00:01Z").no("denied", "late create_document /HR/other/two");
    f.on("2016-03-01").ok("root add_user name=later");
    let reads = |day: &str| f.at(day).rights("late", "/HR").unwrap().granted.contains(Right::Read);
    assert_eq!(
        ["2016-01-09", "2016-01-31", "2016-02-01", "2016-03-01"].map(reads),
        [false, true, false, false]
    );
    let spells = f.cli().json("who /HR --right read --why --from 2016-01-01")["spells"].clone();
    let spell = spells.as_array().unwrap().iter().find(|spell| spell["user"] == "late").unwrap();
    assert_eq!(
        [&spell["expired"], &spell["until"], &spell["ended"]],
        [&json!(true), &json!("2016-01-31"), &json!(null)]
    );
    f.cli().ok("diff 2016-01-25 2016-02-15").says("an end date took late out of staff");
    f.cli().ok("diff 2016-01-01 2016-02-15").says("late was in staff");

    f.no("not_found", "root set_membership_end group=staff member=late date=2030-01-01");
    f.ok("root add_member group=staff member=late");
    f.no("invalid", "root set_membership_end group=staff member=late date=2016-02-29");
    assert!(reads("2099-01-01"), "joining again has no end");
    f.cli().ok("verify");
}

#[test]
fn the_last_person_who_manages_people_cannot_run_out() {
    let f = Fixture::new();
    f.ok(r#"root add_group name=admins
        root set_privileges trustee=admins privileges=["manage_trustees"]
        root add_member group=admins member=clerk
        root set_membership_end group=admins member=clerk date=2030-01-01"#);
    f.no("wrong_state", "root set_privileges trustee=root privileges=[]");
}

#[test]
fn a_reason_and_an_end_go_with_the_change_or_not_at_all() {
    let f = office();
    let (cli, until) = (f.cli(), Day::from_ymd(2999, 1, 31).unwrap());
    let give = "set-access /HR/other late --allow read --reason T-9 --as root";
    let before = f.view().seq();
    cli.run(&format!("{give} --until 2001-01-01")).exits(1).says("has passed");
    cli.ok(&format!("{give} --until {until} --dry-run")).says("late would gain");
    assert_eq!(f.ledger.now().unwrap().seq(), before);
    assert_eq!(cli.json(&format!("{give} --until {until}"))["seq"], before.get() + 1);
    cli.ok("show /HR/other").says("until 2999-01-31; reason: T-9");
    cli.ok("set-access-end /HR/other late 2998-01-01 --dry-run --as root")
        .says("by 2998-01-02")
        .says("late would lose");
    cli.ok("set-access /HR/other late --allow browse --as root").says("does not carry over");
    cli.ok(&format!("add-member staff late --until {until} --as root"));
    cli.ok("trustees").says("staff (until 2999-01-31)");
    cli.run("explain-access --reason mine --as clerk").exits(1).says("your own change");
}

#[test]
fn putting_off_one_s_own_end_date_is_self_granted_access() {
    for (day, renewal) in [
        ("2016-01-15", "late set_membership_end group=editors member=late date=2016-12-31"),
        ("2016-02-15", "late add_member group=editors member=late"),
    ] {
        let f = office();
        f.ok(r#"root add_group name=editors
            root set_access /HR/other trustee=editors allow=["create_documents"]
            root set_privileges trustee=late privileges=["manage_trustees"]
            root add_member group=editors member=late
            root set_membership_end group=editors member=late date=2016-01-31"#);
        f.on(day).ok(renewal);
        let found = || f.concerns().iter().filter(|concern| concern.starts_with("self_granted")).count();
        if day < "2016-01-31" {
            f.on("2016-01-31").ok("late create_document /HR/other/in-time");
        }
        assert_eq!(found(), 0, "{renewal}");
        f.on("2016-03-01").ok("late create_document /HR/other/afterwards");
        assert_eq!(found(), 1, "{renewal}: {:?}", f.concerns());
    }
}
