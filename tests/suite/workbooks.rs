//! Workbooks are read as a person sees them.

use std::io::{Cursor, Write};

use zip::{ZipWriter, write::SimpleFileOptions};

use crate::{
    import_schedule::{REVIEW, import},
    support::{Fixture, Ran, column},
};

const FORMATS: [&str; 6] = ["General", "yyyy-mm-dd", "mmm-yy", "yyyy", "000", "0 &quot;months&quot;"];

fn zipped(parts: &[(String, String)]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(name, SimpleFileOptions::default()).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// Cells have bars between them. `=` is a formula with no value, and `7@3` a number in the third format.
fn sheet(rows: &[&str], merged: &str) -> String {
    let cell = |cell: &str| match (cell, cell.split_once('@')) {
        ("", _) => "<c/>".into(),
        ("=", _) => "<c><f>Z9</f><v/></c>".into(),
        (_, Some((number, format))) => format!(r#"<c s="{format}"><v>{number}</v></c>"#),
        _ => format!(r#"<c t="inlineStr"><is><t>{cell}</t></is></c>"#),
    };
    let rows: String = rows
        .iter()
        .map(|row| format!("<row>{}</row>", row.split('|').map(cell).collect::<String>()))
        .collect();
    let merges: String =
        merged.split_whitespace().map(|cells| format!(r#"<mergeCell ref="{cells}"/>"#)).collect();
    format!("<worksheet><sheetData>{rows}</sheetData><mergeCells>{merges}</mergeCells></worksheet>")
}

/// Each sheet comes with its state.
fn xlsx(sheets: &[(&str, String)], from_1904: bool) -> Vec<u8> {
    zipped(&xlsx_parts(sheets, from_1904))
}

/// A workbook that stores `text` once, and has it in each row.
pub fn repeating(text: &str, rows: usize) -> Vec<u8> {
    let rows = r#"<row><c t="s"><v>0</v></c></row>"#.repeat(rows);
    let mut parts =
        xlsx_parts(&[("visible", format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"))], false);
    parts.push(("xl/sharedStrings.xml".into(), format!("<sst><si><t>{text}</t></si></sst>")));
    zipped(&parts)
}

fn xlsx_parts(sheets: &[(&str, String)], from_1904: bool) -> Vec<(String, String)> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let each = |count: usize, part: &dyn Fn(usize) -> String| (0..count).map(part).collect::<String>();
    let listed =
        each(sheets.len(), &|n| format!(r#"<sheet name="s{n}" state="{}" r:id="r{n}"/>"#, sheets[n].0));
    let related = each(sheets.len(), &|n| {
        format!(r#"<Relationship Id="r{n}" Type="{RELATIONS}/worksheet" Target="worksheets/{n}.xml"/>"#)
    });
    let formats =
        each(FORMATS.len(), &|n| format!(r#"<numFmt numFmtId="20{n}" formatCode="{}"/>"#, FORMATS[n]));
    let styles = each(FORMATS.len(), &|n| format!(r#"<xf numFmtId="20{n}"/>"#));
    let epoch = format!(r#"<workbookPr date1904="{from_1904}"/>"#);
    let root =
        format!(r#"<Relationship Id="r" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/>"#);
    let parts = [
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml",
            format!(r#"<workbook xmlns:r="{RELATIONS}">{epoch}<sheets>{listed}</sheets></workbook>"#),
        ),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{related}</Relationships>")),
        (
            "xl/styles.xml",
            format!("<styleSheet><numFmts>{formats}</numFmts><cellXfs>{styles}</cellXfs></styleSheet>"),
        ),
    ];
    let sheets =
        sheets.iter().enumerate().map(|(n, (_, sheet))| (format!("xl/worksheets/{n}.xml"), sheet.clone()));
    parts.into_iter().map(|(name, text)| (name.into(), text)).chain(sheets).collect()
}

/// As [`sheet`], but `^` ends a cell that is merged down, and `date:value:shown` is a typed one.
fn ods(rows: &[&str]) -> Vec<u8> {
    let cell = |cell: &str| {
        let (attributes, text) = match *cell.trim_end_matches('^').split(':').collect::<Vec<_>>() {
            [""] => return "<table:covered-table-cell/>".into(),
            ["="] => return r#"<table:table-cell table:formula="of:=[.Z9]"/>"#.into(),
            ["date", value, shown] => (format!(r#""date" office:date-value="{value}""#), shown),
            [kind, value, shown] => (format!(r#""{kind}" office:value="{value}""#), shown),
            _ => (r#""string""#.into(), cell.trim_end_matches('^')),
        };
        let span = format!(r#"table:number-rows-spanned="{}""#, 1 + usize::from(cell.ends_with('^')));
        format!(
            "<table:table-cell office:value-type={attributes} {span}><text:p>{text}</text:p></table:table-cell>"
        )
    };
    let row = |row: &&str| {
        format!("<table:table-row>{}</table:table-row>", row.split('|').map(cell).collect::<String>())
    };
    let table =
        format!(r#"<table:table table:name="s">{}</table:table>"#, rows.iter().map(row).collect::<String>());
    let parts = [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet".into()),
        ("META-INF/manifest.xml", "<manifest:manifest/>".into()),
        ("content.xml", format!("<office:document-content>{table}</office:document-content>")),
    ];
    zipped(&parts.map(|(name, text)| (name.into(), text)))
}

fn inventory(f: &Fixture, bytes: Vec<u8>) -> Ran {
    f.cli().feed("import-records - --into /HR --as root --json", bytes)
}

#[test]
fn merged_cells_formats_and_formulas_without_a_value_count_in_a_schedule() {
    const HEADER: &str = "Id|Retention|Trigger|Disposition";
    let rows = [HEADER, "7@4|18@5|separation|Destroy", "B|7 years||Destroy", "C|7 years|=|Destroy"];
    let in_ods = [HEADER, "float:7:007|float:18:18 months|separation^|Destroy", rows[2], rows[3]];
    for bytes in [xlsx(&[("visible", sheet(&rows, "C2:C3"))], false), ods(&in_ods)] {
        let rows = import(&Fixture::new(), bytes, "").exits(0).says("no stored value").json()["rows"].clone();
        assert_eq!(column(&rows, "id"), ["007", "B", "C"]);
        assert_eq!(
            [&rows[0]["after"], &rows[1]["cutoff"], &rows[2]["status"]],
            ["P18M", "on separation", REVIEW]
        );
    }
}

#[test]
fn a_hidden_sheet_is_read_only_when_it_is_asked_for() {
    let edition = |years: u8| sheet(&["Id|Retention", &format!("A|{years} years; destroy")], "");
    let bytes = xlsx(
        &[("hidden", edition(3)), ("visible", edition(10)), ("visible", sheet(&["Read me"], ""))],
        false,
    );
    let report = import(&Fixture::new(), &bytes, "").exits(0).says("is hidden").says("is not empty").json();
    assert_eq!(report["rows"][0]["after"], "P10Y");
    assert_eq!(import(&Fixture::new(), &bytes, "--sheet s0").json()["rows"][0]["after"], "P3Y");
}

#[test]
fn a_date_is_what_its_cell_shows_in_either_epoch() {
    const HEADER: &str = "Box|Title|Date";
    let filed = |bytes| column(&inventory(&Fixture::new(), bytes).exits(0).json()["records"], "filed");
    let rows = [HEADER, "B|day|42430@1", "|month|42430@2", "|year|42430@3", "|serial|42430@0"];
    let book = |from_1904| xlsx(&[("visible", sheet(&rows, "A2:A5"))], from_1904);
    assert_eq!(filed(book(false)), ["2016-03-01", "2016-03-31", "2016-12-31", "2016-03-01"]);
    assert_eq!(filed(book(true)), ["2020-03-02", "2020-03-31", "2020-12-31", "2020-03-02"]);
    let rows = [
        HEADER,
        "B|day|date:2016-03-01:3/1/16",
        "B|month|date:2016-03-01:Mar-16",
        "B|year|date:2016-03-01:2016",
    ];
    assert_eq!(filed(ods(&rows)), ["2016-03-01", "2016-03-31", "2016-12-31"]);
}

#[test]
fn every_implausible_date_is_named_and_nothing_is_filed() {
    let rows = [
        "Box|Title|Date",
        "B|year|2025@1",
        "B|sound|42430@1",
        "B|zero|0@1",
        "B|time|0.4375@1",
        "B|formula|=",
    ];
    for from_1904 in [false, true] {
        let said = inventory(&Fixture::new(), xlsx(&[("visible", sheet(&rows, ""))], from_1904)).exits(2);
        let named = [2, 3, 4, 5, 6]
            .map(|row| format!("{}{}", said.out, said.err).contains(&format!("row {row}, column C")));
        assert_eq!(named, [true, false, true, true, true]);
    }
}

#[test]
fn a_row_that_was_filed_by_its_stored_values_is_not_filed_again() {
    let f = Fixture::new();
    inventory(&f, b"Box,Title,Date,Shelf\nB,a,2016-03-01,7\n".into()).exits(0);
    let book = xlsx(&[("visible", sheet(&["Box|Title|Date|Shelf", "B|a|42430@2|7@4"], ""))], false);
    assert_eq!(inventory(&f, book).says("row 2 gives 2016-03-31").json()["already_there"], 1);
}
