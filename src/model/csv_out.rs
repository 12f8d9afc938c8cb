//! CSV that Excel opens correctly, in which no cell becomes a formula.

use std::borrow::Cow;

use csv::{QuoteStyle, Terminator, WriterBuilder};

/// Without it, Excel reads the file in the machine's legacy code page.
pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

fn could_be_a_formula(cell: &str) -> bool {
    cell.starts_with(['\t', '\r', '\n'])
        || cell.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Puts an apostrophe before a cell that a spreadsheet would evaluate. `unguard` undoes it exactly.
fn guard(cell: &str) -> Cow<'_, str> {
    if could_be_a_formula(cell.trim_start_matches('\'')) { format!("'{cell}").into() } else { cell.into() }
}

#[cfg(feature = "cli")]
pub fn unguard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| could_be_a_formula(rest.trim_start_matches('\''))).unwrap_or(cell)
}

/// One record, with its CRLF. Every cell is quoted, so that a locale that splits on semicolons
/// cannot find the start of a formula in the middle of one.
pub fn record<S: AsRef<str>>(cells: impl IntoIterator<Item = S>) -> Vec<u8> {
    let mut writer = WriterBuilder::new()
        .quote_style(QuoteStyle::Always)
        .terminator(Terminator::CRLF)
        .buffer_capacity(256)
        .from_writer(Vec::new());
    // Writing one record to memory cannot fail.
    cells.into_iter().for_each(|cell| _ = writer.write_field(guard(cell.as_ref()).as_bytes()));
    _ = writer.write_record(None::<&str>);
    writer.into_inner().unwrap_or_default()
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_cell_is_quoted_and_none_is_a_formula() {
        let long = "\"".repeat(300);
        let expected = format!("\"\",\"a;b\nc\",\"'=1\",\"{long}{long}\"\r\n");
        assert_eq!(super::record(["", "a;b\nc", "=1", &long]), expected.as_bytes());
    }
}
