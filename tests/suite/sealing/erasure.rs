//! Every stored byte is searched for marked values, on both back ends.

use std::path::Path;

use crate::support::{Cli, cluster::Cluster, jsonl, occurrences};

/// Every value that begins with `GONE` belongs to the folder that is destroyed, or to the record that is purged.
const LIFE: &str = r#"root create_record_folder /P/GONE-folder
    root set_fields /P/GONE-folder fields={"GONE-field":"GONE-value","box":"B7"}
    root create_folder /P/GONE-folder/GONE-inner
    root create_document /P/GONE-folder/GONE-inner/GONE-first text=GONE-bytes
    root rename /P/GONE-folder/GONE-inner/GONE-first name=GONE-second
    root move /P/GONE-folder/GONE-inner/GONE-second to=/P/GONE-folder
    root replace_content /P/GONE-folder/GONE-second text=GONE-newer
    root append_content /P/GONE-folder/GONE-second text=GONE-more
    root annotate /P/GONE-folder/GONE-second text=GONE-note
    root add_tag /P/GONE-folder/GONE-second tag=GONE-tag
    root add_tag /P/GONE-folder/GONE-second tag=GONE-untagged
    root remove_tag /P/GONE-folder/GONE-second tag=GONE-untagged
    root add_version /P/GONE-folder/GONE-second group=GONE-group
    root add_link /P/stays/STAYS to=/P/GONE-folder/GONE-second kind=GONE-kind
    root retain /P/GONE-folder/GONE-second reason=GONE-retained
    root unretain /P/GONE-folder/GONE-second reason=GONE-lifted
    root freeze /P/GONE-folder reason=GONE-held
    root create_document /P/stays/GONE-misfiled text=GONE-scan"#;
const CONTENTS: [&str; 5] = ["GONE-bytes", "GONE-newer", "GONE-more", "GONE-note", "GONE-scan"];

/// `idle` is a node that saves a snapshot and then runs no more. `stored` counts where a text is.
fn suite(cli: &Cli, idle: &Cli, scratch: &Path, stored: &dyn Fn(&str) -> usize) {
    cli.ok("init --admin root");
    cli.apply(
        r#"root define_cutoff name=now kind=interval interval=P0D
        root define_schedule name=now final=destroy after=P0D
        root create_series /P
        root set_properties /P cutoff=now schedule=now
        root seal_details /P keep=["box"]
        root create_record_folder /P/stays
        root create_document /P/stays/STAYS text=kept"#,
    );
    cli.apply(LIFE);
    // Enough for snapshots to be used, and for details to fill several files.
    cli.apply(&(0..2_200).map(|n| format!("root create_document /P/stays/STAYS-{n}\n")).collect::<String>());
    cli.run("rename /P/GONE-folder/GONE-second GONE-refused --as root")
        .exits(1)
        .says("GONE-second is frozen");
    cli.feed("apply -", jsonl("root create_record_folder /P/GONE-undone\nroot close /nowhere")).exits(1);
    let inventory = scratch.join("inventory.csv");
    std::fs::write(&inventory, "folder,title,note\nGONE-folder,GONE-row,GONE-cell\n").unwrap();
    cli.ok("unfreeze /P/GONE-folder --as root");
    let import = format!("import-records {} --into /P --as root", inventory.display());
    assert_eq!([cli.json(&import)["filed"].take(), idle.json(&import)["already_there"].take()], [1, 1]);
    std::fs::remove_file(&inventory).unwrap();

    let shown = idle.json("show /P/GONE-folder/GONE-second");
    assert_eq!((&shown["tags"][0], &shown["links"][0]["kind"]), (&"GONE-tag".into(), &"GONE-kind".into()));
    assert_eq!(idle.ok("content /P/GONE-folder/GONE-second").out, "GONE-newerGONE-more");
    assert_eq!(idle.json("find GONE-field=GONE-value")["entries"][0]["path"], "/P/GONE-folder");
    let (backup, misfiled) = (scratch.join("backup"), cli.json("show /P/stays/GONE-misfiled")["id"].take());
    let back_up = format!("backup {}", backup.display());
    cli.ok(&back_up);
    let hashes = CONTENTS.map(|text| blake3::hash(text.as_bytes()).to_string());
    assert!(
        stored("GONE-lifted") == 1 && stored(&hashes[0]) == 1 && occurrences(&backup, "GONE-lifted") == 1
    );

    let misfiled = misfiled.as_str().unwrap();
    cli.apply(&format!(
        "root delete {misfiled}\nroot restore {misfiled} reason=GONE-restored\nroot delete {misfiled}"
    ));
    cli.ok(&format!("purge {misfiled} --reason GONE-purged --yes --as root"))
        .says("even the reason given now");
    cli.ok("cutoff /P/GONE-folder --as root");
    let destroyed = cli.json("destroy /P/GONE-folder --despite GONE-despite --yes --as root")["seq"].take();
    assert!(cli.json(&back_up)["details_erased"].as_u64().unwrap() > 10);
    for text in hashes.iter().map(String::as_str).chain(["GONE", "gone-"]) {
        assert_eq!((stored(text), occurrences(&backup, text)), (0, 0), "{text}");
    }
    for told in
        [format!("certificate {destroyed}"), "log --json".into(), "compliance --json".into(), "replay".into()]
    {
        assert!(!cli.run(&told).out.contains("GONE"), "{told}");
    }
    cli.ok(&format!("certificate {destroyed}")).says("box: B7");
    for node in [idle, cli, &Cli::on(backup)] {
        assert_eq!(node.ok("content /P/stays/STAYS").out, "kept");
        node.run("show /P/GONE-folder").exits(1);
        assert_eq!(node.json("verify")["details_checked"], 2_202);
    }
}

#[test]
fn no_byte_is_left_in_a_directory() {
    let scratch = tempfile::tempdir().unwrap();
    let ledger = scratch.path().join("ledger");
    suite(&Cli::on(&ledger), &Cli::on(&ledger), scratch.path(), &|text| occurrences(&ledger, text));
    assert!(ledger.join("snapshots/manifest").exists());
}

#[test]
#[ignore = "needs PostgreSQL"]
fn no_byte_is_left_in_postgresql_or_on_any_node() {
    let cluster = Cluster::start();
    let stored = |text: &str| {
        let others = format!(
            "SELECT (SELECT count(*) FROM recordkeep_events WHERE position('{text}' IN line) > 0)
                  + (SELECT count(*) FROM recordkeep_shelf WHERE position('{text}' IN value) > 0)"
        );
        let nodes: usize = ["busy", "idle"].iter().map(|node| occurrences(&cluster.path(node), text)).sum();
        cluster.stored(text) + nodes + cluster.sql("owner", &others).out.trim().parse::<usize>().unwrap()
    };
    let cli = cluster.node("busy");
    suite(&cli, &cluster.node("idle"), cluster.scratch.path(), &stored);
    assert_eq!(occurrences(&cluster.path("idle"), "recordkeep snapshot"), 1);

    // Into another database, and mended there.
    cluster.sql("owner", "CREATE SCHEMA other").exits(0);
    let copy = format!("copy {}?options=-csearch_path%3Dother", cluster.url("owner"));
    assert_eq!(cli.json(&copy)["verification"]["details_checked"], 2_202);
    let spoil =
        "UPDATE other.recordkeep_content SET bytes = bytes || ' ' WHERE position('STAYS-77\"' IN bytes) > 0";
    cluster.sql("owner", spoil).exits(0);
    let mended = cli.json(&copy);
    assert_eq!((&mended["parts_mended"], &mended["verification"]["ok"]), (&1.into(), &true.into()));
}

#[test]
fn erasing_a_folder_leaves_the_snapshot_and_other_files_of_details_as_they_are() {
    let f = super::sealed();
    let others: String = (0..3_000).map(|n| format!("root create_document /P/other/{n}\n")).collect();
    f.cli().apply(&format!("root create_record_folder /P/other\n{others}root cutoff /P/Farid"));
    let others = || {
        ["snapshots/manifest", "details/00000002.jsonl"].map(|own| std::fs::read(f.path().join(own)).unwrap())
    };
    let before = others();
    f.cli().ok("destroy /P/Farid --yes --as root");
    f.cli().ok("show /P/other/2999");
    assert!(before == others() && occurrences(&f.path(), "Farid") == 0);
    f.cli().ok("verify");
}
