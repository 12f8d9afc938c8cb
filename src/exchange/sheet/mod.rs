//! Reads a table from CSV, TSV, XLSX, XLS or ODS, and finds its header.

mod columns;
mod header;
mod text;
mod workbook;

pub use columns::{Columns, Roles, column_letters, heading_key};
pub use workbook::is_workbook;

use super::{
    candidates::{Candidate, Candidates},
    error::{Cause, Fault},
    remedy::{Control, Note},
};
use crate::model::name::{quote, single_spaced};

type Result<T, E = Fault> = std::result::Result<T, E>;

pub const FILE_BYTES_MAX: u64 = 256 << 20;
const ROWS_MAX: usize = 2_000_000;
const COLUMNS_MAX: usize = 1_000;
const CELLS_MAX: usize = 40_000_000;
/// Title rows may stand above the header.
const HEADER_WITHIN_ROWS: usize = 50;

/// The placeholder for a formula that has no stored value.
const NO_VALUE: &str = "#UNCALCULATED!";
const ERRORS: [&str; 10] =
    [NO_VALUE, "#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"];

/// The user's options for reading a table.
#[derive(Debug, Clone, Default, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Hints {
    pub encoding: Option<String>,
    pub sheet: Option<String>,
    /// Pairs of a role and the header of the column that plays it.
    pub map: Vec<(String, String)>,
    /// Columns that play no role, whatever they seem to say.
    pub ignore: Vec<String>,
}

impl Hints {
    /// Reads `role=Heading;role=Heading` and `Heading;Heading`.
    #[cfg(feature = "server")]
    pub fn from_text(map: Option<&str>, ignore: Option<&str>) -> Result<Self, crate::model::ParseError> {
        let [map, ignore] = [map, ignore]
            .map(|text| text.unwrap_or_default().split(';').map(str::trim).filter(|item| !item.is_empty()));
        let pair = |pair: &str| {
            pair.split_once('=').map(|(role, heading)| (role.trim().into(), heading.trim().into()))
        };
        let map = map.map(pair).collect::<Option<_>>();
        let map = map.ok_or_else(|| {
            crate::model::ParseError("write the columns as role=Heading;role=Heading".into())
        })?;
        Ok(Self { map, ignore: ignore.map(Into::into).collect(), ..Self::default() })
    }
}

/// A row that has something in it. Cells are trimmed. A date cell is YYYY-MM-DD, or as much of that as it shows.
#[derive(Debug, Clone)]
pub struct Row {
    /// As a spreadsheet numbers it.
    pub number: usize,
    pub cells: Vec<String>,
    /// By column, what a workbook stores where it shows something else.
    stored: Vec<(usize, String)>,
}

pub struct Table {
    pub header: Vec<String>,
    pub header_row: usize,
    /// Title rows.
    pub above: Vec<Row>,
    pub rows: Vec<Row>,
    /// Whether a number that stands for a date counts its days from 1904.
    pub counts_from_1904: bool,
    /// Assumptions and warnings.
    pub notes: Vec<Note>,
}

/// Scores a row as a header. Zero means that it cannot be one.
type Fit<'a> = &'a dyn Fn(&[String]) -> usize;

/// The headings of the likeliest header, each with [`Table::samples`], for a person to say which is which.
#[cfg(feature = "server")]
pub fn headings(bytes: &[u8], hints: &Hints) -> Result<Vec<(String, String)>> {
    let table = Table::read(bytes, hints, &|_| 0)?;
    Ok(table
        .header
        .iter()
        .enumerate()
        .map(|(column, heading)| (heading.clone(), table.samples(column)))
        .collect())
}

impl Table {
    pub fn read(bytes: &[u8], hints: &Hints, fit: Fit) -> Result<Self> {
        if bytes.len() as u64 > FILE_BYTES_MAX {
            return Err(Cause::TooLarge("the file is larger than 256 MiB".into()).into());
        }
        let mut notes = Vec::new();
        let (mut rows, counts_from_1904) = match workbook::is_workbook(bytes) {
            true => workbook::rows(bytes, hints, fit, &mut notes)?,
            false => (text::rows(bytes, hints, fit, &mut notes)?, false),
        };
        let place =
            header::recognised(&rows, fit).map(|(place, _)| place).or_else(|| header::likeliest(&rows));
        let mut above: Vec<_> = place.map(|place| rows.drain(..=place).collect()).unwrap_or_default();
        let top = above.pop().ok_or(Cause::Empty)?;
        let mut repeated = vec![top.clone()];
        let header = match rows.first().and_then(|next| header::joined(&top, next)) {
            Some(joined) => {
                let second = rows.remove(0);
                notes.push(
                    format!("Rows {} and {} were read as one header.", top.number, second.number).into(),
                );
                repeated.push(second);
                joined
            }
            None => top.cells,
        };
        // A header that is repeated on each printed page is not data.
        rows.retain(|row| repeated.iter().all(|header| !row.filled().eq(header.filled())));
        Ok(Self { header, header_row: top.number, above, rows, notes, counts_from_1904 })
    }

    /// `instead` is the option that could stand in for one of the `needed` columns.
    pub fn missing_columns(&self, needed: &'static str, instead: Option<Control>) -> Cause {
        let found: Vec<_> = self.header.iter().take(30).map(|cell| quote(cell)).collect();
        Cause::NoHeader { needed, row: self.header_row, found: found.join(", "), instead }
    }

    /// The name that [`Hints`] know a column by: its heading, or its letters if the heading is blank or repeated.
    pub fn name_of(&self, column: usize) -> String {
        let heading = self.header.get(column).map_or("", String::as_str);
        let is_unique = self.header.iter().filter(|other| *other == heading).count() == 1;
        match is_unique && !heading_key(heading).is_empty() {
            true => quote(&single_spaced(heading)),
            false => column_letters(column),
        }
    }

    /// The filled cells of a column.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        self.rows.iter().map(move |row| row.cell(Some(column))).filter(|cell| !cell.is_empty())
    }

    /// A few of a column's values, for a person to tell what it holds.
    pub fn samples(&self, column: usize) -> String {
        const SAMPLES: usize = 3;
        const CHARS: usize = 30;
        let mut seen = std::collections::HashSet::new();
        let distinct = self.cells(column).filter(|cell| seen.insert(*cell)).take(SAMPLES);
        let samples =
            Vec::from_iter(distinct.map(|cell| quote(&String::from_iter(cell.chars().take(CHARS)))));
        if samples.is_empty() { "empty".into() } else { samples.join(", ") }
    }

    pub fn candidates(&self, role: &'static str, columns: impl IntoIterator<Item = usize>) -> Candidates {
        let candidate = |column: usize| {
            let heading = self.header.get(column).map_or("", String::as_str);
            let letters = column_letters(column);
            let label = format!("{letters} ({}: {})", quote(heading), self.samples(column));
            Candidate { name: if self.name_of(column) == letters { letters } else { heading.into() }, label }
        };
        Candidates { role, is_optional: false, columns: columns.into_iter().map(candidate).collect() }
    }

    /// "row 7, column C ("Date")".
    pub fn place(&self, row: &Row, column: usize) -> String {
        let heading = self
            .header
            .get(column)
            .filter(|heading| !heading.is_empty())
            .map(|heading| format!(" ({})", quote(heading)));
        format!("row {}, column {}{}", row.number, column_letters(column), heading.unwrap_or_default())
    }

    /// The first filled cell past the header's end: a sign of a separator that was not quoted.
    pub fn overflow(&self, row: &Row) -> Option<usize> {
        row.filled().map(|(column, _)| column).find(|column| *column >= self.header.len())
    }
}

impl Row {
    pub fn cell(&self, column: Option<usize>) -> &str {
        column.and_then(|column| self.cells.get(column)).map_or("", String::as_str)
    }

    pub fn filled(&self) -> impl Iterator<Item = (usize, &str)> {
        self.cells.iter().map(String::as_str).enumerate().filter(|(_, cell)| !cell.is_empty())
    }

    /// Its filled cells, as one text.
    pub fn text(&self) -> String {
        self.filled().map(|(_, cell)| cell).collect::<Vec<_>>().join("; ")
    }

    /// Why a cell's formula has no value, if it has none.
    pub fn failure(&self, column: usize) -> Option<Cause> {
        match self.cell(Some(column)) {
            NO_VALUE => Some(Cause::Uncalculated),
            error => ERRORS.contains(&error).then(|| Cause::FormulaError(error.into())),
        }
    }

    /// Whether it is "Total" or the like, and then only figures, with gaps in a table this wide.
    pub fn is_a_total(&self, width: usize) -> bool {
        let is_label = |cell: &str| {
            let words = cell.split_whitespace().map(heading_key).collect::<Vec<_>>();
            let is_total = |word: &String| ["total", "totals", "subtotal", "sum"].contains(&word.as_str());
            words.len() <= 4 && words.first().into_iter().chain(words.last()).any(is_total)
        };
        let is_figure = |cell: &str| {
            cell == NO_VALUE
                || cell.trim_start_matches(['$', '€', '£']).starts_with(|c: char| c.is_ascii_digit())
        };
        let mut cells = self.filled().map(|(_, cell)| cell);
        cells.next().is_some_and(is_label) && cells.all(is_figure) && self.filled().count() < width
    }

    /// The row without its merges and number formats.
    pub fn as_stored(&self) -> Option<Self> {
        let mut row = (!self.stored.is_empty()).then(|| self.clone())?;
        for (column, text) in self.stored.iter().rev() {
            row.cells.get_mut(*column)?.clone_from(text);
        }
        Some(row)
    }

    fn show(&mut self, column: usize, text: String) {
        if self.cell(Some(column)) != text && column < COLUMNS_MAX {
            self.cells.resize(self.cells.len().max(column + 1), String::new());
            self.stored
                .extend(self.cells.get_mut(column).map(|cell| (column, std::mem::replace(cell, text))));
        }
    }
}

/// Whether a cell is empty, or a placeholder such as "n/a".
pub fn is_blank(text: &str) -> bool {
    ["", "n/a", "na", "none", "null", "nan", "-", "--", "–", "—", "not applicable"]
        .iter()
        .any(|blank| text.eq_ignore_ascii_case(blank))
}

/// Whether a cell is blank, or answers its heading with no.
pub fn says_no(text: &str) -> bool {
    let no = ["n", "no", "false", "0", "non-archival", "non archival", "not archival", "☐"];
    is_blank(text) || no.iter().any(|no| text.eq_ignore_ascii_case(no))
}

/// Whether a cell answers its heading with yes.
pub fn says_yes(text: &str) -> bool {
    ["y", "yes", "true", "1", "x", "✓", "✔", "☑"].iter().any(|yes| text.eq_ignore_ascii_case(yes))
}

/// Trims white space and the invisible characters that pasting or joining files leaves in cells.
fn tidy(cell: &str) -> String {
    let cell = cell
        .trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}' | '\0'));
    if cell.contains('\r') { cell.replace("\r\n", "\n").replace('\r', "\n") } else { cell.into() }
}

/// Collects rows within the limits.
#[derive(Default)]
struct Rows {
    rows: Vec<Row>,
    cells: usize,
}

impl Rows {
    fn push(&mut self, number: usize, mut cells: Vec<String>) -> Result<()> {
        let Some(last) = cells.iter().rposition(|cell| !cell.is_empty()) else { return Ok(()) };
        cells.truncate(COLUMNS_MAX);
        self.cells += cells.len();
        if last >= COLUMNS_MAX || self.rows.len() >= ROWS_MAX || self.cells > CELLS_MAX {
            let limits =
                format!("the limits are {ROWS_MAX} rows, {COLUMNS_MAX} columns and {CELLS_MAX} cells");
            return Err(Cause::TooLarge(limits).at(format!("row {number}")));
        }
        cells.shrink_to_fit();
        self.rows.push(Row { number, cells, stored: Vec::new() });
        Ok(())
    }
}
