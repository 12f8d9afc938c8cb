//! What a `text:` search finds, shows, and says that it could not judge.

use recordkeep::{Command, Request};

use super::{due, find, index, names, office, unjudged};
use crate::support::Fixture;

fn passages(view: &recordkeep::View, query: &str) -> Vec<String> {
    let found = find(view, query).items.into_iter().filter_map(|entry| entry.content);
    found.flat_map(|content| content.passages).map(|passage| passage.to_string()).collect()
}

#[test]
fn nothing_is_missed_in_silence() {
    let f = office();
    assert_eq!(names(&f.view(), "text:bridge"), "");
    assert_eq!(unjudged(&f.view(), "text:bridge"), [4, 0, 0]);
    assert_eq!(names(&f.view(), "is:unindexed"), "a b mail locked");
    assert_eq!(names(&f.view(), "kind:record NOT text:bridge"), "");

    let indexed = index(&f.ledger);
    assert_eq!((indexed.read, indexed.unreadable, index(&f.ledger).read), (4, 1, 0));
    f.ok("root create_document /HR/other/later text=bridge\nroot create_document /HR/other/paper");
    let view = f.view();
    assert_eq!(names(&view, "text:bridge"), "mail");
    assert_eq!(unjudged(&view, "text:bridge"), [1, 1, 0]);
    assert_eq!(find(&view, "text:bridge").notes.len(), 2);
    assert_eq!(unjudged(&view, "text:bridge under:/HR/other"), [1, 0, 0]);
    assert_eq!(names(&view, "kind:record NOT text:bridge"), "a b paper");
    assert_eq!([names(&view, "is:unindexed"), names(&view, "is:unreadable")], ["later", "locked"]);
    let cause = find(&view, "is:unreadable").items.remove(0).content.unwrap().unread.concat();
    assert!(cause.contains("encrypted"), "{cause}");
    assert_eq!(find(&view, "mail").unjudged, None);
}

#[test]
fn phrases_prefixes_and_proximity_combine_with_other_terms() {
    let f = office();
    f.ok(r#"root create_document /HR/other/memo text=The~bridges~over~Elm~creek
        root create_document /HR/other/Bridge~plans
        root create_document /HR/other/tale text=羅生門の下で白髪の老婆
        root add_tag /HR/other/memo tag=draft"#);
    index(&f.ledger);
    for (query, expected) in [
        (r#"text:"elm street""#, "mail"),
        (r#"text:"street elm""#, ""),
        (r#"text:"bridg* elm"~1"#, "mail memo"),
        (r#"text:"bridg* elm"~0"#, ""),
        (r#"text:"el* cr*""#, "memo"),
        ("text:bridge", "Bridge plans mail"),
        ("text:ELM NOT tag:draft", "mail"),
        ("text:creek OR plans", "Bridge plans memo"),
        ("text:白髪", "tale"),
        ("text:髪白", ""),
        ("elm", ""),
    ] {
        let found = find(&f.view(), query).items.into_iter().map(|entry| entry.summary.name);
        assert_eq!(
            Vec::from_iter(std::collections::BTreeSet::from_iter(found)).join(" "),
            expected,
            "{query}"
        );
    }
}

#[test]
fn a_prefix_finds_every_word_however_many_there_are() {
    let f = Fixture::new();
    let letters = || ('a'..='z').map(String::from);
    let words = letters().flat_map(|one| letters().map(move |other| format!("pre{one}{other}")));
    f.ok(&format!("root create_document /HR/other/many text={}~end", Vec::from_iter(words).join("~")));
    index(&f.ledger);
    assert_eq!(names(&f.view(), r#"text:"pre* end""#), "many");
}

#[test]
fn results_are_ranked_and_show_their_passages() {
    let f = Fixture::new();
    let filler = "and~so~on~".repeat(30);
    f.ok(&format!(
        r#"root create_document /HR/other/once text={filler}the~culvert~{filler}
        root create_document /HR/other/often text="Culvert,~culvert\n\u001b[2J~<&>culvert"
        root create_document /HR/other/culvert text=a~culvert"#
    ));
    index(&f.ledger);
    assert_eq!(names(&f.view(), "text:culvert"), "culvert often once");
    let shown = passages(&f.view(), "text:culvert");
    assert_eq!(shown[..2], ["a **culvert**", "**Culvert**, **culvert** <&>**culvert**"]);
    assert!(shown[2].starts_with('…') && shown[2].contains("the **culvert** and") && shown[2].ends_with('…'));
    assert_eq!(passages(&f.view(), "once NOT text:nothing"), [""; 0]);
}

#[test]
fn earlier_versions_count_and_a_past_moment_knows_no_later_one() {
    let f = office();
    f.on("2015-04-01").ok("root replace_content /HR/2015/mail text=All~is~well~at~the~tun");
    f.on("2015-05-01").ok("root append_content /HR/2015/mail text=nel");
    index(&f.ledger);
    let version = |query| find(&f.view(), query).items.remove(0).content.unwrap().earlier_version;
    assert_eq!(
        [version("text:cracks"), version("text:tun"), version("text:tunnel")],
        [Some(1), Some(2), None]
    );
    assert_eq!(names(&f.view(), "text:cracks text:well"), "");
    assert_eq!(names(&f.at("2015-03-31"), "text:well"), "");
    assert_eq!(names(&f.at("2015-04-30"), "text:well"), "mail");
}

#[test]
fn erased_content_is_not_searched_at_any_moment_and_the_search_says_so() {
    let f = due();
    index(&f.ledger);
    f.ok("manager destroy /HR/2015");
    assert_eq!((names(&f.view(), "text:bridge"), unjudged(&f.view(), "text:bridge")), ("".into(), [0; 3]));
    let before = f.at("2018-01-01");
    assert_eq!((names(&before, "text:bridge"), unjudged(&before, "text:bridge")), ("".into(), [0, 0, 4]));
    assert_eq!(names(&f.view(), "is:unreadable OR is:unindexed"), "");
}

#[test]
fn no_match_count_or_passage_tells_of_a_record_that_the_viewer_cannot_open() {
    let f = office();
    f.ok(r#"root add_user name=visitor
        root set_access / trustee=visitor allow=["browse"]
        root set_access /HR/other trustee=visitor allow=["read"]
        root create_document /HR/other/open text=bridge
        root create_document /HR/other/private text=bridge
        root set_access /HR/other/private trustee=visitor deny=["read"]
        root create_document /HR/other/gone text=bridge
        root delete /HR/other/gone"#);
    index(&f.ledger);
    f.ok("root create_document /HR/2015/later text=bridge");
    let view = f.view().seen_by("visitor").unwrap();
    let found = find(&view, "text:bridge");
    assert_eq!((found.total, found.notes, unjudged(&view, "text:bridge")), (1, vec![], [0; 3]));
    assert_eq!(names(&view, "kind:record NOT text:tunnel"), "open");
    assert_eq!(names(&view, "is:unreadable OR is:unindexed OR (is:deleted text:bridge)"), "");
    assert_eq!(passages(&view, "text:bridge OR mail OR private"), ["**bridge**"]);
    assert_eq!(names(&f.view().seen_by("manager").unwrap(), "is:deleted text:bridge"), "gone");
}

#[test]
fn where_reads_are_logged_a_search_shows_no_passage() {
    let f = office();
    index(&f.ledger);
    f.ledger.execute(Request::new("root", Command::log_reads("/HR"))).unwrap();
    let view = f.ledger.now().unwrap();
    assert_eq!((names(&view, "text:bridge"), passages(&view, "text:bridge")), ("mail".into(), vec![]));
}
