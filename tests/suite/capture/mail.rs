use std::collections::BTreeSet;

use serde_json::json;

use super::{MARCH, mbox, message, office, only, paths, today};
use crate::support::{Fixture, Ran, column, occurrences, verify};

#[test]
fn a_message_is_one_record_with_its_bytes_and_its_headers() {
    let (f, cli) = office();
    let text = "From: =?ISO-8859-1?Q?J=F8rn?= <jorn@example.org>\r\nTo: Bo <bo@example.org>, cy@example.org\r\n\
        Cc: di@example.org\r\nSubject: =?UTF-8?B?QnLDvGNrZSAxLzI=?=\r\nDate: Tue, 31 Dec 2019 20:00:00 -0800\r\n\
        Message-ID: <1@example.org>\r\nContent-Type: multipart/mixed; boundary=b\r\n\r\n--b\r\n\r\nSee it.\r\n--b\r\n\
        Content-Disposition: attachment; filename=plan.txt\r\n\r\nThe pylon.\r\n--b--\r\n";
    let file = f.file("in/Projects/one.eml", text);
    let directory = f.scratch.path().join("in");
    let import =
        format!("import-mail {} --into /Mail --mailbox bo@example.org --as manager", directory.display());
    assert_eq!(cli.json(&import)["filed"], 1);
    let record = only(&cli, "under:/Mail");
    assert_eq!(
        (&record["path"], &record["filed"]),
        (&json!("/Mail/2020/2019-12-31 Brücke 1 2.eml"), &json!("2020-01-01"))
    );
    let fields = json!({
        "from": "jorn@example.org", "from_name": "Jørn", "to": ["bo@example.org", "cy@example.org"],
        "cc": ["di@example.org"], "subject": "Brücke 1/2", "sent": "2019-12-31T20:00:00-08:00",
        "message_id": "1@example.org", "attachments": 1, "attachment_names": ["plan.txt"],
        "mailbox": "bo@example.org", "folder": "Projects",
    });
    assert_eq!(record["fields"], fields);
    assert_eq!(cli.ok(&format!("content {}", record["id"].as_str().unwrap())).out, text);
    let events = verify(f.path()).events;
    assert_eq!(cli.json(&import)["already_there"], 1);
    assert_eq!(cli.json(&format!("import-mail {file} --into /Mail --as manager"))["already_there"], 1);
    assert_eq!(verify(f.path()).events, events);
    cli.ok("index");
    assert_eq!(paths(&cli, "text:pylon").len(), 1);
}

#[test]
fn one_message_in_many_forms_is_filed_once_and_two_with_one_id_are_both_kept() {
    let (f, cli) = office();
    let first = message("Bid", MARCH, "");
    let files = [
        f.file("a.eml", first.replace('\n', "\r\n")),
        f.file(
            "Old.mbox",
            mbox(&[
                message("Bid", MARCH, "Status: RO\n"),
                first.replace("About", "Not about"),
                first.clone(),
            ]),
        ),
        f.file("Maildir/.Sent.&AMQ-mter/cur/1:2,S", &first).replace("/.Sent.&AMQ-mter/cur/1:2,S", ""),
    ];
    f.file("Maildir/.Sent.&AMQ-mter/cur/2:2,S", message("Other", MARCH, ""));
    f.file("Maildir/cur/3", message("Third", MARCH, ""));
    f.file("Maildir/tmp/4", message("Half delivered", MARCH, ""));
    f.file("Maildir/dovecot-uidlist", "3 V1 N4\n");
    let import = format!("import-mail {} --into /Mail --as manager", files.join(" "));
    let tried = cli.json(&format!("{import} --dry-run"));
    assert!(paths(&cli, "under:/Mail").is_empty());
    let done = cli.json(&import);
    for report in [&tried, &done] {
        assert_eq!([&report["filed"], &report["already_there"]], [4, 3]);
        assert!(
            report["notes"].to_string().contains("dovecot-uidlist")
                && report["notes"].to_string().contains("tmp/4")
        );
    }
    assert_eq!(
        paths(&cli, "message_id=Bid@*"),
        ["/Mail/2020/2020-03-10 Bid (2).eml", "/Mail/2020/2020-03-10 Bid.eml"]
    );
    for (folder, subject) in [("Old", "Bid"), ("Sent/Ämter", "Other"), ("INBOX", "Third")] {
        assert_eq!(only(&cli, &format!("folder={folder}"))["fields"]["subject"], subject);
    }
}

#[test]
fn a_date_that_cannot_be_trusted_never_shortens_retention() {
    let (f, cli) = office();
    let received = "Received: from a by b; Mon, 1 Jun 2020 10:00:00 +0000\n";
    let cases = [
        ("none", message("none", MARCH, received).replace(&format!("Date: {MARCH}\n"), ""), today()),
        ("words", message("words", "last Tuesday", ""), today()),
        ("epoch", message("epoch", "Thu, 1 Jan 1970 00:10:00 +0000", ""), today()),
        ("reset", message("reset", "Sat, 1 Jan 2000 00:03:00 +0000", ""), today()),
        ("typo", message("typo", "10 Mar 1920 09:00:00 +0000", ""), today()),
        ("future", message("future", "10 Mar 2920 09:00:00 +0000", ""), today()),
        ("slow", message("slow", "10 Mar 2011 09:00:00 +0000", received), "2020-06-01".into()),
        ("right", message("right", "Sat, 30 May 2020 09:00:00 +0000", received), "2020-05-30".into()),
    ];
    let file = f.file("dates.mbox", mbox(&cases.clone().map(|(_, text, _)| text)));
    cli.ok(&format!("import-mail {file} --into /Mail --as manager"))
        .says("Filed as of today, because its date is missing");
    for (subject, _, filed) in cases {
        assert_eq!(only(&cli, &format!("subject={subject}"))["filed"], filed, "{subject}");
    }
    let file = f.file("clerk.eml", message("clerk", MARCH, ""));
    cli.ok(&format!("import-mail {file} --into /Mail --as clerk")).says("only a records manager");
    assert_eq!(only(&cli, "subject=clerk")["filed"], today());
}

#[test]
fn a_damaged_huge_or_deep_message_is_kept_whole_and_stops_nothing() {
    let (f, cli) = office();
    let nested: String =
        (0..5_000).map(|n| format!("Content-Type: multipart/mixed; boundary=b{n}\n\n--b{n}\n")).collect();
    let crowd = Vec::from_iter((0..9_000).map(|n| format!("person{n}@example.org"))).join(",\n ");
    let texts = [
        ("deep", message("deep", MARCH, &nested).into_bytes()),
        ("crowd", message("crowd", MARCH, &format!("Cc: {crowd}\n")).into_bytes()),
        ("noise", (0..5_000_u32).map(|n| (n * 7 % 251) as u8).collect()),
    ];
    let mut files = Vec::from_iter(texts.iter().map(|(name, bytes)| f.file(&format!("{name}.eml"), bytes)));
    files.extend([f.file("notes.txt", "Not mail."), f.file("good.eml", message("good", MARCH, ""))]);
    let report =
        cli.run(&format!("import-mail {} --into /Mail --as manager --json", files.join(" "))).exits(1).json();
    assert_eq!(
        (&report["filed"], report["not_understood"].as_array().unwrap().len()),
        (&json!(4), 3),
        "{report}"
    );
    assert!(report["problems"][0].as_str().unwrap().contains("notes.txt: it is not an .eml"), "{report}");
    let content = |id: String| cli.command(&format!("content {id}")).output().unwrap().stdout;
    let kept = column(&cli.json("find not_understood=*")["entries"], "id").into_iter().map(content);
    assert!(BTreeSet::from_iter(kept) == BTreeSet::from(texts.map(|(_, bytes)| bytes)));
    cli.run("import-mail absent.eml --into /Mail --as manager").exits(2).says("absent.eml");
    cli.run(&format!("import-mail {} --into /HR/2015 --as manager", files[0])).exits(1).says("into a series");
    cli.run(&format!("import-mail {} --into /Mail --mailbox bo --as manager", files[0]))
        .exits(1)
        .says("not an email address");
}

#[test]
fn a_refused_message_leaves_the_others_and_is_filed_by_a_later_run() {
    let (f, cli) = office();
    f.ok("root create_record_folder /Mail/2019\nroot close /Mail/2019\nroot add_user name=guest");
    let file = f.file(
        "two.mbox",
        mbox(&[message("late", "1 May 2019 09:00:00 +0000", ""), message("fine", MARCH, "")]),
    );
    let import = format!("import-mail {file} --into /Mail --as");
    cli.run(&format!("{import} guest")).exits(1).says("0 messages");
    assert_eq!(cli.json("log --type refused")["events"].as_array().unwrap().len(), 1);
    cli.run(&format!("{import} manager")).exits(1).says("two.mbox, message 1").says("Filed 1 message");
    cli.ok("reopen /Mail/2019 --as manager");
    cli.ok(&format!("{import} manager")).says("Filed 1 message; 1 already there");
    cli.ok("delete /Mail/2019/2019-05-01~late.eml --as manager");
    cli.ok(&format!("{import} manager")).says("Filed 0").says("its record has been deleted");
    assert!(verify(f.path()).ok);
}

#[test]
fn imports_that_run_at_once_file_each_message_once() {
    let (f, cli) = office();
    let messages = Vec::from_iter((0..60).map(|n| message("Same", MARCH, &format!("X-Number: {n}\n"))));
    let reversed = Vec::from_iter(messages.iter().rev().cloned());
    let files = [
        f.file("a.mbox", mbox(&messages[..40])),
        f.file("b.mbox", mbox(&reversed)),
        f.file("c.mbox", mbox(&messages)),
    ];
    let filed = std::thread::scope(|scope| {
        let runs = files.each_ref().map(|file| {
            let mut command = cli.command(&format!("import-mail {file} --into /Mail --as manager --json"));
            scope.spawn(move || Ran::of(&mut command, b"").exits(0).json()["filed"].as_u64().unwrap())
        });
        runs.map(|run| run.join().unwrap()).iter().sum::<u64>()
    });
    assert_eq!((filed, paths(&cli, "under:/Mail").len()), (60, 60));
}

#[test]
fn a_sealed_series_keeps_headers_out_of_the_log_and_erases_them() {
    let (f, cli) = office();
    f.ok("root seal_details /Mail");
    let file = f.file("one.eml", message("Zymurgy", MARCH, ""));
    let import = format!("import-mail {file} --into /Mail --mailbox quill@example.org --as manager");
    cli.ok(&import);
    cli.ok(&import).says("1 already there");
    for word in ["Zymurgy", "ann@example", "quill@"] {
        assert_eq!(occurrences(&f.path().join("events"), word), 0, "{word}");
    }
    cli.ok("index");
    cli.ok("cutoff /Mail/2020 --as manager");
    cli.ok("destroy /Mail/2020 --yes --despite Imported --as manager");
    assert_eq!(occurrences(&f.path(), "Zymurgy"), 0);
    cli.ok(&format!("{import} --dry-run")).says("cannot tell whether this import files them again");
}

#[test]
fn a_ledger_of_the_first_format_takes_mail() {
    let f = Fixture::in_format_1("UTC");
    let import =
        format!("import-mail {} --into /HR --as manager", f.file("one.eml", message("Old", MARCH, "")));
    f.cli().ok(&import).says("Filed 1");
    f.cli().ok(&import).says("1 already there");
    assert!(verify(f.path()).ok);
}

#[test]
#[ignore = "needs ../shared"]
fn shared_mail_stores_are_filed_once_and_found_by_their_text() {
    let (_f, cli) = office();
    let [pst, mbox] = ["tika-testPST.pst", "tika-complex.mbox"]
        .map(|name| crate::support::project(&format!("../shared/data/content/{name}")));
    let import = format!("import-mail {} {} --into /Mail --as manager", pst.display(), mbox.display());
    assert_eq!([&cli.json(&import)["filed"], &cli.json(&import)["already_there"]], [10, 10]);
    cli.ok("index");
    assert!(paths(&cli, "text:tika").iter().any(|path| path.ends_with(".msg")));
    assert_eq!(paths(&cli, "under:/Mail~is:unreadable"), [""; 0]);
}
