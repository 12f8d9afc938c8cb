//! What is sealed, what stays in the open, and that no rule rests on what can be erased.

use std::fs;

use recordkeep::{Command, LogFilter, Request, Rights, Window};
use serde_json::json;

use super::{DESTROY, sealed};
use crate::{
    support::{Fixture, content, occurrences, request, segment, verify},
    tampering::{forge, found},
};

fn log(f: &Fixture) -> String {
    fs::read_to_string(segment(&f.path())).unwrap()
}

fn sentences(f: &Fixture) -> String {
    f.view().log(&LogFilter::default()).unwrap().into_iter().map(|event| event.sentence + "\n").collect()
}

#[test]
fn only_a_records_manager_seals_and_only_a_series() {
    let f = Fixture::new();
    f.no("denied", "clerk seal_details /HR");
    f.no("invalid", "root seal_details /HR/2015\nroot seal_details /\nroot seal_details /HR keep=[\"~\"]");
    f.no(
        "invalid",
        &format!("root seal_details /HR keep={}", json!(Vec::from_iter((0..101).map(|n| n.to_string())))),
    );
    f.ok(r#"root set_access /HR trustee=manager deny=["read"]"#);
    f.no("denied", "manager seal_details /HR");
    f.ok(r#"root seal_details /HR keep=["year","Box","box"]"#);
    assert_eq!(f.show("/HR/2015/a").sealed.unwrap().keep, ["Box", "year"]);
    f.no("exists", r#"root seal_details /HR keep=["box","YEAR"]"#);
    assert!(Fixture::in_format_1("UTC").no("wrong_state", "root seal_details /HR").contains("upgrade"));
}

#[test]
fn a_mistyped_kept_field_is_put_right_for_later_values() {
    let f = sealed();
    f.ok(r#"root seal_details /P keep=["outcome"]
        clerk set_fields /P/Farid/hearing fields={"box":"B8","outcome":"cleared"}"#);
    assert_eq!(json!(f.show("/P/Farid/hearing").fields), json!({"box": "B8", "outcome": "cleared"}));
    let log = log(&f);
    assert!(log.contains("cleared") && !log.contains("B8") && !log.contains("warned"));
}

#[test]
fn the_account_stays_whole_by_uuid() {
    let f = sealed();
    let (folder, record, before) =
        (f.id("/P/Farid"), f.id("/P/Farid/hearing"), f.ledger.checkpoint().unwrap());
    let (created, rights) =
        (f.show(&record).created.seq, f.view().rights("clerk", &record).unwrap().complete);
    let (proof, key) = (f.ledger.prove(created, None).unwrap().to_string(), f.ledger.verifier_key().unwrap());
    let destroyed = f.on("2019-01-01").ok(DESTROY).seq;

    let then = f.at("2015-06-01");
    assert_eq!((then.rights("clerk", &record).unwrap().complete, rights), (Rights::ALL, Rights::ALL));
    let (shown, path) =
        (then.show(&record).unwrap(), format!("/P/[erased {}]/[erased {created}]", created.get() - 1));
    assert_eq!((&shown.summary.path, json!(shown.fields)), (&path, json!({"box": "B7"})));
    assert_eq!(shown.sealed.unwrap().erased.unwrap().seq, destroyed);
    assert_eq!((f.id(&path), then.show("/P/Farid").unwrap_err().code()), (record, "not_found"));
    let verified = f.ledger.verify(&crate::tampering::anchored(&before)).unwrap();
    assert_eq!((verified.ok, verified.details_checked, verified.details_erased), (true, 0, 3));
    assert!(recordkeep::verify_proof(&proof, &key, None).unwrap().ok);
    assert!(sentences(&f).contains(&format!("clerk changed the fields of {path}: box, [erased].")));
    f.ok("clerk create_record_folder /P/Farid");
    assert_ne!(f.id("/P/Farid"), folder);
    assert!(verify(f.path()).ok);
}

#[test]
fn anyone_can_check_a_living_detail_against_the_log() {
    let f = sealed();
    let event = f
        .view()
        .history("/P/Farid/hearing")
        .unwrap()
        .into_iter()
        .rfind(|own| own.kind == "entry_created")
        .unwrap();
    assert_eq!(event.event["name"], "hearing");
    assert_eq!(event.event["content"]["blake3"], blake3::hash(b"minutes").to_string());
    let opening = event.opening.unwrap();
    let (start, details) = opening.split_once(r#"","details":"#).unwrap();
    let salt = blake3::Hash::from_hex(&start[start.len() - 64..]).unwrap();
    let commitment = blake3::keyed_hash(salt.as_bytes(), &details.as_bytes()[..details.len() - 1]);
    assert!(details.contains("hearing") && log(&f).contains(&format!(r#""sealed":"{commitment}""#)));
}

#[test]
fn a_held_record_keeps_its_details_and_its_folders() {
    let f = sealed();
    f.ok("clerk create_document /P/Farid/appeal text=grounds\nroot freeze /P/Farid/appeal reason=tribunal");
    let seq = f.on("2019-01-01").ok(DESTROY).seq;
    assert_eq!(
        (content(&f.view(), "/P/Farid/appeal"), &*f.show("/P/Farid/appeal").holds[0].reason),
        ("grounds".into(), "tribunal")
    );
    assert_eq!((occurrences(&f.path(), "hearing"), occurrences(&f.path(), "Farid")), (0, 1));
    let certificate = f.ledger.now().unwrap().certificate(seq).unwrap();
    let told = format!("{} {}", json!(certificate), certificate.html);
    assert!(["Farid", "appeal", "tribunal", "warned"].iter().all(|detail| !told.contains(detail)), "{told}");
    assert!(certificate.html.contains("box: B7") && certificate.statement.series == "/P");
    assert_eq!((certificate.statement.records.len(), certificate.statement.kept.len()), (1, 1));
}

#[test]
fn accession_keeps_the_details_and_an_empty_folder_still_loses_its_name() {
    let f = sealed();
    f.ok("root define_schedule name=archive final=accession after=P3Y
        root set_properties /P/Farid schedule=archive
        clerk create_record_folder /P/Gudrun");
    f.on("2019-01-01")
        .ok("root cutoff /P/Farid\nroot accession /P/Farid\nroot cutoff /P/Gudrun\nroot destroy /P/Gudrun");
    assert_eq!(content(&f.view(), "/P/Farid/hearing"), "minutes");
    assert_eq!(occurrences(&f.path(), "Gudrun"), 0);
}

#[test]
fn what_was_open_stays_and_is_counted() {
    let f = Fixture::new();
    f.ok(r#"root set_fields /HR/2015/a fields={"box":"B1","grade":"old"}
        root add_tag /HR/2015/a tag=early
        root add_tag /HR/2015/a tag=lasting
        root create_series /Open
        root create_record_folder /Open/f
        root create_document /Open/f/x"#);
    let open = f.ok(r#"root seal_details /HR keep=["box"]"#).in_the_open.unwrap();
    // Four names, two hashes, one field and two tags.
    assert_eq!((open.entries, open.details), (4, 9));
    let open = f.ok("root move /Open/f to=/HR").in_the_open.unwrap();
    assert_eq!((open.entries, open.details), (2, 2));
    f.ok(r#"root set_fields /HR/2015/a fields={"grade":"newer"}
        root remove_tag /HR/2015/a tag=early
        root rename /HR/2015/a name=retitled"#);
    let id = f.id("/HR/2015/retitled");
    assert_eq!(f.show(&id).fields["grade"], "newer");
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015");
    // Neither the old value nor the removed tag comes back.
    let stub = f.show(&id);
    assert_eq!((json!(stub.fields), stub.tags), (json!({"box": "B1"}), vec!["lasting".into()]));
    assert!(stub.summary.name.starts_with("[erased") && f.show("/HR/2015/b").summary.disposed);
    assert_eq!(occurrences(&f.path(), "newer") + occurrences(&f.path(), "retitled"), 0);
    assert!(verify(f.path()).ok);
}

#[test]
fn an_entry_stays_sealed_wherever_it_goes() {
    let f = sealed();
    f.ok(r#"root move /P/Farid to=/HR
        clerk create_document /HR/Farid/later
        clerk set_fields /HR/Farid/hearing fields={"box":"B9","outcome":"upheld"}"#);
    let log = log(&f);
    assert!(log.contains("B9") && !log.contains("later") && !log.contains("upheld"));
    f.no("exists", "clerk create_record_folder /HR/FARID\nroot rename /HR/other name=farid");
    f.on("2019-01-01").ok("root cutoff /HR/Farid\nroot destroy /HR/Farid");
    assert_eq!(occurrences(&f.path(), "Farid") + occurrences(&f.path(), "upheld"), 0);
}

#[test]
fn a_sealed_link_goes_with_either_sealed_end_but_supersession_stays() {
    let f = sealed();
    f.ok("root add_link /HR/2015/a to=/P/Farid/hearing kind=witness~in
        root add_link /P/Farid/hearing to=/HR/2015/b kind=supersedes
        root add_tag /HR/2015/a tag=still~open");
    assert!(log(&f).contains("still open") && !log(&f).contains("witness"));
    assert_eq!(f.show("/HR/2015/a").links[0].kind, "witness in");
    f.on("2019-01-01").ok(DESTROY);
    assert!(f.show("/HR/2015/a").links.is_empty());
    assert_eq!((&*f.show("/HR/2015/b").links[0].kind, occurrences(&f.path(), "witness")), ("supersedes", 0));
    assert!(verify(f.path()).ok);
}

#[test]
fn a_refusal_names_the_entry_only_while_that_has_a_name() {
    let f = sealed();
    f.ok("root freeze /P/Farid reason=tribunal");
    assert!(
        f.no("restricted", "clerk rename /P/Farid/hearing name=x").contains("/P/Farid/hearing is frozen")
    );
    assert!(sentences(&f).contains("(restricted): /P/Farid/hearing is frozen") && !log(&f).contains("Farid"));
    f.ok("root unfreeze /P/Farid");
    f.on("2019-01-01").ok(DESTROY);
    assert!(sentences(&f).contains("(restricted): /P/[erased"));
}

#[test]
fn a_retry_is_known_for_as_long_as_the_record_lives() {
    let f = sealed();
    let filing = |name: &str| request(&format!("clerk create_document /P/Farid/{name}")).once("key-1");
    let first = f.attempt(filing("note")).unwrap();
    assert_eq!(
        (f.attempt(filing("note")).unwrap(), f.attempt(filing("other")).unwrap_err().code()),
        (first, "exists")
    );
    assert!(!log(&f).contains("request"));
    // A batch's key may stand on an open event, and yet cover a sealed name.
    let batch = Request::new("root", Command::AddUser { name: "x".into() });
    let plain = blake3::hash(&serde_json::to_vec(batch.command()).unwrap()).to_string();
    assert_eq!(f.attempt(batch.clone().once("key-2")).unwrap(), f.attempt(batch.once("key-2")).unwrap());
    assert!(log(&f).contains("request") && !log(&f).contains(&plain));
}

#[test]
fn a_standing_query_keeps_a_sealed_record_and_the_log_verifies_once_that_is_gone() {
    let f = sealed();
    f.ok("clerk create_document /P/Farid/contract
        root open_matter hold=m reason=suit
        root set_standing_query hold=m query=outcome=warned reason=scope");
    f.on("2016-01-01").ok("root add_user name=later");
    f.on("2017-01-01").ok("root add_user name=settled");
    // Released while it still matches, it is claimed and not held. Only its sealed field says so.
    f.on("2019-01-01").ok("root unfreeze /P/Farid/hearing");
    f.ok(DESTROY);
    assert_eq!(content(&f.view(), "/P/Farid/hearing"), "minutes");
    f.ok("root end_standing_query hold=m reason=settled\nroot destroy /P/Farid");
    assert_eq!((occurrences(&f.path(), "hearing"), found(&f.path())), (0, vec![]));
}

#[test]
fn no_way_of_erasing_a_folders_name_ends_a_claim() {
    let query = |text| {
        format!("root open_matter hold=m reason=r\nroot set_standing_query hold=m query={text} reason=r")
    };
    let refused = |f: &Fixture, line: &str| {
        assert!(f.no("restricted", line).contains("must keep its sealed name"));
        f.ok(&format!("root end_standing_query hold=m reason=over\n{line}"));
        assert!(verify(f.path()).ok);
    };
    let purge = |f: &Fixture, path: &str| {
        format!("root purge {} reason=r", f.ok(&format!("root delete {path}")).entry.unwrap())
    };
    let deleted = |text| {
        let f = sealed();
        f.ok("root delete /P/Farid/hearing");
        f.on("2019-01-01").ok(&query(text));
        f
    };
    let f = deleted("under:/P/Far*");
    f.ok("root cutoff /P/Farid");
    refused(&f, "root destroy /P/Farid");
    // This path needs no sealed name.
    deleted("under:/P").ok(DESTROY);

    let f = deleted("farid");
    f.ok("root delete /P/Farid");
    refused(&f, &purge(&f, "/P"));

    // It is too new to be held, and cannot be moved away from the name.
    let f = sealed();
    f.ok(&query("farid"));
    f.ok("root create_document /P/Farid/new");
    f.no("restricted", "root move /P/Farid/new to=/HR/other");
}

#[test]
fn a_folder_that_a_held_record_stood_in_is_not_purged() {
    let f = sealed();
    f.ok("root move /P/Farid/hearing to=/HR/other\nroot freeze /HR/other/hearing reason=suit");
    let purge = format!("root purge {} reason=tidy", f.ok("root delete /P/Farid").entry.unwrap());
    assert!(f.no("restricted", &purge).contains("must keep its sealed details"));
    f.ok(&format!("root unfreeze /HR/other/hearing\n{purge}"));
    assert_eq!(occurrences(&f.path(), "Farid"), 0);
}

#[test]
fn erasing_a_folders_name_frees_no_record_that_was_claimed_by_it() {
    let f = sealed();
    let record = f.id("/P/Farid/hearing");
    f.ok("root delete /P/Farid/hearing
        root open_matter hold=m reason=suit
        root set_standing_query hold=m query=farid reason=scope");
    f.on("2019-01-01").ok("root cutoff /P/Farid");
    assert!(f.no("restricted", "root destroy /P/Farid").contains("must keep its sealed name"));
    assert!(f.no("restricted", &format!("root purge {record} reason=tidy")).contains("standing query"));
    f.ok(&format!(
        "root end_standing_query hold=m reason=over\nroot destroy /P/Farid\nroot purge {record} reason=tidy"
    ));
    assert!(verify(f.path()).ok);
}

#[test]
fn erasing_a_folders_name_brings_no_record_under_a_query_and_a_later_query_is_warned() {
    let f = sealed();
    f.ok("root create_document /P/Farid/moved
        root create_document /P/Farid/memo
        root create_record_folder /P/Other
        root open_matter hold=m reason=suit
        root set_standing_query hold=m query=memo reason=scope
        root end_standing_query hold=m reason=slip");
    let (record, memo) = (f.id("/P/Farid/hearing"), f.id("/P/Farid/memo"));
    f.ok("root unfreeze /P/Farid/memo
        root delete /P/Farid/memo
        root set_standing_query hold=m query=memo reason=scope
        root move /P/Farid/moved to=/P/Other
        root delete /P/Farid/hearing");
    f.on("2019-01-01").ok(DESTROY);
    f.ok(&format!("root purge {record} reason=tidy"));
    f.no("restricted", &format!("root purge {memo} reason=tidy"));
    assert!(!f.show("/P/Other/moved").summary.frozen && verify(f.path()).ok);
    f.cli().ok("set-standing-query m farid --reason wider --as root").says("cannot match 1 deleted document");
    f.cli().ok("set-standing-query m under:/P/Other --reason other --as root").says("will not cover another");
}

#[test]
fn no_name_is_taken_for_a_stand_in() {
    sealed().no("invalid", "root create_record_folder /P/[erased~21]");
}

#[test]
fn a_standing_query_is_logged_without_a_sealed_path() {
    let f = sealed();
    f.ok("root open_matter hold=m reason=suit");
    let query = r#"(under:"/P/Farid"  OR under:/HR/other) kind:record"#.parse().unwrap();
    f.attempt(Request::new("root", Command::set_standing_query("m", query, "scope"))).unwrap();
    assert!(log(&f).contains(&format!("(under:{}  OR under:/HR/other) kind:record", f.id("/P/Farid"))));
    assert!(f.show("/P/Farid/hearing").summary.frozen && verify(f.path()).ok);
    assert_eq!(f.view().children("/P", Window::ALL).unwrap().items[0].name, "Farid");
}

#[test]
fn a_forger_can_neither_unseal_nor_pass_an_early_destruction() {
    let f = sealed();
    let (record, folder) = (f.id("/P/Farid/hearing"), f.id("/P/Farid"));
    let seq = f.ok("root add_tag /P/Farid/hearing tag=t").seq;
    let sound = log(&f);
    for forged in [
        json!({"type": "tag_added", "entry": record, "tag": "in the open"}),
        json!({"type": "destroyed", "entry": folder, "records": [record], "folder": true}),
        json!({"type": "tag_added", "entry": f.id("/HR"), "tag": "[sealed]", "sealed": "0".repeat(64)}),
    ] {
        forge(&f.path(), |events| {
            let last = events.last_mut().unwrap().as_object_mut().unwrap();
            last.retain(|field, _| ["time", "written", "actor"].contains(&field.as_str()));
            last.extend(forged.as_object().unwrap().clone());
        });
        assert!(found(&f.path()).contains(&format!("not_permitted {seq}")), "{forged}");
        fs::write(segment(&f.path()), &sound).unwrap();
    }
}

#[test]
fn of_a_record_folders_fields_only_what_a_certificate_cites_stays_in_the_open() {
    let f = Fixture::new();
    f.ok(r#"root seal_details /HR
        root set_fields /HR/2015 fields={"authority":"folder-law","person":"folder-person"}
        root set_fields /HR/2015/a fields={"authority":"record-law"}"#);
    assert_eq!(
        ["folder-law", "folder-person", "record-law"].map(|text| log(&f).contains(text)),
        [true, false, false]
    );
}

#[test]
fn a_commitment_does_not_excuse_a_name_in_the_open() {
    let f = Fixture::new();
    f.ok("root seal_details /HR\nroot create_document /HR/2015/c");
    forge(&f.path(), |events| events[16]["name"] = json!("c"));
    assert_eq!(found(&f.path()), ["not_permitted 17"]);
}

#[test]
fn what_an_event_erases_at_once_is_never_stored() {
    let f = sealed();
    let record = f.id("/P/Farid/hearing");
    f.ok("root delete /P/Farid/hearing");
    // This name goes on meaning the file that was there before the erasure replaced it.
    let earlier = f.scratch.path().join("earlier");
    fs::hard_link(f.path().join("details/00000000.jsonl"), &earlier).unwrap();
    f.ok(&format!("root purge {record} reason=misconduct"));
    let stored = fs::read_to_string(earlier).unwrap();
    assert!(stored.contains("hearing") && !stored.contains("misconduct"));
}

#[test]
fn a_link_or_version_that_was_logged_in_the_open_is_removed_in_the_open() {
    let f = Fixture::new();
    f.ok("root add_link /HR/2015/a to=/HR/2015/b kind=cites
        root add_version /HR/2015/a group=drafts
        root seal_details /HR
        root remove_link /HR/2015/a to=/HR/2015/b kind=cites
        root remove_version /HR/2015/a group=drafts");
    f.on("2019-01-01").ok("root cutoff /HR/2015\nroot destroy /HR/2015");
    let stub = json!(f.show("/HR/2015/a"));
    assert_eq!((&stub["links"], &stub["version_group"]), (&json!([]), &json!(null)));
    assert_eq!((log(&f).matches("cites").count(), log(&f).matches("drafts").count()), (2, 2));
}

#[test]
fn sealed_tags_and_links_verify_although_the_log_cannot_tell_them_apart() {
    let f = sealed();
    f.ok("clerk create_document /P/Farid/appeal
        clerk add_tag /P/Farid/hearing tag=one
        clerk add_tag /P/Farid/hearing tag=two
        clerk remove_tag /P/Farid/hearing tag=one
        clerk add_link /P/Farid/hearing to=/P/Farid/appeal kind=cites
        clerk remove_link /P/Farid/hearing to=/P/Farid/appeal kind=cites");
    f.no("not_found", "clerk remove_tag /P/Farid/hearing tag=[sealed]");
    assert_eq!(found(&f.path()), [""; 0]);
}

#[test]
fn a_deleted_folder_with_no_sealed_detail_is_purged_although_a_record_that_stood_in_it_is_held() {
    let f = sealed();
    let folder = f.id("/HR/other");
    f.ok("root create_document /HR/other/r
        root move /HR/other/r to=/HR/2015
        root freeze /HR/2015/r reason=suit
        root delete /HR/other");
    f.ok(&format!("root purge {folder} reason=empty"));
    assert!(f.show("/HR/2015/r").summary.frozen);
}
