//! Finding and trusting the database, as libpq does.

use std::{
    fs,
    net::{TcpListener, TcpStream},
    os::unix::fs::PermissionsExt,
};

use crate::support::{
    Ran,
    cluster::{Cluster, PASSWORD, free_port},
    column, eventually, project,
};

/// Runs `args` on `url`, with these variables and the cluster's folder as home.
fn run(cluster: &Cluster, url: &str, variables: &[(&str, &str)], args: &str) -> Ran {
    let mut command = cluster.node_at("node", url.into()).command(args);
    Ran::of(command.env("HOME", cluster.scratch.path()).envs(variables.iter().copied()), b"")
}

fn write(cluster: &Cluster, name: &str, text: &str, mode: u32) {
    fs::create_dir_all(cluster.path(name).parent().unwrap()).unwrap();
    fs::write(cluster.path(name), text).unwrap();
    fs::set_permissions(cluster.path(name), fs::Permissions::from_mode(mode)).unwrap();
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_environment_a_service_and_the_password_file_fill_in_what_the_url_leaves_out() {
    let (cluster, _) = Cluster::with_ledger();
    let port = cluster.port.to_string();
    let variables =
        [("PGHOST", "127.0.0.1"), ("PGPORT", &port), ("PGUSER", "owner"), ("PGDATABASE", "postgres")];
    let lines = format!(
        "# note\n*:*:*:other:wrong\n127.0.0.1:{port}:*:owner:{}\n*:*:*:*:wrong\n",
        PASSWORD.replace('-', "\\-")
    );
    write(&cluster, ".pgpass", &lines, 0o644);
    run(&cluster, "postgres://", &variables, "tree").exits(3).says("chmod 600");
    write(&cluster, ".pgpass", &lines, 0o600);
    run(&cluster, "postgres://", &variables, "tree").exits(0);
    run(&cluster, "postgres://127.0.0.1", &variables[1..], "tree").exits(0);
    run(
        &cluster,
        &cluster.url("owner"),
        &[("PGUSER", "other"), ("PGDATABASE", "other"), ("PGPASSWORD", "wrong")],
        "tree",
    )
    .exits(0);
    write(
        &cluster,
        ".pg_service.conf",
        &format!("[other]\nport=1\n[records]\nhost=127.0.0.1\nport={port}\nuser=owner\ndbname=postgres\n"),
        0o600,
    );
    run(&cluster, "postgres://", &[("PGSERVICE", "records"), ("PGUSER", "other")], "tree").exits(0);
    run(&cluster, &cluster.url("owner"), &[("PGREQUIREAUTH", "gss")], "tree").exits(2).says("require_auth");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn only_the_first_schema_of_the_search_path_counts() {
    let (cluster, public) = Cluster::with_ledger();
    let in_fin = |user: &str, args: &str| {
        run(&cluster, &cluster.url(user), &[("PGOPTIONS", "-c search_path=fin,public")], args)
    };
    in_fin("owner", "add-user x --as root")
        .exits(3)
        .says("the schema fin, which is first in the search path, does not exist");
    cluster.sql("owner", "CREATE SCHEMA fin").exits(0);
    in_fin("owner", "add-user x --as root").exits(2).says("the schema fin of");
    in_fin("owner", "init --admin fiona").exits(0);

    let manual = fs::read_to_string(project("docs/operator/postgres.md")).unwrap();
    let grants = manual
        .split_once("```sql")
        .unwrap()
        .1
        .split_once("```")
        .unwrap()
        .0
        .replace("'…'", &format!("'{PASSWORD}'"));
    cluster.sql("owner", &format!("SET search_path = fin; {grants}")).exits(0);
    in_fin("recordkeep", "tree").exits(3).says("GRANT USAGE ON SCHEMA fin");
    cluster.sql("owner", "GRANT USAGE ON SCHEMA fin TO recordkeep").exits(0);
    in_fin("recordkeep", "add-user x --as fiona").exits(0);
    assert_eq!(column(&public.json("trustees")["trustees"], "name"), ["everyone", "root"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_database_in_another_encoding_holds_any_name() {
    let cluster = Cluster::start();
    cluster.sql("owner", "CREATE DATABASE latin ENCODING 'LATIN1' LOCALE 'C' TEMPLATE template0").exits(0);
    let cli = cluster
        .node_at("node", cluster.url("owner").replace("/postgres", "/latin").replace("latin:", "postgres:"));
    ["init --admin Łukasz", "token create Łukasz --label żółć", "checkpoint", "verify"]
        .iter()
        .for_each(|args| _ = cli.ok(args));
    cli.ok("token list").says("Łukasz").says("żółć");
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_host_that_never_answers_is_passed_over_and_a_socket_needs_no_tls() {
    let (cluster, cli) = Cluster::with_ledger();
    let silent = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = cli.ledger.replace("@", &format!("@{},", silent.local_addr().unwrap()));
    run(&cluster, &format!("{url}?connect_timeout=2"), &[], "tree").exits(0);

    let folder = cluster.scratch.path().display();
    cluster.configure(&format!("unix_socket_directories = '{folder}'"));
    cluster.shell("pg_ctl -D data -l log -w restart").exits(0);
    let url = format!("postgres://owner:{PASSWORD}@/postgres?host={folder}&port={}", cluster.port);
    for mode in ["require", "verify-ca"] {
        run(&cluster, &url, &[("PGSSLMODE", mode)], "tree").exits(0);
    }
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn certificates_are_trusted_as_libpq_trusts_them() {
    let (cluster, cli) = Cluster::with_ledger();
    let connect = |query: &str| {
        run(&cluster, &format!("{}?{query}", cli.ledger.replace("127.0.0.1", "localhost")), &[], "tree")
    };
    connect("sslrootcert=system").exits(3).says("TLS");
    connect("sslrootcert=system&sslmode=require").exits(2).says("verify-full");

    let self_signed = |name: &str, host: &str| {
        format!("openssl req -new -x509 -days 9 -nodes -out {name}.crt -keyout {name}.key -subj /CN={host}")
    };
    let issued = |name: &str, host: &str, options: &str| {
        format!(
            "openssl req -new -nodes -out {name}.csr -keyout {name}.key -subj /CN={host} && openssl x509 \
             -req -in {name}.csr -days 9 -CA root.crt -CAkey root.key -CAcreateserial -out {name}.crt \
             {options}"
        )
    };
    let made = [
        self_signed("own", "localhost"),
        self_signed("root", "root"),
        issued("old", "localhost", ""),
        issued("new", "localhost", "-extfile plain"),
        issued("client", "owner", ""),
    ];
    cluster
        .shell(&format!("echo basicConstraints=CA:FALSE > plain && {} && chmod 600 *.key", made.join(" && ")))
        .exits(0);
    let serve = |name: &str, settings: &str| {
        let folder = cluster.scratch.path().display();
        cluster.configure(&format!(
            "ssl = on\nssl_cert_file = '{folder}/{name}.crt'\n\
             ssl_key_file = '{folder}/{name}.key'\n{settings}"
        ));
        cluster
            .shell(
                "echo 'hostssl all all 127.0.0.1/32 scram-sha-256' > data/pg_hba.conf && pg_ctl -D data -l \
                 log -w restart",
            )
            .exits(0);
    };
    let rooted =
        |mode: &str, name: &str| format!("sslmode={mode}&sslrootcert={}.crt", cluster.path(name).display());

    serve("own", "");
    ["sslmode=allow", "sslmode=require", &rooted("verify-full", "own")]
        .iter()
        .for_each(|query| _ = connect(query).exits(0));
    ["sslrootcert=system", &rooted("verify-ca", "root")]
        .iter()
        .for_each(|query| _ = connect(query).exits(3).says("sslrootcert must"));
    run(&cluster, &format!("{}?{}", cli.ledger, rooted("verify-full", "own")), &[], "tree").exits(3);
    write(&cluster, ".postgresql/root.crt", &fs::read_to_string(cluster.path("root.crt")).unwrap(), 0o644);
    connect("sslmode=require").exits(3);

    serve("new", "");
    connect("sslmode=verify-full").exits(0);
    fs::remove_file(cluster.path(".postgresql/root.crt")).unwrap();
    for version in ["TLSv1.2", "TLSv1.3"] {
        serve("old", &format!("ssl_max_protocol_version = '{version}'"));
        ["", "sslmode=require"].iter().for_each(|query| _ = connect(query).exits(0));
    }
    // Newer releases of openssl make version 3 unasked.
    if cluster.shell("openssl x509 -in old.crt -noout -text").out.contains("Version: 1") {
        connect(&rooted("verify-ca", "root")).exits(3).says("version 1").says("subjectAltName");
    }

    cluster.configure(&format!("ssl_ca_file = '{}'", cluster.path("root.crt").display()));
    cluster
        .shell(
            "echo 'hostssl all all 127.0.0.1/32 cert' > data/pg_hba.conf && pg_ctl -D data -l log -w restart",
        )
        .exits(0);
    connect("sslmode=require").exits(3);
    connect(&format!("sslcert={0}.crt&sslkey={0}.key", cluster.path("client").display())).exits(0);
}

/// In front of a cluster, until it is dropped.
struct PgBouncer<'a> {
    cluster: &'a Cluster,
    port: u16,
}

impl<'a> PgBouncer<'a> {
    fn start(cluster: &'a Cluster, settings: &str) -> Self {
        let port = free_port();
        let config = format!(
            "[databases]\npostgres = host=127.0.0.1 port={}\n[pgbouncer]\nlisten_addr = 127.0.0.1\n\
             listen_port = {port}\nunix_socket_dir =\nauth_type = scram-sha-256\nauth_file = users\n\
             pidfile = {port}.pid\nlogfile = {port}.log\n{settings}\n",
            cluster.port
        );
        write(cluster, "users", &format!("\"owner\" \"{PASSWORD}\"\n"), 0o644);
        write(cluster, "pgbouncer.ini", &config, 0o644);
        cluster.shell("/usr/sbin/pgbouncer -d pgbouncer.ini").exits(0);
        eventually(|| TcpStream::connect(("127.0.0.1", port)).is_ok());
        Self { cluster, port }
    }

    fn run(&self, args: &str) -> Ran {
        let url = format!(
            "postgres://owner:{PASSWORD}@127.0.0.1:{}/postgres?options=-csearch_path%3Dhr",
            self.port
        );
        run(self.cluster, &url, &[], args)
    }
}

impl Drop for PgBouncer<'_> {
    fn drop(&mut self) {
        self.cluster.shell(&format!("kill $(cat {}.pid)", self.port));
    }
}

#[test]
#[ignore = "needs PostgreSQL and pgbouncer"]
fn the_schema_is_named_through_a_pooler_in_session_mode() {
    let (cluster, public) = Cluster::with_ledger();
    cluster.sql("owner", "CREATE SCHEMA hr").exits(0);
    let stock = PgBouncer::start(&cluster, "");
    stock.run("init --admin hana").exits(0);
    stock.run("add-user x --as hana").exits(0);
    PgBouncer::start(&cluster, "ignore_startup_parameters = options").run("add-user y --as hana").exits(0);
    assert_eq!(
        column(&stock.run("trustees --json").json()["trustees"], "name"),
        ["everyone", "hana", "x", "y"]
    );
    assert_eq!(column(&public.json("trustees")["trustees"], "name"), ["everyone", "root"]);
}

#[test]
#[ignore = "needs PostgreSQL and pgbouncer"]
fn a_pooler_that_shares_sessions_is_refused() {
    let cluster = Cluster::start();
    cluster.sql("owner", "CREATE SCHEMA hr").exits(0);
    for settings in ["transaction", "statement", "transaction\nserver_round_robin = 1\nmin_pool_size = 2"] {
        let pooler = PgBouncer::start(&cluster, &format!("pool_mode = {settings}"));
        for _ in 0..3 {
            pooler.run("init --admin hana").exits(3).says("set its pool_mode to session");
        }
    }
}
