//! Reads a table from CSV, TSV, XLSX, XLS or ODS, and finds its header.

mod text;
mod workbook;

use std::{fs::File, io::Read, path::Path};

use crate::{
    error::{Error, Result},
    model::name::{self, quote},
};

pub const FILE_BYTES_MAX: u64 = 256 << 20;
const ROWS_MAX: usize = 2_000_000;
const COLUMNS_MAX: usize = 1_000;
const CELLS_MAX: usize = 40_000_000;
/// Title rows may stand above the header.
const HEADER_WITHIN_ROWS: usize = 50;

/// What a person can say about a file, where it does not say so itself.
#[derive(Debug, Clone, Default)]
pub struct Hints {
    pub encoding: Option<String>,
    pub sheet: Option<String>,
    /// Pairs of a role and the header of the column that plays it.
    pub map: Vec<(String, String)>,
}

impl Hints {
    /// Reads `role=Heading;role=Heading`.
    #[cfg(feature = "server")]
    pub fn parse_map(text: &str) -> Result<Vec<(String, String)>> {
        let pair = |pair: &str| {
            pair.split_once('=').map(|(role, heading)| (role.trim().into(), heading.trim().into()))
        };
        let pairs = text.split(';').filter(|pair| !pair.trim().is_empty()).map(pair).collect::<Option<_>>();
        pairs.ok_or_else(|| Error::Input("write the columns as role=Heading;role=Heading".into()))
    }
}

/// A row that has something in it. Cells are trimmed, and date cells are written YYYY-MM-DD.
#[derive(Debug, Clone)]
pub struct Row {
    /// As a spreadsheet numbers it.
    pub number: usize,
    pub cells: Vec<String>,
}

pub struct Table {
    pub header: Vec<String>,
    pub rows: Vec<Row>,
    /// What had to be assumed.
    pub notes: Vec<String>,
}

/// Says how well a row would do as the header. Zero: not at all.
type Fit<'a> = &'a dyn Fn(&[String]) -> usize;

pub fn read_file(path: &Path) -> Result<Vec<u8>> {
    let source: Box<dyn Read> = match path == "-" {
        true => Box::new(std::io::stdin()),
        false => Box::new(File::open(path).map_err(|cause| Error::unreadable(path, cause))?),
    };
    let (mut bytes, known) = (Vec::new(), path.metadata().ok().filter(|found| found.is_file()));
    // Growing by doubling would take three times the limit to find that it is passed.
    let _ = bytes
        .try_reserve_exact(known.map_or(FILE_BYTES_MAX, |file| file.len().min(FILE_BYTES_MAX)) as usize + 1);
    source
        .take(FILE_BYTES_MAX + 1)
        .read_to_end(&mut bytes)
        .map_err(|cause| Error::unreadable(path, cause))?;
    Ok(bytes)
}

impl Table {
    /// `wanted` says, for an error, which columns a header needs.
    pub fn read(bytes: &[u8], hints: &Hints, fit: Fit, wanted: &str) -> Result<Self> {
        if bytes.len() as u64 > FILE_BYTES_MAX {
            return Err(Error::Input("the file is larger than 256 MiB".into()));
        }
        let mut notes = Vec::new();
        let mut rows = match workbook::is_one(bytes) {
            true => workbook::rows(bytes, hints, fit, &mut notes)?,
            false => text::rows(bytes, hints, fit, &mut notes)?,
        };
        let Some((place, _)) = best_header(&rows, fit) else {
            let widest = rows
                .iter()
                .take(HEADER_WITHIN_ROWS)
                .rev()
                .max_by_key(|row| row.cells.iter().filter(|cell| !cell.is_empty()).count());
            let found = widest.map(|row| {
                (row.number, row.cells.iter().take(20).map(|cell| quote(cell)).collect::<Vec<_>>().join(", "))
            });
            return Err(Error::Input(match found {
                Some((number, cells)) => format!(
                    "no header row was recognised. It needs {wanted}. Row {number} has {cells}; say which \
                     is which with --map ROLE=COLUMN"
                ),
                None => "the file is empty".into(),
            }));
        };
        let header = rows.drain(..=place).next_back().map(|row| row.cells).unwrap_or_default();
        // A header that is repeated on each printed page is not data.
        let filled =
            |cells: &[String]| cells.iter().filter(|cell| !cell.is_empty()).cloned().collect::<Vec<_>>();
        rows.retain(|row| row.cells.first() != header.first() || filled(&row.cells) != filled(&header));
        Ok(Self { header, rows, notes })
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
        row.cells
            .iter()
            .enumerate()
            .skip(self.header.len())
            .find(|(_, cell)| !cell.is_empty())
            .map(|(column, _)| column)
    }
}

impl Row {
    pub fn cell(&self, column: Option<usize>) -> &str {
        column.and_then(|column| self.cells.get(column)).map_or("", String::as_str)
    }
}

pub fn column_letters(column: usize) -> String {
    let letter = char::from(b'A' + (column % 26) as u8);
    if column < 26 { letter.into() } else { format!("{}{letter}", column_letters(column / 26 - 1)) }
}

fn best_header(rows: &[Row], fit: Fit) -> Option<(usize, usize)> {
    let fits = rows.iter().take(HEADER_WITHIN_ROWS).map(|row| fit(&row.cells)).enumerate();
    fits.filter(|(_, fit)| *fit > 0).min_by_key(|(_, fit)| std::cmp::Reverse(*fit))
}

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
            return Err(Error::Input(format!(
                "row {number}: a table has at most {ROWS_MAX} rows, {COLUMNS_MAX} columns and {CELLS_MAX} cells"
            )));
        }
        self.rows.push(Row { number, cells });
        Ok(())
    }
}

/// A heading reduced to its letters and digits, so that "Record_Title" is "record title".
pub fn heading_key(heading: &str) -> String {
    name::fold(heading).chars().filter(|c| c.is_alphanumeric() || *c == '#').collect()
}

/// Which column plays which role. A role's usual headings come in order of preference.
pub struct Columns(Vec<(&'static str, usize)>);

pub type Roles = [(&'static str, &'static [&'static str])];

impl Columns {
    pub fn find(header: &[String], roles: &Roles, hints: &Hints) -> Self {
        let keys: Vec<_> = header.iter().map(|heading| heading_key(heading)).collect();
        let mut found = Self(Vec::new());
        for (role, _) in roles {
            let mapped = hints
                .map
                .iter()
                .filter(|(mapped, _)| mapped == role)
                .map(|(_, heading)| heading_key(heading));
            found.claim(role, &keys, mapped);
        }
        for (role, usual) in
            roles.iter().filter(|(role, _)| hints.map.iter().all(|(mapped, _)| mapped != role))
        {
            found.claim(role, &keys, usual.iter().map(|heading| heading_key(heading)));
        }
        found
    }

    fn claim(&mut self, role: &'static str, keys: &[String], mut headings: impl Iterator<Item = String>) {
        let free = |heading: String| {
            (0..keys.len()).find(|column| keys.get(*column) == Some(&heading) && !self.is_taken(*column))
        };
        let column = headings.find_map(free);
        self.0.extend(column.map(|column| (role, column)));
    }

    /// Refuses a `--map` that names no role, or no column.
    pub fn check(&self, roles: &Roles, hints: &Hints) -> Result<()> {
        for (role, heading) in &hints.map {
            if roles.iter().all(|(known, _)| known != role) {
                let known: Vec<_> = roles.iter().map(|(known, _)| *known).collect();
                return Err(Error::Input(format!(
                    "--map: there is no role {}; use one of: {}",
                    quote(role),
                    known.join(", ")
                )));
            }
            if self.of(role).is_none() {
                return Err(Error::Input(format!("--map: the header has no column {}", quote(heading))));
            }
        }
        Ok(())
    }

    pub fn of(&self, role: &str) -> Option<usize> {
        self.0.iter().find(|(known, _)| *known == role).map(|(_, column)| *column)
    }

    pub fn is_taken(&self, column: usize) -> bool {
        self.0.iter().any(|(_, taken)| *taken == column)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }
}
