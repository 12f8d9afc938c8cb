//! Safeguards and the gate, with several nodes on one PostgreSQL ledger.

use crate::support::{Cli, cluster::Cluster, column, http::Server};

/// The list `spring` has the records a and b of /S/f, and waits for `head`.
fn proposed() -> (Cluster, [Cli; 2]) {
    let (cluster, first) = Cluster::with_ledger();
    first.apply(
        r#"root create_record_folder /S/f
        root create_document /S/f/a text=bytes-a
        root create_document /S/f/b text=bytes-b
        root cutoff /S/f
        root add_user name=head
        root add_group name=heads
        root add_member group=heads member=head
        root set_safeguards stages=["heads"] wait_days=0
        root propose_disposal name=spring entries=["/S/f"]"#,
    );
    let second = cluster.node("second");
    (cluster, [first, second])
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_list_that_is_approved_on_one_node_lets_go_on_another_only_what_was_approved() {
    let (cluster, [first, second]) = proposed();
    let server = Server::start(&second);
    let (root, head) = (server.token("root"), server.token("head"));
    server.command(&root, "destroy /S/f").is(409);
    server.command(&root, "approve_disposal name=spring").is(403);
    server.command(&head, "approve_disposal name=spring").is(200);
    first.apply("root uncutoff /S/f\nroot append_content /S/f/a text=more\nroot cutoff /S/f");
    server.command(&root, "destroy /S/f").is(200);
    assert_eq!(["bytes-a", "bytes-b"].map(|text| cluster.stored(text)), [1, 0]);
    let mut fates = column(&first.json("disposal spring")["records"], "fate");
    fates.sort();
    assert_eq!(fates, ["changed", "destroyed"]);
    first.ok("certificate --list spring");
    second.ok("verify");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn damage_that_one_node_finds_stops_every_node_at_once() {
    let (cluster, [first, second]) = proposed();
    first.apply("head approve_disposal name=spring\nroot create_document /elsewhere text=unrelated");
    let server = Server::start(&second);
    let root = server.token("root");
    cluster.sql("owner", "UPDATE recordkeep_content SET bytes = 'x' WHERE bytes = 'unrelated'").exits(0);
    first.run("verify").exits(1);
    assert!(server.command(&root, "destroy /S/f").is(409).body.contains("accept-damage"));
    server.command(&root, "freeze /S/f/a reason=suit").is(200);
    first.ok("accept-damage --reason known --yes --as root");
    server.command(&root, "destroy /S/f").is(200);
    assert_eq!(["bytes-a", "bytes-b"].map(|text| cluster.stored(text)), [1, 0]);
}
