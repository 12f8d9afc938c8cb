use std::{
    io::{Read, Write},
    net::TcpStream,
    process::Command,
    sync::Arc,
    thread,
};

use serde_json::json;

use crate::support::{
    Cli, Fixture, Ran, column,
    http::{Server, body},
    occurrences, project,
};

const PASSWORD: &str = "correct horse battery";

fn served() -> (Fixture, Server, String) {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let root = server.token("root");
    (f, server, root)
}

#[test]
fn without_credentials_every_route_answers_401() {
    let (f, server, root) = served();
    let paths =
        server.send("GET", "/openapi.json", &[], "").is(200).json()["paths"].as_object().unwrap().clone();
    assert!(paths.len() > 35);
    for (path, methods) in paths.iter().chain([(&"/v1/unknown".to_owned(), &json!({"get": 0}))]) {
        for method in methods.as_object().unwrap().keys() {
            let reply =
                server.send(&method.to_uppercase(), path, &[("authorization", "Bearer wrong")], "").is(401);
            assert_eq!(
                (reply.header("content-type"), reply.header("www-authenticate")),
                ("application/problem+json", "Bearer")
            );
        }
    }
    server.send("GET", "/healthz", &[], "").is(200);
    assert!(
        server
            .send("GET", "/metrics", &[], "")
            .body
            .contains(r#"recordkeep_http_requests_total{route="/v1/rights",status="401"} 1"#)
    );
    assert_eq!(occurrences(&f.path(), &root["Bearer ".len()..]), 0);
}

#[test]
fn the_server_and_the_cli_see_each_others_writes_and_refusals_carry_their_code() {
    let (f, server, root) = served();
    assert_eq!(server.command(&root, "freeze /HR reason=suit").is(200).json()["seq"], 16);
    assert_eq!(f.cli().json("show /HR/2015")["frozen"], true);
    let problem = server.command(&root, "delete /HR/2015/a").is(409).json();
    assert_eq!(
        (&problem["code"], &problem["status"], problem["detail"].as_str().unwrap().contains("general")),
        (&json!("restricted"), &json!(409), true)
    );
    f.cli().ok("unfreeze /HR --as root");
    assert_eq!(server.get(&root, "/v1/entry?entry=/HR").json()["frozen"], false);
    assert_eq!(server.get(&root, "/v1/entry?entry=/HR&at=seq:16").json()["frozen"], true);
    server.get(&root, "/v1/entry?entry=/HR&att=seq:16").is(400);
    let batch = server
        .post(&root, "/v1/batches", json!({"commands": [body("add_user name=x"), body("add_user name=X")]}))
        .is(409)
        .json();
    assert_eq!(
        (&batch["index"], server.get(&root, "/v1/trustees?limit=2&offset=3").json()["total"].as_u64()),
        (&json!(1), Some(4))
    );
    assert_eq!(server.terminate(), Some(0));
}

#[test]
fn a_request_names_neither_its_actor_nor_its_time_nor_a_file() {
    let (f, server, root) = served();
    let secret = f.file("secret", "the server's own");
    server.post(&root, "/v1/commands", json!({"as": "clerk", "do": "add_user", "name": "x"})).is(422);
    server.command(&root, "add_user name=x at=2016-01-01T00:00:00Z").is(422);
    server.post(&root, "/v1/commands", "{").is(400);
    server.command(&root, &format!("create_document /x file={secret}")).is(422);
    server
        .post(
            &root,
            "/v1/imports/records?map=file%3DScan",
            format!("series,folder,title,Scan\nHR,f,t,{secret}\n"),
        )
        .is(422);
    assert_eq!(occurrences(&f.path(), "the server's own"), 0);
}

#[test]
fn an_idempotency_key_makes_a_command_happen_once_across_restarts() {
    let (f, server, root) = served();
    let send = |server: &Server, path: &str, key: &str, text: &str| {
        server.send("POST", path, &[("authorization", &root), ("idempotency-key", key)], text)
    };
    let append = "/v1/content?entry=/HR/2015/a";
    let batch = json!({"commands": [body("add_user name=x"), body("add_user name=y")]}).to_string();
    let firsts: Vec<_> = thread::scope(|scope| {
        [(); 8]
            .map(|()| scope.spawn(|| send(&server, append, "k1", "!").is(200).body))
            .map(|sent| sent.join().unwrap())
            .into()
    });
    let batched = send(&server, "/v1/batches", "k2", &batch).is(200).body;
    drop(server);
    let server = Server::start(&f.cli());
    assert_eq!(firsts, vec![send(&server, append, "k1", "!").body; 8]);
    assert_eq!(send(&server, "/v1/batches", "k2", &batch).body, batched);
    send(&server, append, "k1", "other").is(409);
    assert_eq!(f.cli().ok("content /HR/2015/a").out, "same bytes!");
}

#[test]
fn revoking_a_token_or_disabling_its_user_shuts_them_out_at_once() {
    let (f, server, root) = served();
    let clerk = server.token("clerk");
    server.post(&clerk, "/v1/tokens", json!({"user": "root"})).is(403);
    let made = server.post(&clerk, "/v1/tokens", json!({"label": "scanner"})).is(200).json();
    let second = format!("Bearer {}", made["token"].as_str().unwrap());
    assert_eq!(column(&server.get(&second, "/v1/tokens").json()["items"], "user"), ["clerk", "clerk"]);
    let roots = server.get(&root, "/v1/tokens").json()["items"][0]["id"].as_str().unwrap().to_owned();
    server.send("DELETE", &format!("/v1/tokens?id={roots}"), &[("authorization", &clerk)], "").is(404);
    f.cli().ok(&format!("token revoke {}", made["id"].as_str().unwrap()));
    server.get(&second, "/v1/me").is(401);
    f.cli().ok("disable-user clerk --as root");
    server.get(&clerk, "/v1/me").is(401);
}

#[test]
fn reads_obey_todays_rights_whatever_moment_is_asked_about() {
    let (f, server, _) = served();
    let clerk = server.token("clerk");
    f.cli()
        .apply("root annotate /HR/2015/a text=note\nroot set_fields /HR/2015/a fields={\"k\":\"private\"}");
    server.get(&clerk, "/v1/annotations?entry=/HR/2015/a").is(200);
    f.cli().ok("set-access / clerk --allow browse,read --as root");
    server.get(&clerk, "/v1/annotations?entry=/HR/2015/a&at=seq:17").is(403);
    assert_eq!(server.get(&clerk, "/v1/content?entry=/HR/2015/a").body, "same bytes");
    f.cli().ok("set-access / clerk --allow browse --as root");
    server.get(&clerk, "/v1/content?entry=/HR/2015/a&at=seq:17").is(403);
    assert!(!server.get(&clerk, "/v1/entry?entry=/HR/2015/a&at=seq:17").is(200).body.contains("private"));
    assert_eq!(server.get(&clerk, "/v1/rights?entry=/HR").json()["complete"], json!(["browse"]));
    for path in "events|history?entry=/HR|rights?entry=/HR&user=root|rights?entry=/HR&user=nobody|\
        who?entry=/HR&right=read|reach?right=read&user=root|tenures?entry=/HR&right=read&since=now|\
        diff?from=seq:1|compliance|proof?seq=1|certificate?seq=1|key"
        .split('|')
    {
        server.get(&clerk, &format!("/v1/{path}")).is(403);
    }
    for path in ["/v1/checkpoints", "/v1/verifications"] {
        server.post(&clerk, path, "{}").is(403);
    }
}

#[test]
fn nothing_is_revealed_of_entries_that_the_user_may_not_browse() {
    let (f, server, root) = served();
    f.cli().apply(
        r#"root define_schedule name=Secret final=destroy after=P0D
        root create_series /HR/Secret
        root set_properties /HR/Secret schedule=Secret review=monthly
        root create_record_folder /HR/Secret/SecretBox filed=2015-01-01
        root create_document /HR/Secret/SecretBox/SecretDoc filed=2015-01-01
        root create_document /HR/2015/SecretToo
        root create_document /HR/2015/SecretGone
        root add_link /HR/2015/a to=/HR/2015/SecretToo kind=see
        root freeze /HR/2015/SecretToo hold=SecretCase reason=SecretWhy
        root set_access /HR/Secret trustee=manager deny=["browse"]
        root set_access /HR/2015/SecretToo trustee=manager deny=["browse"]
        root set_access /HR/2015/SecretGone trustee=manager deny=["browse"]
        root delete /HR/2015/SecretGone"#,
    );
    let manager = server.token("manager");
    let reports = "eligible due due-but-held partial holds covered awaiting-event no-schedule reviews"
        .split(' ')
        .map(|report| format!("report?report={report}&at=2100-01-01"));
    let others = "tree|entries|search?text=s|children?entry=/HR|deleted|entry?entry=/HR/2015/a|\
        entry?entry=/HR/Secre|reach?right=read|file-plan|plan?work=cutoff&under=/"
        .split('|');
    let everything = |token: &str| {
        reports
            .clone()
            .chain(others.clone().map(String::from))
            .map(|path| server.get(token, &format!("/v1/{path}")).body)
            .collect::<String>()
    };
    assert!(
        everything(&root).contains("SecretWhy") && !everything(&manager).contains("Secret"),
        "{}",
        everything(&manager)
    );
    assert!(
        !server.command(&manager, "set_properties /HR/2015 schedule=three").is(409).body.contains("Secret")
    );
    let (hidden, absent) = (
        server.command(&manager, "freeze /HR/Secret reason=r").is(404),
        server.command(&manager, "freeze /HR/Absent reason=r").is(404),
    );
    assert_eq!(hidden.body.replace("Secret", "Absent"), absent.body);
    assert_eq!(f.cli().json("log --last 1")["events"][0]["path"], "/HR/Secret");

    // An auditor lists every hold, whatever the access entries.
    f.cli().ok("set-privileges manager view_audit --as root");
    assert_eq!(
        column(&server.get(&manager, "/v1/report?report=holds").json()["items"], "path"),
        ["/HR/2015/SecretToo"]
    );
    assert!(server.get(&manager, "/v1/tree").body.contains("Secret"));
    f.cli().ok("set-privileges manager --as root");
    assert_eq!(server.get(&manager, "/v1/definitions").json()["schedules"].as_array().unwrap().len(), 1);
}

#[test]
fn uploads_are_limited_and_never_served_as_active_content() {
    let f = Fixture::new();
    let server = Server::start_with(&f.cli(), "serve --max-upload 1");
    let (root, page) = (server.token("root"), "<script>alert(1)</script>");
    server.post(&root, "/v1/documents?path=/x%22%0D%0A.html", page).is(200);
    let reply = server.get(&root, "/v1/content?entry=/x%22%0D%0A.html");
    let headers =
        ["content-type", "content-disposition", "x-content-type-options"].map(|name| reply.header(name));
    assert_eq!(
        (reply.body.as_str(), headers),
        (
            page,
            [
                "application/octet-stream",
                "attachment; filename=\"x___.html\"; filename*=UTF-8''x%22%0D%0A.html",
                "nosniff"
            ]
        )
    );
    server.post(&root, "/v1/documents?path=/fits", "x".repeat(1 << 20)).is(200);
    server.post(&root, "/v1/documents?path=/over", "x".repeat((1 << 20) + 1)).is(413);
    let mut stream = TcpStream::connect(&server.url["http://".len()..]).unwrap();
    write!(
        stream,
        "POST /v1/commands HTTP/1.1\r\nHost: x\r\nAuthorization: {root}\r\nContent-Length: 16777217\r\n\r\n"
    )
    .unwrap();
    let mut status = [0; 12];
    stream.read_exact(&mut status).unwrap();
    assert_eq!(&status, b"HTTP/1.1 413");
}

#[test]
fn events_can_be_followed_from_a_given_seq() {
    let (f, server, root) = served();
    let page = server.get(&root, "/v1/events?after=12&limit=2").json();
    assert_eq!((column(&page["items"], "seq"), &page["next"]), (vec!["13".into(), "14".into()], &json!(14)));
    thread::scope(|scope| {
        let follower = scope.spawn(|| server.get(&root, "/v1/events?after=15&wait=60&types=frozen").json());
        f.cli().apply("root add_user name=x");
        f.cli().apply("root freeze /HR reason=suit");
        assert_eq!(column(&follower.join().unwrap()["items"], "seq"), ["17"]);
    });
}

#[test]
fn sessions_need_a_password_and_a_csrf_token_and_guessing_is_throttled() {
    let (f, server, _) = served();
    f.cli().feed("password clerk", "short\n").exits(1);
    f.cli().feed("password clerk", format!("{PASSWORD}\n")).exits(0);
    let sign_in = |password: &str, origin: &str| {
        server.send("POST", "/sign-in", &[("origin", origin)], format!("user=Clerk&password={password}"))
    };
    sign_in(PASSWORD, "http://elsewhere.example").is(403);
    let signed_in = sign_in(PASSWORD, &server.url).is(303);
    assert!(signed_in.header("set-cookie").contains("HttpOnly; SameSite=Lax"));
    let cookie = ("cookie", signed_in.header("set-cookie").split(';').next().unwrap());
    let csrf = server.send("GET", "/v1/me", &[cookie], "").json()["csrf_token"].as_str().unwrap().to_owned();
    server.send("POST", "/act", &[cookie], "do=close&entry=/HR/2015").is(403);
    server.send("POST", "/v1/commands", &[cookie], body("close /HR/2015").to_string()).is(403);
    server
        .send("POST", "/v1/commands", &[cookie, ("x-csrf-token", &csrf)], body("close /HR/2015").to_string())
        .is(200);
    let form = format!("csrf={csrf}&do=reopen&entry=/HR/2015&back=//elsewhere.example");
    let reopened = server.send("POST", "/act", &[cookie], form).is(303);
    assert!(reopened.header("location").starts_with(&format!("/entry?entry={}&done=17-", f.id("/HR/2015"))));
    for path in "/ /plan /find?q=a /entry?entry=/HR/2015/a /entry?entry=/ /holds /queue /schedules /people \
        /person?name=clerk /password /?as_of=2015-03-11 /?as_of=0001-01-01"
        .split(' ')
    {
        assert!([200, 404].contains(&server.send("GET", path, &[cookie], "").status), "{path}");
    }
    ["/log", "/verify", "/compliance", "/import", "/key", "/checkpoint"]
        .iter()
        .for_each(|path| _ = server.send("GET", path, &[cookie], "").is(403));

    let change = |current: &str| {
        server.send(
            "PUT",
            "/v1/password",
            &[cookie, ("x-csrf-token", &csrf)],
            json!({"password": "another long one", "current": current}).to_string(),
        )
    };
    change("wrong").is(403);
    change(PASSWORD).is(200);
    server.send("GET", "/", &[cookie], "").is(303);
    assert_eq!([(); 6].map(|()| sign_in(PASSWORD, &server.url).status), [401, 401, 401, 401, 401, 429]);
    assert!(
        sign_in("another long one", &server.url).is(429).header("retry-after").parse::<u32>().unwrap() > 0
    );
    assert_eq!(
        (
            occurrences(&f.path(), "another long one"),
            occurrences(&f.path().join("credentials"), "$argon2id$")
        ),
        (0, 1)
    );
}

#[test]
fn tls_is_served_from_a_certificate_and_key() {
    let (f, made) = (Fixture::new(), rcgen::generate_simple_self_signed(["localhost".into()]).unwrap());
    let (chain, key) =
        (f.file("chain.pem", made.cert.pem()), f.file("key.pem", made.signing_key.serialize_pem()));
    f.cli()
        .run(&format!("serve --listen 127.0.0.1:0 --tls-cert {key} --tls-key {chain}"))
        .exits(2)
        .says("for TLS");
    let server = Server::start_with(&f.cli(), &format!("serve --tls-cert {chain} --tls-key {key}"));
    let mut roots = rustls::RootCertStore::empty();
    roots.add(made.cert.der().clone()).unwrap();
    let builder =
        rustls::ClientConfig::builder_with_provider(Arc::new(rustls::crypto::aws_lc_rs::default_provider()));
    let config = Arc::new(
        builder
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_root_certificates(roots)
            .with_no_client_auth(),
    );
    let connection = rustls::ClientConnection::new(config, "localhost".try_into().unwrap()).unwrap();
    let mut stream =
        rustls::StreamOwned::new(connection, TcpStream::connect(&server.url["https://".len()..]).unwrap());
    stream.write_all(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n").unwrap();
    let mut status = [0; 12];
    stream.read_exact(&mut status).unwrap();
    assert_eq!(&status, b"HTTP/1.1 200");
}

#[test]
#[ignore = "needs schemathesis, from PyPI"]
fn the_api_does_what_its_openapi_document_says() {
    let scratch = tempfile::tempdir().unwrap();
    let cli = Cli::on(scratch.path().join("demo"));
    cli.ok("demo");
    let server = Server::start(&cli);
    let mut schemathesis = Command::new("schemathesis");
    schemathesis
        .current_dir(scratch.path())
        .arg("--config-file")
        .arg(project("tests/data/schemathesis.toml"))
        .args(["run", &format!("{}/openapi.json", server.url)]);
    Ran::of(
        schemathesis.args([
            "--header",
            &format!("Authorization: {}", server.token("ann")),
            "--seed",
            "1",
            "--max-examples",
            "25",
        ]),
        b"",
    )
    .exits(0);
    cli.ok("verify");
}
