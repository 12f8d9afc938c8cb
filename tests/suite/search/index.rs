//! The index only makes searches quicker. However far it has come, and whatever happens to it, answers stay right.

use std::{fs, thread};

use fastrand::Rng;
use recordkeep::{Arrangement, Ledger, Moment, Seq, Window};
use serde_json::json;

use super::{due, index, names, office, unjudged};
use crate::support::{Fixture, copy_tree, files_in, request};

const WORDS: [&str; 12] =
    ["Acme", "acmé", "Acmeville", "bolt", "B-7", "b7", "10", "9", "-2.5", "Ærø", "東京都", "zed!"];

fn long(ending: &str) -> String {
    "x".repeat(120) + ending
}

fn text(random: &mut Rng) -> String {
    let word = |random: &mut Rng| match random.u8(..20) {
        0 => long(random.choice(["a", "b", "é"]).unwrap()),
        _ => random.choice(WORDS).unwrap().into(),
    };
    Vec::from_iter((0..random.usize(1..3)).map(|_| word(random))).join("~")
}

fn change(f: &Fixture, random: &mut Rng, entries: &mut Vec<String>) {
    let entry = random.choice(entries.iter()).unwrap().clone();
    let other = random.choice(entries.iter()).unwrap();
    let value = match random.u8(..6) {
        0 => json!(null),
        1 => json!(random.i8(..)),
        2 => json!([text(random), text(random)]),
        _ => json!(text(random)),
    };
    let field = random.choice(["client", "Client", "title"]).unwrap();
    let line = match random.u8(..16) {
        0..5 => format!("create_document {other}/{}{}", text(random), random.u8(..)),
        5 => format!("create_folder {other}/{}", text(random)),
        6..10 => format!("set_fields {entry} fields={}", json!({ field: value })),
        10 => format!("rename {entry} name={}", json!(text(random))),
        11 => {
            format!("{}_tag {entry} tag={}", random.choice(["add", "remove"]).unwrap(), json!(text(random)))
        }
        12 => format!("move {entry} to={other}"),
        13 => format!("{} {entry}", random.choice(["delete", "restore"]).unwrap()),
        14 => format!("set_access {entry} trustee=clerk deny={}", json!([random.choice(["read", "browse"])])),
        _ => format!("create_document {}/{}", entries[random.usize(..3)], text(random)),
    };
    if let Ok(receipt) = f.attempt(request(&format!("root {line}"))) {
        entries.extend(receipt.entry.filter(|_| line.starts_with("create")).map(|id| id.to_string()));
    }
}

fn query(random: &mut Rng, depth: u8) -> String {
    let words = text(random).replace('~', " ");
    let start = words.chars().take(2).collect::<String>();
    match random.u8(..if depth == 0 { 9 } else { 13 }) {
        0 | 1 => format!("\"{words}\""),
        2 => format!("\"{start}*\""),
        3 => format!("client=\"{words}\""),
        4 => format!("{}=\"{start}*\"", random.choice(["client", "c*"]).unwrap()),
        5 => format!("tag:\"{words}\""),
        6 => format!("text:\"{words}\""),
        7 => format!("\"*{start}*\""),
        8 => "*".into(),
        9 => format!("NOT {}", query(random, depth - 1)),
        10 => format!("({} OR {})", query(random, depth - 1), query(random, depth - 1)),
        _ => format!("({} {})", query(random, depth - 1), query(random, depth - 1)),
    }
}

#[test]
fn the_index_and_the_scan_give_the_same_answers_in_the_same_order() {
    for seed in 0..4 {
        let (mut random, f) = (Rng::with_seed(seed), Fixture::new());
        f.ok("root create_series /Sealed\nroot seal_details /Sealed\nroot create_record_folder /Sealed/f");
        f.ok("root delete /HR/2015/a\nroot delete /HR/2015/b");
        let mut entries = Vec::from(["/HR/2015", "/HR/other", "/Sealed/f"].map(|path| f.id(path)));
        for round in 0..10 {
            (0..45).for_each(|_| change(&f, &mut random, &mut entries));
            if round < 9 {
                index(&f.ledger);
            }
        }
        let copy = f.scratch.path().join("scanned");
        copy_tree(&f.path(), &copy);
        fs::remove_dir_all(copy.join("index/descriptions")).unwrap();
        let scanned = Ledger::open(copy).unwrap();
        let mut nonempty = 0;
        for _ in 0..250 {
            let filter = query(&mut random, 2).parse().unwrap();
            let mut arrangement = Arrangement::default();
            let column = random.choice(["path", "name", "client", "title", "filed"]).unwrap();
            arrangement.sort.push(format!("{}{column}", random.choice(["", "-"]).unwrap()));
            let past = Moment::After(Seq::new(random.u64(30..f.view().seq().get())));
            let moment = if random.u8(..4) == 0 { past } else { Moment::Now };
            let user = random.choice(["root", "clerk"]).unwrap();
            let window = Window { offset: random.usize(..3), limit: random.usize(..8) };
            let find = |ledger: &Ledger, window| {
                ledger.at(moment).unwrap().seen_by(user).unwrap().find(&filter, &arrangement, window).unwrap()
            };
            // Sorting everything takes no shortcut.
            let mut expected = find(&scanned, Window::ALL);
            expected.items = expected.items.into_iter().skip(window.offset).take(window.limit).collect();
            assert_eq!(find(&f.ledger, window), expected, "seed {seed}: {filter} by {:?}", arrangement.sort);
            nonempty += usize::from(!expected.items.is_empty());
        }
        assert!(nonempty > 100, "{nonempty}");
    }
}

#[test]
fn what_the_index_finds_in_content_is_what_a_name_of_the_same_words_gives() {
    let (mut random, f) = (Rng::with_seed(1), Fixture::new());
    let word = |random: &mut Rng| random.choice(["elm", "elder", "oak", "Öak", "7", "木", "林"]).unwrap();
    for number in 0..40 {
        let words = Vec::from_iter((0..8).map(|_| word(&mut random))).join("~");
        f.ok(&format!("root create_document /HR/other/x{number}x text={words}~."));
        f.ok(&format!("root create_document /HR/2015/x{number}x~{words}"));
    }
    index(&f.ledger);
    for _ in 0..200 {
        let typed = |_| random.choice(["elm", "el*", "oak", "o*", "木", "木林", "elder-oak"]).unwrap();
        let words = Vec::from_iter((0..3).map(typed));
        let distance = random.choice(["", "~0", "~2"]).filter(|_| words[0] != words[1]).unwrap_or_default();
        let term = format!("text:\"{}\"{distance}", words[..random.usize(2..4)].join(" "));
        let numbers = |folder| {
            let found = super::find(&f.view(), &format!("under:{folder} {term}")).items.into_iter();
            std::collections::BTreeSet::from_iter(
                found.map(|entry| entry.summary.name.split(' ').next().unwrap().to_owned()),
            )
        };
        assert_eq!(numbers("/HR/other"), numbers("/HR/2015"), "{term}");
    }
}

#[test]
fn an_index_from_before_a_restore_is_not_believed() {
    let f = due();
    index(&f.ledger);
    let restored = f.scratch.path().join("restored");
    f.ledger.backup(&restored).unwrap();
    f.ok("manager destroy /HR/2015");
    // It has not moved on, yet it lacks records that the restored ledger has.
    copy_tree(&f.path().join("index"), &restored.join("index"));
    let restored = Ledger::open(restored).unwrap();
    restored.execute(request("root add_user name=other")).unwrap();
    assert_eq!(unjudged(&restored.now().unwrap(), "text:bridge"), [4, 0, 0]);
    assert_eq!(index(&restored).read, 4);
    assert_eq!(names(&restored.now().unwrap(), "text:bridge"), "mail");
}

#[test]
fn a_damaged_index_screens_nothing_and_is_replaced_by_indexing() {
    for ending in ["term", "idx", "pos", "store", "fast"] {
        let f = office();
        index(&f.ledger);
        for file in
            files_in(&f.path().join("index")).iter().filter(|file| file.extension() == Some(ending.as_ref()))
        {
            let mut bytes = fs::read(file).unwrap();
            bytes[2] ^= 0xff;
            fs::remove_file(file).and_then(|()| fs::write(file, bytes)).unwrap();
        }
        let cli = f.cli();
        cli.apply(
            "root open_matter hold=m reason=r\nroot set_standing_query hold=m query=text:bridge reason=r",
        );
        assert_eq!(cli.json("matter m")["unscreened"], 4, "{ending}");
        assert_eq!(cli.json("index")["holds"], 1, "{ending}");
        assert_eq!(cli.json("find mail is:frozen")["total"], 1);
    }
}

#[test]
fn altered_content_is_unreadable_until_it_is_mended() {
    let f = office();
    let is_the_mail = |file: &std::path::PathBuf| fs::read(file).unwrap().starts_with(b"Cracks");
    let file = files_in(&f.path().join("content")).into_iter().find(is_the_mail).unwrap();
    let sound = fs::read(&file).unwrap();
    let replace = |bytes: &[u8]| fs::remove_file(&file).and_then(|()| fs::write(&file, bytes)).unwrap();
    replace(&sound.to_ascii_uppercase());
    index(&f.ledger);
    assert_eq!([names(&f.view(), "is:unreadable"), names(&f.view(), "text:bridge")], ["mail locked", ""]);
    assert!(!f.ledger.damage().unwrap().is_empty());
    replace(&sound);
    assert_eq!(index(&f.ledger).read, 1);
    assert_eq!([names(&f.view(), "is:unreadable"), names(&f.view(), "text:bridge")], ["locked", "mail"]);
}

#[test]
fn indexers_that_run_at_once_index_each_version_once_and_small_segments_are_merged() {
    let f = Fixture::new();
    for number in 0..20 {
        f.ok(&format!("root create_document /HR/other/{number} text=bridge"));
        let handles = [(); 2].map(|()| Ledger::open(f.path()).unwrap());
        thread::scope(|scope| handles.iter().for_each(|ledger| _ = scope.spawn(|| index(ledger))));
    }
    let index = tantivy::Index::open_in_dir(f.path().join("index/texts")).unwrap();
    let segments = index.searchable_segment_metas().unwrap();
    assert_eq!(segments.iter().map(|segment| segment.max_doc()).sum::<u32>(), 22);
    assert!(segments.len() < 8);
    assert_eq!(super::find(&f.view(), "text:bridge").total, 20);
}

#[test]
fn an_audit_package_has_no_index_and_says_that_it_cannot_search_content() {
    let f = office();
    index(&f.ledger);
    let package = f.scratch.path().join("package");
    f.cli().ok(&format!("audit-package --to {}", package.display()));
    let cli = crate::support::Cli::on(&package);
    cli.ok("find text:bridge").says("4 documents whose content is not indexed");
    cli.run("index").exits(1).says("audit package");
    assert!(!package.join("index").exists());
}
