//! What safeguards and locks promise, over seeded histories, against plain models that share no code with the rules.

use std::collections::HashMap;

use fastrand::Rng;
use recordkeep::{
    Day, EntryId, EntryKind, Window,
    answers::{Entry, Fate},
};
use serde_json::json;

use crate::support::{Fixture, request, verify};

fn documents(f: &Fixture) -> Vec<Entry> {
    f.view().entries().map(Result::unwrap).filter(|entry| entry.summary.kind == EntryKind::Document).collect()
}

/// Any command that bears on erasure.
fn command(rng: &mut Rng, f: &Fixture, day: Day) -> String {
    let (all, lists): (Vec<_>, _) =
        (f.view().entries().map(Result::unwrap).collect(), f.view().disposals().unwrap());
    let mut pick = |kind| {
        let of_kind: Vec<_> = all.iter().map(|entry| &entry.summary).filter(|own| own.kind == kind).collect();
        rng.choice(of_kind).unwrap().id
    };
    let (document, folder, series) =
        (pick(EntryKind::Document), pick(EntryKind::RecordFolder), pick(EntryKind::Series));
    let (new_list, list) = (format!("l{}", lists.len()), lists.first().map_or("none", |newest| &newest.name));
    let (group, user) =
        (rng.choice(["heads", "mine", "everyone"]).unwrap(), rng.choice(["root", "puppet"]).unwrap());
    let (schedule, date) = (rng.choice(["three", "long"]).unwrap(), day.plus_days(-rng.i32(0..120)));
    let options = [
        (3, format!("define_schedule name={schedule} final=destroy after=P{}D", rng.u8(..90))),
        (2, format!("set_properties {series} schedule={schedule}")),
        (1, format!("set_properties {folder} schedule={schedule}")),
        (2, format!("set_properties {document} filed={date}")),
        (2, format!("set_properties {folder} filed={date}")),
        (3, format!("create_document {folder}/n{} text=x", rng.u8(..9))),
        (2, format!("move {document} to={folder}")),
        (2, format!("move {folder} to={series}")),
        (5, format!("cutoff {folder}")),
        (2, format!("uncutoff {folder}")),
        (6, format!("destroy {folder}")),
        (2, format!("delete {document}")),
        (1, format!("restore {document}")),
        (5, format!("purge {document} reason=why")),
        (1, format!("retain {document} until={} reason=why", day.plus_days(rng.i32(1..60)))),
        (1, format!("unretain {document} reason=why")),
        (1, format!("set_safeguards stages={} wait_days=0", json!([group]))),
        (1, "set_safeguards stages=[] wait_days=0".into()),
        (1, "add_user name=puppet".into()),
        (1, "add_group name=mine".into()),
        (2, format!("add_member group={group} member={user}")),
        (3, format!(r#"propose_disposal name={new_list} entries=["{folder}"]"#)),
        (2, format!(r#"propose_disposal name={new_list} entries=["{document}"]"#)),
        (5, format!("approve_disposal name={list} despite=why")),
    ];
    let weighted: Vec<_> =
        options.iter().flat_map(|(weight, line)| std::iter::repeat_n(line, *weight)).collect();
    rng.choice(weighted).unwrap().clone()
}

/// Every folder is eligible ten days after its latest filing, and kept for some days more.
fn office() -> Fixture {
    let f = Fixture::new();
    f.ok("root add_group name=heads
        root add_member group=heads member=clerk
        root add_member group=heads member=root
        root define_cutoff name=yearly kind=interval interval=P10D
        root define_schedule name=three final=destroy after=P5D
        root define_schedule name=long final=destroy after=P80D
        root create_series /L
        root set_properties /L cutoff=yearly schedule=long
        root create_record_folder /L/f
        root create_document /L/f/r text=x
        root create_document /L/f/s text=x");
    f
}

#[test]
fn one_user_erases_nothing_within_thirty_days_even_with_a_user_of_their_own_making() {
    let mut erased_later = 0;
    for seed in 0..12 {
        let (f, mut rng) = (office(), Rng::with_seed(seed));
        f.ok(r#"root set_safeguards stages=["heads"] wait_days=0"#);
        let start: Day = "2016-01-01".parse().unwrap();
        for step in 0..240 {
            let day = start.plus_days(step / 4);
            if step % 4 == 0 {
                f.on(&day.to_string());
            }
            let line = command(&mut rng, &f, day);
            // A later change would only begin the thirty days anew.
            if line.starts_with("set_safeguards") && step > 40 {
                continue;
            }
            let actor = if line.starts_with("approve") && rng.bool() { "puppet" } else { "root" };
            let _ = f.attempt(request(&format!("{actor} {line}")));
            let erased = documents(&f).iter().filter(|document| document.erased.is_some()).count();
            assert!(erased == 0 || step / 4 >= 30, "seed {seed}, day {}: {line}", step / 4);
        }
        erased_later += documents(&f).iter().filter(|document| document.erased.is_some()).count();
        assert!(verify(f.path()).ok);
    }
    assert!(erased_later > 0, "the histories never try hard enough: {erased_later}");
}

/// What a locked record has been under.
#[derive(Default)]
struct Bound {
    days: i32,
    filed: Option<Day>,
    retained: Option<Day>,
}

#[test]
fn nobody_erases_a_locked_record_before_each_rule_that_it_had_under_the_lock_allows() {
    let (mut locked_erasures, mut stopped) = (0, 0);
    for seed in 0..12 {
        let (f, mut rng) = (office(), Rng::with_seed(seed));
        let (mut day, mut bounds) = ("2015-03-11".parse::<Day>().unwrap(), HashMap::<EntryId, Bound>::new());
        let lock_at = rng.usize(..40);
        for step in 0..200 {
            day = day.plus_days(1);
            let line = if step == lock_at { "lock_retention /L".into() } else { command(&mut rng, &f, day) };
            if line.starts_with("set_safeguards") && seed % 4 > 0 {
                continue;
            }
            let actor =
                if line.starts_with("approve") { "clerk" } else { rng.choice(["root", "manager"]).unwrap() };
            let outcome = f.on(&day.to_string()).attempt(request(&format!("{actor} {line}")));
            stopped += usize::from(outcome.is_err_and(|error| error.to_string().contains("the lock on")));
            for document in documents(&f) {
                let id = document.summary.id;
                if document.erased.is_some() {
                    let Some(bound) = bounds.remove(&id) else { continue };
                    let first =
                        bound.filed.unwrap().plus_days(10 + bound.days).max(bound.retained.unwrap_or(day));
                    assert!(day >= first, "seed {seed}: {line} took {id} on {day}, before {first}");
                    locked_erasures += 1;
                } else if bounds.contains_key(&id)
                    || (step >= lock_at && document.summary.path.starts_with("/L/"))
                {
                    let (bound, retention) = (bounds.entry(id).or_default(), document.retention.unwrap());
                    let version = retention.schedule.unwrap();
                    bound.days = bound.days.max(days_of(&f, &version.name, version.version));
                    bound.filed = bound.filed.max(Some(document.filed));
                    bound.retained = bound.retained.max(retention.retained.and_then(|own| own.until));
                }
            }
        }
        assert!(verify(f.path()).ok);
    }
    assert!(locked_erasures > 10 && stopped > 3, "{locked_erasures} went, and {stopped} were stopped");
}

/// The period of one version of a schedule, from the log.
fn days_of(f: &Fixture, name: &str, version: u32) -> i32 {
    let log = std::fs::read_to_string(crate::support::segment(&f.path())).unwrap();
    let named = format!(r#""type":"schedule_defined","schedule":{{"name":"{name}","#);
    let defined = log.lines().filter(|line| line.contains(&named)).nth(version as usize - 1).unwrap();
    let period = defined.split(r#""after":"P"#).nth(1).unwrap();
    period.split_once('D').and_then(|(days, _)| days.parse().ok()).unwrap_or(3 * 365)
}

#[test]
fn carrying_a_list_out_takes_just_the_records_that_it_shows_as_ready() {
    let mut taken = 0;
    for seed in 0..8 {
        let (f, mut rng) = (office(), Rng::with_seed(seed));
        f.ok(r#"root set_safeguards stages=["heads"] wait_days=2"#);
        let mut day: Day = "2016-01-01".parse().unwrap();
        for _ in 0..160 {
            day = day.plus_days(1);
            let line = command(&mut rng, &f, day);
            if ["set_safeguards", "destroy", "purge"].iter().any(|verb| line.starts_with(verb)) {
                continue;
            }
            let actor = if line.starts_with("approve") { "clerk" } else { "root" };
            let _ = f.on(&day.to_string()).attempt(request(&format!("{actor} {line}")));
            let Some(list) = rng.choice(f.view().disposals().unwrap()).filter(|_| rng.u8(..4) == 0) else {
                continue;
            };
            let before = f.view().disposal_records(&list.name, Window::ALL).unwrap().items;
            let ready = before.iter().any(|record| record.fate == Fate::Ready);
            let ran = f.cli().run(&format!("carry-out {} --yes --as root --at {day}T13:00:00Z", list.name));
            assert!(ran.status == 0 || !ready, "seed {seed}: {}", ran.err);
            let after = f.at(&day.to_string()).disposal_records(&list.name, Window::ALL).unwrap().items;
            for (before, after) in before.iter().zip(after).filter(|(before, _)| before.erased.is_none()) {
                assert_eq!(
                    before.fate == Fate::Ready,
                    after.fate == Fate::Destroyed,
                    "seed {seed}: {before:?}"
                );
                taken += usize::from(after.fate == Fate::Destroyed);
            }
        }
    }
    assert!(taken > 8, "{taken}");
}
