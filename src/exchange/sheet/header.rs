//! Which row of a table is its header.

use super::{Fit, HEADER_WITHIN_ROWS, Row};

/// The first row that fits best, and how well.
pub fn recognised(rows: &[Row], fit: Fit) -> Option<(usize, usize)> {
    let fits = rows.iter().take(HEADER_WITHIN_ROWS).map(|row| fit(&row.cells)).enumerate();
    fits.filter(|(_, fit)| *fit > 0).min_by_key(|(_, fit)| std::cmp::Reverse(*fit))
}

/// Where no headings are known: the first row that is nearly as full as any.
pub fn likeliest(rows: &[Row]) -> Option<usize> {
    let widths = || rows.iter().take(HEADER_WITHIN_ROWS).map(|row| row.filled().count());
    let widest = widths().max()?;
    widths().position(|width| width * 3 > widest * 2)
}

/// The headings, if `next` divides some of `top`'s, as "Years" and "Months" do under one "Retention".
pub fn joined(top: &Row, next: &Row) -> Option<Vec<String>> {
    let subheadings = || next.filled().filter(|(column, cell)| top.cell(Some(*column)) != *cell);
    let (first, _) = top.filled().next()?;
    let is_heading = |cell: &str| cell.len() <= 30 && !cell.contains(|c: char| c.is_ascii_digit());
    let divides = subheadings().count() >= 2
        && subheadings().all(|(column, cell)| column > first && is_heading(cell))
        && subheadings().any(|(column, _)| top.cell(Some(column)).is_empty());
    let heading = |column: usize| match subheadings().find(|(place, _)| *place == column) {
        Some((_, part)) => {
            let over = top.filled().take_while(|(other, _)| *other <= column).last();
            format!("{} {part}", over.map_or("", |(_, over)| over))
        }
        None => top.cell(Some(column)).into(),
    };
    divides.then(|| (0..top.cells.len().max(next.cells.len())).map(heading).collect())
}
