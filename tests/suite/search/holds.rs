//! A record that might match a standing query is never erased, whatever the state of the index.

use std::fs;

use fastrand::Rng;
use recordkeep::{ReadFailure, Window};
use serde_json::{Value, json};

use super::{ENCRYPTED, due, index, office};
use crate::{
    support::{Fixture, segment, verify},
    tampering::{forge, found},
};

const MATTER: &str = "root open_matter hold=m reason=r";

fn set_query(f: &Fixture, query: &str) {
    f.ok(&format!("root set_standing_query hold=m query={} reason=r", query.replace(' ', "~")));
}

fn with_query(f: Fixture, query: &str) -> Fixture {
    f.ok(MATTER);
    set_query(&f, query);
    f
}

/// The records of /HR/2015 that are held, and those that are erased.
fn held_and_erased(f: &Fixture) -> [String; 2] {
    let all = f.view().children("/HR/2015", Window::ALL).unwrap().items;
    let named = |is_wanted: fn(&recordkeep::answers::Summary) -> bool| {
        Vec::from_iter(all.iter().filter(|entry| is_wanted(entry)).map(|entry| entry.name.as_str())).join(" ")
    };
    [named(|entry| entry.frozen), named(|entry| entry.disposed)]
}

fn unscreened(f: &Fixture) -> Vec<(String, Option<ReadFailure>)> {
    let page = f.view().unscreened("m", Window::ALL).unwrap();
    page.items.into_iter().map(|record| (record.summary.name, record.unreadable)).collect()
}

fn events_after(f: &Fixture, seq: u64) -> Vec<String> {
    let log = f.view().log(&Default::default()).unwrap().into_iter();
    log.filter(|event| event.seq.get() > seq).map(|event| event.kind).collect()
}

#[test]
fn nothing_is_erased_before_it_is_screened_and_then_only_what_does_not_match() {
    let f = with_query(due(), "text:bridge");
    assert!(f.no("restricted", "manager destroy /HR/2015").contains("not been screened"));
    let matter = f.view().matter("m").unwrap();
    assert_eq!((matter.documents, matter.unscreened, matter.unreadable), (0, 4, 0));
    assert_eq!(f.show("/HR/2015/a").unscreened_for, ["m"]);

    let before = f.view().seq().get();
    assert_eq!(index(&f.ledger).holds, 1);
    assert_eq!(events_after(&f, before), ["frozen", "screening_recorded", "content_screened"]);
    assert_eq!(unscreened(&f), [("locked".into(), Some(ReadFailure::Password))]);
    index(&f.ledger);
    assert_eq!(events_after(&f, before).len(), 3);

    fs::remove_dir_all(f.path().join("index")).unwrap();
    f.ok("manager destroy /HR/2015");
    assert_eq!(held_and_erased(&f), ["mail", "a b"]);
    assert!(verify(f.path()).ok);
}

#[test]
fn content_that_is_indexed_already_is_screened_as_the_query_is_set() {
    let f = due();
    index(&f.ledger);
    assert_eq!(held_and_erased(&with_query(f, "text:bridge")), ["mail", ""]);
}

#[test]
fn unreadable_content_is_kept_until_someone_who_may_release_clears_it() {
    let f = with_query(due(), "text:nothing");
    f.ok(r#"root add_user name=reader
        root set_access / trustee=reader allow=["browse","read","freeze"]"#);
    let clear =
        |user: &str, name: &str| format!("{user} clear_unreadable /HR/2015/{name} hold=M reason=read~it");
    f.no("wrong_state", &clear("clerk", "locked"));
    index(&f.ledger);
    f.ok("manager destroy /HR/2015");
    assert!(f.no("restricted", "manager destroy /HR/2015").contains("password"));
    let statement = f.view().preservation_statement("m").unwrap();
    assert_eq!(statement.statement.unreadable[0].path, "/HR/2015/locked");
    assert!(statement.html.contains("had not judged 1 document not readable in full"));

    f.no("denied", &clear("reader", "locked"));
    f.no("not_found", "clerk clear_unreadable /HR/2015/locked hold=other reason=r");
    f.no("invalid", "clerk clear_unreadable /HR/2015/locked hold=m reason=\"\"");
    f.ok(&clear("clerk", "locked"));
    f.no("wrong_state", &clear("clerk", "locked"));
    assert_eq!(f.view().preservation_statement("m").unwrap().statement.cleared[0].reason, "read it");

    set_query(&f, "text:reworded");
    assert_eq!(unscreened(&f), [("locked".into(), Some(ReadFailure::Password))]);
    f.ok(&clear("clerk", "locked"));
    f.ok("manager destroy /HR/2015");
    assert_eq!(held_and_erased(&f), ["", "a b locked mail"]);
    assert!(verify(f.path()).ok);
}

#[test]
fn new_content_is_unknown_again_and_replacing_a_match_does_not_get_it_away() {
    let f = with_query(office(), "text:bridge");
    f.ok("root replace_content /HR/2015/mail text=harmless\nroot rename /HR/2015/mail name=note");
    index(&f.ledger);
    assert_eq!(held_and_erased(&f)[0], "note");
    f.ok("root clear_unreadable /HR/2015/locked hold=m reason=r");
    f.ok(&format!(
        "root append_content /HR/2015/a text=~bridge\nroot replace_content /HR/2015/locked text={ENCRYPTED}"
    ));
    assert_eq!(unscreened(&f), [("a".into(), None), ("locked".into(), None)]);
    index(&f.ledger);
    assert_eq!((held_and_erased(&f)[0].as_str(), unscreened(&f).len()), ("a note", 1));
    assert!(verify(f.path()).ok);
}

#[test]
fn a_term_that_was_found_counts_when_the_rest_of_the_query_comes_true() {
    let f = with_query(office(), "text:bridge tag:urgent");
    assert_eq!(unscreened(&f), []);
    index(&f.ledger);
    fs::remove_dir_all(f.path().join("index")).unwrap();
    f.ok("root add_tag /HR/2015/mail tag=urgent\nroot add_tag /HR/2015/a tag=urgent");
    f.ok("root add_tag /HR/2015/locked tag=urgent\nroot remove_tag /HR/2015/locked tag=urgent");
    assert_eq!((held_and_erased(&f)[0].as_str(), unscreened(&f).len()), ("mail", 1));
}

#[test]
fn a_negated_term_holds_what_lacks_it_once_that_is_known() {
    let f = with_query(due(), "kind:record NOT text:bridge");
    assert_eq!(held_and_erased(&f)[0], "");
    index(&f.ledger);
    assert_eq!(held_and_erased(&f)[0], "a b");
    f.ok("root clear_unreadable /HR/2015/locked hold=m reason=r\nmanager destroy /HR/2015");
    assert_eq!(held_and_erased(&f), ["a b locked", "mail"]);
    assert!(verify(f.path()).ok);
}

#[test]
fn neither_rewording_nor_ending_a_query_lets_an_unscreened_match_go() {
    let f = with_query(due(), "text:bridge");
    set_query(&f, "nothing");
    f.no("restricted", "manager destroy /HR/2015");
    assert!(f.no("wrong_state", "root end_standing_query hold=m reason=r").contains("4 records"));
    index(&f.ledger);
    f.no("wrong_state", "root end_standing_query hold=m reason=r");
    f.ok("root freeze /HR/2015/locked hold=m reason=unreadable\nroot end_standing_query hold=m reason=r");
    assert_eq!(held_and_erased(&f)[0], "locked mail");
    assert!(verify(f.path()).ok);
}

#[test]
fn a_matter_can_be_released_without_screening() {
    let f = with_query(due(), "text:bridge");
    f.ok("root close_matter hold=m reason=settled\nmanager destroy /HR/2015");
    assert_eq!(held_and_erased(&f)[1], "a b locked mail");
}

#[test]
fn a_deleted_record_is_screened_too_and_a_match_is_never_purged() {
    let f = with_query(office(), "text:bridge");
    let [mail, other] = ["/HR/2015/mail", "/HR/2015/a"].map(|path| f.id(path));
    f.ok("root delete /HR/2015/mail\nroot delete /HR/2015/a");
    f.no("restricted", &format!("manager purge {mail} reason=r\nmanager purge {other} reason=r"));
    index(&f.ledger);
    f.no("restricted", &format!("manager purge {mail} reason=r"));
    f.ok(&format!("manager purge {other} reason=r"));
    assert_eq!(f.view().matter("m").unwrap().claimed, 1);
}

#[test]
fn an_approved_list_spares_what_a_later_query_might_match() {
    let f = Fixture::safeguarded();
    f.ok(r#"manager propose_disposal name=L entries=["/HR/2015"]
        head approve_disposal name=L despite=seen"#);
    f.on("2019-02-01");
    let f = with_query(f, "text:same");
    f.no("restricted", "manager destroy /HR/2015");
    index(&f.ledger);
    assert_eq!(held_and_erased(&f), ["a b", ""]);
}

#[test]
fn a_batch_costs_the_same_events_for_any_number_of_records_and_matters() {
    let f = Fixture::new();
    for number in 0..5 {
        f.ok(&format!("root open_matter hold=m{number} reason=r"));
        f.ok(&format!("root set_standing_query hold=m{number} query=text:absent{number} reason=r"));
    }
    (0..50).for_each(|number| _ = f.ok(&format!("root create_document /HR/other/{number} text=dull")));
    let before = f.view().seq().get();
    index(&f.ledger);
    assert_eq!(events_after(&f, before), ["content_screened"]);
}

#[test]
fn verify_rejects_a_log_that_erased_what_was_unknown_or_matched_in_a_sealed_series_too() {
    fn position(events: &[Value], kind: &str) -> usize {
        events.iter().position(|event| event["type"] == kind).unwrap()
    }
    let forgeries: [fn(&mut Vec<Value>); 4] = [
        |events| _ = events.remove(position(events, "content_screened")),
        |events| {
            let place = position(events, "content_screened");
            events[place]["through"] = 3.into();
        },
        |events| _ = events.remove(position(events, "unreadable_cleared")),
        |events| {
            let place = position(events, "screening_recorded");
            events[place]["results"][0]["terms"] = json!([0]);
        },
    ];
    for (is_sealed, forgery) in
        [false, true].into_iter().flat_map(|sealed| forgeries.map(|one| (sealed, one)))
    {
        let f = Fixture::new();
        if is_sealed {
            f.ok("root seal_details /HR");
        }
        f.ok(&format!("root create_document /HR/2015/locked text={ENCRYPTED}"));
        let f = with_query(f, "under:/HR text:bridge");
        f.ok("root delete /HR/2015/a\nroot delete /HR/2015/b");
        f.on("2019-01-01").ok("manager cutoff /HR/2015");
        index(&f.ledger);
        f.ok("root clear_unreadable /HR/2015/locked hold=m reason=r\nmanager destroy /HR/2015");
        assert!(verify(f.path()).ok);
        forge(&f.path(), forgery);
        let last = fs::read_to_string(segment(&f.path())).unwrap().lines().count();
        assert!(
            found(&f.path()).contains(&format!("not_permitted {last}")),
            "{is_sealed}: {:?}",
            found(&f.path())
        );
    }
}

#[test]
fn a_query_of_text_needs_format_3_and_cannot_ask_about_the_index() {
    let f = Fixture::new();
    f.ok(MATTER);
    f.no("invalid", "root set_standing_query hold=m query=is:unreadable reason=r");
    let old = tempfile::tempdir().unwrap();
    crate::support::copy_tree(&crate::support::project("events/format-2"), old.path());
    let cli = crate::support::Cli::on(old.path());
    cli.ok("open-matter new --reason r --as ann");
    cli.run("set-standing-query new text:second --reason r --as ann").exits(1).says("upgrade");
    cli.ok("index");
    cli.ok("find text:second").says("Résumé");
}

/// The model is the plain rule: a record is wanted if some version of it ever matched a wording that was in force.
#[test]
fn in_any_order_of_events_no_match_is_erased_and_screening_frees_the_rest() {
    const WORDS: [&str; 3] = ["elm", "oak", "ash"];
    for seed in 0..12 {
        let (mut random, f) = (Rng::with_seed(seed), Fixture::new());
        if random.bool() {
            f.ok("root seal_details /HR");
        }
        f.ok(MATTER);
        let mut versions = vec![Vec::new(); 5];
        let mut wanted = [false; 5];
        let mut wording = None::<(&str, &str)>;
        for number in 0..5 {
            f.ok(&format!("root create_document /HR/other/r{number} text=dull"));
        }
        let ids = Vec::from_iter((0..5).map(|number| f.id(&format!("/HR/other/r{number}"))));
        let attempt = |line: String| f.attempt(crate::support::request(&line)).is_ok();
        for _ in 0..25 {
            let number = random.usize(..5);
            let id = &ids[number];
            let words = (random.choice(WORDS).unwrap(), random.choice(WORDS).unwrap());
            match random.u8(..10) {
                0..4 if attempt(format!("root replace_content {id} text={}~{}", words.0, words.1)) => {
                    versions[number].push([words.0, words.1]);
                }
                4 => {
                    set_query(&f, &format!("text:{} NOT text:{}", words.0, words.1));
                    wording = Some(words);
                }
                5 => _ = index(&f.ledger),
                6 => _ = fs::remove_dir_all(f.path().join("index")),
                7 | 8
                    if attempt(format!("root delete {id}"))
                        && attempt(format!("manager purge {id} reason=r")) =>
                {
                    assert!(!wanted[number], "seed {seed}");
                    versions[number].clear();
                }
                _ => {}
            }
            for (versions, wanted) in versions.iter().zip(&mut wanted) {
                *wanted |= wording.is_some_and(|(word, barred)| {
                    versions.iter().any(|version| version.contains(&word) && !version.contains(&barred))
                });
            }
        }
        index(&f.ledger);
        assert_eq!(unscreened(&f), [], "seed {seed}");
        for (id, wanted) in ids.iter().zip(wanted) {
            let entry = f.show(id).summary;
            assert_eq!(entry.frozen || entry.claimed, wanted, "seed {seed}");
        }
        assert!(verify(f.path()).ok, "seed {seed}");
    }
}

#[test]
fn a_negated_term_leaves_its_matches_out_although_their_folder_has_no_text() {
    let f = with_query(due(), "under:/HR NOT text:bridge");
    index(&f.ledger);
    f.ok("manager destroy /HR/2015");
    assert_eq!(held_and_erased(&f), ["a b", "mail"]);
    assert!(verify(f.path()).ok);
}

#[test]
fn a_query_cannot_end_while_it_alone_keeps_a_record_that_was_deleted_unscreened() {
    let f = with_query(Fixture::new(), "text:bridge");
    f.ok("root create_document /HR/2015/mail text=Elm~bridge");
    let id = f.id("/HR/2015/mail");
    f.ok("root delete /HR/2015/mail");
    let end = "root end_standing_query hold=m reason=r";
    f.no("wrong_state", end);
    index(&f.ledger);
    assert!(f.no("wrong_state", end).contains("deleted before it could be held"));
    f.ok(&format!("root restore {id}\n{end}"));
    assert!(f.show("/HR/2015/mail").summary.frozen && verify(f.path()).ok);
}

/// Runs the CLI with a `tesseract` that reads every picture as these words, or with none.
fn with_ocr(f: &Fixture, words: Option<&str>, args: &str) {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    if let Some(words) = words {
        let program = folder.path().join("tesseract");
        fs::write(&program, format!("#!/bin/sh\n/bin/cat >/dev/null\nprintf '1\\t\\n5\\t95\\t{words}\\n'\n"))
            .unwrap();
        fs::set_permissions(&program, fs::Permissions::from_mode(0o755)).unwrap();
    }
    crate::support::Ran::of(f.cli().command(args).env("PATH", folder.path()), b"").exits(0);
}

#[test]
fn a_better_reading_holds_what_was_cleared_or_screened_before() {
    for first_reading in [None, Some("the elm street budge was closed for repairs")] {
        let f = with_query(Fixture::new(), "text:bridge");
        let scan = crate::support::project("tests/data/content/scan.png");
        f.ok(&format!("root create_document /HR/2015/scan file={}", scan.display()));
        with_ocr(&f, first_reading, "index");
        if !unscreened(&f).is_empty() {
            f.ok("root clear_unreadable /HR/2015/scan hold=m reason=r");
        }
        assert_eq!(held_and_erased(&f), ["", ""]);
        with_ocr(&f, Some("the elm street bridge was closed for repairs"), "index --rebuild");
        assert_eq!(held_and_erased(&f), ["scan", ""], "{first_reading:?}");
        assert!(verify(f.path()).ok);
    }
}
