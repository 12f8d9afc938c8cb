use serde_json::json;

use super::{MARCH, message, office, only, paths};
use crate::support::{Cli, Fixture, verify};

fn capture(f: &Fixture, cli: &Cli, subject: &str, mailbox: &str) {
    let file = f.file("one.eml", message(subject, MARCH, ""));
    cli.ok(&format!("import-mail {file} --into /Mail --mailbox {mailbox}@example.org --as manager"));
}

fn destroy(cli: &Cli) -> Vec<String> {
    cli.run("cutoff /Mail/2020 --as manager");
    cli.run("destroy /Mail/2020 --yes --despite Imported --as manager");
    paths(cli, "under:/Mail~NOT~is:disposed")
}

#[test]
fn a_custodians_mail_is_held_whenever_it_arrives() {
    for is_sealed in [false, true] {
        let (f, cli) = office();
        f.ok("root set_contact user=clerk email=bo@example.org\nroot open_matter hold=acme reason=Suit");
        if is_sealed {
            f.ok("root seal_details /Mail");
        }
        capture(&f, &cli, "Earlier", "Bo");
        capture(&f, &cli, "Free", "cy");
        cli.ok("add-custodians acme clerk Di~Ek~<di@example.org> --as root")
            .says("mailbox of di@example.org yet");
        assert_eq!(only(&cli, "subject=Earlier")["frozen"], true);
        capture(&f, &cli, "Later", "di");
        let matter = cli.json("matter acme");
        assert_eq!(
            matter["custodians"],
            json!([{"email": "bo@example.org", "name": "clerk"}, {"email": "di@example.org", "name": "Di Ek"}])
        );
        assert_eq!((&matter["query"], &matter["documents"]), (&json!(null), &json!(2)));
        assert_eq!(destroy(&cli), ["/Mail/2020/2020-03-10 Earlier.eml", "/Mail/2020/2020-03-10 Later.eml"]);
        cli.ok("preservation acme").says("Di Ek &lt;di@example.org&gt;");
        cli.ok("release-matter acme --reason Settled --yes --as root");
        assert!(cli.json("matter acme")["custodians"].is_null() && verify(f.path()).ok);
    }
}

#[test]
fn a_message_in_two_mailboxes_is_held_for_either_owner() {
    let (f, cli) = office();
    f.ok("root open_matter hold=acme reason=Suit");
    capture(&f, &cli, "Shared", "bo");
    capture(&f, &cli, "Shared", "cy");
    capture(&f, &cli, "Shared", "cy");
    assert_eq!(
        only(&cli, "subject=Shared")["fields"]["mailbox"],
        json!(["bo@example.org", "cy@example.org"])
    );
    cli.ok("add-custodians acme cy@example.org --as root");
    assert_eq!(only(&cli, "subject=Shared")["frozen"], true);
    // A held record cannot be changed, so a third owner gets a copy.
    capture(&f, &cli, "Shared", "di");
    capture(&f, &cli, "Shared", "di");
    assert_eq!(only(&cli, "mailbox=di@*")["path"], "/Mail/2020/2020-03-10 Shared (2).eml");
}

#[test]
fn custodians_and_a_query_each_outlast_the_other() {
    let (f, cli) = office();
    f.ok(r#"root open_matter hold=acme reason=Suit
        root set_standing_query hold=acme query=text:pylon reason=Order
        root add_custodians hold=acme custodians=["bo@example.org","cy@example.org"]"#);
    capture(&f, &cli, "The pylon", "di");
    capture(&f, &cli, "First", "cy");
    cli.ok("index");
    cli.ok("end-standing-query acme --reason Narrowed --as root");
    cli.ok("remove-custodians acme CY@example.org --reason Left --as root");
    cli.run("end-standing-query acme --reason Again --as root").exits(1).says("no standing query");
    for (subject, mailbox) in [("Second", "cy"), ("Another pylon", "di"), ("Third", "bo")] {
        capture(&f, &cli, subject, mailbox);
    }
    let kept = ["First", "The pylon", "Third"].map(|subject| format!("/Mail/2020/2020-03-10 {subject}.eml"));
    assert_eq!(destroy(&cli), kept);
    cli.ok("remove-custodians acme bo@example.org --reason Done --as root");
    assert_eq!(paths(&cli, "is:frozen"), kept);
    assert!(verify(f.path()).ok);
}

#[test]
fn custodians_need_addresses_and_the_rights_of_a_standing_query() {
    let (f, cli) = office();
    f.ok("root open_matter hold=acme reason=Suit\nroot add_user name=guest");
    f.no(
        "denied",
        r#"guest add_custodians hold=acme custodians=["bo@example.org"]
        guest set_contact user=guest email=g@example.org"#,
    );
    f.no(
        "invalid",
        r#"root add_custodians hold=acme custodians=["clerk"]
        root add_custodians hold=acme custodians=["*@example.org"]
        root add_custodians hold=acme custodians=["a\r\nBcc:b~<a@example.org>"]
        root add_custodians hold=acme custodians=[]
        root set_contact user=clerk email=a@example.org,b@example.org"#,
    );
    f.no("not_found", r#"root remove_custodians hold=acme custodians=["bo@example.org"] reason=r"#);
    let crowd = |count| json!(Vec::from_iter((0..count).map(|n| format!("p{n}@example.org"))));
    f.no("invalid", &format!("root add_custodians hold=acme custodians={}", crowd(2_001)));
    f.ok(&format!("root add_custodians hold=acme custodians={}", crowd(2_000)));
    f.no("exists", r#"root add_custodians hold=acme custodians=["P7@example.org"]"#);
    // Their query is longer than a typed one may be, and must survive a snapshot.
    (0..130).for_each(|n| _ = f.ok(&format!("root add_group name=g{n}")));
    f.ledger.save_snapshot();
    capture(&f, &cli, "Last", "p1999");
    assert_eq!(destroy(&cli).len(), 1);
}

#[test]
fn naming_a_user_warns_of_the_addresses_that_they_had_before() {
    let (f, cli) = office();
    f.ok("root set_contact user=clerk email=old@example.org
        root set_contact user=clerk email=new@example.org
        root open_matter hold=acme reason=Suit");
    cli.ok("add-custodians acme clerk --as root").says("also had the address old@example.org");
}
