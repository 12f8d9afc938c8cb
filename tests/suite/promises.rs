//! The two promises, held against the first release itself: what worked with it works now.

use std::{collections::BTreeSet, path::Path, process::Command, sync::LazyLock};

use serde_json::Value;

use crate::support::{
    Cli, Fixture, Ran, cluster::Cluster, copy_tree, differences, http::Server, project, segment,
};

static FIRST: LazyLock<String> = LazyLock::new(|| {
    Ran::of(&mut Command::new(project(".ci/first-release")), b"").exits(0).out.trim().into()
});

fn first_release(ledger: &Path) -> Cli {
    Cli { program: FIRST.clone(), ..Cli::on(ledger) }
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

#[test]
#[ignore = "needs the project's git history, to build the first release"]
fn every_subcommand_and_flag_of_the_first_release_remains() {
    let (old, new) = (flags(&first_release("none".as_ref()), ""), flags(&Cli::on("none"), ""));
    assert!(old.len() > 500 && old.contains("token create --label"), "{}", old.len());
    assert_eq!(Vec::from_iter(old.difference(&new)), [""; 0]);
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

#[test]
#[ignore = "needs the project's git history, to build the first release"]
fn every_route_parameter_and_field_of_the_first_release_remains() {
    let f = Fixture::in_format_1("UTC");
    let [old, new] = [first_release(&f.path()), f.cli()].map(|cli| {
        let (server, mut found) = (Server::start(&cli), BTreeSet::new());
        for path in ["/healthz", "/metrics", "/sign-in"] {
            server.send("GET", path, &[], "").is(200);
        }
        surface(&server.send("GET", "/openapi.json", &[], "").json(), "", &mut found);
        found
    });
    assert!(old.len() > 1_000);
    assert_eq!(Vec::from_iter(old.difference(&new)), [""; 0]);
    let route = |line: &str| line.split("/parameters/").next().unwrap().to_owned();
    let routes: BTreeSet<_> = old.iter().map(|line| route(line)).collect();
    let newly_required = new.difference(&old).filter(|line| {
        (line.ends_with("/required=true") && routes.contains(&route(line)))
            || (line.contains("/Command/oneOf/")
                && line.contains("/required/")
                && old.iter().any(|known| known.starts_with(line.split("/required/").next().unwrap())))
    });
    assert_eq!(Vec::from_iter(newly_required), [""; 0]);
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

#[test]
#[ignore = "needs the project's git history, to build the first release"]
fn a_ledger_of_the_first_release_verifies_and_gives_the_same_json() {
    let scratch = tempfile::tempdir().unwrap();
    let at = |name: &str| scratch.path().join(name);
    let old = first_release(&at("old"));
    ["demo", "checkpoint", "token create ann"].iter().for_each(|args| _ = old.ok(args));
    copy_tree(&at("old"), &at("new"));
    let (new, destroyed) =
        (Cli::on(at("new")), old.json("log --type destroyed --last 1")["events"][0]["seq"].clone());
    new.ok("verify");
    let record = "/Contracts/Acme~paving/Change~order~2.txt";
    let same = [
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
        &format!("show {record}"),
        &format!("content {record}"),
        &format!("rights {record} --user bo"),
        &format!("who {record} --right read"),
        "replay",
    ];
    for args in same {
        assert_eq!(differences(&old.json(args), &new.json(args), args), [""; 0]);
    }
    let plan = at("plan.csv");
    std::fs::write(
        &plan,
        "Id,Title,Retention,Disposition\nA,Claims,3 years,Destroy\nB,Odd,sometimes,Destroy\n",
    )
    .unwrap();
    std::fs::write(at("boxes.csv"), "Series,Box,Title,Date\nA,B,T,2010\n").unwrap();
    std::fs::write(at("commands"), crate::support::jsonl("ann add_user name=x\nx close /Contracts")).unwrap();
    let alike = [
        "log",
        "compliance",
        "verify",
        "report due",
        "report covered",
        "show /nowhere",
        "process cutoff / --dry-run",
        &format!("history {record}"),
        &format!("who {record} --right read --from seq:1"),
        &format!("certificate {destroyed}"),
        &format!("import-schedule {} --into /P", plan.display()),
        &format!("import-records {}", at("boxes.csv").display()),
        "cutoff /P/A/B",
        "destroy /P/A/B --dry-run",
        "freeze /P/A /P/B --reason r --dry-run",
        "freeze /P/A /P/B --reason r",
        "unfreeze /P/A",
        "process destroy /P --yes",
        &format!("apply {} --keep-going", at("commands").display()),
        "export /P --to LEDGER-bag",
        "backup LEDGER-copy",
        "recover",
    ];
    for args in alike {
        let [(old_status, old), (new_status, new)] = [&old, &new].map(|cli| {
            let (args, actor) =
                (args.replace("LEDGER", &cli.ledger), if args == "log" { "" } else { " --as ann" });
            let (ran, mut found) = (cli.run(&format!("{args} --json{actor}")), BTreeSet::new());
            ran.json_lines().iter().for_each(|answer| shape(answer, "", &mut found));
            (ran.status, found)
        });
        assert!(!old.is_empty() && old_status == new_status, "{args}: {old_status}, {new_status}");
        assert_eq!(Vec::from_iter(old.difference(&new)), [""; 0], "{args}");
    }
}

#[test]
#[ignore = "needs the project's git history, to build the first release"]
fn the_first_release_verifies_a_reason_despite_doubts_and_an_accepted_loss() {
    let f = Fixture::in_format_1("America/Vancouver");
    f.on("2019-06-01").ok("root cutoff /HR/2015\nroot define_schedule name=three final=keep");
    let older = std::fs::read(segment(&f.path())).unwrap();
    f.ok("root freeze /HR reason=r");
    std::fs::write(segment(&f.path()), older).unwrap();
    f.cli().ok("accept-loss --reason r --yes --as root");
    f.cli().ok("destroy /HR/2015 --despite r --yes --as root");
    assert_eq!(first_release(&f.path()).json("verify")["events"], 20);
}

#[test]
#[ignore = "needs the project's git history, to build the first release"]
fn a_snapshot_of_the_first_release_still_shows_a_cut() {
    let scratch = tempfile::tempdir().unwrap();
    let old = first_release(scratch.path());
    old.ok("init --admin root");
    let older = std::fs::read(segment(scratch.path())).unwrap();
    old.apply(&(0..40).map(|number| format!("root add_user name=u{number}\n")).collect::<String>());
    std::fs::write(segment(scratch.path()), older).unwrap();
    Cli::on(scratch.path()).run("add-user x --as root").exits(3).says("the snapshot shows an event 41");
}

#[test]
#[ignore = "needs PostgreSQL, and the project's git history to build the first release"]
fn an_upgrade_stops_the_nodes_of_the_first_release_and_they_harm_nothing() {
    let cluster = Cluster::start();
    let (old, new) = (Cli { program: FIRST.clone(), ..cluster.node("old") }, cluster.node("new"));
    old.ok("init --admin root --timezone America/Vancouver");
    old.apply(crate::storage::SET_UP);
    old.apply("root create_record_folder /S/f\nroot create_document /S/f/r text=brief\nroot cutoff /S/f");
    let (server, signed) = (Server::start(&old), cluster.path("signed"));
    let token = server.token("root");
    std::fs::write(&signed, old.ok("checkpoint").out).unwrap();
    new.ok("add-user before --as root");
    server.command(&token, "add_user name=too").is(200);

    new.ok("upgrade");
    new.apply("root retain /S/f/r reason=r\nroot create_document /later text=newer");
    let stored = || cluster.sql("owner", "SELECT count(*) FROM recordkeep_events").out;
    let before = stored();
    for reply in [server.command(&token, "destroy /S/f"), server.get(&token, "/v1/entry?entry=/S/f/r")] {
        reply.is(503);
    }
    for args in
        ["tree", "destroy /S/f --yes --as root", "freeze /S --reason r --as root", "checkpoint", "recover"]
    {
        old.run(args).exits(3).says("the ledger has log format 2, and this release knows only 1");
    }
    old.run("verify").exits(1).says("log format 2");
    assert_eq!(server.terminate(), Some(0));
    assert_eq!((stored(), cluster.stored("brief"), cluster.stored("newer")), (before, 1, 1));
    new.ok(&format!("verify --checkpoint {}", signed.display()));
}
