//! Dry runs of changes of access.

use std::collections::BTreeMap;

use fastrand::Rng;
use recordkeep::{
    EntryId, EntryKind, Keyword, Ledger, Moment, Request, Right, Rights, Scope, View, answers::AccessCause,
};
use serde_json::json;

use crate::support::{
    Fixture, column, csv_rows,
    http::{Server, body},
    jsonl,
    random::History,
    request,
};

/// For each user, right or privilege, and whether it is gained: on how many entries. A privilege counts once.
pub type Counts = BTreeMap<(String, String, bool), usize>;

pub fn counts_of(causes: &[AccessCause]) -> Counts {
    let mut counts = Counts::new();
    let mut add = |user: &str, word: &str, is_gain, count| {
        *counts.entry((user.into(), word.into(), is_gain)).or_default() += count;
    };
    for cause in causes {
        for (shift, user) in
            cause.rights.iter().flat_map(|shift| shift.users.iter().map(move |user| (shift, user)))
        {
            shift.gained.iter().for_each(|right| add(&user.name, right.word(), true, user.entries));
            shift.lost.iter().for_each(|right| add(&user.name, right.word(), false, user.entries));
        }
        for (shift, user) in
            cause.privileges.iter().flat_map(|shift| shift.users.iter().map(move |user| (shift, user)))
        {
            shift.gained.iter().for_each(|privilege| add(user, privilege.word(), true, 1));
            shift.lost.iter().for_each(|privilege| add(user, privilege.word(), false, 1));
        }
    }
    counts
}

pub fn live_entries(view: &View) -> Vec<(EntryId, String)> {
    let all = view.entries().map(|entry| entry.unwrap().summary);
    all.filter(|entry| !entry.deleted).map(|entry| (entry.id, entry.path)).collect()
}

/// Compares every user's rights on each of the entries.
pub fn naive_counts(before: &View, after: &View, entries: &[EntryId]) -> Counts {
    let mut counts = Counts::new();
    let earlier = before.trustees().unwrap();
    for user in after.trustees().unwrap().iter().filter(|trustee| trustee.is_user) {
        let mut add =
            |word: &str, is_gain| *counts.entry((user.name.clone(), word.into(), is_gain)).or_default() += 1;
        let then = earlier.iter().find(|then| then.name == user.name);
        let had = then.map(|then| then.privileges).unwrap_or_default();
        (user.privileges - had).iter().for_each(|privilege| add(privilege.word(), true));
        (had - user.privileges).iter().for_each(|privilege| add(privilege.word(), false));
        for &entry in entries {
            let had = then.map_or(Rights::NONE, |_| before.rights(&user.name, entry).unwrap().granted);
            let has = after.rights(&user.name, entry).unwrap().granted;
            (has - had).iter().for_each(|right| add(right.word(), true));
            (had - has).iter().for_each(|right| add(right.word(), false));
        }
    }
    counts
}

/// A change of access or a move, which the rules may refuse.
pub fn random_change(history: &mut History) -> String {
    let mut entries = history.entries();
    entries.retain(|entry| !entry.deleted);
    let rng: &mut Rng = &mut history.rng;
    let folders: Vec<_> = entries.iter().filter(|entry| entry.kind != EntryKind::Document).collect();
    let folder = rng.choice(&folders).unwrap().id;
    let entry = if rng.bool() { rng.choice(&entries).unwrap().id } else { rng.choice(&folders).unwrap().id };
    let trustee =
        rng.choice(["clerk", "manager", "guest", "new", "g1", "g2", "g1", "g2", "everyone"]).unwrap();
    let (group, user) = (rng.choice(["g1", "g2"]).unwrap(), rng.choice(["guest", "clerk", "new"]).unwrap());
    let rights = &Right::ALL[..6];
    let (allow, deny) =
        (json!(rng.choose_multiple(rights, 2)), json!(rng.choose_multiple(rights, rng.clone().usize(..2))));
    let scope = if rng.bool() { Scope::All } else { *rng.choice(Scope::ALL).unwrap() };
    let privileges =
        rng.choice(["[]", r#"["view_audit"]"#, r#"["records_management","view_audit"]"#]).unwrap();
    let line = match rng.u8(..20) {
        0..6 => format!("set_access {entry} trustee={trustee} allow={allow} deny={deny} scope={scope}"),
        6 => format!("set_access {entry} trustee={trustee} scope={scope}"),
        7 if entry != entries[0].id => format!("set_inherit {entry} inherit={}", rng.u8(..3) > 0),
        7..11 => format!("add_member group={group} member={trustee}"),
        11..13 => format!("remove_member group={group} member={trustee}"),
        13 => format!("set_privileges trustee={trustee} privileges={privileges}"),
        14 => format!("{} name={user}", rng.choice(["disable_user", "enable_user", "enable_user"]).unwrap()),
        15 => "add_user name=new".into(),
        _ => format!("move {entry} to={folder}"),
    };
    format!("root {line}")
}

/// With a deep tree, so that moves and scopes matter.
pub fn random_ledger(seed: u64) -> History {
    let mut history = History::new(seed);
    for folder in ["/plain/a", "/plain/a/b", "/plain/a/b/c", "/plain/d", "/plain/d/e"] {
        history.fixture.ok(&format!(
            "root create_folder {folder}\nroot create_document {folder}/{seed}x{}",
            folder.len()
        ));
    }
    for _ in 0..25 {
        history.step();
        let line = random_change(&mut history);
        _ = history.fixture.attempt(request(&line));
    }
    history
}

#[test]
fn a_dry_run_counts_what_comparing_every_user_and_entry_finds() {
    let mut verbs = BTreeMap::<String, usize>::new();
    for seed in 0..12 {
        let mut history = random_ledger(seed);
        let ledger = history.fixture.ledger.clone();
        for round in 0..30 {
            let lines: Vec<_> = (0..[1, 1, 3, 8][round % 4]).map(|_| random_change(&mut history)).collect();
            let requests: Vec<_> = lines.iter().map(|line| request(line)).collect();
            let before = ledger.now().unwrap();
            let (changes, allowed) = ledger.what_if_each(&requests).unwrap();
            assert_eq!(ledger.now().unwrap().seq(), before.seq());
            let done = ledger.apply_each(&requests);
            assert!(
                allowed.iter().map(Result::is_ok).eq(done.iter().map(Result::is_ok)),
                "{seed}: {lines:?}"
            );
            let after = ledger.now().unwrap();
            let entries: Vec<_> = live_entries(&after).into_iter().map(|(id, _)| id).collect();
            assert_eq!(
                counts_of(&changes.causes),
                naive_counts(&before, &after, &entries),
                "{seed}: {lines:?}"
            );

            // Each cause is one of the commands that were allowed, and is worded as that.
            for cause in &changes.causes {
                assert!(!cause.commands.is_empty(), "{seed}: {lines:?}: {cause:?}");
                for &index in &cause.commands {
                    let verb = lines[index].split(' ').nth(1).unwrap();
                    let words: &[&str] = match verb {
                        "set_access" => &["allowed", "removed"],
                        "set_inherit" => &["turned"],
                        "add_member" => &["put"],
                        "remove_member" => &["took"],
                        "set_privileges" => &["set", "took"],
                        "disable_user" => &["disabled"],
                        "enable_user" => &["enabled"],
                        "add_user" => &["added"],
                        _ => &["moved"],
                    };
                    let is_worded = words.contains(&cause.change.split(' ').nth(1).unwrap());
                    assert!(done[index].is_ok() && is_worded, "{seed}: {lines:?}: {cause:?}");
                    *verbs.entry(verb.into()).or_default() += 1;
                }
            }
        }
    }
    assert_eq!(verbs.len(), 9, "{verbs:?}");
}

/// bo is in no group. `clerks` is in `staff`.
fn office() -> Fixture {
    let f = Fixture::new();
    f.ok(r#"root add_user name=bo
        root add_user name=cy
        root add_group name=clerks
        root add_group name=staff
        root add_member group=staff member=clerks
        root add_member group=clerks member=cy
        root create_folder /Secret
        root create_document /Secret/plan
        root set_access /HR trustee=staff allow=["browse"]
        root set_access /HR/2015 trustee=clerks allow=["read"] scope=documents_below
        root set_access /Secret trustee=clerks allow=["delete"]
        root set_privileges trustee=staff privileges=["records_management"]"#);
    f
}

#[test]
fn a_membership_is_shown_by_the_groups_and_places_that_it_works_through() {
    let f = office();
    let expected = "If root put bo into clerks:
  bo would gain the privilege records_management, through staff
  bo would gain browse on 5 entries in /HR, through staff
  bo would gain read on 2 entries in /HR/2015, through clerks
  bo would gain delete on 2 entries in /Secret, through clerks
Nothing was done.
";
    assert_eq!(f.cli().ok("add-member clerks bo --dry-run --as root").out, expected);
    let answer = f.cli().json("remove-member staff clerks --dry-run --as root");
    let shift = &answer["causes"][0]["rights"][0];
    assert_eq!(
        (&shift["users"], &shift["lost"]),
        (&json!([{"name": "cy", "entries": 5}]), &json!(["browse"]))
    );
    assert_eq!((&answer["dry_run"], &shift["places"]["paths"]), (&json!(true), &json!(["/HR"])));
    let rows = csv_rows(&f.cli().ok("disable-user cy --dry-run --csv --as root").out);
    assert_eq!(rows[2], ["root disabled cy", "root", "", "lost", "cy", "browse", "staff", "/HR", "5"]);
}

#[test]
fn every_change_of_access_has_a_dry_run_that_logs_nothing() {
    let f = office();
    f.ok(r#"root add_user name=gone
        root disable_user name=gone
        root set_access /Secret trustee=everyone allow=["browse"]"#);
    let last = f.ledger.now().unwrap().seq();
    for (args, says) in [
        ("set-access /HR clerks --deny browse", "cy would lose browse on 5 entries in /HR, through clerks"),
        ("set-inherit /Secret off", "If root turned inheritance off for /Secret:"),
        ("add-member clerks bo", "bo would gain"),
        ("remove-member clerks cy", "cy would lose"),
        ("set-privileges clerks view_audit", "cy would gain the privilege view_audit, through clerks"),
        ("disable-user clerk", "clerk would lose all rights on 6 entries in /"),
        ("enable-user gone", "gone would gain browse on 2 entries in /Secret, through everyone"),
        ("add-user dee", "dee would gain browse on 2 entries"),
        ("add-group empty", "Nobody would gain or lose"),
        ("move /Secret/plan /HR/2015", "If root moved /Secret/plan into /HR/2015:"),
    ] {
        f.cli().ok(&format!("{args} --dry-run --as root")).says(says).says("Nothing was done");
    }
    f.cli().run("add-member clerks bo --dry-run --as bo").exits(1).says("does not have the privilege");
    f.cli().run("add-member clarks bo --dry-run --as root").exits(1).says("did you mean");
    assert_eq!(f.ledger.now().unwrap().seq(), last);
}

#[test]
fn a_dry_run_warns_that_nobody_would_be_left_to_approve() {
    let f = Fixture::safeguarded();
    f.ok("root disable_user name=deputy");
    f.cli().ok("remove-member heads head --dry-run --as root").says("Too few people");
}

#[test]
fn a_file_is_shown_by_its_net_effect_and_like_changes_are_one_cause() {
    let f = office();
    let last = f.ledger.now().unwrap().seq();
    let mut lines =
        "root add_member group=clerks member=bo\nroot remove_member group=clerks member=bo\n".to_owned();
    for number in 0..40 {
        lines += &format!("root create_document /HR/other/{number}\n");
        lines += &format!("root set_access /HR/other/{number} trustee=bo allow=[\"read\"]\n");
    }
    let ran = f.cli().feed("apply - --dry-run", jsonl(&lines)).exits(0);
    assert_eq!(ran.out.lines().count(), 3, "{}", ran.out);
    ran.says("and 37 other places (lines 4, 6, 8, 10, 12 and 35 more):")
        .says("bo would gain read on 40 entries")
        .says("This would apply 82 commands.");

    let lines = format!("\n{}nonsense\n", jsonl("bo disable_user name=cy\nroot disable_user name=cy"));
    let whole = f.cli().feed("apply - --dry-run --json", &lines).exits(1).says("line 2").json();
    assert_eq!((&whole["would_apply"], &whole["causes"]), (&json!(0), &json!([])));
    let each = f.cli().feed("apply - --dry-run --keep-going --json", &lines).exits(2).json();
    assert_eq!(column(&each["refused"], "line"), ["2", "4"]);
    assert_eq!((&each["would_apply"], &each["causes"][0]["lines"]), (&json!(1), &json!([3])));
    assert_eq!(f.ledger.now().unwrap().seq(), last);
}

#[test]
fn a_new_denial_is_blamed_and_not_a_spare_grant_that_goes_with_it() {
    let f = office();
    f.ok(r#"root set_access /HR trustee=cy allow=["browse"]"#);
    let batch = ["root set_access /HR trustee=cy", r#"root set_access /HR trustee=clerks deny=["browse"]"#];
    let causes = f.ledger.what_if(&batch.map(request)).unwrap().causes;
    assert_eq!(Vec::from_iter(causes.iter().map(|cause| &cause.commands)), [&[1]]);
}

#[test]
fn a_confined_viewer_learns_only_what_they_may_see_before_the_change() {
    let f = office();
    f.ok(r#"root add_user name=hr
        root set_privileges trustee=hr privileges=["manage_trustees"]
        root set_access /HR/2015 trustee=hr allow=["browse"]
        root set_access /Secret trustee=clerks allow=["browse","delete"]
        root set_access / trustee=bo allow=["browse","modify_contents","create_documents"]
        root create_document /loose"#);
    let server = Server::start(&f.cli());
    let preview =
        |user: &str, line: &str| server.post(&server.token(user), "/v1/previews", body(line)).is(200);

    // Joining the group would show them /Secret, but they have not joined it.
    let joining = preview("hr", "add_member group=clerks member=hr");
    assert!(!joining.body.contains("Secret") && !joining.body.contains("HR"), "{}", joining.body);
    assert!(
        joining.body.contains(r#""paths":["/…/2015"]"#) && joining.body.contains(r#""paths":[],"count":1"#)
    );

    let moving = preview("bo", "move /loose to=/HR/2015");
    assert_eq!(moving.json()["access"]["causes"][0]["rights"][0]["other_users"], 1);
    assert!(["cy", "clerks", "staff", "hr"].iter().all(|name| !moving.body.contains(&format!("\"{name}\""))));
    assert!(preview("root", "move /loose to=/HR/2015").body.contains(r#""through":"staff""#));
    assert!(preview("root", "close /HR/2015").json().get("access").is_none());

    let batch =
        json!({ "commands": [body("add_user name=dee"), body("add_member group=clerks member=dee")] });
    let answer = server.post(&server.token("hr"), "/v1/what-if", &batch).is(200);
    assert!(answer.json()["causes"][0]["commands"] == json!([1]) && !answer.body.contains("Secret"));
    server.post(&server.token("bo"), "/v1/what-if", &batch).is(403);

    let two = ["hr add_user name=x", "root add_user name=y"].map(request).map(Request::confined);
    assert!(f.ledger.what_if(&two).unwrap_err().error.to_string().contains("same actor"));
}

#[test]
fn the_answer_is_the_same_from_a_snapshot_and_in_the_first_format() {
    let f = Fixture::in_format_1("UTC");
    let filing = (0..200).map(|number| request(&format!("root create_document /HR/other/{number}")));
    f.ledger
        .apply(filing.chain([request(r#"root set_access /HR/other trustee=clerk deny=["read"]"#)]))
        .unwrap();
    f.cli().ok("verify");
    f.cli().ok("show /HR");
    let disabling = [request("root disable_user name=clerk")];
    let changes = Ledger::open(f.path()).unwrap().what_if(&disabling).unwrap();
    assert_eq!(changes, f.ledger.what_if(&disabling).unwrap());
    assert_eq!(counts_of(&changes.causes)[&("clerk".into(), "read".into(), false)], 5);
    assert_eq!(f.ledger.at(Moment::Now).unwrap().format(), 1);
}
