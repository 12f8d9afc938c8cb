use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
};

use serde_json::json;

use super::{MARCH, message, office, only, paths};
use crate::support::{
    Fixture,
    dovecot::{Dovecot, SECRET, USER},
    eventually,
    http::Server,
    mock::Mock,
    verify,
};

const PASSWORD: &str = "password_file = 'secret'\n";

fn settings(f: &Fixture, url: &str, more: &str) -> String {
    f.file("secret", format!("{SECRET}\r\n"));
    let text =
        format!("[[mailboxes]]\nurl = '{url}'\nuser = '{USER}'\nacts_as = 'manager'\nevery = '1s'\n{more}");
    format!("--settings {}", f.file("office.toml", text))
}

fn trusting(f: &Fixture, server: &Dovecot, more: &str) -> String {
    let more = format!("{more}\n[network]\ntls_roots = '{}'", server.certificate().display());
    settings(f, &format!("imaps://localhost:{}", server.tls_port), &more)
}

#[test]
#[ignore = "needs dovecot-imapd"]
fn a_mailbox_is_collected_across_a_crash_and_a_renumbering_and_left_as_it_was() {
    let ((f, cli), dovecot) = (office(), Dovecot::start());
    let settings = trusting(&f, &dovecot, &format!("{PASSWORD}into = '/Mail'\nexcept = ['Junk']"));
    (0..700).for_each(|n| dovecot.deliver("", &message(&format!("Number {n}"), MARCH, "")));
    let large = message("Large", MARCH, "") + &"0123456789".repeat(7).replace("9", "9\n").repeat(130_000);
    dovecot.deliver(".Projekte.Br&APw-cke \"A\"", &large);
    dovecot.deliver(".Junk", &message("Prize", MARCH, ""));
    let start = verify(f.path()).events;
    let server = Server::start_with(&cli, &format!("serve --no-index {settings}"));
    eventually(|| f.ledger.now().unwrap().seq().get() > start);
    drop(server);

    let server = Server::start_with(&cli, &format!("serve --no-index {settings}"));
    eventually(|| paths(&cli, "subject=Large").len() == 1);
    dovecot.deliver("", &message("Later", MARCH, ""));
    eventually(|| paths(&cli, "subject=Later").len() == 1);
    drop(server);
    let record = only(&cli, "subject=Large");
    assert_eq!([&record["fields"]["folder"], &record["fields"]["mailbox"]], ["Projekte/Brücke \"A\"", USER]);
    assert!(
        cli.ok(&format!("content {}", record["id"].as_str().unwrap())).out == large.replace('\n', "\r\n")
    );

    dovecot.renumber();
    dovecot.deliver("", &message("Last", MARCH, ""));
    cli.ok(&format!("collect {settings}")).says("Filed 1 record; 701 already there");
    cli.ok(&format!("collect {settings}")).says("Filed 0 records; 0 already there");
    assert_eq!(paths(&cli, "under:/Mail").len(), 703);
    let inbox = dovecot.messages("");
    assert!(inbox.len() == 702 && inbox.iter().all(|name| !name.ends_with('S')) && verify(f.path()).ok);
    cli.ok(&format!("import-mail {} --into /Mail --as manager", dovecot.directory("").join("cur").display()));
    assert_eq!(paths(&cli, "under:/Mail").len(), 703);
}

#[test]
#[ignore = "needs dovecot-imapd"]
fn only_what_is_filed_is_removed_and_the_rest_waits() {
    let ((f, cli), dovecot) = (office(), Dovecot::start());
    f.ok("root set_filing_rule name=bids into=/Mail query=bid");
    let collect =
        format!("collect {}", trusting(&f, &dovecot, &format!("{PASSWORD}remove_when_filed = true")));
    ["Bid", "Lunch"].iter().for_each(|subject| dovecot.deliver("", &message(subject, MARCH, "")));
    cli.run(&collect).exits(1).says("INBOX, UID").says("no filing rule takes it");
    assert_eq!(dovecot.messages("").len(), 1);
    cli.ok("set-filing-rule all /Mail --as manager");
    cli.ok(&collect).says("Filed 1");
    assert_eq!((dovecot.messages("").len(), paths(&cli, "under:/Mail").len()), (0, 2));
}

#[test]
#[ignore = "needs dovecot-imapd"]
fn signing_in_takes_a_password_or_a_token_and_checks_the_certificate() {
    let ((f, cli), dovecot) = (office(), Dovecot::start());
    dovecot.deliver("", &message("One", MARCH, ""));
    let collect = |settings: String| cli.run(&format!("collect {settings}"));
    let starting_tls = format!("imap://localhost:{}", dovecot.plain_port);
    for url in [&starting_tls, &format!("imaps://localhost:{}", dovecot.tls_port)] {
        collect(settings(&f, url, &format!("{PASSWORD}into = '/Mail'"))).exits(1).says("certificate");
    }
    let roots = format!("[network]\ntls_roots = '{}'", dovecot.certificate().display());
    collect(settings(&f, &starting_tls, &format!("{PASSWORD}into = '/Mail'\n{roots}")))
        .exits(0)
        .says("Filed 1");
    f.file("wrong", "guess");
    for file in ["password_file", "token_file"] {
        collect(trusting(&f, &dovecot, &format!("into = '/Mail'\n{file} = 'wrong'")))
            .exits(1)
            .says("did not let");
    }
    collect(trusting(&f, &dovecot, &format!("{PASSWORD}into = '/Mail'\nfolders = ['Inbx']")))
        .exits(1)
        .says("no folder \"Inbx\"");
    // Dovecot takes a token for a password here, and a token has no spaces.
    std::fs::write(dovecot.certificate().with_file_name("users"), format!("{USER}:{{PLAIN}}abc.def\n"))
        .unwrap();
    let provider = Mock::start(|_| (200, json!({ "access_token": "abc.def" }).to_string()));
    let oauth = format!(
        "into = '/Mail'\noauth = {{ token_url = '{}', client_id = 'rk', client_secret_file = 'wrong' }}",
        provider.url
    );
    eventually(|| collect(trusting(&f, &dovecot, &oauth)).status == 0);
    assert_eq!(provider.received()[0].headers["content-type"], "application/x-www-form-urlencoded");
    assert_eq!(provider.received()[0].body, "grant_type=client_credentials&client_id=rk&client_secret=guess");
}

/// A server with one message, which gives `answer` when it is asked for that.
fn scripted(answer: &'static str) -> String {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("imap://{}", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        let (mut stream, _) = listener.accept().unwrap();
        write!(stream, "* OK ready\r\n").unwrap();
        for line in BufReader::new(stream.try_clone().unwrap()).lines().map_while(Result::ok) {
            let (tag, command) = line.split_once(' ').unwrap();
            let reply = match command {
                "STARTTLS" => "TAG BAD unknown",
                _ if command.starts_with("LIST") => "* LIST () \"/\" INBOX\r\nTAG OK done",
                _ if command.starts_with("EXAMINE") => "* OK [UIDVALIDITY 1] yes\r\nTAG OK done",
                _ if command.starts_with("UID SEARCH") => "* SEARCH 5\r\nTAG OK done",
                _ if command.starts_with("UID FETCH") => answer,
                _ => "TAG OK done",
            };
            if write!(stream, "{}\r\n", reply.replace("TAG", tag)).is_err() || !reply.contains("TAG") {
                return;
            }
        }
    });
    url
}

#[test]
fn a_message_that_the_server_cuts_short_or_withholds_is_not_taken_for_filed() {
    let (f, cli) = office();
    for (answer, cause) in [
        ("* 1 FETCH (UID 5 BODY[]<0> {500}\r\nFrom: a@example.org", "could not get an answer"),
        ("* 1 FETCH (UID 5 BODY[]<0> {6}\r\nFrom: )\r\nTAG NO disk error", "disk error"),
        ("* 1 FETCH (UID 5 BODY[]<0> NIL)\r\nTAG OK done", "gave none of it"),
    ] {
        let settings = settings(&f, &scripted(answer), &format!("{PASSWORD}into = '/Mail'"));
        cli.run(&format!("collect {settings}")).exits(1).says(cause).says("Filed 0");
    }
}
