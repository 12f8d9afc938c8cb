//! Runs the commands of the manual, and checks its links.
//!
//! A page's `sh` blocks are run in order, in one scratch folder. So are those marked `sh needs-tools` or
//! `sh needs-nara`, by ignored tests. In a `console` block, the lines that begin with `$` are run, and must print the
//! others; `…` stands for any text within a line.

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

/// Runs each page's blocks of this kind, and returns how many there were.
fn run_blocks(kind: &str, prepare: impl Fn(&Path)) -> usize {
    let mut count = 0;
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        let blocks = blocks(&text, kind);
        let scratch = tempfile::tempdir().unwrap();
        prepare(scratch.path());
        let ran = bash("-euxo", &blocks.concat(), scratch.path());
        assert_eq!(ran.status, 0, "{}:\n{}", page.display(), ran.err);
        count += blocks.len();
    }
    count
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

/// Maps each statement of the vendor guide to its test.
const GUIDE: &str = "tests/suite/rules/README.md";

fn pages() -> Vec<std::path::PathBuf> {
    files_in(&project("docs"))
        .into_iter()
        .chain([project("README.md"), project(GUIDE)])
        .filter(|page| page.extension().is_some_and(|kind| kind == "md"))
        .collect()
}

#[test]
fn the_manuals_commands_work() {
    assert!(run_blocks("sh", |_| {}) > 10);
}

#[test]
#[ignore = "needs b3sum and curl"]
fn the_commands_for_the_format_and_the_server_work() {
    assert!(run_blocks("sh needs-tools", |_| {}) >= 3);
}

#[test]
#[ignore = "needs NARA's file in ../shared"]
fn the_walk_through_works_on_naras_own_file() {
    let file = project("../shared/data/grs-csv-transmittal34.csv");
    assert!(run_blocks("sh needs-nara", |folder| _ = fs::copy(&file, folder.join("grs.csv")).unwrap()) > 3);
}

/// A page's text without its code blocks.
fn prose(page: &Path) -> String {
    fs::read_to_string(page).unwrap().split("```").step_by(2).collect()
}

/// The anchor that GitHub gives a heading.
fn anchor_of(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|c| c.is_alphanumeric() || "-_".contains(*c)).collect()
}

#[test]
fn the_manuals_links_and_anchors_resolve() {
    assert_eq!(anchor_of("## When is `it` due, and why?"), "when-is-it-due-and-why");
    for page in pages() {
        let text = prose(&page);
        let links = text.split("](").skip(1).map(|rest| rest.split_once(')').unwrap().0);
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            assert!(target.exists(), "{}: {link}", page.display());
            if !anchor.is_empty() {
                let found =
                    prose(&target).lines().any(|line| line.starts_with('#') && anchor_of(line) == anchor);
                assert!(found, "{}: {link}", page.display());
            }
        }
    }
}

#[test]
fn the_manuals_contents_list_every_page() {
    let docs = project("docs");
    let contents = prose(&docs.join("README.md"));
    for page in pages().iter().filter(|page| !page.ends_with("README.md")) {
        let link = format!("]({})", page.strip_prefix(&docs).unwrap().display());
        assert!(contents.contains(&link), "{link}");
    }
}

#[test]
fn the_tests_named_for_the_vendor_guide_exist() {
    let tests: String =
        files_in(&project("tests/suite")).iter().map(|file| fs::read_to_string(file).unwrap()).collect();
    let guide = prose(&project(GUIDE));
    let named: Vec<_> =
        guide.split('`').skip(1).step_by(2).filter_map(|code| code.split_once("::")).collect();
    assert!(named.len() > 20);
    for (module, test) in named {
        assert!(tests.contains(&format!("fn {test}()")), "{module}::{test}");
    }
}
