//! The forms, without script.

use std::collections::BTreeSet;

use serde_json::json;

use crate::support::{
    Fixture, column,
    form::{act, send, untouched},
    http::Server,
};

fn served(f: &Fixture) -> (Server, String) {
    let server = Server::start(&f.cli());
    let token = server.token("root");
    (server, token)
}

/// With what the server has written.
fn now(f: &Fixture) -> recordkeep::View {
    f.ledger.now().unwrap()
}

/// Each line has a form's address, what is typed, and the event that it ends with.
const EVERY_FORM: &str = "add_group | name=heads | group_added
    add_user | name=head groups=heads | member_added
    add_user | name=temp | user_added
    add_member&person=temp | group=heads | member_added
    set_membership_end&person=temp&which=heads | until=2999-01-01 | membership_end_set
    remove_member&person=temp&which=heads | | member_removed
    add_member&person=temp | group=heads reason=T-1 | access_explained
    set_privileges&person=temp | privileges=view_audit | privileges_set
    disable_user&person=temp | | user_disabled
    enable_user&person=temp | | user_enabled
    bind_account&person=temp | issuer=https://login.example subject=17 | account_bound
    unbind_account&person=temp | | account_unbound
    set_full_name&person=temp | full_name=Tim | full_name_set
    set_contact&person=temp | email=tim@example.org | contact_set
    set_notifications&person=temp | delivery=daily | notifications_set
    rename_trustee&person=temp | name=tim | trustee_renamed
    set_organisation | name=Alder | organisation_named
    define_location | name=Cellar | location_defined
    define_cycle | name=school months=7 | cycle_defined
    define_cutoff | name=left kind=event events=leaving | cutoff_defined
    define_formula | name=aged when=filed~+~2y | formula_defined
    define_schedule | name=moved after_years=1 final=accession place0=Cellar moved0_years=0 \
        event=sold other_after_years=1 | schedule_defined
    define_schedule | name=longer after_years=2 final=accession | schedule_defined
    create_series&entry=/ | name=S | entry_created
    give_rule&entry=/S | after_years=1 ending=review from=filing | properties_set
    create_record_folder&entry=/S | name=r filed=2010-01-01 | entry_created
    cutoff&entry=/S/r | | cut_off
    conclude_review&entry=/S/r | outcome=keep reason=rare | review_concluded
    set_properties&entry=/S | cutoff=left schedule=moved review=monthly | properties_set
    create_record_folder&entry=/S | name=f filed=2010-01-01 | entry_created
    create_folder&entry=/S/f | name=inner | entry_created
    create_document&entry=/S/f | name=d filed=2010-01-02 | entry_created
    set_properties&entry=/S/f/d&which=filed | filed=2010-01-01 | properties_set
    replace_content&entry=/S/f/d | content=one | content_replaced
    append_content&entry=/S/f/d | content=two | content_appended
    annotate&entry=/S/f/d | text=Seen | annotated
    set_fields&entry=/S/f/d | field=box value=7 | fields_set
    add_tag&entry=/S/f/d | tag=red | tag_added
    remove_tag&entry=/S/f/d | | tag_removed
    add_link&entry=/S/f/d | kind=see to=/HR/2015/a | link_added
    remove_link&entry=/S/f/d | | link_removed
    add_version&entry=/S/f/d | group=drafts | version_added
    remove_version&entry=/S/f/d | | version_removed
    set_review_date&entry=/S/f/d | date=2020-01-01 | review_date_set
    retain&entry=/S/f/d | reason=rare | retained
    unretain&entry=/S/f/d | reason=common | unretained
    attest_history&entry=/S/f/d | fact=held on=2015-03-01 source=register | history_attested
    rename&entry=/S/f/d | name=e | renamed
    move&entry=/S/f/e | to=/S/f/inner | moved
    delete&entry=/S/f/inner/e | | deleted
    restore&entry=DELETED | | restored
    set_access&entry=/S | trustee=head role=Counsel privilege= | access_set
    set_access_end&entry=/S&which=all+head | until=2999-01-01 | access_end_set
    request_access_review&entry=/S | reviewer=root | access_review_requested
    withdraw_access_review&entry=/S | reason=early | access_review_withdrawn
    sign_access_review&entry=/S&from=2015-01-01 | | access_reviewed
    set_inherit&entry=/S/r | | inherit_set
    close&entry=/S/f | | closed
    reopen&entry=/S/f | | reopened
    set_event&entry=/S/f&which=leaving | date=2011-01-01 | event_date_set
    set_alternate_event&entry=/S/f | date= | alternate_date_set
    cutoff&entry=/S/f | | cut_off
    uncutoff&entry=/S/f | | cutoff_reversed
    cutoff_due&q=S/f | | cut_off
    transfer&entry=/S/f | | transferred
    recall&entry=/S/f | reason=needed | recalled
    reschedule&entry=/S/f | schedule=longer | rescheduled
    accession&entry=/S/f | | accessioned
    open_matter | hold=suit reason=served | matter_opened
    update_matter&matter=suit | title=A~v.~B | matter_updated
    set_standing_query&matter=suit | query=nothing reason=order | standing_query_set
    clear_unreadable&matter=suit | reason=seen | unreadable_cleared
    add_custodians&matter=suit | custodians=tim | custodians_added
    issue_notice&matter=suit | text=Keep | notice_issued
    record_acknowledgement&matter=suit | reason=paper | notice_acknowledged
    remove_custodians&matter=suit | custodians=tim@example.org reason=left | custodians_removed
    set_template&entry=/HR | name=pages type=number | template_set
    set_template&entry=/HR&which=change:pages | default=1 | template_set
    set_template&entry=/HR&which=drop:pages | | template_set
    set_filing_rule | name=all into=/HR | filing_rule_set
    remove_filing_rule | | filing_rule_removed
    end_standing_query&matter=suit | reason=over | standing_query_ended
    freeze&entry=/HR | hold=suit reason=order | frozen
    unfreeze&entry=/HR&which=suit | | unfrozen
    close_matter&matter=suit | reason=settled | matter_closed
    create_document&entry=/ | name=stray | entry_created
    delete&entry=/stray | | deleted
    purge&entry=DELETED | reason=mistake | purged
    create_record_folder&entry=/HR | name=old filed=2001-01-01 | entry_created
    cutoff_due | | cut_off
    destroy&entry=/HR/old | | destroyed
    set_owner&entry=/HR | group=old | owner_set
    define_shelf | name=A-1,A-2 | shelf_defined
    create_record_folder&entry=/HR | name=box filed=2001-01-01 | entry_created
    create_document&entry=/HR/box | name=paper filed=2001-01-01 | entry_created
    create_document&entry=/HR/box | name=copy filed=2001-01-01 | entry_created
    create_document&entry=/HR/box | name=gone filed=2001-01-01 | entry_created
    set_place&entry=/HR/box | place=A-1 | place_set
    set_barcode&entry=/HR/box | barcode=BX-7 | barcode_set
    set_checksum&entry=/HR/box/copy | checksum=md5:00ff size=12 | checksum_set
    check_out&entry=/HR/box | to=Finance | checked_out
    check_in&entry=/HR/box | | checked_in
    report_missing&entry=/HR/box/gone | reason=absent | reported_missing
    delete&entry=/HR/box/copy | | deleted
    order_purge&entry=DELETED | reason=twice | purge_ordered
    confirm_purge&entry=DELETED | by=Firm method=pulping | purged
    cutoff&entry=/HR/box | | cut_off
    order_destruction&entry=/HR/box | | destruction_ordered
    write_off&entry=/HR/box/gone | reason=searched | written_off
    confirm_destruction&entry=/HR/box | by=Firm method=pulping | destroyed
    set_safeguards | First=old wait_days=0 | safeguards_set
    propose_disposal | name=first | disposal_proposed
    withdraw_disposal&list=first | reason=early | disposal_withdrawn
    propose_disposal&entry=/HR/2015 | name=second | disposal_proposed
    approve_disposal | | disposal_approved
    carry_out&list=second | | destroyed
    record_shredding&list=second | by=Firm method=pulping | shredding_recorded
    log_reads&entry=/HR | | read_logging_begun
    stop_logging_reads&entry=/HR | reason=over | read_logging_ended
    review_finding | note=seen | finding_reviewed
    separate_duties | name=pair first=group:old second=right:delete | duties_separated
    stop_separating_duties | name=pair reason=over | separation_ended
    seal_details&entry=/HR | keep=box | details_sealed
    lock_retention&entry=/HR | typed=HR | retention_locked";

#[test]
fn every_command_is_done_through_a_form() {
    let f = Fixture::new();
    f.ok(r#"root add_user name=boss
        root create_document /HR/2015/paper
        root add_group name=old
        root add_member group=old member=boss
        root set_access / trustee=boss allow=["browse","read"]"#);
    let ((server, root), mut verbs, mut wrong) = (served(&f), BTreeSet::new(), Vec::new());
    for line in EVERY_FORM.lines() {
        let [address, typed, event] = line.split('|').map(str::trim).collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let deleted = || {
            server.get(&root, "/v1/find?query=is:deleted").json()["items"][0]["id"]
                .as_str()
                .unwrap()
                .to_owned()
        };
        if address.starts_with("clear_unreadable") {
            crate::search::make_unreadable_for(&f.ledger, "suit");
        }
        let reply = match address.split_once("DELETED") {
            _ if address == "approve_disposal" => {
                let boss = server.token("boss");
                send(
                    &server,
                    &boss,
                    "/list",
                    &server.get(&boss, "/list?name=second").body,
                    "do=approve_disposal despite=seen",
                )
            }
            _ if address == "review_finding" => {
                let id = server.get(&root, "/v1/compliance").json()["items"][0]["id"].take();
                act(&server, &root, &format!("{address}&finding={}", id.as_str().unwrap()), typed)
            }
            Some((start, _)) => act(&server, &root, &format!("{start}{}", deleted()), typed),
            None => act(&server, &root, address, typed),
        };
        let asks = reply.body.contains("Nothing has been done yet");
        let reply = if asks { send(&server, &root, "/act", &reply.body, "") } else { reply };
        assert_eq!(reply.status, 303, "{line}: {}", reply.body.split_once("alert").unwrap_or_default().1);
        let events = now(&f).log(&Default::default()).unwrap().into_iter();
        let is_asked_for = |kind: &String| {
            !["credential_made", "content_screened", "screening_recorded"].contains(&kind.as_str())
        };
        let last = events.map(|event| event.kind).rfind(is_asked_for).unwrap();
        wrong.extend((last != event).then(|| format!("{address}: {last}")));
        verbs.insert(address.split('&').next().unwrap().to_owned());
        // This one is a field of other forms.
        verbs.extend((event == "access_explained").then(|| "explain_access".into()));
    }
    assert_eq!(wrong, [""; 0]);
    let schema = json!(schemars::schema_for!(recordkeep::Command));
    let all = schema["oneOf"]
        .as_array()
        .unwrap()
        .iter()
        .map(|command| command["properties"]["do"]["const"].as_str().unwrap());
    assert_eq!(all.filter(|verb| !verbs.contains(*verb)).collect::<Vec<_>>(), [""; 0]);
    f.cli().ok("verify");
}

#[test]
fn what_is_grave_is_not_done_until_its_effect_has_been_seen() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root add_group name=staff
        root add_member group=staff member=clerk
        root freeze /HR/other hold=suit reason=order
        root cutoff /HR/2015
        root create_document /loose");
    let ((server, root), before) = (served(&f), now(&f).seq());
    let grave = [
        "unfreeze&entry=/HR/other&which=suit",
        "release_matter&matter=suit&reason=x",
        "delete&entry=/loose",
        "destroy&entry=/HR/2015",
        "destroy_due",
        "set_inherit&entry=/HR",
        "set_access&entry=/HR&trustee=clerk&role=none&deny=read",
        "remove_access&entry=/&which=all+clerk",
        "disable_user&person=clerk",
        "remove_member&person=clerk&which=staff",
        "set_privileges&person=manager",
        "set_access&entry=/&trustee=clerk&role=Reader",
        "give_rule&entry=/HR&after_years=1&ending=destroy&from=filing",
        "define_schedule&name=three&after_years=1&final=destroy",
        "lock_retention&entry=/HR&typed=HR",
    ];
    for form in grave {
        let page = server
            .send("POST", "/act", &[("authorization", &root)], format!("do={form}&digest=00"))
            .is(200)
            .body;
        assert!(page.contains("Nothing has been done yet"), "{form}");
    }
    assert_eq!(now(&f).seq(), before);

    let page = server.get(&root, "/act?do=destroy&entry=/HR/2015").body;
    f.cli().apply("root freeze /HR/2015/a hold=late reason=order");
    let again = send(&server, &root, "/act", &page, "").is(200).body;
    assert!(page.contains("This takes 2 records") && again.contains("This takes 1 record"));
    send(&server, &root, "/act", &again, "").is(303);
    assert_eq!(server.get(&root, "/v1/content?entry=/HR/2015/a").body, "same bytes");
}

#[test]
fn a_denied_attempt_is_logged_and_a_refusal_keeps_what_was_typed() {
    let f = Fixture::new();
    f.on("2019-06-01").ok("root cutoff /HR/2015");
    let (server, root) = served(&f);
    server
        .send("POST", "/act", &[("authorization", &server.token("clerk"))], "do=destroy&entry=/HR/2015")
        .is(403);
    assert_eq!(now(&f).log(&Default::default()).unwrap().pop().unwrap().kind, "refused");
    let page =
        act(&server, &root, "create_record_folder&entry=/HR", "name=new filed=2919-01-01").is(422).body;
    assert!(
        page.contains("href=\"#f-filed\"") && untouched(&page).contains(&("name".into(), "new".into())),
        "{page}"
    );
}

#[test]
fn a_form_that_is_sent_untouched_changes_no_rule_field_or_right() {
    let f = Fixture::new();
    f.ok(r#"root define_location name=Cellar
        root set_fields /HR/2015/a fields={"n":7,"list":["a","b"],"text":"two\nlines"}
        root set_access /HR trustee=clerk allow=["read","rename"] deny=["delete"] scope=below"#);
    f.ok(concat!(
        r#"root define_schedule name=s final=destroy after=P7Y6M freeze_stops_clock=false "#,
        r#"transfers=[{"location":"Cellar","after":"P1Y"}] alternate={"event":"sold","final":"keep"}"#,
    ));
    let (server, root) = served(&f);
    act(&server, &root, "define_schedule&of=s", "name=copy").is(303);
    let defined = json!(now(&f).definitions().unwrap())["schedules"].take();
    let [mut copy, original] = ["copy", "s"].map(|name| {
        defined.as_array().unwrap().iter().find(|own| own["definition"]["name"] == name).unwrap().clone()
    });
    copy["definition"]["name"] = json!("s");
    assert_eq!(copy, original);
    act(&server, &root, "set_fields&entry=/HR/2015/a", "field=new value=x").is(303);
    assert_eq!(
        json!(now(&f).show("/HR/2015/a").unwrap().fields),
        json!({"n": 7, "list": ["a", "b"], "text": "two\nlines", "new": "x"})
    );
    let access = || {
        now(&f)
            .show("/HR")
            .unwrap()
            .access
            .iter()
            .map(|own| (own.scope, own.allow, own.deny))
            .collect::<Vec<_>>()
    };
    let before = access();
    act(&server, &root, "set_access&entry=/HR&which=below+clerk", "").is(303);
    assert_eq!(access(), before);
}

#[test]
fn a_year_that_lost_its_century_is_refused_wherever_a_date_is_typed() {
    let f = Fixture::new();
    let (server, root) = served(&f);
    let filing =
        send(&server, &root, "/file", &server.get(&root, "/file?into=/HR").body, "files=a date=0026-03-01");
    let folder = act(&server, &root, "create_record_folder&entry=/HR", "name=x filed=1026-03-01");
    assert!([filing, folder].into_iter().all(|reply| reply.is(422).body.contains("too long ago")));
}

#[test]
fn a_form_that_was_opened_before_a_colleagues_change_does_not_undo_it() {
    let f = Fixture::new();
    let (server, root) = served(&f);
    let [rule, fields] = ["set_properties&entry=/HR", "set_fields&entry=/HR/2015"]
        .map(|form| server.get(&root, &format!("/act?do={form}")).body);
    f.cli().apply(
        r#"root define_schedule name=ever final=keep
        root set_properties /HR schedule=ever
        root set_fields /HR/2015 fields={"case":"7"}"#,
    );
    let again = send(&server, &root, "/act", &rule, "review=monthly").is(409).body;
    assert!(untouched(&again).contains(&("schedule".into(), "ever".into())));
    let again = send(&server, &root, "/act", &fields, "field=room value=4").is(409).body;
    send(&server, &root, "/act", &again, "field=room value=4").is(303);
    assert_eq!(json!(now(&f).show("/HR/2015").unwrap().fields), json!({"case": "7", "room": "4"}));
}

#[test]
fn a_hold_under_a_new_name_opens_its_matter() {
    let f = Fixture::new();
    let (server, root) = served(&f);
    act(&server, &root, "freeze&entry=/HR/2015", "hold=suit reason=served").is(303);
    let warned = act(&server, &root, "set_standing_query&matter=suit", "query=acme reason=order").is(200);
    assert!(warned.body.contains("It matches nothing yet"));
    send(&server, &root, "/act", &warned.body, "").is(303);
}

#[test]
fn a_new_edition_says_which_settled_rules_stay_and_previews_an_answer_that_replaces_one() {
    let f = Fixture::new();
    let (server, root) = served(&f);
    let first = server.get(&root, "/import").body;
    let preview = |words: &str| {
        let table = format!("file=id,title,retention,disposition\\nA,Cases,{words},destroy");
        send(&server, &root, "/import", &first, &table).is(200).body
    };
    let answer = |page: &str, years: u8| {
        send(
            &server,
            &root,
            "/import",
            page,
            &format!("do=import row2_after_years={years} row2_ending=destroy"),
        )
        .is(200)
        .body
    };
    let schedule = || now(&f).show("/Schedule/A").unwrap().retention.unwrap().schedule.unwrap().name;
    answer(&preview("see~legal"), 40);
    let same = preview("see~legal");
    assert!(same.contains("keeps the rule that a person gave it") && !same.contains("need your decision"));
    let again = answer(&preview("see~counsel"), 4);
    assert!(
        again.contains("40 years after cutoff → destroy 4 years") && !again.contains("→ none"),
        "{again}"
    );
    assert_eq!(schedule(), "40 years, then destroy");
    answer(&again, 4);
    assert_eq!(schedule(), "4 years, then destroy");
}

#[test]
fn a_command_for_a_list_takes_the_ticked_rows_or_those_that_its_filter_leaves() {
    let f = Fixture::new();
    f.ok("root create_record_folder /HR/x1\nroot create_record_folder /HR/x2\nroot create_record_folder /HR/x3");
    let (server, root) = served(&f);
    let cut =
        || column(&server.get(&root, "/v1/find?query=is:cut_off+kind:record_folder").json()["items"], "name");
    act(&server, &root, &format!("cutoff_due&q=HR/x&id={}", f.id("/HR/x2")), "").is(303);
    assert_eq!(cut(), ["x2"]);
    server.get(&root, "/act?do=cutoff_due&q=nowhere").is(409);
    act(&server, &root, "cutoff_due&q=HR/x", "").is(303);
    assert_eq!(cut(), ["x1", "x2", "x3"]);
}

#[test]
fn a_record_that_is_ticked_on_one_page_of_a_list_is_still_struck_from_another() {
    let f = Fixture::safeguarded();
    f.cli().apply(
        r#"manager propose_disposal name=L entries=["/HR/2015"]
        root set_access / trustee=head allow=["browse","read"]"#,
    );
    let server = Server::start(&f.cli());
    let head = server.token("head");
    let other = send(
        &server,
        &head,
        "/list",
        &server.get(&head, "/list?name=L").body,
        &format!("except={} q=2015/b", f.id("/HR/2015/a")),
    );
    assert!(other.body.contains("1 ticked elsewhere"));
    send(&server, &head, "/list", &other.body, "do=approve_disposal reason=needed").is(303);
    assert_eq!(now(&f).disposal("L").unwrap().struck, 1);
}

#[test]
fn files_go_into_a_series_by_their_date_all_or_none() {
    let f = Fixture::new();
    let (server, root) = served(&f);
    let page = server.get(&root, "/file?into=/HR").body;
    send(&server, &root, "/file", &page, "files=one files=two date=2012-05-06").is(409);
    f.cli().run("show /HR/2012").exits(1);
    send(&server, &root, "/file", &page, "files=one files=three date=2012-05-06 tags=a,b").is(303);
    let filed = now(&f).show("/HR/2012/5.txt").unwrap();
    assert_eq!((filed.filed.to_string(), filed.tags), ("2012-05-06".into(), vec!["a".into(), "b".into()]));
}

#[test]
fn an_import_is_what_was_previewed_and_reads_no_file_of_the_server() {
    let f = Fixture::new();
    let (server, root) = served(&f);
    let (first, secret) = (server.get(&root, "/import?tab=inventory").body, f.file("secret", "hidden"));
    let preview =
        send(&server, &root, "/import", &first, &format!("file=Series,Box,Title,Path\\nHR,B,T,{secret}"))
            .is(200)
            .body;
    send(&server, &root, "/import", &first, "").is(422);
    send(&server, &root, "/import", &preview, "do=import column_D=file").is(422);
    assert!(
        send(&server, &root, "/import", &preview, "do=import column_D=title")
            .body
            .contains("differs from the preview")
    );
    f.cli().run("show /HR/B").exits(1);
    send(&server, &root, "/import", &preview, "do=import").is(200);
    assert!(now(&f).show("/HR/B/T").unwrap().content.is_empty());
}

#[test]
fn only_a_pdf_or_an_image_is_shown_and_from_an_origin_of_its_own() {
    let f = Fixture::new();
    let (server, root) = served(&f);
    for (name, bytes, status) in [
        ("a.pdf", "<script>1</script>", 422),
        ("b.png", "<svg onload='x'/>", 422),
        ("c.html", "%PDF-1.7", 200),
    ] {
        server.post(&root, &format!("/v1/documents?path=/{name}"), bytes).is(200);
        server.get(&root, &format!("/view?entry=/{name}")).is(status);
    }
    let shown = server.get(&root, "/view?entry=/c.html");
    assert_eq!(
        (shown.header("content-type"), shown.header("x-content-type-options")),
        ("application/pdf", "nosniff")
    );
    assert!(shown.header("content-security-policy").contains("sandbox"));
}
