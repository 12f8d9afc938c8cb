use super::{MARCH, mbox, message, office, only, paths};
use crate::support::{column, verify};

#[test]
fn the_first_rule_that_an_item_meets_files_it() {
    let (f, cli) = office();
    f.ok(r#"root create_series /Bills
        root create_series /Bridge
        root create_series /Legal
        root set_filing_rule name=all into=/Mail
        root set_filing_rule name=bills into=/Bills from=*@acme.example period=quarterly
        root set_filing_rule name=legal into=/Legal folder=Cases order=10
        root set_filing_rule name=words into=/Bridge query=text:pylon~filed:2020"#);
    assert_eq!(column(&cli.json("filing-rules")["rules"], "name"), ["legal", "bills", "words", "all"]);
    let bill = |subject| message(subject, MARCH, "").replace("ann@example.org>", "sales@ACME.example>");
    f.file("in/Cases/17.mbox", mbox(&[bill("Claim")]));
    let others =
        [bill("Bill"), message("Plan", MARCH, "").replace("About", "The pylon"), message("Lunch", MARCH, "")];
    f.file("in/Inbox.mbox", mbox(&others));
    let import =
        format!("import-mail {}/in --mailbox bo@example.org --as manager", f.scratch.path().display());
    assert_eq!(
        column(&cli.json(&format!("{import} --dry-run"))["records"], "rule"),
        ["legal", "bills", "words", "all"]
    );
    cli.ok(&import);
    let expected = [
        "/Bills/2020-Q1/2020-03-10 Bill.eml",
        "/Bridge/2020/2020-03-10 Plan.eml",
        "/Legal/2020/2020-03-10 Claim.eml",
        "/Mail/2020/2020-03-10 Lunch.eml",
    ];
    assert_eq!(paths(&cli, "mailbox=*"), expected);
    cli.ok("remove-filing-rule BILLS --as manager");
    cli.ok(&import).says("4 already there");
    assert!(verify(f.path()).ok);
}

#[test]
fn mail_is_scheduled_by_the_role_that_its_owner_had() {
    let (f, cli) = office();
    f.ok(r#"root create_series /Officials
        root add_group name=officials
        root set_contact user=clerk email=bo@example.org
        root set_filing_rule name=all into=/Mail
        root set_filing_rule name=capstone into=/Officials group=Officials"#);
    f.on("2020-01-01").ok("root add_member group=officials member=clerk");
    f.on("2020-03-10").ok(
        "root remove_member group=officials member=clerk\nroot rename_trustee trustee=officials name=heads",
    );
    let file = f.file(
        "bo.mbox",
        mbox(&[message("Then", MARCH, ""), message("After", "1 May 2020 09:00:00 +0000", "")]),
    );
    cli.ok(&format!("import-mail {file} --mailbox BO@example.org --as manager"));
    assert_eq!(only(&cli, "under:/Officials")["fields"]["subject"], "Then");
    assert_eq!(only(&cli, "under:/Mail")["fields"]["subject"], "After");
}

#[test]
fn a_rule_can_be_tried_and_what_no_rule_decides_is_not_guessed() {
    let (f, cli) = office();
    let locked = message("Locked", MARCH, "Content-Type: multipart/encrypted; boundary=b\n");
    let file =
        f.file("sample.mbox", mbox(&[message("Pylon", MARCH, ""), message("Lunch", MARCH, ""), locked]));
    cli.run(&format!("import-mail {file} --as manager")).exits(1).says("no filing rule yet");
    let events = verify(f.path()).events;
    let tried = cli
        .run(&format!("set-filing-rule bridge /Mail --query text:pylon --try {file} --as manager"))
        .exits(1);
    tried
        .says("/Mail/2020/2020-03-10 Pylon.eml")
        .says("message 2: no filing rule takes it")
        .says("message 3: the filing rule");
    assert_eq!(verify(f.path()).events, events);
    f.no("denied", "clerk set_filing_rule name=r into=/Mail\nclerk remove_filing_rule name=r");
    f.no(
        "invalid",
        "root set_filing_rule name=r into=/HR/2015\nroot set_filing_rule name=r into=/Mail query=is:frozen",
    );
    f.no(
        "not_found",
        "root set_filing_rule name=r into=/Mail group=nobody\nroot set_filing_rule name=r into=/Mail \
        period=yearly\nroot remove_filing_rule name=r",
    );
}
