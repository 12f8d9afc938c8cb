//! Runs the commands of the manual. A block marked `sh` is run; one marked `console` is not.

use std::{fs, path::Path, process::Command};

use crate::support::{Ran, files_in, project};

fn run_page(page: &Path, prepare: impl Fn(&Path)) -> usize {
    let (text, scratch) = (fs::read_to_string(page).unwrap(), tempfile::tempdir().unwrap());
    let blocks: Vec<_> =
        text.split("```sh\n").skip(1).map(|rest| rest.split_once("```").unwrap().0).collect();
    let path = format!(
        "{}:{}",
        Path::new(env!("CARGO_BIN_EXE_recordkeep")).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    prepare(scratch.path());
    let mut shell = Command::new("bash");
    shell
        .args(["-euxo", "pipefail", "-c", &blocks.concat()])
        .current_dir(scratch.path())
        .env("PATH", path)
        .env_remove("RECORDKEEP_LEDGER")
        .env_remove("RECORDKEEP_USER");
    let ran = Ran::of(&mut shell, b"");
    assert_eq!(ran.status, 0, "{}:\n{}", page.display(), ran.err);
    blocks.len()
}

fn pages() -> Vec<std::path::PathBuf> {
    files_in(&project("docs"))
        .into_iter()
        .chain([project("README.md")])
        .filter(|page| page.extension().is_some_and(|kind| kind == "md"))
        .collect()
}

/// Pages whose commands need more than the binary.
const NEED_MORE: [&str; 3] = ["nara.md", "format.md", "server.md"];

#[test]
fn the_manuals_commands_work() {
    let plain = pages().into_iter().filter(|page| !NEED_MORE.iter().any(|name| page.ends_with(name)));
    assert!(plain.map(|page| run_page(&page, |_| {})).sum::<usize>() > 10);
}

#[test]
#[ignore = "needs b3sum and curl"]
fn the_commands_for_the_format_and_the_server_work() {
    assert!(
        run_page(&project("docs/format.md"), |_| {}) > 0 && run_page(&project("docs/server.md"), |_| {}) > 0
    );
}

#[test]
#[ignore = "needs NARA's file in ../shared"]
fn the_walk_through_works_on_naras_own_file() {
    let file = project("../shared/data/grs-csv-transmittal34.csv");
    assert!(
        run_page(&project("docs/nara.md"), |folder| _ = fs::copy(&file, folder.join("grs.csv")).unwrap()) > 3
    );
}

#[test]
fn the_manuals_links_lead_somewhere_and_the_tests_that_it_names_exist() {
    let tests: String =
        files_in(&project("tests/suite")).iter().map(|file| fs::read_to_string(file).unwrap()).collect();
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split([')', '#']).next().unwrap())
            .filter(|link| !link.contains("://"))
        {
            assert!(page.with_file_name(link).exists(), "{}: {link}", page.display());
        }
        for test in text
            .split('`')
            .skip(1)
            .step_by(2)
            .filter_map(|code| code.split_once("::"))
            .filter(|_| page.ends_with("guide.md"))
        {
            assert!(tests.contains(&format!("fn {}()", test.1)), "{test:?}");
        }
    }
}
