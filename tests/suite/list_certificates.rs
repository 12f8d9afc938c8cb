//! The certificate of a disposal list.

use std::fs;

use serde_json::json;

use crate::{
    disposals::office,
    support::{Cli, Fixture, column, csv_rows, files_in},
};

fn carried_out() -> Fixture {
    let f = office();
    let cli = f.cli();
    cli.ok("propose-disposal 2026 / --as manager");
    cli.ok("approve-disposal 2026 --except /HR/2015/b --reason <b>Still~used --despite A~typo --as head");
    cli.run("certificate --list 2026").exits(1).says("has not destroyed any record");
    cli.ok("carry-out 2026 --yes --as manager");
    f
}

#[test]
fn it_says_who_decided_what_went_and_what_stayed() {
    let f = carried_out();
    f.cli().ok("set-organisation Pine~County --as root");
    let statement = f.cli().json("certificate --list 2026")["statement"].take();
    assert_eq!(column(&statement["destroyed"], "series"), ["/HR", "/Tax"]);
    assert_eq!(
        (&statement["destroyed"][0]["authority"], &statement["unshredded"]),
        (&json!("HR-1"), &json!(1))
    );
    let page = f.cli().ok("certificate --list 2026");
    let parts = [
        "Pine County",
        "2 of the 3 records on the disposal list “2026” had been destroyed",
        "The stored content of 1 record was erased",
        "nobody has yet recorded that it was done",
        "<th>Proposed</th><td>manager on",
        "for heads. Struck out 1 record: &lt;b&gt;Still used Despite doubts: A typo",
        "/HR — Staff",
        "/HR/2015/b: struck out",
    ];
    parts.iter().for_each(|part| assert!(page.out.contains(part), "{part}\n{}", page.out));

    let seq = statement["runs"][0]["events"][0].clone();
    let single = f.cli().ok(&format!("certificate {seq}")).says("struck out of the list").says("Pine County");
    assert!(single.out.contains("<th>Disposal list</th><td>2026") && !single.out.contains("not yet due"));
}

#[test]
fn for_paper_it_says_who_shredded_it_and_nothing_of_erasing() {
    let f = office();
    let cli = f.cli();
    cli.ok("propose-disposal boxes /Tax --as manager");
    cli.ok("approve-disposal boxes --despite Typo --as head");
    cli.ok("carry-out boxes --yes --as manager");
    cli.ok("record-shredding boxes --by Valley~Shredding --method pulping --as manager");
    let page =
        cli.ok("certificate --list boxes").says("The paper of 1 record was destroyed").says("by pulping").out;
    assert!(
        page.contains(
            "Valley \
        Shredding"
        ) && ["eras", "byte", "stored"].iter().all(|word| !page.split("<!--").next().unwrap().contains(word))
    );
}

#[test]
fn its_seal_covers_the_page_and_the_annex_and_every_event_is_proved() {
    let f = carried_out();
    let (cli, out) = (f.cli(), f.scratch.path().join("out"));
    let write = format!("certificate --list 2026 --out {}", out.display());
    let sealed = f.file("certificate.json", cli.json(&write).to_string());
    cli.run(&write).exits(2).says("already there");
    let [page, annex, proofs] =
        ["certificate.html", "records.csv", "proofs.jsonl"].map(|file| out.join(file).display().to_string());
    let check =
        |args: String| cli.run(&format!("verify-proof {args} --key {}", f.ledger.verifier_key().unwrap()));
    check(page.clone()).exits(0).says("not checked here");
    check(proofs.clone()).exits(0).says("All 5 proofs hold");
    let rows = fs::read_to_string(&annex).unwrap();
    assert_eq!(csv_rows(&rows)[2][10], blake3::hash(b"same bytes").to_string());
    let edited = f.file("edited.csv", rows.replace("struck", "destroyed"));
    for certificate in [&page, &sealed] {
        check(format!("{certificate} --annex {annex}")).exits(0).says("The annex is the one");
        check(format!("{certificate} --annex {edited}")).exits(1).says("not the one");
    }
    check(f.file(
        "edited.html",
        fs::read_to_string(&page).unwrap().replace(
            "A typo",
            "A \
        law",
        ),
    ))
    .exits(1)
    .says("altered");
    check(f.file(
        "edited.jsonl",
        fs::read_to_string(&proofs).unwrap().replacen(
            "index ",
            "index \
        1",
            1,
        ),
    ))
    .exits(1)
    .says("Line 1");
    check(format!("{proofs} --annex {annex}")).exits(2).says("only the certificate of a disposal list");

    cli.ok("rename /HR Staff --as root");
    cli.ok("checkpoint");
    assert_eq!(
        f.ledger.now().unwrap().list_certificate("2026").unwrap().annex,
        rows.as_bytes(),
        "it stays the same"
    );
}

#[test]
fn without_the_key_it_is_unsigned_and_with_content_left_there_is_none() {
    let f = office();
    let stored: Vec<_> = files_in(&f.path().join("content"))
        .into_iter()
        .map(|file| (fs::read(&file).unwrap(), file))
        .collect();
    let (cli, copy) = (f.cli(), f.scratch.path().join("copy"));
    cli.ok("propose-disposal one /HR --as manager");
    cli.ok("approve-disposal one --as head");
    cli.ok("carry-out one --yes --as manager");
    cli.ok(&format!("backup {}", copy.display()));
    let key = f.ledger.verifier_key().unwrap();
    for form in ["", "--json"] {
        let unsigned =
            Cli::on(&copy).ok(&format!("certificate --list one {form}")).says("this is unsigned").out;
        cli.run(&format!("verify-proof {} --key {key}", f.file("unsigned", unsigned)))
            .exits(2)
            .says("proves nothing");
    }

    // As a crash between the commit and the erasure leaves it.
    stored.iter().for_each(|(bytes, file)| fs::write(file, bytes).unwrap());
    cli.run("certificate --list one").exits(1).says("still stored");
    cli.ok("carry-out one --yes --as manager").says("is now complete");
    cli.ok("certificate --list one");
}

/// Five stages with long reasons, forty series, and every kind of row.
fn the_longest_page() -> String {
    let (f, long) = (Fixture::new(), "A~reason~of~some~length.~".repeat(200));
    let (cli, mut lines) = (
        f.cli(),
        format!(
            "root set_organisation name={}\nroot add_group name=heads\n\
        ",
            "County~".repeat(99)
        ),
    );
    for n in 0..40 {
        lines += &format!(
            r#"root create_series /HR/Series~with~a~rather~long~name~{n}
            root set_fields /HR/Series~with~a~rather~long~name~{n} fields={{"title":"{long}","authority":"{long}"}}
            root create_record_folder /HR/Series~with~a~rather~long~name~{n}/f filed=2015-01-01
            root create_document /HR/Series~with~a~rather~long~name~{n}/f/r filed=2015-01-01
            root cutoff /HR/Series~with~a~rather~long~name~{n}/f
            root add_user name=u{n}
            root add_member group=heads member=u{n}
            "#
        );
    }
    cli.apply(&format!(
        r#"{lines}root set_safeguards stages=["heads","heads","heads","heads","heads"] wait_days=0"#
    ));
    cli.ok("propose-disposal all / --as root");
    let folder = |n: usize| format!("/HR/Series~with~a~rather~long~name~{n}/f");
    for n in 0..5 {
        cli.ok(&format!("token create u{n}"));
        cli.ok(&format!(
            "approve-disposal all --except {} --reason {long} --despite {long} --as u{n}",
            folder(n)
        ));
    }
    cli.apply(&format!("root freeze {} reason=suit\nroot retain {}/r reason=title", folder(5), folder(6)));
    cli.ok("carry-out all --yes --as root");
    (0..5).for_each(|_| {
        drop(cli.ok(&format!("record-shredding all --by {0} --method {0} --as root", &long[..999])))
    });
    cli.ok(&format!("withdraw-disposal all --reason {long} --as root"));
    cli.ok("certificate --list all").says("23 more, which the annex lists").out
}

#[test]
#[ignore = "needs Chromium"]
fn the_longest_page_prints_on_two_sheets() {
    let scratch = tempfile::tempdir().unwrap();
    let (page, pdf) = (scratch.path().join("page.html"), scratch.path().join("page.pdf"));
    fs::write(&page, the_longest_page()).unwrap();
    let mut chromium = std::process::Command::new("chromium");
    chromium
        .args(crate::support::browser::chromium_flags(scratch.path()))
        .arg(format!("--print-to-pdf={}", pdf.display()))
        .arg(&page);
    crate::support::Ran::of(&mut chromium, b"").exits(0);
    let sheets = String::from_utf8_lossy(&fs::read(&pdf).unwrap()).matches("/Type /Page\n").count();
    assert!((1..=2).contains(&sheets), "{sheets} sheets");
}

#[test]
fn a_shredding_does_not_cover_paper_that_went_after_its_day() {
    let f = Fixture::safeguarded();
    f.ok(r#"root create_document /HR/other/c filed=2015-01-01
        root create_document /HR/other/d filed=2015-01-01
        root cutoff /HR/other
        manager propose_disposal name=one entries=["/HR/other"]
        head approve_disposal name=one
        root retain /HR/other/d until=2019-03-01 reason=grant"#);
    f.on("2019-02-01").ok("root destroy /HR/other");
    f.on("2019-03-01")
        .ok("root destroy /HR/other\nroot record_shredding name=one by=V method=m on=2019-02-01");
    assert_eq!(f.view().list_certificate("one").unwrap().statement.unshredded, 1);
}
