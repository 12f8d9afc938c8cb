use std::{
    fs,
    path::{Path, PathBuf},
    process::Command,
};

use super::{copy_of, edit, rewrite_log, with_a_sealed_series};
use crate::support::{
    Cli, Fixture, Ran, cluster::Cluster, column, files_in, http::Server, occurrences, project, segment,
    verify,
};

fn package_of(f: &Fixture) -> PathBuf {
    let package = f.scratch.path().join("package");
    f.cli().ok(&format!("audit-package --to {}", package.display()));
    package
}

fn contents(folder: &Path) -> Vec<(PathBuf, Vec<u8>)> {
    files_in(folder).into_iter().map(|file| (file.clone(), fs::read(file).unwrap())).collect()
}

#[test]
fn a_package_verifies_and_answers_without_any_secret() {
    let f = with_a_sealed_series();
    f.cli().ok("token create root");
    f.on("2019-01-01").ok("manager cutoff /HR/2015
        manager destroy /HR/2015");
    let package = package_of(&f);
    let before = contents(&package);
    let names = before.iter().map(|(file, _)| file.strip_prefix(&package).unwrap().to_str().unwrap());
    assert_eq!(
        Vec::from_iter(names),
        ["audit-package", "events/00000001.jsonl", "keys/checkpoint", "keys/verifier.key"]
    );
    assert_eq!(occurrences(&package, "secret") + occurrences(&package, "Smith"), 0);

    let cli = Cli::on(&package);
    let key = f.file("key", f.cli().ok("key").out);
    cli.ok(&format!("verify --key {key}")).says("Content was not checked");
    assert_eq!(
        (&cli.json("verify")["package"], &f.cli().json("verify")["package"]),
        (&true.into(), &false.into())
    );
    for question in [
        "who /HR/2015/a --right delete --at 2016-01-01",
        "history /HR/2015",
        "report destroyed",
        "rights /HR --user clerk",
        "key",
    ] {
        assert_eq!(cli.json(question), f.cli().json(question), "{question}");
    }
    let sealed = cli.json(&format!("show {}", f.id("/Cases/Smith/secret-name")));
    assert!(!sealed.to_string().contains(r#""damaged":true"#), "{sealed}");
    cli.ok(&format!("rights {} --user clerk", sealed["path"].as_str().unwrap().replace(' ', "~")));
    cli.ok(&format!("show {}", f.id("/Cases/Smith/secret-name"))).says("BLAKE3 [sealed]");
    cli.ok(&format!("versions {}", f.id("/Cases/Smith/secret-name")));
    cli.ok("tree").says("leaves out sealed names");
    cli.ok(&format!("verify-proof {} --key {key}", f.file("proof", cli.ok("prove 3").out)));
    cli.ok(&format!("certificate {}", f.view().seq())).says("unsigned");
    assert_eq!(contents(&package), before);
    f.cli().run(&format!("audit-package --to {}", package.display())).exits(2);
    f.cli().run(&format!("audit-package --to {}/inside", f.path().display())).exits(2).says("inside it");
}

#[test]
fn a_package_refuses_every_write_and_can_erase_nothing_elsewhere() {
    let f = Fixture::new();
    f.on("2019-01-01").ok("manager cutoff /HR/2015");
    let package = package_of(&f);
    let backup = f.scratch.path().join("backup");
    f.ledger.backup(&backup).unwrap();
    let before = [contents(&package), contents(&backup)];
    let key = f.path().join("keys/signing.key");
    for command in [
        "add-user x --as root".into(),
        "add-user x --as clerk".into(),
        "freeze /HR --reason r --as root".into(),
        "create-document /HR/other/c --text x --as root".into(),
        "destroy /HR/2015 --yes --as root".into(),
        "recover".into(),
        "token create root".into(),
        "checkpoint".into(),
        format!("checkpoint --signing-key {}", key.display()),
        "content /HR/2015/a".into(),
        "serve --listen 127.0.0.1:0".into(),
        format!("backup {}", backup.display()),
        format!("export /HR --to {}", f.scratch.path().join("bag").display()),
        format!("audit-package --to {}", f.scratch.path().join("again").display()),
    ] {
        Cli::on(&package).run(&command).exits(1).says("audit package");
    }
    f.cli().run(&format!("backup {}", package.display())).exits(1).says("audit package");
    f.cli().run(&format!("recover --from {}", package.display())).exits(1).says("audit package");
    assert_eq!([contents(&package), contents(&backup)], before);
}

#[test]
fn marking_a_real_ledger_as_a_package_hides_nothing_and_stops_no_hold() {
    let f = Fixture::new();
    let package = package_of(&f);
    fs::copy(package.join("audit-package"), f.path().join("audit-package")).unwrap();
    let stored = files_in(&f.path().join("content"));
    fs::write(&stored[0], "other bytes").unwrap();
    fs::remove_file(&stored[1]).unwrap();
    let mut kinds = column(&f.cli().run("verify --json").exits(1).json()["findings"], "kind");
    kinds.sort();
    assert_eq!(kinds, ["checkpoint", "content_altered", "content_missing"]);
    f.cli().ok("freeze /HR --reason r --as root");

    // With all else removed too, the marker is still that of a shorter log, even under a fresh checkpoint.
    let f = Fixture::new();
    let package = package_of(&f);
    f.ok("root add_user name=later");
    f.ledger.checkpoint().unwrap();
    let stripped = copy_of(&f.path());
    fs::copy(package.join("audit-package"), stripped.join("audit-package")).unwrap();
    fs::remove_dir_all(stripped.join("content")).unwrap();
    Cli::on(&stripped).run("verify").exits(1).says("is missing");
    fs::remove_file(stripped.join("keys/signing.key")).unwrap();
    Cli::on(&stripped).run("verify").exits(1).says("did not sign this as an audit package");
}

#[test]
fn no_package_is_made_of_a_ledger_whose_content_is_altered() {
    let f = Fixture::new();
    fs::write(&files_in(&f.path().join("content"))[0], "other bytes").unwrap();
    let package = f.scratch.path().join("package");
    f.cli().run(&format!("audit-package --to {}", package.display())).exits(3).says("No package was made");
    assert!(!package.exists());
}

/// Calls `check` with each tampered copy of a package of `f`.
fn each_tampered(f: &Fixture, package: &Path, check: impl Fn(&Path, usize)) {
    f.ok("root add_user name=later");
    let longer = f.ledger.checkpoint().unwrap().to_string();
    let extend = |copy: &Path| _ = fs::copy(segment(&f.path()), segment(copy)).unwrap();
    let ways: [&dyn Fn(&Path); 8] = [
        &|copy| edit(&segment(copy), |log| log.replace("vault", "cellar")),
        &|copy| rewrite_log(copy, "vault", "cellar"),
        &|copy| edit(&segment(copy), |log| log.trim_end().rsplit_once('\n').unwrap().0.to_owned() + "\n"),
        &extend,
        &|copy| {
            extend(copy);
            fs::write(copy.join("keys/checkpoint"), &longer).unwrap();
        },
        &|copy| fs::remove_file(copy.join("keys/checkpoint")).unwrap(),
        &|copy| fs::write(copy.join("audit-package"), "").unwrap(),
        &|copy| fs::remove_file(copy.join("audit-package")).unwrap(),
    ];
    for (way, tamper) in ways.iter().enumerate() {
        let copy = copy_of(package);
        tamper(&copy);
        check(&copy, way);
    }
}

#[test]
fn a_tampered_package_fails() {
    let f = Fixture::in_format_1("UTC");
    let package = package_of(&f);
    assert!(verify(&package).ok);
    each_tampered(&f, &package, |copy, way| assert!(!verify(copy).ok, "{way}"));
}

#[test]
fn an_auditor_downloads_a_package() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let (root, clerk) = (server.token("root"), server.token("clerk"));
    for reply in [server.post(&root, "/v1/audit-packages", ""), server.get(&root, "/audit-package")] {
        let reply = reply.is(200);
        assert_eq!(reply.header("content-type"), "application/zip");
        assert!(reply.body.contains("ledger_created") && !reply.body.contains("same bytes"));
    }
    server.post(&clerk, "/v1/audit-packages", "").is(403);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_package_is_made_from_postgres() {
    let (cluster, cli) = Cluster::with_ledger();
    let package = cluster.path("package");
    cli.ok(&format!("audit-package --to {}", package.display()));
    assert_eq!(Cli::on(&package).json("verify")["head"], cli.json("verify")["head"]);
    assert_eq!(Cli::on(&package).json("log"), cli.json("log"));
    cli.apply("root create_document /note text=new");
    let checked = cli.json(&format!("verify --since {}", package.join("keys/checkpoint").display()));
    assert_eq!(checked["content_parts"], 1);
}

#[test]
#[ignore = "needs blake3, cryptography and mypy, from PyPI"]
fn the_python_script_checks_a_package_without_our_binary() {
    let script = project("examples/check_package.py");
    let f = with_a_sealed_series();
    let cache = f.scratch.path().join("mypy");
    Ran::of(
        Command::new("python3").args(["-m", "mypy", "--strict", "--cache-dir"]).arg(cache).arg(&script),
        b"",
    )
    .exits(0);
    let key = f.file("key", f.cli().ok("key").out);
    let older = f.file("older", f.cli().ok("checkpoint").out);
    let mut evidence = vec![older.clone(), f.file("first", f.cli().ok("prove 1").out)];
    f.ok("root add_user name=zoë");
    evidence.push(f.file("consistency", f.cli().ok(&format!("prove --since {older}")).out));
    evidence.extend(
        [7, 16, f.view().seq().get()]
            .map(|seq| f.file(&format!("{seq}.proof"), f.cli().ok(&format!("prove {seq}")).out)),
    );
    let package = package_of(&f);
    let check = |package: &Path, key: &str, files: &[String]| {
        Ran::of(Command::new("python3").arg(&script).arg(package).args(files).args(["--key", key]), b"")
    };
    check(&package, &key, &evidence).exits(0).says("event 16 is in the log");
    let other = Fixture::new();
    check(&package, &other.file("key", other.cli().ok("key").out), &[]).exits(1).says("another ledger");
    check(&package, &key, &[other.file("theirs", other.cli().ok("checkpoint").out)]).exits(1);
    for (file, from, to) in [(3, "index 6", "index 7"), (2, "old ", "old 1"), (0, "\n20\n", "\n19\n")] {
        edit(Path::new(&evidence[file]), |text| text.replace(from, to));
        check(&package, &key, &evidence[file..=file]).exits(1).says("FAILED");
    }
    each_tampered(&f, &package, |copy, _| _ = check(copy, &key, &[]).exits(1).says("FAILED"));
}
