//! The two promises, held against each earlier release itself: what worked with it works now.

use std::{collections::BTreeSet, fs, path::Path, process::Command, sync::OnceLock};

use recordkeep::Outside;
use serde_json::Value;

use crate::support::{
    Cli, Fixture, Ran, cluster::Cluster, copy_tree, differences, http::Server, jsonl, project, segment,
};

struct Release {
    version: &'static str,
    /// `.ci/run` names it too.
    commit: &'static str,
    /// The newest log format that it knows.
    format: u64,
    /// Its exit status on a ledger of a newer format.
    status_if_newer: i32,
    has_settings: bool,
    /// Questions that were new in it, about its own demo ledger. Today's answers must have the same values.
    same: &'static [&'static str],
    /// Commands that were new in it, run in this order. Today's answers must have the same fields and exit status.
    /// `LEDGER` stands for the ledger's path, `FILES` for the folder of [`write_inputs`], and `ERASURE` for the
    /// number of a destruction's event.
    alike: &'static [&'static str],
    program: OnceLock<String>,
}

/// Oldest first. Each is also asked all that those before it were.
static RELEASES: [Release; 2] = [
    Release {
        version: "0.1",
        commit: "73b3f43",
        format: 1,
        status_if_newer: 3,
        has_settings: false,
        same: &[
            "tree",
            "trustees",
            "definitions",
            "deleted",
            "search acme",
            "key",
            "prove 7",
            "checkpoint",
            "token list",
            "export-schedule",
            "reach --user bo",
            "diff seq:1",
            "report eligible",
            "report holds",
            "report awaiting-event",
            "show /Contracts/Acme~paving/Change~order~2.txt",
            "content /Contracts/Acme~paving/Change~order~2.txt",
            "rights /Contracts/Acme~paving/Change~order~2.txt --user bo",
            "who /Contracts/Acme~paving/Change~order~2.txt --right read",
            "replay",
        ],
        alike: &[
            "log",
            "compliance",
            "verify",
            "report due",
            "report covered",
            "show /nowhere",
            "process cutoff / --dry-run",
            "history /Contracts/Acme~paving/Change~order~2.txt",
            "who /Contracts/Acme~paving/Change~order~2.txt --right read --from seq:1",
            "certificate ERASURE",
            "import-schedule FILES/plan.csv --into /P",
            "import-records FILES/boxes.csv",
            "cutoff /P/A/B",
            "destroy /P/A/B --dry-run",
            "freeze /P/A /P/B --reason r --dry-run",
            "freeze /P/A /P/B --reason r",
            "unfreeze /P/A",
            "process destroy /P --yes",
            "apply FILES/commands --keep-going",
            "export /P --to LEDGER-bag",
            "backup LEDGER-copy",
            "recover",
        ],
        program: OnceLock::new(),
    },
    Release {
        version: "0.2",
        commit: "457850e",
        format: 2,
        status_if_newer: 2,
        has_settings: true,
        same: &[
            "matters",
            "matter acme",
            "matter state~audit --covered",
            "find acme kind:record",
            "find under:/Invoices is:frozen --columns path,due --sort due",
            "safeguards",
        ],
        alike: &[
            "when /Invoices/FY~2017/Acme~Paving.txt",
            "when /Invoices/FY~2016",
            "when /Contracts/Acme~paving",
            "matter acme --history",
            "preservation state~audit",
            "written 7",
            "disposals",
            "disposal Invoices~of~FY~2016",
            "disposal Invoices~of~FY~2020",
            "certificate --list Invoices~of~FY~2016 --out LEDGER-certificate",
            "approve-disposal Invoices~of~FY~2020 --as carmen",
            "withdraw-disposal Invoices~of~FY~2020 --reason r",
            "propose-disposal again /Invoices/FY~2020 --dry-run",
            "propose-disposal again /Invoices/FY~2020",
            "carry-out Invoices~of~FY~2018 --dry-run",
            "carry-out Invoices~of~FY~2018 --yes",
            "open-matter suit --reason r --title Suit",
            "update-matter suit --review 2090-01-01",
            "set-standing-query suit lumen --reason r",
            "hold-matches",
            "end-standing-query suit --reason r",
            "release-matter suit --reason r --dry-run",
            "release-matter suit --reason r --yes",
            "retain /Invoices/FY~2022/Acme~Paving.txt --until 2090-01-01 --reason r",
            "report retained",
            "unretain /Invoices/FY~2022/Acme~Paving.txt --reason r",
            "set-fields /Contracts/Acme~paving contract=C1",
            "import-events FILES/events.csv",
            "log-reads /Contracts",
            "content /Contracts/Acme~paving/Agreement.txt",
            "report reads",
            "create-series /Sealed",
            "seal-details /Sealed --keep box",
            "lock-retention /Invoices --dry-run",
            "lock-retention /Invoices --confirm Invoices",
            "set-organisation Roads",
            "set-safeguards Counsel --wait-days 14",
            "rename-trustee dev devi",
            "witness --dir LEDGER-witness init witness.example.org",
        ],
        program: OnceLock::new(),
    },
];

impl Release {
    fn program(&self) -> String {
        let build = || Ran::of(Command::new(project(".ci/release")).arg(self.commit), b"").exits(0);
        self.program.get_or_init(|| build().out.trim().into()).clone()
    }

    fn on(&self, ledger: impl AsRef<Path>) -> Cli {
        Cli { program: self.program(), ..Cli::on(ledger) }
    }

    fn and_earlier(&self) -> impl Iterator<Item = &'static Self> {
        RELEASES.iter().take(RELEASES.iter().position(|known| known.commit == self.commit).unwrap() + 1)
    }

    /// Its demo ledger, and a copy of that for today's program.
    fn demo(&self, scratch: &Path) -> (Cli, Cli) {
        let old = self.on(scratch.join("old"));
        for args in ["demo", "checkpoint", "token create ann"] {
            old.ok(args);
        }
        copy_tree(&scratch.join("old"), &scratch.join("new"));
        (old, Cli::on(scratch.join("new")))
    }

    #[track_caller]
    fn assert_kept(&self, old: &BTreeSet<String>, new: &BTreeSet<String>, what: &str) {
        assert_eq!(Vec::from_iter(old.difference(new)), [""; 0], "{} had these in: {what}", self.version);
    }
}

/// Each subcommand with each of its flags, as help lists them.
fn flags(cli: &Cli, subcommand: &str) -> BTreeSet<String> {
    let help = cli.ok(&format!("{subcommand} --help")).out;
    let (mut found, mut is_list) = (BTreeSet::from([subcommand.to_owned()]), false);
    for line in help.lines() {
        let words = || line.split([' ', ',']).filter(|word| !word.is_empty());
        match words().next() {
            Some(first) if first.starts_with('-') => {
                found.extend(
                    words()
                        .take_while(|word| word.starts_with('-'))
                        .map(|flag| format!("{subcommand} {flag}")),
                );
            }
            Some(first)
                if is_list && line.starts_with("  ") && !line.starts_with("   ") && first != "help" =>
            {
                found.extend(flags(cli, format!("{subcommand} {first}").trim()));
            }
            Some(_) if !line.starts_with(' ') => {
                is_list = line.ends_with(':')
                    && !line.starts_with("Options")
                    && (subcommand.is_empty() || line == "Commands:");
            }
            _ => {}
        }
    }
    found
}

fn environment_variables(cli: &Cli) -> BTreeSet<String> {
    let help = cli.ok("--help").out;
    let words = help.split(|c: char| !c.is_ascii_uppercase() && c != '_');
    words.filter(|word| word.starts_with("RECORDKEEP_")).map(String::from).collect()
}

#[test]
#[ignore = "needs the project's git history, to build earlier releases"]
fn every_subcommand_flag_and_environment_variable_remains() {
    let today = Cli::on("none");
    let new = flags(&today, "");
    for release in &RELEASES {
        let cli = release.on("none");
        let old = flags(&cli, "");
        assert!(old.len() > 500 && old.contains("token create --label"), "{}", old.len());
        release.assert_kept(&old, &new, "help");
        let variables = environment_variables(&cli);
        assert!(variables.contains("RECORDKEEP_LEDGER"));
        release.assert_kept(&variables, &environment_variables(&today), "the environment");
    }
}

#[test]
#[ignore = "needs the project's git history, for the manuals of earlier releases"]
fn the_settings_file_in_each_manual_is_still_accepted() {
    for release in RELEASES.iter().filter(|release| release.has_settings) {
        let page = format!("{}:docs/settings.md", release.commit);
        let page = Ran::of(Command::new("git").current_dir(project("")).args(["show", &page]), b"").exits(0);
        let example = page.out.split("```toml").nth(1).unwrap().split("```").next().unwrap();
        assert!(example.matches(" = ").count() > 20);

        let scratch = tempfile::tempdir().unwrap();
        let at = |name: &str| scratch.path().join(name);
        let roots = rcgen::generate_simple_self_signed(["localhost".into()]).unwrap().cert.pem();
        for name in ["tsa-roots.pem", "office-ca.pem"] {
            fs::write(at(name), &roots).unwrap();
        }
        // The manual shortens the witness's key.
        let key =
            release.on("none").ok(&format!("witness --dir {} init w.example.org", at("seen").display()));
        let shortened = example.split('"').find(|text| text.ends_with('…')).unwrap();
        fs::write(at("settings.toml"), example.replace(shortened, key.out.trim())).unwrap();
        // This reads every section, and calls nobody.
        Outside::from_settings(at("settings.toml")).unwrap();
    }
}

/// Every route, parameter, field and word of an OpenAPI document. What is required is marked.
fn surface(value: &Value, place: &str, found: &mut BTreeSet<String>) {
    match value {
        Value::Object(fields) => {
            let is_prose = |field: &str| {
                ["description", "summary", "version"].contains(&field) && !place.ends_with("properties")
            };
            fields
                .iter()
                .filter(|(field, _)| !is_prose(field))
                .for_each(|(field, inner)| surface(inner, &format!("{place}/{field}"), found));
        }
        Value::Array(items) => items.iter().for_each(|item| {
            let name = item.get("name").or(item.pointer("/properties/do/const")).map(ToString::to_string);
            surface(item, &format!("{place}/{}", name.unwrap_or_default()), found);
        }),
        _ => _ = found.insert(format!("{place}={value}")),
    }
}

fn api_surface(cli: &Cli) -> BTreeSet<String> {
    let (server, mut found) = (Server::start(cli), BTreeSet::new());
    for path in ["/healthz", "/metrics", "/sign-in"] {
        server.send("GET", path, &[], "").is(200);
    }
    surface(&server.send("GET", "/openapi.json", &[], "").json(), "", &mut found);
    found
}

/// The parameters, and the fields of commands and other bodies, that a request could leave out and now cannot.
fn newly_required<'a>(old: &BTreeSet<String>, new: &'a BTreeSet<String>) -> Vec<&'a String> {
    let route = |line: &str| line.split("/parameters/").next().unwrap().to_owned();
    let routes = BTreeSet::from_iter(old.iter().map(|line| route(line)));
    let bodies = old.iter().filter(|line| line.contains("/requestBody/"));
    let bodies =
        BTreeSet::from_iter(bodies.filter_map(|line| line.split_once("$ref=\"#")?.1.strip_suffix('"')));
    let is_sent = |schema: &str| {
        bodies.contains(schema)
            || (schema.contains("/Command/oneOf/") && old.iter().any(|known| known.starts_with(schema)))
    };
    let is_required = |line: &&String| {
        (line.ends_with("/required=true") && routes.contains(&route(line)))
            || line.split_once("/required/").is_some_and(|(schema, _)| is_sent(schema))
    };
    new.iter().filter(|line| !old.contains(*line)).filter(is_required).collect()
}

#[test]
#[ignore = "needs the project's git history, to build earlier releases"]
fn every_route_parameter_and_field_remains() {
    for release in &RELEASES {
        let scratch = tempfile::tempdir().unwrap();
        release.on(scratch.path()).ok("init --admin root");
        let [old, new] = [release.on(scratch.path()), Cli::on(scratch.path())].map(|cli| api_surface(&cli));
        assert!(old.len() > 1_000);
        release.assert_kept(&old, &new, "the API");
        assert_eq!(newly_required(&old, &new), [""; 0], "{} did not require these", release.version);
    }
}

/// Every path to a value, with its type. Items of a list share one.
fn shape(value: &Value, place: &str, found: &mut BTreeSet<String>) {
    match value {
        Value::Object(fields) => {
            fields.iter().for_each(|(field, inner)| shape(inner, &format!("{place}/{field}"), found))
        }
        Value::Array(items) => items.iter().for_each(|item| shape(item, &format!("{place}[]"), found)),
        Value::Null => {}
        _ => _ = found.insert(format!("{place}: {:?}", std::mem::discriminant(value))),
    }
}

/// A command's exit status, and the shape of its JSON.
fn outcome(cli: &Cli, args: &str) -> (i32, BTreeSet<String>) {
    let ran = cli.run(&format!("{} --json", args.replace("LEDGER", &cli.ledger)));
    assert!(!ran.out.is_empty(), "{} {args}: {}", cli.program, ran.err);
    let mut found = BTreeSet::new();
    ran.json_lines().iter().for_each(|answer| shape(answer, "", &mut found));
    (ran.status, found)
}

#[test]
#[ignore = "needs the project's git history, to build earlier releases"]
fn an_earlier_ledger_verifies_and_gives_the_same_answers_and_can_be_upgraded() {
    for release in &RELEASES {
        let scratch = tempfile::tempdir().unwrap();
        let (old, new) = release.demo(scratch.path());
        let questions = || release.and_earlier().flat_map(|release| release.same);
        assert_eq!(new.json("verify")["format"], release.format);
        for args in questions() {
            assert_eq!(differences(&old.json(args), &new.json(args), args), [""; 0], "{}", release.version);
        }

        let signed = scratch.path().join("signed");
        fs::write(&signed, old.ok("checkpoint").out).unwrap();
        let newest = new.json("upgrade")["format"].clone();
        assert_eq!(new.json(&format!("verify --checkpoint {}", signed.display()))["format"], newest);
        for args in questions() {
            release.assert_kept(&outcome(&old, args).1, &outcome(&new, args).1, args);
        }
    }
}

fn write_inputs(folder: &Path) {
    for (name, text) in [
        ("plan.csv", "Id,Title,Retention,Disposition\nA,Claims,3 years,Destroy\nB,Odd,sometimes,Destroy\n"),
        ("boxes.csv", "Series,Box,Title,Date\nA,B,T,2010\n"),
        ("events.csv", "contract,Event,Date\nC1,final payment,2025-06-30\n"),
        ("commands", &jsonl("ann add_user name=x\nx close /Contracts")),
    ] {
        fs::write(folder.join(name), text).unwrap();
    }
}

#[test]
#[ignore = "needs the project's git history, to build earlier releases"]
fn commands_give_the_same_fields_and_the_release_verifies_what_they_wrote() {
    for release in &RELEASES {
        let scratch = tempfile::tempdir().unwrap();
        let (old, new) = release.demo(scratch.path());
        write_inputs(scratch.path());
        let erasure = old.json("log --type destroyed --last 1")["events"][0]["seq"].to_string();
        for args in release.and_earlier().flat_map(|release| release.alike) {
            // To `log`, --as is a filter.
            let actor = if *args == "log" || args.contains("--as") { "" } else { " --as ann" };
            let args =
                args.replace("ERASURE", &erasure).replace("FILES", scratch.path().to_str().unwrap()) + actor;
            let [(old_status, old), (new_status, new)] = [&old, &new].map(|cli| outcome(cli, &args));
            assert_eq!(old_status, new_status, "{}: {args}", release.version);
            release.assert_kept(&old, &new, &args);
        }
        release.on(&new.ledger).ok("verify");
    }
}

#[test]
#[ignore = "needs the project's git history, to build earlier releases"]
fn each_release_verifies_a_reason_despite_doubts_and_an_accepted_loss() {
    let f = Fixture::in_format_1("America/Vancouver");
    f.on("2019-06-01").ok("root cutoff /HR/2015\nroot define_schedule name=three final=keep");
    let older = fs::read(segment(&f.path())).unwrap();
    f.ok("root freeze /HR reason=r");
    fs::write(segment(&f.path()), older).unwrap();
    f.cli().ok("accept-loss --reason r --yes --as root");
    f.cli().ok("destroy /HR/2015 --despite r --yes --as root");
    for release in &RELEASES {
        assert_eq!(release.on(f.path()).json("verify")["events"], 20, "{}", release.version);
    }
}

#[test]
#[ignore = "needs the project's git history, to build earlier releases"]
fn an_earlier_snapshot_still_shows_a_cut() {
    for release in &RELEASES {
        let scratch = tempfile::tempdir().unwrap();
        let old = release.on(scratch.path());
        old.ok("init --admin root");
        let older = fs::read(segment(scratch.path())).unwrap();
        old.apply(&(0..40).map(|number| format!("root add_user name=u{number}\n")).collect::<String>());
        fs::write(segment(scratch.path()), older).unwrap();
        Cli::on(scratch.path()).run("add-user x --as root").exits(3).says("the snapshot shows an event 41");
    }
}

#[test]
#[ignore = "needs PostgreSQL, and the project's git history to build earlier releases"]
fn an_upgrade_stops_the_nodes_that_do_not_know_its_format_and_they_harm_nothing() {
    for release in &RELEASES {
        let cluster = Cluster::start();
        let (old, new) = (Cli { program: release.program(), ..cluster.node("old") }, cluster.node("new"));
        old.ok("init --admin root --timezone America/Vancouver");
        old.apply(crate::storage::SET_UP);
        old.apply("root create_record_folder /S/f\nroot create_document /S/f/r text=brief\nroot cutoff /S/f");
        let (server, signed) = (Server::start(&old), cluster.path("signed"));
        let token = server.token("root");
        fs::write(&signed, old.ok("checkpoint").out).unwrap();
        new.ok("add-user before --as root");
        server.command(&token, "add_user name=too").is(200);

        let newest = new.json("upgrade")["format"].clone();
        new.apply("root retain /S/f/r reason=r\nroot create_document /later text=newer");
        let stored = || cluster.sql("owner", "SELECT count(*) FROM recordkeep_events").out;
        let before = stored();
        if newest == release.format {
            server.get(&token, "/v1/entry?entry=/later").is(200);
        } else {
            server.command(&token, "destroy /S/f").is(503);
            server.get(&token, "/v1/entry?entry=/S/f/r").is(503);
            let refusal = format!("and this release knows only {}", release.format);
            for args in [
                "tree",
                "destroy /S/f --yes --as root",
                "freeze /S --reason r --as root",
                "checkpoint",
                "recover",
            ] {
                old.run(args).exits(release.status_if_newer).says(&refusal);
            }
            old.run("verify").exits(1).says("log format");
        }
        assert_eq!(server.terminate(), Some(0));
        assert_eq!((stored(), cluster.stored("brief"), cluster.stored("newer")), (before, 1, 1));
        new.ok(&format!("verify --checkpoint {}", signed.display()));
    }
}

#[test]
#[ignore = "needs the project's git history, to build earlier releases"]
fn no_release_takes_a_limited_token_for_a_full_one() {
    for release in &RELEASES {
        let scratch = tempfile::tempdir().unwrap();
        let (old, new) = (release.on(scratch.path()), Cli::on(scratch.path()));
        old.ok("init --admin root");
        let server = Server::start(&old);
        server.get(&server.token("root"), "/v1/me").is(200);
        let limited = new.ok("token create root --read-only").out;
        server.get(&format!("Bearer {}", limited.trim()), "/v1/me").is(401);
    }
}
