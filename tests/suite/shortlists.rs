//! What is answered from a shortlist is what a walk through the whole ledger gives.

use recordkeep::{EntryKind, Ledger, Moment, Report, Seq, View, Window, answers::Summary};

use crate::support::{Fixture, random::History};

fn tree(view: &View) -> Vec<Summary> {
    view.tree("/", usize::MAX, Window::ALL).unwrap().items
}

fn search(view: &View, text: &str) -> Vec<String> {
    view.search(text, Window::ALL).unwrap().items.into_iter().map(|entry| entry.path).collect()
}

#[test]
fn at_any_moment_what_is_due_in_the_whole_ledger_is_what_is_due_in_each_series() {
    let mut seen = 0;
    for seed in 0..6 {
        let mut history = History::new(seed);
        for _ in 0..400 {
            history.step();
            let now = history.fixture.view();
            let moments = [now.seq().get(), history.rng.u64(1..=now.seq().get())];
            for view in moments.map(|seq| now.at(Moment::After(Seq::new(seq))).unwrap()) {
                let is_series = |entry: &Summary| entry.kind == EntryKind::Series;
                let Some(series) =
                    history.rng.choice(Vec::from_iter(tree(&view).into_iter().filter(is_series)))
                else {
                    continue;
                };
                for report in [Report::Due, Report::DueButHeld] {
                    let mut rows = view.report(report, "/").unwrap();
                    for count in 0..=rows.len() {
                        assert_eq!(
                            view.report_first(report, "/", count).unwrap(),
                            rows[..count],
                            "seed {seed}"
                        );
                    }
                    rows.retain(|row| row.path.starts_with(&format!("{}/", series.path)));
                    assert_eq!(rows, view.report(report, series.id).unwrap(), "seed {seed}, {view:?}");
                    seen += rows.len();
                }
            }
        }
    }
    assert!(seen > 500, "{seen}");
}

#[test]
fn a_step_is_reported_from_its_very_day_after_a_transfer_a_recall_and_another_schedule() {
    let f = Fixture::new();
    let due = |day| f.report(day, Report::Due).len();
    f.ok(r#"root define_schedule name=three final=destroy after=P9Y transfers=[{"location":"vault","after":"P1Y"}]"#);
    f.on("2016-01-01").ok("root cutoff /HR/2015");
    assert_eq!((due("2016-12-31"), due("2017-01-01")), (0, 1));
    f.on("2017-02-01").ok("root transfer /HR/2015");
    assert_eq!((due("2017-01-31"), due("2024-12-31"), due("2025-01-01")), (1, 0, 1));
    f.on("2018-01-01").ok("root recall /HR/2015 reason=audit");
    assert_eq!((due("2017-12-31"), due("2018-01-01")), (0, 1));
    f.ok("root transfer /HR/2015");
    let transfers = r#"[{"location":"vault","after":"P1Y"},{"location":"vault","after":"P4Y"}]"#;
    f.ok(&format!("root define_schedule name=twice final=destroy after=P9Y transfers={transfers}"));
    f.ok("root reschedule /HR/2015 schedule=twice");
    assert_eq!((due("2019-12-31"), due("2020-01-01")), (0, 1));
}

#[test]
fn the_first_lines_of_what_is_due_are_those_of_the_whole_report_however_many_share_a_day() {
    let (f, mut rng) = (Fixture::new(), fastrand::Rng::with_seed(20));
    let folders = Vec::from_iter((0..300).map(|number| format!("/HR/f{}-{number}", rng.u8(..))));
    for (number, folder) in folders.iter().enumerate() {
        let filed = format!("filed={}-06-01", 2013 + number % 2);
        f.ok(&format!("root create_record_folder {folder} {filed}\nroot create_document {folder}/a {filed}"));
    }
    f.on("2016-01-01");
    folders.iter().for_each(|folder| _ = f.ok(&format!("root cutoff {folder}")));
    // A pause puts a folder's line after its soonest day, and a hold that stays takes the line away.
    folders.iter().step_by(3).for_each(|folder| _ = f.ok(&format!("root freeze {folder} hold=h reason=r")));
    f.on("2017-06-01");
    folders.iter().step_by(9).for_each(|folder| _ = f.ok(&format!("root unfreeze {folder} hold=h")));
    f.on("2025-01-01").ok("root add_user name=late");
    for (report, lines) in [(Report::Due, 234), (Report::DueButHeld, 66)] {
        let (view, whole) = (f.view(), f.view().report(report, "/HR").unwrap());
        assert_eq!(whole.len(), lines);
        for count in [1, 30, 43, 44, 64, 65, 99, 100, 101, 200, 234, 500] {
            assert_eq!(view.report_first(report, "/", count).unwrap(), whole[..count.min(lines)], "{count}");
        }
    }
}

#[test]
fn a_search_finds_every_name_and_title_that_has_the_words_on_any_page_then_or_now() {
    let (f, mut rng) = (Fixture::new(), fastrand::Rng::with_seed(20));
    let mut word = || String::from_iter((0..rng.usize(2..7)).map(|_| rng.lowercase()));
    let mut words = vec!["a".to_owned(), "7".into()];
    f.ok("root create_series /Staff\nroot seal_details /Staff\nroot create_record_folder /Staff/all");
    for number in 0..400 {
        let (name, later) = (word(), word());
        let path = format!("{}/{name}{number}", if number / 50 == 3 { "/Staff/all" } else { "/HR/other" });
        f.ok(&format!("root create_document {path}"));
        match number % 5 {
            0 => _ = f.ok(&format!("root rename {path} name={}-{number}", later.to_uppercase())),
            1 => _ = f.ok(&format!(r#"root set_fields {path} fields={{"title":"{later}"}}"#)),
            2 if number % 3 == 0 => _ = f.ok(&format!("root delete {path}")),
            _ => {}
        }
        words.extend([format!("{later} {name}"), name, later]);
    }
    f.ok("root create_document /HR/other/Müller’s");
    f.ledger.save_snapshot();
    let now = Ledger::open(f.path()).unwrap().now().unwrap();
    assert_eq!(search(&now, "MULLER'S"), ["/HR/other/Müller’s"]);
    for view in [now.at(Moment::After(Seq::new(300))).unwrap(), now] {
        let all = tree(&view);
        for text in &words {
            let has = |entry: &&Summary| {
                let own = format!("{} {}", entry.name, entry.title.as_deref().unwrap_or_default());
                text.split(' ').all(|word| own.to_lowercase().replace('ü', "u").contains(word))
            };
            let (mut found, mut wanted) =
                (search(&view, text), Vec::from_iter(all.iter().filter(has).map(|entry| entry.path.clone())));
            [&mut found, &mut wanted].into_iter().for_each(|paths| paths.sort());
            assert_eq!(found, wanted, "{text}");
        }
    }
}
