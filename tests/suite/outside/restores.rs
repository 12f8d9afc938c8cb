//! Restoring the whole directory takes its own evidence back with it. A witness, or a key kept apart, still knows.

use std::{fs, path::Path};

use super::{DESTROY, Witness, mock, witness_setting};
use crate::support::{
    Fixture, copy_tree,
    http::{Server, try_send},
    occurrences,
};

fn restore(f: &Fixture, backup: &Path) {
    fs::remove_dir_all(f.path()).unwrap();
    copy_tree(backup, &f.path());
}

#[test]
fn a_whole_restore_is_noticed_by_a_witness_or_by_a_key_that_is_kept_apart() {
    for by_witness in [true, false] {
        let f = Fixture::new();
        f.on("2019-06-01").ok("root cutoff /HR/2015");
        let witness = by_witness.then(|| Witness::start(&f, "w"));
        let outside = match &witness {
            Some(witness) => format!("--settings {}", f.file("settings.toml", witness.setting())),
            None => format!("--signing-key {}", f.scratch.path().join("key").display()),
        };
        let (cli, backup) = (f.cli(), f.scratch.path().join("backup"));
        let run = |args: &str| cli.run(&format!("{args} {outside}"));
        run("checkpoint").exits(0);
        let (token, root) = (cli.json("token create manager"), cli.ok("token create root").out);
        copy_tree(&f.path(), &backup);
        run("retain /HR/2015/a --reason permanent --as root").exits(0);
        run(&format!("token revoke {}", token["id"].as_str().unwrap())).exits(0);
        by_witness.then(|| run("checkpoint").exits(0));
        restore(&f, &backup);

        let (server, root) =
            (Server::start_with(&cli, &format!("serve {outside}")), format!("Bearer {}", root.trim()));
        crate::support::eventually(|| server.send("GET", "/healthz", &[], "").status == 503);
        server.command(&root, "destroy /HR/2015").is(503);
        // A witness knows only of events.
        let revoked = format!("Bearer {}", token["token"].as_str().unwrap());
        assert!(by_witness || server.get(&revoked, "/v1/me").status == 401);
        server.command(&root, "freeze /HR/other reason=suit").is(200);
        // The evidence is now stored in the ledger, so it also stops a command that names no witness or key.
        cli.run(DESTROY).exits(3).says("accept-loss");
        assert_eq!(occurrences(&f.path().join("content"), "same bytes"), 2);
        run("accept-damage --reason restored --yes --as root").exits(0);
        run(DESTROY).exits(0);
        cli.ok("verify").says("A loss of events was accepted");
    }
}

#[test]
fn a_witnesss_conflict_counts_although_what_it_shows_is_stale_or_it_gives_no_size() {
    for is_fork in [false, true] {
        let f = Fixture::new();
        f.on("2019-06-01").ok("root cutoff /HR/2015");
        let (witness, cli, backup) = (Witness::start(&f, "w"), f.cli(), f.scratch.path().join("backup"));
        let checkpoint = format!("checkpoint {}", witness.options());
        let (stale, real) = (cli.ok(&checkpoint).out, format!("{}/add-checkpoint", witness.server.url));
        let front = mock(move |request| {
            if request.is_empty() {
                return ("200 OK".into(), stale.clone().into());
            }
            let answer = try_send("POST", &real, &[], request).unwrap();
            let is_same_size =
                answer.status == 409 && request.starts_with(format!("old {}", answer.body).as_bytes());
            (format!("{} X", answer.status), if is_same_size { Vec::new() } else { answer.body.into() })
        });
        copy_tree(&f.path(), &backup);
        cli.ok("freeze /HR/2015 --reason suit --as root");
        cli.ok(&checkpoint);
        restore(&f, &backup);
        is_fork.then(|| cli.ok("add-user x --as root"));
        let settings = f.file("settings.toml", witness_setting(&front, &witness.key));
        cli.run(&format!("{DESTROY} --settings {settings}")).exits(3).says("a witness");
        // Growing to the size that the witness named does not make it the same log.
        cli.ok("freeze /HR/other --reason r --as root");
        cli.run(DESTROY).exits(3).says("a witness");
    }
}
