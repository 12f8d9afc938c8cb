//! Our client and our witness, each against an implementation that is not ours.

use std::{
    net::TcpStream,
    process::{Command, Stdio},
};

use super::{Witness, eventually, log_key};
use crate::support::{Cli, Fixture, Ran, cluster::free_port, copy_tree, http::Guard};

#[test]
#[ignore = "needs aics-witness from PyPI"]
fn another_witness_cosigns_our_checkpoints_and_stops_a_rollback() {
    let (f, address) = (Fixture::new(), format!("127.0.0.1:{}", free_port()));
    let theirs = |args: &str| {
        let mut command = Command::new("aics-witness");
        command.args(args.split(' ')).current_dir(f.scratch.path());
        command
    };
    let (cli, ours, older) = (f.cli(), log_key(&f.cli()), f.scratch.path().join("older"));
    let made = Ran::of(&mut theirs(&format!("init --name peer --listen {address}")), b"").exits(0).out;
    let key = made.split_whitespace().find(|word| word.starts_with("peer+")).unwrap();
    Ran::of(&mut theirs(&format!("add-log --origin {} --vkey {ours}", ours.split('+').next().unwrap())), b"")
        .exits(0);
    let _server = Guard(theirs("serve").stderr(Stdio::null()).stdout(Stdio::null()).spawn().unwrap());
    eventually(|| TcpStream::connect(&address).is_ok());
    copy_tree(&f.path(), &older);
    let cosign = format!("checkpoint --witness http://{address} --witness-key {key}");
    for user in ["a", "b", "c"] {
        cli.ok(&format!("add-user {user} --as root"));
        let cosigned = f.file("cosigned", cli.ok(&cosign).out);
        cli.ok(&format!("verify --checkpoint {cosigned} --witness-key {key}"));
    }
    Cli::on(&older).run(&cosign).exits(1).says("does not begin with");
    Cli::on(&older).run("cutoff /HR/2015 --as root").exits(3);
}

const FEED: &str = r#"
import base64, sys
from aics_witness.feeder import WitnessClient
head, note = sys.stdin.read().split("\n\n", 1)
old, *path = head.split("\n")
proof = (int(old.split()[1]), [base64.b64decode(node) for node in path])
print(WitnessClient(sys.argv[1], sys.argv[2], max_attempts=1).submit(note, proof))
"#;

#[test]
#[ignore = "needs aics-witness from PyPI"]
fn another_client_accepts_our_witnesss_cosignatures() {
    let f = Fixture::new();
    let (cli, witness) = (f.cli(), Witness::start(&f, "ours"));
    let feed = |key: &str, request: &str| {
        Ran::of(Command::new("python3").args(["-c", FEED, &witness.server.url, key]), request.as_bytes())
    };
    let first = cli.ok("checkpoint").out;
    feed(&witness.key, &format!("old 0\n\n{first}")).exits(0).says("— ours ");
    f.ok("root add_user name=a\nroot add_user name=b");
    let grown = cli.ok(&format!("prove --since {}", f.file("first", &first))).out;
    feed(&witness.key, &grown).exits(0).says("— ours ");
    feed(&witness.key, &format!("old 0\n\n{first}")).exits(1);
}
