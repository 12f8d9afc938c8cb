//! Office and OpenDocument files.

use super::{compound, no_cut_is_silent, numbers, read, wide, zip};
use crate::model::ReadFailure;

// Made for these tests with python-docx and XlsxWriter, and saved in the older formats by LibreOffice.
const LETTER: &[u8] = include_bytes!("../../../tests/data/content/letter.doc");
const OLD_LEDGER: &[u8] = include_bytes!("../../../tests/data/content/ledger.xls");
const LEDGER: &[u8] = include_bytes!("../../../tests/data/content/ledger.xlsx");

#[test]
fn a_docx_gives_both_versions_of_its_text_and_its_embedded_files() {
    let document = "<w:body><w:p><w:r><w:t>Elm Str</w:t></w:r><w:proofErr/><w:r><w:t>eet</w:t><w:drawing>\
        <wp:docPr descr='a map'/><w:p><w:t>boxed words</w:t></w:p></w:drawing><w:tab/><w:t>bridge</w:t></w:r></w:p>\
        <w:p><w:t>pay </w:t><w:del><w:delText>bribe</w:delText></w:del><w:ins><w:t>fee</w:t></w:ins><w:t> now</w:t>\
        </w:p><w:p><w:t>next</w:t></w:p></w:body>";
    let packaged =
        [b"\x02\0a.txt\0C:\\a.txt\0\0\0\x03\0\x01\0\0\0\0\x0C\0\0\0".as_slice(), b"packed words"].concat();
    let object = compound(&[("\u{1}Ole10Native", &[numbers(4, &[packaged.len()]), packaged].concat())]);
    let file = zip(&[
        ("[Content_Types].xml", b"<Types/>"),
        ("word/document.xml", document.as_bytes()),
        ("word/embeddings/oleObject1.bin", &object),
        ("word/printerSettings/printerSettings1.bin", &[1; 99]),
    ]);
    let phrases =
        ["Elm Street bridge", "a map", "boxed words", "pay bribe now next", "pay fee now", "packed words"];
    read(&file).has(&phrases).is_whole();
    no_cut_is_silent(&file, 20);
}

#[test]
fn an_odt_gives_its_deletions_in_place() {
    let content = "<office:text><text:changed-region text:id='c'><text:deletion><dc:creator>Ann</dc:creator>\
        <dc:date>2020</dc:date><text:p>secret </text:p></text:deletion></text:changed-region>\
        <text:p>the <text:change text:change-id='c'/><text:span>Elm</text:span>\n<text:span>Street</text:span>\
        <text:note><text:p>a note</text:p></text:note><text:s/>plan</text:p></office:text>";
    let odt =
        |manifest: &[u8]| zip(&[("META-INF/manifest.xml", manifest), ("content.xml", content.as_bytes())]);
    read(odt(b"<a/>")).has(&["Ann", "the Elm Street plan", "the secret Elm Street", "a note"]).is_whole();
    read(odt(b"<manifest:encryption-data/>")).fails(ReadFailure::Password);
}

#[test]
fn a_doc_gives_its_changes_comments_header_and_title() {
    let body = ["Elm Street bridge Привет мир 日本語", "the bribe today", "the fee today", "left right"];
    read(LETTER)
        .has(&body)
        .has(&["about pelicans", "Ursula Vane", "header falcon", "titled marmot"])
        .is_whole();
    no_cut_is_silent(LETTER, 20);
}

#[test]
fn a_workbook_gives_its_cells_and_what_surrounds_them() {
    for file in [LEDGER, OLD_LEDGER] {
        read(file)
            .has(&[
                "Ledger tab",
                "John Smith 48213.5 Привет",
                "2021-03-04",
                "Elm Street",
                "hidden ferret",
                "é ending",
            ])
            .has(&["about pelicans", "Confidential falcon", "boxed gecko", "narwhal", "charted lemur"])
            .is_whole();
        no_cut_is_silent(file, 20);
    }
}

#[test]
fn a_ppt_gives_its_text_and_embedded_objects() {
    let record = |options, kind, body: &[u8]| {
        [&numbers(2, &[options, kind]), &numbers(4, &[body.len()]), body].concat()
    };
    let slide = [record(0, 4000, &wide("Привет мир")), record(0, 4008, b"caf\xE9 notes")].concat();
    let document = [record(0xF, 1006, &slide), record(0, 4113, LETTER)].concat();
    read(compound(&[("PowerPoint Document", &document)]))
        .has(&["Привет мир", "café notes", "header falcon"])
        .is_whole();
    read(compound(&[("PowerPoint Document", &document[..40])])).fails(ReadFailure::Damaged);
}

#[test]
fn encrypted_and_unknown_compound_files_are_gaps() {
    read(compound(&[("EncryptedPackage", &[1; 99])])).fails(ReadFailure::Password);
    read(compound(&[("WordDocument", &numbers(2, &[0xA5EC, 0xC1, 0, 0, 0, 0x100]))]))
        .fails(ReadFailure::Password);
    read(compound(&[("Workbook", &numbers(2, &[0x809, 2, 0x600, 0x2F, 0]))])).fails(ReadFailure::Password);
    read(compound(&[("VisioDocument", &[1; 99])])).fails(ReadFailure::Unsupported);
}

#[test]
fn a_metafile_gives_its_text() {
    let header = numbers(2, &[1, 9, 0x300, 0, 0, 0, 0, 0, 0]);
    let file =
        [&header[..], &numbers(2, &[9, 0, 0x521, 6]), b"bridge", &numbers(2, &[0, 0, 3, 0, 0])].concat();
    read(&file).has(&["bridge"]).is_whole();
    no_cut_is_silent(&file, 6);
}
