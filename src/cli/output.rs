//! Writing to the terminal: text that stays text, tables, and a pipe that may close.

use std::{
    fmt::Display,
    io::{self, BufWriter, IsTerminal, Stdout, Write},
};

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

pub use crate::model::name::inert;
use crate::model::{csv_out, name};

/// One long cell should not push every other row's columns out.
const PADDED_WIDTH_MAX: usize = 64;

pub struct Out {
    stdout: BufWriter<Stdout>,
    /// Once writing has failed, the rest is dropped, so that a command still runs to its end.
    failure: Option<io::Error>,
    /// Standard output has the CSV, so sentences go to standard error, and tables nowhere.
    pub is_csv: bool,
    /// On a terminal, CSV and JSON are escaped like other text. In a file or a pipe they are exact.
    is_terminal: bool,
}

pub fn warn(message: impl Display) {
    let _ = writeln!(io::stderr(), "recordkeep: {}", inert(&message.to_string()));
}

/// The lines of a table. A column with nothing in it is left out.
pub fn table(columns: &[&str], rows: &[Vec<String>]) -> Vec<String> {
    let width = |column: usize| {
        let widest = rows.iter().filter_map(|row| row.get(column)).map(|cell| inert(cell).width()).max()?;
        let heading = columns.get(column).map_or(0, |name| name.len());
        (widest > 0).then(|| widest.min(PADDED_WIDTH_MAX).max(heading))
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).filter_map(|(cell, width)| Some((inert(cell), (*width)?)));
        let padded: String = cells
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width.saturating_sub(cell.width()) + 2)))
            .collect();
        padded.trim_end().to_owned()
    };
    let header = Some(columns.iter().map(|name| name.to_uppercase()).collect())
        .filter(|_| !columns.is_empty() && !rows.is_empty());
    header.iter().chain(rows).map(line).collect()
}

impl Out {
    pub fn new() -> Self {
        let stdout = BufWriter::with_capacity(1 << 16, io::stdout());
        Self { stdout, failure: None, is_csv: false, is_terminal: io::stdout().is_terminal() }
    }

    pub fn is_closed(&self) -> bool {
        self.failure.is_some()
    }

    fn attempt(&mut self, write: impl FnOnce(&mut BufWriter<Stdout>) -> io::Result<()>) {
        if self.failure.is_none() {
            self.failure = write(&mut self.stdout).err();
        }
    }

    pub fn bytes(&mut self, bytes: &[u8]) {
        self.attempt(|stdout| stdout.write_all(bytes));
    }

    pub fn line(&mut self, text: impl Display) {
        let text = text.to_string();
        if !self.is_csv {
            self.attempt(|stdout| writeln!(stdout, "{}", inert(&text)));
        } else if !text.is_empty() {
            warn(text);
        }
    }

    pub fn lines(&mut self, lines: impl IntoIterator<Item: Display>) {
        lines.into_iter().for_each(|line| self.line(line));
    }

    pub fn table(&mut self, columns: &[&str], rows: &[Vec<String>]) {
        if !self.is_csv {
            self.lines(table(columns, rows));
        }
    }

    /// A table of labels and values.
    pub fn facts(&mut self, facts: impl IntoIterator<Item = (&'static str, String)>) {
        self.table(&[], &Vec::from_iter(facts.into_iter().map(|(label, value)| vec![label.into(), value])));
    }

    pub fn csv_heading(&mut self, columns: &[&str]) {
        self.bytes(&[csv_out::BYTE_ORDER_MARK, &csv_out::record(columns)].concat());
    }

    pub fn csv_row(&mut self, cells: &[String]) {
        if self.is_terminal {
            return self.bytes(&csv_out::record(cells.iter().map(|cell| inert(cell).into_owned())));
        }
        self.bytes(&csv_out::record(cells));
    }

    pub fn json_part(&mut self, value: &impl Serialize) {
        if self.is_terminal {
            return self.attempt(|stdout| {
                stdout.write_all(name::inert_json(&serde_json::to_string(value)?).as_bytes())
            });
        }
        self.attempt(|stdout| Ok(serde_json::to_writer(stdout, value)?));
    }

    pub fn json(&mut self, value: &impl Serialize) {
        self.json_part(value);
        self.bytes(b"\n");
    }

    pub fn flush(&mut self) {
        self.attempt(Write::flush);
    }

    /// Why the output is incomplete. A closed pipe is not an error.
    pub fn finish(mut self) -> Option<io::Error> {
        self.flush();
        self.failure.filter(|cause| cause.kind() != io::ErrorKind::BrokenPipe)
    }
}
