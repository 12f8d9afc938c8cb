use std::{
    net::TcpStream,
    process::{Command, Stdio},
};

use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::json;

use super::{
    ADDRESSES, NOTICE, Office, mail_settings, summary, to,
    webhooks::{bodies, hook_settings},
};
use crate::support::{
    Cli, Fixture,
    cluster::{Cluster, free_port},
    column, eventually,
    form::send,
    http::{Guard, Server, try_send},
    mock::Mock,
    smtp::{Mood, Smtp},
    verify,
};

fn many_custodians(count: usize) -> String {
    let addresses = Vec::from_iter((0..count).map(|n| format!("c{n}@example.org")));
    format!("root add_custodians hold=acme custodians={}", json!(addresses))
}

#[test]
fn a_mail_server_that_is_down_loses_nothing_and_is_shown() {
    let office =
        Office::with(&format!("{NOTICE}\n{ADDRESSES}\nroot set_notifications user=root delivery=never"))
            .live();
    office.smtp.set(Mood::Down);
    office.run("notify").exits(1).says("all mail");
    office.run("notify --test a@example.org").exits(3);
    let status = office.run("outbox --json").exits(0).json();
    assert_eq!((&status["queued"], &status["failures"][0]["attempts"]), (&json!(2), &json!(1)));
    assert!(office.cli.json("notices acme")["custodians"][0]["last"].is_null());
    let server = office.serve();
    let root = server.token("root");
    eventually(|| server.get(&root, "/metrics").body.contains("outbox_queued 2"));
    office.smtp.set(Mood::Willing);
    eventually(|| office.smtp.count() == 2);
    assert_eq!(summary(&office.smtp.take()), ["bo: Keep it", "cy: Keep it"]);
    send(&server, &root, "/outbox", &server.get(&root, "/outbox").body, "do=test").is(200);
    assert_eq!(summary(&office.smtp.take()), ["root: A test from recordkeep"]);
}

#[test]
fn writes_go_on_while_the_mail_server_stalls() {
    let office = Office::with(NOTICE).live();
    office.smtp.set(Mood::Stalled);
    let server = office.serve();
    let root = server.token("root");
    (0..20).for_each(|n| _ = server.command(&root, &format!("add_user name=u{n}")).is(200));
    // The first try has not even timed out.
    assert_eq!(server.get(&root, "/v1/outbox").json()["failures"], json!([]));
    assert_eq!(office.smtp.count(), 0);
}

#[test]
fn a_refused_address_holds_up_nobody_else() {
    let office = Office::with(&NOTICE.replace("bo@", "gone@")).live();
    office.run("notify").exits(1).says("hold notice to gone@example.org").says("no such user");
    assert_eq!(summary(&office.smtp.take()), ["cy: Keep it"]);
    assert!(office.cli.json("notices acme")["custodians"][0]["last"].is_null());
    office.cli.ok("remove-custodians acme gone@example.org --reason Typo --as root");
    office.sends(&[]);
}

#[test]
fn a_repeat_carries_the_same_id() {
    let office = Office::with(NOTICE).live();
    office.smtp.set(Mood::HangsUp);
    office.run("notify").exits(1);
    let first = office.smtp.take();
    office.smtp.set(Mood::Willing);
    let second = office.notify();
    assert_eq!(to(&first, "bo").id, to(&second, "bo").id);
    assert_ne!(to(&second, "bo").id, to(&second, "cy").id);
}

#[test]
fn a_crash_midway_loses_nothing() {
    let office = Office::with(&format!("{NOTICE}\n{}", many_custodians(398))).live();
    let server = office.serve();
    eventually(|| office.smtp.count() > 0);
    drop(server);
    let mut ids = Vec::from_iter(office.notify().into_iter().map(|mail| (mail.to, mail.id)));
    ids.sort();
    ids.dedup();
    assert_eq!(ids.len(), 400);
    assert_eq!(column(&office.cli.json("notices acme")["notices"][0]["steps"], "step"), ["sent"; 400]);
    assert!(verify(office.f.path()).ok);
}

#[test]
fn a_restored_backup_sends_nothing_old_and_its_links_still_work() {
    let office = Office::of(Fixture::safeguarded());
    office.f.ok(&format!("{NOTICE}\nroot set_contact user=head email=head@example.org"));
    let office = office.live();
    let early = office.notify();
    office.cli.ok("propose-disposal 2026 / --as manager");
    office.cli.ok("add-custodians acme di@example.org --as root");
    let copy = office.f.scratch.path().join("copy");
    office.cli.ok(&format!("backup {}", copy.display()));
    assert_eq!(office.notify().len(), 2);

    let (restored, mock) = (Office { cli: Cli::on(copy), ..office }, Mock::start(|_| (200, String::new())));
    let hooks = hook_settings(
        &restored.f,
        &mock,
        &format!("owner = 'root'\ntypes = ['user_added']\n{}", mail_settings(&restored.smtp.url)),
    );
    let restored = Office { settings: hooks, ..restored };
    restored
        .cli
        .apply("root add_user name=new\nroot add_custodians hold=acme custodians=[\"ed@example.org\"]");
    restored.run("notify").exits(1).says("di@example.org").says("before a restore");
    assert_eq!(summary(&restored.smtp.take()), ["ed: Keep it"]);
    assert_eq!(bodies(&mock).as_array().unwrap().len(), 1);
    restored.run("notify --resend").exits(0);
    assert_eq!(summary(&restored.smtp.take()), ["di: Keep it"]);
    Server::start(&restored.cli).send("GET", &to(&early, "bo").link(), &[], "").is(200);
}

#[test]
fn an_audit_package_sends_nothing() {
    let office = Office::with(NOTICE).live();
    let package = office.f.scratch.path().join("package");
    office.cli.ok(&format!("audit-package --to {}", package.display()));
    Cli::on(package).run(&format!("notify {}", office.settings)).exits(1).says("audit package");
    assert_eq!(office.smtp.count(), 0);
}

#[test]
fn signing_in_takes_a_password_or_a_token() {
    let office = Office::of(Fixture::new());
    office.f.file("secret", "s3cret\r\n");
    for (file, mechanism, sent) in [
        ("password_file", "PLAIN", "\0me\0s3cret"),
        ("token_file", "XOAUTH2", "user=me\x01auth=Bearer s3cret\x01\x01"),
    ] {
        office.f.file(
            "office.toml",
            mail_settings(&office.smtp.url) + &format!("user = 'me'\n{file} = 'secret'"),
        );
        office.run("notify --test a@example.org").exits(0);
        assert!(
            office.smtp.commands().contains(&format!("AUTH {mechanism} {}", BASE64_STANDARD.encode(sent)))
        );
    }
    for (more, cause) in
        [("user = 'me'", "password_file"), ("alarms = ['x']", "alarms"), ("form = ''", "form")]
    {
        office.f.file("office.toml", mail_settings(&office.smtp.url) + more);
        assert_ne!(office.run("notify").says(cause).status, 0);
    }
}

#[test]
#[ignore = "needs mailpit"]
fn a_real_server_takes_mail_over_tls_from_those_who_sign_in() {
    for (scheme, demand) in [("smtp", "--smtp-require-starttls"), ("smtps", "--smtp-require-tls")] {
        let (office, port, web) = (Office::with(NOTICE).live(), free_port(), free_port());
        let (f, made) = (&office.f, rcgen::generate_simple_self_signed(["localhost".into()]).unwrap());
        let _mailpit = Guard(
            Command::new("mailpit")
                .args(["--disable-version-check", "--smtp-disable-rdns", demand])
                .args(["--smtp", &format!("127.0.0.1:{port}"), "--listen", &format!("127.0.0.1:{web}")])
                .args(["--smtp-tls-cert", &f.file("cert.pem", made.cert.pem())])
                .args(["--smtp-tls-key", &f.file("key.pem", made.signing_key.serialize_pem())])
                .args([
                    "--smtp-auth-file",
                    &f.file("users", "me:s3cret\n"),
                    "--database",
                    &f.file("mail.db", ""),
                ])
                .stdout(Stdio::null())
                .spawn()
                .unwrap(),
        );
        eventually(|| [port, web].iter().all(|port| TcpStream::connect(("127.0.0.1", *port)).is_ok()));
        let notify = |password: &str, roots: &str| {
            f.file("secret", password);
            let mail = mail_settings(&format!("{scheme}://localhost:{port}"));
            f.file("office.toml", format!("{mail}user = 'me'\npassword_file = 'secret'\n{roots}"));
            office.run("notify")
        };
        let roots = "[network]\ntls_roots = 'cert.pem'";
        notify("s3cret", "").exits(1).says("certificate");
        notify("guess", roots).exits(1).says("535");
        notify("s3cret", roots).exits(0).says("Sent 2 messages");
        let inbox =
            try_send("GET", &format!("http://127.0.0.1:{web}/api/v1/messages"), &[], b"").unwrap().json();
        assert_eq!(column(&inbox["messages"], "Subject"), ["Keep it"; 2]);
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn of_several_nodes_only_one_sends_and_another_takes_over() {
    let ((cluster, cli), smtp) = (Cluster::with_ledger(), Smtp::start());
    std::fs::write(cluster.path("office.toml"), mail_settings(&smtp.url)).unwrap();
    let serve = format!("serve --no-index --settings {}", cluster.path("office.toml").display());
    let [first, second] = ["a", "b"].map(|name| Server::start_with(&cluster.node(name), &serve));
    cli.apply(&format!("{NOTICE}\n{}", many_custodians(198)));
    let sent = || cli.json("notices acme")["notices"][0]["steps"].as_array().unwrap().len();
    eventually(|| sent() >= 200);
    let link = to(&smtp.take(), "bo").link();
    [&first, &second].iter().for_each(|node| _ = node.send("GET", &link, &[], "").is(200));
    drop(first);
    cli.ok("add-custodians acme di@example.org --as root");
    eventually(|| sent() > 200);
    assert_eq!((summary(&smtp.take()), sent()), (vec!["di: Keep it".to_owned()], 201));
    cli.ok("verify");
}
