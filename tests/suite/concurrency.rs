//! Several processes and threads at once, and processes that are killed.

use std::{
    collections::BTreeSet,
    io::{BufRead, BufReader, Write},
    process::Stdio,
    thread,
    time::Duration,
};

use recordkeep::{Ledger, Window};

use crate::support::{Fixture, content, http::Guard, jsonl, request, verify};

#[test]
fn processes_and_threads_write_read_and_verify_at_once() {
    let f = Fixture::new();
    let (cli, ledger, path) = (&f.cli(), &f.ledger, &f.path());
    let seqs: Vec<u64> = thread::scope(|scope| {
        let process = |writer| {
            scope.spawn(move || {
                (0..25)
                    .map(|n| {
                        cli.json(&format!("create-document /p{writer}-{n} --text x --as root"))["seq"]
                            .as_u64()
                            .unwrap()
                    })
                    .collect::<Vec<_>>()
            })
        };
        let thread = |writer| {
            scope.spawn(move || {
                (0..25)
                    .map(|n| {
                        ledger
                            .execute(request(&format!("root create_document /t{writer}-{n} text=x")))
                            .unwrap()
                            .seq
                            .get()
                    })
                    .collect()
            })
        };
        let writers: Vec<_> = (0..3).map(process).chain((0..6).map(thread)).collect();
        for _ in 0..10 {
            assert_eq!(verify(path).findings, []);
            cli.ok("tree");
        }
        writers.into_iter().flat_map(|writer| writer.join().unwrap()).collect()
    });
    assert_eq!(BTreeSet::from_iter(seqs), (16..16 + 225).collect());
    assert_eq!(verify(f.path()).content_parts, 227);
}

#[test]
fn kill_9_loses_no_acknowledged_command_and_shows_no_half_batch() {
    let (f, mut rng) = (Fixture::new(), fastrand::Rng::with_seed(9));
    for round in 0..12 {
        let atomic = round % 2 == 1;
        f.cli().ok(&format!("create-folder /r{round} --as root"));
        let lines = jsonl(
            &(0..400)
                .map(|n| format!("root create_document /r{round}/d{n} text=t{n}"))
                .collect::<Vec<_>>()
                .join("\n"),
        );
        let mut command =
            f.cli().command(if atomic { "apply - --json" } else { "apply - --json --keep-going" });
        let mut process = Guard(
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap(),
        );
        let (mut input, output) = (process.0.stdin.take().unwrap(), process.0.stdout.take().unwrap());
        thread::spawn(move || {
            lines.split_inclusive('\n').try_for_each(|line| input.write_all(line.as_bytes()))
        });
        let reader = thread::spawn(|| {
            BufReader::new(output).lines().map_while(Result::ok).filter(|line| line.ends_with('}')).count()
        });
        thread::sleep(Duration::from_millis(rng.u64(10..160)));
        drop(process);

        let (acknowledged, view) = (reader.join().unwrap(), Ledger::open(f.path()).unwrap().now().unwrap());
        let there = view.children(format!("/r{round}"), Window::ALL).unwrap().total;
        assert!(
            there >= acknowledged && (!atomic || there == 0 || there == 400),
            "round {round}: {there} there, {acknowledged} acknowledged"
        );
        (0..there)
            .step_by(37)
            .for_each(|n| assert_eq!(content(&view, &format!("/r{round}/d{n}")), format!("t{n}")));
        assert_eq!(verify(f.path()).findings, [], "round {round}");
    }
}
