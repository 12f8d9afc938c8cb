//! When will it be destroyed, or what is it waiting for, and why?

use recordkeep::{Action, Command, Day, EntryKind, Request, Work, answers::DateExplanation};

use crate::support::{Fixture, http::Server, random::History};

fn told(answer: &DateExplanation) -> String {
    let waits = answer.waiting_for.iter().map(|wait| format!("{}: {}", wait.kind, wait.text));
    let lines = answer.lines.iter().map(|line| {
        let events: Vec<_> = line.events.iter().map(|event| event.seq.get()).collect();
        format!("{} {} {events:?}", line.date.map_or("-".into(), |day| day.to_string()), line.text)
    });
    [answer.summary.clone()].into_iter().chain(waits).chain(lines).collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn says(f: &Fixture, entry: &str, parts: &[&str]) {
    let told = told(&f.view().explain_dates(entry).unwrap());
    for part in parts {
        assert!(told.contains(part), "no {part:?} in\n{told}");
    }
}

#[test]
fn each_line_of_the_arithmetic_has_its_date_and_its_events() {
    let f = Fixture::new();
    f.ok(r#"root define_formula name=awards when=later(filed+2y,next(fiscal_year,award)+2y)
        root define_schedule name=three final=destroy after=P3Y transfers=[{"location":"vault","after":"P1Y"}]
        root set_properties /HR/2015 cutoff=awards"#);
    f.on("2015-08-05").ok("root create_document /HR/2015/c");
    says(
        &f,
        "/HR/2015/a",
        &["has no date for its destruction yet.\nevent: a date for the event \"award\"\n-"],
    );
    f.on("2015-11-05").ok("root set_event /HR/2015 event=award date=2015-11-03");
    says(
        &f,
        "/HR/2015",
        &["on 2021-10-01, as things stand before cutoff.\ncutoff: the cutoff of /HR/2015, from 2018-10-01"],
    );
    f.on("2019-01-05").ok("root cutoff /HR/2015\nroot freeze /HR/2015/a hold=acme reason=r");
    says(
        f.on("2019-01-15"),
        "/HR/2015/a",
        &["but a hold stops that", "hold: the release of the hold \"acme\"", "by 10 days"],
    );
    f.on("2019-03-05").ok("root unfreeze /HR/2015/a\nroot define_formula name=awards when=filed");
    f.on("2020-01-01").ok("root transfer /HR/2015");
    assert_eq!(
        told(&f.view().explain_dates("/HR/2015/a").unwrap()),
        "/HR/2015/a will be due for destruction on 2021-11-29.
- Cutoff instruction \"awards\", version 1, from /HR/2015, kept since the folder has had an event date: 2 years after \
the latest filing or 2 years after the end of the fiscal year of award, whichever is later [16, 18]
2015-08-05 The latest filing, that of /HR/2015/c [19]
2015-11-03 The event \"award\" [20]
2017-08-05 2015-08-05 + 2 years []
2016-10-01 The first day after the fiscal year of 2015-11-03 [1]
2018-10-01 2016-10-01 + 2 years []
2018-10-01 The later of 2017-08-05 and 2018-10-01 []
2018-10-01 Eligible for cutoff; it was cut off on 2019-01-05 [21]
- Schedule \"three\", version 2, from /HR, kept at cutoff: transfer to vault after 1 year; destroy 3 years after \
cutoff [11, 17]
2020-01-01 It was transferred to vault [25]
2021-10-01 2018-10-01 + 3 years: destroy []
2021-11-29 2021-10-01 + 59 days under the hold \"acme\" from 2019-01-05 to 2019-03-05 [22, 23]"
    );
    says(
        &f,
        "/HR/2015",
        &["on 2021-11-29.", "the last of its records, /HR/2015/a, whose clock a hold has paused"],
    );
    f.on("2022-01-01").ok("root destroy /HR/2015");
    says(
        &f,
        "/HR/2015/a",
        &["was destroyed on 2022-01-01.\n-", "+ 59 days", "2022-01-01 The destruction was carried out [26]"],
    );
    assert_eq!(
        f.at("2015-06-01").explain_dates("/HR/2015/a").unwrap().lines[1].date,
        "2015-03-10".parse().ok()
    );
}

#[test]
fn what_has_no_date_says_what_it_waits_for() {
    let cases = [
        (
            "set_properties /HR schedule=null",
            "has no complete retention rule, and is kept until it has one.\ncutoff:",
        ),
        ("set_properties /HR cutoff=null", "rule: a cutoff instruction"),
        ("define_schedule name=three final=keep", "is kept for ever."),
        ("define_cutoff name=yearly kind=superseded", "Not superseded yet: /HR/2015/a and 1 other record"),
        (
            "define_schedule name=three final=review after=P1Y",
            "review: the review of /HR/2015 to be concluded, from 2017",
        ),
        (
            "retain /HR/2015/a with=/HR/other reason=why",
            "retention: the end of the retention of /HR/2015/a, as long as /HR/other",
        ),
        ("retain /HR/2015/a until=2030-01-01 reason=why", "will be due for destruction on 2030-01-01"),
        (
            "define_formula name=yearly when=sooner(filed+1y,left)",
            "2016-03-10 The sooner of 2016-03-10 and left (no date)",
        ),
    ];
    for (change, part) in cases {
        let f = Fixture::new();
        f.ok(&format!("root create_folder /HR/2015/plain\nroot {change}"));
        ["/HR/2015/a", "/HR/2015", "/HR/2015/plain"].iter().for_each(|entry| says(&f, entry, &[part]));
    }
    let f = Fixture::new();
    let a = f.id("/HR/2015/a");
    f.ok("root create_document /loose\nroot delete /HR/2015/a");
    says(&f, "/loose", &["is not in a record folder"]);
    says(&f, "/HR", &["is a series"]);
    says(&f, &a, &["is deleted but still stored", "deletion: someone", "calls for destroy on 2019-01-01"]);
    f.ok(&format!("root purge {a} reason=r"));
    says(&f, &a, &["was purged on 2015-03-10.\n2015"]);
}

#[test]
fn an_alternate_a_new_schedule_and_a_newer_edition_are_told() {
    let f = Fixture::new();
    f.ok(r#"root define_schedule name=three final=destroy after=P3Y freeze_stops_clock=false
                 alternate={"event":"consent","final":"destroy","after":"P1D"}
        root set_alternate_event /HR/2015 date=2015-04-01"#);
    says(
        &f,
        "/HR/2015/a",
        &["on 2016-01-01, as", "2015-04-01 The alternate event \"consent\" replaces", "No step comes before"],
    );
    f.on("2016-01-01")
        .ok("root set_alternate_event /HR/2015 date=null\nroot cutoff /HR/2015\nroot freeze /HR reason=r");
    f.on("2016-01-03").ok(r#"root unfreeze /HR
        root define_schedule name=late final=destroy after=P3Y freeze_stops_clock=false
             transfers=[{"location":"vault","after":"P4Y"}]
        root reschedule /HR/2015 schedule=late
        root define_schedule name=three final=keep"#);
    let parts =
        ["given after cutoff", "does not add the 2 days", "2020-01-01 The final step waits for", "Outdated"];
    says(&f, "/HR/2015/a", &parts);
}

#[test]
fn a_user_with_few_rights_gets_the_date_but_no_hidden_name_reason_or_event() {
    let f = Fixture::new();
    f.on("2015-06-01").ok(r#"root add_user name=guest
        root set_access /HR trustee=guest allow=["browse"]
        root create_document /HR/2015/secret
        root set_access /HR/2015/secret trustee=guest deny=["browse"]
        root retain /HR/2015/secret reason=secret
        root retain /HR/2015/b with=/HR/2015/secret reason=secret"#);
    f.on("2016-01-01").ok("root cutoff /HR/2015\nroot freeze /HR/2015 hold=secret reason=secret");
    f.on("2016-01-11").ok("root unfreeze /HR/2015\nroot freeze /HR/2015/secret hold=secret reason=secret");
    let server = Server::start(&f.cli());
    let token = server.token("guest");
    for path in [
        "dates?entry=/HR/2015",
        "dates?entry=/HR/2015/a",
        "dates?entry=/HR/2015/b",
        "entry?entry=/HR/2015/b",
        "report?report=retained",
    ] {
        let body = server.get(&token, &format!("/v1/{path}")).is(200).body;
        assert!(
            !body.contains("secret")
                && !body.contains("\"seq\":18")
                && !body.contains(&f.id("/HR/2015/secret")),
            "{body}"
        );
    }
    assert_eq!(server.get(&token, "/v1/dates?entry=/HR/2015/a").json()["due"], "2019-01-11");
    server.get(&token, "/v1/dates?entry=/HR/2015/secret").is(404);
}

/// Whether cutoff and every step, taken on `day`, would dispose of the entry.
fn would_go(f: &Fixture, entry: &recordkeep::answers::Summary, day: Day) -> bool {
    let folder = entry.path.splitn(4, '/').take(3).collect::<Vec<_>>().join("/");
    let commands = [Work::Cutoff, Work::Transfer, Work::Accession, Work::Destroy].map(|verb| {
        let command: Command =
            serde_json::from_value(serde_json::json!({ "do": verb, "entry": folder })).unwrap();
        Request::new("root", command).at(format!("{day}T23:00:00Z").parse().unwrap())
    });
    f.ledger.preview(&commands).unwrap().into_iter().skip(2).flatten().any(|preview| match entry.kind {
        EntryKind::Document => preview.takes.iter().any(|item| item.entry == entry.id),
        _ => preview.folder,
    })
}

#[test]
fn in_random_histories_the_day_that_is_told_is_the_first_on_which_it_can_go() {
    let mut checked = [0, 0];
    for seed in 0..4 {
        let mut history = History::new(seed);
        for step in 0..300 {
            history.step();
            let (f, today) = (&history.fixture, history.fixture.view().day().unwrap());
            for entry in history.entries().iter().filter(|_| step % 20 == 0) {
                let answer = f.view().explain_dates(entry.id).unwrap();
                let is_plain = entry.kind != EntryKind::Folder && entry.path.starts_with("/HR/");
                let folder = entry.path.splitn(4, '/').take(3).collect::<Vec<_>>().join("/");
                let is_plain =
                    is_plain && !entry.deleted && f.show(&folder).summary.kind == EntryKind::RecordFolder;
                let is_held = answer.waiting_for.iter().any(|wait| wait.kind.to_string() == "hold");
                if !is_plain || is_held || answer.taken.is_some() {
                    continue;
                }
                match answer.due.filter(|_| answer.action != Some(Action::Review)) {
                    Some(due) => {
                        assert!(would_go(f, entry, due.max(today)), "seed {seed}: {}", told(&answer));
                        assert!(
                            due <= today || !would_go(f, entry, due.plus_days(-1)),
                            "seed {seed}: {}",
                            told(&answer)
                        );
                        assert!(
                            answer.lines.iter().any(|line| line.date == Some(due)),
                            "seed {seed}: {}",
                            told(&answer)
                        );
                        checked[0] += 1;
                    }
                    None => {
                        assert!(!would_go(f, entry, today.plus_days(900)), "seed {seed}: {}", told(&answer));
                        checked[1] += 1;
                    }
                }
            }
        }
    }
    assert!(checked.iter().all(|count| *count > 20), "{checked:?}");
}
