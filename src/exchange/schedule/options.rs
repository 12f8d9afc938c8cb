//! What the user says about how a schedule is to be imported.

use std::collections::HashMap;

use super::item::{DefaultDisposition, Rules};
use crate::exchange::sheet::Hints;

#[derive(Clone, Default)]
pub struct ScheduleOptions {
    pub hints: Hints,
    /// The folder that the series go in.
    pub into: String,
    pub default_disposition: Option<DefaultDisposition>,
    /// The last month of the fiscal year, for a ledger that still has the default.
    pub fiscal_year_end: Option<u8>,
    /// Whether to read the file without the choices that were made for the last edition.
    pub forget_choices: bool,
    /// By row number, the rules that a person gave to rows that need review.
    pub answers: HashMap<usize, Rules>,
}
