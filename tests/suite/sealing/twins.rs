//! The same random history in a sealed ledger and in an open one. A failure names its seed.

use fastrand::Rng;
use recordkeep::{Day, EntryKind, Ledger, LogFilter, View, answers::Entry};
use serde_json::{Value, json};

use crate::support::{Fixture, files_in, request, verify};

const STEPS: usize = 400;

fn entries(view: &View) -> Vec<Entry> {
    view.entries().map(Result::unwrap).collect()
}

/// Each name is new, so that none is free in one ledger and taken in the other.
fn command(rng: &mut Rng, all: &[Entry], step: usize) -> String {
    let mut pick = |wanted: &dyn Fn(&Entry) -> bool| {
        let fit = all.iter().filter(|own| !own.summary.disposed && own.erased.is_none() && wanted(own));
        rng.choice(Vec::from_iter(fit)).unwrap_or(&all[0]).summary.id
    };
    let mut of_kind = |kind| pick(&|own| own.summary.kind == kind && !own.summary.deleted);
    let [series, folder, record, other] =
        [EntryKind::Series, EntryKind::RecordFolder, EntryKind::Document, EntryKind::Document]
            .map(&mut of_kind);
    let (deleted, frozen) = (pick(&|own| own.summary.deleted), pick(&|own| !own.holds.is_empty()));
    let due = pick(&|own| own.summary.kind == EntryKind::RecordFolder && own.summary.cut_off);
    let (word, few) = (format!("mark{step}x"), rng.u8(..2));
    let options = [
        (3, format!("create_record_folder {series}/{word}")),
        (8, format!("create_document {folder}/{word} text={word}")),
        (2, format!("rename {record} name={word}")),
        (1, format!("rename {folder} name={word}")),
        (2, format!("move {record} to={folder}")),
        (1, format!("move {folder} to={series}")),
        (3, format!(r#"set_fields {record} fields={{"f{few}":"{word}","box":{step}}}"#)),
        (1, format!(r#"set_fields {record} fields={{"f{few}":null}}"#)),
        (3, format!("add_tag {record} tag=t{few}")),
        (2, format!("remove_tag {record} tag=t{few}")),
        (2, format!("add_link {record} to={other} kind={}", ["k", "supersedes"][few as usize])),
        (2, format!("remove_link {record} to={other} kind=k")),
        (1, format!("add_version {record} group=g{few}")),
        (1, format!("remove_version {record} group=g{few}")),
        (1, format!("append_content {record} text={word}")),
        (1, format!("retain {record} reason={word}")),
        (2, format!("unretain {record} reason={word}")),
        (1, format!("freeze {record} reason={word} hold=h")),
        (3, format!("unfreeze {frozen} hold=h")),
        (2, format!("delete {record}")),
        (1, format!("restore {deleted} reason={word}")),
        (1, format!("purge {deleted} reason={word}")),
        (2, format!("cutoff {folder}")),
        (2, format!("destroy {due}")),
    ];
    let weighted: Vec<_> =
        options.iter().flat_map(|(weight, line)| std::iter::repeat_n(line, *weight)).collect();
    format!("root {}", rng.choice(weighted).unwrap())
}

/// What must be the same of an entry that lives.
fn description(entry: &Entry, all: &[Entry]) -> Value {
    let place = |id| all.iter().position(|own| own.summary.id == id).unwrap();
    let links = entry
        .links
        .iter()
        .filter(|link| link.kind == "supersedes" || all[place(link.other)].erased.is_none());
    let links: Vec<_> = links.map(|link| json!([link.kind, link.outgoing, place(link.other)])).collect();
    let reasons: Vec<_> = entry.holds.iter().map(|hold| &hold.reason).collect();
    let retained = entry.retention.as_ref().and_then(|own| own.retained.as_ref()?.reason.as_ref());
    json!([
        entry.summary.name,
        entry.fields,
        entry.tags,
        entry.version_group,
        entry.content,
        links,
        reasons,
        retained
    ])
}

#[test]
fn sealing_changes_nothing_about_what_lives_and_leaves_nothing_of_what_does_not() {
    for seed in 0..4 {
        let (twins, mut day) = ([Fixture::new(), Fixture::new()], "2015-04-01".parse::<Day>().unwrap());
        let [open, sealed] = &twins;
        for f in &twins {
            f.ok("root define_cutoff name=yearly kind=interval interval=P0D
                root define_schedule name=three final=destroy after=P0D
                root create_series /Other
                root set_properties /Other cutoff=yearly schedule=three");
        }
        let (mut rng, sealed_at) = (Rng::with_seed(seed), seed as usize % 2 * 80);
        for step in 0..STEPS {
            day = day.plus_days(1);
            if step == sealed_at {
                open.ok("root add_tag /HR tag=open");
                sealed.ok(r#"root seal_details /HR keep=["box"]"#);
            }
            let draw = rng.u64(..);
            let [theirs, ours] = twins.each_ref().map(|f| {
                let line = command(&mut Rng::with_seed(draw), &entries(&f.on(&day.to_string()).view()), step);
                (f.attempt(request(&line)).map(|receipt| receipt.seq).map_err(|error| error.code()), line)
            });
            assert_eq!(theirs.0, ours.0, "seed {seed}: {}", ours.1);
            if step % 40 == 0 {
                sealed.ledger.save_snapshot();
            }
            if step % 40 == 25 {
                // From a snapshot and a tail.
                let afresh = Ledger::open(sealed.path())
                    .unwrap()
                    .at(sealed.view().time().unwrap().to_string().parse().unwrap())
                    .unwrap();
                let all = entries(&sealed.view());
                for entry in all.iter().filter(|entry| !entry.summary.deleted) {
                    assert_eq!(afresh.show(&entry.summary.path).as_ref().ok(), Some(entry), "seed {seed}");
                }
                assert_eq!(entries(&afresh), all, "seed {seed}");
            }
        }
        let (theirs, ours) = (entries(&open.view()), entries(&sealed.view()));
        let is_erased = |entry: &&Entry| entry.sealed.as_ref().is_some_and(|seal| seal.erased.is_some());
        for (their, our) in theirs.iter().zip(&ours).filter(|(_, our)| our.is_record && !is_erased(our)) {
            assert_eq!(description(their, &theirs), description(our, &ours), "seed {seed}");
        }
        let verified = verify(sealed.path());
        assert!(verified.ok && verified.details_erased > 10 && verified.details_checked > 20, "{verified:?}");

        // A word is stored only if the log can still tell it.
        let stored: Vec<u8> =
            files_in(&sealed.path()).iter().flat_map(|file| std::fs::read(file).unwrap()).collect();
        let (stored, told) = (
            String::from_utf8_lossy(&stored),
            json!(sealed.view().log(&LogFilter::default()).unwrap()).to_string(),
        );
        let contents = |word: &str| crate::support::occurrences(&sealed.path().join("content"), word) > 0;
        for word in (0..STEPS).map(|step| format!("mark{step}x")) {
            assert_eq!(
                stored.contains(&word),
                told.contains(&word) || contents(&word),
                "seed {seed}: {word}"
            );
        }
    }
}
