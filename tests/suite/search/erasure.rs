//! An erasure leaves no term, position or passage in any file of the index.

use std::{collections::BTreeSet, fs, path::Path, thread};

use recordkeep::Ledger;
use tantivy::{Index, SegmentReader, TantivyDocument, schema::Value};

use super::{due, index, names};
use crate::support::{Fixture, cluster::Cluster, copy_tree, eventually, files_in, http::Server, occurrences};

/// Every term and stored text in the index of content, those of deleted documents included. No file may lie outside it.
fn contents(folder: &Path) -> String {
    let folder = folder.join("texts");
    if files_in(&folder).is_empty() {
        return String::new();
    }
    let index = Index::open_in_dir(&folder).unwrap();
    let segments = index.searchable_segments().unwrap();
    let listed = BTreeSet::from_iter(segments.iter().map(|segment| segment.id().uuid_string()));
    for file in files_in(&folder) {
        let name = file.file_name().unwrap().to_str().unwrap();
        assert!(name.starts_with('.') || name == "meta.json" || listed.contains(&name[..32]), "{name}");
    }
    let field = index.schema().get_field("text").unwrap();
    let mut all = String::new();
    for reader in segments.iter().map(|segment| SegmentReader::open(segment).unwrap()) {
        let inverted = reader.inverted_index(field).unwrap();
        let mut terms = inverted.terms().stream().unwrap();
        while terms.advance() {
            all += &format!("term {}\n", String::from_utf8_lossy(terms.key()));
        }
        for document in reader.get_store_reader(0).unwrap().iter::<TantivyDocument>(None) {
            all.extend(document.unwrap().get_all(field).filter_map(|text| text.as_str()));
        }
    }
    all
}

fn has_the_mail(folder: &Path) -> bool {
    let all = contents(folder);
    assert_eq!(all.contains("term cracks\n"), all.contains("Cracks were"));
    all.contains("term cracks\n")
}

fn indexed() -> Fixture {
    let f = due();
    f.ok("root create_document /HR/other/kept text=Another~bridge");
    index(&f.ledger);
    assert!(has_the_mail(&f.path().join("index")));
    f
}

#[test]
fn a_destruction_and_a_purge_take_their_terms_out_of_the_dictionary_before_they_return() {
    let f = indexed();
    f.ok("root create_document /HR/other/note text=zebra\nroot replace_content /HR/other/note text=okapi");
    index(&f.ledger);
    let note = f.id("/HR/other/note");
    f.ok(&format!("manager destroy /HR/2015\nroot delete {note}\nmanager purge {note} reason=r"));
    assert_eq!(contents(&f.path().join("index")).trim_end(), "term another\nterm bridge\nAnother bridge");
    assert_eq!(names(&f.view(), "text:bridge"), "kept");
}

#[test]
fn an_erasure_that_missed_the_index_is_finished_by_the_next_write_or_indexing() {
    for finish in ["add-user next --as root", "index", "recover"] {
        let f = indexed();
        let (folder, aside) = (f.path().join("index"), f.scratch.path().join("aside"));
        fs::rename(&folder, &aside).unwrap();
        f.ok("manager destroy /HR/2015");
        fs::rename(&aside, &folder).unwrap();
        assert_eq!(names(&f.at("2018-01-01"), "text:bridge"), "");
        f.cli().ok(finish);
        assert!(!has_the_mail(&folder) && contents(&folder).contains("another"), "{finish}");
    }
}

#[test]
fn an_index_that_cannot_be_rewritten_is_removed_whole() {
    let f = indexed();
    fs::write(f.path().join("index/texts/meta.json"), "damaged").unwrap();
    f.ok("manager destroy /HR/2015");
    assert!(files_in(&f.path().join("index/texts")).is_empty());
    assert_eq!(names(&f.view(), "is:unindexed"), "kept");
}

#[test]
fn what_is_erased_while_it_is_being_indexed_never_stays() {
    for _ in 0..5 {
        let f = due();
        let other = Ledger::open(f.path()).unwrap();
        thread::scope(|scope| {
            scope.spawn(|| index(&other));
            f.ok("manager destroy /HR/2015");
        });
        assert!(!has_the_mail(&f.path().join("index")));
        assert!(f.ledger.damage().unwrap().is_empty());
    }
}

#[test]
fn sealed_names_and_fields_never_reach_the_index_and_are_found_all_the_same() {
    let f = Fixture::new();
    f.ok(r#"root seal_details /HR
        root create_document /HR/other/zebra text=plain
        root set_fields /HR/other/zebra fields={"animal":"okapi"}"#);
    index(&f.ledger);
    let index = Index::open_in_dir(f.path().join("index/descriptions")).unwrap();
    let mut keys = String::new();
    for segment in index.searchable_segments().unwrap() {
        let reader = SegmentReader::open(&segment).unwrap();
        let inverted = reader.inverted_index(index.schema().get_field("keys").unwrap()).unwrap();
        let mut terms = inverted.terms().stream().unwrap();
        while terms.advance() {
            keys += &String::from_utf8_lossy(terms.key());
        }
    }
    assert!(keys.contains("other") && !keys.contains("zebra") && !keys.contains("okapi"), "{keys}");
    assert_eq!(names(&f.view(), "zebra animal=okapi text:plain"), "zebra");
}

#[test]
fn a_backup_has_no_index_and_erases_from_one_that_was_made_there() {
    let f = indexed();
    let copy = f.scratch.path().join("copy");
    f.ledger.backup(&copy).unwrap();
    assert!(!copy.join("index").exists());
    copy_tree(&f.path().join("index"), &copy.join("index"));
    f.ok("manager destroy /HR/2015");
    f.ledger.backup(&copy).unwrap();
    assert!(!has_the_mail(&copy.join("index")));
    assert_eq!(occurrences(&copy, "Cracks"), 0);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn each_postgres_node_has_its_own_index_and_erases_what_another_node_destroyed() {
    let cluster = Cluster::start();
    let f = due();
    let (first, second) = (cluster.node("first"), cluster.node("second"));
    f.cli().ok(&format!("copy {}", first.ledger));
    first.ok("index");
    first.ok("find text:bridge").says("/HR/2015/mail");
    second.ok("find text:bridge").says("4 documents whose content is not indexed");
    let _server = Server::start(&second);
    eventually(|| second.ok("find text:bridge").out.contains("/HR/2015/mail"));

    let folder = |node: &crate::support::Cli| {
        let files = files_in(node.state.as_ref().unwrap());
        files.iter().find(|file| file.ends_with("texts.lock")).unwrap().parent().unwrap().to_owned()
    };
    first.ok("destroy /HR/2015 --yes --as manager");
    assert!(!has_the_mail(&folder(&first)));
    eventually(|| occurrences(&folder(&second), "Cracks") == 0);
    assert_eq!(cluster.stored("Cracks"), 0);
}
