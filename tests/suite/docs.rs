//! Runs the commands of the manual. A block marked `sh` is run. In one marked `console`, the lines that begin
//! with `$` are run, and must print the others; `…` stands for any text within a line.

use std::{fs, path::Path, process::Command};

use crate::support::{Ran, files_in, project};

fn blocks<'a>(text: &'a str, kind: &str) -> Vec<&'a str> {
    text.split(&format!("```{kind}\n")).skip(1).map(|rest| rest.split_once("```").unwrap().0).collect()
}

fn bash(flags: &str, script: &str, folder: &Path) -> Ran {
    let binaries = Path::new(env!("CARGO_BIN_EXE_recordkeep")).parent().unwrap();
    let mut shell = Command::new("bash");
    shell.args([flags, "pipefail", "-c", script]).current_dir(folder);
    shell.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    Ran::of(shell.env_remove("RECORDKEEP_LEDGER").env_remove("RECORDKEEP_USER"), b"")
}

fn run_page(page: &Path, prepare: impl Fn(&Path)) -> usize {
    let (text, scratch) = (fs::read_to_string(page).unwrap(), tempfile::tempdir().unwrap());
    prepare(scratch.path());
    let ran = bash("-euxo", &blocks(&text, "sh").concat(), scratch.path());
    assert_eq!(ran.status, 0, "{}:\n{}", page.display(), ran.err);
    blocks(&text, "sh").len()
}

fn fits(shown: &str, printed: &str) -> bool {
    let Some((start, rest)) = shown.split_once('…') else { return shown == printed };
    let left = printed.strip_prefix(start).into_iter();
    left.flat_map(|left| (0..=left.len()).filter_map(|place| left.get(place..))).any(|left| fits(rest, left))
}

#[test]
fn the_manual_shows_what_the_commands_print() {
    assert!(fits("a … c", "a b c") && !fits("a … c", "a b d") && !fits("a", "a b"));
    let mut checked = Vec::new();
    for page in pages() {
        let (text, scratch) = (fs::read_to_string(&page).unwrap(), tempfile::tempdir().unwrap());
        let sessions = blocks(&text, "console").into_iter().filter(|block| block.starts_with("$ "));
        let shown: Vec<_> = sessions.flat_map(str::lines).collect();
        let commands = shown.iter().filter_map(|line| line.strip_prefix("$ "));
        let script: String = commands.map(|command| format!("echo '$'\n{command}\n")).collect();
        let printed = bash("-uo", &format!("exec 2>&1\n{script}"), scratch.path()).out;
        assert_eq!(printed.lines().count(), shown.len(), "{}:\n{printed}", page.display());
        for (shown, printed) in shown.iter().zip(printed.lines()) {
            let shown = if shown.starts_with("$ ") { "$" } else { shown };
            assert!(fits(shown, printed.trim_end()), "{}:\n{shown}\n{printed}", page.display());
        }
        checked.extend((!shown.is_empty()).then_some(page));
    }
    assert!(checked.contains(&project("README.md")));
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
