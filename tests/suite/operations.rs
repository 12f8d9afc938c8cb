//! Each operation, done through the CLI, the API and the console, must write the same events.

use std::{collections::BTreeSet, fs};

use serde_json::{Value, json};

use crate::support::{
    Fixture,
    form::send,
    http::{Reply, Server},
    project, segment,
};

/// One row of `tests/data/operations.txt`, which describes its own format.
struct Row<'a> {
    user: &'a str,
    events: Vec<&'a str>,
    cli: &'a str,
    api: &'a str,
    form: &'a str,
}

fn rows(table: &str) -> Vec<Row<'_>> {
    let lines: Vec<_> = table.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).collect();
    let rows = lines.chunks(4).map(|lines| {
        let [heading, cli, api, form] = lines else { panic!("{lines:?}") };
        let (user, events) = heading.split_once(':').expect(heading);
        Row {
            user,
            events: events.split_whitespace().collect(),
            cli: cli.trim(),
            api: api.trim(),
            form: form.trim(),
        }
    });
    rows.collect()
}

/// A ledger of its own for one front end.
struct Office {
    fixture: Fixture,
    server: Server,
    tokens: Vec<(&'static str, String)>,
    events_seen: usize,
    /// UUIDs and hashes differ between ledgers, so each is replaced by its place in this list.
    random_values: Vec<String>,
}

impl Office {
    fn new() -> Self {
        let fixture = Fixture::new();
        fixture.ok(r#"root add_user name=boss
            root add_group name=board
            root add_member group=board member=boss
            root set_access / trustee=boss allow=["browse","read"]"#);
        let server = Server::start(&fixture.cli());
        let tokens = ["root", "clerk", "boss"].map(|user| (user, server.token(user))).into();
        let mut office = Self { fixture, server, tokens, events_seen: 0, random_values: Vec::new() };
        office.new_events();
        office
    }

    fn token(&self, user: &str) -> &str {
        &self.tokens.iter().find(|(name, _)| *name == user).unwrap().1
    }

    fn with_ids(&self, text: &str) -> String {
        if text.contains("FINDING") {
            let found =
                self.server.get(self.token("root"), "/v1/compliance?kinds=read_logging_stopped").json();
            let text = text.replace("FINDING", found["items"][0]["id"].as_str().unwrap());
            return text.replace("MARKS", &found["items"][0]["marks"].to_string());
        }
        if !text.contains("DELETED") {
            return text.into();
        }
        let found = self.server.get(self.token("root"), "/v1/find?query=is:deleted").json();
        text.replace("DELETED", found["items"][0]["id"].as_str().unwrap())
    }

    fn by_cli(&self, row: &Row) -> String {
        let ran = self.fixture.cli().run(&format!("{} --as {}", self.with_ids(row.cli), row.user));
        ran.out + &ran.err
    }

    fn by_api(&self, row: &Row) -> String {
        let call = self.with_ids(row.api);
        let token = self.token(row.user);
        let Some((route, body)) = call.split_once(' ').filter(|_| call.starts_with('/')) else {
            return self.server.command(token, &call).body;
        };
        if !route.starts_with("/v1/plan") {
            return self.server.post(token, route, body).body;
        }
        // The API has no route that does the work: a program sends each command of the plan.
        let plan = self.server.get(token, route).json();
        let items = plan["items"].as_array().unwrap().iter();
        items.map(|item| self.server.post(token, "/v1/commands", &item["command"]).body).collect()
    }

    fn by_console(&self, row: &Row) -> String {
        row.form.split(" ; ").map(|form| self.submit(row, form)).collect()
    }

    fn submit(&self, row: &Row, form: &str) -> String {
        let form = self.with_ids(form);
        let (address, typed) = form.split_once(' ').unwrap_or((&form, ""));
        let token = self.token(row.user);
        let (page, action) = match address.split_once('?') {
            Some((action, _)) => (self.server.get(token, address), action),
            None => (self.server.get(token, &format!("/act?do={address}")), "/act"),
        };
        let mut reply: Reply = if page.status == 200 {
            send(&self.server, token, action, &page.body, typed)
        } else {
            // The form is not offered, but the user may have opened it earlier.
            let fields = format!("do={address}&{}", typed.replace(' ', "&").replace('~', "+"));
            self.server.send("POST", action, &[("authorization", token)], fields)
        };
        if reply.body.contains("name=\"digest\"") && reply.status == 200 {
            reply = send(&self.server, token, action, &reply.body, "");
        }
        reply.body.split_once("role=\"alert\"").unwrap_or_default().1.chars().take(300).collect()
    }

    /// What has been logged since the last call, without what must differ between ledgers and front ends.
    fn new_events(&mut self) -> Vec<Value> {
        let log = fs::read_to_string(segment(&self.fixture.path())).unwrap();
        let mut events = Vec::new();
        for line in log.lines().skip(self.events_seen) {
            self.events_seen += 1;
            let mut event = serde_json::from_str::<Value>(line).unwrap()["event"].take();
            for field in ["prev", "time", "written", "auth"] {
                event.as_object_mut().unwrap().remove(field);
            }
            self.number_random_values(&mut event);
            events.push(event);
        }
        events
    }

    fn number_random_values(&mut self, value: &mut Value) {
        match value {
            Value::Object(members) => members.values_mut().for_each(|value| self.number_random_values(value)),
            Value::Array(items) => items.iter_mut().for_each(|value| self.number_random_values(value)),
            Value::String(text)
                if text.len() >= 32 && text.chars().all(|c| c.is_ascii_hexdigit() || c == '-') =>
            {
                if !self.random_values.contains(text) {
                    self.random_values.push(text.clone());
                }
                *value = json!(self.random_values.iter().position(|known| known == text));
            }
            _ => {}
        }
    }
}

#[test]
fn every_operation_logs_the_same_through_all_three_front_ends() {
    let table = fs::read_to_string(project("tests/data/operations.txt")).unwrap();
    let rows = rows(&table);
    let front_ends = [Office::by_cli, Office::by_api, Office::by_console];
    let mut offices = [(); 3].map(|()| Office::new());
    for row in &rows {
        let mut logs = Vec::new();
        for ((office, front_end), name) in offices.iter_mut().zip(front_ends).zip(["CLI", "API", "console"]) {
            if row.cli.starts_with("clear-unreadable") {
                crate::search::make_unreadable_for(&office.fixture.ledger, "suit");
                office.new_events();
            }
            let answer = front_end(office, row);
            let mut events = office.new_events();
            events.retain(|event| event["type"] != "credential_made");
            let types: Vec<_> = events.iter().map(|event| event["type"].as_str().unwrap()).collect();
            assert_eq!(types, row.events, "{name}, as {}: {}\n{answer}", row.user, row.cli);
            logs.push(events);
        }
        assert_eq!(logs[0], logs[1], "CLI and API: {}", row.cli);
        if row.form.contains(" ; ") {
            // Each form is a commit of its own, where the CLI and the API write one batch.
            logs[0].iter_mut().for_each(|event| _ = event.as_object_mut().unwrap().remove("more"));
        }
        assert_eq!(logs[0], logs[2], "CLI and console: {}", row.cli);
    }
    offices.iter().for_each(|office| _ = office.fixture.cli().ok("verify"));

    let done = rows.iter().filter(|row| !row.events.contains(&"refused"));
    let verb = |row: &Row| match row.events.contains(&"access_explained") {
        // It goes with another command, as an option or a field.
        true => "explain_access".into(),
        false => row.cli.split(' ').next().unwrap().replace('-', "_"),
    };
    let verbs: BTreeSet<_> = done.map(verb).collect();
    let schema = json!(schemars::schema_for!(recordkeep::Command));
    let all = schema["oneOf"].as_array().unwrap().iter().map(|command| &command["properties"]["do"]["const"]);
    let missing: Vec<_> = all.filter(|verb| !verbs.contains(verb.as_str().unwrap())).collect();
    assert_eq!(missing, [&Value::Null; 0], "these commands need a row");
}

#[test]
fn every_import_logs_the_same_through_all_three_front_ends() {
    let imports = [
        (
            "schedule",
            "schedule",
            "/Plan",
            "id,title,retention,disposition\nA,Staff,3 years after separation,Destroy",
        ),
        ("records", "inventory", "/Plan", "Series,Box,Title,Date,Employee\nA,B,Offer,2010,E1"),
        ("events", "events", "", "Employee,Event,Date\nE1,separation,2015-03-31"),
    ];
    let [mut cli, mut api, mut console] = [(); 3].map(|()| Office::new());
    for (kind, tab, into, table) in imports {
        let option = |name: &str| if into.is_empty() { String::new() } else { format!("{name}{into}") };
        cli.fixture.cli().feed(&format!("import-{kind} - {} --as root", option("--into ")), table).exits(0);
        api.server.post(api.token("root"), &format!("/v1/imports/{kind}{}", option("?into=")), table).is(200);
        let (server, root) = (&console.server, console.token("root"));
        let typed = format!("{} file={}", option("into="), table.replace(' ', "~").replace('\n', "\\n"));
        let preview =
            send(server, root, "/import", &server.get(root, &format!("/import?tab={tab}")).body, &typed);
        send(server, root, "/import", &preview.is(200).body, "do=import").is(200);
        let logs = [&mut cli, &mut api, &mut console].map(Office::new_events);
        assert!(!logs[0].is_empty() && logs[0] == logs[1] && logs[0] == logs[2], "{kind}: {logs:#?}");
    }
}

#[test]
fn a_dry_run_or_an_opened_form_logs_no_refusal() {
    let mut office = Office::new();
    office.fixture.cli().apply("root cutoff /HR/2015\nroot freeze /HR reason=suit");
    office.new_events();
    for args in
        ["destroy /HR/2015", "accession /HR/2015", "lock-retention /HR", "propose-disposal l /HR/2015"]
    {
        office.fixture.cli().run(&format!("{args} --dry-run --as clerk")).exits(1);
    }
    let clerk = office.token("clerk");
    office.server.post(clerk, "/v1/previews", json!({ "do": "destroy", "entry": "/HR/2015" })).is(403);
    for form in ["destroy&entry=/HR/2015", "destroy_due", "lock_retention&entry=/HR", "accept_damage"] {
        office.server.get(clerk, &format!("/act?do={form}")).is(403);
    }
    assert_eq!(office.new_events(), [Value::Null; 0]);
}

#[test]
fn a_step_takes_only_what_its_dry_run_showed() {
    let fixture = Fixture::new();
    fixture.ok("root define_schedule name=archive final=accession after=P1Y
        root set_properties /HR schedule=archive");
    fixture.on("2019-01-01").ok("manager cutoff /HR/2015");
    let cli = fixture.cli();
    let preview = cli.json("accession /HR/2015 --dry-run --as manager")["preview"].clone();
    assert_eq!(crate::support::column(&preview["takes"], "path"), ["/HR/2015/a", "/HR/2015/b"]);
    assert_eq!(fixture.next("/HR/2015"), "accession 2017-01-01");

    cli.ok("freeze /HR/2015/a --reason suit --as root");
    let pinned =
        format!("accession /HR/2015 --digest {} --json --as manager", preview["digest"].as_str().unwrap());
    assert_eq!(cli.run(&pinned).exits(1).json()["code"], "wrong_state");
    // A script from an earlier release passes no --yes.
    cli.ok("accession /HR/2015 --as manager").says("/HR/2015/b");
    assert_eq!(cli.json("show /HR/2015/b")["disposed"], true);
}

#[test]
fn all_three_front_ends_warn_of_a_mistyped_year() {
    let office = Office::new();
    let root = office.token("root");
    let warning = "2925-01-01 is over a century away";
    let page = office.server.get(root, "/act?do=retain&entry=/HR/2015/a").body;
    assert!(
        send(&office.server, root, "/act", &page, "until=2925-01-01 reason=r").is(200).body.contains(warning)
    );
    let done = office.server.command(root, "retain /HR/2015/a until=2925-01-01 reason=r").is(200).json();
    assert!(done["warnings"][0].as_str().unwrap().contains(warning));
    office.fixture.cli().ok("retain /HR/2015/b --until 2925-01-01 --reason r --as root").says(warning);
}
