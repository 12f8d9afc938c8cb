//! What a form shows before it is confirmed, and which forms are offered.

use crate::support::{
    Cli, Fixture,
    form::{act, send},
    http::{Reply, Server},
    occurrences,
};

const COUNSEL: &str = r#"root add_user name=carol
    root set_access / trustee=carol allow=["browse","read","annotate","freeze","unfreeze"]
    root set_privileges trustee=carol privileges=["view_audit"]"#;

/// /HR/other holds the record c, which has the same client as /HR/2015/a. Counsel may not read that folder.
const CLOSED_FOLDER: &str = r#"root create_document /HR/other/c text=secret
    root set_fields /HR/other/c fields={"client":"acme"}
    root set_fields /HR/2015/a fields={"client":"acme"}
    root set_access /HR/other trustee=carol deny=["read"]"#;

/// One user of a served ledger.
struct User<'a> {
    server: &'a Server,
    token: String,
}

impl<'a> User<'a> {
    fn of(server: &'a Server, name: &str) -> Self {
        Self { server, token: server.token(name) }
    }

    fn get(&self, path: &str) -> Reply {
        self.server.get(&self.token, path)
    }

    #[track_caller]
    fn open(&self, form: &str) -> String {
        self.get(&format!("/act?do={form}")).is(200).body
    }

    #[track_caller]
    fn act(&self, form: &str, typed: &str) -> Reply {
        act(self.server, &self.token, form, typed)
    }

    /// Fills in a form, which must come back with a preview.
    #[track_caller]
    fn preview(&self, form: &str, typed: &str) -> String {
        let page = self.act(form, typed).is(200).body;
        has(&page, &["Nothing has been done yet"]);
        page
    }

    fn send(&self, page: &str, typed: &str) -> Reply {
        send(self.server, &self.token, "/act", page, typed)
    }

    /// The forms that a page links to.
    fn offers(&self, path: &str) -> Vec<String> {
        let page = self.get(path).is(200).body;
        let usable = page.split("Why not the others?").next().unwrap();
        usable.split("/act?do=").skip(1).map(|rest| rest.split(['&', '"']).next().unwrap().into()).collect()
    }
}

/// The page has these texts, in this order.
#[track_caller]
fn has(page: &str, texts: &[&str]) {
    let main = page.split_once("<main").unwrap().1.replace("&quot;", "\"");
    let mut rest = main.as_str();
    for text in texts {
        rest = rest.split_once(text).unwrap_or_else(|| panic!("no {text:?} in order in\n{main}")).1;
    }
}

fn served(script: &str) -> (Fixture, Server) {
    let f = Fixture::new();
    f.ok(COUNSEL);
    f.ok(script);
    let server = Server::start(&f.cli());
    (f, server)
}

#[test]
fn a_move_shows_the_new_due_date_rule_and_access_above_the_button() {
    let (f, server) = served(
        r#"root define_schedule name=one final=destroy after=P1Y
        root create_series /Short
        root set_properties /Short cutoff=yearly schedule=one
        root create_record_folder /Short/f
        root set_access /Short trustee=carol deny=["read"]"#,
    );
    let root = User::of(&server, "root");
    let page = root.preview("move&entry=/HR/2015/a", "to=/Short/f");
    let dates =
        ["due date of 1 record", "can then go sooner", "Destroy on 2019-01-01", "Destroy on 2017-01-01"];
    has(
        &page,
        &[&dates[..], &["This replaces a rule", "gains or loses access", "carol", "<button"]].concat(),
    );
    f.cli().ok("show /HR/2015/a");
    root.send(&page, "").is(303);
    f.cli().ok("show /Short/f/a");
}

#[test]
fn a_move_shows_what_it_does_to_the_records_that_stay_and_names_nobody_to_a_clerk() {
    let f = Fixture::new();
    f.ok(r#"root add_user name=temp
        root set_access / trustee=temp allow=["browse","modify_contents","create_documents"]
        root set_access /HR/2015 trustee=clerk deny=["read"]"#);
    f.on("2018-05-01").ok("root create_document /late");
    let server = Server::start(&f.cli());
    let page = User::of(&server, "temp").preview("move&entry=/late", "to=/HR/2015");
    has(&page, &["due date of 3 records", "Destroy on 2019-01-01", "Destroy on 2022-01-01", "1 other user"]);
    assert!(!page.contains("clerk"));
}

#[test]
fn a_change_of_rule_shows_the_dates_that_its_follow_ups_lead_to() {
    let (_f, server) = served(
        r#"root define_cutoff name=left kind=event events=["left"]
        root set_properties /HR cutoff=left
        root set_event /HR/2015 event=left date=2016-01-01"#,
    );
    let root = User::of(&server, "root");
    let page = root.preview("give_rule&entry=/HR", "after_years=1 from=event event=closed ending=destroy");
    has(
        &page,
        &["2 records", "Destroy on 2019-01-01", "Waiting for its retention to start", "loses the date"],
    );
    let page = root.preview("define_schedule&of=three", "after_years=9");
    has(&page, &["Destroy on 2019-01-01", "Destroy on 2025-01-01", "This makes a new version"]);
}

#[test]
fn reversing_a_cutoff_shows_the_lost_review_and_the_shorter_edition() {
    let f = Fixture::new();
    f.ok("root define_schedule name=three final=review after=P3Y");
    f.on("2019-06-01").ok("root cutoff /HR/2015
        root conclude_review /HR/2015 outcome=keep reason=rare
        root define_schedule name=three final=destroy after=P1Y");
    let server = Server::start(&f.cli());
    let page = User::of(&server, "root").open("uncutoff&entry=/HR/2015");
    let warnings = ["concluded with keep. That decision is dropped", "takes the newest"];
    let dates =
        ["already come", "Kept, with no end in sight", "Destroy on 2017-01-01", "This replaces a rule"];
    has(&page, &[&dates[..], &warnings, &["<button"]].concat());
    f.cli().ok("uncutoff /HR/2015 --as root").says(warnings[0]).says(warnings[1]);
}

#[test]
fn a_standing_query_shows_what_it_holds_and_a_release_says_that_it_keeps_it() {
    let (f, server) = served(&format!("{CLOSED_FOLDER}\nroot open_matter hold=suit reason=served"));
    let root = User::of(&server, "root");
    let page = root.preview("set_standing_query&matter=suit", "query=client=acme reason=order");
    has(&page, &["This holds 2 documents", "/HR/2015/a", "/HR/other/c", "<button"]);
    root.send(&page, "").is(303);

    let page = root.open("unfreeze&entry=/HR/2015/a&which=suit");
    has(&page, &["does not free 1 document", "the standing query of \"suit\"", "will hold it again"]);
    assert!(!page.contains("can then be changed"));
    f.cli()
        .ok("unfreeze --where client=acme --hold suit --dry-run --as root")
        .says("still match a standing query");
    f.cli().ok("unfreeze /HR/2015/a --hold suit --as root").says("will hold it again");

    let page = root.preview("set_fields&entry=/HR/2015/b", "field=client value=acme");
    has(&page, &["This holds 1 document", "/HR/2015/b"]);
}

#[test]
fn a_release_tells_what_is_freed_from_what_another_hold_keeps() {
    let (_f, server) =
        served("root freeze /HR/2015 hold=suit reason=order\nroot freeze /HR/2015/b hold=audit reason=order");
    let carol = User::of(&server, "carol");
    for form in ["unfreeze&entry=/HR/2015&which=suit", "release_matter&matter=suit"] {
        let kept = ["does not free 1 document", "the hold \"audit\"", "/HR/2015/b"];
        has(&carol.open(form), &[&["frees 1 document", "/HR/2015/a"][..], &kept].concat());
    }
    carol.act("release_matter&matter=suit", "reason=settled").is(303);
}

#[test]
fn a_hold_on_all_that_is_found_says_what_could_not_be_searched() {
    let (f, server) = served(CLOSED_FOLDER);
    let carol = User::of(&server, "carol");
    let page = carol.open("hold_found&query=client%3Dacme");
    has(&page, &["This holds 1 entry", "could not be searched", "(2 entries)", "<button"]);
    assert!(!carol.open("hold_found&query=under:/HR/2015+client%3Dacme").contains("could not be searched"));

    f.cli()
        .apply("root set_privileges trustee=carol privileges=[]\nroot set_inherit /HR/other inherit=false");
    let page = carol.open("hold_found&query=client%3Dacme");
    has(&page, &["may not browse could not be searched"]);
    assert!(!page.contains("/HR/other"));
}

#[test]
fn counsel_is_warned_of_a_query_that_holds_what_they_may_not_read_and_told_whom_to_ask() {
    let (_f, server) = served(&format!("{CLOSED_FOLDER}\ncarol open_matter hold=suit reason=served"));
    let carol = User::of(&server, "carol");
    let page = carol.preview("set_standing_query&matter=suit", "query=client=acme reason=order");
    has(&page, &["holds 1 record that you may not read", "export or release", "<button"]);
    carol.send(&page, "").is(303);
    has(&carol.get("/matter/export?hold=suit").is(403).body, &["ask root."]);
    has(&carol.get("/act?do=release_matter&matter=suit").is(403).body, &["ask root or clerk or manager."]);
    let refused = server.post(&carol.token, "/v1/matter/release", r#"{"hold":"suit","reason":"over"}"#);
    assert!(refused.is(403).body.contains("ask root"));
}

#[test]
fn a_preview_of_a_query_tells_nothing_of_fields_that_its_author_may_not_read() {
    let (_f, server) = served(&format!(
        r#"{CLOSED_FOLDER}
        root set_fields /HR/other/c fields={{"client":"zeta"}}
        root set_privileges trustee=carol privileges=[]
        carol open_matter hold=suit reason=served"#
    ));
    let carol = User::of(&server, "carol");
    let [right, wrong] = ["zeta", "beta"].map(|guess| {
        carol
            .preview("set_standing_query&matter=suit", &format!("query=client={guess} reason=r"))
            .replace(guess, "")
    });
    has(&right, &["among those that you may not read"]);
    assert_eq!(right, wrong);
}

#[test]
fn a_released_matter_still_gives_what_it_held() {
    let (f, server) = served(
        "root delete /HR/2015/b
        root open_matter hold=suit reason=served
        root set_standing_query hold=suit query=under:/HR reason=order
        root open_matter hold=idle reason=served",
    );
    let carol = User::of(&server, "carol");
    carol.act("release_matter&matter=suit", "reason=settled").is(303);
    has(
        &carol.get("/matter?hold=suit").is(200).body,
        &["Download its export", "All that it held", "2 entries"],
    );
    assert!(carol.get("/matter/export?hold=suit").is(200).body.starts_with("PK"));
    let bag = f.cli().json(&format!("export --hold suit --to {}", f.scratch.path().join("bag").display()));
    assert_eq!((&bag["documents"], &bag["deleted"]), (&2.into(), &1.into()));
    assert!(!carol.get("/matter?hold=idle").is(200).body.contains("Download its export"));
    let statement = carol.get("/v1/preservation-page?hold=suit").is(200).body;
    for text in ["released from 2 records", "/HR/2015/a", "/HR/2015/b (deleted)"] {
        assert!(statement.contains(text), "no {text:?} in\n{statement}");
    }
}

const SEALED: &str = "root create_series /Staff
    root set_properties /Staff cutoff=yearly schedule=three
    root seal_details /Staff
    root create_record_folder /Staff/Farid
    root create_document /Staff/Farid/hearing";

#[test]
fn a_new_matter_does_not_copy_the_reason_for_a_sealed_hold() {
    let (f, server) = served(SEALED);
    let root = User::of(&server, "root");
    root.act("freeze&entry=/Staff/Farid", "hold=one reason=grievance").is(303);
    root.act("hold_found&query=hearing", "hold=two reason=grievance").is(303);
    for hold in ["one", "two"] {
        assert_eq!(
            f.cli().json(&format!("matter {hold}"))["opened"]["reason"],
            "The reason is given with its holds."
        );
    }
    assert_eq!(occurrences(&f.path().join("events"), "grievance"), 0);
}

#[test]
fn the_pages_name_what_outlives_a_sealed_folder() {
    let (f, server) = served(&format!("{SEALED}\nroot freeze /Staff/Farid hold=suit reason=order"));
    let root = User::of(&server, "root");
    has(&root.open("seal_details&entry=/Staff"), &["Never erased", "moved in", "reasons of matters"]);
    let page = root.open("release_matter&matter=suit");
    has(&page, &["The reason that you give stays in the log for good", "<button"]);
    root.send(&page, "reason=settled").is(303);
    let page = root.preview("move&entry=/HR/2015/a", "to=/Staff/Farid");
    has(&page, &["where no erasure reaches"]);
    root.send(&page, "").is(303);
    f.cli().apply("root cutoff /Staff/Farid");
    has(&root.open("destroy&entry=/Staff/Farid"), &["a record that was moved in", "releasing those matters"]);
}

#[test]
fn a_role_says_that_its_privilege_covers_the_ledger_and_its_removal_offers_to_take_that() {
    let (f, server) = served("root add_user name=dana");
    let root = User::of(&server, "root");
    has(&root.open("set_access&entry=/HR"), &["Reader", "“supersedes” link can start the clock"]);
    let page = root.preview("set_access&entry=/HR", "trustee=dana role=Records~manager privilege=");
    has(&page, &["also needs the privilege to manage records"]);
    let page = root.preview("set_access&entry=/HR", "trustee=dana role=Records~manager");
    has(&page, &["whole ledger", "dana", "Manage records", "gains or loses access", "<button"]);
    root.send(&page, "").is(303);

    let kept = "dana keeps the privilege to manage records";
    has(&root.preview("set_access&entry=/HR&which=all+dana", "role=Reader"), &[kept, "Also take away"]);
    let page = root.open("remove_access&entry=/HR&which=all+dana");
    has(&page, &[kept, "Also take away the privilege to manage records"]);
    let page = root.send(&page, "revoke=true").is(200).body;
    assert!(!page.contains(kept));
    root.send(&page, "").is(303);
    let trustees = f.ledger.now().unwrap().trustees().unwrap();
    assert!(trustees.iter().find(|user| user.name == "dana").unwrap().privileges.is_empty());
}

#[test]
fn a_supersedes_link_shows_the_clock_that_it_starts() {
    let (_f, server) = served(
        r#"root define_cutoff name=replaced kind=superseded
        root set_properties /HR/other cutoff=replaced
        root create_document /HR/other/old
        root add_user name=reader
        root set_access / trustee=reader allow=["browse","read"]"#,
    );
    let reader = User::of(&server, "reader");
    let page = reader.preview("add_link&entry=/HR/2015/a", "kind=supersedes to=/HR/other/old");
    has(&page, &["/HR/other/old", "Waiting for its retention to start", "Destroy on"]);
}

#[test]
fn safeguards_that_nobody_can_satisfy_are_refused() {
    let (_f, server) = served(
        "root add_group name=empty
        root add_group name=heads
        root add_member group=heads member=carol",
    );
    let root = User::of(&server, "root");
    has(&root.act("set_safeguards", "First=empty").is(422).body, &["\"empty\" has no enabled member"]);
    has(
        &root.act("set_safeguards", "First=heads Second=heads").is(422).body,
        &["each stage needs yet another"],
    );
    root.act("set_safeguards", "First=heads").is(303);
    has(&root.open("remove_member&person=carol&which=heads"), &["nothing could be destroyed"]);
    let warned = server.command(&root.token, r#"set_safeguards stages=["empty"] wait_days=1"#).is(200);
    assert!(warned.body.contains("has no enabled member"));
}

#[test]
fn set_up_takes_several_stages_and_refuses_those_that_nobody_can_satisfy() {
    let scratch = tempfile::tempdir().unwrap();
    let cli = Cli::on(scratch.path().join("county"));
    let server = Server::start_with(&cli, "serve --setup");
    let key = server.welcome["setup"].as_str().unwrap().split_once("key=").unwrap().1;
    let set_up = |approvers: &str| {
        let rest =
            "organisation=A&zone=UTC&fiscal=12&admin=ann&password=long+enough&again=long+enough&wait=0";
        server.send("POST", "/setup", &[], format!("key={key}&{rest}&safeguards=on&{approvers}"))
    };
    for approvers in ["approvers=ANN", "approvers=bo&approvers2=bo,ann"] {
        has(&set_up(approvers).is(422).body, &["name more approvers"]);
    }
    set_up("approvers=bo,cy&approvers2=bo").is(303);
    assert_eq!(cli.json("safeguards")["in_force"]["stages"], serde_json::json!(["approvers", "approvers 2"]));
}

#[test]
fn a_deferred_review_is_not_offered_and_says_why() {
    let f = Fixture::new();
    f.ok("root define_schedule name=three final=review after=P3Y");
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let server = Server::start(&f.cli());
    let root = User::of(&server, "root");
    let is_offered = || root.offers("/entry?entry=/HR/2015").contains(&"conclude_review".into());
    assert!(is_offered());
    f.cli().apply("root conclude_review /HR/2015 until=2099-01-01 reason=later");
    assert!(!is_offered());
    has(&root.get("/act?do=conclude_review&entry=/HR/2015").is(409).body, &["postponed until 2099-01-01"]);
}

#[test]
fn move_is_offered_only_with_somewhere_to_go_and_suggests_those_places() {
    let (f, server) = served("root create_record_folder /HR/shut\nroot close /HR/shut");
    let clerk = User::of(&server, "clerk");
    let is_offered = || clerk.offers("/entry?entry=/HR/2015/a").contains(&"move".into());
    assert!(!is_offered());
    has(&clerk.get("/act?do=move&entry=/HR/2015/a").is(403).body, &["Only a records manager can move it"]);
    f.cli().apply("root create_folder /HR/2015/inner");
    assert!(is_offered());
    let places = |user: &User| {
        let page = user.open("move&entry=/HR/2015/a");
        Vec::from_iter(
            page.split("<option value=\"").skip(1).map(|rest| rest.split('"').next().unwrap().to_owned()),
        )
    };
    assert_eq!(places(&clerk), ["/HR/2015/inner"]);
    assert_eq!(places(&User::of(&server, "root")), ["/HR/2015/inner", "/HR/other"]);
    clerk.act("move&entry=/HR/2015/a", "to=/HR/2015/inner").is(303);
}

#[test]
fn each_role_is_offered_only_what_it_can_do() {
    let (_f, server) = served(
        r#"root add_user name=auditor
        root set_access / trustee=auditor allow=["browse","read","see_annotations"]
        root set_privileges trustee=auditor privileges=["view_audit"]
        root add_user name=local
        root set_access /HR trustee=local allow=["browse","read","annotate","freeze","unfreeze"]
        root set_privileges trustee=local privileges=["view_audit"]
        root add_group name=staff
        local open_matter hold=suit reason=served
        local freeze /HR/2015/b hold=suit reason=order"#,
    );
    let auditor = User::of(&server, "auditor");
    for page in ["/entry?entry=/HR", "/entry?entry=/HR/2015", "/entry?entry=/HR/2015/a"] {
        let last = if page.ends_with('a') { "add_version" } else { "request_access_review" };
        assert_eq!(auditor.offers(page), ["add_tag", "add_link", last]);
    }
    let read_only = "/entry?entry=/HR/2015/b /entry?entry=/HR&tab=access /matter?hold=suit /holds /people \
        /person?name=clerk /person?name=staff /settings /schedules";
    for page in read_only.split(' ') {
        assert_eq!(auditor.offers(page), [""; 0], "{page}");
    }
    let local = User::of(&server, "local");
    assert_eq!(local.offers("/matter?hold=suit"), ["update_matter", "issue_notice", "release_matter"]);
    local.act("freeze&entry=/HR/2015/a", "hold=suit reason=order").is(303);
    local.get("/matter/export?hold=suit").is(200);
    local.act("release_matter&matter=suit", "reason=settled").is(303);
}

#[test]
fn verify_takes_a_kept_key() {
    let (_f, server) = served("root add_user name=dana");
    let root = User::of(&server, "root");
    let [checkpoint, key] = ["/checkpoint", "/key"].map(|path| root.get(path).is(200).body);
    let verify = |checkpoint: &str, key: &str| {
        let part = |name: &str, text: &str| {
            let file = if text.is_empty() { "" } else { "kept" };
            format!(
                "--part\r\nContent-Disposition: form-data; name=\"{name}\"; filename=\"{file}\"\r\n\r\n{text}\r\n"
            )
        };
        let headers =
            [("authorization", &*root.token), ("content-type", "multipart/form-data; boundary=part")];
        server.send(
            "POST",
            "/verify",
            &headers,
            part("checkpoint", checkpoint) + &part("key", key) + "--part--\r\n",
        )
    };
    has(&verify(&checkpoint, &key).is(200).body, &["events of your checkpoint", "checked with your key"]);
    let other = Fixture::new().cli().ok("key").out;
    has(&verify("", &other).is(200).body, &["Not verified", "not the one given"]);
    has(&verify("", &checkpoint).is(422).body, &["#f-key"]);
}

#[test]
fn a_changed_password_is_confirmed() {
    let (f, server) = served("root add_user name=dana");
    f.cli().feed("password dana", "the old password\n").exits(0);
    let typed = "current=the+old+password&password=the+new+password&again=the+new+password";
    let changed = server.send("POST", "/password", &[("authorization", &server.token("dana"))], typed);
    has(&changed.is(200).body, &["Your password was changed", "Sign in again"]);
    let root = User::of(&server, "root");
    let typed = "user=dana&password=another+password&again=another+password";
    let set = server.send("POST", "/password", &[("authorization", &root.token)], typed).is(303);
    has(&root.get(set.header("location")).body, &["The password was set"]);
    assert!(!root.get("/person?name=dana&password=set").body.contains("The password was set"));
}

#[test]
fn only_whoever_did_something_is_told_that_it_was_done() {
    let (_f, server) = served("root add_user name=dana");
    let root = User::of(&server, "root");
    let done = root.act("close&entry=/HR/2015", "").is(303);
    let address = done.header("location");
    has(&root.get(address).body, &["Done, as event"]);
    let altered = address.replace("count=1", "count=9");
    let pages =
        [root.get("/?done=7&count=1&left=0"), root.get(&altered), User::of(&server, "clerk").get(address)];
    assert!(pages.iter().all(|page| page.status == 200 && !page.body.contains("class=\"success\"")));
}
