//! The columns that could play a role, where no heading settles it.

use std::fmt;

#[derive(Debug, PartialEq)]
pub struct Candidates {
    pub role: &'static str,
    /// Whether the import can go on with none of them.
    pub is_optional: bool,
    pub columns: Vec<Candidate>,
}

#[derive(Debug, PartialEq)]
pub struct Candidate {
    /// As a mapping names it.
    pub name: String,
    /// Such as `C ("Left": "2015-03-31", "2019-06-30")`.
    pub label: String,
}

impl Candidates {
    pub fn or_none(self) -> Self {
        Self { is_optional: true, ..self }
    }
}

impl fmt::Display for Candidates {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&Vec::from_iter(self.columns.iter().map(|column| column.label.as_str())).join(" or "))
    }
}
