//! A user or group that is renamed stays who they were.

use recordkeep::{LogFilter, Right};
use serde_json::json;

use crate::{
    support::{
        Fixture, column,
        http::{Server, body},
    },
    tampering::{forge, found},
};

fn renamed() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root add_group name=staff
        root add_member group=staff member=clerk
        root set_access /HR trustee=staff deny=["delete"]
        clerk freeze /HR/other reason=r"#);
    f.on("2016-01-01")
        .ok("root rename_trustee trustee=Clerk name=Bo\nroot rename_trustee trustee=staff name=team");
    f
}

#[test]
fn rights_follow_a_renamed_trustee_and_history_has_the_name_as_it_was() {
    let f = renamed();
    f.ok("bo close /HR/2015");
    assert!(f.granted("Bo", "/HR").contains(Right::Read) && !f.granted("Bo", "/HR").contains(Right::Delete));
    for (moment, user, group) in [("2015-12-31", "clerk", "staff"), ("now", "Bo", "team")] {
        assert_eq!(f.at(moment).who("/HR", Right::Read).unwrap(), ["root", user, "manager"]);
        for asked in ["clerk", "bo"] {
            let answer = f.at(moment).explain(asked, "/HR").unwrap();
            let denial = answer.rights.iter().find(|reason| reason.right == Right::Delete).unwrap();
            assert_eq!([&answer.user, &denial.decided_by[0].trustee], [user, group]);
        }
    }
    assert_eq!(f.show("/HR/other").holds[0].placed.actor, "clerk");
    assert!(f.no("restricted", "root close /HR/other").contains("by clerk"));
    let mut filter = LogFilter::default();
    filter.actor = Some("Bo".into());
    assert_eq!(column(&json!(f.view().log(&filter).unwrap()), "actor"), ["clerk", "Bo"]);
    assert_eq!(f.cli().json("trustees")["trustees"][2]["former_names"], json!(["clerk"]));
    assert_eq!(f.cli().json("diff 2015-12-31 2016-01-01 --under /HR/other")["changes"], json!([]));
    f.cli().ok("verify");
}

#[test]
fn a_former_name_gives_no_command_and_is_never_anothers() {
    let f = renamed();
    let refusal = f.no(
        "not_found",
        "root add_member group=staff member=manager\nroot disable_user name=clerk\nclerk close /HR/2015",
    );
    assert_eq!(refusal, "\"clerk\" was renamed, and is now \"Bo\"");
    f.no(
        "exists",
        "root add_user name=CLERK
        root add_user name=staff
        root rename_trustee trustee=manager name=clerk
        root rename_trustee trustee=manager name=bo
        root rename_trustee trustee=manager name=everyone
        root rename_trustee trustee=bo name=Bo",
    );
    f.no(
        "invalid",
        "root rename_trustee trustee=everyone name=all
        root rename_trustee trustee=bo name=~
        root rename_trustee trustee=bo name=\"a\\nb\"",
    );
    f.no("denied", "manager rename_trustee trustee=manager name=m");
    f.ok("root rename_trustee trustee=bo name=BO\nroot rename_trustee trustee=bo name=clerk\nclerk close /HR/2015");
    let seq = f.ok("root rename_trustee trustee=root name=ann\nann add_user name=x").seq;
    assert_eq!(f.show("/").created.actor, "root");
    forge(&f.path(), |events| events.last_mut().unwrap()["actor"] = json!("root"));
    assert_eq!(found(&f.path()), [format!("not_permitted {seq}")]);
}

#[test]
fn tokens_a_password_and_idempotency_keys_follow_the_user() {
    let f = Fixture::new();
    f.cli().feed("password clerk", "a long password").exits(0);
    let server = Server::start(&f.cli());
    let token = server.token("clerk");
    let close = || {
        let headers = [("authorization", token.as_str()), ("idempotency-key", "1")];
        server.send("POST", "/v1/commands", &headers, body("close /HR/2015").to_string()).is(200).json()
    };
    let sign_in = |user: &str| {
        let form = [("content-type", "application/x-www-form-urlencoded")];
        server.send("POST", "/sign-in", &form, format!("user={user}&password=a+long+password")).status == 303
    };
    let (first, was_let_in) = (close(), sign_in("clerk"));
    f.cli().ok("rename-trustee clerk bo --as root");
    assert_eq!((close(), [was_let_in, sign_in("bo"), sign_in("clerk")]), (first, [true, true, false]));
    server.command(&token, "reopen /HR/2015").is(200);
    assert_eq!(
        server.get(&token, "/v1/rights?entry=/HR&at=2015-12-31").is(200).json()["granted"]
            .as_array()
            .unwrap()
            .len(),
        18
    );
    let own = server.get(&token, "/v1/tokens").json()["items"][0].take();
    assert_eq!([&own["user"], &server.get(&token, "/v1/me").json()["user"]], ["bo"; 2]);
    let revoke = format!("/v1/tokens?id={}", own["id"].as_str().unwrap());
    server.send("DELETE", &revoke, &[("authorization", &token)], "").is(200);
}
