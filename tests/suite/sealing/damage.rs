//! Details that are lost, altered or brought back, and how each is told from an erasure.

use std::{fs, path::PathBuf};

use recordkeep::Ledger;

use super::{DESTROY, sealed};
use crate::{
    anchors::verified_beside_destructions,
    support::{Cli, Fixture, occurrences, segment, verify},
    tampering::{anchored, forge, found, found_with},
};

fn file(f: &Fixture) -> PathBuf {
    f.path().join("details/00000000.jsonl")
}

#[test]
fn a_flipped_byte_at_any_position_is_caught() {
    let f = sealed();
    let sound = fs::read(file(&f)).unwrap();
    for position in 0..sound.trim_ascii_end().len() {
        let mut damaged = sound.clone();
        damaged[position] ^= 1;
        fs::write(file(&f), damaged).unwrap();
        let findings = found(&f.path());
        assert!(!findings.is_empty() && findings.iter().all(|own| own.starts_with("details_")), "{position}");
    }
}

#[test]
fn missing_altered_and_unerased_details_are_each_named() {
    let f = sealed();
    let (sound, seq) = (fs::read_to_string(file(&f)).unwrap(), f.view().seq());
    fs::write(file(&f), sound.replace("warned", "lauded")).unwrap();
    assert_eq!(found(&f.path()), [format!("details_altered {seq}")]);
    let shown = f.cli().ok("show /P/Farid/hearing").says("may be incomplete").says("missing or altered");
    assert!(!shown.out.contains("lauded"));
    fs::write(file(&f), sound.lines().take(2).collect::<Vec<_>>().join("\n")).unwrap();
    assert_eq!(found(&f.path()), [format!("details_missing {seq}")]);
    fs::write(file(&f), &sound).unwrap();
    assert!(verify(f.path()).ok);

    let destroyed = f.on("2019-01-01").ok(DESTROY).seq;
    f.ok("root add_user name=next");
    assert!(verify(f.path()).ok);
    // A restore of single files, and an editor's copy.
    for place in [file(&f), file(&f).with_extension("jsonl~")] {
        fs::write(place, &sound).unwrap();
        assert_eq!(found(&f.path()), [format!("not_erased {destroyed}"), format!("not_erased {destroyed}")]);
        assert!(!f.cli().ok("log").out.contains("Farid"));
        f.cli().run(&format!("certificate {destroyed}")).exits(1).says("still stored");
        assert_eq!((f.ledger.recover().unwrap(), occurrences(&f.path(), "Farid")), (3, 0));
    }
}

#[test]
fn a_snapshot_hides_no_damage() {
    let f = sealed();
    f.cli().apply(&(0..200).map(|n| format!("root create_folder /{n}\n")).collect::<String>());
    let sound = fs::read_to_string(file(&f)).unwrap();
    fs::write(file(&f), sound.replace("Farid", "Fritz")).unwrap();
    for name in ["Farid", "Fritz"] {
        f.cli().run(&format!("show /P/{name}")).exits(1).says("may be incomplete");
    }
    fs::write(file(&f), &sound).unwrap();
    f.cli().ok("content /P/Farid/hearing").says("accept-damage");
    f.cli().ok("verify");
    assert_eq!(f.cli().ok("content /P/Farid/hearing").err, "");
}

#[test]
fn what_is_done_while_details_are_missing_still_verifies_when_they_are_back() {
    let f = sealed();
    f.ok("root open_matter hold=m reason=suit
        root set_standing_query hold=m query=outcome=warned reason=scope
        root unfreeze /P/Farid/hearing");
    let (folder, record) = (f.id("/P/Farid"), f.id("/P/Farid/hearing"));
    let (backup, cli) = (f.scratch.path().join("backup"), f.cli());
    f.ledger.backup(&backup).unwrap();
    fs::remove_file(file(&f)).unwrap();
    cli.ok(&format!("cutoff {folder} --as root"));
    cli.run(&format!("destroy {folder} --yes --as root")).exits(1).says(r#"the hold "m""#);
    cli.run(&format!("content {record}")).exits(3).says("sealed hash");
    cli.run("create-record-folder /P/Farid --as root").exits(1).says("may be the same");
    cli.ok(&format!("rename {folder} Found --as root"));
    cli.ok("create-record-folder /P/Farid --as root");
    let lost = Ledger::open(f.path()).unwrap().backup(&backup).unwrap().source_findings;
    assert_eq!(lost.len(), 4, "{lost:?}");
    fs::copy(backup.join("details/00000000.jsonl"), file(&f)).unwrap();
    assert!(verify(f.path()).ok);
}

#[test]
fn an_older_backup_mends_what_it_has_and_brings_back_nothing_erased() {
    let f = sealed();
    let cli = f.cli();
    f.ok("root create_record_folder /P/Gone\nroot create_document /P/Gone/secret");
    let backup = f.scratch.path().join("backup");
    f.ledger.backup(&backup).unwrap();
    f.on("2019-01-01").ok("root cutoff /P/Gone\nroot destroy /P/Gone\nroot create_record_folder /P/Newer");
    let text = fs::read_to_string(file(&f)).unwrap();
    fs::write(file(&f), text.replace("hearing", "Hearing")).unwrap();
    fs::remove_dir_all(f.path().join("content")).unwrap();
    assert_eq!(cli.json(&format!("recover --from {}", backup.display()))["mended"], 4);
    assert_eq!(
        (found(&f.path()), occurrences(&f.path(), "secret") + occurrences(&f.path(), "Hearing")),
        (vec![], 0)
    );
    assert_eq!(cli.ok("content /P/Farid/hearing").out, "minutes");
    cli.ok("show /P/Newer");
    cli.run(&format!("recover --from {}", f.path().display())).exits(2);
}

#[test]
fn a_backup_is_mended_and_never_takes_what_the_source_has_lost() {
    let f = sealed();
    let backup = f.scratch.path().join("backup");
    f.ledger.backup(&backup).unwrap();
    let theirs = backup.join("details/00000000.jsonl");
    fs::write(&theirs, fs::read_to_string(&theirs).unwrap().replace("warned", "lauded")).unwrap();
    let again = f.ledger.backup(&backup).unwrap();
    assert_eq!(
        (again.verification.ok, occurrences(&backup, "warned"), occurrences(&backup, "lauded")),
        (true, 1, 0)
    );
    fs::remove_file(file(&f)).unwrap();
    f.cli()
        .run(&format!("backup {}", f.scratch.path().join("new").display()))
        .exits(3)
        .says("Nothing was copied");
    f.cli().run(&format!("backup {}", backup.display())).says("are missing");
    assert_eq!(Cli::on(&backup).json("show /P/Farid/hearing")["fields"]["outcome"], "warned");
}

#[test]
fn the_details_of_lost_events_are_kept_until_the_loss_is_accepted() {
    let f = sealed();
    let older = fs::read(segment(&f.path())).unwrap();
    f.ok("root rename /P/Farid name=Farid~Lost\nroot freeze /P/Farid~Lost reason=tribunal");
    let (whole, cli) = (fs::read(segment(&f.path())).unwrap(), f.cli());
    fs::write(segment(&f.path()), &older).unwrap();
    cli.run("recover").exits(3);
    fs::write(segment(&f.path()), whole).unwrap();
    cli.ok("show /P/Farid~Lost").says("tribunal");

    fs::write(segment(&f.path()), &older).unwrap();
    cli.ok("freeze /P/Farid --reason again --as root");
    cli.ok("accept-loss --reason restored --yes --as root");
    cli.ok("show /P/Farid").says("again");
    cli.apply(&format!("root unfreeze /P/Farid\n{DESTROY}"));
    assert_eq!(occurrences(&f.path(), "Farid") + occurrences(&f.path(), "tribunal"), 0);
}

#[test]
fn the_details_of_lost_events_go_with_the_next_erasure() {
    let f = sealed();
    let (log, copy) = (fs::read(segment(&f.path())).unwrap(), f.scratch.path().join("copy"));
    let folders = (0..1024).map(|n| crate::support::request(&format!("root create_folder /{n}")));
    f.ledger.apply(folders.map(|request| request.at("2016-01-01T00:00:00Z".parse().unwrap()))).unwrap();
    f.on("2016-01-02").ok(r#"root set_fields /P/Farid/hearing fields={"outcome":"dismissed"}"#);
    f.ledger.checkpoint().unwrap();
    crate::support::copy_tree(&f.path(), &copy);
    fs::write(segment(&copy), log).unwrap();
    let cli = Cli::on(&copy);
    cli.ok("accept-loss --reason disk --yes --as root");
    assert_eq!(occurrences(&copy, "dismissed"), 1);
    cli.ok("cutoff /P/Farid --as root");
    cli.ok("destroy /P/Farid --yes --as root");
    assert_eq!(occurrences(&copy, "dismissed"), 0);
}

#[test]
fn what_a_killed_writer_left_between_two_writes_of_another_goes_with_the_next_erasure() {
    for ending in ["\"}}\n", ""] {
        let f = sealed();
        let (mut bytes, next) = (fs::read(file(&f)).unwrap(), f.view().seq().get() + 1);
        let stray =
            format!(r#"{{"seq":{next},"salt":"{0}","details":{{"text":"{0}Gwen{ending}"#, "0".repeat(64));
        let used = bytes.trim_ascii_end().len() + 1;
        bytes[used..used + stray.len()].copy_from_slice(stray.as_bytes());
        fs::write(file(&f), bytes).unwrap();
        f.ok("clerk create_record_folder /P/Hana");
        f.on("2019-01-01").ok(DESTROY);
        assert_eq!([occurrences(&f.path(), "Gwen"), occurrences(&f.path(), "Hana")], [0, 1], "{ending}");
        assert_eq!(verify(f.path()).findings, []);
    }
}

#[test]
fn two_writers_that_take_turns_overwrite_no_detail() {
    let f = sealed();
    let ledgers = [f.ledger.clone(), Ledger::open(f.path()).unwrap()];
    let before = verify(f.path()).details_checked;
    for n in 0..300 {
        let line = format!("clerk create_document /P/Farid/{n}{}", "x".repeat(n % 200));
        ledgers[n / 3 % 2].execute(crate::support::request(&line)).unwrap();
    }
    let after = verify(f.path());
    assert_eq!((after.findings, after.details_checked), (vec![], before + 300));
}

#[test]
fn details_of_later_events_tell_a_cut_from_a_rollback() {
    let f = sealed();
    let (anchors, last) = (anchored(&f.ledger.checkpoint().unwrap()), f.view().seq());
    fs::remove_file(f.path().join("keys/checkpoint")).unwrap();
    forge(&f.path(), |events| _ = events.pop());
    assert_eq!(found_with(&f.path(), &anchors), [format!("truncated {last}")]);
    assert!(verify(f.path()).notes.concat().contains("No event accounts for 1 line of sealed details"));
}

#[test]
fn an_altered_detail_is_not_also_taken_for_that_of_a_later_event() {
    let f = sealed();
    fs::write(file(&f), fs::read_to_string(file(&f)).unwrap().replace("warned", "lauded")).unwrap();
    assert!(!verify(f.path()).notes.concat().contains("No event accounts"));
}

#[test]
fn a_destruction_beside_verify_is_not_taken_for_lost_details() {
    assert_eq!(verified_beside_destructions(sealed(), "/P", "").details_erased, 80);
}

#[test]
fn a_record_that_has_left_a_folder_whose_name_is_missing_is_kept_by_a_standing_query() {
    let f = sealed();
    f.ok("root open_matter hold=m reason=suit
        root create_document /HR/other/loose
        root set_standing_query hold=m query=unheard reason=scope
        root move /HR/other/loose to=/P/Farid
        root move /P/Farid/loose to=/HR/other");
    fs::write(file(&f), fs::read_to_string(file(&f)).unwrap().replace("Farid", "Fritz")).unwrap();
    f.cli().run("delete /HR/other/loose --as root").exits(1).says("standing query");
    f.cli().ok("delete /HR/2015/a --as root");
}
