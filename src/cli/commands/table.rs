//! The arguments of a command that reads a table.

use std::{
    io::{self, IsTerminal},
    path::PathBuf,
};

use clap::Args;

use super::write::pair;
use crate::{
    cli::{Context, lines, output},
    error::{Error, Result},
    exchange::{
        Control, DateOrder, ImportError, Mapping, MappingNames, Question, Report,
        sheet::{FILE_BYTES_MAX, Hints},
    },
};

#[derive(Args)]
pub struct TableArgs {
    /// CSV, TSV, XLSX, XLS or ODS; - for standard input
    pub file: PathBuf,
    /// Say which column, by its heading or its letter, plays a role
    #[arg(long, value_name = "ROLE=COLUMN", value_parser = pair)]
    map: Vec<(String, String)>,
    /// Give a column no role, whatever it seems to say; or, by its number, a row of a schedule or of people
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
    /// The sheet of a workbook [default: the first visible one with a header]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The encoding of a text file that has no byte-order mark, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

/// How an inventory or a feed is read, beyond its columns.
#[derive(Args)]
pub struct MappingArgs {
    /// How to read 01/02/2020: dmy or mdy
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// Read the table as it was read when this mapping was saved; stop if its headings have changed
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    mapping: Option<String>,
    /// Save how this table is read, with its headings, for later runs
    #[arg(long, value_name = "NAME", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    save_mapping: Option<String>,
}

impl MappingArgs {
    pub fn given(&self, table: &TableArgs) -> Mapping {
        Mapping { hints: table.hints(), order: self.date_order, ..Mapping::default() }
    }

    pub fn names(&self) -> MappingNames<'_> {
        MappingNames { load: self.mapping.as_deref(), save: self.save_mapping.as_deref() }
    }
}

impl TableArgs {
    /// For a table whose headings are fixed.
    pub fn of(file: PathBuf, sheet: Option<String>, encoding: Option<String>) -> Self {
        Self { file, map: Vec::new(), ignore: Vec::new(), sheet, encoding }
    }

    pub fn hints(&self) -> Hints {
        Hints {
            encoding: self.encoding.clone(),
            sheet: self.sheet.clone(),
            map: self.map.clone(),
            ignore: self.ignore.clone(),
        }
    }

    /// Runs an import on the file's bytes, and words its remedies as flags.
    pub fn import<R: Report>(&self, import: impl FnOnce(&[u8]) -> Result<R, ImportError>) -> Result<R> {
        let outcome = import(&lines::read_bytes(&self.file, FILE_BYTES_MAX)?);
        outcome.map(|report| report.worded(flag)).map_err(|error| match error.worded(flag) {
            Error::Input(cause) => Error::Input(format!("{}: {cause}", lines::label(&self.file))),
            other => other,
        })
    }
}

/// Runs an import. On a terminal, asks what the import will not guess, and runs it again with the answer.
pub fn asking<R>(
    context: &mut Context,
    mut mapping: Mapping,
    import: impl Fn(Mapping) -> Result<R, ImportError>,
) -> Result<R, ImportError> {
    loop {
        let outcome = import(mapping.clone());
        let question =
            outcome.as_ref().err().and_then(ImportError::question).filter(|_| io::stdin().is_terminal());
        let Some(Question { text, mut answers }) = question else { return outcome };
        output::warn(text);
        for (number, (label, _)) in (1..).zip(&answers) {
            output::warn(format_args!("  {number}. {label}"));
        }
        let typed = context.ask("Type a number, or nothing to stop:", "an option")?;
        match typed.trim().parse::<usize>().ok().filter(|number| (1..=answers.len()).contains(number)) {
            Some(number) => mapping.take_answer(answers.swap_remove(number - 1).1),
            None => return outcome,
        }
    }
}

fn flag(control: Control, value: &str) -> String {
    match control {
        Control::CorrectFilingDate => "`set-properties --filed`".into(),
        Control::Upgrade => "`recordkeep upgrade`".into(),
        _ => format!("--{} {value}", <&str>::from(control).replace('_', "-")).trim_end().into(),
    }
}
