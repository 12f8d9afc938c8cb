//! CSV that Excel opens correctly, in which no cell becomes a formula.

use std::borrow::Cow;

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
    let quoted: Vec<_> =
        cells.into_iter().map(|cell| format!("\"{}\"", guard(cell.as_ref()).replace('"', "\"\""))).collect();
    (quoted.join(",") + "\r\n").into_bytes()
}
