use super::{ADDRESSES, Office, summary, to};
use crate::support::{Fixture, column};

const WAITS: &str = "The disposal list \"2026\" waits for your approval";

fn proposed() -> Office {
    let office = Office::of(Fixture::safeguarded());
    office.f.ok(&format!(
        "{ADDRESSES}
        root set_notifications user=root delivery=never
        root set_contact user=head email=head@example.org
        root set_contact user=deputy email=deputy@example.org"
    ));
    office.cli.ok("propose-disposal 2026 / --as manager");
    office
}

#[test]
fn approvers_hear_once_of_a_list_with_a_link_that_opens_it() {
    let office = proposed();
    let mail = office.sends(&[&format!("deputy: {WAITS}"), &format!("head: {WAITS}")]);
    office.sends(&[]);
    let server = office.serve();
    assert!(server.get(&server.token("head"), &to(&mail, "head").link()).is(200).body.contains("Approve"));
    assert!(!mail[0].text.contains("/HR"), "{}", mail[0].text);
}

#[test]
fn each_person_chooses_at_once_daily_or_never() {
    let office = proposed();
    office.cli.run("set-notifications head never --as clerk").exits(1);
    office.cli.run("set-notifications head weekly --as head").exits(2).says("daily");
    office.cli.ok("set-notifications head never --as head");
    office.cli.ok("set-notifications deputy daily --as root");
    let mail = office.notify();
    assert!(mail.len() == 1 && to(&mail, "deputy").text.contains(WAITS), "{mail:?}");
    assert!(mail[0].subject.starts_with("What waits for you on"));
    office.cli.ok("withdraw-disposal 2026 --reason Early --as manager");
    office.cli.ok("propose-disposal again / --as manager");
    office.sends(&[]);
    office.cli.ok("set-notifications head at_once --as head");
    office.sends(&["head: The disposal list \"again\" waits for your approval"]);
}

#[test]
fn what_no_longer_waits_for_someone_is_not_sent_late() {
    let office = proposed();
    office.cli.apply("root disable_user name=head\nroot set_contact user=deputy email=new@example.org");
    office.sends(&[&format!("new: {WAITS}")]);
    office.cli.apply("root enable_user name=head");
    office.cli.ok("approve-disposal 2026 --as deputy");
    office.sends(&[]);
}

#[test]
#[ignore = "needs faketime"]
fn a_list_is_recalled_each_week_and_its_proposer_hears_when_it_is_ready() {
    let office = proposed();
    office.cli.apply("deputy set_notifications user=deputy delivery=never");
    office.sends(&[&format!("head: {WAITS}")]);
    office.sends_after(6, &[]);
    office.sends_after(7, &[&format!("head: Reminder: {WAITS}")]);
    office.cli.ok("approve-disposal 2026 --as head");
    office.cli.ok("set-contact manager manager@example.org --as root");
    office.notify();
    let subjects = summary(&office.notify_after(9));
    assert!(
        subjects.contains(&"manager: The disposal list \"2026\" can be carried out".into()),
        "{subjects:?}"
    );
}

#[test]
fn a_digest_names_only_what_its_reader_sees_and_nothing_sealed() {
    let office = Office::with(
        r#"root set_contact user=manager email=manager@example.org
        root create_series /Secret
        root set_properties /Secret cutoff=yearly schedule=three
        root create_record_folder /Secret/Merger
        root create_document /Secret/Merger/a
        root set_access /Secret trustee=manager deny=["browse","read"]
        root create_series /People
        root set_properties /People cutoff=yearly schedule=three
        root seal_details /People
        root create_record_folder /People/Farid
        root create_document /People/Farid/diagnosis
        root create_document /HR/other/box
        root set_place /HR/other place=vault
        root check_out /HR/other to=Finance"#,
    );
    let mail = office.notify();
    let text = &to(&mail, "manager").text;
    assert!(mail.len() == 1 && mail[0].subject.starts_with("Records work on"), "{mail:?}");
    for expected in
        ["Ready for cutoff: 3, of which 3 overdue", "/HR/2015", "On loan: 1", "/report?report=loans"]
    {
        assert!(text.contains(expected), "{expected}: {text}");
    }
    assert!(["Secret", "Merger", "Farid", "diagnosis"].iter().all(|word| !text.contains(word)), "{text}");
    office.sends(&[]);
}

#[test]
fn owners_hear_of_reviews_that_fall_due() {
    let office = Office::with(&format!(
        "{ADDRESSES}
        root set_notifications user=root delivery=never
        root add_group name=staff
        root add_member group=staff member=clerk
        root set_owner /HR group=staff
        root set_properties /HR review=monthly"
    ));
    let mail = office.notify();
    assert!(mail.len() == 1 && to(&mail, "clerk").subject.starts_with("Reviews wait for you"), "{mail:?}");
    assert_eq!(mail[0].link(), "/report?report=reviews");
    office.sends(&[]);
}

#[test]
fn an_access_review_waits_for_its_reviewer_until_it_is_signed_off() {
    let office = Office::with(&format!("{ADDRESSES}\nroot set_notifications user=root delivery=never"));
    let f = &office.f;
    f.no("denied", "clerk request_access_review /HR reviewer=root");
    f.no("invalid", "root request_access_review /HR reviewer=clerk\nroot request_access_review /HR");
    f.no("invalid", "root request_access_review /HR reviewer=root due=0215-01-01");
    f.no("not_found", "root withdraw_access_review /HR reason=r");
    f.ok(r#"root set_privileges trustee=clerk privileges=["view_audit"]
        manager request_access_review /HR reviewer=clerk due=2015-04-01"#);
    let mail = office.sends(&["clerk: An access review of \"/HR\" waits for you"]);
    assert!(mail[0].text.contains("due by 2015-04-01"));
    let server = office.serve();
    let clerk = server.token("clerk");
    server.get(&clerk, &mail[0].link()).is(200);
    assert!(server.get(&clerk, "/").body.contains("ccess review"));
    let waiting = || column(&server.get(&clerk, "/v1/review-requests").json()["items"], "path");
    assert_eq!(waiting(), ["/HR"]);
    office.cli.ok("review-requests").says("/HR");
    office.cli.ok("sign-access-review /HR --from 2015-01-01 --keep-rest --yes --as clerk");
    assert!(waiting().is_empty());
}

#[test]
fn names_cannot_add_headers_or_markup() {
    let office = proposed();
    office.cli.ok("withdraw-disposal 2026 --reason Early --as manager");
    office.cli.ok("propose-disposal <b>Ünï</b>~=?utf-8?q?=0D=0ABcc:x@example.org?= / --as manager");
    let mail = office.notify();
    assert_eq!(mail.len(), 2);
    for mail in mail {
        assert!(mail.to.len() == 1 && mail.subject.contains("<b>Ünï</b>"), "{mail:?}");
        assert!(!mail.subject.contains('\n') && !mail.raw.contains("\nBcc"), "{mail:?}");
        assert!(mail.raw.contains("Content-Type: text/plain"));
    }
}
