use recordkeep::{Right, Rights, Setup};

use crate::support::{Fixture, rights};

fn tree() -> Fixture {
    let f = Fixture::bare(Setup::new("root"));
    f.ok("root add_user name=u
        root create_folder /top
        root create_folder /top/mid
        root create_folder /top/mid/low
        root create_document /top/near
        root create_document /top/mid/far");
    f
}

#[test]
fn each_scope_reaches_exactly_its_entries() {
    let cases = [
        ("all", "top mid low near far"),
        ("entry_only", "top"),
        ("entry_and_folders", "top mid low"),
        ("entry_and_children", "top mid near"),
        ("below", "mid low near far"),
        ("folders_below", "mid low"),
        ("documents_below", "near far"),
        ("children", "mid near"),
        ("child_documents", "near"),
    ];
    let f = tree();
    for (scope, expected) in cases {
        f.ok(&format!(r#"root set_access /top trustee=u allow=["rename"] scope={scope}"#));
        let paths = ["/top", "/top/mid", "/top/mid/low", "/top/near", "/top/mid/far"];
        let reached: Vec<_> = paths
            .iter()
            .filter(|path| !f.granted("u", path).is_empty())
            .map(|path| path.rsplit('/').next().unwrap())
            .collect();
        assert_eq!(reached.join(" "), expected, "{scope}");
        f.ok(&format!("root set_access /top trustee=u scope={scope}"));
    }
}

#[test]
fn allowing_allows_what_is_implied_and_denying_denies_what_implies() {
    let f = tree();
    for (given, implied) in [
        ("annotate", "see_annotations read"),
        ("see_through_redactions", "see_annotations read"),
        ("append", "read"),
        ("modify_contents", "read"),
        ("write_metadata", "read"),
        ("set_event_time", "close_reopen"),
        ("delete", ""),
    ] {
        f.ok(&format!(r#"root set_access /top trustee=u allow=["{given}"]"#));
        assert_eq!(f.granted("u", "/top"), rights(given) | rights(implied));
    }
    f.ok(r#"root set_access /top trustee=root deny=["read","close_reopen"]"#);
    let gone = "read modify_contents append write_metadata see_annotations annotate see_through_redactions \
        close_reopen set_event_time";
    assert_eq!(f.granted("root", "/top"), Rights::ALL - rights(gone));
}

#[test]
fn the_nearest_level_decides_and_there_deny_beats_allow() {
    let f = tree();
    f.ok(r#"root set_access /top trustee=u allow=["browse"] deny=["rename","delete"]
        root set_access /top/mid trustee=everyone allow=["rename","freeze"]
        root set_access /top/mid trustee=u deny=["freeze"]"#);
    assert_eq!(f.granted("u", "/top/mid/far"), rights("browse rename"));
    f.ok("root set_inherit /top/mid inherit=false");
    assert_eq!(f.granted("u", "/top/mid/far"), rights("rename"));
    assert_eq!(f.granted("root", "/top/mid/far"), rights("rename freeze"));
    // The privilege is the way back in.
    f.no("denied", "u set_inherit /top/mid inherit=true");
    f.ok("root set_inherit /top/mid inherit=true");
    assert_eq!(f.granted("root", "/top/mid/far"), Rights::ALL);
}

#[test]
fn groups_nest_without_cycles_and_carry_privileges() {
    let f = tree();
    f.ok(r#"root add_group name=inner
        root add_group name=outer
        root add_member group=outer member=inner
        root add_member group=INNER member=U
        root set_access /top trustee=outer allow=["append"]
        root set_privileges trustee=outer privileges=["records_management"]
        u define_location name=attic"#);
    let answer = f.view().explain("u", "/top/near").unwrap();
    let reason = &answer.rights.iter().find(|reason| reason.right == Right::Read).unwrap().decided_by[0];
    assert_eq!(
        (reason.through.join(">").as_str(), reason.on.as_str(), reason.implied_by),
        ("inner>outer", "/top", Some(Right::Append))
    );
    assert_eq!((reason.event.seq.get(), reason.event.actor.as_str(), reason.allows), (12, "root", true));
    f.no(
        "invalid",
        "root add_member group=inner member=outer
        root add_member group=inner member=inner
        root add_member group=everyone member=u
        root add_member group=u member=root",
    );
    f.no(
        "exists",
        "root add_member group=inner member=u\nroot add_user name=Outer\nroot add_group name=Everyone",
    );
    f.no("not_found", "root remove_member group=outer member=u");
    f.ok("root remove_member group=outer member=inner");
    assert_eq!(f.granted("u", "/top"), Rights::NONE);
    f.no(
        "denied",
        "u define_location name=cellar
        u add_user name=v
        u add_member group=outer member=u
        u set_privileges trustee=u privileges=[]",
    );
}

#[test]
fn many_access_entries_on_one_entry_resolve_the_same_way() {
    let f = tree();
    (0..80).for_each(|n| {
        _ = f.ok(&format!(
            "root add_user name=x{n}\nroot set_access /top trustee=x{n} deny=[\"rename\"] allow=[\"delete\"]"
        ))
    });
    f.ok(r#"root set_access /top trustee=u allow=["browse"] scope=below
        root set_access /top trustee=everyone allow=["rename"]"#);
    assert_eq!(
        (f.granted("u", "/top/near"), f.granted("x70", "/top/near")),
        (rights("browse rename"), rights("delete"))
    );
}

#[test]
fn a_user_in_hundreds_of_groups_has_the_rights_of_each_and_of_no_other() {
    let f = tree();
    // Each even group is in the two before it, so most are reached twice.
    let each = |n: usize| {
        let inside = [2, 4].into_iter().filter(move |back| n.is_multiple_of(2) && n >= *back);
        let own = [
            format!("root add_group name=g{n}"),
            format!("root create_document /top/{n}"),
            format!(r#"root set_access /top/{n} trustee=g{n} allow=["rename"]"#),
        ];
        own.into_iter()
            .chain(inside.map(move |back| format!("root add_member group=g{} member=g{n}", n - back)))
    };
    let at = "2015-03-11T00:00:00Z".parse().unwrap();
    f.ledger.apply((0..301).flat_map(each).map(|line| crate::support::request(&line).at(at))).unwrap();
    f.on("2015-03-12").ok("root add_member group=g298 member=u");
    let renames = |n: &usize| f.granted("u", &format!("/top/{n}")).contains(Right::Rename);
    assert_eq!(Vec::from_iter((0..301).filter(renames)), Vec::from_iter((0..300).step_by(2)));
}

#[test]
fn a_disabled_user_has_no_rights_and_no_privileges() {
    let f = Fixture::new();
    f.ok("root disable_user name=manager");
    assert_eq!(f.granted("manager", "/HR"), Rights::NONE);
    assert!(f.no("denied", "manager define_location name=x").contains("disabled"));
    f.no("wrong_state", "root disable_user name=manager\nroot enable_user name=clerk");
    f.no("invalid", "root disable_user name=everyone");
    f.ok("root enable_user name=manager\nmanager define_location name=x");
}

#[test]
fn the_last_user_who_manages_trustees_cannot_lose_that() {
    let f = tree();
    f.no("wrong_state", "root disable_user name=root\nroot set_privileges trustee=root privileges=[]");
    f.ok(r#"root add_group name=admins
        root set_privileges trustee=admins privileges=["manage_trustees"]
        root add_member group=admins member=u
        root set_privileges trustee=root privileges=[]"#);
    f.no(
        "wrong_state",
        "u remove_member group=admins member=u
        u set_privileges trustee=admins privileges=[]
        u disable_user name=u",
    );
    f.ok("u add_member group=admins member=root\nu remove_member group=admins member=u");
}

#[test]
fn the_privilege_gives_no_right() {
    let f = Fixture::new();
    f.ok(r#"root set_access / trustee=manager allow=["read"]"#);
    assert_eq!(f.granted("manager", "/HR/2015"), rights("read"));
    f.no("denied", "manager close /HR/2015\nmanager freeze /HR/2015 reason=x\nmanager create_series /Legal");
}

#[test]
fn administrative_items_need_the_privilege() {
    let f = Fixture::new();
    for line in [
        "define_cycle name=c months=[6]",
        "define_location name=l",
        "define_schedule name=s final=keep",
        "define_cutoff name=i kind=superseded",
        "set_properties /HR review=monthly",
        "set_properties /HR/2015 schedule=s",
    ] {
        f.no("denied", &format!("clerk {line}"));
        f.ok(&format!("manager {line}"));
    }
}

#[test]
fn records_management_actions_need_the_privilege_and_read() {
    let f = Fixture::new();
    f.ok(r#"root define_schedule name=both final=accession after=P1Y transfers=[{"location":"vault","after":"P0D"}]
        root set_properties /HR/other schedule=both"#);
    f.on("2020-01-01");
    for line in [
        "create_series /HR/sub",
        "cutoff /HR/2015",
        "uncutoff /HR/2015",
        "cutoff /HR/2015",
        "destroy /HR/2015",
        "cutoff /HR/other",
        "transfer /HR/other",
        "accession /HR/other",
    ] {
        f.no("denied", &format!("clerk {line}"));
        f.ok(r#"root set_access /HR trustee=manager deny=["read"]"#);
        f.no("denied", &format!("manager {line}"));
        f.ok(&format!("root set_access /HR trustee=manager\nmanager {line}"));
    }
    f.ok(r#"root set_access /HR trustee=manager deny=["create_folders"]"#);
    f.no("denied", "manager create_series /HR/another");
}

#[test]
fn denied_and_restricted_attempts_are_logged_without_their_content() {
    let f = Fixture::new();
    f.ok("root close /HR/2015");
    let before = f.view().seq().get();
    f.no("restricted", "clerk create_document /HR/2015/c text=secret~words");
    f.no("denied", "clerk cutoff /HR/2015");
    f.no("not_found", "clerk close /nowhere\nnobody close /HR/other");
    let log = f.view().log(&Default::default()).unwrap();
    let added: Vec<_> = log[before as usize..]
        .iter()
        .map(|event| format!("{} {} {}", event.kind, event.event["code"], event.path.as_ref().unwrap()))
        .collect();
    assert_eq!(added, [r#"refused "restricted" /HR/2015"#, r#"refused "denied" /HR/2015"#]);
    assert_eq!(crate::support::occurrences(&f.path(), "secret words"), 0);
}

#[test]
fn an_account_has_a_url_for_its_issuer_and_one_user() {
    let f = Fixture::new();
    let bind = |user, issuer| format!("root bind_account user={user} issuer={issuer} subject=s17");
    for issuer in ["login.example", "https://login~example"] {
        f.no("invalid", &bind("clerk", issuer));
    }
    f.ok(&bind("clerk", "https://login.example"));
    assert!(f.no("exists", &bind("clerk", "https://login.example")).contains("already has that account"));
    assert!(f.no("exists", &bind("manager", "https://login.example")).contains("belongs to clerk"));
}
