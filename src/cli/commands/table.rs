//! The arguments of a command that reads a table.

use std::path::PathBuf;

use clap::Args;

use super::write::pair;
use crate::{
    cli::lines,
    error::{Error, Result},
    exchange::{
        Control, ImportError, Report,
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
    /// Give a column no role, whatever it seems to say; or, by its number, a schedule's row of notes
    #[arg(long, value_name = "COLUMN")]
    ignore: Vec<String>,
    /// The sheet of a workbook [default: the first visible one with a header]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The encoding of a text file that has no byte-order mark, such as windows-1250
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

impl TableArgs {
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

fn flag(control: Control, value: &str) -> String {
    match control {
        Control::CorrectFilingDate => "`set-properties --filed`".into(),
        Control::Upgrade => "`recordkeep upgrade`".into(),
        _ => format!("--{} {value}", <&str>::from(control).replace('_', "-")).trim_end().into(),
    }
}
