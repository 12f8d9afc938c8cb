use std::fs;

use super::{ADDRESSES, Office, mail_settings, summary};
use crate::support::{Fixture, eventually, files_in, segment};

fn office() -> Office {
    let office = Office::with(&format!("{ADDRESSES}\nroot set_notifications user=root delivery=never"));
    office.sends(&[]);
    office
}

#[test]
fn damage_is_told_at_once_whatever_was_chosen() {
    let office = office();
    office.f.file("office.toml", mail_settings(&office.smtp.url) + "alarms = ['pager@example.org']");
    fs::write(&files_in(&office.f.path().join("content"))[0], "other text").unwrap();
    let server = office.serve();
    office.cli.run("verify").exits(1);
    eventually(|| office.smtp.count() == 2);
    drop(server);
    assert_eq!(
        summary(&office.smtp.take()),
        ["pager: Alarm: the ledger is damaged", "root: Alarm: the ledger is damaged"]
    );
}

#[test]
fn a_log_that_cannot_be_read_is_told_to_those_who_were_administrators() {
    let office = office();
    let log = fs::read_to_string(segment(&office.f.path())).unwrap();
    fs::write(segment(&office.f.path()), log.replacen("vault", "fault", 1)).unwrap();
    assert_ne!(office.run("notify").status, 0);
    let alarms = summary(&office.smtp.take());
    assert!(alarms.len() == 1 && alarms[0].starts_with("root: Alarm: the ledger"), "{alarms:?}");
    office.run("notify");
    assert!(office.smtp.take().is_empty());
}

#[test]
fn lost_events_are_told_and_nothing_else_is() {
    let office = office();
    office.f.ok(super::NOTICE);
    let older = fs::read(segment(&office.f.path())).unwrap();
    office.f.ok("root freeze /HR/2015 hold=acme reason=suit");
    office.cli.ok("checkpoint");
    fs::write(segment(&office.f.path()), older).unwrap();
    office.sends(&["root: Alarm: the ledger has lost events"]);
    office.sends(&[]);
}

#[test]
fn loosened_safeguards_are_told_once() {
    let office = Office::of(Fixture::safeguarded());
    office.f.ok(&format!("{ADDRESSES}\nroot set_notifications user=root delivery=never"));
    office.cli.apply(r#"root set_safeguards stages=["heads"] wait_days=9"#);
    office.sends(&[]);
    office.cli.apply(r#"root set_safeguards stages=["heads"] wait_days=0"#);
    office.sends(&["root: Alarm: the safeguards were loosened"]);
    office.sends(&[]);
}

#[test]
fn a_silent_time_stamp_authority_is_told() {
    let office = office();
    let authority = crate::support::mock::Mock::start(|_| (503, String::new()));
    let roots = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap().cert.pem();
    office.f.file("roots.pem", roots);
    let more = format!(
        "[checkpoints]\nevery = '1s'\n[[authorities]]\nurl = '{}'\nroots = 'roots.pem'",
        authority.url
    );
    office.f.file("office.toml", mail_settings(&office.smtp.url) + &more);
    let _server = office.serve();
    eventually(|| office.smtp.count() > 0);
    assert_eq!(summary(&office.smtp.take()), ["root: Alarm: a witness is silent"]);
}

#[test]
fn damage_that_only_a_webhook_meets_is_not_told_over_and_over() {
    let (office, mock) = (office(), crate::support::mock::Mock::start(|_| (200, String::new())));
    let both = format!("owner = 'root'\n{}", mail_settings(&office.smtp.url));
    let office = Office { settings: super::webhooks::hook_settings(&office.f, &mock, &both), ..office };
    office.sends(&[]);
    office.cli.apply(&String::from_iter((0..600).map(|number| format!("root add_user name=u{number}x\n"))));
    office.cli.ok("checkpoint");
    let log = fs::read_to_string(segment(&office.f.path())).unwrap();
    fs::write(segment(&office.f.path()), log.replacen("u7x", "u7y", 1)).unwrap();
    (0..2).for_each(|_| _ = office.run("notify"));
    assert!(!office.smtp.take().is_empty());
    (0..2).for_each(|_| _ = office.run("notify"));
    assert_eq!(summary(&office.smtp.take()), [""; 0]);
}
