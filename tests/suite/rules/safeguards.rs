//! Safeguards and disposal lists.

use recordkeep::{Report, answers::WaitKind};

use crate::support::Fixture;

const PROPOSE: &str = r#"manager propose_disposal name=one entries=["/HR/2015"]"#;

fn approved() -> Fixture {
    let f = Fixture::safeguarded();
    f.ok(&format!("{PROPOSE}\nhead approve_disposal name=one"));
    f
}

fn stages(f: &Fixture, day: &str) -> String {
    f.at(day).safeguards().unwrap().in_force.map_or("off".into(), |terms| terms.stages.join(" "))
}

#[test]
fn setting_safeguards_needs_both_privileges_and_groups_within_the_limits() {
    let f = Fixture::new();
    f.ok(r#"root add_group name=Heads
        root set_privileges trustee=clerk privileges=["manage_trustees"]"#);
    f.no(
        "denied",
        "manager set_safeguards stages=[] wait_days=0\nclerk set_safeguards stages=[] wait_days=0",
    );
    let many =
        |stages: usize| format!("root set_safeguards stages={:?}", vec!["heads"; stages]).replace(", ", ",");
    f.no("invalid", &format!("{} wait_days=0\n{} wait_days=181", many(6), many(1)));
    f.no("invalid", r#"root set_safeguards stages=["clerk"] wait_days=0"#);
    f.no("not_found", r#"root set_safeguards stages=["nobody"] wait_days=0"#);
    f.ok(&format!("{} wait_days=180", many(5)));
    assert_eq!(stages(&f, "2015-03-10"), "Heads Heads Heads Heads Heads");
    assert!(
        Fixture::in_format_1("UTC")
            .no(
                "wrong_state",
                "root set_safeguards stages=[] \
        wait_days=0"
            )
            .contains("upgrade")
    );
}

#[test]
fn a_change_waits_thirty_days_and_one_that_is_replaced_never_comes() {
    let f = Fixture::safeguarded();
    f.ok("root set_safeguards stages=[] wait_days=0");
    assert_eq!((stages(&f, "2019-01-30"), stages(&f, "2019-01-31")), ("heads".into(), "off".into()));
    let to_come = |day| f.at(day).safeguards().unwrap().to_come.map(|terms| terms.from.to_string());
    assert_eq!((to_come("2019-01-30"), to_come("2019-01-31")), (Some("2019-01-31".into()), None));
    f.on("2019-01-30").no("restricted", "root destroy /HR/2015");
    f.ok(r#"root set_safeguards stages=["everyone"] wait_days=0"#);
    assert_eq!((stages(&f, "2019-02-28"), stages(&f, "2019-03-01")), ("heads".into(), "everyone".into()));
    f.on("2019-03-01").ok("root set_safeguards stages=[] wait_days=0");
    assert_eq!(stages(&f, "2019-03-30"), "everyone");
    f.on("2019-03-31").no("wrong_state", PROPOSE);
    f.ok("root destroy /HR/2015");
    f.ok(r#"root set_safeguards stages=["heads"] wait_days=1"#);
    assert_eq!(stages(&f, "2019-03-31"), "heads");
}

#[test]
fn a_record_goes_only_when_listed_approved_and_waited_for() {
    let f = Fixture::safeguarded();
    assert!(
        f.no("restricted", "root destroy /HR/2015")
            .starts_with("/HR/2015/a (with 1 other record) cannot be erased: safeg")
    );
    f.ok(PROPOSE);
    assert!(f.on("2019-02-01").no("restricted", "root destroy /HR/2015").contains("waits for approval"));
    f.ok("head approve_disposal name=ONE");
    assert!(f.on("2019-02-07").no("restricted", "root destroy /HR/2015").contains("ends on 2019-02-08"));
    assert!(f.report("2019-02-07", Report::Due)[0].ends_with("its wait ends on 2019-02-08"));
    let waits = |day| f.at(day).explain_dates("/HR/2015").unwrap().waiting_for;
    assert!(waits("2019-02-07")[0].kind == WaitKind::Approval && waits("2019-02-08").is_empty());
    f.on("2019-02-08").ok("root destroy /HR/2015");
    assert!(f.show("/HR/2015").summary.disposed && f.concerns().is_empty());
}

#[test]
fn a_list_is_open_for_365_days_after_its_day_or_until_withdrawn() {
    let f = approved();
    f.ok(r#"manager propose_disposal name=two entries=["/HR/2015"]"#);
    f.on("2020-01-02").no("restricted", "root destroy /HR/2015");
    f.no("wrong_state", "head approve_disposal name=two\nhead withdraw_disposal name=one reason=late");
    approved().on("2020-01-01").ok("root destroy /HR/2015");

    let f = approved();
    f.no("denied", "clerk withdraw_disposal name=one reason=why");
    f.no("invalid", "deputy withdraw_disposal name=one reason=~");
    f.ok("root disable_user name=head");
    f.no("denied", "head withdraw_disposal name=one reason=why");
    f.ok("deputy withdraw_disposal name=one reason=audit");
    assert!(
        f.on("2019-02-01").no("restricted", "root destroy /HR/2015").contains("on no open disposal list")
    );
    assert!(f.no("exists", PROPOSE).contains("2019-01-01"));
    f.ok(r#"manager propose_disposal name=two entries=["/HR/2015"]
        manager withdraw_disposal name=two reason=mistake"#);
    assert!(f.no("not_found", "head approve_disposal name=twoo").contains(r#"did you mean "two""#));
}

#[test]
fn a_proposal_needs_something_that_would_go() {
    let f = Fixture::safeguarded();
    let propose = |who: &str, entries: &str| format!("{who} propose_disposal name=one entries=[{entries}]");
    f.no("denied", &propose("clerk", r#""/HR/2015""#));
    ["", r#""/HR""#, r#""/HR/2015/a""#]
        .iter()
        .for_each(|entries| _ = f.no("invalid", &propose("manager", entries)));
    f.no("wrong_state", &propose("manager", r#""/HR/2015","/HR/other""#));
    f.ok("root cutoff /HR/other");
    assert!(f.no("wrong_state", &propose("manager", r#""/HR/other""#)).contains("needs no list"));
    f.ok("root destroy /HR/other\nroot freeze /HR/2015 reason=suit");
    f.no("restricted", PROPOSE);
    f.ok(r#"root unfreeze /HR/2015
        root freeze /HR/2015/a reason=suit
        root set_access /HR/2015 trustee=manager deny=["read"]"#);
    f.no("denied", PROPOSE);
    f.ok(&propose("root", r#""/HR/2015","/hr/2015""#));
    assert_eq!(f.view().disposal("one").unwrap().records, 1);
}

#[test]
fn an_approver_is_another_enabled_member_of_thirty_days_or_from_the_start() {
    let f = Fixture::safeguarded();
    f.ok(&format!("root add_member group=heads member=manager\nroot add_group name=inner\n{PROPOSE}"));
    f.ok("root add_member group=inner member=clerk\nroot disable_user name=deputy");
    f.on("2019-01-05")
        .ok("root add_member group=heads member=inner\nroot remove_member group=heads member=head");
    let why = |day, user| f.on(day).no("denied", &format!("{user} approve_disposal name=one"));
    assert!(why("2019-02-02", "deputy").ends_with("deputy is disabled"));
    assert!(why("2019-02-02", "head").ends_with(r#"head is not in the group "heads""#));
    assert!(why("2019-02-03", "manager").ends_with("manager proposed it"));
    assert!(f.no("denied", "clerk approve_disposal name=one").contains("neither 30 days ago"));
    let waits_for = |day| f.at(day).disposal("one").unwrap().waits_for;
    assert!(waits_for("2019-02-03").is_empty() && waits_for("2019-02-04") == ["clerk"]);
    f.ok("root add_member group=heads member=head");
    assert_eq!(waits_for("2019-02-03"), ["head"]);
    f.on("2019-02-04").ok("clerk approve_disposal name=one");
    f.no("wrong_state", "head approve_disposal name=one");
}

#[test]
fn a_new_user_was_not_in_everyone_before_they_were_added() {
    let f = Fixture::new();
    f.ok(r#"root set_safeguards stages=["everyone"] wait_days=0"#);
    f.on("2019-01-01").ok(&format!("root cutoff /HR/2015\n{PROPOSE}\nroot add_user name=puppet"));
    f.no("denied", "puppet approve_disposal name=one");
    f.on("2019-01-31").ok("puppet approve_disposal name=one\nroot destroy /HR/2015");
}

#[test]
fn each_stage_takes_another_person_and_a_list_keeps_the_terms_of_its_day() {
    let f = Fixture::safeguarded();
    f.ok(r#"root set_safeguards stages=["heads","heads"] wait_days=2"#);
    f.on("2019-02-01").ok(&format!("{PROPOSE}\nhead approve_disposal name=one"));
    f.ok(r#"root set_safeguards stages=["everyone"] wait_days=0"#);
    assert!(
        f.on("2019-04-01").no("denied", "head approve_disposal name=one").contains("another of its stages")
    );
    f.no("denied", "clerk approve_disposal name=one");
    f.no("restricted", "root destroy /HR/2015");
    f.ok("root rename_trustee trustee=heads name=chiefs\ndeputy approve_disposal name=one");
    f.on("2019-04-02").no("restricted", "root destroy /HR/2015");
    f.on("2019-04-03").ok("root destroy /HR/2015");
    let log = f.view().history("/HR/2015/a").unwrap();
    let stages: Vec<_> = log.iter().filter_map(|told| told.event["stage"].as_u64()).collect();
    assert_eq!(stages, [1, 2]);
}

#[test]
fn what_is_struck_out_stays_and_keeps_its_folder() {
    let f = Fixture::safeguarded();
    f.ok(r#"root set_safeguards stages=["heads","heads"] wait_days=0
        root create_folder /HR/other/inner
        root create_document /HR/other/inner/c filed=2015-01-01
        root create_document /HR/other/d filed=2015-01-01
        root cutoff /HR/other"#);
    f.on("2019-02-01").ok(r#"manager propose_disposal name=one entries=["/HR/2015","/HR/other"]"#);
    f.no("invalid", r#"head approve_disposal name=one except=["/HR"]"#);
    f.no("invalid", "head approve_disposal name=one reason=~");
    f.ok(r#"head approve_disposal name=one except=["/HR/other/inner","/HR/other/inner/c"] reason=in~use"#);
    let again =
        f.no("not_found", r#"deputy approve_disposal name=one except=["/HR/2015/a","/HR/other/inner"]"#);
    assert!(again.ends_with("is in /HR/other/inner"));
    f.ok(r#"deputy approve_disposal name=one except=["/HR/2015"]"#);
    let struck: Vec<_> = f
        .view()
        .disposal("one")
        .unwrap()
        .stages
        .iter()
        .map(|own| own.approval.as_ref().unwrap().struck)
        .collect();
    assert_eq!(
        (struck, f.at("2019-02-01T12:00:00.000001Z").disposal("one").unwrap().struck),
        (vec![1, 2], 0)
    );
    assert!(f.no("restricted", "root destroy /HR/2015").contains("struck out of the list"));
    f.ok("root destroy /HR/other");
    let gone = ["/HR/other/d", "/HR/other/inner/c", "/HR/other"].map(|entry| f.show(entry).summary.disposed);
    assert_eq!(gone, [true, false, false]);
    f.ok(r#"manager propose_disposal name=two entries=["/HR/2015"]
        manager propose_disposal name=three entries=["/HR/2015"]"#);
    assert!(f.no("restricted", "root destroy /HR/2015").contains(r#"the list "three" waits"#));
    f.ok(r#"head approve_disposal name=three except=["/HR/2015/a"]"#);
    assert!(f.no("restricted", "root destroy /HR/2015").contains(r#"struck out of the list "three""#));
}

#[test]
fn doubts_need_a_reason_at_each_stage_and_a_new_doubt_needs_a_new_list() {
    let f = approved();
    f.ok("root freeze /HR/2015/a reason=suit\nroot unfreeze /HR/2015/a");
    f.on("2019-01-08").ok("root destroy /HR/2015");
    assert!(f.no("restricted", "root destroy /HR/2015").ends_with("until 2019-02-01"));
    f.ok(r#"manager propose_disposal name=two entries=["/HR/2015"]"#);
    assert!(f.no("wrong_state", "head approve_disposal name=two").contains("doubts about 1 record"));
    f.no("invalid", "head approve_disposal name=two despite=~");
    f.ok("head approve_disposal name=two despite=placed~in~error");
    f.on("2019-01-15").ok("root destroy /HR/2015");
    let mut thresholds = recordkeep::Thresholds::default();
    (thresholds.grace_days, thresholds.refusals) = (u16::MAX, u16::MAX);
    let found = f.view().compliance(thresholds).unwrap();
    assert!(
        found[0].message.ends_with(r#"On the list "two", head gave the reason: placed in error"#),
        "{found:?}"
    );

    let f = Fixture::safeguarded();
    f.ok(&format!("root freeze /HR/2015/a reason=suit\nroot unfreeze /HR/2015/a\n{PROPOSE}"));
    f.ok(r#"head approve_disposal name=one except=["/HR/2015/a"]"#);
}

#[test]
fn a_purge_needs_a_list_too_whatever_the_document() {
    let f = Fixture::safeguarded();
    f.ok("root create_document /HR/other/c text=secret\nroot create_document /loose text=note");
    let [record, loose, folder] = ["/HR/other/c", "/loose", "/HR/other"].map(|entry| f.id(entry));
    f.ok(&format!("root delete {record}\nroot delete {loose}\nroot delete {folder}"));
    for entry in [&record, &loose, &folder] {
        assert!(f.no("restricted", &format!("root purge {entry} reason=why")).contains("`propose-disposal`"));
    }
    f.no("invalid", &format!(r#"root propose_disposal name=one entries=["{folder}"]"#));
    f.ok(&format!(r#"root propose_disposal name=one entries=["{record}","{loose}"]"#));
    f.no("wrong_state", "head approve_disposal name=one");
    f.ok("head approve_disposal name=one despite=misfiled");
    f.on("2019-01-08")
        .ok(&[&record, &loose, &folder].map(|id| format!("root purge {id} reason=why")).join("\n"));
    f.no("wrong_state", &format!(r#"root propose_disposal name=two entries=["{record}"]"#));
}

#[test]
fn proposing_a_deleted_document_needs_read_on_it() {
    let f = Fixture::safeguarded();
    let id = f.id("/HR/2015/a");
    f.ok(r#"root set_access /HR/2015/a trustee=manager deny=["read"]
        root delete /HR/2015/a"#);
    f.no("denied", &format!(r#"manager propose_disposal name=one entries=["{id}"]"#));
}

#[test]
fn holds_and_dates_apply_to_an_approved_list_as_before() {
    let f = approved();
    f.ok("root freeze /HR/2015/a reason=suit\nroot retain /HR/2015/b until=2019-03-01 reason=grant");
    assert!(f.on("2019-02-01").no("restricted", "root destroy /HR/2015").contains("frozen"));
    f.on("2019-03-01").ok("root destroy /HR/2015");
    assert!(f.show("/HR/2015/b").summary.disposed && !f.show("/HR/2015/a").summary.disposed);
}

#[test]
fn transfers_and_accessions_need_no_list() {
    let f = Fixture::safeguarded();
    f.ok(r#"root define_schedule name=archive final=accession after=P0D transfers=[{"location":"vault","after":"P0D"}]
        root create_document /HR/other/c filed=2015-01-01
        root set_properties /HR/other schedule=archive
        root lock_retention /HR
        root cutoff /HR/other
        root transfer /HR/other
        root accession /HR/other"#);
    assert!(f.show("/HR/other/c").summary.disposed);
}

#[test]
fn shredding_is_recorded_for_paper_that_has_gone_on_a_plausible_day() {
    let f = Fixture::safeguarded();
    f.ok(r#"root create_document /HR/other/box filed=2015-01-01
        root cutoff /HR/other
        manager propose_disposal name=one entries=["/HR/2015","/HR/other"]
        head approve_disposal name=one"#);
    let shred = "manager record_shredding name=one by=Valley method=shredding";
    f.on("2019-01-10").ok("root destroy /HR/2015");
    f.no("wrong_state", shred);
    f.ok("root destroy /HR/other");
    f.no("denied", &shred.replace("manager", "clerk"));
    f.no("invalid", &format!("{shred} on=2019-01-09\n{shred} on=2019-01-11\n{shred} by=~\n{shred} method=~"));
    f.on("2019-01-12").ok(&format!("{shred} on=2019-01-10\n{shred}"));
    let days: Vec<_> =
        f.view().disposal("one").unwrap().shreddings.iter().map(|own| own.on.to_string()).collect();
    assert_eq!(days, ["2019-01-10", "2019-01-12"]);
    f.no("denied", "manager set_organisation name=County");
    f.no("invalid", "root set_organisation name=~");
}

#[test]
fn compliance_reports_what_was_loosened_and_nothing_that_was_tightened() {
    let f = Fixture::safeguarded();
    f.ok(r#"root set_safeguards stages=["everyone","heads"] wait_days=7
        root set_safeguards stages=["heads"] wait_days=8"#);
    assert!(f.concerns().is_empty());
    f.ok(r#"root set_safeguards stages=["everyone"] wait_days=6"#);
    f.on("2019-01-30").ok("root set_safeguards stages=[] wait_days=0");
    f.on("2019-03-01").ok(r#"root set_safeguards stages=["everyone"] wait_days=0"#);
    let mut thresholds = recordkeep::Thresholds::default();
    thresholds.grace_days = u16::MAX;
    let found: Vec<_> = f.view().compliance(thresholds).unwrap().into_iter().map(|own| own.message).collect();
    assert_eq!(f.concerns(), ["safeguards_loosened"; 2]);
    assert!(found[0].contains(
        r#"dropped an approval by "heads", and cut the wait from 7 days to 6. That never took effect"#
    ));
    assert!(
        found[1].ends_with("root loosened the safeguards: turned them off. That takes effect on 2019-03-01.")
    );
}

#[test]
fn a_list_is_known_to_those_with_a_part_in_it_and_its_records_to_those_who_approve() {
    let f = Fixture::safeguarded();
    // What a viewer may see is judged as of today, so the list must still be open.
    f.on(&f.ledger.now().unwrap().day().unwrap().plus_days(-2).to_string()).ok(&format!(
        r#"root add_user name=auditor
        root add_user name=outsider
        root add_user name=keeper
        root set_privileges trustee=auditor privileges=["view_audit"]
        root set_privileges trustee=keeper privileges=["records_management"]
        {PROPOSE}"#
    ));
    let seen = |user: &str| {
        let records = f.view().seen_by(user).unwrap().disposal_records("one", recordkeep::Window::ALL);
        records.ok().map(|records| records.total)
    };
    assert_eq!(
        ["head", "deputy", "auditor", "keeper", "outsider"].map(seen),
        [Some(2), Some(2), Some(2), Some(0), None]
    );
    f.ok("head approve_disposal name=one\nroot remove_member group=heads member=head");
    assert_eq!(["head", "deputy", "outsider"].map(seen), [Some(2), Some(0), None]);
    f.ok("root disable_user name=head");
    assert_eq!(seen("head"), None);
}
