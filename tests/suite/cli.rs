use std::process::Stdio;

use serde_json::json;

use crate::support::{Cli, Fixture, Ran, column, jsonl, occurrences, project};

#[test]
fn the_demo_runs_twice_and_leaves_other_ledgers_alone() {
    let scratch = tempfile::tempdir().unwrap();
    let cli = Cli::on(scratch.path().join("demo"));
    let first = cli
        .ok("demo")
        .says("before the hold: yes")
        .says("during the hold: no")
        .says("after its release: yes")
        .says("partial")
        .says("The ledger froze /Contracts/Spring inspections/Site visit.eml")
        .says("dev approved")
        .says("elise signed off")
        .says("Still due")
        .says("Verified");
    assert_eq!(cli.ok("demo").out, first.out);
    Fixture::new().cli().run("demo").exits(2).says("new or empty");
}

#[test]
fn every_command_is_a_subcommand_that_gives_the_same_event() {
    let scratch = tempfile::tempdir().unwrap();
    let (cli, golden) = (Cli::on(scratch.path().join("new")), scratch.path().join("golden"));
    let script = std::fs::read_to_string(project("tests/data/every-command.txt")).unwrap();
    for line in script.lines() {
        let deleted = || {
            cli.json("deleted")["entries"]
                .as_array()
                .unwrap()
                .iter()
                .find(|own| own["purged"] == false)
                .unwrap()["id"]
                .as_str()
                .unwrap()
                .to_owned()
        };
        let line = if line.contains("UUID") { line.replace("UUID", &deleted()) } else { line.into() };
        cli.run(&line).exits(line.contains("--as bo").into());
    }
    crate::support::copy_tree(&project("events/format-2"), &golden);
    let [told, mut golden] = [cli, Cli::on(golden)].map(|cli| column(&cli.json("log")["events"], "sentence"));
    assert_eq!(golden.remove(1), "ann upgraded the ledger to format 2.");
    // Two more of its events show a batch and an idempotency key.
    golden.retain(|sentence| !sentence.contains("/2016-01-01 to 2016-06-30"));
    golden.retain(|sentence| !sentence.contains(" made a token "));
    // An erased name is told by an event's number, and a refusal keeps the wording of the release that logged it.
    let start = |sentence: &str, mark: &str| sentence.split(mark).next().unwrap().to_owned();
    let unnumbered = |all: Vec<String>| {
        Vec::from_iter(all.iter().map(|sentence| start(&start(sentence, "[erased"), "(denied): ")))
    };
    assert_eq!(unnumbered(told), unnumbered(golden));
}

#[test]
fn apply_is_all_or_nothing_unless_told_to_keep_going() {
    let (f, lines) = (Fixture::new(), jsonl("root add_user name=x\nx close /HR/2015\nroot add_user name=y"));
    let refused = f.cli().feed("apply - --json", &lines).exits(1).says("line 2");
    assert_eq!(column(&json!(refused.json_lines()), "code"), ["not_applied", "denied", "not_applied"]);
    assert_eq!(column(&f.cli().json("log --last 2")["events"], "type"), ["entry_created", "refused"]);
    let each = f.cli().feed("apply - --json --keep-going", &lines).exits(1).json_lines();
    assert_eq!(column(&json!(each), "seq"), ["17", "null", "19"]);
}

#[test]
fn a_refused_batch_of_history_can_be_mended_and_applied() {
    let f = Fixture::new();
    let batch = |actor: &str| {
        jsonl(&format!(
            "root add_user name=x at=2016-01-01T00:00:00Z\n{actor} cutoff /HR/2015 at=2017-01-01T00:00:00Z"
        ))
    };
    f.cli().feed("apply -", batch("clerk")).exits(1);
    f.cli().feed("apply -", batch("manager")).exits(0);
}

#[test]
fn bad_input_names_the_line_and_the_cause_and_changes_nothing() {
    let f = Fixture::new();
    let cases: [(&[u8], &str); 11] = [
        (br#"{"as":"root","do":"close""#, "malformed JSON at column"),
        (b"[1]", "expected a JSON object"),
        (br#"{"as":"root","do":"clse","entry":"/"}"#, r#"unknown command "clse"; did you mean "close"?"#),
        (br#"{"as":"root","do":"close","entri":"/"}"#, r#"unknown field "entri"; did you mean "entry"?"#),
        (br#"{"do":"close","entry":"/"}"#, "missing field `as`"),
        (br#"{"as":"root","do":"set_event","entry":"/","event":"e"}"#, "missing field `date`"),
        (
            br#"{"as":"root","do":"create_folder","path":"/x","filed":"2015-02-30"}"#,
            r#"field "filed": "2015-02-30" is not a date"#,
        ),
        (
            br#"{"as":"root","do":"set_inherit","entry":"/","inherit":"no"}"#,
            r#"field "inherit": invalid type"#,
        ),
        (
            br#"{"as":"root","do":"set_access","entry":"/","trustee":"root","allow":["raed"]}"#,
            r#"did you mean "read"?"#,
        ),
        (
            br#"{"as":"root","do":"create_document","path":"/x","file":"no-such-file"}"#,
            "cannot read no-such-file",
        ),
        (b"{\"as\":\"root\",\"do\":\"add_user\",\"name\":\"Ren\xe9\"}", "not UTF-8"),
    ];
    for (line, cause) in cases {
        f.cli()
            .feed("apply -", [jsonl("root add_user name=fine").as_bytes(), b"\n", line].concat())
            .exits(2)
            .says("line 3: ")
            .says(cause);
    }
    f.cli().run("apply no-such-file").exits(2).says("no-such-file");
    assert_eq!(f.cli().json("verify")["events"], 15);
}

#[test]
fn a_command_file_works_however_it_was_saved() {
    let f = Fixture::new();
    let utf16 =
        |text: String, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<_>>();
    let forms: [&dyn Fn(String) -> Vec<u8>; 6] = [
        &|text| format!("\u{feff}{text}").into(),
        &|text| format!("\r\n{}  \r\n", text.replace('\n', "\r\n\r\n")).into(),
        &|text| text.replace('\n', "\r").into(),
        &|text| utf16(format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes),
        &|text| utf16(format!("\u{feff}{text}"), u16::to_be_bytes),
        &|text| utf16(text, u16::to_le_bytes),
    ];
    for (number, save) in forms.into_iter().enumerate() {
        let file = f.file(
            "commands",
            save(jsonl(&format!("root create_folder /é{number}\nroot create_folder /é{number}/日本"))),
        );
        f.cli().ok(&format!("apply {file}")).says("Applied 2 commands");
        f.cli().ok(&format!("show /é{number}/日本"));
    }
}

#[test]
fn nothing_but_init_and_demo_creates_a_ledger() {
    let scratch = tempfile::tempdir().unwrap();
    for folder in [scratch.path().to_owned(), scratch.path().join("absent")] {
        for args in ["tree", "log", "verify", "checkpoint", "add-user x --as x", "apply -", "recover"] {
            Cli::on(&folder).run(args).exits(2).says("holds no ledger");
        }
    }
    Cli::on(scratch.path().join("bad")).run("init --admin everyone").exits(1);
    assert_eq!(scratch.path().read_dir().unwrap().count(), 0);
}

#[test]
fn a_mistyped_path_user_or_right_gets_a_suggestion() {
    let cli = Fixture::new();
    cli.cli().run("show /hr/2051/a").exits(1).says(r#"did you mean "/HR/2015/a"?"#);
    cli.cli().run("rights /HR --user clrek").exits(1).says(r#"did you mean "clerk"?"#);
    cli.cli().run("who /HR --right delte").exits(2).says(r#"did you mean "delete"?"#);
    assert_eq!(cli.cli().run("show /nothing --json").exits(1).json()["code"], "not_found");
}

#[test]
fn rights_explains_each_grant_denial_and_restriction() {
    let f = Fixture::new();
    f.on("2016-05-05").ok(r#"root add_group name=temps
        root add_member group=temps member=clerk
        root set_access /HR trustee=temps deny=["annotate"]
        manager freeze /HR/2015 hold=acme reason=Acme~v.~Agency"#);
    let table = f
        .cli()
        .ok("rights /HR/2015/a --user clerk")
        .says("denied to temps on /HR, for this and all below it [event 18, root, 2016-05-05]");
    table
        .says(r#"blocked by the hold "acme" on /HR/2015: Acme v. Agency [event 19, manager, 2016-05-05]"#)
        .says("delete                  yes      restricted");
    let questions = [
        json!({"user": "clerk", "entry": "/HR/2015/a", "at": "2016-05-04"}),
        json!({"user": "clerk", "entry": "/HR/2015/a", "seq": 3}),
        json!({"user": "clerk", "entry": "/HR/2015/a"}),
    ];
    let answers = f
        .cli()
        .feed("rights --batch - --json", questions.map(|question| question.to_string()).join("\n"))
        .exits(0)
        .json_lines();
    assert_eq!(
        (
            answers[0]["complete"].as_array().unwrap().len(),
            &answers[1]["code"],
            answers[2]["complete"].as_array().unwrap().len()
        ),
        (18, &json!("not_found"), 11)
    );
}

#[test]
fn destroy_and_purge_show_what_goes_and_ask_first() {
    let f = Fixture::new();
    f.ok("root create_document /x text=purged~text");
    let x = f.id("/x");
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot freeze /HR/2015/a hold=acme reason=r\nroot delete /x");
    f.cli()
        .ok("destroy /HR/2015 --dry-run --as root")
        .says("goes   /HR/2015/b")
        .says("stays  /HR/2015/a  frozen by the hold \"acme\"");
    for args in ["destroy /HR/2015".into(), format!("purge {x} --reason r")] {
        f.cli().feed(&format!("{args} --as root"), "yes\n").exits(2).says("--yes");
    }
    f.cli().run("destroy /HR/2015 --as clerk").exits(1);
    assert_eq!(
        (occurrences(&f.path(), "same bytes"), column(&f.cli().json("log --refused")["events"], "actor")),
        (2, vec!["clerk".into()])
    );
    f.cli().ok("destroy /HR/2015 --yes --as root").says("leaving the folder partial");
    f.cli().ok(&format!("purge {x} --reason r --yes --as root"));
    assert_eq!((occurrences(&f.path(), "same bytes"), occurrences(&f.path(), "purged text")), (1, 0));
}

#[test]
fn users_text_stays_text_on_a_terminal_and_in_a_spreadsheet() {
    let f = Fixture::new();
    f.ok(r#"root create_folder path="/\u001b[2Jx\ny\u202e"
        root add_user name==cmd|x
        root add_user name=a;=1"#);
    for args in ["tree", "log", "replay", "show /\u{1b}[2Jz"] {
        let ran = f.cli().run(args);
        assert!(!(ran.out + &ran.err).contains(['\u{1b}', '\u{202e}']), "{args}");
    }
    let csv = f.cli().ok("trustees --csv").says("\r\n\"'=cmd|x\",").says("\r\n\"a;=1\",").out;
    assert!(csv.starts_with("\u{feff}\"name\""));
}

#[test]
fn a_closed_pipe_is_no_error_and_a_full_one_is() {
    let f = Fixture::new();
    for args in ["log", "log --json", "content /HR/2015/a", "completions bash", "add-user x --as root"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = f.cli().command(args).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!((output.status.code(), output.stderr.as_slice()), (Some(0), &b""[..]), "{args}");
    }
    #[cfg(target_os = "linux")]
    assert_eq!(
        f.cli()
            .command("checkpoint")
            .stdout(std::fs::File::create("/dev/full").unwrap())
            .output()
            .unwrap()
            .status
            .code(),
        Some(3)
    );
}

#[test]
fn json_works_on_every_query() {
    let f = Fixture::new();
    let queries = "tree|show /HR|when /HR|upgrade|content /HR/2015/a|content /HR/2015/a --annotations|search a|\
        deleted|trustees|definitions|who / --right read|reach --user clerk|log|history /HR|replay|diff seq:3|\
        report holds|key|checkpoint|prove 1|recover|completions zsh|export-schedule|\
        process cutoff / --dry-run --as root";
    for args in queries.split('|') {
        assert!(f.cli().json(args).is_object(), "{args}");
    }
    assert_eq!(f.cli().json("content /HR/2015/a")["base64"], "c2FtZSBieXRlcw==");
    let mut from_environment = std::process::Command::new(env!("CARGO_BIN_EXE_recordkeep"));
    Ran::of(
        from_environment
            .args(["add_user", "z"])
            .env("RECORDKEEP_LEDGER", f.path())
            .env("RECORDKEEP_USER", "root"),
        b"",
    )
    .exits(0);
}
