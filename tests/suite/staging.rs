//! Content is staged before the write lock is taken, on every back end.

use std::{
    fs::{self, File},
    io::Write,
    path::Path,
    process::{Child, Command, Stdio},
};

use recordkeep::{Ledger, Setup};

use crate::{
    storage::SET_UP,
    support::{
        Cli, Fixture,
        cluster::{Cluster, PASSWORD},
        content, eventually, jsonl, occurrences, request,
    },
};

/// Enough that PostgreSQL has been sent some of it.
const BEGUN_BYTES: usize = 3 << 20;

/// A filing that is still reading its file.
struct SlowFiling {
    process: Child,
    pipe: File,
}

impl SlowFiling {
    /// `args` names the pipe, or a file of commands that does.
    fn begin(cli: &Cli, args: &str, pipe: &Path, text: &str) -> Self {
        let _ = fs::remove_file(pipe);
        assert!(Command::new("mkfifo").arg(pipe).status().unwrap().success());
        let process = cli.command(args).stdout(Stdio::null()).spawn().unwrap();
        let mut pipe = File::options().write(true).open(pipe).unwrap();
        pipe.write_all((text.to_owned() + &" ".repeat(BEGUN_BYTES)).as_bytes()).unwrap();
        Self { process, pipe }
    }

    fn finish(mut self) -> Option<i32> {
        drop(self.pipe);
        self.process.wait().unwrap().code()
    }
}

fn freeze(cli: &Cli, hold: &str) {
    let mut process = cli
        .command(&format!("freeze /H --hold {hold} --reason urgent --as root"))
        .stdout(Stdio::null())
        .spawn()
        .unwrap();
    eventually(|| process.try_wait().unwrap().is_some());
    assert!(process.wait().unwrap().success());
}

/// `stored` counts the copies of some text.
fn suite(cli: &Cli, scratch: &Path, stored: &dyn Fn(&str) -> usize) {
    cli.apply("root create_series /H");
    let pipe = scratch.join("pipe");
    let file = |path: &str| format!("create-document {path} --file {} --as root", pipe.display());
    let batch = |name: &str, lines_before: usize| {
        let before: String = (0..lines_before).map(|n| format!("root create_folder /{name}{n}\n")).collect();
        let commands = scratch.join(name);
        fs::write(&commands, jsonl(&format!("{before}root create_document /{name} file={}", pipe.display())))
            .unwrap();
        format!("apply {}", commands.display())
    };
    let ways = [
        ("single", file("/single")),
        ("short", batch("short", 1)),
        ("long", batch("long", 5_000)),
        ("each", batch("each", 1) + " --keep-going"),
    ];
    for (name, args) in ways {
        let filing = SlowFiling::begin(cli, &args, &pipe, name);
        // As a new process, this also sweeps, and must leave the upload alone.
        freeze(cli, name);
        assert_eq!(filing.finish(), Some(0), "{name}");
        assert!(cli.ok(&format!("content /{name}")).out == name.to_owned() + &" ".repeat(BEGUN_BYTES));
    }

    let refused = SlowFiling::begin(cli, &file("/single"), &pipe, "REFUSED");
    assert_eq!((stored("REFUSED"), refused.finish(), stored("REFUSED")), (1, Some(1), 0));

    let mut killed = SlowFiling::begin(cli, &file("/killed"), &pipe, "ORPHAN");
    killed.process.kill().unwrap();
    assert_eq!((killed.finish(), stored("ORPHAN")), (None, 1));
    eventually(|| cli.ok("verify").out.contains("interrupted upload"));
    cli.run("add-user next --as root").exits(0).says("never finished");
    assert_eq!(stored("ORPHAN"), 0);
    assert!(!cli.ok("verify").out.contains("interrupted upload"));
}

#[test]
fn an_upload_to_a_directory_delays_no_hold_and_leaves_no_copy() {
    let scratch = tempfile::tempdir().unwrap();
    let ledger = scratch.path().join("ledger");
    let cli = Cli::on(&ledger);
    cli.ok("init --admin root");
    cli.apply(SET_UP);
    suite(&cli, scratch.path(), &|text| occurrences(&ledger, text));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_upload_to_postgresql_delays_no_hold_and_leaves_no_copy() {
    let (cluster, cli) = Cluster::with_ledger();
    suite(&cli, cluster.scratch.path(), &|text| cluster.stored(text));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_role_that_may_not_update_content_stages_it_too() {
    let (cluster, _) = Cluster::with_ledger();
    let grants = format!(
        "CREATE ROLE app LOGIN PASSWORD '{PASSWORD}';
         GRANT SELECT, INSERT, DELETE ON recordkeep_events, recordkeep_content TO app;
         GRANT ALL ON recordkeep_shelf TO app"
    );
    cluster.sql("owner", &grants).exits(0);
    suite(&cluster.node_at("app", cluster.url("app")), cluster.scratch.path(), &|text| cluster.stored(text));
}

#[test]
#[ignore = "needs PostgreSQL"]
fn an_upload_whose_rows_were_swept_after_a_restart_commits_nothing() {
    let (cluster, cli) = Cluster::with_ledger();
    let pipe = cluster.path("pipe");
    let args = format!("create-document /a --file {} --as root", pipe.display());
    let filing = SlowFiling::begin(&cli, &args, &pipe, "LOST");
    // The third piece waits for the end of the file, so the upload is now idle.
    eventually(|| cluster.stored(" ") == 2);
    cluster.shell("pg_ctl -D data -l log -m fast -w restart").exits(0);
    cli.ok("add-user next --as root");
    assert_eq!((filing.finish(), cluster.stored(" ")), (Some(3), 0));
    cli.run("show /a").exits(1);
}

#[test]
fn a_slow_upload_delays_no_other_thread() {
    let f = Fixture::new();
    let (source, mut sender) = std::io::pipe().unwrap();
    let filing =
        request("root create_document /slow").with_content_from(std::os::fd::OwnedFd::from(source).into());
    std::thread::scope(|scope| {
        let filing = scope.spawn(|| f.ledger.execute(filing));
        sender.write_all(&vec![b'x'; BEGUN_BYTES]).unwrap();
        let hold = scope.spawn(|| f.ledger.execute(request("root freeze /HR reason=urgent")));
        eventually(|| hold.is_finished());
        drop(sender);
        assert!(hold.join().unwrap().unwrap().seq < filing.join().unwrap().unwrap().seq);
    });
}

#[test]
fn a_repeated_request_needs_no_file_and_an_outsiders_file_is_never_opened() {
    let f = Fixture::new();
    let file = f.file("letter", "LETTER");
    let filing = |path: &str| request(&format!("root create_document {path} file={file}"));
    assert_eq!(f.ledger.execute(filing("/a").confined()).unwrap_err().code(), "invalid");
    assert_eq!(occurrences(&f.path(), "LETTER"), 0);
    let first = f.ledger.execute(filing("/a").once("key")).unwrap();
    fs::remove_file(&file).unwrap();
    assert_eq!(f.ledger.execute(filing("/a").once("key")).unwrap(), first);
}

#[test]
fn content_that_an_earlier_release_left_in_incoming_is_settled_or_removed() {
    let scratch = tempfile::tempdir().unwrap();
    let filed = Ledger::init(scratch.path(), &Setup::new("root"))
        .unwrap()
        .execute(request("root create_document /a text=kept"));
    let id = filed.unwrap().entry.unwrap().to_string();
    let settled = scratch.path().join(format!("content/{}/{id}.2", &id[..2]));
    let incoming = scratch.path().join("content/incoming");
    fs::rename(&settled, incoming.join(format!("{id}.2"))).unwrap();
    fs::write(incoming.join(format!("{id}.3")), "uncommitted").unwrap();
    let ledger = Ledger::open(scratch.path()).unwrap();
    ledger.execute(request("root add_user name=next")).unwrap();
    assert_eq!((settled.exists(), incoming.read_dir().unwrap().count()), (true, 0));
    assert_eq!(content(&ledger.now().unwrap(), "/a"), "kept");
}
