//! Each stated limit, from both sides.

use std::process::Command;

use serde_json::json;

use crate::support::{Fixture, Ran, form, http::Server, jsonl};

#[test]
fn names_reasons_fields_and_lists_have_limits() {
    let f = Fixture::new();
    let fields = |count: usize| {
        json!((0..count).map(|n| (format!("f{n}"), n.into())).collect::<serde_json::Map<_, _>>())
    };
    let names = |count: usize| json!(Vec::from_iter((0..count).map(|n| format!("e{n}"))));
    let formula = |when| format!("root define_formula name=f when={when}");
    let cases: [(usize, &dyn Fn(usize) -> String); 11] = [
        (8, &|n| formula((0..n).fold(json!({"plus": "P1Y"}), |inner, _| json!({"latest": [inner]})))),
        (1_000, &|n| formula(json!({"latest": vec![json!({"plus": "P1Y"}); n]}))),
        (100, &|n| format!("root seal_details /HR keep={}", names(n))),
        (100, &|n| format!("root define_cycle name=y months={}", json!(vec![1; n]))),
        (1_024, &|n| format!("root create_folder /{}", "é".repeat(n))),
        (1_024, &|n| format!("root add_user name={}", "u".repeat(n))),
        (65_536, &|n| format!("root freeze /HR/other reason={}", "r".repeat(n))),
        (65_536, &|n| format!("root set_fields / fields={}", json!({"f": "v".repeat(n)}))),
        (1_000, &|n| format!("root set_fields /HR fields={}", fields(n))),
        (100, &|n| format!("root define_cutoff name=c kind=event events={}", names(n))),
        (100, &|n| {
            format!(
                "root define_schedule name=s final=keep transfers={}",
                json!(vec![json!({"location": "vault", "after": "P1Y"}); n])
            )
        }),
    ];
    for (limit, line) in cases {
        assert!(f.no("invalid", &line(limit + 1)).contains(&limit.to_string()));
        f.ok(&line(limit));
    }
    f.no("invalid", r#"root set_fields /HR fields={"one_more":1}"#);
    f.ok(r#"root set_fields /HR fields={"one_more":1,"f0":null}"#);
}

#[test]
fn the_tree_is_at_most_128_levels_deep_by_creating_or_by_moving() {
    let f = Fixture::new();
    (1..=128).for_each(|depth| _ = f.ok(&format!("root create_folder {}", "/d".repeat(depth))));
    f.ok("root create_folder /top");
    f.no("invalid", &format!("root create_folder {}\nroot move /d to=/top", "/d".repeat(129)));
    f.ok("root move /d/d to=/top");
}

#[test]
fn a_query_has_limits() {
    let f = Fixture::new();
    let cases: [(usize, &dyn Fn(usize) -> String); 3] = [
        (16 << 10, &|n| "w".repeat(n)),
        (500, &|n| vec!["w"; n].join(" OR ")),
        (32, &|n| format!("{}w{}", "(".repeat(n), ")".repeat(n))),
    ];
    for (limit, query) in cases {
        capped(&f, &format!("find {}", query(limit + 1)), b"").exits(2).says(&limit.to_string());
        capped(&f, &format!("find {}", query(limit)), b"").exits(0);
    }
}

#[test]
fn a_settings_file_is_at_most_4_mib() {
    let f = Fixture::new();
    let with = |bytes| capped(&f, &format!("verify --settings {}", f.file("s.toml", "#".repeat(bytes))), b"");
    with((4 << 20) + 1).exits(2).says("longer than 4 MiB");
    with(4 << 20).exits(0);
}

#[test]
fn a_proof_of_over_1_gib_is_refused_unread() {
    let f = Fixture::new();
    let (key, proof) = (f.file("key", f.cli().ok("key").out), f.file("proof", "sparse"));
    std::fs::File::options().write(true).open(&proof).unwrap().set_len((1 << 30) + 1).unwrap();
    capped(&f, &format!("verify-proof {proof} --key {key}"), b"").exits(2).says("larger than 1024 MiB");
}

#[test]
fn the_server_takes_10_000_commands_in_a_batch() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let (root, user) = (server.token("root"), |n| json!({"do": "add_user", "name": format!("u{n}")}));
    let send = |n| server.post(&root, "/v1/batches", json!({"commands": Vec::from_iter((0..n).map(user))}));
    assert!(send(10_001).is(400).body.contains("10000"));
    send(10_000).is(200);
}

#[test]
fn a_form_of_the_console_has_limits() {
    let f = Fixture::new();
    let server = Server::start(&f.cli());
    let root = server.token("root");
    let (filing, import) =
        (server.get(&root, "/file?into=/HR/other").body, server.get(&root, "/import").body);
    let files = |count| {
        let typed = String::from_iter((1..=count).map(|length| format!("files={} ", "x".repeat(length))));
        form::send(&server, &root, "/file", &filing, &typed)
    };
    assert!(files(201).is(422).body.contains("200 files"));
    files(200).is(303);
    let fields = |count: usize| {
        let more = "extra= ".repeat(count - form::untouched(&import).len());
        form::send(&server, &root, "/import", &import, &more).body.contains("10000 fields")
    };
    assert_eq!([10_001, 10_000].map(fields), [true, false]);
    let table = |bytes: usize| {
        // A broken workbook is refused at once. Text of this size takes a debug build most of a minute to parse.
        let typed = format!("file=PK\x03\x04{}", "x".repeat(bytes - 4));
        form::send(&server, &root, "/import", &import, &typed).body.contains("larger than 10 MiB")
    };
    assert_eq!([(10 << 20) + 1, 10 << 20].map(table), [true, false]);
}

/// Runs under a cap on memory. It is generous, since the allocator reserves a gibibyte at a time.
fn capped(f: &Fixture, args: &str, input: &[u8]) -> Ran {
    let inner = f.cli().command(args);
    Ran::of(
        Command::new("sh")
            .args(["-c", r#"ulimit -d 1500000; exec "$@""#, "sh"])
            .arg(inner.get_program())
            .args(inner.get_args()),
        input,
    )
}

#[test]
fn a_command_line_is_at_most_16_mib_and_endless_input_is_refused() {
    let f = Fixture::new();
    let line = |bytes: usize| {
        let short = jsonl("root create_document /big text=x");
        short.replace("\"x\"", &format!("\"{}\"", "x".repeat(bytes + 2 - short.len())))
    };
    capped(&f, "apply -", line((16 << 20) + 1).as_bytes()).exits(2).says("line 1: longer than 16 MiB");
    capped(&f, "apply -", line(16 << 20).as_bytes()).exits(0);
    capped(
        &f,
        "apply -",
        format!(
            "{{\"as\":\"root\",\"do\":\"set_fields\",\"entry\":\"/\",\"fields\":{{\"a\":{}",
            "[".repeat(100_000)
        )
        .as_bytes(),
    )
    .exits(2)
    .says("recursion limit");
    capped(&f, "import-schedule /dev/zero --into /x --as root", b"").exits(2).says("larger than 256 MiB");
}

#[test]
fn a_table_is_at_most_1000_columns_wide() {
    let f = Fixture::new();
    let table =
        |columns: usize| format!("id,retention,disposition{}\nA,1 year,destroy\n", ",x".repeat(columns - 3));
    capped(&f, "import-schedule - --into /x --as root", table(1_001).as_bytes())
        .exits(2)
        .says("1000 columns");
    capped(&f, "import-schedule - --into /x --as root", table(1_000).as_bytes()).exits(0);
    let far_cell = crate::support::project("tests/data/far-cell.xlsx");
    capped(&f, &format!("import-schedule {} --into /y --as root", far_cell.display()), b"")
        .exits(2)
        .says("row 1048576");
}

#[test]
fn input_far_past_a_limit_is_refused_before_it_fills_the_memory() {
    let f = Fixture::new();
    let import =
        |into: &str, table: &[u8]| capped(&f, &format!("import-schedule - --into {into} --as root"), table);
    import(&"/q".repeat(50_000), b"Id,Retention\nA,3 years; destroy\n").exits(1).says("128 levels deep");
    import("/x", &vec![b'x'; 17 << 20]).exits(2).says("longer than 16 MiB").says("row 1");
    import("/x", &crate::workbooks::repeating(&"x".repeat(32_000), 80_000)).exits(2).says("256 MiB of text");
    capped(&f, "scan audit - --as root", &b"B\n".repeat(40_000_000)).exits(1).says("200000 scans");
}
