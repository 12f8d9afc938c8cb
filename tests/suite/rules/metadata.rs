use recordkeep::{Profile, Setup};
use serde_json::json;

use crate::support::Fixture;

fn with(profile: Profile) -> Fixture {
    let f = Fixture::with(Setup::new("root").profile(profile));
    f.ok("clerk add_tag /HR/2015/a tag=old
        clerk add_version /HR/2015/a group=v
        clerk add_link /HR/2015/a to=/HR/2015/b kind=see");
    f
}

const ADD: [&str; 3] = [
    "add_tag /HR/2015/a tag=new",
    "add_version /HR/2015/b group=v",
    "add_link /HR/2015/a to=/HR/2015/b kind=supersedes",
];
const REMOVE: [&str; 3] = [
    "remove_tag /HR/2015/a tag=old",
    "remove_version /HR/2015/a group=v",
    "remove_link /HR/2015/a to=/HR/2015/b kind=see",
];

fn by(actor: &str, lines: [&str; 3]) -> String {
    lines.map(|line| format!("{actor} {line}")).join("\n")
}

#[test]
fn in_7_1_records_management_only_ever_restricts() {
    let f = with(Profile::V7_1);
    f.ok("clerk close /HR/2015");
    f.no("restricted", &format!("{}\n{}", by("manager", ADD), by("manager", REMOVE)));
    f.ok(r#"clerk reopen /HR/2015
        root set_access /HR trustee=manager deny=["write_metadata"]"#);
    f.no("denied", &format!("{}\n{}", by("manager", ADD), by("manager", REMOVE)));
}

#[test]
fn in_7_2_readers_add_and_records_managers_remove_even_when_closed() {
    let f = with(Profile::V7_2);
    f.ok(r#"root set_access / trustee=manager allow=["read"]
        clerk close /HR/2015"#);
    f.no("restricted", &by("clerk", REMOVE));
    f.ok(r#"root set_access / trustee=clerk allow=["read"]"#);
    f.no("denied", &format!("{}\nmanager set_fields /HR/2015/a fields={{}}", by("clerk", REMOVE)));
    f.ok(&format!("{}\n{}", by("clerk", ADD), by("manager", REMOVE)));
    f.ok(r#"root set_access /HR/2015/b trustee=everyone deny=["read"]"#);
    f.no(
        "denied",
        "clerk add_link /HR/2015/a to=/HR/2015/b kind=x\nmanager remove_version /HR/2015/b group=v",
    );
}

#[test]
fn the_privilege_does_not_reach_frozen_records() {
    let f = with(Profile::V7_2);
    f.ok("root freeze /HR/2015 reason=suit");
    f.no("restricted", &format!("{}\n{}", by("manager", ADD), by("manager", REMOVE)));
}

#[test]
fn only_a_records_manager_removes_a_supersedes_link_inside_a_series() {
    let f = with(Profile::V7_2);
    f.ok("clerk create_document /loose
        clerk add_link /HR/2015/a to=/HR/2015/b kind=supersedes
        clerk add_link /loose to=/HR/2015/b kind=supersedes");
    f.no(
        "invalid",
        "clerk add_link /HR/2015/b to=/HR/2015/a kind=supersedes
        clerk add_link /loose to=/loose kind=supersedes",
    );
    f.no("denied", "clerk remove_link /HR/2015/a to=/HR/2015/b kind=supersedes");
    f.ok("clerk remove_link /loose to=/HR/2015/b kind=supersedes
        manager remove_link /HR/2015/a to=/HR/2015/b kind=supersedes");
}

#[test]
fn a_link_outlives_its_other_end() {
    let f = with(Profile::V7_2);
    f.ok("clerk create_document /live
        clerk create_document /gone
        clerk add_link /live to=/gone kind=x
        clerk add_link /HR/2015/a to=/live kind=x");
    let gone = f.id("/gone");
    f.on("2020-01-01").ok("clerk delete /gone\nroot cutoff /HR/2015\nroot destroy /HR/2015");
    assert_eq!(f.show("/live").links.len(), 2);
    f.no("restricted", "root add_tag /HR/2015/a tag=late\nroot remove_tag /HR/2015/a tag=old");
    f.no("wrong_state", "root remove_link /HR/2015/a to=/HR/2015/b kind=see");
    f.ok(&format!("clerk remove_link /live to={gone} kind=x\nclerk remove_link /HR/2015/a to=/live kind=x"));
    assert_eq!(f.show("/live").links, []);
}

#[test]
fn adding_what_is_there_and_removing_what_is_not_are_refused() {
    let f = with(Profile::V7_2);
    f.no(
        "exists",
        "root add_tag /HR/2015/a tag=old
        root add_version /HR/2015/a group=w
        root add_link /HR/2015/a to=/HR/2015/b kind=see",
    );
    f.no(
        "not_found",
        "root remove_tag /HR/2015/b tag=old
        root remove_version /HR/2015/a group=w
        root remove_link /HR/2015/b to=/HR/2015/a kind=see",
    );
    f.no(
        "invalid",
        "root add_version /HR/2015 group=v\nroot remove_version /HR/2015 group=v\nroot add_tag /HR tag=~",
    );
}

#[test]
fn fields_keep_their_values_and_a_null_removes_one() {
    let f = Fixture::new();
    f.ok(r#"clerk set_fields /HR fields={"a":"x","n":0.1,"list":[1,"two",true],"big":18446744073709551615}
        clerk set_fields /HR fields={"a":null}"#);
    assert_eq!(json!(f.show("/HR").fields), json!({"n": 0.1, "list": [1, "two", true], "big": u64::MAX}));
    f.no(
        "invalid",
        r#"clerk set_fields /HR fields={"a":{"b":1}}
        clerk set_fields /HR fields={"a":[[1]]}
        clerk set_fields /HR fields={"a":123456789012345678901234567890}"#,
    );
}

#[test]
fn only_a_command_that_stores_content_takes_an_attachment() {
    let f = Fixture::new();
    let attached = |line| f.attempt(crate::support::request(line).with_content(&b"scan"[..]));
    assert_eq!(attached("root add_tag /HR/2015/a tag=t").unwrap_err().code(), "invalid");
    attached("root replace_content /HR/2015/a").unwrap();
}
