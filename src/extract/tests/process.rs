//! The handling of the child process, with shell scripts in place of the worker.

use std::{
    fs,
    io::{self, Read},
    path::Path,
    process::Command,
    time::Duration,
};

use tempfile::TempDir;

use super::numbers;
use crate::{
    extract::{limits::Limits, outcome::Extracted, process::Extractor},
    model::ReadFailure,
};

/// The script runs in its own folder, where `reply` and `partial` hold a last reply and one that is not the last.
fn worker(script: &str, limits: Limits) -> (Extractor, TempDir) {
    let folder = tempfile::tempdir().unwrap();
    for (name, is_last) in [("reply", true), ("partial", false)] {
        let reply =
            postcard::to_stdvec(&(Extracted { text: format!("{name} "), gaps: vec![] }, is_last)).unwrap();
        fs::write(folder.path().join(name), [numbers(4, &[reply.len()]), reply].concat()).unwrap();
    }
    fs::write(folder.path().join("script"), format!("#!/bin/sh\ncd \"$(dirname \"$0\")\"\n{script}\n"))
        .unwrap();
    // A file that this process had open for writing could be busy, if another test forked meanwhile.
    let install = Command::new("install").args(["script", "worker"]).current_dir(&folder).status();
    assert!(install.unwrap().success());
    (Extractor::with_limits(&folder.path().join("worker"), limits), folder)
}

fn read(extractor: &mut Extractor) -> Extracted {
    extractor.read(&mut &b"content"[..], 7).unwrap()
}

#[test]
fn one_worker_serves_many_files_and_is_killed_with_the_extractor() {
    let (mut extractor, folder) =
        worker("echo $$ >> ids; cat reply reply; exec sleep 600", Limits::default());
    read(&mut extractor).has(&["reply"]).is_whole();
    read(&mut extractor).has(&["reply"]).is_whole();
    let id = fs::read_to_string(folder.path().join("ids")).unwrap().trim().parse().unwrap();
    drop(extractor);
    assert!(rustix::process::test_kill_process(rustix::process::Pid::from_raw(id).unwrap()).is_err());
}

#[test]
fn a_crash_is_a_gap_that_keeps_the_text_so_far_and_the_worker_restarts() {
    let wait_for_content = "head -n 1 > /dev/null";
    let script = format!("{wait_for_content}; mkdir ran && cat partial && exit 9; cat reply; exec sleep 600");
    let (mut extractor, _folder) = worker(&script, Limits::default());
    let mut read = || extractor.read(&mut &b"content\n"[..], 8).unwrap();
    read().has(&["partial"]).fails(ReadFailure::Damaged);
    read().has(&["reply"]).is_whole();
}

#[test]
fn a_worker_that_hangs_or_never_finishes_is_a_limit() {
    let usual = Limits::default();
    for (script, limits) in [
        ("sleep 600", Limits { step_time: Duration::from_millis(50), ..usual }),
        ("while cat partial; do :; done", Limits { total_time: Duration::from_millis(50), ..usual }),
    ] {
        read(&mut worker(script, limits).0).fails(ReadFailure::Limit);
    }
}

#[test]
fn content_over_the_size_limit_is_refused_whatever_size_it_claims() {
    let (mut extractor, _folder) = worker("exec sleep 600", Limits { size: 5, ..Limits::default() });
    extractor.read(&mut Failing, 6).unwrap().fails(ReadFailure::Limit);
    extractor.read(&mut &b"content"[..], 1).unwrap().fails(ReadFailure::Limit);
}

struct Failing;

impl Read for Failing {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::new(io::ErrorKind::InvalidData, "wrong hash"))
    }
}

#[test]
fn unreadable_content_and_a_missing_program_are_errors() {
    let (mut extractor, _folder) = worker("cat reply; exec sleep 600", Limits::default());
    assert_eq!(extractor.read(&mut Failing, 1).unwrap_err().to_string(), "wrong hash");
    read(&mut extractor).has(&["reply"]).is_whole();
    assert!(Extractor::new(Path::new("/no/such/program")).read(&mut io::empty(), 0).is_err());
}
