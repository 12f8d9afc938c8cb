//! Notifications, hold notices and webhooks.

mod alarms;
mod delivery;
mod hold_notices;
mod people;
mod webhooks;

use std::process::Command;

use crate::support::{
    Cli, Fixture, Ran,
    http::Server,
    smtp::{Mail, Smtp},
};

const ADDRESSES: &str = "root set_contact user=root email=root@example.org
    root set_contact user=clerk email=clerk@example.org";

const NOTICE: &str = r#"root open_matter hold=acme reason=Suit title=Acme~v.~Agency
    root add_custodians hold=acme custodians=["bo@example.org","cy@example.org"]
    root issue_notice hold=acme subject=Keep~it text=Keep~all~about~the~bridge."#;

struct Office {
    f: Fixture,
    cli: Cli,
    smtp: Smtp,
    settings: String,
}

fn mail_settings(url: &str) -> String {
    format!("[mail]\nurl = '{url}'\nfrom = 'Records <records@example.org>'\n")
}

/// "bo: Keep it" for each message, sorted.
fn summary(mail: &[Mail]) -> Vec<String> {
    let line = |mail: &Mail| format!("{}: {}", mail.to.join(" ").replace("@example.org", ""), mail.subject);
    let mut lines = Vec::from_iter(mail.iter().map(line));
    lines.sort();
    lines
}

fn to<'a>(mail: &'a [Mail], name: &str) -> &'a Mail {
    mail.iter().find(|mail| mail.to == [format!("{name}@example.org")]).unwrap_or_else(|| panic!("{mail:?}"))
}

impl Office {
    fn of(f: Fixture) -> Self {
        let smtp = Smtp::start();
        let settings = format!("--settings {}", f.file("office.toml", mail_settings(&smtp.url)));
        Self { cli: f.cli(), f, smtp, settings }
    }

    fn with(lines: &str) -> Self {
        let office = Self::of(Fixture::new());
        office.f.ok(lines);
        office
    }

    /// No notice is sent while the fixture gives the times.
    fn live(self) -> Self {
        self.cli.apply("root add_group name=live");
        self
    }

    fn run(&self, args: &str) -> Ran {
        self.cli.run(&format!("{args} {}", self.settings))
    }

    #[track_caller]
    fn notify(&self) -> Vec<Mail> {
        self.run("notify").exits(0);
        self.smtp.take()
    }

    #[track_caller]
    fn sends(&self, expected: &[&str]) -> Vec<Mail> {
        let mail = self.notify();
        assert_eq!(summary(&mail), expected);
        mail
    }

    #[track_caller]
    fn notify_after(&self, days: u32) -> Vec<Mail> {
        let notify = self.cli.command(&format!("notify {}", self.settings));
        let mut later = Command::new("faketime");
        later.args(["-f", &format!("+{days}d")]).arg(notify.get_program()).args(notify.get_args());
        let ran = Ran::of(&mut later, b"");
        assert!(ran.status == 0 || ran.out.contains("no such user"), "{}{}", ran.out, ran.err);
        self.smtp.take()
    }

    #[track_caller]
    fn sends_after(&self, days: u32, expected: &[&str]) -> Vec<Mail> {
        let mail = self.notify_after(days);
        assert_eq!(summary(&mail), expected, "after {days} days");
        mail
    }

    fn serve(&self) -> Server {
        Server::start_with(&self.cli, &format!("serve --no-index {}", self.settings))
    }
}
