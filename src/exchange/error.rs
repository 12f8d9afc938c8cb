//! Why an import failed. Nothing was changed.

use super::{
    candidates::Candidates,
    remedy::{Control, Note, Remedy, Wording},
};
use crate::{
    error::Error,
    model::{Code, Day, Refusal, name::quote, text::Undecodable},
};

#[derive(Debug)]
pub enum ImportError {
    /// What is wrong with the table or the options: at least one fault.
    Input(Vec<Fault>),
    /// The ledger refused, or failed.
    Ledger(Error),
}

#[derive(Debug, PartialEq)]
pub struct Fault {
    /// Such as `row 7, column C ("Date")`, or empty for the whole file.
    pub place: String,
    pub cause: Cause,
}

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Cause {
    #[error("the file is empty")]
    Empty,
    #[error("the table is too large: {0}")]
    TooLarge(String),
    #[error("the file is neither text nor a workbook; save it as CSV, XLSX, XLS or ODS")]
    NotText,
    #[error("unknown encoding {}; try windows-1252", quote(.0))]
    UnknownEncoding(String),
    #[error(transparent)]
    Undecodable(Undecodable),
    #[error("{0}")]
    MalformedCsv(String),
    #[error("the workbook cannot be read ({0}); if it has a password, save it without one")]
    MalformedWorkbook(String),
    #[error("the workbook has no sheet {}; it has {sheets}", quote(wanted))]
    NoSuchSheet { wanted: String, sheets: String },
    #[error("the workbook's visible sheets are empty; its sheets are {0}")]
    EmptySheets(String),
    #[error("no header row was recognised. It needs columns for {needed}. Row {row} has {found}")]
    NoHeader { needed: &'static str, row: usize, found: String, instead: Option<Control> },
    #[error("row {0} is a second header that differs from the first; put each table in its own file")]
    SecondHeader(usize),
    #[error("there is no role {}; use one of: {known}", quote(role))]
    UnknownRole { role: String, known: String },
    #[error("the header has no column {}", quote(.1))]
    NoSuchColumn(Control, String),
    #[error("the column {} is named twice", quote(.1))]
    ColumnNamedTwice(Control, String),
    #[error("{doubt}. It could be column {candidates}")]
    UnsureColumn { doubt: String, candidates: Candidates },
    #[error("no mapping {} is saved on the destination or above it{hint}", quote(name))]
    NoSuchMapping { name: String, hint: String },
    #[error("the mapping {} is not one for this kind of table ({import})", quote(name))]
    UnusableMapping { name: String, import: &'static str },
    #[error(
        "the headings have changed since the mapping {} was saved. They were {saved}, and are now {found}",
        quote(name)
    )]
    HeadingsChanged { name: String, saved: String, found: String },
    #[error("files on the server cannot be named, so no column can have the role file")]
    FileRole,
    #[error("{rows} could be corrections of records that are already there, or new records: {examples}")]
    CorrectionsOrNew { rows: String, examples: String },
    #[error("it could correct {one} or {other}; correct the record itself, or give the table a key column")]
    CorrectsSeveral { one: String, other: String },
    #[error(
        "it says that the record was destroyed, but not when; add the date, as in \"Destroyed 2015-03-01\""
    )]
    UndatedDestruction,
    #[error("it says that the record was destroyed on {day}, but {contradiction}")]
    ImpossibleDestruction { day: Day, contradiction: &'static str },
    #[error("{} is often written for \"no date\"; if it is a real date, write its year in four digits", quote(.0))]
    DoubtfulPlaceholder(String),
    #[error("you named an event, but the table has a column for it")]
    EventGivenTwice,
    #[error("no record folder has the field {}, itself or on its records{hint}", quote(field))]
    NoSuchField { field: String, hint: String },
    #[error(transparent)]
    NoSuchDestination(Box<Refusal>),
    #[error("rows {first} and {second} have the same key, {}", quote(key))]
    RepeatedKey { first: usize, second: usize, key: String },
    #[error("the {0} is missing")]
    Missing(&'static str),
    #[error("the row has more cells than the header; a cell that contains the separator needs quotes")]
    ExtraCells,
    #[error("a formula has no stored value; open the workbook in a spreadsheet and save it")]
    Uncalculated,
    #[error("a formula gives the error {0}")]
    FormulaError(String),
    #[error("{} is not a date; write YYYY-MM-DD", quote(.0))]
    NotADate(String),
    #[error("{} {why}; if the date is right, write its month as a word", quote(text))]
    ImplausibleDate { text: String, why: &'static str },
    #[error("day and month cannot be told apart: {} is {dmy} or {mdy}", quote(text))]
    AmbiguousDate { text: String, dmy: Day, mdy: Day },
    #[error("{} cannot be read in the order of day and month that you chose", quote(.0))]
    WrongDateOrder(String),
    #[error("{}, read as {day}, is in the future; write a past year in four digits", quote(text))]
    FutureDate { text: String, day: Day },
    #[error("the end, read as {end}, is before the start, {start}")]
    EndBeforeStart { start: Day, end: Day },
    #[error("{} is not a date to retain the record until; write YYYY-MM-DD or permanent", quote(.0))]
    NotARetentionDate(String),
    #[error("{}, read as {day}, is too early to be a date to retain the record until", quote(text))]
    RetentionDateTooEarly { text: String, day: Day },
    #[error("the table lists nobody")]
    Nobody,
    #[error("the last row stops short, so the file seems to have been cut off; export it again")]
    CutShort,
    #[error("{why}")]
    NotAPerson { row: usize, why: &'static str },
    #[error("{} does not say whether the user is enabled; {expected}", quote(text))]
    UnknownStatus { text: String, expected: &'static str },
    #[error("{} is a type's name, not a list of groups; in PowerShell, join the list with -join ';'", quote(.0))]
    UnjoinedList(String),
    #[error("rows {first} and {second} are both for the user {}, but {difference}", quote(user))]
    ConflictingRows { first: usize, second: usize, user: String, difference: &'static str },
    #[error("{rows} could be new people, or users who have a new name: {examples}")]
    RenamedOrNew { rows: String, examples: String },
    #[error(
        "{0}, so it is not clear who is renamed; add a column \"Former user name\", or rename them first"
    )]
    UnclearRename(String),
    #[error(
        "{absent} of the {enabled} enabled users are not in the table, so it may be incomplete: {examples}"
    )]
    TooManyAbsent { absent: usize, enabled: usize, examples: String },
    #[error("{1}")]
    BadOption(Control, String),
    #[error("and more")]
    More,
}

impl Cause {
    pub fn at(self, place: String) -> Fault {
        Fault { place, cause: self }
    }

    pub fn remedy(&self) -> Option<Remedy> {
        Some(match self {
            Self::Undecodable(_) => Remedy::NameEncoding,
            Self::EmptySheets(_) => Remedy::ChooseSheet,
            Self::NoHeader { instead, .. } => Remedy::MapColumns(*instead),
            Self::EventGivenTwice => Remedy::DropEvent,
            Self::NoSuchField { hint, .. } if hint.is_empty() => Remedy::NameField,
            Self::AmbiguousDate { .. } => Remedy::ChooseDateOrder,
            Self::NotARetentionDate(_) | Self::UndatedDestruction => Remedy::IgnoreColumn,
            Self::UnsureColumn { candidates, .. } => {
                Remedy::MapRole { role: candidates.role, is_optional: candidates.is_optional }
            }
            Self::HeadingsChanged { .. } => Remedy::SaveMappingAgain,
            Self::CorrectionsOrNew { .. } => Remedy::ChooseTreatment,
            Self::NotAPerson { row, .. } => {
                Remedy::Use("to leave the row out", Control::Ignore, row.to_string())
            }
            Self::UnknownStatus { .. } => Remedy::IgnoreColumn,
            Self::RenamedOrNew { .. } => Remedy::Use(
                "to rename those users (corrections) or add the people (new)",
                Control::TreatAs,
                "corrections or new".into(),
            ),
            Self::TooManyAbsent { absent, .. } => {
                Remedy::Use("if they have all left", Control::MaxLeavers, absent.to_string())
            }
            _ => return None,
        })
    }

    /// The option that is wrong or missing.
    #[cfg(feature = "server")]
    pub fn control(&self) -> Option<Control> {
        Some(match self {
            Self::UnknownEncoding(_) | Self::Undecodable(_) => Control::Encoding,
            Self::NoSuchSheet { .. } | Self::EmptySheets(_) => Control::Sheet,
            Self::NoHeader { instead, .. } => instead.unwrap_or(Control::Map),
            Self::UnknownRole { .. }
            | Self::RepeatedKey { .. }
            | Self::UnsureColumn { .. }
            | Self::FileRole => Control::Map,
            Self::NoSuchMapping { .. } | Self::UnusableMapping { .. } | Self::HeadingsChanged { .. } => {
                Control::Mapping
            }
            Self::CorrectionsOrNew { .. } | Self::RenamedOrNew { .. } => Control::TreatAs,
            Self::TooManyAbsent { .. } => Control::MaxLeavers,
            Self::BadOption(control, _) => *control,
            Self::NoSuchColumn(control, _) | Self::ColumnNamedTwice(control, _) => *control,
            Self::EventGivenTwice => Control::Event,
            Self::NoSuchField { .. } => Control::Field,
            Self::NoSuchDestination(_) => Control::Into,
            Self::AmbiguousDate { .. } | Self::WrongDateOrder(_) => Control::DateOrder,
            _ => return None,
        })
    }
}

impl Fault {
    fn in_words(&self, wording: Wording) -> String {
        let mut note = Note::from(&self.cause);
        note.word(wording);
        if self.place.is_empty() { note.text } else { format!("{}: {note}", self.place) }
    }
}

impl ImportError {
    /// As the crate's error, which decides the exit code and the HTTP status.
    pub fn worded(self, wording: Wording) -> Error {
        let faults = match self {
            Self::Input(faults) => faults,
            Self::Ledger(error) => return error,
        };
        let message = faults.iter().map(|fault| fault.in_words(wording)).collect::<Vec<_>>().join("; ");
        match faults.into_iter().next().map(|fault| fault.cause) {
            Some(Cause::NoSuchDestination(refusal)) => (*refusal).into(),
            Some(Cause::NoSuchField { .. } | Cause::NoSuchMapping { .. }) => {
                Code::NotFound.because(message).into()
            }
            _ => Error::Input(message),
        }
    }
}

impl From<&Cause> for Note {
    fn from(cause: &Cause) -> Self {
        Self { remedy: cause.remedy(), ..cause.to_string().into() }
    }
}

impl From<Cause> for Fault {
    fn from(cause: Cause) -> Self {
        cause.at(String::new())
    }
}

impl<F: Into<Fault>> From<F> for ImportError {
    fn from(fault: F) -> Self {
        Self::Input(vec![fault.into()])
    }
}

impl From<Error> for ImportError {
    fn from(error: Error) -> Self {
        Self::Ledger(error)
    }
}
