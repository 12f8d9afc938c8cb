use std::{
    process::Command,
    sync::{
        Arc,
        atomic::{AtomicU16, Ordering},
    },
};

use serde_json::{Value, json};

use crate::support::{Cli, Fixture, Ran, column, eventually, http::Server, mock::Mock};

const SECRET: &str = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw";

pub fn hook_settings(f: &Fixture, mock: &Mock, more: &str) -> String {
    f.file("hook.secret", format!("{SECRET}\n"));
    let text =
        format!("[[webhooks]]\nname = 'erp'\nurl = '{}'\nsecret_file = 'hook.secret'\n{more}", mock.url);
    format!("--settings {}", f.file("hooks.toml", text))
}

pub fn bodies(mock: &Mock) -> Value {
    mock.received().iter().map(|call| serde_json::from_str::<Value>(&call.body).unwrap()).collect()
}

fn paths(mock: &Mock) -> Vec<String> {
    let bodies = bodies(mock);
    let line = |body: &Value| {
        format!("{} {}", body["type"].as_str().unwrap(), body["data"]["path"].as_str().unwrap())
    };
    bodies.as_array().unwrap().iter().map(line).collect()
}

/// The webhook has had its first round, so it starts here.
fn started(f: &Fixture, more: &str) -> (Cli, Mock, String) {
    let mock = Mock::start(|_| (204, String::new()));
    let notify = format!("notify {}", hook_settings(f, &mock, more));
    f.cli().ok(&notify).says("0 webhook calls");
    (f.cli(), mock, notify)
}

#[test]
fn a_webhook_gets_its_types_under_its_path_in_order() {
    let f = Fixture::new();
    let (cli, mock, notify) =
        started(&f, "owner = 'root'\ntypes = ['entry_created', 'closed']\nunder = '/HR/2015'");
    f.ok("root create_document /HR/2015/c
        root create_document /HR/other/d
        root add_tag /HR/2015/c tag=red
        root rename /HR/2015 name=old
        root close /HR/old");
    cli.ok(&notify).says("2 webhook calls");
    cli.ok(&notify).says("0 webhook calls");
    assert_eq!(paths(&mock), ["entry_created /HR/2015/c", "closed /HR/old"]);
    assert_eq!(bodies(&mock)[1]["data"]["event"]["actor"], "root");
}

#[test]
fn a_webhook_is_told_only_what_its_owner_may_see_and_nothing_sealed() {
    let f = Fixture::new();
    f.ok(r#"root set_access /HR/other trustee=clerk deny=["read"]
        root create_series /People
        root seal_details /People"#);
    let changes = r#"root create_record_folder /People/Farid
        root set_fields /People/Farid fields={"illness":"gout"}
        root create_document /HR/other/hidden
        root add_user name=spy
        root create_document /HR/2015/c"#;
    let (cli, mock, notify) = started(&f, "owner = 'clerk'");
    let audit = Mock::start(|_| (200, String::new()));
    let both = format!(
        "owner = 'clerk'\n[[webhooks]]\nname = 'all'\nurl = '{}'\nsecret_file = 'hook.secret'\nowner = \
        'root'",
        audit.url
    );
    hook_settings(&f, &mock, &both);
    cli.ok(&notify);
    f.ok(changes);
    cli.ok(&notify);
    assert_eq!(column(&bodies(&mock), "type"), ["entry_created", "fields_set", "entry_created"]);
    assert_eq!(audit.received().len(), 5);
    let (told, all) = (bodies(&mock).to_string(), bodies(&audit).to_string());
    assert!(
        ["hidden", "spy", "root"].iter().all(|word| !told.contains(word) && all.contains(word)),
        "{told}"
    );
    assert!(["Farid", "gout"].iter().all(|word| !told.contains(word) && !all.contains(word)), "{all}");
    f.ok("root disable_user name=clerk\nroot create_document /HR/2015/d");
    cli.run(&notify).exits(1).says("its owner is disabled");
    assert_eq!(mock.received().len(), 3);
}

#[test]
fn a_hold_on_many_records_is_one_call() {
    let f = Fixture::new();
    f.cli().apply(&String::from_iter((0..1_200).map(|n| format!("root create_document /HR/other/{n}\n"))));
    let (cli, mock, notify) = started(&f, "owner = 'root'\ntypes = ['frozen']");
    cli.ok("freeze --where under:/HR/other~kind:document --hold acme --reason Suit --yes --as root");
    cli.ok("freeze /HR/2015 --hold acme --reason Suit --as root");
    cli.ok(&notify);
    let counts =
        Vec::from_iter(bodies(&mock).as_array().unwrap().iter().map(|body| body["data"]["count"].clone()));
    assert_eq!(counts, [json!(1_200), json!(1)]);
}

#[test]
fn a_failed_call_holds_the_rest_back_and_is_repeated_with_its_id() {
    let (f, status) = (Fixture::new(), Arc::new(AtomicU16::new(500)));
    let answer = Arc::clone(&status);
    let mock = Mock::start(move |_| (answer.load(Ordering::SeqCst), String::new()));
    let settings = hook_settings(&f, &mock, "owner = 'root'");
    f.cli().ok(&format!("notify {settings}"));
    f.ok("root close /HR/2015\nroot close /HR/other");
    let server = Server::start_with(&f.cli(), &format!("serve --no-index {settings}"));
    let (root, clerk) = (server.token("root"), server.token("clerk"));
    eventually(|| server.get(&root, "/metrics").body.contains("outbox_failures 1"));
    let page = server.get(&root, "/outbox").is(200).body;
    assert!(page.contains("webhook erp") && page.contains("500") && !page.contains(&mock.url), "{page}");
    for address in ["/outbox", "/v1/outbox"] {
        server.get(&clerk, address).is(403);
    }
    server.post(&clerk, "/v1/outbox/retry", "{}").is(403);
    status.store(200, Ordering::SeqCst);
    server.post(&root, "/v1/outbox/retry", "{}").is(200);
    eventually(|| server.get(&root, "/metrics").body.contains("outbox_delivered_total 2"));
    assert_eq!(server.get(&root, "/v1/outbox").json()["failures"], json!([]));
    let mut calls = Vec::from_iter(
        mock.received().into_iter().map(|call| (call.headers["webhook-id"].clone(), call.body)),
    );
    assert!(calls.len() > 2);
    calls.dedup();
    assert!(calls.len() == 2 && calls[0].1.contains("/HR/2015") && calls[0].0 != calls[1].0, "{calls:?}");
}

#[test]
fn a_mistake_in_a_webhooks_settings_is_named() {
    let (f, mock) = (Fixture::new(), Mock::start(|_| (200, String::new())));
    for (more, cause) in [
        ("owner = 'rot'", "rot"),
        ("owner = 'root'\ntypes = ['closd']", "closd"),
        ("owner = 'root'\nunder = '/RH'", "/RH"),
        ("owner = 'root'\ntype = 'closed'", "type"),
    ] {
        assert_ne!(f.cli().run(&format!("notify {}", hook_settings(&f, &mock, more))).says(cause).status, 0);
    }
    let notify = format!("notify {}", hook_settings(&f, &mock, "owner = 'root'"));
    f.file("hook.secret", "short");
    assert_ne!(f.cli().run(&notify).says("24 bytes").status, 0);
    assert_ne!(f.cli().run("notify").says("nowhere to send").status, 0);
}

#[test]
#[ignore = "needs Python's standardwebhooks"]
fn the_reference_library_accepts_the_signature_under_either_secret() {
    let (f, newer) = (Fixture::new(), "whsec_C2FVsBQIhrscChlQIMV+b5sSYspob7oD");
    let (cli, mock, notify) = started(&f, "owner = 'root'");
    f.file("hook.secret", format!("{SECRET}\r\n{newer}\r\n"));
    f.ok("root create_document /HR/2015/Åsa");
    cli.ok(&notify);
    let call = mock.received().remove(0);
    let script = "import json, sys, standardwebhooks\nsecret, body, headers = json.load(sys.stdin)\n\
        standardwebhooks.Webhook(secret).verify(body, headers)";
    let check = |secret: &str, body: &str| {
        Ran::of(
            Command::new("python3").args(["-c", script]),
            json!([secret, body, call.headers]).to_string().as_bytes(),
        )
    };
    check(SECRET, &call.body).exits(0);
    check(newer, &call.body).exits(0);
    check(SECRET, &call.body.replace("Åsa", "Asa")).exits(1).says("No matching signature");
}

#[test]
fn what_is_written_after_a_loss_of_events_is_told() {
    let f = Fixture::new();
    let older = std::fs::read(crate::support::segment(&f.path())).unwrap();
    f.cli().ok("close /HR/2015 --as root");
    let (cli, mock, notify) = started(&f, "owner = 'root'\ntypes = ['frozen', 'entry_created']");
    std::fs::write(crate::support::segment(&f.path()), older).unwrap();
    cli.ok("freeze /HR/other --reason suit --as root");
    cli.ok("accept-loss --reason restored --yes --as root");
    cli.ok(&notify);
    assert_eq!(paths(&mock), ["frozen /HR/other"]);
}

#[test]
fn two_standing_queries_on_the_same_records_are_one_call_each() {
    let f = Fixture::new();
    for hold in ["a", "b"] {
        f.ok(&format!(
            "root open_matter hold={hold} reason=r\nroot set_standing_query hold={hold} query=bid reason=r"
        ));
    }
    let (cli, mock, notify) = started(&f, "owner = 'root'\ntypes = ['frozen']");
    cli.apply(&String::from_iter((0..5).map(|n| format!("root create_document /HR/other/bid~{n}\n"))));
    cli.ok("hold-matches --as root");
    cli.ok(&notify);
    assert_eq!(mock.received().len(), 2);
}
