//! PDF files and scans.

use super::{numbers, read};
use crate::model::ReadFailure;

fn stream(entries: &str, content: &str) -> String {
    format!("<< {entries} /Length {} >>\nstream\n{content}\nendstream", content.len())
}

/// A file of one page. The `extra` objects are numbered from 5.
fn pdf(catalog: &str, content: &str, extra: &[&str]) -> Vec<u8> {
    let resources =
        "/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /Helvetica >> >> /Properties << /L 5 0 R >>";
    let objects = [
        format!("<< /Type /Catalog /Pages 2 0 R {catalog} >>"),
        "<< /Type /Pages /Kids [3 0 R] /Count 1 >>".into(),
        format!(
            "<< /Type /Page /Parent 2 0 R /MediaBox [0 0 600 800] /Contents 4 0 R /Resources << {resources} >> >>"
        ),
        stream("", &format!("BT /F 12 Tf 14 TL 50 700 Td {content} ET")),
    ];
    let mut file = "%PDF-1.5\n".to_owned();
    let size = objects.len() + extra.len() + 1;
    let mut table = format!("xref\n0 {size}\n0000000000 65535 f \n");
    for (index, object) in objects.iter().map(String::as_str).chain(extra.iter().copied()).enumerate() {
        table += &format!("{:010} 00000 n \n", file.len());
        file += &format!("{} 0 obj\n{object}\nendobj\n", index + 1);
    }
    format!("{file}{table}trailer\n<< /Size {size} /Root 1 0 R >>\nstartxref\n{}\n%%EOF\n", file.len()).into()
}

#[test]
fn a_pdf_gives_its_form_values_notes_and_attachments() {
    let objects = [
        "<< /FT /Tx /V (caf\\351 value) >>",
        "<< /Subtype /Text /Contents <FEFF043C043E04410442> >>",
        "<< /F (a.txt) /EF << /F 8 0 R >> >>",
        &stream("", "attached words"),
        &stream("", "<xdp><datasets><name>form data</name></datasets></xdp>"),
    ];
    let found = read(pdf("/AcroForm << /Fields [5 0 R] /XFA 9 0 R >>", "(Page) Tj", &objects));
    found.has(&["café value", "мост", "attached words", "form data"]);
    assert!(
        found.gaps.iter().all(|gap| gap.message.ends_with("install the package poppler-utils.")),
        "{found:?}"
    );
}

#[test]
fn a_dynamic_form_and_a_cut_pdf_are_gaps() {
    read(pdf("/NeedsRendering true", "(Please wait) Tj", &[])).fails(ReadFailure::Unsupported);
    let file = pdf("", "(Page) Tj", &[]);
    read(&file[..file.len() - 30]).fails(ReadFailure::Damaged);
}

#[test]
fn an_icon_needs_no_ocr() {
    read([&b"GIF89a"[..], &numbers(2, &[16, 16, 0, 0])].concat()).is_whole();
}

#[test]
#[ignore = "needs poppler-utils"]
fn a_page_gives_hyphenated_words_hidden_layers_and_text_beyond_its_edge() {
    let content = "(a well-) Tj (known mis-) ' (use of funds) ' \
        /OC /L BDC (hidden layer) ' EMC 0 -700 Td (far away) Tj";
    let file = pdf(
        "/OCProperties << /OCGs [5 0 R] /D << /OFF [5 0 R] >> >>",
        content,
        &["<< /Type /OCG /Name (L) >>"],
    );
    read(file).has(&["a well known", "misuse of funds", "hidden layer", "far away"]).is_whole();
}

#[test]
#[ignore = "needs poppler-utils and tesseract-ocr"]
fn a_scan_is_read_even_upside_down() {
    read(include_bytes!("../../../tests/data/content/upside-down.pdf")).has(&["northern bridge"]).is_whole();
}

#[test]
#[ignore = "needs tesseract-ocr"]
fn every_page_of_a_tiff_is_read_or_is_a_gap() {
    let file = include_bytes!("../../../tests/data/content/three-pages.tif");
    read(file).has(&["page otter", "page badger", "page heron"]).is_whole();
    read(&file[..file.len() * 3 / 4]).has(&["page otter"]).fails(ReadFailure::Damaged);
}
