//! Each department approves its own records.

use super::boxes;
use crate::support::{Fixture, column, form, http::Server};

/// Finance, with `fay`, owns box1 and box2; the library, with `lee`, owns box3. Each may browse its own.
fn owned() -> Fixture {
    let f = boxes();
    f.ok(r#"root add_user name=fay
        root add_user name=lee
        root add_group name=Finance
        root add_group name=Library
        root add_member group=Finance member=fay
        root add_member group=Library member=lee
        root set_owner /HR/box1 group=Finance
        root set_owner /HR/box2 group=Finance
        root set_owner /HR/box3 group=Library
        root set_access /HR trustee=Finance allow=["browse"]
        root set_access /HR/box3 trustee=Library allow=["browse"]
        root set_safeguards stages=[] owners=true wait_days=0
        root cutoff /HR/2015"#);
    f
}

#[test]
fn one_command_proposes_a_list_for_each_owner_and_names_what_has_none() {
    let f = owned();
    let cli = f.cli();
    cli.ok("propose-disposal year /HR --dry-run --as manager").says("year (Library)");
    cli.ok("propose-disposal year /HR --as manager").says("no owner").says("/HR/2015");
    let mut names = column(&cli.json("disposals")["lists"], "name");
    names.sort();
    assert_eq!(names, ["year (Finance)", "year (Library)"]);
    cli.run("propose-disposal again /HR --as manager").exits(1);
    cli.run("approve-disposal year~(Finance) --as lee").exits(1);
    assert_eq!(column(&cli.json("holdings fay")["waiting"], "name"), ["year (Finance)"]);
    cli.ok("approve-disposal year~(Finance) --as fay");
    cli.ok("carry-out year~(Finance) --yes --as manager");
    cli.run("order-destruction /HR/box3 --yes --as manager").exits(1);
    assert_eq!(super::pulled(&f), ["/HR/box2", "/HR/box1"]);
    cli.ok("verify");
}

#[test]
fn an_owner_sees_their_holdings_and_what_waits_for_them() {
    let f = owned();
    f.ok("root freeze /HR/box2/x reason=suit");
    let holdings = f.cli().json("holdings Finance")["holdings"][0].take();
    assert_eq!(
        ["folders", "records", "held", "due"].map(|field| holdings[field].as_u64().unwrap()),
        [2, 4, 1, 3]
    );
    assert_eq!(
        column(&f.cli().json("find owner:library kind:record_folder")["entries"], "path"),
        ["/HR/box3"]
    );
    f.cli().run("holdings Finanse").exits(1).says("Finance");

    let server = Server::start(&f.cli());
    let (manager, lee) = (server.token("manager"), server.token("lee"));
    let reply = form::act(&server, &manager, "propose_disposal", "name=year");
    if reply.status == 200 {
        form::send(&server, &manager, "/act", &reply.body, "").is(303);
    }
    let page = server.get(&lee, "/owners").is(200).body;
    assert!(page.contains("year (Library)") && !page.contains("year (Finance)"), "{page}");
    assert_eq!(column(&server.get(&lee, "/v1/holdings").json()["items"], "owner"), ["Library"]);
}

#[test]
fn setting_safeguards_again_keeps_the_owners_unless_told_otherwise() {
    let f = owned();
    let cli = f.cli();
    cli.ok("set-safeguards Finance --as root").says("owner");
    cli.ok("propose-disposal year /HR/box3 --as manager").says("Library");
    cli.run("set-owner /HR/box1 fay --as root").exits(1).says("group");
}
