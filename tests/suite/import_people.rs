//! Joiners, movers and leavers from a directory's export, and full names.

use recordkeep::{Seq, Setup};
use serde_json::{Value, json};

use crate::support::{
    Fixture, Ran, column,
    form::{act, send},
    http::Server,
};

/// bo is in clerks and picnic, cy is in counsel, and root is the importer.
fn office() -> Fixture {
    let f = Fixture::bare(Setup::new("root"));
    f.ok("root add_user name=bo
        root set_full_name user=bo full_name=Bo~Lind
        root add_user name=cy
        root add_group name=clerks
        root add_group name=counsel
        root add_group name=picnic
        root add_member group=clerks member=bo
        root add_member group=picnic member=bo
        root add_member group=counsel member=cy");
    f
}

fn import(f: &Fixture, options: &str, table: &str) -> Ran {
    f.cli().feed(&format!("import-people - --as root {options}"), table)
}

fn seq(f: &Fixture) -> Seq {
    f.ledger.now().unwrap().seq()
}

/// Each user but root, as name, full name and groups. A disabled one has a `!`.
fn users(f: &Fixture) -> Vec<String> {
    let all = f.ledger.now().unwrap().trustees().unwrap().into_iter();
    all.filter(|user| user.is_user && user.name != "root")
        .map(|user| {
            let mark = if user.disabled { "!" } else { "" };
            format!("{mark}{}/{}/{}", user.name, user.full_name.unwrap_or_default(), user.member_of.join("+"))
        })
        .collect()
}

const STAFF: &str = "User,Full name,Status,Groups
BO,Bo Lind,Active,counsel
cy,Cy Moss,Suspended,
dee,Dee Ågren,Active,clerks; Sales
eve,Eve Old,Terminated,clerks
";

#[test]
fn it_is_previewed_and_confirmed_and_a_second_run_changes_nothing() {
    let (f, start) = (office(), Seq::new(10));
    let preview = import(&f, "--dry-run --json", STAFF).exits(0).json();
    assert_eq!(column(&preview["rows"], "outcome"), ["changed", "left", "joined", "skipped"]);
    assert_eq!(preview["rows"][0]["changes"], json!(["joins counsel", "leaves clerks"]));
    import(&f, "", STAFF).exits(2).says("--yes").says("Skipped 1 group in the table: \"Sales\"");
    assert_eq!(seq(&f), start);
    import(&f, "--yes", STAFF).exits(0).says("Recorded 6 events").says("No row names \"picnic\"");
    assert_eq!(users(&f), ["bo/Bo Lind/counsel+picnic", "!cy//counsel", "dee/Dee Ågren/clerks"]);
    let done = seq(&f);
    import(&f, "", STAFF).exits(0).says("Nothing changes.");
    assert_eq!(seq(&f), done);
    f.cli().ok("verify");
}

#[test]
fn named_groups_are_created_and_emptied_and_no_others_are_touched() {
    let f = office();
    import(&f, "--yes --groups Slaes", STAFF).exits(2).says("did you mean \"Sales\"");
    import(&f, "--yes --groups clerks", "User,Full name\nbo,Bo\n")
        .exits(2)
        .says("no column has the role groups");
    import(&f, "--yes --groups Sales,picnic", STAFF).exits(0).says("1 new group");
    assert_eq!(users(&f), ["bo/Bo Lind/clerks", "!cy//counsel", "dee/Dee Ågren/Sales"]);
}

#[test]
fn each_directory_is_read_as_it_exports() {
    let exports = [
        "id,userPrincipalName,displayName,surname,mail,givenName,userType,accountEnabled
7,a@x.org,Al Ash,Ash,al@x.org,Al,Member,True\n8,b@x.org,B B,B,,B,Member,False\n",
        "First Name [Required],Last Name [Required],Email Address [Required],Password [Required],Status [READ ONLY]
Al,Ash,a@x.org,****,Active\nB,B,b@x.org,****,Suspended\n",
        "#TYPE Selected.Microsoft.ActiveDirectory.Management.ADUser
\"SamAccountName\",\"Name\",\"Surname\",\"Enabled\"\n\"a@x.org\",\"Al Ash\",\"Ash\",\"True\"\nb@x.org,B B,B,False\n",
        "sAMAccountName,cn,userAccountControl\na@x.org,Al Ash,66048\nb@x.org,B B,514\n",
        "Login;Name;Surname;Last day\na@x.org;Al;Ash;9999-12-31\nb@x.org;B;B;31.01.2015\n",
        "primaryEmail,name.fullName,suspended,archived\na@x.org,Al Ash,False,\nb@x.org,B B,False,True\n",
    ];
    for export in exports {
        let f = Fixture::bare(Setup::new("root"));
        import(&f, "", export).exits(0).says("1 joined, 1 skipped");
        assert_eq!(users(&f), ["a@x.org/Al Ash/"], "{export}");
    }
}

#[test]
fn groups_are_read_from_distinguished_names_lists_and_repeated_rows() {
    for rows in [
        r#"al,"CN=Health\, Safety,OU=Groups,DC=x;CN=clerks,DC=x""#,
        r#"al,"cn=Health\2C Safety,DC=x|cn=clerks,DC=x""#,
        r#"al,"[""Health, Safety"",""clerks""]""#,
        "al,\"Health, Safety\"\nAL,\"Clerks, nothing\"",
    ] {
        let f = office();
        f.ok("root add_group name=Health,~Safety");
        import(&f, "", &format!("User,MemberOf\n{rows}\n")).exits(0);
        assert_eq!(users(&f)[2], "al//clerks+Health, Safety", "{rows}");
    }
}

#[test]
fn the_user_column_is_settled_by_the_ledgers_users_or_asked_for() {
    let f = office();
    let strangers = "sAMAccountName,userPrincipalName\nal,al@x.org\n";
    import(&f, "", strangers).exits(2).says("--map user=COLUMN").says("al@x.org");
    import(&f, "", "Who,Full name\nal,Al Ash\n").exits(2).says("--map user=COLUMN");
    import(&f, "", &format!("{strangers}bo,bo@x.org\n")).exits(0);
    assert_eq!(users(&f)[2], "al//");
}

#[test]
fn absence_disables_only_if_the_table_is_everyone_and_never_a_program_or_the_importer() {
    let f = office();
    f.ok(r#"root add_user name=scanner
        root add_user name=sso
        root set_privileges trustee=sso privileges=["manage_trustees"]"#);
    f.cli().ok("token create scanner --read-only");
    import(&f, "", "User\nbo\n").exits(0).says("Left alone 3 users").says("--everyone");
    let report = import(&f, "--everyone --yes --json", "User\nbo\n").exits(1).json();
    assert_eq!(column(&report["rows"], "user"), ["bo", "root", "cy", "scanner", "sso"]);
    assert_eq!(column(&report["rows"], "outcome"), ["unchanged", "skipped", "left", "differs", "differs"]);
    assert_eq!(users(&f)[1..], ["!cy//counsel", "scanner//", "sso//"]);
    import(&f, "--everyone --except scaner", "User\nbo\n").exits(2).says("did you mean \"scanner\"");
    import(&f, "--everyone --except scanner,sso,picnic", "User\nroot\n").exits(0).says("Nothing changes.");
}

#[test]
fn the_importer_gains_and_loses_nothing() {
    let (f, header) = (office(), "User,Full name,Enabled,Groups");
    import(&f, "--yes", &format!("{header}\nroot,Ruth Oot,no,\n")).exits(1).says("importer's own");
    import(&f, "--yes", &format!("{header}\nroot,Ruth Oot,yes,counsel\n"))
        .exits(1)
        .says("Not done: joins counsel");
    let root = f.ledger.now().unwrap().trustees().unwrap().remove(1);
    assert_eq!(
        (root.disabled, root.member_of.len(), root.full_name.as_deref()),
        (false, 0, Some("Ruth Oot"))
    );
}

#[test]
fn a_table_that_is_empty_cut_off_or_unreadable_changes_nothing() {
    let f = office();
    import(&f, "", "User\na\nb\nc\n").exits(0);
    let before = seq(&f);
    for (table, cause) in [
        ("", "the file is empty"),
        ("User,Groups\n", "lists nobody"),
        ("User\nbo\n", "4 of the 6 enabled users are not in the table"),
        ("User,Full name,Groups\nbo,Bo Lind,clerks\ncy,Cy M", "row 3: the last row stops short"),
        ("User,Status\nbo,Active\ncy,Sabbatical?\n", "row 3, column B (\"Status\"): \"Sabbatical?\""),
        ("User,Enabled\nbo,\n", "row 2, column B"),
        ("User,Status\nbo,Active\nBo,Left\n", "rows 2 and 3 are both for the user"),
        ("User,Status\n,Active\n", "--ignore 2"),
        ("User,Groups\nbo,clerks\nExported on Monday,\n", "looks like a note"),
        ("User\nbo\n-----\n", "looks like a note"),
        ("User,Groups\nbo,System.Object[]\n", "-join"),
        ("User,Full name\nbo,Lind, Bo\n", "more cells than the header"),
        ("User,Full name\nbo,#N/A\n", "#N/A"),
        ("User,Last day\nbo,01/02/2015\n", "--date-order"),
    ] {
        import(&f, "--everyone --yes", table).exits(2).says(cause);
    }
    import(&f, "--yes", "User\nnew\nclerks\n").exits(1).says("row 3");
    assert_eq!(seq(&f), before);
    import(&f, "--everyone --dry-run --ignore 3", "User,Status\nbo,Active\ncy,?\n").exits(0).says("3 left");
    import(&f, "--everyone --yes --max-leavers 4", "User\nbo\n").exits(0).says("4 left");
}

#[test]
fn a_rename_is_stated_or_asked_about_and_a_former_name_still_matches() {
    let (f, married) = (office(), "User,Full name\nbo.ash,Bo Lind\ncy@x.org,\n");
    import(&f, "--yes", married).exits(2).says("2 rows could be new people").says("--treat-as");
    import(&f, "--dry-run --treat-as new", married).exits(0).says("2 joined");
    let twice = "User,Full name\nbo.ash,Bo Lind\nbo@x.org,\n";
    import(&f, "--yes --treat-as corrections", twice).exits(2).says("not clear who is renamed");
    import(&f, "--yes --treat-as corrections", married).exits(0).says("renamed to bo.ash");
    let stated = "User,Former user name,Groups\nmoss,cy@x.org,clerks\n";
    import(&f, "--yes", stated).exits(0);
    import(&f, "", stated).exits(0).says("Nothing changes.");
    assert_eq!(users(&f), ["bo.ash/Bo Lind/clerks+picnic", "moss//clerks+counsel"]);
    import(&f, "", "User\nbo\n").exits(0).says("their former name").says("Nothing changes.");
    import(&f, "", "User\nbo\nbo.ash\n").exits(2).says("give different user names");
}

#[test]
fn a_disabled_user_comes_back_only_if_that_is_asked_for() {
    let (f, table) = (office(), "User,Groups\nbo,counsel\ncy,clerks\n");
    f.ok("root disable_user name=bo");
    import(&f, "--yes", table).exits(1).says("--rejoin");
    assert_eq!(users(&f)[0], "!bo/Bo Lind/clerks+picnic");
    import(&f, "--yes --rejoin", table).exits(0).says("1 rejoined");
    assert_eq!(users(&f)[0], "bo/Bo Lind/counsel+picnic");
}

#[test]
fn an_old_ledger_takes_the_people_and_after_an_upgrade_their_full_names() {
    let (f, table) = (Fixture::in_format_1("UTC"), "User,Full name\nal,Al Ash\n");
    import(&f, "", table).exits(0).says("recordkeep upgrade").says("Recorded 1 event");
    f.cli().run("set-full-name al Al --as root").exits(1).says("upgrade");
    f.cli().ok("upgrade");
    import(&f, "--yes", table).exits(0);
    assert_eq!(users(&f)[2], "al/Al Ash/");
}

#[test]
fn the_api_and_the_console_need_manage_trustees_and_nothing_else() {
    let f = office();
    f.ok(r#"root add_user name=hr
        root set_privileges trustee=hr privileges=["manage_trustees"]"#);
    let server = Server::start(&f.cli());
    let (hr, bo, route) = (server.token("hr"), server.token("bo"), "/v1/imports/people");
    server.post(&bo, &format!("{route}?dry_run=true"), STAFF).is(403);
    server.get(&bo, "/import?tab=people").is(403);
    let before = seq(&f);
    server.post(&bo, route, STAFF).is(403);
    assert_eq!(seq(&f).get(), before.get() + 1, "the attempt is logged");
    assert_eq!(server.post(&hr, &format!("{route}?dry_run=true"), STAFF).is(200).json()["events"], 6);
    server.post(&hr, route, STAFF).is(409);
    server.post(&hr, &format!("{route}?accept_changes=true"), STAFF).is(200);
    assert_eq!(users(&f)[1], "!cy//counsel");

    let first = server.get(&hr, "/import?tab=people").is(200).body;
    assert!(!first.contains("tab=inventory"));
    let asked = send(&server, &hr, "/import", &first, "file=Who,Full~name\\ncy,Cy~Moss\\n").is(422).body;
    let preview = send(&server, &hr, "/import", &asked, "column_A=user").is(200).body;
    assert!(preview.contains("stay disabled"), "{preview}");
    let changed = send(&server, &hr, "/import", &preview, "rejoin=true do=import").is(200).body;
    assert!(changed.contains("differs from the preview") && users(&f)[1].starts_with('!'));
    send(&server, &hr, "/import", &changed, "do=import").is(200);
    assert_eq!(users(&f)[1], "cy/Cy Moss/counsel");
    assert!(server.get(&hr, "/people").body.contains("Cy Moss"));
    act(&server, &hr, "set_full_name&person=cy", "full_name=").is(303);
    assert_eq!(users(&f)[1], "cy//counsel");
}

#[test]
fn a_full_name_is_for_a_user_and_on_one_line() {
    let f = office();
    f.no("denied", "bo set_full_name user=bo full_name=Root");
    f.no("invalid", "root set_full_name user=bo full_name=\"a\\nb\"\nroot set_full_name user=bo full_name=~");
    assert!(f.attempt(crate::support::request("root set_full_name user=clerks full_name=C")).is_err());
}

#[test]
fn certificates_give_the_full_name_of_the_time() {
    let f = Fixture::safeguarded();
    f.ok(r#"root set_full_name user=head full_name=Hedda~Ek
        manager propose_disposal name=spring entries=["/HR/2015"]
        head approve_disposal name=spring
        root set_full_name user=manager full_name=Max~<Berg>"#);
    let destroyed = f.on("2019-02-01").ok("manager destroy /HR/2015").seq;
    let stated = || -> (Value, String, String) {
        let view = f.ledger.now().unwrap();
        let (one, list) = (view.certificate(destroyed).unwrap(), view.list_certificate("spring").unwrap());
        let text = |page: String| page.split("<h2>Proof").next().unwrap().to_owned();
        (json!([one.statement, list.statement]), text(one.html), text(list.html))
    };
    let (statements, page, list_page) = stated();
    assert_eq!(statements[0]["actor_full_name"], "Max <Berg>");
    assert_eq!(statements[1]["list"]["proposed"].get("actor_full_name"), None);
    assert!(page.contains("Max &lt;Berg&gt; (manager) destroyed"), "{page}");
    for text in
        ["<td>manager on 2019-01-01", "Hedda Ek (head) on", "Max &lt;Berg&gt; (manager) on 2019-02-01"]
    {
        assert!(list_page.contains(text), "{text} in {list_page}");
    }
    f.ok("root set_full_name user=manager full_name=Max~Dahl\nroot set_full_name user=head full_name=\"\"");
    assert_eq!(stated(), (statements, page, list_page));
}
