//! What the user can do about a problem with an import. Each front end names its own flags or controls.

use std::fmt;

use serde::{Serialize, Serializer};

/// An option of an import, or another action that fixes one. As a string it is its name in the API.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, strum::IntoStaticStr)]
#[strum(serialize_all = "snake_case")]
pub enum Control {
    Encoding,
    Sheet,
    Map,
    Ignore,
    DateOrder,
    Into,
    ByDate,
    Mapping,
    SaveMapping,
    TreatAs,
    Field,
    Event,
    DefaultDisposition,
    FiscalYearEnd,
    ForgetChoices,
    CorrectFilingDate,
    Upgrade,
    Groups,
    Everyone,
    Except,
    MaxLeavers,
    Rejoin,
}

/// How a front end refers to a control that is to be given some value, which may be empty.
pub type Wording = fn(Control, &str) -> String;

/// A column is given as `Table::name_of` names it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remedy {
    NameEncoding,
    ChooseSheet,
    /// The control, if there is one, can stand in for a missing column.
    MapColumns(Option<Control>),
    MapYears(String),
    MapKey,
    MapRole {
        role: &'static str,
        is_optional: bool,
    },
    SaveMappingAgain,
    ChooseTreatment,
    MapOrIgnore(String),
    IgnoreColumn,
    IgnoreRow(usize),
    ChooseDateOrder,
    NameField,
    DropEvent,
    SetDefaultDisposition,
    SetFiscalYearEnd,
    ForgetChoices,
    MapAuthority,
    CorrectFilingDate,
    Upgrade,
    /// What the control is for, such as "to enable them", and the value to give it.
    Use(&'static str, Control, String),
}

impl Remedy {
    fn in_words(&self, name: Wording) -> String {
        use Control::*;
        match self {
            Self::NameEncoding => format!("name the right encoding with {}", name(Encoding, "NAME")),
            Self::ChooseSheet => format!("choose the sheet to read with {}", name(Sheet, "NAME")),
            Self::MapColumns(instead) => {
                let instead = instead.map(|control| format!(", or use {}", name(control, "")));
                format!(
                    "say which column is which with {}{}",
                    name(Map, "ROLE=COLUMN"),
                    instead.unwrap_or_default()
                )
            }
            Self::MapYears(column) => {
                format!("if it is years, say so with {}", name(Map, &format!("years={column}")))
            }
            Self::MapKey => format!("to match by key alone, choose the key with {}", name(Map, "key=COLUMN")),
            Self::MapRole { role, is_optional } => {
                let none =
                    is_optional.then(|| format!(", or rule a column out with {}", name(Ignore, "COLUMN")));
                format!("say which with {}{}", name(Map, &format!("{role}=COLUMN")), none.unwrap_or_default())
            }
            Self::SaveMappingAgain => format!(
                "check the table without {}, and then save the mapping again with {}",
                name(Mapping, ""),
                name(SaveMapping, "NAME")
            ),
            Self::ChooseTreatment => format!("say which with {}", name(TreatAs, "corrections or new")),
            Self::MapOrIgnore(column) => {
                let map = name(Map, &format!("ROLE={column}"));
                format!("say what it holds with {map}, or leave it out with {}", name(Ignore, column))
            }
            Self::IgnoreColumn => format!("or leave the column out with {}", name(Ignore, "COLUMN")),
            Self::IgnoreRow(row) => {
                format!(
                    "put that rule in the rows, or leave the row out with {}",
                    name(Ignore, &row.to_string())
                )
            }
            Self::ChooseDateOrder => format!("choose their order with {}", name(DateOrder, "dmy or mdy")),
            Self::NameField => format!("name another field with {}", name(Field, "NAME")),
            Self::DropEvent => {
                format!("drop {}, or leave the column out with {}", name(Event, ""), name(Ignore, "COLUMN"))
            }
            Self::SetDefaultDisposition => format!("choose one with {}", name(DefaultDisposition, "")),
            Self::SetFiscalYearEnd => format!("give its last month with {}", name(FiscalYearEnd, "MONTH")),
            Self::ForgetChoices => format!("to start afresh, use {}", name(Control::ForgetChoices, "")),
            Self::MapAuthority => {
                format!("if a column holds it, say so with {}", name(Map, "authority=COLUMN"))
            }
            Self::CorrectFilingDate => format!("correct it with {}", name(CorrectFilingDate, "")),
            Self::Upgrade => format!("do that with {}", name(Upgrade, "")),
            Self::Use(purpose, control, value) => format!("{purpose}, use {}", name(*control, value)),
        }
    }
}

/// A remark or warning about a table or one of its rows. In JSON it is one string.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    /// What happened. Many rows may share it.
    pub text: String,
    /// It is shown only after [`Note::word`].
    pub remedy: Option<Remedy>,
    /// The words or rows in question.
    pub detail: String,
}

impl Note {
    pub fn new(text: impl ToString, detail: impl ToString) -> Self {
        Self { text: text.to_string(), remedy: None, detail: detail.to_string() }
    }

    pub fn with(self, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..self }
    }

    /// Adds the remedy to the text, before its full stop if it has one.
    pub fn word(&mut self, wording: Wording) {
        if let Some(remedy) = self.remedy.take() {
            let end = self.text.strip_suffix('.').unwrap_or(&self.text).len();
            self.text.insert_str(end, &format!("; {}", remedy.in_words(wording)));
        }
    }
}

impl From<String> for Note {
    fn from(text: String) -> Self {
        Self { text, ..Self::default() }
    }
}

impl From<&str> for Note {
    fn from(text: &str) -> Self {
        Self::new(text, "")
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let colon = if self.detail.is_empty() { "" } else { ": " };
        write!(f, "{}{colon}{}", self.text, self.detail)
    }
}

impl Serialize for Note {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// The result of an import. A front end calls [`Report::worded`] before it shows one.
pub trait Report: Sized {
    fn notes_mut(&mut self) -> impl Iterator<Item = &mut Note>;

    fn worded(mut self, wording: Wording) -> Self {
        self.notes_mut().for_each(|note| note.word(wording));
        self
    }
}
