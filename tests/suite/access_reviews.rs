//! Access reviews: the rows, signing them off, and the certificate.

use recordkeep::{Moment, Right};
use serde_json::{Value, json};

use crate::support::{
    Fixture, csv_rows,
    form::{act, send},
    http::Server,
};

/// `temp` has access through `staff`, and uses it; `guest` has a grant, and does not; `gone` had one for a month.
fn office() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root add_user name=temp
        root add_user name=guest
        root add_user name=gone
        root add_user name=auditor
        root add_group name=staff
        root set_privileges trustee=auditor privileges=["view_audit"]
        root set_access /HR trustee=staff allow=["read","modify_contents"]"#);
    f.on("2015-04-01").ok(r#"root add_member group=staff member=temp
        root explain_access reason=T-17
        root set_access /HR/2015 trustee=guest allow=["delete"] deny=["rename"]
        root set_access /HR/other trustee=gone allow=["read"]"#);
    f.on("2015-05-01").ok("temp replace_content /HR/2015/a text=new\nroot set_access /HR/other trustee=gone");
    f
}

const SPAN: &str = "/HR --from 2015-01-01";

fn row_of(f: &Fixture, user: &str) -> Value {
    let rows = f.cli().json(&format!("access-review {SPAN}"))["rows"].as_array().unwrap().clone();
    let [row] = &Vec::from_iter(rows.into_iter().filter(|row| row["user"] == user))[..] else {
        panic!("{user}")
    };
    row.clone()
}

fn id_of(f: &Fixture, user: &str) -> String {
    row_of(f, user)["row"].as_str().unwrap().into()
}

fn has(f: &Fixture, user: &str, right: Right) -> bool {
    f.ledger.at(Moment::Now).unwrap().rights(user, "/HR/2015/a").unwrap().granted.contains(right)
}

/// The review's CSV, with a decision on each row.
fn filled_in(csv: &str, decide: impl Fn(&str) -> &'static str) -> String {
    let mut rows = csv_rows(csv);
    let column = rows[0].iter().position(|heading| heading == "decision").unwrap();
    rows.iter_mut().skip(1).for_each(|row| row[column] = decide(&row[1]).into());
    rows.iter().map(|row| format!("\"{}\"\r\n", row.join("\";\""))).collect()
}

#[test]
fn each_spell_is_given_once_with_its_source_and_its_use() {
    let f = office();
    let [temp, guest, gone] = ["temp", "guest", "gone"].map(|user| row_of(&f, user));
    assert_eq!(
        [&temp["through"], &temp["reasons"], &temp["uses"]],
        [&json!(["staff"]), &json!(["T-17"]), &json!(1)]
    );
    assert_eq!(
        [&guest["on"], &guest["uses"], &guest["in_force"]],
        [&json!("/HR/2015"), &json!(0), &json!(true)]
    );
    // Reads are not logged here, so nobody can say whether it was used.
    assert_eq!(
        [&gone["ended"]["actor"], &gone["uses"], &gone["in_force"]],
        [&json!("root"), &json!(null), &json!(false)]
    );
    f.cli().run(&format!("access-review {SPAN} --to 2014-01-01")).exits(1);
}

#[test]
fn a_returned_spreadsheet_is_signed_off_and_certified() {
    let f = office();
    let (cli, sign) = (f.cli(), format!("sign-access-review {SPAN} --yes --as root --decisions"));
    let csv = cli.ok(&format!("access-review {SPAN} --csv")).out;
    let sheet = |decide: fn(&str) -> &'static str| f.file("review.csv", filled_in(&csv, decide));
    cli.run(&format!("{sign} {}", sheet(|user| if user == "guest" { "" } else { "keep" })))
        .exits(1)
        .says("guest");
    cli.run(&format!("{sign} {}", sheet(|_| "perhaps"))).exits(2).says("perhaps");
    cli.run(&format!("{sign} {}", f.file("other.csv", "name,date\na,b\n"))).exits(2).says("\"decision\"");
    assert!(has(&f, "temp", Right::Read) && has(&f, "guest", Right::Delete));

    let file = sheet(|user| if ["temp", "guest"].contains(&user) { " Revoke" } else { "keep" });
    let seq = cli.json(&format!("{sign} {file}"))["results"][0]["seq"].clone();
    assert!(!has(&f, "temp", Right::Read) && !has(&f, "guest", Right::Delete));
    assert_eq!(cli.json("show /HR/2015")["access"][0]["deny"], json!(["rename"]), "a denial stays");

    let page = f.file("review.html", cli.ok(&format!("certificate --review {seq}")).says("2 to revoke").out);
    let key = cli.ok("key").out;
    cli.ok(&format!("verify-proof {page} --key {key}"));
    let statement = cli.ok(&format!("certificate --review {seq} --json")).out;
    cli.ok(&format!("verify-proof {} --key {key}", f.file("review.json", &statement)));
    let forged = f.file("forged.json", statement.replace("\"revoke\"", "\"keep\""));
    cli.run(&format!("verify-proof {forged} --key {key}")).exits(1);
    cli.run("certificate --review 3").exits(1).says("not the signing");
    cli.ok("verify");
}

#[test]
fn a_reviewer_who_may_not_revoke_signs_and_the_certificate_says_what_remained() {
    let f = office();
    let sign = format!("sign-access-review {SPAN} --revoke {} --keep-rest --yes", id_of(&f, "temp"));
    f.cli().run(&format!("{sign} --as clerk")).exits(1).says("view_audit");
    let signed = f.cli().ok(&format!("{sign} --as auditor --json")).says("left for an administrator").json();
    assert!(has(&f, "temp", Right::Read));
    let certificate = f.cli().json(&format!("certificate --review {}", signed["results"][0]["seq"]));
    let rows = certificate["statement"]["rows"].as_array().unwrap();
    let revoked = Vec::from_iter(rows.iter().filter(|row| row["decision"] == "revoke"));
    assert_eq!([&revoked[0]["user"], &revoked[0]["remained"]], [&json!("temp"), &json!(true)]);
    assert!(rows.iter().any(|row| row["user"] == "auditor" && row["own"] == true));
}

#[test]
fn rows_that_come_through_one_group_are_decided_together() {
    let f = office();
    let revoked = id_of(&f, "temp");
    f.ok(r#"root set_access /HR/other trustee=staff allow=["delete"]"#);
    let sign = format!("sign-access-review {SPAN} --keep-rest --yes --as root --revoke");
    f.cli().run(&format!("{sign} {revoked}")).exits(1).says("together");
    f.cli().run(&format!("{sign} r000000000000")).exits(1).says("no row");
}

#[test]
fn the_api_takes_decisions_as_json_or_as_a_table() {
    let f = office();
    let server = Server::start(&f.cli());
    let (root, span) = (server.token("root"), "entry=/HR&since=2015-01-01");
    server.get(&server.token("clerk"), &format!("/v1/access-review?{span}")).is(403);
    let decisions = json!([{ "row": id_of(&f, "guest"), "decision": "revoke", "note": "Unused" }]);
    let review = json!({ "entry": "/HR", "from": "2015-01-01", "keep_rest": true, "decisions": decisions });
    server.post(&root, "/v1/access-reviews?dry_run=true", &review).is(200);
    assert!(has(&f, "guest", Right::Delete));
    let seq = server.post(&root, "/v1/access-reviews", &review).is(200).json()["receipts"][0]["seq"].clone();
    assert!(!has(&f, "guest", Right::Delete));
    assert!(
        server
            .get(&root, &format!("/v1/access-review/certificate-page?seq={seq}"))
            .is(200)
            .body
            .contains("Unused")
    );

    let csv = server.get(&root, &format!("/v1/access-review/table?{span}")).is(200).body;
    let sheet = filled_in(&csv, |user| if user == "temp" { "revoke" } else { "keep" });
    let headers = [("authorization", root.as_str()), ("content-type", "application/octet-stream")];
    server.send("POST", "/v1/imports/access-review?entry=/HR&from=2015-01-01", &headers, sheet).is(200);
    assert!(!has(&f, "temp", Right::Read));
}

#[test]
fn the_console_takes_ticks_or_a_table() {
    let f = office();
    let server = Server::start(&f.cli());
    let (root, span) = (server.token("root"), "entry=/HR&from=2015-01-01");
    let tab = server.get(&root, &format!("/entry?{span}&tab=review")).is(200).body;
    assert!(
        tab.contains(&id_of(&f, "guest")) && !tab.contains(&id_of(&f, "gone")),
        "only what is in force is ticked"
    );
    let address = format!("revoke_reviewed&{span}&id={}", id_of(&f, "guest"));
    assert!(server.get(&root, &format!("/act?do={address}")).body.contains("1 to revoke"));
    act(&server, &root, &address, "").is(303);
    assert!(!has(&f, "guest", Right::Delete) && has(&f, "temp", Right::Read));
    assert!(server.get(&root, "/log?type=access_reviewed").body.contains("/certificate?review="));

    let sheet = format!("row,decision\\n{},revoke", id_of(&f, "temp"));
    let undecided = act(&server, &root, &format!("return_review&{span}"), &format!("file={sheet}"));
    assert!(undecided.body.contains("No decision was given"), "{}", undecided.body);
    let shown =
        act(&server, &root, &format!("return_review&{span}"), &format!("file={sheet} keep_rest=true"))
            .is(200);
    assert!(has(&f, "temp", Right::Read));
    send(&server, &root, "/act", &shown.body, "").is(303);
    assert!(!has(&f, "temp", Right::Read));
    let late = server.get(&root, "/entry?entry=/HR&tab=review&from=2015-01-01&to=2999-01-01").is(200);
    assert!(late.body.contains("until today"));
}
