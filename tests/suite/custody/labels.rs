//! Labels, as a printer and a scanner see them.

use std::{collections::BTreeSet, process::Command};

use super::{boxes, outcomes};
use crate::support::{Ran, browser::chromium_flags, column, files_in};

#[test]
fn a_label_keeps_text_as_text_and_its_barcode_can_be_scanned() {
    let f = boxes();
    f.ok("root create_record_folder path=/HR/<img~src=x>");
    let page = f.cli().ok("labels /HR").out;
    assert!(page.contains("&lt;img src=x&gt;") && !page.contains("<img"));
    let barcode = column(&f.cli().json("labels /HR/other")["labels"], "barcode").remove(0);
    let shelved = f.cli().feed("scan shelve - --json --as clerk", format!("S9\n{barcode}")).exits(0).json();
    assert_eq!(
        (outcomes(&shelved).as_str(), &shelved["results"][1]["path"]),
        ("unchanged done", &"/HR/other".into())
    );
    f.cli().run("labels --shelves A-8").exits(1).says("no shelf");
}

#[test]
#[ignore = "needs Chromium, pdftoppm and zbarimg"]
fn zbarimg_reads_the_printed_labels() {
    let f = boxes();
    f.ok(r#"root define_shelf name=Ñ-1
        root set_barcode /HR/box2 barcode=a<b>&%_(x)+0123456789-ABCDEFGHIJ
        root set_barcode /HR/box3 barcode=0042-00"#);
    (0..12).for_each(|number| _ = f.ok(&format!("root create_record_folder /HR/more{number}")));
    let asked = "labels /HR /HR/box1/x --shelves";
    let wanted = BTreeSet::from_iter(column(&f.cli().json(asked)["labels"], "barcode"));
    let (page, pdf) = (f.file("labels.html", f.cli().ok(asked).out), f.file("labels.pdf", ""));
    let printing =
        ["--no-pdf-header-footer".into(), format!("--print-to-pdf={pdf}"), format!("file://{page}")];
    Ran::of(Command::new("chromium").args(chromium_flags(f.scratch.path())).args(printing), b"").exits(0);
    let first = f.file("sheets/sheet", "");
    Ran::of(Command::new("pdftoppm").args(["-r", "300", "-gray", &pdf, &first]), b"").exits(0);
    let sheets = &files_in(&f.scratch.path().join("sheets"))[1..];
    let read = Ran::of(Command::new("zbarimg").args(["--raw", "--quiet", "--nodbus"]).args(sheets), b"")
        .exits(0)
        .out;
    assert_eq!(BTreeSet::from_iter(read.lines().map(String::from)), wanted);
    assert_eq!((wanted.len(), sheets.len()), (21, 3));
}
