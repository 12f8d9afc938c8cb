use crate::support::{Fixture, content, occurrences};

#[test]
fn each_kind_stands_only_where_it_may() {
    let f = Fixture::new();
    f.ok("root create_folder /plain
        root create_folder /HR/2015/sub
        root create_document /HR/2015/sub/deep
        root create_series /HR/inner
        root create_series /plain/s");
    f.no(
        "invalid",
        "root create_document /HR/x
        root create_folder /HR/x
        root create_record_folder /plain/x
        root create_record_folder /HR/2015/x
        root create_series /HR/2015/x
        root create_series /HR/2015/sub/x
        root create_document /HR/2015/a/x
        root create_folder /
        root rename /plain name=a/b
        root rename / name=x
        root delete /
        root close /HR
        root annotate /plain text=x",
    );
    assert!(f.show("/HR/2015/sub/deep").is_record && !f.show("/plain").in_records_management);
}

#[test]
fn names_match_whatever_their_case_or_normal_form_and_keep_their_spelling() {
    let f = Fixture::new();
    f.ok("root create_folder /Caf\u{e9}~Stra\u{df}e");
    f.no("exists", "root create_folder /CAFE\u{301}~STRASSE\nroot rename /HR/2015/a name=B");
    assert_eq!(f.show("/cafe\u{301} strasse").summary.name, "Caf\u{e9} Stra\u{df}e");
    f.ok("root rename /HR/2015/a name=A");
    assert_eq!(f.show("/hr/2015/a/").summary.path, "/HR/2015/A");
}

#[test]
fn a_path_is_read_as_of_the_moment_asked_about() {
    let f = Fixture::new();
    let (a, b) = (f.id("/HR/2015/a"), f.id("/HR/2015/b"));
    f.on("2016-01-01").ok("root rename /HR/2015/a name=c");
    f.on("2017-01-01").ok("root rename /HR/2015/b name=a");
    let holder = |day| f.at(day).show("/HR/2015/a").ok().map(|entry| entry.summary.id.to_string());
    assert_eq!(
        ["2014-01-01", "2015-12-31", "2016-01-01", "2017-01-01"].map(holder),
        [None, Some(a), None, Some(b)]
    );
}

#[test]
fn a_filing_date_needs_the_privilege_and_is_never_in_the_future() {
    let f = Fixture::new();
    f.no("denied", "clerk create_document /HR/2015/c filed=2015-03-10");
    f.no(
        "invalid",
        "manager create_document /HR/2015/c filed=2015-03-11
        manager set_properties /HR/2015/a filed=2015-03-11
        manager set_properties /HR filed=2015-01-01
        manager set_properties /HR
        manager set_properties /HR/2015/a schedule=three",
    );
    f.ok("manager create_document /HR/2015/c filed=2015-03-10\nmanager set_properties /HR/2015/c filed=2001-02-03");
    assert_eq!(f.show("/HR/2015/c").filed.to_string(), "2001-02-03");
}

#[test]
fn moving_needs_rights_at_both_ends_and_keeps_records_in_management() {
    let f = Fixture::new();
    f.ok("root create_folder /plain
        root create_series /plain/s
        root create_folder /HR/2015/sub
        root create_document /loose");
    f.ok("clerk move /HR/2015/a to=/HR/2015/sub\nclerk move /loose to=/HR/other");
    f.no(
        "denied",
        "clerk move /HR/2015/b to=/HR/other\nclerk move /HR/other to=/plain/s\nclerk move /plain/s to=/",
    );
    f.no(
        "invalid",
        "root move /HR/2015/b to=/plain
        root move /HR/2015/sub to=/
        root move /plain to=/HR/2015
        root move /plain to=/plain
        root move /HR/other to=/plain
        root move / to=/plain",
    );
    f.no("exists", "root move /HR/2015/b to=/HR/2015");
    for (entry, right) in
        [("/HR/2015/b", "read"), ("/HR/2015", "modify_contents"), ("/HR/other", "create_documents")]
    {
        f.ok(&format!(r#"root set_access {entry} trustee=manager deny=["{right}"] scope=entry_only"#));
        assert!(f.no("denied", "manager move /HR/2015/b to=/HR/other").contains(right));
        f.ok(&format!("root set_access {entry} trustee=manager scope=entry_only"));
    }
    f.ok("manager move /HR/2015/b to=/HR/other\nmanager move /plain/s to=/HR\nmanager move /HR/s to=/");
    f.on("2016-01-01").ok("root cutoff /HR/2015");
    f.no("wrong_state", "root move /HR/2015 to=/s\nroot move /HR to=/plain");
}

#[test]
fn deleting_erases_nothing_and_purging_does() {
    let f = Fixture::new();
    f.ok("root create_folder /HR/other/sub\nroot create_document /HR/other/sub/x text=only~here");
    let (x, sub) = (f.id("/HR/other/sub/x"), f.id("/HR/other/sub"));
    f.no("wrong_state", &format!("root delete /HR/other/sub\nroot restore {x}\nroot purge {x} reason=r"));
    f.ok("clerk delete /HR/other/sub/x\nclerk delete /HR/other/sub");
    assert_eq!(occurrences(&f.path(), "only here"), 1);
    f.no("denied", &format!("clerk restore {sub}\nclerk purge {x} reason=r"));
    f.no("not_found", &format!("root restore {x}\nroot rename {x} name=y"));
    f.ok("root close /HR/other");
    f.no("restricted", &format!("root restore {sub}"));
    f.ok("root reopen /HR/other\nroot create_folder /HR/other/SUB");
    f.no("exists", &format!("root restore {sub}"));
    f.ok(&format!("root delete /HR/other/sub\nroot restore {sub}\nroot restore {x} reason=mistake"));
    assert_eq!(content(&f.view(), "/HR/other/sub/x"), "only here");
    f.ok("root delete /HR/other/sub/x\nroot delete /HR/other/sub\nroot freeze /HR reason=suit");
    f.no("restricted", &format!("root purge {x} reason=r"));
    f.ok("root unfreeze /HR");
    f.no("invalid", &format!("root purge {x} reason=~"));
    f.ok(&format!("root purge {x} reason=r\nroot restore {sub}"));
    assert_eq!(occurrences(&f.path(), "only here"), 0);
    f.no("wrong_state", &format!("root restore {x}\nroot purge {x} reason=r"));
}

#[test]
fn a_series_is_not_restored_into_what_has_become_a_record_folders_inside() {
    let f = Fixture::new();
    f.ok("root create_folder /plain\nroot create_series /plain/s");
    let series = f.id("/plain/s");
    f.ok("root delete /plain/s\nroot move /plain to=/HR/other");
    f.no("invalid", &format!("root restore {series}"));
}

#[test]
fn earlier_content_stays_readable_as_of_its_time() {
    let f = Fixture::new();
    f.on("2015-04-01")
        .ok("clerk append_content /HR/2015/a text=~and~more\nclerk annotate /HR/2015/a text=note");
    f.on("2015-05-01").ok("clerk replace_content /HR/2015/a text=new\nclerk create_document /paper");
    let read = |day| content(&f.at(day), "/HR/2015/a");
    assert_eq!(
        ["2015-03-31", "2015-04-30", "2015-05-01"].map(read),
        ["same bytes", "same bytes and more", "new"]
    );
    assert_eq!(f.view().annotations("/HR/2015/a").unwrap()[0].text, "note");
    assert!(f.view().content("/paper").unwrap_err().to_string().contains("paper record"));
    f.no("invalid", "clerk replace_content /HR/2015/a\nclerk append_content /HR/2015/a text=x file=y");
}
