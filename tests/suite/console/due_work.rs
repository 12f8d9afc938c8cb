//! Due work, disposal lists, reports and downloads: each says the same as the ledger, and loses nothing.

use std::fs;

use recordkeep::{Day, Report, View, Window, answers::ListStatus};

use super::crawl::page::{self, Row, text_of};
use crate::support::{
    Fixture, column,
    form::{act, send, untouched},
    http::Server,
};

struct Console {
    server: Server,
    token: String,
}

impl Console {
    fn of(f: &Fixture, user: &str) -> Self {
        let server = Server::start(&f.cli());
        Self { token: server.token(user), server }
    }

    #[track_caller]
    fn html(&self, link: &str) -> String {
        self.server.get(&self.token, link).is(200).body
    }

    #[track_caller]
    fn says(&self, link: &str, words: &str) {
        let text = text_of(&self.html(link));
        assert!(text.contains(words), "no {words:?} in {text}");
    }

    #[track_caller]
    fn rows(&self, link: &str) -> Vec<Row> {
        let body = self.html(link);
        if link.contains("format=csv") { page::rows_of_csv(&body) } else { page::rows(&body) }
    }
}

fn now(f: &Fixture) -> View {
    f.ledger.now().unwrap()
}

fn today(f: &Fixture) -> Day {
    now(f).day().unwrap()
}

/// `head` or `deputy` approves, with no wait. The clock is on a recent day, so that a list is still open.
fn safeguarded(set_up: &str) -> Fixture {
    let f = Fixture::new();
    f.ok("root add_user name=head
        root add_user name=deputy
        root add_group name=heads
        root add_member group=heads member=head
        root add_member group=heads member=deputy");
    f.ok(set_up);
    f.on("2019-01-01").ok(r#"root set_safeguards stages=["heads"] wait_days=0"#);
    f.on(&today(&f).plus_days(-2).to_string());
    f
}

/// /HR/2015 is on the list L.
fn proposed() -> Fixture {
    let f = safeguarded("root close /HR/2015");
    f.ok(r#"manager cutoff /HR/2015
        manager propose_disposal name=L entries=["/HR/2015"]"#);
    f
}

#[test]
fn a_deleted_record_is_not_given_its_folders_date() {
    let f = Fixture::new();
    f.on("2019-06-01")
        .ok("root create_document /HR/2015/late\nroot delete /HR/2015/late\nroot cutoff /HR/2015");
    let rows = Console::of(&f, "root").rows("/find?state=deleted");
    assert_eq!((rows.len(), rows[0].get("Next step due")), (1, ""));
    assert_eq!(f.cli().json("find is:deleted due:2019")["total"], 0);
}

#[test]
fn the_forecast_counts_each_record_in_its_own_year() {
    let f = Fixture::new();
    let year = today(&f).year();
    f.ok(&format!("root retain /HR/2015/a until={}-06-01 reason=rare", year + 4));
    f.ok("root create_document /HR/2015/gone\nroot delete /HR/2015/gone");
    let rows = Console::of(&f, "root").rows("/report?report=forecast");
    let counts: Vec<_> =
        rows.iter().map(|row| format!("{} {}", row.get("Year"), row.get("Records"))).collect();
    assert_eq!(counts, [format!("{year} 2"), format!("{} 1", year + 4)]);
}

#[test]
fn an_outdated_folders_overview_says_what_the_newest_rule_calls_for() {
    let f = Fixture::new();
    f.on("2016-06-01").ok("root cutoff /HR/2015\nroot define_schedule name=three final=destroy after=P90Y");
    Console::of(&f, "root").says("/entry?entry=/HR/2015", "calls for destroy on 2106-01-01");
}

#[test]
fn a_shortened_doubt_cites_the_move_and_no_deletion_or_rename() {
    let f = Fixture::new();
    f.ok("root define_schedule name=long final=destroy after=P90Y\nroot set_properties /HR/other schedule=long");
    f.ok("root create_document /HR/other/c");
    let id = f.id("/HR/other/c");
    f.ok(&format!("root delete {id}\nroot restore {id}"));
    let moved = f.ok(&format!("root move {id} to=/HR/2015")).seq;
    f.ok(&format!("root rename {id} name=d"));
    let doubt = now(&f).show("/HR/2015/d").unwrap().doubt_reasons.remove(0);
    assert_eq!(doubt.events, [moved]);
    Console::of(&f, "root").says("/entry?entry=/HR/2015/d", &format!("event {moved}. [event {moved}]"));
}

#[test]
fn a_claimed_record_is_shown_as_held_by_its_matter() {
    let f = Fixture::new();
    f.ok(r#"root create_document /acme
        root open_matter hold=suit reason=served
        root set_standing_query hold=suit query=acme reason=order
        root add_user name=guest
        root set_access / trustee=guest allow=["browse"]"#);
    let console = Console::of(&f, "root");
    let overview = console.html("/entry?entry=/acme");
    assert_eq!(page::badges(&overview), ["on hold"]);
    assert!(page::links(&overview).contains(&"/matter?hold=suit".into()));
    for link in ["/find?query=hold:suit", "/find?state=frozen"] {
        assert_eq!(console.rows(link)[0].id, Some(f.id("/acme")));
    }
    f.cli().ok("show /acme").says(r#"the matter "suit""#);
    let guest = console.server.token("guest");
    assert!(!console.server.get(&guest, "/entry?entry=/acme").is(200).body.contains("suit"));
    assert_eq!(console.server.get(&guest, "/v1/find?query=hold:suit").json()["total"], 0);
}

#[test]
fn destroying_a_sealed_folder_says_that_a_deleted_records_name_stays() {
    let set_up = "root seal_details /HR
        root create_record_folder /HR/Ann
        root create_document /HR/Ann/offer
        root create_document /HR/Ann/diagnosis
        root delete /HR/Ann/diagnosis";
    let f = Fixture::new();
    f.ok(set_up);
    f.on("2019-06-01").ok("root cutoff /HR/Ann");
    Console::of(&f, "root").says("/act?do=destroy&entry=/HR/Ann", "its name stays until it is purged");

    let f = safeguarded(set_up);
    f.ok("root cutoff /HR/Ann");
    let console = Console::of(&f, "manager");
    console
        .says("/act?do=propose_disposal&entry=/HR/Ann", "proposed themselves (1 entry): /HR/Ann/diagnosis");
    console.says("/act?do=propose_disposal", "This puts 2 records up");
}

#[test]
fn a_struck_record_is_proposed_again_only_if_asked_for_and_is_then_marked() {
    let f = proposed();
    f.ok(r#"head approve_disposal name=L except=["/HR/2015/a"] reason=needed
        manager destroy /HR/2015
        root create_document /HR/other/c filed=2015-03-10
        manager cutoff /HR/other"#);
    let console = Console::of(&f, "manager");
    console.says("/act?do=propose_disposal", "This puts 1 record up");
    console.says("/act?do=propose_disposal", "out of an earlier list. To propose one again");
    let ticked = format!("propose_disposal&id={}&id={}", f.id("/HR/other"), f.id("/HR/2015"));
    console.says(&format!("/act?do={ticked}"), "Proposed again");
    act(&console.server, &console.token, &ticked, "name=M").is(303);
    let seen = console.server.get(&console.server.token("deputy"), "/list?name=M").is(200).body;
    let first = page::rows(&seen).into_iter().find(|row| row.has("Record")).unwrap();
    assert_eq!((first.get("Record"), first.badges.last().unwrap().as_str()), ("a", "struck out before"));
    assert!(
        seen.contains("Struck out of an earlier list by head") && seen.contains("1 record that an approver")
    );
}

#[test]
fn a_records_manager_prints_the_certificate_unless_it_names_what_they_may_not_read() {
    let f = proposed();
    f.ok("head approve_disposal name=L");
    let console = Console::of(&f, "manager");
    act(&console.server, &console.token, "carry_out&list=L", "").is(303);
    assert!(page::links(&console.html("/list?name=L")).contains(&"/certificate?list=L".into()));
    let root = console.server.token("root");
    for link in ["/certificate?list=L", "/v1/disposal/annex?name=L"] {
        assert_eq!(console.html(link), console.server.get(&root, link).body);
    }
    console.server.get(&console.server.token("head"), "/certificate?list=L").is(403);

    f.cli().apply(r#"root set_access /HR/2015/a trustee=manager deny=["read"]"#);
    console.says("/list?name=L", "For its certificate, ask an auditor");
    console.server.get(&console.token, "/v1/disposal/annex?name=L").is(403);
}

#[test]
fn a_certificate_whose_doubt_names_a_hidden_folder_is_for_auditors() {
    let f = safeguarded(
        r#"root define_schedule name=long final=destroy after=P90Y
        root set_properties /HR/other schedule=long
        root create_document /HR/other/c
        root move /HR/other/c to=/HR/2015
        root set_access /HR/other trustee=manager deny=["browse"]"#,
    );
    f.ok(r#"manager cutoff /HR/2015
        manager propose_disposal name=L entries=["/HR/2015"]
        head approve_disposal name=L despite=misfiled
        manager destroy /HR/2015"#);
    assert_eq!(now(&f).seen_by("manager").unwrap().list_certificate("L").unwrap_err().code(), "denied");
}

#[test]
fn a_list_that_left_a_held_record_is_done_until_that_can_go() {
    let f = proposed();
    f.ok("head approve_disposal name=L\nroot freeze /HR/2015/a hold=suit reason=served");
    let console = Console::of(&f, "manager");
    console.says("/", "Waiting for you");
    act(&console.server, &console.token, "carry_out&list=L", "").is(303);
    assert!(!console.html("/").contains("Waiting for you"));
    let list = console.html("/list?name=L");
    assert_eq!(page::badges(&list), ["done", "held", "destroyed"]);
    assert!(
        list.contains("1 record stayed") && list.contains("withdraw_disposal") && !list.contains("carry_out")
    );
    f.cli().apply("root unfreeze /HR/2015/a hold=suit");
    assert_eq!(f.at(&today(&f).plus_days(40).to_string()).disposal("L").unwrap().status, ListStatus::Ready);
}

#[test]
fn an_empty_folder_among_the_ticked_ones_is_left_out() {
    let f = safeguarded("root close /HR/2015");
    f.ok("manager cutoff /HR/2015\nmanager cutoff /HR/other");
    let console = Console::of(&f, "manager");
    let ticked = format!("propose_disposal&id={}&id={}", f.id("/HR/other"), f.id("/HR/2015"));
    console.says(&format!("/act?do={ticked}"), "destroyed directly (1 entry): /HR/other");
    act(&console.server, &console.token, &ticked, "name=L").is(303);
    assert_eq!(now(&f).disposal("L").unwrap().records, 2);
}

#[test]
fn the_approver_sees_who_marked_a_record_as_superseded() {
    let f = safeguarded(
        "root define_cutoff name=replaced kind=superseded
        root set_properties /HR/other cutoff=replaced
        root create_document /HR/other/policy
        clerk add_link /HR/2015/a kind=supersedes to=/HR/other/policy",
    );
    f.ok(r#"manager cutoff /HR/other
        manager propose_disposal name=L entries=["/HR/other"]"#);
    Console::of(&f, "head").says("/list?name=L", "marked as superseded by clerk on 2015-03-10");
    f.cli().ok("disposal L").says("Marked as superseded").says("clerk");
}

#[test]
fn the_second_approver_of_a_stage_is_told_and_can_still_object() {
    let f = proposed();
    let console = Console::of(&f, "deputy");
    let open = console.html("/list?name=L");
    f.cli().apply("head approve_disposal name=L");
    let strike = format!("do=approve_disposal except={} reason=In~use", f.id("/HR/2015/a"));
    let told = send(&console.server, &console.token, "/list", &open, &strike).is(409).body;
    assert!(told.contains("head approved this stage") && told.contains("still has 1 record that you ticked"));
    send(&console.server, &console.token, "/act", &told, "").is(303);
    let reason = now(&f).disposal("L").unwrap().withdrawal.unwrap().reason;
    assert_eq!(reason, format!("In use. Records to keep: {}", f.id("/HR/2015/a")));
}

#[test]
fn a_form_for_one_stage_does_not_approve_the_next() {
    let f = safeguarded("root close /HR/2015");
    let recently = today(&f).plus_days(-1).to_string();
    f.on("2019-01-02").ok(r#"root set_safeguards stages=["heads","heads"] wait_days=0"#);
    f.on(&recently).ok(r#"manager cutoff /HR/2015
        manager propose_disposal name=L entries=["/HR/2015"]"#);
    let console = Console::of(&f, "deputy");
    let open = console.html("/list?name=L");
    f.cli().apply("head approve_disposal name=L");
    let strike = format!("do=approve_disposal except={}", f.id("/HR/2015/a"));
    let told = send(&console.server, &console.token, "/list", &open, &strike).is(200).body;
    assert!(told.contains("You may approve the next stage"));
    assert_eq!(now(&f).disposal("L").unwrap().status, ListStatus::AwaitingApproval);
    assert!(told.contains(&format!("value=\"{}\" checked", f.id("/HR/2015/a"))));
    assert!(untouched(&told).contains(&("stage".into(), "1".into())));
}

#[test]
fn cutting_off_all_that_is_due_leaves_this_years_folder_open() {
    let f = Fixture::new();
    let year = today(&f).year();
    f.ok("root define_cutoff name=filing kind=interval interval=P0D\nroot set_properties /HR cutoff=filing");
    f.cli().apply(&format!("root create_record_folder /HR/{year}"));
    let console = Console::of(&f, "root");
    console.says("/queue", "To cut off (2)");
    console.says(&format!("/entry?entry=/HR/{year}"), &format!("records until {year}-12-31"));
    act(&console.server, &console.token, "cutoff_due", "").is(303);
    f.cli().ok("process cutoff / --yes --as root").says("Nothing is due");
    send(&console.server, &console.token, "/file", &console.html("/file?into=/HR"), "files=one").is(303);
    assert_eq!(now(&f).children(format!("/HR/{year}").as_str(), Window::ALL).unwrap().total, 1);
    assert_eq!(f.report(&format!("{}-01-01", year + 1), Report::Eligible).len(), 1);
    f.cli().ok(&format!("cutoff /HR/{year} --as root"));
}

#[test]
fn the_log_of_a_renamed_series_has_older_pages() {
    let f = Fixture::new();
    for nth in 0..60 {
        f.ok(&format!("root add_tag /HR/2015/a tag=t{nth}"));
    }
    f.ok("root rename /HR name=People");
    let console = Console::of(&f, "root");
    let links = page::links(&console.html("/log?under=/People"));
    console.says(links.iter().find(|link| link.contains("through=")).unwrap(), "t0");
}

#[test]
fn downloads_have_fields_tags_users_types_and_their_day() {
    let f = Fixture::new();
    f.ok(r#"clerk set_fields /HR/2015/a fields={"invoice_no":"=7","Name":"Ann"}
        clerk add_tag /HR/2015/a tag=red
        root add_user name=guest
        root set_access / trustee=guest allow=["browse"]"#);
    let console = Console::of(&f, "root");
    let found = console.rows("/find?tag=red&format=csv").remove(0);
    let cells = ["Name", "invoice_no", "field:Name", "Tags"].map(|heading| found.get(heading));
    assert_eq!(cells, ["/HR/2015/a", "'=7", "Ann", "red"]);
    let browsed =
        console.server.get(&console.server.token("guest"), "/find?kind=record&format=csv").is(200).body;
    assert!(browsed.contains("/HR/2015/a") && !browsed.contains("invoice_no") && !browsed.contains("red"));

    for link in ["/log?type=tag_added&format=csv", "/entry?entry=/HR/2015/a&tab=history&format=csv"] {
        let event = console.rows(link).into_iter().find(|row| row.get("User") == "clerk").unwrap();
        assert_eq!(
            ["User", "Type", "Path"].map(|heading| event.get(heading)),
            ["clerk", "tag_added", "/HR/2015/a"]
        );
    }

    assert_eq!(
        console.rows("/report?report=eligible&as_of=2020-05-05&format=csv")[0].get("As of"),
        "2020-05-05"
    );
    assert!(console.rows("/report?report=eligible&as_of=2020-05-05&q=05-05&format=csv").is_empty());
    let links = page::links(&console.html("/report?report=retained&as_of=2020-05-05"));
    let empty =
        console.server.get(&console.token, links.iter().find(|link| link.contains("csv")).unwrap()).is(200);
    assert!(empty.header("content-disposition").contains("Retained records as of 2020-05-05.csv"));
}

#[test]
fn a_live_record_gets_its_plain_name_in_an_export() {
    let f = Fixture::new();
    f.ok("root create_document /HR/other/same.txt text=deleted
        root delete /HR/other/same.txt
        root create_document /HR/other/same.txt text=live");
    let bag = f.scratch.path().join("bag");
    f.cli().ok(&format!("export /HR/other --to {}", bag.display()));
    let folder = bag.join("data/records/HR/other");
    assert_eq!(fs::read_to_string(folder.join("same.txt")).unwrap(), "live");
    assert_eq!(fs::read_dir(folder).unwrap().count(), 2);
}

#[test]
fn a_holds_reason_is_shown_as_it_was_written() {
    let f = Fixture::new();
    f.ok("root freeze /HR/2015 hold=suit reason=Order~7,~scope~all");
    let console = Console::of(&f, "root");
    for link in ["/log", "/log?format=csv", "/report?report=holds&format=csv", "/entry?entry=/HR/2015"] {
        console.says(link, "Order 7, scope all");
    }
}

#[test]
fn trying_to_destroy_or_delete_a_held_record_is_logged() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015\nroot create_document /HR/other/c");
    let console = Console::of(&f, "root");
    let forms = ["destroy&entry=/HR/2015", "delete&entry=/HR/other/c"]
        .map(|form| console.html(&format!("/act?do={form}")));
    f.cli().apply("root freeze /HR hold=suit reason=served");
    for form in &forms {
        send(&console.server, &console.token, "/act", form, "").is(409);
    }
    let types = column(&f.cli().json("log")["events"], "type");
    assert_eq!(types[types.len() - 3..], ["frozen", "refused", "refused"]);
}
