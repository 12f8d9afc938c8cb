//! Mail, watched folders, filing rules, custodians and templates.

mod console;
mod custodians;
mod folders;
mod imap;
mod mail;
mod rules;
mod templates;

use serde_json::Value;

use crate::support::{Cli, Fixture, column};

pub const MARCH: &str = "Tue, 10 Mar 2020 09:00:00 +0000";

pub fn message(subject: &str, date: &str, more_headers: &str) -> String {
    format!(
        "From: Ann Lind <ann@example.org>\nTo: bo@example.org\nSubject: {subject}\nDate: {date}\n\
         Message-ID: <{}@example.org>\n{more_headers}\nAbout {subject}.\n",
        subject.replace(' ', "-")
    )
}

pub fn mbox(messages: &[String]) -> String {
    messages
        .iter()
        .map(|message| format!("From ann@example.org Tue Mar 10 09:00:00 2020\n{message}\n"))
        .collect()
}

/// The fixture, with the series /Mail, whose folders are destroyed three years after their year.
pub fn office() -> (Fixture, Cli) {
    let f = Fixture::new();
    f.ok("root create_series /Mail\nroot set_properties /Mail cutoff=yearly schedule=three");
    let cli = f.cli();
    (f, cli)
}

pub fn paths(cli: &Cli, query: &str) -> Vec<String> {
    let mut paths = column(&cli.json(&format!("find kind:record~{query}"))["entries"], "path");
    paths.sort();
    paths
}

/// The one record that the query finds.
#[track_caller]
pub fn only(cli: &Cli, query: &str) -> Value {
    let ids = column(&cli.json(&format!("find kind:record~{query}"))["entries"], "id");
    assert_eq!(ids.len(), 1, "{query}");
    cli.json(&format!("show {}", ids[0]))
}

pub fn today() -> String {
    recordkeep::Zone::default().day(recordkeep::Timestamp::now()).to_string()
}
