use serde_json::json;

use super::{NOTICE, Office, to};
use crate::{
    support::{Fixture, browser::Browser, column, eventually, http::Server, smtp::Mail, verify},
    tampering::{forge, found},
};

const BOTH: [&str; 2] = ["bo: Keep it", "cy: Keep it"];

fn press(server: &Server, link: &str) -> crate::support::http::Reply {
    let form = [("content-type", "application/x-www-form-urlencoded")];
    server.send("POST", "/acknowledge", &form, link.split_once('?').unwrap().1)
}

fn acknowledge(office: &Office, mail: &Mail) {
    press(&Server::start(&office.cli), &mail.link()).is(200);
}

/// The last step of each custodian.
fn steps(office: &Office) -> Vec<String> {
    let notices = office.cli.json("notices acme");
    let all = notices["custodians"].as_array().unwrap().iter();
    all.map(|custodian| custodian["last"]["step"].as_str().unwrap_or("-").to_owned()).collect()
}

#[test]
fn a_custodian_acknowledges_by_the_button_and_not_by_opening_the_link() {
    let office = Office::with(NOTICE).live();
    assert_eq!(steps(&office), ["-", "-"]);
    let mail = office.sends(&BOTH);
    office.sends(&[]);
    let (bo, server) = (to(&mail, "bo"), Server::start(&office.cli));
    assert!(bo.text.starts_with("Keep all about the bridge.") && !bo.raw.contains("cy@"));
    assert!(server.send("GET", &bo.link(), &[], "").is(200).body.contains("Keep all about the bridge."));
    server.send("HEAD", &bo.link(), &[], "").is(200);
    assert_eq!(steps(&office), ["sent", "sent"]);
    for _ in 0..2 {
        assert!(press(&server, &bo.link()).is(200).body.contains("You have acknowledged"));
    }
    assert_eq!(steps(&office), ["acknowledged", "sent"]);
    let link = to(&mail, "cy").link();
    let (start, key) = link.split_once("key=").unwrap();
    for wrong in [&key[1..], &"0".repeat(64), "", "%00é"] {
        press(&server, &format!("{start}key={wrong}")).is(404);
    }
    press(&server, &format!("?notice=1&key={key}")).is(404);
    assert_eq!(steps(&office), ["acknowledged", "sent"]);
    office.cli.ok("record-acknowledgement acme CY@example.org --reason On~paper --as root");
    office
        .cli
        .ok("preservation acme")
        .says("Keep all about the bridge.")
        .says("by their link")
        .says("On paper");
    assert!(verify(office.f.path()).ok);
}

#[test]
fn a_change_a_new_custodian_and_the_release_are_each_sent_and_logged() {
    let office = Office::with(NOTICE).live();
    let first = office.sends(&BOTH);
    acknowledge(&office, to(&first, "bo"));
    office.cli.ok("issue-notice acme --text Keep~the~tunnel~too. --subject Keep~more --as root");
    office.cli.ok("add-custodians acme di@example.org --as root");
    let server = Server::start(&office.cli);
    assert!(press(&server, &to(&first, "cy").link()).is(409).body.contains("Keep the tunnel too."));
    office.sends(&["bo: Changed: Keep more", "cy: Changed: Keep more", "di: Keep more"]);
    assert_eq!(steps(&office), ["sent"; 3]);

    office.cli.ok("remove-custodians acme cy@example.org --reason Left --as root");
    office.sends(&["cy: Released: Keep more"]);
    assert!(!server.send("GET", &to(&first, "cy").link(), &[], "").is(200).body.contains("tunnel"));
    office.cli.ok("release-matter acme --reason Settled --yes --as root");
    office.sends(&["bo: Released: Keep more", "di: Released: Keep more"]);
    office.sends(&[]);
    let notices = server.get(&server.token("root"), "/v1/matter/notices?hold=acme").is(200).json();
    assert_eq!(notices["in_force"], json!(null));
    assert_eq!(column(&notices["notices"][0]["steps"], "step"), ["sent", "sent", "acknowledged"]);
    assert_eq!(column(&notices["notices"][1]["steps"], "step"), [["sent"; 3], ["released"; 3]].concat());
    // The same name may be used for another matter, whose custodians are not sent the old notice.
    office.cli.apply(NOTICE.rsplit_once('\n').unwrap().0);
    office.sends(&[]);
    assert!(verify(office.f.path()).ok);
}

#[test]
#[ignore = "needs faketime"]
fn those_who_stay_silent_are_reminded_twice_and_then_escalated() {
    let office = Office::with(&format!("{NOTICE} remind_days=3 escalate_to=chief@example.org")).live();
    let mail = office.sends(&BOTH);
    acknowledge(&office, to(&mail, "bo"));
    office.sends_after(2, &[]);
    office.sends_after(3, &["cy: Reminder: Keep it"]);
    office.sends_after(5, &[]);
    office.sends_after(6, &["cy: Reminder: Keep it"]);
    let escalation = office.sends_after(9, &["chief: Not acknowledged by 1 custodian: Keep it"]);
    assert!(escalation[0].text.contains("cy@example.org") && !escalation[0].text.contains("bo@"));
    office.sends_after(20, &[]);
}

#[test]
fn only_those_who_answer_for_a_matter_issue_and_see_its_notices() {
    let office = Office::with(NOTICE);
    office.run("notify").exits(1).says("still bringing in history");
    let f = &office.f;
    f.ok("root add_user name=guest");
    f.no("exists", NOTICE.lines().last().unwrap());
    f.no(
        "invalid",
        r#"root issue_notice hold=acme text=~
        root issue_notice hold=acme text=a subject="a\r\nBcc:x@example.org"
        root issue_notice hold=acme text="a\u001b[2J"
        root issue_notice hold=acme text=a remind_days=0
        root issue_notice hold=acme text=a escalate_to=a@example.org,b@example.org"#,
    );
    f.no(
        "not_found",
        "root issue_notice hold=other text=a\nroot record_acknowledgement hold=acme \
        custodian=x@example.org reason=r",
    );
    for line in ["issue-notice acme --text Keep", "record-acknowledgement acme bo@example.org --reason r"] {
        office.cli.run(&format!("{line} --as guest")).exits(1);
    }
    let server = Server::start(&office.cli);
    for address in ["/v1/matter/notices?hold=acme", "/matter?hold=acme&tab=notices"] {
        assert!(!server.get(&server.token("guest"), address).body.contains("bridge"));
        assert!(server.get(&server.token("root"), address).is(200).body.contains("bridge"));
    }
}

#[test]
fn a_notice_stays_text_in_the_message_and_on_the_page() {
    let text = "<script>x</script>\n.\nMAIL FROM:<a@example.org>\nÅsa";
    let office = Office::with(NOTICE).live();
    let command =
        json!({ "as": "root", "do": "issue_notice", "hold": "acme", "text": text.replace('\n', "\r\n") });
    office.cli.feed("apply -", command.to_string()).exits(0);
    let mail = office.notify();
    assert!(
        mail.len() == 2 && mail[0].text.starts_with(text) && mail[0].subject.eq("Legal hold: acme"),
        "{mail:?}"
    );
    let page = Server::start(&office.cli).send("GET", &mail[0].link(), &[], "").is(200).body;
    assert!(page.contains("&lt;script&gt;x") && !page.contains("<script>x"));
}

#[test]
fn a_forged_step_of_a_notice_does_not_verify() {
    for (email, notice_is_right, is_sound) in [("bo", true, true), ("zed", true, false), ("bo", false, false)]
    {
        let office = Office::with(NOTICE).live();
        let issued = office.cli.json("notices acme")["in_force"].as_u64().unwrap();
        office.sends(&BOTH);
        let path = office.f.path();
        let Office { f: Fixture { scratch: _kept, ledger, .. }, .. } = office;
        drop(ledger);
        forge(&path, |events| {
            let last = events.last_mut().unwrap();
            last["emails"] = json!([format!("{email}@example.org")]);
            last["notice"] = json!(issued - u64::from(!notice_is_right));
        });
        let findings = found(&path);
        assert_eq!(
            findings.iter().all(|finding| !finding.starts_with("not_permitted")),
            is_sound,
            "{findings:?}"
        );
    }
}

#[test]
#[ignore = "needs Chromium, chromedriver and axe-core"]
fn counsel_issues_a_notice_in_the_browser_and_a_custodian_acknowledges_it_on_a_phone() {
    let office = Office::with(NOTICE.rsplit_once('\n').unwrap().0).live();
    office.cli.feed("password root", "a long password\n").exits(0);
    let server = office.serve();
    let [counsel, custodian] = [(); 2].map(|()| Browser::start(&server.url, tempfile::tempdir().unwrap()));
    counsel.open("/").sign_in("root", "a long password").open("/matter?hold=acme").follow("Issue a notice");
    counsel.types("text", "Keep all about the bridge.\nAsk if in doubt.").press("Issue a notice");
    counsel
        .sees("This goes to 2 custodians")
        .checked("issue-notice")
        .press("Issue a notice")
        .sees("Change the notice");
    eventually(|| office.smtp.count() == 2);
    custodian.resize(390).open(&to(&office.smtp.take(), "bo").link()).checked("acknowledge");
    custodian.press("I have read this notice, and will follow it").sees("You have acknowledged");
    counsel.open("/matter?hold=acme&tab=notices").sees("acknowledged by their link").checked("custodians");
}

#[test]
#[ignore = "needs faketime"]
fn a_custodian_who_cannot_be_mailed_is_escalated_to_each_member_of_the_responsible_group() {
    let office = Office::of(Fixture::new());
    office.cli.apply(&format!(
        "{} escalate_to=gone.chief@example.org
        root add_group name=legal
        root add_member group=legal member=clerk
        root set_contact user=clerk email=clerk@example.org
        root update_matter hold=acme responsible=legal
        root record_acknowledgement hold=acme custodian=cy@example.org reason=paper",
        NOTICE.replace("bo@", "gone@")
    ));
    office.run("notify").exits(1);
    assert!(office.notify_after(4).is_empty());
    let mail = office.sends_after(5, &["clerk: Not acknowledged by 1 custodian: Keep it"]);
    assert!(mail[0].text.contains("gone@example.org, who cannot be mailed"));
    office.sends_after(11, &[]);
    assert_eq!(steps(&office), ["escalated", "acknowledged"]);
}
